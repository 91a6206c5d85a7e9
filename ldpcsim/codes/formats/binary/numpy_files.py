"""NumPy's .npy, and .npz with dense arrays or a SciPy sparse matrix. Nothing is ever unpickled."""

import io
import math
import warnings
from functools import partial
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.annotations import VARIABLE, apply_annotations
from ldpcsim.codes.formats.arrays import (
    array_entries,
    damaged,
    index_vector,
    owners_from_pointers,
    scalars_of,
)
from ldpcsim.codes.formats.binary.archives import ZIP_MAGIC, members_of
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.entries import Entry, with_settings
from ldpcsim.codes.formats.kinds import BinaryFormat, Evidence, Fit, begins_with, fit_if
from ldpcsim.codes.limits import check_file_size, check_size
from ldpcsim.codes.sparse import Integers, SparseMatrix

Arrays = dict[str, NDArray[Any]]
Entries = tuple[Integers, Integers, NDArray[Any]]


def read_npy(data: bytes, context: Context) -> list[Entry]:
    array = _parse_npy(data)
    pages = list(array_entries("", array.shape, lambda: array, 0)) if array.ndim == 3 else []
    return pages or [Entry("", lambda: array)]


def read_npz(data: bytes, context: Context) -> list[Entry]:
    members = members_of(data)
    if not all(name.endswith(".npy") for name in members):
        raise CodeError(
            "this zip archive is neither a NumPy .npz file nor an .xlsx workbook; unpack it, or if "
            "it is a spreadsheet, save the sheet as CSV"
        )
    arrays = {name.removesuffix(".npy"): _parse_npy(member) for name, member in members.items()}
    if VARIABLE in arrays:
        apply_annotations(_text_of(arrays.pop(VARIABLE)), context)
    if {"format", "shape", "data"} <= arrays.keys():
        return [Entry("", partial(_sparse, arrays, context))]
    entries = (
        entry
        for name, array in arrays.items()
        for entry in (
            [Entry(name, array.view)]
            if array.ndim == 2
            else array_entries(name, array.shape, array.view, 0)
        )
    )
    return with_settings(entries, scalars_of(arrays))


def _sparse(arrays: Arrays, context: Context) -> SparseMatrix:
    layout, shape = _text_of(arrays["format"]), index_vector(arrays["shape"]).tolist()
    if len(shape) != 2 or arrays["data"].dtype.kind not in "biuf":
        raise CodeError("the sparse array is not a two-dimensional table of 0 and 1")
    check_size(*shape)
    if layout not in _LAYOUTS:
        raise CodeError(f"the sparse layout {layout[:20]!r} is unknown; save it after .tocsr()")
    context.notes.append(f"SciPy {layout.upper()}")
    try:
        rows, columns, values = _LAYOUTS[layout](arrays, *shape)
    except KeyError as missing:
        raise damaged(f"it has no array {missing}") from None
    if not rows.shape == columns.shape == values.shape:
        raise damaged("its arrays differ in length")
    return SparseMatrix.from_values(shape, rows, columns, values)


def write_npy(code: Code, annotations: str) -> bytes:
    check_file_size(code.m * code.n + npy.ARRAY_ALIGN * 2)
    file = io.BytesIO()
    np.save(file, code.to_dense())
    return file.getvalue()


def write_npz(code: Code, annotations: str) -> bytes:
    """The arrays of `scipy.sparse.save_npz`, and the annotations."""
    check_file_size(5 * code.edges + 4 * code.m)
    arrays: dict[str, Any] = {"format": b"csr", "shape": (code.m, code.n)}
    arrays |= {"indptr": code.row_starts, "indices": code.columns}
    arrays["data"] = np.ones(code.edges, np.uint8)
    if annotations:
        arrays[VARIABLE] = annotations.encode()
    file = io.BytesIO()
    np.savez_compressed(file, **arrays)
    return file.getvalue()


