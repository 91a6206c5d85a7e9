"""A few periods of a stream, closed into a ring, on which a climb is several times faster.

Noise that is far from a frame can reach it, but hardly ever decides it. So the ring's middle period
fails on nearly the same noise as the stream's. The step from the ring to the stream is one more
side step, by up / down, so the estimate is that of the stream however well the two agree.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from ldpcsim.analysis.deep.chains import Chains, Flags, Room, bank_bytes, decoding_work
from ldpcsim.analysis.deep.climb.ladder import (
    Arrival,
    ChannelLadder,
    failing_walk,
    share_down,
    unseen,
)
from ldpcsim.analysis.deep.reproducible import RandomStream, mean
from ldpcsim.analysis.deep.set_list import Bits
from ldpcsim.codes.errors import CodeError
from ldpcsim.cpu_kernels.engine import memory_bytes
from ldpcsim.model.contract.channel import ChannelPoint
from ldpcsim.model.contract.engine import Simulator, StopFlag
from ldpcsim.model.contract.noise_bank import NoiseShape, Rows
from ldpcsim.model.contract.task import Task

# News spreads like a random walk. The ring reaches this many memories, times the square root of the
# iterations, to either side of its middle period.
_SPREAD = 1.0
_LEAST_SAVING = 2
_ROOM_FOR_THE_STREAM = Room(most_bytes=96 << 20, rows_per_chain=2)


@dataclass(frozen=True, eq=False)
class Ring(Task):
    """A tail-biting block code that has the stream's rate, and counts its middle period."""

    periods: int = 1
    stream_rate: float = 1.0

    @cached_property
    def key(self) -> str:
        return f"ring of {super().key}"

    @property
    def rate(self) -> float:
        return self.stream_rate

    @property
    def period_bits(self) -> int:
        return self.code.n // self.periods

    @cached_property
    def counted(self) -> NDArray[np.uint8]:
        is_middle = np.arange(self.periods) == self.periods // 2
        return np.repeat(is_middle, self.period_bits).astype(np.uint8)

    def as_observed(self, bits: Bits) -> Bits:
        """The same bits among the stream's three observed periods, or none if some lie outside."""
        first = (self.periods // 2 - 1) * self.period_bits
        moved = tuple(bit - first for bit in bits)
        return moved if all(0 <= bit < 3 * self.period_bits for bit in moved) else ()


@lru_cache(maxsize=2)
def climbed_task(task: Task) -> Task:
    """A stream's ring where that saves enough, and otherwise the task itself."""
    # A link and an outer code work frame by frame, and a ring is a single frame.
    if not task.stream or task.has_link or task.outer:
        return task
    reach = _SPREAD * task.stream.memory * math.sqrt(task.decoder.iterations)
    periods = 2 * max(math.ceil(reach / task.period), 1) + 1
    ring_work = periods * task.code.edges * (task.decoder.iterations + 1)
    if ring_work * _LEAST_SAVING > decoding_work(task):
        return task
    try:
        code = task.stream.tail_biting(periods)
    except CodeError:  # too large for a code
        return task
    return Ring(
        code,
        task.decoder,
        channel=task.channel,
        points_are_esn0=task.points_are_esn0,
        periods=periods,
        stream_rate=task.rate,
    )


def climb_bytes(task: Task) -> int:
    climbed = climbed_task(task)
    if climbed is task:
        return bank_bytes(task)
    return memory_bytes(climbed) + bank_bytes(climbed) + bank_bytes(task, _ROOM_FOR_THE_STREAM)


def climbing_chains(simulator: Simulator, stop: StopFlag) -> Chains:
    climbed = climbed_task(simulator.task)
    return Chains(simulator if climbed is simulator.task else simulator.prepare(climbed), stop)


class StepToTheStream:
    """Takes the failures of `ring` to a stream, whose further noise is drawn anew."""

    def __init__(self, ring: Chains, stream: Simulator) -> None:
        self._ring, self.chains = ring, Chains(stream, ring.stop, _ROOM_FOR_THE_STREAM)
        shape, size = NoiseShape.of(stream.task), ring.task.frame_bits
        first = ((2 * shape.first_counted + shape.counted) * shape.frame_bits - size) // 2
        self._span = slice(first, first + size)

    def take(
        self, arrival: Arrival, ladder: ChannelLadder, point: ChannelPoint, random: RandomStream
    ) -> Arrival:
        chains, spare = self.chains, self._ring.unused(self.chains.count, ladder.population.ravel())
        rows = self._lengthened(arrival.rows, random)
        failing = chains.decode(point, rows)
        if not (up := mean(failing)):
            return Arrival(0.0, chains, rows[failing], unseen(arrival.chance, chains))
        starts = rows[random.resample(failing, len(rows))]
        walk = failing_walk(chains, starts, point, random, ladder.move_sizes)
        down = share_down(walk, up, lambda each: self._ring_fails(point, each, spare))
        return Arrival(arrival.chance * up / down, chains, walk.current)

    def _lengthened(self, failing: Rows, random: RandomStream) -> Rows:
        ring, chains = self._ring, self.chains
        sources = failing[random.resample(np.ones(len(failing)), chains.count)]
        rows = chains.unused(chains.count)
        chains.move(random, rows, rows, 1.0)
        # One at a time, since a stream's vectors are long.
        for place in range(len(rows)):
            vector = chains.bank.read(rows[place : place + 1])
            vector[:, self._span] = ring.bank.read(sources[place : place + 1])
            chains.bank.write(rows[place : place + 1], vector)
        chains.known["ancestor"][rows] = ring.known["ancestor"][sources]
        return rows

    def _ring_fails(self, point: ChannelPoint, rows: Rows, spare: Rows) -> Flags:
        for place in range(len(rows)):
            vector = self.chains.bank.read(rows[place : place + 1])
            self._ring.bank.write(spare[place : place + 1], vector[:, self._span])
        return self._ring.fails_at(point, spare)
