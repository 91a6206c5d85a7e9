"""From a file's bytes to its matrix: find the matrices in it, choose one, and read its table."""

import re
from contextlib import suppress
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.errors import CodeError, prefixed
from ldpcsim.codes.formats.annotations import apply_annotations
from ldpcsim.codes.formats.arrays import structure_of_array, table_of_array
from ldpcsim.codes.formats.context import Context, Structure
from ldpcsim.codes.formats.entries import Entry, choose_matrix
from ldpcsim.codes.formats.kinds import Evidence
from ldpcsim.codes.formats.registry import (
    BINARY_FORMATS,
    DOCUMENT_FORMATS,
    TEXT_FORMATS,
    best_first,
    detect_text_format,
)
from ldpcsim.codes.formats.tables.matrix_market import banner_of
from ldpcsim.codes.formats.text.cleaning import clean, with_plain_signs
from ldpcsim.codes.formats.text.groups import Group, could_be_whole, groups_of
from ldpcsim.codes.formats.text.number_table import NumberTable
from ldpcsim.text_decoding import decode_text

ALL_ROWS = "all"
_NAMES_G, _NAMES_H = re.compile(r"(?i)\bgenerator matrix"), re.compile(r"(?i:parity)|\bH\b")


class Found(NamedTuple):
    structure: Structure
    format: str
    title: str


def read_structure(data: bytes, name: str | None, context: Context) -> Found:
    """`name` may be that of the file's format, or that of the table within it."""
    context.layout = name if name in TEXT_FORMATS else None
    binary = BINARY_FORMATS.get(name or "")
    if binary is None:
        binary, _ = next(best_first(BINARY_FORMATS.values(), data, context), (None, None))
    if binary is not None and binary.read:
        with prefixed(f"read as {binary.title}"):
            found = _read_entry(choose_matrix(binary.read(data, context), context), context)
        context.notes += [found.title] if found.title else []
        return Found(found.structure, binary.name, binary.title)
    # Handed on with no name left on it, a large text is freed as soon as it has been rewritten.
    texts = [with_plain_signs(decode_text(data))]
    _take_annotations(texts[0], context)
    context.banner = banner_of(texts[0])
    if _NAMES_G.search(head := texts[0][:300]) and not _NAMES_H.search(head):
        context.name = "G"
    stated = DOCUMENT_FORMATS.get(name or "")
    fitting = best_first(DOCUMENT_FORMATS.values(), texts[0], context)
    for form in [stated] if stated else (form for form, _ in fitting):
        assert form.read
        with prefixed(f"read as {form.title}"):
            if (entries := form.read(texts[0], context)) or stated:
                texts.clear()
                found = _read_entry(choose_matrix(entries, context), context)
                title = f"{found.title} in {form.title}" if found.title else form.title
                return Found(found.structure, found.format or form.name, title)
    del fitting
    return _read_sheet(texts, context)


def _take_annotations(text: str, context: Context) -> None:
    stated = apply_annotations(text, context)
    if stated and not context.layout:
        if stated not in TEXT_FORMATS:
            raise CodeError(f"the file names the unknown format {stated[:40]!r}; give --format")
        context.layout = stated


def _read_entry(entry: Entry, context: Context) -> Found:
    try:
        content = entry.load()
        if isinstance(content, np.ndarray):
            return _read_array(content, context)
        if not isinstance(content, str):
            return Found(content, "", "")
        if not entry.is_sheet:
            return _read_table(_scan(content, context), context)
        _take_annotations(content, context)
        return _read_sheet([content], context)
    except CodeError as error:
        if entry.line:
            raise
        # The table's text was made here, with a line for each row.
        place = f"in {entry.name[:60]!r}, " if entry.name else ""
        raise CodeError(place + re.sub(r"\bline (?=[0-9])", "row ", str(error))) from None


def _read_array(array: NDArray[Any], context: Context) -> Found:
    """An array is H or a base matrix, unless its numbers show that it is a list of some kind."""
    table = None if context.layout in ("dense", "base") else table_of_array(array)
    if table and (context.layout or _evidence(table, context) == Evidence.PATTERN):
        return _read_table(table, context)
    return Found(structure_of_array(array, context), "", "")


def _scan(text: str, context: Context) -> NumberTable:
    return NumberTable.scan(clean(text, context))


def _read_table(table: NumberTable, context: Context) -> Found:
    form = TEXT_FORMATS[context.layout or detect_text_format(table, context)]
    if context.unless_shifts and not form.has_zero_blocks:
        raise context.unless_shifts
    assert form.read
    with prefixed(f"read as {form.title}"):
        return Found(form.read(table, context), form.name, form.title)


def _read_sheet(texts: list[str], context: Context) -> Found:
    """A text in which blank lines, comments or titles may part several tables. Empties `texts`."""
    groups = [] if context.select == ALL_ROWS else groups_of(texts[0])
    if context.select == ALL_ROWS:
        context.select = None
    if len(groups) > 1 and not _has_one_header(texts[0], context):
        whole, named = _count_matrices(groups, context)
        are_labelled = all(group.is_labelled for group in groups)
        if context.select is not None or max(whole, named) > 1 or (whole and are_labelled):
            entries = [Entry(group.caption, group.text, group.line) for group in groups]
            try:
                # Under a caption that names no matrix, H may simply go on.
                are_named = all(group.is_named_as_matrix for group in groups)
                chosen = choose_matrix(entries, context, takes_h=are_named)
            except CodeError as error:
                raise CodeError(
                    f"{error}; if these tables are the rows of one matrix, give --select {ALL_ROWS}"
                ) from None
            return _read_entry(chosen, context)
        context.assume(f"{len(groups)} groups of rows taken as one table")
        if whole:
            context.warnings.append(
                "one group of rows could be a matrix by itself; --select takes one by its number, "
                f"and --select {ALL_ROWS} confirms that they are one"
            )
    return _read_table(NumberTable.scan(clean(texts.pop(), context)), context)


def _has_one_header(text: str, context: Context) -> bool:
    """A header that accounts for the whole text leaves no room for a second table."""
    trial = deepcopy(context)
    with suppress(CodeError):
        table = _scan(text, trial)
        if _evidence(table, trial) >= Evidence.HEADER:
            return bool(_read_table(table, trial))
    return False


def _count_matrices(groups: list[Group], context: Context) -> tuple[int, int]:
    """How many groups could be a code, and how many are named as one. Two are enough to know."""
    whole = named = 0
    for group in groups:
        trial = deepcopy(context)
        with suppress(CodeError):
            table = _scan(group.text(), trial)
            named += group.is_named_as_matrix
            if (evidence := _evidence(table, trial)) == Evidence.VALUES:
                whole += could_be_whole(table, context.transpose)
            else:
                trial.format_is_stated = False
                matrix = _read_table(table, trial).structure
                checks, bits = (matrix.n, matrix.m) if context.transpose else (matrix.m, matrix.n)
                whole += evidence > Evidence.VALUES or (checks < bits <= matrix.edges / 2)
        if max(whole, named) > 1:
            break
    return whole, named


def _evidence(table: NumberTable, context: Context) -> Evidence:
    return max(form.fit(table, context).evidence for form in TEXT_FORMATS.values())
