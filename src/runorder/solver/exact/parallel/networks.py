"""Time-indexed networks for several machines. A node is a machine's working time, and an arc runs a job.

The relaxation charges each job its least processing time and changeover on the machine, lets it pause, and ignores
cleanings, priority classes, forbidden changeovers and all of `after` but the earliest ends. Identical machines without
any other rule share one network, which is exact. Otherwise the machines' networks are joined in series, so that one
path holds them all.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from runorder.engine.calendar import clock_time, working_time
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import CANNOT
from runorder.model.features import Feature
from runorder.solver.bounds.root_bound import RootBound
from runorder.solver.exact.lagrangian.relaxation import network_from_arcs
from runorder.solver.networks.job_costs import JobCosts
from runorder.solver.networks.shortest_paths import NO_JOB, Network
from runorder.solver.presolve.scalarisation import Scalarisation
from runorder.solver.presolve.support import (
    BASIC,
    COMPLETION_METRICS,
    EXTENSION_METRICS,
    PLANT,
    TARDINESS_METRICS,
    Support,
)
from runorder.solver.state import SearchState

_JOB_COSTS = COMPLETION_METRICS | TARDINESS_METRICS | {"late_jobs"}
SUPPORT = Support(PLANT.features, _JOB_COSTS | EXTENSION_METRICS | {"total_setup"}, first_level_only=True)
# Here some optimal schedule has no idle time and nearly equal loads.
_IDENTICAL = Support((BASIC | {Feature.MACHINES}) - {Feature.FROZEN}, _JOB_COSTS)
_MOST_ARCS = 1_500_000
_LEAST_STEPS_PER_JOB = 4  # below this, rounding times down loses too much


@dataclass
class Relaxation:
    network: Network
    copies: int  # the machines that each take a path
    step: int | None  # if it is exact: the time between two slots, which count from the machines' start

    @property
    def is_exact(self) -> bool:
        return self.step is not None


class NetworkBuilder:
    def __init__(self, state: SearchState, scalarisation: Scalarisation) -> None:
        self._state, self._jobs, self._levels = state, state.data.jobs, len(scalarisation.scales)
        self.costs = JobCosts(state, scalarisation)

    def build(self, most_arcs: int) -> Relaxation | None:
        plant = self._state.plant
        is_identical = (plant.runs == plant.runs[0]).all() and len(set(plant.machines["start"].tolist())) == 1
        if is_identical and self._jobs["run"].all() and _IDENTICAL.covers(self._state.encoded, self._levels):
            exact = self._for_identical_machines(min(most_arcs, 4 * _MOST_ARCS))
            if exact:
                return exact
        return self._in_series(min(most_arcs, _MOST_ARCS))

    def _for_identical_machines(self, most_arcs: int) -> Relaxation | None:
        """No job starts later than any machine's end, or it could move there (Pessoa et al., 2010)."""
        machines, start = len(self._state.plant.machines), self._state.data.start
        step = int(np.gcd.reduce(self._jobs["run"]))
        runs = self._jobs["run"] // step
        total, longest = int(runs.sum()), int(runs.max())
        latest_start = (total - runs) // machines
        if (int(latest_start.max()) + 1) * len(runs) > most_arcs:
            return None
        last = int((latest_start + runs).max())
        tails, jobs = np.nonzero(np.arange(last + 1)[:, None] <= latest_start)
        costs = self.costs.of_delay(jobs, start + step * (tails + runs[jobs]))
        ends = np.arange(max(0, -((machines - 1) * longest - total) // machines), last + 1)
        arcs = _joined((tails, tails + runs[jobs], jobs, costs), (ends, last + 1, NO_JOB, 0))
        return Relaxation(network_from_arcs(np.arange(last + 2), *arcs), machines, step)

    def _in_series(self, most_arcs: int) -> Relaxation | None:
        """Time ends with the incumbent's makespan, or with the last due date that a job may be held for.

        A job that ends later, or is skipped, takes an arc of its own, on no machine.
        """
        state, jobs, least = self._state, self._jobs, self._state.least
        last_due = int(jobs["due"][self.costs.per_early > 0].max(initial=state.data.start))
        horizon, earliest = max(last_due, int(state.incumbent.ends.max())), RootBound(state).ends
        views, pairs = state.encoded.views, (state.plant.runs != CANNOT).sum(axis=1)
        spans = [max(0, int(working_time(data, horizon) - working_time(data, data.start))) for data in views]
        step = 1 + sum(span * int(count) for span, count in zip(spans, pairs, strict=True)) // most_arcs
        if step > 1 and jobs["run"].mean() < _LEAST_STEPS_PER_JOB * step:
            return None
        parts, first, is_instant = list[tuple[Ints | int, ...]](), 0, np.zeros(len(jobs), bool)
        setups = np.minimum(least.after_job, least.at_start)[:, jobs["family"]]
        charges = np.minimum(least.cost_after_job, least.cost_at_start)[:, jobs["family"]]
        entries = self.costs.per_setup * setups + self.costs.per_cost * charges
        for data, runs, setup, entry, span in zip(views, state.plant.runs, setups, entries, spans, strict=True):
            own, origin, last = np.flatnonzero(runs != CANNOT), working_time(data, data.start), span // step
            body = runs[own] - least.tool_saving[own]
            length = (body + setup[own]) // step
            is_instant[own[length == 0]] = True
            soonest = np.maximum(length, (working_time(data, jobs["release"][own]) + body - origin) // step)
            latest = np.minimum(last, (working_time(data, np.minimum(horizon, jobs["deadline"][own])) - origin) // step)
            times = np.arange(last + 1)
            ends, index = np.nonzero((soonest <= times[:, None]) & (times[:, None] <= latest) & (length > 0))
            clock = np.maximum(clock_time(data, origin + step * times)[ends], earliest[own[index]])
            costs = self.costs.of_delay(own[index], clock) + entry[own[index]]
            if self.costs.per_early.any():  # at the latest time that rounds down to the step
                clock = clock_time(data, origin + step * times + step - 1, is_start=not body.all())
                costs += self.costs.of_earliness(own[index], clock[ends])
            parts += [
                (first + ends - length[index], first + ends, own[index], costs),
                (first + times, first + times + 1, NO_JOB, 0),
            ]
            first += last + 1
        outside, costs = self._outside(horizon, earliest, is_instant)
        nodes = first + np.arange(len(outside))
        parts += [(nodes, nodes + 1, outside, costs), (nodes, nodes + 1, NO_JOB, 0)]
        return Relaxation(network_from_arcs(np.arange(first + len(outside) + 1), *_joined(*parts)), 1, None)

    def _outside(self, horizon: int, earliest: Ints, is_instant: NDArray[np.bool_]) -> tuple[Ints, Ints]:
        """The jobs that have an arc on no machine, and its cost. One shorter than a step can end at any time."""
        is_optional, everyone = self._state.encoded.is_optional, np.arange(len(earliest))
        may_run = (is_instant | (self._jobs["deadline"] > horizon)) & (earliest != NEVER)
        ends = np.where(is_instant, earliest, np.maximum(earliest, horizon + 1)) * may_run
        costs = np.where(may_run, self.costs.of_delay(everyone, ends), NEVER)
        costs = np.where(is_optional, np.minimum(costs, self.costs.of_skips), costs)
        return everyone[may_run | is_optional], costs[may_run | is_optional]


def _joined(*parts: tuple[Ints | int, ...]) -> Ints:
    """The tails, heads, jobs and costs of some groups of arcs, sorted by tail."""
    arcs = np.concatenate([np.array(np.broadcast_arrays(*part), np.int64) for part in parts], axis=1)
    return arcs[:, np.argsort(arcs[0], kind="stable")]
