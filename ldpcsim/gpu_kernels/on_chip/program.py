"""The launches of `cuda/on_chip/decoder.cu`, in which each block decodes frame after frame."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ldpcsim.gpu_kernels import layout
from ldpcsim.gpu_kernels.block_batches import SMALL_BATCH_FRAMES_PER_LANE, BlockBatches, BlockSender
from ldpcsim.gpu_kernels.device import Device
from ldpcsim.gpu_kernels.link import link_preamble
from ldpcsim.gpu_kernels.on_chip.tiling import RowTiles
from ldpcsim.gpu_kernels.program import Graphs, Held, Program, Rows
from ldpcsim.gpu_kernels.variant import Variant
from ldpcsim.model.contract.arithmetic import is_on_ratios
from ldpcsim.model.contract.engine import StopFlag
from ldpcsim.model.contract.task import Task

FILE = "on_chip/decoder.cu"
KERNEL = "decode_on_chip"

_WORD_BYTES = 4
# The table holds a column in half a word.
_MOST_BITS = 2**16
# Before Volta, arithmetic on halves is missing or slow.
_OLDEST_CAPABILITY = 70
# With less than a quarter of each warp at work, the kernel is not worth compiling.
_LEAST_MEAN_ROWS = layout.WARP / 4
# The kernel allows at least this many warps a block.
_SURE_WARPS = 8
# A GPU that drives a display ends a launch that takes seconds, and the host looks at the stop flag
# only between launches. So a block takes no new frame after the first number of `RowTiles.steps`,
# and no frame may need more than the second.
_LAUNCH_STEPS, _MOST_FRAME_STEPS = 2**19, 2**20
# Blocks stand idle while a batch's last frames end.
_BATCH_FRAMES_PER_LANE = 256
_SMALL_BLOCKS = 3


def shared_bytes(task: Task) -> int:
    has_sums = task.decoder.schedule == "flooding" and not is_on_ratios(task.decoder)
    return _WORD_BYTES * (layout.SLOT_WORDS + (1 + has_sums) * task.code.n)


def fits_on_chip(task: Task, device: Device) -> bool:
    """Whether the posteriors fit in shared memory and each row in registers, with wide levels."""
    variant = Variant.of(task)
    if (
        device.capability < _OLDEST_CAPABILITY
        or shared_bytes(task) > device.block_shared_bytes
        or task.code.n > _MOST_BITS
        or variant.local_weight
        or variant.uses_workspace
    ):
        return False
    tiles = RowTiles.of(task.code)
    return (
        tiles.mean_rows >= _LEAST_MEAN_ROWS
        and tiles.steps(tiles.warps(_SURE_WARPS)) * task.decoder.iterations <= _MOST_FRAME_STEPS
    )


def preamble_of(task: Task) -> str:
    """The macros that the kernel reads."""
    layered = f"#define LDPC_LAYERED {int(task.decoder.schedule == 'layered')}\n"
    return Variant.of(task).preamble + layered + (link_preamble(task.link) if task.link else "")


class OnChipProgram(Program):
    """A lane is a block's place for one frame."""

    def __init__(self, device: Device, task: Task, small: bool = False) -> None:
        super().__init__(device, task, small)
        code, decoder = task.code, task.decoder
        self.fewest_lanes = 2 if self.variant.int8 else 1
        self.frames_per_lane = SMALL_BATCH_FRAMES_PER_LANE if small else _BATCH_FRAMES_PER_LANE
        self.sender = BlockSender(device, task)

        self.main_kernel = kernel = device.kernels(FILE, KERNEL, preamble=preamble_of(task))[KERNEL]
        # Other codes share the compiled kernel, so the limit must not be this code's own need.
        kernel.allow_shared_memory(device.block_shared_bytes)
        tiles = RowTiles.of(code)
        kernel.warps, kernel.shared_bytes = tiles.warps(kernel.most_warps), shared_bytes(task)
        table, columns = tiles.tables(kernel.warps)
        by_column = (None, None)
        if self.variant.on_ratios:
            places = tiles.message_places()[code.column_edges]
            by_column = (device.upload(code.column_starts), device.upload(places))
        self.tables = (device.upload(table), device.upload(columns), *by_column)

        # A word of the table stands for two edges, whose messages are two floats or four bytes.
        self.message_words = len(columns) * (1 if self.variant.int8 else 2)
        self.channel_words = 0 if decoder.schedule == "layered" else code.n
        launch_iterations = (
            2 * decoder.iterations if small else _LAUNCH_STEPS // tiles.steps(kernel.warps)
        )
        sizes = (code.n, len(table) - 1, self.message_words, self.link.places if self.link else 0)
        limits = (decoder.iterations, decoder.early_stop, launch_iterations)
        self.plan = np.array([(*sizes, *limits)], layout.CHIP_PLAN)

    def best_lanes(self, most: float) -> int:
        """A launch has as many blocks as the device holds at a time."""
        resident = self.device.multiprocessors * self.main_kernel.resident_blocks
        blocks = min(_SMALL_BLOCKS if self.small else resident, int(most / self.fewest_lanes))
        return max(blocks, 1) * self.fewest_lanes

    @property
    def bytes_per_lane(self) -> int:
        block = _WORD_BYTES * (self.message_words + self.channel_words) + self.link_bytes
        return block // self.fewest_lanes + self.frames_per_lane * self.sender.bytes_per_frame

    def allocate(self, lanes: int) -> "OnChipLanes":
        return OnChipLanes(self, lanes)


