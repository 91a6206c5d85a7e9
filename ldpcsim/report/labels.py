"""What a result is called in a title, and what tells several results apart in a legend."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ldpcsim.model.documents.answers.result import Result
from ldpcsim.model.documents.job import Axis, Job
from ldpcsim.model.documents.link import Modulation
from ldpcsim.report.text import printable

# A setting's words, where `name value` would read badly.
_WORDS = {
    "iterations": "{} iterations",
    "channel": "{}",
    "method": "{}",
    "rule": "{}",
    "schedule": "{}",
    "precision": "{}",
    "codeword": "{} codeword",
    "count": "{} bits",
    "modulation": "{}",
    "demapper": "{} demapper",
    "fading.symbols": "{} symbols a gain",
    "fading.k_factor": "K = {}",
}
_SWITCHES = {"unwrap": ("block", "unwrapped"), "early_stop": ("no early stop", "early stop")}
_OTHER_SETTINGS = (
    *("unwrap", "puncture", "shorten", "channel", "modulation", "interleaver", "demapper"),
    *("outer", "codeword", "count", "method", "seed"),
)
_QUANTISER = ("step", "channel_limit", "message_limit")
_LONGEST_POSITIONS = 40
AXIS_NAMES: dict[Axis, str] = {"ebn0_db": "Eb/N0", "esn0_db": "Es/N0", "probability": "p"}
_ALWAYS_SHOWN = ("rule", "schedule", "iterations")


def code_label(result: Result) -> str:
    return printable(result.code_name or result.code.id)


def title(result: Result) -> str:
    return printable(result.job.name) or code_label(result)


def description(result: Result) -> str:
    """The code and the decoder in one line, with any setting that is not the default."""
    code, job = result.code, result.job
    sizes = "unwrapped" if job.unwrap else f"({code.n}, {code.k})"
    defaults = _settings(Job.model_construct(code=""))
    defaults |= {"unwrap": job.unwrap, "early_stop": not job.unwrap}
    defaults |= {name: job.decoder.default_of(name) for name in _QUANTISER}
    words = [
        _words(name, value)
        for name, value in _settings(job).items()
        if name in _ALWAYS_SHOWN or value != defaults[name]
    ]
    return ", ".join([f"{code_label(result)} {sizes}", f"rate {code.rate:.3g}", *words])


def legend_labels(results: Sequence[Result]) -> list[str]:
    """Each result's title, and after it whatever differs among those that share that title."""
    titles = [title(result) for result in results]
    groups: dict[str, list[dict[str, str]]] = {}
    traits = [_traits(result) for result in results]
    for name, own in zip(titles, traits, strict=True):
        groups.setdefault(name, []).append(own)
    labels = []
    for name, own in zip(titles, traits, strict=True):
        group = groups[name]
        differing = [key for key in own if any(other[key] != own[key] for other in group)]
        if "unwrap" in differing:
            differing = [key for key in differing if key != "early_stop"]
        labels.append(", ".join([name, *(own[key] for key in differing)]))
    return numbered(labels)


def numbered(labels: Sequence[str]) -> list[str]:
    """The labels, with a count after those that repeat.

    >>> numbered(["a", "b", "a"])
    ['a (1)', 'b', 'a (2)']
    """
    totals, seen = Counter(labels), Counter[str]()
    distinct = []
    for label in labels:
        seen[label] += 1
        distinct.append(f"{label} ({seen[label]})" if totals[label] > 1 else label)
    return distinct


def _traits(result: Result) -> dict[str, str]:
    words = {name: _words(name, value) for name, value in _settings(result.job).items()}
    return {"code": code_label(result), **words}


def _settings(job: Job) -> dict[str, Any]:
    others = {name: getattr(job, name) for name in _OTHER_SETTINGS}
    return vars(job.decoder) | others | {f"fading.{name}": value for name, value in job.fading}


def modulation_label(modulation: Modulation) -> str:
    if isinstance(modulation, str):
        return modulation
    digest = hashlib.sha256(repr(modulation.points).encode()).hexdigest()[:4]
    return f"{len(modulation.points)} own points ({digest})"


def _words(name: str, value: Any) -> str:
    if name in _SWITCHES:
        return _SWITCHES[name][bool(value)]
    if name == "iterations" and value == 1:
        return "1 iteration"
    if name == "clip" and value is None:
        return "no clip"
    if name == "outer":
        return f"outer t = {value.corrects} with {value.parity_bits} bits" if value else "no outer"
    if name == "modulation":
        value = modulation_label(value)
    if name in ("puncture", "shorten"):
        value = value[:_LONGEST_POSITIONS] + "..." * (len(value) > _LONGEST_POSITIONS) or "none"
    shown = f"{value:g}" if isinstance(value, float) else value
    return _WORDS.get(name, name.replace("_", " ") + " {}").format(shown)
