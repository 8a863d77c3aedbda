"""Local search where jobs and changeovers follow each other without a pause.

That covers tardiness and completion times with changeovers, and changeover time alone, with precedences.
"""

import math
from collections.abc import Generator

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.rng import new_rng_state
from runorder.engine.visits import JOB_MASK
from runorder.solver.budget import SLICE
from runorder.solver.heuristics.local_search.instance import SUPPORT, exact_sum, line_of
from runorder.solver.heuristics.local_search.iterated_greedy import new_queue, reinsert
from runorder.solver.heuristics.local_search.iterated_local_search import BEST, CURRENT, iterate, new_tour
from runorder.solver.heuristics.population import DiversePopulation, Member, order_crossover
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.presolve.features import has_changeovers
from runorder.solver.state import SearchState

_MOST_JOBS = 1500
_REINSERT_FROM = 400  # jobs; there a descent from a random order takes too long to fill a population
_PATIENCE = 2  # kicks a job without a gain, before a search ends
# The least temperatures of the kicks, as shares of the mean job's cost.
_WARM_WITH_SETUPS, _WARM_WITHOUT = 0.12, 0.003
# Those of the reinsertions, in what the mean job costs when it waits for the mean job.
_HOT, _COLD = 1.5, 0.08


class Searcher:
    """One worker's search."""

    def __init__(self, state: SearchState, context: MethodContext) -> None:
        self._state, self._random, self._count = state, context.random, len(state.data.jobs)
        self._line, self._tour = line_of(state.encoded), new_tour(self._count + 2, new_rng_state(context.random))
        self._warmth = _WARM_WITH_SETUPS if has_changeovers(state.data) else _WARM_WITHOUT
        self._record, nodes = math.inf, self._line.nodes
        self._fixed = float(nodes["per_time"][-1] * nodes["run"].sum())  # what no order changes of the makespan

    def _offer(self, cost: float, order: Ints) -> None:
        if cost < self._record:
            self._record = cost
            self._state.offer(order)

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
        population = DiversePopulation()
        start = self._state.incumbent.visits & JOB_MASK
        while True:
            cost, order = yield from self._iterate(start, _PATIENCE * self._count)
            population.add(Member((cost,), order))
            start = self._child(population.parents(self._random))

    def _child(self, parents: tuple[Member, Member] | None) -> Ints:
        """A two-point order crossover, or a random order while there are no parents, with its precedences repaired."""
        count, random, precedence = self._count, self._random, self._state.encoded.precedence
        if parents is None:
            order = random.permutation(count)
        else:
            length = int(random.integers(count // 4, 3 * count // 4 + 1))
            begin = int(random.integers(count - length + 1))
            order = order_crossover(parents[0].visits, parents[1].visits, begin, begin + length)
        return order if precedence.is_empty else np.array(precedence.order(np.argsort(order).tolist()), np.int64)

    def reinsert(self) -> Steps:
        """Ever longer coolings of reinsertions, which settle which jobs are late. Kicks then mend the details."""
        state, nodes = self._state, self._line.nodes[1:-1]
        weights = nodes["per_time"] + nodes["per_late"]
        ranked = np.argsort(weights / np.maximum(nodes["run"], 1e-9), kind="stable")
        jobs, unit = nodes[ranked], float(nodes["run"].mean() * weights.mean())
        ticks = 10_000.0 * self._count**2
        yield from self._iterate(state.incumbent.visits & JOB_MASK, 1)
        while True:
            queue = new_queue(np.argsort(ranked)[state.incumbent.visits & JOB_MASK], new_rng_state(self._random))
            progress, spent = state.budget.cooling(0.7, ticks), 0
            while (done := progress(spent)) < 1 or not spent:
                effort = reinsert(jobs, queue, unit * _HOT * (_COLD / _HOT) ** done, SLICE)
                self._offer(queue.costs[BEST], ranked[queue.orders[BEST]])
                spent += effort
                yield effort
            yield from self._iterate(ranked[queue.orders[BEST]], self._count // 2)
            yield from self._iterate(state.incumbent.visits & JOB_MASK, _PATIENCE * self._count)
            ticks *= 2


def _search(state: SearchState, context: MethodContext) -> Steps:
    searcher = Searcher(state, context)
    is_free = state.encoded.precedence.is_empty and not has_changeovers(state.data)
    yield from searcher.reinsert() if is_free and len(state.data.jobs) >= _REINSERT_FROM else searcher.breed()


def _suits(encoded: EncodedProblem) -> bool:
    return 4 <= len(encoded.data.jobs) <= _MOST_JOBS and exact_sum(encoded) is not None


METHOD = Method("local search", SUPPORT, _suits, _search, each_worker=True)
