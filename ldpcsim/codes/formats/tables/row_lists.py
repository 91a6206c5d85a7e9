"""One check a line, as the columns of its ones."""

import numpy as np

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.kinds import Evidence, Fit, TextFormat
from ldpcsim.codes.formats.shifts import counts_up
from ldpcsim.codes.formats.text.number_table import Flags, NumberTable, format_rows
from ldpcsim.codes.limits import check_size
from ldpcsim.codes.positions import mask_of
from ldpcsim.codes.sparse import SparseMatrix, first_true, starts_of

_PADDING = -1


def read_rows(table: NumberTable, context: Context) -> SparseMatrix:
    table = table.filled()
    table.require_single_cells()
    after_padding = np.append(False, table.values[:-1] == _PADDING) & _follows(table)
    table.refuse(
        after_padding & (table.values != _PADDING),
        "the entry before {} is missing or negative; correct it",
    )
    n, origin = context.columns, 0
    if n is None:
        table, n = _without_sizes(table, context)
        is_numbered = counts_up(table.values[table.starts[:-1]]) and table.lengths.min() > 2
        if is_numbered and (uncounted := table.without_firsts().without_counts()):
            context.assume("each line begins with its number and its length")
            table = uncounted
        elif uncounted := table.without_counts():
            context.assume("each line begins with its length")
            table = uncounted
        origin = _origin(table, context)
        context.notes.append(f"columns from {origin}")
    is_entry = (table.values != _PADDING) & (table.values != origin - 1)
    check_size(1, 1, int(np.count_nonzero(is_entry)))
    rows, entries = table.rows[is_entry], table.keep(is_entry)
    columns = entries.values - origin
    entries.refuse(columns < 0, "the column {} is negative; correct it")
    if n is not None:
        entries.refuse(columns >= n, f"the column {{}} is past the code's {n} columns; correct it")
    if not len(columns) and n is None:
        raise CodeError("the lists are all empty; give a file with a matrix in it")
    width = n or int(columns.max()) + 1
    with entries.blaming_row(int(entries.rows[columns.argmax()]) if len(columns) else 0):
        check_size(len(table), width, len(columns))
    entries.refuse_repeats(rows.astype(np.int64) * width + columns, "column")
    unused = first_true(~mask_of(columns, width))
    if unused is not None and not context.format_is_stated:
        raise entries.error_at(
            int(columns.argmax()),
            f"the columns reach {columns.max() + origin}, yet no line has {unused + origin}, so "
            "the file is damaged or cut short; to take it as it is, give --format rows, and for a "
            "base matrix, --lifting",
        )
    return SparseMatrix.from_entries(len(table), width, rows, columns)


def write_rows(code: Code) -> str:
    weights = code.matrix.row_weights
    # A blank line would be skipped, so an empty row is written as padding.
    values = np.insert(code.columns, code.row_starts[:-1][weights == 0], _PADDING)
    return format_rows(values, starts_of(np.maximum(weights, 1)))


def _follows(table: NumberTable) -> Flags:
    """Which numbers are not the first of their row."""
    return ~mask_of(table.starts[:-1], len(table.values))


def _without_sizes(table: NumberTable, context: Context) -> tuple[NumberTable, int | None]:
    """A first line may give the numbers of rows and columns."""
    sizes = sorted(value for value in table.row(0) if value != _PADDING)
    if len(sizes) == 2 and len(table) > 1:
        (m, n), rest = sizes, table.slice(1)
        if m == len(rest) and n - int(rest.values.max()) in (0, 1):
            context.assume("sizes on the first line")
            return rest, n
    return table, None


def _origin(table: NumberTable, context: Context) -> int:
    """1 if there is no zero, or if zeros only pad rows to one length."""
    is_zero = table.values == 0
    if not is_zero.any():
        return 1
    follows = _follows(table)[1:]
    only_at_ends = not (is_zero[:-1] & ~is_zero[1:] & follows).any()
    if not only_at_ends or (table.lengths != table.lengths[0]).any() or table.lengths[0] == 1:
        return 0
    ascending = (np.diff(table.values)[follows & ~is_zero[1:]] > 0).all() and table.lengths[0] > 2
    if table.count(is_zero).max() > 1:
        return 1
    if ascending:
        context.warnings.append(
            "the 0 at the end of a line was taken as padding; if it is a column, add the comment "
            f"`# ldpcsim columns: {table.values.max() + 1}`"
        )
    return int(ascending)


def _fit(table: NumberTable, context: Context) -> Fit:
    return Fit(Evidence.POSSIBLE)


FORMATS = (TextFormat("rows", "row lists", _fit, read_rows, (".rows",), write_rows),)
