"""The job: one document for REST, files and Python."""

import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.positions import format_positions, parse_positions
from ldpcsim.model.documents.decoder import Decoder
from ldpcsim.model.documents.document import Document, plain
from ldpcsim.model.documents.inline_code import InlineCode
from ldpcsim.model.documents.link import Demapper, Fading, Interleaver, Modulation, Outer
from ldpcsim.model.documents.points import (
    AUTO_POINTS,
    BINARY_CHANNELS,
    FADING_CHANNELS,
    VALUE_BOUNDS,
    ChannelName,
    Points,
    shape_of,
    values_of,
)
from ldpcsim.model.documents.stop import (
    DEEP_RELATIVE_ERROR,
    LOWEST_RATE,
    MAX_COUNT,
    TARGETS,
    Stop,
    StopLimits,
    without_implied,
)
from ldpcsim.model.errors import JobError

Axis = Literal["ebn0_db", "probability", "esn0_db"]
Method = Literal["count", "deep"]

AXES: tuple[Axis, ...] = get_args(Axis)
MAX_NAME_LENGTH = 200
_MOST_POSITION_LETTERS = 100_000


def _one_line(text: str) -> str:
    if any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in text):
        raise ValueError("holds a line break or another control character; take it out")
    return text


def _as_runs(given: Any) -> Any:
    """Positions in their shortest written form, from any written form, a number or a list."""
    given = plain(given)
    if isinstance(given, str | list) and len(given) > _MOST_POSITION_LETTERS:
        raise ValueError("is too long; save the code with these bits, and give that file")
    items = given if isinstance(given, list) else [given]
    if not all(type(item) in (int, str) for item in items):
        raise ValueError('should be positions from 0, such as "0-767,800" or [0, 1, 800]')
    try:
        return format_positions(parse_positions(",".join(map(str, items))))
    except CodeError as error:
        raise ValueError(str(error)) from None


_RUN_SHAPES = [{"type": "string"}, {"type": "integer"}]
Positions = Annotated[
    str,
    BeforeValidator(_as_runs),
    WithJsonSchema({"anyOf": [*_RUN_SHAPES, {"type": "array", "items": {"anyOf": _RUN_SHAPES}}]}),
]
Name = Annotated[str, Field(max_length=MAX_NAME_LENGTH), AfterValidator(_one_line)]
CodeReference = Annotated[
    Annotated[str, Field(min_length=1, max_length=4096), Tag("<single>")]
    | Annotated[InlineCode, Tag("<table>")],
    Discriminator(lambda code: "<table>" if shape_of(code) == "<table>" else "<single>"),
]


