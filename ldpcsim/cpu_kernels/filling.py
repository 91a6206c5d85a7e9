"""How a task fills the vector lanes, and how much memory it then takes."""

import math
from typing import Literal

from ldpcsim.codes.code import Code
from ldpcsim.cpu_kernels.arrangement import Arrangement, find_arrangement
from ldpcsim.kernel_math import SIZES
from ldpcsim.model.contract.task import Task

# `frames`: one frame a lane, for any code. `circulants`: one QC frame across the lanes.
# `arranged`: the same for a code that is QC after a permutation, or has several circulants a cell.
Filling = Literal["frames", "circulants", "arranged"]

WIDEST_VECTOR_BYTES = SIZES["WidestVectorBytes"]

# Frames side by side waste no lanes, but slow down as they outgrow the caches. Each pair is a size
# in bytes and the share of lanes that a circulant must fill to be faster up to that size.
_SHARE_TO_WIN = ((1 << 20, math.inf), (4 << 20, 0.85), (16 << 20, 0.6), (math.inf, 0.2))

# Generous allowances for the tables, which only Python needs.
_TABLE_BYTES_PER_ENTRY = 16
_GRAPH_BYTES_PER_EDGE = 48
_LINK_BYTES_PER_BIT = 96
# Messages, channel values and posteriors are each rounded up to whole pages.
_HUGE_PAGE_SLACK_BYTES = 3 * SIZES["HugePageBytes"]


def lane_count(task: Task, vector_bytes: int) -> int:
    return vector_bytes if task.decoder.precision == "int8" else vector_bytes // 4


def has_plain_circulants(code: Code) -> bool:
    """Several circulants in a cell would change the order of a row's edges from lane to lane."""
    qc = code.qc
    if qc is None:
        return False
    repeats = (qc.columns[1:] == qc.columns[:-1]).nonzero()[0] + 1
    return set(repeats.tolist()) <= set(qc.row_starts.tolist())


def choose_filling(task: Task, vector_bytes: int) -> Filling:
    """From the code's own structure. Where that gives `frames`, see `choose_arrangement`."""
    qc = task.code.qc
    if qc is None or not has_plain_circulants(task.code):
        return "frames"
    lanes = lane_count(task, vector_bytes)
    share = qc.lifting / (math.ceil(qc.lifting / lanes) * lanes)
    return "circulants" if share >= _share_to_win(task, vector_bytes) else "frames"


def takes_arrangement(task: Task) -> bool:
    """The layered schedule and the pipeline depend on the order of the rows."""
    return task.decoder.schedule == "flooding" and not task.unwrap


def choose_arrangement(task: Task, vector_bytes: int) -> Arrangement | None:
    """One that is faster than frames side by side, if there is any."""
    needed, matrix = _share_to_win(task, vector_bytes), task.code.matrix
    if needed > 1 or not takes_arrangement(task) or not (found := find_arrangement(matrix)):
        return None
    return found if found.lane_share(matrix, lane_count(task, vector_bytes)) >= needed else None


def _share_to_win(task: Task, vector_bytes: int) -> float:
    side_by_side = _stored_values(task) * vector_bytes
    return next(needed for size, needed in _SHARE_TO_WIN if side_by_side <= size)


def memory_bytes(task: Task) -> int:
    """About the most memory that a worker on any CPU needs for this task, beyond its own.

    An arrangement takes less than frames side by side, so none is looked for here.
    """
    code, lanes = task.code, lane_count(task, WIDEST_VECTOR_BYTES)
    if code.qc and choose_filling(task, WIDEST_VECTOR_BYTES) == "circulants":
        vectors_per_node = (math.ceil(code.qc.lifting / lanes) + 1) / code.qc.lifting
        frames, graph_edges = 1, len(code.qc.columns)
    else:
        vectors_per_node, frames, graph_edges = 1, lanes, code.edges
    total = (_stored_values(task) + code.n) * vectors_per_node * WIDEST_VECTOR_BYTES
    total += code.edges * vectors_per_node * _TABLE_BYTES_PER_ENTRY
    total += graph_edges * _GRAPH_BYTES_PER_EDGE
    total += task.has_link * (task.sent_bits + task.frame_bits) * _LINK_BYTES_PER_BIT
    frames_held = frames * _ring_periods(task) * task.period
    padded_bits = task.frame_bits + -task.frame_bits % SIZES["FramePaddingBits"]
    total += frames_held * (8 + padded_bits // 8) + _HUGE_PAGE_SLACK_BYTES
    if task.codeword == "random" and task.stream:
        steps = 2 * task.warm_up + task.segment_frames
        total += max(SIZES["KeptStreamBytes"], frames * steps * task.frame_bits // 8)
    elif task.codeword == "random":
        total += 3 * code.n * WIDEST_VECTOR_BYTES
    return math.ceil(total)


def _stored_values(task: Task) -> int:
    """Messages, channel values and posteriors of one frame, or of one stream's ring."""
    return _ring_periods(task) * (task.code.edges + 2 * task.code.n)


def _ring_periods(task: Task) -> int:
    """The processors' periods, and the most spare ones of native/decoders/pipeline_decoder.h."""
    processors = task.decoder.iterations if task.unwrap else 0
    return max(processors, 1) + min(
        processors // SIZES["ProcessorsPerSparePeriod"], SIZES["MostSparePeriods"]
    )
