"""The samples as other programs save them, written without the package's writers."""

import io
import struct
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import scipy.sparse

from tests.codes.samples import lines

INPUTS = Path(__file__).with_name("inputs")


def cell_array(rows):
    cells = np.empty((len(rows), len(rows[0])), object)
    for place in np.ndindex(cells.shape):
        cell = rows[place[0]][place[1]]
        cells[place] = cell if isinstance(cell, str) else np.array(cell, float)
    return cells


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def pchk(h):
    numbers = [0x5080, *h.shape]
    for at, row in enumerate(h, 1):
        numbers += [-at, *(np.flatnonzero(row) + 1)] * bool(row.any())
    return struct.pack(f"<{len(numbers) + 1}i", *numbers, 0)


def hdf5(fill, **options):
    file = io.BytesIO()
    with h5py.File(file, "w", **options) as root:
        fill(root)
    return file.getvalue()


def mat73(fill=lambda root: None, **variables):
    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, field in value.items():
                put(item, key, field)
        elif scipy.sparse.issparse(value):
            item, kind, value = group.create_group(name), "double", value.tocsc()
            item.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            item["data"] = value.data.astype(float)
            item["ir"], item["jc"] = value.indices.astype("u8"), value.indptr.astype("u8")
        elif isinstance(value, str):
            item, kind = (
                group.create_dataset(name, data=[[ord(c)] for c in value], dtype="u2"),
                "char",
            )
        elif np.asarray(value).dtype == object:
            store = group.file.require_group("#refs#")
            refs = [put(store, f"{name}{at}", one).ref for at, one in enumerate(value.T.ravel())]
            data = np.array(refs, h5py.ref_dtype).reshape(value.shape[::-1])
            item, kind = group.create_dataset(name, data=data), "cell"
        elif not np.size(value):
            item, kind = group.create_dataset(name, data=np.zeros(2, "u8")), "double"
            item.attrs["MATLAB_empty"] = np.uint8(1)
        else:
            data = np.atleast_2d(value).T.astype(float)
            item, kind = group.create_dataset(name, data=data, compression="gzip"), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    def fill_all(root):
        for name, value in variables.items():
            put(root, name, value)
        fill(root)

    header = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM"
    return header + hdf5(fill_all, userblock_size=512)[128:]


def octave(**variables):
    return "# Created by Octave 9.2.0\n" + "".join(map(_octave, variables, variables.values()))


def _octave(name, value):
    def sized(kind):
        return f"{kind}\n# rows: {value.shape[0]}\n# columns: {value.shape[1]}\n"

    if isinstance(value, dict):
        fields = "".join(map(_octave, value, value.values()))
        text = f"scalar struct\n# ndims: 2\n 1 1\n# length: {len(value)}\n{fields}"
    elif isinstance(value, str):
        text = f"sq_string\n# elements: 1\n# length: {len(value)}\n{value}\n"
    elif scipy.sparse.issparse(value):
        ones = np.argwhere(value.toarray().T)[:, ::-1] + 1
        text = sized(f"sparse matrix\n# nnz: {len(ones)}") + lines([*one, 1] for one in ones)
    elif np.ndim(value) == 0:
        text = f"scalar\n{float(value):g}\n"
    elif (value := np.atleast_2d(value)).dtype == object:
        text = sized("cell") + "".join(_octave("<cell-element>", one) for one in value.T.ravel())
    elif value.dtype in (bool, np.int8):
        kind = "bool" if value.dtype == bool else "int8"
        numbers = lines([[int(one)] for one in value.T.ravel()])
        text = f"{kind} matrix\n# ndims: 2\n {value.shape[0]} {value.shape[1]}\n{numbers}"
    else:
        text = sized("matrix") + lines(["", *(f"{one:g}" for one in row)] for row in value)
    return f"# name: {name}\n# type: {text}\n\n"
