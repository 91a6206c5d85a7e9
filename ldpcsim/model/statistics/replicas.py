"""The replicas 0, 1, 2, ... of a deep point's two ladders: a frozen value to which they are added.

Every failure has one listed set as its owner, or none. The ladder over the channel measures both
kinds, and the ladder over a push measures the owned ones alone, but also where they are rare. So
a rate is the first ladder's unowned part plus the second ladder's.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

from ldpcsim.model.documents.stop import DEEP_RELATIVE_ERROR, Stop, StopReason
from ldpcsim.model.statistics.intervals import Interval
from ldpcsim.model.statistics.moments import Moments, interval_of_sum, sum_of_means

Ladder = Literal["channel", "push"]
Rate = Literal["fer", "ber"]

# A scatter from fewer replicas says too little. A ladder with a minor share needs only the first.
FEWEST_REPLICAS = 6
FEWEST_FOR_A_SHARE: dict[Ladder, int] = {"channel": 8, "push": 16}
_MINOR_SHARE = 0.05
# Positive values with this variance, over their mean squared, are skewed, and need twice as many.
_SKEWED_VARIANCE = 1 / 6
# A ladder is given up once its replicas, times the square of the relative error sought, reach this.
_MOST_EFFORT = 32
# The push has missed owned failures if the channel's ladder finds this many more of them.
_EXCESS_IN_DEVIATIONS, _EXCESS_SHARE = 2.5, 0.1
_NEARLY_AS_MANY = 0.8
_CLASSES_WITH_EXAMPLES = 8


class Rates(NamedTuple):
    """With the number of equal, independent failures that each rate is worth."""

    fer: float = 0.0
    ber: float = 0.0
    ancestors: float = 0.0
    bit_ancestors: float = 0.0


class ClassRates(NamedTuple):
    """The failures with a bits and b odd checks, and the bits of one of them."""

    a: int
    b: int
    fer: float
    ber: float
    example: tuple[int, ...]


class KeptFailure(NamedTuple):
    """`noise` is the vector in eighths of a standard deviation: signed bytes, in base64."""

    bit_errors: int
    wrong_bits: int
    unsatisfied: int
    noise: str


@dataclass(frozen=True)
class ChannelReplica:
    """If it ended before the point, its rates are 0 and `bound` is about the most they could be."""

    whole: Rates
    unowned: Rates
    bound: float
    decodes: int
    kept: tuple[KeptFailure, ...] = ()


@dataclass(frozen=True)
class PushReplica:
    owned: Rates
    decodes: int
    classes: tuple[ClassRates, ...] = ()
    kept: tuple[KeptFailure, ...] = ()


class RateMoments(NamedTuple):
    fer: Moments = Moments()
    ber: Moments = Moments()

    def adding(self, rates: Rates) -> "RateMoments":
        fer = self.fer.adding(rates.fer, rates.ancestors)
        return RateMoments(fer, self.ber.adding(rates.ber, rates.bit_ancestors))


_NO_VALUES, _NO_RATES = Moments(), RateMoments()


@dataclass(frozen=True)
class Replicas:
    """`plan` is a digest of what the replicas share. With no `listed_sets` nothing is pushed."""

    plan: str
    listed_sets: int
    search_cut_short: bool
    whole: RateMoments = _NO_RATES
    unowned: RateMoments = _NO_RATES
    pushed: RateMoments = _NO_RATES
    owned_in_channel: Moments = _NO_VALUES
    bounds: Moments = _NO_VALUES
    channel_decodes: int = 0
    push_decodes: int = 0
    seconds: float = 0.0
    classes: tuple[ClassRates, ...] = ()
    kept: tuple[KeptFailure, ...] = ()

    def adding(self, replica: ChannelReplica | PushReplica, seconds: float) -> Self:
        self = replace(self, seconds=self.seconds + seconds, kept=self.kept + replica.kept)
        if isinstance(replica, ChannelReplica):
            owned = max(replica.whole.fer - replica.unowned.fer, 0.0)
            return replace(
                self,
                whole=self.whole.adding(replica.whole),
                unowned=self.unowned.adding(replica.unowned),
                owned_in_channel=self.owned_in_channel.adding(owned, replica.whole.ancestors),
                bounds=self.bounds.adding(replica.bound),
                channel_decodes=self.channel_decodes + replica.decodes,
            )
        return replace(
            self,
            pushed=self.pushed.adding(replica.owned),
            push_decodes=self.push_decodes + replica.decodes,
            classes=_merged(self.classes + replica.classes),
        )

    @property
    def decodes(self) -> int:
        return self.channel_decodes + self.push_decodes

    def count(self, ladder: Ladder) -> int:
        return (self.whole if ladder == "channel" else self.pushed).fer.replicas

    @property
    def ladders(self) -> tuple[Ladder, ...]:
        return ("channel", "push") if self.listed_sets else ("channel",)

    @property
    def has_estimate(self) -> bool:
        return all(self.count(ladder) >= 2 for ladder in self.ladders)

    @property
    def push_falls_short(self) -> bool:
        """Either ladder errs only by missing failures, so the one that finds more is right."""
        channel, push = self.owned_in_channel, self.pushed.fer
        excess = channel.mean - push.mean
        deviation = math.sqrt(channel.variance_of_mean + push.variance_of_mean)
        clear = max(_EXCESS_IN_DEVIATIONS * deviation, _EXCESS_SHARE * self.whole.fer.mean)
        return self.has_estimate and excess > clear

    @property
    def uses_push(self) -> bool:
        """Not if the channel's ladder finds about as many owned failures, and is surer of them."""
        if not (self.listed_sets and self.has_estimate):
            return bool(self.listed_sets)
        channel, push = self.owned_in_channel, self.pushed.fer
        if self.count("channel") < FEWEST_FOR_A_SHARE["channel"] and not self.push_falls_short:
            return True
        return channel.mean < _NEARLY_AS_MANY * push.mean or _at_least(channel) <= _at_least(push)

    def parts(self, rate: Rate) -> dict[Ladder, Moments]:
        """What the rate is the sum of."""
        if not self.uses_push:
            return {"channel": getattr(self.whole, rate)}
        return {"channel": getattr(self.unowned, rate), "push": getattr(self.pushed, rate)}

    def rate(self, rate: Rate) -> float:
        return min(sum_of_means(list(self.parts(rate).values())), 1.0)

    def interval(self, rate: Rate) -> Interval:
        """The upper end allows for climbs that ended early, and for a push that fell short."""
        parts = self.parts(rate)
        low, high = interval_of_sum(list(parts.values()))
        high += self.bounds.mean * self._per_frame_error(rate)
        if self.push_falls_short:
            high += getattr(self.pushed, rate).mean
        return min(low, 1.0), min(high, 1.0)

    @property
    def highest(self) -> tuple[float, float]:
        """The upper ends of the FER's and the BER's interval."""
        return self.interval("fer")[1], self.interval("ber")[1]

    def relative_error(self) -> float:
        """That of the replicas' scatter, which more of them would lower."""
        parts = list(self.parts("fer").values())
        low, high = interval_of_sum(parts)
        return (high - low) / 2 / sum_of_means(parts) if high else 0.0

    def _per_frame_error(self, rate: Rate) -> float:
        fer = self.rate("fer")
        return self.rate(rate) / fer if fer else 1.0

    def fewest(self, ladder: Ladder) -> int:
        part = self.parts("fer").get(ladder, self.pushed.fer)
        if part.mean <= _MINOR_SHARE * self.rate("fer"):
            return FEWEST_REPLICAS
        is_skewed = part.variance > _SKEWED_VARIANCE * part.mean**2
        return FEWEST_FOR_A_SHARE[ladder] * (2 if is_skewed else 1)

    def next_ladder(self) -> Ladder:
        """Whose replica comes next. It depends on those so far alone, whatever the stop rule."""
        for ladder in self.ladders:
            if self.count(ladder) < FEWEST_REPLICAS:
                return ladder
        for ladder in self.ladders:
            if self.count(ladder) < self.fewest(ladder):
                return ladder
        parts = self.parts("fer")
        return max(
            parts,
            key=lambda one: parts[one].variance_of_mean / (self.count(one) + 1) / self._cost(one),
        )

    def likely_needed(self, stop: Stop) -> dict[Ladder, int]:
        """The replicas that each ladder will probably have in the end."""
        needed = {one: max(self.fewest(one), self.count(one)) for one in self.ladders}
        error, parts = self.relative_error(), self.parts("fer")
        if any(self.count(one) < FEWEST_REPLICAS for one in self.ladders):
            return needed
        if error:
            # Neyman's allocation, for the variance that would meet the limit.
            variance = math.fsum(part.variance_of_mean for part in parts.values())
            wanted = variance * ((_error_sought(stop) or error / 2) / error) ** 2
            effort = math.fsum(math.sqrt(parts[one].variance * self._cost(one)) for one in parts)
            for one, part in parts.items():
                best = math.sqrt(part.variance / self._cost(one)) * effort / wanted
                needed[one] = max(needed[one], math.ceil(min(best, _most_replicas(stop))))
        following = self.next_ladder()
        return needed | {following: max(needed[following], self.count(following) + 1)}

    def decodes_needed(self, stop: Stop) -> float:
        needed = sum(self._cost(one) * count for one, count in self.likely_needed(stop).items())
        return min(needed, stop.max_frames or math.inf)

    def limit_met(self, stop: Stop) -> StopReason | None:
        if not self.has_estimate:
            return None
        enough = all(self.count(one) >= self.fewest(one) for one in self.ladders)
        if enough and self.relative_error() <= _error_sought(stop):
            return "relative_error"
        if enough and max(map(self.count, self.ladders)) >= _most_replicas(stop):
            return "max_replicas"
        if stop.max_frames and self.decodes >= stop.max_frames:
            return "max_frames"
        return "max_seconds" if stop.max_seconds and self.seconds >= stop.max_seconds else None

    def _cost(self, ladder: Ladder) -> float:
        decodes = self.channel_decodes if ladder == "channel" else self.push_decodes
        return max(decodes / max(self.count(ladder), 1), 1.0)


