"""Builds the most detailed network that is affordable, and raises the bound as the multipliers improve."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence, Set
from fractions import Fraction

import numpy as np

from runorder.engine.jit import Floats, Ints
from runorder.engine.machine_data import MachineData
from runorder.engine.plant_data import CANNOT
from runorder.engine.vectors import LANES
from runorder.solver.bounds.time_expanded.ascent import Ascent
from runorder.solver.bounds.time_expanded.constraints import Constraints
from runorder.solver.bounds.time_expanded.dual import Dual
from runorder.solver.bounds.time_expanded.estimates import Timed, first_dirt_prices, first_multipliers, time_directions
from runorder.solver.bounds.time_expanded.graph import MOST_COST, GraphBuilder
from runorder.solver.bounds.time_expanded.machine import Machine
from runorder.solver.bounds.time_expanded.machine_graph import Detail, MachineGraph
from runorder.solver.bounds.time_expanded.network import estimated_arcs, expand
from runorder.solver.bounds.time_expanded.passes import CEILING
from runorder.solver.bounds.time_expanded.windows import Windows
from runorder.solver.budget import SLICE
from runorder.solver.method import MethodContext, Steps
from runorder.solver.presolve.support import COMPLETION_METRICS, TARDINESS_METRICS
from runorder.solver.state import SharedState

JOB_METRICS = COMPLETION_METRICS | TARDINESS_METRICS | {"late_jobs"}
_FEWEST_JOBS, _MOST_JOBS, _MOST_FAMILIES = 13, 3000, 250
_MOST_PAIRS = 2_000_000  # of jobs of one family, on all machines
_MOST_ARCS, _MOST_ARCS_WITH_ACTIVITY = 4_000_000, 1_500_000
_BYTES_PER_ARC, _BYTES_PER_NODE = 50, 14
_FEWEST_STEPS, _MOST_STEPS = 40, 300  # in a job, on average
# A job's window ends where its cost is this many times its first multiplier, plus this many times the mean one.
_CAP, _LEAST_CAP = 1.5, 0.7
_SPARE_TIME = 1.05  # the horizon, in makespans of the incumbent
_FIRST_TEMPERATURE = 0.06  # in mean multipliers
_COOLING = 0.6
_LAST_TEMPERATURE = 0.01  # in bounds per job
_TOLERANCE = 0.004  # in temperatures per job
_WAIT = 15 * SLICE  # for a good incumbent, which sets the windows and the first multipliers
_SHARE_PER_WORKER = 0.4


def suits(data: MachineData, runs: Ints, first_level: Set[str]) -> bool:
    """`runs` is by machine and job. The subset DP does better on a few jobs."""
    families = [np.unique(data.jobs["family"][own != CANNOT], return_counts=True)[1] for own in runs]
    fits = max(map(len, families)) <= _MOST_FAMILIES and sum(sizes @ sizes for sizes in families) <= _MOST_PAIRS
    return bool(first_level & JOB_METRICS and _FEWEST_JOBS <= len(data.jobs) <= _MOST_JOBS and fits)


def after_waiting(state: SharedState, context: MethodContext, start: Callable[[], Steps]) -> Steps:
    context.share = _SHARE_PER_WORKER * state.workers
    yield _WAIT
    if state.incumbent.score[1] > state.lower_bound[0] or state.upper_bound is None:
        yield from start()


def _details(machines: Sequence[Machine]) -> Iterator[Detail]:
    """The finest first."""
    length = float(np.concatenate([machine.run for machine in machines]).mean())
    step = Fraction(math.ceil(length / _MOST_STEPS) or 1, math.ceil(_FEWEST_STEPS / max(1, length)))
    tools, activity = any(machine.saving.any() for machine in machines), machines[0].data.has_activity
    options = (activity, tools), (False, tools), (False, False)
    yield from dict.fromkeys(Detail(*option, step) for option in options)
    while length > LANES * (step := 2 * step):
        yield Detail(False, False, step)


def _build(
    state: SharedState, machines: Sequence[Machine], horizon: int, caps: Floats, skips: Ints, scale: float
) -> Generator[int, None, Dual | None]:
    for detail in _details(machines):
        windows = [Windows(machine, horizon, detail.step, caps) for machine in machines]
        builder, outside = GraphBuilder(scale, windows), skips.copy()
        for machine, own in zip(machines, windows, strict=True):
            MachineGraph(builder, own, detail).add()
            outside[machine.numbers] = np.minimum(outside[machine.numbers], own.outside)
            yield 30_000 * len(machine.jobs) + SLICE // 2
        graph = builder.graph()
        most_arcs = int(
            min(
                _MOST_ARCS_WITH_ACTIVITY if detail.activity else _MOST_ARCS,
                (state.memory - _BYTES_PER_NODE * builder.nodes) // _BYTES_PER_ARC,
            )
        )
        if estimated_arcs(graph) > most_arcs:
            continue
        builder.fill_costs(graph.costs)
        if network := (yield from expand(graph, most_arcs)):
            scaled = np.minimum(2 * MOST_COST, np.minimum(outside, 1 << 52) * scale).astype(np.int64)
            return Dual(network, builder, Constraints(builder.slots, scaled))
    return None


def raise_bound(state: SharedState, machines: Sequence[Machine], incumbent: Sequence[Timed], skips: Ints) -> Steps:
    """Bound the first level. `skips` holds the charge for skipping each job, or NEVER."""
    multipliers, start = first_multipliers(machines, incumbent), state.data.start
    caps = np.minimum(skips + 1, _CAP * multipliers + _LEAST_CAP * multipliers.mean() + 1)
    horizon = start + int(_SPARE_TIME * (max(int(timed.ends.max(initial=start)) for timed in incumbent) - start))
    scale = 2.0 ** math.floor(math.log2(min(MOST_COST / 4 / caps.max(), CEILING / caps.sum())))
    if (dual := (yield from _build(state, machines, horizon, caps, skips, scale))) is None:
        return
    knots = map(first_dirt_prices, machines, incumbent, dual.constraints.knots)
    ascent = Ascent(
        dual,
        np.concatenate(
            [np.minimum(scale * multipliers, dual.constraints.outside), scale * np.concatenate(list(knots))]
        ),
        time_directions(machines, incumbent, dual.constraints.knots),
    )
    temperature, count = _FIRST_TEMPERATURE * scale * (float(multipliers.mean()) + 1), len(multipliers)
    credit = sum(machine.credit for machine in machines)
    while not state.is_proven(1):
        yield from ascent.run(temperature, _TOLERANCE * temperature * count)
        value = yield from dual.exact(ascent.point)
        state.raise_bound([max(0, math.ceil(value / Fraction(scale) - credit))])
        if temperature * count < _LAST_TEMPERATURE * max(value, state.incumbent.score[1] * scale / 4, scale):
            return
        ascent.renew_cuts()
        temperature *= _COOLING
        ascent.predict(_COOLING)
