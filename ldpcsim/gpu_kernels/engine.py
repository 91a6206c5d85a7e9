"""The CUDA engine. CuPy is imported when one is made, and not before."""

import logging
import os
from contextlib import suppress

import numpy as np

from ldpcsim.gpu_kernels.device import Device, device_count, import_cupy
from ldpcsim.gpu_kernels.families import BLOCK_FAMILIES, Family, families_of
from ldpcsim.gpu_kernels.simulator import CudaSimulator
from ldpcsim.model.contract.engine import EngineError
from ldpcsim.model.contract.task import Task
from ldpcsim.model.contract.trials import frames_per_second, trial_values, with_few_iterations

FAMILY_VARIABLE = "LDPCSIM_GPU_KERNELS"

_TIMED_ITERATIONS = 10
_TIMED_SECONDS = 0.02

_log = logging.getLogger(__name__)


class CudaEngine:
    """Runs on one of the GPUs that this process sees. Raises EngineError if that does not work.

    Any thread may use it, and each simulator has a CUDA stream of its own. `family`, or else the
    variable LDPCSIM_GPU_KERNELS, names the kernels to use wherever they can run a task.
    """

    def __init__(self, index: int = 0, family: str | None = None) -> None:
        self._wanted = family or os.environ.get(FAMILY_VARIABLE) or None
        if self._wanted not in (None, *BLOCK_FAMILIES):
            raise EngineError(
                f"there are no GPU kernels {self._wanted!r}; set {FAMILY_VARIABLE} to "
                f"{' or '.join(BLOCK_FAMILIES)}, or unset it"
            )
        self._cupy, self._index = import_cupy(), index
        count = device_count(self._cupy)
        if not 0 <= index < count:
            raise EngineError(f"there is no GPU {index}: CUDA finds {count}, numbered from 0")
        try:
            self._gpu = gpu = Device(self._cupy, index)
            gpu.require_supported()
            _try_a_launch(gpu)
        except EngineError:
            raise
        # A missing NVRTC or toolkit is reported with many types of error.
        except Exception as error:
            raise EngineError(f"GPU {index} cannot run a kernel: {error}") from error
        self.details = (
            f"{gpu.architecture}, {gpu.multiprocessors} multiprocessors, "
            f"{gpu.memory_bytes / 2**30:.1f} GiB, {gpu.cache_bytes / 2**20:g} MiB of L2, "
            f"{gpu.block_shared_bytes // 2**10} KiB of shared memory a block"
        )
        self._fastest: dict[str, Family] = {}

    @property
    def name(self) -> str:
        return "cuda"

    @property
    def device(self) -> str:
        return self._gpu.name

    def families(self, task: Task) -> tuple[Family, ...]:
        """The kernels that `prepare` chooses from."""
        able = families_of(task, self._gpu)
        return tuple(family for family in able if family == self._wanted) or able

    def prepare(self, task: Task) -> CudaSimulator:
        """Raises MemoryError if the task does not fit on the device with the fewest lanes."""
        return self.prepare_family(task, self.fastest_family(task))

    def prepare_family(self, task: Task, family: Family, small: bool = False) -> CudaSimulator:
        return CudaSimulator(Device(self._cupy, self._index), task, family, small)

    def fastest_family(self, task: Task) -> Family:
        """Timed once for each task. All families give the same bits, so only speed is at stake."""
        if task.key not in self._fastest:
            self._fastest[task.key] = self._time(task, self.families(task))
        return self._fastest[task.key]

    def _time(self, task: Task, families: tuple[Family, ...]) -> Family:
        if len(families) == 1:
            return families[0]
        trial = with_few_iterations(task, _TIMED_ITERATIONS)
        point = trial.point(trial_values(trial).middling, seed=0)
        speeds = dict.fromkeys(families, 0.0)
        for family in families:
            with suppress(MemoryError):
                # No name holds the simulator, so its memory is free again for the next.
                speeds[family] = frames_per_second(
                    self.prepare_family(trial, family), point, _TIMED_SECONDS
                )
        _log.info("frames a second on %s, by kernels: %s", self.device, speeds)
        return max(families, key=speeds.__getitem__)


def _try_a_launch(device: Device) -> None:
    """Compiles a kernel and replays it from a graph, as every decoder will."""
    with device.active():
        (advance,) = device.kernels("side_by_side/pipeline_counts.cu", "advance_clock").values()
        clock = device.upload(np.zeros(1, np.int32))
        device.record(lambda: advance((1, 1, 1), 1, clock))()
        if device.read(clock, 1)[0] != 1:
            raise EngineError(f"{device.name} gave a wrong result for a trial kernel")
