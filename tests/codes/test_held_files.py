"""Programs, documents, lists and the files of other software, in their many forms."""

import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import yaml

from ldpcsim import Code, load_code
from ldpcsim.codes.loader import read_code
from ldpcsim.codes.standards.table_files import table_file
from tests.codes.held import cell_array, hdf5, mat73, octave, pchk, workbook
from tests.codes.samples import BASE, CODE, LIFTING, H, alist_rows, dvb_rows, lines, saved

ONES = np.argwhere(H).tolist()
BLOCKS = [[i, j, s] for i, row in enumerate(BASE) for j, s in enumerate(row) if s >= 0]
SPARSE = scipy.sparse.csc_array(H)
MATLAB = "[" + lines(BASE).replace("\n", ";\n  ")[:-4] + "]"
PYTHON = json.dumps(BASE).replace("], ", "],\n  ")
BRACES = PYTHON.replace("[", "{").replace("]", "}")
FLAT = ", ".join(map(str, np.ravel(BASE)))
SUMS = [[[0, 3], [], [2], [1]], [[4], [1, 5, 6], [0], []]]


def read(data, **options):
    return read_code(data.encode() if isinstance(data, str) else data, **options)


def plainly(data, **options):
    code = read(data, **options).code
    assert not code.origin.warnings
    return code


def marked(mark, rows=BASE):
    return [[mark if cell == -1 else cell for cell in row] for row in rows]


PROGRAMS = [
    f"function H = code(z)\n% it's mine\nB = {MATLAB};\nH = ldpcQuasiCyclicMatrix(z, B);\nend\n",
    f"clear; snr = [1 2 3]; B = int16({MATLAB}); disp(size(B, 1))\nfor i = 1:3, x(i) = 0; end",
    f"%{{\nold = [1 2 3; 4 5 6];\n%}}\ncfg.base = ...\n {MATLAB}\nplot([0 1], [2 3])",
    f"H = ldpcQuasiCyclicMatrix(11, {MATLAB});\nrate = 1/2;",
    f'"""(88, 44)"""\nimport numpy as np\nB = np.array({PYTHON}, dtype=np.int8)\nprint(B[0])',
    f"def base() -> list[list[int]]:\n    return {PYTHON}\n\nm, n = 4, 8\n",
    f"BASE: list[list[int]] = {PYTHON}\nweights = [[0.5, 0.25], [0.1, 0.2]]\n",
    f"BASE = {PYTHON.replace('[', '(').replace(']', ')')}\nassert len(BASE) == 4",
    f"B = np.array([{FLAT}]).reshape(4, 8)\nZ = 11\n",
    f"CODES = {{'mine': {PYTHON}, 'rate': 0.5}}",
    f"#include <stdint.h>\n#ifndef B_H\nstatic const int8_t b[4][8] =\n{BRACES};\n#endif\n"
    "int f(int a) { return (a % 3) + b[0][1]; }",
    f"int t[4][8] = {{0}};\n#define ROWS 4\n#define COLS 8\nshort b[ROWS * COLS] = {{{FLAT}}};\n",
    f"int b[4][8] = {{{FLAT}}};".replace(" 7,", " 7,\n"),
    f"#define NE (-1)\nint b[][8] = {BRACES.replace('-1', 'NE')};",
    f"enum {{ GAP = 255 }};\nuint8_t b[4][8] = {BRACES.replace('-1', 'GAP')};",
    f"const int I = 0, O = -1;\nint b[4][8] = {BRACES.replace('-1', 'O').replace(' 0', ' I')};",
    f"namespace a {{ const std::vector<std::vector<int>> Code::b = {BRACES}; }}",
    f"const struct code mine = {{ 11, 4, 8, {BRACES} }};",
    f"const struct code mine = {{ .z = 11, .base = {BRACES} }};",
    f"class A {{ static final int[][] B = new int[][] {BRACES}; }}",
    f"pub const B: [[i16; 8]; 4] = {PYTHON};\nfn main() {{}}",
    f"export const base = {PYTHON};\nconsole.log(base.length);",
    f"-- the code\nconstant B : t := {PYTHON.replace('[', '(').replace(']', ')')};\nend;",
    "localparam int B [4][8] = " + BRACES.replace("{", "'{") + ";\nendmodule",
    f"const B = [\n{lines(BASE)}]\nprintln(B)",
    f"_ = None\nB = {PYTHON.replace('-1', '_')}\n",
]


