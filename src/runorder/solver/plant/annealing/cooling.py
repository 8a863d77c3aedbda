"""One run of the annealing on several machines."""

from collections.abc import Generator

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, cleaning_share
from runorder.engine.plant_data import CANNOT, PlantData
from runorder.engine.rng import new_rng_state
from runorder.model.features import Feature
from runorder.solver.budget import SLICE
from runorder.solver.fixed_order.arrange import THOROUGH
from runorder.solver.heuristics.annealing.parameters import PACKING_LOSS
from runorder.solver.heuristics.annealing.penalty_weights import PenaltyWeights
from runorder.solver.method import Steps
from runorder.solver.plant.annealing.chain import Energy, new_chain
from runorder.solver.plant.annealing.metropolis import anneal
from runorder.solver.plant.encode import EncodedPlant, pack
from runorder.solver.plant.state import PlantState
from runorder.solver.plant.stops import with_best_stops
from runorder.solver.plant.timetable import load_schedule
from runorder.solver.presolve.features import has_decisions
from runorder.solver.presolve.structure import typical_setup

# Temperatures, as fractions of `PenaltyWeights.temperature_unit`, where setups take a good part of the time.
_HOT, _COOL, _COLD = 0.35, 0.012, 0.001
_LEAST_SCALE = 0.15  # of those, without setups
_SMOOTH_UNTIL, _QUENCH_FROM = 0.65, 0.92  # fractions of a run
_BIAS = 0.15  # the extra price of setup and processing time, until the quench
_SOFTNESS = 3.0  # of the maxima, in temperatures
_OPTIMISM = 1.5  # time that is saved may also save a night or a cleaning
_VIOLATION_RATE, _EXTRA_VIOLATION_RATE = 0.1, 0.5  # as on one machine
_BUDGET_SHARE = 0.96  # the most that a run may use of the remaining budget
_CALLS = 100  # in a run, at least
_CALL_TICKS, _PLACEMENT_TICKS = 100_000, 5_000  # for a call, and for each job


def smoothed(encoded: EncodedPlant) -> PlantData | None:
    """Each job takes its share of the cleanings, and may pause. Then a move no longer upsets all that follows it."""
    plant = encoded.plant
    if plant.common.has_tadc or not {Feature.CLEANINGS, Feature.UNBROKEN} & encoded.features:
        return None
    jobs, machines = plant.common.jobs.copy(), plant.machines.copy()
    shares = np.rint([cleaning_share(data, PACKING_LOSS * jobs["dirt"]) for data in encoded.views]).astype(np.int64)
    runs = np.where(plant.runs == CANNOT, CANNOT, plant.runs + shares)
    jobs["unbroken"], machines["dirt_limit"] = 0, NEVER
    machines["start_dirt"] = machines["early_cleaning_pays"] = machines["resets_setup"] = machines["cleaning_time"] = 0
    return plant._replace(
        common=plant.common._replace(jobs=jobs, early_cleaning_pays=False), machines=machines, runs=runs
    )


class ChainRunner:
    """One worker's chain."""

    def __init__(self, state: PlantState, random: np.random.Generator) -> None:
        self._state, self._smooth, self._count = state, smoothed(state.encoded), len(state.data.jobs)
        self.chain, self._penalties = new_chain(state.plant, new_rng_state(random)), PenaltyWeights(state.data)
        self._optimism = _OPTIMISM if {Feature.DOWNTIME, Feature.CLEANINGS} & state.encoded.features else 1.0
        self._scale = min(1.0, max(_LEAST_SCALE, 3 * typical_setup(state.data) / self._penalties.job_length))

    def run(self, start: Ints, ticks: float, heat: float, entry: int) -> Steps:
        """Cool from `heat` times the usual temperature, minimising this entry of the score, and offer the best.

        It hurries if the budget is running out.
        """
        state, chain, penalties = self._state, self.chain, self._penalties
        plant = self._smooth if self._smooth and heat * _HOT > 4 * _COOL else state.plant
        self._load(plant, start)
        penalties.active = entry
        penalties.decay()
        progress, spent, done = state.budget.cooling(_BUDGET_SHARE, ticks), 0, 0.0
        budget = int(min(SLICE, max(ticks / _CALLS, 500 * self._count)))
        while done < 1:
            if plant is not state.plant and done > _SMOOTH_UNTIL:
                plant, sequences = state.plant, zip(chain.table.visits, chain.table.sizes, strict=True)
                self._load(plant, (yield from self._placed(pack([visits[:size] for visits, size in sequences]))))
            penalties.active = penalties.active or state.open_entries()[0]
            temperature, bias = self._temperature(heat, done), _BIAS * (done < _QUENCH_FROM)
            energy = Energy(
                penalties.prices(bias), bias, max(0.2, _SOFTNESS * temperature), penalties.job_length, self._optimism
            )
            effort = anneal(plant, energy, chain, temperature, budget) + _CALL_TICKS
            rate = _VIOLATION_RATE + _EXTRA_VIOLATION_RATE * (1 - done) * min(1.0, heat)
            penalties.adjust(chain.score, np.array(state.incumbent.score), rate)
            if plant is state.plant and tuple(chain.best_score.tolist()) < state.incumbent.score:
                state.offer(chain.best)
            spent += effort
            done = progress(spent)
            yield effort
        if has_decisions(state.data):
            state.offer((yield from self._placed(chain.best)))

    def _load(self, plant: PlantData, schedule: Ints) -> None:
        chain = self.chain
        chain.best[:], chain.best_score[:] = schedule, NEVER
        load_schedule(plant, chain.table, schedule, chain.score)

    def _temperature(self, heat: float, done: float) -> float:
        cool = min(_COOL, heat * _HOT / 2)
        if done < _QUENCH_FROM:
            share = heat * _HOT * (cool / (heat * _HOT)) ** (done / _QUENCH_FROM)
        else:
            share = cool * (_COLD / _COOL) ** ((done - _QUENCH_FROM) / (1 - _QUENCH_FROM))
        return float(share * self._scale * self._penalties.temperature_unit)

    def _placed(self, schedule: Ints) -> Generator[int, None, Ints]:
        placed = with_best_stops(self._state.plant, schedule, THOROUGH // 100)
        yield _PLACEMENT_TICKS * self._count
        return placed
