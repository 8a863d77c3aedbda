"""Random numbers for kernels: Marsaglia's (2003) xorshift, on a state that the caller owns."""

import math

import numpy as np

from runorder.engine.jit import Ints, helper

_BITS = 31
_RANGE = 1 << _BITS


def new_dice(random: np.random.Generator) -> Ints:
    """A state for the functions below."""
    return random.integers(1, 2**63 - 1, size=1, dtype=np.int64)


@helper
def _draw(dice: Ints) -> int:
    state = dice[0]
    state ^= state << 13
    state ^= (state >> 7) & (2**57 - 1)
    state ^= state << 17
    dice[0] = state
    return int(state >> 32) & (_RANGE - 1)


@helper
def below(dice: Ints, limit: int) -> int:
    """One of 0 ... limit - 1."""
    return (_draw(dice) * limit) >> _BITS


@helper
def chance(dice: Ints, percent: int) -> bool:
    return below(dice, 100) < percent


@helper
def exponential(dice: Ints) -> float:
    """A positive number with mean 1."""
    return -math.log((_draw(dice) + 0.5) / _RANGE)


@helper
def mostly_small(dice: Ints, most: int) -> int:
    """One of 1 ... most, with each doubling about equally likely."""
    return min(most, int(math.exp(_draw(dice) / _RANGE * math.log(most + 1))))
