"""The formats by name, and how a file's content tells which one it is in."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats import alist, dvb, grids, matlab, matrix_market, numpy_files, row_lists
from ldpcsim.codes.formats.context import Context, Structure
from ldpcsim.codes.formats.number_table import NumberTable


@dataclass(frozen=True)
class TextFormat:
    title: str
    suffixes: tuple[str, ...]
    read: Callable[[NumberTable, Context], Structure]
    write: Callable[[Code], str] | None


@dataclass(frozen=True)
class BinaryFormat:
    """`write` also takes the annotations, which it keeps if it can."""

    title: str
    suffixes: tuple[str, ...]
    read: Callable[[bytes, Context], Structure]
    write: Callable[[Code, str], bytes]
    matches: Callable[[bytes], bool]


def _begins_with(magic: bytes) -> Callable[[bytes], bool]:
    return lambda data: data.startswith(magic)


TEXT_FORMATS = {
    "alist": TextFormat("alist", (".alist",), alist.read_alist, alist.write_alist),
    "qc": TextFormat("a .qc file", (".qc",), grids.read_qc, grids.write_qc),
    "base": TextFormat("a base matrix", (), grids.read_base, grids.write_base),
    "dense": TextFormat("a dense 0/1 table", (".csv",), grids.read_dense, grids.write_dense),
    "rows": TextFormat("row lists", (".rows",), row_lists.read_rows, row_lists.write_rows),
    "mtx": TextFormat(
        "Matrix Market",
        (".mtx",),
        matrix_market.read_matrix_market,
        matrix_market.write_matrix_market,
    ),
    "dvb": TextFormat("a DVB address table", (), dvb.read_dvb, None),
}
BINARY_FORMATS = {
    "npz": BinaryFormat(
        "a .npz file",
        (".npz",),
        numpy_files.read_npz,
        numpy_files.write_npz,
        _begins_with(b"PK\x03\x04"),
    ),
    "npy": BinaryFormat(
        "a .npy file",
        (".npy",),
        numpy_files.read_npy,
        numpy_files.write_npy,
        _begins_with(b"\x93NUMPY"),
    ),
    "mat": BinaryFormat(
        "a MATLAB file", (".mat",), matlab.read_mat, matlab.write_mat, matlab.looks_like_mat
    ),
}
FORMATS: dict[str, TextFormat | BinaryFormat] = {**TEXT_FORMATS, **BINARY_FORMATS}


def detect_text_format(table: NumberTable, context: Context) -> str:
    """A header decides first. Bare tables are told apart by their values and their shape."""
    if context.banner is not None:
        return "mtx"
    compact = table.without_blanks()
    if grids.looks_like_qc(table):
        return "qc"
    if alist.looks_like_alist(compact) and compact.values[:2].min() > 0 and _uneven(compact):
        return "alist"
    if context.lifting:
        if ((compact.values == 0) | (compact.values == 1)).all() and not table.has_empty_cells:
            raise CodeError(grids.BINARY_WITH_LIFTING)
        return "base"
    if grids.looks_like_bits(table):
        return "dense"
    if dvb.looks_like_dvb(compact):
        return "dvb"
    _refuse_ambiguous(compact)
    return "rows"


def _uneven(table: NumberTable) -> bool:
    """An alist's sizes exceed its weights and indices, where a two-column table's need not."""
    return bool((table.lengths != 2).any() or table.values[:2].max() >= max(2, table.values.max()))


def _refuse_ambiguous(table: NumberTable) -> None:
    body = table.slice(1) if len(table) > 2 else table
    width, rectangular = body.usual_width, (body.widths == body.usual_width).all()
    if table.joined.any() or np.count_nonzero(table.values == -1) > 1:
        raise CodeError(f"{grids.NEEDS_LIFTING} (for row lists padded with -1, --format rows)")
    if rectangular and len(table) < width:
        raise CodeError(f"{grids.NEEDS_LIFTING} (if these are row lists, --format rows)")
    if rectangular and (width == 2 or (width == 3 and (body.values[2::3] == 1).all())):
        raise CodeError(
            "the lines could be the coordinates of ones, or row lists; for coordinates, begin "
            "with the line `rows columns entries` and give --format mtx, or give --format rows"
        )
