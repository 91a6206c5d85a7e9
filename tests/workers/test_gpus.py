"""GPUs that are only declared to Ray, behind engines that are good or broken by their number."""

import pytest

from tests.workers import faults
from tests.workers.jobs import LONG_JOB, assert_undisturbed
from tests.workers.lab import Api, eventually


def by_device(workers):
    return {worker["device"]: worker for worker in workers}


def test_each_actor_has_its_own_gpu_and_failing_ones_retire_with_their_reasons(lab):
    _, address = lab.head("--workers", 5, "--gpus", 4)
    api = Api(lab.serve("--ray-address", address))
    job = api.submit(LONG_JOB)
    eventually(lambda: len(api.workers("retired")) == 3, "three GPUs to retire")

    reasons = {worker["device"]: worker["reason"] for worker in api.workers("retired")}
    assert "CPU" in reasons.pop(f"logical GPU {faults.GPU_WRONG_BITS}")
    assert reasons == {
        f"logical GPU {faults.GPU_FAILS_LATER}": "an illegal memory access was encountered",
        "none": "the driver does not answer",
    }
    assert by_device(api.workers())[f"logical GPU {faults.GPU_WRONG_BITS}"]["frames"] == 0

    # One core was left over from the start, and three more are now.
    working = api.await_busy(5)
    assert sorted(worker["engine"] for worker in working) == ["cpu"] * 4 + ["cuda"]
    assert by_device(working)["logical GPU 0"]["frames_per_second"] > 0
    lab.release()
    assert_undisturbed(api.finished(job), LONG_JOB)


@pytest.mark.slow
def test_with_cuda_no_cpu_worker_runs_and_a_gpu_that_crashes_is_given_up(lab):
    visible = f"0,{faults.GPU_CRASHES}"
    _, address = lab.head("--workers", 3, "--gpus", 2, CUDA_VISIBLE_DEVICES=visible)
    api = Api(lab.serve("--ray-address", address, "--engine", "cuda"))
    job = api.submit(LONG_JOB)
    (retired,) = eventually(lambda: api.workers("retired"), "the GPU to retire")
    assert retired["reason"].startswith("it cannot start: its process died")
    assert [worker["device"] for worker in api.await_busy(1)] == ["logical GPU 0"]
    lab.release()
    assert_undisturbed(api.finished(job), LONG_JOB)
