"""The example jobs against the frame error rates of Zhao and Lau (arXiv:1204.0334)."""

import tomllib
from pathlib import Path

import pytest

import ldpcsim

JOBS = Path(__file__).parents[2] / "examples" / "paper"
slow = pytest.mark.slow
long = [slow, pytest.mark.long]


# The paper ran each code twice to 100 frame errors, and printed the frames that it took.
@pytest.mark.parametrize(
    ("name", "frames_in_paper"),
    [
        ("a", 2832 + 4058),
        pytest.param("a-convolutional", 3136 + 2846, marks=slow),
        pytest.param("b", 12768 + 11664, marks=long),
        pytest.param("b-convolutional", 6272 + 5716, marks=long),
        pytest.param("c", 21664 + 20046, marks=long),
        pytest.param("c-convolutional", 14400 + 13303, marks=long),
        pytest.param("d", 82624 + 70843, marks=long),
        pytest.param("d-convolutional", 43680 + 37451, marks=long),
    ],
)
def test_the_frame_error_rate_is_near_the_papers(name, frames_in_paper):
    result = ldpcsim.simulate(tomllib.loads((JOBS / f"{name}.toml").read_text()), engine="cpu")
    (point,) = result.points
    factor = 2.5 if result.job.unwrap else 1.6
    assert point.frame_errors >= 400
    assert 1 / factor < point.fer / (200 / frames_in_paper) < factor
