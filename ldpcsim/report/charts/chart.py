"""What a chart shows, as data: the figures and the web page both draw from it."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from ldpcsim.model.documents.answers.result import Point, Record, Result
from ldpcsim.model.documents.link import Modulation
from ldpcsim.model.documents.points import BINARY_CHANNELS, FADING_CHANNELS, ChannelName
from ldpcsim.model.errors import JobError
from ldpcsim.report.charts.limits import capacity_limit, uncoded_ber
from ldpcsim.report.charts.signalling import Signalling
from ldpcsim.report.labels import legend_labels, modulation_label, numbered
from ldpcsim.report.marks import warning_lines

Rates = Literal["both", "ber", "fer"]

# More than this cannot be told apart, and their legend would outgrow the chart.
MAX_CURVES = 24

_X_TITLES = {"bsc": "Crossover probability", "bec": "Erasure probability"}
# A capacity limit further off than this many times the points' span would squeeze them together.
_FURTHEST_LIMIT_SPANS = 5
_LOG_AXIS_RATIO = 100


class Measured(Record):
    """One error rate at one channel value."""

    x: float
    rate: float = Field(description="0 for an upper bound: then only `high` says anything.")
    low: float | None = Field(description="With `high`, the 95% interval, if there is one.")
    high: float | None
    estimated: bool = Field(default=False, description="A deep estimate, and not a count.")
    warnings: list[str] = Field(default=[], description="Why not to trust it.")


class Curve(Record):
    """The points of one job that have rates, in rising order of the channel value."""

    label: str
    channel: ChannelName
    code_rate: float | None
    ber: list[Measured]
    fer: list[Measured]
    span: tuple[float, float] = Field(description="The channel values, counted yet or not.")
    job: str | None = None
    warnings: list[str] = Field(default=[], description="Each after the points that have it.")
    modulation: Modulation = "bpsk"
    k_factor: float = 0.0
    in_esn0: bool = Field(default=False, description="`x` and `span` are Es/N0, and not Eb/N0.")
    x_title: str | None = Field(
        default=None, description="Only from a table that names its axis, but not its link."
    )

    @property
    def signalling(self) -> Signalling:
        given = self.modulation
        return Signalling(
            given if isinstance(given, str) else tuple(map(tuple, given.points)),
            self.k_factor if self.channel in FADING_CHANNELS else None,
        )

    @property
    def link_label(self) -> str:
        if self.channel in BINARY_CHANNELS:
            return self.channel.upper()
        name, fading = modulation_label(self.modulation), self.signalling.k_factor
        name = name.upper() if isinstance(self.modulation, str) else name
        if fading is None:
            return name
        return f"{name}, Rice K = {fading:g}" if fading else f"{name}, Rayleigh"

    def shift_at(self, rate: float) -> float:
        """What takes Eb/N0 to this curve's axis, at this code rate."""
        return 10 * math.log10(rate * self.signalling.alphabet.bits) if self.in_esn0 else 0.0


class Reference(Record):
    """The bit error rate without a code."""

    label: str
    x: list[float]
    ber: list[float]


class Limit(Record):
    """The channel value at which capacity equals a code's rate. It may lie outside `x_range`."""

    label: str
    x: float


class Chart(Record):
    """Curves on one axis, with what they are judged against."""

    x_title: str
    x_range: tuple[float, float]
    ber_range: tuple[float, float]
    fer_range: tuple[float, float]
    curves: list[Curve]
    uncoded: list[Reference]
    limits: list[Limit]
    left_out: int = Field(description=f"Curves beyond the first {MAX_CURVES}.")
    x_log: bool = Field(default=False, description="The probabilities need a logarithmic axis.")
    warnings: list[str] = Field(default=[], description="Each after its curve and its points.")


def chart(
    sources: Sequence[Result | Curve],
    *,
    labels: Sequence[str] = (),
    uncoded: bool = True,
    capacity: bool = True,
    total: int | None = None,
) -> Chart:
    """`total` is the number of curves that there are, where `sources` holds only the first."""
    if not sources:
        raise JobError("", "there is nothing to plot; give at least one result")
    if labels and len(labels) != len(sources):
        message = f"there are {len(labels)} for {len(sources)} curves; give one for each, or none"
        raise JobError("labels", message)
    curves = _curves(sources[:MAX_CURVES], labels[:MAX_CURVES])
    channels = list(dict.fromkeys(curve.channel for curve in curves))
    if len({channel in BINARY_CHANNELS for channel in channels}) > 1:
        message = "Eb/N0 and a probability cannot share an axis; plot awgn apart from bsc and bec"
        raise JobError("", message)
    limits = _limits(curves) if capacity else []
    x_range, x_log = _x_axis(curves, limits)
    links = {curve.link_label: curve for curve in curves if uncoded and not curve.x_title}
    references = [_uncoded(curve, x_range, x_log) for curve in links.values()]
    tops = [max(reference.ber, default=0) for reference in references]
    return Chart(
        x_title=_x_title(curves),
        x_range=x_range,
        ber_range=_y_range([point for curve in curves for point in curve.ber], tops),
        fer_range=_y_range([point for curve in curves for point in curve.fer], []),
        curves=curves,
        uncoded=references,
        limits=limits,
        left_out=(total or len(sources)) - len(curves),
        x_log=x_log,
        warnings=[f"{curve.label} at {line}" for curve in curves for line in curve.warnings],
    )


