"""One run of the annealing on several machines."""

from collections.abc import Generator

import numpy as np

from runorder.engine.costs import SETUP_COST
from runorder.engine.extensions import COUNTS_DIRT, COUNTS_JOBS, COUNTS_NOTHING
from runorder.engine.jit import Floats, Ints, Records
from runorder.engine.machine_data import NEVER, cleaning_share
from runorder.engine.plant_data import CANNOT, PlantData
from runorder.engine.rng import new_rng_state
from runorder.engine.schedules import pack
from runorder.engine.timetable import load_schedule
from runorder.model.features import Feature
from runorder.solver.annealing.chain import Energy, new_chain
from runorder.solver.annealing.metropolis import anneal
from runorder.solver.annealing.parameters import PACKING_LOSS
from runorder.solver.annealing.penalty_weights import PenaltyWeights, TypicalCharges
from runorder.solver.bounds.least_times import typical_cost
from runorder.solver.budget import SLICE
from runorder.solver.fixed_order.placement import THOROUGH, with_best_holds, with_best_stops
from runorder.solver.method import Steps
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.features import has_decisions
from runorder.solver.presolve.structure import typical_setup
from runorder.solver.state import SearchState

# Temperatures, as fractions of `PenaltyWeights.temperature_unit`, where setups take a good part of the time.
_HOT, _COOL, _COLD = 0.35, 0.012, 0.001
_LEAST_SCALE = 0.15  # of those, without setups
_SMOOTH_UNTIL, _QUENCH_FROM = 0.65, 0.92  # fractions of a run
_BIAS = 0.15  # the extra price of setup and processing time, until the quench
_SOFTNESS = 3.0  # of the maxima, in temperatures
_OPTIMISM = 1.5  # time that is saved may also save a night or a cleaning
_VIOLATION_RATE, _EXTRA_VIOLATION_RATE = 0.1, 0.5  # as on one machine
_MOST_GUIDED = 70  # percent of the moves, if nearly all changeovers are forbidden
_ORDER_HEAT = 0.1  # the temperature while any valid order is sought, in mean jobs
_BUDGET_SHARE = 0.96  # the most that a run may use of the remaining budget
_CALLS = 100  # in a run, at least
_CALL_TICKS, _PLACEMENT_TICKS = 100_000, 5_000  # for a call, and for each job


def smoothed(encoded: EncodedPlant) -> PlantData | None:
    """Each job takes its share of the cleanings, and may pause. Then a move no longer upsets all that follows it."""
    plant, extensions = encoded.with_skip_row, encoded.plant.extensions
    needs_resets = Feature.FORBIDDEN in encoded.features and plant.machines["resets_setup"].any()
    if plant.common.has_tadc or needs_resets or not {Feature.CLEANINGS, Feature.UNBROKEN} & encoded.features:
        return None
    jobs, machines, runs = plant.common.jobs.copy(), plant.machines.copy(), plant.runs.copy()
    for number, data in enumerate(encoded.views):
        shares = cleaning_share(data, PACKING_LOSS * jobs["dirt"])
        if extensions:
            shares = PACKING_LOSS * _cycle_shares(extensions.cycles[number], jobs["dirt"], runs[number])
        runs[number] += np.rint(shares).astype(np.int64) * (runs[number] != CANNOT)
    jobs["unbroken"], machines["dirt_limit"] = 0, NEVER
    machines["start_dirt"] = machines["early_cleaning_pays"] = machines["resets_setup"] = machines["cleaning_time"] = 0
    if extensions:
        extensions = extensions._replace(machines=extensions.machines.copy())
        extensions.machines["cycles"] = 0
    common = plant.common._replace(jobs=jobs, early_cleaning_pays=False)
    return plant._replace(common=common, machines=machines, runs=runs, extensions=extensions)


def _cycle_shares(cycles: Records, dirt: Ints, runs: Ints) -> Floats:
    """By job: its share of the time of all cycles. Each cleaning of a deeper cycle replaces one of a lighter."""
    amounts: dict[int, Ints | int] = {COUNTS_DIRT: dirt, COUNTS_JOBS: 1, COUNTS_NOTHING: 0}
    shares, deeper = np.zeros((2, len(runs)))
    for cycle in cycles[::-1]:
        rate = np.maximum(deeper, amounts.get(int(cycle["counts"]), runs) / max(1, cycle["limit"]))
        shares, deeper = shares + (rate - deeper) * cycle["time"], rate
    return np.asarray(shares)