class Job(Document):
    """One curve to measure. Only `code` and the points are required.

    >>> Job(code="qc4x24-422", ebn0_db={"start": 3.0, "stop": 3.2, "step": 0.1}).values
    [3.0, 3.1, 3.2]
    """

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "name": "Code A",
                    "code": "qc4x24-422",
                    "ebn0_db": {"start": 2.8, "stop": 3.2, "step": 0.1},
                    "stop": {"frame_errors": 50},
                }
            ]
        }
    )

    name: Name = Field(default="", description="A label for lists and legends.")
    code: CodeReference = Field(
        description="A catalogue name, the id of an uploaded code, or a base matrix."
    )
    puncture: Positions = Field(
        default="", description="More bits not to send, counted from 0, such as 0-767,800."
    )
    shorten: Positions = Field(default="", description="More bits to fix at 0 and not send.")
    unwrap: bool = Field(
        default=False, description="Simulate the convolutional code unwrapped from this QC code."
    )
    channel: ChannelName = Field(
        default="awgn", description="Gaussian noise, bit flips, erasures, or noise with fading."
    )
    fading: Fading = Fading()
    modulation: Modulation = Field(
        default="bpsk", description="A constellation by its name, or its points."
    )
    interleaver: Interleaver = Field(
        default="none", description="`columns` is the bit interleaver of 5G NR and DVB-S2."
    )
    demapper: Demapper = Field(
        default="exact", description="`max-log` goes by the nearest two points alone."
    )
    outer: Outer | None = Field(default=None, description="An outer code, such as DVB's BCH.")
    ebn0_db: Points | None = Field(
        default=None, description="The points as Eb/N0 in dB, or `auto` down to a target."
    )
    esn0_db: Points | None = Field(default=None, description="The points as Es/N0 in dB instead.")
    probability: Points | None = Field(
        default=None, description="The points of `bsc` and `bec`: the chance that a bit is hit."
    )
    decoder: Decoder = Field(default=Decoder(), validate_default=True)
    codeword: Literal["zero", "random"] = Field(
        default="zero", description="Send the all-zero word, or encode random messages."
    )
    count: Literal["information", "codeword"] = Field(
        default="information",
        description="The bits whose errors count. A convolutional frame counts all its bits.",
    )
    method: Method = Field(
        default="count",
        description="Count errors, or also estimate the rates that are too low to count.",
    )
    stop: Stop = Field(default=Stop(), validate_default=True)
    seed: int = Field(default=0, ge=0, le=MAX_COUNT, description="Another seed gives other noise.")

    @property
    def axis(self) -> Axis:
        """The field that holds this job's points."""
        if self.channel in BINARY_CHANNELS:
            return "probability"
        return "ebn0_db" if self.esn0_db is None else "esn0_db"

    @property
    def is_auto(self) -> bool:
        """Whether the job places its own points, down to `stop.ber_below` or `stop.fer_below`."""
        return bool(getattr(self, self.axis) == "auto")

    @property
    def values(self) -> list[float]:
        """The channel values that were given, in the order of the result's points.

        An `auto` job has none; `Result.values` has those that it placed.
        """
        return values_of(getattr(self, self.axis))

    @property
    def planned_points(self) -> int:
        """How many points the job counts as against a limit."""
        return AUTO_POINTS if self.is_auto else len(self.values)

    @field_validator("code", mode="before")
    @classmethod
    def _is_no_bare_matrix(cls, code: Any) -> Any:
        if isinstance(code, list) or hasattr(code, "shape"):
            raise ValueError(
                "is a bare matrix; give {base_matrix, lifting}, a file of it, "
                "or in Python `Code.from_matrix(H)`"
            )
        return code

    @field_validator("decoder")
    @classmethod
    def _fits_the_pipeline(cls, decoder: Decoder, info: ValidationInfo) -> Decoder:
        return decoder.for_pipeline() if info.data.get("unwrap") else decoder

    @field_validator("stop", mode="wrap")
    @classmethod
    def _fits_the_method(
        cls, stop: Any, check: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        if info.data.get("method") != "deep":
            return check(stop)
        given = stop.model_dump(exclude_unset=True) if isinstance(stop, Stop) else stop
        if not isinstance(given, Mapping) or "relative_error" in given:
            return check(stop)
        checked = check({**given, "relative_error": DEEP_RELATIVE_ERROR})
        checked._imply("relative_error", DEEP_RELATIVE_ERROR)
        return checked

    @model_validator(mode="after")
    def _has_a_meaningful_link(self) -> Self:
        channel = self.channel
        if channel in BINARY_CHANNELS:
            for name in ("modulation", "interleaver", "demapper"):
                if getattr(self, name) != Job.model_fields[name].default:
                    remedy = "leave it out, or use the channel awgn, rayleigh or rice"
                    raise JobError(name, f"has no meaning on {channel}; {remedy}")
        if channel not in FADING_CHANNELS and self.fading != Fading():
            raise JobError(
                "fading", f"has no meaning on {channel}; use the channel rayleigh or rice"
            )
        if channel == "rayleigh" and self.fading.k_factor:
            raise JobError("fading.k_factor", "has no meaning on rayleigh; use the channel rice")
        if self.outer and self.count == "codeword":
            raise JobError("count", "an outer code covers the information bits; count those")
        if self.outer and self.outer.parity_bits < 2 * self.outer.corrects:
            corrects = self.outer.corrects
            raise JobError(
                "outer.parity_bits",
                f"no code corrects {corrects} errors with fewer than {2 * corrects} parity bits",
            )
        return self

    @model_validator(mode="after")
    def _has_points(self) -> Self:
        for other in (name for name in AXES if name != self.axis):
            if getattr(self, other) is None:
                continue
            if "probability" not in (other, self.axis):
                raise JobError(self.axis, f"the points are given as {other} too; give only one")
            channels = "bsc or bec" if other == "probability" else "awgn"
            remedy = f"give {self.axis}, or use the channel {channels}"
            raise JobError(other, f"has no meaning on {self.channel}; {remedy}")
        if getattr(self, self.axis) is None and self.method == "deep" and self.stop.has_target:
            self._imply(self.axis, "auto")
        if self.is_auto:
            self._check_targets()
            return self
        values = self.values
        if not values:
            remedy = 'give a list or a range of values, or "auto" with stop.ber_below'
            raise JobError(self.axis, f"there are no points; {remedy}")
        lowest, highest = VALUE_BOUNDS[self.channel]
        for value in values:
            if not lowest <= value <= highest:
                remedy = f"on {self.channel} give values from {lowest:g} to {highest:g}"
                raise JobError(self.axis, f"{value:g} is out of range; {remedy}")
        return self

    def _check_targets(self) -> None:
        if not self.stop.has_target:
            remedy = "give stop.ber_below or stop.fer_below (--ber-below, --fer-below), as 1e-9"
            raise JobError(self.axis, f'"auto" needs a rate at which the curve ends; {remedy}')
        for name in TARGETS:
            if (getattr(self.stop, name) or 1) < LOWEST_RATE:
                message = f"no rate below {LOWEST_RATE:g} is estimated; give that or more"
                raise JobError(f"stop.{name}", message)


def job_document(base: Any = None, /, **fields: Any) -> dict[str, Any]:
    """An unchecked job from a Job, a mapping or a code, with `fields` laid over it.

    The keys of `decoder` and `stop` may be given directly. A code that is a path or a `Code`
    is left as it is, for the caller to load or upload.

    >>> job_document("qc4x24-422", ebn0_db=[3.0], iterations=10)
    {'code': 'qc4x24-422', 'ebn0_db': [3.0], 'decoder': {'iterations': 10}}
    """
    if isinstance(base, Job):
        document = base.model_dump(exclude_unset=True)
    elif isinstance(base, Mapping) and "base_matrix" not in base:
        document = dict(base)
    else:
        document = {} if base is None else {"code": base}
    if isinstance(document.get("stop"), Mapping):
        document["stop"] = without_implied(
            document["stop"], str(document.get("method")).lower() == "deep"
        )
    for given, other in (("ebn0_db", "esn0_db"), ("esn0_db", "ebn0_db")):
        if fields.get(given) is not None:
            document.pop(other, None)
    for name, value in fields.items():
        section = _SECTION_OF.get(name)
        if section:
            name, value = section, {name: value}
        if name in (*_SECTION_OF.values(), "fading", "outer"):
            value = _merged(document.get(name, {}), value)
        document[name] = value
    return document


_SECTION_OF = dict.fromkeys(Decoder.model_fields, "decoder") | dict.fromkeys(
    Stop.model_fields, "stop"
)


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, Document):
        old = old.model_dump(exclude_unset=True)
    return {**old, **new} if isinstance(old, Mapping) and isinstance(new, Mapping) else new


class Extension(Document):
    """More work for an existing job. An empty one carries on a cancelled or failed job."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"stop": {"frame_errors": 300}}]})

    stop: StopLimits = Field(
        default_factory=StopLimits,
        description="Only the limits given change, and none may come sooner.",
    )
    ebn0_db: Points | None = Field(default=None, description="Points to add.")
    esn0_db: Points | None = Field(default=None, description="Points to add.")
    probability: Points | None = Field(default=None, description="Points to add.")
    method: Method | None = Field(default=None, description="If given, it must be the job's own.")
