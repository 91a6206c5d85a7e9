"""What the loader assumes is told, and what could be another code is warned of or refused."""

import json
import pickle

import numpy as np
import pytest
import scipy.io

from ldpcsim import Code, CodeError, CodeWarning, load_code, make_peg
from ldpcsim.codes.storage import from_bytes, to_bytes
from tests.codes.held import INPUTS, cell_array, mat73, octave, workbook
from tests.codes.samples import BASE, CODE, LIFTING, TEXTS, H, alist_rows, dvb_rows, lines, saved
from tests.codes.test_bad_files import refusal
from tests.codes.test_held_files import BRACES, MATLAB, ONES, PYTHON, marked, plainly, read

OTHER = [[1, 0, -1, 3, 0, 2, -1, 9], [-1, 4, 5, 1, -1, 0, 7, 2], [6, -1, 0, -1, 8, 3, 3, 0]]
PROTOGRAPH = [[1, 2, 0, 0, 0], [0, 3, 1, 1, 1], [0, 1, 2, 1, 2]]
BITS = [[1, 1, 0, 1, 0, 0], [0, 1, 1, 1, 1, 0], [1, 0, 1, 0, 1, 1]]


@pytest.mark.parametrize(
    ("text", "assumed"),
    [
        (lines(alist_rows(H.T)), "rows first"),
        ("My code\n" + TEXTS["dense"], "skipped 1 title line"),
        (lines(dvb_rows()), "a frame of 16200 bits"),
        (f"Z = 11;\nB = {MATLAB};", "lifting size 11"),
        (lines(ONES), "counted from 0"),
        (lines(H[:22].tolist()) + "\n" + lines(H[22:].tolist()), "2 groups of rows"),
    ],
    ids=range(6),
)
def test_an_assumption_is_issued_and_stays_with_the_code(tmp_path, text, assumed):
    (tmp_path / "code").write_text(text)
    with pytest.warns(CodeWarning, match=assumed) as issued:
        code = load_code(tmp_path / "code")
    assert issued[0].filename == __file__
    assert any(assumed in one for one in code.origin.assumptions)
    changed = code.puncture([1]).shorten([2]).send([0, 3, 3]).whole()
    for copy in (changed, from_bytes(to_bytes(code)), pickle.loads(pickle.dumps(code))):
        assert (copy, copy.origin) == (code, code.origin)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["alist", "qc", "dense", "rows", "mtx"])
def test_a_plain_file_issues_nothing(tmp_path, name):
    (tmp_path / "code").write_text(TEXTS[name])
    assert load_code(tmp_path / "code") == CODE


def test_an_alist_with_redundant_checks_names_the_other_reading():
    redundant = np.vstack([H, H ^ np.roll(H, 1, axis=0), H ^ np.roll(H, 2, axis=0)])
    text, expected = lines(alist_rows(redundant)), Code.from_matrix(redundant)
    code = read(text).code
    assert code == expected == plainly(text, transpose=True)
    assert "--format alist-rows" in code.origin.warnings[0]
    assert read(text, format="alist-rows").code == Code.from_matrix(redundant.T)

    few = np.vstack([H, H[0] ^ H[1]])
    code = read(lines(alist_rows(few.T))).code
    assert code == Code.from_matrix(few) == plainly(lines(alist_rows(few.T)), format="alist-rows")
    assert "--transpose" in code.origin.warnings[0]


@pytest.mark.parametrize(
    "first",
    [
        "0 5 x 2 7 0 y -1",
        "O 5 -1 2 7 O -1 -1",
        "O 5 -l 2 7 O -l -l",
        "? ? ? 2 ? 0 ? ?",
        "0 5 abc 2 7 0 def ghi",
        "I 5 - 2 7 I - -",
        "0a 5b -1 2c 7 0 -1 -1",
        "0 5 X 2 7 0 X X",
        "0 O 2 l",
    ],
)
def test_a_first_row_with_words_in_it_is_never_dropped(first):
    for top in ("", "My code\n"):
        assert "is not a number" in refusal(top + first + "\n" + lines(BASE[1:]), lifting=LIFTING)


@pytest.mark.parametrize(
    "title",
    [
        "Code 1",
        "N 88 K 44",
        "H 1",
        "802.11n, rate 1/2",
        "Z = 11",
        "a b c d e f g h",
        "4 x 8",
        "88 bits",
    ],
)
@pytest.mark.parametrize("name", ["alist", "qc", "base", "dense"])
def test_a_title_with_numbers_is_still_a_title(title, name):
    assert plainly(f"{title}\n{TEXTS[name]}", lifting=LIFTING if name == "base" else None) == CODE


def braces(rows):
    return json.dumps(rows).replace("[", "{").replace("]", "}")


