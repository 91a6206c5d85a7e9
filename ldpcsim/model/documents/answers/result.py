"""What a job has counted so far, as REST, the command line and Python all give it."""

from datetime import datetime
from importlib import import_module
from os import PathLike
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, computed_field

from ldpcsim.model.documents.answers.crossing import Crossing
from ldpcsim.model.documents.answers.estimate import Estimate, PointWarning
from ldpcsim.model.documents.answers.record import Record as Record
from ldpcsim.model.documents.job import Job, Method
from ldpcsim.model.documents.stop import TARGETS, StopReason

if TYPE_CHECKING:
    from matplotlib.figure import Figure

State = Literal["queued", "running", "done", "cancelled", "failed"]
ENDED: tuple[State, ...] = ("done", "cancelled", "failed")


class CodeSummary(Record):
    """The block code that a job names."""

    id: str = Field(description="A hash of the code.")
    n: int = Field(description="Columns of H.")
    m: int = Field(description="Rows of H.")
    k: int = Field(description="Information bits.")
    edges: int = Field(description="Ones in H.")
    sent: int = Field(description="Bits on the channel.")
    rate: float = Field(
        description="The R in Eb/N0: k / sent, or b / c with `unwrap`, less an outer code's parity."
    )


class CodeOrigin(Record):
    """How the file of a job's code was read."""

    read_as: str = Field(description="The format, with all that was noted and assumed.")
    assumptions: list[str] = Field(default=[], description="What the file does not say for itself.")
    warnings: list[str] = Field(default=[], description="Why the file may mean another code.")


class Failure(Record):
    """A frame with a wrong counted bit. It can be run again from its index."""

    frame: int
    bit_errors: int = Field(description="Errors among the counted bits.")
    wrong_bits: int = Field(description="Errors among all bits of the frame.")
    unsatisfied: int = Field(description="Checks that its decisions violate.")


class FailureClass(Record):
    """How many failures ended with a wrong bits and b unsatisfied checks."""

    wrong_bits: int
    unsatisfied: int
    frames: int


class Point(Record):
    """The counts at one channel value, with 95% intervals.

    Where a rate is 0, read the upper end of its interval as the result.
    Where `method` is `deep`, the rates and intervals are estimates, and the counts are those of a
    short plain run that checks them.
    """

    ebn0_db: float | None = None
    probability: float | None = None
    esn0_db: float | None = None
    sigma: float | None = Field(default=None, description="The noise's deviation on each axis.")
    given_as_esn0: bool = Field(default=False, description="The job's points are in `esn0_db`.")
    method: Method = Field(default="count", description="How the rates were got.")
    frames: int = 0
    frame_errors: int = 0
    undetected_errors: int = Field(default=0, description="Frame errors that satisfy every check.")
    bits: int = 0
    bit_errors: int = 0
    fer: float | None = Field(default=None, description="Null until counted or estimated.")
    ber: float | None = Field(default=None, description="Null until counted or estimated.")
    fer_interval: tuple[float, float] = (0.0, 1.0)
    ber_interval: tuple[float, float] = (0.0, 1.0)
    mean_iterations: float | None = None
    lowest_codeword_weight: int | None = Field(
        default=None, description="The fewest wrong bits in an undetected error of a block code."
    )
    seconds: float = Field(default=0.0, description="Summed worker time.")
    stopped_by: StopReason | None = Field(
        default=None,
        description="Null while unfinished; `ber_below` and `fer_below` mean skipped.",
    )
    progress: float = Field(default=0.0, description="The share of the nearest limit, 0 to 1.")
    frames_per_second: float | None = Field(
        default=None, description="On all workers while the point runs; on one once it has ended."
    )
    seconds_left: float | None = Field(
        default=None, description="Wall time at the present rate; null when not known or ended."
    )
    estimate: Estimate | None = Field(default=None, description="Only where `method` is `deep`.")
    warnings: list[PointWarning] = Field(default=[], description="Why not to trust the estimate.")
    failures: list[Failure] | None = Field(
        default=None, description="The first 1,000 failures; over REST only when asked for."
    )
    classes: list[FailureClass] | None = Field(
        default=None,
        description="All failures with a and b up to 64, commonest first; comes with `failures`.",
    )
    sums: list[int] | None = Field(
        default=None, description="What `run --resume` needs to go on; comes with `failures`."
    )
    replicas: str | None = Field(
        default=None, description="The same for an estimate, with its failing frames' noise."
    )

    @property
    def value(self) -> float:
        """As the job gives it: Eb/N0 or Es/N0 in dB, or the probability."""
        in_db = self.esn0_db if self.given_as_esn0 else self.ebn0_db
        value = self.probability if in_db is None else in_db
        assert value is not None
        return value

    @property
    def has_rates(self) -> bool:
        """A deep point can have rates before it has counted a frame."""
        return self.fer is not None

    @property
    def is_bound(self) -> bool:
        """Whether only the upper ends of the intervals are known."""
        return self.fer == 0

    @property
    def skipped(self) -> bool:
        return self.stopped_by in TARGETS


