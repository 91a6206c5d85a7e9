"""A lone point's first climbs, for the workers that would wait while one of them plans its push.

They are the point's own replicas if it turns out to need no push, and are dropped otherwise.
"""

from ldpcsim.analysis.deep.climb.ladder import Start
from ldpcsim.analysis.deep.push.planning import FloorPilot
from ldpcsim.analysis.deep.units import Climb
from ldpcsim.model.statistics.replicas import FEWEST_FOR_A_SHARE, ChannelReplica
from ldpcsim.service.scheduling.curves.deep_point import DeepPoint, visit_under
from ldpcsim.service.scheduling.source import Unit


class EarlyClimbs:
    def __init__(self, value: float, start: Start, seed: int, seconds: float) -> None:
        self._visit = visit_under(FloorPilot(), value)
        self._start, self._seed, self._seconds = start, seed, seconds
        self.taken = 0
        self._point: DeepPoint | None = None
        self._back: list[tuple[int, ChannelReplica, float]] = []

    def next_unit(self) -> Unit | None:
        if self._point or self.taken == FEWEST_FOR_A_SHARE["channel"]:
            return None
        work = Climb(self._start, self._seed, self.taken, (self._visit,))
        return Unit(f"replica {self.taken} of the early climb", work, self._seconds)

    def use(self, climb: Climb, result: dict[float, ChannelReplica], seconds: float) -> None:
        self._back.append((climb.replica, result[self._visit.value], seconds))
        self._deliver()

    def hand_to(self, point: DeepPoint) -> None:
        """The point has no replicas yet, and follows its pilot."""
        self._point = point
        if point.visit == self._visit:
            point.asked["channel"] = self.taken
        self._deliver()

    def _deliver(self) -> None:
        while self._back and self._point and self._point.visit == self._visit:
            self._point.accept(*self._back.pop())
