import json

import numpy as np
import pytest

from ldpcsim import Code, encode, load_code
from ldpcsim.codes.loader import open_code, read_code
from ldpcsim.codes.writer import WRITABLE_FORMATS, write_code
from tests.codes import oracle
from tests.codes.samples import lines


@pytest.fixture(scope="module")
def references(reference_dir):
    entries = json.loads((reference_dir / "matrices.json").read_text())
    folder = reference_dir / "matrices"
    assert {path.name for path in folder.iterdir()} == entries.keys()
    return {
        name: (
            open_code(folder / name, lifting=figures["lifting"] if "NR_" in name else None).code,
            figures,
        )
        for name, figures in entries.items()
    }


def test_every_file_gives_its_figures(references):
    for name, (code, figures) in references.items():
        found = {key: getattr(code.qc if key == "lifting" else code, key) for key in figures}
        assert found == figures, name
        assert not code.origin.warnings, name


def test_every_file_encodes(references):
    for name, (code, _) in references.items():
        messages = np.random.default_rng(0).integers(0, 2, (3, code.k))
        assert oracle.satisfies(code, encode(code, messages)), name


@pytest.mark.parametrize("format", WRITABLE_FORMATS)
def test_every_file_survives_every_format_that_can_hold_it(references, format):
    for name, (code, _) in references.items():
        fits = {
            "qc": code.qc is not None,
            "base": code.qc is not None,
            "dense": code.m * code.n < 10**6,
            "npy": code.m * code.n < 10**7 and code.sent == code.n,
        }
        if fits.get(format, True):
            assert read_code(write_code(code, format)).code == code, name


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("wifi-648-5/6", "N648_R56.qc"),
        ("wifi-648-5/6", "WIFI_540_648.alist"),
        ("wifi-1944-1/2", "N1944_R12.qc"),
        ("nr-bg1-384", "NR_1_1_384.txt"),
        ("nr-bg2-52", "NR_2_6_52.txt"),
        ("nr-bg1-4", "LDPC_BG1_4_1_3.mat"),
    ],
)
def test_the_catalogue_equals_other_peoples_files(references, name, file):
    assert load_code(name).whole() == references[file][0]


def test_the_papers_sizes_have_tables_of_their_own(references):
    for p in (422, 768):
        assert load_code(f"qc4x24-{p}") != references[f"girth8_4x24_p{p}.qc"][0]


def test_structure_is_recognised_in_alist_files(references):
    liftings = {"WIMAX_288_576.alist": 24, "CCSDS_64_128.alist": 16, "1440.720.txt": 60}
    for name, lifting in liftings.items():
        code = references[name][0]
        assert Code.from_base_matrix(code.qc.table(), lifting).matrix.same_as(code.matrix)
    assert references["MACKAY_504_1008.alist"][0].qc is None


def test_a_dvb_address_table_gives_the_matrix_of_the_alist(references):
    code = references["DVB-S2_64800x32400.alist"][0]
    by_column = code.to_sparse().tocsc()
    table = [by_column[:, [360 * group]].indices for group in range(90)]
    assert read_code(lines(table).encode())[:2] == (code, "dvb")
