"""A memetic algorithm for problems in which jobs and changeovers follow each other without idle time.

It covers tardiness, completion time and setup objectives, with changeovers and precedences. Each worker keeps a
population of local optima, and improves each order crossover of two members by iterated local search. Large problems
without changeovers or precedences use iterated greedy search instead, polished by iterated local search.
"""

import math
from collections.abc import Generator

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.rng import new_rng_state
from runorder.engine.visits import JOB_MASK
from runorder.solver.budget import SLICE
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.features import has_changeovers
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.search.local_search.instance import SUPPORT, build_instance, exact_scalarisation
from runorder.solver.search.local_search.iterated_greedy import new_greedy_state, reinsert
from runorder.solver.search.local_search.iterated_local_search import BEST, CURRENT, iterate, new_tour
from runorder.solver.search.local_search.population import Member, Population, order_crossover
from runorder.solver.view import MachineView

_MOST_JOBS = 1500  # larger problems go to the annealing
_ITERATED_GREEDY_FROM = 400  # from this many jobs, descents from random orders are too slow to fill a population
_PATIENCE = 2  # a search ends after this many consecutive kicks per job without improvement
# The minimum temperatures of the iterated local search, as fractions of the mean cost of a job.
_TEMPERATURE_WITH_SETUPS, _TEMPERATURE_WITHOUT_SETUPS = 0.12, 0.003
_TEMPERATURE_RANGE = 4  # each search draws its temperature log-uniformly, up to this multiple of the minimum
# The first and last temperatures of the iterated greedy search, in units of mean weight times mean processing time.
_HOT, _COLD = 1.5, 0.08
_FIRST_COOLING_TICKS = 10_000.0  # the work of its first cooling run, per squared number of jobs
_COOLING_BUDGET_SHARE = 0.7  # the most that one cooling run may use of the remaining budget


class Searcher:
    """One worker's search."""

    def __init__(self, state: MachineView, context: MethodContext) -> None:
        self._state, self._random, self._count = state, context.random, len(state.data.jobs)
        self._instance = build_instance(state.encoded)
        self._tour = new_tour(self._count + 2, new_rng_state(context.random))
        self._min_temperature = _TEMPERATURE_WITH_SETUPS if has_changeovers(state.data) else _TEMPERATURE_WITHOUT_SETUPS
        self._best_cost, nodes = math.inf, self._instance.nodes
        self._fixed = float(nodes["per_time"][-1] * nodes["run"].sum())  # the constant part of the makespan's cost

    def _offer(self, cost: float, order: Ints) -> None:
        if cost < self._best_cost:
            self._best_cost = cost
            self._state.offer(order)

    def _iterate(self, start: Ints, patience: int) -> Generator[int, None, tuple[float, Ints]]:
        """Run iterated local search from `start` until `patience` consecutive kicks bring no improvement."""
        tour, idle, best = self._tour, 0, math.inf
        temperature = self._min_temperature * _TEMPERATURE_RANGE ** self._random.random()
        tour.kept[CURRENT, 1:-1], tour.kept[CURRENT, -1] = start + 1, self._count + 1
        tour.costs[:], tour.active[:] = math.inf, 0
        while idle < patience:
            mean_cost, kicks = (0.0, 1) if best == math.inf else ((best - self._fixed) / self._count, patience - idle)
            effort, rounds = iterate(self._instance, tour, temperature * mean_cost, kicks, SLICE)
            idle += rounds
            if tour.costs[BEST] < best:
                idle, best = 0, float(tour.costs[BEST])
                self._offer(best, tour.kept[BEST, 1:-1] - 1)
            yield effort
        return best, tour.kept[BEST, 1:-1] - 1

    def run_memetic(self) -> Steps:
        """The memetic algorithm: short iterated local searches, each starting from a crossover of two members."""
        population = Population()
        start = self._state.incumbent.visits & JOB_MASK
        while True:
            cost, order = yield from self._iterate(start, _PATIENCE * self._count)
            population.add(Member(cost, order))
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

    def run_iterated_greedy(self) -> Steps:
        """Iterated greedy search, in cooling runs that double in length.

        Each run decides which jobs are tardy, and iterated local search then polishes the result.
        """
        state, nodes = self._state, self._instance.nodes[1:-1]
        weights = nodes["per_time"] + nodes["per_late"]
        ranked = np.argsort(weights / np.maximum(nodes["run"], 1e-9), kind="stable")
        jobs, unit = nodes[ranked], float(nodes["run"].mean() * weights.mean())
        ticks = _FIRST_COOLING_TICKS * self._count**2
        yield from self._iterate(state.incumbent.visits & JOB_MASK, 1)
        while True:
            search = new_greedy_state(
                np.argsort(ranked)[state.incumbent.visits & JOB_MASK], new_rng_state(self._random)
            )
            progress, spent = state.budget.cooling(_COOLING_BUDGET_SHARE, ticks), 0
            while (done := progress(spent)) < 1 or not spent:
                effort = reinsert(jobs, search, unit * _HOT * (_COLD / _HOT) ** done, SLICE)
                self._offer(search.costs[BEST], ranked[search.orders[BEST]])
                spent += effort
                yield effort
            yield from self._iterate(ranked[search.orders[BEST]], self._count // 2)
            yield from self._iterate(state.incumbent.visits & JOB_MASK, _PATIENCE * self._count)
            ticks *= 2


def _search(state: MachineView, context: MethodContext) -> Steps:
    searcher = Searcher(state, context)
    is_free = state.encoded.precedence.is_empty and not has_changeovers(state.data)
    yield from (
        searcher.run_iterated_greedy()
        if is_free and len(state.data.jobs) >= _ITERATED_GREEDY_FROM
        else searcher.run_memetic()
    )


def _suits(encoded: EncodedMachine) -> bool:
    return 4 <= len(encoded.data.jobs) <= _MOST_JOBS and exact_scalarisation(encoded) is not None


METHOD = Method("local search", SUPPORT, _suits, _search, each_worker=True)
