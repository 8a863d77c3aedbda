"""Changes to a machine's downtime: stops, extra shifts, and weeks beyond those that were laid out."""

import math
from collections.abc import Iterable, Sequence
from datetime import timedelta

from runorder.model.clock import SECONDS, WallClock, wall_clock
from runorder.model.entries import Entries, Period
from runorder.model.errors import InputError
from runorder.model.limits import MOST_PERIODS
from runorder.model.machines import MachineRules, plant_of
from runorder.model.numbers import MICRO, micros
from runorder.model.problem import Problem, context_of
from runorder.timing.calendar import Calendar, without
from runorder.timing.stops import fixed_stops

Downtime = list[tuple[float, float]]


def periods_on(periods: Iterable[Period], machine: str) -> Downtime:
    return [(one.start, one.end) for one in periods if one.machine in (None, machine)]


def closed_on(problem: Problem, rules: MachineRules) -> Sequence[tuple[float, float]]:
    """The machine's maintenance, other stops and breaks, which no extra shift lifts."""
    known = context_of(problem).closed
    return fixed_stops(rules.downtime, wall_clock(problem.clock)) if known is None else known.get(rules.name, ())


def worked_parts(shifts: Sequence[Period], problem: Problem) -> list[Period]:
    """New extra shifts, less the stops and breaks that fall into them."""
    closed, parts = {rules.name: closed_on(problem, rules) for rules in plant_of(problem) if shifts}, []
    for shift in shifts:
        if shift.machine in problem.resources:
            parts.append(shift)
            continue
        own = {
            name: without([(shift.start, shift.end)], closed[name]) for name in closed if shift.machine in (None, name)
        }
        if own and not any(own.values()):
            raise InputError("The extra shift lies within a stop, which it doesn't lift. Change one of the two.")
        is_alike = len({tuple(periods) for periods in own.values()}) == 1
        by_machine = {shift.machine: next(iter(own.values()))} if is_alike else own
        parts += [Period(start=a, end=b, machine=name) for name, periods in by_machine.items() for a, b in periods]
    return parts


def with_entries(
    downtime: Iterable[Sequence[float]], entries: Entries, machine: str, closed: Iterable[tuple[float, float]] = ()
) -> Downtime:
    """Stops outrank extra shifts, as do the `closed` periods. The result may reach back before time 0."""
    opened = without(((start, end) for start, end in downtime), without(periods_on(entries.shifts, machine), closed))
    return sorted({*opened, *periods_on(entries.stops, machine)})


def since_start(downtime: Downtime) -> Downtime:
    return sorted({(max(0, start), end) for start, end in downtime if end > 0})


def weeks_later(wall: WallClock, time: float, weeks: int) -> float:
    try:
        return round(float(wall.time(wall.moment(time) + timedelta(weeks=weeks))), 6)
    except OverflowError:  # beyond the range of dates, the clocks don't change
        return time + weeks * 7 * SECONDS["days"] // wall.seconds


def _within(downtime: Downtime, first: float, last: float) -> Downtime:
    return sorted((max(first, start), min(last, end)) for start, end in downtime if start < last and end > first)


def shifted(downtime: Downtime, wall: WallClock, weeks: int) -> Downtime:
    moved = ((weeks_later(wall, start, weeks), weeks_later(wall, end, weeks)) for start, end in downtime)
    return [(start, end) for start, end in moved if start < end]


def extended(downtime: Downtime, wall: WallClock, delay: float, work: float, spare_weeks: int) -> Downtime:
    """Repeat the last week, if it repeats the one before, to make room for a delay and for more work."""
    if not downtime:
        return downtime
    last = max(downtime)[0]  # the last period may be cut short
    before, middle = weeks_later(wall, last, -2), weeks_later(wall, last, -1)
    week = _within(downtime, middle, last)
    room = Calendar(week).open_between(micros(middle), micros(last)) / MICRO
    if before < 0 or not (week and room) or shifted(_within(downtime, before, middle), wall, 1) != week:
        return downtime
    weeks = min(
        math.ceil(delay / (last - middle) + work / room) - spare_weeks, (MOST_PERIODS - len(downtime)) // len(week) - 1
    )
    more = (period for number in range(1, weeks + 2) for period in shifted(week, wall, number))
    return [*downtime, *more] if weeks > 0 else downtime
