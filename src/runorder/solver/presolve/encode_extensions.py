"""Encodes forbidden changeovers, costs, cleaning cycles, earliness weights, skip costs and waits."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from runorder.engine import extensions as layout
from runorder.engine.extensions import NO_HOLD, Extensions
from runorder.engine.jit import Records
from runorder.engine.machine_data import NEVER
from runorder.model.features import Feature
from runorder.model.machines import cycles_of, plant_of
from runorder.model.numbers import MICRO, micros
from runorder.model.problem import Problem
from runorder.model.rules import Cleaning
from runorder.solver.presolve.arrays import ProblemArrays
from runorder.solver.presolve.eligibility import optional_jobs
from runorder.solver.presolve.encode_parts import Rounder, encode_tables
from runorder.solver.presolve.families import Table, micros_array
from runorder.solver.presolve.grid import Amounts, Charges, Grid, divisor

_COUNTS = {
    "dirt": layout.COUNTS_DIRT,
    "jobs": layout.COUNTS_JOBS,
    "run_time": layout.COUNTS_RUN_TIME,
    "busy_time": layout.COUNTS_BUSY_TIME,
}


def hold_unit(problem: Problem) -> int:
    """The largest unit, in millionths, that divides every time as it is written. Holds are multiples of it."""
    return math.gcd(*map(micros, set(_times_as_written(problem)))) or MICRO


def _times_as_written(problem: Problem) -> Iterator[float]:
    for job in problem.jobs:
        yield job.wait
        yield from (job.duration or 0, job.release, job.due or 0, job.deadline or 0, *(job.durations or {}).values())
    yield from (time for one in problem.resources.values() for period in one.downtime for time in period)
    yield from (time for one in problem.resources.values() for own in one.unavailable for time in (own.start, own.end))
    for operation in problem.operations.values():
        yield from (operation.setup, operation.duration)
    machines = plant_of(problem)
    for machine in machines:
        yield from (machine.start, *(time for period in machine.downtime for time in period))
        yield from (cycle.duration for cycle in machine.cleanings)
    for table in {id(one): one for one in (problem.changeovers, *(one.changeovers for one in machines))}.values():
        yield table.default or 0
        for part in (table.into, table.initial, table.final, *table.matrix.values()):
            yield from part.values()
    yield from (cycle.duration for cycle in cycles_of(problem))
    yield problem.weight_activity.duration if problem.weight_activity else 0


class ExtensionArrays:
    """The extensions' numbers in millionths. Those that the objective doesn't count are 0."""

    def __init__(self, problem: Problem, plant: ProblemArrays) -> None:
        self._plant, jobs, free = plant, problem.jobs, np.zeros_like(plant.families.times[0].into, np.int64)
        self._costs = plant.families.costs or [Table(free[:1, None], free, free, free)]
        self.has_holds, self._minds_costs = Feature.HOLDS.is_in(problem), Feature.COSTS.is_in(problem)
        self.is_optional = optional_jobs(problem)
        self._weights = micros_array([job.earliness_weight if job.due is not None else 0 for job in jobs])
        self._weights *= self.has_holds
        self._skip_costs = micros_array([job.skip_cost or 0 for job in jobs]) * self.is_optional

    def charges(self) -> Charges:
        tables = [part for table in self._costs for part in table]
        cleanings = micros_array([cycle.cost * self._minds_costs for cycle in self._plant.cycles])
        dearest = max(int(part.max()) for part in tables) + int(cleanings.max(initial=0))
        costs = 2 * len(self._weights) * dearest + sum(self._skip_costs.tolist())
        return Charges(
            Amounts(divisor(self._weights), sum(self._weights.tolist())),
            Amounts(divisor(*tables, cleanings, self._skip_costs), costs),
        )

    def encode(self, grid: Grid, time: Rounder, may_hold: bool) -> Extensions:
        """It has one machine more than the plant, for the skip row."""
        plant, cost, count = self._plant, Rounder(grid.cost, strict=False), len(self._plant.machines)
        jobs = np.zeros(len(self._weights), layout.JOB_EXTENSION)
        jobs["earliness_weight"] = Rounder(grid.earliness_weight, strict=False).cost(self._weights)
        jobs["skip_cost"], jobs["latest_hold"] = cost.cost(self._skip_costs), NO_HOLD
        jobs["wait"], jobs["behind"] = time.cost(plant.wait), plant.behind
        if may_hold:
            dated = plant.has_due
            jobs["latest_hold"][dated] = np.maximum(NO_HOLD, time.limit(plant.due[dated]))
        machines = np.zeros(count + 1, layout.MACHINE_EXTENSION)
        machines["cycles"][:count] = [len(one.cleanings) for one in plant.machines]
        machines["cost_table"][:count] = plant.families.cost_table_of
        return Extensions(
            jobs,
            machines,
            np.array([self._cycles(own, grid, time) for own in (*(one.cleanings for one in plant.machines), ())]),
            *encode_tables(self._costs, cost),
            plant.families.forbidden,
            skip_row=count,
            has_holds=may_hold,
            has_skips=bool(self.is_optional.any()),
        )

    def _cycles(self, cycles: Sequence[Cleaning], grid: Grid, time: Rounder) -> Records:
        """A count grows by whole units, so rounding down the room that it has loses nothing."""
        rules = np.zeros(layout.MOST_CYCLES, layout.CYCLE_RULE)
        rules["counts"], rules["limit"] = layout.COUNTS_NOTHING, NEVER
        for number, cycle in enumerate(cycles):
            unit = {"dirt": grid.dirt, "jobs": MICRO}.get(cycle.counts, grid.time)
            limit = min(NEVER // 2, micros(cycle.limit) // unit)
            room = min(limit, max(-1, (micros(cycle.limit) - micros(cycle.initial_dirt)) // unit))
            own = time.one(micros(cycle.duration)), micros(cycle.cost) * self._minds_costs // grid.cost
            rules[number] = _COUNTS[cycle.counts], limit, limit - room, *own, cycle.resets_setup
        return rules
