"""A letter or a name that a table of shifts uses for its zero blocks, such as X or NO_EDGE."""

import re

from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.text.tokens import NOT_A_NUMBER, not_a_number

# These leave no doubt, even where they stand only once.
NAMES_NOTHING = re.compile(
    r"(?i)x{1,3}|_+|[*.·•\xd7∅]|no(?:_?(?:edge|conn\w*|shift_?block|entry|block))?|nil|nothing|"
    r"(?:\w+_)?(?:none|null|empty|absent|unused|missing|zero_?(?:block|matrix))"
)
_COULD_BE = re.compile(r"[A-Za-z_]{1,40}|[*.·•\xd7∅]")
_IDENTITY = re.compile(r"(?i)[il]|id|eye|ident\w*|\w*shift|one|true|false")
_EDGE = "[^ \n\x01-\x04]"
_LONGEST_TEXT = 2**22


def with_zero_word(text: str, context: Context) -> str:
    """The cleaned text with -1 for its one word, if it has no other word or zero block."""
    if len(text) > _LONGEST_TEXT or "-" in text or not (first := NOT_A_NUMBER.search(text)):
        return text
    word = first[0]
    if not _COULD_BE.fullmatch(word) or _IDENTITY.fullmatch(word):
        return text
    rows = [row.split() for row in re.split("[\n\x02]", text.replace("\x01", " ")) if row.strip()]
    # At the same end of every row it is a label, and alone on a line it is a title.
    if [word] in rows or any(all(row[end] == word for row in rows) for end in (0, -1)):
        return text
    changed, count = re.subn(f"(?<!{_EDGE}){re.escape(word)}(?!{_EDGE})", "-1", text)
    is_plain = NAMES_NOTHING.fullmatch(word)
    if NOT_A_NUMBER.search(changed) or (count == 1 and not is_plain):
        return text
    context.unless_shifts = not_a_number(text, first)
    context.assume(f"{word!r} is a zero block")
    if not is_plain:
        context.warnings.append(
            f"{word!r} was taken for a zero block; if it stands for a shift, write that instead"
        )
    return changed
