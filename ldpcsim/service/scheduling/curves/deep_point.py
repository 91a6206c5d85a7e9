"""One estimated point in progress: the replicas to ask for, and the ordered prefix that is back.

Replicas return in any order, but join the estimate in an order that their values alone decide. So
the estimate is the same whoever ran them and when, as a count is.
"""

import math
from dataclasses import replace

from ldpcsim.analysis.deep.push.planning import NEGLIGIBLE, FloorPilot
from ldpcsim.analysis.deep.units import Visit
from ldpcsim.model.contract.task import Task
from ldpcsim.model.documents.job import Job
from ldpcsim.model.documents.stop import LOWEST_RATE, Stop, StopReason
from ldpcsim.model.statistics.replicas import ChannelReplica, Ladder, PushReplica, Replicas
from ldpcsim.model.statistics.tally import Tally
from ldpcsim.service.scheduling.point_run import PointRun

# The plain count that checks an estimate: its most edge updates, frames and frame errors.
_CHECK_WORK, _CHECK_FRAMES, _CHECK_ERRORS = 8e9, 200_000, 100
# Replicas of another version of the method are never added to. Raise it when their digits change.
_METHOD_VERSION = 2


class DeepPoint:
    """`visit` is None until its pilot has been run, which a resumed point needs again."""

    def __init__(self, job: Job, task: Task, value: float, tally: Tally) -> None:
        assert tally.replicas
        self.job, self.value, self.replicas = job, value, tally.replicas
        self.visit: Visit | None = None
        self.check = PointRun(_checking(job, task), task, value, replace(tally, replicas=None))
        self.asked = _counts(self.replicas)
        self._superseded: Replicas | None = None
        self._early: dict[tuple[Ladder, int], tuple[ChannelReplica | PushReplica, float]] = {}
        self._joined = (self.check.tally, tally)
        self._review()

    @property
    def tally(self) -> Tally:
        counted, joined = self._joined
        shown = self._superseded if self._superseded and not self.limit_met else self.replicas
        if counted is not self.check.tally or joined.replicas is not shown:
            self._joined = (self.check.tally, replace(self.check.tally, replicas=shown))
        return self._joined[1]

    @property
    def stopped_by(self) -> StopReason | None:
        return self.limit_met if self.check.stopped_by else None

    @property
    def progress(self) -> float:
        seconds = self.replicas.seconds / (self.job.stop.max_seconds or math.inf)
        share = max(self.replicas.decodes / self._decodes_needed, seconds)
        return 1.0 if self.stopped_by else min(share, 0.99)

    @property
    def seconds_needed(self) -> float | None:
        """Worker time. None until there is a speed to go by."""
        replicas = self.replicas
        if self.limit_met or not replicas.has_estimate:
            return 0.0 if self.limit_met else None
        return replicas.seconds * max(1 / self.progress - 1, 0)

    def follow(self, floor: FloorPilot, search_cut_short: bool) -> None:
        """Unfinished replicas of another plan are made anew, and stand until that is done."""
        if plan_digest(floor) != self.replicas.plan and not self.limit_met:
            self._superseded, self.replicas = self.replicas, first_replicas(floor, search_cut_short)
            self.asked = _counts(self.replicas)
            self._review()
        cutoff = max(NEGLIGIBLE * floor.fer, LOWEST_RATE)
        self.visit = Visit(self.value, floor.plan, cutoff)

    def share_asked(self, ladder: Ladder) -> float:
        """Of the replicas that it will probably need. From 1 on it wants no more for now."""
        if self.limit_met or not self.visit or ladder not in self.asked:
            return math.inf
        return self.asked[ladder] / self._needed[ladder]

    def accept(self, index: int, replica: ChannelReplica | PushReplica, seconds: float) -> None:
        ladder: Ladder = "channel" if isinstance(replica, ChannelReplica) else "push"
        self._early[ladder, index] = (replica, seconds)
        while not self.limit_met:
            ladder = self.replicas.next_ladder()
            if not (following := self._early.pop((ladder, self.replicas.count(ladder)), None)):
                return
            self.replicas = self.replicas.adding(*following)
            self._review()
        self._early.clear()

    def _review(self) -> None:
        stop = self.job.stop
        self.limit_met = self.replicas.limit_met(stop)
        self._needed = self.replicas.likely_needed(stop)
        self._decodes_needed = self.replicas.decodes_needed(stop)


def plan_digest(floor: FloorPilot) -> str:
    return f"{_METHOD_VERSION}:{floor.plan.digest if floor.plan else ''}"


def first_replicas(floor: FloorPilot, search_cut_short: bool) -> Replicas:
    return Replicas(plan_digest(floor), floor.listed_sets, search_cut_short)


def _counts(replicas: Replicas) -> dict[Ladder, int]:
    return {ladder: replicas.count(ladder) for ladder in replicas.ladders}


def _checking(job: Job, task: Task) -> Job:
    work = task.code.edges / task.period * (task.decoder.iterations + 1)
    frames = min(math.ceil(_CHECK_WORK / max(work, 1)), _CHECK_FRAMES)
    return job.model_copy(update={"stop": Stop(frame_errors=_CHECK_ERRORS, max_frames=frames)})