SEVERAL = [
    (lines(OTHER) + "\n" + lines(BASE), "2"),
    (lines(OTHER, ",") + ",,,,,,,\n" + lines(BASE, ","), "2"),
    ("% first\n" + lines(OTHER) + "% second\n" + lines(BASE), "second"),
    ("/* a */\n" + lines(OTHER) + "/* b\n c */\n" + lines(BASE), "2"),
    ("Rate 5/8\n" + lines(OTHER) + "Rate 1/2\n" + lines(BASE), "1/2"),
    (lines(OTHER) + "-----\n" + lines(BASE), "2"),
    ((lines(OTHER) + "\n" + lines(BASE)).replace("\n", "\n\n"), "2"),
    ("A =\n\n" + lines(OTHER) + "\nB =\n\n" + lines(BASE), "b"),
    ("3 8\n" + lines(OTHER) + "\n4 8\n" + lines(BASE), "2"),
    ("8 3 11\n\n" + lines(OTHER) + "\n8 4 11\n\n" + lines(BASE), "2"),
    (f"{np.array(OTHER)}\n{np.array(BASE)}", "2"),
    (f"A = {OTHER}\nB = {PYTHON}", "B"),
    (f"if a, H = {OTHER}; else, H = {MATLAB}; end", "2"),
    (f"int all[2][4][8] = {{{braces([*OTHER, OTHER[0]])}, {BRACES}}};", "all[1]"),
    (json.dumps([OTHER, BASE]), "2"),
    (json.dumps({"a": {"H": OTHER}, "b": {"H": BASE}}), "b"),
    (f"B: {OTHER}\n---\nB: {BASE}\n", "2"),
    (octave(A=np.array(OTHER), B=np.array(BASE)), "B"),
    (workbook(A=OTHER, B=BASE), "B"),
    (workbook(B=[*OTHER, [], *BASE]), "B,2"),
    (saved(np.savez, A=OTHER, B=BASE), "B"),
    (saved(np.save, [BASE[::-1], BASE]), "2"),
    (saved(scipy.io.savemat, {"c": cell_array([[OTHER, BASE]])}), "c{2}"),
    (saved(scipy.io.savemat, {"c": np.dstack([BASE[::-1], BASE])}), "c(:,:,2)"),
    (mat73(A=np.array(OTHER), B=np.array(BASE)), "B"),
]


@pytest.mark.parametrize(("data", "choice"), SEVERAL, ids=range(len(SEVERAL)))
def test_several_matrices_are_listed_and_one_is_selected(data, choice):
    message = refusal(data, lifting=LIFTING)
    assert "several matrices" in message
    assert "--select" in message
    assert plainly(data, lifting=LIFTING, select=choice) == CODE


@pytest.mark.parametrize("name", ["alist", "dense", "rows"])
def test_two_whole_files_in_one(name):
    text = f"{TEXTS[name]}\n{TEXTS[name]}"
    assert "several matrices" in refusal(text)
    assert plainly(text, select=2) == CODE


def test_h_is_taken_from_beside_g_and_g_when_it_is_asked_for():
    g = CODE.generator().tolist()
    for text in (
        f"G = {g}\nH = {H.tolist()}",
        f"G =\n{lines(g)}\nH =\n{lines(H.tolist())}",
        f"% H\n{lines(H.tolist())}% G\n{lines(g)}",
    ):
        assert plainly(text) == CODE
        assert read(text, generator=True).code.generator().tolist() == g


def test_groups_of_rows_that_are_no_codes_stay_one_matrix():
    bands = "\n".join(lines(H[at : at + 11].tolist()) for at in range(0, 44, 11))
    assert plainly(bands) == CODE
    assert plainly("% core\n" + lines(BASE[:2]) + "% rest\n" + lines(BASE[2:]), lifting=11) == CODE
    rows = alist_rows(H)
    sections = (rows[:2], rows[2:4], rows[4:92], rows[92:])
    assert plainly("\n# next\n".join(map(lines, sections))) == CODE
    stacked = plainly(lines(OTHER) + "\n" + lines(BASE), lifting=LIFTING, select="all")
    assert stacked == Code.from_base_matrix(OTHER + BASE, LIFTING)


@pytest.mark.parametrize(
    "data",
    [
        *(
            top + lines(BITS)
            for top in ("", "6 3\n", "3 6\n", "Title\n3,6\n", "6 3 16\n", "0 1 2 3 4 5\n")
        ),
        *(top + lines(PROTOGRAPH) for top in ("", "3 5\n", "3 5\ndense\n")),
        "3 5\ntransmitted_bits 1 2 3 4\nsparse\n1 3 1\n1 5 2\n",
        f"B = {PROTOGRAPH}",
        "3 3\n3 3\n".replace("3 3", "3 3 3 3"),
        saved(np.save, PROTOGRAPH),
        saved(np.save, BITS),
        workbook(B=PROTOGRAPH),
    ],
    ids=range(15),
)
def test_a_protograph_is_never_taken_for_shifts(data):
    assert "protograph" in refusal(data, lifting=16)


