"""How hard each family of sets must be pushed before the frame fails, among ordinary noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ldpcsim.analysis.deep.chains import Chains, batches
from ldpcsim.analysis.deep.reproducible import RandomStream, Reals, log
from ldpcsim.analysis.deep.set_list import Bits, SetList, missed_bits
from ldpcsim.model.contract.channel import ChannelPoint
from ldpcsim.model.contract.noise_bank import Rows

LARGEST_SMALL_FAILURE = 40

_FIRST_PUSH = 6.5
# A family's push falls by one of these after a failure, and rises by half of it otherwise. So it
# settles where a third of the frames fail.
_STEPS = (3.0, 2.4, 1.8, 1.5, 1.2, 1.0, 0.9, 0.8, 0.7, 0.6, 0.6, 0.5, 0.5, 0.4, 0.4, 0.3, 0.3, 0.3)
# From this round on, only the more dangerous part of the families goes on to the next.
_FIRST_DROP = 4
_SHARE_KEPT = 0.7
_FEWEST_KEPT = 32


@dataclass(frozen=True, eq=False)
class Screened:
    """A family that never failed has an infinite push. `failures` is by the lowest push seen."""

    pushes: Reals
    failures: list[Bits]


def screen(chains: Chains, sets: SetList, point: ChannelPoint, random: RandomStream) -> Screened:
    pushes = np.full(len(sets.sizes), _FIRST_PUSH)
    has_failed = np.zeros(len(pushes), np.bool_)
    active = np.flatnonzero(sets.sizes)
    lowest: dict[Bits, float] = {}
    for turn, step in enumerate(_STEPS):
        if turn >= _FIRST_DROP:
            rarity = np.maximum(pushes[active], 0) ** 2 / 2 - log(sets.sizes[active])
            kept = max(int(_SHARE_KEPT * len(active)), _FEWEST_KEPT)
            active = np.sort(active[np.argsort(rarity, kind="stable")[:kept]])
        for part in batches(len(active), len(chains.known)):
            families = active[part]
            rows = chains.unused(len(families))
            members = sets.members(families, random.uniform(len(families)))
            chains.move(random, rows, rows, 1.0, *sets.pushed(members, pushes[families]))
            failed = chains.decode(point, rows)
            tried = pushes[families[failed]].tolist()
            for bits, push in zip(small_failures(chains, rows[failed]), tried, strict=True):
                lowest[bits] = min(push, lowest.get(bits, push))
            has_failed[families] |= failed
            pushes[families] += np.where(failed, -step, step / 2)
    lowest.pop((), None)
    return Screened(np.where(has_failed, pushes, np.inf), sorted(lowest, key=lowest.__getitem__))


def small_failures(chains: Chains, rows: Rows) -> Sequence[Bits]:
    """The bits that each row missed, or none if they are too many to be a set."""
    missed = missed_bits(chains, rows)
    sizes = np.count_nonzero(missed >= 0, axis=1).tolist()
    return [
        tuple(bits[:size]) if size <= LARGEST_SMALL_FAILURE else ()
        for bits, size in zip(missed.tolist(), sizes, strict=True)
    ]
