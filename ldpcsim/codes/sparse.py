"""A binary matrix in compressed rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.limits import check_size

Indices = NDArray[np.int32]
Integers = NDArray[np.integer[Any]]


def frozen_indices(values: ArrayLike) -> Indices:
    """A read-only int32 copy."""
    indices = np.array(values, np.int32, order="C")
    indices.flags.writeable = False
    return indices


def starts_of(lengths: ArrayLike) -> Indices:
    """Where each of consecutive runs begins, and where the last one ends."""
    return frozen_indices(np.concatenate(([0], np.cumsum(lengths, dtype=np.int64))))


def owners_of(starts: Integers) -> Indices:
    """The run that each element is in."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))


def first_true(mask: NDArray[np.bool_]) -> int | None:
    return int(mask.argmax()) if mask.any() else None


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """Row i has its ones in `columns[row_starts[i]:row_starts[i + 1]]`."""

    n: int
    row_starts: Indices
    columns: Indices

    @classmethod
    def from_entries(cls, m: int, n: int, rows: Integers, columns: Integers) -> Self:
        """The m x n matrix with ones at these places, with each row in ascending order."""
        check_size(m, n, len(rows))
        outside = (rows < 0) | (rows >= m) | (columns < 0) | (columns >= n)
        if (at := first_true(outside)) is not None:
            raise CodeError(f"the entry ({rows[at]}, {columns[at]}) is outside a {m} x {n} matrix")
        places = rows.astype(np.int64) * n + columns.astype(np.int64)
        places.sort()
        if (at := first_true(places[1:] == places[:-1])) is not None:
            row, column = divmod(int(places[at]), n)
            raise CodeError(f"the entry ({row}, {column}) is given twice; list each one once")
        return cls(n, starts_of(np.bincount(places // n, minlength=m)), frozen_indices(places % n))

    @classmethod
    def from_array(cls, matrix: Any) -> Self:
        """From a table of zeros and ones, or any SciPy sparse matrix of them."""
        if hasattr(matrix, "tocoo"):
            _check_table(matrix.shape, matrix.dtype)
            entries = matrix.tocoo()
            return cls.from_values(matrix.shape, entries.row, entries.col, entries.data)
        try:
            table = np.asarray(matrix)
        except ValueError:
            raise CodeError("the matrix's rows differ in length; give a full table") from None
        _check_table(table.shape, table.dtype)
        check_size(table.shape[0], table.shape[1], int(np.count_nonzero(table)))
        rows, columns = np.nonzero(table)
        return cls.from_values(table.shape, rows, columns, table[rows, columns])

    @classmethod
    def from_values(
        cls, shape: tuple[int, ...], rows: Integers, columns: Integers, values: NDArray[Any]
    ) -> Self:
        """From stored entries, which may include zeros."""
        ones = values == 1
        if (at := first_true(~ones & (values != 0))) is not None:
            raise CodeError(
                f"the entry ({rows[at]}, {columns[at]}) is {values[at]}; only binary codes are "
                "supported, so every entry must be 0 or 1"
            )
        return cls.from_entries(int(shape[0]), int(shape[1]), rows[ones], columns[ones])

    @property
    def m(self) -> int:
        return len(self.row_starts) - 1

    @property
    def edges(self) -> int:
        return len(self.columns)

    @property
    def rows(self) -> Indices:
        """The row of each edge."""
        return owners_of(self.row_starts)

    @property
    def row_weights(self) -> Indices:
        return np.diff(self.row_starts)

    @cached_property
    def column_starts(self) -> Indices:
        return starts_of(np.bincount(self.columns, minlength=self.n))

    @cached_property
    def column_edges(self) -> Indices:
        """The edges in column order; column j has those from `column_starts[j]` on."""
        return frozen_indices(np.argsort(self.columns, kind="stable"))

    def transposed(self) -> "SparseMatrix":
        rows = frozen_indices(self.rows[self.column_edges])
        return SparseMatrix(self.m, self.column_starts, rows)

    def only_columns(self, kept: NDArray[np.bool_]) -> "SparseMatrix":
        """The same shape, with zeros in the columns that are not kept."""
        on_kept = kept[self.columns]
        starts = starts_of(on_kept)[self.row_starts]
        return SparseMatrix(self.n, frozen_indices(starts), frozen_indices(self.columns[on_kept]))

    def take_rows(self, rows: Integers) -> "SparseMatrix":
        weights = self.row_weights[rows]
        starts = starts_of(weights)
        edges = np.repeat(self.row_starts[rows] - starts[:-1], weights) + np.arange(starts[-1])
        return SparseMatrix(self.n, starts, frozen_indices(self.columns[edges]))

    def same_as(self, other: "SparseMatrix") -> bool:
        return (
            self.n == other.n
            and np.array_equal(self.row_starts, other.row_starts)
            and np.array_equal(self.columns, other.columns)
        )

    def to_dense(self) -> NDArray[np.uint8]:
        dense = np.zeros((self.m, self.n), np.uint8)
        dense[self.rows, self.columns] = 1
        return dense

    def __reduce__(self) -> tuple[Any, ...]:
        return SparseMatrix, (self.n, self.row_starts, self.columns)


def _check_table(shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if len(shape) != 2 or dtype.kind not in "biuf":
        raise CodeError(
            f"a parity-check matrix is a two-dimensional table of 0 and 1, not an array of "
            f"shape {shape} and type {dtype}"
        )
    check_size(*shape)
