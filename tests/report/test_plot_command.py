from contextlib import suppress
from random import Random

import pytest

from ldpcsim.cli import main
from ldpcsim.model.errors import JobError
from ldpcsim.report.charts.chart import chart
from ldpcsim.report.export import export
from ldpcsim.report.files.aff3ct import read_aff3ct
from ldpcsim.report.files.saved import TableWarning, load_curves
from tests.codes.test_bad_files import mutated
from tests.report.results import result
from tests.report.test_figure import svg_texts

# The layout of AFF3CT 3's output, with made-up counts. The third row is a progress report.
AWGN = """\
# ---- A FAST FORWARD ERROR CORRECTION TOOLBOX >> ----
# * Simulation ------------
#    ** Bit rate = 0.750000 (3/4)
# * Modem -----------------
#    ** Type     = BPSK
# ------|-------||----------|-----|----|----------|----------||---------|---------
# Es/N0 | Eb/N0 ||      FRA |  BE | FE |      BER |      FER || SIM_THR |    ET/RT
#  (dB) |  (dB) ||          |     |    |          |          ||  (Mb/s) | (hhmmss)
   0.75 |  2.00 ||      100 | 900 | 10 | 9.00e-03 | 1.00e-01 ||   1.000 | 00h00'00
\x1b[1m   1.75 |  3.00 ||     5000 |  10 |  1 | 2.00e-06 | 2.00e-04 ||   1.000 | 00h00'09  *\r\
   1.75 |  3.00 ||    40000 | 200 | 10 | 5.00e-06 | 2.50e-04 ||   1.000 | 00h00'08\x1b[0m
   2.75 |  4.00 || 1.00e+09 |   0 |  0 | 1.00e-12 | 1.00e-09 ||   1.000 | 11h00'00  x
# End of the simulation.
"""
ERASURES = """\
[metadata]
title=my $\\frac{$ run

[trace]
# * Channel ------------
#    ** Type = BEC
#    EP || FRA |  BE | FE |      BER |      FER || SIM_THR |    ET/RT
 0.2000 ||  20 | 400 | 10 | 2.00e-02 | 5.00e-01 ||   1.000 | 00h00'00
"""


def run(*arguments):
    with pytest.raises(SystemExit) as end:
        main(["plot", *map(str, arguments)])
    return end.value.code


def test_aff3cts_table_is_read_with_each_points_final_counts():
    (curve,) = read_aff3ct(AWGN, "theirs")
    assert (curve.label, curve.channel, curve.code_rate) == ("theirs", "awgn", 0.75)
    assert [(point.x, point.rate) for point in curve.ber] == [(2, 9e-3), (3, 5e-6), (4, 0)]
    assert curve.ber[0].high is None
    assert (curve.fer[0].low, curve.fer[0].high) == pytest.approx((0.049, 0.1762), abs=1e-4)


def test_aff3cts_rate_for_no_errors_becomes_a_bound():
    clean = read_aff3ct(AWGN, "")[0].fer[-1]
    assert (clean.rate, clean.high) == (0, pytest.approx(3.689e-9, rel=1e-3))


def test_several_runs_in_a_file_are_several_curves():
    curves = read_aff3ct(AWGN + ERASURES + AWGN.replace("BPSK", "QAM"), "file")
    assert [(curve.label, curve.channel, curve.code_rate) for curve in curves] == [
        ("file", "awgn", 0.75),
        ("my $\\frac{$ run", "bec", None),
        ("file", "awgn", None),
    ]


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        ("| 9.00e-03 | 1.00e-01 ||   1.000 | 00h00'00", "", "line 9 is not a row"),
        ("9.00e-03", "nan", "line 9 holds impossible"),
        ("|      100 |", "|        5 |", "line 9 holds impossible"),
        ("Eb/N0", "ROP", "neither an Eb/N0 nor an EP"),
    ],
)
def test_a_damaged_table_is_refused_with_its_line(good, bad, cause):
    with pytest.raises(JobError, match=cause):
        read_aff3ct(AWGN.replace(good, bad), "")


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result(name="ours").save("ours.json")
    (tmp_path / "theirs.txt").write_text(AWGN, encoding="utf-16")
    return tmp_path


def test_the_command_overlays_our_result_and_aff3cts(files):
    assert run("ours.json", "theirs.txt", "-o", "figures/both.svg", "--rates", "fer") == 0
    texts = svg_texts((files / "figures/both.svg").read_bytes())
    assert {"ours", "theirs (AFF3CT)", "Capacity, R = 0.75: 1.63 dB"} <= set(texts)
    assert "Bit error rate" not in texts


