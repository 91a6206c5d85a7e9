"""Curves in a table: our own CSV, or any columns of a channel value and error rates."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from ldpcsim.model.documents.points import BINARY_CHANNELS
from ldpcsim.model.errors import JobError
from ldpcsim.report.charts.chart import Curve, Measured
from ldpcsim.report.files.cell_table import CellTable, Row, cell_table
from ldpcsim.report.files.csv_table import SETTING_FIELDS

# The heading of the channel value, in the order of preference: the channel, and the axis's title.
_AXES = (
    (r"e_?b\W*(?:over)?_?n_?[0o].*|snr_?b(?:_?db)?", "awgn", "Eb/N0 (dB)"),
    (r"e_?s\W*(?:over)?_?n_?[0o].*", "awgn", "Es/N0 (dB)"),
    (r"snr.*|db", "awgn", "SNR (dB)"),
    (r"ep|eps(?:ilon)?|\u03b5|.*erasure.*|.*bec\b.*", "bec", "Erasure probability"),
    (r".*crossover.*|.*bsc\b.*|q_?ber|r(?:aw)?[ _]?ber", "bsc", "Crossover probability"),
    (r"p|prob(?:ability)?", "bec", "Probability"),
)
_RATE = re.compile(
    r"(?i)(?<![a-z])(?:(?P<ber>ber|p_?b|bit[ _-]?error[ _-]?(?:rate|ratio))|"
    r"fer|bler|wer|per(?! )|cer|p_?[fw]|"
    r"(?:frame|block|word|packet)[ _-]?error[ _-]?(?:rate|ratio))(?![a-z])"
)
_NO_CURVE = re.compile(r"(?i)low|high|upper|std|interval|\bci\b|_var|time|sec")
_HOW = "begin it with headings such as `EbN0 BER FER`"


def read_rate_table(text: str, label: str, tell: Callable[[str], None]) -> list[Curve]:
    """No curves if the text holds no table. `tell` is given each thing that had to be assumed."""
    table = cell_table(text, lambda cells: _axis_of(cells) is not None)
    if table is None:
        return []
    keys = [re.sub(r"[\s_]+", "_", heading.lower()) for heading in table.headings]
    if {"job_id", "fer_low", "channel", "ebn0_db", "probability"} <= {*keys}:
        return list(_own_curves(CellTable(keys, table.rows)))
    return list(_plain_curves(table, label, tell))


def _axis_of(headings: list[str]) -> tuple[int, str, str] | None:
    if sum(map(bool, headings)) < 2:
        return None
    for pattern, channel, title in _AXES:
        for column, heading in enumerate(headings):
            if re.fullmatch(pattern, re.sub(r"[$\\{}]", "", heading[:100]), re.IGNORECASE):
                return column, channel, title
    return None


def _plain_curves(table: CellTable, label: str, tell: Callable[[str], None]) -> Iterator[Curve]:
    if axis := _axis_of(table.headings):
        x_column, channel, title = axis
        if title == "SNR (dB)":
            tell("SNR was taken as Eb/N0; head the column EbN0 or EsN0 to say which it is")
    else:
        x_column = next(at for at, cell in enumerate(table.rows[0].cells) if cell)
        channel, title = "awgn", "SNR (dB)"
    rows = sorted(table.rows, key=lambda row: _x_of(row, x_column, channel))
    xs = [_x_of(row, x_column, channel) for row in rows]
    if again := next(
        (row for row, x, last in zip(rows[1:], xs[1:], xs, strict=False) if x == last), None
    ):
        raise JobError(
            "", f"line {again.line} repeats a point; give each curve its own columns or file"
        )
    for name, columns in _rate_columns(table, x_column, tell).items():
        series = {
            rate: [
                Measured(x=x, rate=value, low=None, high=None)
                for x, row in zip(xs, rows, strict=True)
                if (value := _rate_of(row, column))
            ]
            for rate, column in columns.items()
        }
        if any(row.number(column) == 0 for row in rows for column in columns.values()):
            tell("rates of 0 are left out, since the table gives no bound for them")
        yield Curve.model_validate(
            {"label": f"{label}, {name}" if name else label, "channel": channel, "code_rate": None}
            | {"ber": [], "fer": [], "span": (xs[0], xs[-1]), **series}
            | {"in_esn0": title.startswith("Es"), "x_title": title}
        )


def _rate_columns(
    table: CellTable, x_column: int, tell: Callable[[str], None]
) -> dict[str, dict[str, int]]:
    """For each curve's name, the columns of its BER and FER."""
    curves: dict[str, dict[str, int]] = {}
    for column, heading in enumerate(table.headings):
        if column != x_column and (rate := _RATE.search(heading)) and not _NO_CURVE.search(heading):
            name = (heading[: rate.start()] + heading[rate.end() :]).strip(" _-:,()[]")
            if (
                curves.setdefault(name, {}).setdefault("ber" if rate["ber"] else "fer", column)
                != column
            ):
                raise JobError("", f"two columns are headed like {heading[:40]!r}; rename one")
    if curves:
        return curves
    width = max(len(row.cells) for row in table.rows)
    others = [
        at for at in range(width) if at != x_column and any(row.text(at) for row in table.rows)
    ]
    if table.headings and all(
        0 <= (row.number(at) or 0) <= 1 for row in table.rows for at in others
    ):
        tell("no heading says BER or FER, so all rates were taken as BER; put one in each heading")
        return {table.headings[at]: {"ber": at} for at in others}
    if table.headings or len(others) > 2:
        raise JobError("", f"nothing tells which columns are error rates; {_HOW}")
    # A frame error has at least one bit error, and at most all.
    others.sort(key=lambda at: sum(_rate_of(row, at) or 0 for row in table.rows))
    columns = dict(zip(("ber", "fer"), others, strict=False))
    taken = ", ".join(f"column {at + 1} as the {rate.upper()}" for rate, at in columns.items())
    tell(f"column {x_column + 1} was taken as Eb/N0 in dB, {taken}; to say otherwise, {_HOW}")
    return {"": columns}


