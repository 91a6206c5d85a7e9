"""Compiles a module as CuPy would for a given architecture, which needs no driver."""

import re
from typing import NamedTuple

from ldpcsim.gpu_kernels.sources import OPTIONS
from tests.gpu_kernels.declarations import kernel_declarations

ADDED_BY_CUPY = ("-ftz=true", "--device-as-default-execution-space")

_USAGE = re.compile(
    r"Function properties for (\w+)\n\D*(\d+) bytes stack frame, (\d+) bytes spill stores, "
    r"(\d+) bytes spill loads\n.*Used (\d+) registers"
)


class Usage(NamedTuple):
    registers: int
    local_bytes: int
    spilled_bytes: int


def _compile(text, method, *more):
    from cupy._core.core import assemble_cupy_compiler_options
    from cupy.cuda.compiler import _NVRTCProgram, nvrtc

    program = _NVRTCProgram(text, "module.cu", method=method)
    output, _ = program.compile((*assemble_cupy_compiler_options(OPTIONS), *ADDED_BY_CUPY, *more))
    return output, nvrtc.getProgramLog(program.ptr)


def kernel_usage(text, architecture):
    """What each kernel needs, by name. A warning is an error."""
    cubin, log = _compile(text, "cubin", f"-arch=sm_{architecture}", "--ptxas-options=-v")
    assert cubin.startswith(b"\x7fELF")
    assert "warning" not in log, log
    usage = {
        name: Usage(int(registers), int(local), int(stores) + int(loads))
        for name, local, stores, loads, registers in _USAGE.findall(log)
    }
    assert set(usage) == set(kernel_declarations(text)), log
    return usage


def ptx(text, architecture):
    return _compile(text, "ptx", f"-arch=compute_{architecture}")[0].decode()
