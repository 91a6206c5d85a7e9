"""The tables of 5G NR (3GPP TS 38.212, 5.3.2): a row, a column, and a shift for each of eight sets.

The row may be left out where it stays the same.
"""

from itertools import pairwise

import numpy as np

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.kinds import Evidence, Fit, TextFormat, fit_if
from ldpcsim.codes.formats.shifts import lifting_of
from ldpcsim.codes.formats.tables.coordinates import roles_of
from ldpcsim.codes.formats.text.number_table import NumberTable
from ldpcsim.codes.quasi_cyclic import ZERO_BLOCK, QuasiCyclic
from ldpcsim.codes.sparse import Integers

_SETS = 8
_LARGEST_LIFTING = 384
_LEAST_LINES, _MOST_LINES = 4, 10_000


def nr_fit(table: NumberTable, context: Context) -> Fit:
    """Unless headings say so, each cell must come once, and no row or column be left empty."""
    is_headed = len(context.headings) > 2 and roles_of(context.headings[:2])
    if is_headed and table.usual_width in (_SETS + 1, _SETS + 2):
        return Fit(Evidence.PATTERN)
    if (found := _cells(table)) is None or len(found[0]) < _LEAST_LINES:
        return Fit()
    rows, columns, _ = found
    cells = set(zip(rows.tolist(), columns.tolist(), strict=True))
    is_full = all(set(one.tolist()) == set(range(one.max() + 1)) for one in (rows, columns))
    if len(cells) < len(rows) or not 0 < rows.max() < columns.max():
        return Fit()
    is_in_order = (np.diff(rows * _MOST_LINES + columns) > 0).all()
    # A short table could be a base matrix of ten columns, so it has to show more.
    if len(rows) > 2 * _SETS:
        return fit_if(is_full or is_in_order, Evidence.PATTERN)
    return fit_if(is_full and is_in_order and len(rows) > columns.max() + 1, Evidence.PATTERN)


def read_nr(table: NumberTable, context: Context) -> QuasiCyclic:
    if (found := _cells(table)) is None or found[2].min() < 0:
        raise CodeError(
            "each line needs a row, a column and eight shifts, none of them negative or missing"
        )
    rows, columns, shifts = found
    if context.lifting is None and context.own_lifting is None:
        raise CodeError("the table serves all lifting sizes; choose one with --lifting")
    lifting = lifting_of(context)
    # A set's sizes are 2, 3, 5, 7, 9, 11, 13 or 15 times a power of two.
    chosen = lifting // (lifting & -lifting) // 2
    if chosen >= _SETS or not 2 <= lifting <= _LARGEST_LIFTING:
        raise CodeError(
            f"{lifting} is no lifting size of 5G NR; those are 2, 3, 5, 7, 9, 11, 13 or 15 times "
            f"a power of two, up to {_LARGEST_LIFTING}"
        )
    if context.reduce and context.reduce.rule == "mod":
        context.reduce = None
    context.assume(f"set {chosen}, shifts modulo {lifting}, no bits punctured")
    shape = int(rows.max()) + 1, int(columns.max()) + 1
    if not np.bincount(columns).all():
        context.warnings.append("some columns have no entry; see that the table is whole")
    return QuasiCyclic.from_circulants(shape, lifting, rows, columns, shifts[:, chosen] % lifting)


def _cells(table: NumberTable) -> tuple[Integers, Integers, Integers] | None:
    """Rows and columns from 0, and the shifts."""
    if len(table) > _MOST_LINES or len(table.values) > 20 * _MOST_LINES or table.joined.any():
        return None
    # In a spreadsheet's rows, an empty cell keeps its place.
    table = table if (table.lengths == _SETS + 2).all() else table.without_blanks()
    lines = [table.row(at) for at in range(len(table))]
    if [one for one in lines[0] if one >= 0] in (list(range(_SETS)), list(range(1, _SETS + 1))):
        del lines[0]
    if not lines or len(lines[0]) != _SETS + 2 or {*map(len, lines)} - {_SETS + 1, _SETS + 2}:
        return None
    for above, line in pairwise(lines):
        if len(line) == _SETS + 1 or line[0] == ZERO_BLOCK:
            line[: -_SETS - 1] = above[:1]
    grid = np.array(lines, np.int64)
    if grid[:, :2].min() < 0 or grid[:, :2].max() > _MOST_LINES:
        return None
    origin = int(grid[:, :2].min() > 0)
    return grid[:, 0] - origin, grid[:, 1] - origin, grid[:, 2:]


FORMATS = (TextFormat("nr", "a 5G table of rows, columns and eight sets", nr_fit, read_nr),)
