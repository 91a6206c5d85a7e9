"""Programs, documents, workbooks and HDF5 files that are damaged, or made to be costly."""

import io
import json
import re
import tracemalloc
import zipfile
import zlib
from contextlib import suppress
from random import Random

import h5py
import numpy as np
import pytest

from ldpcsim import Code, CodeError
from ldpcsim.codes.loader import read_code
from tests.codes.held import INPUTS, cell_array, hdf5, mat73, octave, pchk, workbook
from tests.codes.samples import BASE, CODE, H, dvb_rows, lines
from tests.codes.test_bad_files import check_mutant, deflated_zeros, refusal, repacked
from tests.codes.test_held_files import (
    DUMPS,
    LISTS,
    PROGRAMS,
    SPARSE,
    SUMS,
    TREES,
    VARIABLES,
    plainly,
    savemat,
)
from tests.codes.test_no_silent_guess import SEVERAL


def inputs(*names):
    return [(INPUTS / name).read_bytes() for name in names]


def counted_dvb():
    return lines([len(row), *row, *[0] * (4 - len(row))] for row in dvb_rows())


# For each reader: how many mutants, and what they are made from.
READERS = {
    "source": (500, lambda: PROGRAMS),
    "json": (300, lambda: [json.dumps(tree) for tree in TREES]),
    "yaml": (200, lambda: [DUMPS[form](tree) for tree in TREES[:6] for form in list(DUMPS)[2:]]),
    "lists": (400, lambda: [*LISTS, *inputs("coordinates.csv", "non-binary.alist")]),
    "octave": (300, lambda: [octave(**variables) for variables in VARIABLES]),
    "cells": (300, lambda: [savemat(**variables) for variables in VARIABLES[2:]]),
    "several": (300, lambda: [data for data, _ in SEVERAL if isinstance(data, str)]),
    "nr": (200, lambda: inputs("row-column-sets.csv", "protograph.txt")),
    "dvb": (60, lambda: [counted_dvb(), *inputs("two-part-addresses.txt")]),
    "pchk": (300, lambda: [pchk(H), *inputs("matrix.pchk", "header-only.it")]),
    "xlsx": (150, lambda: [workbook(A=[["Title"], *BASE]), *inputs("base.xlsx")]),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("reader", READERS)
def test_a_mutated_file_gives_a_valid_code_or_the_one_error(reader):
    (count, make), random = READERS[reader], Random(reader)
    seeds = [seed.encode() if isinstance(seed, str) else seed for seed in make()]
    accepted = sum(check_mutant(random, seeds) for _ in range(count))
    assert 0 < accepted < count


@pytest.mark.slow
def test_a_mutated_hdf5_file_gives_a_valid_code_or_the_one_error():
    random, accepted = Random(0), 0
    seeds = [
        mat73(H=SPARSE),
        mat73(s={"B": np.array(BASE), "Z": 11}),
        mat73(c=cell_array(SUMS), z=7),
    ]
    for _ in range(30):
        # The library refuses at once a file whose length has changed.
        data = bytearray(random.choice(seeds))
        for at in random.sample([at for at in range(512, len(data)) if data[at]], 2):
            data[at] = random.choice([0, 1, 255, random.randrange(256)])
        with suppress(CodeError):
            code = read_code(bytes(data)).code
            assert Code.from_matrix(code.to_sparse()).matrix.same_as(code.matrix)
            accepted += 1
    assert 0 < accepted < 30


def with_sheet(change):
    return repacked(workbook(B=BASE), lambda part: change(part) if b"<sheetData" in part else part)


def workbook_bombs():
    for claimed in (3000 * 2**20, 100):
        file = io.BytesIO(workbook(B=BASE))
        with zipfile.ZipFile(file, "a") as archive:
            archive.writestr("xl/sharedStrings.xml.rels", deflated_zeros(3000))
            archive.filelist[-1].compress_type = zipfile.ZIP_DEFLATED
            archive.filelist[-1].file_size = claimed
        yield file.getvalue()
    laughs = "".join(f'<!ENTITY e{at + 1} "{f"&e{at};" * 10}">' for at in range(10))
    doctype = f'<!DOCTYPE x [<!ENTITY e0 "1">{laughs}]><worksheet'.encode()
    yield with_sheet(lambda xml: xml.replace(b"<worksheet", doctype).replace(b">5<", b">&e10;<"))
    yield with_sheet(lambda xml: xml.replace(b'<row r="4"', b'<row r="2000000000"'))
    far = b"".join(
        b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (at, at) for at in range(5, 999)
    )
    yield with_sheet(lambda xml: xml.replace(b"</sheetData>", far + b"</sheetData>"))


def unpacking_to_gigabytes(root):
    """The array is small, but not what its one chunk unpacks to."""
    small = root.create_dataset("H", (8, 16), "u1", chunks=(8, 16), compression="gzip")
    small.id.write_direct_chunk((0, 0), zlib.compress(b"")[:2] + deflated_zeros(3000))


def hdf5_bombs():
    yield hdf5(lambda root: root.create_dataset("H", (10**5, 10**5), "f8", compression="gzip"))
    yield mat73(unpacking_to_gigabytes)
    yield mat73(lambda root: root.create_dataset("H", (10**5, 10**4), h5py.ref_dtype, chunks=True))


@pytest.mark.slow
@pytest.mark.parametrize("data", [*workbook_bombs(), *hdf5_bombs()], ids=range(8))
def test_a_small_file_of_gigabytes_is_refused_in_little_memory(data):
    tracemalloc.start()
    try:
        message = refusal(data, lifting=11)
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()
    assert re.search("limit|damaged|too many", message)


def test_an_hdf5_file_reads_no_other_file(tmp_path):
    (tmp_path / "bits").write_bytes(H.astype("u1").tobytes())
    (tmp_path / "other.h5").write_bytes(hdf5(lambda root: root.create_dataset("H", data=H)))

    def stored_outside(root):
        root.create_dataset("H", H.shape, "u1", external=[(tmp_path / "bits", 0, H.size)])

    def linked(root):
        root["H"] = h5py.ExternalLink(tmp_path / "other.h5", "H")

    assert "in another file" in refusal(hdf5(stored_outside))
    assert "no matrix" in refusal(hdf5(linked))


def test_a_huge_variable_beside_h_does_no_harm():
    def huge(root):
        root.create_dataset("G", (10**5, 10**5), "f8", chunks=True)

    assert plainly(mat73(huge, H=SPARSE)) == CODE


@pytest.mark.parametrize(
    "text",
    [
        "a0: &a0\n- [1, 2]\n- x: 1\n"
        + "".join(f"a{at + 1}: &a{at + 1} [{f'*a{at}, ' * 30}]\n" for at in range(12)),
        "a:\n- [1, 2]\n- [3, 4]\nb: " + "[" * 50_000 + "]" * 50_000,
        '{"a":' * 50_000 + "1" + "}" * 50_000,
        "# name: a\n# type: scalar struct\n# length: 1\n" * 5000,
    ],
    ids=["aliases", "deep yaml", "deep json", "deep octave"],
)
def test_a_document_that_nests_without_end_is_refused(text):
    assert re.search("limit|deep|depth", refusal(text))
