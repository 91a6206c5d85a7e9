"""A curve whose points are counted where that is sooner, and estimated below."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

from ldpcsim.analysis.deep.chains import bank_bytes, decoding_work
from ldpcsim.analysis.deep.climb.ring import climb_bytes
from ldpcsim.analysis.deep.scale import position_of, position_range
from ldpcsim.model.contract.task import Task
from ldpcsim.model.documents.job import Job
from ldpcsim.model.statistics.replicas import Rates
from ldpcsim.model.statistics.tally import Tally
from ldpcsim.service.scheduling.curves.auto_curve import NO_WATERFALL, points_to_target
from ldpcsim.service.scheduling.curves.deep_point import DeepPoint, first_replicas
from ldpcsim.service.scheduling.curves.given_curve import AnyPoint, GivenCurve
from ldpcsim.service.scheduling.curves.placing import ESTIMATED_DECADES, first_value, next_value
from ldpcsim.service.scheduling.curves.replica_units import ReplicaUnits
from ldpcsim.service.scheduling.curves.survey import Survey
from ldpcsim.service.scheduling.curves.unit_source import UnitSource
from ldpcsim.service.scheduling.source import Source

# A lone point is counted sooner down to the first FER. On a curve, whose points share their climbs,
# that ends near the second. Between them a point is counted if that takes only seconds.
_RAREST_COUNTED, _COMMONEST_ESTIMATED = 3e-5, 3e-4
_COUNTED_WORK_PER_ERROR = 6e8
# Points are opened until the pilots put one this far below the target.
_MARGIN = 2.0
_COUNTED_DECADES = 1.0
# Pilots that turn out to be for no point are wasted, so few are run ahead.
_POINTS_AHEAD = 1
_LIST_BYTES = 100 << 20


def extra_bytes(task: Task) -> int:
    """What a worker needs for a deep job's noise vectors and lists of sets."""
    return max(bank_bytes(task), climb_bytes(task)) + _LIST_BYTES