@pytest.mark.parametrize("text", PROGRAMS, ids=range(len(PROGRAMS)))
def test_a_table_among_other_statements(text):
    assert plainly(text, lifting=LIFTING) == CODE
    assert plainly(text.replace("\n", "\r\n").encode("utf-16"), lifting=LIFTING) == CODE


@pytest.mark.parametrize("mark", ["X", "x", "*", ".", "NO_EDGE", "nil", "_", "EMPTY", "np.nan"])
@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_a_named_zero_block(mark, separator):
    turned = np.roll(BASE, 2, axis=1).tolist()
    for rows in (BASE, turned):
        for top in ("", "My code\n", "8 4 11\n"):
            code = plainly(top + lines(marked(mark, rows), separator), lifting=LIFTING)
            assert code == Code.from_base_matrix(rows, LIFTING)


@pytest.mark.parametrize("mark", ["O", "Z", "N", "GAP"])
def test_a_word_that_could_be_a_shift_gets_a_warning(mark):
    code = read(lines(marked(mark)), lifting=LIFTING).code
    assert code == CODE
    assert f"{mark!r} was taken for a zero block" in code.origin.warnings[0]


RECORDS = [dict(zip(("row", "col", "shift"), one, strict=True)) for one in BLOCKS]
TREES = [
    {"z": 11, "base": BASE},
    {"name": "x", "code": {"liftingSize": 11, "shifts": marked(None)}, "snr": [1, 2.5]},
    {"lifting": 11, "codes": [{"rate": "1/2", "matrix": marked("-")}]},
    {"code": {"base_matrix": BASE, "lifting": 11}, "ebn0_db": [1, 2]},
    {"mine": {"n": 88, "k": 44, "p": 11, "sm_array": RECORDS}},
    {"Z": 11, "blocks": [{"shift": s, "column": j + 1, "row": i + 1} for i, j, s in BLOCKS]},
    {"G": np.eye(3, dtype=int).tolist(), "H": H.tolist()},
    {"H": ["".join(map(str, row)) for row in H]},
    {"H": lines(H.tolist())},
    {"checks": [np.flatnonzero(row).tolist() for row in H]},
    {"checks": {str(at): np.flatnonzero(row).tolist() for at, row in enumerate(H)}},
    {"edges": ONES, "n": 88},
    [{"variable": j, "check": i} for i, j in ONES],
    {"shape": [44, 88], "rows": [i for i, _ in ONES], "cols": [j for _, j in ONES]},
    {"format": "csc", "indptr": SPARSE.indptr.tolist(), "indices": SPARSE.indices.tolist()},
    {"H": {"rows": 44, "cols": 88, "dt": "u", "data": H.ravel().tolist()}},
]
DUMPS = {
    "json": json.dumps,
    "indented json": lambda tree: f"```json\n{json.dumps(tree, indent=2)}\n```\n",
    "block yaml": lambda tree: yaml.safe_dump(tree, sort_keys=False),
    "flow yaml": lambda tree: "# mine\n---\n" + yaml.safe_dump(tree, default_flow_style=None),
}


@pytest.mark.parametrize("dump", DUMPS)
@pytest.mark.parametrize("tree", TREES, ids=range(len(TREES)))
def test_a_matrix_within_json_or_yaml(tree, dump):
    assert plainly(DUMPS[dump](tree)) == CODE


def test_a_document_with_sums_of_circulants_and_unsent_bits():
    expected = Code.from_base_matrix(SUMS, 7)
    inline = {"base_matrix": SUMS, "lifting": 7, "punctured": [0, 1], "shortened": [5]}
    assert plainly(json.dumps(inline)) == expected.puncture([0, 1]).shorten([5])
    cells = [
        {"row": i, "col": j, "shift": one}
        for i, row in enumerate(SUMS)
        for j, one in enumerate(row)
    ]
    assert plainly(yaml.safe_dump({"p": 7, "cells": cells})) == expected


def plus(rows, by=1):
    return [[i + by, j + by, *rest] for i, j, *rest in rows]


