"""Annealing on the order in which the routes enter a flow shop. Each later stage serves them as they arrive.

A stage's machines count as equal, so a stage is a small sorted pool, from which the routes leave in the order of their
ends. That needs no branch, and many trial orders are timed side by side in the processor's vector registers.
"""

from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from runorder.engine.jit import Floats, Ints, helper, kernel
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import CANNOT
from runorder.engine.references import by_reference
from runorder.engine.rng import below, chance, exponential, mostly_small
from runorder.solver.search.route_windows.sweep import LAG, ROUTE, Shop

Keys = npt.NDArray[np.int32]  # a time in the high bits, and a route in the low ones
TRIALS = 32
_MOST_STAGES, _LAST_KEY = 30, 2**31 - 1
_SWAP_CHANCE, _FAR_CHANCE = 75, 60
# The makespan alone has wide plateaus. These weigh it, and the mean end of the last stage and of all stages.
_LATEST, _LAST_STAGE, _ALL_STAGES = 0.1, 1.0, 0.3


@by_reference
class Flow(NamedTuple):
    """A flow shop in one direction."""

    steps: Ints  # by stage and route; -1 if the route passes the stage by
    sizes: Ints  # by stage: how many machines it has
    runs: Keys  # by stage and route
    lags: Keys  # likewise, before the stage
    has_lags: Ints  # by stage
    mask: int  # of a key's route
    unit: float  # the time that a key's 1 stands for
    orders: Ints  # of the routes: the accepted one, and the best
    record: Floats  # their energy, and the best makespan
    served: Ints  # by stage: the best order's routes
    # The rest is scratch, by trial last.
    moves: Ints
    queue: Keys
    pool: Keys
    new: Keys
    energies: Floats
    rng: Ints


def stages_of(shop: Shop, earlier: Ints) -> Ints | None:
    """By machine: its stage, such that every route only goes on to later ones. `earlier` is by step, or -1."""
    can_run, stages = shop.runs != CANNOT, np.zeros(shop.runs.shape[1], np.int64)
    while stages.max() < _MOST_STAGES and not shop.operators:
        own = (can_run * stages).max(axis=1)
        later = (can_run * np.maximum(own, (own[earlier] + 1) * (earlier >= 0))[:, None]).max(axis=0)
        if (later == stages).all():
            return stages
        stages = later
    return None


def new_flow(shop: Shop, stages: Ints, starts: Ints, direction: int, rng: Ints) -> Flow:
    """It begins with the routes in the order of these starts of their steps."""
    stages, can_run = stages.max() - stages if direction else stages, shop.runs != CANNOT
    sizes, routes = np.bincount(stages), shop.steps[:, ROUTE] - len(stages)
    steps = np.full((len(sizes), count := shop.origins.shape[1] - len(stages)), -1)
    steps[stages[can_run.argmax(axis=1)], routes] = np.arange(len(routes))
    runs = (shop.runs.mean(axis=1, where=can_run))[steps] * (steps >= 0)
    lags = shop.steps[steps, LAG + 1 - direction] * (steps >= 0)
    lags[0] += shop.origins[direction, len(stages) :] - shop.origins[direction].min()
    bits = count.bit_length()
    longest = (runs.sum(axis=1) / sizes + runs.max(axis=1) + lags.max(axis=1)).sum()  # no order takes longer
    unit = max(1.0, longest / 2 ** (30 - bits))
    keys = [times.astype(np.int32) << bits for times in (np.maximum(1, runs / unit), lags / unit)]
    keys[0] |= np.arange(count, dtype=np.int32)
    order = np.argsort(np.bincount(routes, starts) / np.bincount(routes), kind="stable")[:: -1 if direction else 1]
    found = np.array([order, order]), np.full(2, np.inf), np.zeros_like(steps)
    queue, pool = (np.zeros((rows + 1, TRIALS), np.int32) for rows in (count + sizes.max(), sizes.max()))
    scratch = np.zeros((3, TRIALS), np.int64), queue, pool.ravel(), pool[0].copy(), np.zeros(TRIALS)
    return Flow._make([steps, sizes, *keys, lags.max(axis=1), 2**bits - 1, unit / 2**bits, *found, *scratch, rng])


