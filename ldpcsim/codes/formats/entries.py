"""The matrices in a file that can hold several, and the choice of one."""

import re
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import NDArray

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.context import Context, Structure, plain_name

# A string is the text of a table.
Content = str | NDArray[Any] | Structure

_NAMES_SHOWN = 12
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Entry:
    """A matrix that is loaded only if it is chosen. A struct's field is named `struct.field`.

    A minor entry, such as a cell array, is not taken unasked while the file has others.
    """

    name: str
    load: Callable[[], Content]
    line: int | None = None
    is_minor: bool = False
    is_sheet: bool = False
    settings: Mapping[str, int] = field(default_factory=dict)

    @property
    def short_name(self) -> str:
        return self.name.rpartition(".")[2]


def refused(name: str, error: CodeError) -> Entry:
    """A part of a file that cannot be read, which matters only if it is the one wanted."""

    def load() -> Content:
        raise error

    return Entry(name, load, is_minor=True)


def with_settings(entries: Iterable[Entry], numbers: Mapping[str, int]) -> list[Entry]:
    """Give each entry the numbers that stand beside it, or in a struct around it."""
    by_owner: dict[str, dict[str, int]] = {}
    for name, value in numbers.items():
        owner, _, key = name.rpartition(".")
        by_owner.setdefault(owner, {})[plain_name(key)] = value

    def around(name: str) -> Mapping[str, int]:
        parts = name.split(".")
        return ChainMap(
            *(by_owner.get(".".join(parts[:end]), {}) for end in range(len(parts), -1, -1))
        )

    return [replace(entry, settings=around(entry.name)) for entry in entries]


def choose_matrix(entries: Sequence[Entry], context: Context, takes_h: bool = True) -> Entry:
    """The one that was selected, or the only one called H, or the only one."""
    wanted = "G" if context.generator else "H"
    if not entries:
        raise CodeError(f"the file holds no matrix; save the matrix under the name {wanted}")
    if context.select is not None:
        chosen = _selected(entries, context)
    else:
        named = [entry for entry in entries if takes_h and entry.short_name.upper() == wanted]
        named = [entry for entry in named if entry.short_name == wanted or not entry.is_minor]
        found = _major(named) or _major(entries)
        if len(found) > 1:
            raise CodeError(
                f"the file holds several matrices ({_listed(entries)}); "
                "choose one with --select, by its name or its number"
            )
        chosen = found[0]
        if len(entries) > 1 and not named:
            others = _listed(entries, but=chosen)
            context.warnings.append(f"the file also holds {others}; --select picks another")
    if chosen.name:
        context.notes.append(f"the matrix {chosen.name[:_LONGEST_NAME]!r}")
    elif len(entries) > 1:
        context.notes.append(f"the matrix on line {chosen.line}")
    context.name = chosen.short_name or context.name
    context.settings |= chosen.settings
    return chosen


def _major(entries: Sequence[Entry]) -> Sequence[Entry]:
    return [entry for entry in entries if not entry.is_minor] or entries


def _selected(entries: Sequence[Entry], context: Context) -> Entry:
    """What follows a comma is left for the next choice, among the tables of a sheet."""
    asked = context.select or ""
    first, _, rest = asked.rpartition(",")
    for text, left in ((asked, None), (first.strip(), rest.strip())):
        if found := _matches(entries, text):
            if len(found) > 1:
                raise CodeError(
                    f"{text[:_LONGEST_NAME]!r} fits several matrices ({_listed(entries, found)}); "
                    "give --select the number of one"
                )
            context.select = left
            return found[0]
    raise CodeError(
        f"the file has no matrix {asked[:_LONGEST_NAME]!r}; give --select one of {_listed(entries)}"
    )


def _matches(entries: Sequence[Entry], text: str) -> list[Entry]:
    if not text:
        return []
    if exact := [entry for entry in entries if entry.name == text]:
        return exact
    if re.fullmatch("[0-9]{1,6}", text) and 1 <= int(text) <= len(entries):
        return [entries[int(text) - 1]]
    alike = [entry for entry in entries if entry.name.casefold() == text.casefold()]
    part = re.compile(rf"(?<!\w){re.escape(text)}(?!\w)", re.IGNORECASE)
    return alike or [entry for entry in entries if part.search(entry.name)]


def _listed(
    entries: Sequence[Entry], only: Sequence[Entry] | None = None, but: Entry | None = None
) -> str:
    kept = {id(entry) for entry in only or entries} - {id(but)}
    names = {entry.name for entry in entries}
    are_distinct = len(names) == len(entries) and "" not in names
    words = []
    for number, entry in enumerate(entries, 1):
        if id(entry) in kept:
            name = repr(entry.name[:_LONGEST_NAME]) if entry.name else "a table"
            place = f" on line {entry.line}" if entry.line else ""
            words.append(name if are_distinct else f"{number}: {name}{place}")
    more = len(words) - _NAMES_SHOWN
    return ", ".join(words[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