LISTS = [
    lines(ONES),
    lines(plus(ONES), ","),
    lines(plus(ONES)[::-1]),
    lines(sorted(plus(ONES), key=lambda one: one[1])),
    lines(np.random.default_rng(0).permutation(ONES), "\t"),
    lines([[*one, 1] for one in plus(ONES)]),
    lines([[44, 88], *ONES]),
    lines([[88, 44], *plus(ONES)]),
    lines([[44, 88, len(ONES)], *plus(ONES)]),
    lines([[44, 88, len(ONES)], *([*one, 1] for one in plus(ONES))]),
    "row,col\n" + lines(ONES, ","),
    "Column;Row;Value\n" + lines([[j, i, 1] for i, j in ONES], ";"),
    "vn cn\n" + lines([[j, i] for i, j in ONES]),
    "".join(f"row={i} col={j}\n" for i, j in ONES),
    "".join(f'{{"col": {j}, "row": {i}}}\n' for i, j in ONES),
    "H =\n\n" + "".join(f"   ({i},{j})        1\n" for i, j in plus(ONES)),
    "H = zeros(44, 88);\n" + "".join(f"H({i}, {j}) = 1;\n" for i, j in plus(ONES)),
    "".join(f"  ({i}, {j})\t1.0\n" for i, j in ONES),
    "".join(f"({i}, {j})\n" for i, j in ONES),
    "edges = " + str(list(map(tuple, ONES))),
    "Z = 11\n" + lines(BLOCKS),
    "p: 11\nrow col shift\n" + lines(plus(BLOCKS)),
    "Z = 11\n" + "".join(f"row: {i}, col: {j}, shift: {s}\n" for i, j, s in BLOCKS),
    lines([len(row), *row] for row in map(np.flatnonzero, H)),
    lines([at, len(row), *row] for at, row in enumerate(map(np.flatnonzero, H))),
    " ".join(lines(alist_rows(H)).split()),
    "\n".join(lines(alist_rows(H, padded=False)).split()),
    lines(alist_rows(H)[:2]) + " ".join(lines(alist_rows(H)[2:]).split()),
]


@pytest.mark.parametrize("text", LISTS, ids=range(len(LISTS)))
def test_a_list_of_positions(text):
    assert plainly(text) == CODE


def test_the_header_of_a_list_can_name_unsent_bits():
    text = "nc: 88\nmc: 44\npuncture [3]: 0 1 7 \nshorten [0]: \n" + lines(ONES)
    assert plainly(text) == CODE.puncture([0, 1, 7])


def savemat(**variables):
    return saved(scipy.io.savemat, variables)


def as_cells(rows, empty):
    return cell_array(
        [
            [
                empty if cell < 0 else type(empty)([cell]) if empty == [] else str(cell)
                for cell in row
            ]
            for row in rows
        ]
    )


VARIABLES = [
    {"H": H * 1.0, "G": np.eye(3), "note": "mine"},
    {"checks": SPARSE, "n": 88},
    {"code": {"Z": 11, "B": np.array(BASE, np.int8)}, "name": "x"},
    {"shifts": as_cells(BASE, []), "Z": 11},
    {"shifts": as_cells(BASE, "-"), "z": 11, "labels": cell_array([["a", "b"]])},
    {"checks": cell_array([[np.flatnonzero(row) + 1] for row in H])},
    {"all": cell_array([[H, "its name"]])},
    {"edges": np.array(ONES) + 1.0},
]


@pytest.mark.parametrize("save", [savemat, octave, mat73])
@pytest.mark.parametrize("variables", VARIABLES, ids=range(len(VARIABLES)))
def test_the_variables_of_matlab_and_octave(variables, save):
    assert plainly(save(**variables)) == CODE


@pytest.mark.parametrize("save", [savemat, octave, mat73])
def test_a_cell_may_hold_several_shifts(save):
    assert plainly(save(B=cell_array(SUMS)), lifting=7) == Code.from_base_matrix(SUMS, 7)


