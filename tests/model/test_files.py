import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ldpcsim.model.documents.files import parse_document, read_document
from ldpcsim.model.documents.job import Job
from ldpcsim.model.errors import JobError

JOB = {"name": "Müller, // 3°", "code": "qc4x24-422", "ebn0_db": [3, 3.1], "seed": 7}
TOML = '# für\nname = "Müller, // 3°"\ncode = "qc4x24-422"\nebn0_db = [3, 3.1]\nseed = 7\n'
JSON = json.dumps(JOB, indent=2, ensure_ascii=False)
SAVINGS = {
    "utf-8": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "fenced": lambda text: f"```\n{text}\n```\n".encode(),
    "fenced in prose": lambda text: f"Try this:\n\n~~~~ job\n{text}\n~~~~\nIt's quick.".encode(),
    "capital keys": lambda text: (
        text.replace("seed", "Seed").replace("ebn0_db", "EbN0_dB").encode()
    ),
    "blank lines": lambda text: ("\n\n" + text.replace("\n", " \n\n\t")).encode(),
    "whole floats": lambda text: text.replace("7", "7.0").encode(),
    "no-break spaces": lambda text: text.replace(" 7", "\u00a07").encode(),
}


@pytest.mark.parametrize("text", [TOML, JSON], ids=["toml", "json"])
@pytest.mark.parametrize("saving", SAVINGS)
def test_a_file_gives_the_same_job_however_it_was_saved(text, saving):
    assert Job.parse(parse_document(SAVINGS[saving](text))) == Job.parse(JOB)


@pytest.mark.parametrize(("word", "page"), [("Проба", "cp1251"), ("测试", "gbk")])
def test_another_code_page_does_in_a_comment_but_is_not_guessed_in_a_name(word, page):
    assert parse_document(f"# {word}\nseed = 1".encode(page)) == {"seed": 1}
    with pytest.raises(JobError, match="save it as UTF-8"):
        parse_document(f'name = "{word}"'.encode(page))


@pytest.mark.parametrize(
    ("word", "page"),
    [
        ("表の実験", "shift_jis"),
        ("テスト", "shift_jis"),
        ("ソ", "shift_jis"),
        ("功", "big5"),
        ("実験", "iso2022_jp"),
    ],
)
@pytest.mark.parametrize("form", ['name = "{}"', '{{"name": "{}"}}'])
def test_an_encoding_that_breaks_the_syntax_is_named_as_the_cause(word, page, form):
    with pytest.raises(JobError, match=r"unknown encoding.*UTF-8"):
        parse_document(form.format(word).encode(page))


def test_keywords_take_any_letter_case_and_names_keep_theirs():
    words = {"channel": "rice", "method": "deep", "ebn0_db": "auto", "codeword": "random"}
    words |= {"interleaver": "columns", "demapper": "max-log", "modulation": "16qam"}
    decoder = {"rule": "min-sum", "schedule": "layered", "precision": "int8"}
    same = {"name": "AWGN", "code": "My.alist", "stop": {"ber_below": 1e-9}}
    expected = Job.parse(same | words | {"decoder": decoder})
    for change in (str.upper, str.title):
        changed = [{key: change(word) for key, word in one.items()} for one in (words, decoder)]
        assert Job.parse(same | changed[0] | {"decoder": changed[1]}) == expected
    assert (expected.name, expected.code) == ("AWGN", "My.alist")


def test_json_may_have_comments_and_closing_commas():
    text = "// Code A\n" + JSON.replace("3.1\n", "3.1,\n").replace("7\n", "7, // lucky\n")
    assert parse_document(text.encode()) == JOB


@pytest.mark.parametrize("off", ["false", "inf", '"off"', '"Off"'])
def test_toml_can_turn_a_limit_off(off):
    job = Job.parse(parse_document(f"{TOML}[stop]\nframe_errors = {off}\n".encode()))
    assert job.stop.frame_errors is None


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("My job\nseed = 1", ["line 1", "begin a title or comment with #"]),
        ("seed = 1\ncode = \u201ca\u201d", ["line 2", "straight quotes"]),
        ("code = qc4x24-422", ["line 1", "in quotes"]),
        ("ebn0_db = 2,5", ["decimal point"]),
        ("ebn0_db = 1:0.5:3", ["{start = 1"]),
        ('code = "C:\\codes\\h.alist"', ["write a path with /"]),
        ("[stop]\nmax_frames = null", ["line 2", "false"]),
        ("ebn0_db = [1,\n2", ["line 2", "TOML"]),
        ('{"seed": 1,\n"seed": 2}', ["'seed' is given twice"]),
        ('{\n"seed": 1\n"code": "a"}', ["line 3", "JSON"]),
        ('{"ebn0_db": [,]}', ["line 1", "JSON"]),
        ("seed = 1\n```\nname = 'a'\n```", ["outside the code block"]),
        ("```\nseed = 1\n```\n```\nseed = 2\n```", ["several code blocks"]),
        ("Here:\n```toml\nseed = 1\nname = a\n```", ["line 4", "in quotes"]),
        ("code: wifi-648-1/2", ["YAML is not read"]),
        ("seed = 1\nSeed = 2", ["'seed' is given twice"]),
        ('[{"seed": 1}]', ["is a list"]),
        ('{"name": "\\ud800"}', ["half a character"]),
        pytest.param('{"a":' * 100_000, ["nested too deeply"], id="deep"),
        ("a = " + "[" * 20 + "]" * 20, ["nested too deeply"]),
        pytest.param('{"seed": ' + "9" * 5000 + "}", ["too many digits"], id="long number"),
        pytest.param("#" * (4 * 2**20 + 1), ["limit of 4 MiB"], id="long file"),
    ],
)
def test_a_damaged_file_gets_its_line_and_a_remedy(text, words):
    with pytest.raises(JobError) as refusal:
        parse_document(text.encode())
    assert all(word in str(refusal.value) for word in words), refusal.value


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.sampled_from([TOML, JSON]), st.integers(0, 120), st.integers(0, 9), st.binary(max_size=6))
def test_a_mutated_file_is_a_job_or_a_job_error(text, at, cut, inserted):
    data = text.encode()
    try:
        outcome = Job.parse(parse_document(data[:at] + inserted + data[at + cut :])).values
    except JobError as error:
        outcome = str(error)
    assert outcome


def test_a_code_file_is_looked_for_beside_the_job_file(tmp_path):
    (tmp_path / "h.alist").touch()
    (tmp_path / "s.toml").write_text(
        'job.code = "h.alist"\nvary.code = ["h.alist", "wifi-648-1/2"]'
    )
    document = read_document(tmp_path / "s.toml")
    assert document["job"]["code"] == str(tmp_path / "h.alist")
    assert document["vary"]["code"] == [str(tmp_path / "h.alist"), "wifi-648-1/2"]
