"""Numbers the families, and holds each machine's changeovers as exact integer arrays in millionths."""

import hashlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from runorder.model.changeover_checks import paired_families
from runorder.model.features import Feature
from runorder.model.machines import MachineRules
from runorder.model.numbers import MICRO, micros
from runorder.model.problem import Problem
from runorder.model.rules import Changeovers, changeover_time, family_of
from runorder.solver.presolve.support import SHOP

ExactInts: TypeAlias = NDArray[Any]  # int64, or Python integers where int64 is too small

FAMILY_MERGING = SHOP  # families that no table of times, costs or forbidden pairs tells apart are interchangeable
# Up to this many families, and this many cells in all tables, every changeover is stored in a matrix.
_ALL_IN_MATRIX, _MOST_CELLS = 512, 2_000_000


def micros_array(values: Collection[float]) -> ExactInts:
    """The values as exact integers in millionths."""
    floats = np.fromiter(values, np.float64, len(values))
    if np.abs(floats).max(initial=0) < 1e9:
        return np.rint(floats * MICRO).astype(np.int64)
    return np.array([micros(value) for value in values], object)


def exact_integers(values: Iterable[int]) -> ExactInts:
    """An array of Python integers, on which arithmetic cannot overflow."""
    return np.array(list(values), object)


class Table(NamedTuple):
    """Changeover times or costs, by family."""

    matrix: ExactInts  # among the first families
    into: ExactInts
    initial: ExactInts
    final: ExactInts


class Families:
    """One numbering serves all tables. Those that a matrix names come first, and 0 means no family.

    `costs` is empty unless the objective counts them.
    """

    def __init__(self, problem: Problem, machines: Sequence[MachineRules]) -> None:
        self.table_of, times = _distinct([one.changeovers for one in machines])
        self.cost_table_of, costs = _distinct([one.changeover_costs for one in machines])
        if not Feature.COSTS.is_in(problem):
            self.cost_table_of, costs = [0] * len(machines), []
        tables, may_merge = [*times, *costs], FAMILY_MERGING.covers_as_written(problem)
        of_jobs, held = [family_of(job) for job in problem.jobs], [one.family for one in machines]
        in_use = dict.fromkeys([*of_jobs, *filter(None, held)])
        in_matrix = set[str]().union(*map(paired_families, tables))
        names, number, free_to_enter = [""], dict[str, int](), dict[object, int]()
        for name in sorted(in_use, key=lambda name: name not in in_matrix):
            number[name] = len(names)
            if may_merge and name not in in_matrix and not any(one.into.get(name, one.default) for one in tables):
                ends = tuple((one.initial.get(name, 0), one.final.get(name, 0)) for one in tables)
                number[name] = free_to_enter.setdefault(ends, len(names))
            if number[name] == len(names):
                names.append(name)

        fits = len(names) <= _ALL_IN_MATRIX and len(tables) * len(names) ** 2 <= _MOST_CELLS
        size = len(names) if fits else 1 + len(in_matrix.intersection(in_use))
        self.times, self.costs = ([_table(one, names, number, size) for one in kind] for kind in (times, costs))
        self.forbidden = np.zeros((len(times), size, size), bool)
        for matrix, one in zip(self.forbidden, times, strict=True):
            for before, after in (pair for pair in one.forbidden if pair[0] in in_use and pair[1] in in_use):
                matrix[number[before], number[after]] = True
        self.of_jobs = np.array([number[name] for name in of_jobs], np.int64)
        self.at_start = np.array([number.get(name or "", 0) for name in held], np.int64)
        if may_merge and size == len(names) and all(one.matrix.dtype != object for one in self.times + self.costs):
            self._merge_identical()

    def _merge_identical(self) -> None:
        """Merge families with identical changeovers, which are common when the matrix is given by product."""
        tables, first = self.times + self.costs, dict[object, int]()
        matrices, number, kept = [*(one.matrix for one in tables), *self.forbidden], [0], [0]
        for family in range(1, self.forbidden.shape[1]):
            lines = b"".join(matrix[family].tobytes() + matrix[:, family].tobytes() for matrix in matrices)
            key = hashlib.blake2b(lines).digest(), *(one.final[family] for one in tables)
            number.append(first.setdefault(key, len(kept)))
            if number[-1] == len(kept):
                kept.append(family)
        self.of_jobs, self.at_start = np.take(number, self.of_jobs), np.take(number, self.at_start)
        self.forbidden = np.ascontiguousarray(self.forbidden[:, kept][:, :, kept])
        self.times, self.costs = (
            [Table(matrix[np.ix_(kept, kept)], *(part[kept] for part in rest)) for matrix, *rest in kind]
            for kind in (self.times, self.costs)
        )


def _distinct(tables: Sequence[Changeovers]) -> tuple[list[int], list[Changeovers]]:
    """Each machine's index into the tables that are not the same object, and those tables."""
    distinct = {id(table): table for table in tables}
    number = {key: index for index, key in enumerate(distinct)}
    return [number[id(table)] for table in tables], list(distinct.values())


def _table(changeovers: Changeovers, names: Sequence[str], number: Mapping[str, int], size: int) -> Table:
    """The first `size` families are in the matrix."""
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
    return Table(np.array(rows), into, initial, final)
