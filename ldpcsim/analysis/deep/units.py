"""The units of work that a deep job hands to workers. Each result depends on its fields alone."""

from collections import OrderedDict
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ldpcsim.analysis.deep.chains import Chains, effective_ancestors
from ldpcsim.analysis.deep.climb.ladder import Arrival, ChannelLadder, Start
from ldpcsim.analysis.deep.climb.pilot import PilotCurve, climb_as_pilot
from ldpcsim.analysis.deep.climb.ring import Ring, StepToTheStream, climbing_chains
from ldpcsim.analysis.deep.kept_failures import keep_failures
from ldpcsim.analysis.deep.push.ladder import PushLadder, PushPlan
from ldpcsim.analysis.deep.push.planning import FloorPilot, Planner
from ldpcsim.analysis.deep.push.screening import small_failures
from ldpcsim.analysis.deep.reproducible import RandomStream, total
from ldpcsim.analysis.deep.set_list import NO_OWNER, Bits, class_of, observed_code
from ldpcsim.analysis.deep.waterfall import Waterfall, find_waterfall
from ldpcsim.analysis.small_sets.candidates import Candidates, candidate_sets
from ldpcsim.model.contract.engine import Simulator, StopFlag
from ldpcsim.model.contract.noise_bank import Rows
from ldpcsim.model.statistics.replicas import ChannelReplica, ClassRates, PushReplica, Rates

_SEARCHES_KEPT = 4
_LISTED_BITS_KEPT = 3_000_000

# The jobs of a sweep search the same code, and a point's replicas list the same sets.
_searches: OrderedDict[str, Candidates] = OrderedDict()
_ladders: WeakKeyDictionary[Simulator, OrderedDict[str, PushLadder]] = WeakKeyDictionary()


@dataclass(frozen=True)
class FindWaterfall:
    seed: int

    def run(self, simulator: Simulator, stop: StopFlag) -> Waterfall | None:
        return find_waterfall(simulator.task, simulator, self.seed, stop)


@dataclass(frozen=True)
class SearchSets:
    def run(self, simulator: Simulator, stop: StopFlag) -> Candidates:
        code = observed_code(simulator.task)
        if (found := _searches.get(code.id)) is None:
            found = candidate_sets(code, stop)
            stop.check()
            _searches[code.id] = found
            if len(_searches) > _SEARCHES_KEPT:
                _searches.popitem(last=False)
        return found


@dataclass(frozen=True)
class PilotClimb:
    waterfall: Waterfall
    seed: int
    index: int
    until: float
    below: Rates

    def run(self, simulator: Simulator, stop: StopFlag) -> PilotCurve:
        chains = climbing_chains(simulator, stop)
        return climb_as_pilot(chains, self.waterfall, self.seed, self.index, self.until, self.below)


@dataclass(frozen=True)
class PlanPush:
    candidates: Candidates
    met: tuple[Bits, ...]
    value: float
    seed: int
    waterfall_fer: float

    def run(self, simulator: Simulator, stop: StopFlag) -> FloorPilot:
        planner = Planner(Chains(simulator, stop), self.candidates.symmetry, self.value, self.seed)
        return planner.plan(self.candidates.representatives, self.met, self.waterfall_fer)


class Visit(NamedTuple):
    """A point on a climb, which is left out once the chance of failing is below `cutoff`."""

    value: float
    plan: PushPlan | None
    cutoff: float


