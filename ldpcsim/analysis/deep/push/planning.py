"""The pilot of a point's ladder over a push: which sets to list, and how often to draw each.

None of this can bias the estimate, whose replicas are run afresh. It decides how well they agree.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ldpcsim.analysis.deep.chains import Chains, decoding_work
from ldpcsim.analysis.deep.push.ladder import PushLadder, PushPlan
from ldpcsim.analysis.deep.push.screening import screen, small_failures
from ldpcsim.analysis.deep.reproducible import RandomStream, Reals, exp, log, mean, total
from ldpcsim.analysis.deep.set_list import (
    LARGEST_SET,
    Bits,
    SetList,
    class_of,
    counted_mask,
    observed_code,
)
from ldpcsim.analysis.small_sets.symmetry import Symmetry
from ldpcsim.model.contract.noise_bank import NoiseShape, Rows
from ldpcsim.model.contract.task import Task

# Sets whose failures the pilot finds this much rarer than the waterfall's are not pushed.
NEGLIGIBLE = 1e-3
# Sets own a few thousandths of the waterfall's failures by chance. That much is passed over too, if
# the sets would be negligible even though they needed only a part of the push that screening found.
_OWNED_BY_CHANCE, _PART_OF_THE_PUSH = 0.02, 0.7

# The families that are screened, by the edge updates that one trial of each would take in all.
_SCREENING_WORK = 4e9
_FEWEST_FAMILIES, _MOST_FAMILIES = 100, 4000
_SHARE_FOR_FAILURES = 0.1
_MOST_LISTED_BITS = 1_500_000
# Screening is rough, so its verdict is taken to this power.
_TRUST_IN_SCREENING = 0.4
_SHARE_LISTED = 0.999
# Finding an owner takes longer the more sets hold each bit, and must not outlast the decoding.
_WORK_PER_HOLDER, _FEWEST_HOLDERS = 100, 400
_HARD_HIT = 0.6
_PILOT_LADDERS = 2
_SHALLOWEST_START = 1.0
_FIRST_FAILURES_PER_CHAIN = 5
_DRAWS_PER_CHAIN = (12, 200)
# Failures with a lower score than nearly all of the pilot's owe much to the other noise, and a push
# finds too few of them. They are left to the ladder over the channel. Where its pilots saw little
# of the floor it would find fewer still, so the push then keeps a margin of them.
_SHARE_BELOW_LOWEST_SCORE = 0.01
_SHARE_SEEN_BY_CLIMBS, _SCORE_MARGIN = 0.3, 1.0


@dataclass(frozen=True)
class FloorPilot:
    """A rough FER and BER of the listed sets' failures. Without a plan they are negligible."""

    plan: PushPlan | None = None
    fer: float = 0.0
    ber: float = 0.0
    listed_sets: int = 0


@dataclass(frozen=True, eq=False)
class _Trial:
    """Pilot ladders taken together. `weights` go with `families`, `scores` and `failures`."""

    fer: float
    ber: float
    weights: Reals
    families: list[int]
    scores: Reals
    failures: list[Bits]
    depths: tuple[float, ...]
    first_share: float


