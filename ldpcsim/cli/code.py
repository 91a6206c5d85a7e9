"""`ldpcsim code`: list, inspect, convert and make codes."""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

from ldpcsim.cli.shared.link_options import Puncture, Shorten
from ldpcsim.cli.shared.options import (
    Format,
    FromGenerator,
    Generator,
    Lifting,
    Reduce,
    Select,
    Transpose,
    Workers,
    file_options,
)
from ldpcsim.cli.shared.output import INTERRUPTED, console, note, print_json
from ldpcsim.codes.code import Code
from ldpcsim.codes.constructions import make_peg, make_qc
from ldpcsim.codes.describe import describe, girth
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.loader import Reading, open_code
from ldpcsim.codes.picture import save_picture, text_picture
from ldpcsim.codes.positions import parse_positions
from ldpcsim.codes.standards.catalogue import (
    FAMILIES,
    catalogue_code,
    catalogue_sizes,
    family_names,
)
from ldpcsim.codes.writer import WRITABLE_FORMATS, format_for, save_code, write_code
from ldpcsim.model.documents.answers.small_sets import DEFAULT_ODD_CHECKS, DEFAULT_SIZE
from ldpcsim.report.text import printable

app = typer.Typer(no_args_is_help=True, help="List, inspect, convert and make codes.")
make_app = typer.Typer(no_args_is_help=True, help="Make a new code from a seed.")
app.add_typer(make_app, name="make")

_LABEL_WIDTH, _NAME_WIDTH = 15, 16
_LONGEST_LIST = 60
_ASCII_SHADES = str.maketrans("░▒▓█", ".:*#")

