"""From replicas to rates, intervals, the order of work and warnings, on made-up values."""

import math

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import stats

from ldpcsim.analysis.deep.explanation import estimate_of
from ldpcsim.model.contract.task import Task
from ldpcsim.model.documents.stop import Stop
from ldpcsim.model.statistics.intervals import Batches
from ldpcsim.model.statistics.moments import Moments
from ldpcsim.model.statistics.replicas import (
    ChannelReplica,
    ClassRates,
    PushReplica,
    Rates,
    Replicas,
)
from ldpcsim.model.statistics.tally import Tally
from tests.deep.cases import HAMMING

STOP = Stop(relative_error=0.25)


def rates(fer, ancestors=5.0):
    return Rates(fer, fer / 10, ancestors, ancestors)


def climb(unowned, owned=0.0, bound=0.0, ancestors=5.0):
    return ChannelReplica(rates(unowned + owned, ancestors), rates(unowned, ancestors), bound, 100)


def push(fer):
    return PushReplica(rates(fer), 100, (ClassRates(3, 0, fer, fer / 10, (0, 4, 5)),))


def run(climbs, pushes=None, stop=STOP, cut_short=False):
    replicas = Replicas("", 10 if pushes else 0, cut_short)
    while not replicas.limit_met(stop):
        ladder = replicas.next_ladder()
        replica = (climbs if ladder == "channel" else pushes)(replicas.count(ladder))
        replicas = replicas.adding(replica, 1.0)
    return replicas


def explained(replicas, frames=0, errors=0):
    tally = Tally((Batches(1),), frames=frames, frame_errors=errors, replicas=replicas)
    return estimate_of(tally, Task(HAMMING), has_ended=True)


def warnings_of(replicas, **count):
    return [warning.kind for warning in explained(replicas, **count)["warnings"]]


def wobble(index):
    return 1 + 0.2 * (-1) ** index


@pytest.mark.parametrize("spread", [0.3, 0.7, 1.0])
@pytest.mark.parametrize("floor", [0.0, 1.0, 20.0])
def test_intervals_cover_skewed_replicas_under_the_stop_rule(spread, floor):
    random = np.random.default_rng(0)

    def draw():
        return 1e-12 * random.lognormal(-(spread**2) / 2, spread)

    covered = 0
    for _ in range(100):
        replicas = run(lambda _: climb(draw()), (lambda _: push(floor * draw())) if floor else None)
        low, high = replicas.interval("fer")
        covered += low <= (1 + floor) * 1e-12 <= high
        assert (high - low) / 2 <= 0.25 * replicas.rate("fer")
    assert covered >= 88


def test_replicas_that_agree_by_luck_get_the_variance_of_their_ancestors():
    replicas = run(lambda _: climb(1e-9, ancestors=2.0))
    count = replicas.count("channel")
    factor = math.exp(stats.t.ppf(0.975, count - 1) * math.sqrt(0.5 / count))
    assert replicas.interval("fer") == pytest.approx((1e-9 / factor, 1e-9 * factor), 1e-9, 0)
    assert replicas.interval("ber") == pytest.approx((1e-10 / factor, 1e-10 * factor), 1e-9, 0)


def test_sums_stored_by_the_first_version_of_the_method_keep_their_variance():
    stored = TypeAdapter(Moments).validate_json("[2, 4.0, 10.0, 3.0, 10.0]")
    assert stored.variance == np.var([1, 3], ddof=1)
    assert Moments().adding(1.0, 1.0).adding(3.0, 1.0).variance == 5


def test_a_hidden_floor_is_added_and_explained():
    replicas = run(lambda i: climb(1e-10 * wobble(i)), lambda i: push(3e-10 * wobble(i)))
    fields = explained(replicas)
    estimate = fields["estimate"]
    assert (fields["fer"], fields["ber"]) == pytest.approx((4e-10, 4e-11), rel=1e-9, abs=0)
    assert estimate.waterfall_fer_share == pytest.approx(0.25)
    assert [(one.a, one.b, round(one.fer_share, 6)) for one in estimate.classes] == [(3, 0, 0.75)]
    assert estimate.worst_set.bits == [0, 4, 5]
    assert fields["warnings"] == []


def test_failures_that_both_ladders_find_count_once():
    replicas = run(lambda i: climb(1e-10, 1e-10 * wobble(i)), lambda i: push(1e-10 * wobble(i)))
    assert replicas.rate("fer") == pytest.approx(2e-10, rel=1e-9, abs=0)


def test_the_ladder_that_finds_more_is_taken_with_a_warning():
    replicas = run(lambda i: climb(0, 1e-10 * wobble(i)), lambda i: push(3e-11 * wobble(i)))
    assert replicas.rate("fer") == pytest.approx(1e-10, rel=1e-9, abs=0)
    assert replicas.interval("fer")[1] > 1.3e-10
    assert warnings_of(replicas) == ["ladders_disagree"]
    assert [one.fer_share for one in explained(replicas)["estimate"].classes] == pytest.approx([1])


def test_climbs_that_end_early_leave_an_upper_bound():
    replicas = run(lambda _: climb(0, bound=1e-31))
    assert replicas.rate("fer") == 0
    assert replicas.interval("fer") == pytest.approx((0, 1e-31), rel=1e-9, abs=0)


def test_climbs_that_die_out_on_the_way_are_warned_of():
    assert warnings_of(run(lambda _: climb(0, bound=1e-9))) == ["climbs_ended"]
    assert warnings_of(run(lambda _: climb(0, bound=1e-31))) == []


def test_replicas_that_never_agree_are_given_up_with_warnings():
    replicas = run(lambda index: climb(1e-6 if index == 3 else 1e-12, ancestors=1.0))
    assert replicas.limit_met(STOP) == "max_replicas"
    assert warnings_of(replicas) == ["few_ancestors", "one_replica"]


def test_a_short_search_and_a_count_that_does_not_fit_are_warned_of():
    def steady(index):
        return climb(1e-4 * wobble(index))

    assert warnings_of(run(steady, cut_short=True)) == ["search_cut_short"]
    assert warnings_of(run(steady), frames=200_000, errors=22) == []
    assert warnings_of(run(steady), frames=200_000, errors=60) == ["disagrees_with_count"]
    assert warnings_of(run(steady), frames=200_000, errors=3) == ["disagrees_with_count"]


def test_frame_errors_stand_in_for_a_relative_error_that_is_off():
    replicas = run(lambda i: climb(1e-9 * wobble(i), ancestors=64), stop=Stop(frame_errors=10_000))
    assert 0.019 < replicas.relative_error() <= 0.02
