"""The crossovers. Each says which jobs a child has where the second parent has them; the rest stay as in the first."""

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Ints
from runorder.solver.search.memetic.members import ENDS, LINES

Flags = NDArray[np.bool_]


def nearest(ends: Ints, time: int, count: int) -> Ints:
    """So many jobs that end nearest to this time."""
    return np.argpartition(np.abs(ends - time), min(count, len(ends)) - 1)[:count]


def _during(one: Ints, other: Ints, job: int, count: int) -> tuple[Flags, Flags]:
    """The jobs that each parent ends in the span of time in which the first ends so many around this job."""
    ends = one[ENDS][nearest(one[ENDS], one[ENDS, job], count)]
    begin, end = ends.min(), ends.max()
    return (begin <= one[ENDS]) & (one[ENDS] <= end), (begin <= other[ENDS]) & (other[ENDS] <= end)


def by_time(one: Ints, other: Ints, job: int) -> Flags:
    """All up to the job's end. The child keeps every `after` that both parents keep."""
    return np.asarray(other[ENDS] <= one[ENDS, job])


def by_lines(one: Ints, other: Ints, job: int, count: int, second_line: int | None) -> Flags:
    """What either parent runs on the job's line, or on a second one, around that time.

    So the line gets the other parent's batches, and the jobs that they displace go where that parent has room for them.
    """
    mine, theirs = _during(one, other, job, count)
    line = one[LINES, job]
    second = line if second_line is None else other[LINES, job] if other[LINES, job] != line else second_line
    mine &= (one[LINES] == line) | (one[LINES] == second)
    return np.asarray(mine | theirs & ((other[LINES] == line) | (other[LINES] == second)))


def by_families(one: Ints, other: Ints, job: int, count: int, families: Ints, random: np.random.Generator) -> Flags:
    """Around that time: the job's family, and up to two that the other parent runs on its line instead."""
    mine, theirs = _during(one, other, job, count)
    rivals = np.append(np.flatnonzero(theirs & (other[LINES] == one[LINES, job])), job)
    first, second = families[rivals[random.integers(len(rivals), size=2)]]
    return np.asarray((mine | theirs) & ((families == families[job]) | (families == first) | (families == second)))
