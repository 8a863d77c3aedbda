"""Sets of jobs, as rows of 63-bit words."""

from collections.abc import Sequence

import numpy as np

from runorder.engine.jit import Ints, helper

WORD = 63  # jobs in a word, which keeps the words positive


@helper
def holds(sets: Ints, row: int, job: int) -> int:
    return int(sets[row, job // WORD] >> (job % WORD)) & 1


def as_words(sets: Sequence[int], count: int) -> Ints:
    """Sets of `count` jobs, from the bits of numbers to rows of words."""
    shifts = range(0, count, WORD)
    return np.array([[bits >> shift & (2**WORD - 1) for shift in shifts] for bits in sets], np.int64)
