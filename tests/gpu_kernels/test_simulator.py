"""The engine around the kernels: the choice of G, memory, graphs, faults and stopping."""

import gc
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ldpcsim.codes.standards.catalogue import catalogue_code
from ldpcsim.gpu_kernels import engine as engine_module
from ldpcsim.gpu_kernels.engine import CudaEngine
from ldpcsim.gpu_kernels.side_by_side.block import ITERATIONS_PER_GRAPH
from ldpcsim.model.contract.engine import EngineError, StopFlag, StoppedError
from ldpcsim.model.contract.task import Task
from tests.engine.cases import decoder, random_code
from tests.gpu_kernels.cases import (
    IRREGULAR,
    REGULAR,
    assert_same_counts,
    assert_same_decoding,
    awkward_llrs,
)
from tests.gpu_kernels.emulator import ILLEGAL_ADDRESS, EmulatedGpu

BLOCK = Task(REGULAR, decoder(iterations=4))
STREAM = Task(REGULAR, decoder(iterations=2), unwrap=True)

both_decoders = pytest.mark.parametrize("task", [BLOCK, STREAM], ids=["block", "pipeline"])


def lanes_on(task, cache_bytes=1 << 40, **gpu):
    return EmulatedGpu(cache_bytes=cache_bytes, **gpu).engine().prepare(task).lanes


@both_decoders
def test_g_grows_with_the_device_and_shrinks_with_its_free_memory(task):
    small, large = (lanes_on(task, multiprocessors=count) for count in (8, 64))
    assert large == 8 * small
    assert 32 <= lanes_on(task, multiprocessors=64, memory_bytes=2 << 20) < large


@both_decoders
def test_g_follows_the_threads_that_a_multiprocessor_really_holds(task):
    few, many = (
        lanes_on(task, multiprocessors=16, threads_per_multiprocessor=count)
        for count in (256, 1024)
    )
    assert many == 4 * few


def test_g_stays_in_the_cache_as_long_as_it_fills_the_device():
    def lanes(cache_bytes):
        return lanes_on(BLOCK, multiprocessors=64, cache_bytes=cache_bytes)

    # 64 x 128 threads for 33 checks are filled by 256 lanes, of 1,122 bytes each.
    assert [lanes(size << 10) for size in (200, 300, 600, 1200, 9000)] == [
        1024,
        256,
        512,
        1024,
        1024,
    ]


def test_the_faster_family_is_kept_and_timed_only_once(monkeypatch):
    for faster in ("side-by-side", "on-chip"):
        timed = []

        def speed(simulator, point, seconds, timed=timed, faster=faster):
            timed.append((simulator.family, simulator.task.decoder.iterations))
            return 1 + (simulator.family == faster)

        monkeypatch.setattr(engine_module, "frames_per_second", speed)
        engine, task = EmulatedGpu().engine(None), Task(REGULAR, decoder(iterations=500))
        assert [engine.prepare(task).family for _ in range(2)] == [faster] * 2
        assert engine.prepare(STREAM).family == "pipeline"
        assert engine.prepare(Task(IRREGULAR)).family == "side-by-side"
        assert timed == [("side-by-side", 10), ("on-chip", 10)]


def test_a_family_that_does_not_fit_in_memory_loses():
    task = Task(random_code(3, 6, 1000), decoder(iterations=1))
    simulator = EmulatedGpu(memory_bytes=1 << 20).engine(None).prepare(task)
    assert simulator.family == "on-chip"
    assert_same_counts(simulator, task, 2.0, 0, 3)


def test_unknown_kernels_are_refused(monkeypatch):
    monkeypatch.setenv("LDPCSIM_GPU_KERNELS", "fast")
    with pytest.raises(EngineError, match="'fast'; set LDPCSIM_GPU_KERNELS to side-by-side or on-"):
        EmulatedGpu().engine(None)


