"""What is fixed when a decoder's kernels are compiled: rule, number format and row weights."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ldpcsim.gpu_kernels.layout import BYTE
from ldpcsim.model.contract.arithmetic import is_on_ratios, rule_class
from ldpcsim.model.contract.task import Task

# Sum-product needs about five registers an edge, and a thread has 255.
WIDEST_UNROLLED = 32
# Compile time grows with the sum of the unrolled weights.
MOST_UNROLLED_EDGES = 128
# The driver reserves local memory for every thread that the device can hold.
WIDEST_LOCAL = 256


@dataclass(frozen=True)
class Variant:
    """A row's scratch is in registers, else in local memory, else in a workspace on the device."""

    file: str
    rule_class: str
    on_ratios: bool
    int8: bool
    unrolled_weights: tuple[int, ...]
    local_weight: int
    uses_workspace: bool

    @classmethod
    def of(cls, task: Task) -> "Variant":
        weights, rows = np.unique(np.diff(task.code.row_starts), return_counts=True)
        unrolled: list[int] = []
        others: list[int] = []
        for weight in weights[np.argsort(-weights * rows, kind="stable")].tolist():
            fits = weight <= WIDEST_UNROLLED and sum(unrolled) + weight <= MOST_UNROLLED_EDGES
            if weight > 0:
                (unrolled if fits else others).append(weight)
        local = max((weight for weight in others if weight <= WIDEST_LOCAL), default=0)
        return cls(
            file="side_by_side/pipeline.cu"
            if task.unwrap
            else f"side_by_side/{task.decoder.schedule}.cu",
            rule_class=rule_class(task.decoder),
            on_ratios=is_on_ratios(task.decoder),
            int8=task.decoder.precision == "int8",
            unrolled_weights=tuple(sorted(unrolled)),
            local_weight=1 << (local - 1).bit_length() if local else 0,
            uses_workspace=any(weight > WIDEST_LOCAL for weight in others),
        )

    @property
    def lane(self) -> np.dtype[Any]:
        return BYTE if self.int8 else np.dtype(np.float32)

    @property
    def preamble(self) -> str:
        """The macros that the decoders' CUDA files read."""
        macros = {
            "RULE": self.rule_class,
            "LANE": "Byte" if self.int8 else "float",
            "UNROLLED_WEIGHTS": ", ".join(map(str, self.unrolled_weights)),
            "LOCAL_WEIGHT": self.local_weight,
            "USES_WORKSPACE": int(self.uses_workspace),
        }
        return "".join(f"#define LDPC_{name} {value}\n" for name, value in macros.items())
