"""Successive sublimation for one machine with earliness, costs, forbidden changeovers or optional jobs.

The time-indexed network of `exact.lagrangian` gets arcs for idle time if jobs may be held. After its last node, each
optional job has an arc that skips it.
"""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from runorder.engine.calendar import clock_time, working_time
from runorder.engine.costs import MAKESPAN
from runorder.engine.extensions import NO_HOLD
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, changeover_table
from runorder.engine.schedules import pack
from runorder.model.features import Feature
from runorder.solver.budget import SLICE
from runorder.solver.exact.lagrangian import state_expansion as columns
from runorder.solver.exact.lagrangian.dominance import swap_table
from runorder.solver.exact.lagrangian.relaxation import Relaxation
from runorder.solver.exact.lagrangian.search import with_fair_share
from runorder.solver.exact.lagrangian.sublimation import Sublimation
from runorder.solver.exact.lagrangian.time_indexed_arcs import (
    EXACT_ARCS,
    FORBIDDEN,
    TASK,
    TimeModel,
    build_network,
    latest_starts,
)
from runorder.solver.least_costs.least_times import cost_view
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.networks.job_costs import JobCosts
from runorder.solver.networks.shortest_paths import ARC, NO_JOB, Network
from runorder.solver.presolve import support
from runorder.solver.presolve.dominance import earlier_jobs
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.scalarisation import MAX_OBJECTIVE, Scalarisation, scalarise
from runorder.solver.presolve.support import Support
from runorder.solver.state import SearchState

_PLAIN = (support.BASIC - {Feature.FROZEN}) | support.WINDOWS | {Feature.MACHINES, Feature.HOLDS, Feature.COSTS}
_METRICS = (support.CORE_METRICS - {"max_lateness", "tadc"}) | support.EXTENSION_METRICS
SUPPORT = Support(
    _PLAIN | support.CHANGEOVERS | {Feature.AFTER, Feature.DOWNTIME, Feature.FORBIDDEN, Feature.SKIPS},
    _METRICS,
    first_level_only=True,
)
# Without changeovers, two neighbours can then trade places within their windows, and no other job notices.
_SWAPS = Support(_PLAIN, _METRICS)
_MOST_JOBS, _PATIENCE = 400, 2
_WAIT = 5 * SLICE  # for a good incumbent, which narrows the windows and sets the first multipliers


