"""The form for a job, as data. Its fields, choices, limits and defaults are the job's schema's.

The tables here add only wording and placing. A field that they do not name still gets an input.
"""

from typing import Any, Literal

from pydantic import Field

from ldpcsim.api.web.schema_fields import Condition, FormField, fields_of
from ldpcsim.kernel_math import RULES
from ldpcsim.model.documents.answers.record import Record
from ldpcsim.model.documents.decoder import RULE_DEFAULTS
from ldpcsim.model.documents.job import Job
from ldpcsim.model.documents.points import BINARY_CHANNELS, FADING_CHANNELS
from ldpcsim.model.documents.stop import DEEP_RELATIVE_ERROR

Group = Literal["code", "channel", "link", "target", "method", "decoder", "more", "stop"]

# The page has inputs of its own for these, and for the points.
_NOT_PLAIN = ("name", "code")

_PLACES: dict[str, tuple[Group, str]] = {
    "unwrap": ("code", "Unwrap into a convolutional code"),
    "channel": ("channel", "Kind"),
    "modulation": ("channel", "Modulation"),
    "fading.symbols": ("channel", "Symbols a gain"),
    "fading.k_factor": ("channel", "K factor"),
    "interleaver": ("link", "Interleaver"),
    "demapper": ("link", "Demapper"),
    "puncture": ("link", "Puncture"),
    "shorten": ("link", "Shorten"),
    "outer.corrects": ("link", "Outer code corrects"),
    "outer.parity_bits": ("link", "Outer parity bits"),
    "stop.ber_below": ("target", "Down to a BER of"),
    "stop.fer_below": ("target", "Or to a FER of"),
    "method": ("method", "Method"),
    "decoder.rule": ("decoder", "Rule"),
    "decoder.schedule": ("decoder", "Schedule"),
    "decoder.iterations": ("decoder", "Iterations"),
    "decoder.scale": ("decoder", "Scale"),
    "decoder.offset": ("decoder", "Offset (LLR)"),
    "decoder.precision": ("decoder", "Precision"),
    "decoder.clip": ("decoder", "Clip (LLR)"),
    "decoder.step": ("decoder", "Step (LLR)"),
    "decoder.channel_limit": ("decoder", "Channel limit"),
    "decoder.message_limit": ("decoder", "Message limit"),
    "codeword": ("more", "Codeword"),
    "count": ("more", "Bits counted"),
    "seed": ("more", "Seed"),
    "decoder.early_stop": ("more", "Stop a frame when every check holds"),
    "stop.frame_errors": ("stop", "Frame errors"),
    "stop.relative_error": ("stop", "Relative error"),
    "stop.bit_errors": ("stop", "Bit errors"),
    "stop.max_frames": ("stop", "Frames"),
    "stop.max_seconds": ("stop", "Worker seconds"),
}
_GROUP_OF_SECTION: dict[str, Group] = {"decoder": "decoder", "stop": "stop"}
# For labels that say too little, or too much, outside their group.
_NAMES = {
    "unwrap": "Unwrap",
    "channel": "Channel",
    "stop.ber_below": "Target BER",
    "stop.fer_below": "Target FER",
    "decoder.early_stop": "Early stop",
}
_HINTS = {
    "unwrap": "For QC codes; it runs on the pipeline decoder.",
    "decoder.clip": "AFF3CT has 16.6 and Sionna 20.",
    "fading.k_factor": "A ratio, not dB.",
    "puncture": "Bits, as 0-26,40.",
    "method": "Counting takes ten times as long for each decade. Deep counts too, and then "
    "estimates the rates that are too low to count, such as a BER of 1e-15.",
}
_CHOICE_LABELS = {
    "channel": {
        "awgn": "AWGN",
        "bsc": "Binary symmetric",
        "bec": "Binary erasure",
        "rayleigh": "Rayleigh fading",
        "rice": "Rice fading",
    },
    "method": {"count": "Count errors", "deep": "Deep estimate"},
}


class ImpliedDefault(Record):
    """A default that holds in place of a field's own. A later one may depend on an earlier one."""

    path: str
    value: Any
    when: Condition


class JobForm(Record):
    """`axes` names, for each channel, the field that holds its points; `other_axes` may instead."""

    fields: list[FormField]
    implied: list[ImpliedDefault]
    axes: dict[str, str]
    other_axes: dict[str, list[str]] = Field(default={"ebn0_db": ["esn0_db"]})


_IMPLIED = [
    ImpliedDefault(
        path="stop.relative_error", value=DEEP_RELATIVE_ERROR, when={"method": ["deep"]}
    ),
    ImpliedDefault(path="stop.frame_errors", value=None, when={"stop.relative_error": "set"}),
    *(
        ImpliedDefault(path=f"decoder.{name}", value=value, when={"decoder.rule": [rule]})
        for rule, defaults in RULE_DEFAULTS.items()
        for name, value in defaults.items()
    ),
]


def form_for(model: type[Job]) -> JobForm:
    fields = fields_of(model)
    paths = [path for path in dict.fromkeys([*_PLACES, *fields]) if path not in _NOT_PLAIN]
    channels = [channel for channel, _ in fields["channel"].choices]
    return JobForm(
        fields=[_placed(fields[path], _conditions(channels)) for path in paths],
        implied=_IMPLIED,
        axes={
            channel: model.model_construct(code="", channel=channel).axis for channel in channels
        },
    )


def _placed(field: FormField, conditions: dict[str, Condition]) -> FormField:
    path = field.path
    group = _GROUP_OF_SECTION.get(path.partition(".")[0], "more")
    group, label = _PLACES.get(path, (group, field.label))
    labels = _CHOICE_LABELS.get(path, {})
    wording = {
        "group": group,
        "label": label,
        "name": _NAMES.get(path, label),
        "hint": _HINTS.get(path, ""),
        "choices": [(value, labels.get(value, text)) for value, text in field.choices],
        "when": conditions.get(path, {}),
    }
    return field.model_copy(update=wording)


def _conditions(channels: list[str]) -> dict[str, Condition]:
    """Where a field has a meaning. Elsewhere the form hides it, and leaves it at its default."""
    corrected = [name for name, rule in RULES.items() if rule.takes_scale_and_offset]
    quantised = [name for name, rule in RULES.items() if rule.takes_int8]
    noisy = [name for name in channels if name not in BINARY_CHANNELS]
    conditions: dict[tuple[str, ...], Condition] = {
        ("decoder.schedule", "decoder.early_stop", "count", "puncture", "shorten"): {
            "unwrap": [False]
        },
        ("modulation", "interleaver", "demapper"): {"channel": noisy},
        ("fading.symbols",): {"channel": list(FADING_CHANNELS)},
        ("fading.k_factor",): {"channel": ["rice"]},
        ("decoder.scale", "decoder.offset"): {"decoder.rule": corrected},
        ("decoder.clip",): {"decoder.precision": ["float32"]},
        ("decoder.precision",): {"decoder.rule": quantised},
        ("decoder.step", "decoder.channel_limit", "decoder.message_limit"): {
            "decoder.precision": ["int8"]
        },
    }
    return {path: condition for paths, condition in conditions.items() for path in paths}
