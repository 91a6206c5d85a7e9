"""`ldpcsim plot`: saved results, AFF3CT's output, tables and a service's jobs in one figure."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ldpcsim.cli.shared.output import Output, note, note_warnings
from ldpcsim.model.documents.answers.result import Result
from ldpcsim.model.errors import JobError

if TYPE_CHECKING:
    from ldpcsim.report.charts.chart import Curve

ServerOfIds = Annotated[
    str | None,
    typer.Option(
        metavar="URL", help="The service that has the ids.", show_default="$LDPCSIM_SERVER"
    ),
]


def plot(
    sources: Annotated[
        list[str],
        typer.Argument(
            help="Results in JSON or CSV, AFF3CT's output, tables, or ids of jobs and sweeps.",
            show_default=False,
        ),
    ],
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            help="A .png, .svg or .pdf figure, or a .csv, .json or .mat table; may be repeated.",
            show_default="ber.png",
        ),
    ] = None,
    rates: Annotated[str, typer.Option(help="both, ber or fer.")] = "both",
    labels: Annotated[
        list[str] | None, typer.Option("--label", help="One for each curve, in order.")
    ] = None,
    title: Annotated[str, typer.Option(help="A line above the figure.", show_default=False)] = "",
    uncoded: Annotated[bool, typer.Option(help="Draw the BER without a code.")] = True,
    capacity: Annotated[bool, typer.Option(help="Draw the capacity limit of each rate.")] = True,
    server: ServerOfIds = None,
) -> None:
    """Overlay curves in one figure, or gather them in one table.

    Example: ldpcsim plot ours.json aff3ct.txt -o ber.pdf
    """
    from ldpcsim.report.charts.chart import MAX_CURVES
    from ldpcsim.report.export import FIGURE_TYPES, check_suffix, save
    from ldpcsim.report.figure import render

    curves = [curve for source in sources for curve in read_source(source, server)]
    results = [curve for curve in curves if isinstance(curve, Result)]
    style = {"rates": rates, "title": title, "uncoded": uncoded, "capacity": capacity}
    for path in Output.checked(False, None, outputs or [Path("ber.png")]).files:
        refuse_overwriting(path, sources)
        if (format := check_suffix(path)) in FIGURE_TYPES:
            path.write_bytes(render(curves, format, labels=labels or (), **style))
            if len(curves) > MAX_CURVES:
                note(f"only the first {MAX_CURVES} of {len(curves)} curves are drawn")
        elif len(results) < len(curves):
            raise JobError(
                str(path), "AFF3CT's output and tables can only be drawn; name a figure's file"
            )
        else:
            save(results, path)
        note(f"wrote {path}")
    note_warnings(results)


def refuse_overwriting(path: Path, sources: list[str]) -> None:
    if any(path.exists() and is_file(source) and path.samefile(source) for source in sources):
        raise JobError(str(path), "is one of the sources; name another file")


def is_file(source: str) -> bool:
    """Whatever cannot be an id is taken for a file, so that a typo is reported as a missing one."""
    return not set(source) <= set("0123456789abcdef") or Path(source).exists()


def read_source(source: str, server: str | None) -> "list[Result | Curve]":
    from ldpcsim.client import Client, RefusedError
    from ldpcsim.report.files.saved import TableWarning, load_curves

    if is_file(source):
        with warnings.catch_warnings(record=True, action="always", category=TableWarning) as told:
            curves = load_curves(source)
        for warning in told:
            note(f"warning: {warning.message}")
        return curves
    with Client(server) as client:
        try:
            return [client.result(source)]
        except RefusedError as error:
            if error.status != 404:
                raise
            return [*client.sweep_results(source)]
