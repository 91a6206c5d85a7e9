"""Where a climb starts, and the ring on which a stream is climbed."""

import itertools
import math

import numpy as np
import pytest

from ldpcsim import Code, unwrap
from ldpcsim.analysis.deep.climb import ring
from ldpcsim.analysis.deep.climb.ladder import Start
from ldpcsim.analysis.deep.climb.pilot import PilotCurve, Rung
from ldpcsim.analysis.deep.frame_errors import expected_errors, may_fail
from ldpcsim.analysis.deep.units import Climb, Visit
from ldpcsim.analysis.deep.waterfall import Waterfall
from ldpcsim.cpu_kernels.engine import CpuEngine
from ldpcsim.model.contract.engine import StopFlag
from ldpcsim.model.contract.noise_bank import Outcomes
from ldpcsim.model.contract.task import Task
from ldpcsim.model.documents.decoder import Decoder
from tests.deep.cases import HAMMING

CODE = Code.from_base_matrix([[0] * 6, [0, 1, 2, 16, 9, 6], [0, 8, 18, 12, 10, 11]], 19)


def stream_task(iterations=20, **fields):
    decoder = Decoder(rule="min-sum", scale=0.75, precision="int8", iterations=iterations)
    return Task(CODE, decoder.for_pipeline(), unwrap=True, **fields)


def test_a_ring_is_the_stream_with_its_columns_wrapped_round():
    stream = unwrap(CODE)
    later_half = stream.matrix(24).to_dense()[12 * stream.layer_checks :]
    wrapped = later_half[:, : 12 * stream.frame_bits] + later_half[:, 12 * stream.frame_bits :]
    assert np.array_equal(stream.tail_biting(4).to_dense(), wrapped)


def test_a_ring_has_the_streams_channel_and_is_used_only_where_it_is_right_and_saves():
    task = stream_task()
    climbed = ring.climbed_task(task)
    assert isinstance(climbed, ring.Ring)
    assert climbed.point(3.0, 1) == task.point(3.0, 1)
    middle = np.flatnonzero(climbed.counted)
    assert climbed.as_observed(tuple(middle)) == tuple(range(CODE.n, 2 * CODE.n))
    assert climbed.as_observed((0, middle[0])) == ()
    for other in (Task(CODE), stream_task(iterations=2), stream_task(channel="rayleigh")):
        assert ring.climbed_task(other) is other


@pytest.mark.slow
@pytest.mark.parametrize("spread", [ring._SPREAD, 0.1], ids=["ring", "ring far too short"])
def test_climbs_on_a_ring_give_the_streams_rates(spread, monkeypatch):
    monkeypatch.setattr(ring, "_SPREAD", spread)
    task, frames = stream_task(), 600_000
    simulator, visits = CpuEngine().prepare(task), (Visit(2.4, None, 0.0),)
    climbs = (Climb(Start(1.8, 40, 0.3), 0, index, visits) for index in range(12))
    rates = np.array([climb.run(simulator, StopFlag())[2.4].whole[:2] for climb in climbs])
    failures = simulator.run(task.point(2.4, 0), 0, frames).failures
    # Frames fail in bursts, so the count's variance comes from 12 batches too.
    batch = (failures["frame"] * 12 // frames).astype(int)
    counted = [np.bincount(batch), np.bincount(batch, failures["bit_errors"] / task.counted_bits)]
    for estimates, counts in zip(rates.T, np.array(counted) * 12 / frames, strict=True):
        deviation = math.sqrt((estimates.var() + counts.var()) / 11)
        assert deviation < 0.2 * counts.mean()
        assert abs(estimates.mean() - counts.mean()) < 3 * deviation


def test_replicas_start_on_one_rung_however_far_the_pilot_went():
    rungs = [Rung(2.0 + at / 2, 0.03 / 4**at, 0.0, chance=0.03 / 4**at) for at in range(9)]
    starts = {
        PilotCurve(tuple(rungs[:length]), False).start_for_replicas(Task(HAMMING), Waterfall(1, 2))
        for length in (5, 9)
    }
    assert starts == {Start(3.5, 1 / (0.03 / 64), 0.5)}


def test_replicas_start_at_the_waterfall_if_the_pilot_found_no_failure():
    guessed = PilotCurve((Rung(2.0, 1e-3, 1e-3), Rung(3.0, 1e-4, 1e-4)), True, guessed_rungs=2)
    assert guessed.start_for_replicas(Task(HAMMING), Waterfall(1, 2)).position == 2


@pytest.mark.parametrize("corrects", [None, 0, 1, 3])
def test_a_vector_may_fail_exactly_where_it_has_a_chance_to(corrects):
    counts = np.int32(list(itertools.product(range(4), repeat=4)))[:, None]
    outcomes = Outcomes.of(counts, counts, counts, has_outer=corrects is not None)
    chances, _ = expected_errors(outcomes, corrects or 0)
    assert may_fail(outcomes, corrects or 0).tolist() == (chances[:, 0] > 0).tolist()
