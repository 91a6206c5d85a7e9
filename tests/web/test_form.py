import re

import pytest
from playwright.sync_api import expect

from ldpcsim import Code
from tests.web.browser import button, field, link, markers, rows, shown_id, state

BASE_MATRIX = {"name": "base.txt", "mimeType": "text/plain", "buffer": b"0 1 2 -1\n3 -1 0 4\n"}


def expect_error(page, label, words):
    expect(field(page, label)).to_have_attribute("aria-invalid", "true")
    expect(field(page, label)).to_have_accessible_description(re.compile(words))


def test_a_new_user_gets_a_curve_in_one_click(client, page):
    page.goto(client.url)
    button(page, "Run an example").click()
    expect(markers(page)).to_have_count(2 * 9)


def test_the_form_runs_by_keyboard_alone(client, page):
    page.goto(client.url)
    expect(button(page, "Run an example")).to_be_visible()
    for _ in range(5):
        page.keyboard.press("Tab")
    expect(link(page, "New job")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator(".facts")).to_have_text("n648k324rate0.5girth6")
    for _ in range(9):
        page.keyboard.press("Tab")
    expect(field(page, "Eb/N0 (dB)")).to_be_focused()
    page.keyboard.type("1:0.25:1.75")
    page.keyboard.press("Enter")
    expect(rows(page, "Points")).to_have_count(4)
    button(page, "Extend").focus()
    expect(state(page)).to_have_text("done")
    expect(button(page, "Extend")).to_be_focused()


def test_a_file_is_uploaded_described_and_run(client, page, watch):
    watch.provokes(422)
    page.goto(f"{client.url}/#/new")
    with page.expect_file_chooser() as chooser:
        button(page, "Upload a file").click()
    chooser.value.set_files(BASE_MATRIX)
    expect(page.locator(".inset")).to_contain_text(re.compile(r"base\.txt: .*lifting size"))
    button(page, "Run").click()
    expect_error(page, "Matrix", "was not read")
    field(page, "Lifting size").fill("5")
    field(page, "Lifting size").press("Enter")
    expect(page.locator(".facts")).to_contain_text("n20k10rate0.5girth")
    field(page, "Kind").select_option("bsc")
    field(page, "Probability").fill("0.1, 0.2")
    button(page, "Run").click()
    result = client.result(shown_id(page))
    assert (result.code_name, result.probability.tolist()) == ("base.txt", [0.1, 0.2])
    assert client.submissions().total == 1


def test_a_doubtful_file_is_told_of_and_can_be_read_otherwise(client, page):
    rows = b"<b>G</b>\n1 0 0 0 1 1 0\n0 1 0 0 1 0 1\n0 0 1 0 0 1 1\n0 0 0 1 1 1 1\n"
    page.goto(f"{client.url}/#/new")
    with page.expect_file_chooser() as chooser:
        button(page, "Upload a file").click()
    chooser.value.set_files({"name": "<i>g.txt", "mimeType": "text/plain", "buffer": rows})
    expect(page.locator(".warnings")).to_contain_text(re.compile("<i>g.txt: .*“It holds: G"))
    button(page, "Read it otherwise").click()
    field(page, "It holds").select_option("true")
    button(page, "Read it again").click()
    expect(page.locator(".facts")).to_contain_text("n7k4")
    field(page, "Kind").select_option("bsc")
    field(page, "Probability").fill("0.1")
    button(page, "Run").click()
    assert client.result(shown_id(page)).code.k == 4
    expect(page.locator("main header")).to_contain_text("skipped 1 title line; a generator matrix")
    expect(page.locator("main header .warnings")).to_contain_text("H was worked out from G")


def test_each_error_appears_beside_its_field(client, page, watch):
    watch.provokes(422, 404)
    page.goto(f"{client.url}/#/new")
    field(page, "Eb/N0 (dB)").fill("0:3:0.5")
    button(page, "Run").click()
    expect_error(page, "Eb/N0 (dB)", "start:step:stop")
    field(page, "Eb/N0 (dB)").fill("1 two")
    field(page, "Iterations").fill("-3")
    field(page, "Frame errors").fill("many")
    button(page, "Run").click()
    expect_error(page, "Iterations", "equal to 0, not -3")
    expect_error(page, "Frame errors", "not 'many'")
    expect_error(page, "Eb/N0 (dB)", "not 'two'")
    expect(field(page, "Eb/N0 (dB)")).to_be_focused()

    for label, text in {
        "Eb/N0 (dB)": "1",
        "Iterations": "5",
        "Frame errors": "",
        "Frames": "",
    }.items():
        field(page, label).fill(text)
    button(page, "Run").click()
    expect(page.get_by_role("region", name="Stop")).to_contain_text("Nothing would end a point")
    field(page, "Matrix").select_option(label="Another name or id…")
    field(page, "Name or id").fill("wifi-648-9/9")
    field(page, "Name or id").blur()
    expect_error(page, "Name or id", "wifi-648")
    assert client.submissions().total == 0


