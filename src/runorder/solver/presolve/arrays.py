"""A problem's numbers as exact integer arrays in millionths, before a grid is chosen."""

from collections.abc import Sequence

import numpy as np

from runorder.model.features import Feature
from runorder.model.links import waitless_link
from runorder.model.machines import dirt_amounts, plant_of
from runorder.model.numbers import MICRO, micros
from runorder.model.problem import Problem
from runorder.model.resources import closed_periods, reduced_periods, scarce_resources
from runorder.model.rules import Cleaning
from runorder.solver.presolve.eligibility import Eligibility
from runorder.solver.presolve.families import ExactInts, Families, exact_integers, micros_array
from runorder.solver.presolve.precedence import class_ranks
from runorder.solver.presolve.support import extensions_in
from runorder.timing.calendar import Calendar


class ProblemArrays:
    """The unscaled data from which `PlantData` is built. `lateness` is that of frozen jobs that were removed."""

    def __init__(self, problem: Problem, eligible: Eligibility, lateness: int | None = None) -> None:
        jobs, activity, self.machines = problem.jobs, problem.weight_activity, plant_of(problem)
        self.extensions = extensions_in(problem)
        self.resources = scarce_resources(problem) if Feature.RESOURCES in self.extensions else []
        self._closed = [closed_periods(problem.resources[name]) for name in self.resources]
        reduced = [reduced_periods(problem.resources[name]) for name in self.resources]
        self._last_absence = max((micros(own[-1][1]) for own in reduced if own), default=0)
        # By resource: the starts and ends of its reduced periods, and their amounts.
        self.absent_times = [micros_array([time for one in own for time in one[:2]]) for own in reduced]
        self.absent_amounts = [[one[2] for one in own] for own in reduced]
        self.families = Families(problem, self.machines)
        self._number_tools(problem)
        self._add_cleanings(problem)
        self.starts = micros_array([one.start for one in self.machines])
        self.start = int(self.starts.min())
        self.duration = micros_array([job.duration or 0 for job in jobs])
        self.durations = self._durations(problem) * eligible  # by machine; 0 for a job that has a `duration`
        self.release = exact_integers(max(self.start, micros(job.release)) for job in jobs)
        self.wait = micros_array([job.wait * (Feature.WAITS in self.extensions) for job in jobs])
        numbers = {job.id: number for number, job in enumerate(jobs if self.wait.any() else ())}
        self.behind = np.array([numbers.get(waitless_link(job) or "", -1) for job in jobs], np.int64)
        self.has_due = np.array([job.due is not None for job in jobs], bool)
        self.due = micros_array([job.due or 0 for job in jobs])
        # The frozen jobs' lateness matters only if all the other jobs could be less late.
        can_matter = lateness is not None and lateness > self.start - int(self.due[self.has_due].max())
        self.start_lateness = lateness if can_matter else None
        self.weight = micros_array([job.weight for job in jobs]).astype(object)
        self.factor = micros(activity.factor) if activity else MICRO
        self.activity_time = micros(activity.duration) if activity else 0
        self.unbroken = np.array([job.unbroken for job in jobs], bool)
        self.ranks = class_ranks(jobs, {job for one in self.machines for job in one.frozen_jobs})
        self.setups = [self._cycle_times, self.tool_setup, *(part for one in self.families.times for part in one)]

        self.horizon = self._horizon()
        self.downtime = [self._downtime(one.downtime, micros(one.start)) for one in self.machines]
        self.resource_downtime = [self._downtime(periods, self.start) for periods in self._closed]
        deadlines = [self.horizon if job.deadline is None else micros(job.deadline) for job in jobs]
        self.has_deadline = np.array([deadline < self.horizon for deadline in deadlines], bool)
        self.deadline = exact_integers(deadlines)

    def _number_tools(self, problem: Problem) -> None:
        self.tools = ["", *dict.fromkeys(name for job in problem.jobs for name in job.operations or ())]
        self.tool_setup = micros_array([0, *(problem.operations[name].setup for name in self.tools[1:])])
        self.tool_duration = micros_array([0, *(problem.operations[name].duration for name in self.tools[1:])])
        number, setups = {name: tool for tool, name in enumerate(self.tools)}, self.tool_setup.tolist()
        self.job_tools = [
            sorted(map(number.__getitem__, job.operations), key=setups.__getitem__, reverse=True)
            if job.operations
            else []
            for job in problem.jobs
        ]

    def _add_cleanings(self, problem: Problem) -> None:
        """The arrays by machine describe its dirt limit, and are 0 where only the extensions can."""
        self.cycles = [cycle for one in self.machines for cycle in one.cleanings]  # of all machines
        self._cycle_times = micros_array([cycle.duration for cycle in self.cycles])
        self.dirt = micros_array(dirt_amounts(problem))
        is_plain = self.extensions <= {Feature.FORBIDDEN}
        self.has_cleaning = np.array([is_plain and bool(one.cleanings) for one in self.machines])
        own = [[*one.cleanings[:is_plain], Cleaning(limit=0, duration=0)][0] for one in self.machines]
        self.cleaning_times = micros_array([cleaning.duration for cleaning in own])
        self.dirt_limits = micros_array([cleaning.limit for cleaning in own])
        self.start_dirts = micros_array([cleaning.initial_dirt for cleaning in own])
        self.resets_setup = self.has_cleaning & [cleaning.resets_setup for cleaning in own]

    def _durations(self, problem: Problem) -> ExactInts:
        """A job may name machines that a part of a larger problem doesn't have. Their times land in a spare row."""
        number = {one.name: index for index, one in enumerate(self.machines)}
        given = [job.durations or {} for job in problem.jobs]
        times = micros_array([time for own in given for time in own.values()])
        durations = np.zeros((len(number) + 1, len(given)), times.dtype)
        machines = np.array([number.get(name, -1) for own in given for name in own], np.int64)
        durations[machines, np.repeat(np.arange(len(given)), list(map(len, given)))] = times
        return durations[:-1]

    def _horizon(self) -> int:
        """An upper bound on the makespan of any schedule, whatever stops it has.

        Once every machine has started and every job is released, some machine works or some wait runs whenever
        all machines and resources are up.
        """
        on_tool, tables = (self.tool_setup.astype(object) + self.tool_duration).tolist(), self.families.times
        lengths = (self.duration + self.durations.max(axis=0)).tolist()
        runs = [own + sum(on_tool[tool] for tool in tools) for own, tools in zip(lengths, self.job_tools, strict=True)]
        changeover = max(int(times.max()) for one in tables for times in (one.matrix, one.into, one.initial))
        work = sum(runs) + len(runs) * (changeover + int(self._cycle_times.max(initial=0)))
        work += len(self.machines) * (self.activity_time + max(int(one.final.max()) for one in tables))
        # An unbroken job can leave up to its length unused in any gap.
        waste = max((run for run, whole in zip(runs, self.unbroken, strict=True) if whole), default=0)
        last_hold = int(self.due.max()) if Feature.HOLDS in self.extensions else 0
        now = max(int(self.starts.max()), int(self.release.max()), last_hold)
        calendar = Calendar(
            [period for own in (*(one.downtime for one in self.machines), *self._closed) for period in own]
        )
        if len(self.machines) > 1 or self.resources or self.wait.any():  # a job may have to wait after each gap
            return max([now, self._last_absence, *calendar.opens]) + work + sum(self.wait.tolist())
        for closes, opens in zip(calendar.closes, calendar.opens, strict=True):
            if now + work <= closes:
                break
            work -= max(0, closes - now - waste)
            now = max(now, opens)
        return now + work

    def _downtime(self, downtime: Sequence[Sequence[float]], start: int) -> tuple[ExactInts, ExactInts]:
        calendar = Calendar(downtime)
        periods = zip(calendar.closes, calendar.opens, strict=True)
        relevant = [(max(closes, start), opens) for closes, opens in periods if opens > start and closes < self.horizon]
        return exact_integers(closes for closes, _ in relevant), exact_integers(opens for _, opens in relevant)
