"""The table that AFF3CT prints, read as curves to draw beside our own."""

import math
import re
from dataclasses import dataclass, field

from ldpcsim.model.errors import JobError
from ldpcsim.model.statistics.intervals import binomial_interval
from ldpcsim.report.charts.chart import Curve, Measured

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_SETTING = re.compile(r"#\s*\*\*\s*(.+?)\s*=\s*(.+)")
_SECTION = re.compile(r"#\s*\*\s+(\w+)")
_NEEDED = ("FRA", "FE", "BER", "FER")


@dataclass
class _Run:
    title: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    rows: dict[float, dict[str, float]] = field(default_factory=dict)
    in_db: bool = True


def read_aff3ct(text: str, label: str) -> list[Curve]:
    r"""One curve for each run in the text; none if it holds no such table.

    AFF3CT gives no intervals. The FER's follows from the counts; the BER's cannot, as it depends
    on how the bit errors fell into frames.

    >>> text = "# Eb/N0 || FRA | FE | BER | FER\n3.0 || 2000 | 100 | 1.8e-03 | 5.0e-02"
    >>> [(point.x, point.rate) for point in read_aff3ct(text, "a run")[0].fer]
    [(3.0, 0.05)]
    """
    runs, section = [_Run()], ""
    headings: list[str] | None = None
    for number, line in enumerate(_COLOUR_CODE.sub("", text).splitlines(), 1):
        line = line.strip()
        cells = [cell.strip() for cell in re.split(r"\|+", line.removeprefix("#"))]
        starts_run = line == "[metadata]" or "FORWARD ERROR CORRECTION TOOLBOX" in line
        if starts_run and runs[-1].rows:
            runs.append(_Run())
        elif line.startswith("title="):
            runs[-1].title = line.removeprefix("title=").strip()
        elif setting := _SETTING.match(line):
            runs[-1].settings.setdefault(f"{section}.{setting[1]}", setting[2])
        elif opening := _SECTION.match(line):
            section = opening[1]
        elif line.startswith("#"):
            headings = cells if set(_NEEDED) <= set(cells) else headings
        elif headings and len(cells) > 1 and any(cells):
            _add_row(runs[-1], headings, cells, number)
    return [_curve(run, label) for run in runs if run.rows]


def _add_row(run: _Run, headings: list[str], cells: list[str], line: int) -> None:
    axis = next((name for name in ("Eb/N0", "EP") if name in headings), None)
    if axis is None:
        raise JobError("", f"line {line}: the table has neither an Eb/N0 nor an EP column")
    try:
        texts = dict(zip(headings, cells, strict=True))
        row = {name: float(texts[name]) for name in (axis, *_NEEDED)}
    except ValueError:
        message = f"line {line} is not a row of {len(headings)} numbers; mend or remove it"
        raise JobError("", message) from None
    possible = 0 <= row["FE"] <= row["FRA"] and 0 <= row["BER"] <= 1 and 0 <= row["FER"] <= 1
    if not (possible and all(map(math.isfinite, row.values()))):
        raise JobError("", f"line {line} holds impossible counts or rates; mend or remove it")
    run.in_db = axis == "Eb/N0"
    # A captured terminal repeats a row as its counts grow, and the last is the final one.
    if row["FRA"]:
        run.rows[row[axis]] = row


def _curve(run: _Run, label: str) -> Curve:
    ber, fer = [], []
    for x, row in sorted(run.rows.items()):
        if not row["FE"]:
            # AFF3CT prints such a point as if it had one error. The FER's bound holds for both.
            bound = Measured(x=x, rate=0, low=0, high=binomial_interval(0, row["FRA"])[1])
            ber.append(bound)
            fer.append(bound)
            continue
        low, high = binomial_interval(row["FE"], row["FRA"])
        ber.append(Measured(x=x, rate=row["BER"], low=None, high=None))
        fer.append(Measured(x=x, rate=row["FER"], low=low, high=high))
    erasures = run.settings.get("Channel.Type") == "BEC"
    rate = re.match(r"\d*\.?\d+", run.settings.get("Simulation.Bit rate", ""))
    binary = run.settings.get("Modem.Type") in ("BPSK", "OOK")
    return Curve(
        label=run.title or label,
        channel="awgn" if run.in_db else "bec" if erasures else "bsc",
        code_rate=float(rate[0]) if rate and binary else None,
        ber=ber,
        fer=fer,
        span=(min(run.rows), max(run.rows)),
    )
