from collections import Counter

import numpy as np
import pytest

import ldpcsim
from ldpcsim.analysis.replay import explain
from ldpcsim.cpu_kernels.engine import CpuSimulator
from ldpcsim.model.contract.task import Task
from ldpcsim.model.errors import ConflictError, JobError

# Tanner's (155, 64) code, whose floor is known to come from (8, 2) trapping sets.
TANNER = {"base_matrix": [[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]], "lifting": 31}
HAMMING = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
STREAM = {"base_matrix": [[0, 1, 3, 7, 12, 20], [5, 0, 9, 2, 17, 4], [1, 8, 0, 14, 6, 11]]}
STREAM["lifting"] = 23
# Found by a greedy search; the test checks against H that it is an (8, 8) set.
ETHERNET_8_8 = [312, 365, 371, 469, 607, 634, 1308, 1320]


def simulate(code, **fields):
    return ldpcsim.simulate(code, workers=1, engine="cpu", **fields)


def recorded(replay):
    return replay.frame, replay.bit_errors, replay.wrong_bits, replay.unsatisfied


@pytest.mark.parametrize(
    "fields",
    [
        {"ebn0_db": 1.5},
        {"ebn0_db": 1.5, "codeword": "random", "seed": 7, "early_stop": False},
        {"ebn0_db": 1.5, "rule": "min-sum", "precision": "int8", "schedule": "layered"},
        {"ebn0_db": 1.5, "rule": "min-star"},
        {"ebn0_db": 1.5, "clip": 6},
        {"ebn0_db": 1.5, "iterations": 0, "count": "codeword"},
        {"channel": "bsc", "probability": 0.08},
        {"channel": "bec", "probability": 0.45, "codeword": "random"},
        {"code": "nr-bg2-16", "ebn0_db": 0.5},
        {"code": STREAM, "unwrap": True, "iterations": 5, "ebn0_db": 3.0},
        {"code": STREAM, "unwrap": True, "iterations": 5, "ebn0_db": 4.0, "rule": "min-sum"},
    ],
)
def test_a_replayed_frame_has_exactly_the_recorded_errors(fields):
    result = ldpcsim.simulate({"code": "wifi-648-1/2"}, workers=1, frame_errors=20, **fields)
    (point,) = result.points
    assert len(point.failures) == 20
    replays = [ldpcsim.replay(result, point.value, failure.frame) for failure in point.failures]
    assert list(map(recorded, replays)) == list(map(recorded, point.failures))
    assert sum(replay.bit_errors for replay in replays) == point.bit_errors
    assert all(len(replay.wrong_positions) == replay.wrong_bits for replay in replays)


def test_a_frame_that_did_not_fail_is_decoded():
    result = simulate("wifi-648-1/2", ebn0_db=4.0, max_frames=10, codeword="random")
    replay = ldpcsim.replay(result, 4.0, 2**40)
    assert (replay.outcome, replay.wrong_positions) == ("decoded", [])
    # The channel alone gets Q(sqrt(2 R Eb/N0)) = 5.6% of 648 bits wrong.
    assert 15 < replay.iterations[0].wrong_bits < 60


def test_the_floor_of_tanners_code_is_found_in_its_known_trapping_sets():
    result = simulate(TANNER, ebn0_db=4.5, iterations=50, count="codeword")
    (point,) = result.points
    matrix = ldpcsim.Code.from_base_matrix(TANNER["base_matrix"], 31).to_dense()
    replays = [ldpcsim.replay(result, 4.5, failure.frame) for failure in point.failures]
    for replay in replays:
        syndrome = matrix[:, replay.wrong_positions].sum(axis=1) % 2
        assert replay.unsatisfied_checks == np.flatnonzero(syndrome).tolist()
    classes = Counter((replay.wrong_bits, replay.unsatisfied) for replay in replays)
    assert {(one.wrong_bits, one.unsatisfied): one.frames for one in point.classes} == classes
    known = [replay for replay in replays if (replay.wrong_bits, replay.unsatisfied) == (8, 2)]
    assert {replay.outcome for replay in known} == {"trapping set"}


def test_a_constructed_failure_of_10gbase_t_is_its_8_8_absorbing_set(reference_dir):
    code = ldpcsim.load_code(reference_dir / "matrices/10GBPS-ETHERNET_1723_2048.alist")
    assert Counter(code.to_dense()[:, ETHERNET_8_8].sum(axis=1)) == {0: 356, 1: 8, 2: 20}
    llrs = np.full(code.n, 4.0)
    llrs[ETHERNET_8_8] = -4
    llrs[[5, 900, 2000]] = -1
    decoder = {"rule": "min-sum", "precision": "int8", "message_limit": 15}
    course = [ldpcsim.decode(code, llrs, iterations=i, **decoder).decisions for i in range(10)]
    replay = explain(Task(code), np.array(course), 4.5, 0)
    assert (replay.outcome, replay.wrong_bits, replay.unsatisfied) == ("trapping set", 8, 8)
    assert replay.wrong_positions == ETHERNET_8_8
    assert replay.iterations[0].wrong_bits == 11
    assert "(8, 8) absorbing set" in replay.summary


