"""What the formats of named arrays share: their entries, and telling H from shifts."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.context import Context, Structure
from ldpcsim.codes.formats.entries import Entry
from ldpcsim.codes.formats.shifts import doubt_shifts, lifting_of, reduced
from ldpcsim.codes.formats.text.number_table import NumberTable
from ldpcsim.codes.limits import check_size
from ldpcsim.codes.quasi_cyclic import ZERO_BLOCK, QuasiCyclic
from ldpcsim.codes.sparse import Integers, SparseMatrix, owners_of

COMPLEX = "the matrix is complex; save it as a real matrix of 0 and 1"
TOO_MANY_VARIABLES = "the file holds too many variables or cells; save H alone"

_MOST_PAGES = 256
_MOST_LISTED = 2**22


def is_matrix(name: str, shape: Sequence[int]) -> bool:
    """A vector counts only under the name H."""
    return len(shape) == 2 and (min(shape) > 1 or name == "H")


def array_entries(
    name: str, shape: Sequence[int], load: Callable[[], NDArray[Any]], page_axis: int = 2
) -> Iterator[Entry]:
    """A matrix, or the pages of an array of three dimensions."""
    if is_matrix(name, shape):
        yield Entry(name, load)
    elif len(shape) == 3 and min(shape) > 0 and shape[page_axis] <= _MOST_PAGES:
        for page in range(shape[page_axis]):
            label = f"(:,:,{page + 1})" if page_axis else f"[{page}]"
            yield Entry(name + label, partial(_page, load, page, page_axis), is_minor=True)


def _page(load: Callable[[], NDArray[Any]], page: int, axis: int) -> NDArray[Any]:
    return np.asarray(load().take(page, axis))


def cell_entries(name: str, shape: Sequence[int], cells: Sequence[Any]) -> list[Entry]:
    """A cell array of vectors or texts, in column order: blocks' shifts, or checks' bits."""

    def text() -> str:
        if sum(map(len, cells)) > _MOST_LISTED:
            raise CodeError(f"the cells hold more than the limit of {_MOST_LISTED:,} numbers")
        words = [
            (re.split(r"[\s,;]+", cell.strip(" []()")) if isinstance(cell, str) else cell.tolist())
            or [None]
            for cell in cells
        ]
        if min(shape) == 1:
            return "\n".join(" ".join(map(cell_text, row)) for row in words)
        return rows_text([words[row :: shape[0]] for row in range(shape[0])])

    # A list of names or labels is no matrix.
    has_numbers = any(not isinstance(cell, str) or cell[:1].isdigit() for cell in cells)
    return [Entry(name, text, is_minor=True)] if has_numbers else []


def rows_text(rows: Sequence[Sequence[Any]]) -> str:
    return "\n".join(" ".join(map(cell_text, row)) or "-1" for row in rows)


def cell_text(value: Any) -> str:
    """One word, whatever the value is, so that no text can pass for a comment or another row."""
    if isinstance(value, list):
        return "+".join("?" if isinstance(one, list) else cell_text(one) for one in value) or "-1"
    if isinstance(value, str):
        return re.sub(r"[^\w+.*-]", "?", value.strip()[:1000]) or "-1"
    if isinstance(value, int | float):
        return str(value + 0)
    return "-1" if value is None else "?"


def scalars_of(arrays: Mapping[str, NDArray[Any]]) -> dict[str, int]:
    """The variables that can be settings, such as a lifting size."""
    single = {
        name: one for name, one in arrays.items() if one.size == 1 and one.dtype.kind in "iuf"
    }
    return {name: int(one.item()) for name, one in single.items() if _are_whole(one)}


def table_of_array(array: NDArray[Any]) -> NumberTable | None:
    """None unless the array could be a list of positions."""
    if array.ndim != 2 or array.dtype.kind not in "iuf" or not 0 < array.size <= _MOST_LISTED:
        return None
    if not (_are_whole(array) and array.max() > 1):
        return None
    return NumberTable.of_grid(array.astype(np.int64))


def structure_of_array(array: NDArray[Any], context: Context) -> Structure:
    """H if the array is all 0 and 1, and otherwise a base matrix."""
    if array.ndim != 2 or array.dtype.kind not in "biuf" or context.layout == "dense":
        return SparseMatrix.from_array(array)
    check_size(*array.shape)
    if context.layout != "base" and ((array == 0) | (array == 1)).all():
        if context.lifting and context.columns is None and not context.format_is_stated:
            raise CodeError(
                "the array holds only 0 and 1, which could be shifts, a protograph or H itself; "
                "for H leave out --lifting, and for shifts give --format base"
            )
        return SparseMatrix.from_array(array)
    if context.lifting is None and context.own_lifting is None:
        raise CodeError(
            "the array holds values other than 0 and 1; only binary codes are supported, and if "
            "this is a base matrix, give its lifting size with --lifting"
        )
    lifting = lifting_of(context)
    check_size(array.shape[0] * lifting, array.shape[1] * lifting)
    present = (array != ZERO_BLOCK) & ~np.isnan(array)
    check_size(1, 1, int(np.count_nonzero(present)) * lifting)
    rows, columns = np.nonzero(present)
    if not _are_whole(array[rows, columns]):
        raise CodeError("the base matrix has a shift that is not a whole number of a usable size")
    grid = np.full(array.shape, ZERO_BLOCK, np.int32)
    grid[rows, columns] = array[rows, columns]
    doubt_shifts(grid, lifting, context, "base")
    context.notes.append("a base matrix")
    shape, shifts = (array.shape[0], array.shape[1]), reduced(grid[rows, columns], lifting, context)
    return QuasiCyclic.from_circulants(shape, lifting, rows, columns, shifts)


def _are_whole(values: NDArray[Any]) -> bool:
    return bool((np.abs(values) < np.float64(2**31)).all() and (values == np.floor(values)).all())


def compressed_columns(
    shape: Sequence[int], pointers: NDArray[Any], rows: NDArray[Any], values: NDArray[Any]
) -> SparseMatrix:
    """MATLAB's sparse matrix, whose arrays may be longer than they need be."""
    check_size(shape[0], shape[1])
    columns = owners_from_pointers(pointers, shape[1], min(rows.size, values.size))
    used = len(columns)
    return SparseMatrix.from_values(tuple(shape), index_vector(rows)[:used], columns, values[:used])


def index_vector(array: NDArray[Any]) -> NDArray[np.int64]:
    if array.ndim != 1 or array.dtype.kind not in "iu":
        raise damaged("an index array is not a list of whole numbers")
    return array.astype(np.int64)


def owners_from_pointers(pointers: NDArray[Any], lines: int, stored: int) -> Integers:
    """The row or column of each entry of a compressed sparse matrix."""
    starts = index_vector(pointers)
    if len(starts) != lines + 1 or starts[0] != 0 or starts[-1] > stored:
        raise damaged("its index pointers do not fit its size")
    if (starts[1:] < starts[:-1]).any():
        raise damaged("its index pointers do not rise")
    return owners_of(starts)


def damaged(reason: str) -> CodeError:
    return CodeError(f"the file is damaged or cut short: {reason}; save or copy it again")
