"""Small codes and their files, written without the package's writers."""

import io

import numpy as np
import scipy.io
import scipy.sparse

from ldpcsim.codes.code import Code
from tests.codes import oracle

LIFTING = 11
BASE = [
    [0, 5, -1, 2, 7, 0, -1, -1],
    [3, -1, 9, 4, -1, 0, 0, -1],
    [-1, 6, 8, -1, 10, -1, 0, 0],
    [1, 2, -1, 3, 1, -1, -1, 0],
]
H = oracle.expand(BASE, LIFTING)
CODE = Code.from_matrix(H)


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def alist_rows(h, padded=True, origin=1):
    halves = [[(np.flatnonzero(line) + origin).tolist() for line in half] for half in (h.T, h)]
    widths = [max(map(len, half)) for half in halves]
    rows = [h.shape[::-1], widths, *([len(line) for line in half] for half in halves)]
    for half, width in zip(halves, widths, strict=True):
        rows += [line + [origin - 1] * (width - len(line)) * padded for line in half]
    return [list(row) for row in rows]


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def dvb_rows():
    """A table for a 16200-bit frame with q = 5, whose checks all have the same weight."""
    rng = np.random.default_rng(0)
    addresses = rng.permutation(np.arange(135) % 5) + 5 * rng.permutation(360)[:135]
    return [row.tolist() for row in np.split(addresses, np.cumsum([4] * 15 + [3] * 24))]


ROWS = {
    "alist": alist_rows(H),
    "qc": [[8, 4, LIFTING], *BASE],
    "base": BASE,
    "dense": H.tolist(),
    "rows": [np.flatnonzero(row).tolist() for row in H],
}
BANNER = "%%MatrixMarket matrix coordinate integer general\n"
MTX_ROWS = [[*H.shape, H.sum()], *([i + 1, j + 1, 1] for i, j in np.argwhere(H))]
TEXTS = {name: lines(rows) for name, rows in ROWS.items()} | {"mtx": BANNER + lines(MTX_ROWS)}
FILES = {name: text.encode() for name, text in TEXTS.items()} | {
    "npy": saved(np.save, H),
    "npz": saved(scipy.sparse.save_npz, scipy.sparse.csr_array(H)),
    "mat": saved(scipy.io.savemat, {"H": scipy.sparse.csc_array(H * 1.0)}),
}


def options_for(name):
    return {"lifting": LIFTING} if name == "base" else {}
