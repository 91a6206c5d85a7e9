"""Text as people type, paste and export it, reduced to numbers and a few marks.

No step adds or removes a line break, so that an error can name its line.
"""

import re
import unicodedata
from collections.abc import Iterator
from itertools import islice

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.text.long_text import blocks, replaced, substituted
from ldpcsim.codes.formats.text.titles import MATLAB_PAGE, without_titles
from ldpcsim.codes.formats.text.tokens import (
    BLANK,
    BRACKET,
    JOIN,
    ROW_END,
    TOKEN,
    WRAP,
    ZERO_BLOCK_SIGN,
    line_at,
)
from ldpcsim.codes.formats.text.zero_words import with_zero_word
from ldpcsim.codes.limits import MAX_BITS, MAX_CHECKS, MAX_EDGES, MAX_FILE_BYTES

_LOOKALIKES = {
    **dict.fromkeys([*range(0x2010, 0x2016), 0x2212], "-"),
    **dict.fromkeys([0x201C, 0x201D, 0x201E], '"'),
    **dict.fromkeys([0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF, 0xAD], ""),
    **{0xFEE0 + narrow: chr(narrow) for narrow in range(0x21, 0x7F)},  # Full-width forms.
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_COMMENT = re.compile(r'(?<![0-9])"?(?:#(?!N/A)|%|//|```).*|/\*(?s:.*?)(?:\*/|\Z)')
_SPREADSHEET_ERROR = re.compile(r"#(?:DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|##[,;\t]-?[0-9])")
_LONE_IN_PARENTHESES = re.compile(r"\([0-9.]{1,40}\)")
# After MATLAB's `...` the row goes on in the next line. A print has numbers after it, or no row.
_LEFT_OUT = re.compile(
    r"[⋮⋯⋱…]|\\[cdlv]?dots|"
    r"(?<![; \t.])[ \t]*+\.\.\.?(?:[ \t,]++-?[0-9][0-9.]*+)++[ \t,;\]})]*+$|"
    r"\.\.\.[ \t,;]*+(?:[\]})][ \t,;\]})]*+$|\s*+\Z)|(?<=[0-9\]),])\n[ \t]*+\.\.\.[ \t,]*+$",
    re.MULTILINE,
)
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),0+(?:[eE]\+?0+)?(?![0-9.,])")
_ROW_ENDS = f"\n{ROW_END}"
_EMPTY_CELL = re.compile(f"(?<![^,{_ROW_ENDS}]) *(?=,)|(?<=,) *(?![^{_ROW_ENDS}])")
_MOST_LINES = MAX_EDGES
_MOST_SEPARATORS = MAX_FILE_BYTES // 2
MOST_BRACKETS = 2**20
_LONGEST_RULED = 2**22


def clean(text: str, context: Context) -> str:
    """Numbers and marks, with spaces between them. Anything else is left for the caller to find."""
    if text.count("\n") > _MOST_LINES or sum(map(text.count, ",;\t")) > _MOST_SEPARATORS:
        raise CodeError("the file has more lines or cells than any code within the limits")
    text = _without_controls(with_plain_signs(text))
    if fault := _SPREADSHEET_ERROR.search(text):
        raise CodeError(
            f"line {line_at(text, fault.start())}: a cell holds the spreadsheet error "
            f"{fault[0]!r}; correct it and save the sheet again"
        )
    text = without_titles(without_comments(text), context)
    if (".." in text or "dots" in text or not text.isascii()) and (gap := _LEFT_OUT.search(text)):
        raise CodeError(
            f"line {line_at(text, gap.end())}: entries were left out at '...', as NumPy and pandas "
            "do when they print a large matrix; save it whole, as with numpy.savetxt"
        )
    if "Column" in text:
        text = _join_matlab_pages(text)
    if "..." in text:
        text = replaced(r"\.\.\.[^\n]{0,200}\n", WRAP, text, "\n")
    if lone := _LONE_IN_PARENTHESES.search(text):
        raise CodeError(
            f"line {line_at(text, lone.start())}: {lone[0]!r} could be a negative number or a "
            "cell of one shift; write it without the parentheses"
        )
    if '"' in text:
        text = _unquote(text)
    if any(mark in text for mark in "[]{}()"):
        text = _resolve_brackets(text)
    if any(mark in text for mark in ",;\t"):
        text = _resolve_separators(text)
    if " | " in text or " & " in text:
        text = _without_rules(text, context)
    if any(mark in text for mark in "+&|"):
        text = replaced(r"(?<=[0-9])(?:[+&|]| [+&|] )(?=[0-9])", JOIN, text, _ROW_ENDS)
    if re.search("[^0-9 \n\x01-\x04]", text):
        alone = f"(?<![^\\s\x01-\x04]){ZERO_BLOCK_SIGN}(?![^\\s\x01-\x04])"
        text = replaced(alone, "-1", text, f" {_ROW_ENDS}")
        text = with_zero_word(text, context)
    return text


