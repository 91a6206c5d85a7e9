"""What a format tells the loader about itself: its names, how well a file fits, how to read it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Generic, NamedTuple, TypeVar

from ldpcsim.codes.code import Code
from ldpcsim.codes.formats.context import Context, Structure
from ldpcsim.codes.formats.entries import Entry
from ldpcsim.codes.formats.text.number_table import NumberTable

Source = TypeVar("Source")
Found = TypeVar("Found")


class Evidence(IntEnum):
    """What speaks for a format, from the weakest to the strongest."""

    NONE = 0
    POSSIBLE = 1  # Nothing speaks against it.
    VALUES = 2  # The values and the shape are of its kind.
    PATTERN = 3  # The numbers have an order that hardly arises by chance.
    HEADER = 4  # A header agrees with what follows.
    MARK = 5  # The file names the format.


class Fit(NamedTuple):
    """If the best fit has an objection, the file is refused with it."""

    evidence: Evidence = Evidence.NONE
    objection: str = ""


def fit_if(condition: object, evidence: Evidence, objection: str = "") -> Fit:
    return Fit(evidence, objection) if condition else Fit()


def begins_with(magic: bytes) -> Callable[[bytes, Context], Fit]:
    return lambda data, context: fit_if(data.startswith(magic), Evidence.MARK)


@dataclass(frozen=True)
class Format(Generic[Source, Found]):
    """One without `read` is only recognised, so that its refusal can name it."""

    name: str
    title: str
    fit: Callable[[Source, Context], Fit]
    read: Callable[[Source, Context], Found] | None = None
    suffixes: tuple[str, ...] = ()


@dataclass(frozen=True)
class TextFormat(Format[NumberTable, Structure]):
    """A meaning of a table of numbers, wherever the table came from."""

    write: Callable[[Code], str] | None = None
    has_zero_blocks: bool = False


@dataclass(frozen=True)
class BinaryFormat(Format[bytes, list[Entry]]):
    """`write` also takes the annotations, which it keeps if it can."""

    write: Callable[[Code, str], bytes] | None = None


@dataclass(frozen=True)
class DocumentFormat(Format[str, list[Entry]]):
    """If it finds no entries, the text goes to the next best format."""
