"""Turns the ranked objective and the rules that may be broken into the prices of one energy.

Prices are normalised to units of time: losing one unit where it delays no tardy job costs about 1. One range of
temperatures, as fractions of a job's length, therefore suits every objective.
"""

from collections.abc import Sequence

import numpy as np

from runorder.engine.costs import (
    LATE_JOBS,
    LATENESS,
    MAKESPAN,
    OVERRUN_PRICE,
    PRICES,
    SETUP,
    SETUP_COST,
    SKIP_COST,
    TADC,
)
from runorder.engine.jit import Floats, Ints
from runorder.engine.machine_data import MachineData
from runorder.model.metrics import METRIC, Metric
from runorder.solver.presolve.structure import typical_setup
from runorder.solver.search.memetic.instance import Instance
from runorder.solver.search.memetic.step import Prices

_DELAYED_JOBS = 5  # that a delay is assumed to affect in any case
_FIRST_PENALTY, _LEAST_PENALTY, _MOST_PENALTY = 8.0, 0.02, 1e6
_PENALTY_STEP, _VIOLATION_RATE = 1.35, 0.3
_SETUP_SCALE, _SPREAD_SCALE, _SKIP_SCALE, _LEAST_SCALE = 1.8, 0.15, 0.4, 0.2  # of the temperature
_MOST_WEIGHT = 10  # times the median


def _typical(weights: Ints) -> float:
    """The mean, without the excess of the few jobs that are weighted so as never to be late."""
    return float(np.minimum(weights, _MOST_WEIGHT * np.median(weights[weights > 0])).mean()) if weights.any() else 0.0


class Weights:
    """The weights of a score's entries, of which one is being minimised.

    Later entries only break ties. Earlier ones are soft constraints, whose penalties rise while runs break them.
    """

    def __init__(self, instance: Instance, typical_cost: float) -> None:
        data, rules, lines = instance.data, instance.rules, instance.lines
        cleaning = (lines["share"] * instance.tasks["amount"].clip(0).max(axis=1) / 2).mean()
        self._setup, self._cost = typical_setup(data) + float(cleaning), typical_cost
        self.job_length = max(1.0, float(data.jobs["run"].mean()) + self._setup)
        self._earliness_weight = _typical(rules.jobs["earliness_weight"]) if rules else 0.0
        self._terms = np.zeros((len(data.goal) + 1, PRICES))
        self._terms[0, OVERRUN_PRICE], self._terms[1:, :OVERRUN_PRICE] = 1, data.goal
        units = self._terms @ [*(self._growth(metric, data) for metric in METRIC.values()), _DELAYED_JOBS]
        if rules and len(costs := rules.jobs["skip_cost"][rules.jobs["skip_cost"] > 0]):
            # Time costs no more than skipping the jobs that would fill it, as far as there are such jobs.
            skips, share = self._terms[:, SKIP_COST] * np.median(costs) / self.job_length, len(costs) / len(data.jobs)
            capped = np.where(skips > 0, units ** (1 - share) * np.minimum(units, skips) ** share, units)
            units = np.where(units > 0, capped, skips)
        self._terms /= np.maximum(units, 1e-30)[:, None]
        self._penalties = np.full(len(units), _FIRST_PENALTY)
        self._has_deadlines = data.has_deadlines
        self.has_maximum = bool(data.goal[:, [MAKESPAN, LATENESS]].any())
        self._may_overrun = data.has_deadlines or data.has_priorities or bool((instance.matrices < 0).any())
        self.temperature_units = [self._temperature_unit(terms) for terms in self._terms]

    def _growth(self, metric: Metric, data: MachineData) -> float:
        """The approximate increase in a metric per unit of lost time."""
        if metric.aggregate == "max" or metric.term == "setup":
            return 1.0
        if metric.term == "spread":
            return len(data.jobs)
        if metric.term in ("setup_cost", "skip_cost"):
            return self._cost / self.job_length * (metric.term == "setup_cost")
        if metric.term == "earliness":
            return _DELAYED_JOBS * (self._earliness_weight if metric.is_weighted else 1.0)
        weight = max(1.0, _typical(data.jobs["weight"])) if metric.is_weighted else 1.0
        return _DELAYED_JOBS * weight / (self.job_length if metric.term == "is_late" else 1.0)

    def _temperature_unit(self, terms: Floats) -> float:
        """The mean length of a job with its setup, or less where a good move changes less."""
        used = set(np.flatnonzero(terms).tolist())
        if used <= {SETUP, MAKESPAN}:
            return min(self.job_length, _SETUP_SCALE * (self._setup or self.job_length))
        if used <= {TADC}:  # neighbouring gaps separate nearly the same number of pairs
            return _SPREAD_SCALE * self.job_length
        # The heat is needed to move batches, and a job that is skipped or given up leaves room at once.
        batching = 1.0 if terms[SETUP_COST] else min(1.0, max(_LEAST_SCALE, 4 * self._setup / self.job_length))
        return self.job_length * batching * (_SKIP_SCALE if terms[SKIP_COST] or terms[LATE_JOBS] else 1.0)

    def has_constraints(self, active: int) -> bool:
        return active > 1 or (active == 1 and self._may_overrun)

    def adjust(self, score: Sequence[int], allowed: Sequence[int], active: int) -> None:
        """Raise the penalty of each earlier entry that a run has left above its allowed value, and lower the others."""
        for entry in range(active):
            factor = _PENALTY_STEP ** ((score[entry] > allowed[entry]) - _VIOLATION_RATE)
            self._penalties[entry] = min(_MOST_PENALTY, max(_LEAST_PENALTY, self._penalties[entry] * factor))

    def prices(
        self, active: int, ratio: float, strictness: float, targets: tuple[int, int], eagerness: float
    ) -> Prices:
        """Each later entry weighs `ratio` times the one before, and the penalties count `strictness` times."""
        weights = strictness * self._penalties
        weights[active:] = ratio ** np.arange(len(weights) - active)
        prices = Prices._make([*(weights @ self._terms).tolist(), *targets, True, eagerness, self.job_length])
        of_ends = prices.completion, prices.weighted_completion, prices.lateness, prices.late_jobs, prices.tadc
        return prices if self._has_deadlines or any(of_ends) else prices._replace(minds_ends=False)
