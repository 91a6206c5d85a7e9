"""What is known about a file beside its matrix, from the user and from the file itself."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.quasi_cyclic import QuasiCyclic
from ldpcsim.codes.sparse import Indices, SparseMatrix, frozen_indices

Structure = SparseMatrix | QuasiCyclic

_LIFTING_NAME = re.compile(
    r"p|zc?|z(?:size|factor)|lift(?:ing)?(?:size|factor)?|expansion(?:factor)?|"
    r"(?:(?:sub)?block|circulant|submatrix)size"
)


class Reduction(NamedTuple):
    """How shifts are brought down to the lifting size. `scale` may name the size they are for."""

    rule: str
    full_size: int | None = None

    @classmethod
    def parse(cls, text: str) -> "Reduction":
        match = re.fullmatch(r"mod|scale(?::([1-9][0-9]{0,6}))?", str(text).strip().lower())
        if not match:
            raise CodeError(
                f"--reduce is mod, scale, or scale:P for shifts that are given for the lifting "
                f"size P, and not {str(text)[:40]!r}"
            )
        return cls(match[0].partition(":")[0], int(match[1]) if match[1] else None)


@dataclass
class Context:
    """A reader takes what it needs from here, and adds what it finds."""

    # What the user asked for, or the file's annotations.
    lifting: int | None = None
    columns: int | None = None
    format_is_stated: bool = False
    layout: str | None = None
    transpose: bool = False
    generator: bool | None = None
    select: str | None = None
    reduce: Reduction | None = None
    punctured: Indices = field(default_factory=lambda: frozen_indices([]))
    shortened: Indices = field(default_factory=lambda: frozen_indices([]))
    order: tuple[Indices, ...] = ()
    # What stands around the table: its name, numbers such as `Z = 27`, and its columns' headings.
    name: str = ""
    settings: dict[str, int] = field(default_factory=dict)
    headings: list[str] = field(default_factory=list)
    shape: tuple[int, int] | None = None
    banner: list[str] | None = None
    # The refusal for a word that was taken for a zero block, should the table not hold shifts.
    unless_shifts: CodeError | None = None
    # What the user is told.
    notes: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def assume(self, note: str) -> None:
        """A note on something that the file does not say for itself."""
        self.notes.append(note)
        self.assumptions.append(note)

    def setting(self, *names: str) -> int | None:
        return next((self.settings[name] for name in names if name in self.settings), None)

    @property
    def own_lifting(self) -> int | None:
        """The lifting size that is set beside the table, if there is just one."""
        sizes = {size for name, size in self.settings.items() if _LIFTING_NAME.fullmatch(name)}
        return sizes.pop() if len(sizes) == 1 and min(sizes) > 1 else None


def plain_name(name: str) -> str:
    """`Block_Size` and `blockSize` are the same key."""
    return re.sub(r"[\W_]", "", name).lower()
