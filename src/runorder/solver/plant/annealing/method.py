"""Annealing runs of growing length on several machines. Each worker starts each of its runs from the incumbent."""

import math

import numpy as np

from runorder.engine.machine_data import NEVER
from runorder.engine.rng import new_rng_state
from runorder.model.features import Feature
from runorder.solver.budget import SLICE
from runorder.solver.fixed_order.arrange import THOROUGH
from runorder.solver.heuristics.annealing.penalty_weights import PenaltyWeights
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.plant.annealing.chain import Energy, new_chain
from runorder.solver.plant.annealing.metropolis import anneal
from runorder.solver.plant.encode import EncodedPlant
from runorder.solver.plant.state import PlantState
from runorder.solver.plant.stops import with_best_stops
from runorder.solver.plant.timetable import load_schedule
from runorder.solver.presolve.features import has_decisions
from runorder.solver.presolve.support import CORE, Support

_HOT, _COLD = 0.06, 0.002
_BIAS = 0.4
_FIRST_TICKS, _GROWTH = 20_000, 5  # for each job
_MOST = 1e5
_CALL_TICKS = 100_000


class Annealer:
    """One worker's search."""

    def __init__(self, state: PlantState, context: MethodContext) -> None:
        self._state, self._random, self._count = state, context.random, len(state.data.jobs)
        self.chain, self._penalties = new_chain(state.plant, new_rng_state(context.random)), PenaltyWeights(state.data)
        has_jumps = {Feature.DOWNTIME, Feature.CLEANINGS} & state.encoded.features
        self._optimism = 1.5 if has_jumps else 1.0

    def search(self) -> Steps:
        state, ticks = self._state, float(_FIRST_TICKS * self._count)
        while True:
            entries, longest = state.open_entries(), _MOST * self._count**2
            self._penalties.active = entries[0]
            hot = _HOT * (
                math.exp(self._random.uniform(-1, 2))
                if ticks >= longest
                else 1.0
                if ticks > 300_000 * self._count
                else 0.3
            )
            yield from self._run(ticks, hot, _COLD)
            if len(entries) > 1:
                self._penalties.active = entries[-1]
                yield from self._run(ticks / 30, 2 * _COLD, _COLD / 2)
            ticks = min(longest, ticks * _GROWTH)
            if ticks > 300_000 * self._count:
                ticks = longest

    def _run(self, ticks: float, hot: float, cold: float) -> Steps:
        """One cooling from the incumbent. It hurries if the budget is running out."""
        state, chain, penalties = self._state, self.chain, self._penalties
        load_schedule(state.plant, chain.table, state.incumbent.visits, chain.score)
        chain.best[:], chain.best_score[:] = state.incumbent.visits, NEVER
        penalties.decay()
        progress, spent, done = state.budget.cooling(0.96, ticks), 0, 0.0
        budget = int(min(SLICE, max(ticks / 100, 200 * self._count)))
        while done < 1:
            penalties.active = penalties.active or state.open_entries()[0]
            temperature = penalties.temperature_unit * hot * (cold / hot) ** done
            bias = _BIAS * min(1.0, 5 * (1 - done))
            energy = Energy(
                penalties.prices(bias),
                bias * 1.0,
                max(0.2, 5 * temperature),
                penalties.job_length,
                self._optimism,
            )
            effort = anneal(state.plant, energy, chain, temperature, budget) + _CALL_TICKS
            penalties.adjust(chain.score, np.array(state.incumbent.score), 0.1 + 0.5 * (1 - done))
            if tuple(chain.best_score.tolist()) < state.incumbent.score:
                state.offer(chain.best)
            spent += effort
            done = progress(spent)
            yield effort
        if has_decisions(state.data):
            state.offer(with_best_stops(state.plant, chain.best, THOROUGH // 100))
            yield 3000 * self._count


def _search(state: PlantState, context: MethodContext) -> Steps:
    yield from Annealer(state, context).search()


METHOD = Method[EncodedPlant, PlantState](
    "annealing", Support(CORE | {Feature.MACHINES}), lambda _: True, _search, each_worker=True
)