@pytest.mark.parametrize(
    "task",
    [BLOCK, STREAM, Task(IRREGULAR, codeword="random")],
    ids=["block", "pipeline", "workspace"],
)
def test_a_simulator_takes_at_most_half_of_the_free_memory_and_gives_it_all_back(task):
    gpu = EmulatedGpu(multiprocessors=10_000, memory_bytes=16 << 20)
    engine = gpu.engine()
    gc.disable()
    try:
        simulator = engine.prepare(task)
        assert 0.2 < gpu.used_bytes / gpu.memory_bytes < 0.51
        del simulator
        assert gpu.used_bytes == 0
    finally:
        gc.enable()


@both_decoders
def test_running_out_of_memory_halves_g(task, caplog):
    gpu = EmulatedGpu(multiprocessors=24)
    engine = gpu.engine()
    roomy = engine.prepare(task)
    lanes, needed = roomy.lanes, gpu.used_bytes
    del roomy
    gpu.taken_bytes = gpu.memory_bytes - needed // 3
    simulator = engine.prepare(task)
    assert simulator.lanes == lanes // 4
    assert f"going on with {lanes // 4} lanes" in caplog.text
    assert_same_counts(simulator, task, 2.0, 0, 50)

    gpu.taken_bytes = gpu.memory_bytes - gpu.used_bytes
    assert_same_decoding(simulator, task, awkward_llrs(9, task.frame_bits))
    assert simulator.lanes == lanes // 8
    assert simulator.granule == simulator.lanes * task.segment_frames


def test_a_task_too_large_for_the_device_is_a_memory_error_that_leaves_it_usable():
    gpu = EmulatedGpu(memory_bytes=1 << 20)
    engine = gpu.engine()
    with pytest.raises(MemoryError, match=r"too little free memory for 32 lanes.*engine cpu"):
        engine.prepare(Task(random_code(3, 6, 1000)))
    assert_same_counts(engine.prepare(BLOCK), BLOCK, 2.0, 0, 10)


def test_finished_lanes_take_new_frames_and_only_tallies_cross_the_bus():
    gpu = EmulatedGpu()
    task = Task(REGULAR, decoder(iterations=40))
    simulator = gpu.engine().prepare(task)
    gpu.replays = gpu.waits = gpu.direct_launches = gpu.bytes_to_host = gpu.bytes_to_device = 0
    chunk = assert_same_counts(simulator, task, 3.0, 0, 30 * simulator.lanes)

    # Every lane is busy until the last frame has started; lanes in lockstep would need 30 x 40.
    steps = gpu.replays * ITERATIONS_PER_GRAPH
    assert steps <= chunk.iterations / simulator.lanes + 40 + ITERATIONS_PER_GRAPH < 400
    assert (gpu.direct_launches, gpu.waits) == (2, gpu.replays + 3)
    assert gpu.bytes_to_device == 48
    assert gpu.bytes_to_host == 8 * gpu.replays + 16 + 32 * len(chunk.failures)


def test_one_launch_serves_all_processors_and_the_host_rarely_waits():
    depths = []

    def note(launch, _):
        if launch.kernel.name.startswith("update_"):
            depths.append(launch.grid[2])

    gpu = EmulatedGpu(observer=note)
    task = Task(REGULAR, decoder(iterations=5), unwrap=True)
    simulator = gpu.engine().prepare(task)
    gpu.replays = gpu.waits = gpu.direct_launches = 0
    simulator.run(task.point(3.0, 0), 0, 200)
    assert depths == [5] * (2 * gpu.replays * task.stream.period)
    assert gpu.direct_launches == 2
    assert gpu.waits < gpu.replays / 5


@pytest.mark.parametrize("iterations", [0, 1, 3])
def test_a_part_of_a_segment_costs_the_same_wherever_it_lies(iterations):
    gpu = EmulatedGpu()
    task = Task(REGULAR, decoder(iterations=iterations), unwrap=True)
    simulator, period = gpu.engine().prepare(task), task.stream.period
    for first in (*range(200, 200 + period), *range(2 * period), task.segment_frames - 6):
        gpu.replays = 0
        assert len(assert_same_counts(simulator, task, -2.0, first, 6).failures)
        assert gpu.replays * period <= task.warm_up + 6 + (iterations + 4) * period


