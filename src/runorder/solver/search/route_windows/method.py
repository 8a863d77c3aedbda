"""Cools a plain shop again and again, each time for longer."""

import math

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import CANNOT
from runorder.engine.rng import new_rng_state
from runorder.engine.schedules import hold_count, pack, unpack
from runorder.solver.budget import SLICE
from runorder.solver.method import MethodContext, Steps
from runorder.solver.presolve.routes import amounts_of
from runorder.solver.search.job_lists.method import P
from runorder.solver.search.route_windows.sweep import LAG, NEEDS_OPERATOR, ROUTE, Shop, Sweep, new_sweep, sweep
from runorder.solver.state import SearchState

# In mean steps: the first and the last temperature, and how much shorter a path is that counts 1/e as much.
_HOT, _COLD, _SOFTNESS = P("WHOT", 0.1), P("WCOLD", 0.01), P("SOFT", 0.1)
_WIDTH, _LEAST_WIDTH, _MOST_WIDTH = P("WIDTH", 2.5), 12, 120  # in steps that run at once, and in steps
_MOVES = P("MOVES", 2)  # in each window, for each of its steps
_FIRST_RUN, _GROWTH = 30, 5  # in sweeps
_OFFER_SHARE = 3000  # ticks of work a step between two offers


def _shop(state: SearchState) -> Shop:
    plant, encoded, count = state.plant, state.encoded, len(state.data.jobs)
    steps, origins, waits = np.zeros((count, LAG + 2), np.int64), plant.machines["start"].tolist(), encoded.waits
    for job in encoded.precedence.order(range(count)):
        if earlier := encoded.precedence.after[job]:
            steps[job, ROUTE] = steps[earlier[0], ROUTE]
            steps[earlier[0], LAG] = steps[job, LAG + 1] = waits[earlier[0]]
        else:
            steps[job, ROUTE] = len(origins)
            origins.append(int(state.data.jobs["release"][job]))
    operators = int(plant.sharing.resources["count"][0]) if plant.sharing else 0
    steps[:, NEEDS_OPERATOR] = amounts_of(plant)[:count].sum(axis=1)
    can_run, machines = plant.runs.T != CANNOT, len(plant.machines)
    at_once = min(machines, len(origins) - machines, operators or machines)
    return Shop(
        steps,
        np.ascontiguousarray(plant.runs.T),
        np.ascontiguousarray(np.nonzero(can_run)[1]),
        np.append(0, np.cumsum(can_run.sum(axis=1))),
        np.array([origins, [0] * len(origins)]),
        operators,
        min(count, _MOST_WIDTH, max(_LEAST_WIDTH, round(_WIDTH * at_once))),
        int(P("WREAS", 55)),
    )


def _from_incumbent(state: SearchState, shop: Shop, rng: Ints) -> Sweep:
    best, machine_of = state.incumbent, np.zeros(len(shop.steps), np.int64)
    for machine, visits in enumerate(unpack(state.plant, best.visits)):
        machine_of[visits] = machine
    starts = best.ends - shop.runs[np.arange(len(machine_of)), machine_of]
    sweep(shop, own := new_sweep(shop, np.argsort(starts, kind="stable"), machine_of, rng), 0, 0.0, 1.0)
    return own


def _schedule(state: SearchState, shop: Shop, found: Sweep) -> Ints:
    own = new_sweep(shop, found.best[0], found.best[1], found.rng)
    own.record[2] = found.record[1]
    for _ in range(1 + found.record[1]):
        sweep(shop, own, 0, 0.0, 1.0)
    order, holds = own.order[::-1], np.full(hold_count(state.plant), -1)
    if shop.operators:
        holds[: len(order)] = own.tails - shop.runs[np.arange(len(order)), own.machine_of]
    return pack(state.plant, [order[own.machine_of[order] == one] for one in range(shop.runs.shape[1])], holds)


def search(state: SearchState, context: MethodContext) -> Steps:
    shop, budget, rng = _shop(state), state.budget, new_rng_state(context.random)
    count, length, moves = len(shop.steps), float(state.data.jobs["run"].mean()), int(_MOVES * shop.width)
    each = 60 + 2 * shop.runs.shape[1] + shop.width * (5 + shop.operators)
    cost = (1 + 4 * (count - shop.width) // shop.width) * (moves + 4) * each + 2000
    ticks = _FIRST_RUN * cost
    while not state.is_proven(1):
        own, left = _from_incumbent(state, shop, rng), int(min(budget.ticks_left, NEVER))
        ticks = ticks if 2 * _GROWTH * ticks < left else max(SLICE, left)
        progress, spent, offered, step = budget.cooling(1.0, ticks), 0, 0, sweep.unchecked(shop, own, 0, 0.0, 1.0)
        while (done := progress(spent)) < 1 and not state.is_proven(1):
            sweeps, temperature = math.ceil(min(SLICE, ticks / 30) / cost), length * _HOT * (_COLD / _HOT) ** done
            for _ in range(sweeps):
                step(shop, own, moves, temperature, length * _SOFTNESS * (temperature / length / _HOT) ** P("SPOW", 0))
            spent += sweeps * cost
            is_due = spent - offered > _OFFER_SHARE * count or progress(spent) >= 1
            if is_due and own.record[0] < state.incumbent.ends.max():
                offered = spent
                state.offer(_schedule(state, shop, own))
            yield sweeps * cost
        ticks *= _GROWTH
        yield cost
