"""A line for each one of H, as its row and column, or for each circulant, with its shift too."""

import re
from typing import NamedTuple

import numpy as np

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.context import Context, Structure
from ldpcsim.codes.formats.kinds import Evidence, Fit, TextFormat, fit_if
from ldpcsim.codes.formats.shifts import lifting_of, reduced
from ldpcsim.codes.formats.text.number_table import NumberTable
from ldpcsim.codes.limits import MAX_BITS, check_size
from ldpcsim.codes.quasi_cyclic import ZERO_BLOCK, QuasiCyclic
from ldpcsim.codes.sparse import Integers, SparseMatrix, first_true

_ENDING = "s?(?:idx|ind|index|indices|id|no|number|node)?s?"
_ROLES = {
    "row": re.compile(f"(?:block|base)?(?:row|r|i|check|chk|cn|layer){_ENDING}"),
    "column": re.compile(f"(?:block|base)?(?:col|column|j|variable|var|v|vn|bit|c){_ENDING}"),
    "shift": re.compile(r"(?:cyclic|circulant)?(?:shift|offset|rotation|exponent)(?:value)?s?|s"),
    "value": re.compile(r"val|values?|data|entry|v"),
}
_LEAST_BARE_LINES = 5


class _List(NamedTuple):
    """`sizes` are those of a first line. `third` is empty where lines have two numbers."""

    lines: NumberTable
    rows: Integers
    columns: Integers
    third: Integers
    sizes: list[int]


def roles_of(headings: list[str]) -> list[str] | None:
    """What each of these columns holds, if they are those of a list of coordinates."""
    # Beside v, c is a check. Beside r or i, it is a column.
    if sorted(headings) == ["c", "v"]:
        headings = ["check" if heading == "c" else "variable" for heading in headings]
    roles: list[str] = []
    for heading in headings[:4]:
        fitting = (role for role, form in _ROLES.items() if form.fullmatch(heading))
        roles.append(next((role for role in fitting if role not in roles), ""))
    is_list = {"row", "column"} <= set(roles) and all(roles) and len(roles) <= 3
    return roles if is_list else None


def coordinates_fit(table: NumberTable, context: Context) -> Fit:
    """A bare list must leave no row and no column empty, and have more lines than either."""
    if (found := _list_of(table, context)) is None:
        return Fit()
    if roles_of(context.headings):
        return Fit(Evidence.MARK)
    if context.transpose and (context.lifting or (found.third != 1).any()):
        return Fit()
    lowest = min(found.rows.min(), found.columns.min())
    highest = max(found.rows.max(), found.columns.max())
    if lowest < 0 or highest < 2:
        return Fit()
    if lowest < 2 and max(highest + 1, _LEAST_BARE_LINES) <= len(found.rows):
        places = found.rows * (highest + 1) + found.columns
        is_distinct = len(np.unique(places)) > 0.7 * len(places)
        if is_distinct and all(
            np.bincount(one - lowest).all() for one in (found.rows, found.columns)
        ):
            return Fit(Evidence.PATTERN)
    return fit_if(
        not context.lifting and (found.third == 1).all(),
        Evidence.PATTERN,
        "the lines could be the coordinates of ones, with a row or a column left empty, or row "
        "lists; give --format coordinates or --format rows",
    )


