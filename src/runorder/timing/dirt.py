"""The dirt, or whatever else a cleaning cycle counts, along a sequence: jobs add to it, and a cleaning zeroes it."""

from collections.abc import Iterable
from typing import TypeAlias

from runorder.model.numbers import micros
from runorder.model.plan import Kind
from runorder.model.rules import Cleaning, Job
from runorder.timing.lengths import count_added

# A step as the cycles see it: its kind, its job, a cleaning's cycle, and its time less downtime, in millionths.
Counted: TypeAlias = tuple[Kind, Job | None, int, int]


def count_levels(steps: Iterable[Counted], number: int, cycle: Cleaning) -> list[int]:
    """Return a cycle's count after each step, in millionths. `number` is its place among the machine's cycles."""
    level, levels = micros(cycle.initial_dirt), []
    for kind, job, done, worked in steps:
        if kind == "cleaning" and done >= number:
            level = 0
        elif kind == "job" and job:
            level += count_added(cycle, job, worked)
        elif kind == "setup" and cycle.counts == "busy_time":
            level += worked
        levels.append(level)
    return levels


def forced_cleanings(dirts: Iterable[int], limit: int) -> set[int]:
    """Return the positions that a cleaning precedes, if one is done only when the next job would exceed the limit.

    `dirts` holds each job's dirt in run order, in the same unit as `limit`.
    """
    level, positions = 0, set()
    for position, dirt in enumerate(dirts):
        if level + dirt > limit:
            positions.add(position)
            level = 0
        level += dirt
    return positions
