"""What the recorded addresses show: no races, and no posteriors in device memory."""

from collections import Counter

import numpy as np
import pytest

from ldpcsim.gpu_kernels.on_chip.program import KERNEL
from ldpcsim.model.contract.task import Task
from tests.engine.cases import decoder
from tests.gpu_kernels.cases import (
    UNEVEN_QC,
    assert_same_bank,
    assert_same_counts,
    assert_same_decoding,
    awkward_llrs,
)
from tests.gpu_kernels.emulator import EmulatedGpu
from tests.gpu_kernels.emulator.launcher import READ, SHARED
from tests.gpu_kernels.emulator.races import racing_arguments
from tests.links.cases import link_task

LAYERED = Task(UNEVEN_QC, decoder("int8", schedule="layered", iterations=3), codeword="random")


def traced(task, observer, **settings):
    def observe(launch, accesses):
        if launch.kernel.name == KERNEL:
            observer(launch, accesses)

    gpu = EmulatedGpu(instrument="trace", observer=observe, **settings)
    return gpu.engine().prepare_family(task, "on-chip", small=True)


@pytest.mark.parametrize(
    "task",
    [
        LAYERED,
        Task(UNEVEN_QC, decoder("int8", iterations=3)),
        Task(UNEVEN_QC, decoder("clipped", iterations=3)),
        pytest.param(
            link_task(UNEVEN_QC, modulation="qpsk", decoder={"rule": "min-star", "iterations": 3}),
            marks=pytest.mark.slow,
        ),
    ],
    ids=["layered", "sums", "gathering", "link"],
)
def test_no_two_threads_race(task):
    blocks = set()

    def check(launch, accesses):
        assert not racing_arguments(launch, accesses)
        names = np.array(launch.array_names)[accesses["argument"]]
        blocks.update(accesses["block"][names == "messages"].tolist())
        assert SHARED in names

    simulator = traced(task, check)
    for value, failures in ((2.0, 3), (9.0, 0)):
        assert len(assert_same_counts(simulator, task, value, 5, 3).failures) == failures
    assert_same_counts(simulator, task, 5.5, 5, 13)
    assert_same_decoding(simulator, task, awkward_llrs(5, task.frame_bits))
    if not task.link:
        assert_same_bank(simulator, task, 2)
    assert len(blocks) > 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "barrier", ["if (tile.ends_level) __syncthreads();", "if (busy != carried) __syncthreads();"]
)
def test_a_missing_barrier_shows_as_a_race_in_shared_memory(barrier):
    found = set()
    simulator = traced(
        LAYERED,
        lambda *launch: found.update(racing_arguments(*launch)),
        compiled_text=lambda text: text.replace(barrier, ""),
    )
    simulator.run(LAYERED.point(5.0, 0), 0, 2)
    assert found == {SHARED}


def test_an_iteration_writes_only_messages_to_device_memory_and_each_once():
    moved = []

    def count(launch, accesses):
        names = np.array(launch.array_names)[accesses["argument"]]
        for name, kind, size in zip(names, accesses["kind"], accesses["bytes"], strict=True):
            moved[-1][name, kind == READ] += int(size)

    for iterations in (2, 3):
        moved.append(Counter())
        chosen = decoder("int8", schedule="layered", iterations=iterations, early_stop=False)
        task = Task(UNEVEN_QC, chosen)
        assert not len(traced(task, count).run(task.point(20.0, 0), 0, 2).failures)
    more = moved[1] - moved[0]
    assert {name for name, _ in more} == {"tiles", "columns", "messages", SHARED}
    assert {name for name, is_read in more if not is_read} == {"messages", SHARED}
    # Every row has an odd weight, so it has one place to spare.
    places = UNEVEN_QC.edges + UNEVEN_QC.m
    assert more["messages", True] == more["messages", False] == 2 * places
    assert more[SHARED, False] == 4 * UNEVEN_QC.edges
