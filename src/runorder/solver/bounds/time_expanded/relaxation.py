"""Builds the most detailed network that is affordable."""

import math
from collections.abc import Generator, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, Ints, Records
from runorder.engine.vectors import LANES
from runorder.solver.bounds.relaxed_machine import RelaxedMachine
from runorder.solver.bounds.time_expanded.constraints import Constraints
from runorder.solver.bounds.time_expanded.dual import Dual
from runorder.solver.bounds.time_expanded.graph import MOST_COST, GraphBuilder
from runorder.solver.bounds.time_expanded.machine_graph import Detail, Layer, MachineGraph
from runorder.solver.bounds.time_expanded.network import estimated_arcs, expand
from runorder.solver.bounds.time_expanded.passes import CEILING
from runorder.solver.bounds.time_expanded.windows import Windows
from runorder.solver.budget import SLICE
from runorder.solver.state import BaseState

_MOST_ARCS, _MOST_ARCS_WITH_ACTIVITY = 4_000_000, 1_500_000
_MOST_TOOL_PAIRS = 500_000  # of jobs that can save a tool setup, on all machines; the graph holds an arc for each
# The budget that an arc needs: for a first bound, and to converge so early that tools or the activity pay.
_LEAST_TICKS_PER_ARC, _TICKS_PER_DETAILED_ARC = 2000, 6000
_BYTES_PER_ARC, _BYTES_PER_NODE = 50, 14
_FEWEST_STEPS, _MOST_STEPS = 40, 300  # in a job, on average
# A job's window ends where its cost is this many times its first multiplier, plus this many times the mean one.
_CAP, _LEAST_CAP = 1.5, 0.7
_SPARE_TIME = 1.05  # the horizon, in makespans of the incumbent
# The steps in all machines' horizons, for each job and in all. A far release or a long changeover could take billions.
_HORIZON_PER_JOB, _MOST_HORIZON = 4000, 1_500_000


class Relaxation(NamedTuple):
    dual: Dual
    scale: float  # of its costs
    vertices: Records
    layers: Sequence[Sequence[Layer]]  # by machine
    windows: Sequence[Windows]


def _details(machines: Sequence[RelaxedMachine]) -> Iterator[Detail]:
    """The finest first."""
    length = float(np.concatenate([machine.run for machine in machines]).mean())
    step = Fraction(math.ceil(length / _MOST_STEPS) or 1, math.ceil(_FEWEST_STEPS / max(1, length)))
    tools = 0 < sum(int(np.count_nonzero(machine.saving)) ** 2 for machine in machines) <= _MOST_TOOL_PAIRS
    activity = machines[0].data.has_activity
    options = (activity, tools), (False, tools), (False, False)
    yield from dict.fromkeys(Detail(*option, step) for option in options)
    while length > LANES * (step := 2 * step):
        yield Detail(False, False, step)


def _most_arcs(state: BaseState, detail: Detail, nodes: int) -> int:
    by_memory = (state.memory - _BYTES_PER_NODE * nodes) // _BYTES_PER_ARC
    ticks = _TICKS_PER_DETAILED_ARC if detail.activity or detail.tools else _LEAST_TICKS_PER_ARC
    most = _MOST_ARCS_WITH_ACTIVITY if detail.activity else _MOST_ARCS
    return int(min(most, by_memory, state.budget.ticks_left / ticks))


def build(
    state: BaseState, machines: Sequence[RelaxedMachine], makespan: int, multipliers: Floats, skips: Ints
) -> Generator[int, None, Relaxation | None]:
    """The makespan and the multipliers are estimates. `skips` holds the charge for skipping each job, or NEVER."""
    caps = np.minimum(skips + 1, _CAP * multipliers + _LEAST_CAP * multipliers.mean() + 1)
    horizon = state.data.start + int(_SPARE_TIME * (makespan - state.data.start))
    most_steps = min(_MOST_HORIZON, _HORIZON_PER_JOB * len(caps)) // len(machines)
    scale = 2.0 ** math.floor(math.log2(min(MOST_COST / 4 / caps.max(), CEILING / caps.sum())))
    for detail in _details(machines):
        windows = [Windows(machine, horizon, most_steps, detail.step, caps) for machine in machines]
        builder, outside, layers = GraphBuilder(scale, windows), skips.copy(), []
        for machine, own in zip(machines, windows, strict=True):
            layers.append(MachineGraph(builder, own, detail).add())
            outside[machine.numbers] = np.minimum(outside[machine.numbers], own.outside)
            yield 30_000 * len(machine.jobs) + SLICE // 2
        graph, most_arcs = builder.graph(), _most_arcs(state, detail, builder.nodes)
        if estimated_arcs(graph) > most_arcs:
            continue
        if network := (yield from expand(graph._replace(costs=builder.costs()), most_arcs)):
            scaled = np.minimum(2 * MOST_COST, np.minimum(outside, 1 << 52) * scale).astype(np.int64)
            dual = Dual(network, builder, Constraints(builder.slots, scaled))
            return Relaxation(dual, scale, graph.vertices, layers, windows)
    return None
