"""The families of kernels, and which of them can run a task."""

from typing import Literal

from ldpcsim.gpu_kernels.device import Device
from ldpcsim.gpu_kernels.on_chip.program import OnChipProgram, fits_on_chip
from ldpcsim.gpu_kernels.program import Program
from ldpcsim.gpu_kernels.side_by_side.block import BlockProgram
from ldpcsim.gpu_kernels.side_by_side.pipeline import PipelineProgram
from ldpcsim.model.contract.task import Task

Family = Literal["side-by-side", "on-chip", "pipeline"]

BLOCK_FAMILIES: tuple[Family, ...] = ("side-by-side", "on-chip")


def papers_family(task: Task) -> Family:
    """The one that runs any task."""
    return "pipeline" if task.stream else "side-by-side"


def families_of(task: Task, device: Device) -> tuple[Family, ...]:
    has_choice = not task.stream and fits_on_chip(task, device)
    return BLOCK_FAMILIES if has_choice else (papers_family(task),)


def program_of(family: Family, device: Device, task: Task, small: bool) -> Program:
    if task.stream:
        return PipelineProgram(device, task, task.stream, small)
    return (OnChipProgram if family == "on-chip" else BlockProgram)(device, task, small)
