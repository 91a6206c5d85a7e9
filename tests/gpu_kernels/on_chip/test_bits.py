"""The kernels with the frame on the chip give the CPU engine's bits."""

import numpy as np
import pytest

from ldpcsim.codes.code import Code
from ldpcsim.codes.standards.catalogue import catalogue_code
from ldpcsim.model.contract.task import Task
from ldpcsim.workers.selftest import self_test
from tests.engine.cases import decoder, every_arithmetic, every_schedule, random_code
from tests.gpu_kernels.cases import (
    REGULAR,
    UNEVEN_QC,
    assert_same_bank,
    assert_same_counts,
    assert_same_decoding,
    awkward_llrs,
)
from tests.gpu_kernels.emulator import EmulatedGpu
from tests.links.cases import LINKS, every, link_task, with_repeats


def on_chip(engine, task):
    simulator = engine.prepare(task)
    assert simulator.family == "on-chip"
    return simulator


@every_arithmetic
@every_schedule
def test_counts_posteriors_and_banks(chip_engine, arithmetic, schedule):
    code = UNEVEN_QC.puncture([3, 100, 655]).shorten([5, 300])
    task = Task(code, decoder(arithmetic, schedule=schedule, iterations=6), codeword="random")
    simulator = on_chip(chip_engine, task)
    assert simulator.details["block_threads"] > 32
    chunk = assert_same_counts(simulator, task, 5.0, 2**32 - 30, 45)
    assert 0 < len(chunk.failures) < 45
    assert chunk.iterations < 6 * 45
    decoded = assert_same_decoding(simulator, task, awkward_llrs(7, code.n))
    assert 0.3 < decoded.decisions[1].mean() < 0.7
    assert_same_bank(simulator, task, 5)


@every_schedule
@pytest.mark.parametrize("iterations", [0, 1, 9])
@pytest.mark.parametrize("early_stop", [True, False])
def test_iteration_limits(chip_engine, schedule, iterations, early_stop):
    chosen = decoder("int8", schedule=schedule, iterations=iterations, early_stop=early_stop)
    task = Task(REGULAR, chosen)
    simulator = on_chip(chip_engine, task)
    assert_same_counts(simulator, task, 3.0, 0, 45)
    llrs = awkward_llrs(9, REGULAR.n)
    llrs[5] = 1
    assert assert_same_decoding(simulator, task, llrs).converged[5]


@pytest.mark.parametrize("arithmetic", ["int8", "clipped"])
@pytest.mark.parametrize(
    ("channel", "value"),
    [("bsc", 0.06), ("bec", 0.4), ("awgn", -10), ("awgn", 100), ("bsc", 0.5), ("bec", 1)],
)
def test_every_channel_to_its_extremes(chip_engine, arithmetic, channel, value):
    task = Task(REGULAR, decoder(arithmetic, iterations=5), channel=channel, count="codeword")
    chunk = assert_same_counts(on_chip(chip_engine, task), task, value, 2**40 + 101, 33)
    assert bool(len(chunk.failures)) == (value != 100)


@every_schedule
def test_saturated_messages(chip_engine, schedule):
    limits = {"channel_limit": 127, "message_limit": 127, "step": 0.05, "scale": 1.0}
    task = Task(REGULAR, decoder("int8", schedule=schedule, iterations=7, **limits))
    decoded = assert_same_decoding(on_chip(chip_engine, task), task, awkward_llrs(40, REGULAR.n))
    assert (np.abs(decoded.posteriors) > 6.3).mean() > 0.2


def test_a_simulator_serves_range_after_range(chip_engine):
    task = Task(REGULAR, decoder("int8", schedule="layered", iterations=3), codeword="random")
    simulator = chip_engine.prepare_family(task, "on-chip", small=True)
    for first, frames in ((7, 150), (0, 1), (2**63 - 41, 40), (9, 0)):
        assert_same_counts(simulator, task, 3.0, first, frames)


@every_schedule
def test_a_code_that_is_not_quasi_cyclic(chip_engine, schedule):
    """With an empty row and an empty column."""
    matrix = np.pad(REGULAR.matrix.to_dense(), ((1, 0), (0, 1)))
    code = Code.from_matrix(matrix[:, np.random.default_rng(0).permutation(67)])
    assert code.qc is None
    self_test(chip_engine, Task(code, decoder("clipped", schedule=schedule, iterations=4)))
    on_chip(chip_engine, Task(code, decoder("clipped", schedule=schedule)))


def test_more_tiles_in_a_level_than_a_block_has_warps(chip_engine):
    task = Task(random_code(3, 6, 550), decoder("int8", schedule="layered", iterations=5))
    simulator = on_chip(chip_engine, task)
    assert simulator.details["block_threads"] == 9 * 32
    assert len(assert_same_counts(simulator, task, 2.2, 0, 7).failures)


@every({name: LINKS[name] for name in ("8psk", "fast fading", "slow fading")})
def test_links(chip_engine, link, value):
    settings = {"iterations": 2, "rule": "min-sum", "precision": "int8"}
    task = link_task(with_repeats(REGULAR), **link, codeword="random", decoder=settings)
    assert len(assert_same_counts(on_chip(chip_engine, task), task, value, 2**32 - 9, 40).failures)
    self_test(chip_engine, task)


def test_an_outer_code(chip_engine):
    task = link_task(REGULAR, outer={"corrects": 2, "parity_bits": 5}, decoder={"iterations": 2})
    assert 0 < len(assert_same_counts(on_chip(chip_engine, task), task, 2.0, 0, 60).failures) < 60


@pytest.mark.parametrize("capability", [75, 80])
def test_the_instructions_of_older_gpus(capability):
    task = Task(REGULAR, decoder("min-star", schedule="layered"))
    self_test(EmulatedGpu(capability=capability).engine("on-chip"), task)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "value", "arithmetic", "schedule"),
    [
        ("qc4x24-422", 3.05, "int8", "layered"),
        ("qc4x24-422", 3.05, "sum-product", "layered"),
        ("qc4x24-422", 3.2, "min-star", "flooding"),
        ("nr-bg1-24", 0.5, "clipped", "flooding"),
        ("wifi-648-1/2", 1.2, "min-sum", "layered"),
    ],
)
def test_catalogue_codes(chip_engine, name, value, arithmetic, schedule):
    code = catalogue_code(name)
    task = Task(code, decoder(arithmetic, schedule=schedule, iterations=12), codeword="random")
    simulator = on_chip(chip_engine, task)
    assert len(assert_same_counts(simulator, task, value, 0, 9).failures) > 0
    assert_same_decoding(simulator, task, awkward_llrs(5, code.n))
