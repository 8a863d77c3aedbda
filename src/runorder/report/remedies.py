"""What would put a late job on time: more hours, another machine, or an earlier place.

Each suggestion is worked out with the plan's own times, for that job alone.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from runorder.model.errors import count
from runorder.model.numbers import from_micros, micros
from runorder.model.rules import Job, can_run, changeover_time, duration_on, family_of, forbidden_pairs
from runorder.report.schedule import MachineSchedule, Schedule, ScheduleRow
from runorder.timing.calendar import Calendar, without

_MOST_PLACES, _MOST_PAUSES = 12, 6  # that are tried for a job


class Remedies:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._words = schedule, schedule.words
        self._runs = {job.id: row for row, job in schedule.jobs}
        self._ends = {machine: [row.step.end for row, _ in machine.jobs] for machine in schedule.machines}
        self._forbidden = {machine: forbidden_pairs(machine.rules.changeovers) for machine in schedule.machines}

    def for_job(self, machine: MachineSchedule, index: int) -> str:
        """Up to two sentences. `index` is the job's among its machine's rows."""
        row = machine.rows[index]
        assert row.job
        return " ".join(filter(None, [self._move(machine, row, row.job), self._hours(machine, index, row.job)]))

    def _ready(self, job: Job) -> float:
        return max([job.release, *(self._runs[name].step.end for name in job.after if name in self._runs)])

    def ends_with(self, machine: MachineSchedule, calendar: Calendar, first: int, last: int) -> Iterator[float]:
        """The ends of the rows from `first` to `last` under another calendar."""
        now, needs_job = (
            micros(machine.rows[first - 1].step.end if first else machine.start),
            machine.rules.setup_needs_job,
        )
        for row in machine.rows[first : last + 1]:
            if (job := row.job) and (row.step.kind == "job" or needs_job):
                elsewhere = (self._runs[one].step for one in job.after if one in self._runs)
                ends = (step.end for step in elsewhere if step.machine not in (None, machine.name))
                now = max(now, micros(max([job.release, row.step.not_before or 0, *ends])))
            now = calendar.work(now, micros(row.worked), bool(job and job.unbroken and row.step.kind == "job"))[1]
            yield from_micros(now)

    def _hours(self, machine: MachineSchedule, index: int, job: Job) -> str | None:
        """Work on at the end of one of the last shifts before the due date."""
        calendar, due = machine.calendar, micros(job.due or 0)
        needed = calendar.open_between(due, micros(machine.rows[index].step.end))
        last, stops = (
            bisect_right(calendar.closes, due - needed),
            [(micros(a), micros(b)) for a, b in machine.one_off_stops],
        )
        for place in range(last - 1, max(-1, last - 1 - _MOST_PAUSES), -1) if needed else ():
            opens = max(calendar.closes[place], micros(machine.start))
            extra = opens, opens + needed
            if extra[1] > calendar.opens[place] or without([extra], stops) != [extra]:
                continue
            longer = Calendar(())
            longer.closes, longer.opens = list(calendar.closes), calendar.opens
            longer.closes[place] = extra[1]
            first = min(index, bisect_right(machine.rows, from_micros(opens), key=lambda row: row.step.end))
            if micros([*self.ends_with(machine, longer, first, index)][-1]) <= due:
                where = f" on {machine.name}" * bool(machine.name)
                longer_by, since = self._words.span(from_micros(needed)), self._words.moment(from_micros(opens))
                return f"Working {longer_by} longer{where} from {since} would put it on time."
        return None

    def _move(self, home: MachineSchedule, row: ScheduleRow, job: Job) -> str | None:
        """The place that delays the fewest jobs."""
        if row.is_frozen or self._keeps_apart(home, row.number - 1):
            return None
        places = [
            (len(machine.jobs) - place if machine is not home else row.number - 1 - place, number, place)
            for number, machine in enumerate(self._schedule.machines)
            if machine is home or can_run(job, machine.name)
            if (place := self._latest_place(machine, row if machine is home else None, job)) is not None
        ]
        if not places:
            return None
        delayed, number, place = min(places)
        machine = self._schedule.machines[number]
        where = f"on {machine.name} " * (machine is not home)
        if not delayed:
            return f"Running it {where}last would put it on time."
        following = machine.jobs[place][1].id
        return f"Running it {where}before {following} would put it on time, and delay {count(delayed, 'job')}."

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
        if first.is_frozen or any(first.step.end <= self._runs[one].step.end for one in job.after if one in self._runs):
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
        work, ready = machine.calendar.work, micros(self._ready(job))
        now = work(micros(before[-1][0].step.end if before else machine.start), micros(due[-1].duration if due else 0))[
            1
        ]
        now = work(max(now, ready * rules.setup_needs_job), micros(setup))[1]
        return work(max(now, ready), micros(round(length, 6)), job.unbroken)[1] <= micros(job.due or 0)
