"""What a decoded vector adds to the rates, on average over the coins that settle undecided bits."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ldpcsim.analysis.deep.reproducible import Reals
from ldpcsim.model.contract.noise_bank import Outcomes


def expected_errors(outcomes: Outcomes, corrects: int) -> tuple[Reals, Reals]:
    """For each vector and counted frame: the chance of a frame error, and the bit errors."""
    wrong, undecided = outcomes.wrong, outcomes.undecided
    chances = 1 - np.where(wrong, 0, np.ldexp(1.0, -undecided))
    errors = wrong + undecided / 2
    if outcomes.parity_wrong is not None and outcomes.parity_undecided is not None:
        needed = corrects + 1 - wrong - outcomes.parity_wrong
        for place in zip(*np.nonzero((needed > 0) & (chances > 0)), strict=True):
            counts = (each[place] for each in (wrong, undecided, outcomes.parity_undecided, needed))
            chances[place], errors[place] = _past_an_outer_code(*map(int, counts))
    return chances, errors


def may_fail(outcomes: Outcomes, corrects: int) -> NDArray[np.bool_]:
    """For each vector, whether any counted frame has a chance of an error."""
    missed = outcomes.wrong + outcomes.undecided
    failing = missed > 0
    if outcomes.parity_wrong is not None and outcomes.parity_undecided is not None:
        failing &= missed + outcomes.parity_wrong + outcomes.parity_undecided > corrects
    return np.asarray(failing.any(axis=1))


def _past_an_outer_code(wrong: int, coins: int, others: int, needed: int) -> tuple[float, float]:
    """The outer code fails if `needed` of the message's `coins` and its parity's fall wrong."""
    fails = _at_least(needed, coins + others)
    message_is_spared = 0.0 if wrong else math.ldexp(_at_least(needed, others), -coins)
    by_coins = coins / 2 * _at_least(needed - 1, coins + others - 1) if coins else 0.0
    return fails - message_is_spared, wrong * fails + by_coins


@lru_cache(maxsize=4096)
def _at_least(heads: int, coins: int) -> float:
    """In whole numbers, so that every machine rounds it alike.

    >>> _at_least(2, 3)
    0.5
    """
    if heads > coins:
        return 0.0
    ways, fewer = 1, 0
    for count in range(heads):
        fewer, ways = fewer + ways, ways * (coins - count) // (count + 1)
    return ((1 << coins) - fewer) / (1 << coins)
