"""`ldpcsim.decode`, and the decoder settings that it shares with jobs."""

import numpy as np
import pytest

import ldpcsim
from tests.engine.cases import noisy_llrs, random_code

CODE = random_code(3, 6, 37)


def test_decodes_encoded_words_sent_through_noise():
    code = ldpcsim.load_code("wifi-648-1/2")
    words = ldpcsim.encode(code, np.random.default_rng(0).integers(0, 2, (20, code.k)))
    llrs = noisy_llrs(20, code.n, sigma=0.65) * (1 - 2.0 * words)
    decoded = ldpcsim.decode("wifi-648-1/2", llrs, schedule="layered")
    assert ((llrs < 0) != words).any(axis=1).all()
    np.testing.assert_array_equal(decoded.decisions, words)
    np.testing.assert_array_equal(decoded.posteriors < 0, words)
    assert decoded.converged.all()
    assert 1 <= decoded.iterations.min() <= decoded.iterations.max() < 10


def test_decodes_a_stream():
    words = ldpcsim.encode(CODE, np.random.default_rng(0).integers(0, 2, (60, 37)), unwrap=True)
    llrs = noisy_llrs(60, 74, sigma=0.6) * (1 - 2.0 * words)
    decoded = ldpcsim.decode(CODE, llrs, unwrap=True, iterations=15)
    # The last frames lack the checks that later frames would bring.
    np.testing.assert_array_equal(decoded.decisions[:-3], words[:-3])
    assert decoded.converged[:-6].all()


def test_takes_any_layout_or_number_type_and_leaves_the_input_alone():
    llrs = np.rint(noisy_llrs(5, CODE.n))
    kept = llrs.copy()
    expected = ldpcsim.decode(CODE, llrs).posteriors
    for same in (llrs.tolist(), np.asfortranarray(llrs), llrs.astype(np.int8), llrs.astype(">f8")):
        np.testing.assert_array_equal(ldpcsim.decode(CODE, same).posteriors, expected)
    np.testing.assert_array_equal(ldpcsim.decode(CODE, llrs[2]).posteriors, expected[2])
    np.testing.assert_array_equal(llrs, kept)
    assert ldpcsim.decode(CODE, llrs[:0]).decisions.shape == (0, CODE.n)


def test_a_row_may_hold_only_the_bits_sent():
    code = CODE.shorten(range(4)).puncture(range(10, 20))
    whole = noisy_llrs(5, code.n)
    whole[:, 10:20] = 0
    sent = np.delete(whole, [*range(4), *range(10, 20)], axis=1)
    decoded = ldpcsim.decode(code, sent)
    np.testing.assert_array_equal(decoded.posteriors, ldpcsim.decode(code, whole).posteriors)
    assert decoded.posteriors[:, :4].min() > 1000


def test_llrs_beyond_float32_keep_their_signs():
    llrs = np.resize([1e-300, -1e-300, 1e300, -1e300, -np.inf, 1e-40], CODE.n)
    np.testing.assert_array_equal(ldpcsim.decode(CODE, llrs, iterations=0).decisions, llrs < 0)


def test_a_nan_is_an_error_that_says_where():
    llrs = noisy_llrs(5, CODE.n)
    llrs[3, 17] = np.nan
    with pytest.raises(ValueError, match="bit 17 in frame 3 is NaN"):
        ldpcsim.decode(CODE, llrs)


@pytest.mark.parametrize(
    ("llrs", "options", "named"),
    [
        (np.zeros((2, 221)), {}, "221 LLRs; give a frame's 222 bits"),
        (np.zeros((2, 222)), {"unwrap": True}, "222 LLRs; give a frame's 74 bits"),
        (np.zeros((1, 2, 222)), {}, "one row a frame"),
        (np.zeros(222, complex), {}, "complex"),
        (np.zeros(222, bool), {}, "bool"),
        (np.zeros(222), {"iteration": 3}, "iteration"),
        (np.zeros(222), {"rule": "spa"}, "choose sum-product or min-sum"),
        (np.zeros(222), {"precision": "int8"}, "sum-product has no int8 form"),
        (np.zeros(222), {"scale": 0.5}, "scale has no meaning for sum-product"),
        (np.zeros(222), {"rule": "min-sum", "step": 1}, "step has no meaning for float32"),
        (np.zeros(222), {"rule": "min-star", "precision": "float32"}, "has no float32 form"),
        (np.zeros(222), {"rule": "min-star", "clip": 9}, "clip has no meaning for int8"),
        (np.zeros(222), {"rule": "min-star", "scale": 0.5}, "scale has no meaning for min-star"),
        (np.zeros(222), {"rule": "min-star", "step": 0.05}, "step of at least 0.1"),
        (np.zeros(222), {"clip": 0}, "clip"),
        (np.zeros(74), {"unwrap": True, "schedule": "layered"}, "layered"),
    ],
)
def test_bad_input_is_named(llrs, options, named):
    with pytest.raises(ValueError, match=named):
        ldpcsim.decode(CODE, llrs, **options)
