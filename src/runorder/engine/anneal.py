"""Local search under every rule: random moves, taken by the Metropolis criterion.

Prices turn the metrics and the overrun of deadlines into one energy, in units of the temperature.
"""

from typing import NamedTuple

from runorder.engine.chance import exponential
from runorder.engine.jit import Floats, helper, kernel
from runorder.engine.labels import load_machine
from runorder.engine.moves import propose
from runorder.engine.shop import LATENESS, MAKESPAN, SETUP, Shop
from runorder.engine.step import Machine, Tally, advance, final_cost, is_better, tear_down, write_score
from runorder.engine.walk import OVERRUN_PRICE, Walk, load_tally, retime, summed_price, update_slope

_CHECK_EVERY = 4  # positions between two looks at whether a move is hopeless
_SLOPE_EVERY = 16  # moves taken between two updates of the slope


class Window(NamedTuple):
    """The part of a sequence that is searched. What follows `horizon` is priced by its slope alone."""

    low: int
    high: int
    horizon: int
    latest: int  # reaching the horizon after this time would miss a deadline beyond it
    worst_beyond: int  # how late the latest job beyond it is, less the time at the horizon


@kernel
def restart(shop: Shop, walk: Walk, prices: Floats) -> None:
    """Start a walk from the sequence in `walk.visits`."""
    count = len(shop.jobs)
    retime(shop, walk, 0, count)
    update_slope(shop, walk, prices, 0, count)
    write_score(shop, load_machine(walk.trail, count), load_tally(walk.trail, count), walk.score)
    _keep_as_best(walk)


@helper
def _keep_as_best(walk: Walk) -> None:
    for index in range(len(walk.score)):
        walk.best_score[index] = walk.score[index]
    for position in range(len(walk.visits)):
        walk.best_visits[position] = walk.visits[position]


@kernel
def anneal(shop: Shop, walk: Walk, prices: Floats, window: Window, focus: int, budget: int) -> tuple[int, int, int]:
    """Walk until the budget is spent.

    Returns the work done, the moves tried, and how many of those taken made `walk.score[focus]` worse.
    In a window that ends early, scores are those of the sequence up to the horizon, and no best is kept.
    """
    effort = tried = uphill = taken = 0
    horizon = window.horizon
    update_slope(shop, walk, prices, window.low, horizon)
    write_score(shop, load_machine(walk.trail, horizon), load_tally(walk.trail, horizon), walk.score)
    while effort < budget:
        begin, end = propose(shop, walk, window.low, window.high)
        effort += 40
        if begin == end:
            continue
        tried += 1
        reached, accepted = _judge(shop, walk, prices, window, begin, end, exponential(walk.dice))
        effort += 30 + 8 * (reached - begin)
        if not accepted:
            continue
        before = _level(shop, walk, horizon, focus)
        for position in range(begin, end):
            walk.visits[position] = walk.trial[position]
        retime(shop, walk, begin, horizon)
        effort += 30 + 8 * (horizon - begin)
        uphill += _level(shop, walk, horizon, focus) > before
        taken += 1
        if taken % _SLOPE_EVERY == 0:
            update_slope(shop, walk, prices, window.low, horizon)
        write_score(shop, load_machine(walk.trail, horizon), load_tally(walk.trail, horizon), walk.score)
        if horizon == len(shop.jobs) and is_better(walk.score, walk.best_score):
            _keep_as_best(walk)
    return effort, tried, uphill


@helper
def _level(shop: Shop, walk: Walk, horizon: int, focus: int) -> int:
    tally = load_tally(walk.trail, horizon)
    return tally.overrun if focus == 0 else final_cost(shop, focus - 1, load_machine(walk.trail, horizon), tally)


@helper
def _judge(
    shop: Shop, walk: Walk, prices: Floats, window: Window, begin: int, end: int, allowance: float
) -> tuple[int, bool]:
    """Whether a move raises the energy by less than `allowance`, and how far it was followed to tell.

    Past the change the two sequences run the same jobs, so the delay times the slope tells early of most
    bad moves. That guess leans towards the move: it may lose a good one, but never takes a bad one.
    """
    machine, tally = load_machine(walk.trail, begin), load_tally(walk.trail, begin)
    worst = load_tally(walk.trail, window.horizon).lateness
    for position in range(begin, window.horizon):
        if position >= end and (position - end) % _CHECK_EVERY == 0:
            old, old_tally = load_machine(walk.trail, position), load_tally(walk.trail, position)
            if machine.family == old.family and machine.tool == old.tool and machine.lightened == old.lightened:
                rise = summed_price(prices, tally, old_tally) + prices[LATENESS] * max(0, tally.lateness - worst)
                delay = machine.time - old.time
                if delay == 0 and machine.dirt == old.dirt and (prices[LATENESS] == 0 or old_tally.lateness < worst):
                    return position, rise < allowance
                if machine.dirt < old.dirt:
                    delay -= shop.cleaning_time
                hope = walk.slope[position] * delay * (0.5 if delay > 0 else 2.0)
                if old_tally.lateness == worst:
                    hope -= prices[LATENESS] * max(0, worst - tally.lateness)
                if rise + hope >= allowance:
                    return position, False
        visit = walk.trial[position] if position < end else walk.visits[position]
        machine, tally = advance(shop, machine, tally, visit, position)
    return window.horizon, _final_rise(shop, walk, prices, window, machine, tally) < allowance


@helper
def _final_rise(shop: Shop, walk: Walk, prices: Floats, window: Window, machine: Machine, tally: Tally) -> float:
    old, old_tally = load_machine(walk.trail, window.horizon), load_tally(walk.trail, window.horizon)
    rise = summed_price(prices, tally, old_tally)
    worst = max(tally.lateness, machine.time + window.worst_beyond)
    rise += prices[LATENESS] * (worst - max(old_tally.lateness, old.time + window.worst_beyond))
    if window.horizon == len(shop.jobs):
        (makespan, final), (old_makespan, old_final) = tear_down(shop, machine), tear_down(shop, old)
        return float(rise + prices[MAKESPAN] * (makespan - old_makespan) + prices[SETUP] * (final - old_final))
    owed = shop.cleaning_time * ((machine.dirt - old.dirt) / max(1, shop.dirt_limit))
    rise += walk.slope[window.horizon] * (machine.time - old.time + owed) + prices[SETUP] * owed
    overrun = max(0, machine.time - window.latest) - max(0, old.time - window.latest)
    return float(rise + prices[OVERRUN_PRICE] * overrun)
