"""Codes that are QC after a permutation: finding it, and decoding to the same bits with it."""

import numpy as np
import pytest

from ldpcsim import load_code, save_code
from ldpcsim.codes.code import Code
from ldpcsim.cpu_kernels import instruction_sets
from ldpcsim.cpu_kernels.arrangement import Arrangement, find_arrangement
from ldpcsim.cpu_kernels.engine import CpuEngine, CpuSimulator
from ldpcsim.cpu_kernels.filling import choose_arrangement
from ldpcsim.model.contract.engine import EngineError
from ldpcsim.model.contract.task import Task
from tests.engine.cases import (
    counts,
    decoder,
    every_arithmetic,
    every_codeword,
    every_isa,
    noisy_llrs,
    prepare,
    run,
)


def staircase(lifting, groups=4, q=4):
    """As DVB builds its codes. Five addresses in four block rows put two in one cell."""
    rng, m, bits = np.random.default_rng(lifting), q * lifting, np.arange(lifting)
    information = np.zeros((m, groups * lifting))
    for group in range(groups):
        for address in rng.choice(m, 5, replace=False):
            information[(address + bits * q) % m, group * lifting + bits] = 1
    return np.hstack([information, np.eye(m) + np.eye(m, k=-1)])


def assert_same(one, other):
    np.testing.assert_array_equal(one.posteriors, other.posteriors)
    np.testing.assert_array_equal(one.iterations, other.iterations)
    np.testing.assert_array_equal(one.converged, other.converged)


@pytest.mark.parametrize(
    "name", ["dvb-s2-16200-1/4", "dvb-s2-16200-8/9", "atsc3-16200-4/15", "atsc3-16200-10/15"]
)
def test_the_broadcast_codes_are_arranged_and_count_as_before(name):
    task = Task(load_code(name), decoder(iterations=4))
    arrangement = choose_arrangement(task, 64)
    assert arrangement.lifting == 360
    assert arrangement.lane_share(task.code.matrix, 16) > 2 / 3
    assert counts(run(task, 3.0, 4, filling="arranged")) == counts(
        run(task, 3.0, 4, filling="frames")
    )


def test_a_long_file_is_arranged_without_being_asked(tmp_path):
    save_code(load_code("dvb-s2-16200-1/2"), tmp_path / "own.alist")
    assert prepare(load_code(tmp_path / "own.alist"), decoder()).filling == "arranged"


@pytest.mark.parametrize("shuffled", ["columns", "rows"])
def test_one_side_may_be_in_any_order(shuffled):
    h = staircase(48)
    h = np.random.default_rng(0).permutation(h, axis=1)
    code = Code.from_matrix(h if shuffled == "columns" else h.T)
    assert find_arrangement(code.matrix).lifting == 48


def test_a_random_matrix_has_no_arrangement():
    code = Code.from_matrix(np.random.default_rng(0).random((96, 192)) < 0.04)
    assert find_arrangement(code.matrix) is None
    with pytest.raises(EngineError, match="can be arranged"):
        prepare(code, decoder(), "arranged")


def test_the_layered_schedule_keeps_its_rows_in_order():
    task = Task(load_code("dvb-s2-16200-1/2"), decoder(schedule="layered"))
    assert CpuEngine().prepare(task).filling == "frames"


@every_isa
@every_arithmetic
@pytest.mark.parametrize("lifting", [17, 64, 150])
def test_an_arranged_code_gives_the_same_bits(lifting, arithmetic, isa):
    code, chosen = Code.from_matrix(staircase(lifting)), decoder(arithmetic, iterations=12)
    # Strong values make int8 saturate, and then the order of its sums shows too.
    llrs = noisy_llrs(12, code.n, sigma=0.75) * np.float32([[1], [3]] * 6)
    decoded = prepare(code, chosen, "arranged", isa).decode(llrs)
    assert_same(decoded, prepare(code, chosen, "frames").decode(llrs))
    assert decoded.converged.any()


@every_codeword
@every_arithmetic
def test_an_arranged_code_gives_the_same_counts(arithmetic, codeword):
    code = Code.from_matrix(staircase(40)).puncture([3, 300]).shorten([7])
    task = Task(code, decoder(arithmetic, iterations=10), codeword=codeword)
    arranged = counts(run(task, 2.5, 100, filling="arranged"))
    assert arranged == counts(run(task, 2.5, 100, filling="frames"))
    assert 0 < len(arranged[1]) < 100


@every_arithmetic
@pytest.mark.parametrize("lifting", [1, 5, 70])
def test_even_a_senseless_arrangement_gives_the_same_bits(lifting, arithmetic):
    rng = np.random.default_rng(lifting)
    code = Code.from_matrix(rng.random((70, 140)) < 0.04)
    task, llrs = Task(code, decoder(arithmetic, iterations=5)), noisy_llrs(6, code.n)
    rows, columns = (rng.permutation(size).astype(np.int32) for size in (code.m, code.n))
    native = instruction_sets.load(instruction_sets.choose(None))
    arranged = CpuSimulator(native, task, "arranged", Arrangement(lifting, rows, columns))
    assert_same(arranged.decode(llrs), prepare(code, task.decoder, "frames").decode(llrs))
