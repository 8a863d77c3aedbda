"""Times and counts as the sentences about broken rules give them: exactly, and in the problem's unit."""

from runorder.model.clock import SHORT_UNITS, Clock, spell_moment, wall_clock
from runorder.model.numbers import spell
from runorder.model.rules import Cleaning


def spell_length(length: float, clock: Clock | None) -> str:
    """Without a clock, a problem's numbers have no unit."""
    return f"{spell(length)} {SHORT_UNITS[clock.unit]}" if clock else spell(length)


def spell_time(time: float, clock: Clock | None) -> str:
    wall = wall_clock(clock)
    return spell_moment(wall.moment(time)) if wall else spell_length(time, clock)


def spell_count(count: float, cycle: Cleaning, clock: Clock | None) -> str:
    """An amount of what a cleaning cycle counts."""
    return spell_length(count, clock if cycle.counts in ("run_time", "busy_time") else None)
