"""The routes of codes."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path as FilePath
from typing import IO, Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from ldpcsim.api.dependencies import MAX_PAGE, Limit, Offset, Search, ServiceDep, Window
from ldpcsim.api.heavy import Heavy
from ldpcsim.codes.errors import CodeError
from ldpcsim.model.documents.answers.listing import CodeEntry, Page
from ldpcsim.model.documents.job import MAX_NAME_LENGTH
from ldpcsim.model.errors import JobError, StorageError
from ldpcsim.report.text import printable
from ldpcsim.service.children.upload import Upload

router = APIRouter(prefix="/v1", tags=["codes"])


class UploadOptions(BaseModel):
    """In the query, or as fields of the form."""

    model_config = ConfigDict(extra="forbid")

    name: str = Field(default="", max_length=MAX_NAME_LENGTH, description="For lists and legends.")
    lifting: int | None = Field(
        default=None, ge=1, lt=2**31, description="The block size of a bare base matrix."
    )
    format: str | None = Field(default=None, description="Overrides what the content suggests.")
    transpose: bool = Field(default=False, description="The file's rows are the bits.")
    select: str | None = Field(
        default=None,
        max_length=MAX_NAME_LENGTH,
        description="One of several matrices, by name or number.",
    )
    reduce: str | None = Field(
        default=None, description="How shifts come down to `lifting`: mod, scale or scale:P."
    )
    generator: bool | None = Field(
        default=None, description="True if the file holds G; false if it surely holds H."
    )


class CodeDescription(BaseModel):
    """A code's sizes, followed by all that `ldpcsim code info --json` tells."""

    model_config = ConfigDict(extra="allow")

    id: str = Field(description="A hash of the code, which a job can give as its `code`.")
    name: str
    n: int
    m: int
    k: int
    edges: int
    sent: int


_FILE = {"type": "string", "format": "binary"}
_FORM = {"file": _FILE, **UploadOptions.model_json_schema()["properties"]}
_UPLOAD_BODY = {
    "required": True,
    "content": {
        "multipart/form-data": {
            "schema": {"type": "object", "properties": _FORM, "required": ["file"]}
        },
        "application/octet-stream": {"schema": _FILE},
    },
}


@router.post("/codes", status_code=201, openapi_extra={"requestBody": _UPLOAD_BODY})
async def upload_code(
    request: Request,
    options: Annotated[UploadOptions, Query()],
    service: ServiceDep,
    heavy: Heavy,
    response: Response,
) -> CodeDescription:
    """Store a parity-check matrix in any format that ldpcsim reads; `read_as` says what it was.

    `assumptions` lists what the file does not say for itself, and `warnings` why it may mean
    another code. The same code always gets the same id, so uploading it again does no harm.
    """
    with _scratch_file() as file:
        if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
            options = await _from_form(request, options, file)
        else:
            async for chunk in request.stream():
                await run_in_threadpool(file.write, chunk)
        file.flush()
        upload = Upload(FilePath(file.name), **options.model_dump(exclude={"name"}))
        try:
            description = await heavy.in_thread(service.codes.add, upload, printable(options.name))
        except CodeError as error:
            raise JobError("file", str(error)) from None
    response.headers["Location"] = f"/v1/codes/{description['id']}"
    return CodeDescription(**description)


@contextmanager
def _scratch_file() -> Iterator[IO[bytes]]:
    """Uploads wait for their turn on the disk, so that many of them take no memory."""
    try:
        with tempfile.NamedTemporaryFile(prefix="ldpcsim-upload-") as file:
            yield file
    except OSError as error:
        cause = f"cannot hold the upload ({error.strerror})"
        raise StorageError(f"the service's temporary folder {cause}; free some space") from error


async def _from_form(request: Request, query: UploadOptions, target: IO[bytes]) -> UploadOptions:
    async with request.form(max_files=1, max_fields=16) as form:
        file = form.get("file")
        if not isinstance(file, UploadFile):
            raise JobError("file", "is required, as a file: curl -F file=@H.alist")
        fields: dict[str, Any] = {"name": (file.filename or "")[:MAX_NAME_LENGTH]}
        fields |= query.model_dump(exclude_defaults=True)
        fields |= {name: value for name, value in form.items() if name != "file" and value != ""}
        await run_in_threadpool(shutil.copyfileobj, file.file, target)
        try:
            return UploadOptions.model_validate(fields)
        except ValidationError as error:
            raise JobError.from_validation(error.errors(), UploadOptions) from None


@router.get("/codes")
def list_codes(
    service: ServiceDep, q: Search = "", limit: Limit = MAX_PAGE, offset: Offset = 0
) -> Page[CodeEntry]:
    """Uploaded codes, newest first, and then the catalogue."""
    return Window(limit, offset).page(service.codes.entries(q))


@router.get("/codes/{id:path}")
async def get_code(
    id: Annotated[str, Path(examples=["qc4x24-422"])], service: ServiceDep, heavy: Heavy
) -> CodeDescription:
    """An uploaded code by its id, or a code of the catalogue by its name."""
    return CodeDescription(**await heavy.in_thread(service.codes.describe, id))


@router.delete("/codes/{id:path}", status_code=204)
def delete_code(id: str, service: ServiceDep) -> None:
    """Forget an upload. While a stored job names it, the answer is 409 and names that job."""
    service.delete_code(id)
