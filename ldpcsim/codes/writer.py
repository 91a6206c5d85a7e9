"""Codes to files. What is written reads back as the same code, or it is refused."""

import gzip
import os
from pathlib import Path

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.annotations import annotations_of
from ldpcsim.codes.formats.registry import FORMATS, BinaryFormat
from ldpcsim.codes.limits import check_file_size
from ldpcsim.codes.loader import read_code

WRITABLE_FORMATS = tuple(name for name, form in FORMATS.items() if form.write)
_GZIP_SUFFIX = ".gz"


def save_code(code: Code, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write a file in `format`, or the one that its suffix names. A last `.gz` compresses it."""
    target = Path(path).expanduser()
    data = write_code(code, format or format_for(target))
    if target.suffix.lower() == _GZIP_SUFFIX:
        data = gzip.compress(data, mtime=0)
    if target.exists() and not target.is_file():
        target.write_bytes(data)
        return
    # A full disk must not leave half a matrix in place of a whole one.
    target = target.resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def write_code(code: Code, format: str) -> bytes:
    r"""A file's bytes, with annotations only where the plain format would lose something.

    >>> write_code(Code.from_matrix([[1, 1, 0], [0, 1, 1]]), "dense")
    b'1,1,0\n0,1,1\n'
    """
    if format not in WRITABLE_FORMATS:
        raise CodeError(f"cannot write {format!r}; choose from {', '.join(WRITABLE_FORMATS)}")
    plain = _encoded(code, format, annotate=False)
    # No reader should be left to guess that there are more checks than bits.
    if code.m <= code.n and _reads_back(plain, code, None):
        return plain
    annotated = _encoded(code, format, annotate=True)
    if _reads_back(annotated, code, format):
        return annotated
    raise CodeError(
        f"the format {format} cannot hold this code's puncturing, shortening, order or lifting "
        "size; write it as npz, alist or qc"
    )


def _encoded(code: Code, name: str, annotate: bool) -> bytes:
    form = FORMATS[name]
    # Matrix Market's comments begin with %, and follow its banner.
    annotations = annotations_of(code, name, "%" if name == "mtx" else "#") if annotate else ""
    if isinstance(form, BinaryFormat):
        assert form.write
        data = form.write(code, annotations)
    else:
        assert form.write
        text = form.write(code)
        at = text.index("\n") + 1 if name == "mtx" else 0
        data = (text[:at] + annotations + text[at:]).encode("ascii")
    check_file_size(len(data))
    return data


def _reads_back(data: bytes, code: Code, format: str | None) -> bool:
    try:
        return read_code(data, format=format, generator=False).code == code
    except CodeError:
        return False


def format_for(path: Path) -> str:
    """The format that a file's name asks for."""
    for name, form in FORMATS.items():
        if path.name.lower().removesuffix(_GZIP_SUFFIX).endswith(form.suffixes):
            return name
    suffixes = ", ".join(suffix for form in FORMATS.values() for suffix in form.suffixes)
    raise CodeError(
        f"the name {path.name!r} does not tell the format to write; end it in one of {suffixes}, "
        "or name the format (--to)"
    )