Source = Annotated[str, typer.Argument(metavar="FILE_OR_NAME", help="A file or a catalogue name.")]
OutputFormat = Annotated[
    str | None,
    typer.Option(
        "--to",
        metavar="FORMAT",
        help=f"What to write, if the suffix does not say: {', '.join(WRITABLE_FORMATS)}.",
    ),
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="The file to write; without it, print.")
]
Seed = Annotated[int, typer.Option(help="The same seed gives the same code.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]


@app.command("list")
def list_codes(
    prefix: Annotated[str, typer.Argument(help="Only the names that begin with this.")] = "",
    as_json: AsJson = False,
) -> None:
    """Show the codes that have a name, by standard."""
    groups = {
        family: names
        for family in FAMILIES
        if (
            names := [one for one in family_names(family) if one.lower().startswith(prefix.lower())]
        )
    }
    if not groups:
        prefixes = ", ".join(family.prefix for family in FAMILIES)
        raise CodeError(f"no name begins with {prefix!r}; try {prefixes}")
    if as_json:
        figures = ("id", "n", "m", "k", "edges", "sent", "rate")
        rows = [
            {"name": name} | {figure: getattr(code, figure) for figure in figures}
            for name, code in ((one, catalogue_code(one)) for one in chain(*groups.values()))
        ]
        print(json.dumps(rows, indent=2))
        return
    width = max(_NAME_WIDTH, *(len(name) + 1 for name in chain(*groups.values())))
    print(f"{'name':<{width}}{'n':>7}{'k':>7}{'sent':>7}{'rate':>8}")
    for family, names in groups.items():
        if len(groups) > 1:
            print(f"\n# {family.title}")
        for name in names:
            n, k, sent = catalogue_sizes(name)
            print(f"{name:<{width}}{n:>7}{k:>7}{sent:>7}{k / sent:>8.4f}")
        if family.note:
            print(f"\n{textwrap.fill(family.note, 100)}")


@app.command()
def info(
    source: Source,
    lifting: Lifting = None,
    format: Format = None,
    transpose: Transpose = None,
    select: Select = None,
    reduce: Reduce = None,
    generator: Generator = None,
    puncture: Puncture = None,
    shorten: Shorten = None,
    picture: Annotated[
        Path | None, typer.Option(help="Draw H into this .png, .svg or .pdf file.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show a code's sizes, true rate, degrees and girth, and a picture of H."""
    reading = open_code(source, **file_options(locals()))
    code = _with_unsent(reading.code, puncture, shorten)
    if picture:
        save_picture(code, picture)
    figures = describe(code) | reading.facts
    if as_json:
        print(json.dumps(figures, indent=2))
        _note_warnings(reading)
        return
    for label, text in _summary(figures):
        print(f"{label:<{_LABEL_WIDTH}}{printable(text)}")
    lines = text_picture(code, width=max(20, min(shutil.get_terminal_size().columns, 100) - 4))
    drawing = "\n".join(f"| {line} |" for line in lines)
    is_unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    print("\n" + (drawing if is_unicode else drawing.translate(_ASCII_SHADES)))


@app.command()
def sets(
    source: Source,
    size: Annotated[int, typer.Option(help="The most bits of a trapping set.")] = DEFAULT_SIZE,
    odd: Annotated[int, typer.Option(help="Its most odd checks.")] = DEFAULT_ODD_CHECKS,
    weight: Annotated[
        int | None,
        typer.Option(help="The largest weight of a codeword; 0 for none.", show_default="--size"),
    ] = None,
    absorbing: Annotated[
        bool, typer.Option("--absorbing", help="Count only absorbing sets, which can be sooner.")
    ] = False,
    seconds: Annotated[
        float | None, typer.Option(help="Stop after this time, and show what was found.")
    ] = None,
    workers: Workers = None,
    lifting: Lifting = None,
    format: Format = None,
    transpose: Transpose = None,
    select: Select = None,
    reduce: Reduce = None,
    generator: Generator = None,
    shorten: Shorten = None,
    as_json: AsJson = False,
) -> None:
    """Count small trapping sets by class, and light codewords. Ctrl-C shows what was found."""
    from ldpcsim.analysis.small_sets.find import SearchInterrupted, find_sets
    from ldpcsim.report.small_sets import small_sets_report

    reading = open_code(source, **file_options(locals()))
    if reading.code.origin:
        note(f"read as {reading.description}")
    _note_warnings(reading)
    code = _with_unsent(reading.code, None, shorten)
    try:
        found = find_sets(
            code, size, odd, weight=weight, absorbing=absorbing, seconds=seconds, workers=workers
        )
    except SearchInterrupted as interrupted:
        found = interrupted.found
    if as_json:
        print_json(found)
    else:
        for part in small_sets_report(found):
            console().print(part)
    if found.ending == "interrupted":
        raise typer.Exit(INTERRUPTED)


@app.command()
def convert(
    source: Source,
    output: Annotated[
        Path | None, typer.Argument(help="The file to write; without it, print.")
    ] = None,
    to: OutputFormat = None,
    lifting: Lifting = None,
    format: Format = None,
    transpose: Transpose = None,
    select: Select = None,
    reduce: Reduce = None,
    from_generator: FromGenerator = None,
    puncture: Puncture = None,
    shorten: Shorten = None,
    whole: Annotated[
        bool, typer.Option("--whole", help="Drop the source's own puncturing and shortening.")
    ] = False,
    generator: Annotated[
        bool, typer.Option("--generator", help="Write the generator matrix G in place of H.")
    ] = False,
) -> None:
    """Write a code in another format, or with bits punctured or shortened."""
    reading = open_code(source, **file_options(locals() | {"generator": from_generator}))
    note(f"read as {reading.description}")
    _note_warnings(reading, generator_flag="--from-generator")
    code = reading.code.whole() if whole else reading.code
    code, name = _with_unsent(code, puncture, shorten), _chosen_format(output, to, "alist")
    if not generator:
        _write(code, output, name)
        return
    _write_file(Code.from_matrix(code.generator()), output, name)
    print(f"wrote {name}: the generator matrix, {code.k} x {code.n}", file=sys.stderr)


@make_app.command("qc")
def make_qc_code(
    rows: Annotated[int, typer.Argument(help="J, the block rows.")],
    columns: Annotated[int, typer.Argument(help="L, the block columns.")],
    lifting: Annotated[int, typer.Argument(help="p, the size of a circulant.")],
    least_girth: Annotated[int, typer.Option("--girth", help="6 or 8.")] = 8,
    seed: Seed = 0,
    output: Output = None,
    to: OutputFormat = None,
    puncture: Puncture = None,
    shorten: Shorten = None,
) -> None:
    """Search for a J x L table of shifts with no short cycles."""
    name = _chosen_format(output, to, "qc")
    code = make_qc(rows, columns, lifting, girth=least_girth, seed=seed)
    _write(_with_unsent(code, puncture, shorten), output, name)


@make_app.command("peg")
def make_peg_code(
    n: Annotated[int, typer.Argument(help="The bits.")],
    m: Annotated[int, typer.Argument(help="The checks.")],
    degrees: Annotated[
        str,
        typer.Option(
            help="Every column's weight, or weights with their fractions of the columns, "
            "such as 2:0.5,3:0.3,8:0.2."
        ),
    ] = "3",
    seed: Seed = 0,
    output: Output = None,
    to: OutputFormat = None,
    puncture: Puncture = None,
    shorten: Shorten = None,
) -> None:
    """Grow an unstructured code edge by edge, keeping its cycles long."""
    name = _chosen_format(output, to, "alist")
    code = make_peg(n, m, _parse_degrees(degrees), seed=seed)
    _write(_with_unsent(code, puncture, shorten), output, name)


def _note_warnings(reading: Reading, generator_flag: str = "--generator") -> None:
    for message in reading.facts["warnings"]:
        note(f"warning: {message.replace('--generator', generator_flag)}")


def _with_unsent(code: Code, puncture: list[str] | None, shorten: list[str] | None) -> Code:
    for positions in puncture or []:
        code = code.puncture(parse_positions(positions))
    for positions in shorten or []:
        code = code.shorten(parse_positions(positions))
    return code


def _parse_degrees(text: str) -> dict[int, float]:
    parts = [part.partition(":") for part in text.split(",")]
    try:
        fractions = {int(weight): float(share) if colon else 1.0 for weight, colon, share in parts}
    except ValueError:
        fractions = {}
    if len(fractions) != len(parts):
        raise CodeError(
            f"--degrees is one weight, or each weight once with its fraction, such as "
            f"2:0.5,3:0.3,8:0.2, not {text!r}"
        )
    return fractions


def _chosen_format(output: Path | None, stated: str | None, printed: str) -> str:
    return stated or (format_for(output) if output else printed)


def _write_file(code: Code, output: Path | None, name: str) -> None:
    if output:
        save_code(code, output, format=name)
    else:
        sys.stdout.buffer.write(write_code(code, name))
        sys.stdout.buffer.flush()


def _write(code: Code, output: Path | None, name: str) -> None:
    _write_file(code, output, name)
    figures = f"n {code.n}, m {code.m}, sent {code.sent}, girth {girth(code) or 'infinite'}"
    print(f"wrote {name}: {figures}, id {code.id}", file=sys.stderr)


def _summary(code: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "read as", code["read_as"]
    yield from (("warning", message) for message in code["warnings"])
    yield "id", code["id"]
    yield "n", f"{code['n']} bits"
    dependent = code["m"] - code["rank"]
    yield "m", f"{code['m']} checks" + (f", {dependent} of them dependent" if dependent else "")
    yield "k", f"{code['k']}" + (f", at {_cut(code['information_positions'])}" if code["k"] else "")
    for bits in ("punctured", "shortened", "order"):
        if code[bits]:
            yield bits, _cut(code[bits])
    yield "sent", f"{code['sent']} bits"
    rate = (
        "none, so the code cannot be simulated" if code["rate"] is None else f"{code['rate']:.6f}"
    )
    yield "rate", rate
    yield "edges", f"{code['edges']}"
    yield "girth", f"{code['girth'] or 'infinite: there is no cycle'}"
    for label, key in (("bit degrees", "variable_degrees"), ("check degrees", "check_degrees")):
        yield label, ", ".join(f"{count} of degree {degree}" for degree, count in code[key].items())
    if code["lifting"]:
        blocks = f"{code['block_rows']} x {code['block_columns']} blocks"
        yield "quasi-cyclic", f"{blocks} of size {code['lifting']}"
    if stream := code["unwrapped"]:
        frames = f"frames of {stream['frame_bits']} bits, rate {stream['rate']:.6f}"
        yield "unwrapped", f"period {stream['period']}, memory {stream['memory']}, {frames}"


def _cut(positions: str) -> str:
    if len(positions) <= _LONGEST_LIST:
        return positions
    return re.sub("[, ][^, ]*$", "", positions[:_LONGEST_LIST]) + ",... (--json has all)"
