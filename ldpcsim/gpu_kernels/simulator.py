"""A task prepared on a GPU: chooses G, halves it when memory runs out, and joins the batches."""

import gc
import logging
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ldpcsim.gpu_kernels.device import Device
from ldpcsim.gpu_kernels.failures import MOST_BATCH_FRAMES
from ldpcsim.gpu_kernels.families import Family, papers_family, program_of
from ldpcsim.gpu_kernels.noise_bank import CudaNoiseBank
from ldpcsim.gpu_kernels.program import Lanes, Program
from ldpcsim.model.contract.channel import ChannelPoint
from ldpcsim.model.contract.engine import FAILURE, Chunk, Decoded, StopFlag
from ldpcsim.model.contract.noise_bank import NoiseShape
from ldpcsim.model.contract.noise_checks import NoiseChecks
from ldpcsim.model.contract.task import Task

MOST_LANES = 2**16
# The rest is for the threads' local memory, for `decode`, and for other users of the device.
_SHARE_OF_FREE_MEMORY = 0.5

_Result = TypeVar("_Result")
_log = logging.getLogger(__name__)


def choose_lanes(program: Program) -> int:
    """G: what suits the kernels and the device, or the largest that fits."""
    fitting = _SHARE_OF_FREE_MEMORY * program.device.free_bytes() / program.bytes_per_lane
    return program.best_lanes(
        min(fitting, MOST_LANES, MOST_BATCH_FRAMES / program.task.segment_frames)
    )


class CudaSimulator:
    """`lanes` is G, the number of frames or streams that are decoded at the same time.

    `family` is one of `families_of` the task, by default the paper's layout. For `small`, see
    `Program`.
    """

    def __init__(
        self, device: Device, task: Task, family: Family | None = None, small: bool = False
    ) -> None:
        self._device, self.task = device, task
        self.family = family or papers_family(task)
        with device.active():
            self._program = program_of(self.family, device, task, small)
            self.lanes = choose_lanes(self._program)
        self._allocated: Lanes | None = None
        self._with_lanes(lambda _: None)

    @property
    def granule(self) -> int:
        return self.lanes * self.task.segment_frames

    @property
    def details(self) -> dict[str, int]:
        """G, and what the main kernel takes of a multiprocessor."""
        with self._device.active():
            return {"lanes": self.lanes, **self._program.main_kernel.details}

    def run(
        self, point: ChannelPoint, first: int, frames: int, stop: StopFlag | None = None
    ) -> Chunk:
        if first < 0 or frames < 0 or first + frames > 2**63:
            raise ValueError(f"frames {first} to {first + frames - 1} are not within 0 to 2^63 - 1")
        started = time.perf_counter()
        batches = self._with_lanes(
            lambda lanes: list(lanes.run(point, first, frames, stop or StopFlag()))
        )
        iterations, parts = 0, [np.empty(0, FAILURE)]
        for batch_first, (batch_iterations, failures) in batches:
            failures["frame"] += batch_first
            failures["iterations_so_far"] += iterations
            iterations += batch_iterations
            parts.append(failures)
        return Chunk(
            first, frames, iterations, np.concatenate(parts), time.perf_counter() - started
        )

    def decode(self, llrs: NDArray[np.float32]) -> Decoded:
        bits = self.task.frame_bits
        if llrs.ndim != 2 or llrs.shape[1] != bits:
            raise ValueError(f"the LLRs have the shape {llrs.shape}; give rows of {bits}")
        if len(llrs) == 0:
            none = np.empty(0, np.int32)
            return Decoded(llrs.astype(np.uint8), llrs.copy(), none, none.astype(np.bool_))
        return self._with_lanes(lambda lanes: lanes.decode(llrs))

    def noise_bank(self, rows: int) -> CudaNoiseBank:
        checks, lanes = NoiseChecks(NoiseShape.of(self.task), rows), self.lanes
        has_outer = self.task.outer is not None
        try:
            return self._with_lanes(
                lambda _: CudaNoiseBank(self._device, checks, self._with_lanes, has_outer)
            )
        except MemoryError:
            # Halving made no room, so it need not slow the work that follows.
            self.lanes = lanes
            needed = rows * checks.shape.size * np.dtype(np.float32).itemsize / 2**20
            raise MemoryError(
                f"{self._device.name} has too little free memory for {rows:,} noise vectors "
                f"({needed:,.1f} MiB) beside the decoder; use the engine cpu"
            ) from None

    def prepare(self, task: Task) -> "CudaSimulator":
        return CudaSimulator(self._device, task)

    def _with_lanes(self, work: Callable[[Lanes], _Result]) -> _Result:
        """Counts do not depend on G, so work that runs out of memory starts again with half."""
        while True:
            try:
                with self._device.active():
                    self._allocated = self._allocated or self._program.allocate(self.lanes)
                    return work(self._allocated)
            except MemoryError:
                self._allocated = None
            # The error's traceback held the arrays until here.
            gc.collect()
            fewest = self._program.fewest_lanes
            if self.lanes == fewest:
                needed = fewest * self._program.bytes_per_lane / 2**20
                raise MemoryError(
                    f"{self._device.name} has too little free memory for {fewest} lanes of this "
                    f"decoder ({needed:,.1f} MiB); use the precision int8, or the engine cpu"
                )
            self.lanes = self.lanes // fewest // 2 * fewest
            _log.warning(
                "%s is out of memory; going on with %d lanes", self._device.name, self.lanes
            )
