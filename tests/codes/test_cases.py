"""The files in `inputs/`, through the commands, with the right results that `cases.json` gives."""

import json

import pytest

from ldpcsim.cli import main
from tests.codes.held import INPUTS

CASES = {case["file"]: case for case in json.loads((INPUTS / "cases.json").read_text())}
MORE_OPTIONS = {"generator.gmat": ["--generator"], "shifts-to-reduce.txt": ["--reduce", "mod"]}
REFUSALS = {
    "protograph-with-size-line.txt": ["only 0 and 1", "ambiguous", "protograph"],
    "two-tables.txt": ["several matrices", "'first code', 'second code'", "--select"],
    "non-binary.alist": ["GF(16)", "only binary"],
    "header-only.it": ["IT++", "save_alist"],
    "protograph.txt": ["protograph"],
    "elided.txt": ["left out at '...'", "NumPy"],
    "shift-jis.toml": ["unknown encoding", "UTF-8"],
}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(name, *more):
        case = CASES[name]
        with pytest.raises(SystemExit) as ended:
            main([*case["command"].split(), str(INPUTS / name), *case["options"], *more])
        return (ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.mark.parametrize("name", CASES)
def test_each_case_gives_its_right_result(run, tmp_path, name):
    right, command = CASES[name]["right"], CASES[name]["command"]
    status, out, error = run(name, *MORE_OPTIONS.get(name, []), *["--json"] * (command != "plot"))
    if name in REFUSALS:
        assert right.startswith("refusal")
        assert status == 2
        assert all(word in error.replace(name, "") for word in REFUSALS[name]), error
        return
    assert status == 0, error
    if command == "plot":
        assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")
    elif command == "code info":
        assert [json.loads(out)[size] for size in "nmk"] == [right[size] for size in "nmk"]
    else:
        assert json.loads(out)["points"][0]["frames"] == 5


def test_a_generator_matrix_gets_a_warning_without_its_option(run):
    status, out, _ = run("generator.gmat")
    assert status == 0
    assert "warning        the matrix begins with an identity matrix" in out


def test_the_copies_are_those_of_the_reference_folder(reference_dir):
    for path in (reference_dir / "inputs").iterdir():
        assert (INPUTS / path.name).read_bytes() == path.read_bytes()
