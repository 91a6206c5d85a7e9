"""The part of CuPy that the engine may use. test_cupy_contract.py holds it to the real one.

Beyond CuPy's own rules, it refuses work on the default stream, and during a capture anything but
launches and fills.
"""

import ctypes
import mmap
from functools import partial
from types import SimpleNamespace

import numpy as np

from tests.gpu_kernels.emulator.launcher import Launch, LaunchError, load_kernels

ALIGNMENT = 256
INVALID_VALUE = 1
# Larger allocations are left untouched, so that the host need not have the memory.
_MOST_REAL_BYTES = 1 << 26
_GARBAGE = 0xA7

_libc = ctypes.CDLL(None)


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA error {status}")
        self.status = status


class CUDADriverError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA driver error {status}")
        self.status = status


class CompileException(Exception):
    pass


class _OnGpu:
    _gpu = None


class Memory(_OnGpu):
    def __init__(self, size):
        self.size, self.ptr, self._pages = 0, 0, None
        self._gpu.reserve(size)
        self.size = size
        if size > _MOST_REAL_BYTES:
            no_reserve = 0x4000
            self._pages = mmap.mmap(-1, size, mmap.MAP_PRIVATE | no_reserve)
            self._pages.madvise(mmap.MADV_NOHUGEPAGE)
            self.ptr = np.frombuffer(self._pages, np.uint8).ctypes.data
            return
        # Exactly this size, so that the address sanitiser sees the first byte too many.
        pointer = ctypes.c_void_p()
        assert _libc.posix_memalign(ctypes.byref(pointer), ALIGNMENT, size) == 0
        self.ptr = ctypes.memset(pointer, _GARBAGE, size)

    def __del__(self, free=_libc.free, pointer=ctypes.c_void_p):
        self._gpu.used_bytes -= self.size
        if self._pages is None:
            free(pointer(self.ptr))


class MemoryPointer(_OnGpu):
    def __init__(self, mem, offset):
        self.mem, self.ptr = mem, mem.ptr + offset

    def memset_async(self, value, size, stream=None):
        assert stream is None
        assert self.ptr + size <= self.mem.ptr + self.mem.size
        self._gpu.enqueue(partial(ctypes.memset, self.ptr, value, size))


class ndarray(_OnGpu):
    def __init__(self, shape, dtype=float, memptr=None):
        (self.size,), self.dtype, self.data = shape, np.dtype(dtype), memptr
        self.nbytes = self.size * self.dtype.itemsize
        assert memptr.ptr + self.nbytes <= memptr.mem.ptr + memptr.mem.size

    def __getitem__(self, key):
        kept = range(self.size)[key]
        assert kept.step == 1
        offset = self.data.ptr - self.data.mem.ptr + kept.start * self.dtype.itemsize
        return type(self)((len(kept),), self.dtype, type(self.data)(self.data.mem, offset))

    def __bool__(self):
        raise LaunchError("an array's truth is ambiguous, or else read from the device")

    def set(self, arr, stream=None):
        self._begin_copy(arr, stream)
        self._gpu.bytes_to_device += self.nbytes
        ctypes.memmove(self.data.ptr, arr.ctypes.data, self.nbytes)

    def get(self, stream=None, order="C", out=None, blocking=True):
        self._begin_copy(out, stream)
        self._gpu.bytes_to_host += self.nbytes
        self._gpu.waits += 1
        ctypes.memmove(out.ctypes.data, self.data.ptr, self.nbytes)
        return out

    def _begin_copy(self, host, stream):
        assert stream is None
        assert (host.dtype, host.shape) == (self.dtype, (self.size,))
        assert host.flags.c_contiguous
        self._gpu.require_idle_stream("a copy")


class Device(_OnGpu):
    def __init__(self, device=None):
        assert device == 0

    def __enter__(self):
        return self

    def __exit__(self, *args):
        pass


class Stream(_OnGpu):
    def __init__(self, null=False, non_blocking=False):
        assert non_blocking
        assert not null
        self._captured = None

    def __enter__(self):
        self._gpu.streams().append(self)
        return self

    def __exit__(self, *args):
        self._gpu.streams().pop()

    def synchronize(self):
        self._gpu.require_idle_stream("a wait")
        self._gpu.waits += 1

    def begin_capture(self, mode=None):
        self._gpu.require_idle_stream("a capture")
        assert self is self._gpu.streams()[-1]
        self._captured = []

    def end_capture(self):
        work, self._captured = self._captured, None
        return Graph(self._gpu, work)