def test_other_binary_files():
    assert read(pchk(H))[:2] == (CODE, "pchk")
    assert plainly(pchk(np.pad(H.T, 1))) == Code.from_matrix(np.pad(H.T, 1))
    assert read(hdf5(lambda root: root.create_dataset("a/H", data=H > 0)))[:2] == (CODE, "hdf5")
    assert plainly(octave(H=H > 0)) == CODE
    assert plainly(saved(np.savez, base=BASE, Z=11)) == CODE
    structs = np.array([[(H,), (H[:5],)]], [("H", object)])
    assert plainly(savemat(codes=structs), select="codes(1).H") == CODE


@pytest.mark.parametrize(
    "sheets",
    [
        {"B": BASE},
        {"B": marked(None)},
        {"B": [[str(cell) for cell in row] for row in marked("-")]},
        {"B": [[], ["My code"], [], *([None, None, *map(float, row)] for row in BASE)]},
        {"B": [[None, *range(1, 9)], *([at, *row] for at, row in enumerate(marked("X"), 1))]},
        {"B": [["row", *"abcdefgh"], *([at, *row] for at, row in enumerate(BASE))]},
        {"Empty": [], "Notes": [["About"], ["See the paper"]], "B": BASE},
        {"G": np.eye(3).tolist(), "H": BASE},
        {"B": [["row", "col", "shift"], *BLOCKS]},
    ],
    ids=range(9),
)
def test_a_workbook(sheets):
    assert plainly(workbook(**sheets), lifting=LIFTING) == CODE


def test_a_workbook_with_bits_or_with_sums():
    assert plainly(workbook(H=(H > 0).tolist())) == CODE
    rows = [["0+3", None, 2, 1], [4, "1, 5, 6", 0]]
    assert plainly(workbook(B=rows), lifting=7) == Code.from_base_matrix(SUMS, 7)


@pytest.mark.parametrize("graph", [1, 2])
@pytest.mark.parametrize("lifting", [2, 6, 40, 56, 144, 352, 13, 15])
def test_a_5g_table_gives_the_base_graph_at_each_set(graph, lifting):
    rows = table_file(f"nr-bg{graph}")["cells"]
    blanked = [
        ["" if at and row[0] == rows[at - 1][0] else row[0], *row[1:]]
        for at, row in enumerate(rows)
    ]
    heading = "Row;Column;Set index;;;;;;;\n;;0;1;2;3;4;5;6;7\n"
    forms = [
        lines(rows),
        heading + lines(blanked, ";"),
        lines(blanked),
        saved(np.save, np.array(rows, int)),
    ]
    for data in forms:
        assert plainly(data, lifting=lifting) == load_code(f"nr-bg{graph}-{lifting}").whole()


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize("padding", [None, 0, -1])
def test_a_dvb_table_with_counts_and_padding(counted, padding):
    expected = read(lines(dvb_rows())).code
    rows = [
        [len(row)] * counted + row + [padding] * (4 - len(row)) * (padding is not None)
        for row in dvb_rows()
    ]
    source = "int t[40][5] = " + json.dumps(rows).replace("[", "{").replace("]", "}") + ";"
    for data in (lines(rows), source, *([] if padding is None else [savemat(t=np.array(rows))])):
        assert plainly(data) == expected


@pytest.mark.slow
@pytest.mark.parametrize("family", ["dvb-s2", "dvb-s2x", "atsc3"])
def test_the_standards_own_address_tables_are_recognised(family):
    for name, table in table_file(family).items():
        if table["n"] < 64800 or "first_parity" in table:
            code = plainly(table["addresses"])
            assert code.matrix.same_as(load_code(name).matrix), name


def test_shifts_are_reduced_as_the_standards_do():
    for rate, rule in (("1/2", "scale"), ("2/3A", "mod"), ("5/6", "scale:96")):
        table = load_code(f"wimax-2304-{rate}").qc.table()
        with_header = lines([[24, len(table), 96], *table])
        for data in (lines(table), with_header, saved(np.save, table), f"z = 96;\nB = {table};"):
            assert plainly(data, lifting=28, reduce=rule) == load_code(f"wimax-672-{rate}")
    halved = Code.from_base_matrix([[0, 2, -1, 4], [1, -1, 3, 0]], 5)
    assert plainly("4 2 10\n1 5 -1 9\n2 -1 7 0", lifting=5, reduce="Scale") == halved
