"""`engine="cuda"` through the functions that users call."""

import numpy as np
import pytest

import ldpcsim
from ldpcsim.workers import engines
from tests.gpu_kernels.cases import REGULAR, awkward_llrs


@pytest.fixture
def prepared(engine, monkeypatch):
    """Makes `engine` the machine's GPU, and lists the tasks that it is given."""
    tasks, prepare = [], engine.prepare_family
    monkeypatch.setattr(
        engine, "prepare_family", lambda task, *more: tasks.append(task) or prepare(task, *more)
    )
    monkeypatch.setattr(engines, "_cuda_engine", lambda: engine)
    return tasks


@pytest.mark.parametrize("unwrap", [False, True])
def test_simulate(prepared, unwrap):
    job = {"unwrap": unwrap, "codeword": "random", "iterations": 3, "frame_errors": 40}
    on_gpu, on_cpu = (
        [
            point.model_dump(exclude={"seconds", "frames_per_second"})
            for point in ldpcsim.simulate(REGULAR, [1, 3], engine=name, workers=1, **job).points
        ]
        for name in ("cuda", "cpu")
    )
    assert on_gpu == on_cpu
    assert len(prepared) == 2 + unwrap, "once for each self-test, and once for the job"


@pytest.mark.parametrize("unwrap", [False, True])
def test_decode_even_with_denormal_llrs_which_a_gpu_flushes(prepared, unwrap):
    llrs = awkward_llrs(9, 22 if unwrap else 66)
    llrs[5] = np.resize([1e-45, -1e-40, 1.2e-38, -1.3e-38], llrs.shape[1])
    on_gpu, on_cpu = (
        ldpcsim.decode(REGULAR, llrs, unwrap=unwrap, engine=name, iterations=3)
        for name in ("cuda", "cpu")
    )
    np.testing.assert_equal(vars(on_gpu), vars(on_cpu))
    assert len(prepared) == 1