class Graph:
    def __init__(self, gpu, work):
        self._gpu, self._work = gpu, work

    def launch(self, stream=None):
        assert stream is None
        self._gpu.require_idle_stream("a replay")
        self._gpu.replays += 1
        for item in self._work:
            self._gpu.execute(item)


class RawModule(_OnGpu):
    def __init__(self, code=None, *, options=()):
        assert type(options) is tuple
        self._code = code

    def get_function(self, name):
        self._gpu.require_idle_stream("loading a module")
        text = self._gpu.compiled_text(self._code)
        if "__CUDA_ARCH__" in text:
            text = f"#define __CUDA_ARCH__ {10 * self._gpu.capability}\n{text}"
        kernels = load_kernels(text, self._gpu.instrument)
        return RawKernel(self._gpu, kernels[name])


class RawKernel:
    """As in CuPy, the modules of one text share their kernels, and so the kernels' attributes."""

    # The host compiler says nothing of these.
    num_regs = local_size_bytes = 0

    def __init__(self, gpu, kernel):
        self._gpu, self._kernel = gpu, kernel
        self.kernel = SimpleNamespace(ptr=id(kernel))

    @property
    def max_threads_per_block(self):
        return self._kernel.most_threads

    @property
    def max_dynamic_shared_size_bytes(self):
        return self._gpu.shared_limit(self.kernel.ptr)

    @max_dynamic_shared_size_bytes.setter
    def max_dynamic_shared_size_bytes(self, size):
        if size > self._gpu.shared_bytes:
            raise CUDADriverError(INVALID_VALUE)
        self._gpu.shared_limits[self.kernel.ptr] = size

    def __call__(self, grid, block, args, *, shared_mem=0):
        assert type(grid) is type(block) is type(args) is tuple
        if shared_mem > self.max_dynamic_shared_size_bytes:
            raise CUDADriverError(INVALID_VALUE)
        self._gpu.enqueue(Launch(self._kernel, grid, block, args, shared_mem))


class Driver:
    CUDADriverError = CUDADriverError

    def __init__(self, gpu):
        self._gpu = gpu

    def occupancyMaxActiveBlocksPerMultiprocessor(self, func, blockSize, dynamicSMemSize):
        if dynamicSMemSize > self._gpu.shared_limit(func):
            return 0
        by_threads = max(self._gpu.threads_per_multiprocessor // blockSize, 1)
        return (
            min(by_threads, self._gpu.shared_bytes // dynamicSMemSize)
            if dynamicSMemSize
            else by_threads
        )


class Runtime:
    CUDARuntimeError = CUDARuntimeError

    def __init__(self, gpu):
        self._gpu = gpu

    def getDeviceCount(self):
        return 1

    def getDeviceProperties(self, device):
        return {
            "name": b"Emulated GPU",
            "major": self._gpu.capability // 10,
            "minor": self._gpu.capability % 10,
            "totalGlobalMem": self._gpu.memory_bytes,
            "multiProcessorCount": self._gpu.multiprocessors,
            "l2CacheSize": self._gpu.cache_bytes,
            "sharedMemPerBlockOptin": self._gpu.shared_bytes,
        }

    def memGetInfo(self):
        return self._gpu.memory_bytes - self._gpu.used_bytes, self._gpu.memory_bytes

    def runtimeGetVersion(self):
        return self._gpu.runtime_version

    def driverGetVersion(self):
        return 13010


def cupy_for(gpu):
    """What `import cupy` gives on a machine whose only GPU is `gpu`."""

    def bound(*classes):
        return {kind.__name__: type(kind.__name__, (kind,), {"_gpu": gpu}) for kind in classes}

    cuda = SimpleNamespace(
        **bound(Device, Memory, MemoryPointer, Stream),
        runtime=Runtime(gpu),
        driver=Driver(gpu),
        compiler=SimpleNamespace(CompileException=CompileException),
    )
    return SimpleNamespace(**bound(RawModule, ndarray), cuda=cuda, __version__="emulated")
