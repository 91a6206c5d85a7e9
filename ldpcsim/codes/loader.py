"""The one way in for a code: a catalogue name, or a file in any format, told by its content."""

import gzip
import io
import os
import re
import zlib
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from ldpcsim.codes import storage
from ldpcsim.codes.code import Code, with_origin
from ldpcsim.codes.errors import CodeError, prefixed
from ldpcsim.codes.formats.context import Context, Reduction, Structure
from ldpcsim.codes.formats.reading import ALL_ROWS, read_structure
from ldpcsim.codes.formats.registry import READABLE
from ldpcsim.codes.generator import checks_of, likeness_to_generator
from ldpcsim.codes.limits import MAX_FILE_BYTES, check_file_size
from ldpcsim.codes.origin import Origin
from ldpcsim.codes.quasi_cyclic import QuasiCyclic, checked_lifting
from ldpcsim.codes.standards.catalogue import catalogue_code, catalogue_hint, in_catalogue_family

STORED_FORMAT = "ldpcsim"
FORMAT_NAMES = (*READABLE, STORED_FORMAT)
_GZIP_MAGIC = b"\x1f\x8b"
# The first release's names. A file that it would have read must not give way to a later name.
_NAMES_BEFORE_FILES = ("qc4x24-", "wifi-", "nr-bg")


class Reading(NamedTuple):
    """A code, the name of the format that it was read in, and a phrase that says how."""

    code: Code
    format: str
    description: str

    @property
    def facts(self) -> dict[str, Any]:
        """As `code info --json` and the service give them."""
        origin = self.code.origin or Origin(self.description)
        lists = {"assumptions": list(origin.assumptions), "warnings": list(origin.warnings)}
        return {"format": self.format, "read_as": origin.read_as, **lists}


def load_code(
    name_or_path: str | PathLike[str],
    *,
    lifting: int | None = None,
    format: str | None = None,
    transpose: bool = False,
    select: str | int | None = None,
    reduce: str | None = None,
    generator: bool | None = None,
) -> Code:
    """The code with this catalogue name, or in this file.

    `lifting` is the size of the circulants of a bare base matrix, `format` overrides what the
    content suggests, and `transpose` swaps the rows and columns that would be read. `select`
    names or numbers one of several matrices. `reduce` is "mod", "scale" or "scale:P", for shifts
    that are given for a larger size. `generator` says that the file holds G, or that it does not.

    What was assumed is issued as a CodeWarning, and kept in the code's `origin`.

    >>> load_code("wifi-648-1/2").n
    648
    """
    code = open_code(
        name_or_path,
        lifting=lifting,
        format=format,
        transpose=transpose,
        select=select,
        reduce=reduce,
        generator=generator,
    ).code
    if code.origin:
        code.origin.warn(str(name_or_path))
    return code


def open_code(name_or_path: str | PathLike[str], **options: Any) -> Reading:
    """As `load_code`, but it tells what the source was taken to be, and issues no warning."""
    if not isinstance(name_or_path, str | PathLike):
        raise CodeError("give a catalogue name or a path; for an array, use Code.from_matrix")
    if isinstance(name_or_path, str) and (code := _by_name(name_or_path)):
        if not code.qc or options.get("lifting") == code.qc.lifting:
            options.pop("lifting", None)
        if given := next((name for name, value in options.items() if value), None):
            raise CodeError(
                f"options such as --{given} are for files, and {name_or_path} is a catalogue "
                "name; leave them out"
            )
        return Reading(code, "catalogue", "a catalogue name")
    data = _read_file(name_or_path)
    with prefixed(str(name_or_path)):
        return read_code(data, **options)


