"""Excel's .xlsx workbooks. Each sheet is read as it would be from a CSV file."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.arrays import damaged
from ldpcsim.codes.formats.binary.archives import ZIP_MAGIC, members_of
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.entries import Entry
from ldpcsim.codes.formats.kinds import BinaryFormat, Evidence, Fit, fit_if

MOST_CELLS = 2**20
# A cell is four tags, and openpyxl keeps an object for each tag outside the sheets.
_MOST_TAGS, _MOST_OTHER_TAGS = 4 * MOST_CELLS + 2**16, 2**18
_LEAST_CELLS_A_ROW = 8
_MOST_LETTERS = 2**23
_TOO_LARGE = f"the workbook passes the limit of {MOST_CELLS:,} cells; save the sheet as CSV"
_NEVER_WORKED_OUT = re.compile(
    rb'<c (?![^<>]*t="str")[^<>]*+><f[^<>]*+>(?:[^<>]*+</f>)?(?:<v ?/>|<v></v>)?</c>'
)


def read_xlsx(data: bytes, context: Context) -> list[Entry]:
    members = members_of(data, lambda name: name.endswith((".xml", ".rels")))
    tags = {name: member.count(b"<") for name, member in members.items()}
    outside = sum(count for name, count in tags.items() if not re.search(r"sheets/[^/]*$", name))
    if sum(tags.values()) > _MOST_TAGS or outside > _MOST_OTHER_TAGS:
        raise CodeError(_TOO_LARGE)
    if any(map(_NEVER_WORKED_OUT.search, members.values())):
        raise CodeError("a formula has no saved value; open the workbook, and save it again")
    # openpyxl gets an archive whose sizes are known to be true.
    file = io.BytesIO()
    try:
        with warnings.catch_warnings(action="ignore"):
            with zipfile.ZipFile(file, "w") as archive:
                while members:
                    archive.writestr(*members.popitem())
            sheets = list(_sheets(file))
    except (CodeError, ImportError):
        raise
    # openpyxl passes on whatever its parsers and converters raise.
    except Exception:
        raise damaged("it is not a readable workbook") from None
    return [
        Entry(
            name, partial(str, text), is_minor=not is_shown or not _has_table(text), is_sheet=True
        )
        for name, text, is_shown in sheets
        if re.search("[0-9]", text)
    ]


def _sheets(file: io.BytesIO) -> Iterator[tuple[str, str, bool]]:
    from openpyxl import load_workbook

    book: Any = load_workbook(file, read_only=True, data_only=True, keep_links=False)
    cells = letters = 0
    for sheet in book.worksheets:
        # The size that a sheet states may be wrong.
        sheet.reset_dimensions()
        rows = []
        for row in sheet.iter_rows(values_only=True):
            cells += max(len(row), _LEAST_CELLS_A_ROW)
            # Any number of cells can share one long text.
            letters += sum(len(value) for value in filter(None, row) if isinstance(value, str))
            if cells > MOST_CELLS or letters > _MOST_LETTERS:
                raise CodeError(_TOO_LARGE)
            rows.append(row)
        yield str(sheet.title), _table_text(rows), sheet.sheet_state == "visible"


def _cell_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool | int | float):
        return f"{value:.17g}"
    text = " ".join(str(value).replace('"', " ").split())
    return f'"{text}"' if re.fullmatch(r"[0-9]++(?:[ ,;]++[0-9]++)++", text) else text


def _table_text(rows: Iterable[tuple[Any, ...]]) -> str:
    """Rows are filled up, since an empty cell at the end is a zero block like any other."""
    lines = ["\t".join(map(_cell_text, row)).rstrip("\t") for row in rows]
    tabs = max((line.count("\t") for line in lines), default=0)
    if (tabs + 1) * sum(map(bool, lines)) > MOST_CELLS:
        raise CodeError(_TOO_LARGE)
    return "\n".join(line and line + "\t" * (tabs - line.count("\t")) for line in lines)


def _has_table(text: str) -> bool:
    """A sheet of notes or of settings has no two lines with several numbers."""
    lines = text.split("\n", 1000)[:1000]
    return sum(bool(re.search(r"[0-9][\t ,;]+-?[0-9]|^[01]{4}", line)) for line in lines) > 1


def _fit(data: bytes, context: Context) -> Fit:
    return fit_if(data.startswith(ZIP_MAGIC) and b"xl/workbook.xml" in data, Evidence.MARK)


FORMATS = (BinaryFormat("xlsx", "an .xlsx workbook", _fit, read_xlsx),)
