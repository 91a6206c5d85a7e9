"""JSON and YAML documents, as trees in which `tree_matrices.py` looks for matrices."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.documents.tree_matrices import DEEPEST, entries_in
from ldpcsim.codes.formats.entries import Entry
from ldpcsim.codes.formats.kinds import DocumentFormat, Evidence, Fit, fit_if
from ldpcsim.codes.formats.text.cleaning import MOST_BRACKETS

MOST_JSON_VALUES = 2**22
MOST_YAML_LETTERS = 2**21

_HEAD = 2**14
_FENCE = re.compile(r"\A\s*+```\w*|```\s*+\Z")
_JSON_START = re.compile(r'\s*+(?:```\w*\s*+)?(?:\{\s*+"|\[\s*+(?:\{\s*+"|"[01]+"\s*+,))')
_YAML_KEY = re.compile(r"""(?m)^[ {-]*+["']?\w[\w ./-]{0,80}+["']?:(?: |$)""")
# A dash may also be a zero block, but is then followed by more numbers.
_YAML_ITEM = re.compile(
    r"""(?m)^ *+- ++(?:\[.*,.*\] *$|\{|\w++:|(?:- ++)?-?[0-9]++ *$|["'][01]+["'])"""
)
_YAML_VALUE = re.compile(r"(?m): ++(?:\[.*,|\[ *$|[|>]-? *$|!!|[\"'][-0-9])")
_YAML_NUMBER = re.compile(r"[-+]?[0-9]{1,18}(?:\.[0-9]{0,18})?")


def json_fit(text: str, context: Context) -> Fit:
    return fit_if(_JSON_START.match(text), Evidence.MARK)


def read_json(text: str, context: Context) -> list[Entry]:
    """A text that is not quite JSON may still be a dictionary in some program's source."""
    if text.count(",") > MOST_JSON_VALUES or text.count("[") + text.count("{") > MOST_BRACKETS:
        raise CodeError(
            f"the document passes the limit of {MOST_JSON_VALUES:,} values or {MOST_BRACKETS:,} "
            "lists; save the matrix as .npz or alist"
        )
    text = _FENCE.sub("", text)
    try:
        tree = json.loads(text, object_pairs_hook=_table)
    except CodeError:
        raise
    except (ValueError, RecursionError) as error:
        if sum(map(text.count, "[{")) > sum(map(text.count, "]}")):
            raise CodeError("a bracket is still open; the file is cut short") from None
        if re.search(r"\[\s*+\[|\},?\s*+\{", text) and not isinstance(error, RecursionError):
            return []
        raise CodeError(f"it is not valid: {str(error)[:100]}") from None
    return _required(entries_in(tree, context))


def yaml_fit(text: str, context: Context) -> Fit:
    head = text[:_HEAD]
    if _is_plainly_yaml(head):
        return Fit(Evidence.HEADER)
    return fit_if(_YAML_KEY.search(head) and _YAML_VALUE.search(head), Evidence.PATTERN)


def read_yaml(text: str, context: Context) -> list[Entry]:
    import yaml

    is_sure = _is_plainly_yaml(text[:_HEAD])
    try:
        if len(text) > MOST_YAML_LETTERS:
            raise CodeError(
                f"the document passes the limit of {MOST_YAML_LETTERS // 2**20} MiB; save the "
                "matrix as JSON, .npz or alist"
            )
        # OpenCV begins its files with a directive that YAML does not have.
        text = _FENCE.sub("", text).removeprefix("%YAML:1.0")
        events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        starts = (event for event in events if isinstance(event, yaml.NodeEvent))
        trees = [_yaml_value(event, events, {}, 0) for event in starts]
    except (yaml.YAMLError, CodeError, UnicodeError) as error:
        if not is_sure:
            return []
        place = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or str(error)
        raise CodeError(f"line {place.line + 1}: {cause}" if place else cause) from None
    entries = entries_in(trees[0] if len(trees) == 1 else trees, context)
    return _required(entries) if is_sure else entries


def _is_plainly_yaml(head: str) -> bool:
    """Its first line that is no comment is a key or an item, and it has several items."""
    first = re.search(r"(?m)^(?!\s*+(?:#|%YAML|---|```|$)).*", head[:2000])
    begins = first and (_YAML_KEY.match(first[0]) or _YAML_ITEM.match(first[0]))
    return bool(begins) and len(_YAML_ITEM.findall(head)) > 1


def _yaml_value(event: Any, events: Iterator[Any], anchors: dict[str, Any], depth: int) -> Any:
    """Built from events, since the library's own builder recurses without a limit."""
    import yaml

    if depth > DEEPEST:
        raise CodeError("the document is nested too deeply")
    if isinstance(event, yaml.AliasEvent):
        if event.anchor not in anchors:
            raise CodeError(f"the alias {str(event.anchor)[:40]!r} stands for nothing")
        return anchors[event.anchor]
    value: Any
    if isinstance(event, yaml.ScalarEvent):
        value = event.value if event.style else _yaml_scalar(event.value)
    else:
        value = []
        while not isinstance(inner := next(events), yaml.CollectionEndEvent):
            value.append(_yaml_value(inner, events, anchors, depth + 1))
        if isinstance(event, yaml.MappingStartEvent):
            keys = [
                str(key) if isinstance(key, str | int) else f"?{at}"
                for at, key in enumerate(value[::2])
            ]
            value = _table(list(zip(keys, value[1::2], strict=True)))
    if event.anchor:
        anchors[event.anchor] = value
    return value


def _yaml_scalar(text: str) -> Any:
    # A row of bits keeps the zeros that it begins with.
    if _YAML_NUMBER.fullmatch(text) and not re.match("0[0-9]", text):
        return float(text) if "." in text else int(text)
    return None if text in ("", "~", "null", ".nan") else text


def _table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise CodeError(f"the key {repeated[:40]!r} is given twice; keep one")
    return table


def _required(entries: list[Entry]) -> list[Entry]:
    if not entries:
        raise CodeError(
            "it holds no matrix; write one as a list of rows, or as a list of entries with the "
            "keys row, col and shift"
        )
    return entries


FORMATS = (
    DocumentFormat("json", "a JSON document", json_fit, read_json),
    DocumentFormat("yaml", "a YAML document", yaml_fit, read_yaml),
)
