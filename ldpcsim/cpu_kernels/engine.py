"""The CPU engine: hands a task to the native code, which makes noise, decodes and counts."""

import time
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.encoders.plan import DenseProduct, EncoderPlan, XorSteps
from ldpcsim.cpu_kernels import instruction_sets
from ldpcsim.cpu_kernels.arrangement import Arrangement, find_arrangement
from ldpcsim.cpu_kernels.filling import (
    Filling,
    choose_arrangement,
    choose_filling,
    has_plain_circulants,
    takes_arrangement,
)
from ldpcsim.cpu_kernels.filling import memory_bytes as memory_bytes
from ldpcsim.cpu_kernels.noise_bank import CpuNoiseBank, held_channel
from ldpcsim.model.contract.arithmetic import is_on_ratios, kernel_settings
from ldpcsim.model.contract.channel import ChannelPoint
from ldpcsim.model.contract.engine import (
    FAILURE,
    Chunk,
    Decoded,
    EngineError,
    StopFlag,
    StoppedError,
)
from ldpcsim.model.contract.links.link import Link
from ldpcsim.model.contract.noise_bank import NoiseShape
from ldpcsim.model.contract.task import Task

_NATIVE_FAILURE = np.dtype(FAILURE.descr, align=True)


class CpuEngine:
    """Vector code on the calling thread. `isa` and `filling` override the engine's own choices.

    >>> import ldpcsim
    >>> task = Task(ldpcsim.load_code("qc4x24-422"))
    >>> chunk = CpuEngine().prepare(task).run(task.point(5.0, seed=0), first=0, frames=10)
    >>> chunk.frames, len(chunk.failures)
    (10, 0)
    """

    name = "cpu"

    def __init__(self, isa: str | None = None, filling: Filling | None = None) -> None:
        self.device = instruction_sets.choose(isa)
        self._filling = filling

    def prepare(self, task: Task) -> "CpuSimulator":
        native = instruction_sets.load(self.device)
        if self._filling == "circulants" and not has_plain_circulants(task.code):
            raise EngineError("only a QC code with one circulant a cell can lie across the lanes")
        filling = self._filling or choose_filling(task, native.VECTOR_BYTES)
        arrangement = None
        if self._filling == "arranged":
            arrangement = find_arrangement(task.code.matrix) if takes_arrangement(task) else None
            if not arrangement:
                raise EngineError("only a flooded block code with circulants can be arranged")
        elif not self._filling and filling == "frames":
            arrangement = choose_arrangement(task, native.VECTOR_BYTES)
        return CpuSimulator(native, task, "arranged" if arrangement else filling, arrangement)


