"""`ldpcsim sweep`: a grid of jobs from a file, on local threads or on a service."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ldpcsim.cli.run import refuse_with_server, thread_pool, uploaded
from ldpcsim.cli.shared import options
from ldpcsim.cli.shared.interrupts import interrupt_once
from ldpcsim.cli.shared.output import Output, exit_for, note, note_workers
from ldpcsim.model.documents.answers.result import Result, Status
from ldpcsim.model.documents.files import read_document
from ldpcsim.model.documents.job import job_document
from ldpcsim.model.documents.sweep import Sweep, SweepResult, sweep_state
from ldpcsim.model.errors import JobError

if TYPE_CHECKING:
    from ldpcsim.workers.threads import ThreadPool


def sweep(
    file: Annotated[
        Path, typer.Argument(help="TOML or JSON with `job` and `vary`.", show_default=False)
    ],
    ebn0: options.Ebn0 = None,
    esn0: options.Esn0 = None,
    probability: options.Probability = None,
    method: options.Method = None,
    deep: options.Deep = None,
    frame_errors: options.FrameErrors = None,
    bit_errors: options.BitErrors = None,
    max_frames: options.MaxFrames = None,
    max_seconds: options.MaxSeconds = None,
    ber_below: options.BerBelow = None,
    fer_below: options.FerBelow = None,
    relative_error: options.RelativeError = None,
    lifting: options.Lifting = None,
    format: options.Format = None,
    transpose: options.Transpose = None,
    select: options.Select = None,
    reduce: options.Reduce = None,
    generator: options.Generator = None,
    workers: options.Workers = None,
    engine: options.Engine = None,
    server: options.Server = None,
    detach: Annotated[
        bool,
        options.option(
            "Where", "With --server: print the sweep's id, and do not wait.", "--detach"
        ),
    ] = False,
    as_json: options.Json = False,
    plot: options.Plot = None,
    outputs: options.Outputs = None,
) -> None:
    """Run one job for each combination of the values in `vary`. Ctrl-C prints what was counted."""
    fields = options.job_fields(locals())
    if detach and (server is None or as_json or plot or outputs):
        raise typer.BadParameter("it needs --server, and writes no results", param_hint="--detach")
    grid = _overridden(Sweep.parse(read_document(file)), fields)
    file_options = options.file_options(locals())
    output = Output.checked(as_json, plot, outputs)
    interrupt_once()
    if server is None:
        whole = _run_here(grid, file_options, thread_pool(workers, engine))
    else:
        refuse_with_server(workers=workers, engine=engine)
        whole = _run_on_service(server, grid, file_options, detach)
    output.deliver(whole)
    exit_for(whole)


def _overridden(grid: Sweep, fields: dict[str, Any]) -> Sweep:
    for name in fields:
        if varied := grid.vary.keys() & {name, f"stop.{name}"}:
            remedy = "leave out the option, or take the field out of `vary`"
            raise JobError(f"vary.{varied.pop()}", f"is also given as an option; {remedy}")
    return grid.model_copy(update={"job": job_document(grid.job, **fields)}) if fields else grid


def _run_here(grid: Sweep, file_options: dict[str, Any], pool: "ThreadPool") -> SweepResult:
    from ldpcsim.report.progress import follow
    from ldpcsim.service.local import LocalRun, local_admission
    from ldpcsim.service.scheduling.job_run import new_id

    sweep_id = new_id()
    runs = local_admission(**file_options).runs(grid, sweep_id)
    with LocalRun(runs, pool) as local:
        note_workers(local.workers())
        follow(
            Status(id=sweep_id, state="running", progress=local.share_ended())
            for _ in local.looks()
        )
    return _gathered(sweep_id, grid, local.results())


def _gathered(sweep_id: str, grid: Sweep, results: Sequence[Result]) -> SweepResult:
    return SweepResult(
        id=sweep_id,
        state=sweep_state(result.state for result in results),
        progress=sum(result.progress for result in results) / len(results),
        created=results[0].created,
        finished=max(result.finished for result in results if result.finished),
        name=grid.name or results[0].job.name,
        sweep=grid,
        size=len(results),
        states=Counter(result.state for result in results),
        jobs=[result.id for result in results],
        results=list(results),
    )


def _run_on_service(
    url: str, grid: Sweep, file_options: dict[str, Any], detach: bool
) -> SweepResult:
    from ldpcsim.client import Client

    with Client(url) as client:
        job, vary = dict(grid.job), dict(grid.vary)
        if "code" in job:
            job["code"] = uploaded(client, job["code"], file_options)
        if "code" in vary:
            vary["code"] = [uploaded(client, code, file_options) for code in vary["code"]]
        queued = client.sweep(job, vary, name=grid.name)
        if detach:
            print(queued.id)
            raise typer.Exit
        with suppress(KeyboardInterrupt):
            note(f"sweep {queued.id} is on {client.url}")
            return client.wait_sweep(queued)
        client.cancel_sweep(queued)
        return client.wait_sweep(queued, progress=False)