def test_small_shifts_can_be_confirmed():
    for data in (lines(PROTOGRAPH), saved(np.save, PROTOGRAPH)):
        assert plainly(data, lifting=16, format="base") == Code.from_base_matrix(PROTOGRAPH, 16)
    array = [[0, 0, 0, 0, 0], [0, 1, 2, 3, 4], [0, 2, 4, 1, 3]]
    assert plainly(lines(array), lifting=5) == Code.from_base_matrix(array, 5)


@pytest.mark.parametrize("mixed", [False, True])
def test_a_generator_matrix_is_warned_of_and_can_be_read(mixed):
    code = make_peg(60, 30, 3, seed=1) if mixed else CODE
    g = code.generator()
    if mixed:
        g = (np.tril(np.random.default_rng(0).integers(0, 2, (code.k,) * 2), -1) @ g + g) % 2
        g = np.vstack([g, g[0] ^ g[1]])
    for data in (lines(g.tolist()), lines(alist_rows(g.T)), saved(np.save, g)):
        assert "--generator" in read(data).code.origin.warnings[-1]
        assert "--generator" not in str(read(data, generator=False).code.origin.warnings)
        found = read(data, generator=True).code
        assert (found.n, found.k, found.m) == (code.n, code.k, code.n - code.k)
        assert not (found.to_dense().astype(int) @ g.T % 2).any()


def test_a_systematic_generator_gives_the_textbooks_h():
    p = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]])
    found = read(lines(np.hstack([np.eye(4, dtype=int), p])), generator=True).code
    assert found.to_dense().tolist() == np.hstack([p.T, np.eye(3)]).tolist()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (lines([[cell + 1 for cell in row] for row in BASE]), "stand for zero blocks"),
        (lines([range(8), *BASE]), "numbers the columns"),
        (lines([at, *row] for at, row in enumerate(BASE, 1)), "numbers the rows"),
        (lines([[*row, "", *row] for row in BASE], ","), "two matrices"),
        (f"B = {MATLAB};\nB = B - 1;", "line 5 goes on"),
        (f"B = {MATLAB};\nB(2, 3) = 4;", "line 5 goes on"),
        (f"B = {MATLAB};\nH = [B, eye(4)];", "line 5 goes on"),
        (f"B = fliplr({MATLAB});", "call of fliplr"),
        (f"int b[5][8] = {BRACES};", "declared with 5 rows"),
        (f"z = 13;\nB = {MATLAB};", "sets a size of 13"),
        ("Punctured columns: 2\n" + lines(BASE), "--puncture"),
        (json.dumps({"B": BASE, "puncturing": [1, 0]}), "was not applied"),
        (saved(scipy.io.savemat, {"B": BASE, "c": cell_array([[OTHER, OTHER]])}), "also holds"),
        (saved(scipy.io.savemat, {"G": BASE}), "is named G"),
        ("% The generator matrix\n" + lines(BASE), "is named G"),
    ],
    ids=range(15),
)
def test_a_doubt_is_a_warning(data, words):
    warnings = read(data, lifting=12).code.origin.warnings
    assert any(words in warning for warning in warnings), warnings


def test_a_bar_between_columns_joins_no_circulants():
    text = lines([*row[:4], "|", *row[4:]] for row in BASE)
    assert plainly(text, lifting=LIFTING) == CODE


