"""What `ldpcsim doctor` finds: for every decoder of a code, the self-test and the speeds."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.unwrap import unwrap
from ldpcsim.cpu_kernels.engine import CpuEngine
from ldpcsim.gpu_kernels.engine import CudaEngine
from ldpcsim.gpu_kernels.families import Family
from ldpcsim.kernel_math import RULES
from ldpcsim.model.contract.engine import Engine, EngineError, Simulator
from ldpcsim.model.contract.task import Task
from ldpcsim.model.contract.trials import frames_per_second
from ldpcsim.model.documents.decoder import Decoder
from ldpcsim.workers.selftest import self_test_family

_ITERATIONS = 10
_CLIP = 20.0
_EBN0_STEP_DB, _MOST_EBN0_DB = 0.5, 20.0
_PILOT_FRAMES = 8


@dataclass(frozen=True)
class Finding:
    """Of one decoder on the CPU, or in one family of a GPU's kernels. A fault leaves no speeds."""

    family: Family | None = None
    fault: str | None = None
    frames_per_second: float = 0.0
    edge_updates_per_second: float = 0.0
    # The pipeline has no early stop.
    early_stop_frames_per_second: float | None = None
    verdict: str = ""
    # Whether the engine takes this family when it has a choice.
    is_chosen: bool = False
    details: dict[str, int] = field(default_factory=dict)


def every_decoder(code: Code) -> Iterator[tuple[str, Task]]:
    """Each arithmetic and schedule, by name; the pipeline too, if the code can be unwrapped."""
    arithmetics: dict[str, dict[str, Any]] = {
        f"{name} {precision}": {"rule": name, "precision": precision}
        | ({"scale": 0.875, "offset": 0.25} if rule.takes_scale_and_offset else {})
        for name, rule in RULES.items()
        for precision in rule.precisions
    }
    arithmetics["sum-product clipped"] = {"clip": _CLIP}
    forms = ["flooding", "layered"]
    with suppress(CodeError):
        unwrap(code)
        forms.append("pipeline")
    for name, settings in arithmetics.items():
        for form in forms:
            schedule = "layered" if form == "layered" else "flooding"
            decoder = Decoder.model_validate(
                settings | {"schedule": schedule, "iterations": _ITERATIONS}
            )
            yield f"{name} {form}", Task(code, decoder, unwrap=form == "pipeline")


class Checkup:
    """Each speed is that of a run of at least `seconds`."""

    def __init__(self, code: Code, seconds: float) -> None:
        self._code, self._seconds = code, seconds
        self.tasks = dict(every_decoder(code))

    @property
    def method(self) -> str:
        return (
            f"The code has {self._code.n:,} bits and {self._code.edges:,} edges. Speeds are of the "
            f"whole simulation at Eb/N0 {self._ebn0_db:g} dB,\nfirst with {_ITERATIONS} iterations "
            "for every frame, and then with early stop."
        )

    def findings(self, engine: Engine, task: Task) -> list[Finding]:
        if not isinstance(engine, CudaEngine):
            return [_or_fault(None, partial(self._timed, engine.prepare, task))]
        found = [
            _or_fault(family, partial(self._tested_and_timed, engine, task, family))
            for family in engine.families(task)
        ]
        if len(found) > 1 and not any(finding.fault for finding in found):
            chosen = engine.fastest_family(task)
            return [replace(finding, is_chosen=finding.family == chosen) for finding in found]
        return found

    @cached_property
    def _ebn0_db(self) -> float:
        """The first step at which early stop saves flooding sum-product half of its iterations."""
        task = Task(self._code, Decoder(iterations=_ITERATIONS))
        simulator, value = CpuEngine().prepare(task), 0.0
        while value < _MOST_EBN0_DB:
            chunk = simulator.run(task.point(value, seed=0), 0, _PILOT_FRAMES)
            if 2 * chunk.iterations <= _PILOT_FRAMES * _ITERATIONS:
                break
            value += _EBN0_STEP_DB
        return value

    def _tested_and_timed(self, engine: CudaEngine, task: Task, family: Family) -> Finding:
        self_test_family(engine, task, family, every_lane=True)
        verdict = "same bits"
        try:
            self_test_family(engine, replace(task, codeword="random"), family)
        except CodeError:
            verdict += " (this code has no encoder)"
        prepare = partial(engine.prepare_family, family=family)
        details = prepare(task).details
        return replace(self._timed(prepare, task), family=family, verdict=verdict, details=details)

    def _timed(self, prepare: Callable[[Task], Simulator], task: Task) -> Finding:
        point = task.point(self._ebn0_db, seed=0)
        fixed = replace(task, decoder=task.decoder.model_copy(update={"early_stop": False}))
        rate = frames_per_second(prepare(fixed), point, self._seconds)
        return Finding(
            frames_per_second=rate,
            edge_updates_per_second=rate * _ITERATIONS * task.code.edges / task.period,
            early_stop_frames_per_second=(
                None if task.stream else frames_per_second(prepare(task), point, self._seconds)
            ),
        )


def _or_fault(family: Family | None, find: Callable[[], Finding]) -> Finding:
    try:
        return find()
    except (EngineError, MemoryError) as error:
        return Finding(family, fault=str(error))
