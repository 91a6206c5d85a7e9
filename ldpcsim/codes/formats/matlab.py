"""MATLAB's .mat files of versions 5 to 7.

They are parsed here because SciPy's reader allocates whatever sizes a file claims, and these
files arrive as uploads.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.annotations import VARIABLE, apply_annotations
from ldpcsim.codes.formats.arrays import (
    choose_matrix,
    damaged,
    index_vector,
    owners_from_pointers,
    structure_of_array,
)
from ldpcsim.codes.formats.context import Context, Structure
from ldpcsim.codes.limits import MAX_FILE_BYTES, check_file_size, check_size
from ldpcsim.codes.sparse import SparseMatrix

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
# The types of data elements, and the classes of arrays.
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBER_TYPES |= {12: "i8", 13: "u8"}
_ARRAY, _COMPRESSED = 14, 15
_STRUCT, _CHAR, _SPARSE, _NUMERIC = 2, 4, 5, range(6, 16)
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_DEEPEST = 8
_MOST_ELEMENTS = 10_000

Element = tuple[int, memoryview]


@dataclass(frozen=True)
class _Variable:
    flags: int
    shape: list[int]
    parts: list[Element]

    @property
    def kind(self) -> int:
        return self.flags & 0xFF


def looks_like_mat(data: bytes) -> bool:
    return data[_HEADER_BYTES - 4 : _HEADER_BYTES] in _BYTE_ORDERS or data.startswith(b"MATLAB 7.3")


def read_mat(data: bytes, context: Context) -> Structure:
    order = _BYTE_ORDERS.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        raise CodeError("this is not a MAT-file of version 5 to 7; save it with `save -v7`")
    parser = _Parser(order)
    variables = dict(parser.top_level(memoryview(data)[_HEADER_BYTES:]))
    if (label := variables.get(VARIABLE)) and label.kind == _CHAR and label.parts:
        apply_annotations(bytes(label.parts[0][1]).replace(b"\0", b"").decode("latin-1"), context)
    matrices = {
        name: variable
        for name, variable in variables.items()
        if len(variable.shape) == 2 and variable.kind in (_SPARSE, *_NUMERIC)
    }
    full = (name for name, matrix in matrices.items() if min(matrix.shape) > 1 or name == "H")
    return parser.structure(matrices[choose_matrix(full, context)], context)


def write_mat(code: Code, annotations: str) -> bytes:
    from scipy.io import savemat

    check_file_size(12 * code.edges + 4 * code.n)
    variables: dict[str, Any] = {"H": code.to_sparse().astype(np.float64)}
    if annotations:
        variables[VARIABLE] = annotations
    file = io.BytesIO()
    savemat(file, variables, do_compression=True)  # type: ignore[arg-type]
    return file.getvalue()


class _Parser:
    def __init__(self, order: str) -> None:
        self._order = order
        self._unpacked = 0
        self._elements_read = 0

    def top_level(self, data: memoryview) -> Iterator[tuple[str, _Variable]]:
        for kind, body in self._elements(data):
            inner = self._elements(self._inflate(body)) if kind == _COMPRESSED else [(kind, body)]
            for element in inner:
                yield from self._variables(element, path=())

    def structure(self, variable: _Variable, context: Context) -> Structure:
        m, n = variable.shape
        check_size(m, n)
        if variable.flags & _COMPLEX_FLAG:
            raise CodeError("the matrix is complex; save it as a real matrix of 0 and 1")
        if len(variable.parts) != (3 if variable.kind == _SPARSE else 1):
            raise damaged("the matrix has parts missing")
        if variable.kind != _SPARSE:
            values = self._numbers(variable.parts[0])
            if len(values) != m * n:
                raise damaged("the matrix does not have the size that its header gives")
            return structure_of_array(values.reshape(n, m).T, context)
        rows = index_vector(self._numbers(variable.parts[0]))
        kind, stored = variable.parts[2]
        # MATLAB labels the bytes of a logical sparse matrix as doubles.
        as_bytes = variable.flags & _LOGICAL_FLAG and len(stored) <= len(rows)
        values = np.frombuffer(stored, np.uint8) if as_bytes else self._numbers((kind, stored))
        pointers = self._numbers(variable.parts[1])
        columns = owners_from_pointers(pointers, n, min(len(rows), len(values)))
        used = len(columns)
        return SparseMatrix.from_values((m, n), rows[:used], columns, values[:used])

    def _variables(
        self, element: Element, path: tuple[str, ...]
    ) -> Iterator[tuple[str, _Variable]]:
        """The array in an element, or the fields of a single struct. `path` names a field."""
        kind, body = element
        if kind != _ARRAY or not body or len(path) > _DEEPEST:
            return
        elements = self._elements(body)
        head = list(islice(elements, 3))
        flags = index_vector(self._numbers(head[0]))
        if len(head) < 3 or not len(flags):
            raise damaged("an array has no header")
        if flags[0] & 0xFF not in (_STRUCT, _CHAR, _SPARSE, *_NUMERIC):
            return
        shape = index_vector(self._numbers(head[1]))[:_DEEPEST].tolist()
        variable = _Variable(int(flags[0]), shape, list(elements))
        path = path or (bytes(head[2][1]).decode("latin-1"),)
        if variable.kind != _STRUCT:
            yield ".".join(path), variable
        elif math.prod(shape) == 1 and len(fields := variable.parts[2:]):
            names = bytes(variable.parts[1][1])
            width = len(names) // len(fields)
            for index, field in enumerate(fields):
                name = names[index * width : (index + 1) * width].partition(b"\0")[0]
                yield from self._variables(field, (*path, name.decode("latin-1")))

    def _elements(self, data: memoryview) -> Iterator[Element]:
        while data:
            self._elements_read += 1
            if self._elements_read > _MOST_ELEMENTS:
                raise CodeError("the file holds too many variables; save H alone")
            if len(data) < 8:
                raise damaged("it ends inside a tag")
            kind, size = struct.unpack_from(f"{self._order}II", data)
            start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if kind >> 16:  # Up to four bytes share the tag.
                kind, size, start, end = kind & 0xFFFF, min(kind >> 16, 4), 4, 8
            check_file_size(size)
            if start + size > len(data):
                raise damaged("it ends inside a variable")
            yield kind, data[start : start + size]
            data = data[end:]

    def _inflate(self, body: memoryview) -> memoryview:
        inflater = zlib.decompressobj()
        try:
            data = inflater.decompress(body, MAX_FILE_BYTES + 1 - self._unpacked)
        except zlib.error:
            raise damaged("a variable cannot be unpacked") from None
        self._unpacked += len(data)
        check_file_size(self._unpacked)
        return memoryview(data)

    def _numbers(self, element: Element) -> NDArray[Any]:
        kind, body = element
        if kind not in _NUMBER_TYPES or len(body) % int(_NUMBER_TYPES[kind][1]):
            raise damaged("an array's numbers have no known type")
        return np.frombuffer(body, self._order + _NUMBER_TYPES[kind])
