"""Parsing an upload in a process of its own, where it can hold neither the GIL nor the memory."""

import os
import pickle
import subprocess
import sys
from dataclasses import dataclass
from typing import Any

from ldpcsim.codes.describe import describe
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.loader import read_code
from ldpcsim.codes.storage import to_bytes

_PARSE_SECONDS = 600


@dataclass(frozen=True)
class Upload:
    data: bytes
    lifting: int | None = None
    format: str | None = None
    transpose: bool = False


@dataclass(frozen=True)
class Parsed:
    stored: bytes
    description: dict[str, Any]
    reading: dict[str, str]


def parse_apart(upload: Upload) -> Parsed:
    """Raises CodeError."""
    command = [sys.executable, "-P", "-c", f"from {__name__} import answer; answer()"]
    # The child must import this very package, however this process came to find it.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    try:
        child = subprocess.run(
            command,
            input=pickle.dumps(upload),
            stdout=subprocess.PIPE,
            env=environment,
            timeout=_PARSE_SECONDS,
            check=True,
        )
    except subprocess.TimeoutExpired:
        raise CodeError(f"reading the file passed the limit of {_PARSE_SECONDS} s") from None
    except subprocess.CalledProcessError:
        raise CodeError("the file could not be read; `ldpcsim code info` may tell why") from None
    outcome: Parsed | CodeError = pickle.loads(child.stdout)
    if isinstance(outcome, CodeError):
        raise outcome
    return outcome


def answer() -> None:
    """The child's side. The pickles pass between our own processes; the file is bytes in one."""
    upload: Upload = pickle.load(sys.stdin.buffer)
    outcome: Parsed | CodeError
    try:
        outcome = _parse(upload)
    except CodeError as error:
        outcome = CodeError(str(error))
    pickle.dump(outcome, sys.stdout.buffer)


def _parse(upload: Upload) -> Parsed:
    code, form, read_as = read_code(
        upload.data, lifting=upload.lifting, format=upload.format, transpose=upload.transpose
    )
    return Parsed(to_bytes(code), describe(code), {"format": form, "read_as": read_as})
