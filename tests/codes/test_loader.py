"""Files as people save them."""

import gzip
import json
import re

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from ldpcsim import Code, CodeError, load_code
from ldpcsim.codes.loader import read_code
from ldpcsim.codes.storage import to_bytes
from tests.codes.samples import (
    BASE,
    CODE,
    FILES,
    LIFTING,
    ROWS,
    TEXTS,
    H,
    alist_rows,
    dvb_rows,
    lines,
    options_for,
    saved,
)


def on_numbers(change):
    def changed(text):
        parts = text.splitlines(keepends=True)
        return "".join(line if line.startswith("%") else change(line) for line in parts).encode()

    return changed


def padded_by_a_spreadsheet(text):
    width = max(line.count(" ") for line in text.splitlines())
    return on_numbers(lambda s: s[:-1].replace(" ", ",") + "," * (width - s.count(" ")) + "\n")(
        text
    )


HABITS = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian, no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "western code page": lambda text: f"# Prüfmatrix… 5 €\n{text}".encode("cp1252"),
    "cyrillic code page": lambda text: f"% Матрица\n{text}".encode("cp1251"),
    "shift-jis": lambda text: f"// 検査行列\n{text}".encode("shift_jis"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last line break": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "title": lambda text: f"Table 2: the (88, 44) code, rate 1/2\n{text}".encode(),
    "markdown fence": lambda text: f"```text\n{text}```\n".encode(),
    "comments after numbers": on_numbers(lambda line: line[:-1] + " # 12 13\n"),
    "tabs": on_numbers(lambda line: line.replace(" ", "\t")),
    "commas": on_numbers(lambda line: line.replace(" ", ", ")),
    "semicolons": on_numbers(lambda line: line.replace(" ", ";")),
    "separator at the end": on_numbers(lambda line: line.replace(" ", ",")[:-1] + ",\n"),
    "padded rows": padded_by_a_spreadsheet,
    "quotes": on_numbers(lambda line: '"' + line[:-1].replace(" ", '","') + '"\n'),
    "3.0": on_numbers(lambda line: re.sub(r"\d+", r"\g<0>.0", line)),
    "3,0": on_numbers(lambda line: re.sub(r"\d+", r"\g<0>,0", line).replace(" ", ";")),
    "exponents": on_numbers(lambda line: re.sub(r"\d+", lambda m: f"{int(m[0]):.18e}", line)),
    "typeset": on_numbers(lambda line: line.replace("-", "\u2212").replace(" ", "\xa0")),
    "full width": on_numbers(lambda line: line.replace("1", "\uff11")),
}


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("name", TEXTS)
def test_a_text_file_gives_the_same_code_however_it_was_saved(name, habit):
    assert read_code(HABITS[habit](TEXTS[name]), **options_for(name))[:2] == (CODE, name)


@pytest.mark.parametrize("name", FILES)
def test_a_format_can_be_named_and_any_file_gzipped(name):
    assert read_code(FILES[name], format=name, **options_for(name)).code == CODE
    reading = read_code(gzip.compress(FILES[name]), **options_for(name))
    assert reading[:2] == (CODE, name)
    assert "gzipped" in reading.description


def wrapped(rows):
    return [row[at : at + 20] for row in rows for at in range(0, len(row), 20)]


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        (alist_rows(H, padded=False), "alist"),
        (alist_rows(H.T), "rows first"),
        (alist_rows(H.T, padded=False), "rows first"),
        (alist_rows(H, padded=False, origin=0), "indices from 0"),
        (alist_rows(H, origin=0), "indices from 0"),
        (alist_rows(H)[:2] + alist_rows(H)[4 : 4 + 88], "reduced"),
        (alist_rows(H)[: 4 + 88], "no second half"),
        (wrapped(alist_rows(H)), "alist"),
        ([[4, 8, LIFTING], *BASE], "block rows first"),
        ([[44, 88], *ROWS["dense"]], "sizes on the first line"),
        ([[88, 44], *ROWS["rows"]], "sizes on the first line"),
        ([[column + 1 for column in row] for row in ROWS["rows"]], "columns from 1"),
        (alist_rows(H)[4 + 88 :], "columns from 1"),
        ([range(88), *ROWS["dense"]], "column numbers skipped"),
    ],
)
def test_dialects_are_read_and_reported(rows, note):
    reading = read_code(lines(rows).encode())
    assert reading.code == CODE
    assert note in reading.description


