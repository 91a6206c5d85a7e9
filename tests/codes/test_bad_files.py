"""Ambiguous, damaged and oversized files."""

import gzip
import io
import struct
import tracemalloc
import zipfile
import zlib
from random import Random

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from ldpcsim import Code, CodeError, describe, encode
from ldpcsim.codes.limits import MAX_FILE_BYTES
from ldpcsim.codes.loader import FORMAT_NAMES, read_code
from ldpcsim.codes.storage import MAGIC, to_bytes
from ldpcsim.codes.writer import write_code
from tests.codes import oracle
from tests.codes.samples import (
    BANNER,
    BASE,
    CODE,
    FILES,
    TEXTS,
    H,
    dvb_rows,
    lines,
    options_for,
    saved,
)


def refusal(data, **options):
    with pytest.raises(CodeError) as caught:
        read_code(data.encode() if isinstance(data, str) else data, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (TEXTS["base"], {}, ["lifting size", "--lifting"]),
        ("0 0 0 0 0\n0 1 2 3 4\n0 2 4 1 3\n", {}, ["--lifting", "--format rows"]),
        ("0 " * 23 + "0\n" + "0 " * 23 + "9\n", {}, ["--lifting"]),
        (TEXTS["dense"], {"lifting": 11}, ["only 0 and 1", "--format base", "--format dense"]),
        (FILES["npy"], {"lifting": 11}, ["only 0 and 1", "--lifting"]),
        (lines(H.T.tolist()), {}, ["more rows", "--transpose", "--format dense"]),
        (lines(np.argwhere(H[:, 1:-1]) + 2), {}, ["coordinates", "--format rows"]),
        (lines([*place, 1] for place in np.argwhere(H) * 2), {}, ["coordinates"]),
        (TEXTS["qc"], {"lifting": 12}, ["lifting size is 11"]),
        (TEXTS["alist"], {"lifting": 4}, ["not made of circulants of size 4"]),
        (TEXTS["qc"] + "0 1 1 1 1 1 1 1\n", {"transpose": True}, ["punctured"]),
        ('0,"1,024",3\n', {"lifting": 2000}, ["line 1", "thousands"]),
        ("0 1,2 3\n", {"lifting": 5}, ["line 1", "3+5"]),
        ("0,(1),3\n", {"lifting": 5}, ["line 1", "negative"]),
        (lines(dvb_rows()[:-1]), {}, ["cut short"]),
        (saved(np.savez, A=H, B=H), {}, ["several matrices", "'A', 'B'"]),
        (saved(scipy.io.savemat, {"n": 3}), {}, ["no matrix"]),
        (saved(scipy.io.savemat, {"H": H * 1j}), {}, ["complex"]),
        (b"MATLAB 7.3 MAT-file".ljust(512), {}, ["-v7"]),
        (saved(np.save, np.array([{}])), {}, ["pickled"]),
        (saved(np.savez, H=np.array([[{}]])), {}, ["pickled"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, ["not a text file"]),
        (b"", {}, ["no numbers"]),
        (b"1 0 1", {"format": "xls"}, ["unknown format", "alist"]),
        ("# ldpcsim puncture: 3\n" + TEXTS["qc"], {}, ["unknown", "punctured"]),
        ("# ldpcsim columns: 90\n" + TEXTS["dense"], {}, ["88 columns", "says 90"]),
        ("# ldpcsim punctured: 3-1\n" + TEXTS["qc"], {}, ["rising range"]),
    ],
    ids=range(27),
)
def test_a_refusal_names_the_cause_and_the_option(data, options, words):
    message = refusal(data, **options)
    assert all(word in message for word in words), message


