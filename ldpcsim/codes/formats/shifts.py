"""From a base matrix's shifts to its circulants, with the checks that all formats share."""

from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.quasi_cyclic import ZERO_BLOCK, checked_lifting
from ldpcsim.codes.sparse import Integers

NEEDS_LIFTING = "a base matrix does not say its lifting size; give it with --lifting"
PROTOGRAPH = (
    "a protograph gives the number of edges in each cell and no shifts, so it is not yet a code; "
    "lift it first, and give the shifts or H"
)
MOST_PARALLEL_EDGES = 5
# IEEE 802.16e gives its shifts for this size.
_WIMAX_LIFTING = 96
_ROWS_COMPARED = 32


def lifting_of(context: Context) -> int:
    """The size that was given, or else the one that stands beside the table."""
    own = context.own_lifting
    if context.lifting is None:
        if own is None:
            raise CodeError(NEEDS_LIFTING)
        context.assume(f"lifting size {own}, as set beside the table")
        context.lifting = checked_lifting(own)
    elif own not in (None, context.lifting) and not context.reduce:
        context.warnings.append(
            f"the file sets a size of {own} beside the table, but --lifting {context.lifting} was "
            "used; leave out --lifting to take the file's"
        )
    return context.lifting


def reduced(shifts: Integers, lifting: int, context: Context) -> Integers:
    """The shifts under `--reduce`, which this uses up. Negative ones stay as they are."""
    reduction, context.reduce = context.reduce, None
    if reduction is None:
        return shifts
    shifts = shifts.astype(np.int64)
    if reduction.rule == "mod":
        context.notes.append(f"shifts modulo {lifting}")
        return np.where(shifts < 0, shifts, shifts % lifting)
    full_size = reduction.full_size or context.own_lifting
    if reduction.full_size is None and full_size in (None, lifting):
        full_size = _WIMAX_LIFTING
        context.assume(f"shifts given for the size {full_size}, as in WiMAX")
    assert full_size
    if shifts.max(initial=0) >= full_size:
        raise CodeError(
            f"the shift {shifts.max()} is too large for a table of the size {full_size}; "
            "name the size that the shifts are given for, as in --reduce scale:384"
        )
    context.notes.append(f"shifts scaled by {lifting}/{full_size} and rounded down")
    return np.where(shifts < 0, shifts, np.minimum(shifts, 2**31) * lifting // full_size)


def doubt_shifts(grid: NDArray[Any], lifting: int, context: Context, format: str) -> None:
    """Look for signs that a table with one number a cell holds something else than shifts.

    A plain protograph is refused, unless `format` was stated. Under the header of a .qc file,
    only one of 0 and 1 is.
    """
    if min(grid.shape) < 2 or context.layout:
        return
    if (grid == ZERO_BLOCK).any():
        _doubt_labels(grid, context)
        return
    rows = (grid if len(grid) <= grid.shape[1] else grid.T)[:_ROWS_COMPARED].astype(np.int64)
    # Shifts are chosen so that no two rows have the same difference twice, which is a 4-cycle.
    has_cycles = any(len(np.unique(a - b)) < len(a) for a, b in combinations(rows, 2))
    largest = int(grid.max())
    is_far_below = lifting > 2 * largest + 1
    if largest <= MOST_PARALLEL_EDGES and (has_cycles or is_far_below):
        cause = f"the table has no zero block and no entry above {largest}, like a protograph"
        remedy = f"--format {format} confirms that the entries are shifts"
        if has_cycles and is_far_below and (format != "qc" or largest < 2):
            raise CodeError(f"{cause}: {PROTOGRAPH}. If it is none, {remedy}")
        context.warnings.append(f"{cause}, but was read as shifts; {remedy}")
        return
    values, counts = np.unique(rows, return_counts=True)
    is_common = rows == values[counts.argmax()]
    if counts.max() > rows.size / 4 and any(
        (a & b).sum() > 1 for a, b in combinations(is_common, 2)
    ):
        context.warnings.append(
            f"the table has no zero block, and its many entries of {values[counts.argmax()]} were "
            "taken as shifts; if they stand for zero blocks, write -1 for them"
        )


def counts_up(values: Integers) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _doubt_labels(grid: NDArray[Any], context: Context) -> None:
    for line, first, other in ((grid[0], "row", "columns"), (grid[:, 0], "column", "rows")):
        if len(line) > 2 and counts_up(line):
            context.warnings.append(
                f"the first {first} counts up, and was taken as shifts; delete it if it numbers "
                f"the {other}"
            )
