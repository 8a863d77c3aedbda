"""Cools a plain shop again and again, each time for longer.

The annealing minimises a soft maximum of the paths, since the makespan alone has wide plateaus.
"""

import math
from collections.abc import Generator

import numpy as np

from runorder.engine.extensions import NO_HOLD
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import CANNOT
from runorder.engine.rng import new_rng_state
from runorder.engine.schedules import hold_count, pack, unpack
from runorder.solver.budget import SLICE
from runorder.solver.method import MethodContext, Steps
from runorder.solver.presolve.routes import amounts_of, machine_choices
from runorder.solver.search.route_windows.flow import TRIALS, Flow, anneal, dispatch, new_flow, stages_of
from runorder.solver.search.route_windows.sweep import LAG, NEEDS_OPERATOR, ROUTE, Shop, Sweep, new_sweep, sweep
from runorder.solver.state import SearchState

# In mean steps: the first and the last temperature, and how much shorter a path is that counts 1/e as much.
_HOT, _COLD, _SOFTNESS = 0.1, 0.01, 0.3
_LEAST_WARMTH = 0.3  # the more machines a step can choose from, the cooler a run is
_WIDTH, _LEAST_WIDTH, _MOST_WIDTH = 2.5, 12, 120  # in steps that run at once, and in steps
_MOVES = 2  # in each window, for each of its steps
_FLOW_HOT, _FLOW_COLD = 0.07, 0.008
_POLISH_SHARE, _POLISH_WARMTH = 0.2, 0.02  # of a flow shop's run, and of the usual temperatures
_FIRST_RUN, _GROWTH = 30, 5  # in sweeps
_OFFER_SHARE = 3000  # ticks of work a step between two offers


def _shop(state: SearchState) -> Shop:
    plant, encoded, count = state.plant, state.encoded, len(state.data.jobs)
    steps, origins = np.zeros((count, LAG + 2), np.int64), plant.machines["start"].tolist()
    for job in encoded.precedence.order(range(count)):
        if earlier := encoded.precedence.after[job]:
            steps[job, ROUTE] = steps[earlier[0], ROUTE]
            steps[earlier[0], LAG] = steps[job, LAG + 1] = encoded.wait_between(earlier[0], job)
        else:
            steps[job, ROUTE] = len(origins)
            origins.append(int(state.data.jobs["release"][job]))
    operators = int(plant.sharing.resources["count"][0]) if plant.sharing else 0
    steps[:, NEEDS_OPERATOR] = amounts_of(plant)[:count].sum(axis=1)
    machines = len(plant.machines)
    at_once = min(machines, len(origins) - machines, operators or machines)
    return Shop(
        steps,
        np.ascontiguousarray(plant.runs.T),
        *machine_choices(plant),
        np.array([origins, [0] * len(origins)]),
        operators,
        min(count, _MOST_WIDTH, max(_LEAST_WIDTH, round(_WIDTH * at_once))),
    )


def _incumbent(state: SearchState, shop: Shop) -> tuple[Ints, Ints]:
    """By step: its start and its machine."""
    best, machine_of = state.incumbent, np.zeros(len(shop.steps), np.int64)
    for machine, visits in enumerate(unpack(state.plant, best.visits)):
        machine_of[visits] = machine
    return best.ends - shop.runs[np.arange(len(machine_of)), machine_of], machine_of


def _sweep_from(shop: Shop, starts: Ints, machine_of: Ints, rng: Ints) -> Sweep:
    sweep(shop, own := new_sweep(shop, np.argsort(starts, kind="stable"), machine_of, rng), 0, 0.0, 1.0)
    return own


def _schedule(state: SearchState, shop: Shop, found: Sweep) -> Ints:
    own = new_sweep(shop, found.best[0], found.best[1], found.rng)
    own.record[2] = found.record[1]
    for _ in range(1 + found.record[1]):
        sweep(shop, own, 0, 0.0, 1.0)
    order, holds = own.order[::-1], np.full(hold_count(state.plant), NO_HOLD)
    if shop.operators:
        holds[: len(order)] = own.tails - shop.runs[np.arange(len(order)), own.machine_of]
    return pack(state.plant, [order[own.machine_of[order] == one] for one in range(shop.runs.shape[1])], holds)


