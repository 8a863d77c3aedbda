"""One run of the annealing, through its stages."""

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
from runorder.solver.heuristics.annealing.metropolis import Window, restart, sweep
from runorder.solver.heuristics.annealing.models import Model, model_of, smoothed
from runorder.solver.heuristics.annealing.penalty_weights import PenaltyWeights
from runorder.solver.heuristics.annealing.walk import new_walk
from runorder.solver.method import Steps
from runorder.solver.presolve.features import has_decisions
from runorder.solver.state import SearchState, Solution

SMOOTH, ROUGH, EXACT = range(3)  # the smoothed shop; the real one, timed just past each move; and timed to the end
_LOOKAHEAD = 5
_SCANS = 6  # at the mean position
_BEYOND_WINDOW = 8  # jobs after a window that are still timed exactly
_CALL_POSITIONS = 150  # a call sweeps at least about so many, since it has a price of its own
_CALL_TICKS = 60_000
_SURVEY_TICKS = 100  # a job
_SHAPE_EVERY = 6  # calls
_NEAR = 8  # positions


class Stage(NamedTuple):
    """Sweeps over the positions from `low` to `high`, with the temperature falling from `hot` to `cold`."""

    kind: int
    sweeps: float
    hot: float
    cold: float
    setup_bias: float  # see `PenaltyWeights.prices`
    low: int
    high: int
    is_lenient: bool = False  # deadlines and earlier levels may often be broken on the way


def _due(progress: Callable[[int], float], total: float, swept: float) -> float:
    return progress(0) * total - swept


class Cooler:
    """One worker's walk."""

    def __init__(self, state: SearchState, random: np.random.Generator) -> None:
        data, self._state, self._count = state.data, state, len(state.data.jobs)
        self._real, self._smooth, self.penalties = model_of(data), smoothed(data), PenaltyWeights(data)
        self.walk, self._probe = new_walk(data, new_rng_state(random)), new_walk(data, new_rng_state(random))
        self._placement = new_placement(data, 12 if self._count <= 2000 else 6) if has_decisions(data) else None
        self.pressure = np.ones(self._count + 1)  # by position: what time costs there, by the latest walks

    def run(self, start: Solution, stages: Sequence[Stage], is_local: bool = False) -> Generator[int, None, Ints]:
        """The sequence that the stages end with. They hurry if the budget is running out.

        A local run times nothing far beyond its positions, and leaves the stops elsewhere alone.
        """
        self.penalties.ease()
        total = sum(stage.sweeps for stage in stages)
        progress, visits, swept = self._state.budget.cooling(0.9, total), start.visits, 0.0
        for stage, following in zip(stages, [*stages[1:], None], strict=True):
            model = self._smooth if self._smooth and stage.kind == SMOOTH else self._real
            window = self._window(start, stage, is_local)
            self.walk.visits[:] = visits if model is self._real else visits & ~CLEAN
            yield from self._cool(model, stage, window, partial(_due, progress, total, swept), is_local)
            swept += stage.sweeps
            # Before the rest of the sequence has been mended, the best so far is only the start.
            wants_best = window.horizon == self._count and (following is None or following.kind == EXACT)
            visits = (self.walk.best_visits if wants_best else self.walk.visits).copy()
            if not (is_local or (following and following.kind != ROUGH)):
                yield self.place(visits)
        return visits

    def _cool(self, model: Model, stage: Stage, window: Window, due: Callable[[], float], is_local: bool) -> Steps:
        """`due` is how many of its sweeps should be done by now, for the budget to last."""
        state, walk, penalties, allowed = self._state, self.walk, self.penalties, np.array(self._state.incumbent.score)
        restart(*model, walk, penalties.prices(stage.setup_bias))
        if window.horizon < self._count:  # its scores end at the horizon, and an empty sweep gives the first
            sweep(*model, walk, penalties.prices(stage.setup_bias), window._replace(high=window.low), 0.0, 1)
            allowed = walk.score.copy()
        times = max(1, min(int(stage.sweeps) // 8, _CALL_POSITIONS // (stage.high - stage.low)))
        calls, done = 0, 0.0
        while done < 1:
            if calls % _SHAPE_EVERY == 0:
                self._shape(model, 1.0 if is_local else 0.3)
                yield _SURVEY_TICKS * self._count * (1 if calls else 2)
            temperature = penalties.time * stage.hot * (stage.cold / stage.hot) ** done
            effort = sweep(*model, walk, penalties.prices(stage.setup_bias), window, temperature, times)
            penalties.adjust(walk.score, allowed, 0.1 + (0.65 * (1 - done) if stage.is_lenient else 0))
            if model is self._real and tuple(walk.best_score.tolist()) < state.incumbent.score:
                state.offer(walk.best_visits)
            calls += 1
            done = max(calls * times, due()) / stage.sweeps
            yield effort + _CALL_TICKS

    def _window(self, start: Solution, stage: Stage, is_local: bool) -> Window:
        horizon = min(self._count, stage.high + _BEYOND_WINDOW) if is_local else self._count
        # The largest lateness is no sum, so it has no slope to price the rest by.
        minds_worst = self._state.data.goal[: self.penalties.focus, LATENESS].any()
        lookahead = _LOOKAHEAD * (4 if self._state.data.has_tadc else 1)
        lookahead = self._count if stage.kind == EXACT or minds_worst else lookahead
        worst_beyond = -NEVER
        if horizon < self._count:
            lateness = start.ends[horizon:] - self._state.data.jobs["due"][start.visits[horizon:] & JOB_MASK]
            worst_beyond = int(lateness.max() - start.ends[horizon - 1])
        return Window(stage.low, stage.high, horizon, lookahead, worst_beyond)

    def _shape(self, model: Model, weight: float) -> None:
        """Where time costs more, it is hotter, so that all parts freeze together. They also get more of the scans."""
        prices, probe = self.penalties.focus_prices(), self._probe
        probe.visits[:] = self.walk.visits
        restart(model.data, model.guide, probe, prices)
        slope, positions = probe.spots["slope"], np.arange(self._count + 1)
        slope = np.maximum(slope, slope[np.minimum(positions + _NEAR, self._count)])
        pressure = 1 + slope + prices[TADC] * positions * (self._count - positions)
        self.pressure += weight * (pressure - self.pressure)
        self.walk.spots["heat"] = self.pressure
        self.walk.spots["scans"] = np.ceil(_SCANS * (self.pressure / self.pressure.mean()) ** 0.7)

    def place(self, visits: Ints) -> int:
        """Decide the stops and operations of an order afresh, and return the work done."""
        if self._placement is None:
            return 0
        slope = self.walk.spots["slope"].copy()
        return place_stops(self._state.data, self._placement, visits, self.penalties.level_prices(), slope)
