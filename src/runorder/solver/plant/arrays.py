"""A problem with several machines as exact integer arrays in millionths, before a grid is chosen."""

from collections.abc import Sequence

import numpy as np

from runorder.model.changeover_checks import paired_families
from runorder.model.features import Feature
from runorder.model.machines import cycles_of, machines_of
from runorder.model.numbers import from_micros, micros
from runorder.model.problem import Problem
from runorder.model.rules import Changeovers, Cleaning, Machine, family_of
from runorder.solver.plant.eligibility import Eligibility
from runorder.solver.presolve.arrays import ExactInts, ProblemArrays, changeover_times, exact_integers, micros_array
from runorder.solver.presolve.support import has_extensions
from runorder.timing.calendar import Calendar
from runorder.timing.timeline import frozen_entries

_ALL_IN_MATRIX = 2_000_000  # up to this many cells in all tables, every changeover is stored in a matrix


class PlantArrays:
    """`pooled` holds what the machines have in common. The other arrays are by machine."""

    def __init__(self, problem: Problem, eligible: Eligibility) -> None:
        self.rules, self.is_extended = [rules for _, rules in machines_of(problem)], has_extensions(problem)
        self.cycles = [cycle for rules in self.rules for cycle in cycles_of(rules)]  # of all machines
        self._minds_costs = Feature.COSTS.is_in(problem)
        own = [None if self.is_extended else rules.cleaning for rules in self.rules]  # the extensions have their own
        cleanings = [cleaning or Cleaning(limit=0, duration=0) for cleaning in own]
        self.has_cleaning = np.array([cleaning is not None for cleaning in own])
        self._cycle_times = micros_array([cycle.duration for cycle in self.cycles])
        self.cleaning_times = micros_array([cleaning.duration for cleaning in cleanings])
        self.dirt_limits = micros_array([cleaning.limit for cleaning in cleanings])
        self.start_dirts = micros_array([cleaning.initial_dirt for cleaning in cleanings])
        self.starts = micros_array([rules.machine.start for rules in self.rules])
        self.downtime = [_downtime(rules.machine) for rules in self.rules]
        self.durations = _durations(problem) * eligible  # 0 for a job that takes the same time everywhere
        self.frozen = [entry for rules in self.rules for entry in frozen_entries(rules)]
        self.ranks = _priority_ranks(problem, {entry.job.id for entry in self.frozen if entry.job})
        self._number_families(problem)
        self.pooled = self._pool(problem)

        table_times = [times for table in self.tables for times in table]
        periods = [times for both in self.downtime for times in both]
        self.has_setups = any(times.any() for times in (self._cycle_times, self.pooled.tool_setup, *table_times))
        self.other_times = [self.starts, self._cycle_times, self.durations, *table_times, *periods]
        self.other_dirts = [self.dirt_limits, np.minimum(self.start_dirts, self.dirt_limits)]

    def _number_families(self, problem: Problem) -> None:
        """One numbering serves all tables. Those that a matrix names come first."""
        self.table_of, times = _distinct([rules.changeovers for rules in self.rules])
        free = Changeovers()
        self.cost_table_of, costs = _distinct(
            [one.changeover_costs if self._minds_costs else free for one in self.rules]
        )
        tables = [*times, *costs] if self._minds_costs else times
        in_matrix = set[str]().union(*map(paired_families, tables))
        has_times = in_matrix.union(*(part for one in tables for part in (one.into, one.initial, one.final)))
        has_default = any(one.default for one in tables)
        of_jobs, held = [family_of(job) for job in problem.jobs], [rules.machine.family for rules in self.rules]
        in_use = dict.fromkeys([*of_jobs, *filter(None, held)])
        # The families that no table gives a time for share one number.
        timeless = next((name for name in in_use if name not in has_times and not has_default), None)
        names = [
            "",
            *sorted(
                (n for n in in_use if has_default or n in has_times or n == timeless), key=lambda n: n not in in_matrix
            ),
        ]
        number = {name: index for index, name in enumerate(names)}
        self.families = [number.get(name) or number[timeless or ""] for name in of_jobs]
        self.start_families = [number.get(name) or number[timeless or ""] if name else 0 for name in held]
        fits = len(tables) * len(names) ** 2 <= _ALL_IN_MATRIX
        size = len(names) if fits else 1 + len(in_matrix.intersection(in_use))
        self.tables = [changeover_times(one, names, number, size) for one in times]
        if self.is_extended:
            cost_size = size if self._minds_costs else 1
            self.cost_tables = [changeover_times(one, names, number, cost_size) for one in costs]
            self.forbidden = np.zeros((len(times), size, size), bool)
            for matrix, one in zip(self.forbidden, times, strict=True):
                for before, after in (pair for pair in one.forbidden if pair[0] in in_use and pair[1] in in_use):
                    matrix[number[before], number[after]] = True

    def _pool(self, problem: Problem) -> ProblemArrays:
        """The jobs on one machine that is free from the earliest start, with a horizon that holds for the plant."""
        most_dirt = max(from_micros(int(self.dirt_limits.max())), *(job.dirt for job in problem.jobs))
        common = {
            "machines": None,
            "machine": Machine().model_copy(update={"start": min(rules.machine.start for rules in self.rules)}),
            "changeovers": Changeovers(),
            "cleaning": Cleaning(limit=most_dirt, duration=0) if self.cycles else None,
            "cleanings": (),
        }
        return ProblemArrays(problem.model_copy(update=common), horizon=self._horizon(problem))

    def _horizon(self, problem: Problem) -> int:
        """Once every machine is up for good and every job is released, some machine works at every moment."""
        last_wait = max(
            int(self.starts.max()),
            *(micros(job.release) for job in problem.jobs),
            *(opens.max(initial=0) for _, opens in self.downtime),
            *(micros(job.due or 0) for job in (problem.jobs if Feature.HOLDS.is_in(problem) else ())),
        )
        on_tool = {name: micros(one.setup) + micros(one.duration) for name, one in problem.operations.items()}
        work = sum(
            micros(job.duration or 0) + sum(map(on_tool.__getitem__, job.operations or ())) for job in problem.jobs
        )
        work += sum(self.durations.max(axis=0).tolist())
        changeover = max(int(times.max()) for table in self.tables for times in table)
        activity = micros(problem.weight_activity.duration) if problem.weight_activity else 0
        stops = len(problem.jobs) * (changeover + int(self._cycle_times.max(initial=0))) + len(self.rules) * (
            changeover + activity
        )
        return int(last_wait + work + stops)


