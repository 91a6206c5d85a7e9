"""`ldpcsim replay`: a result's failing frames, and any frame run again."""

import json
from pathlib import Path
from typing import Annotated

import typer

from ldpcsim.cli.plot import ServerOfIds, is_file
from ldpcsim.cli.shared import options
from ldpcsim.cli.shared.output import Output, console, note, note_warnings, print_json
from ldpcsim.model.documents.answers.result import Result
from ldpcsim.model.documents.points import clean
from ldpcsim.model.errors import JobError
from ldpcsim.report.marks import point_name


def replay(
    source: Annotated[
        str, typer.Argument(help="A file from `run --json`, or a job's id.", show_default=False)
    ],
    value: Annotated[
        float | None,
        typer.Option(
            "--ebn0",
            "--esn0",
            "--probability",
            help="The point, as the job gives it; needed with --frame if there are several.",
        ),
    ] = None,
    frame: Annotated[int | None, typer.Option(help="The index of the frame to run again.")] = None,
    job: Annotated[
        int | None, typer.Option(min=1, help="Which job, from 1, of a file that holds a sweep.")
    ] = None,
    code: Annotated[
        str | None, options.option("Code file", "The matrix file, if it is not where it was.")
    ] = None,
    lifting: options.Lifting = None,
    format: options.Format = None,
    transpose: options.Transpose = None,
    select: options.Select = None,
    reduce: options.Reduce = None,
    generator: options.Generator = None,
    server: ServerOfIds = None,
    as_json: options.Json = False,
    plot: Annotated[
        Path | None,
        options.option("Output", "Draw the worst set of the point, or of the deepest estimate."),
    ] = None,
) -> None:
    """List the failing frames and their classes, or with --frame show how one was decoded.

    Example: ldpcsim replay result.json --ebn0 3.2 --frame 1234
    """
    from ldpcsim.client import Client
    from ldpcsim.service.replay import replay as replay_here

    if is_file(source):
        result = _saved(source, job)
        if frame is not None:
            file_options = options.file_options(locals())
            replayed = replay_here(result, _one(result, value), frame, code=code, **file_options)
    else:
        with Client(server) as client:
            result = client.result(source, failures=frame is None)
            if frame is not None:
                replayed = client.replay(result, _one(result, value), frame)
    if frame is None:
        _show_failures(result, value, as_json)
    elif as_json:
        print_json(replayed)
    else:
        from ldpcsim.report.failures import replay_view

        for part in replay_view(replayed, point_name(result, replayed.value)):
            console().print(part)
    shown = [point for point in result.points if value is None or point.value == clean(value)]
    note_warnings([result.model_copy(update={"points": shown})])
    if plot:
        _draw_worst_set(result, value, plot)


def _saved(path: str, job: int | None) -> Result:
    from ldpcsim.report.files.saved import load_results

    results = load_results(path)
    if (job or 1) > len(results) or (job is None and len(results) > 1):
        raise JobError("--job", f"the jobs of {path} are numbered 1 to {len(results)}; choose one")
    return results[(job or 1) - 1]


def _one(result: Result, value: float | None) -> float:
    if not result.points:
        raise JobError("--frame", "the job has placed no point yet; wait for it")
    if value is None and len(result.points) > 1:
        option = f"--{result.job.axis.removesuffix('_db')}"
        raise JobError(option, "is required, as the job has several points; name the frame's")
    return result.points[0].value if value is None else value


def _show_failures(result: Result, value: float | None, as_json: bool) -> None:
    from ldpcsim.analysis.replay import failures_at, point_at
    from ldpcsim.report.estimates.explanation import estimate_view
    from ldpcsim.report.failures import failures_view

    values = sorted(result.values) if value is None else [value]
    records = [failures_at(result, each) for each in values]
    if as_json:
        print(json.dumps([record.model_dump() for record in records]))
        return
    screen = console()
    for record in records:
        point, name = point_at(result, record.value), point_name(result, record.value)
        for part in failures_view(record, name, deep=point.method == "deep"):
            screen.print(part)
        if point.estimate:
            screen.print()
        for part in estimate_view(result, point):
            screen.print(part)
        screen.print()
    if any(record.failures for record in records):
        note("Add --frame and a frame's index to run it again.")
    elif any(record.frame_errors for record in records):
        note(f"This file holds no failing frames; ask its service: `ldpcsim replay {result.id}`.")


def _draw_worst_set(result: Result, value: float | None, path: Path) -> None:
    from ldpcsim.analysis.replay import point_at
    from ldpcsim.report.estimates.explanation import deepest_estimate
    from ldpcsim.report.estimates.set_figure import worst_set_file
    from ldpcsim.report.export import FIGURE_TYPES, check_suffix

    point = deepest_estimate(result) if value is None else point_at(result, value)
    if point is None:
        raise JobError("--plot", "no point has a deep estimate; let a job with --deep finish")
    if (format := check_suffix(path)) not in FIGURE_TYPES:
        raise JobError("--plot", "is a drawing; end its name in .png, .svg or .pdf")
    content = worst_set_file(result, point, format)
    Output.checked(False, path, None)
    path.write_bytes(content)
    note(f"wrote {path}")
