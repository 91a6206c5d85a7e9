"""The ladder over a push: the failures that the listed sets own, however rare they are.

The state is a set T and a noise vector. Call the noise on T, summed and scaled to a variance of 1,
its push u. On the rung at depth d, u has the mean d in place of 0, and only failures that T owns
count. The first rung is deep enough to be sampled plainly, with T drawn by its chance q(T). The
last is at depth 0, where every set has weight 1, so its total is the rate that is sought.

Between them T has the weight q(T) ^ (d / first depth). The failures are the same on every rung, so
a step is a likelihood ratio, which depends on the score u + log q(T) / first depth alone.
"""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ldpcsim.analysis.deep.chains import SAMPLES_PER_CHAIN, Chains, Flags, MoveSizes, Walk
from ldpcsim.analysis.deep.reproducible import RandomStream, Reals, exp, log, mean, total
from ldpcsim.analysis.deep.set_list import Bits, Owners, SetList
from ldpcsim.analysis.small_sets.symmetry import Symmetry
from ldpcsim.model.contract.channel import ChannelPoint
from ldpcsim.model.contract.noise_bank import Rows
from ldpcsim.model.contract.task import Task

# A score that the noise of any set reaches by chance in this share of frames explains a failure,
# whichever bits it missed.
_CHANCE_SCORE = 0.003
# The standard deviation of the logarithm of a step's weights. A longer step than the longest would
# lean on low scores that the rung before has too few of, however small their spread.
_WEIGHT_SPREAD = 0.7
_SHORTEST_STEP, _LONGEST_STEP = 0.2, 1.0


@dataclass(frozen=True)
class PushPlan:
    """All that the replicas of one point share.

    `chances` are by family. A set with a score below `lowest_score` owns nothing. `depths` are
    those of the rungs; where they end before 0, the ladder chooses the rest as it goes.
    """

    symmetry: Symmetry
    families: tuple[Bits, ...]
    chances: tuple[float, ...]
    depths: tuple[float, ...]
    first_draws_per_chain: int = 16
    lowest_score: float = -math.inf

    @cached_property
    def digest(self) -> str:
        parts = (self.families, self.chances, self.depths, self.lowest_score)
        return hashlib.blake2b(repr(parts).encode(), digest_size=12).hexdigest()


@dataclass(frozen=True, eq=False)
class Descent:
    """The chance that a vector fails and has an owner, and rows that are typical of those."""

    chance: float
    rows: Rows
    depths: tuple[float, ...] = ()
    first_share: float = 0.0


class PushLadder:
    def __init__(self, task: Task, plan: PushPlan) -> None:
        self.plan = plan
        self.sets = SetList(task, plan.symmetry, plan.families)
        chances = np.array(plan.chances)
        logs = log(chances / total(chances) / self.sets.sizes) / plan.depths[0]
        self._top_bias = float(logs.max())
        self._biases = logs - self._top_bias

    @cached_property
    def owners(self) -> Owners:
        near = self.plan.lowest_score
        return self.sets.owners(self._biases, near, max(near, self._score_beyond_chance()))

    def scores(self, chains: Chains, rows: Rows) -> Reals:
        known = chains.known[rows]
        return np.asarray(known["push"] + self._biases[self.sets.family[known["set"]]])

    def descend(self, chains: Chains, point: ChannelPoint, random: RandomStream) -> Descent:
        first_share, rows = self._first_failures(chains, point, random)
        if not first_share:
            return Descent(0.0, rows)
        depths, chance, sizes = list(self.plan.depths), first_share, MoveSizes()
        rung = 0
        while True:
            scores = self.scores(chains, rows)
            if rung + 1 == len(depths):
                depths.append(max(depths[rung] - _step_for(scores), 0.0))
            before, depth = depths[rung : rung + 2]
            ratios = (before**2 - depth**2) / 2 - (before - depth) * (scores + self._top_bias)
            weights = exp(ratios)
            chance *= mean(weights)
            rows = rows[random.resample(weights, chains.count)]
            if depth == 0:
                break
            walk = self._walk(chains, point, random, rows, depth, sizes)
            rows = walk.population().ravel()
            sizes, rung = walk.tuned_sizes(), rung + 1
        own = self.owners.of(chains, rows) == chains.known["set"][rows]
        return Descent(chance * mean(own), rows[own], tuple(depths), first_share)

    def _first_failures(
        self, chains: Chains, point: ChannelPoint, random: RandomStream
    ) -> tuple[float, Rows]:
        plan, count = self.plan, 2 * chains.count
        rounds = -(-plan.first_draws_per_chain // 2)
        failing, failures = np.empty(0, np.int32), 0
        for _ in range(rounds):
            rows = chains.unused(count, failing)
            sets = self.sets.members(random.resample(plan.chances, count), random.uniform(count))
            pushes = plan.depths[0] + random.normal(count)
            chains.move(random, rows, rows, 1.0, *self.sets.pushed(sets, pushes))
            chains.known["set"][rows], chains.known["push"][rows] = sets, pushes
            rows = rows[self._owned(chains, point, rows)]
            failures += len(rows)
            # A round is kept whole or not at all, since its sets are in the order of the list.
            if len(failing) + len(rows) <= chains.count * SAMPLES_PER_CHAIN:
                failing = np.append(failing, rows)
        chains.known["ancestor"][failing] = np.arange(len(failing))
        return failures / (rounds * count), failing

    def _walk(
        self,
        chains: Chains,
        point: ChannelPoint,
        random: RandomStream,
        starts: Rows,
        depth: float,
        sizes: MoveSizes,
    ) -> Walk:
        # Failure holds the push in a layer that is the thinner the further it is from its mean,
        # so the push gets short moves of its own, and the rest of the noise can have long ones.
        push_size = min(1.2 / max(mean(chains.known["push"][starts]) - depth, 1.0), 0.8)
        sets = chains.known["set"][starts].astype(np.intp)
        places, roots = self.sets.pushed(sets, np.ones(len(sets)))

        def propose(current: Rows, proposed: Rows, size: float) -> Flags:
            kept = math.sqrt(1 - push_size**2) * (chains.known["push"][current] - depth)
            pushes = depth + kept + push_size * random.normal(len(current))
            chains.move(random, current, proposed, size, places, pushes * roots)
            chains.known["push"][proposed] = pushes
            return self._owned(chains, point, proposed)

        return Walk(chains, starts, sizes, propose)

    def _owned(self, chains: Chains, point: ChannelPoint, rows: Rows) -> Flags:
        owned = chains.decode(point, rows)
        owned[owned] = self.owners.may_be_own(chains, rows[owned])
        return owned

    def _score_beyond_chance(self) -> float:
        low, high = 1.0, 10.0
        for _ in range(12):
            score = (low + high) / 2
            gaps = score - self._biases
            tails = exp(-gaps * gaps / 2) / (gaps * math.sqrt(2 * math.pi))
            by_chance = total(self.sets.sizes * tails)
            low, high = (score, high) if by_chance > _CHANCE_SCORE else (low, score)
        return high


def _step_for(scores: Reals) -> float:
    # A handful of samples can seem to agree; a push is never that certain.
    spread = math.sqrt((total((scores - mean(scores)) ** 2) + 1) / len(scores))
    return min(max(_WEIGHT_SPREAD / spread, _SHORTEST_STEP), _LONGEST_STEP)
