"""What the binary formats share: finding H among named arrays, and telling it from shifts."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.context import Context, Structure
from ldpcsim.codes.limits import check_size
from ldpcsim.codes.quasi_cyclic import ZERO_BLOCK, QuasiCyclic
from ldpcsim.codes.sparse import Integers, SparseMatrix, owners_of

_NAMES_SHOWN = 8


def choose_matrix(names: Iterable[str], context: Context) -> str:
    """The only matrix, or the only one called H. A struct's field is `struct.field`."""
    names = list(names)
    called_h = [name for name in names if name.rpartition(".")[2].lower() == "h"]
    chosen = called_h or names
    if len(chosen) != 1:
        listed = ", ".join(repr(name[:40]) for name in names[:_NAMES_SHOWN])
        found = f"several matrices ({listed})" if names else "no matrix"
        raise CodeError(f"the file holds {found}; save the parity-check matrix under the name H")
    context.notes.append(f"the matrix {chosen[0][:80]!r}")
    return chosen[0]


def structure_of_array(array: NDArray[Any], context: Context) -> Structure:
    """H if the array is all 0 and 1, and otherwise a base matrix."""
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        return SparseMatrix.from_array(array)
    check_size(*array.shape)
    if ((array == 0) | (array == 1)).all():
        if context.lifting and context.columns is None and not context.format_is_stated:
            raise CodeError(
                "the array holds only 0 and 1, which could be shifts or H itself; for H leave out "
                "--lifting, and save shifts as text and give --format base"
            )
        return SparseMatrix.from_array(array)
    if context.lifting is None:
        raise CodeError(
            "the array holds values other than 0 and 1; only binary codes are supported, and if "
            "this is a base matrix, give its lifting size with --lifting"
        )
    check_size(array.shape[0] * context.lifting, array.shape[1] * context.lifting)
    rows, columns = np.nonzero((array != ZERO_BLOCK) & ~np.isnan(array))
    shifts = array[rows, columns]
    if not ((np.abs(shifts) < np.float64(2**31)).all() and (shifts == np.floor(shifts)).all()):
        raise CodeError("the base matrix has a shift that is not a whole number of a usable size")
    context.notes.append("a base matrix")
    shape = (array.shape[0], array.shape[1])
    return QuasiCyclic.from_circulants(
        shape, context.lifting, rows, columns, shifts.astype(np.int64)
    )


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
