"""The time-indexed network, for objectives that are sums of functions of the jobs' completion times.

A node is (working time, family, activity done), and an arc runs one job at the cost of its completion time. The
rules that the nodes cannot represent are relaxed as follows.

- Time is working time, so downtime is exact, except that unbroken jobs may pause.
- A job always gets the best tool saving that any other job could give it.
- Each job carries a share of the cleaning time in proportion to its dirt. Any run of consecutive jobs needs at
  least its shares less one cleaning, so every job may start one cleaning time early.
- If the network is too large, the activity is replaced by the light weights throughout, changeovers by the shortest
  one into each job's family, and times are rounded down to longer steps.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from runorder.engine.calendar import clock_time, working_time
from runorder.engine.costs import LATE_JOBS, MAKESPAN, SETUP, job_rates
from runorder.engine.jit import Floats, Ints
from runorder.engine.machine_data import NEVER, least_cleaning_shares
from runorder.engine.visits import JOB_MASK
from runorder.model.features import Feature
from runorder.solver.exact.lagrangian import dominance
from runorder.solver.exact.lagrangian.dominance import apply_precedence_rules, swap_table
from runorder.solver.exact.lagrangian.relaxation import Relaxation
from runorder.solver.exact.lagrangian.time_indexed_arcs import (
    EXACT_ARCS,
    FORBIDDEN,
    TASK,
    TimeModel,
    build_network,
    latest_starts,
)
from runorder.solver.least_costs.bound_tables import fewest_cleanings, tool_savings
from runorder.solver.presolve import structure
from runorder.solver.presolve.features import has_changeovers
from runorder.solver.presolve.scalarisation import MAX_OBJECTIVE, Scalarisation, scalarise
from runorder.solver.presolve.support import (
    BASIC,
    CHANGEOVERS,
    COMPLETION_METRICS,
    CORE,
    PRECEDENCES,
    SETUP_METRICS,
    TARDINESS_METRICS,
    WINDOWS,
    Support,
)
from runorder.solver.view import MachineView

SUPPORT = Support(CORE, SETUP_METRICS | COMPLETION_METRICS | TARDINESS_METRICS | {"late_jobs"}, first_level_only=True)
# The features that the network models exactly. It relaxes the others.
_EXACT = replace(
    SUPPORT, features=BASIC | WINDOWS | PRECEDENCES | CHANGEOVERS | {Feature.DOWNTIME, Feature.WEIGHT_ACTIVITY}
)
_RELAXED_ARCS = 2_500_000  # the size that a coarser time step aims at
_PATIENCE = 2  # see `Relaxation.patience`; jobs that are on time cost nothing, so the dual has wide plateaus
_MOST_CELLS = 30_000_000  # in the grid of possible nodes
_LEAST_STEPS_PER_JOB = 12  # below this, rounding loses more than modelling the families gains


@dataclass(frozen=True)
class _Detail:
    """A level of detail: whether families and the activity are modelled, and the length of a time step."""

    families: bool
    activity: bool
    step: int


class _Builder:
    """Builds the network at a given level of detail. Times are working times, measured from `_origin`."""

    def __init__(self, state: MachineView, scalarisation: Scalarisation) -> None:
        data, jobs, job_bounds = state.data, state.data.jobs, state.tables.job_bounds
        self._state, self._data, self._scalarisation = state, data, scalarisation
        saved, _ = tool_savings(data)
        shares = least_cleaning_shares(data)
        self._run = jobs["run"] - saved + shares
        self._setup_within = jobs["tool_setups"] - saved
        early = data.cleaning_time if any(shares) else 0
        self._origin = int(working_time(data, data.start)) - early
        # Only `min_processing` must follow the release; the rest of `run` can be done before it.
        self._release = np.maximum(
            0, job_bounds["release"] - early - (jobs["run"] - saved - job_bounds["min_processing"]) - self._origin
        )
        self._families, self._family_of = np.unique(jobs["family"], return_inverse=True)
        rows = [*self._families.tolist(), data.start_family]
        self._changeovers = structure.eased_changeovers(data, rows, jobs["family"].tolist())
        self._before = structure.runs_before(state.encoded)
        follows = structure.may_follow(self._before)
        self._allowed = np.zeros((len(rows), len(jobs) + 1), bool)
        np.logical_or.at(self._allowed, np.append(self._family_of, len(rows) - 1), follows)
        self._least_in = np.where(self._allowed[:, :-1], self._changeovers, NEVER).min(axis=0)
        self._most_in = np.where(self._allowed[:, :-1], self._changeovers, 0).max(axis=0)
        self._is_exact = _EXACT.covers(state.encoded)
        spans = (self._run, self._release, self._changeovers, [data.activity_time])
        step = math.gcd(*(int(np.gcd.reduce(span, axis=None)) for span in spans)) or 1
        self._finest = _Detail(has_changeovers(data), data.has_activity, step)

    def _model(self, detail: _Detail) -> tuple[TimeModel, Ints, int] | None:
        """Return the relaxed model, the jobs in it, and the constant cost that it leaves out.

        Returns None if arcs of zero duration would form cycles, fewer than two jobs are left, or the grid is too
        large.
        """
        data, k, step, jobs = self._data, self._scalarisation.coefficients, detail.step, self._data.jobs
        lead = np.zeros_like(self._run) if detail.families else self._least_in
        tasks = np.zeros(len(jobs), TASK)
        tasks["run"], tasks["release"] = (self._run + lead) // step, np.maximum(0, self._release - lead) // step
        tasks["earliest_end"] = jobs["release"] + self._state.tables.job_bounds["min_processing"]
        tasks["due"] = jobs["due"]
        for prefix, weight in (("", "weight" if detail.activity else "light_weight"), ("light_", "light_weight")):
            tasks[f"{prefix}per_time"], tasks[f"{prefix}per_late"] = job_rates(k, jobs[weight])
        tasks["per_tardy"] = k[LATE_JOBS]
        final = data.families["final"][self._families]
        constant = k[SETUP] * (int((self._setup_within + lead).sum()) + fewest_cleanings(data) * data.cleaning_time)
        if detail.families:
            kept, tasks["family"] = np.arange(len(jobs)), self._family_of
            times = np.where(self._allowed[:, :-1], self._changeovers // step, FORBIDDEN)
            costs = k[SETUP] * self._changeovers
            finals = np.where(self._allowed[:, -1], (k[SETUP] + k[MAKESPAN]) * np.append(final, 0), FORBIDDEN)
            if ((times[:-1] == 0) & (tasks["run"] == 0)).any():
                return None
        else:
            kept, instant = np.flatnonzero(tasks["run"]), tasks[tasks["run"] == 0]
            late = np.maximum(0, instant["earliest_end"] - instant["due"])
            constant += int(instant["light_per_time"] @ instant["earliest_end"] + instant["light_per_late"] @ late)
            constant += k[LATE_JOBS] * int((late > 0).sum()) + (k[SETUP] + k[MAKESPAN]) * int(final.min())
            times, costs = np.zeros((2, len(kept)), np.int64), np.zeros((2, len(kept)), np.int64)
            finals = np.array([0, FORBIDDEN])
        tasks, before = tasks[kept], self._before[np.ix_(kept, kept)]
        if len(tasks) < 2:
            return None

        least = tasks["run"] + (self._least_in // step if detail.families else 0)
        most = tasks["run"] + (self._most_in // step if detail.families else 0)
        activity = data.activity_time // step if detail.activity else FORBIDDEN
        horizon = int(tasks["release"].max() + most.sum()) + max(0, activity)
        tasks["release"] = np.maximum(tasks["release"], 0 if data.setup_needs_job else least @ before)
        deadlines = (self._state.tables.job_bounds["deadline"][kept] - self._origin) // step
        tasks["latest"] = np.minimum(deadlines, horizon - before @ least)
        horizon = max(0, int(tasks["latest"].max()))
        if horizon * (len(finals) - 1) * (1 + detail.activity) > _MOST_CELLS:
            return None
        worked = self._origin + step * np.arange(horizon + 1)
        model = TimeModel(
            tasks=tasks,
            changeovers=np.ascontiguousarray(times),
            changeover_costs=np.ascontiguousarray(costs),
            final_costs=finals,
            clock=np.maximum(data.start, clock_time(data, worked)),
            per_makespan=k[MAKESPAN],
            first_finish=max(int(least.sum()), int((tasks["release"] + tasks["run"]).max())),
            activity=activity,
            setup_needs_job=data.setup_needs_job and detail.families,
            latest_starts=latest_starts(tasks, horizon),
        )
        return model, kept, constant

    def details(self) -> list[_Detail]:
        """Return the levels of detail to try, finest first."""
        data, count = self._data, len(self._run)
        has_families, exact_step = self._finest.families, self._finest.step
        windows = (
            np.minimum(self._state.tables.job_bounds["deadline"] - self._origin, self._horizon(has_families))
            - self._release
        )
        mean, details = float((self._run + self._least_in).mean()), list[_Detail]()
        for families, activity in dict.fromkeys(
            [(has_families, data.has_activity), (has_families, False), (False, data.has_activity)]
        ):
            settings = (len(self._families) if families else 1) * (2 if activity else 1)
            arcs = self._horizon(families) * count * settings / exact_step
            if not details and self._is_exact and (arcs <= EXACT_ARCS or windows.mean() < self._horizon(families) / 4):
                details.append(_Detail(families, activity, exact_step))
            step = exact_step * max(1, math.ceil(arcs / _RELAXED_ARCS))
            is_fine_enough = step == exact_step or not families or mean >= _LEAST_STEPS_PER_JOB * step
            if is_fine_enough and (families or not self._state.encoded.metrics[0] <= {"total_setup"}):
                details.append(_Detail(families, activity, step))
        return list(dict.fromkeys(details))

    def is_exact(self, detail: _Detail) -> bool:
        return self._is_exact and detail == self._finest

    @property
    def most_arcs(self) -> float:
        """In the finest network."""
        finest = self._finest
        settings = (len(self._families) if finest.families else 1) * (1 + finest.activity)
        return self._horizon(finest.families) * len(self._run) * settings / finest.step

    def _horizon(self, families: bool) -> int:
        return int(self._release.max() + self._run.sum() + (self._most_in if families else self._least_in).sum())

    def build(self, detail: _Detail) -> Generator[int, None, Relaxation | None]:
        """Build the relaxation at this level of detail, or return None if it does not fit."""
        if (modelled := self._model(detail)) is None:
            return None
        model, kept, constant = modelled
        if (network := (yield from build_network(model, self._state.memory))) is None:
            return None
        is_exact = self.is_exact(detail)
        multipliers = self._initial_multipliers(model, kept, detail.step)
        relaxation = Relaxation(
            network, self._scalarisation, constant, kept[:, None].tolist(), multipliers, is_exact, _PATIENCE
        )
        levels = len(self._scalarisation.scales)
        if dominance.SUPPORT.covers(self._state.encoded, levels) and not (self._run % detail.step).any():
            relaxation.swaps, network.slot[:] = swap_table(model.tasks, detail.step), model.clock[network.slot]
            relaxation.network = apply_precedence_rules(network, relaxation.swaps, self._data.start)
        return relaxation

    def _initial_multipliers(self, model: TimeModel, kept: Ints, step: int) -> Floats:
        """Estimate each job's marginal cost in the incumbent: its own cost, plus the delay to the later jobs."""
        best = self._state.incumbent
        position = np.argsort(best.visits & JOB_MASK)[kept]
        tasks, ends = model.tasks, best.ends[position].astype(float)
        late = np.maximum(0, ends - tasks["due"])
        slope = tasks["light_per_time"] + tasks["light_per_late"] * (late > 0.0)
        latest_first = np.argsort(-position)
        delay_rate = np.empty(len(kept))
        delay_rate[latest_first] = np.cumsum(slope[latest_first]) - slope[latest_first] + model.per_makespan
        own = tasks["light_per_time"] * ends + tasks["light_per_late"] * late + tasks["per_tardy"] * (late > 0)
        entering = self._least_in[kept] * model.changeovers.any()
        length = tasks["run"] * step + entering
        return np.asarray(own + length * delay_rate + self._scalarisation.coefficients[SETUP] * entering)


def fits_exactly(state: MachineView) -> bool:
    """Whether a network that relaxes nothing is sure to be small enough."""
    scalarisation = scalarise(state.encoded, SUPPORT.metrics, MAX_OBJECTIVE)
    if scalarisation is None or not _EXACT.covers(state.encoded):
        return False
    return _Builder(state, scalarisation).most_arcs <= EXACT_ARCS


def build(state: MachineView, exact_only: bool = False) -> Generator[int, None, Relaxation | None]:
    """Build the most detailed relaxation that fits in memory, or return None if none does."""
    scalarisation = scalarise(state.encoded, SUPPORT.metrics, MAX_OBJECTIVE)
    if scalarisation is None:
        return None
    builder = _Builder(state, scalarisation)
    for detail in builder.details():
        if (builder.is_exact(detail) or not exact_only) and (relaxation := (yield from builder.build(detail))):
            return relaxation
    return None
