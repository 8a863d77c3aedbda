"""A plan's steps with the figures that reports show beside them. Every list, chart and page is drawn from this."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from runorder.model.clock import wall_clock
from runorder.model.features import Feature
from runorder.model.machines import MachineRules, plant_of
from runorder.model.numbers import from_micros, micros
from runorder.model.plan import Step, steps_by_machine
from runorder.model.problem import Problem, context_of
from runorder.model.rules import Changeovers, Cleaning, Job, changeover_time, family_of
from runorder.report.wording import Wording
from runorder.timing.calendar import Calendar
from runorder.timing.dirt import Counted, count_levels
from runorder.timing.stops import one_off_stops
from runorder.timing.timeline import skipped_jobs


class ScheduleRow(NamedTuple):
    """A step with its derived figures. For a setup, `job` is the job that follows and `leaving` the family before."""

    step: Step
    job: Job | None
    number: int  # on its machine, of the job or of the one that comes next
    worked: float  # its time without downtime
    late: float
    early: float
    overrun: float  # past the deadline
    counts: Sequence[float]  # of each of its machine's cleaning cycles, after it
    leaving: str | None
    is_frozen: bool
    cost: float  # its part of `setup_cost`


class MachineSchedule:
    """One machine's steps, with its rules. `jobs` are the problem's, by id."""

    def __init__(self, problem: Problem, rules: MachineRules, steps: Sequence[Step], jobs: Mapping[str, Job]) -> None:
        self.problem, self.rules, self.steps, self._jobs = problem, rules, steps, jobs
        self.name, self.start, self.cycles = rules.name, rules.start, rules.cleanings
        self.calendar = Calendar(rules.downtime)

    @cached_property
    def rows(self) -> list[ScheduleRow]:
        frozen, parts = len(self.rules.frozen_jobs), self._counted
        levels = [count_levels(parts, place, cycle) for place, cycle in enumerate(self.cycles)]
        rows, number, family = [], 1, self.rules.family
        for index, (step, part, cost) in enumerate(zip(self.steps, parts, self._costs(), strict=True)):
            runs, end = part.job if step.kind == "job" else None, micros(step.end)
            late, overrun = (
                0 if limit is None else from_micros(end - micros(limit))
                for limit in ((runs.due, runs.deadline) if runs else (None, None))
            )
            counts = [from_micros(own[index]) for own in levels]
            figures = from_micros(part.worked), max(0, late), max(0, -late), max(0, overrun), counts
            rows.append(ScheduleRow(step, part.job, number, *figures, family, number <= frozen, from_micros(cost)))
            if runs:
                number, family = number + 1, runs.family
            elif part.cycle >= 0 and self.cycles[part.cycle].resets_setup:
                family = None
        return rows

    @cached_property
    def _counted(self) -> list[Counted]:
        """The steps as the cycles see them. What is no cleaning of a known cycle has the cycle -1."""
        parts = []
        for step in self.steps:
            cycle = self.rules.cycle_number(step.cycle) if step.kind == "cleaning" else None
            worked = self.calendar.open_between(micros(step.start), micros(step.end))
            parts.append(Counted(step.kind, self._jobs.get(step.job or ""), -1 if cycle is None else cycle, worked))
        return parts

    def _costs(self) -> list[int]:
        """By step. A changeover or tear-down that takes no time has no step, so its cost goes to its job's."""
        table, parts, held = self.rules.changeover_costs, self._counted, self.rules.family
        costs = [micros(self.cycles[part.cycle].cost) if part.cycle >= 0 else 0 for part in parts]
        if table == Changeovers() or not parts:
            return costs
        for index, (kind, job, cycle, _) in enumerate(parts):
            if kind == "job" and job:
                has_setup = index > 0 and parts[index - 1].kind == "setup"
                costs[index - has_setup] += micros(changeover_time(table, held, family_of(job)))
                held = family_of(job)
            elif cycle >= 0 and self.cycles[cycle].resets_setup:
                held = None
        costs[-1] += micros(table.final.get(held or "", 0))
        return costs

    @cached_property
    def one_off_stops(self) -> list[tuple[float, float]]:
        """The breakdowns, holidays and other irregular downtime before its last step ends."""
        stops = entries.stops if (entries := context_of(self.problem).entries) else ()
        entered = {(max(0, one.start), one.end) for one in stops if one.machine in (None, self.name)}
        until = self.steps[-1].end if self.steps else self.start
        return one_off_stops(self.rules.downtime, self.calendar, entered, wall_clock(self.problem.clock), until)

    @cached_property
    def holds(self) -> dict[int, tuple[float, float]]:
        """By the place of a held job among the rows: from when to when the machine waits, if it does for the hold."""
        holds = {}
        for index, (step, job, *_) in enumerate(self.rows):
            if job and step.not_before is not None:
                has_setup = index > 0 and self.steps[index - 1].kind == "setup"
                first = index - (has_setup and self.rules.setup_needs_job)
                ready = max(self.steps[first - 1].end if first else self.start, job.release)
                if ready < step.not_before:
                    holds[index] = ready, step.not_before
        return holds

    @cached_property
    def jobs(self) -> list[tuple[ScheduleRow, Job]]:
        return [(row, row.job) for row in self.rows if row.step.kind == "job" and row.job]