def _parse_npy(data: bytes) -> NDArray[Any]:
    file = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            is_first_version = npy.read_magic(file)[0] == 1
            header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
            shape, column_major, dtype = header(file)
    # NumPy evaluates the header as a Python literal, which can fail in any number of ways.
    except Exception:
        raise damaged("an array's header cannot be read") from None
    if dtype.hasobject:
        raise CodeError(
            "the file holds pickled Python objects, which are never loaded; save a plain array "
            "with numpy.save, or a sparse one with scipy.sparse.save_npz"
        )
    count = math.prod(shape)
    check_file_size(count * dtype.itemsize)
    try:
        if min(shape, default=0) < 0:
            raise ValueError(shape)
        flat = np.frombuffer(data, dtype, count, file.tell())
        return flat.reshape(shape, order="F" if column_major else "C")
    except (ValueError, OverflowError, TypeError):
        raise damaged("an array does not have the size that its header gives") from None


def _text_of(array: NDArray[Any]) -> str:
    if array.size != 1 or array.dtype.kind not in "SU":
        raise damaged("a label is not text")
    return array.tobytes().replace(b"\0", b"").decode("latin-1")


def _coordinates(arrays: Arrays, m: int, n: int) -> Entries:
    if "coords" in arrays and arrays["coords"].shape[:1] == (2,):
        arrays = arrays | {"row": arrays["coords"][0], "col": arrays["coords"][1]}
    return index_vector(arrays["row"]), index_vector(arrays["col"]), arrays["data"]


def _compressed_rows(arrays: Arrays, m: int, n: int) -> Entries:
    columns = index_vector(arrays["indices"])
    return owners_from_pointers(arrays["indptr"], m, len(columns)), columns, arrays["data"]


def _compressed_columns(arrays: Arrays, m: int, n: int) -> Entries:
    columns, rows, values = _compressed_rows(arrays, n, m)
    return rows, columns, values


def _blocks(arrays: Arrays, m: int, n: int) -> Entries:
    blocks = arrays["data"]
    if blocks.ndim != 3 or not (0 < blocks.shape[1] <= m and 0 < blocks.shape[2] <= n):
        raise damaged("its blocks have no usable shape")
    _, height, width = blocks.shape
    rows, columns, _ = _compressed_rows(arrays, m // height, n)
    if not len(rows) == len(columns) == len(blocks):
        raise damaged("its arrays differ in length")
    check_size(m, n, int(np.count_nonzero(blocks)))
    block, down, across = np.nonzero(blocks)
    lefts = columns.clip(-1, n)[block] * width
    return rows[block].astype(np.int64) * height + down, lefts + across, blocks[block, down, across]


def _diagonals(arrays: Arrays, m: int, n: int) -> Entries:
    bands, offsets = arrays["data"], index_vector(arrays["offsets"])
    if bands.ndim != 2 or len(bands) != len(offsets):
        raise damaged("its arrays differ in length")
    check_size(m, n, int(np.count_nonzero(bands)))
    band, columns = np.nonzero(bands)
    rows = columns - offsets[band]
    inside = (rows >= 0) & (rows < m) & (columns < n)
    return rows[inside], columns[inside], bands[band, columns][inside]


_LAYOUTS = {
    "coo": _coordinates,
    "csr": _compressed_rows,
    "csc": _compressed_columns,
    "bsr": _blocks,
    "dia": _diagonals,
}


def _npz_fit(data: bytes, context: Context) -> Fit:
    """A zip archive of another kind has a stronger mark."""
    return fit_if(data.startswith(ZIP_MAGIC), Evidence.HEADER)


FORMATS = (
    BinaryFormat("npz", "a .npz file", _npz_fit, read_npz, (".npz",), write_npz),
    BinaryFormat("npy", "a .npy file", begins_with(b"\x93NUMPY"), read_npy, (".npy",), write_npy),
)