def test_zeros_pad_row_lists_that_count_from_one():
    h = np.array([[1, 1, 1, 0, 0], [0, 0, 1, 1, 0], [1, 0, 0, 1, 1], [0, 1, 0, 0, 1]])
    assert read_code(b"1 2 3\n3 4 0\n1 4 5\n2 5 0\n").code == Code.from_matrix(h)


@pytest.mark.parametrize("padded", [True, False])
def test_an_alist_may_have_empty_rows_and_columns(padded):
    h = np.pad(H, 1)
    assert read_code(lines(alist_rows(h, padded)).encode()).code == Code.from_matrix(h)


def with_zero_blocks(mark, separator=" "):
    return lines([[mark if cell < 0 else cell for cell in row] for row in BASE], separator)


def matlab_pages():
    pages = [("1 through 5", slice(5)), ("6 through 8", slice(5, 8))]
    return ">> B\n\nB =\n" + "".join(
        f"\n  Columns {title}\n\n{lines([row[part] for row in BASE], '   ')}"
        for title, part in pages
    )


@pytest.mark.parametrize(
    "text",
    [
        with_zero_blocks("-"),
        with_zero_blocks("\u2013"),
        with_zero_blocks("NaN"),
        with_zero_blocks("", ","),
        with_zero_blocks("", "\t"),
        "sep=;\n" + with_zero_blocks("#N/A", ";"),
        "B = [" + "; ".join(lines(BASE).splitlines()) + "];",
        "Z = 11;\nB = [ ...\n" + lines(BASE, ", ").replace("\n", "; ... row\n") + "];\n",
        "B = [\n" + lines(BASE) + "]  % the shifts",
        "; ".join(lines(BASE).splitlines()),
        matlab_pages(),
        json.dumps(BASE),
        json.dumps(BASE, indent=1),
        str(np.array(BASE)),
        "base = np." + np.array_repr(np.array(BASE, np.int16), max_line_width=30),
        "/* 4 x 8 */\nint b[4][8] = " + json.dumps(BASE).replace("[", "{").replace("]", "}") + ";",
        "\n".join(map(str, BASE)),
        lines([["", *range(8)], *([index, *row] for index, row in enumerate(BASE))], ","),
        lines([[f"c{index}" for index in range(8)], *BASE], ","),
    ],
)
def test_a_base_matrix_as_it_is_pasted(text):
    assert read_code(text.encode(), lifting=LIFTING)[:2] == (CODE, "base")


@pytest.mark.parametrize(
    "text",
    [
        "0+3 -1 2\n4 1+5+6 0",
        "0 + 3, -, 2\n4, 1 + 5 + 6, 0",
        "0&3 -1 2\n4 1|5|6 0",
        "(0,3) - 2\n4 (1, 5, 6) 0",
        '"0,3",,2\n4,"1,5,6",0',
        "[[[0, 3], -1, 2], [4, [1, 5, 6], 0]]",
        "[[[0, 3], [], [2]], [[4], [1, 5, 6], [0]]]",
        "B = {[0 3], [], 2; 4, [1 5 6], 0};",
        "B = {[0 3], [], [2]; [4], [1 5 6], [0]};",
    ],
)
def test_several_circulants_in_a_cell(text):
    expected = Code.from_base_matrix([[[0, 3], -1, 2], [4, [1, 5, 6], 0]], 7)
    assert read_code(text.encode(), lifting=7).code == expected


def test_bits_without_separators():
    assert read_code(lines(ROWS["dense"], "").encode())[:2] == (CODE, "dense")


