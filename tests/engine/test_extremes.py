"""No NaN, overflow, false floor or unfair tie, however odd the code or the channel."""

import numpy as np
import pytest

from ldpcsim.codes.code import Code
from ldpcsim.model.contract.task import Task
from tests.engine import float64_decoder as plain
from tests.engine.cases import (
    decoder,
    every_arithmetic,
    every_codeword,
    every_filling,
    every_form,
    every_isa,
    every_schedule,
    noisy_llrs,
    prepare,
    random_code,
    run,
)

AROUND_VECTOR_WIDTHS = [31, 32, 33, 65]


@every_form
@every_arithmetic
def test_from_hopeless_to_perfect_channels(arithmetic, unwrap, schedule):
    chosen = decoder(arithmetic, schedule=schedule, iterations=20, early_stop=False)
    task = Task(random_code(3, 6, 37), chosen, unwrap, codeword="random")
    hopeless = run(task, -10.0, 200).failures
    assert len(hopeless) == 200
    assert 0.3 < hopeless["bit_errors"].mean() / task.counted_bits < 0.45
    for ebn0_db in (10.0, 20.0, 40.0, 100.0):
        assert len(run(task, ebn0_db, 200).failures) == 0


@every_form
@every_codeword
@every_arithmetic
def test_the_ends_of_the_binary_channels(arithmetic, codeword, unwrap, schedule):
    chosen = decoder(arithmetic, schedule=schedule, iterations=10)
    for channel, hopeless in (("bsc", 0.5), ("bec", 0.8)):
        task = Task(random_code(3, 6, 37), chosen, unwrap, channel, codeword)
        assert len(run(task, hopeless, 200).failures) >= 198
        assert len(run(task, 0.0, 200).failures) == 0


@every_form
@every_arithmetic
def test_ties_are_fair(arithmetic, unwrap, schedule):
    chosen = decoder(arithmetic, schedule=schedule, iterations=5)
    task = Task(random_code(3, 6, 37), chosen, unwrap, "bec")
    failures = run(task, 1.0, 500).failures
    assert len(failures) == 500
    assert failures["bit_errors"].mean() / task.counted_bits == pytest.approx(0.5, abs=0.015)

    silence = np.zeros((500, task.frame_bits), np.float32)
    decoded = prepare(task.code, chosen, unwrap=unwrap).decode(silence)
    assert not decoded.converged.any()
    assert not decoded.posteriors.any()
    assert decoded.decisions.mean() == pytest.approx(0.5, abs=0.015)


@every_schedule
@every_arithmetic
def test_an_unknown_input_silences_a_check_exactly(arithmetic, schedule):
    llrs = noisy_llrs(2000, 9)
    unknown = np.arange(2000) % 9
    llrs[np.arange(2000), unknown] = 0
    code = Code.from_matrix(np.ones((1, 9)))
    before, after = (
        prepare(code, decoder(arithmetic, schedule=schedule, iterations=i)).decode(llrs).posteriors
        for i in (0, 1)
    )
    np.testing.assert_array_equal(after[llrs != 0], before[llrs != 0])


@every_filling
@every_schedule
@every_arithmetic
def test_thousands_of_iterations_leave_a_decoded_frame_decoded(arithmetic, schedule, filling):
    code = random_code(5, 10, 31)
    llrs = noisy_llrs(16, code.n, sigma=0.6)
    llrs[:4, ::3], llrs[4:8, ::3], llrs[8:12, ::7] = np.inf, 50, 0
    chosen = decoder(arithmetic, schedule=schedule, iterations=2000, early_stop=False)
    decoded = prepare(code, chosen, filling).decode(llrs)
    assert decoded.converged.all()
    assert np.isfinite(decoded.posteriors).all()
    assert decoded.posteriors.min() > 15


