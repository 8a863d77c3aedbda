"""Follows a job back through those that it had to wait for, to find where the time was lost."""

from typing import NamedTuple

from runorder.model.numbers import micros
from runorder.model.rules import Job
from runorder.report.schedule import MachineSchedule, Schedule


class Trace(NamedTuple):
    """A chain of jobs, each of which was the last that the next had to wait for. Times are in millionths."""

    first: Job
    end: int  # if each had started once it was ready, on the machine that it has
    worst: Job  # the one that was ready for the longest working time before it started
    lost: int  # that time


class Upstream:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._traces = schedule, dict[str, Trace]()
        self._start = min(machine.start for machine in schedule.machines)
        self.places: dict[str, tuple[MachineSchedule, int]] = {
            row.job.id: (machine, index)
            for machine in schedule.machines
            for index, row in enumerate(machine.rows)
            if row.job and row.step.kind == "job"
        }

    def ready(self, job: Job) -> float:
        return max(self._start, self._schedule.ready(job))

    def _before(self, job: Job) -> Job | None:
        """A plan that breaks `after` has jobs that did not wait."""
        schedule = self._schedule
        last = max((name for name in job.after if name in schedule.runs), key=schedule.passed_on, default=None)
        if last and max(self._start, job.release) < schedule.passed_on(last) <= schedule.runs[job.id].start:
            return schedule.known[last]
        return None

    def trace(self, job: Job) -> Trace:
        """The chain that ends with this job."""
        chain, earlier = dict[str, Job](), (job if job.id not in self._traces else None)
        trace = self._traces.get(job.id)
        while earlier and earlier.id not in chain and (trace := self._traces.get(earlier.id)) is None:
            chain[earlier.id], earlier = earlier, self._before(earlier)
        for one in reversed(chain.values()):
            trace = self._traces[one.id] = self._extended(trace, earlier, one)
            earlier = one
        return self._traces[job.id]

    def _extended(self, trace: Trace | None, earlier: Job | None, job: Job) -> Trace:
        machine, index = self.places[job.id]
        row, ready = machine.rows[index], micros(self.ready(job))
        lost = machine.calendar.open_between(ready, max(ready, micros(row.step.start)))
        begin = max(micros(job.release), trace.end + micros(earlier.wait)) if trace and earlier else ready
        end = machine.calendar.work(max(begin, micros(machine.start)), micros(row.worked), job.unbroken)[1]
        if trace and trace.lost > lost:
            return trace._replace(end=end)
        return Trace(trace.first if trace else job, end, job, lost)