def test_running_again_starts_from_every_field_of_the_job(client, page):
    first = client.submit(
        {"base_matrix": [[0, 1, 2, -1], [3, -1, 0, [1, 4]]], "lifting": 9},
        **{"name": "mine", "channel": "bec", "probability": [0.3, 1e-7], "seed": 2**53 - 1},
        **{"rule": "min-sum", "precision": "int8", "offset": 0.5, "message_limit": 20},
        **{"schedule": "layered", "early_stop": False, "codeword": "random", "count": "codeword"},
        **{"frame_errors": None, "max_frames": 100, "ber_below": 1e-9},
    )
    page.goto(f"{client.url}/#/jobs/{first.id}")
    link(page, "Run again").click()
    field(page, "Iterations").fill("7")
    button(page, "Run").click()
    decoder = first.job.decoder.model_copy(update={"iterations": 7})
    assert client.result(shown_id(page)).job == first.job.model_copy(update={"decoder": decoder})


def submitted(page, label="Run"):
    """The body that the form sends. It is refused, so that nothing runs and the form stays."""
    refusal = {"error": {"status": 409, "message": "not now"}}
    page.route(
        re.compile("/v1/(job|sweep)s$"), lambda route: route.fulfill(status=409, json=refusal)
    )
    with page.expect_request(lambda request: request.method == "POST") as request:
        button(page, label).click()
    expect(button(page, label)).not_to_have_attribute("aria-busy", "true")
    return request.value.post_data_json


def test_the_points_are_auto_and_untouched_limits_follow_the_choices(client, page, watch):
    watch.provokes(409)
    page.goto(f"{client.url}/#/new")
    auto = {"code": "wifi-648-1/2", "ebn0_db": "auto"}
    assert submitted(page) == auto | {"stop": {"ber_below": 1e-5}}
    field(page, "Eb/N0 (dB)").fill("1, 5")
    assert submitted(page) == auto | {"ebn0_db": [1, 5]}
    field(page, "Eb/N0 (dB)").fill("Auto")
    field(page, "Or to a FER of").fill("1e-12")
    expect(page.locator(".caution")).to_contain_text("deep estimate")

    field(page, "Method").select_option("deep")
    expect(page.locator(".caution")).to_be_hidden()
    expect(field(page, "Relative error")).to_have_value("0.25")
    expect(field(page, "Frame errors")).to_have_value("")
    assert submitted(page) == auto | {"method": "deep", "stop": {"fer_below": 1e-12}}
    field(page, "Frame errors").fill("100")
    assert submitted(page)["stop"] == {"fer_below": 1e-12, "frame_errors": 100}
    field(page, "Relative error").fill("")
    assert submitted(page)["stop"] == {"fer_below": 1e-12, "relative_error": None}

    button(page, "Vary a field").click()
    field(page, "Vary").select_option("method")
    field(page, "Values").fill("count, deep")
    assert submitted(page, "Run 2 jobs")["vary"] == {"method": ["count", "deep"]}


def test_a_sweep_is_submitted_shown_and_run_again(client, page, watch):
    watch.provokes(422)
    page.goto(f"{client.url}/#/new")
    field(page, "Eb/N0 (dB)").fill("1:0.5:1.5")
    field(page, "Frame errors").fill("5")
    button(page, "Vary a field").click()
    field(page, "Values").fill("5, -1")
    button(page, "Run 2 jobs").click()
    expect_error(page, "Values", "not -1")
    field(page, "Values").fill("5:5:15")
    button(page, "Run 3 jobs").click()
    expect(state(page)).to_have_text("done")
    expect(page.locator(".legend button")).to_have_text(
        [f"wifi-648-1/2, {count} iterations" for count in (5, 10, 15)]
    )
    expect(rows(page, "Jobs of the sweep")).to_have_count(3)
    first = client.sweep_status(shown_id(page)).sweep
    link(page, "Run again").click()
    button(page, "Run 3 jobs").click()
    again = client.sweep_status(shown_id(page)).sweep
    assert (again.jobs(), client.submissions().total) == (first.jobs(), 2)


@pytest.mark.slow
def test_a_deep_curve_is_run_from_the_form_explained_replayed_and_extended(client, page):
    code = client.upload(Code.from_base_matrix([[0, 0, 0, 0], [0, 1, 2, 3]], 5))["id"]
    page.goto(f"{client.url}/#/new?code={code}")
    field(page, "Method").select_option("deep")
    field(page, "Down to a BER of").fill("1e-9")
    field(page, "Relative error").fill("0.5")
    field(page, "Frames").fill("20000")
    button(page, "Run").click()
    expect(state(page)).to_have_text("done")
    result = client.result(shown_id(page))
    expect(rows(page, "Points")).to_have_count(len(result.points))
    expect(rows(page, "Points").last).to_contain_text("≈")
    expect(page.locator(".crossing")).to_contain_text(f"≈ {result.crossing().value:.2f}")
    expect(rows(page, "Shares").first).to_contain_text("Waterfall")

    button(page, "Extend").click()
    expect(field(page, "More points")).to_have_count(0)
    field(page, "Target BER").fill("1e-12")
    page.keyboard.press("Enter")
    expect(page.locator(".traits")).to_contain_text("down to BER 1e-12")
    assert client.wait(result).ber.min() < 1e-12

    page.reload()
    button(page, "Replay kept frame 0").click()
    expect(page.locator(".replay .badge")).to_be_visible()
    assert page.locator(".replay .badge").text_content() != "decoded"
