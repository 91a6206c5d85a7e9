"""The block decoder against the float64 decoder, and its early stop."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ldpcsim.codes.code import Code
from tests.engine import float64_decoder as plain
from tests.engine.cases import (
    ARITHMETICS,
    decoder,
    every_arithmetic,
    every_filling,
    every_isa,
    every_schedule,
    noisy_llrs,
    prepare,
    random_base,
)


def assert_agrees(h, llrs, chosen, posteriors):
    if chosen.precision == "int8":
        steps = np.rint(plain.decode_int8(h, llrs, chosen) / chosen.step)
        np.testing.assert_allclose(posteriors / chosen.step, steps, atol=1e-4)
        return
    rule = plain.sum_product
    if chosen.rule == "min-sum":
        rule = plain.min_sum(chosen.scale, chosen.offset)
    if chosen.clip:
        rule = plain.clipped(rule, chosen.clip)
    expected = plain.decode(h, llrs, chosen.iterations, rule, chosen.schedule == "layered")
    np.testing.assert_allclose(posteriors, expected, rtol=1e-3, atol=1e-3)


@every_isa
@every_filling
@every_schedule
@every_arithmetic
def test_posteriors_equal_the_float64_decoder(arithmetic, schedule, filling, isa):
    base = random_base(4, 10, 19, zero_share=0.35)
    llrs = noisy_llrs(70, 190, sigma=0.9)
    chosen = decoder(arithmetic, schedule=schedule, iterations=4, early_stop=False)
    decoded = prepare(Code.from_base_matrix(base, 19), chosen, filling, isa).decode(llrs)
    assert_agrees(plain.expand(base, 19), llrs, chosen, decoded.posteriors)


@every_filling
@every_schedule
@pytest.mark.parametrize("arithmetic", ["int8", "min-star"])
def test_int8_saturates_as_documented(arithmetic, schedule, filling):
    base = random_base(5, 10, 7)
    llrs = noisy_llrs(40, 70, sigma=0.8) * 4
    chosen = decoder(
        arithmetic, schedule=schedule, iterations=12, early_stop=False, message_limit=100
    )
    decoded = prepare(Code.from_base_matrix(base, 7), chosen, filling).decode(llrs)
    assert abs(decoded.posteriors).max() == pytest.approx(127 * chosen.step)
    assert_agrees(plain.expand(base, 7), llrs, chosen, decoded.posteriors)


@settings(max_examples=80, deadline=None, derandomize=True, database=None)
@given(
    rows=st.integers(1, 12),
    bits=st.integers(2, 40),
    density=st.floats(0.05, 0.5),
    seed=st.integers(0, 2**32),
    iterations=st.integers(0, 2),
    arithmetic=st.sampled_from(list(ARITHMETICS)),
    schedule=st.sampled_from(["flooding", "layered"]),
)
def test_random_small_codes_agree(rows, bits, density, seed, iterations, arithmetic, schedule):
    h = (np.random.default_rng(seed).random((rows, bits)) < density).astype(np.uint8)
    h[h.sum(axis=1) == 1] = 0
    llrs = noisy_llrs(5, bits, sigma=1.5, seed=seed)
    chosen = decoder(arithmetic, schedule=schedule, iterations=iterations, early_stop=False)
    assert_agrees(h, llrs, chosen, prepare(Code.from_matrix(h), chosen).decode(llrs).posteriors)


def test_sum_product_keeps_its_precision_far_past_the_saturation_of_tanh():
    h = np.ones((1, 4), np.uint8)
    llrs = np.array([[0, 20, 21, -22], [0, 50, 50, 50], [0, -66, 67, 68]], np.float32)
    decoded = prepare(Code.from_matrix(h), decoder(iterations=1)).decode(llrs)
    np.testing.assert_allclose(decoded.posteriors, plain.decode(h, llrs, 1), atol=1e-4)


@every_filling
@every_schedule
@every_arithmetic
def test_early_stop_ends_at_the_first_iteration_with_no_violated_check(
    arithmetic, schedule, filling
):
    base = random_base(3, 6, 23)
    code, h = Code.from_base_matrix(base, 23), plain.expand(base, 23)
    llrs = noisy_llrs(150, code.n)
    stopped = prepare(code, decoder(arithmetic, schedule=schedule, iterations=8), filling)
    decoded = stopped.decode(llrs)
    running = np.ones(len(llrs), bool)
    for iterations in range(1, 9):
        fixed = decoder(arithmetic, schedule=schedule, iterations=iterations, early_stop=False)
        posteriors = prepare(code, fixed, filling).decode(llrs).posteriors
        solved = ~((posteriors < 0) @ h.T % 2).any(axis=1) & posteriors.all(axis=1)
        ends = running & (solved | (iterations == 8))
        assert (decoded.iterations[ends] == iterations).all()
        np.testing.assert_array_equal(decoded.converged[ends], solved[ends])
        np.testing.assert_array_equal(decoded.posteriors[ends], posteriors[ends])
        running &= ~ends
    assert 0 < decoded.converged.sum() < len(llrs)


@every_filling
@every_schedule
@every_arithmetic
def test_any_codeword_decodes_exactly_as_the_zero_word_does(arithmetic, schedule, filling):
    """So neither early stop nor saturation can profit from the zero word."""
    base = random_base(3, 6, 23)
    code = Code.from_base_matrix(base, 23)
    chosen = decoder(arithmetic, schedule=schedule, iterations=20)
    llrs = noisy_llrs(100, code.n) * 3
    llrs[:, ::17] = 0
    # Every row has an even weight, so all ones is a codeword.
    simulator = prepare(code, chosen, filling)
    zero, ones = simulator.decode(llrs), simulator.decode(-llrs)
    np.testing.assert_array_equal(ones.posteriors, -zero.posteriors)
    np.testing.assert_array_equal(ones.iterations, zero.iterations)


@every_isa
@every_schedule
@every_arithmetic
@pytest.mark.parametrize("p", [1, 3, 16, 31, 32, 33, 64, 65, 130])
def test_both_fillings_give_the_same_bits_at_any_lifting_size(p, arithmetic, schedule, isa):
    code = Code.from_base_matrix(random_base(5, 9, p, seed=p, zero_share=0.5), p)
    chosen = decoder(arithmetic, schedule=schedule, iterations=6)
    llrs = noisy_llrs(9, code.n)
    across = prepare(code, chosen, "circulants", isa).decode(llrs)
    side_by_side = prepare(code, chosen, "frames").decode(llrs)
    np.testing.assert_array_equal(across.posteriors, side_by_side.posteriors)
    np.testing.assert_array_equal(across.iterations, side_by_side.iterations)
