"""A deep job is a job like any other: its estimate depends on the job alone."""

import pickle
import random
from dataclasses import replace

import pytest

import ldpcsim
from ldpcsim import Client, JobError
from ldpcsim.cpu_kernels.engine import CpuEngine
from ldpcsim.model.contract.engine import StopFlag
from ldpcsim.model.documents.answers.estimate import FIRST_KEPT_FRAME
from ldpcsim.model.documents.answers.result import Result
from ldpcsim.model.documents.job import Job, job_document
from ldpcsim.model.statistics.replicas import Rates
from ldpcsim.service.local import local_admission, run_jobs
from ldpcsim.service.scheduling.chunk_sizes import Sizing
from ldpcsim.service.scheduling.job_run import JobRun, Snapshot
from ldpcsim.service.scheduling.source import Offer
from ldpcsim.workers.pool import WorkDone, WorkerJoined
from ldpcsim.workers.threads import ThreadPool
from tests.deep.cases import DECODER, DEEP, SMALL, STREAM, repetition
from tests.service.counts import counts
from tests.service.serving import served

pytestmark = [
    pytest.mark.usefixtures("brief"),
    pytest.mark.filterwarnings("ignore::ldpcsim.EstimateWarning"),
]

ROUGH = job_document(DEEP, relative_error=0.6)
WORKER = WorkerJoined("w", "node", "cpu", "any")


@pytest.fixture(scope="module")
def alone(brief):
    return ldpcsim.simulate(ROUGH, workers=1, engine="cpu")


def run_in_disorder(run, chance, until=lambda: False):
    """Units are taken many at a time, some are lost, and the rest come back in any order."""
    simulator, out = CpuEngine().prepare(run.task), []
    while not (run.ended or until()):
        open_sources = [source for source in run.sources() if not source.finished]
        for source in open_sources:
            for _ in range(3):
                if source.has_work() and len(out) < 6:
                    out.append((source, source.take(Offer(WORKER, 6, 1, Sizing(), 0.0))))
        source, unit = out.pop(chance.randrange(len(out)))
        if source not in open_sources or not source.awaits(unit):
            continue
        if chance.random() < 0.2:
            source.give_back(unit)
            continue
        result = pickle.loads(pickle.dumps(unit.work)).run(simulator, StopFlag())
        source.accept(
            unit,
            WorkDone(0, pickle.loads(pickle.dumps(result)), seconds=0.1, granule=1),
            WORKER,
            0.0,
        )
        run.sources(source)


def test_each_point_says_how_it_was_got(alone):
    counted, estimated = alone.points
    assert (counted.method, counted.estimate, counted.stopped_by) == (
        "count",
        None,
        "relative_error",
    )
    assert counted.fer == counted.frame_errors / counted.frames
    assert (estimated.method, estimated.stopped_by) == ("deep", "relative_error")
    low, high = estimated.fer_interval
    assert 0 < low < estimated.fer < high < 1e-4
    assert (high - low) / 2 <= 0.61 * estimated.fer
    estimate = estimated.estimate
    for rate in ("fer_share", "ber_share"):
        shares = [getattr(one, rate) for one in estimate.classes]
        assert getattr(estimate, f"waterfall_{rate}") + sum(shares) == pytest.approx(1)


def test_workers_and_other_points_change_nothing_and_another_seed_does(alone):
    beside_others = ldpcsim.simulate(ROUGH, [7.5, 6.5, 3.0, 6.45], workers=3, engine="cpu")
    kept = [one for one in counts(beside_others, True) if one["ebn0_db"] in (3.0, 6.5)]
    assert kept == counts(alone, True)
    assert ldpcsim.simulate(ROUGH, [6.5], seed=1).fer[0] != alone.fer[1]


def test_lost_units_any_order_and_a_restart_from_saved_counts_change_nothing(alone):
    chance, run = random.Random(0), local_admission().run(Job.parse(ROUGH))
    run_in_disorder(run, chance, until=lambda: run.points[1].tally.size > 20_000)
    assert not run.ended
    run = JobRun(run.snapshot(0), run.task)
    run_in_disorder(run, chance)
    assert counts(run.snapshot(0).with_failures(), True) == counts(alone, True)


def test_a_resumed_and_extended_job_equals_a_fresh_one(tmp_path):
    saved = tmp_path / "run.json"
    begun = ldpcsim.simulate(ROUGH, max_frames=20_000, relative_error=0.3, resume=saved)
    assert begun.points[1].stopped_by == "max_frames"
    more = {"ebn0_db": [3.0, 6.5, 7.0], "relative_error": 0.3, "max_frames": 10**9}
    resumed = ldpcsim.simulate(ROUGH, resume=saved, **more)
    assert resumed.points[1].estimate.decodes > begun.points[1].estimate.decodes
    assert counts(resumed, True) == counts(ldpcsim.simulate(ROUGH, **more), True)