class DeepCurve(GivenCurve):
    def __init__(
        self, job: Job, task: Task, values: Sequence[float], tallies: Mapping[float, Tally]
    ) -> None:
        super().__init__(job, task, values, tallies)
        self._survey = Survey(job, task)
        self._surveying = UnitSource(self._survey, task, extra_bytes(task))
        self._replicas: tuple[ReplicaUnits, UnitSource] | None = None
        self._rough: dict[float, Rates] = {}
        self._all_open = False
        self._position_of = cache(partial(position_of, job.channel))
        self._cleanest = position_range(job.channel)[1]
        affordable = decoding_work(task) / _COUNTED_WORK_PER_ERROR
        self._rarest_counted = min(max(affordable, _RAREST_COUNTED), _COMMONEST_ESTIMATED)

    @property
    def expected_points(self) -> float:
        placing = self.job.is_auto and not self._all_open
        return points_to_target(self, ESTIMATED_DECADES) if placing else len(self.points)

    def seconds_left(self, now: float) -> float | None:
        """Known once every estimate has a speed and a scatter to go by."""
        if not (self._all_open and self._replicas):
            return None
        units, source = self._replicas
        known = all(point.seconds_needed is not None for point in units.points.values())
        return source.seconds_left(now) if known else None

    def review(self) -> tuple[Source, ...]:
        if self._has_ended():
            self.done = True
            return ()
        if not self._survey.knows_waterfall():
            return (self._surveying,)
        if not self._survey.waterfall and self.job.is_auto:
            self.error = NO_WATERFALL
            return ()
        opened = list(self._open_points())
        running = [point for point in opened if not point.stopped_by]
        self.done = self._all_open and not running
        counting = (self._counting(point) for point in running)
        return (self._surveying, *self._estimating(running), *counting)

    def _has_ended(self) -> bool:
        if not self.job.is_auto:
            return not self._unfinished()
        # Once the pilots run, they say where the curve ends.
        points = self.points.values()
        finished = not self._rough and all(point.stopped_by for point in points)
        return finished and any(map(self._is_past_target, points))

    def _is_past_target(self, point: AnyPoint) -> bool:
        """An `auto` curve goes on until its interval is too, so that the crossing has both ends."""
        replicas = point.tally.replicas
        if replicas and self.job.is_auto:
            return bool(self.job.stop.target_met(*replicas.highest))
        return bool(self._target_met(point))

    def _open_points(self) -> Iterator[AnyPoint]:
        """The points that may run, noisiest first. Sets `_all_open` unless one awaits its pilot."""
        self._all_open, waiting, is_at_target = False, False, False
        opened: list[AnyPoint] = []
        stop = self.job.stop
        for value in self._values(self._rough):
            if is_at_target and not (self.job.is_auto and value in self.points):
                break
            if value not in self.points:
                self.points[value] = self._point(value)
            if (rough := self._prepare(value)) is None:
                if stop.has_target:
                    self._plan_ahead(value, opened)
                    return
                waiting = True
                continue
            opened.append(self.points[value])
            yield opened[-1]
            if stop.target_met(rough.fer * _MARGIN, rough.ber * _MARGIN):
                finished = all(point.stopped_by for point in opened)
                is_at_target = not finished or any(map(self._is_past_target, opened))
        self._all_open = not waiting

    def _plan_ahead(self, waiting: float, opened: Sequence[AnyPoint]) -> None:
        """While no floor has shown, the next points are foreseen, and their pilots run at once."""
        survey, stop = self._survey, self.job.stop
        if any(isinstance(one, DeepPoint) and one.replicas.listed_sets for one in opened):
            return
        foreseen = dict(self._rough)
        for value in self._values(foreseen):
            if value in foreseen:
                continue
            if not (survey.waterfall and (rates := survey.known_channel_rates(value))):
                return
            if value != waiting and rates.fer < self._rarest_counted:
                survey.floor(value)
            foreseen[value] = rates
            is_far_ahead = len(foreseen) - len(self._rough) > _POINTS_AHEAD
            if is_far_ahead or stop.target_met(rates.fer * _MARGIN, rates.ber * _MARGIN):
                return

    def _values(self, rough: Mapping[float, Rates]) -> Iterator[float]:
        waterfall, channel = self._survey.waterfall, self.job.channel
        if not self.job.is_auto:
            yield from self._noisiest_first()
            return
        assert waterfall
        fers: list[tuple[float, float]] = []
        value: float | None = first_value(channel, waterfall)
        while value is not None:
            yield value
            fers.append((value, fer := rough[value].fer))
            decades = _COUNTED_DECADES if fer > self._rarest_counted else ESTIMATED_DECADES
            value = next_value(channel, waterfall, fers, decades)

    def _prepare(self, value: float) -> Rates | None:
        """Makes the point a counted or an estimated one, and gives rough rates; None until then."""
        if value not in self._rough and (rough := self._decide(value)):
            self._rough[value] = rough
        return self._rough.get(value)

    def _decide(self, value: float) -> Rates | None:
        survey, point, job = self._survey, self.points[value], self.job
        position, waterfall = self._position_of(value), survey.waterfall
        if not waterfall or (position <= waterfall.start and not job.is_auto):
            return Rates(1.0, 1.0)
        if position > self._cleanest:
            # No bit is ever hit, which a count shows as well as anything.
            return Rates()
        if point.stopped_by and not job.stop.has_target:
            return Rates()
        if self._may_go_deep():
            survey.candidates()
        if (rates := survey.channel_rates(value)) is None:
            return None
        if rates.fer >= self._rarest_counted and not point.tally.replicas:
            return rates
        candidates, floor = survey.candidates(), survey.floor(value)
        if not (candidates and floor):
            return None
        if not isinstance(point, DeepPoint):
            replicas = first_replicas(floor, candidates.cut_short)
            tally = replace(self._empty, replicas=replicas)
            point = self.points[value] = DeepPoint(job, self.task, value, tally)
        point.follow(floor, candidates.cut_short)
        return Rates(max(rates.fer, floor.fer), max(rates.ber, floor.ber))

    def _may_go_deep(self) -> bool:
        """Whether to search for sets beside the pilots, before it is known that they are needed."""
        job, waterfall = self.job, self._survey.waterfall
        assert waterfall
        if job.is_auto:
            return not job.stop.target_met(self._rarest_counted, self._rarest_counted / 100)
        return self._survey.last > waterfall.start + 2 * waterfall.decade

    def _estimating(self, running: Sequence[AnyPoint]) -> tuple[Source, ...]:
        deep = {one.value: one for one in running if isinstance(one, DeepPoint) and one.visit}
        if not deep:
            return ()
        if not self._replicas:
            units = ReplicaUnits(self.job, self.task, self._survey.start(next(iter(deep))))
            self._replicas = units, UnitSource(units, self.task, extra_bytes(self.task))
        units, source = self._replicas
        units.points |= deep
        units.may_climb = self._all_open
        return (source,)
