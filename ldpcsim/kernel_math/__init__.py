"""The headers that both engines compile, the check rules that they register, and their sizes."""

import re
from dataclasses import dataclass
from pathlib import Path

HEADER_FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Rule:
    """One line of the registry in `rules.h`."""

    class_name: str
    takes_int8: bool
    takes_scale_and_offset: bool
    takes_float32: bool = True

    @property
    def precisions(self) -> list[str]:
        return ["float32"] * self.takes_float32 + ["int8"] * self.takes_int8


def _registered_rules() -> dict[str, Rule]:
    line = r'RULE\((\w+), "([\w-]+)", (true|false), (true|false), (true|false)\)'
    registry = (HEADER_FOLDER / "rules.h").read_text(encoding="utf-8")
    return {
        name: Rule(class_name, *(flag == "true" for flag in flags))
        for class_name, name, *flags in re.findall(line, registry)
    }


def _sizes() -> dict[str, int]:
    text = (HEADER_FOLDER / "sizes.h").read_text(encoding="utf-8")
    found = re.findall(r"constexpr int k(\w+) = (\d+)(?: << (\d+))?;", text)
    return {name: int(number) << int(shift or 0) for name, number, shift in found}


RULES = _registered_rules()
# The constants of `sizes.h`, by their names without the `k`.
SIZES = _sizes()
