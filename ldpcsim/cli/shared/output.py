"""What the commands that run jobs show while they wait, and print and write at the end."""

import os
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

import typer
from pydantic import BaseModel

from ldpcsim.model.documents.answers.listing import Worker
from ldpcsim.model.documents.answers.result import Result
from ldpcsim.model.documents.sweep import SweepResult
from ldpcsim.model.errors import JobError

if TYPE_CHECKING:
    from rich.console import Console

FAILED = 1
INTERRUPTED = 130
_FILE_WIDTH = 160
_LOG_SECONDS = 30


def console(stderr: bool = False) -> "Console":
    """Into a pipe or a file, tables come in their full width."""
    from rich.console import Console

    narrowed = (sys.stderr if stderr else sys.stdout).isatty() or "COLUMNS" in os.environ
    return Console(stderr=stderr, width=None if narrowed else _FILE_WIDTH)


def note(text: str) -> None:
    from ldpcsim.report.text import printable

    print(printable(text), file=sys.stderr, flush=True)


def note_warnings(results: Iterable[Result]) -> None:
    from ldpcsim.report.marks import titled_readings, titled_warnings

    results = list(results)
    for line in titled_readings(results):
        note(line)
    for line in titled_warnings(results):
        note(f"warning: {line}")


def note_workers(workers: Sequence[Worker]) -> None:
    kinds = [f"engine {worker.engine} ({worker.device})" for worker in workers]
    for kind in dict.fromkeys(kinds):
        note(f"{kind}: {kinds.count(kind)} worker{'s' if kinds.count(kind) > 1 else ''}")


def show_live(updates: Iterable[Result]) -> None:
    """A table that fills in on a terminal; in a log, the table now and then."""
    from rich.live import Live

    from ldpcsim.report.table import result_table

    screen = console(stderr=True)
    if screen.is_interactive:
        with Live(console=screen, transient=True, auto_refresh=False) as live:
            for result in updates:
                live.update(result_table(result), refresh=True)
        return
    shown_at = time.monotonic()
    for result in updates:
        if time.monotonic() - shown_at >= _LOG_SECONDS:
            shown_at = time.monotonic()
            screen.print(result_table(result))


def print_json(document: BaseModel) -> None:
    text = document.model_dump_json(indent=2 if sys.stdout.isatty() else None, ensure_ascii=True)
    print(text, flush=True)


@dataclass(frozen=True)
class Output:
    as_json: bool
    files: Sequence[Path]

    @classmethod
    def checked(cls, as_json: bool, plot: Path | None, outputs: Sequence[Path] | None) -> Self:
        """Refuses now what could not be written after a long run."""
        from ldpcsim.report.export import check_suffix

        files = [*([plot] if plot else []), *(outputs or [])]
        for path in files:
            check_suffix(path)
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
                raise JobError(str(path), "cannot be written; name another file")
        return cls(as_json, files)

    def deliver(self, whole: Result | SweepResult) -> None:
        """Print first, so that a file that cannot be written loses nothing."""
        from ldpcsim.report.export import save

        varied = [] if isinstance(whole, Result) else list(whole.sweep.vary)
        if self.as_json:
            print_json(whole)
            note_warnings(_results(whole))
        else:
            _print_tables(_results(whole))
            _print_conclusion(whole)
        for path in self.files:
            save(whole if isinstance(whole, Result) else _results(whole), path, varied)
            note(f"wrote {path}")


def _results(whole: Result | SweepResult) -> list[Result]:
    return [whole] if isinstance(whole, Result) else whole.results or []


def _print_tables(results: Sequence[Result]) -> None:
    from ldpcsim.report.table import result_table

    screen = console()
    for place, result in enumerate(results):
        if place:
            screen.print()
        screen.print(result_table(result))


def _print_conclusion(whole: Result | SweepResult) -> None:
    """What a job's deepest estimate is made of, or where a sweep's jobs cross their target."""
    from ldpcsim.report.estimates.explanation import deepest_estimate, estimate_view
    from ldpcsim.report.table import crossings_view

    screen = console()
    if isinstance(whole, Result):
        if point := deepest_estimate(whole):
            screen.print()
            for part in estimate_view(whole, point):
                screen.print(part)
    elif whole.results and whole.results[0].job.stop.has_target:
        found = whole.crossings()
        screen.print()
        screen.print(crossings_view(found.varied, found.rows))


def exit_for(whole: Result | SweepResult) -> None:
    """A run that did not finish must not look to a script like one that did."""
    for error in dict.fromkeys(result.error for result in _results(whole) if result.error):
        note(f"error: {error}")
    if whole.state != "done":
        raise typer.Exit(FAILED if whole.state == "failed" else INTERRUPTED)
