"""The text and the options that NVRTC is given."""

import re
from pathlib import Path

from ldpcsim.kernel_math import HEADER_FOLDER

KERNEL_FOLDER = Path(__file__).parent / "cuda"

# Each operation must round as it does on a CPU: no contraction, and no approximate division.
OPTIONS = ("-std=c++17", "--fmad=false", "--prec-div=true", "--prec-sqrt=true")

_INCLUDE = re.compile(r'#include "(.+)"')


def module_text(file: str, preamble: str = "") -> str:
    """A `.cu` file with its headers written into it.

    CuPy keys its disk cache on the text that it is given and not on what that includes, so with an
    include path it would go on serving a kernel after one of its headers had changed.

    >>> "#include" in module_text("failures.cu")
    False
    """
    return preamble + "\n".join(_expanded(file, set())) + "\n"


def _expanded(file: str, seen: set[str]) -> list[str]:
    if file in seen:
        return []
    seen.add(file)
    folder = HEADER_FOLDER if file.endswith(".h") else KERNEL_FOLDER
    lines = [f'#line 1 "{file}"']
    for number, line in enumerate((folder / file).read_text(encoding="utf-8").splitlines(), 1):
        if included := _INCLUDE.match(line):
            lines += [*_expanded(included[1], seen), f'#line {number + 1} "{file}"']
        else:
            lines.append("" if line == "#pragma once" else line)
    return lines