def _error_sought(stop: Stop) -> float:
    """Without a limit of its own, an estimate is as precise as a count of `frame_errors`."""
    if stop.relative_error or stop.frame_errors:
        return stop.relative_error or 2 / math.sqrt(stop.frame_errors or 1)
    return DEEP_RELATIVE_ERROR if stop.bit_errors else 0.0


def _most_replicas(stop: Stop) -> float:
    return _MOST_EFFORT / _error_sought(stop) ** 2 if _error_sought(stop) else math.inf


def _at_least(moments: Moments) -> float:
    return moments.mean - 2 * math.sqrt(moments.variance_of_mean)


def _merged(classes: tuple[ClassRates, ...]) -> tuple[ClassRates, ...]:
    """One entry for each class, the largest FER first. Only the first few keep an example."""
    sums: dict[tuple[int, int], ClassRates] = {}
    for one in classes:
        if known := sums.get((one.a, one.b)):
            fer, ber = known.fer + one.fer, known.ber + one.ber
            one = ClassRates(one.a, one.b, fer, ber, known.example or one.example)
        sums[one.a, one.b] = one
    ranked = enumerate(sorted(sums.values(), key=lambda one: -one.fer))
    return tuple(
        one if rank < _CLASSES_WITH_EXAMPLES else one._replace(example=()) for rank, one in ranked
    )
