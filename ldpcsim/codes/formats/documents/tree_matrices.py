"""The matrices in a tree of tables and lists, each turned into the text of a table."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.arrays import cell_text, owners_from_pointers, rows_text
from ldpcsim.codes.formats.context import Context, plain_name
from ldpcsim.codes.formats.entries import Entry, with_settings
from ldpcsim.codes.formats.tables.coordinates import roles_of
from ldpcsim.codes.positions import parse_positions
from ldpcsim.codes.sparse import frozen_indices

DEEPEST = 16
# An alias of YAML counts each time that it is used.
_MOST_STEPS, _STEPS_A_VISIT = 2**23, 64
_MOST_MATRICES = 2000
_NUMBERS = {int, float, bool, type(None)}
_ROW_OF_TEXT = re.compile(r"[01]{2,}|-?[0-9]++(?:[ ,\t]++-?[0-9]*+)++")
_UNSENT = re.compile("punctur|shorten")


def entries_in(tree: Any, context: Context) -> list[Entry]:
    search = _Search(context)
    entries = []
    for entry in search.within("", tree, {}, 0):
        entries.append(entry)
        if len(entries) > _MOST_MATRICES:
            raise CodeError(f"the document holds over {_MOST_MATRICES:,} matrices; save one alone")
    return with_settings(entries, search.numbers)


class _Search:
    def __init__(self, context: Context) -> None:
        self.numbers: dict[str, int] = {}
        self._context, self._steps = context, 0

    def within(self, name: str, value: Any, owner: dict[str, Any], depth: int) -> Iterator[Entry]:
        """`owner` is the table that holds the value."""
        self._spend(
            _STEPS_A_VISIT + len(name) // 8 + (len(value) if isinstance(value, list | dict) else 0)
        )
        if depth > DEEPEST:
            raise CodeError("the document is nested too deeply")
        if (type(value) in (int, float) and 0 <= value < 2**31 and value == int(value)) or (
            isinstance(value, str) and re.fullmatch("[0-9]{1,9}", value)
        ):
            self.numbers[name] = int(value)
        elif text := self._text_of(value):
            is_list = isinstance(value, dict) and not any(map(str.isdigit, value))
            holder = value if is_list else owner
            if is_list:
                self.numbers |= {
                    f"{name}.{key}".lstrip("."): one
                    for key, one in value.items()
                    if type(one) is int
                }
            yield Entry(name, partial(self._loaded, text, holder))
        elif isinstance(value, dict):
            for key, item in value.items():
                inner = f"{name}.{key[:100]}" if name else key[:100]
                yield from self.within(inner, item, value, depth + 1)
        elif isinstance(value, list) and not _NUMBERS.issuperset(map(type, value)):
            for at, item in enumerate(value):
                yield from self.within(f"{name}[{at}]", item, owner, depth + 1)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise CodeError("the document passes the limit on its values; save H alone")

    def _text_of(self, value: Any) -> Callable[[], str] | None:
        """What writes the value as a table, if it is a matrix."""
        if isinstance(value, str):
            self._spend(len(value) // 8)
            lines = value.strip().split("\n", 2)
            is_table = len(lines) > 1 and all(
                _ROW_OF_TEXT.fullmatch(one.strip()) for one in lines[:2]
            )
            return partial(str, value) if is_table else None
        if isinstance(value, dict):
            if len(value) > 1 and all(re.fullmatch("[0-9]{1,9}", key) for key in value):
                first = min(map(int, value))
                is_counted = first < 2 and all(str(first + at) in value for at in range(len(value)))
                return (
                    self._text_of([value[str(first + at)] for at in range(len(value))])
                    if is_counted and all(isinstance(row, list) for row in value.values())
                    else None
                )
            return self._from_arrays({plain_name(key): item for key, item in value.items()})
        if not isinstance(value, list) or not value:
            return None
        if all(isinstance(item, dict) for item in value):
            return self._from_records(value)
        if len(value) > 1 and all(type(item) in (str, int) for item in value):
            self._spend(sum(len(item) for item in value if isinstance(item, str)) // 8)
            is_rows = str in map(type, value) and all(
                _ROW_OF_TEXT.fullmatch(str(row).strip()) for row in value
            )
            return partial("\n".join, map(str, value)) if is_rows else None
        return partial(rows_text, value) if self._is_table(value) else None

    def _is_table(self, rows: list[Any]) -> bool:
        if not all(isinstance(row, list) for row in rows) or not any(rows):
            return False
        self._spend(sum(map(len, rows)))
        kinds = {kind for row in rows for kind in map(type, row)}
        if dict in kinds or (
            kinds == {str} and not any(re.search("[0-9]", cell[:20]) for cell in rows[0])
        ):
            return False
        cells = (
            [cell for row in rows for cell in row if isinstance(cell, list)]
            if list in kinds
            else []
        )
        self._spend(sum(map(len, cells)))
        if not all(_NUMBERS.issuperset(map(type, cell)) for cell in cells):
            return False
        # Lists of whole tables have rows that are longer than their tables are high.
        are_tables = kinds == {list} and all(
            len(row) > 1 and len({*map(len, row)}) == 1 and len(row[0]) > len(row) for row in rows
        )
        return not are_tables

    def _from_records(self, records: list[dict[str, Any]]) -> Callable[[], str] | None:
        """As in `[{"row": 0, "col": 3, "shift": 5}, ...]`."""
        if not (keys := _coordinate_keys(records[0])):
            return None

        def text() -> str:
            lines = []
            for number, record in enumerate(records, 1):
                if missing := next((key for key in keys if key not in record), None):
                    raise CodeError(f"entry {number} has no {missing!r}; add it")
                # A cell of several circulants has a list of shifts.
                *place, last = (record[key] for key in keys)
                self._spend(len(last) if isinstance(last, list) else 1)
                lines += [[*place, one] for one in (last if isinstance(last, list) else [last])]
            return self._headed(keys, lines)

        return text if all(type(records[0][key]) in _NUMBERS for key in keys[:2]) else None

    def _from_arrays(self, table: dict[str, Any]) -> Callable[[], str] | None:
        """Lists side by side, compressed rows, or all entries in one list."""
        lists = {key: one for key, one in table.items() if isinstance(one, list)}
        self._spend(sum(map(len, lists.values())))
        lists = {
            key: one
            for key, one in lists.items()
            if one and {int, float}.issuperset(map(type, one))
        }
        if keys := _coordinate_keys(lists):
            return partial(self._side_by_side, keys, [lists[key] for key in keys])
        if {"indptr", "indices"} <= lists.keys():
            return partial(self._compressed, lists, table.get("format") == "csc")
        shape, flat = _shape_in(table), lists.get("data") or lists.get("values")
        if shape and flat:
            return partial(_folded, flat, shape)
        return None

    def _side_by_side(self, keys: list[str], lists: list[list[Any]]) -> str:
        if len(set(map(len, lists))) > 1:
            raise CodeError(f"the lists {', '.join(keys)} differ in length; complete them")
        return self._headed(keys, list(zip(*lists, strict=True)))

    def _compressed(self, lists: dict[str, list[Any]], by_columns: bool) -> str:
        pointers, indices = lists["indptr"], lists["indices"]
        owners = owners_from_pointers(np.array(pointers), len(pointers) - 1, len(indices)).tolist()
        keys = ["column", "row", "value"] if by_columns else ["row", "column", "value"]
        return self._side_by_side(keys, [owners, indices, lists.get("data", [1] * len(indices))])

    def _headed(self, keys: list[str], lines: Sequence[Sequence[Any]]) -> str:
        self._context.headings = [plain_name(key) for key in keys]
        return rows_text(lines)

    def _loaded(self, text: Callable[[], str], holder: dict[str, Any]) -> str:
        """The chosen matrix takes its size and its unsent bits from the table that holds it."""
        context = self._context
        context.shape = _shape_in({plain_name(key): value for key, value in holder.items()})
        for key, value in holder.items():
            if not value or not _UNSENT.search(key.lower()):
                continue
            # Beside `base_matrix` they are the keys of a code that is written out in a job.
            if key in ("punctured", "shortened") and "base_matrix" in holder:
                listed = (
                    ",".join(map(cell_text, value)) if isinstance(value, list) else cell_text(value)
                )
                bits = np.append(getattr(context, key), parse_positions(listed))
                setattr(context, key, frozen_indices(bits))
            elif not context.warnings:
                context.warnings.append(
                    f"the key {key[:40]!r} was not applied; give --puncture or --shorten"
                )
        return text()


def _coordinate_keys(table: dict[str, Any]) -> list[str]:
    """The keys of the row and the column, and that of the shift or value if there is one."""
    keys = list(table)[:12]
    pairs = ([a, b] for a in keys for b in keys if a != b)
    pair = next((pair for pair in pairs if _roles(pair) == ["row", "column"]), [])
    third = (key for key in keys if pair and key not in pair and _roles([*pair, key]))
    return [*pair, *list(third)[:1]]


def _roles(keys: list[str]) -> list[str] | None:
    return roles_of([plain_name(key[:40]) for key in keys])


def _shape_in(table: dict[str, Any]) -> tuple[int, int] | None:
    shape = table.get("shape") or [table.get("rows"), table.get("cols", table.get("columns"))]
    if (
        isinstance(shape, list)
        and len(shape) == 2
        and all(type(one) is int and one > 0 for one in shape)
    ):
        return shape[0], shape[1]
    return None


def _folded(flat: list[Any], shape: tuple[int, int]) -> str:
    if len(flat) != shape[0] * shape[1]:
        raise CodeError(
            f"the list has {len(flat):,} numbers, which is not its rows times its columns"
        )
    return rows_text([flat[at : at + shape[1]] for at in range(0, len(flat), shape[1])])
