"""Works out what is left of the job that a machine is in the middle of."""

import math
from collections.abc import Iterator, Sequence

from runorder.model.clock import Clock, wall_clock
from runorder.model.entries import Entries, Started
from runorder.model.machines import MachineRules
from runorder.model.numbers import MICRO, micros
from runorder.model.past import PastStep
from runorder.model.problem import Problem
from runorder.model.rules import Job, can_run, changeover_time, family_of, forbidden_pairs
from runorder.planning.calendars import Downtime, periods_on, shifted, weeks_later, with_entries
from runorder.planning.progress import MachineProgress
from runorder.timing.calendar import Calendar
from runorder.timing.lengths import run_time

_WEEKS_TRIED = 3
_TOLERANCE = 1.5  # seconds; a dispatch list has no finer times


def half_done(
    machine: MachineProgress,
    job: Job,
    known: Started | None,
    until: float | None,
    problem: Problem,
    read: MachineRules,
    planned_under: Entries,
    new: Entries,
) -> Started | None:
    """If the machine's next `job` has begun, start it there, and return what is left of it.

    `read` has the machine's rules without the entries, and `known` is what the earlier plan remembers of the job.
    """
    step, now = machine.next, max(machine.rules.start, until or 0)
    assert step
    has_begun = known or (step.start is not None and step.start < now)
    if not has_begun or not can_run(job, machine.name):
        return None
    whole, clock = run_time(problem, job, machine.name, step.operations), problem.clock
    calendars = _earlier_calendars(read.downtime, machine.name, planned_under, new, clock, step.start or 0)
    if (progress := _progress_of(step, whole, known, until, calendars, clock)) is None:
        return None
    left, done = progress
    machine.start(step, done)
    return Started(whole=whole, left=left, dirt=known.dirt if known else machine.planned_dirt(job.id))


def _earlier_calendars(
    downtime: Sequence[Sequence[float]], machine: str, old: Entries, new: Entries, clock: Clock | None, since: float
) -> Iterator[Calendar]:
    """What the machine's calendar may have been in the earlier plan, the likeliest first.

    The problem has none before its time 0, so the same hours of a later week stand in for it.
    """
    stops = set(periods_on(new.stops, machine)) - set(periods_on(old.stops, machine))
    known: Downtime = [(start, end) for start, end in downtime if (start, end) not in stops]
    known += set(periods_on(new.shifts, machine)) - set(periods_on(old.shifts, machine))
    if since >= 0 or (wall := wall_clock(clock)) is None:
        yield Calendar(with_entries(known, old, machine))
        return
    fewest = math.ceil(-since / weeks_later(wall, 0, 1))
    for weeks in range(fewest, fewest + _WEEKS_TRIED):
        until = weeks_later(wall, 0, weeks)
        before = shifted([(start, min(until, end)) for start, end in known if start < until], wall, -weeks)
        yield Calendar(with_entries([*before, *known], old, machine))


def _progress_of(
    step: PastStep,
    whole: float,
    known: Started | None,
    until: float | None,
    calendars: Iterator[Calendar],
    clock: Clock | None,
) -> tuple[float, float] | None:
    """How much of a job is left, and how much has been done since the earlier plan began; None if it hasn't begun.

    `whole` is its time in the present orders, which is trusted if it is shorter than it was. The earlier plan was
    followed `until` then.
    """
    wall = wall_clock(clock)
    tolerance = _TOLERANCE / wall.seconds if wall else 1e-5
    if step.start is None or step.end is None:
        return (known.left + whole - known.whole if whole >= known.whole else whole, 0) if known else None
    start, end, expected = micros(step.start), micros(step.end), known.left if known else whole
    options = [(calendar.open_between(start, end) / MICRO, calendar) for calendar in calendars]
    planned, calendar = next((one for one in options if abs(one[0] - expected) <= tolerance), options[0])
    if whole < (known.whole if known else planned) - tolerance:
        return whole, max(0, (known.left if known else planned) - whole)
    done = 0 if until is None else calendar.open_between(start, min(end, micros(until))) / MICRO
    left = known.left + whole - known.whole if known else whole
    return (round(max(0, left - done), 6), done) if known or done else None


def rest_of(job: Job, started: Started, rules: MachineRules) -> tuple[Job, str | None]:
    """The job that stands for what is left, and the family to start its machine with."""
    family = family_of(job)
    held = None if (family, family) in forbidden_pairs(rules.changeovers) else family
    # The rules charge this setup, although the job is running already.
    left = round(max(0, started.left - changeover_time(rules.changeovers, held, family)), 6)
    length = {"duration": left, "durations": None, "operations": None, "machines": [rules.name] if rules.name else None}
    return job.replace(**length, release=0, unbroken=False, after=(), dirt=max(job.dirt, started.dirt)), held
