"""The codes that a service knows: the catalogue, and what users have uploaded."""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.standards.catalogue import (
    FAMILIES,
    catalogue_code,
    catalogue_hint,
    catalogue_names,
    family_names,
    in_catalogue_family,
)
from ldpcsim.model.documents.answers.listing import CodeEntry
from ldpcsim.model.errors import ConflictError, JobError, NotFoundError
from ldpcsim.service.admission import NamedCode
from ldpcsim.service.children.calls import Children
from ldpcsim.service.children.preparation import Preparation
from ldpcsim.service.children.upload import Upload, parse_upload
from ldpcsim.service.storage.damage import DamagedError
from ldpcsim.service.storage.database import Database

_CODES_IN_MEMORY = 8
_USERS_NAMED = 5
_DAMAGED = "the stored code is damaged; upload its file again"


class CodeStore:
    def __init__(self, database: Database, children: Children) -> None:
        self._database, self._children = database, children
        self._preparation = Preparation(children)
        self._code = lru_cache(_CODES_IN_MEMORY)(self._load)
        self._describe_catalogue = lru_cache(len(catalogue_names()))(
            lambda name: self._preparation.description(self.find(name).code)
        )

    def add(self, upload: Upload, name: str) -> dict[str, Any]:
        """Store a file's code and describe it. A code that is known keeps its first name.

        Its bytes are written anew, which repairs it if they were damaged. Later jobs are told how
        this file was read.
        """
        parsed = parse_upload(self._children, upload)
        description = parsed.description | parsed.reading
        code_id = description["id"]
        with self._database.writing() as connection:
            connection.execute(
                "INSERT INTO codes (id, name, description, data) VALUES (?, ?, ?, ?) "
                "ON CONFLICT (id) DO UPDATE "
                "SET description = excluded.description, data = excluded.data",
                [code_id, name or code_id, json.dumps(description), parsed.stored],
            )
            query = "SELECT name FROM codes WHERE id = ?"
            (name,) = connection.execute(query, [code_id]).fetchone()
        # The code in memory has the origin of an earlier upload.
        self._code.cache_clear()
        return description | {"name": name}

    def delete(self, code_id: str, find_users: Callable[[], list[str]]) -> None:
        """Refused if the code has users. The caller sees to it that none is added meanwhile."""
        if in_catalogue_family(code_id):
            self.find(code_id)
            raise ConflictError(f"{code_id} is in the catalogue; only uploads can be deleted")
        name = self._name(code_id)
        if users := find_users():
            more = len(users) - _USERS_NAMED
            named = ", ".join(users[:_USERS_NAMED]) + (f" and {more} more" if more > 0 else "")
            raise ConflictError(
                f"the code {name!r} is needed to run, extend and replay {named}; "
                f"delete {'those' if len(users) > 1 else 'that'} first"
            )
        with self._database.writing() as connection:
            connection.execute("DELETE FROM codes WHERE id = ?", [code_id])
        self._code.cache_clear()

    def require(self, references: Iterable[object]) -> None:
        """Raises JobError if one of these codes of jobs is an upload that has gone."""
        for reference in {one for one in references if isinstance(one, str)}:
            try:
                self._name(reference)
            except NotFoundError as error:
                raise JobError("code", str(error)) from None

    def describe(self, reference: str) -> dict[str, Any]:
        if in_catalogue_family(reference):
            return self._describe_catalogue(reference) | {"name": reference}
        name, description = self._stored(reference, "description")
        with suppress(ValueError, TypeError, KeyError):
            if (described := json.loads(description))["id"] == reference:
                return {**described, "name": name}
        raise DamagedError(_DAMAGED)

    def entries(self, text: str = "") -> list[CodeEntry]:
        """Uploads, newest first, and then the catalogue."""
        with self._database.reading() as connection:
            rows = connection.execute("SELECT id, name FROM codes ORDER BY seq DESC").fetchall()
        entries = [CodeEntry(code=code_id, name=name, source="upload") for code_id, name in rows]
        entries += [
            CodeEntry(code=name, name=name, source="catalogue", family=family.title)
            for family in FAMILIES
            for name in family_names(family)
        ]
        return [one for one in entries if text.casefold() in f"{one.code}\n{one.name}".casefold()]

    def find(self, reference: str) -> NamedCode:
        """Raises NotFoundError. A reference is never taken for a path."""
        # The name is looked up each time, so a deleted code is never served from memory.
        name = self._name(reference)
        return NamedCode(self._code(reference), name)

    def _name(self, reference: str) -> str:
        return reference if in_catalogue_family(reference) else self._stored(reference, "id")[0]

    def _load(self, reference: str) -> Code:
        if in_catalogue_family(reference):
            try:
                return catalogue_code(reference)
            except CodeError as error:
                raise NotFoundError(str(error)) from None
        data = self._stored(reference, "CAST(data AS BLOB)")[1] or b""
        code = self._preparation.stored_code(data)
        if code.id != reference:
            raise CodeError(_DAMAGED)
        return code

    def _stored(self, reference: str, column: str) -> tuple[str, Any]:
        with self._database.reading() as connection:
            query = f"SELECT name, {column} FROM codes WHERE id = ?"
            if row := connection.execute(query, [reference]).fetchone():
                return row[0], row[1]
        remedy = "upload its file to /v1/codes, and give the id that comes back"
        if not re.search(r"[./\\]|^[0-9a-f]{12,}$", reference):
            remedy = catalogue_hint(reference)
        raise NotFoundError(f"the service has no code {reference[:80]!r}; {remedy}")
