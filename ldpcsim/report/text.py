"""Numbers and users' text, written for people."""

import unicodedata

# Controls, surrogates, unassigned code points, and line and paragraph separators.
_UNPRINTABLE = {"Cc", "Cs", "Cn", "Zl", "Zp"}
_DIRECTION_OVERRIDES = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}
_PREFIXES = ("", "k", "M", "G", "T", "P", "E")


def printable(text: str) -> str:
    r"""The text with whatever would steer a terminal, or break an SVG file, spelled out.

    >>> print(printable("red\x1b[31m"))
    red\x1b[31m
    """
    return "".join(ascii(char)[1:-1] if _steers(char) else char for char in text)


def _steers(char: str) -> bool:
    return (
        unicodedata.category(char) in _UNPRINTABLE
        or unicodedata.bidirectional(char) in _DIRECTION_OVERRIDES
    )


def duration(seconds: float) -> str:
    """A span of time in its largest sensible unit.

    >>> duration(42), duration(200), duration(5400), duration(300_000)
    ('42 s', '3.3 min', '1.5 h', '3.5 d')
    """
    for unit, size, largest in (("s", 1, 99.5), ("min", 60, 89.5), ("h", 3600, 47.5)):
        if seconds / size < largest:
            return f"{_two_digits(seconds / size) if size > 1 else max(round(seconds), 1)} {unit}"
    days = seconds / 86_400
    return f"{_two_digits(days)} d" if days < 999.5 else ">999 d"


def _two_digits(value: float) -> str:
    return f"{value:.1f}" if value < 9.95 else f"{value:.0f}"


def compact(count: float) -> str:
    """Three digits and an SI prefix.

    >>> compact(950), compact(12_345), compact(999_999)
    ('950', '12.3k', '1M')
    """
    for prefix in _PREFIXES:
        if count < 999.5:
            return f"{count:.3g}{prefix}"
        count /= 1000
    return f"{count:.3g}Z"
