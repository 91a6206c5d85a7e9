"""The whole numbers of a text file, in rows that remember their lines."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.cleaning import BLANK, JOIN, NUMBER, ROW_END, WRAP, clean, line_at
from ldpcsim.codes.limits import MAX_EDGES, MAX_FILE_BYTES
from ldpcsim.codes.quasi_cyclic import ZERO_BLOCK
from ldpcsim.codes.sparse import Indices, Integers, first_true, owners_of, starts_of

Flags = NDArray[np.bool_]

# NumPy parses the marks along with the numbers, as values that NUMBER cannot spell.
_MARK_VALUES = {"\n": 1e200, WRAP: 1e201, ROW_END: 1e202, JOIN: 1e203, BLANK: 1e204}
_NOT_A_NUMBER = re.compile(f"(?<![^ \n\x01-\x04])(?!{NUMBER}(?![^ \n\x01-\x04]))[^ \n\x01-\x04]+")
_BIT_STRINGS = re.compile(r"(?:\s*+[01]{2,}+ *+(?:\n|\Z))++\s*+")
_LARGEST = 2**53
_MOST_LINES = MAX_EDGES
_MOST_SEPARATORS = MAX_FILE_BYTES // 2


@dataclass(frozen=True, eq=False)
class NumberTable:
    """Rows of numbers, without the empty rows. A zero block, however written, is -1.

    `joined` marks a number that shares its cell with the one before. `blanks` marks the place of
    an empty cell of a spreadsheet; a reader first calls `without_blanks` or `filled`.
    """

    values: NDArray[np.int64]
    starts: Indices
    lines: Indices
    joined: Flags
    blanks: Flags

    @classmethod
    def scan(cls, text: str, notes: list[str]) -> Self:
        if text.count("\n") > _MOST_LINES or sum(map(text.count, ",;\t")) > _MOST_SEPARATORS:
            raise CodeError("the file has more lines or cells than any code within the limits")
        numbers = _parse(clean(text, notes))
        is_line, is_wrap, is_row_end, is_join, is_blank = (
            numbers == value for value in _MARK_VALUES.values()
        )
        is_cell = ~(is_line | is_wrap | is_row_end | is_join)
        opens_row = np.append(True, is_line | is_row_end)[:-1]
        row_numbers = np.cumsum(opens_row, dtype=np.int32)[is_cell]
        firsts = np.flatnonzero(np.diff(row_numbers, prepend=0))
        lines = 1 + np.cumsum(is_line | is_wrap, dtype=np.int32)[is_cell]
        numbers[is_blank] = ZERO_BLOCK
        numbers = numbers[is_cell]
        unfit = (numbers != np.rint(numbers)) | (numbers > _LARGEST) | (numbers < -_LARGEST)
        if (at := first_true(unfit)) is not None:
            raise CodeError(
                f"line {lines[at]}: {numbers[at]:g} is not a whole number of a usable size; "
                "write entries, positions and shifts as whole numbers"
            )
        starts = np.append(firsts, len(numbers)).astype(np.int32)
        joined = np.append(False, is_join)[:-1][is_cell]
        table = cls(numbers.astype(np.int64), starts, lines[firsts], joined, is_blank[is_cell])
        if table.blanks.any():
            table = table.keep(np.repeat(table.count(~table.blanks) > 0, table.lengths))
        if not len(table):
            raise CodeError("the file holds no numbers; give a file with a matrix in it")
        return table

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def lengths(self) -> Indices:
        return np.diff(self.starts)

    @cached_property
    def widths(self) -> Indices:
        """The cells in each row."""
        return self.count(~self.joined) if self.joined.any() else self.lengths

    @property
    def usual_width(self) -> int:
        return int(np.bincount(self.widths, minlength=1).argmax())

    @property
    def rows(self) -> Indices:
        """The row of each number."""
        return owners_of(self.starts)

    @property
    def columns(self) -> Indices:
        """The cell of each number, counted within its row."""
        cells = np.cumsum(~self.joined, dtype=np.int32)
        return cells - np.repeat(cells[self.starts[:-1]], self.lengths)

    def row(self, index: int) -> list[int]:
        values: list[int] = self.values[self.starts[index] : self.starts[index + 1]].tolist()
        return values

    def count(self, flags: Flags) -> Indices:
        """How many numbers of each row are flagged."""
        return np.diff(starts_of(flags)[self.starts])

    def slice(self, first: int, end: int | None = None) -> Self:
        first, end, _ = slice(first, end).indices(len(self))
        part = slice(self.starts[first], self.starts[end])
        starts, lines = self.starts[first : end + 1] - part.start, self.lines[first:end]
        return type(self)(self.values[part], starts, lines, self.joined[part], self.blanks[part])

    def keep(self, kept: Flags) -> Self:
        """Only these numbers, and only the rows that are left with any."""
        counts = self.count(kept)
        starts, lines = starts_of(counts[counts > 0]), self.lines[counts > 0]
        return type(self)(self.values[kept], starts, lines, self.joined[kept], self.blanks[kept])

    def without_blanks(self) -> Self:
        return self.keep(~self.blanks) if self.blanks.any() else self

    def filled(self) -> Self:
        """Empty cells as zero blocks where they make a full grid; else they are only layout."""
        if not self.blanks.any() or (self.widths != self.widths[0]).any():
            return self.without_blanks()
        columns = self.columns
        table = self.keep(np.bincount(columns, ~self.blanks)[columns] > 0)
        return replace(table, blanks=np.zeros_like(table.blanks))

    @property
    def has_empty_cells(self) -> bool:
        return len(self.filled().values) > len(self.without_blanks().values)

    def error_in_row(self, row: int, problem: str) -> CodeError:
        line = self.lines[min(row, len(self) - 1)] if len(self) else 1
        return CodeError(f"line {line}: {problem}")

    def error_at(self, index: int, problem: str) -> CodeError:
        """The error for the number at `index` of `values`, or for the end if that is past it."""
        return self.error_in_row(int(np.searchsorted(self.starts, index, "right")) - 1, problem)

    @contextmanager
    def blaming_row(self, row: int) -> Iterator[None]:
        """Put this row's line in front of any error."""
        try:
            yield
        except CodeError as error:
            raise self.error_in_row(row, str(error)) from None

    def refuse(self, unfit: Flags, problem: str) -> None:
        """Raise at the first unfit number, which replaces `{}` in the message."""
        if (at := first_true(unfit)) is not None:
            raise self.error_at(at, problem.format(self.values[at]))

    def require_single_cells(self) -> None:
        self.refuse(self.joined, "{} shares its cell with another number, as only shifts can")

    def require_width(self, width: int) -> None:
        if (row := first_true(self.widths != width)) is not None:
            raise self.error_in_row(
                row,
                f"this row has {self.widths[row]} entries instead of {width}; "
                "complete it, or if the file is cut short, copy it again",
            )

    def refuse_repeats(self, places: Integers, what: str) -> None:
        """Raise where a number has the same place in the matrix as an earlier one."""
        order = np.argsort(places, kind="stable")
        repeated = np.zeros(len(places), np.bool_)
        repeated[order[1:][places[order[1:]] == places[order[:-1]]]] = True
        self.refuse(repeated, f"the {what} {{}} is repeated; list each one once")


def _parse(text: str) -> NDArray[np.float64]:
    if _BIT_STRINGS.fullmatch(text):
        text = text.replace("0", "0 ").replace("1", "1 ")
    if re.search("[^0-9 \n\x01-\x04]|[0-9]{41}", text) and (word := _NOT_A_NUMBER.search(text)):
        raise CodeError(
            f"line {line_at(text, word.start())}: {word[0][:40]!r} is not a number; "
            "correct it, or begin a comment with #"
        )
    text += "\n"
    for mark, value in _MARK_VALUES.items():
        text = text.replace(mark, f" {value:g} ")
    return np.fromstring(text, sep=" ")


def format_rows(values: Integers, starts: Integers) -> str:
    """One line for each row, with spaces between its numbers."""
    rows = (values[first:end].tolist() for first, end in pairwise(starts.tolist()))
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)
