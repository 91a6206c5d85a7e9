"""One job in progress: which of its points may run, its state, and its result so far."""

import logging
import math
import secrets
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, Self

from ldpcsim.analysis.deep.explanation import estimate_of
from ldpcsim.codes.origin import Origin
from ldpcsim.model.contract.channel import channel_point
from ldpcsim.model.contract.task import Task
from ldpcsim.model.documents.answers.result import (
    ENDED,
    CodeOrigin,
    CodeSummary,
    Point,
    Result,
    State,
)
from ldpcsim.model.documents.job import Axis, Job
from ldpcsim.model.documents.points import MAX_POINTS, ChannelName
from ldpcsim.model.errors import ConflictError
from ldpcsim.model.statistics.tally import Tally
from ldpcsim.model.statistics.tally_point import counts_of, with_failures
from ldpcsim.service.scheduling.curves.auto_curve import AutoCurve
from ldpcsim.service.scheduling.curves.deep_curve import DeepCurve
from ldpcsim.service.scheduling.curves.deep_point import DeepPoint
from ldpcsim.service.scheduling.curves.given_curve import AnyPoint, GivenCurve
from ldpcsim.service.scheduling.frame_source import FrameSource
from ldpcsim.service.scheduling.point_run import PointRun
from ldpcsim.service.scheduling.source import Source
from ldpcsim.version import ARITHMETIC_VERSION, __version__

_log = logging.getLogger(__name__)


def new_id() -> str:
    return secrets.token_hex(6)


@dataclass(frozen=True)
class Snapshot:
    """A job at one moment: all that is needed to show it, store it or go on with it."""

    result: Result
    tallies: Mapping[float, Tally] = field(default_factory=dict)

    def with_failures(self) -> Result:
        points = [with_failures(one, self.tallies.get(one.value)) for one in self.result.points]
        return self.result.model_copy(update={"points": points})


