"""The lines of words above a table, and what they say about it."""

import re

import numpy as np

from ldpcsim.codes.formats.context import Context, plain_name
from ldpcsim.codes.formats.text.tokens import BRACKET, CELL_PART, TOKEN
from ldpcsim.codes.positions import parse_positions
from ldpcsim.codes.sparse import frozen_indices

MATLAB_PAGE = re.compile(r" *Columns? [0-9]+(?: (?:through|to|and) [0-9]+)?:? *")

_ASSIGNMENT = re.compile(r"(?:[^=\n]{1,200}=)?[ \t]*(?:[A-Za-z][\w.]{0,40}\(){0,3}(?=[\[{])")
_AFTER_ASSIGNMENT = re.compile(r"(?<=[\]}])(?:,\s{0,200}dtype=[\w.]{1,40})?\){0,3};?\s*\Z")
_SETTING = re.compile(
    r"(?<![\w.])((?i:lifting|block|circulant|expansion) [A-Za-z]{4,6}|[A-Za-z_]\w{0,40})"
    r"[ \t]*[:=][ \t]*([0-9]{1,9})(?![\w/]|\.[0-9]|[ \t]*[-+*x])"
)
# As libldpc writes them.
_UNSENT = re.compile(r"(puncture|shorten) ?\[[0-9]{1,9}\]:([0-9 \t]*)")
_MENTIONS_UNSENT = re.compile(
    r"(?i)(?:punctur|shorten)\w*(?: \w+)?[^\w\n]{1,9}[0-9]|[0-9] (?:\w+ )?punctur"
)
# A sign, a letter, or a number with a slip of the finger in it.
_LIKE_A_CELL = re.compile(r"[^=:]|-?[0-9OolI]{1,6}|-?[0-9][^=:/]{1,2}")
_SIZES = re.compile(r"\s*[0-9]+ (?:x|\xd7|by) [0-9]+[\s,;]*")
_MOST_TITLE_LINES = 1000
_ROWS_SEEN = 50
_LOOKED_AT = 2**14


def without_titles(text: str, context: Context) -> str:
    """Empties the lines of words before the first line of numbers, and a leading `H =`."""
    titles: list[str] = []
    start = len(text)
    for line in re.finditer(r"\S.*", text):
        first = text.rfind("\n", 0, line.start()) + 1
        if not line[0].strip(' \t,;"'):
            continue
        if unsent := _UNSENT.fullmatch(line[0]):
            _take_unsent(unsent[1], unsent[2], context)
            continue
        if assignment := _ASSIGNMENT.match(line[0]):
            after = line.start() + assignment.end()
            if not is_title(text[after : line.end()], _below(text, line), bracketed=True):
                text, start = _AFTER_ASSIGNMENT.sub("", text), after
                break
        if len(titles) == _MOST_TITLE_LINES or not is_title(line[0], _below(text, line)):
            start = first
            break
        titles.append(text[first : min(line.end(), first + _LOOKED_AT)])
    if titles:
        _learn_from(titles, context)
        _doubt_title(titles[-1], text[start : start + _LOOKED_AT], context)
    return "\n" * text.count("\n", 0, start) + text[start:]


def is_title(line: str, below: str, bracketed: bool = False) -> bool:
    """A line that looks like a row is no title, since skipping it would change the code."""
    tokens = TOKEN.findall(line[:_LOOKED_AT].replace("...", " "))
    if not tokens:
        return not bracketed and not BRACKET.search(line)
    if MATLAB_PAGE.fullmatch(line):
        return False
    rows = _rows_in(below)
    if _SIZES.fullmatch(line) and any(len(row) != len(tokens) for row in rows[:2]):
        return True
    words = [token for token in tokens if not CELL_PART.fullmatch(token)]
    numbers, begins_as_row = len(tokens) - len(words), bool(CELL_PART.fullmatch(tokens[0]))
    if numbers >= 3 * len(words) or (len(words) == 1 and numbers > 1 and begins_as_row):
        return False
    if not rows or "=" in line:
        return True
    # Its words are cells if the table goes on using them, or if it repeats just one.
    is_as_wide = len(tokens) == len(rows[0])
    if len(tokens) > 2 and len(set(words)) == 1:
        if any(words[0] in row and len(row) == len(tokens) for row in rows):
            return False
        if is_as_wide and numbers and len(words) > 1:
            return False
    if not numbers or _is_pairs(tokens):
        return True
    if all(map(_LIKE_A_CELL.fullmatch, words)) and (is_as_wide or numbers >= len(words)):
        return not (begins_as_row or (is_as_wide and len(tokens) > 2) or numbers > len(words) > 1)
    spare = 0 if begins_as_row else 1
    return not (is_as_wide and numbers > len(words) + spare)


def settings_in(text: str) -> dict[str, int]:
    """Such as `Z = 27` or `lifting size: 27`."""
    return {plain_name(name): int(size) for name, size in _SETTING.findall(text[-_LOOKED_AT:])}


def _below(text: str, line: re.Match[str]) -> str:
    return text[line.end() : line.end() + _LOOKED_AT]


def _rows_in(text: str) -> list[list[str]]:
    """The tokens of the first few lines that have numbers."""
    lines = map(TOKEN.findall, text.split("\n", _ROWS_SEEN)[:_ROWS_SEEN])
    return [tokens for tokens in lines if any(map(CELL_PART.fullmatch, tokens[:_ROWS_SEEN]))]


def _doubt_title(title: str, below: str, context: Context) -> None:
    """Over a table with no header, it could be a row with a label or with a damaged cell."""
    tokens, widths = TOKEN.findall(title), {len(row) for row in _rows_in(below)[:3]}
    numbers = sum(bool(CELL_PART.fullmatch(token)) for token in tokens)
    is_alike = widths == {numbers} or (widths == {len(tokens)} and 2 * numbers >= len(tokens))
    if numbers and is_alike and "=" not in title and not _SETTING.fullmatch(title.strip()):
        context.warnings.append(
            f"{title.strip()[:60]!r} was skipped as a title, though it is as long as a row; "
            "correct it if it is one, and else begin it with #"
        )


def _is_pairs(tokens: list[str]) -> bool:
    """As in `N 648 K 324`."""
    names, values = tokens[::2], tokens[1::2]
    are_names = all(name.rstrip(":").isalpha() and name not in "OolI" for name in names)
    is_each_once = len(set(names)) == len(values)
    return are_names and is_each_once and all(map(CELL_PART.fullmatch, values))


def _take_unsent(kind: str, listed: str, context: Context) -> None:
    if listed.strip():
        bits = parse_positions(",".join(listed.split()))
        name = "punctured" if kind == "puncture" else "shortened"
        setattr(context, name, frozen_indices(np.append(getattr(context, name), bits)))
        context.assume(f"{len(bits)} {name} bits, counted from 0")


def _learn_from(titles: list[str], context: Context) -> None:
    context.assume(f"skipped {len(titles)} title line{'s' * (len(titles) > 1)}")
    for title in titles:
        context.settings |= settings_in(title)
    if mention := next(filter(_MENTIONS_UNSENT.search, titles), None):
        context.warnings.append(
            f"the title {mention.strip()[:60]!r} was skipped, so it punctures and shortens "
            "nothing; give --puncture or --shorten"
        )
    last = titles[-1].rstrip(" \t,;")
    cells = re.split("[,;\t]", last) if re.search("[,;\t]", last) else last.split()
    context.headings = [plain_name(cell) for cell in cells]
    if name := re.fullmatch(r"\s*([A-Za-z_]\w{0,40})\s*[=:]?", last):
        context.name = context.name or name[1]