@helper
def _pass_stage(flow: Flow, stage: int) -> None:
    """Take the queue through a stage. It begins at the last row but the number of routes, before and after."""
    queue, pool, runs, lags, size = flow.queue, flow.pool, flow.runs[stage], flow.lags[stage], flow.sizes[stage]
    mask, first, new = np.int32(flow.mask), len(queue) - len(runs), flow.new
    for index in range((size + 1) * TRIALS):
        pool[np.uint64(index)] = 0 if index < size * TRIALS else _LAST_KEY
    for place in range(first, len(queue)):
        arriving, leaving = queue[place], queue[place - size]
        if flow.has_lags[stage]:
            for trial in range(TRIALS):
                arriving[trial] += lags[np.uint32(arriving[trial] & mask)]
        for trial in range(TRIALS):
            new[trial] = runs[np.uint32(arriving[trial] & mask)] + (max(pool[trial], arriving[trial]) & ~mask)
        for trial in range(TRIALS):
            leaving[trial] = pool[trial]
        for slot in range(size):
            pair = pool[np.uint64(slot * TRIALS) :]
            for trial in range(TRIALS):
                pair[trial] = min(pair[trial + TRIALS], max(pair[trial], new[trial]))
    for slot in range(size):
        for trial in range(TRIALS):
            queue[len(queue) - size + slot, trial] = pool[slot * TRIALS + trial]


@helper
def _edit(order: Ints | Keys, place: int, target: int, way: int) -> None:
    while place != target:
        order[place], order[place + way], place = order[place + way], order[place], place + way


@kernel
def anneal(flow: Flow, rounds: int, temperature: float) -> None:
    """Time so many rounds of trials, and then note how the stages serve the best order."""
    order, best, moves, rng, count = flow.orders[0], flow.orders[1], flow.moves, flow.rng, flow.orders.shape[1]
    queue, energies = flow.queue[len(flow.queue) - count :], flow.energies
    for turn in range(rounds + 1):
        source = best if turn == rounds else order
        for place in range(count):
            for trial in range(TRIALS):
                queue[place, trial] = source[place]
        for trial in range(TRIALS if turn < rounds else 0):
            place, near = below(rng, count), (2 * below(rng, 2) - 1) * mostly_small(rng, 16)
            target = below(rng, count) if chance(rng, _FAR_CHANCE) else min(count - 1, max(0, place + near))
            way = target - place if chance(rng, _SWAP_CHANCE) else np.sign(target - place)
            moves[0, trial], moves[1, trial], moves[2, trial], energies[trial] = place, target, way, 0.0
            _edit(queue[:, trial], place, target, way)
        for stage in range(len(flow.sizes)):
            for place in range(count if turn == rounds else 0):
                flow.served[stage, place] = queue[place, 0] & flow.mask
            _pass_stage(flow, stage)
            weight = (_ALL_STAGES / len(flow.sizes) + _LAST_STAGE * (stage == len(flow.sizes) - 1)) / flow.sizes[stage]
            for slot in range(flow.sizes[stage]):
                for trial in range(TRIALS):
                    energies[trial] += weight * (flow.pool[slot * TRIALS + trial] & ~flow.mask) * flow.unit
        chosen, least = -1, 0.0
        for trial in range(TRIALS if turn < rounds else 0):
            makespan = (queue[count - 1, trial] & ~flow.mask) * flow.unit
            energies[trial] += _LATEST * makespan
            if makespan < flow.record[1]:
                flow.record[1] = makespan
                for place in range(count):
                    best[place] = order[place]
                _edit(best, moves[0, trial], moves[1, trial], moves[2, trial])
            change = energies[trial] - flow.record[0] - temperature * exponential(rng)
            if change <= least and moves[2, trial]:
                chosen, least = trial, change
        if chosen >= 0:
            flow.record[0] = energies[chosen]
            _edit(order, moves[0, chosen], moves[1, chosen], moves[2, chosen])


@kernel
def dispatch(shop: Shop, flow: Flow, direction: int, free: Ints, ends: Ints, machine_of: Ints) -> None:
    """Give each step of the best order to the machine on which it ends first. `free` is by lane."""
    for stage in range(len(flow.sizes)):
        for route in flow.served[stage]:
            step = flow.steps[stage, route]
            if step >= 0:
                lane, ends[step] = shop.steps[step, ROUTE], NEVER
                for machine in shop.machines[shop.machines_from[step] : shop.machines_from[step + 1]]:
                    end = max(free[machine], free[lane]) + shop.runs[step, machine]
                    if end < ends[step]:
                        ends[step], machine_of[step] = end, machine
                free[machine_of[step]], free[lane] = ends[step], ends[step] + shop.steps[step, LAG + direction]