class Schedule:
    """The steps of all machines. Its `rows` and `jobs` are those of one machine after another."""

    def __init__(self, problem: Problem, steps: Sequence[Step], metrics: Mapping[str, float]) -> None:
        self.problem, self.steps, self.metrics, self.words = problem, steps, metrics, Wording.of(problem)
        jobs, stated = {job.id: job for job in problem.jobs}, steps_by_machine(steps)
        self.machines = [MachineSchedule(problem, one, stated.get(one.name, []), jobs) for one in plant_of(problem)]
        self.has_machines = bool(self.machines[0].name)

    @cached_property
    def rows(self) -> list[ScheduleRow]:
        return [row for machine in self.machines for row in machine.rows]

    @cached_property
    def jobs(self) -> list[tuple[ScheduleRow, Job]]:
        return [run for machine in self.machines for run in machine.jobs]

    @cached_property
    def runs(self) -> dict[str, Step]:
        """Each job's own step."""
        return {job.id: row.step for row, job in self.jobs}

    def ends_with(self, machine: MachineSchedule, calendar: Calendar, first: int, last: int) -> Iterator[float]:
        """The ends of a machine's rows from `first` to `last` under another calendar."""
        now = micros(machine.rows[first - 1].step.end if first else machine.start)
        for row in machine.rows[first : last + 1]:
            if (job := row.job) and (row.step.kind == "job" or machine.rules.setup_needs_job):
                elsewhere = (self.runs[one] for one in job.after if one in self.runs)
                ends = (step.end for step in elsewhere if step.machine not in (None, machine.name))
                now = max(now, micros(max([job.release, row.step.not_before or 0, *ends])))
            now = calendar.work(now, micros(row.worked), bool(job and job.unbroken and row.step.kind == "job"))[1]
            yield from_micros(now)

    @cached_property
    def has_dues(self) -> bool:
        return any(job.due is not None for job in self.problem.jobs)

    @property
    def has_cleanings(self) -> bool:
        """Whether any machine has a cleaning rule."""
        return bool(self.cycles)

    @cached_property
    def cycles(self) -> list[Cleaning]:
        """The cleaning cycles of all machines. Those that agree in name and in what they count are listed once."""
        return list({(one.name, one.counts): one for machine in self.machines for one in machine.cycles}.values())

    @cached_property
    def cleanings(self) -> Counter[str]:
        """How often each named cleaning is done, from the lightest on."""
        done = Counter(step.cycle for step in self.steps if step.cycle)
        names = (*(one.name for one in self.cycles), *done)
        return Counter({name: done[name] for name in names if name and name in done})

    @cached_property
    def has_earliness(self) -> bool:
        """Whether it matters that a job is early."""
        return self._minds(Feature.HOLDS, "total_earliness") or any(job.earliness_weight for job in self.problem.jobs)

    @cached_property
    def has_costs(self) -> bool:
        return self._minds(Feature.COSTS, "setup_cost") or bool(self.metrics.get("setup_cost"))

    def _minds(self, feature: Feature, metric: str) -> bool:
        """Where there is no plan, there are no metrics."""
        return feature.is_in(self.problem) and metric in self.metrics

    @cached_property
    def skipped(self) -> list[Job]:
        """Where there is no plan, nothing is skipped either."""
        return skipped_jobs(self.problem, (job for _, job in self.jobs)) if self.metrics else []
