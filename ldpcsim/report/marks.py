"""The signs that tell an estimate from a count, and the words of a result's warnings."""

from collections.abc import Iterable, Sequence

from ldpcsim.codes.origin import warn_caller
from ldpcsim.model.documents.answers.result import Result
from ldpcsim.report.labels import code_label, title
from ldpcsim.report.text import printable

ESTIMATE_MARK = "~"
WARNING_MARK = "!"
_MOST_NAMED = 8


class EstimateWarning(UserWarning):
    """A deep estimate should not be trusted. The point's `warnings` hold the reasons too."""


def some(names: Sequence[str], separator: str = ", ") -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return separator.join(names[:_MOST_NAMED]) + more


def point_name(result: Result, *values: float) -> str:
    """One point or several, as in "3.5, 4 dB" or "p = 0.1"."""
    listed = some([f"{value:.12g}" for value in values])
    return f"p = {listed}" if result.job.axis == "probability" else f"{listed} dB"


def warning_lines(result: Result) -> list[str]:
    """Each distinct warning, after the points that have it."""
    points: dict[str, list[float]] = {}
    for point in sorted((one for one in result.points if one.warnings), key=lambda one: one.value):
        for warning in point.warnings:
            points.setdefault(warning.message, []).append(point.value)
    return [
        f"{point_name(result, *values)}: {printable(message)}" for message, values in points.items()
    ]


def titled_warnings(results: Iterable[Result]) -> list[str]:
    return [f"{title(result)} at {line}" for result in results for line in warning_lines(result)]


def reading_lines(result: Result) -> list[str]:
    """How the code's file was read, and why it may mean another code."""
    if not (origin := result.code_origin):
        return []
    warnings = (f"{WARNING_MARK} Warning on the code's file: {one}" for one in origin.warnings)
    return [printable(line) for line in (f"The file was read as {origin.read_as}.", *warnings)]


def titled_readings(results: Iterable[Result]) -> list[str]:
    """Only of files with an assumption or a warning, and each of them once."""
    lines = []
    for result in results:
        if origin := result.code_origin:
            lines += [f"{code_label(result)} was read as {origin.read_as}"] * bool(
                origin.assumptions
            )
            lines += [f"warning: {code_label(result)}: {message}" for message in origin.warnings]
    return list(dict.fromkeys(lines))


def warn_of(results: Iterable[Result]) -> None:
    """Issue the results' warnings, from the line of the user's program that asked for them."""
    for line in titled_warnings(results):
        warn_caller(line, EstimateWarning)
