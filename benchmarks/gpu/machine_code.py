"""Reads a kernel's machine code with nvdisasm, and finds the loop that updates rows."""

import re
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, files
from pathlib import Path
from tempfile import TemporaryDirectory

_FUNCTION = re.compile(r"^\.text\.(\w+):$", re.MULTILINE)
_LINE = re.compile(r"^(?:(\.L_\w+):|\s+/\*\w+\*/\s+(@!?\w+\s+)?([\w.]+)(.*);)", re.MULTILINE)
_ACCESS_BYTES = {"U8": 1, "S8": 1, "U16": 2, "S16": 2, "64": 8, "128": 16}


def disassembler() -> str | None:
    """That of the package nvidia-cuda-nvdisasm, or else of a CUDA toolkit."""
    with suppress(PackageNotFoundError):
        for file in files("nvidia-cuda-nvdisasm") or ():
            if file.stem == "nvdisasm":
                return str(file.locate())
    return shutil.which("nvdisasm")


@dataclass(frozen=True)
class Loop:
    """A loop's opcodes, with those that a branch may skip, but not those of functions called."""

    opcodes: list[str]

    def bytes_of(self, operation: str) -> int:
        """What one thread moves with LDG, STG, LDS, STS, LDL or STL in one pass."""
        accesses = (opcode.split(".") for opcode in self.opcodes)
        return sum(
            next((_ACCESS_BYTES[part] for part in parts if part in _ACCESS_BYTES), 4)
            for name, *parts in accesses
            if name == operation
        )


def listings(cubin: bytes) -> dict[str, str]:
    """Each kernel's machine code, by name."""
    program = disassembler()
    if program is None:
        raise SystemExit("nvdisasm is missing; run `pip install nvidia-cuda-nvdisasm`")
    with TemporaryDirectory() as folder:
        path = Path(folder, "module.cubin")
        path.write_bytes(cubin)
        text = subprocess.check_output([program, "--print-code", path], text=True)
    _, *parts = _FUNCTION.split(text)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def row_loop(listing: str, message_bytes: int) -> Loop:
    """The longest of the innermost loops that store as much as a row's messages."""
    opcodes, sources = _control_flow(listing)
    bodies = list(_loop_bodies(sources))
    innermost = (body for body in bodies if not any(other < body for other in bodies))
    loops = (Loop([opcodes[place] for place in sorted(body)]) for body in innermost)
    storing = (loop for loop in loops if loop.bytes_of("STG") >= message_bytes)
    return max(storing, key=lambda loop: len(loop.opcodes))


def _loop_bodies(sources: list[list[int]]) -> Iterator[set[int]]:
    """The compiler may put parts of a loop anywhere, so this follows the flow of control."""
    for head in (place for place, before in enumerate(sources) if len(before) > 1):
        body: set[int] = set()
        for tail in sources[head]:
            reaching = _reaching(tail, head, sources)
            # A branch closes a loop if every way from the kernel's start to it passes the head.
            body |= set() if 0 in reaching else reaching
        if len(body) > 1:
            yield body


def _reaching(tail: int, head: int, sources: list[list[int]]) -> set[int]:
    """The head, and the instructions that lead to `tail` without passing it."""
    found, waiting = {head}, [tail]
    while waiting:
        if (place := waiting.pop()) not in found:
            found.add(place)
            waiting += sources[place]
    return found


def _control_flow(listing: str) -> tuple[list[str], list[list[int]]]:
    """Each instruction's opcode, and the instructions that can come just before it."""
    lines = _LINE.findall(listing)
    instructions = [line[1:] for line in lines if not line[0]]
    labels = [(at, line[0]) for at, line in enumerate(lines) if line[0]]
    places = {label: at - earlier for earlier, (at, label) in enumerate(labels)}
    sources: list[list[int]] = [[] for _ in range(len(instructions) + 1)]
    for place, (condition, opcode, operands) in enumerate(instructions):
        # A call of a label, rather than of a function, is a jump too.
        target = re.search(r"\.L_\w+", operands) if opcode.startswith(("BRA", "CALL")) else None
        if target:
            sources[places[target[0]]].append(place)
        leaves = target or opcode.startswith(("EXIT", "RET"))
        if condition or not leaves or "," in operands:
            sources[place + 1].append(place)
    return [opcode for _, opcode, _ in instructions], sources
