"""Min-star against its own statement in integers, and against sum-product."""

import numpy as np
import pytest

from ldpcsim import load_code
from ldpcsim.codes.code import Code
from ldpcsim.model.contract.arithmetic import kernel_settings
from ldpcsim.model.contract.task import Task
from tests.engine import float64_decoder as plain
from tests.engine.cases import decoder, every_isa, noisy_llrs, prepare, run

STEPS = [0.1, 0.125, 0.15, 0.25, 0.5, 1, 16]
PAIRS = np.indices((128, 128)).reshape(2, -1)


@every_isa
@pytest.mark.parametrize("step", STEPS)
def test_every_pair_of_sizes(step, isa):
    chosen = decoder("min-star", step=step, channel_limit=127, message_limit=127, iterations=1)
    llrs = (np.column_stack([0 * PAIRS[0], *PAIRS]) * step).astype(np.float32)
    posteriors = prepare(Code.from_matrix([[1, 1, 1]]), chosen, isa=isa).decode(llrs).posteriors
    np.testing.assert_array_equal(
        np.rint(posteriors[:, 0] / step), plain.min_star_pair(*PAIRS, step)
    )
    assert abs(posteriors[:, 0] - plain.box_plus(*PAIRS * step)).max() < step + 0.06


def test_at_any_step_a_pair_stays_in_range_and_half_precision_can_follow():
    for step in np.geomspace(0.1, 16, 300).tolist():
        sizes = plain.min_star_pair(*PAIRS, step)
        assert ((sizes >= 0) & (sizes <= PAIRS.min(axis=0))).all()
        settings = kernel_settings(decoder("min-star", step=step))
        assert settings.correction_reach <= 32
        assert settings.correction_gain in range(1, 2048, 2)


@every_isa
@pytest.mark.parametrize("weight", [2, 3, 4, 8, 9, 200])
def test_rows_of_any_weight(weight, isa):
    h, llrs = np.ones((1, weight), np.uint8), noisy_llrs(70, weight, sigma=0.45)
    chosen = decoder("min-star", iterations=1)
    posteriors = prepare(Code.from_matrix(h), chosen, isa=isa).decode(llrs).posteriors
    np.testing.assert_allclose(posteriors, plain.decode_int8(h, llrs, chosen), atol=1e-4)


@pytest.mark.parametrize(("name", "ebn0_db"), [("wimax-576-1/2", 1.5), ("nr-400-1200", 0.5)])
def test_the_loss_against_sum_product_is_below_a_twentieth_of_a_decibel(name, ebn0_db):
    code = load_code(name)
    noise = np.random.default_rng(0).standard_normal((1500, code.n))

    def failures(arithmetic, decibels):
        variance = 1 / (2 * code.rate * 10 ** (decibels / 10))
        received = (2 * (1 + variance**0.5 * noise) / variance).astype(np.float32)
        received[:, code.punctured] = 0
        return prepare(code, decoder(arithmetic)).decode(received).decisions.any(axis=1).sum()

    assert 50 < failures("min-star", ebn0_db) < failures("sum-product", ebn0_db - 0.05)


def test_saturation_does_not_spoil_the_layered_schedule():
    """Columns of weight 12 saturate early. Taking messages out of them fails 7 times as often."""
    code = load_code("wifi-648-1/2")
    whole, real = (
        len(run(Task(code, decoder(name, schedule="layered", iterations=20)), 2.4, 40_000).failures)
        for name in ("min-star", "sum-product")
    )
    assert 0 < whole < 2 * real
