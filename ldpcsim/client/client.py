"""A running service, from Python."""

import os
import re
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from time import sleep
from typing import Any, Self, TypeVar
from urllib.parse import quote

from pydantic import BaseModel

from ldpcsim.client.connection import ClientError as ClientError
from ldpcsim.client.connection import Connection
from ldpcsim.client.connection import RefusedError as RefusedError
from ldpcsim.client.connection import UnreachableError as UnreachableError
from ldpcsim.codes.code import Code
from ldpcsim.codes.origin import Origin
from ldpcsim.model.documents.answers.listing import CodeEntry, Page, Worker
from ldpcsim.model.documents.answers.replay import Failures, Replay
from ldpcsim.model.documents.answers.result import Result, Status, Summary
from ldpcsim.model.documents.answers.small_sets import SmallSets
from ldpcsim.model.documents.job import Extension, Job, job_document
from ldpcsim.model.documents.sweep import Sweep, SweepResult
from ldpcsim.report.export import FIGURE_TYPES, check_suffix
from ldpcsim.report.marks import warn_of
from ldpcsim.report.progress import follow

DEFAULT_URL = "http://127.0.0.1:8000"

_Status = TypeVar("_Status", bound=Status)
_POLL_SECONDS = (0.05, 1.0)
_PAGE = 200


