"""Markov chains of noise vectors that stay failing, as both ladders run them.

A vector is named by its row in the engine's noise bank. A row never changes while it is in use, so
chains and populations share rows freely, and what is known of each stands in `Chains.known`.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpcsim.analysis.deep.frame_errors import expected_errors, may_fail
from ldpcsim.analysis.deep.reproducible import RandomStream, Reals, total
from ldpcsim.model.contract.channel import ChannelPoint
from ldpcsim.model.contract.engine import Simulator, StopFlag
from ldpcsim.model.contract.noise_bank import LISTED_BITS, Moves, NoiseShape, Outcomes, Rows
from ldpcsim.model.contract.task import Task

Flags = NDArray[np.bool_]

# A rung keeps each chain's vector this many times, with this many moves before each.
SAMPLES_PER_CHAIN = 7
MOVES_PER_SAMPLE = 4

_TARGET_ACCEPTANCES = (0.2, 0.4)
_SMALLEST_MOVE, _LARGEST_MOVE = 0.01, 0.95
_MOST_CHAINS, _FEWEST_CHAINS = 64, 8
_ROWS_PER_CHAIN = SAMPLES_PER_CHAIN + 2
_BANK_BYTES = 224 << 20

# `set` and `push` are the pushed set and its noise, summed and scaled to a variance of 1. The last
# four tell how the vector decoded: its chance of a frame error and its expected bit errors, since
# a coin settles each undecided bit, both per counted frame; and the bits that it missed.
_KNOWN = np.dtype(
    [
        ("ancestor", np.int32),
        ("set", np.int32),
        ("push", np.float64),
        ("frame_error", np.float64),
        ("bit_errors", np.float64),
        ("missed", np.int32),
        ("positions", np.int32, LISTED_BITS),
    ]
)


class Room(NamedTuple):
    """What a bank may take. By default each chain has rows for a rung's samples of it."""

    most_bytes: int = _BANK_BYTES
    rows_per_chain: int = _ROWS_PER_CHAIN


_ROOM_FOR_RUNGS = Room()


def chain_count(task: Task, room: Room = _ROOM_FOR_RUNGS) -> int:
    """It depends on the task alone, as the estimate must."""
    fitting = room.most_bytes // (room.rows_per_chain * 4 * NoiseShape.of(task).size)
    return max(min(fitting, _MOST_CHAINS), _FEWEST_CHAINS)


def bank_bytes(task: Task, room: Room = _ROOM_FOR_RUNGS) -> int:
    return chain_count(task, room) * room.rows_per_chain * 4 * NoiseShape.of(task).size


def decoding_work(task: Task) -> float:
    """The edge updates that a failing vector takes. Those of a stream narrow down to its middle."""
    shape = NoiseShape.of(task)
    frames = (shape.steps + shape.observed) / 2
    return frames * task.code.edges / task.period * (task.decoder.iterations + 1)


class MoveSizes(NamedTuple):
    """Long and short moves take turns. A vector in a narrow corner would accept no long one."""

    long: float = 0.6
    short: float = 0.3