def _distinct(tables: Sequence[Changeovers]) -> tuple[list[int], list[Changeovers]]:
    """Each machine's index into the tables that are not the same object, and those tables."""
    distinct = {id(table): table for table in tables}
    number = {key: index for index, key in enumerate(distinct)}
    return [number[id(table)] for table in tables], list(distinct.values())


def _downtime(machine: Machine) -> tuple[ExactInts, ExactInts]:
    calendar, start = Calendar(machine.downtime), micros(machine.start)
    periods = [
        (max(closes, start), opens)
        for closes, opens in zip(calendar.closes, calendar.opens, strict=True)
        if opens > start
    ]
    return exact_integers(closes for closes, _ in periods), exact_integers(opens for _, opens in periods)


def _durations(problem: Problem) -> ExactInts:
    number = {name: index for index, name in enumerate(problem.machines or ())}
    given = [job.durations or {} for job in problem.jobs]
    times = micros_array([time for own in given for time in own.values()])
    durations = np.zeros((len(number), len(given)), times.dtype)
    machines = np.array([number[name] for own in given for name in own], np.int64)
    durations[machines, np.repeat(np.arange(len(given)), list(map(len, given)))] = times
    return durations


def _priority_ranks(problem: Problem, frozen: set[str]) -> list[int]:
    """A frozen job is outside the classes, and a single class orders nothing."""
    priorities = [0 if job.id in frozen else micros(job.priority) for job in problem.jobs]
    classes = sorted(set(priorities) - {0})
    rank = {priority: place for place, priority in enumerate(classes, 1) if len(classes) > 1}
    return [rank.get(priority, 0) for priority in priorities]
