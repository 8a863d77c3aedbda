"""Random numbers for kernels: Marsaglia's (2003) xorshift, on a state that the caller owns."""

import numpy as np

from runorder.engine.jit import Ints, helper

_BITS = 31
_RANGE = 1 << _BITS
# Tables, since a logarithm costs as much as a move that is ruled out at once.
_TABLE_BITS = 11
_EXPONENTIALS = -np.log((np.arange(1 << _TABLE_BITS) + 0.5) / (1 << _TABLE_BITS)).astype(np.float32)
_WIDTHS = np.array([number.bit_length() for number in range(1 << _TABLE_BITS)], np.int8)


def new_rng_state(random: np.random.Generator) -> Ints:
    """A state for the functions below."""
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
    """One of 0 ... limit - 1."""
    return (_draw(rng_state) * limit) >> _BITS


@helper
def chance(rng_state: Ints, percent: int) -> bool:
    return below(rng_state, 100) < percent


@helper
def exponential(rng_state: Ints) -> float:
    """A positive number with mean 1."""
    return float(_EXPONENTIALS[np.uint64(_draw(rng_state) >> (_BITS - _TABLE_BITS))])


@helper
def mostly_small(rng_state: Ints, most: int) -> int:
    """One of 1 ... most, and under 2,048, with each doubling about equally likely."""
    while True:
        draw = _draw(rng_state)
        doubling = ((draw & 1023) * (_WIDTHS[np.uint64(min(most, len(_WIDTHS) - 1))])) >> 10
        number = (1 << doubling) | ((draw >> 10) & ((1 << doubling) - 1))
        if number <= most:
            return int(number)
