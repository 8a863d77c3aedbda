"""A sequence under local search, with the machine and tally cached before each of its positions."""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, Ints, helper
from runorder.engine.labels import MACHINE, TIME, load_machine, store_machine
from runorder.engine.shop import (
    COMPLETION,
    LATE_JOBS,
    LATENESS,
    MAKESPAN,
    SETUP,
    TADC,
    TARDINESS,
    W_COMPLETION,
    W_TARDINESS,
    Shop,
)
from runorder.engine.step import Tally, advance, empty_tally, fresh_machine
from runorder.engine.visits import job_of

OVERRUN_PRICE = 9  # prices are by metric, and then this
PRICES = 10


class Walk(NamedTuple):
    """One searcher's state."""

    visits: Ints
    trial: Ints  # the visits that a move would change, at their new positions
    place: Ints  # by job: its position
    trail: Ints  # by position: the machine and tally before it
    slope: Floats  # by position: about what a unit of delay before it costs
    score: Ints
    best_visits: Ints
    best_score: Ints
    dice: Ints


def new_walk(shop: Shop, dice: Ints) -> Walk:
    count, scores = len(shop.jobs), len(shop.goal) + 1
    visits, trial, place, best = np.zeros((4, count), np.int64)
    trail = np.zeros((count + 1, MACHINE + len(Tally._fields) + 1), np.int64)
    score, best_score = np.zeros((2, scores), np.int64)
    return Walk(visits, trial, place, trail, np.zeros(count + 1), score, best, best_score, dice)


@helper
def load_tally(trail: Ints, position: int) -> Tally:
    return Tally(
        trail[position, MACHINE],
        trail[position, MACHINE + 1],
        trail[position, MACHINE + 2],
        trail[position, MACHINE + 3],
        trail[position, MACHINE + 4],
        trail[position, MACHINE + 5],
        trail[position, MACHINE + 6],
        trail[position, MACHINE + 7],
        trail[position, MACHINE + 8],
    )


@helper
def _store_tally(trail: Ints, position: int, tally: Tally) -> None:
    for field in range(len(tally)):
        trail[position, MACHINE + field] = tally[field]


@helper
def retime(shop: Shop, walk: Walk, begin: int, end: int) -> None:
    """Bring the cache up to date from position `begin` to `end`."""
    if begin == 0:
        store_machine(walk.trail, 0, fresh_machine(shop))
        _store_tally(walk.trail, 0, empty_tally())
    machine, tally = load_machine(walk.trail, begin), load_tally(walk.trail, begin)
    for position in range(begin, end):
        machine, tally = advance(shop, machine, tally, walk.visits[position], position)
        store_machine(walk.trail, position + 1, machine)
        _store_tally(walk.trail, position + 1, tally)
        walk.place[job_of(walk.visits[position])] = position


@helper
def summed_price(prices: Floats, new: Tally, old: Tally) -> float:
    """How much dearer one tally is than another, the largest lateness aside."""
    return float(
        prices[SETUP] * (new.setup - old.setup)
        + prices[COMPLETION] * (new.completion - old.completion)
        + prices[W_COMPLETION] * (new.weighted_completion - old.weighted_completion)
        + prices[TARDINESS] * (new.tardiness - old.tardiness)
        + prices[W_TARDINESS] * (new.weighted_tardiness - old.weighted_tardiness)
        + prices[LATE_JOBS] * (new.late_jobs - old.late_jobs)
        + prices[TADC] * (new.tadc - old.tadc)
        + prices[OVERRUN_PRICE] * (new.overrun - old.overrun)
    )


@helper
def update_slope(shop: Shop, walk: Walk, prices: Floats, begin: int, end: int) -> None:
    """A delay costs each later job its marginal price, up to the first job that waits for its release."""
    count = len(shop.jobs)
    if end == count:
        walk.slope[count] = prices[MAKESPAN]
    worst = load_tally(walk.trail, end).lateness
    for position in range(end - 1, begin - 1, -1):
        job, after = shop.jobs[job_of(walk.visits[position])], load_machine(walk.trail, position + 1)
        weight = job["light_weight"] if after.lightened else job["weight"]
        slope = walk.slope[position + 1] + prices[COMPLETION] + prices[W_COMPLETION] * weight
        if after.time > job["due"]:
            slope += prices[TARDINESS] + prices[W_TARDINESS] * weight
        if after.time > job["deadline"]:
            slope += prices[OVERRUN_PRICE]
        if after.time - job["due"] == worst:
            slope, worst = slope + prices[LATENESS], worst + 1
        walk.slope[position] = 0.0 if job["release"] > walk.trail[position, TIME] else slope
