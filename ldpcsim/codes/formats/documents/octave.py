"""What Octave's `save` writes by default: lines of `# key: value`, and then the numbers."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.annotations import VARIABLE
from ldpcsim.codes.formats.arrays import (
    COMPLEX,
    TOO_MANY_VARIABLES,
    array_entries,
    cell_entries,
    damaged,
    is_matrix,
    scalars_of,
)
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.entries import Entry, refused, with_settings
from ldpcsim.codes.formats.kinds import DocumentFormat, Evidence, Fit, fit_if
from ldpcsim.codes.formats.text.cleaning import clean
from ldpcsim.codes.formats.text.number_table import NumberTable
from ldpcsim.codes.limits import check_size
from ldpcsim.codes.sparse import Integers, SparseMatrix

_START = re.compile(r"(?m)^[#%] name: (.{1,200}?)[ \t]*\n\s*+[#%] type: (?:global )?(.{1,80})\n")
_KEY = re.compile(r"\s*+[#%] (\w{1,20}): *([0-9]{1,18})[ \t]*(?:\n|\Z)")
_SIZES = re.compile(r"\s*+((?:[0-9]{1,18} *){1,8})(?:\n|\Z)")
_FULL = re.compile(r"(?:(?:bool|float|u?int[0-9]+) )?(?:matrix|scalar)|bool|null_matrix")
_DEEPEST = 8
_MOST_VARIABLES = 20_000


@dataclass(frozen=True)
class _Variable:
    name: str
    kind: str
    keys: dict[str, int]
    shape: list[int]
    body: str
    line: int

    @property
    def is_full(self) -> bool:
        return bool(_FULL.fullmatch(self.kind))

    @property
    def is_text(self) -> bool:
        return self.kind.endswith("string")

    def table(self) -> NumberTable:
        return NumberTable.scan(clean(self.text(), Context()))

    def text(self) -> str:
        return "\n" * (self.line - 1) + self.body


def octave_fit(text: str, context: Context) -> Fit:
    return fit_if(_START.search(text, 0, 2**14), Evidence.MARK)


def read_octave(text: str, context: Context) -> list[Entry]:
    variables = _variables(text)
    entries, scalars = list[Entry](), {}
    for first in variables:
        for name, one, cells in _flattened(first.name, first, variables, 0):
            if cells is not None:
                entries += _cells(name, one.shape, cells)
            elif not one.shape and re.fullmatch(r"\s*[0-9]{1,9}\s*", one.body):
                scalars[name] = np.array(int(one.body))
            elif name != VARIABLE:
                is_minor = "{" in name
                entries += [
                    replace(entry, line=one.line, is_minor=is_minor or entry.is_minor)
                    for entry in _entries(name, one)
                ]
    return with_settings(entries, scalars_of(scalars))


def _variables(text: str) -> Iterator[_Variable]:
    """In the order of the file, where a struct's fields and an array's cells follow it."""
    starts = list(islice(_START.finditer(text), _MOST_VARIABLES + 1))
    if len(starts) > _MOST_VARIABLES:
        raise CodeError(TOO_MANY_VARIABLES)
    line, counted = 1, 0
    for start, end in zip(starts, [*(one.start() for one in starts[1:]), len(text)], strict=False):
        at, keys, shape = start.end(), dict[str, int](), list[int]()
        while len(keys) < _DEEPEST and (key := _KEY.match(text, at, end)) and key[1] not in keys:
            at, keys[key[1]] = key.end(), int(key[2])
            if key[1] == "ndims" and (sizes := _SIZES.match(text, at, end)):
                at, shape = sizes.end(), list(map(int, sizes[1].split()))
        if {"rows", "columns"} <= keys.keys():
            shape = [keys["rows"], keys["columns"]]
        line, counted = line + text.count("\n", counted, at), at
        yield _Variable(start[1], start[2].strip(), keys, shape, text[at:end], line)


def _flattened(
    name: str, variable: _Variable, following: Iterator[_Variable], depth: int
) -> Iterator[tuple[str, _Variable, list[_Variable] | None]]:
    """Each variable by its whole name. A cell array of vectors comes with its cells."""
    if depth > _DEEPEST:
        raise CodeError("the variables are nested too deeply; save H alone")
    if variable.kind in ("scalar struct", "struct"):
        for field in islice(following, min(variable.keys.get("length", 0), _MOST_VARIABLES)):
            yield from _flattened(f"{name}.{field.name}", field, following, depth + 1)
    elif variable.kind == "cell":
        count = min(math.prod(variable.shape), _MOST_VARIABLES + 1)
        inside = [
            found
            for at, cell in enumerate(islice(following, count), 1)
            for found in _flattened(f"{name}{{{at}}}", cell, following, depth + 1)
        ]
        cells = [cell for _, cell, _ in inside]
        are_vectors = all(
            cell.is_text or (cell.is_full and min(cell.shape, default=1) <= 1) for cell in cells
        )
        if are_vectors and len(variable.shape) == 2 and len(cells) > 1:
            yield name, variable, cells
        else:
            yield from inside
    else:
        yield name, variable, None


def _entries(name: str, variable: _Variable) -> Iterator[Entry]:
    shape = variable.shape
    if "complex" in variable.kind and min(shape, default=0) > 1:
        yield refused(name, CodeError(COMPLEX))
    elif variable.kind.startswith("sparse") and is_matrix(name, shape):
        yield Entry(name, partial(_sparse, variable))
    elif variable.is_full and "rows" in variable.keys and is_matrix(name, shape):
        yield Entry(name, partial(_rows, variable))
    elif variable.is_full:
        yield from array_entries(name, shape, partial(_in_column_order, variable))


def _rows(variable: _Variable) -> str:
    rows = sum(1 for _ in re.finditer(r"(?m)^[ \t]*+[^\s#%]", variable.body))
    if rows != variable.shape[0]:
        raise damaged(f"the matrix has {rows} of its {variable.shape[0]} rows")
    return variable.text()


def _numbers(variable: _Variable, count: int) -> Integers:
    values = variable.table().without_blanks().values if count else np.zeros(0, np.int8)
    if len(values) != count:
        raise damaged(f"line {variable.line} begins {len(values)} numbers in place of {count}")
    return values


def _in_column_order(variable: _Variable) -> NDArray[np.integer]:
    return _numbers(variable, math.prod(variable.shape)).reshape(variable.shape, order="F")


def _sparse(variable: _Variable) -> SparseMatrix:
    count = variable.keys.get("nnz", 0)
    check_size(variable.shape[0], variable.shape[1], count)
    rows, columns, values = _numbers(variable, 3 * count).reshape(-1, 3).T
    return SparseMatrix.from_values(tuple(variable.shape), rows - 1, columns - 1, values)


def _cells(name: str, shape: list[int], cells: list[_Variable]) -> list[Entry]:
    is_whole = all(one.is_text or len(one.body.split()) == math.prod(one.shape) for one in cells)
    if len(cells) != math.prod(shape) or not is_whole:
        return [refused(name, damaged("cells are missing"))]
    return cell_entries(name, shape, [cell.body.strip() for cell in cells])


FORMATS = (DocumentFormat("octave", "an Octave file", octave_fit, read_octave),)
