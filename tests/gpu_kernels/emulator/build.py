"""Compiles a module's CUDA text for the host with g++. Results are kept in build/, by content."""

import ctypes
import fcntl
import hashlib
import re
import subprocess
from functools import cache
from pathlib import Path

from tests.gpu_kernels.declarations import kernel_declarations

HERE = Path(__file__).parent
CACHE = HERE.parents[2] / "build" / "cuda-emulator"

_FLAGS = ("-std=c++17", "-fPIC", "-Wall", "-Werror", "-Wno-unknown-pragmas", "-ffp-contract=off")
_INSTRUMENTS = {
    None: ("-O1",),
    # Moving a load into the one branch that uses it would make a warp's lanes seem to diverge.
    "trace": (
        "-O1",
        "-fno-tree-sink",
        "-fsanitize=thread",
        "--param=tsan-instrument-func-entry-exit=0",
    ),
    "asan": ("-Og", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"),
}
_PLAIN_STRUCT = re.compile(
    r"(?<!>\n)^struct (?:alignas\(\d+\) )?(\w+) \{\n((?:  (?:[\w ,]+;|//).*\n)+)\};", re.MULTILINE
)


@cache
def runtime():
    flags = ("-O2", "-fcf-protection=none")
    path = _library((HERE / "runtime.cpp").read_text(), flags, ())
    return ctypes.CDLL(path, ctypes.RTLD_GLOBAL)


@cache
def module(text, instrument):
    """The library has `emulator_run_<kernel>` for each kernel, and `emulator_describe`."""
    runtime()
    source = f'#include "shim.h"\n{text}\n#line 1 "glue"\n{_glue(text)}'
    link = ("-fsanitize=address,undefined",) if instrument == "asan" else ()
    # Modules have inline functions of the same name and different bodies.
    return ctypes.CDLL(_library(source, _INSTRUMENTS[instrument], ("-Wl,-Bsymbolic", *link)))


def _glue(text):
    """Has the compiler report each kernel's parameters and bound, and each structure's layout."""
    entries, facts = [], []
    for kernel, (most_threads, _) in kernel_declarations(text).items():
        entries.append(f"void emulator_run_{kernel}(void** all) {{ call({kernel}, all); }}")
        facts.append(f'say("", "{kernel}", name_of<decltype({kernel})>(), {most_threads});')
    for struct, body in _PLAIN_STRUCT.findall(text):
        facts.append(f'say("{struct}", "", "", sizeof({struct}));')
        for field in re.findall(r"(\w+)[,;]", re.sub("//.*", "", body)):
            kind = f"name_of<decltype({struct}::{field})>()"
            facts.append(
                f'say("{struct}", "{field}", {kind}, __builtin_offsetof({struct}, {field}));'
            )
    describe = ["void emulator_describe(Describe say) {", *facts, "}"]
    return "\n".join(["using namespace emulator;", 'extern "C" {', *entries, *describe, "}"])


def _library(source, flags, link_flags):
    content = repr((source, (HERE / "shim.h").read_text(), _FLAGS, flags, link_flags))
    CACHE.mkdir(parents=True, exist_ok=True)
    path = CACHE / f"{hashlib.sha256(content.encode()).hexdigest()[:24]}.so"
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            compiled, linked = path.with_suffix(".o"), path.with_suffix(".part")
            _gxx(*_FLAGS, *flags, f"-I{HERE}", "-c", "-xc++", "-", "-o", compiled, source=source)
            _gxx("-shared", compiled, *link_flags, "-o", linked)
            compiled.unlink()
            linked.rename(path)
    return str(path)


def _gxx(*arguments, source=""):
    run = subprocess.run(["g++", *arguments], input=source, text=True, capture_output=True)
    assert run.returncode == 0, run.stderr