def test_the_puncture_line_of_a_qc_file_has_1_for_sent():
    code = read_code((TEXTS["qc"] + "\n1 0 1 1 1 1 1 1\n").encode()).code
    assert code == CODE.puncture(range(11, 22))


@pytest.mark.parametrize(
    "data",
    [
        *(
            saved(scipy.sparse.save_npz, scipy.sparse.csr_array(H).asformat(layout))
            for layout in ("coo", "csc", "dia")
        ),
        saved(
            scipy.sparse.save_npz, scipy.sparse.bsr_matrix(H, blocksize=(4, 2)), compressed=False
        ),
        saved(np.savez, H),
        saved(np.savez_compressed, G=np.eye(3), H=H, rate=0.5),
        saved(np.save, np.asfortranarray(H, ">f8")),
        saved(np.save, H > 0),
        saved(scipy.io.savemat, {"checks": H * 1.0, "n": 88, "name": "x"}, do_compression=True),
        saved(scipy.io.savemat, {"H": scipy.sparse.csc_array(H > 0)}),
        saved(
            scipy.io.savemat, {"a": {"G": np.eye(3), "b": {"H": H}, "c": np.array([1, "x"], "O")}}
        ),
        saved(scipy.io.mmwrite, scipy.sparse.coo_array(H), field="pattern"),
        saved(scipy.io.mmwrite, scipy.sparse.coo_array(H * 1.0)),
        saved(scipy.io.mmwrite, H * 1.0),
        saved(np.savetxt, H),
        to_bytes(CODE),
    ],
    ids=range(16),
)
def test_what_numpy_and_scipy_save(data):
    assert read_code(data).code == CODE


def test_a_symmetric_matrix_market_file_is_mirrored():
    h = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 0]])
    data = saved(scipy.io.mmwrite, scipy.sparse.coo_array(h), symmetry="symmetric")
    assert read_code(data).code == Code.from_matrix(h)


def test_a_base_matrix_in_a_binary_file():
    with_nan = np.where(np.array(BASE) < 0, np.nan, BASE)
    for data in (saved(np.save, np.array(BASE, np.int8)), saved(scipy.io.savemat, {"B": with_nan})):
        assert read_code(data, lifting=LIFTING).code == CODE
        with pytest.raises(CodeError, match="--lifting"):
            read_code(data)


def test_a_dvb_table_accumulates_as_the_standard_says():
    code, name, _ = read_code(lines(dvb_rows()).encode())
    assert (name, code.n, code.k) == ("dvb", 16200, 14400)
    by_column = code.to_sparse().tocsc()
    for bit in (0, 1, 359, 360, 14399):
        expected = [(address + bit % 360 * 5) % 1800 for address in dvb_rows()[bit // 360]]
        assert by_column[:, [bit]].indices.tolist() == sorted(expected)
    assert by_column[:, [14400]].indices.tolist() == [0, 1]
    assert by_column[:, [16199]].indices.tolist() == [1799]


def test_transpose_and_format_override_the_loader():
    tall = lines(H.T.tolist()).encode()
    assert read_code(tall, transpose=True).code == CODE
    assert read_code(tall, format="dense").code == Code.from_matrix(H.T)
    assert read_code(FILES["alist"], transpose=True).code == Code.from_matrix(H.T)
    assert (
        read_code(lines(zip(*BASE, strict=True)).encode(), lifting=11, transpose=True).code == CODE
    )
    assert read_code(b"0 1\n", lifting=2, format="base").code.n == 4


def test_paths_and_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("wifi-mine.qc", "qc4x24-422", "код 1.txt"):
        (tmp_path / name).write_bytes(FILES["qc"])
        assert load_code(tmp_path / name) == load_code(f"./{name}") == CODE
    assert load_code("wifi-mine.qc") == CODE
    assert load_code("qc4x24-422").n == 10128
    with pytest.raises(CodeError, match="cannot read"):
        load_code(tmp_path)
    with pytest.raises(CodeError, match="are for files"):
        load_code("qc4x24-422", transpose=True)
    with pytest.raises(CodeError, match=r"Code\.from_matrix"):
        load_code(H)
