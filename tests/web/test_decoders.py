"""The decoder's fields in the form."""

from playwright.sync_api import expect

from tests.web.browser import button, field, state


def submitted_decoder(page):
    with page.expect_response("**/v1/jobs") as answer:
        button(page, "Run").click()
    expect(state(page)).to_have_text("done")
    return answer.value.request.post_data_json["decoder"]


def test_a_rule_brings_its_own_defaults_and_hidden_fields_are_not_sent(client, page):
    page.goto(f"{client.url}/#/new")
    field(page, "Eb/N0 (dB)").fill("0")
    field(page, "Clip (LLR)").fill("16.6")
    field(page, "Rule").select_option("min-star")
    expect(field(page, "Precision")).to_have_value("int8")
    expect(field(page, "Step (LLR)")).to_be_visible()
    expect(field(page, "Step (LLR)")).to_have_value("0.15")
    expect(field(page, "Clip (LLR)")).to_be_hidden()
    field(page, "Step (LLR)").fill("0.25")
    assert submitted_decoder(page) == {"rule": "min-star", "step": 0.25}

    page.get_by_text("Run again", exact=True).click()
    field(page, "Precision").select_option("int8")
    field(page, "Rule").select_option("sum-product")
    field(page, "Clip (LLR)").fill("20")
    assert submitted_decoder(page) == {"clip": 20}
    expect(page.get_by_text("clip 20").first).to_be_visible()