def _x_title(curves: Sequence[Curve]) -> str:
    """A table that says only `SNR` or `p` goes by the curves beside it."""
    titles = {
        curve.x_title
        or _X_TITLES.get(curve.channel, "Es/N0 (dB)" if curve.in_esn0 else "Eb/N0 (dB)")
        for curve in curves
    }
    exact = titles - {"SNR (dB)", "Probability"} or titles
    return exact.pop() if len(exact) == 1 else "Probability"


def _curves(sources: Sequence[Result | Curve], labels: Sequence[str]) -> list[Curve]:
    own = iter(legend_labels([source for source in sources if isinstance(source, Result)]))
    # Where the sources differ, all are shown against Eb/N0, which every result has.
    in_esn0 = all(
        source.job.axis == "esn0_db" if isinstance(source, Result) else source.in_esn0
        for source in sources
    )
    curves = [
        _curve_of(source, next(own), in_esn0) if isinstance(source, Result) else source
        for source in sources
    ]
    if any(curve.in_esn0 != in_esn0 for curve in curves):
        raise JobError("", "a curve against Es/N0 cannot share an axis with one against Eb/N0")
    labels = labels or numbered([curve.label for curve in curves])
    return [
        curve.model_copy(update={"label": label})
        for curve, label in zip(curves, labels, strict=True)
    ]


def _curve_of(result: Result, label: str, in_esn0: bool) -> Curve:
    points = sorted(result.points, key=lambda point: point.value)
    if result.job.axis == "esn0_db" and not in_esn0:
        points = [point.model_copy(update={"given_as_esn0": False}) for point in points]
    counted = [point for point in points if point.has_rates]
    return Curve(
        label=label,
        channel=result.job.channel,
        code_rate=result.code.rate,
        ber=[_measured(point, point.ber, point.ber_interval) for point in counted],
        fer=[_measured(point, point.fer, point.fer_interval) for point in counted],
        span=(points[0].value, points[-1].value) if points else (0, 0),
        job=result.id,
        warnings=warning_lines(result),
        modulation=result.job.modulation,
        k_factor=result.job.fading.k_factor,
        in_esn0=in_esn0,
    )


def _measured(point: Point, rate: float | None, interval: tuple[float, float]) -> Measured:
    return Measured(
        x=point.value,
        rate=rate or 0,
        low=interval[0],
        high=interval[1],
        estimated=point.method == "deep",
        warnings=[warning.message for warning in point.warnings],
    )


def _limits(curves: Sequence[Curve]) -> list[Limit]:
    """One for each rate; rates that agree to two decimals, as dependent rows make them, share."""
    limits = {}
    for curve in curves:
        rate, link = curve.code_rate, curve.link_label
        if not rate or (key := (link, round(rate, 2))) in limits:
            continue
        if (x := capacity_limit(curve.channel, rate, curve.signalling)) is None:
            continue
        x += curve.shift_at(rate)
        kind, at = "Capacity", f"{x:.2f} dB"
        if curve.channel in BINARY_CHANNELS:
            at = f"{link} p = {x:.3g}"
        elif link != "BPSK":
            kind = f"{'Ergodic capacity' if curve.channel in FADING_CHANNELS else kind}, {link}"
        limits[key] = Limit(label=f"{kind}, R = {rate:.3g}: {at}", x=x)
    return sorted(limits.values(), key=lambda limit: limit.x)


def _x_axis(curves: Sequence[Curve], limits: Sequence[Limit]) -> tuple[tuple[float, float], bool]:
    """The range, and whether it is logarithmic."""
    # An auto job has no span before it has placed a point.
    spans = [curve.span for curve in curves if any(curve.span) or curve.fer] or [(0, 0)]
    low, high = min(span[0] for span in spans), max(span[1] for span in spans)
    in_db = curves[0].channel not in BINARY_CHANNELS
    if not in_db and 0 < low <= high / _LOG_AXIS_RATIO:
        high = max([high, *(limit.x for limit in limits)])
        factor = (high / low) ** (1 / 25)
        return (low / factor, high * factor), True
    least_span = 0.5 if in_db else max(high / 5, 1e-12)
    reach = _FURTHEST_LIMIT_SPANS * max(high - low, least_span)
    near = [limit.x for limit in limits if low - reach <= limit.x <= high + reach]
    low, high = min([low, *near]), max([high, *near])
    margin = (high - low) / 25 if not math.isclose(low, high) else least_span / 2
    return (low - margin, high + margin), False


def _y_range(points: Sequence[Measured], tops: Sequence[float]) -> tuple[float, float]:
    """Holds the rates and their intervals, with room below a bound for its arrow."""
    highs = [point.high or point.rate for point in points if point.high or point.rate]
    if not highs:
        return 1e-6, 1.4
    top = min(math.ceil(math.log10(max([*highs, *tops]))), 0)
    arrow = 10 ** ((top - math.log10(min(highs)) + 1) / 10)
    lowest = min(
        max(point.low or point.rate, point.rate / 100) if point.rate else (point.high or 1) / arrow
        for point in points
    )
    # Down to a whole decade, unless most of that would be empty.
    bottom = min(max(math.floor(math.log10(lowest)), math.log10(lowest) - 0.5), top - 1)
    margin = (top - bottom) / 40
    return 10 ** (bottom - margin / 4), 10 ** (top + margin)


def _uncoded(curve: Curve, x_range: tuple[float, float], x_log: bool) -> Reference:
    x = np.geomspace(*x_range, 81) if x_log else np.linspace(*x_range, 81)
    ber = uncoded_ber(curve.channel, x - curve.shift_at(1.0), curve.signalling)
    shown = (ber > 0) & (ber <= 0.5)
    return Reference(
        label=f"Uncoded {curve.link_label}", x=x[shown].tolist(), ber=ber[shown].tolist()
    )
