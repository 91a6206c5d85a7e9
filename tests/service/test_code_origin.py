"""How a code's file was read is shown on every way in, and is kept with the result."""

import csv
import io
import json

import numpy as np
import pytest
import scipy.io

import ldpcsim
from ldpcsim.report.export import export
from tests.codes.held import mat73, workbook
from tests.codes.samples import BASE, CODE, H, alist_rows, lines
from tests.service.commands import ldpcsim_command

JOB = {"ebn0_db": [1.0], "max_frames": 5}
FLAGS = ["--ebn0", 1, "--max-frames", 5]
READ_AS = "alist (skipped 1 title line; rows first)"


@pytest.fixture
def doubtful(tmp_path):
    path = tmp_path / "h.txt"
    path.write_text("Mine\n" + lines(alist_rows(np.vstack([H, H[0] ^ H[1]]).T)))
    return path


def check(origin):
    assert (origin.read_as, origin.assumptions) == (READ_AS, ["skipped 1 title line", "rows first"])
    assert "--transpose" in origin.warnings[0]


def test_python_warns_and_every_export_keeps_it(doubtful):
    with pytest.warns(ldpcsim.CodeWarning) as issued:
        result = ldpcsim.simulate(doubtful, workers=1, puncture="0", **JOB)
    assert [one.filename for one in issued] == [__file__] * 2
    check(result.code_origin)
    check(ldpcsim.Result.model_validate_json(export(result, "json")).code_origin)
    assert READ_AS in result._repr_html_()
    (row,) = csv.DictReader(io.StringIO(export(result, "csv").decode()))
    saved = scipy.io.loadmat(io.BytesIO(export(result, "mat")), simplify_cells=True)["results"]
    for fields in (row, saved):
        assert fields["code_read_as"] == READ_AS
        assert fields["code_warnings"] == result.code_origin.warnings[0]
    assert ldpcsim.simulate("wifi-648-1/2", workers=1, **JOB).code_origin is None


@pytest.mark.parametrize("is_remote", [False, True])
def test_run_shows_it(capsys, doubtful, url, is_remote):
    where = ["--server", url] if is_remote else ["--workers", 1]
    _, table, _ = ldpcsim_command(capsys, "run", doubtful, *FLAGS, *where)
    assert f"The file was read as {READ_AS}" in table
    assert "! Warning on the code's file" in table
    _, out, error = ldpcsim_command(capsys, "run", doubtful, *FLAGS, *where, "--json")
    assert json.loads(out)["code_origin"]["read_as"] == READ_AS
    assert f"h.txt was read as {READ_AS}" in error
    assert "warning: h.txt: " in error


def test_a_service_keeps_it_for_a_file_and_for_a_loaded_code(doubtful, url, http):
    with ldpcsim.Client(url) as client:
        with pytest.warns(ldpcsim.CodeWarning):
            job = client.submit(doubtful, **JOB)
        assert http.get(f"/v1/codes/{job.code.id}").json()["read_as"] == READ_AS
        sure = client.upload(ldpcsim.codes.loader.open_code(doubtful, format="alist-rows").code)
        assert not client.submit(sure["id"], **JOB).code_origin.warnings
        check(client.wait(job, progress=False).code_origin)


@pytest.mark.slow
def test_the_options_of_reading_reach_an_upload_and_a_run(http, capsys, tmp_path):
    doubled = [[cell if cell < 0 else cell + 11 for cell in row] for row in BASE]
    options = {"select": "B", "lifting": 11, "reduce": "mod", "generator": False}
    for data in (workbook(A=BASE[:2], B=doubled), mat73(A=np.eye(3), B=np.array(doubled))):
        assert "--select" in http.post("/v1/codes", content=data).json()["error"]["message"]
        assert http.post("/v1/codes", content=data, params=options).json()["id"] == CODE.id
    (tmp_path / "b").write_bytes(data)
    flags = ["--select", "B", "--lifting", 11, "--reduce", "mod", "--no-generator", "--json"]
    _, out, _ = ldpcsim_command(capsys, "run", tmp_path / "b", *FLAGS, "--workers", 1, *flags)
    assert json.loads(out)["code"]["id"] == CODE.id


def test_convert_reads_g_with_a_flag_of_its_own(capsys, tmp_path):
    (tmp_path / "g.txt").write_text(lines(CODE.generator().tolist()))
    convert = ["code", "convert", tmp_path / "g.txt", tmp_path / "h.npz"]
    assert "give --from-generator" in ldpcsim_command(capsys, *convert)[2]
    ldpcsim_command(capsys, *convert, "--from-generator")
    found = ldpcsim.codes.loader.open_code(tmp_path / "h.npz").code
    assert (found.generator() == CODE.generator()).all()
