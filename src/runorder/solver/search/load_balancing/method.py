"""Cooling runs of the ruin-and-recreate search, for the makespan with changeovers."""

import math

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.machine_data import changeover_table
from runorder.engine.plant_data import CANNOT
from runorder.engine.rng import new_rng_state
from runorder.engine.schedules import pack, unpack
from runorder.engine.visits import JOB_MASK
from runorder.model.features import Feature
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.structure import typical_setup
from runorder.solver.presolve.support import BASIC, CHANGEOVERS, Support
from runorder.solver.search.load_balancing.routes import Instance, Routes
from runorder.solver.search.load_balancing.ruin_and_recreate import MOST_REMOVED, Searcher, improve
from runorder.solver.state import SearchState

SUPPORT = Support((BASIC | CHANGEOVERS | {Feature.MACHINES}) - {Feature.FROZEN}, {"makespan"}, first_level_only=True)
_MOST_ARCS = 12_000_000
_LONGEST = 2**30  # an arc has 32 bits
_HOT, _COLD = 1.3, 0.3  # temperatures, in a unit made of the mean processing time and setup
_FIRST_PRICE, _LAST_PRICE = 1.0, 3.0  # of a unit of load above the target
_WEIGHT_STEP, _WEIGHT_MEMORY = 0.1, 0.98  # a machine that keeps the incumbent from being beaten pays more
_FIRST_TICKS, _FULL_TICKS = 50_000, 200_000  # for each job in the first run, and for each pair in the next
_GROWTH = 1.2  # from one full run to the next
_CALL, _CALL_TICKS = 600_000, 60_000  # the work between two updates of the prices, and the overhead of one


def build_instance(encoded: EncodedPlant) -> Instance:
    runs, families = encoded.plant.runs, encoded.plant.common.jobs["family"]
    machines, count = runs.shape
    arcs = np.zeros((machines, count + 1, count + 1), np.int32)
    for own, data, times in zip(arcs, encoded.views, runs, strict=True):
        own[:, :-1] = changeover_table(data, np.append(families, data.start_family), families) + times
        own[-1, :-1] += data.start
        own[:-1, -1] = data.families["final"][families]
    least = np.where(runs == CANNOT, _LONGEST, runs).T
    choices = np.argsort(least, axis=1, kind="stable")
    into = np.ascontiguousarray(arcs.transpose(0, 2, 1))
    return Instance(
        arcs,
        into,
        np.ascontiguousarray(choices),
        np.ascontiguousarray(np.take_along_axis(least, choices, axis=1)),
        (runs != CANNOT).sum(axis=0),
    )


def _routes(instance: Instance, sequences: list[Ints]) -> Routes:
    count, machines = instance.choices.shape
    nodes, machine_of = np.full((machines, count + 2), count), np.zeros(count, np.int64)
    for machine, visits in enumerate(sequences):
        nodes[machine, 1 : len(visits) + 1], machine_of[visits & JOB_MASK] = visits & JOB_MASK, machine
    links = np.zeros_like(nodes)
    links[:, 1:] = instance.out_of[np.arange(machines)[:, None], nodes[:, :-1], nodes[:, 1:]]
    return Routes(nodes, links, np.array(list(map(len, sequences))) + 1, links.sum(axis=1), machine_of)


def _cool(state: SearchState, instance: Instance, random: np.random.Generator, unit: float, ticks: float) -> Steps:
    """One run from the incumbent. The target is just below its makespan, or lower if the mean load allows."""
    machines, per_makespan = len(state.plant.machines), int(state.data.goal[0].max())
    routes, saved = (_routes(instance, unpack(state.plant, schedule)) for schedule in [state.incumbent.visits] * 2)
    searcher = Searcher(
        routes=routes,
        saved=saved,
        touched=np.zeros(machines, np.int64),
        is_touched=np.zeros(machines, np.int64),
        removed=np.zeros(MOST_REMOVED, np.int64),
        prices=np.ones(machines),
        best=routes.nodes.copy(),
        best_sizes=routes.sizes.copy(),
        makespan=routes.loads.max(keepdims=True),
        rng_state=new_rng_state(random),
    )
    progress, spent, done, weights = state.budget.cooling(0.98, ticks), 0, 0.0, np.ones(machines)
    while done < 1:
        best = state.incumbent.score[1] // per_makespan
        target = min(best - 1.0, float(routes.loads.sum() / np.count_nonzero(routes.sizes > 1)) + 2)
        weights *= np.exp(_WEIGHT_STEP * (routes.loads >= best))
        weights = (weights / weights.mean()) ** _WEIGHT_MEMORY
        searcher.prices[:] = (_FIRST_PRICE + (_LAST_PRICE - _FIRST_PRICE) * done**2) * weights
        effort = improve(instance, searcher, unit * _HOT * (_COLD / _HOT) ** done, target, _CALL) + _CALL_TICKS
        if searcher.makespan[0] < best:
            state.offer(
                pack(
                    state.plant, [nodes[1:size] for nodes, size in zip(searcher.best, searcher.best_sizes, strict=True)]
                )
            )
        spent += effort
        done = progress(spent)
        yield effort


def _search(state: SearchState, context: MethodContext) -> Steps:
    instance, random, count = build_instance(state.encoded), context.random, len(state.data.jobs)
    setup = float(np.mean([typical_setup(data) for data in state.encoded.views]))
    unit, ticks = 0.28 * float(instance.least[:, 0].mean()) + 0.1 * setup, float(_FULL_TICKS * count**2)
    yield from _cool(state, instance, random, unit, _FIRST_TICKS * count)
    yield from _cool(state, instance, random, unit, ticks)
    while True:  # most problems want about that temperature, but no rule fits all
        ticks *= _GROWTH
        yield from _cool(state, instance, random, unit * math.exp(random.uniform(-0.7, 0.7)), ticks)


def _suits(encoded: EncodedPlant) -> bool:
    machines, count = encoded.plant.runs.shape
    return bool(encoded.metrics[0]) and machines * count**2 <= _MOST_ARCS and encoded.extent.end < _LONGEST


METHOD = Method[EncodedPlant, SearchState]("load balancing", SUPPORT, _suits, _search, each_worker=True)
