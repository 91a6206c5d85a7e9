"""The emulator catches the faults that it is there to catch, and the kernels pass under ASan."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ldpcsim.gpu_kernels import layout
from ldpcsim.gpu_kernels.device import Device, import_cupy
from ldpcsim.gpu_kernels.sources import module_text
from ldpcsim.model.contract.task import Task
from ldpcsim.workers.selftest import self_test_family
from tests.engine.cases import decoder
from tests.gpu_kernels.cases import IRREGULAR, REGULAR, UNEVEN_QC
from tests.gpu_kernels.emulator import EmulatedGpu
from tests.gpu_kernels.emulator.cupy_double import CUDADriverError
from tests.gpu_kernels.emulator.launcher import SHARED, LaunchError
from tests.gpu_kernels.emulator.races import racing_arguments
from tests.links.cases import link_task

TRIAL_KERNELS = """
LDPC_KERNEL take(const int* from, int* to, int count, Ring ring) {}
LDPC_KERNEL queue(int* next, int* places) { places[first_item()] = atomicAdd(next, 1); }
LDPC_KERNEL half_vote(int* out) { if (threadIdx.x < 16) out[0] = lanes_where(true); }
LDPC_KERNEL early_exit(int* out) { if (threadIdx.y == 0) __syncthreads(); }
LDPC_KERNEL pass_on(int* out, int writer, int reader, int barrier) {
  if (first_item() == writer) out[0] = 1;
  if (barrier == 1) __syncwarp();
  if (barrier == 2) __syncthreads();
  if (first_item() == reader) out[1] = out[0];
}
extern __shared__ Word shared_words[];
LDPC_KERNEL share(Word* out, int barrier) {
  if (threadIdx.x == 0 && threadIdx.y == 0) shared_words[1] = blockIdx.y;
  const int votes = barrier ? __syncthreads_or(first_item() == 70) : 0;
  if (threadIdx.x == 0 && threadIdx.y == 1) out[blockIdx.y] = 10 * votes + shared_words[1];
}
"""
BLOCK = (32, 4, 1)


class Trial:
    def __init__(self, **settings):
        self.gpu = EmulatedGpu(**settings)
        with self.gpu.installed():
            cupy = import_cupy()
        self.device = Device(cupy, 0)
        self.module = cupy.RawModule(code=module_text("common/state.cuh") + TRIAL_KERNELS)

    def launch(self, name, *arguments, grid=(1, 1, 1), block=BLOCK, shared=0):
        self.module.get_function(name)(grid, block, arguments, shared_mem=shared)


@pytest.fixture
def trial():
    trial = Trial(instrument="trace")
    with trial.device.active():
        yield trial


def test_each_argument_is_checked_against_the_signature(trial):
    source, target = (trial.device.empty(4, np.int32) for _ in range(2))
    right = [source, target, np.int32(4), np.zeros(1, layout.RING)]
    trial.launch("take", *right)
    renamed = np.dtype([(name, "i4") for name in reversed(layout.RING.names)])
    for place, wrong, complaint in [
        (0, trial.device.empty(4, np.uint32), "from points to int32, not uint32"),
        (0, np.zeros(4, np.int32), "from is a pointer"),
        (1, source, "to is also another argument"),
        (2, 4, "count needs one NumPy value, not int"),
        (2, np.int64(4), "count is int32, not int64"),
        (2, np.float32(4), "count is int32, not float32"),
        (3, np.zeros(1, renamed), "ring is "),
    ]:
        with pytest.raises(LaunchError, match=complaint):
            trial.launch("take", *right[:place], wrong, *right[place + 1 :])
    with pytest.raises(LaunchError, match="3 arguments, not 4"):
        trial.launch("take", *right[:3])


@pytest.mark.parametrize(
    ("grid", "block"),
    [
        ((0, 1, 1), BLOCK),
        ((2**31, 1, 1), BLOCK),
        ((1, 65536, 1), BLOCK),
        ((1, 1, 65536), BLOCK),
        ((1, 1, 1), (32, 5, 1)),
        ((1, 1, 1), (1, 1, 65)),
    ],
)
def test_cudas_limits_hold(trial, grid, block):
    with pytest.raises(LaunchError, match=r"invalid|too many threads"):
        trial.launch("early_exit", None, grid=grid, block=block)


@pytest.mark.parametrize("kernel", ["half_vote", "early_exit"])
def test_a_vote_or_barrier_that_some_threads_miss_is_reported(trial, kernel):
    with pytest.raises(LaunchError, match="never reach"):
        trial.launch(kernel, trial.device.empty(1, np.int32))


def test_a_capture_takes_only_launches_and_holds_no_array_alive(trial):
    device = trial.device
    array = device.empty(2, np.int32)
    for forbidden in (device.wait, lambda: device.read(array, 1), lambda: device.empty(1, "i4")):
        with pytest.raises(LaunchError, match="during a capture"):
            device.record(forbidden)
    (advance,) = device.kernels("side_by_side/pipeline_counts.cu", "advance_clock").values()
    arrays = [device.empty(1, np.int32)]
    replay = device.record(lambda: advance((1, 1, 1), 1, arrays.pop()))
    with pytest.raises(LaunchError, match="freed after the launch was captured"):
        replay()


@pytest.mark.parametrize("shuffled", [False, True])
def test_the_order_of_threads(trial, shuffled):
    trial.gpu.shuffled = shuffled
    counter, places = trial.device.upload(np.zeros(1, np.int32)), trial.device.empty(1024, np.int32)
    trial.launch("queue", counter, places, grid=(1, 8, 1))
    order = trial.device.read(places, 1024).reshape(8, 128)
    assert sorted(order.ravel()) == list(range(1024))
    assert (np.diff(order[0]) > 0).all() == (np.diff(order[:, 0]) > 0).all() == (not shuffled)


@pytest.mark.parametrize(
    ("reader", "first_barrier_that_orders"), [(0, 0), (1, 1), (32, 2), (128, 3)]
)
@pytest.mark.parametrize("barrier", [0, 1, 2])
def test_races_are_found(trial, reader, first_barrier_that_orders, barrier):
    found = []
    trial.gpu.observer = lambda *launch: found.extend(racing_arguments(*launch))
    numbers = map(np.int32, (0, reader, barrier))
    trial.launch("pass_on", trial.device.empty(2, np.int32), *numbers, grid=(1, 2, 1))
    assert found == ([] if barrier >= first_barrier_that_orders else ["out"])


@pytest.mark.parametrize("barrier", [0, 1])
def test_each_block_has_its_own_shared_memory_and_races_in_it_are_found(trial, barrier):
    found, out = [], trial.device.empty(2, np.uint32)
    trial.gpu.observer = lambda *launch: found.extend(racing_arguments(*launch))
    trial.launch("share", out, np.int32(barrier), grid=(1, 2, 1), shared=8)
    assert found == ([] if barrier else [SHARED])
    assert trial.device.read(out, 2).tolist() == [10 * barrier, 1]


def test_more_than_48_kib_of_shared_memory_must_be_asked_for(trial):
    arguments = ("share", trial.device.empty(1, np.uint32), np.int32(1))
    with pytest.raises(CUDADriverError):
        trial.launch(*arguments, shared=49 << 10)
    kernel = trial.module.get_function("share")
    with pytest.raises(CUDADriverError):
        kernel.max_dynamic_shared_size_bytes = trial.gpu.shared_bytes + 1
    kernel.max_dynamic_shared_size_bytes = 49 << 10
    trial.launch(*arguments, shared=49 << 10)


def overrun_shared_memory():
    trial = Trial(instrument="asan")
    with trial.device.active():
        trial.launch("share", trial.device.empty(1, np.uint32), np.int32(1), shared=4)


def self_test_every_family():
    """Between them, these reach every kernel, and every place where a row's scratch can be."""
    gpu = EmulatedGpu(shuffled=True, instrument="asan")
    layered = {"schedule": "layered", "iterations": 2}
    for family, task in [
        ("side-by-side", Task(IRREGULAR, decoder("int8", **layered), codeword="random")),
        ("side-by-side", Task(REGULAR, decoder("clipped", iterations=2))),
        ("pipeline", Task(REGULAR, decoder(iterations=1), unwrap=True, codeword="random")),
        ("on-chip", Task(UNEVEN_QC, decoder("int8", iterations=2), codeword="random")),
        ("on-chip", Task(UNEVEN_QC, decoder("clipped", iterations=2))),
        ("on-chip", link_task(REGULAR, modulation="16qam", decoder=layered)),
    ]:
        self_test_family(gpu.engine(), task, family)