def _own_curves(table: CellTable) -> Iterator[Curve]:
    column = {heading: at for at, heading in reversed(list(enumerate(table.headings)))}.get
    # A sweep's other varied fields stand between these two.
    varied = table.headings[(column("arithmetic_version") or 0) + 1 : column("method")]
    settings = [name for name in ("code", *SETTING_FIELDS, *varied) if column(name) is not None]
    jobs: dict[tuple[str, int], list[Row]] = {}
    seen = Counter[tuple[str, ...]]()
    for row in table.rows:
        # Tables that were joined may hold one job twice.
        point = tuple(row.text(column(name)) for name in ("job_id", "ebn0_db", "probability"))
        seen[point] += 1
        jobs.setdefault((point[0], seen[point]), []).append(row)
    titles = [
        rows[0].text(column("name")) or rows[0].text(column("code")) for rows in jobs.values()
    ]
    values: dict[tuple[str, str], set[str]] = {}
    for title, rows in zip(titles, jobs.values(), strict=True):
        for name in settings:
            values.setdefault((title, name), set()).add(rows[0].text(column(name)))
    for title, rows in zip(titles, jobs.values(), strict=True):
        differing = (name for name in settings if len(values[title, name]) > 1)
        words = (
            f"{name.removeprefix('decoder.')} {rows[0].text(column(name))[:40]}"
            for name in differing
        )
        yield _own_curve(", ".join([title.removeprefix("'"), *words]), rows, column)


def _own_curve(label: str, rows: list[Row], column: Callable[[str], int | None]) -> Curve:
    first = rows[0]
    channel = first.text(column("channel")).lower()
    modulation = first.text(column("modulation")) or "bpsk"
    x_column = column("probability" if channel in BINARY_CHANNELS else "ebn0_db")
    points = sorted(((_x_of(row, x_column, channel), row) for row in rows), key=lambda one: one[0])
    fields: dict[str, Any] = {
        "label": label,
        "channel": channel,
        "span": (points[0][0], points[-1][0]),
    }
    for rate in ("ber", "fer"):
        fields[rate] = [
            Measured(
                x=x,
                rate=value,
                low=_rate_of(row, column(f"{rate}_low")),
                high=_rate_of(row, column(f"{rate}_high")),
                estimated=row.text(column("method")) == "deep",
                warnings=list(filter(None, [row.text(column("warnings"))])),
            )
            for x, row in points
            if (value := _rate_of(row, column(rate))) is not None
        ]
    place = "p = {:g}" if channel in BINARY_CHANNELS else "{:g} dB"
    fields["warnings"] = [
        f"{place.format(one.x)}: {text}" for one in fields["fer"] for text in one.warnings
    ]
    fields["code_rate"] = _rate_of(first, column("rate"))
    fields["k_factor"] = min(max(first.number(column("fading.k_factor")) or 0, 0), 10_000)
    try:
        fields["modulation"] = json.loads(modulation) if modulation.startswith("{") else modulation
        return Curve.model_validate(fields)
    except (ValueError, RecursionError):
        message = f"line {first.line} has no known channel and modulation; correct it"
        raise JobError("", message) from None


def _x_of(row: Row, column: int | None, channel: str) -> float:
    lowest, highest = (0, 1) if channel in BINARY_CHANNELS else (-200, 200)
    if (x := row.number(column)) is None or not lowest <= x <= highest:
        raise JobError(
            "", f"line {row.line} has no channel value from {lowest} to {highest}; correct it"
        )
    return x


def _rate_of(row: Row, column: int | None) -> float | None:
    if (rate := row.number(column)) is not None and not 0 <= rate <= 1:
        raise JobError(
            "", f"line {row.line}: {rate:g} is no rate from 0 to 1; correct it, or {_HOW}"
        )
    return rate