class Planner:
    def __init__(self, chains: Chains, symmetry: Symmetry, value: float, seed: int) -> None:
        self._chains, self._task, self._symmetry = chains, chains.task, symmetry
        self._point = self._task.point(value, seed)
        self._random = RandomStream(seed, "plan", value)
        self._most = _families_to_screen(self._task)
        self._seen: set[Bits] = set()
        self._families: list[Bits] = []
        self._sizes = self._pushes = np.empty(0)
        self._met: list[Bits] = []

    def plan(self, found: Sequence[Bits], met: Sequence[Bits], waterfall_fer: float) -> FloorPilot:
        """From the sets that the search `found`, and failures that the channel's pilots `met`."""
        counted, for_failures = counted_mask(self._task), round(_SHARE_FOR_FAILURES * self._most)
        self._add(sorted(found, key=lambda bits: not counted[list(bits)].any()), self._most)
        self._add(met, for_failures)
        self._add(self._met, for_failures)
        if not np.isfinite(self._pushes).any():
            return FloorPilot()
        trial = self._try(self._screened_plan())
        self._add(trial.failures, for_failures)
        plan = self._screened_plan()
        if trial.fer and trial.fer < self._negligible_fer(waterfall_fer):
            return FloorPilot(None, trial.fer, trial.ber)
        plan = self._refined(plan, self._try(_with_draws(plan, trial.first_share)))
        trial = self._try(plan)
        listed = int(total(self._sizes_in(plan)))
        if not trial.fer:
            # Screening saw failures, so the replicas get their own chance to find some.
            return FloorPilot(_with_draws(plan, trial.first_share), listed_sets=listed)
        if trial.fer < self._negligible_fer(waterfall_fer):
            return FloorPilot(None, trial.fer, trial.ber)
        order = np.argsort(trial.scores, kind="stable")
        below = np.cumsum(trial.weights[order]).searchsorted(_SHARE_BELOW_LOWEST_SCORE)
        lowest_score = float(trial.scores[order[below]])
        if waterfall_fer < _SHARE_SEEN_BY_CLIMBS * trial.fer:
            lowest_score -= _SCORE_MARGIN
        plan = replace(plan, depths=trial.depths, lowest_score=lowest_score)
        return FloorPilot(_with_draws(plan, trial.first_share), trial.fer, trial.ber, listed)

    def _negligible_fer(self, waterfall_fer: float) -> float:
        harmful = np.isfinite(self._pushes)
        pushes = _PART_OF_THE_PUSH * np.maximum(self._pushes[harmful], 0)
        are_harmless = total(self._sizes[harmful] * exp(-(pushes**2) / 2)) < waterfall_fer
        return waterfall_fer * (_OWNED_BY_CHANCE if are_harmless else NEGLIGIBLE)

    def _add(self, sets: Iterable[Bits], most: int) -> None:
        """Screen the first `most` families among these that are new."""
        new: list[Bits] = []
        room = _MOST_LISTED_BITS * most / self._most
        for bits in sets:
            if len(new) == most or room < 0:
                break
            if 0 < len(bits) <= LARGEST_SET and bits not in self._seen:
                orbit = self._symmetry.orbit(bits)
                first = tuple(orbit[np.lexsort(orbit.T)[0]].tolist())
                if first not in self._seen:
                    new.append(bits)
                    room -= orbit.size
                self._seen.update((bits, first))
        listed = SetList(self._task, self._symmetry, new)
        screened = screen(self._chains, listed, self._point, self._random)
        self._families += new
        self._sizes = np.append(self._sizes, listed.sizes)
        self._pushes = np.append(self._pushes, screened.pushes)
        self._met = self._met + screened.failures

    def _screened_plan(self) -> PushPlan:
        harmful = np.flatnonzero(np.isfinite(self._pushes))
        pushes = np.maximum(self._pushes[harmful], 0)
        logs = log(self._sizes[harmful]) - _TRUST_IN_SCREENING * pushes**2 / 2
        order = np.argsort(pushes, kind="stable")
        chances = exp(logs[order] - logs.max())
        running = np.cumsum(chances)
        bits = np.cumsum([self._sizes[at] * len(self._families[at]) for at in harmful[order]])
        affordable = int(bits.searchsorted(_bits_to_list(self._task)))
        count = min(int(running.searchsorted(_SHARE_LISTED * running[-1])), affordable) + 1
        order, chances = order[:count], chances[:count] / running[count - 1]
        return PushPlan(
            self._symmetry,
            tuple(self._families[place] for place in harmful[order]),
            tuple(chances.tolist()),
            (max(total(chances * pushes[order]), _SHALLOWEST_START),),
        )

    def _refined(self, plan: PushPlan, trial: _Trial) -> PushPlan:
        """A third each from screening, from the pilot's families, and from their whole classes."""
        if not trial.fer:
            return _with_draws(plan, trial.first_share)
        code, count = observed_code(self._task), len(plan.families)
        by_family = np.bincount(trial.families, trial.weights, count)
        classes = [class_of(code, bits) for bits in plan.families]
        labels = np.unique(classes, axis=0, return_inverse=True)[1].ravel()
        sizes = self._sizes_in(plan)
        by_class = sizes * (np.bincount(labels, by_family) / np.bincount(labels, sizes))[labels]
        chances = (np.array(plan.chances) + by_family + by_class) / 3
        return _with_draws(replace(plan, chances=tuple(chances.tolist())), trial.first_share)

    def _sizes_in(self, plan: PushPlan) -> Reals:
        size_of = dict(zip(self._families, self._sizes.tolist(), strict=True))
        return np.array([size_of[bits] for bits in plan.families])

    def _try(self, plan: PushPlan) -> _Trial:
        chains, ladder = self._chains, PushLadder(self._task, plan)
        fer = ber = first_share = 0.0
        weights: list[float] = []
        scores: list[float] = []
        families: list[int] = []
        failures: list[Bits] = []
        depths = plan.depths
        for _ in range(_PILOT_LADDERS):
            descent = ladder.descend(chains, self._point, self._random)
            first_share += descent.first_share / _PILOT_LADDERS
            if not descent.chance:
                continue
            known, chance = chains.known[descent.rows], descent.chance / _PILOT_LADDERS
            fer += chance * mean(known["frame_error"])
            ber += chance * mean(known["bit_errors"]) / self._task.counted_bits
            weights += [chance / len(known)] * len(known)
            scores += ladder.scores(chains, descent.rows).tolist()
            families += ladder.sets.family[known["set"]].tolist()
            rows = descent.rows[np.argsort(ladder.scores(chains, descent.rows), kind="stable")]
            missed = small_failures(chains, rows)
            failures += chain(*zip(_causes(chains, ladder, rows, missed), missed, strict=True))
            depths = max(depths, descent.depths, key=len)
        shares = np.array(weights) / (total(weights) or 1)
        return _Trial(fer, ber, shares, families, np.array(scores), failures, depths, first_share)


def _causes(chains: Chains, ladder: PushLadder, rows: Rows, missed: Sequence[Bits]) -> list[Bits]:
    """Of each failure's set and missed bits, those that the noise hit hard.

    Often a few bits bring the rest down, and a push on just those fits the failure better.
    """
    shape, causes = NoiseShape.of(chains.task), []
    for place, own in enumerate(chains.known["set"][rows].tolist()):
        bits = np.array(sorted({*ladder.sets.bits_of(own), *missed[place]}))
        noise = chains.bank.read(rows[place : place + 1])[
            0, shape.first_observed * shape.frame_bits + bits
        ]
        causes.append(tuple(bits[noise >= _HARD_HIT * np.sort(noise)[-3:].min()].tolist()))
    return causes


def _with_draws(plan: PushPlan, first_share: float) -> PushPlan:
    fewest, most = _DRAWS_PER_CHAIN
    draws = math.ceil(_FIRST_FAILURES_PER_CHAIN / max(first_share, 1e-9))
    return replace(plan, first_draws_per_chain=min(max(draws, fewest), most))


def _bits_to_list(task: Task) -> float:
    return observed_code(task).n * max(decoding_work(task) / _WORK_PER_HOLDER, _FEWEST_HOLDERS)


def _families_to_screen(task: Task) -> int:
    return min(max(int(_SCREENING_WORK / decoding_work(task)), _FEWEST_FAMILIES), _MOST_FAMILIES)
