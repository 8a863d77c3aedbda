"""A plan's steps with the figures that reports show beside them. Every list, chart and page is drawn from this."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from runorder.model.numbers import from_micros, micros
from runorder.model.plan import Step
from runorder.model.problem import Problem, frozen_jobs
from runorder.model.rules import Job
from runorder.report.wording import Wording
from runorder.timing.calendar import Calendar
from runorder.timing.dirt import dirt_levels, initial_dirt


class ScheduleRow(NamedTuple):
    """A step with its derived figures. For a setup, `job` is the job that follows and `leaving` the family before."""

    step: Step
    job: Job | None
    number: int  # of the job, or of the one that comes next
    worked: float  # its time without downtime
    late: float
    overrun: float  # past the deadline
    dirt: float
    leaving: str | None
    is_frozen: bool


class Schedule:
    def __init__(self, problem: Problem, steps: Sequence[Step], metrics: Mapping[str, float]) -> None:
        self.problem, self.steps, self.metrics = problem, steps, metrics
        self.words, self.calendar = Wording(problem.clock), Calendar(problem.machine.downtime)

    @cached_property
    def rows(self) -> list[ScheduleRow]:
        problem, jobs = self.problem, {job.id: job for job in self.problem.jobs}
        frozen = frozen_jobs(problem)
        dirts = dirt_levels(
            ((step.kind, jobs.get(step.job or "")) for step in self.steps), initial_dirt(problem.cleaning)
        )
        rows, number, family = [], 1, problem.machine.family
        for step, dirt in zip(self.steps, dirts, strict=True):
            job, end = jobs.get(step.job or ""), micros(step.end)
            runs = job if step.kind == "job" else None
            late, overrun = (
                0 if limit is None else from_micros(max(0, end - micros(limit)))
                for limit in ((runs.due, runs.deadline) if runs else (None, None))
            )
            worked = from_micros(self.calendar.open_between(micros(step.start), end))
            rows.append(
                ScheduleRow(step, job, number, worked, late, overrun, from_micros(dirt), family, number <= frozen)
            )
            if runs:
                number, family = number + 1, runs.family
            elif step.kind == "cleaning" and problem.cleaning and problem.cleaning.resets_setup:
                family = None
        return rows

    @cached_property
    def jobs(self) -> list[tuple[ScheduleRow, Job]]:
        return [(row, row.job) for row in self.rows if row.step.kind == "job" and row.job]

    @property
    def has_dues(self) -> bool:
        return any(job.due is not None for job in self.problem.jobs)