class JobRun:
    def __init__(self, start: Snapshot, task: Task) -> None:
        """Go on from `start`. Raises ConflictError if new counts must not join its counts."""
        counted = any(tally.size for tally in start.tallies.values())
        if counted:
            _check_compatible(start.result, task)
        self._start = start.result
        self.id, self.job, self.sweep = start.result.id, start.result.job, start.result.sweep
        self.task, self._per_symbol = task, task.information_per_symbol
        self.state: State = "running" if counted else "queued"
        self._error: str | None = None
        self._finished: datetime | None = None
        values = start.result.values if self.job.is_auto else self.job.values
        self._curve = _kind_of_curve(self.job)(self.job, task, values, start.tallies)
        self._counts: dict[float, tuple[Tally, bool, dict[str, Any]]] = {}
        self._review()

    @classmethod
    def new(
        cls,
        job: Job,
        task: Task,
        code_name: str,
        sweep: str | None = None,
        origin: Origin | None = None,
    ) -> Self:
        result = Result(
            id=new_id(),
            state="queued",
            created=datetime.now(UTC),
            job=job,
            code=_summary(task),
            code_name=code_name,
            code_origin=CodeOrigin(**asdict(origin)) if origin else None,
            points=[],
            sweep=sweep,
        )
        return cls(Snapshot(result), task)

    @property
    def ended(self) -> bool:
        return self.state in ENDED

    @property
    def points(self) -> list[AnyPoint]:
        points = list(self._curve.points.values())
        if self.job.is_auto:
            points.sort(key=lambda point: point.value, reverse=self.job.axis == "probability")
        return points

    def sources(self, accepted: Source | None = None) -> tuple[Source, ...]:
        """The sources that may run now. `accepted` has just taken a result, which may end the job.

        The scheduler opens those that are new, closes those that are gone, and asks all for work
        again. It skips that for the very tuple that it got last time.
        """
        if accepted and (accepted.finished or not isinstance(accepted, FrameSource)):
            self._review()
        return self._sources

    def end(self, state: State, error: str | None = None) -> None:
        if not self.ended:
            self.state, self._error, self._finished = state, error, datetime.now(UTC)

    def _review(self) -> None:
        try:
            self._sources = self._curve.review()
        except (ArithmeticError, ValueError) as error:
            # The scheduler serves other jobs too, so an odd curve must fail alone.
            _log.exception("a curve cannot go on", extra={"job": self.id})
            self._curve.error = f"its points cannot be worked out: {error!r}"
        if self._curve.error or self._curve.done:
            self._sources = ()
            self.end("failed" if self._curve.error else "done", self._curve.error)

    def snapshot(self, now: float) -> Snapshot:
        return Snapshot(self.result(now), {point.value: point.tally for point in self.points})

    def result(self, now: float) -> Result:
        seconds_left = None if self.ended else self._curve.seconds_left(now)
        points = [self._point(point, now, seconds_left) for point in self.points]
        return self._start.model_copy(
            update={
                "state": self.state,
                "progress": sum(point.progress for point in points) / self._curve.expected_points,
                "seconds_left": seconds_left,
                "finished": self._finished,
                "code": _summary(self.task),
                "points": points,
                "error": self._error,
                "version": __version__,
                "arithmetic_version": ARITHMETIC_VERSION,
            }
        )

    def _point(self, point: AnyPoint, now: float, job_seconds_left: float | None) -> Point:
        blank = _blank_point(self.job.axis, self.job.channel, point.value, self._per_symbol)
        if target := self._curve.skipped.get(point.value):
            return blank.model_copy(update={"stopped_by": target, "progress": 1.0})
        stopped_by = point.stopped_by or ("cancelled" if self.state == "cancelled" else None)
        has_ended = bool(stopped_by) or self.ended
        if isinstance(point, DeepPoint):
            left = None if has_ended else job_seconds_left
            course = {"progress": point.progress, "seconds_left": left}
        elif point.tally.frames:
            course = self._course(point, has_ended, now, job_seconds_left)
        else:
            return blank.model_copy(update={"stopped_by": stopped_by}) if stopped_by else blank
        counts = self._counts_of(point, has_ended)
        return blank.model_copy(update=counts | course | {"stopped_by": stopped_by})

    def _course(
        self, point: PointRun, has_ended: bool, now: float, job_seconds_left: float | None
    ) -> dict[str, float | None]:
        tally, seconds_left = point.tally, None
        if has_ended:
            speed = tally.frames / tally.seconds if tally.seconds else None
        elif (speed := point.frames_per_second(now)) and (left := point.frames_left()) is not None:
            # A point speeds up as the others end, so it never outlasts its job.
            seconds_left = min(left / speed, job_seconds_left or math.inf)
        return {
            "progress": min(max(tally.shares(self.job.stop).values()), 1.0),
            "frames_per_second": speed,
            "seconds_left": seconds_left,
        }

    def _counts_of(self, point: AnyPoint, has_ended: bool) -> dict[str, Any]:
        """Intervals are worked out once for each tally, however many clients poll."""
        tally, had_ended, counts = self._counts.get(point.value, (None, False, {}))
        if tally is not point.tally or had_ended != has_ended:
            counts = counts_of(point.tally, self.task)
            if point.tally.replicas:
                counts |= estimate_of(point.tally, self.task, has_ended)
            self._counts[point.value] = (point.tally, has_ended, counts)
        return counts


def _kind_of_curve(job: Job) -> type[GivenCurve]:
    if job.method == "deep":
        return DeepCurve
    return AutoCurve if job.is_auto else GivenCurve


@lru_cache(maxsize=MAX_POINTS)
def _blank_point(axis: Axis, channel: ChannelName, value: float, per_symbol: float) -> Point:
    """The jobs of a sweep share these, which makes a large one quick to queue."""
    if axis == "esn0_db":
        sigma, ebn0_db = (
            channel_point(channel, value, 1, 0).sigma,
            value - 10 * math.log10(per_symbol),
        )
        return Point(ebn0_db=ebn0_db, esn0_db=value, sigma=sigma, given_as_esn0=True)
    noise = channel_point(channel, value, per_symbol, seed=0)
    return Point.model_validate({axis: value, "esn0_db": noise.esn0_db, "sigma": noise.sigma})


def _summary(task: Task) -> CodeSummary:
    code = task.code
    return CodeSummary(
        id=code.id, n=code.n, m=code.m, k=code.k, edges=code.edges, sent=code.sent, rate=task.rate
    )


def _check_compatible(result: Result, task: Task) -> None:
    if result.arithmetic_version != ARITHMETIC_VERSION:
        raise ConflictError(
            f"these counts come from version {result.arithmetic_version} of the noise and "
            f"arithmetic (ldpcsim {result.version}) and cannot be added to those of version "
            f"{ARITHMETIC_VERSION}; start the job afresh"
        )
    if result.code.id != task.code.id:
        raise ConflictError(
            f"these counts come from the code {result.code.id}, but the job's code is now "
            f"{task.code.id}; start the job afresh"
        )
