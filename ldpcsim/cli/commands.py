"""The commands of `ldpcsim`. A command's module imports heavy libraries only when it runs."""

import io
import sys
import warnings
from typing import Annotated

import typer

from ldpcsim.cli import (
    cluster,
    code,
    crossing,
    doctor,
    jobs,
    plot,
    replay,
    run,
    serve,
    sweep,
    uploads,
)
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.origin import CodeWarning
from ldpcsim.model.contract.engine import EngineError
from ldpcsim.model.errors import LdpcsimError
from ldpcsim.report.marks import EstimateWarning
from ldpcsim.version import __version__

BAD_INPUT = 2

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(run.run)
app.command()(sweep.sweep)
app.command()(plot.plot)
app.command()(crossing.crossing)
app.command()(replay.replay)
app.command()(serve.serve)
app.command()(doctor.doctor)
code.app.command()(uploads.uploads)
code.app.command()(uploads.delete)
app.add_typer(code.app, name="code")
app.add_typer(jobs.app, name="jobs")
app.add_typer(cluster.app, name="cluster")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ldpcsim {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Measure bit and frame error rates of LDPC block and convolutional codes."""


def dispatch(arguments: list[str] | None) -> None:
    """Run a command. An error that the user can cure becomes a message and exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost a long run its table.
        sys.stdout.reconfigure(errors="backslashreplace")
    # Each command prints these in its own way.
    warnings.simplefilter("ignore", EstimateWarning)
    warnings.simplefilter("ignore", CodeWarning)
    try:
        app(arguments, prog_name="ldpcsim")
    except (LdpcsimError, CodeError, EngineError) as error:
        _refuse(str(error))
    except OSError as error:
        _refuse(f"{error.filename}: {error.strerror}" if error.filename else str(error))


def _refuse(message: str) -> None:
    for line in message.splitlines():
        shown = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line)
        print(f"error: {shown}", file=sys.stderr)
    sys.exit(BAD_INPUT)
