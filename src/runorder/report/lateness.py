"""Explains in one sentence why each late job is late."""

from bisect import bisect_right
from collections import Counter

from runorder.model.errors import count, listing
from runorder.model.numbers import MICRO, micros
from runorder.model.rules import Job
from runorder.report.schedule import Line, Schedule

_MOST_WEIGHED = 400  # the most steps before a job that are examined


def why_late(schedule: Schedule) -> dict[str, str]:
    """Return a reason for each late job, in run order: the first cause that alone would make it late."""
    causes = _Causes(schedule)
    return {
        line.job.id: causes.of(index, line, line.job, line.job.due or 0)
        for index, line in enumerate(schedule.lines)
        if line.late and line.job
    }


class _Causes:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._words, self._start = schedule, schedule.words, schedule.problem.machine.start
        self._ends = [line.step.end for line in schedule.lines]
        self._runs = {job.id: line for line, job in schedule.jobs}
        self._ahead: dict[float, tuple[int, float]] = {}  # by class: the jobs of earlier classes, and their work
        by_class = Counter[float]()
        sizes = Counter(job.priority for line, job in schedule.jobs if job.priority and not line.is_frozen)
        for line, job in schedule.jobs:
            by_class[job.priority] += 0 if line.is_frozen else micros(line.worked)
        jobs = work = 0
        for priority in sorted(sizes):
            self._ahead[priority] = jobs, work / MICRO
            jobs, work = jobs + sizes[priority], work + by_class[priority]
        self._thaw = max((line.step.end for line, _ in schedule.jobs if line.is_frozen), default=self._start)

    def _end_from(self, start: float, work: float, job: Job | None = None) -> float:
        return self._schedule.calendar.work(micros(start), micros(work), bool(job and job.unbroken))[1] / MICRO

    def of(self, index: int, line: Line, job: Job, due: float) -> str:
        words, takes = self._words, self._words.span(line.worked)
        if due <= self._start:
            return f"It was overdue before the plan starts: it was due {words.due(due)}."
        if (alone := self._end_from(max(self._start, job.release), line.worked, job)) > due:
            earliest = f"it takes {takes}, so it can't end before {words.moment(round(alone, 6))}"
            if job.release > self._start:
                return f"It is released too late: at {words.moment(job.release)}, and {earliest}."
            return f"It would be late even if it ran first: {earliest}."
        if line.is_frozen:
            return "It is frozen in its place."
        if self._end_from(self._thaw, line.worked, job) > due:
            return f"It waits for the frozen jobs, which run until {words.moment(self._thaw)}."
        jobs, work = self._ahead.get(job.priority, (0, 0))
        if jobs and self._end_from(self._thaw, work + line.worked) > due:
            ahead = f"{count(jobs, 'job')} of earlier classes, with {words.span(work)} of work"
            return f"It is in priority class {job.priority:g}, behind {ahead}."
        for name in job.after:
            if name in self._runs and self._end_from(end := self._runs[name].step.end, line.worked, job) > due:
                return f"It must follow {name}, which ends {words.moment(end)}."
        return self._queue(index, job)

    def _queue(self, index: int, job: Job) -> str:
        """Describe the work that runs between the job's release and its start."""
        first = min(index, bisect_right(self._ends, max(self._start, job.release)))
        before = self._schedule.lines[max(first, index - _MOST_WEIGHED) : index]
        runs = [(line, line.job) for line in before if line.step.kind == "job" and line.job]
        span, setups = self._words.span, sum(line.worked for line in before if line.step.kind != "job")
        if not runs:
            return f"It waits for {span(setups)} of setups and stops." if setups else "It waits for the machine to run."
        jobs = self._schedule.lines[index].number - self._schedule.lines[first].number
        if jobs > len(runs):
            return f"It waits for {count(jobs, 'job')} that run first, the last being {runs[-1][1].id}."
        names = listing([other.id for _, other in sorted(runs, key=lambda run: -run[0].worked)], most=4)
        text = f"It waits for {span(sum(line.worked for line, _ in runs))} of work on {names}"
        return text + (f", and {span(setups)} of setups and stops." if setups else ".")
