"""The parity-check files of Radford Neal's LDPC software.

All is 32-bit integers, low byte first: a mark, the rows and the columns; then for each row its
negated number and its columns, all from 1; and last a 0.
"""

import numpy as np

from ldpcsim.codes.formats.arrays import damaged
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.entries import Entry
from ldpcsim.codes.formats.kinds import BinaryFormat, begins_with
from ldpcsim.codes.limits import check_size
from ldpcsim.codes.sparse import SparseMatrix

_MAGIC = b"\x80P\0\0"


def read_pchk(data: bytes, context: Context) -> list[Entry]:
    numbers = np.frombuffer(data, "<i4", len(data) // 4)
    if not data.startswith(_MAGIC) or len(data) % 4 or len(numbers) < 4 or numbers[-1]:
        raise damaged("it lacks its first or its last mark")
    (m, n), body = numbers[1:3].tolist(), numbers[3:-1]
    check_size(m, n)
    is_row = body < 0
    if not body.all() or not is_row[:1].all():
        raise damaged("its lists are out of order")
    rows = -1 - body[is_row][np.cumsum(is_row, dtype=np.int32)[~is_row] - 1]
    matrix = SparseMatrix.from_entries(m, n, rows, body[~is_row] - 1)
    # The mark says that this is H, with the checks as its rows.
    context.name, context.format_is_stated = "H", True
    return [Entry("", lambda: matrix)]


FORMATS = (BinaryFormat("pchk", "a .pchk file", begins_with(_MAGIC), read_pchk),)
