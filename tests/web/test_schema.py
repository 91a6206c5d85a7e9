"""The form is made from the job's schema."""

from typing import Literal

import pytest
from playwright.sync_api import expect
from pydantic import Field

from ldpcsim.api import web
from ldpcsim.api.web.job_form import form_for
from ldpcsim.kernel_math import RULES, Rule
from ldpcsim.model.documents.decoder import Decoder
from ldpcsim.model.documents.document import Document
from ldpcsim.model.documents.job import Job
from ldpcsim.model.errors import JobError
from tests.web.browser import button, field

FORM = form_for(Job)
OUTER = {"outer.corrects": 1, "outer.parity_bits": 9}
PLAIN = {"code": "any", "ebn0_db": [1.0]}


class LaterDecoder(Decoder):
    rule: Literal["sum-product", "min-sum", "new-rule"] = "sum-product"
    iterations: int = Field(default=12, ge=3, le=77)


class Constellation(Document):
    points: list[list[float]]


class Relay(Document):
    hops: int = Field(ge=0)


class LaterJob(Job):
    """A job of some later version, of which the page's JavaScript has never heard."""

    channel: Literal["awgn", "bsc", "bec", "new-fading"] = "awgn"
    modulation: Literal["bpsk", "new-qam"] | Constellation = "bpsk"
    relay: Relay | None = None
    decoder: LaterDecoder = LaterDecoder()

    @property
    def axis(self):
        return "probability" if self.channel in ("bsc", "bec") else "ebn0_db"


def test_a_new_rule_channel_and_modulation_need_no_javascript(client, page, watch, monkeypatch):
    watch.provokes(422)
    monkeypatch.setattr(web, "Job", LaterJob)
    monkeypatch.setitem(RULES, "new-rule", Rule("New", True, takes_scale_and_offset=False))
    page.goto(f"{client.url}/#/new")
    expect(field(page, "Iterations")).to_have_value("12")
    field(page, "Iterations").fill("78")
    field(page, "Iterations").blur()
    expect(field(page, "Iterations")).to_have_accessible_description(
        "Must be at least 3 and at most 77"
    )
    field(page, "Iterations").fill("12")
    field(page, "Kind").select_option("bec")
    expect(field(page, "Probability")).to_be_visible()
    field(page, "Kind").select_option("new-fading")
    field(page, "Eb/N0 (dB)").fill("4, 5")
    field(page, "Rule").select_option("new-rule")
    field(page, "Precision").select_option("int8")
    expect(field(page, "Scale")).to_be_hidden()
    page.get_by_text("Codeword, seed and more").click()
    field(page, "Modulation").select_option("new-qam")
    field(page, "Relay hops").fill("8")
    with page.expect_response("**/v1/jobs") as answer:
        button(page, "Run").click()
    assert answer.value.request.post_data_json == {
        "code": "wifi-648-1/2",
        "channel": "new-fading",
        "ebn0_db": [4, 5],
        "modulation": "new-qam",
        "relay": {"hops": 8},
        "decoder": {"rule": "new-rule", "precision": "int8"},
    }


def flat(table, prefix=""):
    for name, value in table.items():
        yield from flat(value, f"{name}.") if isinstance(value, dict) else [(prefix + name, value)]


def parsed(values):
    document = dict(PLAIN)
    for path, value in values.items():
        section, _, name = path.rpartition(".")
        (document.setdefault(section, {}) if section else document)[name] = value
    return dict(flat(Job.parse(document).model_dump()))


def holds(condition, job):
    return all(
        job[path] is not None if values == "set" else job[path] in values
        for path, values in condition.items()
    )


def test_the_form_has_every_field_of_a_job():
    own = {"name", "code", *FORM.axes.values(), *FORM.other_axes["ebn0_db"]}
    assert {each.path for each in FORM.fields} == parsed(OUTER).keys() - own


@pytest.mark.parametrize(
    "given", [{}, {"method": "deep"}, {"stop.relative_error": 0.1}, {"decoder.rule": "min-star"}]
)
def test_the_forms_defaults_are_those_that_a_job_takes(given):
    shown = {each.path: each.default for each in FORM.fields} | given
    for implied in FORM.implied:
        if implied.path not in given and holds(implied.when, shown):
            shown[implied.path] = implied.value
    assert shown.items() <= (dict.fromkeys(OUTER) | parsed(given)).items()


@pytest.mark.parametrize("rule", RULES)
def test_a_decoders_field_is_hidden_exactly_where_a_job_refuses_it(rule):
    others = {"scale": 0.5, "offset": 1, "precision": "int8", "step": 1, "message_limit": 9}
    others["clip"] = 16.6
    conditions = {each.path: each.when for each in FORM.fields}
    for precision in RULES[rule].precisions:
        chosen = {"decoder.rule": rule, "decoder.precision": precision}
        for name, value in others.items():
            if holds(conditions[f"decoder.{name}"], parsed(chosen)):
                assert parsed(chosen | {f"decoder.{name}": value})[f"decoder.{name}"] == value
            else:
                with pytest.raises(JobError):
                    parsed(chosen | {f"decoder.{name}": value})
