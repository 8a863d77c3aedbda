"""Random numbers for kernels, from Marsaglia's (2003) xorshift generator. The caller owns the state."""

import numpy as np

from runorder.engine.jit import Ints, helper

_BITS = 31
_RANGE = 1 << _BITS
# Lookup tables are used because a logarithm costs as much as evaluating a quickly rejected move.
_TABLE_BITS = 11
_EXPONENTIALS = -np.log((np.arange(1 << _TABLE_BITS) + 0.5) / (1 << _TABLE_BITS)).astype(np.float32)
_WIDTHS = np.array([number.bit_length() for number in range(1 << _TABLE_BITS)], np.int8)


def new_rng_state(random: np.random.Generator) -> Ints:
    """A random initial state for the functions below."""
    return random.integers(1, 2**63 - 1, size=1, dtype=np.int64)


@helper
def _draw(rng_state: Ints) -> int:
    state = rng_state[0]
    state ^= state << 13
    state ^= (state >> 7) & (2**57 - 1)
    state ^= state << 17
    rng_state[0] = state
    return int(state >> 32) & (_RANGE - 1)


@helper
def below(rng_state: Ints, limit: int) -> int:
    """A uniform random integer from 0 to `limit - 1`."""
    return (_draw(rng_state) * limit) >> _BITS


@helper
def chance(rng_state: Ints, percent: int) -> bool:
    """True with a probability of `percent` in 100."""
    return below(rng_state, 100) < percent


@helper
def exponential(rng_state: Ints) -> float:
    """An exponentially distributed random number with mean 1."""
    return float(_EXPONENTIALS[np.uint64(_draw(rng_state) >> (_BITS - _TABLE_BITS))])


@helper
def mostly_small(rng_state: Ints, most: int) -> int:
    """A roughly log-uniform random integer from 1 to `most`. It is always below 2,048."""
    while True:
        draw = _draw(rng_state)
        doubling = ((draw & 1023) * (_WIDTHS[np.uint64(min(most, len(_WIDTHS) - 1))])) >> 10
        number = (1 << doubling) | ((draw >> 10) & ((1 << doubling) - 1))
        if number <= most:
            return int(number)
