"""95% intervals for error rates, whose errors come in clusters.

Bit errors cluster within a frame, and the frame errors of a stream within a burst. Errors are
summed over batches of frames that are long enough to be independent. The scatter of those sums
gives the number of independent trials that the run is worth, and that goes into the exact
binomial interval (the method of Korn and Graubard).
"""

from collections.abc import Iterable
from typing import NamedTuple

Interval = tuple[float, float]

_TAIL = 0.025
_NORMAL_QUANTILE = 1.959963984540054


class Batches(NamedTuple):
    """Errors summed over batches of `length` frames, as far as their variance needs it.

    All fields are whole numbers, so they do not depend on how the frames were cut into chunks.
    """

    length: int
    squares: int = 0
    latest: int = 0
    in_latest: int = 0

    def adding(self, frames: Iterable[int], errors: Iterable[int]) -> "Batches":
        """These sums with the errors of later frames, which must be in order."""
        length, squares, latest, in_latest = self
        for frame, count in zip(frames, errors, strict=False):
            if frame // length != latest:
                latest, in_latest = frame // length, 0
            squares += count * (2 * in_latest + count)
            in_latest += count
        return Batches(length, squares, latest, in_latest)

    def scatter(self, errors: int, frames: int) -> float:
        """The sum over batches of (errors - errors expected at the mean rate) squared."""
        whole, rest = divmod(frames, self.length)
        in_rest = self.in_latest if self.latest == whole else 0
        weighted = (errors - in_rest) * self.length + in_rest * rest
        sizes = whole * self.length**2 + rest**2
        exact = self.squares * frames**2 - 2 * errors * weighted * frames + errors**2 * sizes
        return exact / frames**2


def binomial_interval(errors: float, trials: float) -> Interval:
    """The Clopper-Pearson interval.

    >>> [round(end, 4) for end in binomial_interval(10, 100)]
    [0.049, 0.1762]
    """
    from scipy.special import betaincinv

    good = trials - errors
    low = betaincinv(errors, good + 1, _TAIL) if errors > 0 else 0.0
    high = betaincinv(errors + 1, good, 1 - _TAIL) if good > 0 else 1.0
    return float(low), float(high)


def clustered_interval(errors: int, frames: int, per_frame: int, batches: Batches) -> Interval:
    """The interval of `errors / (frames * per_frame)`."""
    from scipy.special import stdtrit

    trials = frames * per_frame
    rate = errors / trials
    count = max(frames / batches.length, 1)
    if count < 2 or errors in (0, trials):
        # There is no scatter to measure, so a whole batch may be right or wrong as one.
        return binomial_interval(rate * count, count)
    variance = batches.scatter(errors, frames) * count / (count - 1)
    independent = errors * (1 - rate)
    worth = trials * independent / max(variance, independent)
    worth *= (_NORMAL_QUANTILE / float(stdtrit(count - 1, 1 - _TAIL))) ** 2
    worth = max(worth, 1)
    return binomial_interval(rate * worth, worth)
