"""Tables in brackets within a program: MATLAB, Python, C, Julia, Rust, VHDL and their like.

Nothing is run. Where a statement could change the table, the user is told.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.documents.literals import Literal, literals_in
from ldpcsim.codes.formats.entries import Entry, with_settings
from ldpcsim.codes.formats.kinds import DocumentFormat, Evidence, Fit, fit_if
from ldpcsim.codes.formats.text.cleaning import without_comments
from ldpcsim.codes.formats.text.long_text import replaced, substituted
from ldpcsim.codes.formats.text.zero_words import NAMES_NOTHING

_MOST_CONSTANTS = 10_000
_LONGEST_FLAT = 2**23
_VALUE = r"\(?[ \t]*(-?[0-9]{1,9}|0[xX][0-9a-fA-F]{1,8})[uUlL]{0,2}[ \t]*\)?"
_DEFINE = re.compile(rf"#[ \t]*define[ \t]+(\w{{1,60}})[ \t]+{_VALUE}[ \t]*(?:/[/*]|\n|\Z)")
_SET_TO_NUMBER = re.compile(
    rf"(?<![=<>!+*/-])=[ \t]*{_VALUE}(?=[ \t]*(?:[;,}}\n]|\Z))|:[ \t]*{_VALUE}(?=[ \t]*[,}}\n])"
)
_NAME_BEFORE = re.compile(
    r"""(?<![\w.])([A-Za-z_][\w.]*+)["']?(?:[ \t]*:[ \t]*[\w ]+?)?[ \t]*:?\Z"""
)
_BLOCK_COMMENT = re.compile(
    r"(?m)^[ \t]*[%#]\{[ \t]*$(?s:.*?)(?:^[ \t]*[%#]\}|\Z)|(?<![^\s,;)])-- *[A-Za-z]{2}.*"
)
_STATEMENT = re.compile(r"(?m)[A-Za-z)\]] ?(?:=|;$)|[a-z]\(")
_ROW_ALONE = re.compile(r"(?m)^[^A-Za-z=0-9\n]*+[0-9][^=\n]*+$")
# An unsigned table has no -1, so one of these marks its zero blocks.
_SENTINELS = {255, 511, 999, 1023, 9999, 0x7FFF, 0xFFFF, 0x7FFFFFFF, 0xFFFFFFFF}
_KEEPS_VALUES = re.compile(
    r"(?i)(?:\w+\.)*(?:(?:as)?(?:array|matrix)|mat|tensor|constant|sparse|full|logical|double|"
    r"single|u?int\d*|(?:cs[rc]|coo|lil)_(?:matrix|array)|gf2?|dataframe|ldpcQuasiCyclicMatrix|"
    r"ldpc(?:En|De)coderConfig)"
)
# What may follow a table without changing its values: more arguments, and changes of type.
_ENDS_PLAINLY = re.compile(
    r"""(?:(?:, *[\w.="']+)*+\s*+\))*+"""
    r"(?:\.(?:astype|to|int|long|float|copy|reshape)\([\w., ()]*\))*+[ \t]*(?:[;,}\]\n]|\Z|as )"
)


@dataclass(frozen=True)
class _Program:
    text: str
    constants: dict[str, int]
    context: Context


def source_fit(text: str, context: Context) -> Fit:
    return fit_if(any(bracket in text for bracket in "[{("), Evidence.POSSIBLE)


def read_source(text: str, context: Context) -> list[Entry]:
    defined = [(one[1], one[2]) for one in islice(_DEFINE.finditer(text), _MOST_CONSTANTS)]
    if any(mark in text for mark in ("%{", "#{", "--")):
        text = substituted(_BLOCK_COMMENT, lambda comment: "\n" * comment[0].count("\n"), text)
    text = without_comments(text)
    if "[])" in text:
        text = replaced(r"\([\w ]{1,40}\[\]\)(?=\s*\{)", "", text, "\n")
    literals = list(literals_in(text))
    if not literals:
        _refuse_program(text)
        return []
    # A text that is nothing but one table is no program.
    is_bare = not defined and literals[0].text == text.strip()
    if is_bare and not literals[0].inner_tables():
        return []
    program = _Program(text, _constants([*defined, *_assignments(text)]), context)
    entries = [entry for literal in literals for entry in _entries(literal, program)]
    if not entries:
        _refuse_program(text)
    elif sole := next((one for one in literals if one.name == "H" and _is_one_row(one)), None):
        entries.append(Entry("H", partial(_table, sole, (), program), sole.line))
    return with_settings(entries, program.constants)


def _refuse_program(text: str) -> None:
    if (
        len(text) < _LONGEST_FLAT
        and len(_STATEMENT.findall(text)) > 2
        and not _ROW_ALONE.search(text)
    ):
        raise CodeError(
            "it has no table of numbers in brackets, and programs are never run; run it yourself, "
            "and save the matrix"
        )


def _assignments(text: str) -> Iterator[tuple[str, str]]:
    for value in islice(_SET_TO_NUMBER.finditer(text), _MOST_CONSTANTS):
        before = text[max(value.start() - 100, 0) : value.start()].rpartition("\n")[2]
        if name := _NAME_BEFORE.search(before):
            yield name[1], value[1] or value[2]