class CpuSimulator:
    """A prepared task; see `Simulator`. It can also show any one frame's course."""

    def __init__(
        self,
        native: ModuleType,
        task: Task,
        filling: Filling,
        arrangement: Arrangement | None = None,
    ) -> None:
        self.filling = filling
        self._module, self.task = native, task
        decoder = task.decoder
        self._native = native.prepare(
            graph=_graph(native, task, filling, arrangement),
            rule=decoder.rule,
            int8=decoder.precision == "int8",
            layered=decoder.schedule == "layered",
            early_stop=decoder.early_stop,
            iterations=decoder.iterations,
            settings=tuple(kernel_settings(decoder)),
            across_lanes=filling != "frames",
            punctured=task.code.punctured,
            shortened=task.code.shortened,
            counted=task.error_roles,
            warm_up=task.warm_up,
            segment=task.segment_frames,
            encoders=[_encoder(native, plan) for plan in task.encoders],
            corrects=task.corrects,
            link=task.link and _link(native, task.link),
            on_ratios=is_on_ratios(decoder),
        )

    @property
    def granule(self) -> int:
        return int(self._native.frames_side_by_side) * self.task.segment_frames

    def run(
        self, point: ChannelPoint, first: int, frames: int, stop: StopFlag | None = None
    ) -> Chunk:
        started = time.perf_counter()
        counts = self._native.run(_channel(point), first, frames, (stop or StopFlag()).byte)
        if counts is None:
            raise StoppedError
        iterations, packed = counts
        failures = np.frombuffer(packed, _NATIVE_FAILURE).astype(FAILURE)
        return Chunk(first, frames, iterations, failures, time.perf_counter() - started)

    def decode(self, llrs: NDArray[np.float32]) -> Decoded:
        decisions, posteriors = np.empty(llrs.shape, np.uint8), np.empty(llrs.shape, np.float32)
        iterations, satisfied = np.empty(len(llrs), np.int32), np.empty(len(llrs), np.bool_)
        self._native.decode(llrs, decisions, posteriors, iterations, satisfied)
        if not self.task.stream:
            return Decoded(decisions, posteriors, iterations, satisfied)
        converged = np.asarray(posteriors.all(axis=1)) & satisfied
        for later in range(1, self.task.stream.period):
            converged[:-later] &= satisfied[later:]
        return Decoded(decisions, posteriors, iterations, converged)

    def noise_bank(self, rows: int) -> CpuNoiseBank:
        return CpuNoiseBank(self._module, self._native, self.task, rows)

    def prepare(self, task: Task) -> "CpuSimulator":
        return CpuSimulator(self._module, task, choose_filling(task, self._module.VECTOR_BYTES))

    def transmit(
        self, point: ChannelPoint, first: int, frames: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
        """The bits that `run` sends in these frames, and the LLRs that it receives."""
        sent = self._rows(frames)
        llrs = np.empty(sent.shape, np.float32)
        self._native.transmit(_channel(point), first, sent, llrs)
        return sent, llrs

    def wrong_bits(self, point: ChannelPoint, first: int, frames: int) -> NDArray[np.uint8]:
        """1 at each wrong decision of these frames; a stream's must lie in one segment."""
        wrong = self._rows(frames)
        self._native.wrong_bits(_channel(point), first, wrong)
        return wrong

    def trace(self, point: ChannelPoint, frame: int) -> NDArray[np.uint8]:
        """A block frame's decisions: row 0 from the channel, then a row for each iteration run."""
        wrong = self._rows(self.task.decoder.iterations + 1)
        rows = self._native.trace(_channel(point), frame, wrong)
        sent, _ = self.transmit(point, frame, 1)
        return wrong[:rows] ^ sent

    def held_wrong_bits(
        self, point: ChannelPoint, vector: NDArray[np.float32], tracing: bool = False
    ) -> NDArray[np.uint8]:
        """A noise vector's wrong bits: a row for each observed frame, or for each iteration."""
        shape = NoiseShape.of(self.task)
        padded = np.zeros(self._module.noise_stride(shape.size), np.float32)
        padded[: shape.size] = vector
        wrong = self._rows(self.task.decoder.iterations + 1 if tracing else shape.observed)
        rows = self._native.record_held(held_channel(point), tuple(shape), padded, tracing, wrong)
        return wrong[:rows]

    def _rows(self, count: int) -> NDArray[np.uint8]:
        return np.empty((count, self.task.frame_bits), np.uint8)


def _channel(point: ChannelPoint) -> tuple[int, int, int, float, float, int]:
    return point.kind, *point.key, point.amplitude, point.noise_gain, point.last_hit


def _graph(
    native: ModuleType, task: Task, filling: Filling, arrangement: Arrangement | None
) -> Any:
    code, qc = task.code, task.code.qc
    if qc and filling == "circulants":
        return native.Graph(
            qc.block_columns, qc.row_starts, qc.columns, qc.shifts, qc.lifting, task.period
        )
    shifts = np.zeros(code.edges, np.int32)
    graph = native.Graph(code.n, code.row_starts, code.columns, shifts, 1, task.period)
    if arrangement:
        graph.arrange(arrangement.lifting, arrangement.rows, arrangement.columns)
    return graph


def _link(native: ModuleType, link: Link) -> Any:
    indices = link.bits, link.entries, link.starts, link.places
    return native.LinkTables(tuple(link.shape), link.reals, *indices)


def _encoder(native: ModuleType, plan: EncoderPlan) -> Any:
    encoder = native.EncoderPlan(plan.registers, plan.message_positions)
    for stage in plan.stages:
        if isinstance(stage, XorSteps):
            encoder.add_xor_steps(stage.targets, stage.starts, stage.sources)
        elif isinstance(stage, DenseProduct):
            encoder.add_dense_product(stage.targets, stage.sources, stage.matrix)
        else:
            encoder.add_circulant_product(stage.targets, stage.sources, stage.taps)
    return encoder
