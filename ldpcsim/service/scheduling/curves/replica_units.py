"""Which replica a deep job runs next. One climb serves every point that it passes."""

from typing import Any

from ldpcsim.analysis.deep.climb.ladder import Start
from ldpcsim.analysis.deep.scale import position_of
from ldpcsim.analysis.deep.units import Climb, Push
from ldpcsim.model.contract.task import Task
from ldpcsim.model.documents.job import Job
from ldpcsim.model.statistics.replicas import Ladder
from ldpcsim.service.scheduling.curves.deep_point import DeepPoint
from ldpcsim.service.scheduling.curves.survey import seconds_for
from ldpcsim.service.scheduling.curves.unit_source import UnitSource
from ldpcsim.service.scheduling.source import Unit

# Each visit carries its list of sets, and a unit must stay small.
_MOST_VISITS = 12
_DECODES: dict[Ladder, int] = {"channel": 50_000, "push": 8_000}


class ReplicaUnits:
    """A `UnitOwner`. Climbs wait while `points` may still grow, so that they need not run twice."""

    done = False

    def __init__(self, job: Job, task: Task, start: Start) -> None:
        self.points: dict[float, DeepPoint] = {}
        self.may_climb = False
        self._job, self._start = job, start
        self._seconds = {ladder: seconds_for(task, count) for ladder, count in _DECODES.items()}

    def next_unit(self, out: UnitSource) -> Unit | None:
        ladders: tuple[Ladder, ...] = ("channel", "push") if self.may_climb else ("push",)
        wanting = [
            (share, ladder, point)
            for point in self.points.values()
            for ladder in ladders
            if (share := point.share_asked(ladder)) < 1
        ]
        if not wanting:
            return None
        _, ladder, point = min(wanting, key=lambda wanted: wanted[:2])
        return self._climb(point) if ladder == "channel" else self._push(point)

    def _push(self, point: DeepPoint) -> Unit:
        assert point.visit
        assert point.visit.plan
        index = point.asked["push"]
        work = Push(point.visit.plan, point.value, self._job.seed, index)
        key = f"replica {index} of the push at {self._job.axis} {point.value!r}"
        return Unit(key, work, self._seconds["push"])

    def _climb(self, first: DeepPoint) -> Unit:
        index, channel = first.asked["channel"], self._job.channel
        due = [
            one
            for one in self.points.values()
            if one.visit and not one.limit_met and one.asked["channel"] == index
        ]
        due.sort(key=lambda one: position_of(channel, one.value))
        # A point on the way costs little, and is taken along whether it asks or not.
        while due[-1].share_asked("channel") >= 1:
            due.pop()
        visits = tuple(one.visit for one in due[-_MOST_VISITS:] if one.visit)
        key = f"replica {index} of the climb to {self._job.axis} {visits[-1].value!r}"
        work = Climb(self._start, self._job.seed, index, visits)
        return Unit(key, work, self._seconds["channel"])

    def note_taken(self, unit: Unit) -> None:
        if isinstance(work := unit.work, Climb):
            for visit in work.visits:
                self.points[visit.value].asked["channel"] += 1
        elif isinstance(work, Push):
            self.points[work.value].asked["push"] += 1

    def use(self, unit: Unit, result: Any, seconds: float) -> None:
        if isinstance(work := unit.work, Climb):
            self._seconds["channel"] = seconds
            decodes = sum(replica.decodes for replica in result.values())
            for value, replica in result.items():
                if point := self.points.get(value):
                    point.accept(work.replica, replica, seconds * replica.decodes / decodes)
        elif isinstance(work, Push):
            self._seconds["push"] = seconds
            if point := self.points.get(work.value):
                point.accept(work.replica, result, seconds)

    def backlog_seconds(self) -> float:
        unknown = self._seconds["channel"]
        needs = (point.seconds_needed for point in self.points.values())
        return sum(unknown if seconds is None else seconds for seconds in needs)
