"""Options that several commands share, and how their text becomes the fields of a job."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ldpcsim.model.documents.points import Range
from ldpcsim.model.documents.stop import DEEP_RELATIVE_ERROR, Stop
from ldpcsim.model.errors import JobError


def option(
    panel: str, help: str, *names: str, metavar: str | None = None, default: Any = False
) -> Any:
    """An option that is None unless it is given, so that it does not override a job file."""
    shown = default if default is False else str(default)
    return typer.Option(
        *names, help=help, metavar=metavar, rich_help_panel=panel, show_default=shown
    )


def _limit(name: str, help: str, default: str | None = None) -> Any:
    shown = default or getattr(Stop(), name) or "off"
    return option("Stop rule", help, metavar="N|off", default=shown)


Ebn0 = Annotated[
    list[str] | None,
    option(
        "Job",
        "Eb/N0 in dB: 2.8:0.1:3.4 (start:step:stop), 3,3.5,4, or auto.",
        "--ebn0",
        metavar="POINTS",
    ),
]
Esn0 = Annotated[
    list[str] | None, option("Job", "Es/N0 in dB instead, likewise.", "--esn0", metavar="POINTS")
]
Probability = Annotated[
    list[str] | None, option("Job", "The points of bsc and bec, likewise.", metavar="POINTS")
]
Method = Annotated[
    str | None, option("Job", "count, or deep to estimate what is too rare.", default="count")
]
Deep = Annotated[bool | None, option("Job", "Short for --method deep.", "--deep")]
FrameErrors = Annotated[
    str | None,
    _limit(
        "frame_errors", "End a point at this many frame errors.", "100; off with a relative error"
    ),
]
RelativeError = Annotated[
    str | None,
    _limit(
        "relative_error",
        "End a point once its FER is known to within this share, such as 0.1.",
        f"off; {DEEP_RELATIVE_ERROR} with --deep",
    ),
]
BitErrors = Annotated[str | None, _limit("bit_errors", "End a point at this many bit errors.")]
MaxFrames = Annotated[str | None, _limit("max_frames", "End a point after this many frames.")]
MaxSeconds = Annotated[
    str | None, _limit("max_seconds", "End a point after this much worker time.")
]
BerBelow = Annotated[
    str | None, _limit("ber_below", "Skip the points after the first with a BER below this.")
]
FerBelow = Annotated[
    str | None, _limit("fer_below", "Skip the points after the first with a FER below this.")
]

Lifting = Annotated[int | None, option("Code file", "The block size of a bare base matrix.")]
Format = Annotated[str | None, option("Code file", "Overrides what the content suggests.")]
Transpose = Annotated[
    bool | None, option("Code file", "The file's rows are the bits.", "--transpose")
]
Select = Annotated[
    str | None, option("Code file", "One of several matrices, by name or number.", metavar="NAME")
]
Reduce = Annotated[
    str | None,
    option(
        "Code file",
        "Bring shifts down to --lifting: mod, scale (from 96, as WiMAX does) or scale:P.",
        metavar="RULE",
    ),
]
_GENERATOR_HELP = "The file holds the generator matrix G, or surely holds H."
Generator = Annotated[
    bool | None, option("Code file", _GENERATOR_HELP, "--generator/--no-generator")
]
# For `code convert`, whose --generator says what to write.
FromGenerator = Annotated[
    bool | None, option("Code file", _GENERATOR_HELP, "--from-generator/--no-generator")
]

Workers = Annotated[
    int | None,
    typer.Option(
        min=1, max=4096, help="Local threads.", show_default="one a core", rich_help_panel="Where"
    ),
]
Engine = Annotated[str | None, option("Where", "auto, cpu or cuda.", default="auto")]
Server = Annotated[
    str | None, option("Where", "Run on this service; its token is $LDPCSIM_TOKEN.", metavar="URL")
]

Json = Annotated[bool, option("Output", "Print JSON alone on standard output.", "--json")]
Plot = Annotated[Path | None, option("Output", "Draw the curves: .png, .svg or .pdf.")]
Outputs = Annotated[
    list[Path] | None,
    option("Output", "Write a .csv, .json or .mat file; may be repeated.", "--output", "-o"),
]


def given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def file_options(passed: Mapping[str, Any]) -> dict[str, Any]:
    """The options for reading a code's file among a command's arguments."""
    names = ("lifting", "format", "transpose", "select", "reduce", "generator")
    return given(**{name: passed[name] for name in names})


def job_fields(passed: Mapping[str, Any]) -> dict[str, Any]:
    """The points, the method and the stop rule among a command's arguments."""
    method = passed["method"] and passed["method"].lower()
    if passed["deep"] and method not in (None, "deep"):
        raise JobError("--deep", f"contradicts --method {method}; leave out one of them")
    return (
        given(method="deep" if passed["deep"] else method)
        | point_fields(passed["ebn0"], passed["probability"], passed.get("esn0"))
        | stop_fields(**{name: passed[name] for name in Stop.model_fields})
    )


def point_fields(
    ebn0: Sequence[str] | None, probability: Sequence[str] | None, esn0: Sequence[str] | None = None
) -> dict[str, Any]:
    texts = {"ebn0_db": ebn0, "probability": probability, "esn0_db": esn0}
    return {name: _points(name, " ".join(text)) for name, text in texts.items() if text}


def stop_fields(**limits: str | None) -> dict[str, float | None]:
    return {
        name: None if text.lower() in ("off", "none", "null") else _number(f"stop.{name}", text)
        for name, text in given(**limits).items()
    }


def _points(field: str, text: str) -> Range | list[float] | str:
    items = re.findall(r"[^\s,;\[\]]+", re.sub(r"\s*:\s*", ":", text))
    if "auto" in map(str.lower, items):
        if len(items) > 1:
            raise JobError(field, "auto places every point; give either it or values")
        return "auto"
    parts = [_range(field, item) if ":" in item else _number(field, item) for item in items]
    if len(parts) == 1 and isinstance(parts[0], Range):
        return parts[0]
    return [
        value for part in parts for value in (part.values if isinstance(part, Range) else [part])
    ]


def _range(field: str, text: str) -> Range:
    form = "a range is start:step:stop, as in 2.8:0.1:3.4"
    start, *steps, stop = (_number(field, part) for part in text.split(":"))
    if len(steps) > 1:
        raise JobError(field, f"{text!r} has too many colons; {form}")
    try:
        found = Range.parse({"start": start, "stop": stop, "step": steps[0] if steps else 1})
    except JobError as error:
        raise JobError(field, f"{error} ({form})") from None
    # 0:3:0.5 is most likely NumPy's order, and would quietly give the one point 0.
    if start != stop and len(found.values) == 1:
        raise JobError(field, f"the step of {text!r} is larger than the whole range; {form}")
    return found


def _number(field: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise JobError(field, f"{text!r} is not a number; write one such as 2.5 or 1e6") from None