class Client:
    """Submits jobs to a service and returns the same `Result` as `ldpcsim.simulate`.

    `url` and `token` default to $LDPCSIM_SERVER and $LDPCSIM_TOKEN. Once the service has
    answered, a call that finds it gone is repeated for `retry_seconds`; no repeat can make a
    second job. Wherever an id is asked for, a result will do as well.

    With `ldpcsim serve` running:

    >>> with Client() as client:  # doctest: +SKIP
    ...     client.run("qc4x24-422", ebn0_db=[3.0, 3.1], frame_errors=20).frame_errors
    array([20, 20])
    """

    def __init__(
        self, url: str | None = None, token: str | None = None, *, retry_seconds: float = 120
    ) -> None:
        self._connection = Connection(
            url or os.environ.get("LDPCSIM_SERVER") or DEFAULT_URL,
            token or os.environ.get("LDPCSIM_TOKEN"),
            retry_seconds,
        )

    @property
    def url(self) -> str:
        return self._connection.url

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def run(
        self, job: Any = None, ebn0_db: Any = None, *, progress: bool = True, **fields: Any
    ) -> Result:
        """Submit a job and wait for its end."""
        return self.wait(self.submit(job, ebn0_db, **fields), progress=progress)

    def submit(self, job: Any = None, ebn0_db: Any = None, **fields: Any) -> Result:
        """Queue a Job, a mapping or a code, with `fields` laid over it, as `simulate` takes them.

        A code that is a file's path or a `Code` is uploaded first.
        """
        document = job_document(job, **fields, **_given({"ebn0_db": ebn0_db}))
        return self._create("jobs", Job.parse(self._with_code(document)), Result)

    def result(self, id: str | Status, *, failures: bool = False) -> Result:
        """The counts so far; with `failures`, each point's failing frames too."""
        return self._connection.read(
            Result, "GET", _path("jobs", id), params={"failures": failures}
        )

    def watch(self, id: str | Status) -> Iterator[Result]:
        """The job as it grows, up to and including its end."""
        return _poll(lambda: self.result(id))

    def wait(self, id: str | Status, *, progress: bool = True) -> Result:
        """The job once it has ended, with its failing frames. Interrupting leaves it running."""
        follow(self.watch(id), shown=progress)
        result = self.result(id, failures=True)
        warn_of([result])
        return result

    def cancel(self, id: str | Status) -> Result:
        return self._connection.read(Result, "POST", _path("jobs", id, "cancel"))

    def extend(self, id: str | Status, /, **fields: Any) -> Result:
        """Go on from the stored counts, as in `extend(id, frame_errors=300, ebn0_db=[3.5])`."""
        body = _json(Extension.parse(job_document(None, **fields)))
        return self._connection.read(Result, "POST", _path("jobs", id, "extend"), json=body)

    def delete(self, id: str | Status) -> None:
        self._connection.send("DELETE", _path("jobs", id))

    def jobs(self, **filters: Any) -> Page[Summary]:
        """Jobs, newest first. The filters are `state`, `q`, `sweep`, `limit` and `offset`."""
        return self._list("jobs", filters)

    def submissions(self, **filters: Any) -> Page[Summary]:
        """Sweeps, and the jobs that are in none."""
        return self._list("submissions", filters)

    def sweep(
        self, job: Any, vary: Mapping[str, Sequence[Any]] | None = None, *, name: str = ""
    ) -> SweepResult:
        """Queue a `Sweep`, or a job for each combination of `vary`, as {"seed": [1, 2]}."""
        if isinstance(job, Sweep):
            job, vary, name = job.job, job.vary, name or job.name
        grid = dict(vary or {})
        if isinstance(grid.get("code"), list | tuple):
            grid["code"] = [self._reference(code) for code in grid["code"]]
        document = {"name": name, "job": self._with_code(job_document(job)), "vary": grid}
        return self._create("sweeps", Sweep.parse(document), SweepResult)

    def sweep_status(self, id: str | Status) -> SweepResult:
        return self._connection.read(SweepResult, "GET", _path("sweeps", id))

    def watch_sweep(self, id: str | Status) -> Iterator[SweepResult]:
        return _poll(lambda: self.sweep_status(id))

    def wait_sweep(self, id: str | Status, *, progress: bool = True) -> SweepResult:
        """The sweep once it has ended, with its `results`."""
        ended = follow(self.watch_sweep(id), shown=progress)
        results = self.sweep_results(id)
        warn_of(results)
        return ended.model_copy(update={"results": results})

    def sweep_results(self, id: str | Status) -> list[Result]:
        """The counts so far of each job, in the order of the sweep's combinations."""
        results: list[Result] = []
        while True:
            window = {"limit": _PAGE, "offset": len(results)}
            path = _path("sweeps", id, "jobs")
            page = self._connection.read(Page[Result], "GET", path, params=window)
            results += page.items
            if not page.items or len(results) >= page.total:
                return results

    def cancel_sweep(self, id: str | Status) -> SweepResult:
        return self._connection.read(SweepResult, "POST", _path("sweeps", id, "cancel"))

    def extend_sweep(self, id: str | Status, /, **fields: Any) -> SweepResult:
        """`extend` for every job of the sweep. If one of them refuses, none is changed."""
        body = _json(Extension.parse(job_document(None, **fields)))
        return self._connection.read(SweepResult, "POST", _path("sweeps", id, "extend"), json=body)

    def delete_sweep(self, id: str | Status) -> None:
        self._connection.send("DELETE", _path("sweeps", id))

    def upload(self, code: str | PathLike[str] | Code, **options: Any) -> dict[str, Any]:
        """Store a code, and return its description, whose "id" a job can name.

        The options are `name` and, for a file, those of `load_code`, whose warnings it issues too.
        """
        if isinstance(code, Code):
            from ldpcsim.codes.storage import to_bytes

            content, defaults = to_bytes(code), {"format": "ldpcsim"}
        else:
            content, defaults = Path(code).read_bytes(), {"name": Path(code).name}
        answer = self._connection.send(
            "POST",
            "/v1/codes",
            content=content,
            params={**defaults, **_given(options)},
            headers={"Content-Type": "application/octet-stream"},
        )
        found = dict(answer.json())
        if not isinstance(code, Code):
            lists = (tuple(found.get(key, ())) for key in ("assumptions", "warnings"))
            Origin(found.get("read_as", ""), *lists).warn(str(code))
        return found

    def codes(self, **filters: Any) -> Page[CodeEntry]:
        """Uploads, newest first, and then the catalogue. The filters are `q`, `limit`, `offset`."""
        return self._connection.read(Page[CodeEntry], "GET", "/v1/codes", params=_given(filters))

    def find_sets(
        self,
        code: str | PathLike[str] | Code,
        size: int | None = None,
        odd: int | None = None,
        **options: Any,
    ) -> SmallSets:
        """`ldpcsim.find_sets` on the service. A path or a `Code` is uploaded first.

        The options are `weight`, `absorbing` and `seconds`, which is 10 unless it is given.
        """
        path = _path("codes", self._reference(code), "sets")
        query = _given({"size": size, "odd": odd, **options})
        return self._connection.read(SmallSets, "GET", path, params=query)

    def delete_code(self, code: str | Code | Mapping[str, Any]) -> None:
        """Forget an upload, given by its id, as a `Code` or as `upload` described it.

        The service refuses while a stored job names it.
        """
        if isinstance(code, Code):
            code = code.id
        code_id = code if isinstance(code, str) else code["id"]
        self._connection.send("DELETE", _path("codes", code_id))

    def download(self, id: str | Status, path: str | PathLike[str], **options: Any) -> None:
        """Save a job or a sweep as .png, .svg, .pdf, .csv, .json or .mat."""
        format = check_suffix(path)
        file = f"{'plot' if format in FIGURE_TYPES else 'results'}.{format}"
        try:
            answer = self._connection.send("GET", _path("jobs", id, file), params=options)
        except RefusedError as error:
            if error.status != 404:
                raise
            answer = self._connection.send("GET", _path("sweeps", id, file), params=options)
        Path(path).write_bytes(answer.content)

    def failures(self, id: str | Status, value: float) -> Failures:
        """The failing frames and their classes at one Eb/N0 or probability."""
        path = _path("jobs", id, "failures")
        return self._connection.read(Failures, "GET", path, params={"point": float(value)})

    def replay(self, id: str | Status, value: float, frame: int) -> Replay:
        """Run one frame of the point at that Eb/N0 or probability again."""
        query = {"point": float(value), "frame": int(frame)}
        return self._connection.read(Replay, "GET", _path("jobs", id, "replay"), params=query)

    def workers(self) -> list[Worker]:
        workers: list[Worker] = []
        while True:
            window = {"offset": len(workers)}
            page = self._connection.read(Page[Worker], "GET", "/v1/workers", params=window)
            workers += page.items
            if not page.items or len(workers) >= page.total:
                return workers

    def _create(self, kind: str, document: BaseModel, answer: type[_Status]) -> _Status:
        key = {"Idempotency-Key": uuid.uuid4().hex}
        return self._connection.read(
            answer, "POST", f"/v1/{kind}", json=_json(document), headers=key
        )

    def _list(self, kind: str, filters: Mapping[str, Any]) -> Page[Summary]:
        return self._connection.read(Page[Summary], "GET", f"/v1/{kind}", params=_given(filters))

    def _with_code(self, document: dict[str, Any]) -> dict[str, Any]:
        if "code" not in document:
            return document
        return {**document, "code": self._reference(document["code"])}

    def _reference(self, code: Any) -> Any:
        """What names the code to the service, which never opens a path."""
        if isinstance(code, Code | PathLike) or (isinstance(code, str) and _is_path(code)):
            return self.upload(code)["id"]
        return code


def _is_path(code: str) -> bool:
    """No name or id of a code ends in letters after a dot, so a mistyped path is still a path."""
    return os.path.isfile(code) or bool(re.search(r"\.[A-Za-z]\w*$", code))  # noqa: PTH113


def _path(kind: str, id: str | Status, *rest: str) -> str:
    segment = quote(id if isinstance(id, str) else id.id, safe="").replace(".", "%2E")
    return "/".join(["/v1", kind, segment, *rest])


def _json(document: BaseModel) -> Any:
    return document.model_dump(mode="json", exclude_unset=True)


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _poll(fetch: Callable[[], _Status]) -> Iterator[_Status]:
    pause, longest = _POLL_SECONDS
    while True:
        yield (status := fetch())
        if status.ended:
            return
        sleep(pause)
        pause = min(pause * 1.3, longest)
