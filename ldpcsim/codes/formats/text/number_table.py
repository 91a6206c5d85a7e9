"""The whole numbers of a text file, in rows that remember their lines."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.text.long_text import blocks
from ldpcsim.codes.formats.text.tokens import BLANK, JOIN, NOT_A_NUMBER, ROW_END, WRAP, not_a_number
from ldpcsim.codes.positions import mask_of
from ldpcsim.codes.quasi_cyclic import ZERO_BLOCK
from ldpcsim.codes.sparse import Indices, Integers, first_true, owners_of, starts_of

Flags = NDArray[np.bool_]

# NumPy parses the marks along with the numbers, as values that NUMBER cannot spell.
_MARK_VALUES = {"\n": 1e200, WRAP: 1e201, ROW_END: 1e202, JOIN: 1e203, BLANK: 1e204}
_LONE_VALUES = np.array([_MARK_VALUES.get(chr(byte), byte - ord("0")) for byte in range(128)])
_KINDS = bytes(
    ord("0" if letter in "0123456789" else " " if letter in (" ", *_MARK_VALUES) else "?")
    for letter in map(chr, range(256))
)
_BIT_STRINGS = re.compile(r"(?:\s*+[01]{2,}+ *+(?:\n|\Z))++\s*+")
_FLAGS_AT_ONCE = 2**20
_LARGEST = 2**53


@dataclass(frozen=True, eq=False)
class NumberTable:
    """Rows of numbers, without the empty rows. A zero block, however written, is -1.

    `joined` marks a number that shares its cell with the one before. `blanks` marks the place of
    an empty cell of a spreadsheet; a reader first calls `without_blanks` or `filled`.

    `values` has the narrowest type that holds the difference of any two, so widen it to multiply.
    """

    values: Integers
    starts: Indices
    lines: Indices
    joined: Flags
    blanks: Flags

    @classmethod
    def scan(cls, text: str) -> Self:
        """From a text that `clean` has made."""
        parts = list(_parts_of(text))
        del text
        table = cls._of_parts(parts)
        if table.blanks.any() and not (used := table.count(table.blanks) < table.lengths).all():
            table = table.keep(np.repeat(used, table.lengths))
        if not len(table):
            raise CodeError("the file holds no numbers; give a file with a matrix in it")
        return table

    @classmethod
    def of_grid(cls, grid: Integers) -> Self:
        height, width = grid.shape
        starts, none = starts_of(np.full(height, width)), _none_of(grid.size)
        return cls(grid.ravel(), starts, np.arange(1, height + 1, dtype=np.int32), none, none)

    @classmethod
    def _of_parts(cls, parts: list["_Part"]) -> Self:
        """Empties `parts`."""
        count, rows = sum(len(one.values) for one in parts), sum(len(one.lines) for one in parts)
        kind = np.result_type(np.int8, *{one.values.dtype for one in parts})
        joined, blanks = (
            np.zeros(count, np.bool_) if any(own is not None for own in flags) else _none_of(count)
            for flags in ([one.joined for one in parts], [one.blanks for one in parts])
        )
        starts, lines = np.empty(rows + 1, np.int32), np.empty(rows, np.int32)
        values = np.empty(count, kind)
        starts[rows] = count
        while parts:
            part = parts.pop()
            numbers = slice(count - len(part.values), count)
            own_rows = slice(rows - len(part.lines), rows)
            values[numbers], starts[own_rows], lines[own_rows] = part[:3]
            for flags, own in ((joined, part.joined), (blanks, part.blanks)):
                if own is not None:
                    flags[numbers] = own
            count, rows = numbers.start, own_rows.start
        return cls(values, starts, lines, joined, blanks)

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
        if len(self) and (self.widths == self.widths[0]).all():
            return int(self.widths[0])
        return int(np.bincount(self.widths, minlength=1).argmax())

    @property
    def rows(self) -> Indices:
        """The row of each number."""
        return owners_of(self.starts)

    @property
    def columns(self) -> Indices:
        """The cell of each number, counted within its row."""
        cells = np.cumsum(~self.joined, dtype=np.int32)
        cells -= np.repeat(cells[self.starts[:-1]], self.lengths)
        return cells

    def places_of(self, chosen: Flags) -> tuple[Indices, Indices]:
        """`rows` and `columns` of a few numbers among many."""
        rows = owners_of(starts_of(self.count(chosen)))
        at, first = np.flatnonzero(chosen), self.starts[rows]
        if self.joined.any():
            joins = np.flatnonzero(self.joined)
            at -= np.searchsorted(joins, at, "right") - np.searchsorted(joins, first, "right")
        return rows, (at - first).astype(np.int32)

    def row(self, index: int) -> list[int]:
        values: list[int] = self.values[self.starts[index] : self.starts[index + 1]].tolist()
        return values

    def count(self, flags: Flags) -> Indices:
        """How many numbers of each row are flagged."""
        before, total = np.zeros(len(self.starts), np.int32), 0
        for first in range(0, len(flags), _FLAGS_AT_ONCE):
            sums = total + np.cumsum(flags[first : first + _FLAGS_AT_ONCE], dtype=np.int32)
            bounds = np.array([first, first + len(sums)], np.int32)
            inside = slice(*np.searchsorted(self.starts, bounds, "right"))
            before[inside], total = sums[self.starts[inside] - first - 1], int(sums[-1])
        return np.diff(before)

    def slice(self, first: int, end: int | None = None) -> Self:
        first, end, _ = slice(first, end).indices(len(self))
        part = slice(self.starts[first], self.starts[end])
        starts, lines = self.starts[first : end + 1] - part.start, self.lines[first:end]
        return type(self)(self.values[part], starts, lines, self.joined[part], self.blanks[part])

    def keep(self, kept: Flags) -> Self:
        """Only these numbers, and only the rows that are left with any."""
        counts = self.count(kept)
        starts, lines = starts_of(counts[counts > 0]), self.lines[counts > 0]
        values = self.values[kept]
        joined, blanks = (
            flags[kept] if flags.any(where=kept) else _none_of(len(values))
            for flags in (self.joined, self.blanks)
        )
        return type(self)(values, starts, lines, joined, blanks)

    def broken_at(self, starts: Integers) -> Self:
        """The same numbers in other rows, which begin at these places."""
        lines = self.lines[np.searchsorted(self.starts, starts, "right") - 1]
        return replace(
            self, starts=np.append(starts, len(self.values)).astype(np.int32), lines=lines
        )

    @property
    def is_binary(self) -> bool:
        return bool(((self.values == 0) | (self.values == 1)).all())

    def without_firsts(self) -> Self:
        """Without the first number of each row."""
        return self.keep(~mask_of(self.starts[:-1], len(self.values)))

    def without_counts(self) -> Self | None:
        """If each row begins with the number of its entries: those entries, with no padding."""
        counts = self.values[self.starts[:-1]]
        if len(self) < 3 or counts.min() < 1 or (counts >= self.lengths).any():
            return None
        places = self.columns
        is_padding = places > np.repeat(counts, self.lengths)
        padding = self.values[is_padding]
        if (counts + 1 < self.lengths).all() or ((padding != 0) & (padding != ZERO_BLOCK)).any():
            return None
        return self.keep(~is_padding & (places > 0))

    def without_blanks(self) -> Self:
        return self.keep(~self.blanks) if self.blanks.any() else self

    def filled(self) -> Self:
        """Empty cells as zero blocks where they make a full grid; else they are only layout."""
        if not self.blanks.any() or (self.widths != self.widths[0]).any():
            return self.without_blanks()
        if self.joined.any():
            columns = self.columns
            table = self.keep(mask_of(columns[~self.blanks], int(columns.max()) + 1)[columns])
        else:
            used = ~self.blanks.reshape(len(self), -1).all(axis=0)
            table = self if used.all() else self.keep(np.tile(used, len(self)))
        return replace(table, blanks=_none_of(len(table.values)))

    @property
    def has_empty_cells(self) -> bool:
        return bool(len(self.filled().values) > len(self.values) - np.count_nonzero(self.blanks))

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
        if (places[1:] > places[:-1]).all():
            return
        order = np.argsort(places, kind="stable")
        repeated = np.zeros(len(places), np.bool_)
        repeated[order[1:][places[order[1:]] == places[order[:-1]]]] = True
        self.refuse(repeated, f"the {what} {{}} is repeated; list each one once")


def _none_of(count: int) -> Flags:
    """Flags that are all off, and take no memory."""
    return np.broadcast_to(np.False_, count)


class _Part(NamedTuple):
    """The numbers of one block of text. The flags are None where none is set."""

    values: Integers
    firsts: Indices
    lines: Indices
    joined: Flags | None
    blanks: Flags | None


def _parts_of(text: str) -> Iterator[_Part]:
    """Block by block, since a number takes some 40 bytes on its way, and as few as 1 at the end."""
    bit_strings = bool(_BIT_STRINGS.fullmatch(text))
    if not bit_strings and not all(map(_is_plain, blocks(text, " \n\x01-\x04"))):
        _refuse_words(text)
    line, count, row, last_row, after_join = 1, 0, 1, 0, False
    for block in blocks(text, " \n\x01-\x04" + "01" * bit_strings):
        numbers = _parse(block.replace("0", "0 ").replace("1", "1 ") if bit_strings else block)
        if not len(numbers):
            continue
        is_line, is_wrap, is_row_end, is_join, is_blank = (
            numbers == value for value in _MARK_VALUES.values()
        )
        is_cell = ~(is_line | is_wrap | is_row_end | is_join)
        rows = row + np.cumsum(is_line | is_row_end, dtype=np.int32)
        lines = line + np.cumsum(is_line | is_wrap, dtype=np.int32)
        joined = np.append(after_join, is_join)[:-1][is_cell]
        row, line, after_join = int(rows[-1]), int(lines[-1]), bool(is_join[-1])
        numbers[is_blank] = ZERO_BLOCK
        numbers, rows, lines, blanks = (each[is_cell] for each in (numbers, rows, lines, is_blank))
        if not len(numbers):
            continue
        firsts = np.flatnonzero(np.diff(rows, prepend=last_row))
        yield _Part(
            _whole(numbers, lines),
            (firsts + count).astype(np.int32),
            lines[firsts],
            joined if joined.any() else None,
            blanks if blanks.any() else None,
        )
        count, last_row = count + len(numbers), int(rows[-1])


def _is_plain(text: str) -> bool:
    """Whether it holds only marks, and digits in runs that are short enough."""
    kinds = text.encode(errors="replace").translate(_KINDS)
    return b"?" not in kinds and b"0" * 41 not in kinds


def _refuse_words(text: str) -> None:
    if word := NOT_A_NUMBER.search(text):
        raise not_a_number(text, word)


def _parse(text: str) -> NDArray[np.float64]:
    """The text is ASCII. A dense table has only lone digits, which need no parser."""
    letters = np.frombuffer(text.encode(), np.uint8)
    is_printed = letters > ord(" ")
    if not (is_printed[1:] & is_printed[:-1]).any():
        return np.asarray(_LONE_VALUES[letters[letters != ord(" ")]])
    for mark, value in _MARK_VALUES.items():
        text = text.replace(mark, f" {value:g} ")
    return np.fromstring(text, sep=" ")


def _whole(numbers: NDArray[np.float64], lines: Indices) -> Integers:
    sizes = np.abs(numbers)
    if (at := first_true((numbers != np.rint(numbers)) | (sizes > _LARGEST))) is not None:
        raise CodeError(
            f"line {lines[at]}: {numbers[at]:g} is not a whole number of a usable size; "
            "write entries, positions and shifts as whole numbers"
        )
    return numbers.astype(np.min_scalar_type(-2 * int(sizes.max()) - 2))


def format_rows(values: Integers, starts: Integers) -> str:
    """One line for each row, with spaces between its numbers."""
    rows = (values[first:end].tolist() for first, end in pairwise(starts.tolist()))
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)
