"""One annealing run: a series of stages, each with a geometric cooling schedule.

Early stages use cheaper, smoother approximations of the energy, and the last evaluates it exactly. The temperature at
each position is scaled by the marginal cost of time there. Between stages, a dynamic program can place the stops and
order the operations again.
"""

from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from runorder.engine.costs import LATENESS, TADC
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.rng import new_rng_state
from runorder.engine.visits import CLEAN, JOB_MASK
from runorder.solver.fixed_order.placement import new_placement, place_stops
from runorder.solver.heuristics.annealing import parameters
from runorder.solver.heuristics.annealing.chain import new_chain
from runorder.solver.heuristics.annealing.instance import Instance, build_instance, smoothed
from runorder.solver.heuristics.annealing.metropolis import Window, restart, sweep
from runorder.solver.heuristics.annealing.penalty_weights import PenaltyWeights
from runorder.solver.method import Steps
from runorder.solver.presolve.features import has_decisions
from runorder.solver.state import SearchState, Solution

# How a stage evaluates moves: on the smoothed instance; on the real one, timing only a few jobs past the move; or on
# the real one, timing all the jobs up to the horizon.
SMOOTH, ROUGH, EXACT = range(3)


class Stage(NamedTuple):
    """A number of sweeps over the positions [low, high), while the temperature falls from `hot` to `cold`."""

    kind: int
    sweeps: float
    hot: float
    cold: float
    setup_bias: float  # see `PenaltyWeights.prices`
    low: int
    high: int
    allows_violations: bool = False  # deadlines and earlier levels may be violated often early in the stage


def _sweeps_due(progress: Callable[[int], float], total: float, swept: float) -> float:
    return progress(0) * total - swept


