"""A plan's steps with the figures that reports show beside them. Every list, chart and page is drawn from this."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from runorder.model.numbers import from_micros, micros
from runorder.model.plan import Step
from runorder.model.problem import Problem, each_machine, frozen_jobs
from runorder.model.rules import Job
from runorder.report.wording import Wording
from runorder.timing.calendar import Calendar
from runorder.timing.dirt import dirt_levels, initial_dirt


class ScheduleRow(NamedTuple):
    """A step with its derived figures. For a setup, `job` is the job that follows and `leaving` the family before."""

    step: Step
    job: Job | None
    number: int  # on its machine, of the job or of the one that comes next
    worked: float  # its time without downtime
    late: float
    overrun: float  # past the deadline
    dirt: float
    leaving: str | None
    is_frozen: bool


class MachineSchedule:
    """One machine's steps, with its name and rules as `each_machine` gives them."""

    def __init__(self, name: str | None, rules: Problem, steps: Sequence[Step], jobs: Mapping[str, Job]) -> None:
        self.name, self.rules, self.steps, self._jobs = name, rules, steps, jobs
        self.start, self.calendar = rules.machine.start, Calendar(rules.machine.downtime)

    @cached_property
    def rows(self) -> list[ScheduleRow]:
        problem, jobs = self.rules, self._jobs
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


class Schedule:
    """The steps of all machines. Its `rows` and `jobs` are those of one machine after another."""

    def __init__(self, problem: Problem, steps: Sequence[Step], metrics: Mapping[str, float]) -> None:
        self.problem, self.steps, self.metrics, self.words = problem, steps, metrics, Wording(problem.clock)
        self.has_machines = problem.machines is not None
        jobs, by_machine = {job.id: job for job in problem.jobs}, defaultdict[str | None, list[Step]](list)
        for step in steps:
            by_machine[step.machine if self.has_machines else None].append(step)
        self.machines = [MachineSchedule(name, rules, by_machine[name], jobs) for name, rules in each_machine(problem)]

    @cached_property
    def rows(self) -> list[ScheduleRow]:
        return [row for machine in self.machines for row in machine.rows]

    @cached_property
    def jobs(self) -> list[tuple[ScheduleRow, Job]]:
        return [run for machine in self.machines for run in machine.jobs]

    @cached_property
    def has_dues(self) -> bool:
        return any(job.due is not None for job in self.problem.jobs)

    @property
    def has_cleanings(self) -> bool:
        """Whether any machine has a cleaning rule."""
        return any(machine.rules.cleaning for machine in self.machines)