class Status(Record):
    """How far a job or a sweep has come."""

    id: str
    state: State
    progress: float = Field(default=0.0, description="From 0 to 1.")
    seconds_left: float | None = Field(default=None, description="Null when not known or ended.")
    created: datetime | None = None
    finished: datetime | None = None

    @property
    def ended(self) -> bool:
        return self.state in ENDED


class Result(Status):
    """A job with its points. Each field of a point is also a NumPy column: `result.ber`."""

    job: Job
    code: CodeSummary
    code_name: str = Field(default="", description="The code's catalogue or file name.")
    code_origin: CodeOrigin | None = Field(default=None, description="Null unless from a file.")
    points: list[Point]
    error: str | None = Field(default=None, description="Why the job failed.")
    sweep: str | None = Field(default=None, description="The id of the sweep that it is part of.")
    version: str = Field(default="", description="The version of ldpcsim that last counted.")
    arithmetic_version: int = Field(
        default=0, description="Counts made under different values are never added together."
    )

    @property
    def values(self) -> list[float]:
        """The channel value of each point, whether it was given or placed by `auto`."""
        return [point.value for point in self.points]

    def column(self, name: str) -> NDArray[Any]:
        """One field of every point. A null number is NaN; intervals have two columns."""
        values = [getattr(point, name) for point in self.points]
        if name in ("stopped_by", "method"):
            return np.array(values, dtype=object)
        return np.array([np.nan if value is None else value for value in values])

    def crossing(self, *, fer: float | None = None, ber: float | None = None) -> Crossing:
        """The Eb/N0 or probability at which the curve has this FER or BER, with a 95% interval.

        With neither, the rate is the job's own target.

        >>> import ldpcsim
        >>> result = ldpcsim.simulate("wifi-648-1/2", ebn0_db=[1.0, 1.5, 2.0], frame_errors=20)
        >>> round(result.crossing(fer=0.05).value, 1)
        1.6
        """
        # The statistics stand above the documents.
        module = import_module("ldpcsim.model.statistics.crossing")
        return cast("Crossing", module.crossing(self, *module.chosen_rate(self, fer, ber)))

    @computed_field(description="Where the curve crosses `stop.ber_below` and `stop.fer_below`.")  # type: ignore[prop-decorator]
    @property
    def crossings(self) -> list[Crossing]:
        targets = {"ber": self.job.stop.ber_below, "fer": self.job.stop.fer_below}
        return [self.crossing(**{rate: target}) for rate, target in targets.items() if target]

    def plot(self, **options: Any) -> "Figure":
        """Draw the curves; the options are those of `ldpcsim.report.figure.plot`."""
        return cast("Figure", _report("figure").plot(self, **options))

    def save(self, path: str | PathLike[str]) -> None:
        """Write a .png, .svg, .pdf, .csv, .json or .mat file."""
        _report("export").save(self, path)

    def _repr_html_(self) -> str:
        return cast("str", _report("notebook").result_html(self))

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> NDArray[Any]: ...

    else:

        def __getattr__(self, name: str) -> Any:
            return self.column(name) if name in _COLUMNS else super().__getattr__(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *_COLUMNS]


_COLUMNS = (
    Point.model_fields.keys()
    - Result.model_fields.keys()
    - {"failures", "classes", "sums", "replicas", "estimate", "warnings", "given_as_esn0"}
)


def _report(name: str) -> ModuleType:
    # The report layer stands above this one, and matplotlib is slow to import.
    return import_module(f"ldpcsim.report.{name}")


class Summary(Status):
    """One line of a list: a job or a sweep."""

    kind: Literal["job", "sweep"]
    name: str
    code_name: str = Field(description="In a sweep, that of its first job.")
    size: int = Field(description="A job's points, or a sweep's jobs.")
    sweep: str | None = Field(default=None, description="The sweep that a job is part of.")
