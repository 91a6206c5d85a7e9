"""The form in which a service stores a code: exact, compact and versioned."""

import json
import struct
import zlib
from dataclasses import astuple

import numpy as np

from ldpcsim.codes.code import Code, with_origin
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.limits import MAX_BITS, MAX_TRANSMISSIONS, check_size
from ldpcsim.codes.origin import Origin
from ldpcsim.codes.quasi_cyclic import QuasiCyclic
from ldpcsim.codes.sparse import SparseMatrix, owners_of, starts_of

MAGIC = b"ldpcsim code"
# Form 2 is only for a code with an order of its own, so that older releases read all others.
_PLAIN_FORM, _ORDERED_FORM = 1, 2
# The magic and the version; the lifting size, or 0; then the numbers of rows, columns and entries
# of the base graph or of H, and of punctured and shortened bits. Deflated int32 arrays follow,
# and last a CRC-32 of all before it. Form 2 holds the order in place of the punctured bits, with
# a -1 before each transmission. After the arrays may come JSON on how the code's file was read,
# which older releases pass over.
_HEADER = struct.Struct(f"<{len(MAGIC)}s7I")
_CHECKSUM = struct.Struct("<I")
_LONGEST_ORIGIN = 2**15


def to_bytes(code: Code) -> bytes:
    qc = code.qc
    graph = qc or code.matrix
    weights = np.diff(graph.row_starts)
    lifting, width = (qc.lifting, qc.block_columns) if qc else (0, code.n)
    form, listed = _PLAIN_FORM, code.punctured
    if code.own_order:
        form, listed = _ORDERED_FORM, np.concatenate([np.append(-1, one) for one in code.own_order])
    sizes = (len(weights), width, len(graph.columns), len(listed), len(code.shortened))
    arrays = [weights, graph.columns, listed, code.shortened, *([qc.shifts] if qc else [])]
    body = zlib.compress(np.concatenate(arrays).astype("<i4").data, level=1)
    data = _HEADER.pack(MAGIC, form, lifting, *sizes) + body
    data += json.dumps(astuple(code.origin)).encode() if code.origin else b""
    return data + _CHECKSUM.pack(zlib.crc32(data))


def from_bytes(data: bytes) -> Code:
    """The code that `to_bytes` stored, with the same id."""
    damaged = CodeError("a stored code is damaged or cut short; upload its file again")
    if len(data) < _HEADER.size or not data.startswith(MAGIC):
        raise damaged
    _, version, lifting, m, n, entries, *unsent = _HEADER.unpack_from(data)
    if version not in (_PLAIN_FORM, _ORDERED_FORM):
        raise CodeError(f"a code is stored in form {version}, which needs a newer ldpcsim")
    data, checksum = data[: -_CHECKSUM.size], data[-_CHECKSUM.size :]
    scale = max(1, lifting)
    most_listed = n * scale + (version == _ORDERED_FORM) * (MAX_BITS + MAX_TRANSMISSIONS)
    if checksum != _CHECKSUM.pack(zlib.crc32(data)) or sum(unsent) > most_listed:
        raise damaged
    check_size(m * scale, n * scale, entries * scale)
    ends = np.cumsum([m, entries, *unsent, entries if lifting else 0])
    inflater = zlib.decompressobj()
    try:
        body = inflater.decompress(data[_HEADER.size :], 4 * int(ends[-1]) + 1)
    except zlib.error:
        raise damaged from None
    if not inflater.eof or len(body) != 4 * ends[-1]:
        raise damaged
    weights, columns, listed, shortened, shifts = np.split(np.frombuffer(body, "<i4"), ends[:-1])
    if (weights < 0).any() or weights.sum(dtype=np.int64) != entries:
        raise damaged
    rows = owners_of(starts_of(weights))
    structure = (
        QuasiCyclic.from_circulants((m, n), lifting, rows, columns, shifts)
        if lifting
        else SparseMatrix.from_entries(m, n, rows, columns)
    )
    origin = _origin_of(inflater.unused_data)
    if version == _PLAIN_FORM:
        return with_origin(Code(structure, listed, shortened), origin)
    if len(starts := np.flatnonzero(listed == -1)) > MAX_TRANSMISSIONS:
        raise damaged
    code = with_origin(Code(structure, (), shortened), origin)
    return code.send(*(part[1:] for part in np.split(listed, starts)))


def _origin_of(data: bytes) -> Origin | None:
    try:
        read_as, assumptions, warnings = json.loads(data[:_LONGEST_ORIGIN])
        "".join([read_as, *assumptions, *warnings]).encode()
    except (ValueError, TypeError, RecursionError):
        return None
    return Origin(read_as, tuple(assumptions), tuple(warnings))
