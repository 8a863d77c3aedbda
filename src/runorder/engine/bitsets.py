"""Sets of jobs as bitsets. Each set is a row of 63-bit words."""

from collections.abc import Sequence

import numpy as np

from runorder.engine.jit import Ints, helper

WORD = 63  # jobs per word; the sign bit is unused, so words are never negative


@helper
def holds(sets: Ints, row: int, job: int) -> int:
    """1 if the set in `row` contains the job, and otherwise 0."""
    return int(sets[row, job // WORD] >> (job % WORD)) & 1


def as_words(sets: Sequence[int], count: int) -> Ints:
    """Convert subsets of `count` jobs from Python integers used as bitsets to rows of words."""
    shifts = range(0, count, WORD)
    return np.array([[bits >> shift & (2**WORD - 1) for shift in shifts] for bits in sets], np.int64)
