"""Files of results, read back: our own JSON and CSV, AFF3CT's text, and plain tables."""

import json
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from ldpcsim.codes.origin import warn_caller
from ldpcsim.model.documents.answers.result import Result
from ldpcsim.model.errors import JobError
from ldpcsim.text_decoding import decode_text

if TYPE_CHECKING:
    from ldpcsim.report.charts.chart import Curve


class TableWarning(UserWarning):
    """Something had to be assumed about the columns of a table of error rates."""


def load_curves(path: str | PathLike[str]) -> "list[Result | Curve]":
    """What a file holds, ready for `plot`: results in JSON or CSV, runs of AFF3CT, or a table.

    What has to be assumed about a table's columns is issued as a TableWarning.
    """
    from ldpcsim.report.files.aff3ct import read_aff3ct
    from ldpcsim.report.files.rate_tables import read_rate_table

    text = decode_text(Path(path).read_bytes())
    if _is_json(text):
        return [*_results(text, path)]
    assumed: list[str] = []
    try:
        curves = read_aff3ct(text, f"{Path(path).stem} (AFF3CT)")
        curves = curves or read_rate_table(text, Path(path).stem, assumed.append)
    except JobError as error:
        raise JobError("", f"{path}: {error}") from None
    if not curves:
        raise JobError(
            "",
            f"{path} is neither a result in JSON or CSV, AFF3CT's output, nor a table of numbers; "
            "save a result with `ldpcsim run --json`",
        )
    for message in dict.fromkeys(assumed):
        warn_caller(f"{path}: {message}", TableWarning)
    return [*curves]


def load_results(path: str | PathLike[str]) -> list[Result]:
    """The results in a JSON file."""
    return _results(decode_text(Path(path).read_bytes()), path)


def _is_json(text: str) -> bool:
    return text.lstrip().removeprefix("[").lstrip().startswith("{")


def _results(text: str, path: str | PathLike[str]) -> list[Result]:
    remedy = "save a result with `ldpcsim run --json`"
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise JobError("", f"{path} is not whole JSON ({error}); {remedy}") from None
    if isinstance(document, dict) and isinstance(document.get("results"), list):
        document = document["results"]
    try:
        documents = document if isinstance(document, list) else [document]
        results = [Result.model_validate(item) for item in documents]
    except ValidationError as error:
        cause = JobError.from_validation(error.errors()).problems[0]
        raise JobError("", f"{path} is not a result ({cause}); {remedy}") from None
    for result in results:
        if any(getattr(point, result.job.axis) is None for point in result.points):
            raise JobError("", f"{path} has a point with no {result.job.axis}; {remedy}")
    return results
