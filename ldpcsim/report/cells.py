"""The text of a result's table, which the terminal and the notebook both show."""

from collections.abc import Callable
from typing import Literal

from ldpcsim.model.documents.answers.crossing import Rate as Rate
from ldpcsim.model.documents.answers.result import Point, Result
from ldpcsim.report.crossings.rows import sentence
from ldpcsim.report.labels import AXIS_NAMES
from ldpcsim.report.marks import ESTIMATE_MARK, WARNING_MARK, reading_lines, warning_lines
from ldpcsim.report.text import compact, duration

Detail = Literal["full", "brief", "least"]

NOTE = "Intervals are 95%. A rate after < is the upper bound of a point with no errors."
_ESTIMATE_KEY = (
    f"{ESTIMATE_MARK} marks a deep estimate. Its frames and errors are those of a plain count "
    "that checks it."
)
_ENDINGS = {
    "frame_errors": "done",
    "bit_errors": "done",
    "max_frames": "frame limit",
    "max_seconds": "time limit",
    "max_replicas": "no agreement",
    "relative_error": "done",
    "ber_below": "skipped",
    "fer_below": "skipped",
    "cancelled": "cancelled",
}


def cells(result: Result, detail: Detail = "full") -> tuple[list[str], list[list[str]]]:
    """The headings, and one row a point in rising order of the channel value."""
    columns = _columns(result, detail)
    points = sorted(result.points, key=lambda point: point.value)
    rows = [[cell(point) for _, cell in columns] for point in points]
    return [heading for heading, _ in columns], rows


def footer(result: Result) -> list[str]:
    """How the file was read, the key to the marks, the curve's crossings, and the warnings."""
    estimated = any(point.method == "deep" and point.has_rates for point in result.points)
    return [
        *reading_lines(result),
        *[_ESTIMATE_KEY] * estimated,
        *(sentence(one) for one in result.crossings if result.ended or one.value is not None),
        *(f"{WARNING_MARK} Warning at {line}" for line in warning_lines(result)),
    ]


def status(result: Result) -> str:
    """The job's state, with its progress or the reason that it failed."""
    if result.state == "running":
        left = "" if result.seconds_left is None else f", {duration(result.seconds_left)} left"
        return f"running, {int(result.progress * 100)}%{left}"
    return f"{result.state}: {result.error}" if result.error else result.state


def _columns(result: Result, detail: Detail) -> list[tuple[str, Callable[[Point], str]]]:
    full = detail == "full"
    is_deep = result.job.method == "deep" or any(one.method == "deep" for one in result.points)
    interval = _interval if full else _relative_interval
    count: Callable[[int], str] = "{:,}".format if detail != "least" else compact
    decimals = max((_decimals(point.value) for point in result.points), default=1)
    axis = AXIS_NAMES[result.job.axis]
    columns: list[tuple[str, Callable[[Point], str]] | None] = [
        (axis, lambda point: f"{point.value:.{decimals}f}"),
        ("Method", _method) if full and is_deep else None,
        ("Frames", lambda point: count(point.frames)),
        ("Bit errors", lambda point: count(point.bit_errors)) if full else None,
        ("Frame errors" if full else "Errors", lambda point: count(point.frame_errors)),
        ("BER", lambda point: _rate(point, "ber")),
        ("95% interval" if full else "95%", lambda point: interval(point, "ber")),
        ("FER", lambda point: _rate(point, "fer")),
        ("95% interval" if full else "95%", lambda point: interval(point, "fer")),
        ("Frames/s" if full else "Fr/s", _speed),
        ("Ended" if result.ended else "Left", _ending if full else _brief_ending),
        ("", _warning_mark) if any(point.warnings for point in result.points) else None,
    ]
    return [column for column in columns if column]


def _decimals(value: float) -> int:
    return max(len(f"{value:.14f}".rstrip("0").partition(".")[2]), 1)


def _rate(point: Point, rate: Rate) -> str:
    if not point.has_rates:
        return ""
    mark = ESTIMATE_MARK if point.method == "deep" else ""
    if not getattr(point, rate):
        return f"{mark}<{getattr(point, f'{rate}_interval')[1]:.1e}"
    return f"{mark}{getattr(point, rate):.2e}"


def _method(point: Point) -> str:
    return point.method if point.has_rates else ""


def _warning_mark(point: Point) -> str:
    return WARNING_MARK if point.warnings else ""


def _interval(point: Point, rate: Rate) -> str:
    low, high = getattr(point, f"{rate}_interval")
    return f"{low:.1e} to {high:.1e}" if getattr(point, rate) else ""


def _relative_interval(point: Point, rate: Rate) -> str:
    if not getattr(point, rate):
        return ""
    low, high = (end / getattr(point, rate) for end in getattr(point, f"{rate}_interval"))
    above = f"+{high - 1:.0%}" if high < 1.995 else f"x{compact(float(f'{high:.2g}'))}"
    return f"-{1 - low:.0%} {above}"


def _speed(point: Point) -> str:
    return compact(point.frames_per_second) if point.frames_per_second else ""


def _ending(point: Point) -> str:
    if point.stopped_by:
        return _ENDINGS[point.stopped_by]
    return "" if point.seconds_left is None else duration(point.seconds_left)


def _brief_ending(point: Point) -> str:
    return {"frame limit": "limit", "time limit": "limit", "cancelled": "cancel"}.get(
        _ending(point), _ending(point)
    )
