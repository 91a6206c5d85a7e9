"""Pools whose workers wait, or fail."""

import threading

from ldpcsim.workers.pool import ChunkFailed
from ldpcsim.workers.threads import ThreadPool


class GatedPool(ThreadPool):
    """Runs no chunk until `open` is called."""

    def __init__(self):
        super().__init__(1, "cpu")
        self._held, self._gate = [], threading.Lock()

    def submit(self, worker, assignment):
        with self._gate:
            if self._held is not None:
                self._held.append((worker, assignment))
                return
        super().submit(worker, assignment)

    def open(self):
        with self._gate:
            held, self._held = self._held, None
        for worker, assignment in held:
            super().submit(worker, assignment)


class FailingPool(ThreadPool):
    def __init__(self, reason):
        super().__init__(1, "cpu")
        self._reason = reason

    def submit(self, worker, assignment):
        self._notify(ChunkFailed(assignment.ticket, self._reason))
