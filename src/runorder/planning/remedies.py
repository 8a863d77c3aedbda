"""Finds the changes that are likely to put a late job on time: more hours, another machine, or an earlier place.

They are estimated from the plan's own times, for that job alone. The referee then has the last word.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from runorder.model.entries import Period
from runorder.model.numbers import MICRO, from_micros, micros
from runorder.model.rules import Job, can_run, changeover_time, duration_on, family_of, forbidden_pairs
from runorder.planning.calendars import closed_on
from runorder.report.schedule import MachineSchedule, Schedule, ScheduleRow
from runorder.timing.calendar import Calendar, without

_MOST_PLACES, _MOST_PAUSES = 12, 6  # that are tried for a job


class Place(NamedTuple):
    """So many of the machine's other jobs run before it."""

    machine: str
    ahead: int


class Remedies:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._closed = cache(lambda machine: [*closed_on(schedule.problem, machine.rules), *machine.one_off_stops])
        self._runs = schedule.runs
        self._ends = {machine: [row.step.end for row, _ in machine.jobs] for machine in schedule.machines}
        self._forbidden = {machine: forbidden_pairs(machine.rules.changeovers) for machine in schedule.machines}

    def extra_hours(self, machine: MachineSchedule, index: int, job: Job) -> Period | None:
        """Work on at the end of one of the last shifts before the due date. `index` is the job's among the rows."""
        calendar, due, seconds = machine.calendar, micros(job.due or 0), self._schedule.words.seconds
        needed = calendar.open_between(due, micros(machine.rows[index].step.end))
        needed += -needed % max(1, MICRO * 60 // seconds) if seconds and seconds <= 60 else 0  # whole minutes
        last = bisect_right(calendar.closes, due - needed)
        for place in range(last - 1, max(-1, last - 1 - _MOST_PAUSES), -1) if needed else ():
            opens = max(calendar.closes[place], micros(machine.start))
            extra = from_micros(opens), from_micros(opens + needed)
            if opens + needed > calendar.opens[place] or without([extra], self._closed(machine)) != [extra]:
                continue
            longer = Calendar(())
            longer.closes, longer.opens = list(calendar.closes), calendar.opens
            longer.closes[place] = opens + needed
            first = min(index, bisect_right(machine.rows, extra[0], key=lambda row: row.step.end))
            if micros([*self._schedule.ends_with(machine, longer, first, index)][-1]) <= due:
                return Period(start=extra[0], end=extra[1], machine=machine.name or None)
        return None

    def places(self, home: MachineSchedule, row: ScheduleRow, job: Job) -> Iterator[Place]:
        """The latest on each machine; first those that put it ahead of the fewest jobs."""
        if row.is_frozen or self._keeps_apart(home, row.number - 1):
            return
        places = [
            (len(machine.jobs) - place if machine is not home else row.number - 1 - place, machine.name, place)
            for machine in self._schedule.machines
            if machine is home or can_run(job, machine.name)
            if (place := self._latest_place(machine, row if machine is home else None, job)) is not None
        ]
        yield from (Place(name, place) for _, name, place in sorted(places))

    def _keeps_apart(self, machine: MachineSchedule, place: int) -> bool:
        """Whether the job in this place stands between two families that may not follow each other."""
        if place + 1 == len(machine.jobs):
            return False
        held = family_of(machine.jobs[place - 1][1]) if place else machine.rules.family
        return (held, family_of(machine.jobs[place + 1][1])) in self._forbidden[machine]

    def _latest_place(self, machine: MachineSchedule, own: ScheduleRow | None, job: Job) -> int | None:
        """How many of the machine's jobs may run before it."""
        steps = [machine.problem.operations[name] for name in job.operations or ()]
        length = duration_on(job, machine.name) + sum(one.duration + one.setup for one in steps)
        latest = min(
            bisect_right(self._ends[machine], (job.due or 0) - length), own.number - 2 if own else len(machine.jobs)
        )
        for place in range(latest, max(-1, latest - _MOST_PLACES), -1):
            later = machine.jobs[place:]
            if later and not self._may_overtake(job, later):
                return None
            is_forbidden = later and (family_of(job), family_of(later[0][1])) in self._forbidden[machine]
            if not is_forbidden and self._fits(machine, machine.jobs[:place], job, length):
                return place
        return None

    def _may_overtake(self, job: Job, others: Sequence[tuple[ScheduleRow, Job]]) -> bool:
        first = others[0][0]
        # A predecessor may wait for any job that ends before it, even on another machine.
        if first.is_frozen or any(first.step.end <= self._runs[one].end for one in job.after if one in self._runs):
            return False
        return not (job.priority and any(0 < one.priority < job.priority for _, one in others))

    def _fits(
        self, machine: MachineSchedule, before: Sequence[tuple[ScheduleRow, Job]], job: Job, length: float
    ) -> bool:
        rules, family = machine.rules, family_of(job)
        held = family_of(before[-1][1]) if before else rules.family
        if (held, family) in self._forbidden[machine] or (
            job.priority and any(one.priority > job.priority for row, one in before if not row.is_frozen)
        ):
            return False
        setup = changeover_time(rules.changeovers, held, family)
        counts = before[-1][0].counts if before else [cycle.initial_dirt for cycle in machine.cycles]
        own = {"dirt": job.dirt, "jobs": 1, "run_time": length, "busy_time": length + setup}
        if any(own[cycle.counts] > cycle.limit for cycle in machine.cycles):
            return False
        due = [
            cycle
            for cycle, level in zip(machine.cycles, counts, strict=True)
            if level + own[cycle.counts] > cycle.limit
        ]
        if due and due[-1].resets_setup:
            setup = changeover_time(rules.changeovers, None, family)
        work, ready = machine.calendar.work, micros(self._schedule.ready(job))
        now = work(micros(before[-1][0].step.end if before else machine.start), micros(due[-1].duration if due else 0))[
            1
        ]
        now = work(max(now, ready * rules.setup_needs_job), micros(setup))[1]
        return work(max(now, ready), micros(round(length, 6)), job.unbroken)[1] <= micros(job.due or 0)
