"""The kernels compile with CuPy's own NVRTC, keep their rows in registers, and round exactly."""

import re
import shutil

import pytest

from benchmarks.gpu.nvrtc import ARCHITECTURES, Decoding, compiled, every_decoding, ptx
from ldpcsim.codes.code import Code
from ldpcsim.codes.standards.catalogue import catalogue_code, catalogue_names
from ldpcsim.gpu_kernels import sources
from ldpcsim.gpu_kernels.link import link_preamble
from ldpcsim.gpu_kernels.sources import KERNEL_FOLDER, module_text
from ldpcsim.gpu_kernels.variant import MOST_UNROLLED_EDGES, WIDEST_UNROLLED, Variant
from ldpcsim.kernel_math import HEADER_FOLDER, RULES, Rule
from ldpcsim.model.contract.task import Task
from ldpcsim.model.documents.decoder import Decoder
from tests.engine.cases import random_code
from tests.gpu_kernels.cases import IRREGULAR, REGULAR, WIDE_QC
from tests.gpu_kernels.declarations import kernel_declarations
from tests.links.cases import link_task
from tests.links.float64_link import own_points

pytestmark = pytest.mark.usefixtures("cupy")

LINK_FILE = "side_by_side/link.cu"
OTHER_FILES = sorted(
    path.relative_to(KERNEL_FOLDER).as_posix()
    for path in KERNEL_FOLDER.rglob("*.cu")
    if path.stem not in ("flooding", "layered", "pipeline", "decoder", "link")
)
FAMILIES = ("side-by-side", "on-chip", "pipeline")

every_architecture = pytest.mark.parametrize("architecture", ARCHITECTURES)


def kernel_usage(text, architecture):
    """A warning is an error."""
    module = compiled(text, architecture)
    assert module.cubin.startswith(b"\x7fELF")
    assert "warning" not in module.log, module.log
    assert set(module.usage) == set(kernel_declarations(text)), module.log
    return module.usage


def assert_all_in_registers(text, architecture):
    usage = kernel_usage(text, architecture)
    assert {name: use for name, use in usage.items() if use.local_bytes or use.spilled_bytes} == {}


def link_texts(modulation):
    task = link_task(REGULAR, modulation=modulation, channel="rice")
    return module_text(LINK_FILE, link_preamble(task.link)), Decoding("", "on-chip", task).text


@pytest.mark.parametrize(
    "architecture", [pytest.param(a, marks=[pytest.mark.slow] * (a != 89)) for a in ARCHITECTURES]
)
def test_the_kernels_that_all_decoders_share(architecture):
    for file in OTHER_FILES:
        assert_all_in_registers(module_text(file), architecture)


@pytest.mark.slow
@every_architecture
def test_each_family_on_each_architecture(architecture):
    """The architectures take turns at the decoders. test_machine_code.py has all, for sm_89."""
    decodings, turn = (
        list(every_decoding(catalogue_code("qc4x24-422"))),
        ARCHITECTURES.index(architecture),
    )
    for family in FAMILIES:
        own = [decoding for decoding in decodings if decoding.family == family]
        for decoding in {own[turn % len(own)], own[-1 - turn % len(own)]}:
            assert_all_in_registers(decoding.text, architecture)
    # Arithmetic on halves differs from one architecture to the next.
    halves = Task(REGULAR, Decoder(rule="min-star", schedule="layered"))
    assert_all_in_registers(Decoding("", "on-chip", halves).text, architecture)
    for text in link_texts(("bpsk", "1024qam", {"points": own_points(1024)})[turn % 3]):
        assert_all_in_registers(text, architecture)


@pytest.mark.slow
@pytest.mark.parametrize("architecture", [ARCHITECTURES[0], ARCHITECTURES[-1]])
def test_the_rows_that_take_most_registers(architecture):
    widest = Task(random_code(2, WIDEST_UNROLLED, 3), Decoder(schedule="layered"))
    varied = Task(catalogue_code("nr-bg1-384"), Decoder(rule="min-star"))
    for family, task in (("side-by-side", widest), ("on-chip", widest), ("on-chip", varied)):
        assert_all_in_registers(Decoding("", family, task).text, architecture)


