"""One GPU and one stream on it. Every call to CuPy is in this file."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ldpcsim.gpu_kernels.layout import WARP, WARPS_PER_BLOCK
from ldpcsim.gpu_kernels.sources import OPTIONS, module_text
from ldpcsim.model.contract.engine import EngineError

# A `cupy.ndarray`. Kernels take None for a null pointer.
DeviceArray: TypeAlias = Any
Grid = tuple[int, int, int]
Replay = Callable[[], None]

# cudaErrorMemoryAllocation, and CUDA_ERROR_OUT_OF_MEMORY as well.
_OUT_OF_MEMORY = 2
_MOST_GRID_Y = 65535
# Enough to balance the load, and few enough that a launch with nothing to do is over at once.
_BLOCKS_PER_MULTIPROCESSOR = 64
_CUDA_13 = 13000
_OLDEST_FOR_CUDA_13 = 75
_CHANGE_TO_CUDA_12 = "run `pip uninstall cupy-cuda13x`, and then install ldpcsim[cuda12]"


def import_cupy() -> ModuleType:
    try:
        import cupy
    except ImportError as error:
        cause = "is not installed" if error.name == "cupy" else f"does not load ({error})"
        raise EngineError(
            f"CuPy {cause}; install ldpcsim[cuda13], or ldpcsim[cuda12] for a driver older than "
            "580 or a GPU older than Turing"
        ) from None
    except OSError as error:
        raise EngineError(
            f"CuPy does not load ({error}); it makes its kernel cache when imported, so set "
            "CUPY_CACHE_DIR to a folder that you can write to"
        ) from None
    module: ModuleType = cupy
    return module


def cuda_versions() -> dict[str, str]:
    """CuPy's version, and the CUDA versions of its runtime and of the driver."""
    cupy = import_cupy()

    def version(query: Callable[[], int]) -> str:
        try:
            number = query()
        except RuntimeError:
            number = 0
        return f"{number // 1000}.{number % 1000 // 10}" if number else "not found"

    return {
        "CuPy": cupy.__version__,
        "CUDA runtime": version(cupy.cuda.runtime.runtimeGetVersion),
        "CUDA driver": version(cupy.cuda.runtime.driverGetVersion),
    }


def device_count(cupy: ModuleType) -> int:
    try:
        count: int = cupy.cuda.runtime.getDeviceCount()
    except RuntimeError as error:
        raise EngineError(
            f"CUDA finds no GPU ({error}); check that nvidia-smi lists one, and that "
            "CUDA_VISIBLE_DEVICES does not hide it. With ldpcsim[cuda13] and a driver older than "
            f"580, or a GPU older than Turing such as the V100, {_CHANGE_TO_CUDA_12}"
        ) from None
    return count


class Kernel:
    """Call it with a grid and the kernel's arguments. A Python integer goes as an `int`.

    A block is `warps` rows of 32 threads, with `shared_bytes` of shared memory.
    """

    def __init__(self, cupy: ModuleType, function: Any) -> None:
        self._cupy, self._function = cupy, function
        self.warps, self.shared_bytes = WARPS_PER_BLOCK, 0

    def __call__(self, grid: Grid, *arguments: Any) -> None:
        # CuPy would run a grid of size 0 as one of size 1, and pass an integer as 64 bits.
        if all(grid):
            narrowed = (np.int32(value) if isinstance(value, int) else value for value in arguments)
            block = (WARP, self.warps, 1)
            self._function(grid, block, tuple(narrowed), shared_mem=self.shared_bytes)

    @property
    def most_warps(self) -> int:
        """What the kernel's launch bounds and its registers allow a block."""
        threads: int = self._function.max_threads_per_block
        return threads // WARP

    @property
    def resident_blocks(self) -> int:
        """How many of its blocks one multiprocessor holds at a time."""
        blocks: int = self._cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor(
            self._function.kernel.ptr, WARP * self.warps, self.shared_bytes
        )
        return blocks

    @property
    def details(self) -> dict[str, int]:
        return {
            "registers": self._function.num_regs,
            "local_bytes": self._function.local_size_bytes,
            "block_threads": WARP * self.warps,
            "shared_bytes": self.shared_bytes,
            "resident_blocks": self.resident_blocks,
        }

    def allow_shared_memory(self, most_bytes: int) -> None:
        """A launch gets more than 48 KiB only after this. It holds for the whole process."""
        self._function.max_dynamic_shared_size_bytes = most_bytes


