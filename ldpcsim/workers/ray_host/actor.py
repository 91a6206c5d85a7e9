"""A worker as a Ray actor: one process for one core or one GPU."""

import pickle
import threading
from typing import Any

import ray

from ldpcsim.model.engine import EngineError
from ldpcsim.workers.engines import EngineName, choose_engine
from ldpcsim.workers.orders import unpack_task, versions
from ldpcsim.workers.runner import DeviceFailed, Runner


class Worker:
    """`start` and `run` take turns in the order called; the others run in groups of their own."""

    def __init__(self) -> None:
        self._runner: Runner | None = None

    def start(self, engine: EngineName) -> dict[str, Any]:
        """Answers in plain types, which a service of any version can read."""
        try:
            self._runner = Runner(choose_engine(engine))
        except EngineError as error:
            return {"versions": versions(), "error": str(error)}
        return {"versions": versions(), "device": self._runner.engine.device}

    def run(self, turn: int, pickled_order: bytes, code: list[Any]) -> bytes | str:
        """A pickled event, or why the device failed.

        Inside a list, the code's reference is not fetched unless the task has to be prepared.
        """
        assert self._runner is not None
        order = pickle.loads(pickled_order)
        outcome = self._runner.run(
            turn,
            order.ticket,
            order.key,
            lambda: unpack_task(ray.get(code[0]), order.settings),
            order.point,
            order.first,
            order.frames,
        )
        return outcome.reason if isinstance(outcome, DeviceFailed) else pickle.dumps(outcome)

    def stop(self, turn: int) -> None:
        if self._runner is not None:
            self._runner.stop(turn)

    def watch(self) -> None:
        """Never returns: the call fails when the actor dies, be it busy or idle."""
        threading.Event().wait()
