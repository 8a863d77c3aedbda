"""A problem's numbers as exact integer arrays in millionths, with its families and tools numbered."""

import hashlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from runorder.model.numbers import MICRO, micros
from runorder.model.problem import Problem
from runorder.model.rules import Changeovers, changeover_time, family_of
from runorder.solver.presolve.support import CORE, Support
from runorder.timing.calendar import Calendar

ExactInts: TypeAlias = NDArray[Any]  # int64, or Python integers where int64 is too small

FAMILY_MERGING = Support(CORE)  # families with the same changeover times are interchangeable
_ALL_IN_MATRIX = 512  # up to this many families, all changeovers are stored in the matrix


def micros_array(values: Collection[float]) -> ExactInts:
    """The values as exact integers in millionths."""
    floats = np.fromiter(values, np.float64, len(values))
    if np.abs(floats).max(initial=0) < 1e9:
        return np.rint(floats * MICRO).astype(np.int64)
    return np.array([micros(value) for value in values], object)


def exact_integers(values: Iterable[int]) -> ExactInts:
    """An array of Python integers, on which arithmetic cannot overflow."""
    return np.array(list(values), object)


@dataclass(frozen=True)
class Families:
    """The numbered families and their changeovers. Equivalent families share a number, and 0 means no family."""

    of_jobs: list[int]
    at_start: int
    matrix: ExactInts  # among the first families
    into: ExactInts
    initial: ExactInts
    final: ExactInts


def number_families(problem: Problem) -> Families:
    """Number the families in use, starting with those that the changeover matrix names."""
    changeovers, held = problem.changeovers, problem.machine.family
    may_merge = FAMILY_MERGING.covers_as_written(problem)
    of_jobs = [family_of(job) for job in problem.jobs]
    in_use = dict.fromkeys(of_jobs + ([held] if held else []))
    in_matrix = set(changeovers.matrix).union(*changeovers.matrix.values())
    names, number = [""], dict[str, int]()
    free_to_enter: dict[tuple[int, int], int] = {}
    for name in sorted(in_use, key=lambda name: name not in in_matrix):
        number[name] = len(names)
        if may_merge and name not in in_matrix and not changeovers.into.get(name, changeovers.default):
            ends = micros(changeover_time(changeovers, None, name)), micros(changeovers.final.get(name, 0))
            number[name] = free_to_enter.setdefault(ends, len(names))
        if number[name] == len(names):
            names.append(name)

    size = len(names) if len(names) <= _ALL_IN_MATRIX else 1 + len(in_matrix.intersection(in_use))
    times = changeover_times(changeovers, names, number, size)
    families = Families([number[name] for name in of_jobs], number.get(held or "", 0), *times)
    is_whole = size == len(names) and families.matrix.dtype != object
    return _merge_identical(families) if may_merge and is_whole else families


def changeover_times(
    changeovers: Changeovers, names: Sequence[str], number: Mapping[str, int], size: int
) -> tuple[ExactInts, ExactInts, ExactInts, ExactInts]:
    """The last four fields of `Families`, for numbered families. The first `size` are in the matrix."""
    into = micros_array([0, *(changeovers.into.get(name, changeovers.default or 0) for name in names[1:])])
    initial = micros_array([0, *(changeover_time(changeovers, None, name) for name in names[1:])])
    final = micros_array([0, *(changeovers.final.get(name, 0) for name in names[1:])])
    rows = [initial[:size]]
    for before in range(1, size):
        given = changeovers.matrix.get(names[before], {})
        columns = np.array([number.get(after, 0) for after in given], np.int64)
        times = micros_array(given.values())
        rows.append(into[:size].astype(np.result_type(into, times)))
        rows[-1][before] = 0
        rows[-1][columns] = times
        rows[-1][0] = 0  # column 0 received the entries of the families that are not in use
    return np.array(rows), into, initial, final


def _merge_identical(families: Families) -> Families:
    """Merge families with identical changeovers, which are common when the matrix is given by product."""
    matrix, first = families.matrix, dict[tuple[bytes, int], int]()
    number, kept = [0], [0]
    for family, (row, column) in enumerate(zip(matrix[1:], matrix.T[1:], strict=True), 1):
        key = hashlib.blake2b(row.tobytes() + column.tobytes()).digest(), families.final[family]
        number.append(first.setdefault(key, len(kept)))
        if number[-1] == len(kept):
            kept.append(family)
    if len(kept) == len(matrix):
        return families
    return Families(
        [number[family] for family in families.of_jobs],
        number[families.at_start],
        matrix[np.ix_(kept, kept)],
        families.into[kept],
        families.initial[kept],
        families.final[kept],
    )