class ChainRunner:
    """Runs cooling schedules on one worker's Markov chain."""

    def __init__(self, state: SearchState, random: np.random.Generator) -> None:
        data, self._state, self._count = state.data, state, len(state.data.jobs)
        self._real, self._smooth, self.penalties = build_instance(data), smoothed(data), PenaltyWeights(data)
        self.chain, self._probe = new_chain(data, new_rng_state(random)), new_chain(data, new_rng_state(random))
        is_long = self._count > parameters.NARROW_PLACEMENT_ABOVE
        width = parameters.NARROW_PLACEMENT_WIDTH if is_long else parameters.PLACEMENT_WIDTH
        self._placement = new_placement(data, width) if has_decisions(data) else None
        self.marginal_cost = np.ones(
            self._count + 1
        )  # by position: the cost of a unit of time, averaged over recent runs

    def run(self, start: Solution, stages: Sequence[Stage], is_local: bool = False) -> Generator[int, None, Ints]:
        """Anneal from `start` through the stages, and return the resulting sequence.

        Cooling speeds up if the budget is running out. A local run times only a few jobs beyond its positions, and
        leaves the stops elsewhere unchanged.
        """
        self.penalties.decay()
        total = sum(stage.sweeps for stage in stages)
        progress, visits, swept = self._state.budget.cooling(parameters.RUN_BUDGET_SHARE, total), start.visits, 0.0
        for stage, following in zip(stages, [*stages[1:], None], strict=True):
            instance = self._smooth if self._smooth and stage.kind == SMOOTH else self._real
            window = self._window(start, stage, is_local)
            self.chain.visits[:] = visits if instance is self._real else visits & ~CLEAN
            yield from self._cool(instance, stage, window, partial(_sweeps_due, progress, total, swept), is_local)
            swept += stage.sweeps
            # Until the rest of the sequence is repaired, the best so far is just the start, so keep the current one.
            wants_best = window.horizon == self._count and (following is None or following.kind == EXACT)
            visits = (self.chain.best_visits if wants_best else self.chain.visits).copy()
            if not (is_local or (following and following.kind != ROUGH)):
                yield self.place(visits)
        return visits

    def _cool(
        self, instance: Instance, stage: Stage, window: Window, due: Callable[[], float], is_local: bool
    ) -> Steps:
        """Run one stage. `due` gives the number of its sweeps that must be done by now for the budget to suffice."""
        state, chain, penalties, allowed = (
            self._state,
            self.chain,
            self.penalties,
            np.array(self._state.incumbent.score),
        )
        restart(*instance, chain, penalties.prices(stage.setup_bias))
        if window.horizon < self._count:  # scores then stop at the horizon; an empty sweep computes the initial one
            sweep(*instance, chain, penalties.prices(stage.setup_bias), window._replace(high=window.low), 0.0, 1)
            allowed = chain.score.copy()
        times = max(1, min(int(stage.sweeps) // 8, parameters.POSITIONS_PER_CALL // (stage.high - stage.low)))
        calls, done = 0, 0.0
        while done < 1:
            if calls % parameters.PROFILE_EVERY == 0:
                self._update_temperature_profile(instance, 1.0 if is_local else parameters.PROFILE_SMOOTHING)
                yield parameters.PROFILE_TICKS * self._count * (1 if calls else 2)
            temperature = penalties.temperature_unit * stage.hot * (stage.cold / stage.hot) ** done
            effort = sweep(*instance, chain, penalties.prices(stage.setup_bias), window, temperature, times)
            extra_rate = parameters.EXTRA_VIOLATION_RATE * (1 - done) if stage.allows_violations else 0
            penalties.adjust(chain.score, allowed, parameters.VIOLATION_RATE + extra_rate)
            if instance is self._real and tuple(chain.best_score.tolist()) < state.incumbent.score:
                state.offer(chain.best_visits)
            calls += 1
            done = max(calls * times, due()) / stage.sweeps
            yield effort + parameters.CALL_TICKS

    def _window(self, start: Solution, stage: Stage, is_local: bool) -> Window:
        horizon = min(self._count, stage.high + parameters.BEYOND_WINDOW) if is_local else self._count
        # Maximum lateness is not additive, so a slope cannot estimate the effect on the remaining jobs.
        bounds_lateness = self._state.data.goal[: self.penalties.active, LATENESS].any()
        lookahead = parameters.LOOKAHEAD * (parameters.TADC_LOOKAHEAD_FACTOR if self._state.data.has_tadc else 1)
        lookahead = self._count if stage.kind == EXACT or bounds_lateness else lookahead
        lateness_beyond = -NEVER
        if horizon < self._count:
            lateness = start.ends[horizon:] - self._state.data.jobs["due"][start.visits[horizon:] & JOB_MASK]
            lateness_beyond = int(lateness.max() - start.ends[horizon - 1])
        return Window(stage.low, stage.high, horizon, lookahead, lateness_beyond)

    def _update_temperature_profile(self, instance: Instance, weight: float) -> None:
        """Scale each position's temperature by the marginal cost of time there, so that all parts freeze together.

        Positions with a higher marginal cost also get more of the neighbourhood scans.
        """
        prices, probe = self.penalties.active_prices(), self._probe
        probe.visits[:] = self.chain.visits
        restart(instance.data, instance.estimate_data, probe, prices)
        slope, positions = probe.summaries["slope"], np.arange(self._count + 1)
        slope = np.maximum(slope, slope[np.minimum(positions + parameters.PROFILE_REACH, self._count)])
        marginal_cost = 1 + slope + prices[TADC] * positions * (self._count - positions)
        self.marginal_cost += weight * (marginal_cost - self.marginal_cost)
        self.chain.summaries["temperature_factor"] = self.marginal_cost
        self.chain.summaries["scans"] = np.ceil(
            parameters.SCANS * (self.marginal_cost / self.marginal_cost.mean()) ** parameters.SCAN_EXPONENT
        )

    def place(self, visits: Ints) -> int:
        """Optimise the stops and operation orders of `visits` in place, and return the work done."""
        if self._placement is None:
            return 0
        slope = self.chain.summaries["slope"].copy()
        return place_stops(self._state.data, self._placement, visits, self.penalties.level_prices(), slope)
