"""Explains in one sentence why each late job is late."""

from bisect import bisect_right
from collections import Counter

from runorder.model.errors import count, listing
from runorder.model.numbers import MICRO, micros
from runorder.model.rules import Job
from runorder.report.schedule import Schedule, ScheduleRow

_MOST_WEIGHED = 400  # the most steps before a job that are examined


def why_late(schedule: Schedule) -> dict[str, str]:
    """Return a reason for each late job, in run order: the first cause that alone would make it late."""
    causes = _Causes(schedule)
    return {
        row.job.id: causes.of(index, row, row.job, row.job.due or 0)
        for index, row in enumerate(schedule.rows)
        if row.late and row.job
    }


class _Causes:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._words, self._start = schedule, schedule.words, schedule.problem.machine.start
        self._ends = [row.step.end for row in schedule.rows]
        self._runs = {job.id: row for row, job in schedule.jobs}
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

    def _end_from(self, start: float, work: float, job: Job | None = None) -> float:
        return self._schedule.calendar.work(micros(start), micros(work), bool(job and job.unbroken))[1] / MICRO

    def of(self, index: int, row: ScheduleRow, job: Job, due: float) -> str:
        words, takes = self._words, self._words.span(row.worked)
        if due <= self._start:
            return f"It was overdue before the plan starts: it was due {words.due(due)}."
        if (alone := self._end_from(max(self._start, job.release), row.worked, job)) > due:
            earliest = f"it takes {takes}, so it can't end before {words.moment(round(alone, 6))}"
            if job.release > self._start:
                return f"It is released too late: at {words.moment(job.release)}, and {earliest}."
            return f"It would be late even if it ran first: {earliest}."
        if row.is_frozen:
            return "It is frozen in its place."
        if self._end_from(self._frozen_until, row.worked, job) > due:
            return f"It waits for the frozen jobs, which run until {words.moment(self._frozen_until)}."
        jobs, work = self._ahead.get(job.priority, (0, 0))
        if jobs and self._end_from(self._frozen_until, work + row.worked) > due:
            ahead = f"{count(jobs, 'job')} of earlier classes, with {words.span(work)} of work"
            return f"It is in priority class {job.priority:g}, behind {ahead}."
        for name in job.after:
            if name in self._runs and self._end_from(end := self._runs[name].step.end, row.worked, job) > due:
                return f"It must follow {name}, which ends {words.moment(end)}."
        return self._queue(index, job)

    def _queue(self, index: int, job: Job) -> str:
        """Describe the work that runs between the job's release and its start."""
        first = min(index, bisect_right(self._ends, max(self._start, job.release)))
        before = self._schedule.rows[max(first, index - _MOST_WEIGHED) : index]
        runs = [(row, row.job) for row in before if row.step.kind == "job" and row.job]
        span, setups = self._words.span, sum(row.worked for row in before if row.step.kind != "job")
        if not runs:
            return f"It waits for {span(setups)} of setups and stops." if setups else "It waits for the machine to run."
        jobs = self._schedule.rows[index].number - self._schedule.rows[first].number
        if jobs > len(runs):
            return f"It waits for {count(jobs, 'job')} that run first, the last being {runs[-1][1].id}."
        names = listing([other.id for _, other in sorted(runs, key=lambda run: -run[0].worked)], most=4)
        text = f"It waits for {span(sum(row.worked for row, _ in runs))} of work on {names}"
        return text + (f", and {span(setups)} of setups and stops." if setups else ".")
