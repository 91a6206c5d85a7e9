"""Clipped messages, on likelihood ratios and on logarithms, against the float64 decoder."""

import numpy as np
import pytest

from ldpcsim.codes.code import Code
from ldpcsim.model.contract.arithmetic import is_on_ratios
from ldpcsim.model.contract.task import Task
from tests.engine import float64_decoder as plain
from tests.engine.cases import (
    counts,
    decoder,
    every_filling,
    every_isa,
    every_schedule,
    noisy_llrs,
    prepare,
    random_base,
    run,
)

LIFTING = 11


def heavy_base():
    """Columns of weight 30, 7 or 8, 6 and 1. Four-cycles would magnify every rounding."""
    rows, base = np.arange(30), np.full((30, 40), -1)
    base[:, 0] = base[rows, 10 + rows] = 0
    base[rows, 1 + rows % 4] = rows // 4
    base[rows, 5 + rows % 5] = rows // 5
    return base


HEAVY = Code.from_base_matrix(heavy_base(), LIFTING)


@every_schedule
@pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
@pytest.mark.parametrize("clip", [0.5, 5, 16.6, 20, 24, 30])
def test_heavy_columns_and_punctured_and_certain_bits(clip, rule, schedule):
    llrs = noisy_llrs(48, HEAVY.n, sigma=0.9) * np.repeat([1, 3, 10, 100], 12)[:, None]
    llrs = llrs.astype(np.float32)
    llrs[::2, :LIFTING] = llrs[::3, -5:] = 0
    llrs[1::4, 1::7], llrs[3::8, 0] = np.inf, -np.inf
    chosen = decoder(rule, clip=clip, schedule=schedule, iterations=4, early_stop=False)
    posteriors = prepare(HEAVY, chosen).decode(llrs).posteriors

    exact = plain.sum_product if rule == "sum-product" else plain.min_sum(0.75, 0.125)
    bounded, certain = np.clip(llrs, -1e6, 1e6), np.isinf(llrs)
    clipped = plain.clipped(exact, clip)
    expected = plain.decode(HEAVY.to_dense(), bounded, 4, clipped, schedule == "layered")
    assert expected[::2, :LIFTING].max() > 20 * clip
    # A layered posterior is rounded twice for each of 30 checks in each of 4 iterations.
    largest = np.where(certain, 0, abs(expected)).max(axis=1, keepdims=True)
    allowed = 1e-3 + (240 if schedule == "layered" else 30) * 2.0**-24 * largest
    assert (abs(posteriors - expected) <= allowed)[~certain].all()
    assert (posteriors[certain] * np.sign(llrs[certain]) > 7e5).all()


def test_thirty_messages_at_the_clip_overturn_only_a_weaker_channel_value():
    h = np.hstack([np.ones((30, 1)), np.eye(30)])
    llrs = np.full((2, 31), np.inf, np.float32)
    llrs[:, 0] = -497, -499
    decoded = prepare(Code.from_matrix(h), decoder("clipped", iterations=1)).decode(llrs)
    np.testing.assert_allclose(decoded.posteriors[:, 0], [1, -1], atol=1e-3)


@every_isa
def test_llrs_of_every_size_come_back_from_ratios(isa):
    sizes = np.concatenate([np.geomspace(1e-12, 7e5, 500), np.linspace(68, 71, 500)])
    llrs = (np.array([[1], [-1]]) * sizes).astype(np.float32)
    code = Code.from_matrix(np.ones((1, 1000)))
    posteriors = prepare(code, decoder("clipped", iterations=0), isa=isa).decode(llrs).posteriors
    np.testing.assert_allclose(posteriors, llrs, rtol=1e-6, atol=1e-5)
    np.testing.assert_array_equal(np.sign(posteriors), np.sign(llrs))


@every_isa
@every_filling
@pytest.mark.parametrize("shortened", [[], [4, 50]])
@pytest.mark.parametrize("clip", [2, 16.6, 24])
def test_a_count_decides_as_decode_does(clip, shortened, filling, isa):
    """A count takes short cuts with posteriors that nobody will see."""
    code = HEAVY.shorten(shortened)
    simulator = prepare(code, decoder(clip=clip, iterations=8), filling, isa, codeword="random")
    for ebn0_db in (-1.0, 5.0, 22.0):
        point = simulator.task.point(ebn0_db, 0)
        sent, llrs = simulator.transmit(point, 0, 100)
        decoded = simulator.decode(llrs)
        np.testing.assert_array_equal(simulator.wrong_bits(point, 0, 100), decoded.decisions ^ sent)
        assert simulator.run(point, 0, 100).iterations == decoded.iterations.sum()


def test_erasures_are_filled_as_without_a_clip():
    code = Code.from_base_matrix(random_base(3, 6, 37), 37)
    with_clip, without = (
        counts(run(Task(code, decoder(name), channel="bec"), 0.41, 300))
        for name in ("clipped", "sum-product")
    )
    assert with_clip == without
    assert 30 < len(without[1]) < 270


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"clip": 24}, True),
        ({"clip": 24.5}, False),
        ({}, False),
        ({"clip": 16.6, "schedule": "layered"}, False),
        ({"clip": 16.6, "rule": "min-sum"}, False),
    ],
)
def test_which_decoders_run_on_ratios(settings, expected):
    """It is part of their arithmetic, so a change would change stored jobs' counts."""
    assert is_on_ratios(decoder(**settings)) == expected
