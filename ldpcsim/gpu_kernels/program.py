"""What every family of kernels offers the simulator."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ldpcsim.gpu_kernels.device import Device, DeviceArray, Kernel, Replay
from ldpcsim.gpu_kernels.failures import Counts
from ldpcsim.gpu_kernels.layout import OUTCOME, Record, settings_record
from ldpcsim.gpu_kernels.link import DeviceLink
from ldpcsim.gpu_kernels.variant import Variant
from ldpcsim.model.contract.channel import ChannelPoint
from ldpcsim.model.contract.engine import Decoded, StopFlag
from ldpcsim.model.contract.noise_bank import NoiseShape
from ldpcsim.model.contract.task import Task

# A noise bank's graphs, by their number of groups of lanes.
Graphs = dict[int, Replay]


class Held(NamedTuple):
    """The device's side of a noise bank. Unit u of a batch is the vector `chosen[u]`."""

    shape: NoiseShape
    shape_record: Record
    point: DeviceArray
    vectors: DeviceArray
    chosen: DeviceArray
    outcomes: DeviceArray


class Lanes(Protocol):
    """A decoder's memory and graph for one value of G."""

    # The units that one batch may have.
    capacity: int

    def run(
        self, point: ChannelPoint, first: int, frames: int, stop: StopFlag
    ) -> Iterator[tuple[int, Counts]]:
        """Yields the first frame and the counts of each batch, in order."""

    def decode(self, llrs: NDArray[np.float32]) -> Decoded: ...

    def decode_held(self, held: Held, graphs: Graphs, units: int, stop: StopFlag) -> None:
        """Leaves one batch's outcomes in `held.outcomes`. The bank keeps `graphs` for the next."""


class Program(ABC):
    """The part of a decoder that does not depend on G: compiled kernels and read-only tables.

    A `small` one has few lanes and short batches, so that a few frames take all of its paths.
    """

    # G is a multiple of this.
    fewest_lanes: int
    # Where most of the time goes.
    main_kernel: Kernel

    def __init__(self, device: Device, task: Task, small: bool) -> None:
        self.device, self.task, self.small = device, task, small
        self.variant = Variant.of(task)
        self.settings = settings_record(task.decoder)
        self.counted = device.upload(task.error_roles)
        self.link = DeviceLink(device, task.link) if task.link else None
        self.link_bytes = self.link.bytes_per_lane if self.link else 0

    @abstractmethod
    def best_lanes(self, most: float) -> int:
        """The quickest G up to `most`, and at least `fewest_lanes`."""

    @property
    @abstractmethod
    def bytes_per_lane(self) -> int: ...

    @abstractmethod
    def allocate(self, lanes: int) -> Lanes: ...


class Rows:
    """The device's side of `decode`: the caller's LLRs, and room for the results."""

    def __init__(self, device: Device, rows: int, bits: int) -> None:
        self._device, self._bits = device, bits
        self.llrs = device.empty(rows * bits, np.float32)
        self.posteriors = device.empty(rows * bits, np.float32)
        self.decisions = device.empty(rows * bits, np.uint8)
        self.outcomes = device.empty(rows, OUTCOME)
        self.posteriors_by_lane: DeviceArray = None

    def read(self, rows: int) -> Decoded:
        read, bits = self._device.read, self._bits
        posteriors = read(self.posteriors, rows * bits).reshape(rows, bits)
        outcomes = read(self.outcomes, rows)
        return Decoded(
            decisions=read(self.decisions, rows * bits).reshape(rows, bits),
            posteriors=posteriors,
            iterations=outcomes["iterations"].astype(np.int32),
            converged=(outcomes["unsatisfied"] == 0) & posteriors.all(axis=1),
        )
