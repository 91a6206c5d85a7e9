"""Jobs, sweeps and results as files: TOML or JSON, told apart by content, in any usual encoding."""

import json
import math
import re
import tomllib
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ldpcsim.model.documents.answers.result import Result
from ldpcsim.model.documents.document import DEEPEST
from ldpcsim.model.documents.outline import (
    ODD_SPACES,
    Form,
    Outline,
    SyntaxFaultError,
    is_light_json,
    plainly_spaced,
    without_closing_commas,
)
from ldpcsim.model.errors import JobError, shortened
from ldpcsim.text_decoding import decode_text

MAX_DOCUMENT_BYTES = 4 * 2**20

_GAP = rf"[\s{ODD_SPACES}]*+"
_STARTS_AS_JSON = re.compile(rf"{_GAP}(\{{|//|\[(?!\[[A-Za-z]){_GAP}[\[{{\]\d])")
# What the first bytes of Shift JIS become.
_RARE_IN_WESTERN = "\u0192\u201a\u2020\u2021\u02c6\u2030\u2039\u02dc\u203a"
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3,20}|\ufffd|[\xc2\xc3][^\0-\x7f]|" f"[{_RARE_IN_WESTERN}]")
# The second byte of a letter in Shift JIS, Big5 or GBK can be a backslash.
_BREAKS_A_TEXT = re.compile(r"[^\0-\x7f]\\")
_FENCE = re.compile(r"(?m)^[ \t]*+(?:`{3,}+|~{3,}+)[\w ]*+$")
_LIKE_A_FIELD = re.compile(r'(?m)^[ \t]*+(?:[\w.]++[ \t]*+=|"\w++"[ \t]*+:|\[[\w.]++\][ \t]*+$)')
_HINTS = (
    ("[\u2018\u2019\u201c\u201d\u201e]", "use straight quotes"),
    (r"=\s*null\b", "TOML has no null; turn a limit off with false"),
    (r"[=:]\s*-?\d+,\d", "write a decimal point, and a list in square brackets"),
    (r"\w\\\w", "write a path with / or with \\\\"),
    (r"=\s*[\d.-]+:[\d.-]+", "write a range as {start = 1, stop = 3, step = 0.5}"),
    (r"=\s*(?!true|false|inf|nan)[A-Za-z]", "put text in quotes, and write true and false so"),
    (
        r"^[A-Za-z_]+:( |$)",
        "YAML is not read, so write `key = value`, and begin a title or comment with #",
    ),
)


def parse_document(data: bytes) -> dict[str, Any]:
    """The table in a TOML or JSON text. Raises JobError with the line of a fault.

    >>> parse_document(b'code = "qc4x24-422"')
    {'code': 'qc4x24-422'}
    """
    if len(data) > MAX_DOCUMENT_BYTES:
        limit = f"the limit of {MAX_DOCUMENT_BYTES // 2**20} MiB"
        raise JobError("", f"the document is past {limit}; give a large code as a file of its own")
    text = _without_fence(decode_text(data))
    form: Form = "JSON" if _STARTS_AS_JSON.match(text) else "TOML"
    try:
        document = _parse(text, form, data)
    except SyntaxFaultError as fault:
        raise _encoding_error(fault, text, data) or _syntax_error(form, fault, text) from None
    except RecursionError:
        raise JobError("", "the document is nested too deeply") from None
    except UnicodeEncodeError:
        raise JobError("", "the document has a \\u escape that is half a character") from None
    except JobError:
        raise
    except ValueError:
        raise JobError("", "the document has a number with too many digits") from None
    if not isinstance(document, dict):
        raise JobError("", "the document is a list; give one table of keys and values")
    return document


def _without_fence(text: str) -> str:
    """What stands in a Markdown code block, on the lines that it had."""
    fences = list(islice(_FENCE.finditer(text), 3)) if "```" in text or "~~~" in text else []
    if not fences:
        return text
    if len(fences) > 2:
        raise JobError("", "the text has several code blocks; keep only that of the job")
    above, below = text[: fences[0].start()], text[fences[-1].end() :]
    if len(fences) == 1:
        return above + below
    if _LIKE_A_FIELD.search(above) or _LIKE_A_FIELD.search(below):
        raise JobError("", "there are fields outside the code block; move them into it")
    return "\n" * above.count("\n") + text[fences[0].end() : fences[1].start()]


def _parse(text: str, form: Form, data: bytes) -> Any:
    if form == "JSON" and is_light_json(text):
        with suppress(json.JSONDecodeError):
            return _checked(json.loads(text, object_pairs_hook=_without_repeats), data)
    outline = Outline(text, form)
    document = _parse_json(outline) if form == "JSON" else _parse_toml(outline)
    return outline.filled(_checked(document, data))


def _checked(document: Any, data: bytes) -> Any:
    _check_depth(document)
    # Only an escape or a byte past ASCII can bring in a bad letter.
    if not data.isascii() or b"\\" in data:
        _check_letters(json.dumps(document, ensure_ascii=False, default=str), data)
    return _with_lower_keys(document)


