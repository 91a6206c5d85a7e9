import math

import numpy as np
import pytest

from ldpcsim import Code, CodeError, encode, load_code, make_peg, make_qc, unwrap
from tests.codes import oracle


def test_the_lookup_tables_are_the_papers():
    stream = unwrap(load_code("qc4x24-422"))
    layers = [[1, 2, 3, 0], [6, 7, 4, 5], [11, 8, 9, 10], [12, 13, 14, 15]]
    frames = [[0, 4, 8, 12], [5, 9, 13, 1], [10, 14, 2, 6], [15, 3, 7, 11]]
    assert (stream.layer_table.tolist(), stream.frame_table.tolist()) == (layers, frames)
    assert (stream.period, stream.memory, stream.rate) == (4, 3, 5 / 6)
    assert (stream.frame_bits, stream.layer_checks, stream.message_bits) == (2532, 422, 2110)


@pytest.mark.parametrize(("rows", "columns"), [(4, 24), (3, 6), (4, 6), (6, 9), (2, 4)])
def test_the_band_is_the_lower_triangle_with_the_upper_one_moved_down(rows, columns):
    p, period, frames = 5, math.gcd(rows, columns), 11
    base = oracle.random_base(np.random.default_rng(rows), rows, columns, p)
    h, stream = oracle.expand(base, p), unwrap(Code.from_base_matrix(base, p))
    height, width = rows * p // period, columns * p // period
    lower = h * np.kron(np.tri(period, dtype=int), np.ones((height, width), int))
    band = np.kron(np.eye(frames), lower) + np.kron(np.eye(frames, k=-1), h - lower)
    assert np.array_equal(
        stream.matrix(frames).to_dense(), band[: frames * height, : frames * width]
    )

    def cut(matrix, row, column):
        return matrix[row * height :, column * width :][:height, :width]

    for t in range(stream.memory, frames):
        for place in range(period):
            oldest_first = cut(band, t, t - stream.memory + place)
            block = divmod(stream.layer_table[t % period, place], period)
            assert np.array_equal(oldest_first, cut(h, *block))
            assert np.array_equal(
                oldest_first, cut(stream.layer(t).to_dense(), 0, stream.memory - place)
            )
            block = divmod(stream.frame_table[t % period, place], period)
            assert np.array_equal(cut(band, t + place, t), cut(h, *block))


@pytest.mark.parametrize(
    "code",
    [
        load_code("qc4x24-422"),
        load_code("wifi-648-5/6"),
        make_qc(3, 6, 31),
        Code.from_base_matrix(
            [[0, 1, 2, 3, 4, 5], [-1, 3, [0, 1], 6, 0, 2], [1, 2, 3, 0, -1, 4], [0, 0, 5, 1, 3, 2]],
            7,
        ),
    ],
)
def test_an_encoded_stream_satisfies_every_layer(code):
    stream = unwrap(code)
    messages = np.random.default_rng(0).integers(0, 2, (3 * stream.period + 1, stream.message_bits))
    frames = encode(code, messages, unwrap=True)
    assert oracle.satisfies(stream.matrix(len(frames)), frames.ravel())
    for t, frame in enumerate(frames):
        positions = stream.encoders[t % stream.period].message_positions
        assert np.array_equal(frame[positions], messages[t])


def test_diagonal_sub_blocks_without_full_rank_cannot_be_encoded():
    with pytest.raises(CodeError, match=r'sub-block 0 has rank 61, less than its 62 rows.*"zero"'):
        _ = unwrap(make_qc(4, 6, 31, girth=6)).encoders


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (make_qc(3, 5, 31), "gcd is 1"),
        (make_peg(40, 20), "quasi-cyclic"),
        (Code.from_base_matrix([[0, 1], [2, 4]], 5), "no message"),
        (make_qc(3, 6, 31).puncture([0]), "punctured or shortened"),
        (make_qc(3, 6, 31).shorten([0]), "punctured or shortened"),
    ],
)
def test_what_cannot_be_unwrapped_is_refused(code, message):
    with pytest.raises(CodeError, match=message):
        unwrap(code)