def non_binary(header):
    rows = alist_rows(H, padded=False)
    return lines(
        [header, *rows[1:4], *([one for at in row for one in (at, 3)] for row in rows[4:])]
    )


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (non_binary([88, 44, 64]), {}, "GF(64)"),
        (non_binary([88, 44, 4]), {"format": "alist"}, "GF(4)"),
        (non_binary([88, 44]), {}, "non-binary"),
        (non_binary([88, 44, 16]).replace("\n3 6\n", "\n", 1), {"lifting": 4}, "GF(16)"),
        (lines((H * 7).tolist()), {}, "only binary"),
        (str(np.eye(60, dtype=int)), {}, "left out"),
        (repr(np.eye(60)), {}, "left out"),
        (str(np.ones((3, 600), int)), {}, "left out"),
        (str(np.ones((600, 3), int)), {}, "left out"),
        ("   0  1  ...  8  9\n0  1  0  ...  0  1\n1  0  1  ...  1  1\n", {}, "left out"),
        ("1 0 1 …\n0 1 1 …\n", {}, "left out"),
        ("1 0 1 ...\n0 1 1 ...\n", {}, "left out"),
        ("1 0 1 1\n...\n0 1 1 0\n", {}, "left out"),
        (str(scipy.sparse.csr_array(H)), {}, "left out"),
        (f"B = {MATLAB}';", {"lifting": 11}, "--transpose"),
        (f"B = np.array({PYTHON}).T", {"lifting": 11}, "--transpose"),
        (f"B = {MATLAB} - 1;", {"lifting": 11}, "part of an expression"),
        (f"B = {MATLAB[:-9]}", {"lifting": 11}, "cut short"),
        ("n = 7;\nH = zeros(3, n);\nH = make(H);\nsave(H);\n", {}, "never run"),
        (lines(marked("I")), {"lifting": 11}, "'I' is not a number"),
        (TEXTS["dense"].replace("1", "x", 1), {}, "'x' is not a number"),
        ('{"name": "x", "n": 88}', {}, "holds no matrix"),
        (json.dumps({"A": BASE, "B": BASE})[:-20], {"lifting": 11}, "cut short"),
        (octave(H=H * 1.0)[:-200], {}, "cut short"),
        (workbook(B=[[0, 1, "=A1+2"], [3, -1, 0]]), {"lifting": 5}, "no saved value"),
        (lines(dvb_rows()[:-1]), {"format": "dvb"}, "do not fill a DVB frame"),
        (lines(BASE), {"lifting": 5}, "--reduce"),
        (lines(BASE), {"lifting": 5, "reduce": "scale:8"}, "too large"),
        (lines(BASE), {"lifting": 5, "reduce": "floor"}, "mod, scale"),
        (TEXTS["alist"], {"reduce": "mod"}, "no shifts"),
        (TEXTS["alist"], {"select": "B"}, "just one"),
        (saved(np.savez, A=H, B=H), {"select": "C"}, "'A', 'B'"),
        ("# ldpcsim order: 3,2,1\n" + TEXTS["dense"], {"transpose": True}, "an order of sending"),
        (b"IT++\x03" + bytes(50), {}, "save_alist"),
        (b"\x80G\0\0" + bytes(50), {}, ".pchk"),
        (pickle.dumps(H), {}, "pickle"),
        (saved(scipy.io.savemat, {"H": H * 1.0}, format="4"), {}, "version 4"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), {}, ".xls"),
        (b"version https://git-lfs.github.com/spec/v1\nsize 12\n", {}, "Git LFS"),
    ],
    ids=range(39),
)
def test_a_refusal_names_the_true_cause(data, options, words):
    assert words in refusal(data, **options)


def test_options_for_files_are_refused_for_a_name():
    with pytest.raises(CodeError, match="--generator are for files"):
        load_code("wifi-648-1/2", generator=True)


@pytest.mark.parametrize("brackets", ["[]", "{}"])
def test_rows_in_brackets_of_their_own_under_one_name_are_all_read(brackets):
    rows = [brackets[0] + ", ".join(map(str, row)) + brackets[1] for row in BASE]
    for between in ("\n", ",\n", ", "):
        assert plainly("H =\n" + between.join(rows), lifting=LIFTING) == CODE


def test_h_is_not_cut_off_at_a_comment():
    text = "H =\n" + lines(BASE) + "% note\n" + lines(OTHER)
    assert "--select all" in refusal(text, lifting=LIFTING)


def test_a_skipped_line_that_could_be_a_row_gets_a_warning():
    code = read("about 0,0\n" + lines(ONES[1:], ",")).code
    assert "as long as a row" in code.origin.warnings[0]


def test_a_5g_table_with_a_gap_is_not_taken_for_a_base_matrix():
    text = (INPUTS / "row-column-sets.csv").read_text()
    for gap in ("", "NaN"):
        assert "missing" in refusal(text.replace(";10;10;", f";{gap};10;"), lifting=16)
        assert "missing" in refusal(text.replace("0;0;15", f"0;{gap};15"), lifting=16)


@pytest.mark.parametrize("end", [".reshape(4, 8).T", ".astype(int) - 1", "[:2]", "[:, ::-1]"])
def test_a_table_that_is_worked_on_at_once_is_refused(end):
    assert "part of an expression" in refusal(f"B = np.array({PYTHON}, int){end}", lifting=11)


def test_a_whole_table_is_not_joined_to_another_without_a_word():
    gapped = lines([-1, *row[1:]] for row in BASE)
    assert "several" in refusal(f"# one\n{lines(OTHER)}# two\n{gapped}", lifting=LIFTING)
    assert "--select" in read(f"{lines(OTHER)}\n{gapped}", lifting=11).code.origin.warnings[0]
