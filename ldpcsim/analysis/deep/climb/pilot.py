"""A pilot of the ladder over the channel: a rough curve, and the small failures along it."""

import bisect
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ldpcsim.analysis.deep.chains import Chains, MoveSizes, decoding_work
from ldpcsim.analysis.deep.climb.ladder import ChannelLadder, Start
from ldpcsim.analysis.deep.climb.ring import Ring
from ldpcsim.analysis.deep.push.screening import small_failures
from ldpcsim.analysis.deep.reproducible import exp, log, mean
from ldpcsim.analysis.deep.set_list import Bits
from ldpcsim.analysis.deep.waterfall import START_FER, Waterfall
from ldpcsim.model.contract.task import Task
from ldpcsim.model.statistics.replicas import Rates

# Below this a pilot only extrapolates, and leaves the rates to the replicas.
DEEPEST_FER = 1e-20
_SMALLEST = 1e-300
_FIRST_FAILURES_PER_CHAIN = 2
# Replicas start as deep as plain draws can afford, at this many edge updates for each failure. A
# kind of failure that is rare on the first rung and common at a point makes replicas skewed.
_WORK_PER_FIRST_FAILURE = 3e8
_RAREST_START, _COMMONEST_START = 2.5e-4, 0.01


class Rung(NamedTuple):
    position: float
    fer: float
    ber: float
    failures: tuple[Bits, ...] = ()
    chance: float = 0.0
    move_sizes: MoveSizes = MoveSizes()


@dataclass(frozen=True)
class PilotCurve:
    """A pilot that goes further repeats these rungs. A `complete` one cannot go further."""

    rungs: tuple[Rung, ...]
    complete: bool
    guessed_rungs: int = 0

    def has_measured(self, position: float) -> bool:
        measured = self.rungs[: len(self.rungs) - self.guessed_rungs]
        return any(position < rung.position for rung in measured)

    def covers(self, position: float) -> bool:
        return self.complete or position < self.rungs[-1].position

    def rates_at(self, position: float) -> Rates:
        """Along the straight line, in logarithms, through the two nearest rungs."""
        after = bisect.bisect([rung.position for rung in self.rungs], position, 1)
        low, high = self.rungs[min(after, len(self.rungs) - 1) - 1 :][:2]
        share = (position - low.position) / (high.position - low.position)
        logs = log([[low.fer, low.ber], [high.fer, high.ber]])
        fer, ber = exp(np.minimum(logs[0] + share * (logs[1] - logs[0]), 0.0)).tolist()
        return Rates(fer, ber)

    def start_for_replicas(self, task: Task, waterfall: Waterfall) -> Start:
        """The last rung above a rate that is far commoner than any estimated point's."""
        rarest = decoding_work(task) / _WORK_PER_FIRST_FAILURE
        rarest = min(max(rarest, _RAREST_START), _COMMONEST_START)
        start = _first_start(waterfall)
        for rung, following in pairwise(self.rungs):
            if rung.fer < rarest or not rung.chance:
                break
            step = following.position - rung.position
            start = Start(rung.position, 1 / rung.chance, step, rung.move_sizes)
        return start

    def failures_before(self, position: float) -> list[Bits]:
        """The deepest first."""
        passed = [rung for rung in self.rungs if rung.position <= position]
        return [bits for rung in reversed(passed) for bits in rung.failures]


def climb_as_pilot(
    chains: Chains, waterfall: Waterfall, seed: int, index: int, until: float, below: Rates
) -> PilotCurve:
    """Past the position `until`, or until a rate is under its entry in `below`."""
    ladder = ChannelLadder(chains, _first_start(waterfall), seed, "pilot", index)
    rungs: list[Rung] = []
    while ladder.chance:
        rows = ladder.population[:, -1]
        known = chains.known[ladder.population.ravel()]
        fer = ladder.chance * mean(known["frame_error"])
        ber = ladder.chance * mean(known["bit_errors"]) / chains.task.counted_bits
        met = small_failures(chains, rows)
        if isinstance(chains.task, Ring):
            met = [chains.task.as_observed(bits) for bits in met]
        failures = tuple(dict.fromkeys(filter(None, met)))
        rungs.append(Rung(ladder.position, fer, ber, failures, ladder.chance, ladder.move_sizes))
        complete = fer < DEEPEST_FER or not ladder.can_climb
        far_enough = ladder.position > until or fer < below.fer or ber < below.ber
        if len(rungs) > 1 and (complete or far_enough):
            return PilotCurve(tuple(rungs), complete)
        ladder.climb()
    # It found no failure on its last rung, so the curve is taken to go on falling from its bound.
    for step in range(2):
        rate = max(ladder.bound * math.ldexp(1, -4 * step), _SMALLEST)
        ratio = rungs[-1].ber / rungs[-1].fer if rungs else 1.0
        rungs.append(Rung(ladder.position + step * waterfall.decade, rate, rate * ratio))
    return PilotCurve(tuple(rungs), True, guessed_rungs=2)


def _first_start(waterfall: Waterfall) -> Start:
    return Start(waterfall.start, _FIRST_FAILURES_PER_CHAIN / START_FER, waterfall.decade / 2)
