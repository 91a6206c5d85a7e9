"""`ldpcsim run`: one job, on local threads or on a service."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from ldpcsim.cli.shared import link_options, options
from ldpcsim.cli.shared.interrupts import interrupt_once
from ldpcsim.cli.shared.options import given, option
from ldpcsim.cli.shared.output import Output, exit_for, note, note_workers, show_live
from ldpcsim.model.documents.answers.result import Result
from ldpcsim.model.documents.decoder import Decoder
from ldpcsim.model.documents.files import read_document
from ldpcsim.model.documents.job import Job, job_document
from ldpcsim.model.errors import JobError

if TYPE_CHECKING:
    from ldpcsim.client import Client
    from ldpcsim.workers.engines import EngineName
    from ldpcsim.workers.threads import ThreadPool


def _decoder(name: str, *names: str, help: str | None = None) -> Any:
    field = Decoder.model_fields[name]
    return option("Decoder", help or field.description or "", *names, default=field.default)


def run(
    code: Annotated[
        str | None, typer.Argument(help="A catalogue name or a matrix file.", show_default=False)
    ] = None,
    job: Annotated[
        Path | None, option("Job", "A TOML or JSON job; the other options override it.")
    ] = None,
    ebn0: options.Ebn0 = None,
    esn0: options.Esn0 = None,
    channel: Annotated[
        str | None, option("Job", "awgn, rayleigh, rice, bsc or bec.", default="awgn")
    ] = None,
    probability: options.Probability = None,
    method: options.Method = None,
    deep: options.Deep = None,
    unwrap: Annotated[
        bool | None, option("Job", "Run the convolutional code unwrapped from this QC code.")
    ] = None,
    codeword: Annotated[str | None, option("Job", "zero or random.", default="zero")] = None,
    count: Annotated[
        str | None, option("Job", "information or codeword bits.", default="information")
    ] = None,
    seed: Annotated[int | None, option("Job", "Another seed gives other noise.", default=0)] = None,
    name: Annotated[str | None, option("Job", "A label for lists and legends.")] = None,
    puncture: link_options.Puncture = None,
    shorten: link_options.Shorten = None,
    modulation: link_options.Modulation = None,
    interleaver: link_options.Interleaver = None,
    demapper: link_options.Demapper = None,
    fading_symbols: link_options.FadingSymbols = None,
    k_factor: link_options.KFactor = None,
    outer_corrects: link_options.OuterCorrects = None,
    outer_parity_bits: link_options.OuterParityBits = None,
    rule: Annotated[str | None, _decoder("rule", help="sum-product, min-sum or min-star.")] = None,
    schedule: Annotated[str | None, _decoder("schedule", help="flooding or layered.")] = None,
    iterations: Annotated[int | None, _decoder("iterations")] = None,
    precision: Annotated[str | None, _decoder("precision", help="float32 or int8.")] = None,
    early_stop: Annotated[bool | None, _decoder("early_stop")] = None,
    scale: Annotated[float | None, _decoder("scale")] = None,
    offset: Annotated[float | None, _decoder("offset")] = None,
    step: Annotated[float | None, _decoder("step")] = None,
    channel_limit: Annotated[int | None, _decoder("channel_limit")] = None,
    message_limit: Annotated[int | None, _decoder("message_limit")] = None,
    clip: Annotated[float | None, _decoder("clip")] = None,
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
    resume: Annotated[
        Path | None, option("Where", "Keep the counts in this JSON file, and go on from it.")
    ] = None,
    as_json: options.Json = False,
    plot: options.Plot = None,
    outputs: options.Outputs = None,
) -> None:
    """Measure one curve. Ctrl-C prints what was counted.

    Example: ldpcsim run qc4x24-422 --ebn0 2.8:0.1:3.2 --plot ber.png
    """
    passed = locals()
    plain = ("code", "channel", "unwrap", "codeword", "count", "seed", "name")
    fields = given(**{key: passed[key] for key in (*plain, *Decoder.model_fields)})
    fields |= options.job_fields(passed) | link_options.link_fields(passed)
    document = job_document(_read_job(job) if job else None, **fields)
    file_options = options.file_options(passed)
    output = Output.checked(as_json, plot, outputs)
    interrupt_once()
    if server is not None:
        refuse_with_server(workers=workers, engine=engine, resume=resume)
        result = _run_on_service(server, document, file_options)
        output.deliver(result)
    else:
        result = _run_here(document, file_options, thread_pool(workers, engine), resume, output)
    exit_for(result)


def _read_job(path: Path) -> dict[str, Any]:
    document = read_document(path)
    if "vary" in document:
        raise JobError(str(path), "is a sweep; run it with `ldpcsim sweep`")
    # A saved result holds its job.
    return document["job"] if {"job", "points"} <= document.keys() else document


def thread_pool(workers: int | None, engine: str | None) -> "ThreadPool":
    from ldpcsim.workers.threads import ThreadPool

    return ThreadPool(workers, cast("EngineName", engine or "auto"))


def refuse_with_server(**local_options: Any) -> None:
    for name in given(**local_options):
        raise JobError(f"--{name}", "is for a local run; leave out either it or --server")


def uploaded(client: "Client", code: Any, file_options: dict[str, Any]) -> Any:
    """The client uploads a file by itself, unless there are options for reading it."""
    return (
        client.upload(code, **file_options)["id"]
        if file_options and isinstance(code, str)
        else code
    )


def _run_here(
    document: dict[str, Any],
    file_options: dict[str, Any],
    pool: "ThreadPool",
    resume: Path | None,
    output: Output,
) -> Result:
    from ldpcsim.service.local import LocalRun, plan
    from ldpcsim.service.storage.resume_file import Checkpoint

    checkpoint = Checkpoint(resume) if resume else None
    with LocalRun([plan(document, {}, checkpoint, **file_options)], pool, checkpoint) as local:
        note_workers(local.workers())
        show_live(local.results(failures=False)[0] for _ in local.looks())
    (result,) = local.results()
    output.deliver(result)
    if checkpoint and checkpoint.failed:
        raise checkpoint.failed
    return result


def _run_on_service(url: str, document: dict[str, Any], file_options: dict[str, Any]) -> Result:
    from ldpcsim.client import Client

    Job.parse(document)
    with Client(url) as client:
        job = client.submit(document, code=uploaded(client, document["code"], file_options))
        with suppress(KeyboardInterrupt):
            note(f"job {job.id} is on {client.url}")
            show_live(client.watch(job))
            return client.result(job, failures=True)
        client.cancel(job)
        note(f"`ldpcsim jobs extend {job.id} --server {client.url}` carries it on")
        return client.result(job, failures=True)
