"""What a job finds out before it can run its points: the waterfall, pilots and the list of sets.

A question that cannot be answered yet gives None, and puts the work for it on the list. No answer
depends on the job's other points, so a point comes out the same in any job that has it.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import chain, zip_longest
from typing import Any

from ldpcsim.analysis.deep.chains import decoding_work
from ldpcsim.analysis.deep.climb.ladder import Start
from ldpcsim.analysis.deep.climb.pilot import PilotCurve
from ldpcsim.analysis.deep.climb.ring import climbed_task
from ldpcsim.analysis.deep.push.planning import FloorPilot
from ldpcsim.analysis.deep.scale import position_of
from ldpcsim.analysis.deep.units import FindWaterfall, PilotClimb, PlanPush, SearchSets
from ldpcsim.analysis.deep.waterfall import Waterfall
from ldpcsim.analysis.small_sets.candidates import Candidates
from ldpcsim.model.contract.task import Task
from ldpcsim.model.contract.work import Work
from ldpcsim.model.documents.job import Job
from ldpcsim.model.statistics.replicas import Rates
from ldpcsim.service.scheduling.curves.unit_source import UnitSource
from ldpcsim.service.scheduling.source import Unit

_PILOTS = 2
_MOST_MET_FAILURES = 2000
# A pilot first goes this far below the job's target, and further only if a floor asks for it.
_BELOW_TARGET = 0.01
_EDGE_UPDATES_PER_SECOND = 1e9
_SEARCH_SECONDS = 5.0
_DECODES = {"waterfall": 2_000, "pilot": 30_000, "plan": 40_000}


def seconds_for(task: Task, decodes: float) -> float:
    return decodes * decoding_work(task) / _EDGE_UPDATES_PER_SECOND


def _pilot_key(index: int, attempt: str) -> str:
    return f"{attempt} pilot climb {index}"


class Survey:
    """A `UnitOwner`. It is never done, since the curve closes it."""

    done = False

    def __init__(self, job: Job, task: Task) -> None:
        self._job, self._task = job, task
        self._results: dict[Hashable, Any] = {}
        self._wanted: dict[Hashable, Unit] = {}
        self._channel_rates: dict[float, Rates] = {}
        self.last = max((position_of(job.channel, one) for one in job.values), default=math.inf)

    def knows_waterfall(self) -> bool:
        work = FindWaterfall(self._job.seed)
        self._ask("the search for the waterfall", lambda: work, "waterfall")
        return "the search for the waterfall" in self._results

    @property
    def waterfall(self) -> Waterfall | None:
        """None if the error rate never falls."""
        found: Waterfall | None = self._results["the search for the waterfall"]
        return found

    def candidates(self) -> Candidates | None:
        found: Candidates | None = self._ask("the search for small sets", SearchSets)
        return found

    def channel_rates(self, value: float) -> Rates | None:
        """Rough rates from the pilots of the ladder over the channel, which can miss a floor."""
        if value not in self._channel_rates:
            position = position_of(self._job.channel, value)
            if (pilots := self._pilots(position)) is None:
                return None
            fers, bers, *_ = zip(*(pilot.rates_at(position) for pilot in pilots), strict=True)
            self._channel_rates[value] = Rates(math.fsum(fers) / _PILOTS, math.fsum(bers) / _PILOTS)
        return self._channel_rates[value]

    def known_channel_rates(self, value: float) -> Rates | None:
        """The same, if that needs no further climb."""
        position = position_of(self._job.channel, value)
        firsts = [self._results.get(_pilot_key(index, "first")) for index in range(_PILOTS)]
        is_covered = all(pilot and pilot.covers(position) for pilot in firsts)
        return self.channel_rates(value) if is_covered else None

    def start(self, value: float) -> Start:
        """Where replicas start. It is the same for every estimated point whose floor is known."""
        pilots = self._pilots(position_of(self._job.channel, value))
        assert pilots
        assert self.waterfall
        return pilots[0].start_for_replicas(climbed_task(self._task), self.waterfall)

    def floor(self, value: float) -> FloorPilot | None:
        if f"the pilot at {value!r}" in self._wanted:
            return None
        position, candidates = position_of(self._job.channel, value), self.candidates()
        pilots, rates = self._pilots(position), self.channel_rates(value)
        if not (candidates and pilots and rates):
            return None

        def work() -> Work:
            by_turns = zip_longest(*(pilot.failures_before(position) for pilot in pilots))
            met = tuple(dict.fromkeys(filter(None, chain(*by_turns))))[:_MOST_MET_FAILURES]
            # A floor may be passed over only for a waterfall that every pilot has seen.
            fer = rates.fer if all(pilot.has_measured(position) for pilot in pilots) else 0.0
            return PlanPush(candidates, met, value, self._job.seed, fer)

        floor: FloorPilot | None = self._ask(f"the pilot at {value!r}", work, "plan")
        if floor and floor.plan and floor.plan.symmetry is not candidates.symmetry:
            # One object is pickled once, however many plans a unit carries.
            floor = replace(floor, plan=replace(floor.plan, symmetry=candidates.symmetry))
            self._results[f"the pilot at {value!r}"] = floor
        return floor

    def _pilots(self, position: float) -> list[PilotCurve] | None:
        stop = self._job.stop
        target = Rates((stop.fer_below or 0) * _BELOW_TARGET, (stop.ber_below or 0) * _BELOW_TARGET)
        pilots = []
        for index in range(_PILOTS):
            pilot = self._pilot(index, "first", target)
            if pilot and not pilot.covers(position):
                pilot = self._pilot(index, "second", Rates())
            pilots.append(pilot)
        return [pilot for pilot in pilots if pilot] if all(pilots) else None

    def _pilot(self, index: int, attempt: str, below: Rates) -> PilotCurve | None:
        assert self.waterfall
        work = PilotClimb(self.waterfall, self._job.seed, index, self.last, below)
        pilot: PilotCurve | None = self._ask(_pilot_key(index, attempt), lambda: work, "pilot")
        return pilot

    def _ask(self, key: str, work: Callable[[], Work], kind: str | None = None) -> Any:
        if key not in self._results and key not in self._wanted:
            seconds = seconds_for(self._task, _DECODES[kind]) if kind else _SEARCH_SECONDS
            self._wanted[key] = Unit(key, work(), seconds)
        return self._results.get(key)

    def next_unit(self, out: UnitSource) -> Unit | None:
        return next((unit for key, unit in self._wanted.items() if key not in out), None)

    def note_taken(self, unit: Unit) -> None:
        """It stays wanted until its result is here."""

    def use(self, unit: Unit, result: Any, seconds: float) -> None:
        self._results[unit.key] = result
        del self._wanted[unit.key]

    def backlog_seconds(self) -> float:
        return sum(unit.expected_seconds for unit in self._wanted.values())
