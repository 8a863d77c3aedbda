"""The linear program that covers the core's jobs by sequences, by the revised simplex method.

It only suggests multipliers. Every bound is worked out from those exactly, so rounding errors here do no harm.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, Ints, kernel

_COLUMNS_PER_ROW = 6
_MOST_SWEEPS = 8  # of as many pivots as there are rows
_TOLERANCE = 1e-7
_CANDIDATES = 100  # columns that are priced before the best of them enters


class _Program(NamedTuple):
    """Its columns are sparse, and the first are those of the unit matrix."""

    starts: Ints
    rows: Ints
    entries: Floats
    costs: Floats
    basis: Ints
    inverse: Floats
    amounts: Floats  # of the basic columns
    duals: Floats
    direction: Floats


class Master:
    """A row for each job, and then one for each machine, which runs at most one sequence.

    It multiplies by `einsum`, since BLAS would start threads that take the search's cores.
    """

    def __init__(self, jobs: int, machines: int) -> None:
        self._jobs, size = jobs, jobs + machines
        # The first columns leave a job out or a machine idle, and the next allow a job twice.
        self._columns = np.vstack([np.eye(size, dtype=np.int16), -np.eye(jobs, size, dtype=np.int16)])
        self._costs, self._fixed = np.zeros(size + jobs), size + jobs
        self._basis, self._inverse = np.arange(size), np.eye(size)
        # Slightly unequal right-hand sides keep the method from cycling.
        self._sides = 1 + 1e-6 * np.random.default_rng(0).random(size) * np.where(np.arange(size) < jobs, -1, 1)
        self.multipliers, self.value = np.zeros(jobs), np.inf

    def limit_multipliers(self, least: Floats, most: Floats) -> None:
        self._costs[: self._jobs], self._costs[len(self._basis) : self._fixed] = most, -least

    def add(self, machine: int, counts: Ints, costs: Floats) -> None:
        new = np.zeros((len(costs), len(self._basis)), np.int16)
        new[:, : self._jobs], new[:, self._jobs + machine] = counts, 1
        _, firsts = np.unique(np.einsum("ij,j", new, self._sides) + costs, return_index=True)
        self._columns, self._costs = np.vstack([self._columns, new[firsts]]), np.append(self._costs, costs[firsts])

    def solve(self) -> Generator[int, None, None]:
        """If there are many columns, the least promising are then dropped."""
        size, (columns, rows) = len(self._basis), np.nonzero(self._columns)
        amounts = np.einsum("ij,j", self._inverse, self._sides)
        if not np.allclose(np.einsum("ij,i", self._columns[self._basis], amounts), self._sides, atol=1e-5):
            self._basis, self._inverse, amounts = np.arange(size), np.eye(size), self._sides.copy()  # it has drifted
        starts, duals = (
            np.searchsorted(columns, np.arange(len(self._costs) + 1)),
            np.einsum("i,ij", self._costs[self._basis], self._inverse),
        )
        entries, amounts = self._columns[columns, rows].astype(float), np.maximum(0, amounts)
        program = _Program(
            starts, rows.copy(), entries, self._costs, self._basis, self._inverse, amounts, duals, np.zeros(size)
        )
        for _ in range(_MOST_SWEEPS):
            work, is_optimal = _pivot(program, size)
            yield work
            if is_optimal:
                break
        self.multipliers, self.value = (
            np.nan_to_num(duals[: self._jobs]),
            float((self._costs[self._basis] * amounts).sum()),
        )
        if len(self._costs) > (most := _COLUMNS_PER_ROW * size + 600):
            reduced = self._costs - np.add.reduceat(entries * duals[rows], starts[:-1])
            reduced[: self._fixed] = reduced[self._basis] = -np.inf
            kept = np.sort(np.argsort(reduced)[: most * 2 // 3])
            self._columns, self._costs, self._basis = (
                self._columns[kept],
                self._costs[kept],
                np.searchsorted(kept, self._basis),
            )
        yield 4 * self._columns.size


@kernel
def _pivot(program: _Program, most: int) -> tuple[int, bool]:
    """Pivot until no column gains, or so many times. Return the work done, and whether it is the first."""
    starts, rows, entries, costs, basis, inverse, amounts, duals, direction = program
    size, column, work = len(basis), 0, 0
    for _ in range(most):
        entering, gain = -1, -1e-4
        for seen in range(len(costs)):
            if entering >= 0 and seen >= _CANDIDATES:
                break
            column = column + 1 if column + 1 < len(costs) else 0
            reduced = costs[column]
            for place in range(starts[column], starts[column + 1]):
                reduced -= entries[place] * duals[rows[place]]
            work += starts[column + 1] - starts[column] + 4
            if reduced < gain:
                entering, gain = column, reduced
        if entering < 0:
            return work, True
        leaving, ratio = -1, np.inf
        for row in range(size):
            direction[row] = 0
            for place in range(starts[entering], starts[entering + 1]):
                direction[row] += entries[place] * inverse[row, rows[place]]
            if direction[row] > _TOLERANCE and amounts[row] < ratio * direction[row]:
                leaving, ratio = row, amounts[row] / direction[row]
        if leaving < 0:
            return work, True
        pivot_row = inverse[leaving]
        for place in range(size):
            pivot_row[place] /= direction[leaving]
            duals[place] += gain * pivot_row[place]
        for row in range(size):
            factor = direction[row]
            if row != leaving and factor != 0:
                amounts[row], own = max(0.0, amounts[row] - ratio * factor), inverse[row]
                for place in range(size):
                    own[place] -= factor * pivot_row[place]
        amounts[leaving], basis[leaving] = ratio, entering
        work += size * size // 3
    return work, False