class Chains:
    """`count` chains on one simulator. `decodes` counts the vectors that were decoded."""

    def __init__(self, simulator: Simulator, stop: StopFlag, room: Room = _ROOM_FOR_RUNGS) -> None:
        self.task, self.count, self.decodes = simulator.task, chain_count(simulator.task, room), 0
        self.known = np.zeros(self.count * room.rows_per_chain, _KNOWN)
        # NumPy copies plain bytes many times faster than fields.
        self._known_bytes = self.known.view(np.uint8).reshape(len(self.known), -1)
        self.bank = simulator.noise_bank(len(self.known))
        self.stop = stop

    def unused(self, count: int, *in_use: Rows) -> Rows:
        free = np.ones(len(self.known), np.bool_)
        for rows in in_use:
            free[rows] = False
        rows = np.flatnonzero(free)[:count].astype(np.int32)
        assert len(rows) == count
        return rows

    def move(
        self,
        random: RandomStream,
        sources: Rows,
        targets: Rows,
        size: float,
        sets: NDArray[np.int32] | None = None,
        sums: Reals | None = None,
    ) -> None:
        """Mixes in fresh noise; a `size` of 1 draws anew. Each set then gets its sum."""
        count = len(targets)
        self.bank.move(
            Moves(
                targets,
                sources,
                keep=math.sqrt(1 - size * size),
                fresh=size,
                key=random.key,
                first_draw=random.reserve_draws(count),
                sets=np.full((count, 1), -1, np.int32) if sets is None else sets,
                sums=np.zeros(count, np.float32) if sums is None else sums.astype(np.float32),
            )
        )
        if size < 1:
            self._known_bytes[targets] = self._known_bytes[sources]

    def decode(self, point: ChannelPoint, rows: Rows) -> Flags:
        """Which rows fail, with how they do so noted in `known`."""
        outcomes = self._outcomes(point, rows)
        chances, errors = expected_errors(outcomes, self.task.corrects)
        frames, known = chances.shape[1], self.known
        known["frame_error"][rows] = np.cumsum(chances, axis=1)[:, -1] / frames
        known["bit_errors"][rows] = np.cumsum(errors, axis=1)[:, -1] / frames
        known["missed"][rows], known["positions"][rows] = outcomes.missed, outcomes.positions
        return np.asarray(chances.any(axis=1))

    def fails_at(self, point: ChannelPoint, rows: Rows) -> Flags:
        """The same for a trial that leaves no note. Rows may repeat."""
        distinct, places = np.unique(rows, return_inverse=True)
        return may_fail(self._outcomes(point, distinct), self.task.corrects)[places]

    def _outcomes(self, point: ChannelPoint, rows: Rows) -> Outcomes:
        self.decodes += len(rows)
        return self.bank.decode(point, rows, self.stop)


class Walk:
    """Chains from `starts`.

    `propose(current, proposed, size)` fills the rows `proposed`, and says which to accept.
    """

    def __init__(
        self,
        chains: Chains,
        starts: Rows,
        sizes: MoveSizes,
        propose: Callable[[Rows, Rows, float], Flags],
    ) -> None:
        self._chains, self._sizes, self._propose = chains, sizes, propose
        self.current = starts
        self._moves, self._accepted = 0, [0, 0]

    def tuned_sizes(self) -> MoveSizes:
        """For the next rung, from the shares that were accepted on this one."""
        proposals, sizes = len(self.current) * self._moves / 2, []
        for size, accepted, target in zip(
            self._sizes, self._accepted, _TARGET_ACCEPTANCES, strict=True
        ):
            factor = math.sqrt(min(max(accepted / proposals / target, 0.3), 3))
            sizes.append(min(max(size * factor, _SMALLEST_MOVE), _LARGEST_MOVE))
        return MoveSizes(*sizes)

    def advance(self, moves: int, *kept: Rows) -> Rows:
        """Where the chains are after these moves. The rows of `kept` stay as they are."""
        for _ in range(moves):
            kind = self._moves % 2
            proposed = self._chains.unused(len(self.current), self.current, *kept)
            accepted = self._propose(self.current, proposed, self._sizes[kind])
            self.current = np.where(accepted, proposed, self.current)
            self._moves += 1
            self._accepted[kind] += int(np.count_nonzero(accepted))
        return self.current

    def population(self, samples: int = SAMPLES_PER_CHAIN) -> Rows:
        """A row for each chain, and a column for each sample of it."""
        taken: list[Rows] = []
        for _ in range(samples):
            taken.append(self.advance(MOVES_PER_SAMPLE, *taken))
        return np.stack(taken, axis=1)


def batches(count: int, size: int) -> Iterator[slice]:
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def effective_ancestors(ancestors: NDArray[np.int32], weights: Reals) -> float:
    """The number of equal families that would be as varied.

    >>> effective_ancestors(np.array([4, 4, 9]), np.array([1.0, 1.0, 2.0]))
    2.0
    """
    sizes = np.bincount(ancestors, weights)
    return total(sizes) ** 2 / total(sizes * sizes) if sizes.any() else 0.0
