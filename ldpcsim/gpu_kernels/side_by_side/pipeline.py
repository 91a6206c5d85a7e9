"""The pipeline decoder: G streams side by side, each through a ring of I processors."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.code import Code
from ldpcsim.codes.sparse import Indices
from ldpcsim.codes.unwrap import Unwrapped
from ldpcsim.gpu_kernels import layout
from ldpcsim.gpu_kernels.device import Device, DeviceArray, Replay
from ldpcsim.gpu_kernels.encoder import Encoder
from ldpcsim.gpu_kernels.failures import BYTES_PER_OUTCOME, Counts, Outcomes
from ldpcsim.gpu_kernels.layout import WARP
from ldpcsim.gpu_kernels.link import DeviceLink
from ldpcsim.gpu_kernels.program import Graphs, Held, Rows
from ldpcsim.gpu_kernels.side_by_side.program import Grids, SideBySideProgram
from ldpcsim.model.contract.channel import ChannelPoint
from ldpcsim.model.contract.engine import Decoded, StopFlag
from ldpcsim.model.contract.task import Task

# The host waits for the device only this often, to look at the stop flag.
_STEPS_BETWEEN_WAITS = 32


def ring_table(code: Code, stream: Unwrapped) -> Indices:
    """The variable table of one period of the ring, which shares H's row and column starts.

    A check's edges lie oldest frame first. A variable lists its edges earliest layer first, and
    those in the layers of the next period have the period's number of edges added.
    """
    rows = np.repeat(np.arange(code.m), np.diff(code.row_starts))
    layer_phases, frame_phases = rows // stream.layer_checks, code.columns // stream.frame_bits
    ages = (layer_phases - frame_phases) % stream.period
    places = np.empty(code.edges, np.int32)
    places[np.lexsort((-ages, rows))] = np.arange(code.edges)
    places[layer_phases < frame_phases] += code.edges
    return places[np.lexsort((ages, code.columns))]


class PipelineProgram(SideBySideProgram):
    def __init__(self, device: Device, task: Task, stream: Unwrapped, small: bool = False) -> None:
        if task.decoder.schedule != "flooding":
            raise ValueError("the pipeline decoder has no layered schedule; use flooding")
        plans = task.encoders
        updates = ["update_checks", "update_variables"]
        entries = ["enter_frame", "enter_held", "enter_heard"]
        super().__init__(device, task, small, *updates, *entries, "pass_frame")
        self.kernels |= device.kernels(
            "side_by_side/pipeline_counts.cu",
            "count_errors",
            "count_unsatisfied",
            "count_held",
            "advance_clock",
        )
        if plans:
            self.kernels |= device.kernels("encoder.cu", "recall_frames", "keep_frame")
        self.stream = stream
        self.processors = max(task.decoder.iterations, 1)
        self.delay = max(task.decoder.iterations * stream.period - 1, 0)
        sizes = (stream.frame_bits, stream.layer_checks, task.code.edges)
        self.ring = np.array([(stream.period, self.processors, self.delay, *sizes)], layout.RING)
        self.variables = (
            device.upload(task.code.column_starts),
            device.upload(ring_table(task.code, stream)),
        )
        self.registers = max((plan.registers for plan in plans), default=0)
        self.encoders = [Encoder(device, plan, self.registers) for plan in plans]

    @property
    def parallel_nodes(self) -> float:
        return self.processors * self.stream.layer_checks

    @property
    def busy_bytes_per_lane(self) -> int:
        return self.processors * self.bytes_per_period

    @property
    def bytes_per_lane(self) -> int:
        outcomes = self.task.segment_frames * BYTES_PER_OUTCOME
        return self.busy_bytes_per_lane + self.link_bytes + outcomes

    def allocate(self, lanes: int) -> "PipelineLanes":
        return PipelineLanes(self, lanes)


class PipelineLanes:
    def __init__(self, program: PipelineProgram, lanes: int) -> None:
        self._program, self._device = program, program.device
        self._kernels, self._stream = program.kernels, program.stream
        self._lanes, self._group_count = lanes, lanes // WARP
        self.capacity = lanes
        self.grids = Grids(self._device, self._group_count)
        self._nodes, self._items = self.grids.nodes, self.grids.items

        empty, code, stream = self._device.empty, program.task.code, program.stream
        periods = program.processors * lanes
        self._edges = empty(code.edges * periods, program.variant.lane)
        self._workspace = program.workspace(code.edges * periods)
        self._channel = empty(code.n * periods, program.variant.lane)
        frame_words = stream.frame_bits * self._group_count
        self._signs = empty(frame_words, layout.SIGNS)
        self._wrong = empty(frame_words * stream.period, np.uint32)
        self._batch = empty(1, layout.BATCH)
        self._clock = empty(1, np.int32)
        self._outcomes = Outcomes(
            self._device, lanes * program.task.segment_frames, program.task.corrects
        )
        self._heard = program.link.room(lanes) if program.link else None
        self._sent: DeviceArray = None
        if program.encoders:
            self._sent = empty(frame_words * (program.delay + stream.period), np.uint32)
            self._registers = empty(program.registers * self._group_count, np.uint32)
        self._simulate = self._device.record(partial(self._period, None))

    def run(
        self, point: ChannelPoint, first: int, frames: int, stop: StopFlag
    ) -> Iterator[tuple[int, Counts]]:
        task = self._program.task
        segment, end = task.segment_frames, first + frames
        while first < end:
            first_stream, skipped = divmod(first, segment)
            count = min(end - first, self._lanes * segment - skipped)
            streams = math.ceil((skipped + count) / segment)
            # The last counted frame's unsatisfied checks depend on the frames just after it.
            end_time = task.warm_up + min(skipped + count, segment) + self._stream.memory
            batch = layout.batch_record(
                point, first_stream, streams, task.warm_up, segment, end_time
            )
            # News travels `warm_up` frames in all, so earlier ones cannot reach those that count,
            # or the frames that share their checks. An encoder needs the stream from its start.
            alone = streams == 1 and self._sent is None
            start_time = max(skipped - self._stream.memory, 0) if alone else 0
            self._clear_counts(self._outcomes.array)
            self._run_streams(self._simulate, batch, stop, start_time)
            yield first, self._outcomes.counts(skipped, count)
            first += count

    def decode(self, llrs: NDArray[np.float32]) -> Decoded:
        frames = len(llrs)
        rows = Rows(self._device, frames, self._stream.frame_bits)
        self._device.write(rows.llrs, llrs)
        batch = layout.batch_record(layout.NO_CHANNEL, 0, 1, 0, frames, frames)
        replay = self._device.record(partial(self._period, rows))
        self._clear_counts(rows.outcomes)
        self._run_streams(replay, batch, StopFlag())
        return rows.read(frames)

    def decode_held(self, held: Held, graphs: Graphs, units: int, stop: StopFlag) -> None:
        record = partial(self._device.record, partial(self._held_period, held))
        replay = self.grids.graph_for(units, graphs, record)
        end_time = held.shape.first_observed + held.shape.observed
        batch = layout.batch_record(layout.NO_CHANNEL, 0, units, end_time=end_time)
        self._run_streams(replay, batch, stop)

    def _clear_counts(self, outcomes: DeviceArray) -> None:
        for array in (outcomes, self._wrong, self._sent):
            if array is not None:
                self._device.fill(array, 0)

    def _run_streams(
        self,
        replay: Replay,
        batch: layout.Record,
        stop: StopFlag,
        start_time: int = 0,
    ) -> None:
        device, period = self._device, self._stream.period
        # A replay is a whole period. One before time 0 enters the known frames.
        clock = start_time - start_time % period if start_time else -period
        device.write(self._clock, np.array([clock], np.int32))
        device.write(self._batch, batch)
        steps = int(batch["end_time"][0]) + self._program.delay - clock
        for step in range(0, steps, period):
            if step % _STEPS_BETWEEN_WAITS < period:
                device.wait()
                stop.check()
            replay()

    def _period(self, rows: Rows | None) -> None:
        """T time steps, one for each phase, of a simulation or else of decoding `rows`."""
        for step in range(self._stream.period):
            sent = None if rows else self._sent
            if sent is not None:
                self._encode(step)
            self._decode_step(step, sent, rows)
            self._count(step, sent, rows)
        self._kernels["advance_clock"]((1, 1, 1), self._stream.period, self._clock)

    def _held_period(self, held: Held) -> None:
        program = self._program
        runs = math.ceil(self._stream.frame_bits / layout.HELD_BITS_PER_RUN)
        for step in range(self._stream.period):
            time = (self._batch, self._clock, step, program.ring)
            vectors = (held.point, held.vectors, held.chosen, held.shape.steps)
            if link := program.link:
                self._hear(link, "hear_held_step", step, *vectors, *link.held)
            else:
                self._kernels["enter_held"](
                    *(self._nodes(runs), *time, *program.variables, *vectors),
                    *(program.settings, self._channel, self._edges),
                )
            self._update(step, posteriors=None)
            self._kernels["count_held"](
                self._nodes(WARP),
                *time,
                held.shape_record,
                program.counted,
                self._signs,
                held.outcomes,
            )
        self._kernels["advance_clock"]((1, 1, 1), self._stream.period, self._clock)

    def _encode(self, step: int) -> None:
        program, bits = self._program, self._stream.frame_bits
        time, registers = (self._clock, step, program.ring), (self._registers, program.registers)
        self._device.fill(self._registers, 0)
        self._kernels["recall_frames"](
            self._items(bits, self._stream.memory), *time, self._sent, *registers
        )
        program.encoders[step].encode(
            self._group_count, self._registers, self._batch, self._clock, step
        )
        self._kernels["keep_frame"](self._items(bits), *time, *registers, self._sent)

    def _decode_step(self, step: int, sent: DeviceArray, rows: Rows | None) -> None:
        program, bits = self._program, self._stream.frame_bits
        time = (self._batch, self._clock, step, program.ring)
        ring = (program.settings, self._channel, self._edges)
        llrs, posteriors = (rows.llrs, rows.posteriors) if rows else (None, None)
        noise_blocks = math.ceil(bits / layout.NOISE_BITS_PER_BLOCK)
        if (link := program.link) and not rows:
            self._hear(link, "hear_step", step, program.ring, sent, *link.drawn)
        else:
            self._kernels["enter_frame"](
                self._nodes(noise_blocks), *time, *program.variables, sent, llrs, *ring
            )
        self._update(step, posteriors)

    def _hear(self, link: DeviceLink, kernel: str, step: int, *arguments: object) -> None:
        program, time = self._program, (self._batch, self._clock, step)
        self._kernels[kernel](self._nodes(link.symbols), *time, *arguments, self._heard)
        self._kernels["enter_heard"](
            *(self._nodes(self._stream.frame_bits), *time, program.ring, *program.variables),
            *(*link.by_bit, self._heard, program.settings, self._channel, self._edges),
        )

    def _update(self, step: int, posteriors: DeviceArray) -> None:
        program, bits = self._program, self._stream.frame_bits
        time = (self._batch, self._clock, step, program.ring)
        ring = (program.settings, self._channel, self._edges)
        if program.task.decoder.iterations == 0:
            self._kernels["pass_frame"](
                self._nodes(bits), *time, program.settings, self._channel, self._signs, posteriors
            )
            return
        self._kernels["update_checks"](
            self._nodes(self._stream.layer_checks, program.processors),
            *(*time, program.row_starts, program.settings, self._edges, self._workspace),
        )
        self._kernels["update_variables"](
            self._nodes(bits, program.processors),
            *(*time, *program.variables, *ring, self._signs, posteriors),
        )

    def _count(self, step: int, sent: DeviceArray, rows: Rows | None) -> None:
        program = self._program
        time = (self._batch, self._clock, step, program.ring)
        outcomes, decisions = (
            (rows.outcomes, rows.decisions) if rows else (self._outcomes.array, None)
        )
        self._kernels["count_errors"](
            *(self._items(self._stream.frame_bits), *time, program.task.decoder.iterations),
            *(sent, program.counted, self._signs, self._wrong, outcomes, decisions),
        )
        self._kernels["count_unsatisfied"](
            self._items(self._stream.layer_checks),
            *(*time, program.row_starts, program.columns, self._wrong, outcomes),
        )
