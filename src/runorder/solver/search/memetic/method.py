"""The memetic algorithm. Annealing runs found a population, whose children are crossed and annealed near the cut.

It works in epochs of growing length. Each has a new population, whose size follows from the work and the number of
jobs. A schedule that is too long for that is left to `sweeps`.
"""

import math
import threading

import numpy as np

from runorder.engine.jit import Ints
from runorder.solver.method import MethodContext, Steps
from runorder.solver.search.memetic.cooling import Landscape
from runorder.solver.search.memetic.instance import build_instance
from runorder.solver.search.memetic.neighbourhood import build_neighbourhood
from runorder.solver.search.memetic.parameters import Parameters
from runorder.solver.search.memetic.population import Population
from runorder.solver.search.memetic.smoothing import smoothed
from runorder.solver.search.memetic.sweeps import sweep
from runorder.solver.search.memetic.weights import Weights
from runorder.solver.search.memetic.worker import Worker
from runorder.solver.state import SearchState

_FIRST_LENGTHS = (60, 300)  # in moves a job: the short runs that give a good plan early
_FIRST_SHARE = 0.03  # of the budget, for each of those at most
_OWN_SHARE = 0.75  # of the workers' time, which the bounds are assumed to leave to the search
_TRUST = 0.03  # the part of the budget after which its real pace counts as much as that


class Memetic:
    """What the workers share."""

    def __init__(self, state: SearchState, parameters: Parameters, random: np.random.Generator) -> None:
        self._state, self._parameters, self._count = state, parameters, len(state.data.jobs)
        instance = build_instance(state.encoded.with_skip_row)
        smooth = smoothed(instance, parameters.ramp * Weights(instance, 0).job_length)
        self._is_long = self._count > parameters.longest_line * math.sqrt(len(state.plant.machines))
        near = build_neighbourhood(instance, parameters.mix, random)
        far = build_neighbourhood(instance, parameters.descent_mix, random) if self._is_long else near
        self._landscape = Landscape(instance, smooth, near, far, parameters)
        self._population: Population | None = None
        self._entry, self._ticks = 0, parameters.first_epoch * self._count**2
        self._begin, self._spent = state.budget.used, 0
        self._lock = threading.Lock()

    def _ticks_left(self) -> float:
        """The work that the search can still do, at the pace that it has had."""
        budget, used = self._state.budget, self._state.budget.used - self._begin
        assumed = _OWN_SHARE * budget.ticks_left * (self._state.workers if math.isinf(budget.ticks) else 1)
        return (_TRUST * assumed + self._spent * (1 - budget.used)) / (_TRUST + used)

    def _epoch(self, entry: int, job_length: float) -> Population:
        """The present epoch's population. A new one begins when another entry of the score is to be minimised."""
        with self._lock:
            if self._population is None or self._population.progress >= 1 or entry != self._entry:
                self._ticks *= self._parameters.growth if self._population and entry == self._entry else 1
                ticks = math.inf if self._ticks > self._ticks_left() / 4 else self._ticks
                self._population = Population(self._parameters, self._state.budget, ticks, self._count, job_length)
                self._entry = entry
            return self._population

    def run(self, context: MethodContext) -> Steps:
        worker = Worker(self._state, self._landscape, context.random, self._is_long)
        steps = (
            sweep(self._state, self._parameters, worker, context)
            if self._is_long
            else self._evolve(worker, context.random)
        )
        for ticks in steps:
            self._spent += ticks
            yield ticks

    def _evolve(self, worker: Worker, random: np.random.Generator) -> Steps:
        state = self._state
        for length in _FIRST_LENGTHS:
            if (ticks := length * self._count * worker.annealer.move_ticks) < _FIRST_SHARE * self._ticks_left():
                member = yield from worker.found(state.open_entries()[0], ticks, lambda: state.budget.used)
                yield from worker.perfect(member)
        while True:
            entries = state.open_entries()
            population = self._epoch(entries[0], worker.weights.job_length)
            for ticks in self._add_member(worker, population, entries, random):
                population.spent += ticks
                yield ticks

    def _add_member(
        self, worker: Worker, population: Population, entries: list[int], random: np.random.Generator
    ) -> Steps:
        state, own, begin = self._state, self._parameters, population.progress
        if founder := population.next_founder(self._ticks_left(), worker.annealer.move_ticks):
            span = max(0.02, founder[1] - begin)
            member = yield from worker.found(entries[0], founder[0], lambda: (population.progress - begin) / span)
        elif len(entries) > 1 and random.random() < (own.later_levels if begin < own.last_stretch else 0.5):
            entry, job = int(random.choice(entries[1:])), int(random.integers(self._count))
            yield from worker.reheat(worker.incumbent(), entry, job, int(own.width), 1.0, population.child_length)
            return
        elif state.suggestions and (suggested := _taken(state)) is not None:
            member = worker.adopt(suggested)
        elif begin > 0.5 and random.random() < 0.02:  # it may be another method's, or an earlier epoch's
            member = worker.incumbent()
        else:
            member = yield from worker.breed(population, entries[0])
        if population.members and member.score < population.best.score:
            member = yield from worker.perfect(member)
        population.add(member, bool(founder))


def _taken(state: SearchState) -> Ints | None:
    try:
        return state.suggestions.pop()
    except IndexError:  # another worker was first
        return None


def search(state: SearchState, context: MethodContext, parameters: Parameters | None = None) -> Steps:
    yield from state.shared(Memetic, state, parameters or Parameters(), context.random).run(context)
