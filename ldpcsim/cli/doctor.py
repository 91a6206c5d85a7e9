"""`ldpcsim doctor`: what is installed, whether each GPU gives the CPU's bits, and their speeds."""

import platform
from contextlib import nullcontext
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from ldpcsim.model.contract.engine import Engine, EngineError
from ldpcsim.version import ARITHMETIC_VERSION, __version__

if TYPE_CHECKING:
    from ldpcsim.workers.checkup import Checkup, Finding

FAULT_FOUND = 1


def doctor(
    code: Annotated[
        str, typer.Option(help="The code to test and time: a catalogue name or a file.")
    ] = "qc4x24-422",
    seconds: Annotated[
        float, typer.Option(min=0, max=60, help="The least time that each decoder is timed for.")
    ] = 0.1,
    require_gpu: Annotated[
        bool, typer.Option("--require-gpu", help="Count it as a fault if there is no GPU.")
    ] = False,
    report: Annotated[
        Path | None,
        typer.Option(help="Also write the findings, with more detail, to a file to send us."),
    ] = None,
) -> None:
    """Show versions and devices, check every decoder on each GPU against the CPU, and time them.

    Exits with 1 if a GPU cannot run the kernels or gives other bits than the CPU.
    """
    from ldpcsim.codes.loader import load_code
    from ldpcsim.workers.checkup import Checkup

    checkup = Checkup(load_code(code), seconds)
    with report.open("w", encoding="utf-8") if report else nullcontext() as file:
        faults = _examine_machine(checkup, require_gpu, _Log(file))
    if report:
        print(f"The report is in {report}.")
    elif faults:
        print("With --report FILE, this command writes a report that you can send us.")
    if faults:
        raise typer.Exit(FAULT_FOUND)


class _Log:
    """Each line is written at once, so that the report outlasts a crash of the driver."""

    def __init__(self, file: TextIO | None) -> None:
        self._file = file

    def say(self, line: str) -> None:
        print(line, flush=True)
        self.report(line)

    def show(self, name: str, value: object) -> None:
        self.say(f"{name:14}{value}")

    def report(self, line: str) -> None:
        if self._file:
            print(line, file=self._file, flush=True)


def _examine_machine(checkup: "Checkup", require_gpu: bool, log: _Log) -> int:
    """Returns the number of faults."""
    from ldpcsim.cpu_kernels.engine import CpuEngine
    from ldpcsim.gpu_kernels.engine import CudaEngine

    log.show("ldpcsim", f"{__version__}, arithmetic {ARITHMETIC_VERSION}")
    log.show("Python", f"{platform.python_version()} on {platform.system()} {platform.machine()}")
    log.show("NumPy", version("numpy"))
    log.show("Ray", version("ray"))
    gpus = _count_gpus(log)

    log.say(f"\n{checkup.method}")
    cpu = CpuEngine()
    log.say(f"\nCPU: one core, {cpu.device}")
    faults = _examine(checkup, cpu, log) + (require_gpu and gpus == 0)
    for index in range(gpus):
        try:
            gpu = CudaEngine(index)
        except EngineError as error:
            log.say(f"\nGPU {index}: FAILED: {error}")
            faults += 1
            continue
        log.say(f"\nGPU {index}: {gpu.device}, {gpu.details}")
        faults += _examine(checkup, gpu, log)

    if gpus:
        log.say("\nFaults were found." if faults else "\nEvery GPU gives the CPU's bits.")
    elif require_gpu:
        log.say("\nA GPU is required, and there is none.")
    else:
        log.say("\nThere is no GPU; jobs run on the CPU.")
    return faults


def _count_gpus(log: _Log) -> int:
    from ldpcsim.gpu_kernels.device import cuda_versions, device_count, import_cupy

    try:
        for name, number in cuda_versions().items():
            log.show(name, number)
        count = device_count(import_cupy())
    except EngineError as error:
        log.show("GPUs", f"none: {error}")
        return 0
    log.show("GPUs", count)
    return count


def _examine(checkup: "Checkup", engine: Engine, log: _Log) -> int:
    """Prints a line for each decoder and family of kernels, and returns how many failed."""
    width = max(map(len, checkup.tasks))
    faults = 0
    for label, task in checkup.tasks.items():
        for finding in checkup.findings(engine, task):
            kernels = f"{finding.family:14}" if finding.family else ""
            log.say(f"  {label:{width}}  {kernels}{_described(finding)}".rstrip())
            if finding.details:
                sizes = (f"{name.replace('_', ' ')} {n}" for name, n in finding.details.items())
                log.report(f"    {', '.join(sizes)}")
            faults += finding.fault is not None
    return faults


def _described(finding: "Finding") -> str:
    if finding.fault:
        return f"FAILED: {finding.fault}"
    early = finding.early_stop_frames_per_second
    parts = [
        f"{finding.frames_per_second:11,.0f} frames/s",
        f"{finding.edge_updates_per_second / 1e9:7.2f} G edge updates/s",
        f"{early:11,.0f} with early stop" if early else " " * 27,
        finding.verdict,
    ]
    return "  ".join(parts) + (", chosen" if finding.is_chosen else "")
