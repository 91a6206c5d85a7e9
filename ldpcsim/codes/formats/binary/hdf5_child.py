"""The program that `hdf5.py` runs: an HDF5 file comes in, and its variables go out.

The answer is a line of JSON and then .npy arrays. Nothing of ldpcsim is imported, to start quickly.
MATLAB stores an array with its axes reversed, a sparse matrix as a group with compressed columns,
and a cell array or an array of structs as references.
"""

import io
import json
import math
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_DEEPEST = 8
_MOST_OBJECTS = 20_000


class _Collector:
    def __init__(self, file: Any, room: int, first: str) -> None:
        self.variables: list[dict[str, Any]] = []
        self.arrays: list[NDArray[Any]] = []
        self._file, self._room, self._first = file, room, first.lower().split(".")
        self._objects = 0

    def visit(self, name: str, item: Any, depth: int = 0) -> None:
        import h5py

        self._objects += 1
        if self._objects > _MOST_OBJECTS:
            raise _Unfit("many")
        if depth > _DEEPEST:
            return
        is_group = isinstance(item, h5py.Group)
        if is_group and "MATLAB_sparse" not in item.attrs:
            for key in sorted(_keys(item), key=lambda key: key.lower() not in self._first):
                self.visit(f"{name}.{key}" if name else key, item[key], depth + 1)
            return
        shape = [] if is_group or not isinstance(item, h5py.Dataset) else list(item.shape or ())
        try:
            if is_group:
                shape = [int(item.attrs["MATLAB_sparse"]), item["jc"].size - 1]
                self._sparse(name, item, shape)
            elif isinstance(item, h5py.Dataset) and h5py.check_ref_dtype(item.dtype):
                self._references(name, item, depth)
            elif isinstance(item, h5py.Dataset):
                self._full(name, item)
        except _Unfit as unfit:
            self._add(name, str(unfit), shape if min(shape, default=0) > 1 else [])

    def _full(self, name: str, item: Any) -> None:
        if item.dtype.names == ("real", "imag") or item.dtype.kind == "c":
            raise _Unfit("complex")
        if item.dtype.kind in "biuf" and "MATLAB_empty" not in item.attrs:
            values = self._read(item).T if "MATLAB_class" in item.attrs else self._read(item)
            self._add(name, "text" if _class_of(item) == "char" else "full", values.shape, values)

    def _sparse(self, name: str, item: Any, shape: list[int]) -> None:
        keys = _keys(item)
        parts = [
            self._read(item[key]) if key in keys else np.zeros(0, int)
            for key in ("jc", "ir", "data")
        ]
        if any(part.dtype.kind not in "biuf" for part in parts):
            raise _Unfit("complex")
        self._add(name, "sparse", shape, *(part.ravel() for part in parts))

    def _references(self, name: str, item: Any, depth: int) -> None:
        if item.size > _MOST_OBJECTS - self._objects:
            raise _Unfit("many")
        cells = [self._file[reference] for reference in self._read(item).ravel()]
        is_cell_array = _class_of(item) == "cell"
        if is_cell_array and item.ndim == 2 and len(cells) > 1 and all(map(_is_vector, cells)):
            self._objects += len(cells)
            lists: list[Any] = [
                [] if "MATLAB_empty" in one.attrs else self._read(one).ravel() for one in cells
            ]
            self._room -= 8 * sum(map(len, lists))
            if self._room < 0:
                raise _Unfit("large")
            are_texts = np.array([_class_of(one) == "char" for one in cells])
            ends = np.cumsum([len(one) for one in lists])
            self._add(
                name,
                "cells",
                item.shape[::-1],
                np.concatenate(lists).astype(float),
                ends,
                are_texts,
            )
            return
        owner, _, field = name.rpartition(".")
        for at, cell in enumerate(cells, 1):
            self.visit(
                f"{name}{{{at}}}" if is_cell_array else f"{owner}({at}).{field}", cell, depth + 1
            )

    def _read(self, item: Any) -> NDArray[Any]:
        if item.external or item.is_virtual:
            raise _Unfit("outside")
        size = math.prod(item.shape or (0,)) * item.dtype.itemsize
        if size > self._room:
            raise _Unfit("large")
        self._room -= size
        return np.asarray(item[()]) if size else np.zeros(0)

    def _add(self, name: str, kind: str, shape: Any, *arrays: NDArray[Any]) -> None:
        places = list(range(len(self.arrays), len(self.arrays) + len(arrays)))
        self.variables.append({"name": name, "kind": kind, "shape": list(shape), "arrays": places})
        self.arrays += arrays


class _Unfit(Exception):
    """A variable is left out, for the reason that the one argument names."""


def _keys(group: Any) -> list[str]:
    """Links to other places or other files are never followed."""
    import h5py

    keys = (key for key in group if not key.startswith("#"))
    return [key for key in keys if isinstance(group.get(key, getlink=True), h5py.HardLink)]


def _class_of(item: Any) -> str:
    label = item.attrs.get("MATLAB_class", "")
    return label.decode("latin-1") if isinstance(label, bytes) else str(label)


def _is_vector(item: Any) -> bool:
    is_numeric = hasattr(item, "shape") and item.dtype.kind in "biuf"
    return is_numeric and sum(size > 1 for size in item.shape) <= 1


def _limit(room: int, seconds: int) -> None:
    """A packed chunk does not tell its true size, so only a lack of memory stops its unpacking."""
    with suppress(ImportError):
        import resource

        limits = {resource.RLIMIT_CORE: 0, resource.RLIMIT_CPU: seconds}
        with suppress(OSError):
            pages = int(Path("/proc/self/statm").read_text().split()[0])
            limits[resource.RLIMIT_AS] = pages * resource.getpagesize() + 3 * room
        for kind, limit in limits.items():
            with suppress(OSError, ValueError):
                resource.setrlimit(kind, (limit, limit))


def main() -> None:
    import h5py

    request, data = json.loads(sys.argv[1]), io.BytesIO(sys.stdin.buffer.read())
    _limit(request["bytes"], request["seconds"])
    with h5py.File(data, "r") as file:
        collector = _Collector(file, request["bytes"], request["first"])
        collector.visit("", file)
    sys.stdout.buffer.write(json.dumps(collector.variables).encode() + b"\n")
    for array in collector.arrays:
        saved = io.BytesIO()
        np.save(saved, array, allow_pickle=False)
        sys.stdout.buffer.write(saved.getbuffer())


if __name__ == "__main__":
    main()
