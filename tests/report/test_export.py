import csv
import io
import json
import subprocess
import sys

import numpy as np
import pytest
from scipy.io import loadmat

from ldpcsim.model.errors import JobError
from ldpcsim.report.export import export, save
from ldpcsim.report.files.saved import load_curves
from tests.report.results import COUNTS, result


def rows(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


def test_csv_holds_every_digit_of_each_point():
    source = result([(-1.5, 300, 100, 3100), *COUNTS, (4.0, 0, 0, 0)])
    table = rows(export(source, "csv"))
    assert [row["ebn0_db"] for row in table] == ["-1.5", "1.0", "2.0", "3.0", "4.0"]
    for row, point in zip(table[:4], source.points, strict=False):
        assert int(row["frames"]) == point.frames
        assert float(row["ber"]) == point.ber
        assert (float(row["fer_low"]), float(row["fer_high"])) == point.fer_interval
    assert [table[4][name] for name in ("ber", "ber_low", "ber_high")] == ["", "", ""]


def test_a_sweeps_csv_is_one_table_with_a_column_for_each_varied_field():
    results = [result(iterations=count, frame_errors=10 * count) for count in (5, 9)]
    data = export(results, "csv", ["decoder.iterations", "stop.frame_errors"])
    assert data.count(b"decoder.iterations") == 1
    assert [(row["decoder.iterations"], row["stop.frame_errors"]) for row in rows(data)] == [
        *[("5", "50")] * 3,
        *[("9", "90")] * 3,
    ]


@pytest.mark.parametrize("name", ["=1+1", "+cmd|x", "-2", "@SUM(A1)", "  =1"])
def test_no_name_becomes_a_formula(name):
    row = rows(export(result(name=name, code_name=name), "csv"))[0]
    assert row["name"] == row["code"] == f"'{name}"


def test_no_part_of_a_name_becomes_a_formula_where_semicolons_part_the_cells():
    text = export(result(name="a;=1+1"), "csv").decode()
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=";") for cell in row]
    assert not [cell for cell in cells if cell.startswith("=")]


def test_other_names_come_back_unchanged():
    name = 'Größe, "quoted" 速'
    data = export(result(name=name), "csv")
    assert data.startswith(b"\xef\xbb\xbf")
    assert rows(data)[0]["name"] == name


def test_mat_has_double_columns_and_the_settings():
    sources = [result(name="Größe", iterations=7), result([(1.0, 0, 0, 0)])]
    first, second = loadmat(io.BytesIO(export(sources, "mat")))["results"][0]
    assert first["name"][0] == "Größe"
    assert first["frames"].dtype == np.float64
    assert first["ber"].tolist() == [[point.ber] for point in sources[0].points]
    assert first["fer_interval"].tolist() == sources[0].fer_interval.tolist()
    assert first["job"]["decoder"][0, 0]["iterations"][0, 0].item() == 7
    assert np.isnan(second["ber"]).all()


def test_json_is_read_back_as_it_was(tmp_path):
    one, two = result(name="one"), result(name="two")
    one.save(tmp_path / "one.JSON")
    save([one, two], tmp_path / "both.json")
    (tmp_path / "sweep.json").write_text(
        json.dumps({"results": [two.model_dump(mode="json")]}), encoding="utf-16"
    )
    assert load_curves(tmp_path / "one.JSON") == [one]
    assert load_curves(tmp_path / "both.json") == [one, two]
    assert load_curves(tmp_path / "sweep.json") == [two]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"id": "x", ', "not whole JSON"),
        ('{"code": "wifi-648-1/2", "ebn0_db": [1]}', r"not a result \(id: is required"),
        ("Some notes\n", "neither a result in JSON or CSV, AFF3CT's output"),
        ("", "neither"),
    ],
)
def test_a_file_that_is_no_result_is_refused_by_name(tmp_path, text, cause):
    (tmp_path / "file").write_text(text)
    with pytest.raises(JobError, match=f"file .*{cause}"):
        load_curves(tmp_path / "file")


def test_an_unknown_suffix_is_refused_and_writes_nothing(tmp_path):
    with pytest.raises(ValueError, match=r"\.png, \.svg"):
        save(result(), tmp_path / "ber.jpg")
    assert not list(tmp_path.iterdir())


def test_tables_and_the_client_do_not_import_matplotlib():
    imports = "import sys, ldpcsim.report.table, ldpcsim.report.export, ldpcsim.client"
    script = f"{imports}; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