def read_coordinates(table: NumberTable, context: Context) -> Structure:
    if (found := _list_of(table, context)) is None:
        table = table.without_blanks()
        table.require_single_cells()
        table.require_width(table.usual_width)
        raise CodeError("each line needs a row, a column and at most one more number")
    lines, rows, columns, third, sizes = found
    check_size(1, 1, len(rows))
    if (
        at := first_true((np.minimum(rows, columns) < 0) | (np.maximum(rows, columns) > MAX_BITS))
    ) is not None:
        raise lines.error_in_row(at, f"a position is negative, or past the limit of {MAX_BITS:,}")
    origin = int(min(rows.min(), columns.min()) > 0)
    roles = roles_of(context.headings)
    context.assume(
        f"counted from {origin}" if roles else f"row and then column, counted from {origin}"
    )
    rows, columns = rows - origin, columns - origin
    has_lifting = context.lifting or context.own_lifting
    are_shifts = "shift" in (roles or ()) or (has_lifting and (third > 1).any())
    if context.lifting and not are_shifts and (third != 1).any():
        raise CodeError(
            "the third numbers are only 0 and 1, which could be shifts or entries of H; for shifts "
            "begin with the line `row column shift`, and for H leave out --lifting"
        )
    lifting = lifting_of(context) if are_shifts else 1
    m, n = _shape(rows, columns, sizes, lifting, context)
    check_size(m * lifting, n * lifting)
    if are_shifts:
        kept = third != ZERO_BLOCK
        shifts = reduced(third[kept], lifting, context)
        return QuasiCyclic.from_circulants((m, n), lifting, rows[kept], columns[kept], shifts)
    if (at := first_true((third != 0) & (third != 1))) is not None:
        raise lines.error_in_row(
            at,
            f"the entry is {third[at]}, but only binary codes are supported; if it is a shift, "
            "give the lifting size with --lifting",
        )
    is_stated = roles or context.layout or sizes or context.setting("n", "nc")
    if not is_stated and not len(third) and n < 1.2 * m and (rows != columns).all():
        context.warnings.append(
            "each line was taken as the row and the column of a one; if it has the two checks of "
            "a bit, give --format rows --transpose"
        )
    lines.keep(lines.columns == 1).refuse_repeats(rows * n + columns, "entry that ends in")
    ones = third != 0 if len(third) else np.ones(len(rows), np.bool_)
    return SparseMatrix.from_entries(m, n, rows[ones], columns[ones])


def _list_of(table: NumberTable, context: Context) -> _List | None:
    if table.usual_width > 3 and not table.blanks.any():
        return None
    table, sizes = table.without_blanks(), list[int]()
    if table.joined.any() or len(table) < 2 or table.lengths[0] > 3:
        return None
    width = int(table.lengths[-1])
    if width not in (2, 3) or (table.lengths[1:] != width).any():
        return None
    roles = roles_of(context.headings)
    if roles and len(roles) != width:
        return None
    if not roles and _has_sizes(table):
        table, sizes = table.slice(1), sorted(table.row(0)[:2])
    elif table.lengths[0] != width:
        return None
    roles = roles or ["row", "column", "value"][:width]
    parts = dict(zip(roles, table.values.reshape(-1, width).T.astype(np.int64), strict=True))
    rows, columns = parts.pop("row"), parts.pop("column")
    if sizes and rows.max() > columns.max():
        sizes.reverse()
    return _List(table, rows, columns, next(iter(parts.values()), rows[:0]), sizes)


def _has_sizes(table: NumberTable) -> bool:
    """Whether the first line is the two sizes, with or without the number of lines."""
    top, body = table.row(0), table.slice(1)
    grid = body.values.reshape(len(body), -1)[:, :2]
    if len(top) < 2 or (np.sort(grid.max(axis=0)) > sorted(top[:2])).any():
        return False
    if len(top) == 3:
        return top[2] == len(body)
    # A list that counts from 1 and runs backwards begins with its sizes too, but as an entry.
    is_falling = (np.diff(grid[:, 0]) <= 0).all() or (np.diff(grid[:, 1]) <= 0).all()
    is_rising = (np.diff(grid[:, 0]) >= 0).all() or (np.diff(grid[:, 1]) >= 0).all()
    is_beyond = (np.sort(grid.max(axis=0)) < sorted(top)).all()
    return bool(grid.shape[1] != body.usual_width or is_beyond or (is_rising and not is_falling))


def _shape(
    rows: Integers, columns: Integers, sizes: list[int], lifting: int, context: Context
) -> tuple[int, int]:
    """The sizes that the file states, or else those that the positions reach."""
    m, n = int(rows.max()) + 1, int(columns.max()) + 1
    if sizes:
        context.assume("sizes on the first line")
    stated_m, stated_n = sizes or context.shape or (m, context.columns or n)
    if (bits := context.setting("n", "nc")) and bits not in (stated_n, stated_n * lifting):
        context.warnings.append(
            f"the file sets n to {bits}, but its list gives {stated_n * lifting} bits; see that "
            "the list is whole"
        )
    if stated_m < m or stated_n < n:
        raise CodeError(f"the positions reach {m} x {n}, past the stated {stated_m} x {stated_n}")
    check_size(stated_m, stated_n)
    if not context.layout and not np.bincount(columns, minlength=stated_n).all():
        context.warnings.append(
            "some columns have no entry, so the list may be cut short; --format coordinates "
            "confirms that it is whole"
        )
    return stated_m, stated_n


FORMATS = (TextFormat("coordinates", "a list of coordinates", coordinates_fit, read_coordinates),)