def read_code(
    data: bytes,
    *,
    lifting: int | None = None,
    format: str | None = None,
    transpose: bool = False,
    select: str | int | None = None,
    reduce: str | None = None,
    generator: bool | None = None,
) -> Reading:
    r"""The code in a file's bytes, which may come from anyone. Raises only CodeError.

    >>> read_code(b"0 1 - 2\n3 - 0 1\n", lifting=5).description
    'a base matrix'
    """
    if format is not None and (format := format.lower()) not in FORMAT_NAMES:
        raise CodeError(f"unknown format {format[:40]!r}; choose from {', '.join(FORMAT_NAMES)}")
    context = Context(
        lifting=None if lifting is None else checked_lifting(lifting),
        format_is_stated=format is not None,
        transpose=transpose,
        generator=generator,
        select=None if select is None else str(select).strip(),
        reduce=None if reduce is None else Reduction.parse(reduce),
    )
    check_file_size(len(data))
    if data.startswith(_GZIP_MAGIC):
        data = _gunzip(data)
        context.notes.append("gzipped")
    if format == STORED_FORMAT or (format is None and data.startswith(storage.MAGIC)):
        if lifting or transpose or select or reduce or generator:
            raise CodeError("a stored code takes no options for reading it; leave them out")
        return Reading(storage.from_bytes(data), STORED_FORMAT, "a stored code")
    structure, format, title = read_structure(data, format, context)
    _refuse_unused(context)
    if context.columns not in (None, structure.n):
        raise CodeError(
            f"the matrix has {structure.n} columns and the comment `ldpcsim columns:` says "
            f"{context.columns}; correct one of them"
        )
    structure = _with_lifting(_oriented(structure, format, context), context.lifting)
    code = Code(_parity_checks(structure, context), context.punctured, context.shortened)
    if context.order:
        code = code.send(*context.order).puncture(context.punctured)
    read_as = title + (f" ({'; '.join(context.notes)})" if context.notes else "")
    origin = Origin(read_as, tuple(context.assumptions), tuple(context.warnings))
    return Reading(with_origin(code, origin), format, read_as)


def _by_name(name: str) -> Code | None:
    """None if `name` should be taken as a path."""
    if not in_catalogue_family(name):
        return None
    if not name.startswith(_NAMES_BEFORE_FILES) and os.path.isfile(name):  # noqa: PTH113
        return None
    try:
        return catalogue_code(name)
    except CodeError:
        if os.path.lexists(name):
            return None
        raise


def _read_file(path: str | PathLike[str]) -> bytes:
    try:
        with Path(path).expanduser().open("rb") as file:
            return file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        shown = str(path)
        raise CodeError(
            f"{shown[:200]!r} is neither a file nor a catalogue name; {catalogue_hint(shown)}"
        ) from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise CodeError(f"cannot read {str(path)[:200]!r}: {reason}") from None


def _gunzip(data: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise CodeError("the gzip file is damaged or cut short; copy it again") from None
    check_file_size(len(data))
    return data


def _refuse_unused(context: Context) -> None:
    if context.select not in (None, "1", ALL_ROWS):
        raise CodeError(
            f"the file has no matrix {context.select[:60]!r} to select, since it holds just one; "
            "leave out --select"
        )
    if context.reduce:
        raise CodeError("the file holds no shifts that --reduce applies to; leave it out")


def _parity_checks(structure: Structure, context: Context) -> Structure:
    if context.generator:
        context.notes.append("a generator matrix")
        context.warnings.append(
            "H was worked out from G. It gives the same code, but belief propagation can do far "
            "worse on it than on the sparse H of the code's designer"
        )
        return checks_of(structure)
    if context.generator is None and context.name.upper() != "H":
        is_named = re.fullmatch(r"(?i)g(?:en(?:erator)?)?(?:[_ ]?mat(?:rix)?)?", context.name)
        if sign := f"is named {context.name}" if is_named else likeness_to_generator(structure):
            context.warnings.append(
                f"the matrix {sign}, like a generator matrix, but was taken as H; if it is G give "
                "--generator, and if it is H, --no-generator"
            )
    return structure


def _oriented(structure: Structure, name: str, context: Context) -> Structure:
    if context.transpose:
        parts = {
            "an order of sending": len(context.order),
            "punctured columns": len(context.punctured),
            "shortened columns": len(context.shortened),
        }
        if listed := [words for words, count in parts.items() if count]:
            raise CodeError(f"the file has {listed[0]}; leave out --transpose")
        context.notes.append("transposed")
        return structure.transposed()
    if structure.m > structure.n and not context.format_is_stated:
        raise CodeError(
            f"the matrix has more rows ({structure.m}) than columns ({structure.n}); if its rows "
            f"are the bits give --transpose, and if they are checks give --format {name}"
        )
    return structure


def _with_lifting(structure: Structure, lifting: int | None) -> Structure:
    if lifting is None or isinstance(structure, QuasiCyclic):
        return structure
    qc = QuasiCyclic.at_lifting(structure, checked_lifting(lifting))
    if qc is None:
        raise CodeError(
            f"the {structure.m} x {structure.n} matrix is not made of circulants of size "
            f"{lifting}; leave out the lifting size, which only a bare base matrix needs"
        )
    return qc