def test_the_command_writes_the_same_files_as_python(files):
    assert run("ours.json", "-o", "a.svg", "-o", "a.csv", "--label", "A", "--no-uncoded") == 0
    source = result(name="ours")
    assert (files / "a.svg").read_bytes() == export(source, "svg", labels=["A"], uncoded=False)
    assert (files / "a.csv").read_bytes() == export(source, "csv")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.json"], "missing.json: No such file"),
        (["ours.json", "-o", "ber.gif"], "end its name in one of"),
        (["ours.json", "-o", "ours.json"], "is one of the sources"),
        (["theirs.txt", "-o", "t.csv"], "can only be drawn"),
        (["ours.json", "--rates", "bler"], "should be 'both'"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(files, capsys, arguments, cause):
    assert run(*arguments) == 2
    assert cause in capsys.readouterr().err
    assert sorted(path.name for path in files.iterdir()) == ["ours.json", "theirs.txt"]


POINTS = ([(1.5, 0.012), (2.0, 3.4e-4)], [(1.5, 0.25), (2.0, 0.011)])


def curves_in(tmp_path, text, encoding="utf-8"):
    (tmp_path / "t.dat").write_text(text, encoding)
    return load_curves(tmp_path / "t.dat")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "EbN0 BER FER\n1.5 0.012 0.25\n2 3.4e-4 0.011\n",
        "# run 3, I = 50\n# Eb/N0 (dB)  BLER  BER\n2.0 0.011 3.4E-04\n\n1.5 0.25 0.012 # few\n",
        "Run 2\n;;\nEb/N0 [dB];n;Bit error rate;WER\n1,5;400;0,012;25%\n2;9000;3,4E-04;1,1%\n",
        '"","ebn0_db","ber","fer"\n"0","1.5","0.012","0.25"\n"1","2","0.00034","0.011"\n',
        "| EbNo | BER | FER |\n|-|-:|-:|\n| 1.5 | 0.012 | 0.25 |\n| 2 | 3.4e\u22124 | 0.011 |\n",
        "Eb_N0\tBER\tFER\t\n1.5\t0.012\t0.25\t\n2\t3.4e-4\t0.011\t\n2.5\t\tNaN\t\n",
    ],
    ids=range(6),
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plain_table_is_read_by_its_headings(tmp_path, text, encoding):
    (curve,) = curves_in(tmp_path, text, encoding)
    for found, expected in zip((curve.ber, curve.fer), POINTS, strict=True):
        assert [(point.x, point.rate) for point in found] == [
            pytest.approx(one) for one in expected
        ]
    shown = chart([curve])
    assert (shown.x_title, shown.uncoded, shown.limits) == ("Eb/N0 (dB)", [], [])


def test_what_a_table_leaves_open_is_told(tmp_path):
    with pytest.warns(TableWarning, match="column 3 as the BER, column 2 as the FER"):
        (curve,) = curves_in(tmp_path, "1.5 0.25 0.012\n2 0.011 3.4e-4\n")
    assert [(point.x, point.rate) for point in curve.ber] == POINTS[0]
    with pytest.warns(TableWarning, match="SNR was taken as Eb/N0|rates of 0|taken as BER") as told:
        curves = curves_in(tmp_path, "SNR,spa,min-sum\n1,0.1,0.2\n2,0,0.01\n")
    assert len(told) == 3
    assert [(one.label, len(one.ber)) for one in curves] == [("t, spa", 1), ("t, min-sum", 2)]
    assert chart([*curves, result()]).x_title == "Eb/N0 (dB)"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("EbN0 BER\n1 0.1x\n2 0.01\n", "line 2: '0.1x' is not a number"),
        ("EbN0,BER\n1,0.1\n#REF!,0.01\n", "line 3: '#REF!' is not a number"),
        ("EbN0 BER FER\n1 0.1 0.5\n2 0.01\n", "line 3 has 2 cells"),
        ("EbN0 BER\n1 12\n", "line 2: 12 is no rate"),
        ("EbN0 BER\n1 0.1\n1 0.2\n", "line 3 repeats a point"),
        ("1 100 10 0.1\n2 900 10 0.01\n", "nothing tells which columns"),
        ("Nothing here\n", "nor a table of numbers"),
    ],
)
def test_a_damaged_plain_table_is_refused_with_its_line(tmp_path, text, cause):
    with pytest.raises(JobError, match=cause):
        curves_in(tmp_path, text)


def test_our_own_csv_draws_as_its_results_do(tmp_path):
    results = [result(name="=a, b", iterations=count, modulation="qpsk") for count in (10, 20)]
    erasures = [result([(0.3, 100, 10, 90)], channel="bec")]
    for group in (results, erasures):
        (tmp_path / "r.csv").write_bytes(export(group, "csv"))
        ours, theirs = chart(group), chart(load_curves(tmp_path / "r.csv"))
        unlike = {"curves": {"__all__": {"job", "label"}}}
        assert theirs.model_dump(exclude=unlike) == ours.model_dump(exclude=unlike)
    (tmp_path / "r.csv").write_bytes(export(results, "csv"))
    labels = [curve.label for curve in load_curves(tmp_path / "r.csv")]
    assert labels == ["=a, b, iterations 10", "=a, b, iterations 20"]


@pytest.mark.filterwarnings("ignore::ldpcsim.report.files.saved.TableWarning")
def test_a_mutated_table_gives_curves_or_the_one_error(tmp_path):
    random, drawn = Random(0), 0
    seeds = [
        export(result(), "csv"),
        b"# p;BER;FER\n0,4;1e-4;2e-3\n0,42;3e-3;5%\n",
        b"1 .1 .2\n2 0 .1",
    ]
    for _ in range(400):
        (tmp_path / "t").write_bytes(mutated(random.choice(seeds), random))
        with suppress(JobError):
            curves = load_curves(tmp_path / "t")
            assert all(0 <= one.rate <= 1 for curve in curves for one in curve.ber + curve.fer)
            drawn += bool(chart(curves, uncoded=False, capacity=False))
    assert 0 < drawn < 400
