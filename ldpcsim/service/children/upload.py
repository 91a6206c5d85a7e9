"""Reading an uploaded file in a child process."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ldpcsim.codes.describe import describe
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.loader import read_code
from ldpcsim.codes.storage import to_bytes
from ldpcsim.model.errors import TooHeavyError
from ldpcsim.service.children.calls import Children, Work

_READING = Work("reading the file", "`ldpcsim code info` may tell why")


@dataclass(frozen=True)
class Upload:
    """`data` may be a file's path, so that the service need not hold its bytes."""

    data: bytes | Path
    lifting: int | None = None
    format: str | None = None
    transpose: bool = False
    select: str | None = None
    reduce: str | None = None
    generator: bool | None = None


@dataclass(frozen=True)
class Parsed:
    stored: bytes
    description: dict[str, Any]
    reading: dict[str, Any]


def parse_upload(children: Children, upload: Upload) -> Parsed:
    """Raises CodeError."""
    try:
        return children.run(_READING, _parse, upload)
    except TooHeavyError as error:
        raise CodeError(str(error)) from None


def _parse(upload: Upload) -> Parsed:
    options = dict(vars(upload))
    data = options.pop("data")
    reading = read_code(data.read_bytes() if isinstance(data, Path) else data, **options)
    return Parsed(to_bytes(reading.code), describe(reading.code), reading.facts)
