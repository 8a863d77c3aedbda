"""Local search where jobs and changeovers follow each other without a pause.

That covers tardiness and completion times with changeovers, and changeover time alone, with precedences.
"""

import math
from collections.abc import Generator

import numpy as np

from runorder.engine.chance import new_dice
from runorder.engine.gapless import BEST, CURRENT, iterate, new_tour
from runorder.engine.jit import Ints
from runorder.engine.reinsert import new_queue, reinsert
from runorder.engine.visits import JOB_MASK
from runorder.solver import structure
from runorder.solver.budget import SLICE
from runorder.solver.line import is_line, line_of
from runorder.solver.population import Population
from runorder.solver.race import Method, Race, Seat, Steps

_MOST_JOBS = 1500
_REINSERT_FROM = 400  # jobs; there a descent from a random order takes too long to fill a population
_PATIENCE = 2  # kicks a job without a gain, before a search ends
# The least temperatures of the kicks, as shares of the mean job's cost.
_WARM_WITH_SETUPS, _WARM_WITHOUT = 0.12, 0.003
# Those of the reinsertions, in what the mean job costs when it waits for the mean job.
_HOT, _COLD = 1.5, 0.08


class Searcher:
    """One worker's search."""

    def __init__(self, race: Race, seat: Seat) -> None:
        self._race, self._random, self._count = race, seat.random, len(race.shop.jobs)
        self._line, self._tour = line_of(race.case), new_tour(self._count + 2, new_dice(seat.random))
        self._warmth = _WARM_WITH_SETUPS if structure.has_changeovers(race.shop) else _WARM_WITHOUT
        self._record, nodes = math.inf, self._line.nodes
        self._fixed = float(nodes["per_time"][-1] * nodes["run"].sum())  # what no order changes of the makespan

    def _offer(self, cost: float, order: Ints) -> None:
        if cost < self._record:
            self._record = cost
            self._race.offer(order)

    def _iterate(self, start: Ints, patience: int) -> Generator[int, None, tuple[float, Ints]]:
        """Descend, and then kick and descend until `patience` kicks in a row gain nothing."""
        tour, idle, best, warmth = self._tour, 0, math.inf, self._warmth * 4 ** self._random.random()
        tour.kept[CURRENT, 1:-1], tour.kept[CURRENT, -1] = start + 1, self._count + 1
        tour.costs[:], tour.awake[:] = math.inf, 0
        while idle < patience:
            mean_cost, kicks = (0.0, 1) if best == math.inf else ((best - self._fixed) / self._count, patience - idle)
            effort, rounds = iterate(self._line, tour, warmth * mean_cost, kicks, SLICE)
            idle += rounds
            if tour.costs[BEST] < best:
                idle, best = 0, float(tour.costs[BEST])
                self._offer(best, tour.kept[BEST, 1:-1] - 1)
            yield effort
        return best, tour.kept[BEST, 1:-1] - 1

    def breed(self) -> Steps:
        """Short searches, each from a cross of two earlier results."""
        population = Population(self._race.case.precedence, self._count, self._random)
        start = self._race.leader.visits & JOB_MASK
        while True:
            population.add(*(yield from self._iterate(start, _PATIENCE * self._count)))
            start = population.child()

    def reinsert(self) -> Steps:
        """Ever longer coolings of reinsertions, which settle which jobs are late. Kicks then mend the details."""
        race, nodes = self._race, self._line.nodes[1:-1]
        weights = nodes["per_time"] + nodes["per_late"]
        ranked = np.argsort(weights / np.maximum(nodes["run"], 1e-9), kind="stable")
        jobs, unit = nodes[ranked], float(nodes["run"].mean() * weights.mean())
        ticks = 10_000.0 * self._count**2
        yield from self._iterate(race.leader.visits & JOB_MASK, 1)
        while True:
            queue = new_queue(np.argsort(ranked)[race.leader.visits & JOB_MASK], new_dice(self._random))
            progress, spent = race.budget.cooling(0.7, ticks), 0
            while (done := progress(spent)) < 1 or not spent:
                effort = reinsert(jobs, queue, unit * _HOT * (_COLD / _HOT) ** done, SLICE)
                self._offer(queue.costs[BEST], ranked[queue.orders[BEST]])
                spent += effort
                yield effort
            yield from self._iterate(ranked[queue.orders[BEST]], self._count // 2)
            yield from self._iterate(race.leader.visits & JOB_MASK, _PATIENCE * self._count)
            ticks *= 2


def _search(race: Race, seat: Seat) -> Steps:
    searcher = Searcher(race, seat)
    is_free = race.case.precedence.is_empty and not structure.has_changeovers(race.shop)
    yield from searcher.reinsert() if is_free and len(race.shop.jobs) >= _REINSERT_FROM else searcher.breed()


METHOD = Method(
    "gapless", lambda case: 4 <= len(case.shop.jobs) <= _MOST_JOBS and is_line(case.shop), _search, each_worker=True
)
