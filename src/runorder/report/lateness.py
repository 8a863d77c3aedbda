"""Explains why each late job is late."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping
from functools import cached_property

from runorder.model.errors import count, listing
from runorder.model.numbers import MICRO, micros
from runorder.model.plan import Step
from runorder.model.rules import Job
from runorder.report.schedule import MachineSchedule, Schedule, ScheduleRow
from runorder.timing.calendar import Calendar

_MOST_WEIGHED = 400  # the most steps before a job that are examined


def why_late(
    schedule: Schedule, advice: Mapping[str, str], only: str | None = None, most: int | None = None
) -> dict[str, str]:
    """For the first `most` late jobs, in run order: the first cause that alone would make each late, and its advice."""
    reasons = dict[str, str]()
    for machine in schedule.machines:
        causes = _Causes(machine, schedule)
        for index, row in enumerate(machine.rows):
            if row.late and (job := row.job) and only in (None, job.id):
                reasons[job.id] = f"{causes.of(index, row, job, job.due or 0)} {advice.get(job.id, '')}".rstrip()
                if len(reasons) == most:
                    return reasons
    return reasons


class _Causes:
    """The causes of lateness on one machine."""

    def __init__(self, schedule: MachineSchedule, whole: Schedule) -> None:
        self._schedule, self._whole, self._words, self._runs = schedule, whole, whole.words, whole.runs
        self._start, self._plan_start = schedule.start, min(machine.start for machine in whole.machines)
        self._ends = [row.step.end for row in schedule.rows]
        self._awaited = {job.id: step for _, job in schedule.jobs if (step := self._last_elsewhere(job))}
        self._held = [index for index in range(len(schedule.rows)) if self._is_held(index)]
        self._holds = list(schedule.holds)
        self._ahead: dict[float, tuple[int, float]] = {}  # by class: the jobs of earlier classes, and their work
        by_class = Counter[float]()
        sizes = Counter(job.priority for row, job in schedule.jobs if job.priority and not row.is_frozen)
        for row, job in schedule.jobs:
            by_class[job.priority] += 0 if row.is_frozen else micros(row.worked)
        jobs = work = 0
        for priority in sorted(sizes):
            self._ahead[priority] = jobs, work / MICRO
            jobs, work = jobs + sizes[priority], work + by_class[priority]
        self._frozen_until = max((row.step.end for row, _ in schedule.jobs if row.is_frozen), default=self._start)

    def _last_elsewhere(self, job: Job) -> Step | None:
        """The predecessor on another machine that ends last, if that is after the job's release."""
        steps = (self._runs[name] for name in job.after if name in self._runs)
        release = max(self._start, job.release)
        elsewhere = (step for step in steps if step.machine not in (None, self._schedule.name) and step.end > release)
        return max(elsewhere, key=lambda step: step.end, default=None)

    def _is_held(self, index: int) -> bool:
        """Whether the machine stands idle before this step, to wait for a job on another machine."""
        awaited = self._awaited.get(self._schedule.rows[index].step.job or "")
        free = self._ends[index - 1] if index else self._start
        return awaited is not None and free < awaited.end <= self._schedule.rows[index].step.start

    @cached_property
    def _ends_without_stops(self) -> list[float]:
        machine, stops = self._schedule, set(self._schedule.one_off_stops)
        calendar = Calendar(period for period in machine.rules.downtime if tuple(period) not in stops)
        return list(self._whole.ends_with(machine, calendar, 0, len(machine.rows))) if stops else self._ends

    def _stop(self, index: int) -> str | None:
        """Name the last of the one-off stops that delay a job."""
        stops = [
            (start, end)
            for start, end in self._schedule.one_off_stops
            if self._start < end and start < self._ends[index]
        ]
        if not stops or self._ends_without_stops[index] >= self._ends[index]:
            return None
        where, moment = f" of {self._schedule.name}" * bool(self._schedule.name), self._words.moment
        others = f", with {count(len(stops) - 1, 'earlier one')}," * (len(stops) > 1)
        return f"The breakdown or stop{where} from {moment(stops[-1][0])} to {moment(stops[-1][1])}{others}"

    def _follows(self, step: Step) -> str:
        where = "" if step.machine in (None, self._schedule.name) else f" on {step.machine}"
        return f"must follow {step.job}{where}, which ends {self._words.moment(step.end)}."

    def _end_from(self, start: float, work: float, job: Job | None = None) -> float:
        return self._schedule.calendar.work(micros(start), micros(work), bool(job and job.unbroken))[1] / MICRO

    def of(self, index: int, row: ScheduleRow, job: Job, due: float) -> str:
        words, takes = self._words, self._words.span(row.worked)
        machine, awaited = self._schedule.name, self._awaited.get(job.id)
        if due <= self._plan_start:
            return f"It was overdue before the plan starts: it was due {words.due(due)}."
        if (stop := self._stop(index)) and self._ends_without_stops[index] <= due:
            return f"{stop} makes it late."
        if (alone := self._end_from(max(self._start, job.release), row.worked, job)) > due:
            earliest = f"it takes {takes}, so it can't end before {words.moment(round(alone, 6))}"
            where = f" on {machine}" if machine else ""
            ready = max(self._start, job.release)
            if machine and ready + row.worked <= due:
                return f"{machine} stands still for too long: from {words.moment(ready)} on, {earliest}."
            if job.release > self._start:
                return f"It is released too late: at {words.moment(job.release)}, and{where} {earliest}."
            if self._start > self._plan_start:
                return f"{machine} is free only from {words.moment(self._start)}, and {earliest}."
            return f"It would be late even if it ran first{where}: {earliest}."
        if awaited and self._end_from(awaited.end, row.worked, job) > due:
            return f"It {self._follows(awaited)}"
        if (hold := row.step.not_before) is not None and self._end_from(hold, row.worked, job) > due:
            return f"It is held until {words.moment(hold)}, and it takes {takes}."
        if row.is_frozen:
            return "It is frozen in its place."
        if self._end_from(self._frozen_until, row.worked, job) > due:
            return f"It waits for the frozen jobs, which run until {words.moment(self._frozen_until)}."
        jobs, work = self._ahead.get(job.priority, (0, 0))
        if jobs and self._end_from(self._frozen_until, work + row.worked) > due:
            ahead = f"{count(jobs, 'job')} of earlier classes, with {words.span(work)} of work"
            return f"It is in priority class {job.priority:g}, behind {ahead}."
        for name in job.after:
            if name in self._runs and self._end_from(self._runs[name].end, row.worked, job) > due:
                return f"It {self._follows(self._runs[name])}"
        first = min(index, bisect_right(self._ends, awaited.end if awaited else max(self._start, job.release)))
        queue = f"waits for {self._queue(first, index)}.{self._hold(first, index)}{self._planned_hold(first, index)}"
        queue += f" {stop} adds to that." if stop else ""
        return f"It {self._follows(awaited)} Then it {queue}" if awaited else f"It {queue}"

    def _hold(self, first: int, index: int) -> str:
        """Name the last job among these rows for which the machine waited for another machine."""
        place = bisect_right(self._held, index - 1) - 1
        if place < 0 or self._held[place] < first:
            return ""
        name = self._schedule.rows[self._held[place]].step.job or ""
        if name == self._schedule.rows[index].step.job:
            return ""
        return f" Ahead of it, {name} {self._follows(self._awaited[name])}"

    def _planned_hold(self, first: int, index: int) -> str:
        """Name the last job among these rows, the job's own included, for whose hold the machine stood idle."""
        place = bisect_right(self._holds, index) - 1
        if place < 0 or (held := self._holds[place]) < first:
            return ""
        who = "It" if held == index else f"Ahead of it, {self._schedule.rows[held].step.job}"
        return f" {who} is held until {self._words.moment(self._schedule.holds[held][1])}."

    def _queue(self, first: int, index: int) -> str:
        """Describe the work that runs between a job's release and its start."""
        before = self._schedule.rows[max(first, index - _MOST_WEIGHED) : index]
        runs = [(row, row.job) for row in before if row.step.kind == "job" and row.job]
        span, setups = self._words.span, sum(row.worked for row in before if row.step.kind != "job")
        if not runs:
            return f"{span(setups)} of setups and stops" if setups else "the machine to run"
        jobs = self._schedule.rows[index].number - self._schedule.rows[first].number
        if jobs > len(runs):
            return f"{count(jobs, 'job')} that run first, the last being {runs[-1][1].id}"
        names = listing([other.id for _, other in sorted(runs, key=lambda run: -run[0].worked)], most=4)
        text = f"{span(sum(row.worked for row, _ in runs))} of work on {names}"
        return text + (f", and {span(setups)} of setups and stops" if setups else "")