class ProblemArrays:
    """The unscaled data from which `MachineData` is built once a grid is chosen."""

    def __init__(self, problem: Problem, lateness: int | None = None, horizon: int | None = None) -> None:
        """`horizon` is an upper bound on the makespan, if the problem as given doesn't imply a true one."""
        jobs, cleaning, activity = problem.jobs, problem.cleaning, problem.weight_activity
        self.families = number_families(problem)
        self.tools = ["", *dict.fromkeys(name for job in jobs for name in job.operations or ())]
        self.tool_setup = micros_array([0, *(problem.operations[name].setup for name in self.tools[1:])])
        self.tool_duration = micros_array([0, *(problem.operations[name].duration for name in self.tools[1:])])
        number = {name: tool for tool, name in enumerate(self.tools)}
        setups = self.tool_setup.tolist()
        self.job_tools = [
            sorted((number[name] for name in job.operations), key=setups.__getitem__, reverse=True)
            if job.operations
            else []
            for job in jobs
        ]
        self.start = micros(problem.machine.start)
        self.duration = micros_array([job.duration or 0 for job in jobs])
        self.release = exact_integers(max(self.start, micros(job.release)) for job in jobs)
        self.has_due = np.array([job.due is not None for job in jobs], bool)
        self.due = micros_array([job.due or 0 for job in jobs])
        # The frozen jobs' lateness matters only if all the other jobs could be less late.
        can_matter = lateness is not None and lateness > self.start - int(self.due[self.has_due].max())
        self.start_lateness = lateness if can_matter else None
        self.weight = micros_array([job.weight for job in jobs]).astype(object)
        self.factor = micros(activity.factor) if activity else MICRO
        self.activity_time = micros(activity.duration) if activity else 0
        self.cleaning_time = micros(cleaning.duration) if cleaning else 0
        self.dirt = micros_array([job.dirt if cleaning else 0 for job in jobs])
        self.dirt_limit = micros(cleaning.limit) if cleaning else 0
        self.start_dirt = micros(cleaning.initial_dirt) if cleaning else 0
        self.unbroken = np.array([job.unbroken for job in jobs], bool)

        changeovers = (self.families.matrix, self.families.into, self.families.initial, self.families.final)
        self.has_setups = bool(self.cleaning_time) or any(times.any() for times in (*changeovers, self.tool_setup))

        calendar = Calendar(problem.machine.downtime)
        self.horizon = self._horizon(calendar) if horizon is None else horizon
        periods = zip(calendar.closes, calendar.opens, strict=True)
        relevant = [(max(a, self.start), b) for a, b in periods if b > self.start and a < self.horizon]
        self.closes, self.opens = (exact_integers(period[side] for period in relevant) for side in (0, 1))
        deadlines = [self.horizon if job.deadline is None else micros(job.deadline) for job in jobs]
        self.has_deadline = np.array([deadline < self.horizon for deadline in deadlines], bool)
        self.deadline = exact_integers(deadlines)

    def _horizon(self, calendar: Calendar) -> int:
        """An upper bound on the makespan of any sequence, whatever stops it has."""
        families = self.families
        on_tool = (self.tool_setup.astype(object) + self.tool_duration).tolist()
        runs = [
            duration + sum(on_tool[tool] for tool in tools)
            for duration, tools in zip(self.duration.tolist(), self.job_tools, strict=True)
        ]
        changeover = max(int(times.max()) for times in (families.matrix, families.into, families.initial))
        work = sum(runs) + len(runs) * (changeover + self.cleaning_time)
        work += self.activity_time + int(families.final.max())
        # An unbroken job can leave up to its length unused in any gap.
        waste = max((run for run, whole in zip(runs, self.unbroken, strict=True) if whole), default=0)
        now = int(self.release.max(initial=self.start))
        for closes, opens in zip(calendar.closes, calendar.opens, strict=True):
            if now + work <= closes:
                break
            work -= max(0, closes - now - waste)
            now = max(now, opens)
        return now + work
