"""Working through a text of many megabytes without a Python object for each of its numbers."""

import re
from collections.abc import Callable, Iterator
from itertools import islice

BLOCK_CHARACTERS = 2**18
_MATCHES_AT_ONCE = 2**14


def blocks(text: str, ends: str) -> Iterator[str]:
    """Consecutive parts of the text. All but the last end with one of the characters `ends`."""
    pattern, start = re.compile(f"[{ends}]"), 0
    while start < len(text):
        found = pattern.search(text, start + BLOCK_CHARACTERS)
        end = found.end() if found else len(text)
        yield text[start:end]
        start = end


def substituted(
    pattern: str | re.Pattern[str], new: Callable[[re.Match[str]], str], text: str
) -> str:
    """As `re.sub`, which would hold two strings for every match until the end."""
    matches, parts, done = re.finditer(pattern, text), [], 0
    while batch := list(islice(matches, _MATCHES_AT_ONCE)):
        pieces: list[str] = []
        for match in batch:
            pieces += (text[done : match.start()], new(match))
            done = match.end()
        parts.append("".join(pieces))
    return "".join([*parts, text[done:]])


def replaced(pattern: str | re.Pattern[str], new: str, text: str, ends: str) -> str:
    """Quicker than `substituted`, for a pattern that takes `ends` as it takes the text's start."""
    return "".join(
        re.sub(pattern, new, block)
        if len(block) < 8 * BLOCK_CHARACTERS
        else substituted(pattern, lambda _: new, block)
        for block in blocks(text, ends)
    )
