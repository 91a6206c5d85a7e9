"""The block decoder: G lanes, each taking the batch's next frame as soon as its own has ended."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ldpcsim.gpu_kernels import layout
from ldpcsim.gpu_kernels.block_batches import SMALL_BATCH_FRAMES_PER_LANE, BlockBatches, BlockSender
from ldpcsim.gpu_kernels.device import Device, DeviceArray, Replay
from ldpcsim.gpu_kernels.layout import WARP, WARPS_PER_BLOCK
from ldpcsim.gpu_kernels.levels import row_levels
from ldpcsim.gpu_kernels.link import DeviceLink
from ldpcsim.gpu_kernels.program import Graphs, Held, Rows
from ldpcsim.gpu_kernels.side_by_side.program import Grids, SideBySideProgram
from ldpcsim.model.contract.engine import StopFlag
from ldpcsim.model.contract.task import Task

# Lanes stand idle while a batch's last frames end, so a batch is many frames for each.
_BATCH_FRAMES_PER_LANE = 64
# The host looks at the progress only between replays.
ITERATIONS_PER_GRAPH = 8


class BlockProgram(SideBySideProgram):
    def __init__(self, device: Device, task: Task, small: bool = False) -> None:
        code = task.code
        self.layered = task.decoder.schedule == "layered"
        updates = ["update_levels"] if self.layered else ["update_checks", "update_variables"]
        frames = ["receive_frames", "load_frames", "load_held", "read_signs", "export_frames"]
        super().__init__(device, task, small, *updates, *frames, "collect_frames")
        lanes = ["refill_lanes", "test_syndromes", "finish_lanes"]
        self.kernels |= device.kernels(
            "side_by_side/block_lanes.cu", *lanes, "count_errors", "count_unsatisfied", "count_held"
        )

        # On ratios, a variable's first input follows the channel's values.
        self.values = code.n * (2 if self.variant.on_ratios else 1)
        self.sender = BlockSender(device, task)
        self.frames_per_lane = SMALL_BATCH_FRAMES_PER_LANE if small else _BATCH_FRAMES_PER_LANE
        if self.layered:
            levels = row_levels(code.row_starts, code.columns, code.n)
            self.levels = (device.upload(levels.starts), device.upload(levels.items))
            self.level_launches = levels.launches(WARPS_PER_BLOCK)
            self._parallel_checks = levels.parallel_items(WARPS_PER_BLOCK)
        else:
            self.variables = (device.upload(code.column_starts), device.upload(code.column_edges))
            self._parallel_checks = code.m

    @property
    def parallel_nodes(self) -> float:
        return self._parallel_checks

    @property
    def bytes_per_lane(self) -> int:
        batch = self.frames_per_lane * self.sender.bytes_per_frame
        first_inputs = (self.values - self.task.code.n) * self.variant.lane.itemsize
        return self.bytes_per_period + first_inputs + self.link_bytes + batch

    def allocate(self, lanes: int) -> "BlockLanes":
        return BlockLanes(self, lanes)


class BlockLanes(BlockBatches):
    def __init__(self, program: BlockProgram, lanes: int) -> None:
        super().__init__(
            program.device, program.task, program.sender, lanes, program.frames_per_lane
        )
        self._program, self._kernels = program, program.kernels
        self._group_count = lanes // WARP
        self.grids = Grids(self._device, self._group_count)
        self._nodes, self._items = self.grids.nodes, self.grids.items

        empty, code = self._device.empty, self._code
        self._edges = empty(code.edges * lanes, program.variant.lane)
        self._workspace = program.workspace(code.edges * lanes)
        self._values = empty(program.values * lanes, program.variant.lane)
        self._signs = empty(code.n * self._group_count, layout.SIGNS)
        self._wrong = empty(code.n * self._group_count, np.uint32)
        self._groups = empty(self._group_count, layout.GROUP)
        self._slots = empty(lanes, layout.SLOT)
        self._progress = empty(1, layout.PROGRESS)
        self._heard = program.link.room(lanes) if program.link else None
        self._simulation = self._record(self._simulation_step)

    def decode_held(self, held: Held, graphs: Graphs, units: int, stop: StopFlag) -> None:
        record = partial(self._record, partial(self._held_step, held))
        self._begin(layout.NO_CHANNEL, 0, units)
        self._finish_batch(self.grids.graph_for(units, graphs, record), units, stop)

    def _simulate(self, frames: int, stop: StopFlag) -> None:
        self._finish_batch(self._simulation, frames, stop)

    def _decoder_of(self, rows: Rows) -> Callable[[int, StopFlag], None]:
        program, posteriors = self._program, self._values
        if not program.layered and program.task.decoder.iterations:
            posteriors = self._device.empty(self._code.n * self._lanes, program.variant.lane)
        # A graph does not keep its arrays alive.
        rows.posteriors_by_lane = posteriors
        replay = self._record(partial(self._decoding_step, rows))
        return partial(self._finish_batch, replay)

    def _record(self, step: Callable[[], None]) -> Replay:
        def steps() -> None:
            for _ in range(ITERATIONS_PER_GRAPH):
                step()

        return self._device.record(steps)

    def _finish_batch(self, replay: Replay, frames: int, stop: StopFlag) -> None:
        self._device.fill(self._groups, 0xFF)
        self._device.fill(self._progress, 0)
        finished = 0
        while finished < frames:
            stop.check()
            replay()
            finished = self._device.read(self._progress, 1)["finished"][0]

    def _simulation_step(self) -> None:
        program, bits = self._program, self._code.n
        self._refill()
        frames = (self._batch, self._groups, self._slots, self._codewords, self._sender.registers)
        if link := program.link:
            self._hear(link, "hear_frames", *frames, *link.drawn)
        else:
            self._kernels["receive_frames"](
                *(self._nodes(math.ceil(bits / layout.NOISE_BITS_PER_BLOCK)), *frames),
                *(self._sender.roles, bits, program.settings, self._values),
            )
        self._iterate(posteriors=None)
        self._finish_frames(self._outcomes.array)
        self._count(self._codewords, self._outcomes.array)

    def _decoding_step(self, rows: Rows) -> None:
        program, bits, posteriors = self._program, self._code.n, rows.posteriors_by_lane
        lanes = (self._nodes(bits), self._groups, self._slots)
        self._refill()
        self._kernels["load_frames"](
            *lanes, rows.llrs, self._sender.roles, bits, program.settings, self._values
        )
        self._iterate(posteriors)
        self._finish_frames(rows.outcomes)
        self._count(None, rows.outcomes)
        self._kernels["export_frames"](
            *lanes, posteriors, self._wrong, bits, program.settings, rows.posteriors, rows.decisions
        )

    def _held_step(self, held: Held) -> None:
        program, bits = self._program, self._code.n
        lanes = (self._groups, self._slots)
        self._refill()
        vectors = (*lanes, held.point, held.vectors, held.chosen)
        if link := program.link:
            self._hear(link, "hear_held_frames", *vectors, *link.held)
        else:
            self._kernels["load_held"](
                *(self._nodes(math.ceil(bits / layout.HELD_BITS_PER_RUN)), *vectors),
                *(self._sender.roles, bits, program.settings, self._values),
            )
        self._iterate(posteriors=None)
        self._finish_frames(self._outcomes.array)
        self._kernels["count_held"](
            *(self._nodes(WARP), *lanes, held.shape_record),
            *(program.counted, self._signs, held.outcomes),
        )

    def _hear(self, link: DeviceLink, kernel: str, *arguments: object) -> None:
        program, bits = self._program, self._code.n
        self._kernels[kernel](self._nodes(link.symbols), *arguments, self._heard)
        self._kernels["collect_frames"](
            *(self._nodes(bits), self._groups, *link.by_bit, self._heard),
            *(self._sender.roles, bits, program.settings, self._values),
        )

    def _refill(self) -> None:
        self._kernels["refill_lanes"](
            self._nodes(1), self._batch, self._progress, self._groups, self._slots
        )

    def _iterate(self, posteriors: DeviceArray) -> None:
        """One iteration, or none if the decoder has none. Leaves the posteriors' signs."""
        program, code = self._program, self._code
        matrix = (program.row_starts, program.columns)
        state = (program.settings, self._values, self._edges, self._workspace)
        iterating = program.task.decoder.iterations > 0
        if iterating and not program.layered:
            self._kernels["update_checks"](
                self._nodes(code.m), self._groups, *matrix, code.m, code.n, *state
            )
            self._kernels["update_variables"](
                *(self._nodes(code.n), self._groups, *program.variables, code.n),
                *(program.settings, self._values, self._edges, self._signs, posteriors),
            )
            return
        for first, end, width in program.level_launches if iterating else ():
            self._kernels["update_levels"](
                *(self._nodes(width), self._groups, *program.levels, first, end),
                *(code.edges, *matrix, *state),
            )
        self._kernels["read_signs"](
            self._nodes(code.n), self._groups, self._values, code.n, self._signs
        )

    def _finish_frames(self, outcomes: DeviceArray) -> None:
        program, code, decoder = self._program, self._code, self._program.task.decoder
        matrix = (program.row_starts, program.columns, code.m, code.n)
        lanes = (self._groups, self._slots)
        self._kernels["test_syndromes"](self._items(code.m), *matrix, self._signs, self._groups)
        self._kernels["finish_lanes"](
            self._nodes(1), decoder.iterations, decoder.early_stop, self._progress, *lanes, outcomes
        )

    def _count(self, codewords: DeviceArray, outcomes: DeviceArray) -> None:
        program, code = self._program, self._code
        matrix = (program.row_starts, program.columns, code.m, code.n)
        lanes = (self._groups, self._slots)
        self._kernels["count_errors"](
            *(self._items(code.n), self._batch, *lanes, codewords, self._sender.registers),
            *(program.counted, code.n, self._signs, self._wrong, outcomes),
        )
        self._kernels["count_unsatisfied"](
            self._items(code.m), *lanes, *matrix, self._wrong, outcomes
        )
