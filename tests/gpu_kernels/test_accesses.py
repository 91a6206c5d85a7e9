"""What the recorded addresses show: coalesced messages, their volume, and no races."""

from collections import Counter

import numpy as np
import pytest

from ldpcsim.model.contract.task import Task
from tests.engine.cases import decoder, random_code
from tests.gpu_kernels.cases import (
    IRREGULAR,
    REGULAR,
    assert_same_bank,
    assert_same_counts,
    assert_same_decoding,
    awkward_llrs,
    with_circulant_encoder,
)
from tests.gpu_kernels.emulator import EmulatedGpu
from tests.gpu_kernels.emulator.races import WARP, racing_arguments

MESSAGE_ARRAYS = {"edges", "messages", "channel", "posteriors"}
ITERATION_KERNELS = {"update_checks", "update_variables", "update_levels", "read_signs"}

every_form = pytest.mark.parametrize("form", ["flooding", "layered", "pipeline"])


def task_of(code, form, arithmetic="sum-product", codeword="zero", **settings):
    schedule = "layered" if form == "layered" else "flooding"
    chosen = decoder(arithmetic, schedule=schedule, **settings)
    return Task(code, chosen, unwrap=form == "pipeline", codeword=codeword)


def traced(task, observer):
    gpu = EmulatedGpu(instrument="trace", threads_per_multiprocessor=384, observer=observer)
    return gpu.engine().prepare(task)


def message_accesses(launch, accesses):
    if launch.kernel.name not in ITERATION_KERNELS:
        return accesses[:0]
    names = np.array(launch.array_names)
    return accesses[np.isin(names[accesses["argument"]], list(MESSAGE_ARRAYS))]


def by_instruction(accesses):
    """Row i, column x: what lane x does in one load or store of one warp."""
    thread = accesses["block"].astype(np.int64) * 1024 + accesses["thread"]
    order = np.argsort(thread, kind="stable")
    accesses, thread = accesses[order], thread[order]
    turn = np.arange(len(thread)) - np.searchsorted(thread, thread)
    rows = accesses[np.lexsort((thread % WARP, turn, thread // WARP))].reshape(-1, WARP)
    assert (rows["thread"] % WARP == np.arange(WARP)).all(), "the lanes of a warp diverge"
    return rows


@every_form
@pytest.mark.parametrize(("arithmetic", "size"), [("sum-product", 4), ("int8", 1)])
@pytest.mark.parametrize("early_stop", [False, True])
def test_a_warp_reads_and_writes_whole_aligned_runs(form, arithmetic, size, early_stop):
    runs = []

    def check(launch, accesses):
        rows = by_instruction(message_accesses(launch, accesses))
        assert (rows["bytes"] == size).all()
        starts = rows["offset"].astype(np.int64) - size * np.arange(WARP)
        assert (starts % (WARP * size) == 0).all()
        # Only when some lanes have a new frame does a warp read two runs: edges, and the channel.
        runs.extend(len(set(row)) for row in (starts * 16 + rows["argument"]).tolist())

    task = task_of(REGULAR, form, arithmetic, iterations=4, early_stop=early_stop)
    simulator = traced(task, check)
    assert simulator.lanes > WARP or form == "pipeline"
    assert_same_counts(simulator, task, 3.0, 0, 5 if task.unwrap else 2 * simulator.lanes)
    assert len(runs) > 16 * REGULAR.edges
    assert set(runs) == ({1, 2} if early_stop and form == "flooding" else {1})


@every_form
@pytest.mark.parametrize(("arithmetic", "size"), [("sum-product", 4), ("int8", 1)])
def test_an_edge_update_moves_four_values_and_a_variable_one(form, arithmetic, size):
    moved = Counter()

    def count(launch, accesses):
        moved[launch.kernel.name] += int(message_accesses(launch, accesses)["bytes"].sum())

    iterations = 2
    task = task_of(REGULAR, form, arithmetic, iterations=iterations, early_stop=False)
    simulator = traced(task, count)
    # What one more period of a stream, or one more frame in each lane of a warp, costs.
    step = task.stream.period if task.stream else WARP
    simulator.run(task.point(3.0, 0), 0, step)
    shorter = moved.total()
    simulator.run(task.point(3.0, 0), 0, 2 * step)
    per_iteration = (moved.total() - 2 * shorter) / (WARP * iterations)
    assert per_iteration == size * (4 * REGULAR.edges + REGULAR.n)


def test_the_noise_of_a_few_fresh_lanes_takes_few_warps():
    warps = []

    def note(launch, accesses):
        if launch.kernel.name == "receive_frames":
            stores = accesses[np.array(launch.array_names)[accesses["argument"]] == "values"]
            working = {*zip(stores["block"], stores["thread"] // WARP, strict=True)}
            warps.append((len(stores) // REGULAR.n, len(working)))

    task = task_of(REGULAR, "layered", iterations=9)
    assert_same_counts(traced(task, note), task, 2.5, 0, 600)
    assert len({fresh for fresh, _ in warps} - {0}) > 2
    # A frame has 32 blocks of noise, which is one warp's worth.
    assert all(working <= fresh for fresh, working in warps)


@pytest.mark.parametrize(
    ("code", "form"),
    [
        (REGULAR, "flooding"),
        (random_code(3, 6, 67), "layered"),
        (with_circulant_encoder(random_code(3, 6, 67)), "flooding"),
        (IRREGULAR, "flooding"),
        (IRREGULAR, "layered"),
        (REGULAR, "pipeline"),
    ],
    ids=["flooding", "wide levels", "circulant encoder", "workspace", "narrow levels", "pipeline"],
)
def test_no_two_threads_race(code, form):
    seen = Counter()

    def check(launch, accesses):
        assert not racing_arguments(launch, accesses), launch.kernel.name
        seen[launch.kernel.name] += len(accesses)

    task = task_of(code, form, codeword="random", iterations=2)
    simulator = traced(task, check)
    assert_same_counts(simulator, task, 2.0, 5, 9 if task.unwrap else 35)
    assert_same_decoding(simulator, task, awkward_llrs(5, task.frame_bits))
    assert all(seen.values())


@pytest.mark.slow
@every_form
def test_no_two_threads_race_in_a_noise_bank(form):
    seen = Counter()

    def check(launch, accesses):
        assert not racing_arguments(launch, accesses), launch.kernel.name
        seen[launch.kernel.name] += len(accesses)

    task = task_of(REGULAR, form, iterations=1)
    assert_same_bank(traced(task, check), task, 35)
    assert all(seen.values())
    assert {"move_noise", "enter_held" if task.unwrap else "load_held", "count_held"} <= set(seen)
