"""A text table with headings, cut into cells, however a spreadsheet or a script has saved it."""

import csv
import io
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from unicodedata import normalize

from ldpcsim.model.errors import JobError

_COMMENT = re.compile(r'\s*"?(?:#(?!N/A|[A-Z/0]+[!?])|%|//|```)+')
_RULE = re.compile(r"[\s|:=+_-]*")
_MISSING = {"", "-", "--", "nan", "na", "n/a", "#n/a", "none", "null"}
_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eEdD][-+]?[0-9]+)? ?%?")
_UNIT = re.compile(r"(?i) +(?=[(\[]|(?:in +)?db\b)")
_LOOKALIKES = str.maketrans("\u2212\u2013\u2014\u201c\u201d", '---""', "\u200b\ufeff")
_MOST_ROWS = 200_000
_LINES_TRIED, _LONGEST_LINE = 100, 2**16


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]

    def text(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def number(self, column: int | None) -> float | None:
        """None for an empty cell."""
        text = self.text(column)
        if text.lower() in _MISSING:
            return None
        if _NUMBER.fullmatch(text):
            value = float(text.rstrip(" %").lower().replace(",", ".").replace("d", "e"))
            if math.isfinite(value):
                return value / 100 if text.endswith("%") else value
        raise JobError("", f"line {self.line}: {text[:40]!r} is not a number; correct it")


@dataclass(frozen=True)
class CellTable:
    """`headings` is empty if the table has none."""

    headings: list[str]
    rows: list[Row]


def cell_table(text: str, are_headings: Callable[[list[str]], bool]) -> CellTable | None:
    """The rows from the first line of numbers on. Headings may stand in a comment."""
    text = normalize("NFKC", text).translate(_LOOKALIKES)
    if text.count("\n") > _MOST_ROWS:
        raise JobError("", f"the table has more than {_MOST_ROWS:,} lines; give a shorter one")
    lines = [line[:_LONGEST_LINE] for line in text.split("\n", _LINES_TRIED)[:_LINES_TRIED]]
    for at, line in enumerate(lines):
        for separator in "\t;|, ":
            cells = _cells(line, separator)
            numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
            above = (_cells(_COMMENT.sub("", one, 1), separator) for one in reversed(lines[:at]))
            # A row with one damaged number is still a row.
            is_row = numbers > 1 or (len(cells) > 1 and _NUMBER.fullmatch(cells[0]))
            if _COMMENT.match(line) or not is_row:
                continue
            headings = next(filter(are_headings, above), [])
            if headings or 1 < numbers == sum(cell.lower() not in _MISSING for cell in cells):
                return CellTable(headings, _rows(text.split("\n", at)[-1], at, separator, headings))
    return None


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('",') for cell in _UNIT.sub("", line.partition(" #")[0]).split()]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _rows(text: str, lines_above: int, separator: str, headings: list[str]) -> list[Row]:
    rows = []
    for number, line in enumerate(io.StringIO(text), lines_above + 1):
        cells = _cells(line.rstrip("\n"), separator)
        is_heading = headings and cells == headings
        if any(cells) and not (_COMMENT.match(line) or _RULE.fullmatch(line) or is_heading):
            rows.append(Row(number, cells))
    width = len(headings or rows[0].cells)
    for row in rows:
        # With spaces between cells, nothing shows which one is missing.
        if any(row.cells[width:]) or (separator == " " and len(row.cells) < width):
            raise JobError(
                "", f"line {row.line} has {len(row.cells)} cells instead of {width}; correct it"
            )
    return rows