def _with_lower_keys(value: Any) -> Any:
    if isinstance(value, dict):
        return _without_repeats(
            [(key.lower(), _with_lower_keys(one)) for key, one in value.items()]
        )
    has_tables = isinstance(value, list) and dict in map(type, value)
    return list(map(_with_lower_keys, value)) if has_tables else value


def _check_depth(document: Any) -> None:
    level, nesting = [[document]], {dict, list}
    for _ in range(DEEPEST + 1):
        inside = (one.values() if isinstance(one, dict) else one for one in level)
        # The first test passes over a row of numbers at the speed of C.
        mixed = (items for items in inside if not nesting.isdisjoint(map(type, items)))
        level = [item for items in mixed for item in items if type(item) in nesting]
    if level:
        raise RecursionError


def _check_letters(values: str, data: bytes) -> None:
    """An old code page is read as Western, which would garble a name or a path in any other."""
    values.encode()
    if _is_in_code_page(data) and (garbled := _NOT_WESTERN.search(values)):
        raise JobError("", f"the text {garbled[0]!r} is in an unknown encoding; save it as UTF-8")


def _is_in_code_page(data: bytes) -> bool:
    return b"\0" not in data and data.decode(errors="ignore").encode() != data


def _encoding_error(fault: SyntaxFaultError, text: str, data: bytes) -> JobError | None:
    """A fault of syntax that comes from the file's encoding."""
    number, line = _line_of(fault, text)
    is_garbled = _is_in_code_page(data) and (
        _NOT_WESTERN.search(line) or _BREAKS_A_TEXT.search(line)
    )
    if is_garbled or re.search("[\0\x1b]", line):
        return JobError("", f"line {number} is in an unknown encoding; save the file as UTF-8 text")
    return None


def _line_of(fault: SyntaxFaultError, text: str) -> tuple[int, str]:
    line = text[text.rfind("\n", 0, fault.offset) + 1 :].partition("\n")[0]
    return text.count("\n", 0, fault.offset) + 1, line


def _parse_json(outline: Outline) -> Any:
    """JSON, with the // comments and closing commas that editors allow."""
    try:
        try:
            return json.loads(outline.text, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError as error:
            if not outline.text[error.pos :].startswith(("]", "}", ",")):
                raise
        text = without_closing_commas(outline.text)
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise SyntaxFaultError(error.msg, outline.source_offset(error.pos)) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise JobError("", f"the key {key[:80]!r} is given twice; keep one")
        table[key] = value
    return table


def _parse_toml(outline: Outline) -> dict[str, Any]:
    text = outline.text
    try:
        parsed = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
        offset = max(len(text.rstrip()) - 1, 0)
        if at := re.search(r"line (\d+), column (\d+)", place):
            offset = len(text) - len(text.split("\n", int(at[1]) - 1)[-1]) + int(at[2]) - 1
        raise SyntaxFaultError(cause, outline.source_offset(offset)) from None
    _check_depth(parsed)
    document: dict[str, Any] = _with_lower_keys(parsed)
    for job in (document, document.get("job")):
        stop = job.get("stop") if isinstance(job, dict) else None
        if isinstance(stop, dict):
            # TOML has no null.
            stop.update({name: None for name, limit in stop.items() if _means_off(limit)})
    return document


def _means_off(limit: Any) -> bool:
    return limit is False or limit == math.inf or str(limit).lower() in ("none", "null", "off")


def _syntax_error(form: Form, fault: SyntaxFaultError, text: str) -> JobError:
    (number, line), cause = _line_of(fault, text), shortened(fault.cause, 200)
    line = plainly_spaced(line).strip()[:80]
    hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), None)
    if hint is None and form == "TOML" and not re.search(r"[=\[\]]", line):
        hint = "write `key = value`, and begin a title or comment with #"
    remedy = f"; {hint}" if hint else ""
    return JobError("", f"line {number} is not valid {form} ({cause}): {line!r}{remedy}")


def read_document(path: Path) -> dict[str, Any]:
    """A job or sweep file. Codes that it names by a relative path are looked for beside it."""
    with path.open("rb") as file:
        data = file.read(MAX_DOCUMENT_BYTES + 1)
    try:
        document = parse_document(data)
    except JobError as error:
        raise JobError(str(path), str(error)) from None
    for job in (document, document.get("job")):
        if isinstance(job, dict) and "code" in job:
            job["code"] = _beside(path, job["code"])
    vary = document.get("vary")
    if isinstance(vary, dict) and isinstance(vary.get("code"), list):
        vary["code"] = [_beside(path, code) for code in vary["code"]]
    return document


def _beside(path: Path, code: Any) -> Any:
    try:
        return str(path.parent / code) if (path.parent / code).is_file() else code
    except (TypeError, OSError):
        return code


def read_result(path: Path) -> Result:
    """A result saved by `run --json` or `run --resume`."""
    try:
        return Result.model_validate_json(decode_text(path.read_bytes()))
    except ValidationError:
        message = "is not a result that `ldpcsim run` saved; name another file"
        raise JobError(str(path), message) from None
