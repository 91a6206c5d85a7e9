"""Quasi-cyclic structure: a base graph of circulants, given or recognised in a matrix."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from numbers import Real
from typing import Any, Self

import numpy as np

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.limits import MAX_BITS, check_size
from ldpcsim.codes.sparse import (
    Indices,
    Integers,
    SparseMatrix,
    first_true,
    frozen_indices,
    owners_of,
    starts_of,
)

ZERO_BLOCK = -1
Cell = int | list[int]


@dataclass(frozen=True, eq=False)
class QuasiCyclic:
    """The base graph in compressed rows, ordered by column and then by shift.

    A circulant of shift s has row r's one in column (r + s) mod `lifting`. A column repeats
    where a cell holds several circulants.
    """

    lifting: int
    block_columns: int
    row_starts: Indices
    columns: Indices
    shifts: Indices

    @classmethod
    def from_circulants(
        cls,
        shape: tuple[int, int],
        lifting: int,
        rows: Integers,
        columns: Integers,
        shifts: Integers,
    ) -> Self:
        """From the block row, block column and shift of each circulant, in any order."""
        lifting = checked_lifting(lifting)
        check_size(shape[0] * lifting, shape[1] * lifting, len(shifts) * lifting)
        if (at := first_true((shifts < 0) | (shifts >= lifting))) is not None:
            problem = shift_problem(int(shifts[at]), lifting)
            raise CodeError(f"base matrix cell ({rows[at]}, {columns[at]}): {problem}")
        places = columns.astype(np.int64) * lifting + shifts
        leaders = SparseMatrix.from_entries(shape[0], shape[1] * lifting, rows, places)
        return cls._from_leaders(leaders, lifting)

    @classmethod
    def from_table(cls, base: Iterable[Iterable[Any]], lifting: int) -> Self:
        """From rows of cells: a shift, a list of shifts, or -1, None or NaN for a zero block."""
        lifting = checked_lifting(lifting)
        try:
            table = [list(row) for row in (np.asarray(base) if hasattr(base, "shape") else base)]
        except TypeError:
            raise CodeError("a base matrix is a list of rows, each a list of shifts") from None
        width = len(table[0]) if table else 0
        check_size(len(table) * lifting, width * lifting)
        circulants = np.fromiter(chain.from_iterable(_circulants(table, lifting)), np.int32)
        return cls.from_circulants((len(table), width), lifting, *circulants.reshape(-1, 3).T)

    @classmethod
    def recognise(cls, matrix: SparseMatrix, above: int = 1) -> Self | None:
        """The structure with the largest lifting size, if that is more than `above`."""
        for lifting in _divisors(math.gcd(matrix.m, matrix.n)):
            if lifting <= above:
                break
            if found := cls.at_lifting(matrix, lifting):
                return found
        return None

    @classmethod
    def at_lifting(cls, matrix: SparseMatrix, lifting: int) -> Self | None:
        """The structure with this lifting size, if the matrix has it."""
        if matrix.m % lifting or matrix.n % lifting:
            return None
        firsts = np.arange(0, matrix.m, lifting)
        found = cls._from_leaders(matrix.take_rows(firsts), lifting)
        if found.edges != matrix.edges:
            return None
        # One more row of each block turns nearly every wrong size away at little cost.
        last_rows = found._rows_at(np.array([lifting - 1]))
        if not last_rows.same_as(matrix.take_rows(firsts + lifting - 1)):
            return None
        return found if found.expand().same_as(matrix) else None

    @classmethod
    def _from_leaders(cls, leaders: SparseMatrix, lifting: int) -> Self:
        """`leaders` holds the first row of each block row."""
        columns, shifts = map(frozen_indices, np.divmod(leaders.columns, lifting))
        return cls(lifting, leaders.n // lifting, leaders.row_starts, columns, shifts)

    @property
    def block_rows(self) -> int:
        return len(self.row_starts) - 1

    @property
    def rows(self) -> Indices:
        """The block row of each circulant."""
        return owners_of(self.row_starts)

    @property
    def m(self) -> int:
        return self.block_rows * self.lifting

    @property
    def n(self) -> int:
        return self.block_columns * self.lifting

    @property
    def edges(self) -> int:
        return len(self.shifts) * self.lifting

    def expand(self) -> SparseMatrix:
        return self._rows_at(np.arange(self.lifting))

    def transposed(self) -> Self:
        """The base matrix transposed, with each shift as it was."""
        shape = (self.block_columns, self.block_rows)
        return self.from_circulants(shape, self.lifting, self.columns, self.rows, self.shifts)

    def table(self) -> list[list[Cell]]:
        """The base matrix, in the form that `from_table` takes."""
        cells: dict[tuple[int, int], list[int]] = {}
        for row, column, shift in np.stack([self.rows, self.columns, self.shifts], 1).tolist():
            cells.setdefault((row, column), []).append(shift)
        table: list[list[Cell]] = [
            [ZERO_BLOCK] * self.block_columns for _ in range(self.block_rows)
        ]
        for (row, column), shifts in cells.items():
            table[row][column] = shifts if len(shifts) > 1 else shifts[0]
        return table

    def _rows_at(self, offsets: Integers) -> SparseMatrix:
        """The rows of H at these offsets in each block row."""
        weights = np.diff(self.row_starts)
        row_starts = starts_of(np.repeat(weights, len(offsets)))
        columns = np.empty(row_starts[-1], np.int32)
        down = offsets.astype(np.int32)[:, None]
        for weight in np.flatnonzero(np.bincount(weights)).tolist():
            firsts = self.row_starts[:-1][weights == weight, None]
            circulants: Integers = (firsts + np.arange(weight))[:, None, :]
            blocks = (self.shifts[circulants] + down) % self.lifting
            blocks += self.columns[circulants] * self.lifting
            blocks.sort(axis=2)
            places: Integers = firsts * len(offsets) + np.arange(weight * len(offsets))
            columns[places.ravel()] = blocks.ravel()
        return SparseMatrix(self.n, row_starts, frozen_indices(columns))


def checked_lifting(lifting: Any) -> int:
    if not _is_whole(lifting) or not 1 <= lifting <= MAX_BITS:
        raise CodeError(
            f"the lifting size must be a whole number from 1 to {MAX_BITS:,}, not {lifting!r}"
        )
    return int(lifting)


def shift_problem(shift: int, lifting: int) -> str:
    return (
        f"the shift {shift} is outside 0 to {lifting - 1}; check the lifting size {lifting}, "
        "give --reduce mod or --reduce scale if the code's definition reduces its shifts, and "
        "write -1 for a zero block"
    )


def _circulants(table: list[list[Any]], lifting: int) -> Iterator[tuple[int, int, int]]:
    for row, cells in enumerate(table):
        if len(cells) != len(table[0]):
            raise CodeError(
                f"base matrix row {row} has {len(cells)} cells and row 0 has {len(table[0])}; "
                "write -1 for a zero block"
            )
        for column, cell in enumerate(cells):
            # The usual cells come first, since a table can have millions.
            if type(cell) is int and ZERO_BLOCK <= cell < lifting:
                if cell != ZERO_BLOCK:
                    yield row, column, cell
                continue
            if type(cell) is list and not cell:
                continue
            try:
                yield from ((row, column, shift) for shift in _shifts(cell, lifting))
            except CodeError as error:
                raise CodeError(f"base matrix cell ({row}, {column}): {error}") from None


def _shifts(cell: Any, lifting: int) -> list[int]:
    shifts = []
    for value in cell if isinstance(cell, list | tuple | np.ndarray) else [cell]:
        if value is None or (isinstance(value, Real) and (value == ZERO_BLOCK or value != value)):
            continue
        if not _is_whole(value):
            raise CodeError(f"{value!r} is not a shift; write a whole number")
        if not 0 <= value < lifting:
            raise CodeError(shift_problem(int(value), lifting))
        shifts.append(int(value))
    if len(set(shifts)) < len(shifts):
        raise CodeError("a shift is repeated, and equal circulants cancel; list each one once")
    return shifts


def _is_whole(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and value % 1 == 0


def _divisors(number: int) -> list[int]:
    """In descending order."""
    small = [d for d in range(1, math.isqrt(number) + 1) if number % d == 0]
    return sorted({*small, *(number // d for d in small)}, reverse=True)
