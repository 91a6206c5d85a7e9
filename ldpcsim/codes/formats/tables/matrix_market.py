"""Matrix Market files, in coordinate or array form."""

import re

import numpy as np

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.kinds import Evidence, Fit, TextFormat, fit_if
from ldpcsim.codes.formats.text.number_table import NumberTable, format_rows
from ldpcsim.codes.limits import check_size
from ldpcsim.codes.sparse import SparseMatrix

_BANNER = re.compile(r'^[ \t"]*%%?MatrixMarket\b(.*)', re.MULTILINE | re.IGNORECASE)
_BANNER_WITHIN = 2**16
_NOT_BINARY = "the entry is {}, but only binary codes are supported: each must be 0 or 1"


def banner_of(text: str) -> list[str] | None:
    match = _BANNER.search(text, 0, _BANNER_WITHIN)
    return re.findall(r"[a-z-]+", match[1].lower()) if match else None


def matrix_market_fit(table: NumberTable, context: Context) -> Fit:
    return fit_if(context.banner is not None, Evidence.MARK)


def read_matrix_market(table: NumberTable, context: Context) -> SparseMatrix:
    banner = context.banner or []
    if {"complex", "skew-symmetric", "hermitian"} & {*banner} or {"array", "symmetric"} <= {
        *banner
    }:
        raise CodeError("save the matrix as `coordinate integer general` or `pattern general`")
    table = table.without_blanks()
    table.require_single_cells()
    table.slice(0, 1).require_width(2 if "array" in banner else 3)
    m, n, *stated = table.row(0)
    with table.blaming_row(0):
        check_size(m, n, *stated)
    body, count = table.slice(1), stated[0] if stated else m * n
    if len(body) != count:
        raise table.error_in_row(
            max(0, min(count, len(body)) + 1),
            f"the header promises {count} entries and the file has {len(body)}; "
            "it is damaged or cut short",
        )
    if not stated:
        body.require_width(1)
        body.refuse((body.values != 0) & (body.values != 1), _NOT_BINARY)
        return SparseMatrix.from_array(body.values.reshape(n, m).T)
    return _read_coordinates(body, m, n, banner)


def write_matrix_market(code: Code) -> str:
    entries = np.column_stack([code.matrix.rows + 1, code.columns + 1, np.ones_like(code.columns)])
    lines = format_rows(entries.ravel(), np.arange(code.edges + 1) * 3)
    banner = "%%MatrixMarket matrix coordinate integer general"
    return f"{banner}\n{code.m} {code.n} {code.edges}\n{lines}"


def _read_coordinates(body: NumberTable, m: int, n: int, banner: list[str]) -> SparseMatrix:
    width = 2 if "pattern" in banner or (not banner and body.usual_width == 2) else 3
    body.require_width(width)
    field = body.columns
    for index, (name, size) in enumerate((("row", m), ("column", n))):
        outside = (field == index) & ((body.values < 1) | (body.values > size))
        body.refuse(outside, f"the {name} {{}} is outside 1 to {size}; correct it or the header")
    body.refuse((field == 2) & (body.values != 0) & (body.values != 1), _NOT_BINARY)
    entries = body.values.reshape(-1, width)
    rows, columns = entries[:, 0] - 1, entries[:, 1] - 1
    body.keep(field == 1).refuse_repeats(rows.astype(np.int64) * n + columns, "entry in column")
    if width == 3:
        rows, columns = rows[entries[:, 2] == 1], columns[entries[:, 2] == 1]
    if "symmetric" in banner:
        mirrored = rows != columns
        rows, columns = np.append(rows, columns[mirrored]), np.append(columns, rows[mirrored])
    return SparseMatrix.from_entries(m, n, rows, columns)


FORMATS = (
    TextFormat(
        "mtx",
        "Matrix Market",
        matrix_market_fit,
        read_matrix_market,
        (".mtx",),
        write_matrix_market,
    ),
)
