"""The codes that the CUDA engine is tried on. Each new set of row weights is another build."""

from dataclasses import replace

import numpy as np

from ldpcsim.codes.code import Code
from ldpcsim.codes.encoders.circulant import circulant_encoder
from ldpcsim.codes.gf2.hermite import hermite_pivots
from ldpcsim.cpu_kernels.engine import CpuEngine
from tests.engine import held_noise
from tests.engine.cases import counts, random_code

REGULAR = random_code(3, 6, 11)
# The diagonal sub-blocks have full rank, so that its streams can be encoded.
IRREGULAR_QC = Code.from_base_matrix(
    [
        [3, [1, 5], 0, 2, -1, 4],
        [-1, 6, -1, 1, 3, -1],
        [2, -1, 4, 0, [2, 3, 6], 1],
        [5, 1, -1, -1, 0, -1],
    ],
    7,
)
# Rows whose scratch is in local memory, and rows whose scratch is in the workspace.
WIDE_QC = Code.from_base_matrix(
    [[column % 3 for column in range(260)], [column % 4 - 1 for column in range(260)]], 3
)


def _irregular():
    """Rows of every kind of weight, an empty column, and columns of weight 7 and more."""
    rng = np.random.default_rng(0)
    weights = rng.permutation([0, 1, 2, 70, 300, *[5, 7] * 65])
    matrix = np.zeros((len(weights), 321), np.uint8)
    for row, weight in zip(matrix, weights, strict=True):
        row[rng.choice(320, weight, replace=False)] = 1
    return Code.from_matrix(matrix)


IRREGULAR = _irregular()


def _uneven_qc():
    """Several warps to a level, the last not full; levels of two weights; a column of weight 7."""
    rng = np.random.default_rng(2)
    base = np.full((8, 16), -1)
    cells = [range(13), [13, 14, 15], [0, 1, 13], [0, 5, 14], [0, 6, 15], [0, 7, 8], [0, 9, 10]]
    for row, columns in zip(base, [*cells, [0, 11, 12]], strict=True):
        row[list(columns)] = rng.integers(0, 41, len(columns))
    return Code.from_base_matrix(base, 41)


UNEVEN_QC = _uneven_qc()


def with_circulant_encoder(code):
    """The encoder that only very long codes get by themselves."""
    plan = circulant_encoder(code.matrix, hermite_pivots(code.qc), code.information_positions)
    vars(code)["encoder"] = plan
    return code


def assert_same_counts(simulator, task, value, first, frames):
    """Returns the chunk, which equals the CPU engine's."""
    point = task.point(value, seed=3)
    chunk = simulator.run(point, first, frames)
    assert (chunk.first, chunk.frames) == (first, frames)
    expected = CpuEngine().prepare(task).run(point, first, frames)
    assert chunk.failures.dtype == expected.failures.dtype
    assert counts(chunk) == counts(expected)
    return chunk


def assert_same_decoding(simulator, task, llrs):
    decoded, expected = simulator.decode(llrs), CpuEngine().prepare(task).decode(llrs)
    for name, right in vars(expected).items():
        np.testing.assert_array_equal(getattr(decoded, name), right, name, strict=True)
    return decoded


def assert_same_bank(simulator, task, count):
    """Writes, moves and decodes `count` vectors. Returns the outcomes on each channel."""
    noise = held_noise.varied_noise(task, 2 * count)
    banks = [held_noise.bank_of(each, noise) for each in (simulator, CpuEngine().prepare(task))]
    even, odd = np.arange(2 * count).reshape(count, 2).T
    sets = np.where(np.arange(3) < even[:, None] % 5, [noise.shape[1] - 1, 0, 17], -1)
    for bank in banks:
        bank.move(held_noise.moves(even, odd[::-1], 0.9, 0.3, 2**32 - 1, sets, odd / 3))
        bank.move(held_noise.moves(even[1:], even[1:], 0.9, 0.2, 2**64 - count))
    found, expected = (bank.read(held_noise.ints(range(2 * count))) for bank in banks)
    assert found.tobytes() == expected.tobytes()

    outcomes = {}
    for channel, value in held_noise.MIDDLING.items():
        point = replace(task, channel=channel).point(value, seed=0)
        outcomes[channel], right = (held_noise.decode(bank, point, even[::-1]) for bank in banks)
        held_noise.assert_same_outcomes(outcomes[channel], right)
    return outcomes


def awkward_llrs(frames, bits):
    """Noisy rows, among them rows of zeros, of infinities and of the smallest that are allowed."""
    rng = np.random.default_rng(1)
    llrs = (3 + 2.5 * rng.standard_normal((frames, bits))).astype(np.float32)
    llrs[1] = 0
    llrs[2] = rng.choice([np.inf, -np.inf, 50, 0, -0.0], bits)
    llrs[3, ::3] = 0
    llrs[4] = rng.choice([2.0**-100, -(2.0**-100), -1e-30, 1e-10, 1], bits)
    return llrs
