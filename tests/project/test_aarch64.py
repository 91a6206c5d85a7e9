"""The portable build compiles for aarch64 and, in an emulator, counts as it does here."""

import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "ldpcsim"
CROSS_COMPILER, EMULATOR = "aarch64-linux-gnu-g++", "qemu-aarch64"
FLAGS = [
    "-std=c++17",
    "-O2",
    "-ffp-contract=off",
    "-Wall",
    "-Wextra",
    "-Werror",
]
FLAGS += [f"-I{PACKAGE}", f"-I{PACKAGE}/cpu_kernels/native"]

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not (shutil.which(CROSS_COMPILER) and shutil.which(EMULATOR)),
        reason=f"needs {CROSS_COMPILER} and {EMULATOR}",
    ),
]


@pytest.mark.long
def test_counts_are_the_same_on_aarch64(tmp_path):
    engine = (PACKAGE / "cpu_kernels" / "native").rglob("*.cpp")
    sources = [source for source in engine if source.parent.name != "bindings"]
    sources.append(Path(__file__).with_name("counts_program.cpp"))
    printed = []
    for compiler, runner in (("g++", []), (CROSS_COMPILER, [EMULATOR])):
        program = tmp_path / compiler
        subprocess.run([compiler, *FLAGS, "-static", *sources, "-o", program], check=True)
        printed.append(subprocess.check_output([*runner, program], text=True))
    assert printed[0] == printed[1]
    assert [":" in line for line in printed[0].splitlines()] == [True] * 30


def test_every_native_source_compiles_for_aarch64():
    nanobind = pytest.importorskip("nanobind")
    headers = ["-isystem", sysconfig.get_path("include"), "-isystem", nanobind.include_dir()]
    command = [CROSS_COMPILER, *FLAGS, *headers, "-fsyntax-only", *PACKAGE.rglob("*.cpp")]
    compiled = subprocess.run(command, capture_output=True, text=True)
    assert compiled.returncode == 0, compiled.stderr
