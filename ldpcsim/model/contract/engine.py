"""What an engine does: prepare a task, then turn a range of frames into counts."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ldpcsim.model.contract.channel import ChannelPoint
from ldpcsim.model.contract.noise_bank import NoiseBank
from ldpcsim.model.contract.stop_flag import StopFlag as StopFlag
from ldpcsim.model.contract.stop_flag import StoppedError as StoppedError
from ldpcsim.model.contract.task import Task

# A frame with a wrong counted bit. `bit_errors` counts those, and `wrong_bits` all its wrong bits.
# `unsatisfied` counts the checks that its decisions violate; in a stream, those of the layers that
# the frame is in. `iterations_so_far` is summed from the chunk's first frame through this one, so
# that a chunk can be cut exactly at any failure.
FAILURE = np.dtype(
    [
        ("frame", "<u8"),
        ("iterations_so_far", "<u8"),
        ("bit_errors", "<u4"),
        ("wrong_bits", "<u4"),
        ("unsatisfied", "<u4"),
    ]
)


class EngineError(RuntimeError):
    """An engine cannot start or go on; the message says why."""


@dataclass(frozen=True, eq=False)
class Chunk:
    """The counts of frames `first` to `first + frames - 1`; `failures` is in frame order."""

    first: int
    frames: int
    iterations: int
    failures: NDArray[np.void]
    seconds: float


@dataclass(frozen=True, eq=False)
class Decoded:
    """A decoded batch, one row a frame. Posteriors are LLRs, positive for 0."""

    decisions: NDArray[np.uint8]
    posteriors: NDArray[np.float32]
    iterations: NDArray[np.int32]
    converged: NDArray[np.bool_]


class Simulator(Protocol):
    """A prepared task. One thread uses it at a time."""

    @property
    def task(self) -> Task: ...

    @property
    def granule(self) -> int:
        """Any range is right; one that starts and ends on multiples of this wastes least."""

    def run(
        self, point: ChannelPoint, first: int, frames: int, stop: StopFlag | None = None
    ) -> Chunk:
        """Send, decode and count a range of frames. Raises StoppedError once `stop` is set."""

    def decode(self, llrs: NDArray[np.float32]) -> Decoded:
        """Decode C-ordered rows of LLRs: a batch, or one stream from its start.

        No LLR may be NaN, or so near 0 that it is denormal; `ldpcsim.decode` sees to both.
        """

    def noise_bank(self, rows: int) -> NoiseBank:
        """A new bank of this many vectors. Raises MemoryError if they do not fit."""

    def prepare(self, task: Task) -> "Simulator":
        """Another task, on the same device."""


class Engine(Protocol):
    @property
    def name(self) -> str:
        """`cpu` or `cuda`."""

    @property
    def device(self) -> str:
        """The instruction set, or the GPU's name."""

    def prepare(self, task: Task) -> Simulator: ...
