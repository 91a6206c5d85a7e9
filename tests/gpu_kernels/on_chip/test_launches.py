"""Which tasks go on the chip, and the launches, memory and stopping around the kernel."""

import gc

import pytest

from ldpcsim.codes.standards.catalogue import catalogue_code
from ldpcsim.gpu_kernels.on_chip.program import KERNEL
from ldpcsim.model.contract.engine import StopFlag, StoppedError
from ldpcsim.model.contract.task import Task
from tests.engine.cases import decoder, random_code
from tests.gpu_kernels.cases import IRREGULAR, REGULAR, assert_same_bank, assert_same_counts
from tests.gpu_kernels.emulator import EmulatedGpu

TASK = Task(REGULAR, decoder("int8", schedule="layered", iterations=4))


@pytest.mark.parametrize(
    ("name", "settings", "least_kib"),
    [
        ("qc4x24-422", {"schedule": "layered"}, 40),
        ("qc4x24-422", {}, 80),
        ("qc4x24-422", {"clip": 20}, 40),
        ("qc4x24-1024", {"schedule": "layered"}, 97),
    ],
)
def test_the_posteriors_must_fit_in_shared_memory(name, settings, least_kib):
    task = Task(catalogue_code(name), decoder(**settings))
    for kib in (least_kib - 1, least_kib):
        families = EmulatedGpu(shared_bytes=kib << 10).engine(None).families(task)
        assert ("on-chip" in families) == (kib == least_kib)


def test_other_tasks_that_keep_the_papers_layout():
    engine = EmulatedGpu().engine("on-chip")
    for task in (
        Task(IRREGULAR),
        Task(random_code(3, 6, 5)),
        Task(catalogue_code("nr-bg2-64"), decoder(iterations=10_000)),
    ):
        assert engine.families(task) == ("side-by-side",)
    pascal = EmulatedGpu(capability=61, runtime_version=12090).engine("on-chip")
    assert pascal.families(TASK) == ("side-by-side",)


def test_a_short_code_leaves_a_long_one_its_shared_memory():
    engine = EmulatedGpu().engine("on-chip")
    task = Task(random_code(3, 6, 2100), decoder("int8", schedule="layered", iterations=1))
    long = engine.prepare(task)
    assert long.details["shared_bytes"] > 48 << 10
    assert_same_counts(engine.prepare(TASK), TASK, 2.0, 0, 2)
    assert_same_counts(long, task, 2.0, 0, 2)


def test_a_batch_is_one_launch_of_the_blocks_that_the_device_holds():
    grids = []
    gpu = EmulatedGpu(multiprocessors=5, threads_per_multiprocessor=96)
    simulator = gpu.engine("on-chip").prepare(TASK)
    gpu.observer = lambda launch, _: launch.kernel.name == KERNEL and grids.append(launch.grid[0])
    gpu.bytes_to_host = gpu.bytes_to_device = 0
    chunk = assert_same_counts(simulator, TASK, 2.0, 0, 300)
    assert (gpu.bytes_to_device, gpu.bytes_to_host) == (48, 4 + 16 + 32 * len(chunk.failures))
    assert_same_counts(simulator, TASK, 2.0, 0, 5)
    assert (simulator.lanes, grids) == (30, [15, 3])


def test_a_launch_is_bounded_so_that_the_stop_flag_ends_a_run():
    gpu, stop = EmulatedGpu(), StopFlag()
    simulator = gpu.engine().prepare_family(TASK, "on-chip", small=True)
    gpu.observer, gpu.direct_launches = (lambda *_: stop.set()), 0
    with pytest.raises(StoppedError):
        simulator.run(TASK.point(-2.0, 0), 0, 10**12, stop)
    assert gpu.direct_launches == 1
    assert_same_counts(simulator, TASK, 2.0, 0, 40)


def test_running_out_of_memory_halves_the_blocks_and_all_memory_comes_back():
    gpu = EmulatedGpu(multiprocessors=5, threads_per_multiprocessor=96)
    engine = gpu.engine("on-chip")
    gc.disable()
    try:
        simulator = engine.prepare(TASK)
        gpu.taken_bytes = gpu.memory_bytes - gpu.used_bytes
        assert_same_bank(simulator, TASK, 3)
        assert simulator.lanes == 14
        assert_same_counts(simulator, TASK, 2.0, 0, 50)
        del simulator
        assert gpu.used_bytes == 0
    finally:
        gc.enable()
    gpu.taken_bytes = gpu.memory_bytes - 10_000
    with pytest.raises(MemoryError, match="too little free memory for 2 lanes"):
        engine.prepare(TASK)
