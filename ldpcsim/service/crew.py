"""The scheduler's picture of the workers: what each holds, and which can take more."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from ldpcsim.model.listing import Worker
from ldpcsim.service.point_run import Span
from ldpcsim.workers.pool import WorkerJoined, WorkerLeft

if TYPE_CHECKING:
    from ldpcsim.service.scheduler import OpenPoint

# Assignments wait on a worker to hide the round trip. A worker that holds n of them gets another
# while they add up to less than the n-th of these times, so a new job never waits for long.
_ROOM_SECONDS = (math.inf, 1.0, 0.1, 0.1, 0.1, 0.1)
# A worker is stalled once it has been silent for the longer of these two times.
_STALL_SECONDS = 5.0
_STALL_FACTOR = 4


@dataclass(eq=False, slots=True)
class Flight:
    """An assignment that is out. `given_back`: its frames were also offered to other workers."""

    ticket: int
    member: "Member"
    source: "OpenPoint"
    span: Span
    expected_seconds: float
    given_back: bool = False
    abandoned: bool = False


@dataclass(eq=False, slots=True)
class Member:
    joined: WorkerJoined
    left: WorkerLeft | None = None
    flights: list[Flight] = field(default_factory=list)
    silent_since: float = 0.0
    stalled: bool = False
    frames_per_second: float | None = None
    frames: int = 0
    busy_seconds: float = 0.0

    def describe(self) -> Worker:
        state: Literal["idle", "busy", "stalled", "retired"] = "busy" if self.flights else "idle"
        return Worker(
            id=self.joined.worker,
            node=self.joined.node,
            engine=self.joined.engine,
            device=self.joined.device,
            state="retired" if self.left else "stalled" if self.stalled else state,
            reason=self.left.reason if self.left else None,
            job=self.flights[0].source.run.id if self.flights else None,
            frames_per_second=self.frames_per_second,
            frames=self.frames,
            busy_seconds=self.busy_seconds,
        )


class Crew:
    def __init__(self) -> None:
        self.working: dict[str, Member] = {}
        self.retired: list[Member] = []
        self._flights: dict[int, Flight] = {}
        # Members with room, by how many assignments they hold. A dict is an ordered set.
        self._with_room: list[dict[Member, None]] = [{} for _ in _ROOM_SECONDS]

    def join(self, event: WorkerJoined) -> None:
        member = self.working[event.worker] = Member(event)
        self._file(member)

    def leave(self, event: WorkerLeft) -> None:
        """Its assignments stay out until the pool says what became of each."""
        if member := self.working.pop(event.worker, None):
            member.left = event
            self._file(member)
            if event.retired:
                self.retired.append(member)

    def with_room(self) -> Member | None:
        """Of the workers that can take an assignment, one that holds the fewest."""
        return next((next(iter(members)) for members in self._with_room if members), None)

    def launch(self, flight: Flight, now: float) -> None:
        member = flight.member
        if not member.flights:
            member.silent_since = now
        member.flights.append(flight)
        self._flights[flight.ticket] = flight
        self._file(member)

    def land(self, ticket: int, now: float) -> Flight | None:
        """None for a ticket that was answered before."""
        if flight := self._flights.pop(ticket, None):
            member = flight.member
            member.flights.remove(flight)
            member.silent_since, member.stalled = now, False
            self._file(member)
        return flight

    def overdue(self, now: float) -> list[Flight]:
        """The assignments of the workers that have been silent too long, who now get no more."""
        late = [flight for flight in self._flights.values() if _is_late(flight.member, now)]
        for flight in late:
            flight.member.stalled = True
            self._file(flight.member)
        return late

    def _file(self, member: Member) -> None:
        for members in self._with_room:
            members.pop(member, None)
        held = member.flights
        if member.left or member.stalled or len(held) >= len(self._with_room):
            return
        if sum(flight.expected_seconds for flight in held) < _ROOM_SECONDS[len(held)]:
            self._with_room[len(held)][member] = None


def _is_late(member: Member, now: float) -> bool:
    silence = now - member.silent_since
    return silence > _STALL_SECONDS and silence > _STALL_FACTOR * member.flights[0].expected_seconds
