"""The formats by name, and the choice of the one that fits a file best."""

import pkgutil
from collections.abc import Iterable, Iterator
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats import binary, documents, tables
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.kinds import BinaryFormat as BinaryFormat
from ldpcsim.codes.formats.kinds import DocumentFormat, Evidence, Format
from ldpcsim.codes.formats.kinds import TextFormat as TextFormat
from ldpcsim.codes.formats.text.number_table import NumberTable

_Kind = TypeVar("_Kind", bound=Format[Any, Any])


def _formats_in(package: ModuleType) -> dict[str, Any]:
    names = [module.name for module in pkgutil.iter_modules(package.__path__)]
    modules = [import_module(f"{package.__name__}.{name}") for name in names]
    return {form.name: form for module in modules for form in getattr(module, "FORMATS", ())}


TEXT_FORMATS: dict[str, TextFormat] = _formats_in(tables)
DOCUMENT_FORMATS: dict[str, DocumentFormat] = _formats_in(documents)
BINARY_FORMATS: dict[str, BinaryFormat] = _formats_in(binary)
FORMATS: dict[str, TextFormat | BinaryFormat] = {
    name: form
    for name, form in (dict[str, TextFormat | BinaryFormat](TEXT_FORMATS) | BINARY_FORMATS).items()
    if form.read
}
READABLE = (*FORMATS, *(name for name, form in DOCUMENT_FORMATS.items() if form.read))


def best_first(
    formats: Iterable[_Kind], source: Any, context: Context
) -> Iterator[tuple[_Kind, Evidence]]:
    """The formats that fit. Coming to an objection, or to a tie, raises CodeError."""
    fits = [(form, form.fit(source, context)) for form in formats]
    for evidence in sorted({fit.evidence for _, fit in fits} - {Evidence.NONE}, reverse=True):
        tied = [(form, fit) for form, fit in fits if fit.evidence == evidence]
        if objection := next((fit.objection for _, fit in tied if fit.objection), None):
            raise CodeError(objection)
        if len(tied) > 1:
            titles = " or ".join(form.title for form, _ in tied)
            options = " or ".join(f"--format {form.name}" for form, _ in tied)
            raise CodeError(f"the file could be {titles}; choose with {options}")
        yield tied[0][0], evidence


def detect_text_format(table: NumberTable, context: Context) -> str:
    """Row lists fit any table, so there always is one."""
    return next(best_first(TEXT_FORMATS.values(), table, context))[0].name