def _constants(assignments: list[tuple[str, str]]) -> dict[str, int]:
    """The names that are only ever given one value."""
    values: dict[str, set[int]] = {}
    for name, value in assignments:
        values.setdefault(name, set()).add(int(value, 16 if "x" in value.lower() else 10))
    return {name: found.pop() for name, found in values.items() if len(found) == 1}


def _entries(literal: Literal, program: _Program) -> Iterator[Entry]:
    shape = _declared_shape(literal, program.constants)
    if pages := literal.inner_tables():
        for at, page in enumerate(pages):
            yield Entry(f"{literal.name}[{at}]", partial(_table, page, (), program), page.line)
    elif literal.has_rows or (len(shape) == 2 and "," in literal.sample):
        is_minor = not literal.is_whole_numbers
        yield Entry(literal.name, partial(_table, literal, shape, program), literal.line, is_minor)


def _is_one_row(literal: Literal) -> bool:
    """A code with one check, which must not give way to a G beside it."""
    return not literal.has_rows and not literal.sizes and not re.search("[A-Za-z]", literal.text)


def _declared_shape(literal: Literal, constants: dict[str, int]) -> tuple[int, ...]:
    """From `[12][24]`, `[ROWS * COLUMNS]`, or a `.reshape(12, 24)` after the table."""
    reshape = re.match(r"(?:, *dtype=[\w.]+)?\)\.reshape\(\(?(\w+), *(\w+)\)?\)", literal.after)
    words = reshape.groups() if reshape else re.findall(r"\w+", literal.sizes)
    sizes = [
        int(word) if re.fullmatch("[0-9]{1,9}", word) else constants.get(word, 0) for word in words
    ]
    return tuple(sizes) if all(size > 0 for size in sizes) else ()


def _table(literal: Literal, shape: tuple[int, ...], program: _Program) -> str:
    if not literal.is_closed:
        raise CodeError(f"line {literal.last_line}: a bracket is still open; the file is cut short")
    if not _ENDS_PLAINLY.match(literal.after):
        raise CodeError(
            f"line {literal.last_line}: the table is part of an expression, which goes on with "
            f"{literal.after.partition(chr(10))[0].strip()[:40]!r}; write out the result, or for a "
            "transposition take that out and give --transpose"
        )
    _tell_of_changes(literal, program)
    text = _with_values(literal.text, program.constants).replace("'{", "{")
    if len(shape) == 2 and literal.depth == 1 and ";" not in text:
        cells = re.findall(r"[^\s,\[\]{}()]+", text[:_LONGEST_FLAT])
        if len(cells) != shape[0] * shape[1]:
            raise CodeError(
                f"line {literal.line}: the table is declared as {shape[0]} x {shape[1]}, but has "
                f"{len(cells)} entries; complete it"
            )
        text = "; ".join(
            " ".join(cells[at : at + shape[1]]) for at in range(0, len(cells), shape[1])
        )
        text = f"[{text}]"
    elif len(shape) == 2 and literal.rows != shape[0] and literal.depth > 1:
        program.context.warnings.append(
            f"the table is declared with {shape[0]} rows, but has {literal.rows}; "
            "see that it is whole"
        )
    elif literal.depth == 1 and ";" not in text and "," in text and literal.has_rows:
        program.context.assume("each line of the list is a row")
    return "\n" * (literal.line - 1) + text


def _with_values(table: str, constants: dict[str, int]) -> str:
    def value(word: re.Match[str]) -> str:
        number = constants.get(word[0])
        if number is None:
            return word[0]
        return (
            "-1"
            if number in _SENTINELS or (NAMES_NOTHING.fullmatch(word[0]) and number <= 0)
            else str(number)
        )

    return substituted(r"(?<![\w.])[A-Za-z_]\w*+", value, table) if constants else table


def _tell_of_changes(literal: Literal, program: _Program) -> None:
    warnings = program.context.warnings
    if call := next((one for one in literal.calls if not _KEEPS_VALUES.fullmatch(one)), None):
        warnings.append(f"the table stands in a call of {call}, which was not carried out")
    if not literal.name:
        return
    name = rf"(?<![\w.]){re.escape(literal.name)}(?![\w.])"
    # An assignment to a part of it or from it, or a matrix H that is put together from it.
    change = re.compile(
        rf"(?m)^[ \t]*+(?:{name}(?:[(\[][^=\n]{{0,100}}[)\]])++ *[-+*^|]?=(?!=)|{name} *[-+*^|]=|"
        rf"{name} *=(?!=).{{0,200}}{name}|"
        rf"H *=(?!=) *(?:\[|.{{0,40}}(?:stack|cat|kron|block|\[)).{{0,200}}{name})"
    )
    anew = re.compile(rf"{name} *= *[\[{{][\s\[{{.]*+[-0-9]").search(program.text, literal.end)
    if found := change.search(
        program.text, literal.end, anew.start() if anew else len(program.text)
    ):
        line = 1 + program.text.count("\n", 0, found.start())
        warnings.append(
            f"line {line} goes on to work with {literal.name}, and was not carried out; if it "
            "changes the matrix, save the result and give that file"
        )


FORMATS = (DocumentFormat("source", "a program's source", source_fit, read_source),)
