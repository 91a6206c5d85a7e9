"""What the machine code of code A shows, as `python -m benchmarks.gpu` reads it."""

import re
from functools import cache

import pytest

from benchmarks.gpu.__main__ import CODE, MANUAL, edge_cost, table_row
from benchmarks.gpu.machine_code import disassembler, listings, row_loop
from benchmarks.gpu.nvrtc import compiled, every_decoding, ptx
from ldpcsim.codes.standards.catalogue import catalogue_code

WEIGHT = 24
# What a thread loads besides its row: the next tile's four numbers.
TILE_BYTES = 16

pytestmark = pytest.mark.usefixtures("cupy")
needs_disassembler = pytest.mark.skipif(not disassembler(), reason="nvdisasm is not installed")


@cache
def decodings():
    return {(each.label, each.family): each for each in every_decoding(catalogue_code(CODE))}


@needs_disassembler
@pytest.mark.parametrize(
    ("arithmetic", "most", "frames", "message_bytes"),
    [("min-sum int8", 18, 2, 1), ("sum-product float32", 60, 1, 4)],
)
def test_a_layered_edge_on_the_chip(arithmetic, most, frames, message_bytes):
    cost = edge_cost(decodings()[f"{arithmetic} layered", "on-chip"], 89)
    assert cost.instructions <= most
    assert cost.usage.local_bytes == cost.usage.spilled_bytes == 0
    # The posterior is read and written in shared memory. All else is the message and the tables.
    assert cost.shared_loads == cost.shared_stores == 4 / frames
    assert cost.device_stores == message_bytes
    assert cost.device_loads == pytest.approx(message_bytes + (2 + TILE_BYTES / WEIGHT) / frames)


@needs_disassembler
def test_a_layered_row_side_by_side_loads_each_column_once():
    text = decodings()["sum-product float32 layered", "side-by-side"].text
    opcodes = row_loop(listings(compiled(text, 89).cubin)["update_levels"], 4 * WEIGHT).opcodes
    accesses = [opcode[:3] for opcode in opcodes if opcode.startswith(("LDG", "STG"))]
    # The row's number and its two ends; then each edge's column, message and posterior.
    assert accesses == ["LDG"] * (3 + 3 * WEIGHT) + ["STG"] * 2 * WEIGHT


def test_a_loop_is_found_by_the_flow_of_control():
    code = [
        *(
            "S2R R0, SR_TID.X",
            ".L_outer:",
            "STG.E.64 [R2.64], R0",
            ".L_inner:",
            "LDG.E R1, [R2.64]",
        ),
        *("@P0 BRA `(.L_aside)", ".L_back:", "STG.E.128 [R2.64], R4", "@P1 BRA `(.L_inner)"),
        *("@P2 BRA `(.L_outer)", "EXIT", ".L_aside:", "@!P3 LDS.U16 R1, [R3]", "BRA `(.L_back)"),
    ]
    listing = "\n".join(line if line[0] == "." else f"  /*00f0*/  {line} ;" for line in code)
    loop = row_loop(listing, 16)
    assert loop.opcodes == ["LDG.E", "BRA", "STG.E.128", "BRA", "LDS.U16", "BRA"]
    assert [loop.bytes_of(name) for name in ("LDG", "STG", "LDS", "STS")] == [4, 16, 2, 0]


@pytest.mark.slow
@needs_disassembler
def test_the_manual_has_todays_counts():
    from cupy.cuda import nvrtc

    manual = MANUAL.read_text(encoding="utf-8")
    if "NVRTC {}.{}".format(*nvrtc.getVersion()) not in manual:
        pytest.skip("the manual's figures are those of another version of NVRTC")
    for decoding in decodings().values():
        cost = edge_cost(decoding)
        assert cost.usage.local_bytes == 0, decoding.label
        assert table_row(decoding, cost) in manual, "run `python -m benchmarks.gpu --write`"


@pytest.mark.slow
@needs_disassembler
@pytest.mark.parametrize("family", ["side-by-side", "on-chip"])
@pytest.mark.parametrize("rule", ["min-sum", "min-star"])
def test_the_integer_rules_escape_a_fault_of_ptxas_for_sm_100(rule, family):
    """It can take max(max(x, -x), y) for max(x, x, y); see pytorch/pytorch#190973."""
    text = decodings()[f"{rule} int8 layered", family].text
    source = ptx(text, 100)
    negations = {frozenset(pair) for pair in re.findall(r"neg\.s\d+\s+(%\w+), (%\w+);", source)}
    extremes = re.findall(r"(?:max|min)\.s\d+\s+%\w+, (%?-?\w+), (%?-?\w+);", source)
    assert extremes
    assert not negations & set(map(frozenset, extremes))
    listing = "".join(listings(compiled(text, 100).cubin).values()).replace(".reuse", "")
    for operands in re.findall(r"VIMNMX3\S* \w+, (\S+), (\S+), (\S+),", listing):
        assert len(set(operands)) == 3, operands
