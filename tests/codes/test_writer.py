import gzip
import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from ldpcsim import Code, CodeError, load_code, make_peg, save_code
from ldpcsim.codes.loader import read_code
from ldpcsim.codes.writer import WRITABLE_FORMATS, write_code
from tests.codes import oracle
from tests.codes.samples import CODE, FILES, H

AWKWARD = {
    "plain": CODE,
    "whole blocks punctured": CODE.puncture(range(11, 33)),
    "odd bits unsent": CODE.puncture([*range(12), 87]).shorten([20, 22, 23]),
    "several circulants": Code.from_base_matrix([[[0, 3], -1, 2], [4, [1, 5, 6], 0]], 7),
    "shifts of 0 and 1": Code.from_base_matrix([[0, 0, 1], [0, 1, 0]], 5),
    "a lesser lifting size": Code.from_base_matrix([[0, -1, 0, -1], [-1, 0, -1, 0]], 3),
    "empty blocks at the end": Code.from_base_matrix([[1, 2, -1], [-1, -1, -1]], 3),
    "more checks than bits": Code.from_matrix(H.T),
    "no ones": Code.from_matrix(np.zeros((2, 4))),
    "one entry": Code.from_base_matrix([[0]], 1),
}


@pytest.mark.parametrize("format", WRITABLE_FORMATS)
@pytest.mark.parametrize("case", AWKWARD)
def test_what_is_written_reads_back_with_no_option(case, format):
    code = AWKWARD[case]
    if format == "npy" and code != Code.from_matrix(code.to_dense()):
        with pytest.raises(CodeError, match="cannot hold"):
            write_code(code, format)
        return
    stated = format if format == "npy" else None
    assert read_code(write_code(code, format), format=stated)[:2] == (code, format)


@pytest.mark.parametrize("format", sorted({*WRITABLE_FORMATS} - {"qc", "base"}))
def test_random_small_matrices_round_trip(format):
    rng = np.random.default_rng(0)
    for _ in range(60):
        m = int(rng.integers(1, 7))
        code = Code.from_matrix(oracle.random_matrix(rng, m, m + rng.integers(4), m / 2))
        assert read_code(write_code(code, format)).code == code


def test_an_ordinary_code_is_written_in_the_plain_form():
    for format in ("alist", "rows", "mtx"):
        assert write_code(CODE, format) == FILES[format]
    punctured = write_code(CODE.puncture(range(11)), "qc")
    assert punctured.split() == FILES["qc"].split() + [b"0"] + [b"1"] * 7


def test_other_libraries_read_annotated_files():
    readers = {
        "npz": lambda file: scipy.sparse.load_npz(file).toarray(),
        "mtx": lambda file: scipy.io.mmread(file).toarray(),
        "mat": lambda file: scipy.io.loadmat(file)["H"].toarray(),
        "dense": lambda file: np.loadtxt(file, delimiter=","),
    }
    for format, read in readers.items():
        assert np.array_equal(read(io.BytesIO(write_code(CODE.puncture([3]), format))), H)


def test_the_suffix_chooses_the_format(tmp_path):
    save_code(CODE, tmp_path / "a.ALIST.gz")
    assert gzip.decompress((tmp_path / "a.ALIST.gz").read_bytes()) == FILES["alist"]
    save_code(CODE, tmp_path / "a.txt", format="base")
    assert load_code(tmp_path / "a.txt") == CODE
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.ALIST.gz", "a.txt"]


@pytest.mark.parametrize(
    ("code", "name", "message"),
    [
        (CODE, "a.txt", "does not tell the format"),
        (make_peg(20, 10), "a.qc", "not made of circulant blocks"),
        (CODE.shorten([0]), "a.npy", "cannot hold"),
        (load_code("nr-bg1-384"), "a.csv", "64 MiB"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, code, name, message):
    (tmp_path / name).write_text("old")
    with pytest.raises(CodeError, match=message):
        save_code(code, tmp_path / name)
    assert (tmp_path / name).read_text() == "old"
