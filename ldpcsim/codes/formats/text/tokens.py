"""The numbers, words and marks that a table's text is made of."""

import re

from ldpcsim.codes.errors import CodeError

# The marks, beside "\n". They are control characters, which the input may not hold.
WRAP = "\x01"  # A line break within a row.
ROW_END = "\x02"  # The end of a row within a line.
JOIN = "\x03"  # The next number is in the same cell.
BLANK = "\x04"  # An empty cell.

NUMBER = r"[+-]?(?:[0-9]{1,40}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})(?:[eE][+-]?[0-9]{1,2})?"
ZERO_BLOCK_SIGN = r"(?:--?|(?i:(?:np\.|numpy\.|math\.)?nan|#?n/?a|none|null|-?inf(?:inity)?)|∞)"
CELL_PART = re.compile(f"[01]+|{NUMBER}|{ZERO_BLOCK_SIGN}")
TOKEN = re.compile(r"(?:[0-9.][eE]\+|[^\s,;\[\]{}()\"+&|])++")
BRACKET = re.compile(r"([\[\]{}()])")
NOT_A_NUMBER = re.compile(f"(?<![^ \n\x01-\x04])(?!{NUMBER}(?![^ \n\x01-\x04]))[^ \n\x01-\x04]+")


def line_at(text: str, offset: int) -> int:
    return 1 + text.count("\n", 0, offset) + text.count(WRAP, 0, offset)


def not_a_number(text: str, word: re.Match[str]) -> CodeError:
    return CodeError(
        f"line {line_at(text, word.start())}: {word[0][:40]!r} is not a number; "
        "correct it, or begin a comment with #"
    )
