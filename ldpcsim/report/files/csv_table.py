"""Results as one tidy CSV table: a row for each point of each job."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ldpcsim.model.documents.answers.estimate import PointWarning
from ldpcsim.model.documents.answers.result import Point, Result
from ldpcsim.model.documents.decoder import Decoder

_JOB_FIELDS = (
    "unwrap",
    "channel",
    *(f"decoder.{name}" for name in Decoder.model_fields),
    "codeword",
    "count",
    "seed",
)
_POINT_FIELDS = (
    *("ebn0_db", "probability", "esn0_db", "sigma"),
    *("frames", "frame_errors", "undetected_errors", "bits", "bit_errors"),
    *("fer", "fer_low", "fer_high", "ber", "ber_low", "ber_high"),
    *("mean_iterations", "lowest_codeword_weight", "seconds", "stopped_by"),
)
_CODE_FIELDS = ("job_id", "name", "code", "code_id", "n", "k", "rate")
ESTIMATE_FIELDS = ("waterfall_fer_share", "waterfall_ber_share", "ancestors", "decodes")
_METHOD_FIELDS = ("method", "warning_kinds", "warnings", *ESTIMATE_FIELDS)
_LINK_FIELDS = (
    *("puncture", "shorten", "modulation", "interleaver", "demapper"),
    *("fading.symbols", "fading.k_factor", "outer.corrects", "outer.parity_bits"),
)
SETTING_FIELDS = (*_JOB_FIELDS, *_LINK_FIELDS)
_ORIGIN_FIELDS = ("code_read_as", "code_warnings")
# Spreadsheets in many countries start a new cell at a semicolon or a tab.
_FORMULA = re.compile(r"""(^|[;\t])(?=[\s"]*[=+\-@])""")


def to_csv(results: Result | Sequence[Result], varied: Sequence[str] = ()) -> str:
    """The points' counts and rates, then the settings of their jobs.

    `varied` names a sweep's fields, such as `stop.frame_errors`; those that are not columns
    already come next, then how each point was got, the link, and last how the code's file was read.
    """
    fixed = (*_POINT_FIELDS, *_CODE_FIELDS, *_JOB_FIELDS, "arithmetic_version")
    extra = [path for path in varied if path not in (*fixed, *_LINK_FIELDS)]
    headings = [f"job.{path}" if path in _METHOD_FIELDS else path for path in extra]
    several = [results] if isinstance(results, Result) else results
    rows = (row for result in several for row in _rows(result, extra))
    last = (*_METHOD_FIELDS, *_LINK_FIELDS, *_ORIGIN_FIELDS)
    return csv_text(itertools.chain([(*fixed, *headings, *last)], rows))


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def encoded(text: str) -> bytes:
    # Excel takes a file for UTF-8 only by its mark, which other readers need only for names.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def warning_cells(warnings: Sequence[PointWarning]) -> tuple[str, str]:
    """The kinds, and the messages."""
    kinds = dict.fromkeys(warning.kind for warning in warnings)
    return " ".join(kinds), " ".join(warning.message for warning in warnings)


def origin_cells(result: Result) -> dict[str, str]:
    origin = result.code_origin
    texts = (origin.read_as, ". ".join(origin.warnings)) if origin else ("", "")
    return dict(zip(_ORIGIN_FIELDS, texts, strict=True))


def _rows(result: Result, extra: Sequence[str]) -> Iterator[Sequence[Any]]:
    code, job = result.code, result.job.model_dump(exclude={"code"})
    settings = [
        *(result.id, result.job.name, result.code_name, code.id, code.n, code.k, code.rate),
        *(job_field(job, path) for path in _JOB_FIELDS),
        result.arithmetic_version,
    ]
    link = [job_field(job, path) for path in _LINK_FIELDS]
    if extra:
        job = result.job.model_dump()
        settings += [job_field(job, path) for path in extra]
    for point in result.points:
        estimate = (getattr(point.estimate, name, None) for name in ESTIMATE_FIELDS)
        how = (point.method, *warning_cells(point.warnings), *estimate)
        yield (*_point_values(point), *settings, *how, *link, *origin_cells(result).values())


def _point_values(point: Point) -> list[Any]:
    values = dict(vars(point))
    for rate in ("fer", "ber"):
        interval = values[f"{rate}_interval"] if point.has_rates else (None, None)
        values[f"{rate}_low"], values[f"{rate}_high"] = interval
    return [values[name] for name in _POINT_FIELDS]


def job_field(job: dict[str, Any], path: str) -> Any:
    if path in job:
        return job[path]
    value: Any = job
    for key in path.split("."):
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _cell(value: Any) -> Any:
    if isinstance(value, bool | dict | list):
        value = json.dumps(value)
    # A spreadsheet runs a cell that starts like a formula; a leading apostrophe keeps it text.
    return _FORMULA.sub(r"\1'", value) if isinstance(value, str) else value
