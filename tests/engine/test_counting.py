"""What a run counts, and that the counts depend on nothing but the task and the frames."""

import itertools
import threading
import zlib

import numpy as np
import pytest

from ldpcsim.codes.encoders.circulant import circulant_encoder
from ldpcsim.codes.gf2.hermite import hermite_pivots
from ldpcsim.cpu_kernels import instruction_sets
from ldpcsim.cpu_kernels.engine import CpuEngine
from ldpcsim.model.contract.engine import EngineError, StopFlag, StoppedError
from ldpcsim.model.contract.task import Task
from tests.engine.cases import (
    FILLINGS,
    counts,
    decoder,
    every_arithmetic,
    every_codeword,
    every_filling,
    every_form,
    every_isa,
    random_code,
    run,
)


def small_task(arithmetic="sum-product", unwrap=False, schedule="flooding", **task):
    chosen = decoder(arithmetic, schedule=schedule, iterations=6, early_stop=not unwrap)
    return Task(random_code(3, 6, 37), chosen, unwrap, **task)


@every_filling
@every_codeword
@pytest.mark.parametrize("count", ["information", "codeword"])
def test_counts_are_those_of_decoding_the_transmitted_frames(count, codeword, filling):
    code = random_code(3, 6, 37).shorten(range(5)).puncture([50, 51, 200])
    task = Task(code, decoder(iterations=8), codeword=codeword, count=count)
    simulator, point = CpuEngine(filling=filling).prepare(task), task.point(2.0, 0)
    sent, llrs = simulator.transmit(point, 1000, 700)
    decoded = simulator.decode(llrs)
    wrong = decoded.decisions ^ sent
    positions = code.information_positions if count == "information" else np.arange(5, code.n)
    errors = wrong[:, positions].sum(axis=1)
    violated = (decoded.decisions @ code.to_dense().T % 2).sum(axis=1)
    so_far = decoded.iterations.cumsum()
    expected = [
        (1000 + f, so_far[f], errors[f], wrong[f].sum(), violated[f]) for f in errors.nonzero()[0]
    ]
    assert counts(simulator.run(point, 1000, 700)) == (so_far[-1], expected)
    assert task.counted_bits == len(positions)
    assert 50 < len(expected) < 650


@every_form
@every_codeword
@every_arithmetic
def test_every_instruction_set_and_filling_gives_the_same_counts(
    arithmetic, codeword, unwrap, schedule
):
    task = small_task(arithmetic, unwrap, schedule, codeword=codeword)
    results = [
        counts(run(task, 2.5, 700, first=2**35 - 300, filling=filling, isa=isa))
        for isa, filling in itertools.product(instruction_sets.available(), FILLINGS)
    ]
    assert all(result == results[0] for result in results)
    assert 10 < len(results[0][1]) < 690


@every_form
@every_codeword
@every_filling
def test_counts_do_not_depend_on_how_the_frames_are_cut(filling, codeword, unwrap, schedule):
    task = small_task("int8", unwrap, schedule, codeword=codeword)
    simulator, point = CpuEngine(filling=filling).prepare(task), task.point(2.5, 0)
    cuts = [0, 1, 1, 32, 65, 255, 256, 257, 513, 900, 40_000 if unwrap else 2000]
    iterations, failures = 0, []
    for first, end in itertools.pairwise(cuts):
        chunk = simulator.run(point, first, end - first)
        chunk.failures["iterations_so_far"] += iterations
        iterations += chunk.iterations
        failures += chunk.failures.tolist()
    assert counts(simulator.run(point, 0, cuts[-1])) == (iterations, failures)


@pytest.mark.parametrize("unwrap", [False, True])
def test_a_simulator_keeps_no_codewords_of_another_point(unwrap):
    task = small_task(unwrap=unwrap, codeword="random")
    simulator = CpuEngine().prepare(task)
    for value in (2.0, 2.5, 2.0):
        assert counts(simulator.run(task.point(value, 0), 0, 99)) == counts(run(task, value, 99))


def test_the_counts_of_this_arithmetic_version():
    """If these change, stored counts no longer add to new ones: make the change an option."""
    found = [
        (chunk.iterations, len(chunk.failures), int(chunk.failures["bit_errors"].sum()))
        for arithmetic in ("sum-product", "min-sum", "int8")
        for unwrap in (False, True)
        for chunk in [run(small_task(arithmetic, unwrap, codeword="random"), 2.0, 2000)]
    ]
    assert found == [
        (10591, 977, 4836),
        (12000, 1098, 3069),
        (10848, 1146, 5393),
        (12000, 1265, 3706),
        (11011, 1177, 5592),
        (12000, 1317, 3809),
    ]