class _Windows:
    """The machine's states and the jobs' windows, in working time from the machine's start."""

    def __init__(self, encoded: EncodedPlant) -> None:
        data, extensions, jobs = encoded.views[0], encoded.plant.extensions, encoded.plant.common.jobs
        assert extensions is not None
        families, self.state_after = np.unique(jobs["family"], return_inverse=True)
        # The machine is in its first state twice: once it has idled, and as the model's source.
        rows, prices = np.append(families, [data.start_family] * 2), cost_view(extensions, 0, data)
        self.times, self.costs = (changeover_table(view, rows, jobs["family"]) for view in (data, prices))
        self.final_times, self.final_costs = (
            np.append(view.families["final"][families], [0, 0]) for view in (data, prices)
        )
        barred = np.zeros((len(data.families),) * 2, bool)
        barred[: len(data.matrix), : len(data.matrix)] = extensions.forbidden[0]
        self.is_barred = barred[np.ix_(rows, jobs["family"])] | (encoded.plant.runs[0] < 0)
        tables = self.times, self.costs, self.is_barred, self.final_times, self.final_costs
        self.has_families = any(table.any() for table in tables)
        if not self.has_families:
            self.times, self.costs, self.is_barred, self.final_times, self.final_costs = (table[:2] for table in tables)
            self.state_after[:] = 0

        self.origin = int(working_time(data, data.start))
        self.release = np.maximum(0, working_time(data, jobs["release"]) - self.origin)
        last_hold = int(working_time(data, int(extensions.jobs["latest_hold"].max()))) - self.origin
        self.idle_until = max(0, last_hold, int(self.release.max())) * extensions.has_holds
        horizon = max(self.idle_until, int(self.release.max())) + int((jobs["run"] + self.times.max(axis=0)).sum())
        deadlines = working_time(data, np.minimum(jobs["deadline"], NEVER // 2)) - self.origin
        self.latest = np.minimum(horizon, deadlines)

    @property
    def arcs(self) -> float:
        return float(np.maximum(0.0, self.latest - self.release) @ (~self.is_barred[:-1]).sum(axis=0))


def _closure(encoded: EncodedPlant) -> NDArray[np.bool_]:
    """By two jobs: whether the first precedes the second, in some optimal plan."""
    before = np.zeros((len(encoded.problem.jobs),) * 2, bool)
    for job, earlier in enumerate(earlier_jobs(encoded)):
        before[earlier, job] = True
    for job in np.flatnonzero(before.any(axis=0) & before.any(axis=1)).tolist():
        before[before[:, job]] |= before[job]
    return before


class _Builder:
    def __init__(self, state: SearchState, scalarisation: Scalarisation) -> None:
        self._state, self._scalarisation, self._data = state, scalarisation, state.encoded.views[0]
        self._windows, self._costs = _Windows(state.encoded), JobCosts(state, scalarisation)
        self.before, self._skip_slot = _closure(state.encoded), NEVER

    def _model(self) -> TimeModel:
        windows, costs, data, jobs = self._windows, self._costs, self._data, self._data.jobs
        must_run, tasks = ~self._state.encoded.is_optional, np.zeros(len(jobs), TASK)
        tasks["run"], tasks["due"], tasks["family"] = jobs["run"], jobs["due"], windows.state_after
        tasks["per_time"], tasks["per_late"], tasks["per_early"] = costs.per_time, costs.per_late, costs.per_early
        tasks["per_tardy"], tasks["release"] = costs.per_tardy, np.maximum(windows.release, jobs["run"] @ self.before)
        horizon = max(0, int(windows.latest.max()))
        tasks["latest"] = np.minimum(windows.latest, horizon - self.before @ (jobs["run"] * must_run))
        per_makespan = self._scalarisation.coefficients[MAKESPAN]
        finals = (costs.per_setup + per_makespan) * windows.final_times + costs.per_cost * windows.final_costs
        finals[-1] = FORBIDDEN if must_run.any() else 0
        binding = tasks.copy()
        binding["latest"][~must_run] = NEVER
        return TimeModel(
            tasks=tasks,
            changeovers=np.where(windows.is_barred, FORBIDDEN, windows.times),
            changeover_costs=costs.per_setup * windows.times + costs.per_cost * windows.costs,
            final_costs=finals,
            clock=np.maximum(data.start, clock_time(data, windows.origin + np.arange(horizon + 1))),
            per_makespan=per_makespan,
            first_finish=int(jobs["run"] @ must_run),
            activity=FORBIDDEN,
            setup_needs_job=data.setup_needs_job,
            latest_starts=latest_starts(binding, horizon),
            idle_until=min(horizon, windows.idle_until),
            idle_family=len(finals) - 2,
        )

    def build(self) -> Generator[int, None, Relaxation | None]:
        model, encoded = self._model(), self._state.encoded
        if (network := (yield from build_network(model, self._state.memory))) is None:
            return None
        # The arcs to the last node must not look like a unit of idle time.
        network.slot[-1] = len(model.clock) + 1
        network.slot[:] += self._data.start
        self._skip_slot, everyone = int(network.slot[-1]), range(len(model.tasks))
        optional = np.array([job for job in encoded.precedence.order(everyone) if encoded.is_optional[job]], np.int64)
        network = _with_skips(network, optional, self._costs.of_skips[optional]) if len(optional) else network
        multipliers, members = self._costs.first_multipliers(), [[job] for job in everyone]
        relaxation = Relaxation(network, self._scalarisation, 0, members, multipliers, True, _PATIENCE)
        if (
            model.idle_until
            and not self._windows.has_families
            and _SWAPS.covers(encoded, len(self._scalarisation.scales))
        ):
            relaxation.swaps = self._swaps(model)
        return relaxation

    def _swaps(self, model: TimeModel) -> Ints:
        """Ties go by the order in which `earlier_jobs` puts equal jobs, so that one optimal plan keeps both rules."""
        swaps, jobs = swap_table(model.tasks, 1), self._data.jobs
        swaps[:, columns.PER_EARLY], swaps[:, columns.DEADLINE] = self._costs.per_early, jobs["deadline"]
        swaps[:, columns.RELEASE] = np.maximum(jobs["release"], self._data.start)
        swaps[:, columns.RANK] = np.argsort(np.lexsort((jobs["deadline"], jobs["due"])))
        return swaps

    def offer(self, path: Ints) -> None:
        """Each job is held until its slot."""
        windows, data, extensions = self._windows, self._data, self._state.plant.extensions
        assert extensions is not None
        order, slots = path[:, path[1] < self._skip_slot]
        setups = windows.times[np.append(-1, windows.state_after[order])[:-1], order] * (not data.setup_needs_job)
        starts, holds = windows.origin + slots - data.start + setups, np.full(len(data.jobs), NO_HOLD)
        holds[order] = np.minimum(clock_time(data, starts), extensions.jobs["latest_hold"][order])
        self._state.offer(pack(self._state.plant, [order], holds))


def _with_skips(network: Network, jobs: Ints, costs: Ints) -> Network:
    """Append a node for each of the jobs, with an arc to it that skips the job and one that doesn't."""
    arcs, steps = np.zeros((len(jobs), 2), ARC), np.arange(1, len(jobs) + 1)
    arcs["head"], arcs["job"] = len(network.slot) - 1 + steps[:, None], NO_JOB
    arcs["job"][:, 0], arcs["cost"][:, 0] = jobs, costs
    arcs["key"] = arcs["job"]
    first = np.concatenate([network.first[:-1], len(network.arcs) + 2 * np.append(steps, len(jobs))])
    return Network(first, np.append(network.arcs, arcs), np.append(network.slot, network.slot[-1] + steps))


def _prove(state: SearchState, context: MethodContext) -> Steps:
    yield _WAIT
    scalarisation = scalarise(state.encoded, _METRICS, MAX_OBJECTIVE)
    assert scalarisation is not None
    builder = _Builder(state, scalarisation)
    if relaxation := (yield from builder.build()):
        steps = Sublimation(state, relaxation, builder.before, builder.offer).run()
        yield from with_fair_share(steps, state, context, is_exact=True)


def _suits(encoded: EncodedPlant) -> bool:
    plant = encoded.plant
    if plant.extensions is None or len(plant.machines) > 1 or not 3 <= len(plant.common.jobs) <= _MOST_JOBS:
        return False
    if not plant.common.jobs["run"].all() or scalarise(encoded, _METRICS, MAX_OBJECTIVE) is None:
        return False
    windows = _Windows(encoded)
    return windows.arcs <= EXACT_ARCS and int(windows.latest.max()) * len(windows.times) <= EXACT_ARCS


METHOD = Method[EncodedPlant, SearchState]("sublimation", SUPPORT, _suits, _prove, is_specialist=True)
