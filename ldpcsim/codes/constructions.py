"""New codes: a search for QC shift tables, and progressive edge growth."""

from collections.abc import Mapping
from numbers import Integral

import numpy as np

from ldpcsim.codes import _native
from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.limits import MAX_BITS, check_size
from ldpcsim.codes.quasi_cyclic import checked_lifting
from ldpcsim.codes.sparse import SparseMatrix, frozen_indices, owners_of, starts_of

# A search gives up after examining about this many cycles, which takes some seconds.
_SEARCH_EFFORT = 4 * 10**9
_SWEEP_BOUNDS = (10, 100_000)
_FRACTION_TOLERANCE = 0.01


def make_qc(rows: int, columns: int, lifting: int, *, girth: int = 8, seed: int = 0) -> Code:
    """A QC code of `rows` x `columns` circulants whose girth is at least `girth`, 6 or 8.

    >>> make_qc(3, 6, 31).n
    186
    """
    _check_whole(rows=rows, columns=columns)
    lifting = checked_lifting(lifting)
    check_size(rows * lifting, columns * lifting, rows * columns * lifting)
    _check_common(rows, columns, seed)
    if girth not in (6, 8):
        raise CodeError(f"the girth to search for is 6 or 8, not {girth!r}")
    wanted = f"{rows} x {columns} table of girth {girth}"
    without_six_cycles = girth == 8 and rows > 2
    # The paths of two steps from one cell must all end at different offsets.
    least = 1 if rows == 1 else 2 * columns - 1 if without_six_cycles else columns
    if lifting < least:
        raise CodeError(f"no {wanted} has a lifting size below {least}; choose a larger one")
    per_cell = rows * columns * (1 + without_six_cycles * (rows - 2) * columns) + 3 * lifting
    sweeps = int(np.clip(_SEARCH_EFFORT // (per_cell * rows * columns), *_SWEEP_BOUNDS))
    shifts = _native.search_shifts(rows, columns, lifting, without_six_cycles, seed, sweeps)
    if shifts is None:
        raise CodeError(
            f"the search found no {wanted} with lifting size {lifting}; choose a larger lifting "
            "size" + (" or girth 6" if without_six_cycles else "")
        )
    table = shifts.reshape(rows, columns)
    # Turning whole block rows and columns keeps the graph, and makes the first of each all 0.
    return Code.from_base_matrix(
        (table - table[:1] - table[:, :1] + table[0, 0]) % lifting, lifting
    )


def make_peg(n: int, m: int, degrees: int | Mapping[int, float] = 3, *, seed: int = 0) -> Code:
    """A code of n bits and m checks, by progressive edge growth.

    `degrees` is the weight of every column, or the fraction of the columns that has each weight.
    Heavy columns come first, so that the information bits are the best protected.

    >>> make_peg(100, 50, {2: 0.5, 3: 0.3, 6: 0.2}).edges
    310
    """
    _check_whole(n=n, m=m)
    check_size(m, n)
    _check_common(m, n, seed)
    weights, counts = _column_counts(
        n, m, degrees if isinstance(degrees, Mapping) else {degrees: 1}
    )
    check_size(m, n, int(np.dot(weights, counts)))
    column_weights = frozen_indices(np.repeat(weights, counts))
    rows = _native.grow_edges(m, column_weights, seed)
    return Code(SparseMatrix.from_entries(m, n, rows, owners_of(starts_of(column_weights))))


def _column_counts(n: int, m: int, fractions: Mapping[int, float]) -> tuple[list[int], list[int]]:
    for weight in fractions:
        if not isinstance(weight, Integral) or not 1 <= weight <= m:
            raise CodeError(f"a column weight is a whole number from 1 to m = {m}, not {weight!r}")
    weights = sorted(fractions, reverse=True)
    shares = np.array([fractions[weight] for weight in weights], np.float64)
    if not ((shares >= 0).all() and abs(shares.sum() - 1) <= _FRACTION_TOLERANCE):
        raise CodeError(
            "each weight's fraction of the columns must be 0 or more, and they must add up to 1; "
            f"these add up to {shares.sum():g}"
        )
    ends = np.rint(np.cumsum(shares) / shares.sum() * n).astype(np.int64)
    return weights, np.diff(ends, prepend=0).tolist()


def _check_whole(**sizes: int) -> None:
    for name, size in sizes.items():
        if not isinstance(size, Integral) or not 1 <= size <= MAX_BITS:
            raise CodeError(f"{name} must be a whole number from 1 to {MAX_BITS:,}, not {size!r}")


def _check_common(rows: int, columns: int, seed: int) -> None:
    if rows >= columns:
        raise CodeError(f"{rows} rows by {columns} columns leaves no message; use fewer rows")
    if not isinstance(seed, Integral) or not 0 <= seed < 2**64:
        raise CodeError(f"the seed must be a whole number from 0 to 2^64 - 1, not {seed!r}")