@every_isa
def test_random_codewords_satisfy_every_check_and_are_even_handed(isa):
    task = Task(random_code(4, 12, 67, zero_share=0.2).shorten(range(9)), codeword="random")
    sent, _ = CpuEngine(isa).prepare(task).transmit(task.point(1.0, 0), 2**33 - 700, 1500)
    assert not (sent @ task.code.to_dense().T % 2).any()
    assert not sent[:, :9].any()
    assert abs(sent[:, 9:].mean(axis=0) - 0.5).max() < 5 * 0.5 / np.sqrt(len(sent))
    assert len(np.unique(sent, axis=0)) == len(sent)


@every_isa
@pytest.mark.parametrize("p", [67, 72, 130])
def test_a_plan_of_circulant_products_gives_the_same_codewords(p, isa):
    code, twin = random_code(4, 12, p), random_code(4, 12, p)
    plan = circulant_encoder(code.matrix, hermite_pivots(code.qc), code.information_positions)
    assert any(hasattr(stage, "taps") for stage in plan.stages)
    vars(twin)["encoder"] = plan
    words = [
        CpuEngine(isa).prepare(task).transmit(task.point(1.0, 0), 0, 20)[0]
        for task in (Task(code, codeword="random"), Task(twin, codeword="random"))
    ]
    np.testing.assert_array_equal(*words)


def test_random_streams_satisfy_every_check():
    task = Task(random_code(4, 12, 21), decoder(iterations=0), True, codeword="random")
    frames = task.segment_frames
    sent, _ = CpuEngine().prepare(task).transmit(task.point(1.0, 0), 127 * frames, 2 * frames)
    band = task.stream.matrix(frames).to_sparse()
    assert not (band @ sent.reshape(2, -1).T % 2).any()
    assert sent.mean() == pytest.approx(0.5, abs=0.02)
    assert (sent[:frames] != sent[frames:]).any()


@every_form
@every_arithmetic
@pytest.mark.parametrize(("channel", "value"), [("awgn", 2.0), ("bsc", 0.05), ("bec", 0.3)])
def test_zero_and_random_codewords_fail_equally_often(channel, value, arithmetic, unwrap, schedule):
    batches, size = 40, 256
    rates = []
    for seed, codeword in enumerate(("zero", "random")):
        task = small_task(arithmetic, unwrap, schedule, channel=channel, codeword=codeword)
        failures = run(task, value, batches * size, seed=seed).failures
        batch = (failures["frame"] // size).astype(int)
        rates.append([np.bincount(batch, w, batches) for w in (None, failures["bit_errors"])])
    zero, random = np.array(rates)
    spread = np.sqrt((zero.var(axis=1) + random.var(axis=1)) / batches)
    assert (abs(zero.mean(axis=1) - random.mean(axis=1)) < 4 * spread).all()


@every_filling
@every_codeword
def test_a_trace_ends_in_the_recorded_errors(codeword, filling):
    task = small_task("int8", codeword=codeword, count="codeword")
    simulator, point = CpuEngine(filling=filling).prepare(task), task.point(2.0, 0)
    failure = simulator.run(point, 0, 100).failures[3]
    trace = simulator.trace(point, int(failure["frame"]))
    sent, llrs = simulator.transmit(point, int(failure["frame"]), 1)
    assert len(trace) == 7
    assert (trace[-1] ^ sent[0]).sum() == failure["bit_errors"]
    decided = abs(llrs[0]) > task.decoder.step
    np.testing.assert_array_equal(trace[0, decided], llrs[0, decided] < 0)


@pytest.mark.parametrize("unwrap", [False, True])
def test_another_thread_can_stop_a_run_and_the_simulator_is_none_the_worse(unwrap):
    task = small_task(unwrap=unwrap, codeword="random")
    simulator, point, stop = CpuEngine().prepare(task), task.point(2.5, 0), StopFlag()
    # The timer needs the GIL, so this also shows that the run lets go of it.
    threading.Timer(0.05, stop.set).start()
    with pytest.raises(StoppedError):
        simulator.run(point, 0, 50_000_000, stop)
    assert counts(simulator.run(point, 0, 300)) == counts(run(task, 2.5, 300))


def test_the_environment_forces_an_instruction_set(monkeypatch):
    monkeypatch.setenv("LDPCSIM_ISA", "portable")
    assert CpuEngine().device == "portable"
    monkeypatch.setenv("LDPCSIM_ISA", "mmx")
    with pytest.raises(EngineError, match=r"'mmx'.*LDPCSIM_ISA.*portable"):
        CpuEngine()


def test_the_posteriors_of_clipped_sum_product_and_of_min_star():
    """As above. Counts alone would not tell a clip from none."""
    digests = []
    for arithmetic in ("clipped", "min-star"):
        task = small_task(arithmetic)
        simulator = CpuEngine().prepare(task)
        _, llrs = simulator.transmit(task.point(3.0, 0), 0, 100)
        digests.append(zlib.crc32((simulator.decode(llrs).posteriors + 0).tobytes()))
    assert digests == [3190731560, 3082149455]
