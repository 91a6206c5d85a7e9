"""The groups of rows that blank lines, comments and titles part in a text."""

import re
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np

from ldpcsim.codes.formats.text.long_text import substituted
from ldpcsim.codes.formats.text.number_table import NumberTable
from ldpcsim.codes.formats.text.titles import MATLAB_PAGE, is_title
from ldpcsim.codes.formats.text.tokens import TOKEN
from ldpcsim.codes.quasi_cyclic import ZERO_BLOCK

_MAYBE_NO_ROW = re.compile(r'\n(?![ \t,;"(\[{]*+[-+]?[0-9])(.*)')
_COMMENT = re.compile(r'[ \t"]*(?:#(?!N/A)|%|//|```)')
_BLOCK_COMMENT = re.compile(r"/\*((?s:.*?))(?:\*/|\Z)")
_AROUND_CAPTION = ' \t,;"#%/*`=:-'
_MATRIX_WORD = re.compile(r"(?i)^[HG][\w']{0,12}$|\b(?:code|matrix|table|rate|graph|bg\d)\b")
_PART_WORD = re.compile(r"(?i)\b(?:rows?|layers?|parts?|checks|core|extension|continued|half)\b")
_MOST_GAP_LINES = 20_000
_MOST_GROUPS = 1000
_LEAST_MEAN_WEIGHT = 1.2
_LONGEST_HEADER = 3


@dataclass(frozen=True)
class Group:
    """Rows of a text from `start` to `end`, under the last comment or title above them."""

    source: str
    start: int
    end: int
    line: int
    caption: str
    has_title: bool

    def text(self) -> str:
        return "\n" * (self.line - 1) + self.source[self.start : self.end]

    @property
    def is_one_line(self) -> bool:
        return self.source.find("\n", self.start, self.end) < 0

    @property
    def is_labelled(self) -> bool:
        """Whether a comment stands above it, other than a setting."""
        return bool(self.caption) and not self.has_title and "=" not in self.caption

    @property
    def is_named_as_matrix(self) -> bool:
        is_named = self.has_title or _MATRIX_WORD.search(self.caption)
        return bool(is_named and not _PART_WORD.search(self.caption))


def groups_of(text: str) -> list[Group]:
    """Those of several lines, each with the single lines that belong to it."""
    if "/*" in text:
        text = substituted(_BLOCK_COMMENT, _as_line_comment, text)
    runs = _runs(text)
    if 2 * sum(run.is_one_line for run in runs) > len(runs) + 2 or "Columns 1 " in text:
        # Blank lines part nothing in a table that is double-spaced, or printed in pages.
        runs = _merged(runs, [_follows_closely(a, b) for a, b in pairwise(runs)])
    joins = [_belong_together(before, after) for before, after in pairwise(runs)]
    groups = [group for group in _merged(runs, joins) if not group.is_one_line]
    return groups if len(groups) <= _MOST_GROUPS else []


def could_be_whole(table: NumberTable, transpose: bool) -> bool:
    """Whether a table of bits or of shifts could be a code, and not only some checks of one."""
    grid = table.filled()
    if len(grid) > 2 and grid.widths[0] != grid.widths[1]:
        grid = grid.slice(1)
    if len(grid) < 2:
        return False
    rows, columns = grid.places_of(grid.values != (0 if grid.is_binary else ZERO_BLOCK))
    checks, bits = (grid.usual_width, len(grid)) if transpose else (len(grid), grid.usual_width)
    weights = np.bincount(rows if transpose else columns, minlength=bits)
    # One band of a dense H has a single one in each column.
    return bool(checks <= bits and weights.min() > 0 and weights.mean() > _LEAST_MEAN_WEIGHT)


def _as_line_comment(comment: re.Match[str]) -> str:
    """It keeps its line breaks, and its words where nothing follows it on its line."""
    after = comment.string[comment.end() : comment.end() + 200].partition("\n")[0]
    words = "" if after.strip() else " # " + " ".join(comment[1][:80].split())
    return "\n" * comment[0].count("\n") + words


def _runs(text: str) -> list[Group]:
    first_end = text.find("\n")
    if first_end < 0:
        return []
    others = list(islice(_MAYBE_NO_ROW.finditer(text), _MOST_GAP_LINES + 1))
    if len(others) > _MOST_GAP_LINES:
        return []
    runs: list[Group] = []
    start, line, counted, caption, has_title = 0, 1, 0, "", False
    for begin, end in [(0, first_end), *(other.span(1) for other in others), (len(text) + 1,) * 2]:
        words = text[begin : min(end, begin + 1000)]
        is_remark = not words.strip(' \t,;"\xa0\f') or _COMMENT.match(words)
        if not is_remark and not is_title(words, text[end : end + 500]):
            continue
        if begin > start:
            line, counted = line + text.count("\n", counted, start), start
            runs.append(Group(text, start, begin - 1, line, caption, has_title))
            caption, has_title = "", False
        if (said := words.strip(_AROUND_CAPTION)) and not said.startswith("ldpcsim "):
            caption, has_title = said, has_title or not is_remark
        start = end + 1
    return runs


def _follows_closely(before: Group, after: Group) -> bool:
    last_line = before.source[before.source.rfind("\n", 0, before.end) + 1 : before.end]
    first_line = after.source[after.start : min(after.end, after.start + 80)].partition("\n")[0]
    if after.caption:
        return not after.is_named_as_matrix
    is_page = MATLAB_PAGE.fullmatch(last_line) or MATLAB_PAGE.fullmatch(first_line)
    return bool(is_page) or after.source.count("\n", before.end, after.start) <= 2


def _belong_together(before: Group, after: Group) -> bool:
    """A line of sizes belongs to the rows below it, and any other single line to those above."""
    if (
        not after.has_title
        and _PART_WORD.search(after.caption)
        and not _MATRIX_WORD.search(after.caption)
    ):
        return True
    if _is_header(before):
        return not (before.has_title and after.has_title)
    return after.is_one_line and not _is_header(after) and not after.has_title


def _is_header(group: Group) -> bool:
    line = group.source[group.start : min(group.end, group.start + 200)]
    return group.is_one_line and len(TOKEN.findall(line)) <= _LONGEST_HEADER


def _merged(runs: list[Group], joins: list[bool]) -> list[Group]:
    merged = runs[:1]
    for run, is_joined in zip(runs[1:], joins, strict=True):
        if is_joined:
            merged[-1] = replace(merged[-1], end=run.end)
        else:
            merged.append(run)
    return merged
