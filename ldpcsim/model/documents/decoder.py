"""The decoder's settings, and which of them make sense together."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ldpcsim.kernel_math import RULES
from ldpcsim.model.documents.document import Document
from ldpcsim.model.errors import JobError

MAX_ITERATIONS = 10_000
# Min-sum's messages would grow without bound once a frame has converged, so they always stop here.
LARGEST_CLIP = 4096
# A rule's own defaults. Min-star's corrections are small, and a step of 0.25 would blur them.
RULE_DEFAULTS: dict[str, dict[str, Any]] = {
    "min-star": {"precision": "int8", "step": 0.15, "channel_limit": 63, "message_limit": 63}
}
# At a finer step, min-star's table of corrections would have more than 32 entries.
_FINEST_MIN_STAR_STEP = 0.1


class Decoder(Document):
    """A belief-propagation decoder: check rule, schedule and number format."""

    rule: str = Field(
        default="sum-product",
        description="How a check combines its inputs.",
        json_schema_extra={"enum": list(RULES)},
    )
    schedule: Literal["flooding", "layered"] = Field(
        default="flooding", description="All checks at once, or the rows in order."
    )
    iterations: int = Field(
        default=30,
        ge=0,
        le=MAX_ITERATIONS,
        description="The most iterations a frame gets; the pipeline's number of processors.",
    )
    precision: Literal["float32", "int8"] = Field(
        default="float32", description="The format of messages and posteriors."
    )
    early_stop: bool = Field(
        default=True, description="End a frame as soon as its decisions satisfy every check."
    )
    scale: float = Field(
        default=1.0, ge=1 / 256, le=1, description="Min-sum: multiplies each check message."
    )
    offset: float = Field(
        default=0.0,
        ge=0,
        le=100,
        description="Min-sum: taken off each check message after scaling, in LLR units.",
    )
    step: float = Field(
        default=0.25, ge=1 / 1024, le=16, description="int8: the LLR that one unit stands for."
    )
    channel_limit: int = Field(
        default=47, ge=1, le=127, description="int8: the largest channel value, in steps."
    )
    message_limit: int = Field(
        default=47, ge=1, le=127, description="int8: the largest check message, in steps."
    )
    clip: float | None = Field(
        default=None,
        ge=1 / 1024,
        le=LARGEST_CLIP,
        description="float32: the largest check message, as an LLR.",
    )

    def default_of(self, name: str) -> Any:
        """What a setting would be with this rule, if it were left out."""
        return RULE_DEFAULTS.get(self.rule, {}).get(name, Decoder.model_fields[name].default)

    def for_pipeline(self) -> Self:
        """These settings as the pipeline decoder runs them: it floods, and never stops early."""
        if self.schedule == "layered":
            raise JobError(
                "schedule",
                "layered has no meaning with unwrap, whose pipeline decoder floods; use flooding",
            )
        return self.model_copy(update={"early_stop": False})

    @field_validator("rule")
    @classmethod
    def _known_rule(cls, rule: str) -> str:
        if rule not in RULES:
            raise ValueError(f"unknown rule {rule!r}; choose {' or '.join(RULES)}")
        return rule

    @model_validator(mode="after")
    def _meaningful(self) -> Self:
        rule = RULES[self.rule]
        for name, value in RULE_DEFAULTS.get(self.rule, {}).items():
            if name not in self.model_fields_set:
                self._imply(name, value)
        if self.precision == "float32" and not rule.takes_float32:
            raise ValueError(f"{self.rule} has no float32 form; use int8, or the rule sum-product")
        if self.precision == "int8" and not rule.takes_int8:
            others = " or ".join(name for name, other in RULES.items() if other.takes_int8)
            raise ValueError(f"{self.rule} has no int8 form; use float32, or the rule {others}")
        if not rule.takes_scale_and_offset:
            self._refuse_changed(("scale", "offset"), self.rule, "use the rule min-sum")
        if self.precision != "int8":
            quantiser = ("step", "channel_limit", "message_limit")
            self._refuse_changed(quantiser, self.precision, "use the precision int8")
        else:
            self._refuse_changed(("clip",), self.precision, "use message_limit, in steps")
        if self.rule == "min-star" and self.step < _FINEST_MIN_STAR_STEP:
            raise ValueError(f"min-star needs a step of at least {_FINEST_MIN_STAR_STEP}")
        return self

    def _refuse_changed(self, names: tuple[str, ...], setting: str, remedy: str) -> None:
        for name in names:
            if getattr(self, name) != self.default_of(name):
                raise ValueError(f"{name} has no meaning for {setting}; leave it out or {remedy}")