class OnChipLanes(BlockBatches):
    def __init__(self, program: OnChipProgram, lanes: int) -> None:
        device = program.device
        super().__init__(device, program.task, program.sender, lanes, program.frames_per_lane)
        self._program, self._blocks = program, lanes // program.fewest_lanes
        self._messages = device.empty(self._blocks * program.message_words, np.uint32)
        self._channel = device.empty(self._blocks * program.channel_words, np.uint32)
        self._heard = program.link.room(self._blocks) if program.link else None
        self._started = device.empty(1, np.int32)

    def decode_held(self, held: Held, graphs: Graphs, units: int, stop: StopFlag) -> None:
        self._begin(layout.NO_CHANNEL, 0, units)
        self._finish_batch(units, stop, held=held)

    def _simulate(self, frames: int, stop: StopFlag) -> None:
        self._finish_batch(frames, stop)

    def _decoder_of(self, rows: Rows) -> Callable[[int, StopFlag], None]:
        return partial(self._finish_batch, rows=rows)

    def _finish_batch(
        self, frames: int, stop: StopFlag, rows: Rows | None = None, held: Held | None = None
    ) -> None:
        """A frame that a launch has started also ends in it."""
        program = self._program
        blocks = min(self._blocks, math.ceil(frames / program.fewest_lanes))
        arguments = (
            *(program.plan, program.settings, *program.tables, self._messages, self._channel),
            *(self._batch, self._started, self._sender.roles, program.counted),
            *self._frame_arguments(rows),
            *self._held_arguments(held),
            *self._link_arguments(held),
        )
        self._device.fill(self._started, 0)
        started = 0
        while started < frames:
            stop.check()
            program.main_kernel((blocks, 1, 1), *arguments)
            started = self._device.read(self._started, 1)[0]

    def _frame_arguments(self, rows: Rows | None) -> tuple[object, ...]:
        if rows:
            return None, 0, rows.outcomes, rows.llrs, rows.posteriors, rows.decisions
        return self._codewords, self._sender.registers, self._outcomes.array, None, None, None

    def _held_arguments(self, held: Held | None) -> tuple[object, ...]:
        if held:
            return held.point, held.vectors, held.chosen, held.shape_record, held.outcomes
        return None, None, None, np.zeros(1, layout.NOISE_SHAPE), None

    def _link_arguments(self, held: Held | None) -> tuple[object, ...]:
        if link := self._program.link:
            return *(link.held if held else link.drawn), *link.by_bit, self._heard
        return np.zeros(1, layout.LINK_SHAPE), None, None, None, None, None
