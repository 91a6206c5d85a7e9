"""MATLAB's .mat files of versions 5 to 7.3.

Up to version 7 they are parsed here, because SciPy's reader allocates whatever sizes a file claims,
and these files arrive as uploads.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.annotations import VARIABLE, apply_annotations
from ldpcsim.codes.formats.arrays import (
    COMPLEX,
    TOO_MANY_VARIABLES,
    array_entries,
    cell_entries,
    compressed_columns,
    damaged,
    index_vector,
    is_matrix,
    scalars_of,
)
from ldpcsim.codes.formats.binary.hdf5 import read_hdf5
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.entries import Entry, refused, with_settings
from ldpcsim.codes.formats.kinds import BinaryFormat, Evidence, Fit, fit_if
from ldpcsim.codes.limits import MAX_FILE_BYTES, check_file_size, check_size
from ldpcsim.codes.sparse import SparseMatrix

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
# The types of data elements, and the classes of arrays.
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBER_TYPES |= {12: "i8", 13: "u8"}
_ARRAY, _COMPRESSED = 14, 15
_CELL, _STRUCT, _CHAR, _SPARSE, _NUMERIC = 1, 2, 4, 5, range(6, 16)
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_DEEPEST = 8
_LONGEST_NAME = 100
_MOST_ELEMENTS, _MOST_IN_CELLS = 10_000, 100_000
_MOST_MATRICES_IN_CELLS = 256

Element = tuple[int, memoryview]


@dataclass(frozen=True)
class _Variable:
    """`rest` is the data elements that follow its name."""

    flags: int
    shape: list[int]
    rest: memoryview

    @property
    def kind(self) -> int:
        return self.flags & 0xFF


def looks_like_mat(data: bytes) -> bool:
    return data[_HEADER_BYTES - 4 : _HEADER_BYTES] in _BYTE_ORDERS or data.startswith(b"MATLAB 7.3")


def read_mat(data: bytes, context: Context) -> list[Entry]:
    if data.startswith(b"MATLAB 7.3"):
        return read_hdf5(data, context)
    order = _BYTE_ORDERS.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        raise CodeError("this is not a MAT-file of version 5 to 7.3; save it with `save -v7`")
    parser = _Parser(order, _MOST_ELEMENTS)
    variables = dict(parser.top_level(memoryview(data)[_HEADER_BYTES:]))
    if (label := variables.get(VARIABLE)) and label.kind == _CHAR:
        apply_annotations(str(parser.cell(label)), context)
    # A fault in a cell array must not keep the matrix beside it from being read.
    in_cells, entries, scalars = _Parser(order, _MOST_IN_CELLS), list[Entry](), {}
    for name, variable in variables.items():
        try:
            entries += list(in_cells.entries(name, variable))
        except CodeError as error:
            entries.append(refused(name, error))
        if variable.kind in _NUMERIC and variable.shape == [1, 1]:
            with suppress(CodeError):
                scalars[name] = parser.full(variable)
    return with_settings(entries, scalars_of(scalars))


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
    def __init__(self, order: str, most_elements: int) -> None:
        self._order, self._elements_left = order, most_elements
        self._unpacked = 0

    def top_level(self, data: memoryview) -> Iterator[tuple[str, _Variable]]:
        for kind, body in self._elements(data):
            inner = self._elements(self._inflate(body)) if kind == _COMPRESSED else [(kind, body)]
            for element in inner:
                yield from self._variables(element, path=())

    def entries(self, name: str, variable: _Variable, depth: int = 0) -> Iterator[Entry]:
        shape = variable.shape
        if variable.kind in _NUMERIC:
            yield from array_entries(name, shape, partial(self.full, variable))
        elif variable.kind == _SPARSE and is_matrix(name, shape):
            yield Entry(name, partial(self._sparse, variable))
        elif variable.kind in (_CELL, _STRUCT) and depth < _DEEPEST:
            for entry in islice(self._inner(name, variable, depth + 1), _MOST_MATRICES_IN_CELLS):
                yield replace(entry, is_minor=True)

    def full(self, variable: _Variable) -> NDArray[Any]:
        values = self._numbers(self._parts(variable, 1)[0])
        if len(values) != math.prod(variable.shape) or min(variable.shape) < 0:
            raise damaged("the matrix does not have the size that its header gives")
        return values.reshape(variable.shape, order="F") if len(values) else values

    def cell(self, variable: _Variable) -> str | NDArray[Any]:
        if variable.kind != _CHAR:
            return self.full(variable).ravel()
        parts = islice(_elements_of(variable.rest, self._order), 1)
        return b"".join(body for _, body, _ in parts).replace(b"\0", b"").decode("latin-1")

    def _inner(self, name: str, variable: _Variable, depth: int) -> Iterator[Entry]:
        """What a cell array or an array of structs holds."""
        shape, parts = variable.shape, list(self._elements(variable.rest))
        if variable.kind == _STRUCT:
            inside = list(self._fields(parts, math.prod(shape), name))
        else:
            inside = [(f"{name}{{{at}}}", part) for at, part in enumerate(parts, 1)]
        found = {label: one for own, part in inside for label, one in self._variables(part, (own,))}
        # An empty cell may be written as an element with no body.
        filled = [label for label, (_, body) in inside if body]
        is_table = variable.kind == _CELL and len(shape) == 2 and 1 < len(parts) == math.prod(shape)
        are_vectors = all(
            one.kind in (_CHAR, *_NUMERIC) and min(one.shape) <= 1 for one in found.values()
        )
        if is_table and are_vectors and filled == list(found) and min(shape) > 0:
            cells = [self.cell(found[label]) if label in found else "" for label, _ in inside]
            yield from cell_entries(name, shape, cells)
            return
        for label, one in found.items():
            yield from self.entries(label, one, depth)

    def _sparse(self, variable: _Variable) -> SparseMatrix:
        indices, pointers, (kind, stored) = self._parts(variable, 3)
        rows = self._numbers(indices)
        # MATLAB labels the bytes of a logical sparse matrix as doubles.
        as_bytes = variable.flags & _LOGICAL_FLAG and len(stored) <= len(rows)
        values = np.frombuffer(stored, np.uint8) if as_bytes else self._numbers((kind, stored))
        return compressed_columns(variable.shape, self._numbers(pointers), rows, values)

    def _parts(self, variable: _Variable, count: int) -> list[Element]:
        if len(variable.shape) == 2 and min(variable.shape):
            check_size(*variable.shape)
        if variable.flags & _COMPLEX_FLAG:
            raise CodeError(COMPLEX)
        parts = list(islice(_elements_of(variable.rest, self._order), count + 1))
        if len(parts) != count:
            raise damaged("the matrix has parts missing")
        return [(kind, body) for kind, body, _ in parts]

    def _variables(
        self, element: Element, path: tuple[str, ...]
    ) -> Iterator[tuple[str, _Variable]]:
        """The array in an element, or the fields of a single struct. `path` names a field."""
        kind, body = element
        if kind != _ARRAY or not body or len(path) > _DEEPEST:
            return
        head = list(islice(_elements_of(body, self._order), 3))
        flags = index_vector(self._numbers(head[0][:2])[:1])
        if len(head) < 3 or not len(flags):
            raise damaged("an array has no header")
        if flags[0] & 0xFF not in (_CELL, _STRUCT, _CHAR, _SPARSE, *_NUMERIC):
            return
        shape = index_vector(self._numbers(head[1][:2])[:_DEEPEST]).tolist() or [0]
        variable = _Variable(int(flags[0]), shape, head[2][2])
        path = path or (bytes(head[2][1][:_LONGEST_NAME]).decode("latin-1"),)
        if variable.kind != _STRUCT or math.prod(shape) != 1:
            yield ".".join(path), variable
            return
        for name, field in self._fields(list(self._elements(variable.rest)), 1):
            yield from self._variables(field, (*path, name))

    def _fields(
        self, parts: list[Element], structs: int, owner: str = ""
    ) -> Iterator[tuple[str, Element]]:
        """Those of each struct in turn, which follow the width and the list of their names."""
        if structs < 1 or not (each := len(parts[2:]) // structs):
            return
        names, width = parts[1][1], len(parts[1][1]) // each
        for at, field in enumerate(parts[2:]):
            number, place = divmod(at, each)
            name = bytes(names[place * width :][: min(width, _LONGEST_NAME)]).partition(b"\0")[0]
            yield f"{owner}({number + 1})." * bool(owner) + name.decode("latin-1"), field

    def _elements(self, data: memoryview) -> Iterator[Element]:
        for kind, body, _ in _elements_of(data, self._order):
            self._elements_left -= 1
            if self._elements_left < 0:
                raise CodeError(TOO_MANY_VARIABLES)
            yield kind, body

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


def _elements_of(data: memoryview, order: str) -> Iterator[tuple[int, memoryview, memoryview]]:
    """The type and the body of each data element, and all that follows it."""
    while data:
        if len(data) < 8:
            raise damaged("it ends inside a tag")
        kind, size = struct.unpack_from(f"{order}II", data)
        start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # Up to four bytes share the tag.
            kind, size, start, end = kind & 0xFFFF, min(kind >> 16, 4), 4, 8
        check_file_size(size)
        if start + size > len(data):
            raise damaged("it ends inside a variable")
        yield kind, data[start : start + size], data[end:]
        data = data[end:]


def _fit(data: bytes, context: Context) -> Fit:
    return fit_if(looks_like_mat(data), Evidence.MARK)


FORMATS = (BinaryFormat("mat", "a MATLAB file", _fit, read_mat, (".mat",), write_mat),)
