"""Short runs of a task, which test or time an engine before any job's frames."""

from dataclasses import replace
from typing import NamedTuple

from ldpcsim.model.contract.channel import ChannelPoint
from ldpcsim.model.contract.engine import Simulator
from ldpcsim.model.contract.links.constellations import bits_per_symbol
from ldpcsim.model.contract.task import Task
from ldpcsim.model.documents.points import ChannelName


class TrialValues(NamedTuple):
    """Channel values from most frames failing to none, for the rates in common use."""

    harsh: float
    middling: float
    clean: float


_VALUES: dict[ChannelName, TrialValues] = {
    "awgn": TrialValues(0.0, 3.0, 7.0),
    "bsc": TrialValues(0.12, 0.02, 0.001),
    "bec": TrialValues(0.6, 0.25, 0.02),
    "rayleigh": TrialValues(1.0, 6.0, 15.0),
    "rice": TrialValues(0.0, 4.0, 12.0),
}
_DECIBELS_PER_BIT = 1.5


def trial_values(task: Task) -> TrialValues:
    shift = _DECIBELS_PER_BIT * (bits_per_symbol(task.mapper.modulation) - 1)
    return TrialValues(*(value + shift for value in _VALUES[task.channel]))


def with_few_iterations(task: Task, most: int) -> Task:
    """The number of iterations is not compiled in, so a few run the same kernels as many."""
    if task.decoder.iterations <= most:
        return task
    return replace(task, decoder=task.decoder.model_copy(update={"iterations": most}))


def frames_per_second(simulator: Simulator, point: ChannelPoint, seconds: float) -> float:
    """The speed of the first run, in a series that doubles, to take at least `seconds`."""
    # A first run pays for page faults and for loading the graph.
    simulator.run(point, 0, 1)
    frames = simulator.granule
    while (taken := simulator.run(point, 0, frames).seconds) < seconds:
        frames *= 2
    return frames / taken
