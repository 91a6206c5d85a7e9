"""Counts the instructions and bytes that an edge of code A takes in each decoder's row loop.

python -m benchmarks.gpu [--architecture 89 | --write]

It needs NVRTC and nvdisasm, but no GPU, and it measures no speed.
"""

import argparse
import re
from pathlib import Path
from typing import NamedTuple

from benchmarks.gpu.machine_code import listings, row_loop
from benchmarks.gpu.nvrtc import ARCHITECTURES, Decoding, Usage, compiled, every_decoding
from ldpcsim.codes.standards.catalogue import catalogue_code
from ldpcsim.gpu_kernels.variant import Variant

CODE = "qc4x24-422"
ARCHITECTURE = 89
MANUAL = Path(__file__).parents[2] / "docs" / "gpu.md"

_ROW_KERNELS = {"decode_on_chip", "update_checks", "update_levels"}
_HEADER = """\
| Decoder | Kernels | Instructions | Bytes in device memory | Bytes in shared memory | Registers |
|---|---|--:|--:|--:|--:|"""


class EdgeCost(NamedTuple):
    """For one edge of one frame, but `usage` is the whole kernel's."""

    instructions: float
    device_loads: float
    device_stores: float
    shared_loads: float
    shared_stores: float
    usage: Usage


def edge_cost(decoding: Decoding, architecture: int = ARCHITECTURE) -> EdgeCost:
    """For a code whose rows all have one weight."""
    variant, module = Variant.of(decoding.task), compiled(decoding.text, architecture)
    (weight,), (kernel,) = variant.unrolled_weights, _ROW_KERNELS & set(module.usage)
    edges = weight * (2 if decoding.family == "on-chip" and variant.int8 else 1)
    loop = row_loop(listings(module.cubin)[kernel], edges * variant.lane.itemsize)
    return EdgeCost(
        instructions=len(loop.opcodes) / edges,
        device_loads=loop.bytes_of("LDG") / edges,
        device_stores=loop.bytes_of("STG") / edges,
        shared_loads=loop.bytes_of("LDS") / edges,
        shared_stores=loop.bytes_of("STS") / edges,
        usage=module.usage[kernel],
    )


def table_row(decoding: Decoding, cost: EdgeCost) -> str:
    spills = f" and {cost.usage.local_bytes} bytes" if cost.usage.local_bytes else ""
    cells = (
        decoding.label,
        decoding.family,
        f"{cost.instructions:.1f}",
        f"{cost.device_loads + cost.device_stores:.1f}",
        f"{cost.shared_loads + cost.shared_stores:.0f}",
        f"{cost.usage.registers}{spills}",
    )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--architecture", type=int, choices=ARCHITECTURES, default=ARCHITECTURE)
    either.add_argument("--write", action="store_true", help="replace the table in docs/gpu.md")
    options = parser.parse_args()

    print(table := _HEADER)
    for decoding in every_decoding(catalogue_code(CODE)):
        print(row := table_row(decoding, edge_cost(decoding, options.architecture)), flush=True)
        table += f"\n{row}"
    if options.write:
        manual = re.sub(rf"{re.escape(_HEADER)}(\n\|.*)+", table, MANUAL.read_text("utf-8"))
        MANUAL.write_text(manual, "utf-8")


if __name__ == "__main__":
    main()