def without_comments(text: str) -> str:
    if not any(mark in text for mark in "#%/`"):
        return text
    return substituted(_COMMENT, lambda comment: "\n" * comment[0].count("\n"), text)


def with_plain_signs(text: str) -> str:
    """Typeset dashes, quotes, spaces and digits as those of ASCII."""
    if not text.isascii():
        letters = set(text) - {" "}
        odd_spaces = {ord(c): " " for c in letters if unicodedata.category(c).startswith("Z")}
        if odd_spaces or any(ord(c) in _LOOKALIKES for c in letters):
            text = text.translate(_LOOKALIKES | odd_spaces)
    return text


def _without_controls(text: str) -> str:
    if control := _CONTROL.search(text):
        raise CodeError(
            f"line {line_at(text, control.start())} holds a control character, so this is not a "
            "text file, nor a binary format that ldpcsim reads; export it as text, .npz or .mat"
        )
    return text.replace("\f", " ").replace("\v", " ")


def _without_rules(text: str, context: Context) -> str:
    """A bar at the same place in every row parts the columns, and joins no circulants."""
    if len(text) > _LONGEST_RULED:
        return text
    rows = [row.split() for row in re.split(f"[{_ROW_ENDS}]", text) if row.strip()]
    places = {tuple(at for at, word in enumerate(row) if word in ("|", "&")) for row in rows}
    if len(rows) < 2 or len(places) > 1:
        return text
    context.assume("'|' and '&' part the columns")
    return re.sub(r"(?<!\S)[|&](?!\S)", " ", text)


def _join_matlab_pages(text: str) -> str:
    """MATLAB prints a wide matrix in pages, each under `Columns 1 through 13`."""
    if not re.search(f"^{MATLAB_PAGE.pattern}$", text, re.MULTILINE):
        return text
    if text.count("\n") > MAX_CHECKS:
        raise CodeError(f"the pages have over {MAX_CHECKS:,} lines; save the matrix as a .mat file")
    lines = text.split("\n")
    pages: list[list[int]] = []
    for index, line in enumerate(lines):
        if MATLAB_PAGE.fullmatch(line):
            pages.append([])
            lines[index] = ""
        elif pages and line.strip():
            pages[-1].append(index)
    for page in pages:
        if len(page) != len(pages[0]):
            raise CodeError(
                f"line {page[-1] + 1 if page else len(lines)}: this page of columns has "
                f"{len(page)} rows and the first has {len(pages[0])}; paste the whole matrix"
            )
    for parts in zip(*pages, strict=True):
        row = " ".join(lines[index] for index in parts)
        for index in parts:
            lines[index] = row if index == parts[0] else ""
    return "\n".join(lines)


def _unquote(text: str) -> str:
    """A quoted cell with several numbers has several circulants, unless it is the whole line."""
    decimal_commas = not re.search(r'"[^",\n]{1,40},(?!0+")[^"\n]{0,40}"', text.replace('","', " "))

    def cell(quoted: re.Match[str]) -> str:
        inside = quoted[1].strip()
        around = text[quoted.start() - 1 : quoted.start()] + text[quoted.end() : quoted.end() + 1]
        if not around.strip("\n"):
            return inside
        if decimal_commas:
            inside = replaced(_DECIMAL_COMMA, "", inside, "\n") if "," in inside else inside
        if re.fullmatch(r"[0-9]{1,3}(?:[, ][0-9]{3})++", inside):
            raise _ambiguous_comma(text, quoted.start(), inside[:40])
        return _joined(inside)

    return substituted(r'"([^"\n]*)"', cell, text)