@pytest.mark.parametrize(
    ("name", "line", "text", "words"),
    [
        ("alist", 3, "3 3 3", "promises 88 weights"),
        ("alist", 5, "1 20 45", "index 45 is outside 1 to 44"),
        ("alist", 5, "1 20 20", "index 20 is repeated"),
        ("alist", 5, "1 20", "2 entries but its weight is 3"),
        ("alist", 5, "1 3 20 7 44 2", "not binary"),
        ("alist", 5, "1 2O 44", "'2O' is not a number"),
        ("alist", 93, "1 17 36 52 57", "halves disagree"),
        ("alist", 137, "1 2 3", "after the last list"),
        ("qc", 2, "0 5 -1 2", "4 entries instead of 8"),
        ("qc", 3, "3 -1 11 4 -1 0 0 -1", "shift 11 is outside 0 to 10"),
        ("qc", 3, "3 -1 9.5 4 -1 0 0 -1", "9.5 is not a whole number"),
        ("qc", 3, "3 -1 9+9 4 -1 0 0 -1", "shift 9 is repeated"),
        ("qc", 6, "1 1 1 1 2 1 1 1", "1 for sent"),
        ("base", 1, "0 5 x 2 7 0 -1 -1", "'x' is not a number"),
        ("base", 1, "#REF! 5 -1 2 7 0 -1 -1", "spreadsheet error"),
        ("base", 4, "1 2 -2 3 1 -1 -1 0", "shift -2"),
        ("dense", 1, "0 " * 87, "87 entries instead of 88"),
        ("dense", 7, "0 " * 87 + "3", "only binary"),
        ("rows", 9, "8 12 12 40", "column 12 is repeated"),
        ("rows", 9, "8 NaN 12 40", "missing"),
        ("rows", 9, "8 -3 12 40", "negative"),
        ("rows", 45, "8 9 12 400", "reach 400"),
        ("mtx", 3, "45 1 1", "row 45 is outside"),
        ("mtx", 3, "1 0 1", "column 0 is outside"),
        ("mtx", 3, "1 1 2", "only binary"),
        ("mtx", 4, "1 1 1", "repeated"),
    ],
)
def test_damage_is_found_on_its_line(name, line, text, words):
    rows = TEXTS[name].split("\n")
    rows[line - 1] = text
    message = refusal("# two lines\n\n" + "\n".join(rows), **options_for(name))
    assert f"line {line + 2}:" in message
    assert words in message


@pytest.mark.parametrize("name", ["alist", "qc", "mtx", "npy", "npz", "mat"])
def test_a_file_with_a_header_is_never_read_as_another_code_when_cut_short(name):
    data, refused = FILES[name], 0
    for size in range(len(data) // 4, len(data), max(1, len(data) // 300)):
        try:
            code = read_code(data[:size]).code
        except CodeError as error:
            refused += "line " in str(error) or "cut short" in str(error)
        else:
            assert code == CODE, size
    assert refused > 50


def npy_header(shape):
    file = io.BytesIO()
    header = {"descr": "|u1", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()


HUGE = 10**12


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (f"{HUGE} 5\n3 6\n3 3 3 3\n", {}),
        (f"{2**21 + 1} 5\n3 6\n1 2 3\n", {}),
        (f"4 1 {HUGE}\n0 0 0 0\n", {}),
        (f"{HUGE} 4 5\n0 0 0 0\n", {"format": "qc"}),
        (f"{BANNER}5 {HUGE} 1\n1 1 1\n", {}),
        (f"{BANNER}5 9 {HUGE}\n1 1 1\n", {}),
        (f"0 1 {HUGE}\n1 2\n", {"format": "rows"}),
        (f"# ldpcsim columns: {HUGE}\n0 1\n", {"format": "rows"}),
        ("0 1 2 3\n", {"lifting": 2**20}),
        (lines([range(2, 18)] * 9), {"lifting": 2**17}),
        (npy_header((10**6, 10**6)), {}),
        (saved(np.savez, format="coo", shape=[5, HUGE], row=[0], col=[0], data=[1]), {}),
        (FILES["mat"].replace(struct.pack("<ii", 44, 88), struct.pack("<ii", 44, 2**31 - 1)), {}),
    ],
    ids=range(13),
)
def test_a_huge_claim_is_refused_before_memory_is_taken(data, options):
    tracemalloc.start()
    try:
        message = refusal(data, **options)
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()
    assert "limit" in message or "from 1 to 2,097,152" in message


def deflated_zeros(mebibytes):
    """Each piece ends on a byte and refers to nothing before it, so it can be repeated."""
    deflater = zlib.compressobj(wbits=-15)
    return (deflater.compress(bytes(2**20)) + deflater.flush(zlib.Z_FULL_FLUSH)) * mebibytes


def archive_bombs():
    stream = deflated_zeros(3000)
    yield gzip.compress(b"")[:10] + stream
    yield FILES["mat"][:128] + struct.pack("<II", 15, len(stream) + 2) + b"\x78\x9c" + stream
    for claimed in (3000 * 2**20, 100):
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("H.npy", stream)
            archive.filelist[0].compress_type = zipfile.ZIP_DEFLATED
            archive.filelist[0].file_size = claimed
        yield file.getvalue()
    stored = to_bytes(CODE)[:40] + b"\x78\x9c" + stream
    yield stored + struct.pack("<I", zlib.crc32(stored))