@pytest.mark.slow
@pytest.mark.long
@every_architecture
def test_no_decoder_of_the_paper_wifi_or_nr_spills(architecture):
    names = [name for name in catalogue_names() if name.startswith(("qc", "wifi", "nr"))]
    codes = [*map(catalogue_code, [*names, "nr-bg1-384-8/9", "nr-bg2-384-2/3"])]
    codes.append(random_code(2, WIDEST_UNROLLED, 3))
    for code in {Variant.of(Task(code)): code for code in codes}.values():
        for decoding in every_decoding(code):
            assert_all_in_registers(decoding.text, architecture)
    for decoding in every_decoding(WIDE_QC):
        if decoding.family != "on-chip":
            assert any(
                use.local_bytes for use in kernel_usage(decoding.text, architecture).values()
            )


def test_a_row_is_in_registers_or_local_memory_or_the_workspace():
    variant = Variant.of(Task(IRREGULAR))
    assert variant.unrolled_weights == (1, 2, 5, 7)
    assert (variant.local_weight, variant.uses_workspace) == (128, True)
    assert (
        kernel_usage(module_text(variant.file, variant.preamble), 80)["update_checks"].local_bytes
        == 128 * 16
    )

    staircase = Code.from_matrix([[1] * w + [0] * (40 - w) for w in range(1, 33)])
    variant = Variant.of(Task(staircase))
    assert sum(variant.unrolled_weights) <= MOST_UNROLLED_EDGES
    assert (variant.local_weight, variant.uses_workspace) == (32, False)


@pytest.mark.slow
def test_every_floating_point_instruction_is_exactly_rounded():
    exact = {"add.rn", "sub.rn", "mul.rn", "fma.rn", "div.rn", "sqrt.rn", "rcp.rn"}
    unrounded = {"mov", "ld", "st", "selp", "setp", "neg", "abs", "min", "max", "cvt"}
    found = set()
    decoders = [decoding.text for decoding in every_decoding(REGULAR)]
    for text in (*decoders, module_text("noise_bank.cu"), *link_texts("8psk")):
        code = ptx(text, 80)
        assert ".f64" not in code
        # Without `.rn`, the assembler may fuse an addition with a multiplication.
        for name, rounding in re.findall(r"\b([a-z0-9]+)(\.\w+)?[.\w]*\.f32\b", code):
            found.add(name if name in unrounded else name + rounding)
    assert {"add.rn", "fma.rn", "div.rn", "sqrt.rn"} <= found <= exact | unrounded


@pytest.fixture
def headers(tmp_path, monkeypatch):
    folder = shutil.copytree(HEADER_FOLDER, tmp_path / "a path with spaces")
    monkeypatch.setattr(sources, "HEADER_FOLDER", folder)
    return folder


def test_a_changed_header_changes_the_text_that_cupy_caches_by(headers):
    before = module_text("encoder.cu")
    philox = headers / "philox.h"
    philox.write_text(philox.read_text().replace("round < 10", "round < 7"))
    assert ptx(module_text("encoder.cu"), 80) != ptx(before, 80)


def test_a_new_rule_is_one_header_and_one_registration(headers, monkeypatch):
    rule = (headers / "min_sum.h").read_text().replace("MinSum", "Another")
    (headers / "another.h").write_text(rule)
    with (headers / "rules.h").open("a") as registry:
        registry.write('#include "another.h"\n')
    monkeypatch.setitem(RULES, "another", Rule("Another", True, True))
    task = Task(REGULAR, Decoder(rule="another", precision="int8"))
    for family in ("side-by-side", "on-chip"):
        text = Decoding("", family, task).text
        assert "#define LDPC_RULE Another" in text
        assert_all_in_registers(text, 80)
