"""HDF5 files, such as MATLAB's of version 7.3.

The HDF5 library trusts its input: a damaged file can crash it or hold it in a loop, and a few bytes
can unpack to gigabytes. So `hdf5_child.py` reads the file in a process with limits of its own.
"""

import io
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.annotations import VARIABLE, apply_annotations
from ldpcsim.codes.formats.arrays import (
    COMPLEX,
    TOO_MANY_VARIABLES,
    array_entries,
    cell_entries,
    compressed_columns,
    scalars_of,
)
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.entries import Entry, refused, with_settings
from ldpcsim.codes.formats.kinds import BinaryFormat, begins_with
from ldpcsim.codes.limits import MAX_FILE_BYTES, TOO_LARGE

CPU_SECONDS = 10
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_WALL_SECONDS = 120
_UNREADABLE = (
    f"the file is damaged or cut short, or unpacks to more than {MAX_FILE_BYTES // 2**20} MiB; "
    "copy it again, or in MATLAB save sparse(H) alone with `save -v7`"
)
_FAULTS = {
    "large": TOO_LARGE,
    "outside": "the variable's numbers are in another file; save them in this one",
    "complex": COMPLEX,
    "many": TOO_MANY_VARIABLES,
}


def read_hdf5(data: bytes, context: Context) -> list[Entry]:
    # MATLAB puts a header of its own before it.
    if not any(data.startswith(_SIGNATURE, at) for at in (0, 512)):
        raise CodeError(_UNREADABLE)
    variables, arrays = _read_apart(data, context.select or ("G" if context.generator else "H"))
    entries, scalars = list[Entry](), {}
    for variable in variables:
        name, parts = variable["name"], [arrays[at] for at in variable["arrays"]]
        if variable["kind"] == "text" and name == VARIABLE:
            apply_annotations(_text(parts[0]), context)
        if variable["kind"] == "full":
            scalars[name] = parts[0]
        for entry in _entries(name, variable["kind"], variable["shape"], parts):
            entries.append(replace(entry, is_minor=True) if "{" in name or "(" in name else entry)
    return with_settings(entries, scalars_of(scalars))


def _entries(name: str, kind: str, shape: list[int], parts: list[NDArray[Any]]) -> Iterator[Entry]:
    if kind == "full":
        yield from array_entries(name, shape, parts[0].view)
    elif kind == "sparse":
        yield Entry(name, partial(compressed_columns, shape, *parts))
    elif kind == "cells":
        values, ends, are_texts = parts
        cells = zip(np.split(values, ends[:-1]), are_texts, strict=True)
        yield from cell_entries(
            name, shape, [_text(one) if is_text else one for one, is_text in cells]
        )
    elif kind in _FAULTS:
        # It may well be the matrix that is wanted, so no other is taken in its place.
        yield replace(refused(name, CodeError(_FAULTS[kind])), is_minor=len(shape) != 2)


def _text(letters: NDArray[Any]) -> str:
    return bytes(np.nan_to_num(letters).clip(0, 127).astype(np.uint8).tobytes()).decode()


def _read_apart(data: bytes, first: str) -> tuple[list[dict[str, Any]], list[NDArray[Any]]]:
    """The variables, and the arrays that they refer to. `first` has the first claim on the room."""
    request = json.dumps({"first": first, "bytes": MAX_FILE_BYTES, "seconds": CPU_SECONDS})
    command = [sys.executable, "-P", str(Path(__file__).with_name("hdf5_child.py")), request]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        "HDF5_PLUGIN_PRELOAD": "::",  # No file may have a filter's library loaded.
        "OPENBLAS_NUM_THREADS": "1",
    }
    try:
        done = subprocess.run(
            command, input=data, capture_output=True, env=environment, timeout=_WALL_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise CodeError(_UNREADABLE) from None
    except OSError as error:
        raise CodeError(f"no process could be started to read it: {error.strerror}") from None
    if b"ModuleNotFoundError" in done.stderr:
        raise CodeError("this needs the package h5py; install it with `pip install h5py`")
    if done.returncode:
        raise CodeError(_UNREADABLE)
    answer = io.BytesIO(done.stdout)
    variables = json.loads(answer.readline())
    count = sum(len(variable["arrays"]) for variable in variables)
    return variables, [np.load(answer, allow_pickle=False) for _ in range(count)]


FORMATS = (BinaryFormat("hdf5", "an HDF5 file", begins_with(_SIGNATURE), read_hdf5),)
