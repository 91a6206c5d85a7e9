"""Time and peak memory of loading a code with its rank, each case in a fresh process (Linux).

python -m benchmarks.loading

The times leave out Python's start-up and imports; the memory includes them.
"""

import argparse
import gzip
import multiprocessing
import re
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.reference import Reference
from benchmarks.timing import processor_name
from ldpcsim.codes.code import Code
from ldpcsim.codes.constructions import make_qc
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.loader import load_code
from ldpcsim.codes.sparse import SparseMatrix
from ldpcsim.codes.writer import save_code


def peak_megabytes() -> float:
    peak = re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())[0]
    return int(peak) * 1024 / 1e6


def load(source: str | Path) -> str:
    start = time.perf_counter()
    code = load_code(source)
    sizes = f"n {code.n:>9,}  k {code.k:>7,}"
    loaded, memory = time.perf_counter(), peak_megabytes()
    _ = code.encoder
    encoder = f"{time.perf_counter() - loaded:5.2f} s {peak_megabytes():4.0f} MB"
    return f"{loaded - start:5.2f} s {memory:4.0f} MB   then the encoder {encoder}   {sizes}"


def read(source: str | Path) -> str:
    start = time.perf_counter()
    edges = load_code(source).edges
    return f"{time.perf_counter() - start:5.2f} s {peak_megabytes():4.0f} MB   {edges:,} edges"


def refuse(source: str | Path) -> str:
    start = time.perf_counter()
    try:
        load_code(source)
    except CodeError:
        return f"{time.perf_counter() - start:5.2f} s {peak_megabytes():4.0f} MB   refused"
    raise AssertionError(f"{source} was accepted")


def random_code(n: int) -> Code:
    """Weight 3 and rate 1/2 with no structure: the hard case for elimination."""
    rows = np.random.default_rng(0).permutation(3 * n) // 6
    places = np.unique(rows * n + np.arange(3 * n) // 3)
    return Code(SparseMatrix.from_entries(n // 2, n, places // n, places % n))


def write_dense_tables(folder: Path) -> None:
    shape, random = (3930, 7860), np.random.default_rng(0)
    for name, one_in in (("dense.csv", 1000), ("half.csv", 2)):
        ones = random.integers(one_in, size=shape, dtype=np.int16) == 0
        letters = np.full((shape[0], 2 * shape[1]), ord(","), np.uint8)
        letters[:, ::2], letters[:, -1] = ones.view(np.uint8) + ord("0"), ord("\n")
        letters.tofile(folder / name)
    plain = (folder / "dense.csv").read_bytes()
    (folder / "excel.csv").write_bytes(plain.replace(b",", b";").replace(b"\n", b";\r\n"))


def write_packed_gigabytes(folder: Path) -> None:
    """Files of 3 MB that unpack to 3 GiB, whether or not they say so."""
    import h5py

    deflater = zlib.compressobj(wbits=-15)
    zeros = (deflater.compress(bytes(2**20)) + deflater.flush(zlib.Z_FULL_FLUSH)) * 3072
    for name, claimed in (("claim.xlsx", 3 * 2**30), ("hidden.xlsx", 100)):
        with zipfile.ZipFile(folder / name, "w") as archive:
            archive.writestr("xl/workbook.xml", zeros)
            archive.filelist[0].compress_type = zipfile.ZIP_DEFLATED
            archive.filelist[0].file_size = claimed
    with h5py.File(folder / "claim.h5", "w") as file:
        file.create_dataset("H", (2**15, 3 * 2**15), "u1", compression="gzip")
    with h5py.File(folder / "hidden.h5", "w") as file:
        small = file.create_dataset("H", (8, 16), "u1", chunks=(8, 16), compression="gzip")
        small.id.write_direct_chunk((0, 0), zlib.compress(b"")[:2] + zeros)


def cases(
    reference: Reference, folder: Path
) -> list[tuple[str, Callable[[str | Path], str], str | Path]]:
    save_code(make_qc(4, 24, 41_667), folder / "million.qc")
    save_code(random_code(64_800), folder / "random.alist")
    (folder / "claim.alist").write_text(f"{10**12} {10**11}\n3 30\n3 3 3 3\n")
    (folder / "zeros.gz").write_bytes(gzip.compress(b"0 " * 2**23) * 256)
    write_dense_tables(folder)
    write_packed_gigabytes(folder)
    return [
        ("dense table, 59 MiB", read, folder / "dense.csv"),
        ("the same, from Excel", read, folder / "excel.csv"),
        ("the same, half ones", read, folder / "half.csv"),
        ("DVB-S2 alist", load, reference.matrix({"matrix": "DVB-S2_64800x32400.alist"})),
        ("qc4x24-1024", load, "qc4x24-1024"),
        ("nr-bg1-384", load, "nr-bg1-384"),
        ("QC, a million bits", load, folder / "million.qc"),
        ("random alist", load, folder / "random.alist"),
        ("header of 10^12 bits", refuse, folder / "claim.alist"),
        ("gzip of 4 GiB", refuse, folder / "zeros.gz"),
        ("workbook of 3 GiB", refuse, folder / "claim.xlsx"),
        ("the same, unstated", refuse, folder / "hidden.xlsx"),
        ("HDF5 of 3 GiB", refuse, folder / "claim.h5"),
        ("the same, unstated", refuse, folder / "hidden.h5"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    Reference.add_option(parser)
    options = parser.parse_args()

    print(processor_name())
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with fresh, tempfile.TemporaryDirectory() as folder:
        for name, measure, source in cases(options.reference, Path(folder)):
            print(f"{name:22}{fresh.submit(measure, source).result()}", flush=True)


if __name__ == "__main__":
    main()
