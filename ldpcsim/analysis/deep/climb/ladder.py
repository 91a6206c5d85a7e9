"""The ladder over the channel: multilevel splitting from the waterfall to ever cleaner rungs.

If a share `up` of the vectors that fail on one rung fail on the next, and a share `down` of those
that fail there fail on the first, the chance of failing changes by up / down. That holds for a
decoder that is not monotone in the noise too.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpcsim.analysis.deep.chains import (
    MOVES_PER_SAMPLE,
    Chains,
    Flags,
    MoveSizes,
    Walk,
    batches,
)
from ldpcsim.analysis.deep.reproducible import RandomStream, log
from ldpcsim.analysis.deep.scale import position_of, position_range, value_at
from ldpcsim.model.contract.channel import ChannelPoint
from ldpcsim.model.contract.noise_bank import Rows

_TARGET_UP = 0.25
# On the first rung, the most vectors of each chain that are drawn at once, and that are kept.
_FIRST_ROWS_PER_CHAIN = 4
# `down` is measured on the last samples, which have had the longest to forget the rung before.
_SAMPLES_FOR_DOWN = 3
_SAMPLES_AT_A_POINT = 3
# Vectors that arrive from a rung where they all failed are not typical of the next one. The fewer
# of its failures they stand for, the more moves they get before they are sampled.
_MOST_SETTLING_MOVES = 60
_FEWEST_SETTLING_MOVES = 2


class Start(NamedTuple):
    """The first rung, with the vectors that each chain draws there and the step to the next."""

    position: float
    draws: float
    step: float
    move_sizes: MoveSizes = MoveSizes()


@dataclass(frozen=True, eq=False)
class Arrival:
    """The chance that a vector fails at a point, and rows of `chains` that do, until the next call.

    If no vector got there, `chance` is 0 and `bound` is about the most that it could be.
    """

    chance: float
    chains: Chains
    rows: Rows
    bound: float = 0.0


class ChannelLadder:
    """One replica. Its rungs depend on `names` alone, and not on the points that it visits.

    Each rung's distance and size of moves follow from the rungs before it, never from the samples
    that measure it.
    """

    def __init__(self, chains: Chains, start: Start, *names: str | int) -> None:
        self._chains, self._names = chains, names
        self._random = RandomStream(*names)
        self.position, self._step, self.move_sizes = start.position, start.step, start.move_sizes
        self._down, self.bound = 1.0, 0.0
        self.chance, failing = self._first_failures(math.ceil(start.draws * chains.count))
        self.population = failing
        if len(failing):
            starts = failing[self._random.resample(np.ones(len(failing)), chains.count)]
            self._spread(starts, self._point(self.position))

    @property
    def next_position(self) -> float:
        return self.position + self._step

    @property
    def can_climb(self) -> bool:
        return self.next_position < position_range(self._chains.task.channel)[1]

    def climb(self) -> None:
        """Go to the next rung. If no vector fails there, `chance` becomes 0 for good."""
        before, after = self._point(self.position), self._point(self.next_position)
        self.position = self.next_position
        up, starts = self._survivors(after, self._random)
        if not up:
            self.chance, self.bound = 0.0, unseen(self.chance, self._chains)
            return
        self._spread(starts, after)
        last = self.population[:, -_SAMPLES_FOR_DOWN:].ravel()
        self._down = _share(self._chains.fails_at(before, last))
        self.chance *= up / self._down
        fall = float(log(up) / log(_TARGET_UP))
        self._step /= min(max((1 + 2 * fall) / 3, 0.5), 2)

    def visit(self, value: float) -> Arrival:
        """A side step to a point before the next rung."""
        chains = self._chains
        random, point = RandomStream(*self._names, value), chains.task.point(value, 0)
        up, starts = self._survivors(point, random)
        if not up:
            return Arrival(0.0, chains, starts, unseen(self.chance, chains))
        kept, rung = self.population.ravel(), self._point(self.position)
        walk = failing_walk(chains, starts, point, random, self.move_sizes)
        down = share_down(walk, self._down, lambda rows: chains.fails_at(rung, rows), kept)
        chains.decode(point, np.unique(walk.current))
        return Arrival(self.chance * up / down, chains, walk.current)

    def reaches(self, value: float) -> bool:
        position = position_of(self._chains.task.channel, value)
        return position < self.next_position or not self.can_climb

    def _first_failures(self, draws: int) -> tuple[float, Rows]:
        chains, point = self._chains, self._point(self.position)
        room = chains.count * _FIRST_ROWS_PER_CHAIN
        failing, failures = np.empty(0, np.int32), 0
        for part in batches(draws, room):
            rows = chains.unused(part.stop - part.start, failing)
            chains.move(self._random, rows, rows, 1.0)
            rows = rows[chains.fails_at(point, rows)]
            failures += len(rows)
            failing = np.append(failing, rows)[:room]
        chains.known["ancestor"][failing] = np.arange(len(failing))
        self.bound = 0.0 if failures else 3 / draws
        return failures / draws, failing

    def _survivors(self, point: ChannelPoint, random: RandomStream) -> tuple[float, Rows]:
        rows = self.population.ravel()
        failing = self._chains.fails_at(point, rows)
        if not failing.any():
            return 0.0, rows[failing]
        share = int(np.count_nonzero(failing)) / len(rows)
        return share, rows[random.resample(failing, self._chains.count)]

    def _spread(self, starts: Rows, point: ChannelPoint) -> None:
        self._chains.decode(point, np.unique(starts))
        walk = failing_walk(self._chains, starts, point, self._random, self.move_sizes)
        walk.advance(_settling_moves(self._down))
        self.population = walk.population()
        self.move_sizes = walk.tuned_sizes()

    def _point(self, position: float) -> ChannelPoint:
        task = self._chains.task
        return task.point(value_at(task.channel, position), 0)


def failing_walk(
    chains: Chains, starts: Rows, point: ChannelPoint, random: RandomStream, sizes: MoveSizes
) -> Walk:
    def propose(current: Rows, proposed: Rows, size: float) -> Flags:
        chains.move(random, current, proposed, size)
        return chains.decode(point, proposed)

    return Walk(chains, starts, sizes, propose)


def share_down(
    walk: Walk, expected: float, failed_before: Callable[[Rows], Flags], *kept: Rows
) -> float:
    """Lets a side step's chains settle, and gives the share that would have failed before it."""
    walk.advance(_settling_moves(expected) + MOVES_PER_SAMPLE, *kept)
    samples = (walk.advance(MOVES_PER_SAMPLE, *kept) for _ in range(_SAMPLES_AT_A_POINT))
    return _share(np.concatenate([failed_before(rows) for rows in samples]))


def unseen(chance: float, chains: Chains) -> float:
    """The rule of three, with each chain as one trial."""
    return chance * 3 / chains.count


def _settling_moves(down: float) -> int:
    return _FEWEST_SETTLING_MOVES + round(_MOST_SETTLING_MOVES * (1 - down))


def _share(failing: Flags) -> float:
    return max(int(np.count_nonzero(failing)), 1) / len(failing)
