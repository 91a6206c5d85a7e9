"""A real service on real Ray ends with an undisturbed run's counts, whatever is killed."""

import os
import random
import signal
import time

import pytest

from tests.workers import faults
from tests.workers.jobs import LONG_JOB, QUICK_JOB, assert_undisturbed
from tests.workers.lab import Api, eventually, pid_of

EMBEDDED = ("--workers", 2, "--engine", "cpu")


@pytest.mark.slow
def test_a_killed_worker_then_sigterm_then_sigkill(lab):
    service = lab.serve(*EMBEDDED)
    api = Api(service)
    job = api.submit(LONG_JOB)
    victim = api.await_busy(2)[0]
    os.kill(pid_of(victim), signal.SIGKILL)
    eventually(lambda: victim["id"] not in [w["id"] for w in api.workers()], "it to leave")
    api.await_busy(2)
    api.advance(job)

    assert not any("/ray/" in region.path for region in service.family()[0].memory_maps())
    counted = api.frames(job)
    assert len(lab.ray_folders()) == 1
    assert service.stop(signal.SIGTERM) == 0
    assert lab.ray_folders() == []
    assert "Traceback" not in service.output

    service = lab.serve(*EMBEDDED)
    api = Api(service)
    assert api.frames(job) >= counted
    api.advance(job)
    service.stop(signal.SIGKILL)
    assert lab.ray_folders() == []

    lab.release()
    assert_undisturbed(Api(lab.serve(*EMBEDDED)).finished(job), LONG_JOB)


@pytest.mark.slow
@pytest.mark.parametrize("words", [("serve", "--port", 0), ("cluster", "head", "--port", 0)])
def test_ctrl_c_while_ray_starts_leaves_nothing(lab, words):
    command = lab.start("ldpcsim", *words)
    eventually(lab.ray_folders, "Ray to begin")
    assert command.stop(signal.SIGINT) == 0
    assert "Traceback" not in command.output
    assert lab.ray_folders() == []


def test_a_chunk_that_kills_its_workers_fails_its_own_job_alone(lab):
    api = Api(lab.serve(*EMBEDDED))
    bystander = api.submit(LONG_JOB)
    api.await_busy(2)
    deadly = {"decoder": {"iterations": faults.DEADLY_ITERATIONS}, "ebn0_db": [2.0]}
    failed = api.finished(api.submit(QUICK_JOB | deadly))
    assert failed["state"] == "failed"
    assert "its process died" in failed["error"]
    api.await_busy(2)
    lab.release()
    assert_undisturbed(api.finished(bystander), LONG_JOB)


@pytest.mark.slow
def test_a_frozen_workers_chunks_run_elsewhere_and_its_late_answers_count_nothing(lab):
    api = Api(lab.serve(*EMBEDDED))
    job = api.submit(LONG_JOB)
    frozen = api.await_busy(2)[0]
    os.kill(pid_of(frozen), signal.SIGSTOP)
    lab.release()
    assert_undisturbed(api.finished(job), LONG_JOB)
    eventually(lambda: [w["id"] for w in api.workers("stalled")] == [frozen["id"]], "a stall")

    stricter = {"stop": LONG_JOB["stop"] | {"frame_errors": 1200}}
    api.call("POST", f"/jobs/{job}/extend", stricter)
    os.kill(pid_of(frozen), signal.SIGCONT)
    assert_undisturbed(api.finished(job), LONG_JOB | stricter)
    eventually(lambda: len(api.workers("idle")) == 2, "it to answer again")


@pytest.mark.slow
def test_a_late_node_and_a_lost_node(lab):
    head, address = lab.head("--workers", 0)
    early = lab.join(address, "--workers", 1)
    service = lab.serve("--ray-address", address)
    api = Api(service)
    job = api.submit(LONG_JOB)
    (first,) = api.await_busy(1)
    api.advance(job)

    late = lab.join(address, "--workers", 1)
    api.await_busy(2)
    early.kill_family()
    (survivor,) = api.await_busy(1)
    assert survivor["id"] != first["id"]

    lab.release()
    assert_undisturbed(api.finished(job), LONG_JOB)
    assert [command.stop() for command in (service, late, head)] == [0, 0, 0]
    assert len(lab.ray_folders()) == 1, "only the node that lost power leaves its folder"


@pytest.mark.slow
@pytest.mark.long
def test_sigkill_of_the_service_at_20_random_moments(lab):
    chance = random.Random(6)
    began = time.monotonic()
    service = lab.serve(*EMBEDDED)
    job = Api(service).submit(LONG_JOB)
    start_up = time.monotonic() - began
    stored = []
    for kill in range(20):
        if kill % 3 == 2:
            time.sleep(chance.uniform(0, start_up))
        else:
            stored.append(Api(service).frames(job))
            time.sleep(chance.uniform(0, 2))
        assert service.stop(signal.SIGKILL) == 128 + signal.SIGKILL
        assert lab.ray_folders() == []
        service = lab.serve(*EMBEDDED)
    api = Api(service)
    api.advance(job)
    assert stored[-1] > stored[1]
    lab.release()
    assert_undisturbed(api.finished(job), LONG_JOB)


@pytest.mark.slow
def test_a_cluster_outlives_its_service_and_a_restart_of_its_head(lab):
    head, address = lab.head("--workers", 0)
    member = lab.join(address, "--workers", 1)
    service = lab.serve("--ray-address", address)
    api = Api(service)
    job = api.submit(LONG_JOB)
    (orphan,) = api.await_busy(1)
    service.stop(signal.SIGKILL)

    api = Api(lab.serve("--ray-address", address))
    (worker,) = api.await_busy(1)
    assert pid_of(orphan) not in [process.pid for process in member.family()]

    head.kill_family()
    head.wait()
    lab.head("--workers", 0, "--port", address.split(":")[1])
    member.expect("joined the cluster", times=2)
    assert "dropped out of the cluster: the head has restarted" in member.output
    eventually(lambda: worker["id"] not in [w["id"] for w in api.workers()], "a new worker")
    api.await_busy(1)
    lab.release()
    assert_undisturbed(api.finished(job), LONG_JOB)
