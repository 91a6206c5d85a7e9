"""The pipeline decoder gives the CPU engine's bits."""

import numpy as np
import pytest

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.standards.catalogue import catalogue_code
from ldpcsim.codes.unwrap import unwrap
from ldpcsim.gpu_kernels.side_by_side.pipeline import ring_table
from ldpcsim.model.contract.task import Task
from tests.engine.cases import decoder, every_arithmetic
from tests.gpu_kernels.cases import (
    IRREGULAR_QC,
    REGULAR,
    WIDE_QC,
    assert_same_counts,
    assert_same_decoding,
    awkward_llrs,
)

every_code = pytest.mark.parametrize("code", [REGULAR, IRREGULAR_QC], ids=["regular", "irregular"])


@every_code
@every_arithmetic
def test_counts_across_the_end_of_a_segment(engine, code, arithmetic):
    task = Task(code, decoder(arithmetic, iterations=3), unwrap=True)
    first = 2**32 * task.segment_frames - 50
    chunk = assert_same_counts(engine.prepare(task), task, 3.0, first, 121)
    assert 0 < len(chunk.failures) < 121
    assert chunk.failures["unsatisfied"].any()


@every_code
@every_arithmetic
@pytest.mark.parametrize("iterations", [0, 1, 3])
def test_decode(engine, code, arithmetic, iterations):
    task = Task(code, decoder(arithmetic, iterations=iterations), unwrap=True)
    llrs = awkward_llrs(25, task.frame_bits)
    llrs[12:] += 6
    converged = assert_same_decoding(engine.prepare(task), task, llrs).converged
    assert converged.any()
    assert not converged.all()


@every_code
@pytest.mark.parametrize("iterations", [0, 2])
@pytest.mark.parametrize(("channel", "value"), [("awgn", 2.0), ("bsc", 0.08), ("bec", 0.4)])
def test_random_codewords_on_every_channel(engine, code, iterations, channel, value):
    task = Task(code, decoder("int8", iterations=iterations), True, channel, "random")
    first = 133 * task.segment_frames + 3
    assert len(assert_same_counts(engine.prepare(task), task, value, first, 40).failures) > 0


def test_more_streams_than_lanes(engine):
    task = Task(IRREGULAR_QC, decoder(iterations=1), unwrap=True, codeword="random")
    simulator = engine.prepare(task)
    first = 120 * task.segment_frames + 9
    assert_same_counts(simulator, task, 4.0, first, simulator.granule + 300)
    assert_same_decoding(simulator, task, awkward_llrs(5, task.frame_bits))
    assert_same_counts(simulator, task, 0.0, 0, 1)


def test_wide_rows(engine):
    task = Task(WIDE_QC, decoder(iterations=2), unwrap=True)
    simulator = engine.prepare(task)
    assert len(assert_same_counts(simulator, task, 6.0, 0, 7).failures) > 0
    assert_same_decoding(simulator, task, awkward_llrs(5, task.frame_bits) + 4)


@pytest.mark.slow
def test_code_a(engine):
    task = Task(catalogue_code("qc4x24-422"), decoder(iterations=4), True, codeword="random")
    assert len(assert_same_counts(engine.prepare(task), task, 3.3, 0, 12).failures) > 0


def test_what_has_no_meaning_is_refused_as_the_tasks_fault(engine):
    with pytest.raises(ValueError, match="no layered schedule"):
        engine.prepare(Task(REGULAR, decoder(schedule="layered"), unwrap=True))
    no_encoder = Code.from_base_matrix([[-1, -1, 0, 1], [0, 1, 2, 0]], 5)
    with pytest.raises(CodeError, match="cannot be encoded"):
        engine.prepare(Task(no_encoder, unwrap=True, codeword="random"))


def test_the_ring_follows_the_papers_tables():
    code = Code.from_base_matrix(np.zeros((4, 8), int), lifting=1)
    stream = unwrap(code)
    sub_blocks = stream.layer_table.ravel().repeat(2)
    table = ring_table(code, stream).reshape(8, 4)
    np.testing.assert_array_equal(sub_blocks[table % code.edges], stream.frame_table.repeat(2, 0))
    assert (table >= code.edges).sum(axis=1).tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
