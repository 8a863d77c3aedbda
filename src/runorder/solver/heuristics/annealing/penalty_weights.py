"""The prices that steer the annealing.

They are in time: a unit of it, lost where it holds up no late job, costs about 1. So one range of temperatures, as
shares of a job's length, suits every objective.
"""

import numpy as np

from runorder.engine.costs import COMPLETION, LATENESS, MAKESPAN, OVERRUN_PRICE, PRICES, SETUP, TADC
from runorder.engine.jit import Floats, Ints
from runorder.engine.machine_data import MachineData, cleaning_share
from runorder.model.metrics import METRIC, Metric
from runorder.solver.presolve.structure import typical_setup

_HELD_UP = 5  # the jobs that a delay is taken to reach in any case
_LOWER_LEVEL = 0.02  # what a less important level counts for, against the one before it
_STRICTNESS = (0.02, 1e6)


class PenaltyWeights:
    """One entry of the score is the focus. Those after it break ties.

    Those before it are constraints, whose prices rise while the walk is worse on them than it is allowed to be.
    """

    def __init__(self, data: MachineData) -> None:
        jobs = data.jobs
        cleaning = cleaning_share(data, float(jobs["dirt"].mean()))
        self._setup = typical_setup(data) + cleaning
        self._length = max(1.0, float(jobs["run"].mean()) + self._setup)
        per_time = [*(self._growth(metric, data) for metric in METRIC.values()), _HELD_UP]
        self._terms = np.zeros((len(data.goal) + 1, PRICES))
        self._terms[0, OVERRUN_PRICE], self._terms[1:, :OVERRUN_PRICE] = 1, data.goal
        self._units = np.maximum(self._terms @ per_time, 1e-30)
        self._strictness = np.full(len(self._units), 8.0)
        self.focus = 0

    def _growth(self, metric: Metric, data: MachineData) -> float:
        """About how much a metric rises with a unit of lost time."""
        if metric.aggregate == "max" or metric.term == "setup":
            return 1.0
        if metric.term == "spread":
            return len(data.jobs)
        weight = max(1.0, float(data.jobs["weight"].mean())) if metric.is_weighted else 1.0
        return _HELD_UP * weight / (self._length if metric.term == "is_late" else 1.0)

    @property
    def time(self) -> float:
        """What temperatures are shares of: a job with its setup, or the setup where the jobs' lengths hardly count."""
        if self._is_only(SETUP, MAKESPAN):
            return min(self._length, 2 * self._setup or self._length)
        # Where every job counts alike, neighbours that swap change the sum only by the difference of their lengths.
        return self._length * (0.3 if self._is_only(COMPLETION) else self._fineness)

    @property
    def _fineness(self) -> float:
        """A largest lateness is one job's, and neighbours separate nearly as many pairs: most moves change little."""
        return 0.1 if self._is_only(TADC, LATENESS) else 1.0

    def _is_only(self, *metrics: int) -> bool:
        return set(np.flatnonzero(self._terms[self.focus]).tolist()) <= set(metrics)

    def adjust(self, score: Ints, allowed: Ints, leniency: float) -> None:
        """React to where the walk is, so that it breaks each constraint about `leniency` of the time."""
        for entry in range(self.focus):
            factor = 1.35 ** ((score[entry] > allowed[entry]) - leniency)
            self._strictness[entry] = min(_STRICTNESS[1], max(_STRICTNESS[0], self._strictness[entry] * factor))

    def ease(self) -> None:
        """Forget most of the last walk's troubles."""
        self._strictness = np.sqrt(8.0 * self._strictness)

    def level_prices(self) -> Floats:
        """By entry of the score."""
        weights = self._strictness.copy()
        weights[self.focus :] = _LOWER_LEVEL ** np.arange(len(weights) - self.focus)
        return np.asarray(weights / self._units)

    def prices(self, setup_bias: float) -> Floats:
        """By metric. Setups cost `setup_bias` on top: where most moves change nothing else, they show the way."""
        prices: Floats = self.level_prices() @ self._terms
        prices[SETUP] += setup_bias * self._fineness
        return prices

    def focus_prices(self) -> Floats:
        return np.asarray(self._terms[self.focus] / self._units[self.focus])
