"""`ldpcsim doctor` with no GPU, a right one and faulty ones."""

import sys

import pytest
from typer.testing import CliRunner

from ldpcsim.cli.commands import app
from ldpcsim.workers import checkup
from tests.gpu_kernels.cases import REGULAR
from tests.gpu_kernels.emulator import ILLEGAL_ADDRESS, EmulatedGpu, miscompiling

# Five arithmetics, with two schedules and the pipeline.
BLOCK_DECODERS, DECODERS = 10, 15


@pytest.fixture
def doctor(tmp_path):
    code = tmp_path / "small.qc"
    rows = REGULAR.qc.shifts.reshape(3, 6)
    code.write_text("6 3 11\n\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows))

    def run(*options):
        arguments = ["doctor", "--code", str(code), "--seconds", "0", *options]
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        return result.exit_code, result.output

    return run


@pytest.fixture
def int8_only(monkeypatch):
    every = checkup.every_decoder
    monkeypatch.setattr(
        checkup,
        "every_decoder",
        lambda code: (pair for pair in every(code) if pair[0].startswith("min-sum int8")),
    )


def test_without_cupy_it_times_the_cpu_and_says_what_to_install(doctor, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    status, output = doctor()
    assert (status, output.count("frames/s")) == (0, DECODERS)
    assert output.count(" with early stop\n") == BLOCK_DECODERS
    assert "none: CuPy is not installed; install ldpcsim[cuda13]" in output
    assert doctor("--require-gpu")[0] == 1


def test_a_gpu_that_does_not_start(doctor):
    with EmulatedGpu(fault=ILLEGAL_ADDRESS).installed():
        status, output = doctor()
    assert status == 1
    assert "CUDA driver   13.1" in output
    assert "GPU 0: FAILED: GPU 0 failed: CUDA error 700" in output
    assert "--report FILE" in output


def test_cuda_13_meets_a_v100(doctor):
    with EmulatedGpu(capability=70).installed():
        status, output = doctor()
    assert status == 1
    assert "(sm_70) is too old for CUDA 13" in output
    assert "`pip uninstall cupy-cuda13x`, and then install ldpcsim[cuda12]" in output
    assert EmulatedGpu(capability=70, runtime_version=12090).engine().name == "cuda"


@pytest.mark.slow
def test_each_family_is_checked_and_timed_and_the_report_has_it_all(doctor, int8_only, tmp_path):
    with EmulatedGpu().installed():
        status, output = doctor("--require-gpu", "--report", str(tmp_path / "report.txt"))
    assert (status, output.count("frames/s"), output.count("same bits")) == (0, 3 + 5, 5)
    assert output.count(", chosen") == 2
    assert "GPU 0: Emulated GPU, sm_89, 1 multiprocessors, 1.0 GiB, 4 MiB of L2" in output
    report = (tmp_path / "report.txt").read_text()
    assert set(output.splitlines()[:-1]) < set(report.splitlines())
    assert report.count("resident blocks") == 5
    assert str(tmp_path) not in report


@pytest.mark.slow
def test_the_decoders_that_differ_are_named(doctor, int8_only):
    with miscompiling("absorb(input, output)", "input").installed():
        status, output = doctor()
    failed = [line for line in output.splitlines() if "FAILED" in line]
    assert status == 1
    assert [line.split()[2:4] for line in failed] == [
        ["layered", "side-by-side"],
        ["layered", "on-chip"],
    ]
    assert all("and the CPU" in line for line in failed)
