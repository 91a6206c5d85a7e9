"""Files that are recognised only so that their refusal can say what they are, and what to do."""

import re

from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.kinds import BinaryFormat, Evidence, Fit

_AS_CSV = "save it as .xlsx or CSV"
_KINDS = (
    (rb"IT\+\+[\0-\x09]", "an IT++ file", "write H from IT++ with LDPC_Parity::save_alist"),
    (rb"\x80G\0\0", "a generator file of Neal's LDPC software", "give its .pchk file"),
    (rb"\xd0\xcf\x11\xe0", "an .xls workbook, a locked one, or an old Office file", _AS_CSV),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", _AS_CSV),
    (rb"Octave-1-[LB]", "in Octave's binary format", "save it with `save -v7` or `save -text`"),
    (
        rb"[\0\x01\x02\x0a\x14\x1e\x28\x32]\0\0\0(?:...\0){2}[\0\x01]\0\0\0[\x02-\x40]\0\0\0[A-Za-z]\w*\0",
        "a MAT-file of version 4",
        "save it with `save -v7`",
    ),
    (
        rb"\x80[\x02-\x05][\x95c(}\]]|PK\x03\x04.{26}[^/]{1,80}/data\.pkl",
        "a Python pickle, which is never loaded",
        "save the array with numpy.save or scipy.sparse.save_npz",
    ),
    (rb"%PDF-", "a PDF document", "copy the table into a text file"),
    (
        rb"BZh[1-9]1AY|\xfd7zXZ\0|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]",
        "an archive or a compressed file other than gzip",
        "unpack it first",
    ),
    (rb"version https://git-lfs", "only a Git LFS pointer", "get the matrix with `git lfs pull`"),
    (
        rb"(?i:\s*<!doctype html|\s*<html)",
        "a web page",
        "download the raw file, or copy the table into a text file",
    ),
)


def foreign_fit(data: bytes, context: Context) -> Fit:
    for pattern, what, remedy in _KINDS:
        if re.match(pattern, data[:512], re.DOTALL):
            return Fit(Evidence.MARK, f"this is {what}; {remedy}")
    return Fit()


FORMATS = (BinaryFormat("foreign", "a file of another program", foreign_fit),)
