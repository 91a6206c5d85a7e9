"""The extension checks every array that it is given."""

import numpy as np
import pytest

from ldpcsim.codes import _native


def indices(*values):
    return np.array(values, np.int32)


BAD_MATRICES = [
    (3, indices(0, 2), indices(0, 3)),
    (3, indices(0, 2), indices(-1, 1)),
    (3, indices(0, 3), indices(0, 1)),
    (3, indices(1, 2), indices(0, 1)),
    (3, indices(0, 3, 2), indices(0, 1)),
    (3, indices(), indices()),
    (3, indices(0, 2), indices(1, 1)),
    (3, indices(0, 2), indices(2, 1)),
    (-1, indices(0), indices()),
]


@pytest.mark.parametrize("matrix", BAD_MATRICES)
@pytest.mark.parametrize("routine", [_native.rightmost_pivots, _native.peel, _native.girth])
def test_a_malformed_matrix(routine, matrix):
    with pytest.raises(ValueError, match=r"range|must"):
        routine(*matrix, 1)


@pytest.mark.parametrize(
    "call",
    [
        lambda words: _native.xor_steps(words, indices(2), indices(0, 1), indices(0)),
        lambda words: _native.xor_steps(words, indices(0), indices(0, 1), indices(2)),
        lambda words: _native.xor_steps(words, indices(0, 1), indices(0, 1), indices(0)),
        lambda words: _native.girth(3, indices(0, 1), indices(0), 2),
        lambda words: _native.girth(3, indices(0, 1), indices(0), 0),
        lambda words: _native.grow_edges(2, indices(3), 0),
        lambda words: _native.grow_edges(0, indices(), 0),
        lambda words: _native.search_shifts(3, 6, 0, True, 0, 1),
        lambda words: _native.search_shifts(2**20, 2**20, 5, True, 0, 1),
    ],
)
def test_arguments_that_do_not_fit(call):
    with pytest.raises(ValueError, match=r"range|must|needs"):
        call(np.zeros((2, 1), np.uint64))


def test_work_in_place_never_happens_on_a_copy():
    with pytest.raises(TypeError):
        _native.eliminate(np.ones((2, 4), np.uint64)[:, ::2], reduce=True)
