import io

import pytest
from rich.console import Console

from ldpcsim.report.labels import description, legend_labels
from ldpcsim.report.progress import follow
from ldpcsim.report.table import result_table
from ldpcsim.report.text import duration, printable
from tests.report.results import HOSTILE_NAMES, point, result


def shown(result, width):
    console = Console(file=io.StringIO(), width=width)
    console.print(result_table(result))
    return console.file.getvalue()


def last_rows(result, width):
    return [line.split() for line in shown(result, width).splitlines()[-len(result.points) :]]


def test_a_wide_terminal_gets_every_count_and_whole_intervals():
    assert last_rows(result(), 130)[1] == [
        *("2.0", "20,000", "1,900", "100"),
        *("2.93e-04", "2.4e-04", "to", "3.6e-04"),
        *("5.00e-03", "4.1e-03", "to", "6.1e-03"),
        *("12.3k", "done"),
    ]


def test_80_columns_get_relative_intervals():
    assert last_rows(result(), 80)[1] == [
        *("2.0", "20,000", "100", "2.93e-04", "-19%", "+22%", "5.00e-03", "-19%", "+22%"),
        *("12.3k", "done"),
    ]


def test_the_largest_counts_still_fit_80_columns_on_one_line():
    huge = result([(-10.125, 9 * 10**15, 10**12, 10**13), (5.0, 10**9, 1, 3)])
    first, second = last_rows(huge, 80)
    assert first[:3] == ["-10.125", "9P", "1T"]
    assert second[-4:] == ["-97%", "x5.6", "12.3k", "done"]


@pytest.mark.parametrize("width", [80, 130])
def test_a_point_with_no_errors_is_a_bound_and_never_a_zero(width):
    row = last_rows(result(), width)[2]
    assert row.count("<3.7e-06") == 2
    assert "0.00e+00" not in row


def test_a_running_job_shows_its_time_left_and_sorts_its_points():
    points = [point(3.0, 0, 0, 0), point(2.0, 500, 5, 50, stopped_by=None, seconds_left=200)]
    running = result(points=points, state="running").model_copy(update={"progress": 0.999})
    assert "running, 99%" in shown(running, 80)
    busy, waiting = last_rows(running, 80)
    assert busy[-2:] == ["3.3", "min"]
    assert waiting == ["3.0", "0", "0"]


@pytest.mark.parametrize("name", HOSTILE_NAMES)
def test_a_name_stays_text_in_the_terminal(name):
    assert shown(result(name=name), 100).startswith(name)


def test_control_characters_never_reach_the_terminal():
    failed = result(code_name="a\x1b[2J\u202e").model_copy(update={"error": "\x07"})
    text = shown(failed, 100)
    assert not set(text) & set("\x1b\u202e\x07")
    assert printable("Größe 速い") == "Größe 速い"


def test_a_name_stays_text_in_a_notebook():
    html = result(name="<img src=x>", code_name="<b>")._repr_html_()
    assert "&lt;img src=x&gt;" in html
    assert "&lt;b&gt; (648, 324)" in html
    assert "<td>&lt;3.7e-06</td>" in html


def test_the_description_names_what_is_not_the_default():
    assert description(result(rule="min-sum", scale=0.75, seed=3)) == (
        "wifi-648-1/2 (648, 324), rate 0.5, min-sum, flooding, 30 iterations, scale 0.75, seed 3"
    )


def test_a_legend_names_only_what_differs():
    results = [result(iterations=10), result(iterations=20), result(name="mine"), result(name="x")]
    assert legend_labels([*results, result(name="x")]) == [
        "wifi-648-1/2, 10 iterations",
        "wifi-648-1/2, 20 iterations",
        "mine",
        "x (1)",
        "x (2)",
    ]


@pytest.mark.parametrize(
    ("seconds", "text"), [(0.2, "1 s"), (99.6, "1.7 min"), (5399, "1.5 h"), (1e12, ">999 d")]
)
def test_durations(seconds, text):
    assert duration(seconds) == text


@pytest.mark.parametrize("terminal", [True, False])
def test_the_progress_bar_is_drawn_only_for_a_terminal(terminal, capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    half = result(state="running").model_copy(update={"progress": 0.5, "seconds_left": 12})
    assert follow([half, result()]).state == "done"
    bar = f"[{'#' * 15}{'.' * 15}]  50% running, 12 s left"
    written = capsys.readouterr().err
    assert (bar in written) if terminal else (written == "")


def test_labels_name_a_clip_and_leave_out_a_rules_own_defaults():
    assert description(result(rule="min-star")).endswith("min-star, flooding, 30 iterations, int8")
    assert description(result(rule="min-star", step=0.25)).endswith("int8, step 0.25")
    labels = legend_labels([result(), result(clip=16.6)])
    assert labels == ["wifi-648-1/2, no clip", "wifi-648-1/2, clip 16.6"]
