"""The defaults that follow from `method` and `relative_error`, and points that are "auto"."""

import pytest

from ldpcsim.model.documents.answers.result import CodeSummary, Result
from ldpcsim.model.documents.files import parse_document
from ldpcsim.model.documents.job import Extension, Job, job_document
from ldpcsim.model.documents.stop import Stop
from ldpcsim.model.documents.sweep import Sweep
from ldpcsim.model.errors import JobError
from ldpcsim.service.extension import extended
from ldpcsim.service.scheduling.job_run import Snapshot

AUTO = {"ebn0_db": "auto", "ber_below": 1e-9}


def job(**fields):
    return Job.parse(job_document({"code": "wifi-648-1/2", "ebn0_db": [2.0]}, **fields))


def limits(job):
    return job.stop.frame_errors, job.stop.relative_error


def stored(job):
    return Job.model_validate_json(job.model_dump_json())


def extend(job, **fields):
    code = CodeSummary(id="c", n=648, m=324, k=324, edges=2376, sent=648, rate=0.5)
    saved = Snapshot(Result(id="j", state="done", job=job, code=code, points=[]))
    return extended(saved, Extension.parse(job_document(None, **fields))).result.job


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, (100, None)),
        ({"relative_error": 0.05}, (None, 0.05)),
        ({"relative_error": 0.05, "frame_errors": 100}, (100, 0.05)),
        ({"method": "deep"}, (None, 0.25)),
        ({"method": "deep", "stop": Stop(max_frames=5)}, (None, 0.25)),
        ({"method": "deep", "frame_errors": 7}, (7, 0.25)),
        ({"method": "deep", "relative_error": None}, (100, None)),
        ({"method": "deep", "frame_errors": None, "max_frames": None}, (None, 0.25)),
    ],
)
def test_implied_limits_survive_every_copy(fields, expected):
    first = job(**fields)
    copies = [first, stored(first), Job.parse(first.model_dump(exclude_unset=True))]
    copies += [Job.parse(job_document(one)) for one in copies]
    copies += [Sweep(job=one, vary={"seed": [1]}).jobs()[0] for one in copies]
    copies += [extend(one) for one in copies]
    assert {limits(one) for one in copies} == {expected}


@pytest.mark.parametrize("copy", [lambda job: job, stored])
def test_implied_limits_follow_a_change(copy):
    assert limits(Job.parse(job_document(copy(job()), relative_error=0.1))) == (None, 0.1)
    assert limits(Job.parse(job_document(copy(job()), method="deep"))) == (None, 0.25)
    assert limits(Job.parse(job_document(copy(job(method="deep")), method="count"))) == (100, None)
    assert limits(Job.parse(job_document(copy(job(frame_errors=7)), method="deep"))) == (7, 0.25)
    both = Sweep(job=copy(job()), vary={"method": ["count", "deep"]}).jobs()
    assert list(map(limits, both)) == [(100, None), (None, 0.25)]


def test_toml_turns_the_relative_error_off():
    text = b'code = "a"\nebn0_db = 2\nmethod = "deep"\nstop = {relative_error = "off"}'
    assert limits(Job.parse(parse_document(text))) == (100, None)


def test_auto():
    implied = Job(code="a", channel="bec", method="deep", stop={"fer_below": 1e-12})
    for one in (job(**AUTO), implied, stored(implied), Job.parse(job_document(implied))):
        assert one.is_auto
        assert one.values == []
    assert implied.probability == "auto"
    assert not job(method="deep", ber_below=1e-9).is_auto


def test_auto_jobs_count_against_the_points_of_a_sweep():
    with pytest.raises(JobError, match="limit of 100000 points"):
        Sweep(job=job(**AUTO), vary={"seed": list(range(5001))}).jobs()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"ebn0_db": "auto"}, r"ebn0_db: .*stop.ber_below or stop.fer_below"),
        ({"ebn0_db": "automatic"}, r'ebn0_db: .*or "auto", not'),
        ({"ebn0_db": None, "ber_below": 1e-9}, "there are no points"),
        ({"ebn0_db": None, "method": "deep"}, "there are no points"),
        ({"ebn0_db": "auto", "fer_below": 1e-31}, "stop.fer_below: no rate below 1e-30"),
        ({"relative_error": 25}, "stop.relative_error: should be less than or equal to 1"),
        ({"method": "deep", "max_frames": 0}, "stop.max_frames: should be greater"),
        ({"method": "depe"}, "method: should be 'count' or 'deep'"),
    ],
)
def test_bad_jobs(fields, message):
    with pytest.raises(JobError, match=message):
        job(**fields)


def test_either_target_ends_a_curve():
    stop = Stop(ber_below=1e-9, fer_below=1e-6)
    assert stop.target_met(1e-6, 1e-9) is None
    assert stop.target_met(2e-6, 9e-10) == "ber_below"
    assert stop.target_met(9e-7, 2e-9) == "fer_below"
    assert Stop().target_met(0, 0) is None


@pytest.mark.parametrize("copy", [lambda job: job, stored])
def test_extensions(copy):
    assert limits(extend(copy(job(frame_errors=20)), relative_error=0.05)) == (None, 0.05)
    assert limits(extend(copy(job()), relative_error=0.05, frame_errors=900)) == (900, 0.05)
    assert limits(extend(copy(job(method="deep", frame_errors=7)), relative_error=0.1)) == (7, 0.1)
    assert limits(extend(copy(job(method="deep")), relative_error=None)) == (None, None)
    lower = extend(copy(job(**AUTO)), ber_below=1e-12, ebn0_db="auto", method="count")
    assert (lower.is_auto, lower.stop.ber_below) == (True, 1e-12)


@pytest.mark.parametrize(
    ("before", "change", "message"),
    [
        ({"method": "deep"}, {"relative_error": 0.3}, "give that or less"),
        ({"fer_below": 1e-6}, {"fer_below": 1e-5}, "can only fall"),
        (AUTO, {"fer_below": 1e-12}, "has it off"),
        (AUTO, {"ber_below": None}, "needs a rate"),
        (AUTO, {"ebn0_db": [5.0]}, "lower stop.ber_below or stop.fer_below"),
        ({}, {"ebn0_db": "auto"}, "give the points to add"),
        ({}, {"method": "deep"}, "method: cannot change"),
    ],
)
def test_refused_extensions(before, change, message):
    with pytest.raises(JobError, match=message):
        extend(job(**before), **change)
