"""Each decoder's speed, and its loss in dB against float32 sum-product, on the same noise.

python -m benchmarks.decoders                # every decoder at a FER of 1e-2
python -m benchmarks.decoders --fer 1e-4 --only min-star
"""

import argparse
import functools
import math
from dataclasses import dataclass
from typing import Any

from benchmarks.reference import Reference
from benchmarks.timing import Stopwatch, Summary
from ldpcsim import load_code
from ldpcsim.cpu_kernels.engine import CpuEngine
from ldpcsim.model.contract.task import Task
from ldpcsim.model.documents.decoder import Decoder


@dataclass(frozen=True)
class Case:
    """`near` has, for each FER, about the Eb/N0 at which sum-product reaches it."""

    code: str
    iterations: int
    near: dict[float, float]
    spacing: float


CASES = [
    Case("qc4x24-422", 30, {1e-2: 3.25, 1e-4: 3.42}, 0.07),
    Case("WIMAX_288_576.alist", 100, {1e-2: 2.1, 1e-4: 2.85}, 0.25),
    Case("MACKAY_4000_8000.alist", 20, {1e-2: 1.7, 1e-4: 1.92}, 0.08),
    Case("nr-1024-3072", 30, {1e-2: 0.75, 1e-4: 1.15}, 0.15),
]
_SCALED = {"rule": "min-sum", "scale": 0.75}
DECODERS: dict[str, dict[str, Any]] = {
    "sum-product": {},
    "clip": {"clip": 16.6},
    "min-star": {"rule": "min-star"},
    "min-sum": _SCALED,
    "int8-min-sum": {**_SCALED, "precision": "int8"},
    "layered-sum-product": {"schedule": "layered"},
    "layered-min-star": {"rule": "min-star", "schedule": "layered"},
    "layered-int8-min-sum": {**_SCALED, "precision": "int8", "schedule": "layered"},
}
_CHUNK_FRAMES = 512


def crossing(task: Task, case: Case, fer: float, errors: int) -> tuple[float, list[int]]:
    """The Eb/N0 at `fer`, from two neighbouring points of which the second is near it or below.

    Also returns their frame errors.
    """
    simulator = CpuEngine().prepare(task)

    @functools.cache
    def counted(index: int) -> tuple[float, int]:
        point = task.point(round(case.near[fer] + index * case.spacing, 6), seed=0)
        frames = failures = 0
        while frames < errors / fer and failures < 2 * errors:
            failures += len(simulator.run(point, frames, _CHUNK_FRAMES).failures)
            frames += _CHUNK_FRAMES
        return failures / frames, failures

    index = 0
    while counted(index - 1)[0] < fer:
        index -= 1
    while counted(index)[0] > 2 * fer:
        index += 1
    (before, errors_before), (last, errors_last) = counted(index - 1), counted(index)
    beyond = math.log(last / fer) / math.log(before / last) if 0 < last < before else math.nan
    return case.near[fer] + (index + beyond) * case.spacing, [errors_before, errors_last]


def speeds(tasks: dict[str, Task], ebn0_db: dict[str, float]) -> dict[str, float]:
    watches = {name: Stopwatch(CpuEngine(), task, ebn0_db[name]) for name, task in tasks.items()}
    turns = [{name: watch.round(0.1) for name, watch in watches.items()} for _ in range(5)]
    return {name: Summary.of([turn[name] for turn in turns]).frames_per_second for name in tasks}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    Reference.add_option(parser)
    parser.add_argument("--fer", type=float, choices=[1e-2, 1e-4], default=1e-2)
    parser.add_argument("--errors", type=int, default=100, help="expected at that FER")
    parser.add_argument("--only", action="append", choices=list(DECODERS), metavar="DECODER")
    options = parser.parse_args()

    names = dict.fromkeys(["sum-product", *(options.only or DECODERS)])
    for case in CASES:
        is_file = "." in case.code
        code = load_code(options.reference.matrix({"matrix": case.code}) if is_file else case.code)
        tasks = {
            name: Task(code, Decoder(iterations=case.iterations, **DECODERS[name]))
            for name in names
        }
        found = {name: crossing(tasks[name], case, options.fer, options.errors) for name in names}
        at = {
            name: case.near[options.fer] if math.isnan(x) else x for name, (x, _) in found.items()
        }
        speed = speeds(tasks, at)
        for name, (ebn0_db, errors) in found.items():
            loss, gain = ebn0_db - found["sum-product"][0], speed[name] / speed["sum-product"]
            line = f"{case.code:23}{name:21}{ebn0_db:6.3f} dB, {loss:+.3f} (errors {errors})"
            print(f"{line:80}{speed[name]:9.0f}/s {gain:5.1f}x", flush=True)


if __name__ == "__main__":
    main()
