"""Estimates with default settings, on codes whose error rates are known exactly."""

import itertools
import json
import math

import numpy as np
import pytest
from scipy import stats

import ldpcsim
from tests.deep.cases import DEEP, HAMMING, STREAM, deviations, repetition

AGREEING = 3


def enumerated(code, channel, probability, **decoder):
    """FER and BER from every pattern of hits on the sent bits; a coin settles each tie."""
    hits = np.array(list(itertools.product([0, 1], repeat=code.sent)))
    weights = hits.sum(axis=1)
    chances = probability**weights * (1 - probability) ** (code.sent - weights)
    flipped = math.log((1 - probability) / probability) * (1.0 - 2 * hits)
    llrs = flipped if channel == "bsc" else np.where(hits, 0, np.inf)
    posteriors = ldpcsim.decode(code, llrs, **decoder).posteriors[:, code.information_positions]
    wrong, ties = (posteriors < 0).sum(axis=1), (posteriors == 0).sum(axis=1)
    return chances @ np.where(wrong, 1, 1 - 0.5**ties), chances @ (wrong + ties / 2) / code.k


def assert_agrees(point, fer, ber):
    assert point.method == "deep"
    assert deviations(point, "fer", fer) < AGREEING
    assert deviations(point, "ber", ber) < AGREEING


def test_a_repetition_code_has_the_rate_of_uncoded_bpsk():
    (point,) = ldpcsim.simulate(repetition(5), [15.1], method="deep", iterations=5).points
    truth = stats.norm.sf(math.sqrt(2 * 10**1.51))
    assert truth < 1e-15
    assert_agrees(point, truth, truth)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "channel", "probability", "decoder"),
    [
        (HAMMING, "bec", 4e-6, {"iterations": 5}),
        (repetition(5), "bsc", 4e-6, {"iterations": 5}),
        (
            ldpcsim.Code.from_base_matrix([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 4, 1]], 5)
            .puncture([19])
            .shorten([0, 1]),
            "bec",
            4e-4,
            {"rule": "min-sum", "precision": "int8", "schedule": "layered", "iterations": 10},
        ),
    ],
    ids=["hamming", "repetition", "punctured and shortened"],
)
def test_short_codes_on_binary_channels_agree_with_enumeration(code, channel, probability, decoder):
    job = {"channel": channel, "probability": [probability], "decoder": decoder}
    (point,) = ldpcsim.simulate(code, method="deep", **job).points
    fer, ber = enumerated(code, channel, probability, **decoder)
    assert fer < 1e-12
    assert_agrees(point, fer, ber)


@pytest.mark.slow
def test_a_stream_agrees_with_a_count():
    (estimated,) = ldpcsim.simulate(STREAM, [7.25]).points
    (counted,) = ldpcsim.simulate(STREAM, [7.25], method="count", frame_errors=300).points
    assert estimated.method == "deep"
    for rate in ("fer", "ber"):
        low, high = getattr(counted, f"{rate}_interval")
        variance = (math.log(high / low) / 4) ** 2
        assert deviations(estimated, rate, getattr(counted, rate), variance) < AGREEING


@pytest.mark.slow
def test_the_hidden_floor_of_the_five_bit_ethernet_decoder(reference_dir):
    entries = json.loads((reference_dir / "deep_points.json").read_text())
    entry = next(one for one in entries if "hidden floor" in one["kind"])
    code = reference_dir / "matrices" / entry["job"]["code"]
    (point,) = ldpcsim.simulate(entry["job"], code=code, method="deep").points
    errors = entry["frame_errors"]
    assert deviations(point, "fer", errors / entry["frames"], 1 / errors) < AGREEING
    first = point.estimate.classes[0]
    assert (first.a, first.b) == (8, 8)
    assert first.fer_share > 0.8


@pytest.mark.slow
def test_an_estimate_keeps_its_digits():
    """Stored replicas are added to later, so new digits need a new `_METHOD_VERSION`."""
    (point,) = ldpcsim.simulate(DEEP, [6.5]).points
    digits = (point.fer.hex(), point.ber.hex(), point.estimate.decodes)
    assert digits == ("0x1.de38adbd687afp-23", "0x1.72ea1452f8592p-27", 959886)
