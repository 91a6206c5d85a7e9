import os

import pytest

from ldpcsim.gpu_kernels.device import device_count, import_cupy
from ldpcsim.gpu_kernels.engine import CudaEngine
from ldpcsim.model.contract.engine import EngineError
from tests.gpu_kernels.emulator import EmulatedGpu


def _engine(kind, family):
    instrument = os.environ.get("LDPCSIM_EMULATOR_INSTRUMENT")
    if kind == "forward":
        return EmulatedGpu(instrument=instrument).engine(family)
    if kind == "shuffled":
        # Larger too, so that the small codes get several groups of lanes.
        gpu = EmulatedGpu(shuffled=True, threads_per_multiprocessor=384, instrument=instrument)
        return gpu.engine(family)
    try:
        device_count(import_cupy())
    except EngineError as error:
        pytest.skip(str(error))
    # A GPU that is there and does not work is a failure.
    return CudaEngine(family=family)


@pytest.fixture(
    params=[
        pytest.param("forward", marks=pytest.mark.slow),
        "shuffled",
        pytest.param("device", marks=pytest.mark.gpu),
    ]
)
def engine(request):
    """The paper's layout, on the emulator in either order of threads and on a real device."""
    return _engine(request.param, "side-by-side")


@pytest.fixture(params=["shuffled", pytest.param("device", marks=pytest.mark.gpu)])
def chip_engine(request):
    """The kernels with the frame on the chip."""
    return _engine(request.param, "on-chip")


@pytest.fixture
def cupy():
    return pytest.importorskip("cupy", reason="CuPy is not installed; ldpcsim[cuda13] has it")
