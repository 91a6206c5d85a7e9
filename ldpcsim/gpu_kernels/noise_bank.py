"""The CUDA engine's noise bank. Its vectors stay on the device, and outlast a change of G."""

from collections.abc import Callable
from functools import partial
from typing import Protocol, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ldpcsim.gpu_kernels import layout
from ldpcsim.gpu_kernels.device import Device, DeviceArray
from ldpcsim.gpu_kernels.program import Graphs, Held, Lanes
from ldpcsim.model.contract.channel import ChannelPoint
from ldpcsim.model.contract.engine import StopFlag
from ldpcsim.model.contract.noise_bank import COUNTS_PER_FRAME, LISTED_BITS, Moves, Outcomes, Rows
from ldpcsim.model.contract.noise_checks import NoiseChecks

_MOST_BATCH_VECTORS = 4096

_Result = TypeVar("_Result")


class WithLanes(Protocol):
    """Does the work on the device, and starts it again with fewer lanes if memory runs out."""

    def __call__(self, work: Callable[[Lanes], _Result]) -> _Result: ...


class CudaNoiseBank:
    """See `NoiseBank`. Make it while the device is active."""

    def __init__(
        self, device: Device, checks: NoiseChecks, with_lanes: WithLanes, has_outer: bool
    ) -> None:
        self._has_outer = has_outer
        self._device, self._checks, self._with_lanes = device, checks, with_lanes
        self._shape = shape = checks.shape
        (self._move_noise,) = device.kernels("noise_bank.cu", "move_noise").values()
        # An outcome is a row of these three parts; see `count_held_frame` in decisions.cuh.
        self._part_ends = np.cumsum([1, shape.counted * COUNTS_PER_FRAME, LISTED_BITS]).tolist()
        # A call may name a row more than once, so a batch can be longer than the bank.
        batch = min(max(2 * checks.bank_rows, layout.WARP), _MOST_BATCH_VECTORS)
        self._held = Held(
            shape=shape,
            shape_record=np.array([(*shape, LISTED_BITS)], layout.NOISE_SHAPE),
            point=device.empty(1, layout.HELD_CHANNEL),
            vectors=device.empty(checks.bank_rows * shape.size, np.float32),
            chosen=device.empty(batch, np.int32),
            outcomes=device.empty(batch * self._part_ends[-1], np.int32),
        )
        device.fill(self._held.vectors, 0)
        self._moves = device.empty(0, np.int32)
        # A graph holds the lanes' addresses, so it goes with them.
        self._graphs: WeakKeyDictionary[Lanes, Graphs] = WeakKeyDictionary()

    def move(self, moves: Moves) -> None:
        moves = self._checks.moves(moves)
        table = np.column_stack(
            [moves.targets, moves.sources, moves.sums.view(np.int32), moves.sets]
        )
        mixing = np.array([(moves.key, moves.first_draw, moves.keep, moves.fresh)], layout.MIXING)

        # The one launch comes last, so that starting again cannot move a vector twice.
        def launch(_: Lanes) -> None:
            if self._moves.size < table.size:
                self._moves = self._device.empty(table.size, np.int32)
            self._device.write(self._moves, table)
            self._move_noise(
                *((len(table), 1, 1), self._moves, moves.sets.shape[1], mixing),
                *(self._shape.size, self._shape.first_label, self._held.vectors),
            )

        if len(table):
            self._with_lanes(launch)

    def decode(self, point: ChannelPoint, rows: Rows, stop: StopFlag) -> Outcomes:
        table = self._with_lanes(partial(self._decode, point, self._checks.rows(rows), stop))
        missed, counts, positions = (part.copy() for part in np.hsplit(table, self._part_ends[:-1]))
        by_frame = counts.reshape(len(table), self._shape.counted, COUNTS_PER_FRAME)
        return Outcomes.of(by_frame, missed[:, 0], positions, self._has_outer)

    def read(self, rows: Rows) -> NDArray[np.float32]:
        rows = self._checks.rows(rows)
        vectors = np.empty((len(rows), self._shape.size), np.float32)

        def copy(_: Lanes) -> None:
            for row, vector in zip(rows.tolist(), vectors, strict=True):
                vector[:] = self._device.read(self._vector(row), vector.size)

        self._with_lanes(copy)
        return vectors

    def write(self, rows: Rows, vectors: NDArray[np.float32]) -> None:
        rows, vectors = self._checks.written(rows, vectors)

        def copy(_: Lanes) -> None:
            for row, vector in zip(rows.tolist(), vectors, strict=True):
                self._device.write(self._vector(row), vector)

        self._with_lanes(copy)

    def _vector(self, row: int) -> DeviceArray:
        return self._held.vectors[row * self._shape.size : (row + 1) * self._shape.size]

    def _decode(
        self, point: ChannelPoint, rows: Rows, stop: StopFlag, lanes: Lanes
    ) -> NDArray[np.int32]:
        device, held = self._device, self._held
        channel = (point.kind, point.amplitude, point.noise_gain, point.hit_above)
        device.write(held.point, np.array([channel], layout.HELD_CHANNEL))
        table = np.empty((len(rows), self._part_ends[-1]), np.int32)
        most = min(lanes.capacity, held.chosen.size)
        for start in range(0, len(rows), most):
            chosen, outcomes = rows[start : start + most], table[start : start + most]
            device.write(held.chosen, chosen)
            device.fill(held.outcomes[: outcomes.size], 0xFF)
            lanes.decode_held(held, self._graphs.setdefault(lanes, {}), len(chosen), stop)
            outcomes[:] = device.read(held.outcomes, outcomes.size).reshape(outcomes.shape)
        return table