@both_decoders
def test_the_stop_flag_ends_a_run_and_the_next_is_right(task):
    gpu, stop = EmulatedGpu(), StopFlag()
    simulator = gpu.engine().prepare(task)
    gpu.observer = lambda *_: stop.set()
    with pytest.raises(StoppedError):
        simulator.run(task.point(2.0, 0), 0, 10**12, stop)
    assert gpu.replays < 20
    assert_same_counts(simulator, task, 2.0, 0, 40)


def test_threads_share_an_engine_that_another_made(engine):
    def run(task):
        return assert_same_counts(engine.prepare(task), task, 2.0, 0, 60).frames

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(run, [BLOCK, STREAM, BLOCK])) == [60] * 3


def test_bad_arguments_never_reach_the_device():
    simulator = EmulatedGpu().engine().prepare(BLOCK)
    for first, frames in ((-1, 1), (0, -1), (2**63, 1)):
        with pytest.raises(ValueError, match="not within"):
            simulator.run(BLOCK.point(2.0, 0), first, frames)
    with pytest.raises(ValueError, match="give rows of 66"):
        simulator.decode(np.zeros((2, 65), np.float32))
    assert simulator.decode(np.zeros((0, 66), np.float32)).decisions.shape == (0, 66)


def test_a_fault_of_the_device_is_an_engine_error():
    gpu = EmulatedGpu()
    simulator = gpu.engine().prepare(BLOCK)
    gpu.fault = ILLEGAL_ADDRESS
    with pytest.raises(EngineError, match="GPU 0 failed: CUDA error 700"):
        simulator.run(BLOCK.point(2.0, 0), 0, 1)
    with pytest.raises(EngineError, match="GPU 0 failed"):
        gpu.engine()


def test_an_engine_says_why_it_cannot_start(monkeypatch):
    def no_compiler(_):
        raise OSError("libnvrtc.so.13 is missing")

    with pytest.raises(EngineError, match="cannot run a kernel: libnvrtc"):
        EmulatedGpu(compiled_text=no_compiler).engine()
    with EmulatedGpu().installed(), pytest.raises(EngineError, match="no GPU 1: CUDA finds 1"):
        CudaEngine(1)
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(EngineError, match=r"CuPy is not installed; install ldpcsim\[cuda13\]"):
        CudaEngine()


@pytest.mark.usefixtures("cupy")
def test_cupy_is_imported_only_for_an_engine_and_a_hidden_gpu_is_explained(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    script = (
        "import sys, ldpcsim.cli.commands; from ldpcsim.gpu_kernels.engine import CudaEngine\n"
        "assert 'cupy' not in sys.modules\n"
        "CudaEngine()"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "EngineError: CUDA finds no GPU (cudaError" in run.stderr


@pytest.mark.usefixtures("cupy")
def test_auto_takes_the_cpu_where_cupy_cannot_make_its_cache(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CUPY_CACHE_DIR", str(tmp_path / "file" / "cache"))
    script = (
        "from ldpcsim.workers.engines import choose_engine\n"
        "print(choose_engine('auto').name)\n"
        "choose_engine('cuda')"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout == "cpu\n"
    assert "EngineError: CuPy does not load" in run.stderr
    assert "set CUPY_CACHE_DIR" in run.stderr


@pytest.mark.slow
@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_arrays_of_more_than_2_to_the_32_values(schedule):
    task = Task(catalogue_code("qc4x24-768"), decoder("int8", schedule=schedule, iterations=2))
    gpu = EmulatedGpu(memory_bytes=80 << 30, threads_per_multiprocessor=1 << 30)
    simulator = gpu.engine().prepare(task)
    assert simulator.lanes * task.code.edges > 2**32
    assert len(assert_same_counts(simulator, task, 3.0, 0, 3).failures) == 3
