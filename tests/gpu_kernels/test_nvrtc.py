"""The kernels compile with CuPy's own NVRTC, keep their rows in registers, and round exactly."""

import re
import shutil

import pytest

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
from tests.gpu_kernels.nvrtc import kernel_usage, ptx
from tests.gpu_kernels.variants import ARCHITECTURES, MANUAL, register_counts, tasks_of, text_of
from tests.links.cases import link_task

pytestmark = pytest.mark.usefixtures("cupy")

DECODER_FILES = ("side_by_side/flooding.cu", "side_by_side/layered.cu", "side_by_side/pipeline.cu")
OTHER_FILES = sorted(
    {path.relative_to(KERNEL_FOLDER).as_posix() for path in KERNEL_FOLDER.rglob("*.cu")}
    - {*DECODER_FILES, "side_by_side/link.cu"}
)

every_architecture = pytest.mark.parametrize("architecture", ARCHITECTURES)


def assert_all_in_registers(text, architecture):
    usage = kernel_usage(text, architecture)
    assert {name: use for name, use in usage.items() if use.local_bytes or use.spilled_bytes} == {}
    return usage


@every_architecture
@pytest.mark.parametrize("file", OTHER_FILES)
def test_the_kernels_that_all_decoders_share(file, architecture):
    assert assert_all_in_registers(module_text(file), architecture)


@pytest.mark.parametrize(
    "architecture", [pytest.param(a, marks=[pytest.mark.slow] * (a != 80)) for a in ARCHITECTURES]
)
def test_the_manual_has_the_registers_of_the_papers_codes(architecture):
    from cupy.cuda import nvrtc

    manual = MANUAL.read_text(encoding="utf-8")
    if "NVRTC {}.{}".format(*nvrtc.getVersion()) not in manual:
        pytest.skip("the manual's figures are those of another version of NVRTC")
    for label, registers in register_counts(architecture).items():
        row = re.search(rf"^\| {re.escape(label)} \| (.*) \|$", manual, re.MULTILINE)
        cell = row and row[1].split(" | ")[ARCHITECTURES.index(architecture)]
        assert cell == registers, f"{label}: run `python -m tests.gpu_kernels.variants`"


@pytest.mark.slow
@every_architecture
def test_no_code_of_the_paper_wifi_or_nr_spills(architecture):
    names = [name for name in catalogue_names() if name.startswith(("qc", "wifi", "nr"))]
    names += ["nr-bg1-384-8/9", "nr-bg2-384-2/3"]
    variants = {Variant.of(task) for name in names for task in tasks_of(catalogue_code(name))}
    for variant in variants:
        assert (variant.local_weight, variant.uses_workspace) == (0, False)
        assert_all_in_registers(text_of(variant), architecture)


@pytest.mark.slow
@every_architecture
def test_rows_at_and_past_the_widest_that_registers_hold(architecture):
    for task in tasks_of(random_code(2, WIDEST_UNROLLED, 3)):
        assert_all_in_registers(text_of(Variant.of(task)), architecture)
    for task in tasks_of(WIDE_QC):
        usage = kernel_usage(text_of(Variant.of(task)), architecture)
        assert any(use.local_bytes for use in usage.values())


def test_a_row_is_in_registers_or_local_memory_or_the_workspace():
    variant = Variant.of(Task(IRREGULAR))
    assert variant.unrolled_weights == (1, 2, 5, 7)
    assert (variant.local_weight, variant.uses_workspace) == (128, True)
    assert kernel_usage(text_of(variant), 80)["update_checks"].local_bytes == 128 * 16

    staircase = Code.from_matrix([[1] * w + [0] * (40 - w) for w in range(1, 33)])
    variant = Variant.of(Task(staircase))
    assert sum(variant.unrolled_weights) <= MOST_UNROLLED_EDGES
    assert (variant.local_weight, variant.uses_workspace) == (32, False)


def test_every_floating_point_instruction_is_exactly_rounded():
    exact = {"add.rn", "sub.rn", "mul.rn", "fma.rn", "div.rn", "sqrt.rn", "rcp.rn"}
    unrounded = {"mov", "ld", "st", "selp", "setp", "neg", "abs", "min", "max", "cvt"}
    found = set()
    decoders = [text_of(Variant.of(task)) for task in tasks_of(REGULAR)]
    link = link_preamble(link_task(REGULAR, modulation="8psk").link)
    for text in (
        *decoders,
        module_text("noise_bank.cu"),
        module_text("side_by_side/link.cu", link),
    ):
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
    text = text_of(Variant.of(Task(REGULAR, Decoder(rule="another", precision="int8"))))
    assert "#define LDPC_RULE Another" in text
    assert_all_in_registers(text, 80)
