"""A GPU on the host: the engine's own launch code and CUDA text run on it unchanged.

`EmulatedGpu().engine()` is a CudaEngine. `with EmulatedGpu().installed():` makes `import cupy`
find it, for code that makes its own engine.
"""

import random
import sys
import threading
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass, field

import pytest

from ldpcsim.gpu_kernels.engine import CudaEngine
from tests.gpu_kernels.emulator.cupy_double import CUDARuntimeError, cupy_for
from tests.gpu_kernels.emulator.launcher import Launch, LaunchError

DEFAULT_SHARED_BYTES = 48 << 10
OUT_OF_MEMORY = 2
ILLEGAL_ADDRESS = 700


@dataclass(eq=False)
class EmulatedGpu:
    """The settings may be changed at any time."""

    memory_bytes: int = 1 << 30
    multiprocessors: int = 1
    # Of any kernel, whatever its registers.
    threads_per_multiprocessor: int = 64
    capability: int = 89
    cache_bytes: int = 4 << 20
    shared_bytes: int = 99 << 10
    runtime_version: int = 13000
    # Blocks and threads run in a new order at each launch.
    shuffled: bool = False
    # None, "asan" or "trace".
    instrument: str | None = None
    # Memory that another process takes just after this one has asked how much is free.
    taken_bytes: int = 0
    # A CUDA error status that every operation now raises.
    fault: int | None = None
    # Stands for a compiler that gets the text wrong.
    compiled_text: Callable[[str], str] = str
    # Called after each launch with it and its accesses.
    observer: Callable[..., None] | None = None

    used_bytes: int = 0
    bytes_to_device: int = 0
    bytes_to_host: int = 0
    waits: int = 0
    replays: int = 0
    direct_launches: int = 0
    shared_limits: dict[int, int] = field(default_factory=dict)
    _seeds: random.Random = field(default_factory=lambda: random.Random(0))
    _local: threading.local = field(default_factory=threading.local)

    @contextmanager
    def installed(self):
        if sys.platform != "linux":
            pytest.skip("the GPU emulator needs Linux")
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(sys.modules, "cupy", cupy_for(self))
            yield self

    def engine(self, family="side-by-side"):
        """With None, the engine times its kernels, and the emulator's speed decides."""
        with self.installed():
            return CudaEngine(family=family)

    def shared_limit(self, function):
        return self.shared_limits.get(function, min(DEFAULT_SHARED_BYTES, self.shared_bytes))

    def streams(self):
        return vars(self._local).setdefault("streams", [])

    def require_idle_stream(self, what):
        if self._current_stream()._captured is not None:
            raise LaunchError(f"{what} during a capture")

    def reserve(self, size):
        self.require_idle_stream("an allocation")
        if self.used_bytes + self.taken_bytes + size > self.memory_bytes:
            raise CUDARuntimeError(OUT_OF_MEMORY)
        self.used_bytes += size

    def enqueue(self, work):
        captured = self._current_stream()._captured
        if captured is None:
            self.direct_launches += isinstance(work, Launch)
            self.execute(work)
        else:
            captured.append(work)

    def execute(self, work):
        if not isinstance(work, Launch):
            work()
            return
        seed = self._seeds.randrange(1, 2**31) if self.shuffled else 0
        accesses = work.run(seed, self.instrument == "trace")
        if self.observer:
            self.observer(work, accesses)

    def _current_stream(self):
        if self.fault:
            raise CUDARuntimeError(self.fault)
        if not self.streams():
            raise LaunchError("work on the default stream is not ordered with the engine's own")
        return self.streams()[-1]


def miscompiling(right, wrong):
    """A GPU whose compiler reads `wrong` for `right`."""
    return EmulatedGpu(compiled_text=lambda text: text.replace(right, wrong))