def test_replicas_from_another_plan_stand_until_new_ones_have_replaced_them():
    run = local_admission().run(Job.parse(ROUGH))
    run_in_disorder(run, random.Random(1))
    saved = run.snapshot(0)
    tally = saved.tallies[6.5]
    old = replace(
        tally.replicas, plan="another", pushed=tally.replicas.pushed.adding(Rates(1e-6, 1e-7))
    )
    stricter = Job.parse(job_document(ROUGH, relative_error=0.5))
    assert not old.limit_met(stricter.stop)
    result = saved.result.model_copy(update={"job": stricter})
    run, shown = JobRun(Snapshot(result, {6.5: replace(tally, replicas=old)}), run.task), set()
    run_in_disorder(run, random.Random(1), lambda: shown.add(run.result(0).points[0].fer))
    (extended,), (fresh,) = run.result(0).points, ldpcsim.simulate(stricter).points
    assert (extended.fer, extended.estimate) == (fresh.fer, fresh.estimate)
    assert shown <= {old.rate("fer"), fresh.fer}


@pytest.mark.slow
def test_the_service_stores_extends_exports_and_replays_an_estimate(alone, tmp_path):
    with served(tmp_path) as url, Client(url) as client:
        first = client.run(ROUGH, [3.0], progress=False)
        client.wait(client.extend(first, ebn0_db=[6.5]), progress=False)
    with served(tmp_path) as url, Client(url) as client:
        stored = client.result(first, failures=True)
        assert counts(stored, True) == counts(alone, True)
        client.download(first, tmp_path / "curve.csv")
        assert ",deep," in (tmp_path / "curve.csv").read_text()
        failure = client.failures(first, 6.5).failures[-1]
        assert client.replay(first, 6.5, failure.frame).bit_errors == failure.bit_errors


@pytest.mark.parametrize("job", [ROUGH, job_document(STREAM, ebn0_db=[9.0], relative_error=1)])
def test_kept_failures_replay_from_a_saved_result(job):
    result = Result.model_validate_json(ldpcsim.simulate(job).model_dump_json())
    point = result.points[-1]
    kept = [failure for failure in point.failures if failure.frame >= FIRST_KEPT_FRAME]
    assert kept
    for failure in kept:
        replay = ldpcsim.replay(result, point.value, failure.frame)
        assert failure.model_dump().items() <= replay.model_dump().items()
        assert replay.bit_errors > 0
    with pytest.raises(JobError, match="kept no frame"):
        ldpcsim.replay(result, point.value, FIRST_KEPT_FRAME + len(kept))


@pytest.mark.slow
def test_a_target_skips_the_points_beyond_it_and_the_cleanest_are_bounds():
    result = ldpcsim.simulate(ROUGH, [3.0, 7.0, 9.0], fer_below=1e-5)
    assert result.stopped_by.tolist() == ["relative_error", "relative_error", "fer_below"]
    (point,) = ldpcsim.simulate(ROUGH, [40.0]).points
    assert point.is_bound
    assert 0 < point.fer_interval[1] <= 1e-30


@pytest.mark.parametrize(
    "job",
    [
        {"ebn0_db": "auto", "stop": {"fer_below": 1e-3, "frame_errors": 40}},
        {"channel": "bsc", "probability": "auto", "stop": {"ber_below": 1e-4}},
        pytest.param(
            {"method": "deep", "stop": {"fer_below": 1e-7, "relative_error": 0.6}},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_auto_points_run_from_the_waterfall_past_the_target(job, tmp_path):
    job = {"code": SMALL, "decoder": DECODER} | job
    name = next(key for key in job["stop"] if key.endswith("_below"))
    target, saved = job["stop"][name], tmp_path / "run.json"
    ldpcsim.simulate(job, resume=saved, **{name: target * 30})
    extended, fresh = ldpcsim.simulate(job, resume=saved), ldpcsim.simulate(job, workers=1)
    assert counts(extended, True) == counts(fresh, True)
    rates = getattr(fresh, name[:3])
    assert fresh.fer[0] > 0.1
    assert rates[-1] < target < rates[-3]
    assert (rates[1:] < rates[:-1]).all()
    assert (fresh.state, fresh.progress) == ("done", 1)


@pytest.mark.parametrize("method", ["count", "deep"])
def test_auto_points_need_a_waterfall(method):
    code = ldpcsim.load_code("wifi-648-1/2").puncture(range(27))
    with pytest.raises(RuntimeError, match="no waterfall"):
        ldpcsim.simulate(code, "auto", method=method, iterations=0, fer_below=1e-6)


def test_auto_points_start_near_certain_erasure_too():
    result = ldpcsim.simulate(repetition(7), channel="bec", probability="auto", fer_below=1e-2)
    assert result.state == "done"
    assert 0.8 < result.probability[0] < 1
    assert result.fer[-1] < 1e-2


def test_a_job_on_another_channel_before_it_changes_nothing(alone):
    erasures = {"code": SMALL, "decoder": DECODER, "channel": "bec", "probability": [0.4]}
    jobs = [Job.parse(erasures), Job.parse(ROUGH)]
    assert counts(run_jobs(jobs, ThreadPool(1, "cpu"))[1], True) == counts(alone, True)


@pytest.mark.slow
def test_a_codeword_too_heavy_to_list_is_left_to_the_climb():
    (point,) = ldpcsim.simulate(repetition(256), [20.0], method="deep", max_frames=1).points
    assert point.method == "deep"
    assert point.fer > 0
