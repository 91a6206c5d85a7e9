"""The base of every document that a user writes."""

from collections.abc import Iterator
from functools import cache
from itertools import chain, islice
from typing import Any, Literal, Self, get_args, get_origin
from unicodedata import normalize

import numpy as np
from pydantic import ConfigDict, ValidationError, ValidationInfo, field_validator, model_validator

from ldpcsim.model.documents.pickling import LastingModel
from ldpcsim.model.errors import MOST_PROBLEMS, JobError

# No document nests deeper, and a hostile one must not exhaust the stack.
DEEPEST = 8
_LARGEST_WHOLE = 2.0**64
_PLAIN_KINDS = {int, str, bool, type(None), dict, list}


class Document(LastingModel):
    """Frozen, with no unknown keys, no NaN or infinity, and no text or flag taken for a number."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True)

    @classmethod
    def parse(cls, document: Any) -> Self:
        """Check a document. Raises JobError, which names each bad field and its remedy."""
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            raise JobError.from_validation(error.errors(), cls) from None

    def _imply(self, name: str, value: Any) -> None:
        """Set a default that follows from other fields. It does not count as given."""
        self.__dict__[name] = value
        self.model_fields_set.discard(name)

    @model_validator(mode="before")
    @classmethod
    def _with_few_unknown_keys(cls, table: Any) -> Any:
        """Each of them costs an error, and only the first few are reported."""
        if not isinstance(table, dict) or len(table) <= 2 * MOST_PROBLEMS:
            return table
        fields = cls.model_fields
        unknown = islice((key for key in table if key not in fields), MOST_PROBLEMS)
        return {key: table[key] for key in (*fields, *unknown) if key in table}

    @field_validator("*", mode="before")
    @classmethod
    def _as_json_would_hold_it(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str):
            return _keywords(cls, info.field_name).get(
                normalize("NFKC", value[:80]).strip().lower(), value
            )
        return plain(value)


@cache
def _keywords(model: type[Document], name: str) -> dict[str, str]:
    """The words that a field chooses from, by their lower case, since they may come in any."""
    field = model.model_fields[name]
    extra = field.json_schema_extra
    listed = extra.get("enum") if isinstance(extra, dict) else None
    words = [*_literals(field.annotation), *(listed if isinstance(listed, list) else [])]
    return {word.lower(): word for word in words if isinstance(word, str)}


def _literals(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    else:
        for inner in get_args(annotation):
            yield from _literals(inner)


def plain(value: Any, depth: int = DEEPEST) -> Any:
    """NumPy values as Python's, sequences as lists, and 3.0 or 1e9 as the whole number it is."""
    if isinstance(value, np.ndarray | np.generic):
        # Through its shortest text, the float32 nearest to 3.1 becomes 3.1 and not 3.0999999.
        value = (value.astype(str).astype(float) if value.dtype.kind == "f" else value).tolist()
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < _LARGEST_WHOLE else value
    if not isinstance(value, list | tuple | range) or not depth:
        return value
    if type(value) is list and _holds_only_plain(value, depth):
        return value
    return [
        (int(item) if item.is_integer() and abs(item) < _LARGEST_WHOLE else item)
        if type(item) is float
        else plain(item, depth - 1)
        for item in value
    ]


def _holds_only_plain(items: list[Any], depth: int) -> bool:
    """Level by level, at the speed of C, since a base matrix can have millions of cells."""
    lists = [items]
    for _ in range(depth):
        kinds = set(map(type, chain.from_iterable(lists)))
        if not kinds <= _PLAIN_KINDS:
            return False
        if list not in kinds:
            break
        lists = [item for item in chain.from_iterable(lists) if type(item) is list and item]
    return True
