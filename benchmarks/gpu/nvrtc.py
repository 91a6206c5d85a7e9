"""Compiles a module as CuPy would for a given architecture, which needs no driver."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from ldpcsim.codes.code import Code
from ldpcsim.gpu_kernels.families import BLOCK_FAMILIES, Family
from ldpcsim.gpu_kernels.on_chip import program as on_chip
from ldpcsim.gpu_kernels.sources import OPTIONS, module_text
from ldpcsim.gpu_kernels.variant import Variant
from ldpcsim.model.contract.task import Task
from ldpcsim.workers.checkup import every_decoder

ARCHITECTURES = (75, 80, 89, 90, 100, 120)
ADDED_BY_CUPY = ("-ftz=true", "--device-as-default-execution-space")

_USAGE = re.compile(
    r"Function properties for (\w+)\n\D*(\d+) bytes stack frame, (\d+) bytes spill stores, "
    r"(\d+) bytes spill loads\n.*Used (\d+) registers"
)


class Usage(NamedTuple):
    registers: int
    local_bytes: int
    spilled_bytes: int


class Compiled(NamedTuple):
    cubin: bytes
    log: str

    @property
    def usage(self) -> dict[str, Usage]:
        """What each kernel needs, by name."""
        return {
            name: Usage(int(registers), int(local), int(stores) + int(loads))
            for name, local, stores, loads, registers in _USAGE.findall(self.log)
        }


class Decoding(NamedTuple):
    """One decoder in one family of kernels."""

    label: str
    family: Family
    task: Task

    @property
    def text(self) -> str:
        if self.family == "on-chip":
            return module_text(on_chip.FILE, on_chip.preamble_of(self.task))
        variant = Variant.of(self.task)
        return module_text(variant.file, variant.preamble)


def every_decoding(code: Code) -> Iterator[Decoding]:
    """One for each different module, whether or not the code would fit on a given chip."""
    seen = set()
    for label, task in every_decoder(code):
        families: tuple[Family, ...] = ("pipeline",) if task.stream else BLOCK_FAMILIES
        for family in families:
            if (key := (family, Variant.of(task))) not in seen:
                seen.add(key)
                yield Decoding(label, family, task)


@cache
def compiled(text: str, architecture: int) -> Compiled:
    cubin, log = _compile(text, "cubin", f"-arch=sm_{architecture}", "--ptxas-options=-v")
    # CuPy drops the file's last byte, which it takes for the end of a string.
    return Compiled(cubin + b"\0", log)


def ptx(text: str, architecture: int) -> str:
    return _compile(text, "ptx", f"-arch=compute_{architecture}")[0].decode()


def _compile(text: str, method: str, *more: str) -> tuple[bytes, str]:
    from cupy._core.core import assemble_cupy_compiler_options
    from cupy.cuda.compiler import _NVRTCProgram, nvrtc

    program = _NVRTCProgram(text, "module.cu", method=method)
    output, _ = program.compile((*assemble_cupy_compiler_options(OPTIONS), *ADDED_BY_CUPY, *more))
    return output, nvrtc.getProgramLog(program.ptr)
