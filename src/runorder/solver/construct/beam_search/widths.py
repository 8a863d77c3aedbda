"""How the beam widens from pass to pass. It has a width for each layer."""

import numpy as np

from runorder.engine.jit import Ints

_FIRST_WIDTH = 8
_GROWTH, _GROWTH_ELSEWHERE = 3.0, 1.4
_MEMORY_SHARE = 0.125


def first_widths(jobs: int) -> Ints:
    return np.full(jobs, _FIRST_WIDTH)


def widened(widths: Ints, misses: Ints | None = None, span: int = 0) -> Ints:
    """The next pass's widths. Given the depths of missed deadlines, the `span` layers before each grow the most.

    Most layers are easy, so this spends the work on the few tight stretches.
    """
    is_tight = np.full(len(widths), misses is None)
    for depth in [] if misses is None else misses.tolist():
        is_tight[max(0, depth - span) : depth + 1] = True
    return np.ceil(widths * np.where(is_tight, _GROWTH, _GROWTH_ELSEWHERE)).astype(np.int64)


def fits(widths: Ints, machines: int, memory: int) -> bool:
    """Whether a pass stays within its share of the memory limit: its history, and its widest layers."""
    needed = 24 * int(widths.sum()) + int(widths.max()) * (800 + len(widths) // 4 + 128 * machines)
    return needed <= _MEMORY_SHARE * memory
