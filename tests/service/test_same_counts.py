"""Counts depend on the job alone, on the real engine."""

import itertools

import numpy as np
import pytest

import ldpcsim
from ldpcsim.cpu_kernels.engine import CpuEngine
from ldpcsim.service.local import local_admission, run_jobs
from ldpcsim.service.scheduling.chunk_sizes import Sizing
from ldpcsim.workers.threads import ThreadPool
from tests.service.counts import counts
from tests.service.jobs import BASE, BLOCK, STREAM, job

JOBS = [
    job(BLOCK),
    job(BLOCK, frame_errors=None, bit_errors=5000, codeword="random"),
    job(BLOCK, ebn0_db=[2.5], max_frames=1237),
    job(BLOCK, ebn0_db=[1, 2, 3, 4], ber_below=5e-3),
    job(STREAM),
    job(STREAM, frame_errors=None, bit_errors=2000),
    job({"code": BASE, "channel": "bsc", "probability": [0.02, 0.06, 0.08]}, ber_below=2e-2),
]

LONG = [pytest.mark.slow, pytest.mark.long]


class FixedSize:
    def __init__(self, frames):
        self._frames = frames

    def frames(self, task, pace, first, wanted, workers):
        return self._frames


@pytest.fixture(scope="module")
def alone():
    return [counts(ldpcsim.simulate(one, workers=1, engine="cpu"), failures=True) for one in JOBS]


@pytest.mark.parametrize(
    ("workers", "sizing"),
    [
        *itertools.product([1, 2, 5], [Sizing(), FixedSize(37), FixedSize(3000)]),
        (5, FixedSize(1)),
        *(pytest.param(workers, FixedSize(1), marks=LONG) for workers in (1, 2)),
    ],
)
def test_any_chunk_size_and_worker_count_give_the_same_points(alone, workers, sizing):
    results = run_jobs(JOBS, ThreadPool(workers, "cpu"), sizing)
    assert [counts(result, failures=True) for result in results] == alone


@pytest.mark.parametrize("base", [BLOCK, STREAM])
def test_a_point_is_exactly_the_engines_frames_up_to_the_last_error(base):
    result = ldpcsim.simulate(base, engine="cpu")
    task = local_admission().task(result.job)
    for point in result.points:
        chunk = CpuEngine().prepare(task).run(task.point(point.value, 0), 0, point.frames)
        assert chunk.failures["frame"][-1] == point.frames - 1
        assert point.frame_errors == len(chunk.failures) == 100
        assert point.bit_errors == chunk.failures["bit_errors"].sum()
        assert point.ber == point.bit_errors / (point.frames * task.counted_bits)
        assert point.mean_iterations == chunk.iterations / point.frames
        assert [failure.frame for failure in point.failures] == chunk.failures["frame"].tolist()


def test_other_points_change_nothing_and_another_seed_does():
    in_range = ldpcsim.simulate(BLOCK, {"start": 0.8, "stop": 1.2, "step": 0.1})
    assert counts(in_range)[3:4] == counts(ldpcsim.simulate(BLOCK, [1.1]))
    assert counts(in_range)[3:4] != counts(ldpcsim.simulate(BLOCK, [1.1], seed=1))


def test_on_a_flipping_channel_the_cleaner_points_are_the_lower_ones(alone):
    assert [point["stopped_by"] for point in alone[-1]] == ["ber_below", *["frame_errors"] * 2]


def test_the_first_thousand_failures_are_kept_and_all_are_classed():
    hamming = ldpcsim.Code.from_matrix(
        [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
    )
    (point,) = ldpcsim.simulate(hamming, [1], frame_errors=2500).points
    (start,) = ldpcsim.simulate(hamming, [1], frame_errors=1000).points
    assert point.failures == start.failures
    assert len(point.failures) == 1000
    assert sum(found.frames for found in point.classes) == 2500
    codewords = [found for found in point.classes if found.unsatisfied == 0]
    assert point.undetected_errors == sum(found.frames for found in codewords) > 0
    assert point.lowest_codeword_weight == 3


def test_a_point_with_no_errors_has_an_upper_bound_and_columns_are_arrays():
    result = ldpcsim.simulate(BLOCK, [1, 20], max_frames=1000)
    assert result.frame_errors.tolist() == [100, 0]
    assert result.fer_interval[1].tolist() == [0, pytest.approx(3.68e-3, rel=0.01)]
    assert result.ber_interval[1, 1] > 0
    assert result.sigma == pytest.approx(np.sqrt(1 / 10 ** (result.ebn0_db / 10)))
    assert np.isnan(result.probability).all()
