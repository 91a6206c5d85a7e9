"""Runs the same frames on an engine and on the CPU engine, and compares every bit that results."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpcsim.cpu_kernels.engine import CpuEngine
from ldpcsim.gpu_kernels.engine import FAMILY_VARIABLE, CudaEngine
from ldpcsim.gpu_kernels.families import BLOCK_FAMILIES, Family
from ldpcsim.gpu_kernels.side_by_side.block import ITERATIONS_PER_GRAPH
from ldpcsim.model.contract.channel import CHANNEL_KINDS, ChannelPoint
from ldpcsim.model.contract.engine import Chunk, Engine, EngineError, Simulator, StopFlag
from ldpcsim.model.contract.noise_bank import Moves, NoiseShape
from ldpcsim.model.contract.task import Task
from ldpcsim.model.contract.trials import trial_values, with_few_iterations
from ldpcsim.model.documents.points import BINARY_CHANNELS

# A block frame then lasts into a graph's second replay. A ring has a first, a middle and a last
# processor.
_MOST_BLOCK_ITERATIONS, _MOST_PROCESSORS = ITERATIONS_PER_GRAPH + 1, 3
# More than a warp's worth, unless the code is so long that they would take seconds.
_FEW_FRAMES = 40
_MOST_EDGES = 2**23
# The CPU repeats a run of up to this many edges whole, and a longer one in some places.
_MOST_REPEATED_EDGES, _REPEATED_PLACES = 2**25, 5
_MOST_HALVINGS = 6
# The numbers of these frames, or streams, need both words of the counter and a carry between them.
_FIRST_UNIT = 2**33 - 1


def self_test(engine: Engine, task: Task, *, every_lane: bool = False) -> None:
    """Raises EngineError, saying what differs, unless `engine` gives the CPU engine's bits.

    A GPU is tested in each family of kernels that it may choose for the task, with few lanes and
    short batches. `every_lane` repeats that with as many lanes as a job gets.

    >>> import ldpcsim
    >>> self_test(CpuEngine("portable"), Task(ldpcsim.load_code("wifi-648-1/2")))
    """
    if not isinstance(engine, CudaEngine):
        _compare(engine.prepare(_shortened(task)), partial(_failure, engine.device, None))
        return
    for family in engine.families(task):
        self_test_family(engine, task, family, every_lane=every_lane)
    # A deep estimate closes such a stream into a block code, which has the same row weights.
    if task.stream and not task.has_link and not task.outer:
        block = Task(task.code, task.decoder, channel=task.channel, count="codeword")
        self_test_family(engine, block, "side-by-side", every_lane=every_lane)


def self_test_family(
    engine: CudaEngine, task: Task, family: Family, *, every_lane: bool = False
) -> None:
    failure = partial(_failure, engine.device, family)
    for small in (True, False) if every_lane else (True,):
        _compare(engine.prepare_family(_shortened(task), family, small), failure)


def _shortened(task: Task) -> Task:
    return with_few_iterations(task, _MOST_PROCESSORS if task.stream else _MOST_BLOCK_ITERATIONS)


def _failure(device: str, family: Family | None, where: str, difference: str) -> EngineError:
    kernels = f" with the {family} kernels" if family else ""
    other = f" or set {FAMILY_VARIABLE}={BLOCK_FAMILIES[0]}" if family == "on-chip" else ""
    return EngineError(
        f"{device} fails its self-test{kernels} {where}: {difference}; use the engine cpu{other}, "
        "and send us the file that `ldpcsim doctor --report FILE` writes"
    )


def _compare(tested: Simulator, failure: Callable[[str, str], EngineError]) -> None:
    task = tested.task
    reference, values = CpuEngine().prepare(task), trial_values(task)
    few = _few(task.code.edges)
    # A stream's run then starts at the end of a segment, and ends at the start of another.
    first = _FIRST_UNIT * task.segment_frames
    late = first + max(task.segment_frames - few, 0)

    def require_none(difference: str | None, value: float) -> None:
        if difference:
            ratio = "Es/N0" if task.points_are_esn0 else "Eb/N0"
            is_binary = task.channel in BINARY_CHANNELS
            where = f"at {task.channel} {value:g}" if is_binary else f"at {ratio} {value:g} dB"
            raise failure(where, difference)

    for value in (values.harsh, values.clean):
        run = (task.point(value, seed=0), first, few)
        require_none(_chunk_difference(tested.run(*run), reference.run(*run)), value)
    mixed = _value_with_mixed_outcomes(reference, first, few)
    point = task.point(mixed, seed=0)
    # Every lane takes a stream, or two frames on average, and then a second batch begins.
    end = first + tested.granule * (1 if task.stream else 2) + few
    require_none(_long_run_difference(tested, reference, point, late, end - late), mixed)
    # Counts can agree although the arithmetic is a last place off; posteriors do not.
    _, llrs = reference.transmit(point, first, few)
    decoded = vars(tested.decode(llrs)), vars(reference.decode(llrs))
    require_none(_array_difference(*decoded), mixed)
    held = _use_a_noise_bank(tested, task), _use_a_noise_bank(reference, task)
    if difference := _array_difference(*held):
        raise failure("in a noise bank", difference)


def _value_with_mixed_outcomes(reference: Simulator, first: int, frames: int) -> float:
    """Where some frames fail and some do not, so that lanes end at different iterations."""
    harsh, value, clean = trial_values(reference.task)
    for _ in range(_MOST_HALVINGS):
        failures = len(reference.run(reference.task.point(value, seed=0), first, frames).failures)
        if frames <= 4 * failures <= 3 * frames:
            break
        harsh, clean = (value, clean) if 2 * failures > frames else (harsh, value)
        value = (harsh + clean) / 2
    return value


def _long_run_difference(
    tested: Simulator, reference: Simulator, point: ChannelPoint, first: int, frames: int
) -> str | None:
    task, chunk = tested.task, tested.run(point, first, frames)
    if frames * task.code.edges // task.period <= _MOST_REPEATED_EDGES:
        return _chunk_difference(chunk, reference.run(point, first, frames))
    few = _few(task.code.edges)
    for place in range(_REPEATED_PLACES):
        start = first + (frames - few) * place // (_REPEATED_PLACES - 1)
        numbers = chunk.failures["frame"]
        found = chunk.failures[(start <= numbers) & (numbers < start + few)]
        expected = reference.run(point, start, few).failures
        # The two runs began at different frames, so iterations count from the first failure.
        for failures in (found, expected):
            failures["iterations_so_far"] -= failures["iterations_so_far"][:1].copy()
        if difference := _failures_difference(found, expected):
            return difference
    return None


def _few(edges_each: int) -> int:
    return max(2, min(_FEW_FRAMES, _MOST_EDGES // max(edges_each, 1)))


def _use_a_noise_bank(simulator: Simulator, task: Task) -> dict[str, NDArray[Any]]:
    """Draws vectors, moves them to other rows, and decodes those on each channel that fits."""
    shape = NoiseShape.of(task)
    count = _few(task.code.edges * shape.steps // task.period)
    bank, key = simulator.noise_bank(2 * count), (1, 2**32 - 1)
    drawn, moved = np.arange(2 * count, dtype=np.int32).reshape(2, count)
    no_sets, sums = np.empty((count, 0), np.int32), np.linspace(0, 30, count, dtype=np.float32)
    bank.move(Moves(drawn, drawn, 0.0, 1.0, key, _FIRST_UNIT, no_sets, sums))
    # This vector fails whatever the code's rate.
    bank.write(drawn[:1], bank.read(drawn[:1]) + np.float32(4))
    places = np.arange(min(shape.frame_bits, 7), dtype=np.int32)
    sets = np.where(
        places < drawn[:, None] % 8, shape.first_counted * shape.frame_bits + places, -1
    )
    bank.move(Moves(moved, drawn, 0.8, 0.6, key, 0, sets, sums))
    results: dict[str, NDArray[Any]] = {"noise": bank.read(moved)}
    for channel in [task.channel] if task.has_link else CHANNEL_KINDS:
        variant = replace(task, channel=channel)
        point = variant.point(trial_values(variant).middling, seed=0)
        # Twice as many are more than a small simulator's lanes.
        rows = np.tile(moved[::-1], 2 if channel == task.channel else 1)
        outcomes = bank.decode(point, rows, StopFlag())
        results |= {f"{channel} {name}": values for name, values in vars(outcomes).items()}
    return results


def _chunk_difference(chunk: Chunk, expected: Chunk) -> str | None:
    if chunk.iterations != expected.iterations:
        return _versus(
            f"the iterations of {chunk.frames} frames", chunk.iterations, expected.iterations
        )
    return _failures_difference(chunk.failures, expected.failures)


def _failures_difference(failures: NDArray[np.void], expected: NDArray[np.void]) -> str | None:
    if len(failures) != len(expected):
        return _versus("the number of failing frames", len(failures), len(expected))
    for field in expected.dtype.names or ():
        found, right = failures[field], expected[field]
        if (places := np.flatnonzero(found != right)).size:
            what = f"`{field}` of failing frame {expected['frame'][places[0]]}"
            return _versus(what, found[places[0]], right[places[0]])
    return None


def _array_difference(
    arrays: dict[str, NDArray[Any]], expected: dict[str, NDArray[Any]]
) -> str | None:
    for name, right in expected.items():
        found = arrays[name]
        if (places := np.argwhere(found != right)).size:
            place = tuple(places[0])
            return _versus(f"{name}{places[0].tolist()}", found[place], right[place])
    return None


def _versus(what: str, found: object, expected: object) -> str:
    return f"it gives {found!s} for {what}, and the CPU {expected!s}"
