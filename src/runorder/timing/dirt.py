"""The dirt, or whatever else a cleaning cycle counts, along a sequence: jobs add to it, and a cleaning zeroes it."""

from collections.abc import Iterable
from typing import NamedTuple

from runorder.model.numbers import MICRO, micros
from runorder.model.plan import Kind
from runorder.model.rules import Cleaning, Job


def initial_dirt(cleaning: Cleaning | None) -> int:
    """Return the dirt level at the start of a plan, in millionths."""
    return micros(cleaning.initial_dirt) if cleaning else 0


def dirt_levels(steps: Iterable[tuple[Kind, Job | None]], initial: int = 0) -> list[int]:
    """Return the dirt level after each step, in millionths. A step is given as its kind and its job."""
    level, levels = initial, []
    for kind, job in steps:
        if kind == "cleaning":
            level = 0
        elif kind == "job" and job:
            level += micros(job.dirt)
        levels.append(level)
    return levels


class Counted(NamedTuple):
    """A step as the cycles see it."""

    kind: Kind
    job: Job | None
    cycle: int  # of a cleaning
    worked: int  # its time less downtime, in millionths


def count_levels(steps: Iterable[Counted], number: int, cycle: Cleaning) -> list[int]:
    """Return a cycle's count after each step, in millionths. `number` is its place among the machine's cycles."""
    level, levels = initial_dirt(cycle), []
    for kind, job, done, worked in steps:
        if kind == "cleaning" and done >= number:
            level = 0
        elif kind == "job" and job:
            level += micros(job.dirt) if cycle.counts == "dirt" else MICRO if cycle.counts == "jobs" else worked
        elif kind == "setup" and cycle.counts == "busy_time":
            level += worked
        levels.append(level)
    return levels


def forced_cleanings(dirts: Iterable[int], limit: int, initial: int = 0) -> set[int]:
    """Return the positions that a cleaning precedes, if one is done only when the next job would exceed the limit.

    `dirts` holds each job's dirt in run order, in the same unit as `limit` and `initial`.
    """
    level, positions = initial, set()
    for position, dirt in enumerate(dirts):
        if level + dirt > limit:
            positions.add(position)
            level = 0
        level += dirt
    return positions