def overrun():
    trial = Trial(instrument="asan")
    with trial.device.active():
        trial.launch("queue", trial.device.empty(1, np.int32), trial.device.empty(127, np.int32))


def python_under_asan(*arguments):
    libraries = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    settings = {
        "LD_PRELOAD": " ".join(libraries),
        # The fibers' stacks are their own, and Python does not free everything at exit.
        "ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=0",
        "LDPCSIM_EMULATOR_INSTRUMENT": "asan",
    }
    return subprocess.run(
        [sys.executable, *arguments],
        env=os.environ | settings,
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )


needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="the GPU emulator needs Linux")


@pytest.mark.slow
@needs_linux
def test_every_family_under_the_address_and_undefined_behaviour_sanitisers():
    def call(function):
        return python_under_asan("-c", f"import {__name__} as tests; tests.{function.__name__}()")

    assert "heap-buffer-overflow" in call(overrun).stderr
    assert "heap-buffer-overflow" in call(overrun_shared_memory).stderr
    run = call(self_test_every_family)
    assert run.returncode == 0, run.stderr


@pytest.mark.slow
@pytest.mark.long
@needs_linux
def test_every_case_under_the_sanitisers():
    names = ("test_block.py", "test_pipeline.py", "test_noise_bank.py", "on_chip")
    files = [Path(__file__).with_name(name) for name in names]
    options = ("-qsx", "-p", "no:cacheprovider", "-m", "not slow", "-k", "shuffled")
    run = python_under_asan("-m", "pytest", *options, *files)
    assert run.returncode == 0, run.stdout + run.stderr
