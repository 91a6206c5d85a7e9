"""Coordinates with names on every line, and sparse matrices as MATLAB and SciPy print them."""

import re

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.context import Context, plain_name
from ldpcsim.codes.formats.entries import Entry
from ldpcsim.codes.formats.kinds import DocumentFormat, Evidence, Fit, fit_if
from ldpcsim.codes.formats.tables.coordinates import roles_of
from ldpcsim.codes.formats.text.cleaning import without_comments
from ldpcsim.codes.formats.text.long_text import substituted
from ldpcsim.codes.formats.text.titles import settings_in

_GAP, _WHOLE = r"[ \t]*+", r"(-?[0-9]{1,18})(?:\.0{0,20})?"
_KEYED = rf"""["']?([A-Za-z_]{{1,20}})["']?{_GAP}[=:]{_GAP}{_WHOLE}[ \t,;]*+"""
_KEYED_LINE = re.compile(rf"(?m)^[ \t{{(-]*+{_KEYED}{_KEYED}(?:{_KEYED})?[ \t}}),;]*+$")
# `(3, 5)  1`, `H(3, 5) = 1;` or `H[3][5] = 1`.
_PLACE = rf"[(\[]{_GAP}{_WHOLE}{_GAP}(?:,|\]\[){_GAP}{_WHOLE}{_GAP}[)\]]"
_PLACED_LINE = re.compile(rf"(?m)^{_GAP}(\w{{0,40}}){_PLACE}{_GAP}=?{_GAP}{_WHOLE}[ \t;]*+$")
_SHAPE = re.compile(
    r"(?:shape |zeros ?\(?|sparse ?)\( *([0-9]{1,9}), *([0-9]{1,9})\b|"
    r"([0-9]{1,9})\xd7([0-9]{1,9}) sparse"
)
_HEAD = 2**13
_LEAST_LINES = 3


def keyed_fit(text: str, context: Context) -> Fit:
    head = without_comments(text[:_HEAD])
    keyed = [line for line in _KEYED_LINE.finditer(head) if roles_of(_keys(line))]
    return fit_if(max(len(keyed), len(_PLACED_LINE.findall(head))) >= _LEAST_LINES, Evidence.VALUES)


def read_keyed(text: str, context: Context) -> list[Entry]:
    """All from the first such line on must be alike, so that none is passed over."""
    text = without_comments(text)
    first = next((line for line in _KEYED_LINE.finditer(text) if roles_of(_keys(line))), None)
    pattern = _KEYED_LINE if first else _PLACED_LINE
    if not (first := first or _PLACED_LINE.search(text)):
        return []
    above, keys = text[: first.start()], _keys(first) if pattern is _KEYED_LINE else [first[1]]
    line = above.count("\n")
    if pattern is _PLACED_LINE and re.search(r"\[\s*\[|[\[{][-0-9\s,]{9}", above):
        # These lines change a table that stands above them.
        return []

    def numbers(match: re.Match[str]) -> str:
        if pattern is _PLACED_LINE:
            return " ".join(match.groups()[1:]) if [match[1]] == keys else match[0]
        values = dict(zip(_keys(match), match.groups()[1::2], strict=False))
        return " ".join(values[key] for key in keys) if values.keys() == {*keys} else match[0]

    table = substituted(pattern, numbers, text[first.start() :])
    if other := re.search(r"[^-0-9\s]", table):
        at = line + 1 + table.count("\n", 0, other.start())
        cause = (
            "entries were left out of the print"
            if other[0] == ":"
            else "it is not like the first entry"
        )
        raise CodeError(f"line {at}: {cause}; give a whole list with nothing after it")
    context.settings |= settings_in(above)
    context.headings = keys if pattern is _KEYED_LINE else ["row", "column", "value"]
    if shape := _SHAPE.search(above):
        context.shape = int(shape[1] or shape[3]), int(shape[2] or shape[4])
    return [Entry("", lambda: "\n" * line + table, line + 1)]


def _keys(line: re.Match[str]) -> list[str]:
    return [plain_name(key) for key in line.groups()[::2] if key]


FORMATS = (DocumentFormat("keyed", "a listing", keyed_fit, read_keyed),)