def _mean_step(state: SearchState) -> float:
    return max(1.0, float(state.data.jobs["run"].mean()))


def _order_routes(state: SearchState, shop: Shop, own: Flow, direction: int, ticks: int) -> Generator[int, None, Sweep]:
    """Cool the order of a flow shop's routes, and return its best plan."""
    cost, length = TRIALS * (own.steps.size + 30), _mean_step(state)
    progress, spent, offered = state.budget.cooling(1 - _POLISH_SHARE, ticks), 0, 0
    while True:
        done, rounds = min(1, progress(spent)), math.ceil(min(SLICE, ticks / 30) / cost)
        anneal(own, rounds, length * _FLOW_HOT * (_FLOW_COLD / _FLOW_HOT) ** done)
        spent += (rounds + 1) * cost
        if done == 1 or spent - offered > _OFFER_SHARE * len(shop.steps):
            (ends, machine_of), offered = np.zeros((2, len(shop.steps)), np.int64), spent
            dispatch(shop, own, direction, shop.origins[direction].copy(), ends, machine_of)
            found = _sweep_from(shop, -ends if direction else ends, machine_of, own.rng)
            _offer(state, shop, found)
            if done == 1:
                return found
        yield (rounds + 1) * cost


def _offer(state: SearchState, shop: Shop, found: Sweep) -> None:
    if found.record[0] < state.incumbent.ends.max():
        state.offer(_schedule(state, shop, found))


def _sweep_cost(shop: Shop) -> int:
    each = 60 + 2 * shop.runs.shape[1] + shop.width * (5 + shop.operators)
    return int((1 + 4 * (len(shop.steps) - shop.width) // shop.width) * (_MOVES * shop.width + 4) * each + 2000)


def _cool(state: SearchState, shop: Shop, own: Sweep, warmth: float, ticks: int) -> Steps:
    cost, length, moves = _sweep_cost(shop), _mean_step(state), _MOVES * shop.width
    progress, spent, offered, step = state.budget.cooling(1.0, ticks), 0, 0, sweep.unchecked(shop, own, 0, 0.0, 1.0)
    while (done := progress(spent)) < 1 and not state.is_proven(1):
        sweeps, cooled = math.ceil(min(SLICE, ticks / 30) / cost), (_COLD / _HOT) ** done
        for _ in range(sweeps):
            step(shop, own, moves, length * warmth * _HOT * cooled, length * _SOFTNESS)
        spent += sweeps * cost
        if spent - offered > _OFFER_SHARE * len(shop.steps) or progress(spent) >= 1:
            offered = spent
            _offer(state, shop, own)
        yield sweeps * cost


def search(state: SearchState, context: MethodContext) -> Steps:
    shop, rng, direction = _shop(state), new_rng_state(context.random), context.number % 2
    stages = stages_of(shop, np.array([one[0] if one else -1 for one in state.encoded.precedence.after]))
    is_equal = bool((shop.runs.max(axis=1) == np.where(shop.runs == CANNOT, NEVER, shop.runs).min(axis=1)).all())
    ticks, warmth = _FIRST_RUN * _sweep_cost(shop), max(_LEAST_WARMTH, (len(shop.steps) / len(shop.machines)) ** 0.7)
    while not state.is_proven(1):
        left, (starts, machine_of) = int(min(state.budget.ticks_left, NEVER)), _incumbent(state, shop)
        ticks = ticks if 2 * _GROWTH * ticks < left else max(SLICE, left)
        if stages is not None and (is_equal or context.random.random() < 0.5):
            flow = new_flow(shop, stages, starts, direction, rng)
            own = yield from _order_routes(state, shop, flow, direction, int(ticks * (1 - _POLISH_SHARE)))
            yield from _cool(
                state, shop, own, _POLISH_WARMTH if is_equal else _LEAST_WARMTH, int(ticks * _POLISH_SHARE)
            )
        else:
            yield from _cool(state, shop, _sweep_from(shop, starts, machine_of, rng), warmth, ticks)
        ticks, direction = ticks * _GROWTH, 1 - direction
        yield _sweep_cost(shop)