class Device:
    """Use it inside `with device.active()`, from one thread at a time."""

    def __init__(self, cupy: ModuleType, index: int) -> None:
        self._cupy, self._index = cupy, index
        with self._translated_errors(), cupy.cuda.Device(index):
            properties = cupy.cuda.runtime.getDeviceProperties(index)
            # A stream that blocks on the default one cannot be captured beside other users of it.
            self._stream = cupy.cuda.Stream(non_blocking=True)
        self.name: str = properties["name"].decode(errors="replace")
        self.capability: int = 10 * properties["major"] + properties["minor"]
        self.architecture = f"sm_{self.capability}"
        self.memory_bytes: int = properties["totalGlobalMem"]
        self.multiprocessors: int = properties["multiProcessorCount"]
        self.cache_bytes: int = properties["l2CacheSize"]
        self.block_shared_bytes: int = properties["sharedMemPerBlockOptin"]

    def require_supported(self) -> None:
        """CUDA 13 finds an older GPU, and then its compiler refuses without saying why."""
        has_cuda_13 = self._cupy.cuda.runtime.runtimeGetVersion() >= _CUDA_13
        if has_cuda_13 and self.capability < _OLDEST_FOR_CUDA_13:
            raise EngineError(
                f"{self.name} ({self.architecture}) is too old for CUDA 13, which starts at "
                f"sm_{_OLDEST_FOR_CUDA_13}; {_CHANGE_TO_CUDA_12}"
            )

    @contextmanager
    def active(self) -> Iterator[None]:
        """Makes the device current in this thread. Faults become MemoryError or EngineError."""
        with self._translated_errors(), self._cupy.cuda.Device(self._index), self._stream:
            yield

    @contextmanager
    def _translated_errors(self) -> Iterator[None]:
        cuda = self._cupy.cuda
        try:
            yield
        except (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError) as error:
            if error.status == _OUT_OF_MEMORY:
                raise MemoryError(f"GPU {self._index} is out of memory") from error
            raise EngineError(f"GPU {self._index} failed: {error}") from error
        except cuda.compiler.CompileException as error:
            raise EngineError(f"NVRTC cannot compile for GPU {self._index}: {error}") from error

    def kernels(self, file: str, *names: str, preamble: str = "") -> dict[str, Kernel]:
        """Compiles and loads now, as neither should happen during a capture."""
        module = self._cupy.RawModule(code=module_text(file, preamble), options=OPTIONS)
        return {name: Kernel(self._cupy, module.get_function(name)) for name in names}

    def node_grid(self, groups: int, nodes: int, depth: int = 1) -> Grid:
        """For a kernel in which a warp takes a node."""
        share = self.multiprocessors * _BLOCKS_PER_MULTIPROCESSOR // max(groups * depth, 1)
        blocks = min(math.ceil(nodes / WARPS_PER_BLOCK), max(share, 1), _MOST_GRID_Y)
        return groups, blocks, depth

    def item_grid(self, groups: int, items: int, depth: int = 1) -> Grid:
        """For a kernel in which a thread takes an item."""
        return self.node_grid(groups, math.ceil(items / WARP), depth)

    def free_bytes(self) -> int:
        free: int = self._cupy.cuda.runtime.memGetInfo()[0]
        return free

    def empty(self, size: int, dtype: DTypeLike) -> DeviceArray:
        """Not from CuPy's pool, so the memory is free again as soon as the array is dropped."""
        cuda = self._cupy.cuda
        memory = cuda.Memory(max(size, 1) * np.dtype(dtype).itemsize)
        return self._cupy.ndarray((size,), dtype, cuda.MemoryPointer(memory, 0))

    def upload(self, values: NDArray[Any]) -> DeviceArray:
        array = self.empty(values.size, values.dtype)
        self.write(array, values)
        return array

    def write(self, array: DeviceArray, values: NDArray[Any]) -> None:
        """Overwrites the array's first elements."""
        flat = np.ascontiguousarray(values).reshape(-1)
        array[: flat.size].set(flat)
        # The copy is asynchronous, and `flat` is about to be freed.
        self.wait()

    def read(self, array: DeviceArray, count: int) -> NDArray[Any]:
        """The array's first elements, once all that was launched has ended."""
        values = np.empty(count, array.dtype)
        array[:count].get(out=values)
        return values

    def fill(self, array: DeviceArray, byte: int) -> None:
        array.data.memset_async(byte, array.nbytes)

    def wait(self) -> None:
        self._stream.synchronize()

    def record(self, launches: Callable[[], None]) -> Replay:
        """Captures launches and fills in a CUDA graph, and returns what replays it.

        The graph holds the arrays' addresses, not the arrays: the caller keeps those alive.
        """
        self._stream.begin_capture()
        try:
            launches()
        except BaseException:
            # The capture must end, and its own complaint would hide the cause.
            with suppress(RuntimeError):
                self._stream.end_capture()
            raise
        replay: Replay = self._stream.end_capture().launch
        return replay
