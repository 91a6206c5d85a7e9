"""From a job to a run that is known to be able to start, or to the reason why it cannot."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.positions import parse_positions
from ldpcsim.model.contract.links.constellations import bits_per_symbol
from ldpcsim.model.contract.task import Task
from ldpcsim.model.documents.inline_code import InlineCode
from ldpcsim.model.documents.job import Job
from ldpcsim.model.documents.sweep import Sweep
from ldpcsim.model.errors import JobError, NotFoundError
from ldpcsim.service.children.preparation import Preparation
from ldpcsim.service.scheduling.job_run import JobRun
from ldpcsim.workers.memory import too_large


class NamedCode(NamedTuple):
    code: Code
    name: str


class Admission:
    """Serves one submission, whose jobs share their codes and tasks where they can.

    This can take seconds for a large code, so it never runs under the scheduler's lock.
    `memory_mb` is the operator's limit for a task, and `worker_bytes` what the largest worker has.
    """

    def __init__(
        self,
        find_code: Callable[[str], NamedCode],
        memory_mb: int | None = None,
        worker_bytes: float = math.inf,
        preparation: Preparation | None = None,
    ) -> None:
        self._preparation = preparation or Preparation()
        self._worker_bytes = worker_bytes
        self._find_code, self._memory_mb = find_code, memory_mb
        self._codes: dict[str, NamedCode] = {}
        self._altered: dict[tuple[str, str, str], Code] = {}
        self._tasks: dict[str, Task] = {}

    def run(self, job: Job, sweep: str | None = None) -> JobRun:
        task, (code, name) = self.task(job), self._code(job)
        return JobRun.new(job, task, name, sweep, code.origin)

    def runs(self, sweep: Sweep, sweep_id: str) -> list[JobRun]:
        jobs = self._preparation.jobs(sweep)
        try:
            return [self.run(job, sweep_id) for job in jobs]
        except JobError as error:
            raise sweep.locate(error) from None

    def task(self, job: Job) -> Task:
        task = Task.of(job, self._sent_code(job))
        if task.key not in self._tasks:
            self._check(task)
        return self._tasks.setdefault(task.key, task)

    def _code(self, job: Job) -> NamedCode:
        reference = job.code if isinstance(job.code, str) else job.code.model_dump_json()
        if reference not in self._codes:
            with _blaming("code"):
                found = (
                    self._find_code(job.code)
                    if isinstance(job.code, str)
                    else self._inline(job.code)
                )
                self._preparation.find_rank(found.code)
            self._codes[reference] = found
        return self._codes[reference]

    def _sent_code(self, job: Job) -> Code:
        code = self._code(job).code
        if not (job.puncture or job.shorten):
            return code
        if (key := (code.id, job.puncture, job.shorten)) not in self._altered:
            with _blaming("puncture"):
                code = code.puncture(parse_positions(job.puncture))
            with _blaming("shorten"):
                code = code.shorten(parse_positions(job.shorten))
                self._preparation.find_rank(code)
            self._altered[key] = code
        return self._altered[key]

    def _check(self, task: Task) -> None:
        from ldpcsim.cpu_kernels.engine import memory_bytes

        with _blaming("code"):
            _ = task.code.rate
        with _blaming("unwrap"):
            stream = task.stream
        needed = memory_bytes(task)
        field, remedy = ("decoder.iterations", "fewer") if stream else ("code", "a smaller one")
        if self._memory_mb and needed > self._memory_mb * 2**20:
            raise JobError(
                field,
                f"a worker would need {needed / 2**20:,.0f} MiB, past the worker memory limit of "
                f"{self._memory_mb:,} MiB; use {remedy}",
            )
        if needed > self._worker_bytes:
            raise JobError(field, f"{too_large(needed, self._worker_bytes)}, or use {remedy}")
        with _blaming("codeword" if task.codeword == "random" else "outer"):
            self._preparation.find_encoders(task)
        with _blaming("outer"):
            _ = task.error_roles
        symbols = math.ceil(task.sent_bits / bits_per_symbol(task.mapper.modulation))
        if stream and task.fading.symbols > symbols:
            cause = f"a gain ends with its frame, and this stream's frames have {symbols:,} symbols"
            raise JobError("fading.symbols", f"{cause}; give that or fewer")

    def _inline(self, inline: InlineCode) -> NamedCode:
        shape = f"{len(inline.base_matrix)}x{len(inline.base_matrix[0])}"
        return NamedCode(self._preparation.inline_code(inline), f"QC {shape}, p = {inline.lifting}")


@contextmanager
def _blaming(field: str) -> Iterator[None]:
    try:
        yield
    except (CodeError, NotFoundError) as error:
        raise JobError(field, str(error)) from None
