"""The Ray driver: keeps workers on the nodes as they come and go, and hands them their chunks."""

import queue
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import ray

from ldpcsim.workers.addresses import LOOPBACK
from ldpcsim.workers.link import Abandon, DriverSettings, Run, Share, Staffed, Want
from ldpcsim.workers.pool import ChunkLost
from ldpcsim.workers.ray_host.node import DEDICATED_LABEL
from ldpcsim.workers.ray_host.seat import Roster, Seat

_SURVEY_SECONDS = 0.5
# Ray lists the demand one core at a time.
_MOST_DEMAND = 4096


@dataclass(frozen=True)
class _Machine:
    name: str
    cpus: int
    gpus: int
    dedicated: bool


class Driver:
    """`run`, `take` and `follow_cluster` each need a thread. Only `run`'s touches the seats."""

    def __init__(
        self, settings: DriverSettings, send: Callable[[object], None], embedded: bool
    ) -> None:
        self._settings = settings
        self._embedded = embedded
        self._duties: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._roster = Roster(settings, send, self._duties.put)
        self._seats: dict[str, list[Seat]] = {}
        self._codes: dict[str, Any] = {}
        self._wanted = 0
        self._surveyed = self._announced = False

    def run(self) -> None:
        while True:
            self._duties.get()()
            if self._embedded and self._surveyed and not self._announced:
                self._announce_if_staffed()

    def take(self, messages: Iterator[Any]) -> None:
        for message in messages:
            self._duties.put(partial(self._obey, message))

    def follow_cluster(self) -> None:
        """These calls wait for the head, so chunks do not wait for them."""
        demand = None
        while True:
            machines = {node["NodeID"]: _machine(node) for node in ray.nodes() if node["Alive"]}
            self._duties.put(partial(self._staff, machines))
            if demand != self._wanted:
                demand = self._wanted
                self._demand(demand)
            time.sleep(_SURVEY_SECONDS)

    def withdraw_demand(self) -> None:
        self._wanted = 0
        self._demand(0)

    def _demand(self, workers: int) -> None:
        if self._embedded:
            return
        from ray.autoscaler.sdk import request_resources

        gpu = {"GPU": 1} if self._settings.engine == "cuda" else {}
        request_resources(bundles=[{"CPU": 1, **gpu}] * min(workers, _MOST_DEMAND))

    def _obey(self, message: Run | Abandon | Share | Want) -> None:
        if isinstance(message, Run):
            seat = self._roster.workers.get(message.worker)
            if seat is None:
                self._roster.send(ChunkLost(message.ticket, f"worker {message.worker} has left"))
            else:
                seat.submit(message, self._codes[message.code])
        elif isinstance(message, Abandon):
            if message.ticket in self._roster.tickets:
                seat, turn = self._roster.tickets[message.ticket]
                seat.stop(turn)
        elif isinstance(message, Want):
            self._wanted = min(message.workers, self._settings.most_workers or message.workers)
        elif message.pickled is None:
            del self._codes[message.code]
        else:
            self._codes[message.code] = ray.put(message.pickled)

    def _staff(self, machines: dict[str, _Machine]) -> None:
        for node_id in self._seats.keys() - machines.keys():
            self._release(node_id, "its machine left the cluster")
        working = sum(not seat.retired for seats in self._seats.values() for seat in seats)
        for node_id, machine in machines.items():
            seats = self._seats.setdefault(node_id, [])
            if not machine.dedicated and self._can_spare(seats, working):
                # An autoscaler removes only nodes that have no actors.
                working -= len(seats)
                self._release(node_id, "there is no work for its machine")
                continue
            if machine.dedicated or working < self._wanted:
                working += self._add_seats(node_id, machine, working)
            for seat in seats:
                seat.fill()
        self._surveyed = True

    def _add_seats(self, node_id: str, machine: _Machine, working: int) -> int:
        engine, most = self._settings.engine, self._settings.most_workers
        gpus = 0 if engine == "cpu" else min(machine.gpus, machine.cpus)
        seats = self._seats[node_id]
        missing = range(len(seats), gpus if engine == "cuda" else machine.cpus)
        if most is not None:
            missing = missing[: max(0, most - working)]
        seats.extend(Seat(self._roster, node_id, machine.name, place < gpus) for place in missing)
        return len(missing)

    def _can_spare(self, seats: list[Seat], working: int) -> bool:
        return (
            any(not seat.retired for seat in seats)
            and working - len(seats) >= self._wanted
            and all(seat.idle_seconds > self._settings.idle_seconds for seat in seats)
        )

    def _release(self, node_id: str, reason: str) -> None:
        for seat in self._seats.pop(node_id):
            seat.vacate(reason)

    def _announce_if_staffed(self) -> None:
        if all(seat.settled for seats in self._seats.values() for seat in seats):
            self._announced = True
            self._roster.send(Staffed())


def _machine(node: dict[str, Any]) -> _Machine:
    name, ip = node["NodeManagerHostname"], node["NodeManagerAddress"]
    return _Machine(
        name if ip == LOOPBACK else f"{name} ({ip})",
        int(node["Resources"].get("CPU", 0)),
        int(node["Resources"].get("GPU", 0)),
        DEDICATED_LABEL in node["Labels"],
    )
