"""Finding the brackets full of numbers in a program's text, whatever its language."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.text.cleaning import MOST_BRACKETS
from ldpcsim.codes.formats.text.tokens import BRACKET, CELL_PART, TOKEN

_MOST_LITERALS = 20_000
_DEEPEST = 5
_SAMPLE = 2000
# Brackets, and then a cell and a separator.
_OPENING = re.compile(
    r"""(?:[\[{]|(?<![\w!])\((?=\s*+[(\[]))(?=[\s\[{('.]{0,400}+(?:[\])]|[-+\w*]{1,40}+[\s,;\]})]))"""
)
_CALLS = r"(?:(?:new +\w+(?:\[\])*|[A-Za-z_][\w.:]*+(?:!|\((?:[\w. ]+,)*)|[&'(])\s*)*+"
# What stands before a table: a name with its type and sizes, a sign, and calls that it is put in.
_NAMED = re.compile(
    r"""(?<![\w.])["'.]?(?:\w+::)*(?P<name>[A-Za-z_][\w.]*+)["']?[ \t]*"""
    r"""(?P<sizes>(?:\[[\w *]*\] *)*+)"""
    rf"""(?:\{{[^{{}}\n]*\}} *|PROGMEM *|:(?!:)[ \t]*[^=\n]+?)?"""
    rf"""(?::?=|<-|:)\s*(?:\.\.\.\s*|\\\s*)?(?P<calls>{_CALLS})\Z"""
)
_BARE = re.compile(rf"(?:\A|\n)[ \t]*(?:return\s+)?(?P<calls>{_CALLS})\Z")
_ROW = re.compile(r"[\[{(]([^\[\]{}()]*+)[\]})]")
_TYPE_NAME = re.compile(r"\b(?:struct|class) +(\w+)")


@dataclass(frozen=True)
class Literal:
    """A table in brackets. `sizes` is what its declaration has in square brackets."""

    source: str
    start: int
    end: int
    line: int
    depth: int
    rows: int
    is_closed: bool = True
    name: str = ""
    sizes: str = ""
    calls: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return self.source[self.start : self.end]

    @property
    def after(self) -> str:
        return self.source[self.end : self.end + 100]

    @property
    def last_line(self) -> int:
        return self.line + self.text.rstrip().count("\n")

    @cached_property
    def sample(self) -> str:
        return self.source[self.start : min(self.end, self.start + _SAMPLE)]

    @property
    def is_whole_numbers(self) -> bool:
        return not re.search(r"\.[0-9]*[1-9](?![0-9]*[eE])", self.sample)

    @property
    def has_rows(self) -> bool:
        if self.depth > 1 and self.rows > 1:
            return True
        inside = re.sub(r"\.\.\..{0,200}\n", " ", self.text)
        return bool(re.search(r"[\w\]][ \t,]*+[;\n][\s;]*+[-\w\[]", inside))

    def inner_tables(self) -> list["Literal"]:
        """The pages of an array of three dimensions, or the tables in an array of structs."""
        is_plain = self.depth == 2 and re.match(r".\s*+'?[\[{(]", self.sample)
        if not 1 < self.depth <= _DEEPEST or is_plain or not self.is_closed:
            return []
        children, has_cells = self._children()
        if has_cells:
            return [child for child in children if child._is_grid or child._has_long_lines]
        if all(child._is_grid for child in children):
            return children
        return [table for child in children for table in child.inner_tables()]

    def _children(self) -> tuple[list["Literal"], bool]:
        """The brackets directly within, and whether numbers stand between them."""
        children, at, line, has_cells = list[Literal](), self.start + 1, self.line, False
        while (bracket := BRACKET.search(self.source, at, self.end)) and len(
            children
        ) < _MOST_LITERALS:
            has_cells = has_cells or bool(re.search("[0-9]", self.source[at : bracket.start()]))
            if bracket.end() == self.end:
                return children, has_cells
            line += self.source.count("\n", at, bracket.start())
            children.append(_literal_at(self.source, bracket.start(), line))
            at, line = children[-1].end, children[-1].last_line
        return [], False

    @property
    def _is_grid(self) -> bool:
        """A row of cells with several shifts each has more cells than a cell has shifts."""
        if self.depth != 2 or re.search("[0-9]", _ROW.sub("", self.text)):
            return False
        widths = {len(TOKEN.findall(row)) for row in _ROW.findall(self.text)}
        return len(widths) == 1 and 1 < self.rows < min(widths)

    @property
    def _has_long_lines(self) -> bool:
        lines = self.sample.split("\n")
        return self.depth == 1 and sum(len(TOKEN.findall(line)) > 3 for line in lines) > 1


def literals_in(text: str) -> Iterator[Literal]:
    """Those that have a name, and those without one that are whole tables by themselves."""
    if sum(map(text.count, "[]{}()")) > MOST_BRACKETS:
        return
    at, line, counted, owner, has_found = 0, 1, 0, "", False
    for _ in range(_MOST_LITERALS):
        if not (opening := _OPENING.search(text, at)):
            return
        start = opening.start()
        at = start + 1
        if not _holds_numbers(text, start):
            continue
        before = text[max(start - 160, 0) : start]
        # An index or a size follows its name closely.
        if text[start] == "[" and re.search(r"[\w\]]\Z", before[-1:]):
            continue
        owner = [owner, *_TYPE_NAME.findall(text, counted, start)][-1]
        line, counted = line + text.count("\n", counted, start), start
        literal = _literal_at(text, start, line)
        at = literal.end
        # What stands before `=` is a type, or a list of names.
        if re.match(r" *=(?!=)", literal.after):
            continue
        is_one_of_rows = re.match(r"[\s,]*+[\[{(]\s*+-?[0-9]", literal.after)
        if is_one_of_rows and literal.depth == 1 and ";" not in literal.sample:
            continue
        found = _NAMED.search(before) or _BARE.search(before)
        calls = tuple(re.findall(r"([\w.]+)\(", found["calls"])) if found else ()
        if found and found.re is _NAMED:
            name = f"{owner}.{found['name']}" if owner else found["name"]
            has_found = True
            yield replace(literal, name=name, sizes=found["sizes"], calls=calls)
        elif _stands_alone(literal):
            has_found = True
            yield replace(literal, calls=calls)
    # Rows in brackets of their own can be many, and are no statements.
    if has_found:
        raise CodeError("the file has too many statements; copy the table into a file of its own")


def _stands_alone(literal: Literal) -> bool:
    """A row in brackets, or a cell, is only a part of a table."""
    if literal.depth == 1:
        return bool(re.search(r";\s*+[-\w]", literal.sample))
    return literal.rows > 1 and (
        literal.depth > 2 or bool(re.match(r".\s*+'?[\[{(]", literal.sample))
    )


def _holds_numbers(text: str, start: int) -> bool:
    """Whether the bracket begins with numbers, among which are at most a few different words."""
    head = text[start : start + 400]
    depth = 0
    for bracket in BRACKET.finditer(head):
        depth += 1 if bracket[0] in "[{(" else -1
        if not depth:
            head = head[: bracket.start()]
            break
    else:
        head = head.rpartition(" ")[0] or head
    head = re.sub(r"\.\.\..*|'(?=\{)", " ", head)
    tokens = TOKEN.findall(head)
    words = [token for token in tokens if not CELL_PART.fullmatch(token)]
    return len(tokens) > len(words) and len(set(words)) <= 3 and not re.search(r"[=:<>]", head)


def _literal_at(text: str, start: int, line: int) -> Literal:
    depth = deepest = rows = 0
    for bracket in BRACKET.finditer(text, start):
        depth += 1 if bracket[0] in "[{(" else -1
        deepest, rows = max(deepest, depth), rows + (depth == 2 and bracket[0] in "[{(")
        if not depth:
            return Literal(text, start, bracket.end(), line, deepest, rows)
    return Literal(text, start, len(text), line, deepest, rows, is_closed=False)
