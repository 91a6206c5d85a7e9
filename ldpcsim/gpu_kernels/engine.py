"""The CUDA engine. CuPy is imported when one is made, and not before."""

import numpy as np

from ldpcsim.gpu_kernels.device import Device, device_count, import_cupy
from ldpcsim.gpu_kernels.simulator import CudaSimulator
from ldpcsim.model.contract.engine import EngineError
from ldpcsim.model.contract.task import Task


class CudaEngine:
    """Runs on one of the GPUs that this process sees. Raises EngineError if that does not work.

    Any thread may use it, and each simulator has a CUDA stream of its own.
    """

    def __init__(self, index: int = 0) -> None:
        self._cupy, self._index = import_cupy(), index
        count = device_count(self._cupy)
        if not 0 <= index < count:
            raise EngineError(f"there is no GPU {index}: CUDA finds {count}, numbered from 0")
        try:
            device = Device(self._cupy, index)
            _try_a_launch(device)
        except EngineError:
            raise
        # A missing NVRTC or toolkit is reported with many types of error.
        except Exception as error:
            raise EngineError(f"GPU {index} cannot run a kernel: {error}") from error
        self._device_name = device.name
        self.details = (
            f"{device.architecture}, {device.multiprocessors} multiprocessors, "
            f"{device.memory_bytes / 2**30:.1f} GiB"
        )

    @property
    def name(self) -> str:
        return "cuda"

    @property
    def device(self) -> str:
        return self._device_name

    def prepare(self, task: Task) -> CudaSimulator:
        """Raises MemoryError if the task does not fit on the device with 32 lanes."""
        return CudaSimulator(Device(self._cupy, self._index), task)


def _try_a_launch(device: Device) -> None:
    """Compiles a kernel and replays it from a graph, as every decoder will."""
    with device.active():
        (advance,) = device.kernels("side_by_side/pipeline_counts.cu", "advance_clock").values()
        clock = device.upload(np.zeros(1, np.int32))
        device.record(lambda: advance((1, 1, 1), 1, clock))()
        if device.read(clock, 1)[0] != 1:
            raise EngineError(f"{device.name} gave a wrong result for a trial kernel")
