"""Rectangular tables: a bare base matrix, a .qc file, and H written out as 0 and 1."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.kinds import Evidence, Fit, TextFormat, fit_if
from ldpcsim.codes.formats.shifts import (
    MOST_PARALLEL_EDGES,
    NEEDS_LIFTING,
    PROTOGRAPH,
    counts_up,
    doubt_shifts,
    lifting_of,
    reduced,
)
from ldpcsim.codes.formats.text.number_table import NumberTable
from ldpcsim.codes.limits import check_file_size, check_size
from ldpcsim.codes.quasi_cyclic import ZERO_BLOCK, QuasiCyclic, checked_lifting, shift_problem
from ldpcsim.codes.sparse import SparseMatrix, first_true, frozen_indices, starts_of

_BINARY_WITH_LIFTING = (
    "the table holds only 0 and 1, which is ambiguous: they could be shifts, H itself, or a "
    "protograph, which has to be lifted first; choose with --format base or --format dense"
)
_LABEL_HEADINGS = ("", "row", "index", "i", "layer", "check", "blockrow")
_MOSTLY_BINARY = 0.9
_CELLS_AT_ONCE = 2**20


def looks_like_qc(table: NumberTable) -> bool:
    """Whether the first line is three sizes that fit the rows below, be those damaged or not."""
    header = table.slice(0, 1).without_blanks()
    if len(table) < 2 or len(header.values) != 3 or header.values.min() < 1:
        return False
    first, second, _ = header.row(0)
    body = table.slice(1).filled()
    if body.usual_width == first and len(body) in (second, second + 1):
        return True
    height, width = sorted((first, second))
    return width > 3 and width in (body.usual_width, body.widths[0]) and len(body) <= 2 * height


def looks_like_bits(table: NumberTable, headings: Sequence[str] = ()) -> bool:
    """Whether the table is 0 and 1, but for labels and damage."""
    values = _without_labels(table, Context(headings=list(headings))).without_blanks().values
    binary = np.count_nonzero((values == 0) | (values == 1))
    return bool(binary >= _MOSTLY_BINARY * len(values))


def qc_fit(table: NumberTable, context: Context) -> Fit:
    return fit_if(looks_like_qc(table), Evidence.HEADER)


def base_fit(table: NumberTable, context: Context) -> Fit:
    body = _without_labels(table, Context(headings=context.headings), of_bits=False)
    if context.lifting:
        is_binary = body.without_blanks().is_binary and not body.has_empty_cells
        is_binary = is_binary or _without_labels(table, Context()).is_binary
        return Fit(Evidence.VALUES, _BINARY_WITH_LIFTING * is_binary)
    if looks_like_bits(table, context.headings):
        return Fit()
    compact = body.without_blanks()
    lower = compact.slice(1) if len(compact) > 2 else compact
    is_wide = (lower.widths == lower.usual_width).all() and len(compact) < lower.usual_width
    if compact.joined.any() or np.count_nonzero(compact.values == ZERO_BLOCK) > 1:
        if body.without_counts():
            return Fit()
        others = "for row lists padded with -1, --format rows"
    elif is_wide and 0 <= compact.values.min() <= compact.values.max() <= MOST_PARALLEL_EDGES:
        others = (
            f"if these are row lists, --format rows; {PROTOGRAPH}; a non-binary H is not supported"
        )
    elif is_wide or (context.own_lifting and body.has_empty_cells):
        others = "if these are row lists, --format rows; a non-binary H is not supported"
    else:
        return Fit()
    return Fit(Evidence.VALUES, "" if context.own_lifting else f"{NEEDS_LIFTING} ({others})")


def dense_fit(table: NumberTable, context: Context) -> Fit:
    return fit_if(not context.lifting and looks_like_bits(table, context.headings), Evidence.VALUES)


def read_qc(table: NumberTable, context: Context) -> QuasiCyclic:
    """Block columns, block rows and lifting size; the shifts; then 1 for each block column sent."""
    header = table.slice(0, 1).without_blanks()
    if len(header.values) != 3 or len(table) < 2:
        raise table.error_in_row(
            0, "a .qc file has block columns, block rows and lifting size, and then the shifts"
        )
    width, height, lifting = header.row(0)
    body = table.slice(1).filled()
    if body.usual_width == height != width:
        width, height = height, width
        context.assume("block rows first in the header")
    with table.blaming_row(0):
        check_size(height * checked_lifting(lifting), width * lifting)
        if context.reduce:
            context.settings, lifting = {"lifting": lifting}, context.lifting or lifting
        if context.lifting not in (None, lifting):
            raise CodeError(
                f"the file's lifting size is {lifting}; leave out --lifting, or give --reduce too"
            )
        check_size(height * lifting, width * lifting)
    body.require_width(width)
    if len(body) < height:
        raise body.error_in_row(height, f"the file is cut short after {len(body)} of {height} rows")
    if len(body) > height + 1:
        raise body.error_in_row(height + 1, f"the header promises only {height} block rows")
    if len(body) > height:
        sent = body.slice(height)
        sent.require_single_cells()
        sent.refuse(
            (sent.values != 0) & (sent.values != 1),
            f"the line after the {height} block rows has 1 for sent and 0 for punctured, not {{}}",
        )
        punctured = np.flatnonzero(np.repeat(sent.values == 0, lifting))
        context.notes += ["the last line tells what is sent"] * bool(len(punctured))
        context.punctured = frozen_indices(np.append(context.punctured, punctured))
    return _circulants(body.slice(0, height), lifting, context, "qc")


def read_base(table: NumberTable, context: Context) -> QuasiCyclic:
    lifting = lifting_of(context)
    grid = _as_grid(_without_labels(table, context, of_bits=False), context)
    grid.require_width(grid.usual_width)
    return _circulants(grid, lifting, context, "base")


def read_dense(table: NumberTable, context: Context) -> SparseMatrix:
    table = _as_grid(_without_labels(table, context), context)
    table.require_single_cells()
    table.require_width(table.usual_width)
    table.refuse(
        (table.values != 0) & (table.values != 1),
        "an entry is {} or empty, but only binary codes are supported: each must be 0 or 1 "
        "(for a base matrix, give --lifting)",
    )
    bits = table.values.reshape(len(table), -1)
    m, n = bits.shape
    check_size(m, n, int(np.count_nonzero(bits)))
    starts = starts_of(table.count(table.values != 0))
    columns = np.empty(starts[-1], np.int32)
    step = max(_CELLS_AT_ONCE // n, 1)
    for first in range(0, m, step):
        end = min(first + step, m)
        columns[starts[first] : starts[end]] = np.nonzero(bits[first:end])[1]
    columns.flags.writeable = False
    return SparseMatrix(n, starts, columns)


def write_qc(code: Code) -> str:
    qc = _structure_of(code)
    text = f"{qc.block_columns} {qc.block_rows} {qc.lifting}\n\n{write_base(code)}"
    whole_blocks = (
        np.bincount(code.punctured // qc.lifting, minlength=qc.block_columns) == qc.lifting
    )
    if whole_blocks.any():
        text += "\n" + " ".join("0" if punctured else "1" for punctured in whole_blocks) + "\n"
    return text


def write_base(code: Code) -> str:
    qc = _structure_of(code)
    width = max(len(str(ZERO_BLOCK)), len(str(qc.lifting - 1)))
    check_file_size(qc.block_rows * qc.block_columns * (width + 1))
    return "".join(
        " ".join("+".join(map(str, np.atleast_1d(cell))).rjust(width) for cell in row) + "\n"
        for row in qc.table()
    )


def write_dense(code: Code) -> str:
    check_file_size(2 * code.m * code.n)
    characters = np.full((code.m, 2 * code.n), ord(","), np.uint8)
    characters[:, ::2] = code.to_dense() + ord("0")
    characters[:, -1] = ord("\n")
    return characters.tobytes().decode("ascii")


def _structure_of(code: Code) -> QuasiCyclic:
    if code.qc is None:
        raise CodeError("this matrix is not made of circulant blocks; write it as alist instead")
    return code.qc


def _as_grid(table: NumberTable, context: Context) -> NumberTable:
    if table.has_empty_cells:
        context.assume("empty cells are zero blocks")
    if table.blanks.any() and not table.joined.any() and (table.widths == table.widths[0]).all():
        used = np.flatnonzero(~table.blanks.reshape(len(table), -1).all(axis=0))
        if (gap := first_true(np.diff(used) > 1)) is not None:
            context.warnings.append(
                f"the empty column {used[gap] + 2} was skipped, and its two sides were taken as "
                "one table; if they are two matrices, save each by itself"
            )
    return table.filled()


def _circulants(grid: NumberTable, lifting: int, context: Context, format: str) -> QuasiCyclic:
    shape = len(grid), int(grid.widths[0])
    check_size(shape[0] * lifting, shape[1] * lifting)
    if not grid.joined.any():
        doubt_shifts(grid.values.reshape(shape), lifting, context, format)
    grid = replace(grid, values=reduced(grid.values, lifting, context))
    if (at := first_true((grid.values < ZERO_BLOCK) | (grid.values >= lifting))) is not None:
        raise grid.error_at(at, shift_problem(int(grid.values[at]), lifting))
    present = grid.values != ZERO_BLOCK
    check_size(*shape, int(np.count_nonzero(present)) * lifting)
    (rows, columns), shifts = grid.places_of(present), grid.values[present].astype(np.int32)
    places = (rows.astype(np.int64) * shape[1] + columns) * lifting + shifts
    grid.keep(present).refuse_repeats(places, "cell's shift")
    return QuasiCyclic.from_circulants(shape, lifting, rows, columns, shifts)


def _without_labels(table: NumberTable, context: Context, of_bits: bool = True) -> NumberTable:
    """Drops a first line with the two sizes, or the row and column numbers of a data frame."""
    if len(table) < 2:
        return table
    top, rest = table.slice(0, 1).without_blanks(), table.slice(1)
    if len(top.values) == 2:
        grid = rest.filled()
        if grid.usual_width > 2 and sorted(top.row(0)) == sorted((len(grid), grid.usual_width)):
            context.assume("sizes on the first line")
            return rest
    firsts = table.values[table.starts[:-1]]
    if len(top.values) >= 3 and counts_up(top.values):
        is_indented = table.blanks[0] or rest.usual_width == len(top.values) + 1
        if is_indented and counts_up(firsts[1:]):
            context.assume("row and column numbers skipped")
            return _without_first_cells(rest)
        if of_bits and rest.is_binary:
            context.assume("column numbers skipped")
            return rest
    headings, width = context.headings, table.usual_width
    if len(headings) > 2 and counts_up(firsts):
        is_headed = headings[0] in _LABEL_HEADINGS and len(headings) == width
        # A data frame's print has no heading over its row numbers, and the others count up.
        stems = {heading.rstrip("0123456789") for heading in headings}
        if is_headed or (len(headings) == width - 1 and len(stems) == 1):
            context.assume("row numbers skipped")
            return _without_first_cells(table)
    return table


def _without_first_cells(table: NumberTable) -> NumberTable:
    return table.keep(table.columns > 0) if table.joined.any() else table.without_firsts()


FORMATS = (
    TextFormat("qc", "a .qc file", qc_fit, read_qc, (".qc",), write_qc, has_zero_blocks=True),
    TextFormat("base", "a base matrix", base_fit, read_base, (), write_base, has_zero_blocks=True),
    TextFormat("dense", "a dense 0/1 table", dense_fit, read_dense, (".csv",), write_dense),
)
