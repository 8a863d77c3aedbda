"""Earliness and tardiness about one due date, on one machine without other rules.

Some optimal plan is V-shaped (Baker and Scudder, 1990), so it is given by the set of early jobs. If one of them ends on
the due date, the cost is a convex quadratic function of that set. Moving single jobs across finds a local minimum, and
the tangent there is a lower bound. The early jobs must also fit before the due date, which a multiplier on their length
enforces. A plan in which a job straddles the due date is a mean of two such sets, so the bound holds for it too.
"""

from collections.abc import Generator

import numpy as np

from runorder.engine.extensions import NO_HOLD
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.schedules import pack
from runorder.model.features import Feature
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.networks.job_costs import JobCosts
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.scalarisation import MAX_OBJECTIVE, Scalarisation, scalarise
from runorder.solver.presolve.support import BASIC, TARDINESS_METRICS, Support
from runorder.solver.state import SearchState

SUPPORT = Support(
    (BASIC - {Feature.FROZEN}) | {Feature.MACHINES, Feature.HOLDS},
    TARDINESS_METRICS | {"total_earliness", "weighted_earliness"},
    first_level_only=True,
)
_MOST_JOBS = 10_000
_STEP_TICKS, _JOB_TICKS = 30_000, 15
_MOVES_PER_RESTART, _RESTARTS = 4, 300


def _scalarise(encoded: EncodedPlant) -> Scalarisation | None:
    return scalarise(encoded, SUPPORT.metrics, MAX_OBJECTIVE, levels=1)


class _Partition:
    """Two jobs on the same side cost the lesser of the two products of one's length and the other's weight."""

    def __init__(self, state: SearchState, costs: JobCosts) -> None:
        self._state, self._run, self._early, self._late = state, state.data.jobs["run"], costs.per_early, costs.per_late
        self._due, self._ticks = int(state.data.jobs["due"][0]), _STEP_TICKS + _JOB_TICKS * len(self._run)
        self.room = self._due - state.data.start
        self._own = self._run * (self._early + self._late)
        self._side = np.ones(len(self._run), np.int64)  # 1 for a tardy job, and -1 for an early one
        late_pairs = np.array([self._pairs(job, self._late).sum() for job in range(len(self._run))])
        self.cost = int(late_pairs.sum() + self._run @ self._late) // 2
        self._early_less_late = -late_pairs  # by job: what it costs among the early jobs, less that among the tardy

    def _pairs(self, job: int, weights: Ints) -> Ints:
        return np.asarray(np.minimum(self._run[job] * weights, weights[job] * self._run))

    @property
    def excess(self) -> int:
        """By how much the early jobs exceed their room."""
        return int(self._run @ (self._side < 0)) - self.room

    def _changes(self, price: int) -> Ints:
        """By job: the change in the cost, with this price on the early jobs' length, if it moves across."""
        return np.asarray(self._side * (self._early_less_late + price * self._run))

    def move(self, job: int) -> None:
        pairs = self._pairs(job, self._early) + self._pairs(job, self._late)
        pairs[job] = 0
        self.cost += int(self._side[job] * self._early_less_late[job])
        self._early_less_late += self._side[job] * pairs
        self._side[job] *= -1

    def descend(self, price: int) -> Generator[int, None, None]:
        while (changes := self._changes(price) / (self._own + 1)).min() < 0:
            self.move(int(changes.argmin()))
            yield self._ticks

    def bound(self, price: int) -> int:
        """Along its own axis, the convex function lies half of `_own` below the slope between a job's two sides."""
        tangent = np.minimum(0, 2 * self._changes(price) - self._own)
        return self.cost + price * self.excess - (-int(tangent.sum()) // 2)

    def offer(self) -> None:
        is_early, weights = self._side < 0, np.where(self._side < 0, self._early, self._late)
        order = np.lexsort((self._side * self._run / (weights + 1e-9), ~is_early))
        holds = np.full(len(order), NO_HOLD)
        holds[order[0]] = max(NO_HOLD, self._state.data.start - self.excess)
        self._state.offer(pack(self._state.plant, [order], holds))


def _search(state: SearchState, context: MethodContext) -> Steps:
    scalarisation = _scalarise(state.encoded)
    assert scalarisation is not None
    costs, count = JobCosts(state, scalarisation), len(state.data.jobs)
    partition, low, high, price = _Partition(state, costs), 0, int(costs.per_late.sum()) + 1, 0
    while low < high:  # bisection for the least price at which the early jobs fit
        yield from partition.descend(price)
        partition.offer()
        state.raise_bound([partition.bound(price)])
        low, high = (price + 1, high) if partition.excess > 0 else (low, price)
        price = (low + high) // 2
    for _ in range(_RESTARTS):
        for job in context.random.integers(count, size=_MOVES_PER_RESTART).tolist():
            partition.move(job)
        yield from partition.descend(price)
        partition.offer()
        yield 10 * (_STEP_TICKS + _JOB_TICKS * count)


def _suits(encoded: EncodedPlant) -> bool:
    plant, due = encoded.plant, encoded.plant.common.jobs["due"]
    if not (plant.extensions and plant.extensions.has_holds and len(plant.machines) == 1 and len(due) <= _MOST_JOBS):
        return False
    return bool(plant.common.start <= due.min() == due.max() < NEVER) and _scalarise(encoded) is not None


METHOD = Method[EncodedPlant, SearchState]("common due date", SUPPORT, _suits, _search, starts_first=True)