@dataclass(frozen=True)
class Climb:
    """One replica of the ladder over the channel, with an answer for each of `visits`."""

    start: Start
    seed: int
    replica: int
    visits: tuple[Visit, ...]

    def run(self, simulator: Simulator, stop: StopFlag) -> dict[float, ChannelReplica]:
        chains, names = climbing_chains(simulator, stop), (self.seed, "climb", self.replica)
        ladder = ChannelLadder(chains, self.start, *names)
        to_stream = StepToTheStream(chains, simulator) if isinstance(chains.task, Ring) else None

        def decodes() -> int:
            return chains.decodes + (to_stream.chains.decodes if to_stream else 0)

        def arrive(value: float) -> Arrival:
            arrival = ladder.visit(value)
            if not (to_stream and arrival.chance):
                return arrival
            random = RandomStream(*names, value, "stream")
            return to_stream.take(arrival, ladder, simulator.task.point(value, 0), random)

        replicas: dict[float, ChannelReplica] = {}
        on_rungs = chains.decodes
        while True:
            for visit in (one for one in self.visits if one.value not in replicas):
                if ladder.chance < visit.cutoff:
                    bound = ladder.chance or ladder.bound
                    replicas[visit.value] = ChannelReplica(Rates(), Rates(), bound, on_rungs)
                elif ladder.reaches(visit.value):
                    before, arrival = decodes(), arrive(visit.value)
                    spent = on_rungs + decodes() - before
                    replicas[visit.value] = self._replica(simulator, arrival, visit, spent)
            if len(replicas) == len(self.visits):
                return replicas
            before = chains.decodes
            ladder.climb()
            on_rungs += chains.decodes - before

    def _replica(
        self, simulator: Simulator, arrival: Arrival, visit: Visit, decodes: int
    ) -> ChannelReplica:
        chains, rows = arrival.chains, arrival.rows
        if not arrival.chance:
            return ChannelReplica(Rates(), Rates(), arrival.bound, decodes)
        unowned = rows
        if visit.plan:
            unowned = rows[_push_ladder(simulator, visit.plan).owners.of(chains, rows) == NO_OWNER]
        each = arrival.chance / len(rows)
        kept = keep_failures(chains, visit.value, unowned) if self.replica == 0 else ()
        whole, rest = _rates(chains, rows, each), _rates(chains, unowned, each)
        return ChannelReplica(whole, rest, 0.0, decodes, kept)


@dataclass(frozen=True)
class Push:
    """One replica of the ladder over a push."""

    plan: PushPlan
    value: float
    seed: int
    replica: int

    def run(self, simulator: Simulator, stop: StopFlag) -> PushReplica:
        chains, ladder = Chains(simulator, stop), _push_ladder(simulator, self.plan)
        random = RandomStream(self.seed, "push", self.value, self.replica)
        descent = ladder.descend(chains, chains.task.point(self.value, self.seed), random)
        if not descent.chance:
            return PushReplica(Rates(), chains.decodes)
        rows, each = descent.rows, descent.chance / len(descent.rows)
        return PushReplica(
            _rates(chains, rows, each),
            chains.decodes,
            _classes(chains, ladder, rows, each),
            keep_failures(chains, self.value, rows) if self.replica == 0 else (),
        )


def _classes(
    chains: Chains, ladder: PushLadder, rows: Rows, chance_of_each: float
) -> tuple[ClassRates, ...]:
    """By the bits that each failure missed; a large failure goes by the set that caused it."""
    families = ladder.sets.family[chains.known["set"][rows]].tolist()
    missed = small_failures(chains, rows)
    sets = [bits or ladder.plan.families[at] for bits, at in zip(missed, families, strict=True)]
    code = observed_code(chains.task)
    labels = {bits: class_of(code, bits) for bits in set(sets)}
    places: dict[tuple[int, int], list[int]] = {}
    for place, bits in enumerate(sets):
        places.setdefault(labels[bits], []).append(place)
    return tuple(
        ClassRates(*label, *_rates(chains, rows[own], chance_of_each)[:2], sets[own[0]])
        for label, own in places.items()
    )


def _rates(chains: Chains, rows: Rows, chance_of_each: float) -> Rates:
    known = chains.known[rows]
    return Rates(
        chance_of_each * total(known["frame_error"]),
        chance_of_each * total(known["bit_errors"]) / chains.task.counted_bits,
        effective_ancestors(known["ancestor"], known["frame_error"]),
        effective_ancestors(known["ancestor"], known["bit_errors"]),
    )


def _push_ladder(simulator: Simulator, plan: PushPlan) -> PushLadder:
    """They are kept with the simulator, which one thread uses at a time."""
    ladders = _ladders.setdefault(simulator, OrderedDict())
    ladder = ladders.pop(plan.digest, None) or PushLadder(simulator.task, plan)
    ladders[plan.digest] = ladder
    while len(ladders) > 1 and sum(one.sets.bits for one in ladders.values()) > _LISTED_BITS_KEPT:
        ladders.popitem(last=False)
    return ladder
