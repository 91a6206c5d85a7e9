"""The members of a zip archive, unpacked within the limit on a file's size."""

import io
import zipfile
import zlib
from collections.abc import Callable

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.arrays import damaged
from ldpcsim.codes.limits import check_file_size

ZIP_MAGIC = b"PK\x03\x04"

_MOST_MEMBERS = 1000
_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


def members_of(data: bytes, wanted: Callable[[str], bool] = lambda name: True) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if wanted(member.filename)]
            check_file_size(sum(member.file_size for member in members))
            plain = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            if len(members) > _MOST_MEMBERS or any(
                one.compress_type not in plain for one in members
            ):
                raise CodeError(
                    "this zip archive has too many members, or a rare compression; unpack it"
                )
            contents = {}
            for member in members:
                # A bounded read never inflates more than the size that was checked.
                with archive.open(member) as file:
                    contents[member.filename] = file.read(member.file_size + 1)
            return contents
    except CodeError:
        raise
    except _ERRORS:
        raise damaged("it is not a readable zip archive") from None