@every_schedule
@every_arithmetic
def test_contradicting_certainties_stay_finite(arithmetic, schedule):
    code = random_code(3, 6, 37)
    values = np.array([0, 50, -50, np.inf, -np.inf, 3e38], np.float32)
    llrs = np.random.default_rng(0).choice(values, (40, code.n))
    chosen = decoder(arithmetic, schedule=schedule, iterations=200)
    decoded = prepare(code, chosen).decode(llrs)
    assert np.isfinite(decoded.posteriors).all()
    assert not decoded.converged.any()
    if chosen.precision != "int8":
        np.testing.assert_array_equal(decoded.decisions[np.isinf(llrs)], llrs[np.isinf(llrs)] < 0)


@every_isa
@every_schedule
@every_arithmetic
def test_rows_of_weight_0_1_and_2_and_an_empty_column(arithmetic, schedule, isa):
    h = [[0, 0, 0, 0], [1, 0, 0, 0], [0, 1, 1, 0]]
    chosen = decoder(arithmetic, schedule=schedule, iterations=3)
    llrs = np.array([[-5, -1, 4, -2]], np.float32)
    decoded = prepare(Code.from_matrix(h), chosen, isa=isa).decode(llrs)
    assert decoded.decisions.tolist() == [[0, 0, 0, 1]]
    assert decoded.converged.all()
    untouched = prepare(Code.from_matrix(h), decoder(arithmetic, iterations=0)).decode(llrs)
    assert decoded.posteriors[0, 3] == pytest.approx(untouched.posteriors[0, 3], abs=1e-5)


@every_isa
@pytest.mark.parametrize("weight", [120, 121, 200])
@pytest.mark.parametrize("size", [0.001, 1.0, 9.0, 60.0])
def test_sum_product_on_very_heavy_rows(size, weight, isa):
    h = np.ones((1, weight), np.uint8)
    llrs = (size * np.random.default_rng(0).choice([-1, 1, 1.1], (2, weight))).astype(np.float32)
    decoded = prepare(Code.from_matrix(h), decoder(iterations=1), isa=isa).decode(llrs)
    np.testing.assert_allclose(decoded.posteriors, plain.decode(h, llrs, 1), atol=1e-4)


def test_a_denormal_offset_is_no_offset_as_it_would_be_on_a_gpu():
    code = random_code(3, 6, 37)
    tiny, none = (
        prepare(code, decoder("min-sum", offset=offset)).decode(noisy_llrs(20, code.n)).posteriors
        for offset in (1e-40, 0.0)
    )
    np.testing.assert_array_equal(tiny, none)


def test_min_sum_on_a_row_of_weight_200():
    h, llrs = np.ones((1, 200), np.uint8), noisy_llrs(4, 200, sigma=0.35) / 2
    real, whole = decoder("min-sum", iterations=1), decoder("int8", iterations=1)
    expected = plain.decode(h, llrs, 1, plain.min_sum(real.scale, real.offset))
    posteriors = [prepare(Code.from_matrix(h), d).decode(llrs).posteriors for d in (real, whole)]
    np.testing.assert_allclose(posteriors[0], expected, atol=1e-5)
    np.testing.assert_array_equal(posteriors[1], plain.decode_int8(h, llrs, whole))


@every_isa
@every_filling
@every_schedule
@every_arithmetic
@pytest.mark.parametrize("size", AROUND_VECTOR_WIDTHS)
def test_only_the_last_check_of_the_last_frame_is_violated(
    size, arithmetic, schedule, filling, isa
):
    # Each bit is in one check, and `size` is the lifting size, the checks and the frames.
    code = Code.from_base_matrix([[0, 5, 9]], size)
    llrs = np.full((size, code.n), np.inf, np.float32)
    llrs[-1, size - 1] = -np.inf
    chosen = decoder(arithmetic, schedule=schedule, iterations=3)
    decoded = prepare(code, chosen, filling, isa).decode(llrs)
    assert decoded.converged.tolist() == [True] * (size - 1) + [False]
    assert decoded.iterations.tolist() == [1] * (size - 1) + [3]
