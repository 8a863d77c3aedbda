"""Adaptive penalty weights, which turn the lexicographic objective and the deadlines into one energy.

The weights (prices) are normalised to units of time: losing one unit where it delays no tardy job costs about 1. One
range of temperatures, as fractions of a job's length, therefore suits every objective.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.costs import COMPLETION, LATENESS, MAKESPAN, OVERRUN_PRICE, PRICES, SETUP, SKIP_COST, TADC
from runorder.engine.jit import Floats, Ints
from runorder.engine.machine_data import MachineData, cleaning_share
from runorder.model.metrics import METRIC, Metric
from runorder.solver.annealing import parameters
from runorder.solver.presolve.structure import typical_setup


class TypicalCharges(NamedTuple):
    """For one job, in the metrics of the extensions."""

    earliness_weight: float = 0.0
    setup_cost: float = 0.0
    skip_cost: float = 0.0
    optional_share: float = 0.0


class PenaltyWeights:
    """The weights of the score's entries, of which the one numbered `active` is being minimised.

    Later entries have small weights and only break ties. Earlier entries are soft constraints, whose penalties rise
    while the chain exceeds their allowed values.
    """

    def __init__(self, data: MachineData, charges: TypicalCharges | None = None) -> None:
        jobs, self._charges = data.jobs, charges or TypicalCharges()
        cleaning = cleaning_share(data, float(jobs["dirt"].mean()))
        self._setup = typical_setup(data) + cleaning
        self.job_length = max(1.0, float(jobs["run"].mean()) + self._setup)
        per_time = [*(self._growth(metric, data) for metric in METRIC.values()), parameters.DELAYED_JOBS]
        self._terms = np.zeros((len(data.goal) + 1, PRICES))
        self._terms[0, OVERRUN_PRICE], self._terms[1:, :OVERRUN_PRICE] = 1, data.goal
        rest, share = self._terms @ per_time, self._charges.optional_share
        skips = self._terms[:, SKIP_COST] * self._charges.skip_cost / self.job_length
        # Time costs no more than skipping the jobs that would fill it, as far as there are such jobs.
        capped = np.where(skips > 0, rest ** (1 - share) * np.minimum(rest, skips) ** share, rest)
        self._units = np.maximum(np.where(rest > 0, capped, skips), 1e-30)
        self._penalties = np.full(len(self._units), parameters.INITIAL_PENALTY)
        self.active = 0

    def _growth(self, metric: Metric, data: MachineData) -> float:
        """The approximate increase in a metric per unit of lost time."""
        if metric.aggregate == "max" or metric.term == "setup":
            return 1.0
        if metric.term == "spread":
            return len(data.jobs)
        if metric.term in ("setup_cost", "skip_cost"):
            return self._charges.setup_cost / self.job_length * (metric.term == "setup_cost")
        if metric.term == "earliness":
            return parameters.DELAYED_JOBS * (self._charges.earliness_weight if metric.is_weighted else 1.0)
        weight = max(1.0, float(data.jobs["weight"].mean())) if metric.is_weighted else 1.0
        return parameters.DELAYED_JOBS * weight / (self.job_length if metric.term == "is_late" else 1.0)

    @property
    def temperature_unit(self) -> float:
        """The unit of temperature: the mean length of a job with its setup.

        If only makespan and setup time count, processing times hardly matter, so the unit is based on the setup.
        """
        if self._is_only(SETUP, MAKESPAN):
            return min(self.job_length, 2 * self._setup or self.job_length)
        # With equal weights, swapping adjacent jobs changes the sum only by the difference of their lengths.
        return self.job_length * (parameters.COMPLETION_MOVE_SCALE if self._is_only(COMPLETION) else self._move_scale)

    @property
    def _move_scale(self) -> float:
        """The relative size of a typical move's delta, which is small for maximum lateness and `tadc`.

        Maximum lateness depends on one job only, and in `tadc` adjacent gaps separate nearly the same number of pairs.
        """
        return parameters.SMALL_MOVE_SCALE if self._is_only(TADC, LATENESS) else 1.0

    def _is_only(self, *metrics: int) -> bool:
        return set(np.flatnonzero(self._terms[self.active]).tolist()) <= set(metrics)

    def adjust(self, score: Ints, allowed: Ints, violation_rate: float) -> None:
        """Raise or lower each penalty, so that its constraint is violated about `violation_rate` of the time."""
        for entry in range(self.active):
            factor = parameters.PENALTY_STEP ** ((score[entry] > allowed[entry]) - violation_rate)
            self._penalties[entry] = min(
                parameters.MAX_PENALTY, max(parameters.MIN_PENALTY, self._penalties[entry] * factor)
            )

    def decay(self) -> None:
        """Move each penalty back towards its initial value, by taking their geometric mean, before a new run."""
        self._penalties = np.sqrt(parameters.INITIAL_PENALTY * self._penalties)

    def level_prices(self) -> Floats:
        """The weight of each entry of the score."""
        weights = self._penalties.copy()
        weights[self.active :] = parameters.LOWER_LEVEL_WEIGHT ** np.arange(len(weights) - self.active)
        return np.asarray(weights / self._units)

    def prices(self, setup_bias: float) -> Floats:
        """The weight of each metric and of the deadline overrun.

        Setup time costs an extra `setup_bias`, which guides the search on plateaus where most moves change nothing
        else.
        """
        prices: Floats = self.level_prices() @ self._terms
        prices[SETUP] += setup_bias * self._move_scale
        return prices

    def active_prices(self) -> Floats:
        """The weight of each metric when only the active entry counts."""
        return np.asarray(self._terms[self.active] / self._units[self.active])
