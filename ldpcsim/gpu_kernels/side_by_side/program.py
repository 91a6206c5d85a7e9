"""What the block and pipeline decoders of this layout have in common."""

import math
from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from ldpcsim.gpu_kernels.device import Device, DeviceArray, Grid, Replay
from ldpcsim.gpu_kernels.layout import SCRATCH_UNIT, WARP
from ldpcsim.gpu_kernels.link import link_preamble
from ldpcsim.gpu_kernels.program import Graphs, Program
from ldpcsim.model.contract.task import Task

# A check launch should fill the device this many times over, so that its start and end cost little.
_DEVICE_FILLS = 4
_SMALL_LANES = 2 * WARP


class Grids:
    """The grids of launches over `groups` groups of lanes."""

    def __init__(self, device: Device, groups: int) -> None:
        self._device, self.groups = device, groups

    def nodes(self, nodes: int, depth: int = 1) -> Grid:
        return self._device.node_grid(self.groups, nodes, depth)

    def items(self, items: int, depth: int = 1) -> Grid:
        return self._device.item_grid(self.groups, items, depth)

    def graph_for(self, units: int, graphs: Graphs, record: Callable[[], Replay]) -> Replay:
        """Empty groups would get their share of a launch's blocks, so the graph leaves them out.

        The kernels take G from their grid, so fewer groups use the start of each array.
        """
        whole = self.groups
        groups = min(1 << (math.ceil(units / WARP) - 1).bit_length(), whole)
        if groups not in graphs:
            self.groups = groups
            try:
                graphs[groups] = record()
            finally:
                self.groups = whole
        return graphs[groups]


class SideBySideProgram(Program):
    """The first of `kernel_names` updates the checks."""

    fewest_lanes = WARP

    def __init__(self, device: Device, task: Task, small: bool, *kernel_names: str) -> None:
        super().__init__(device, task, small)
        self.kernels = device.kernels(
            self.variant.file, "measure_scratch", *kernel_names, preamble=self.variant.preamble
        )
        self.main_kernel = self.kernels[kernel_names[0]]
        if task.link:
            hearing = ("hear_frames", "hear_held_frames", "hear_step", "hear_held_step")
            self.kernels |= device.kernels(
                "side_by_side/link.cu", *hearing, preamble=link_preamble(task.link)
            )
        self.row_starts = device.upload(task.code.row_starts)
        self.columns = device.upload(task.code.columns)
        self._scratch_bytes = self._measure_scratch() if self.variant.uses_workspace else 0

    @property
    @abstractmethod
    def parallel_nodes(self) -> float:
        """How many checks of one lane can be updated at the same time."""

    @property
    def bytes_per_period(self) -> int:
        """What a lane holds for one H, all of which an iteration goes through."""
        code, value_bytes = self.task.code, self.variant.lane.itemsize
        return code.edges * (value_bytes + self._scratch_bytes) + code.n * (value_bytes + 1)

    @property
    def busy_bytes_per_lane(self) -> int:
        return self.bytes_per_period

    def best_lanes(self, most: float) -> int:
        """A power of two. It fills the device several times, or once if it then fits the cache."""
        kernel, device = self.main_kernel, self.device
        threads = device.multiprocessors * kernel.resident_blocks * kernel.warps * WARP
        filling = threads / self.parallel_nodes
        wanted = _SMALL_LANES if self.small else _DEVICE_FILLS * filling
        lanes = WARP
        while lanes < wanted and 2 * lanes <= most:
            cached = lanes * self.busy_bytes_per_lane <= device.cache_bytes
            overflows = 2 * lanes * self.busy_bytes_per_lane > device.cache_bytes
            if lanes >= filling and cached and overflows and not self.small:
                break
            lanes *= 2
        return lanes

    def workspace(self, values: int) -> DeviceArray:
        """Scratch for this many edge values, or None if every row's fits in its thread."""
        units = math.ceil(values * self._scratch_bytes / SCRATCH_UNIT.itemsize)
        return self.device.empty(units, SCRATCH_UNIT) if units else None

    def _measure_scratch(self) -> int:
        size = self.device.empty(1, np.int32)
        self.kernels["measure_scratch"]((1, 1, 1), size)
        return int(self.device.read(size, 1)[0])