@pytest.mark.parametrize(
    ("course", "outcome", "words"),
    [
        (
            [[0, 1], [0], [0]],
            "trapping set",
            "(1, 3) trapping set below, unchanged since iteration 1",
        ),
        ([[0], [1], [0]], "trapping set", "kept returning since iteration 0"),
        ([[2], [1], [0]], "no convergence", "(1, 3)"),
        ([range(13)] * 3, "no convergence", "(13, 39)"),
        ([[0], [], []], "decoded", "from iteration 1"),
    ],
)
def test_only_a_small_set_that_holds_the_decoder_is_a_trapping_set(course, outcome, words):
    code = ldpcsim.Code.from_base_matrix(TANNER["base_matrix"], 31)
    wrong = np.array([np.isin(np.arange(code.n), list(bits)) for bits in course], np.uint8)
    replay = explain(Task(code), wrong, 0.0, 0)
    assert replay.outcome == outcome
    assert words in replay.summary


def test_a_wrong_codeword_is_named_and_gives_the_minimum_distance():
    code = ldpcsim.Code.from_matrix(HAMMING)
    result = simulate(code, ebn0_db=2.0, frame_errors=1500)
    (point,) = result.points
    assert (len(point.failures), point.lowest_codeword_weight) == (1000, 3)
    frame = next(failure.frame for failure in point.failures if not failure.unsatisfied)
    assert ldpcsim.replay(result, 2.0, frame, code=code).outcome == "wrong codeword"
    with pytest.raises(JobError, match=r"is not at hand.*--code"):
        ldpcsim.replay(result, 2.0, frame)


def test_a_streams_burst_is_the_recorded_failures_round_the_frame():
    result = simulate(STREAM, unwrap=True, iterations=5, ebn0_db=2.5, frame_errors=400)
    errors = {failure.frame: failure.bit_errors for failure in result.points[0].failures}
    middle = [frame for frame in errors if frame - 1 in errors and frame + 1 in errors]
    burst = ldpcsim.replay(result, 2.5, middle[0]).burst
    assert burst.first < middle[0] < burst.last
    assert burst.errors == [errors.get(burst.start + i, 0) for i in range(len(burst.errors))]
    assert not {burst.first - 2, burst.first - 1, burst.last + 1, burst.last + 2} & errors.keys()
    inside = [errors[frame] for frame in errors if burst.first <= frame <= burst.last]
    assert (burst.failing_frames, burst.wrong_bits) == (len(inside), sum(inside))


def test_what_would_replay_other_frames_is_refused():
    result = simulate("wifi-648-1/2", ebn0_db=[1.0, 1.1], frame_errors=1)
    with pytest.raises(ConflictError, match="arithmetic version 0"):
        ldpcsim.replay(result.model_copy(update={"arithmetic_version": 0}), 1.0, 0)
    with pytest.raises(JobError, match="but the result was counted on"):
        ldpcsim.replay(result, 1.0, 0, code="wifi-648-5/6")
    with pytest.raises(JobError, match=r"no point at 2; choose one of 1, 1\.1"):
        ldpcsim.replay(result, 2.0, 0)
    with pytest.raises(JobError, match="frame: should be from 0"):
        ldpcsim.replay(result, 1.0, -1)


def test_a_replay_too_large_for_memory_is_refused():
    large = ldpcsim.Code.from_base_matrix([[0, 1, 2, 3], [0, 2, 4, 7]], 10_000)
    result = simulate(large, ebn0_db=20.0, max_frames=1, iterations=10_000)
    with pytest.raises(ConflictError, match="at most 6,709 iterations"):
        ldpcsim.replay(result, 20.0, 0, code=large)


def test_a_stream_is_decoded_only_round_a_short_burst(monkeypatch):
    job = {"code": "qc4x24-422", "unwrap": True, "decoder": {"iterations": 10}}
    result = ldpcsim.simulate(job, ebn0_db=[2.0, 6.0], max_frames=1)
    lengths, wrong_bits = [], CpuSimulator.wrong_bits
    monkeypatch.setattr(
        CpuSimulator, "wrong_bits", lambda *given: lengths.append(given[3]) or wrong_bits(*given)
    )
    clean = ldpcsim.replay(result, 6.0, 500).burst
    assert (clean.start, clean.errors, lengths) == (488, [0] * 25, [96])
    endless = ldpcsim.replay(result, 2.0, 500).burst
    assert (endless.first, endless.last, lengths[1:]) == (0, 959, [96, 960])