def _penalty_weights(state: SearchState) -> PenaltyWeights:
    if (extensions := state.plant.extensions) is None:
        return PenaltyWeights(state.data)
    skip_costs = extensions.jobs["skip_cost"][state.encoded.is_optional]
    skip_cost = float(np.median(skip_costs)) if len(skip_costs) else 0.0
    typical = TypicalCharges(
        float(extensions.jobs["earliness_weight"].mean()),
        typical_cost(state.plant),
        skip_cost,
        float(state.encoded.is_optional.mean()),
    )
    return PenaltyWeights(state.data, typical)


def _forbidden_share(plant: PlantData) -> float:
    """The share of the pairs of jobs that may not follow each other, on the machine where it is highest."""
    if plant.extensions is None:
        return 0.0
    size, families = plant.extensions.forbidden.shape[1], plant.common.jobs["family"]
    shares = np.bincount(families, minlength=size)[:size] / len(families)
    return float(max(shares @ table @ shares for table in plant.extensions.forbidden))


class ChainRunner:
    """One worker's chain."""

    def __init__(self, state: SearchState, random: np.random.Generator) -> None:
        self._state, self._smooth, self._count = state, smoothed(state.encoded), len(state.data.jobs)
        self._plant = state.encoded.with_skip_row
        self.chain, self._penalties = new_chain(self._plant, new_rng_state(random)), _penalty_weights(state)
        self._guided_percent, self._runs = round(_MOST_GUIDED * _forbidden_share(state.plant) ** 2), 0
        self._optimism = _OPTIMISM if {Feature.DOWNTIME, Feature.CLEANINGS} & state.encoded.features else 1.0
        self._scale = min(1.0, max(_LEAST_SCALE, 3 * typical_setup(state.data) / self._penalties.job_length))
        if Feature.HOLDS in state.encoded.features or (
            state.data.goal[:, SETUP_COST].any() and typical_cost(state.plant)
        ):
            self._scale = 1.0

    def run(self, start: Ints, ticks: float, heat: float, entry: int) -> Steps:
        """Cool from `heat` times the usual temperature, minimising this entry of the score, and offer the best.

        It hurries if the budget is running out.
        """
        state, chain, penalties = self._state, self.chain, self._penalties
        plant = self._smooth if self._smooth and heat * _HOT > 4 * _COOL else self._plant
        # Other costs keep the long moves away that it takes to get around most forbidden changeovers.
        seeks_any_order, self._runs = entry == 0 and self._guided_percent and self._runs % 2 == 0, self._runs + 1
        self._load(plant, start)
        penalties.active = entry
        penalties.decay()
        progress, spent, done = state.budget.cooling(_BUDGET_SHARE, ticks), 0, 0.0
        budget = int(min(SLICE, max(ticks / _CALLS, 500 * self._count)))
        while done < 1:
            if plant is not self._plant and done > _SMOOTH_UNTIL:
                plant, sequences = self._plant, zip(chain.table.visits, chain.table.sizes, strict=True)
                schedule = pack(plant, [visits[:size] for visits, size in sequences], chain.table.holds)
                self._load(plant, (yield from self._placed(schedule)))
            penalties.active = penalties.active or state.open_entries()[0]
            temperature, bias = self._temperature(heat, done), _BIAS * (done < _QUENCH_FROM)
            prices, softness = penalties.prices(bias), max(0.2, _SOFTNESS * temperature)
            if seeks_any_order and penalties.active == 0:
                prices, bias, temperature = penalties.active_prices(), 0.0, _ORDER_HEAT * penalties.job_length
            energy = Energy(prices, bias, softness, penalties.job_length, self._optimism, self._guided_percent)
            effort = anneal(plant, energy, chain, temperature, budget) + _CALL_TICKS
            rate = _VIOLATION_RATE + _EXTRA_VIOLATION_RATE * (1 - done) * min(1.0, heat)
            penalties.adjust(chain.score, np.array(state.incumbent.score), rate)
            if plant is self._plant and tuple(chain.best_score.tolist()) < state.incumbent.score:
                state.offer(chain.best)
            spent += effort
            done = progress(spent)
            yield effort
        if has_decisions(state.data) or Feature.HOLDS in state.encoded.features:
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
        placed = with_best_holds(self._plant, with_best_stops(self._plant, schedule, THOROUGH // 100), 0)
        yield _PLACEMENT_TICKS * self._count
        return placed