def _joined(cell: str) -> str:
    if len(cell) > MAX_BITS and any(islice(TOKEN.finditer(cell), MAX_BITS, MAX_BITS + 1)):
        raise CodeError(f"a cell holds over {MAX_BITS:,} numbers; check the brackets and quotes")
    return JOIN.join(TOKEN.findall(cell))


def _resolve_brackets(text: str) -> str:
    """Brackets hold the whole table, each row, or a cell of several circulants, in that order."""
    if sum(map(text.count, "[]{}()")) > MOST_BRACKETS:
        raise CodeError(f"the file has over {MOST_BRACKETS:,} brackets; save it as a plain table")
    pieces = list(_pieces_by_depth(text))
    table_depth = min((depth for depth, piece in pieces if TOKEN.search(piece)), default=0)
    is_cell_array = text.lstrip().startswith("{") and "[" in text
    table_depth = min(table_depth, 1 if is_cell_array else 2)
    # Only MATLAB's form has numbers directly inside a single pair of brackets.
    rows_are_bracketed = table_depth > 1 or sum(depth == 0 for depth, _ in pieces) > 2
    rows_are_bracketed &= table_depth > 0
    result = []
    next_depths = [depth for depth, _ in pieces[1:]] + [0]
    # Each piece is let go as it is used, so that the text is not held three times.
    pieces.reverse()
    for next_depth in next_depths:
        depth, piece = pieces.pop()
        if depth > table_depth:
            cell = _joined(piece) or "-1"
            piece = f" {cell} " + WRAP * piece.count("\n")
        elif depth == table_depth and rows_are_bracketed:
            piece = piece.replace("\n", WRAP) + ROW_END * (next_depth < depth)
        if table_depth:
            piece = piece.replace(";", ROW_END).replace(",", " ").replace("\t", " ")
        result.append(piece)
    return "".join(result)


def _pieces_by_depth(text: str) -> Iterator[tuple[int, str]]:
    depth, start = 0, 0
    for bracket in BRACKET.finditer(text):
        yield depth, text[start : bracket.start()]
        depth, start = depth + (1 if bracket[0] in "[{(" else -1), bracket.end()
        if depth < 0:
            raise CodeError(f"line {line_at(text, start)}: {bracket[0]!r} closes no bracket")
    if depth:
        last_line = line_at(text, len(text.rstrip()))
        raise CodeError(f"line {last_line}: a bracket is still open; the file is cut short")
    yield depth, text[start:]


def _resolve_separators(text: str) -> str:
    """Commas, semicolons and tabs become spaces, with a mark for each empty cell."""
    spaced = " " in text and re.search(r"[0-9] +-?[0-9]", text)
    if ";" in text and (spaced or "\n" not in text.strip() or not re.search("; *[-0-9]", text)):
        text = text.replace(";", ROW_END)
    if "," in text and (spaced or ";" in text or re.search("\t(?<=[0-9]\t)\t*-?[0-9]", text)):
        # Something else separates the cells, so a comma between digits is part of one.
        without_decimals = replaced(_DECIMAL_COMMA, "", text, _ROW_ENDS)
        inner = re.search(r"(?<![0-9])[0-9]+,[0-9]+", without_decimals)
        if not inner:
            text = without_decimals
        elif _mixes_separators(without_decimals, inner.start()):
            raise _ambiguous_comma(without_decimals, inner.start(), inner[0][:40])
        del without_decimals, inner
    del spaced
    return "".join(map(_with_spaces, blocks(text, _ROW_ENDS)))


def _with_spaces(text: str) -> str:
    text = text.replace(";", ",").replace("\t", ",")
    if re.match(" *,", text) or re.search(f", *+(?![^,{_ROW_ENDS}])|[{_ROW_ENDS}] *+,", text):
        text = replaced(_EMPTY_CELL, f" {BLANK} ", text, _ROW_ENDS)
    return text.replace(",", " ")


def _mixes_separators(text: str, offset: int) -> bool:
    end = text.find("\n", offset)
    line = text[text.rfind("\n", 0, offset) + 1 : end if end >= 0 else None]
    return bool(re.search("[0-9](?: +|\t+|; *)-?[0-9]", line))


def _ambiguous_comma(text: str, offset: int, cell: str) -> CodeError:
    return CodeError(
        f"line {line_at(text, offset)}: {cell!r} could be one number or several; write whole "
        "numbers with no thousands separator, and several circulants in a cell as 3+5"
    )