@pytest.mark.parametrize("data", list(archive_bombs()), ids=["gz", "mat", "npz", "liar", "stored"])
def test_a_small_archive_of_gigabytes_is_never_unpacked(data):
    tracemalloc.start()
    try:
        message = refusal(data)
        assert tracemalloc.get_traced_memory()[1] < 3 * MAX_FILE_BYTES
    finally:
        tracemalloc.stop()
    assert "64 MiB" in message or "damaged" in message


def test_a_file_past_the_limit_is_refused():
    assert "64 MiB" in refusal(bytes(MAX_FILE_BYTES + 1))


MARKED = CODE.puncture([1, 2]).shorten([5])
SEEDS = [
    *FILES.values(),
    *(write_code(MARKED, name) for name in ("alist", "qc", "rows", "mtx", "mat")),
    *(
        saved(
            scipy.sparse.save_npz, scipy.sparse.csr_array(H[:8]).asformat(layout), compressed=False
        )
        for layout in ("coo", "csc", "bsr", "dia")
    ),
    saved(scipy.io.savemat, {"s": {"B": np.array(BASE), "name": "x"}}),
    saved(np.save, np.array(BASE)),
    lines(dvb_rows()).encode(),
    lines(BASE, ",").replace("-1", "").encode(),
    b"B = {[0 3], [], 2; ...\n 4, [1 5 6], 0};",
    b"[[0, 1, [2, 3]],\n [4, -1, 5]]",
    b"  Columns 1 through 2\n1 0\n0 1\n  Column 3\n1\n1\n",
    b"4 2\n2 3\n1 2\n1 0\n2 0\n1 2\n",
    gzip.compress(FILES["qc"]),
    to_bytes(MARKED),
]
SCRAPS = [bytes([byte]) for byte in b'\n\t ,;"[](){}+-.#e\0\xff0129'] + [
    *(b"", b"-1", b"...", b"NaN", b"99999999999", b"1e99", b"\xff\xff\xff\x7f", b"\n\n0 0\n"),
]


def repacked(data, change):
    """Damage inside a zip member gets past the archive's checksums."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)))
    return file.getvalue()


def mutated(data, random):
    for _ in range(random.randint(1, 3)):
        at = random.randint(0, min(len(data), random.choice([12, 200, len(data)])))
        scrap = random.choice([*SCRAPS, random.randbytes(1), data[at // 2 : at]])
        cut = random.choice([0, 1, len(scrap), len(scrap), len(scrap), 7, len(data)])
        data = data[:at] + scrap + data[at + cut :]
    return data


def check_mutant(random, seeds=SEEDS):
    data = random.choice(seeds)
    if data.startswith(b"PK") and random.random() < 0.8:
        data = repacked(data, lambda part: mutated(part, random) if random.random() < 0.3 else part)
    elif data.startswith(MAGIC):
        data = mutated(data[:-4], random)
        data += struct.pack("<I", zlib.crc32(data))
    else:
        data = mutated(data, random)
    options = {
        "lifting": random.choice([None, None, 11]),
        "format": random.choice(FORMAT_NAMES) if random.random() < 0.2 else None,
        "transpose": random.random() < 0.1,
    }
    if seeds is not SEEDS:
        choices = {"select": ["2", "B", "all"], "reduce": ["mod", "scale"], "generator": [True]}
        options |= {
            key: random.choice(one) for key, one in choices.items() if random.random() < 0.1
        }
    try:
        code = read_code(data, **options).code
    except CodeError:
        return False
    assert Code.from_matrix(code.to_sparse()).matrix.same_as(code.matrix)
    if code.n < 20_000:
        assert describe(code)["k"] == len(code.information_positions)
        assert oracle.satisfies(code, encode(code, np.ones(code.k)))
    return True


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_a_mutated_file_gives_a_valid_code_or_the_one_error(seed):
    random = Random(seed)
    accepted = sum(check_mutant(random) for _ in range(1500))
    assert 0 < accepted < 1500


@settings(derandomize=True, deadline=None, max_examples=500, database=None)
@given(
    st.text('0123 \n\t,;-+[]()".#', max_size=40),
    st.sampled_from([None, 4]),
    st.sampled_from([None, *FORMAT_NAMES]),
)
def test_any_short_text_gives_a_valid_code_or_the_one_error(text, lifting, format):
    try:
        code = read_code(text.encode(), lifting=lifting, format=format).code
    except CodeError:
        return
    assert Code.from_matrix(code.to_sparse()).matrix.same_as(code.matrix)
