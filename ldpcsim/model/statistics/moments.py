"""The mean of independent replicas, and the 95% interval of a sum of such means."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ldpcsim.model.statistics.intervals import Interval


class Moments(NamedTuple):
    """Sums over the replicas' values. `by_ancestors` sums each square over its ancestors.

    Sums stored by the first version of the method do not `heed_ancestors`, and keep their interval.
    """

    replicas: int = 0
    total: float = 0.0
    squares: float = 0.0
    largest: float = 0.0
    by_ancestors: float = 0.0
    heed_ancestors: bool = False

    def adding(self, value: float, ancestors: float = math.inf) -> "Moments":
        return Moments(
            self.replicas + 1,
            self.total + value,
            self.squares + value * value,
            max(self.largest, value),
            self.by_ancestors + value * value / max(ancestors, 1.0),
            heed_ancestors=True,
        )

    @property
    def mean(self) -> float:
        return self.total / max(self.replicas, 1)

    @property
    def variance(self) -> float:
        """That of one replica: from their scatter, or from their ancestors if that is more.

        A replica is a sum over nearly independent ancestors, so the squares of their parts estimate
        its variance too. They are many, and seldom small by luck as a few replicas' scatter is.
        """
        scatter = max(self.squares - self.total * self.mean, 0.0) / max(self.replicas - 1, 1)
        return max(scatter, self.heed_ancestors * self.by_ancestors / max(self.replicas, 1))

    @property
    def variance_of_mean(self) -> float:
        return self.variance / max(self.replicas, 1)


def sum_of_means(parts: Sequence[Moments]) -> float:
    return math.fsum(part.mean for part in parts)


def interval_of_sum(parts: Sequence[Moments]) -> Interval:
    """Student's interval for the logarithm of the sum, with Satterthwaite's degrees of freedom.

    Replicas are skewed to the right, so a mean that is too low tends to have a scatter that is too
    small. Their scatter relative to the mean varies far less, and the logarithm rests on that.
    """
    from scipy.special import stdtrit

    mean = sum_of_means(parts)
    relative = [part.variance_of_mean / mean**2 if mean else 0.0 for part in parts]
    if not (variance := math.fsum(relative)):
        return mean, mean
    spreads = (
        one**2 / max(part.replicas - 1, 1) for one, part in zip(relative, parts, strict=True)
    )
    factor = math.exp(float(stdtrit(variance**2 / math.fsum(spreads), 0.975)) * math.sqrt(variance))
    return mean / factor, mean * factor


def effective_ancestors(parts: Sequence[Moments]) -> float:
    """The number of equally weighted, independent ancestors that would be as varied."""
    squares = math.fsum(part.by_ancestors / max(part.replicas, 1) ** 2 for part in parts)
    return sum_of_means(parts) ** 2 / squares if squares else 0.0


def largest_share(parts: Sequence[Moments]) -> float:
    """The share of the sum that comes from one replica."""
    mean = sum_of_means(parts)
    return max(part.largest / max(part.replicas, 1) for part in parts) / mean if mean else 0.0
