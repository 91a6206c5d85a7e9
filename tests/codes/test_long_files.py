"""Text is read in blocks into narrow numbers; neither shows in the code that comes out."""

import numpy as np
import pytest

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats import grids, long_text, number_table
from ldpcsim.codes.formats.registry import TEXT_FORMATS
from ldpcsim.codes.formats.text.number_table import NumberTable
from ldpcsim.codes.loader import read_code

BASE = [[0, [1, 2], -1, 4], [3, -1, 0, [0, 2, 4]]]
BITS = [[0, 1, 1, 0], [1, 0, 1, 1]]


@pytest.fixture(params=[1, 2, 5, 16])
def small_blocks(request, monkeypatch):
    monkeypatch.setattr(long_text, "BLOCK_CHARACTERS", request.param)
    monkeypatch.setattr(long_text, "_MATCHES_AT_ONCE", request.param)
    monkeypatch.setattr(number_table, "_FLAGS_AT_ONCE", request.param)
    monkeypatch.setattr(grids, "_CELLS_AT_ONCE", request.param)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(
    "text",
    [
        "0 1+2 - 4\n\n\n3    -    0 0+2+4",
        '0,"1,2",,4,\n3,,0,"0 2 4",\n',
        "B = [0 1+2 ...\n -1 4; 3 -1 0 0+2+4] % c",
        "[[0, [1, 2], -1, 4],\n [3, [], 0, [0, 2, 4]]]",
    ],
)
def test_a_base_matrix_is_the_same_wherever_blocks_end(text):
    assert read_code(text.encode(), lifting=5).code == Code.from_base_matrix(BASE, 5)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(
    "text", ["0110\n1011", "0;1,0;1;0;\n1;0;1,00;1;", ",0,1,2,3\n0,0,1,1,0\n1,1,0,1,1"]
)
def test_a_dense_table_is_the_same_wherever_blocks_end(text):
    assert read_code(text.encode()).code.to_dense().tolist() == BITS


@pytest.mark.usefixtures("small_blocks")
def test_a_fault_keeps_its_line():
    with pytest.raises(CodeError, match=r"line 5: 0\.5 is not a whole number"):
        read_code(b"0 1 1 0\n\n1 0 ...\n 1 1\n1 1 0.5 1")


@pytest.mark.parametrize("lifting", [15, 16, 31, 32, 4095, 4096])
@pytest.mark.parametrize("form", ["alist", "mtx", "rows", "qc"])
def test_indices_near_the_end_of_a_narrow_type_do_not_overflow(form, lifting):
    code = Code.from_base_matrix([[0, 1, 2, lifting - 1], [3, -1, 0, 4]], lifting)
    assert read_code(TEXT_FORMATS[form].write(code).encode(), format=form).code == code


def test_a_bit_takes_one_byte():
    assert NumberTable.scan("0 1 1\n1 0 -1").values.dtype == np.int8
