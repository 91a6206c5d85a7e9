"""Finds data races among the recorded accesses of one launch."""

import numpy as np

from tests.gpu_kernels.emulator.launcher import ATOMIC, READ, WRITE

WARP = 32


def racing_arguments(launch, accesses):
    """The arrays, or the shared memory, in which two threads touch a byte with no barrier between.

    One of the two must change it. Blocks are never ordered, a block's warps only by its barriers,
    and a warp's threads by those or by __syncwarp. Atomic operations do not race with each other.
    """
    changed = np.unique(accesses["argument"][accesses["kind"] != READ])
    return [
        launch.array_names[argument]
        for argument in changed
        if _has_race(accesses[accesses["argument"] == argument])
    ]


def _has_race(accesses):
    unit = np.gcd.reduce(np.concatenate([accesses["bytes"], accesses["offset"]]).astype(np.int64))
    lengths = accesses["bytes"] // unit
    within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    accesses = np.repeat(accesses, lengths)
    period = accesses["offset"].astype(np.int64) // unit + within
    scopes = (
        (np.zeros(1, np.int64), accesses["block"]),
        (accesses["block_barriers"], accesses["thread"] // WARP),
        (accesses["warp_barriers"], accesses["thread"]),
    )
    for barriers, agents in scopes:
        keys = period * (int(barriers.max()) + 1) + barriers
        _, first, period = np.unique(keys, return_index=True, return_inverse=True)
        read, written, atomic, shared = (
            np.bincount(period, condition) > 0
            for condition in (
                accesses["kind"] == READ,
                accesses["kind"] == WRITE,
                accesses["kind"] == ATOMIC,
                agents != agents[first][period],
            )
        )
        if (shared & (written | read & atomic)).any():
            return True
    return False
