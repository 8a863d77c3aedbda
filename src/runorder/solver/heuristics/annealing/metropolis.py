"""Local search under every rule: random moves, taken by the Metropolis criterion.

Prices turn the metrics and the overrun of deadlines into one energy. The walk sweeps the sequence from the front,
so that after a move the jobs behind it need be timed only once it gets to them.
"""

from typing import NamedTuple

from runorder.engine.costs import LATENESS, MAKESPAN, OVERRUN_PRICE, SETUP, TADC, Costs, summed_price
from runorder.engine.jit import Floats, helper, kernel
from runorder.engine.labels import load_machine
from runorder.engine.machine_data import MachineData, cleaning_share
from runorder.engine.rng import below, chance, exponential
from runorder.engine.step import MachineState, advance, is_better, tear_down, write_score
from runorder.solver.heuristics.annealing.estimate import Guide, estimate, survey
from runorder.solver.heuristics.annealing.moves import block_end, draw_scan, exchange, move_activity, redecide, reverse
from runorder.solver.heuristics.annealing.walk import WORKED, Walk, load_costs, retime, worked

_CHECK_EVERY = 4  # positions between two looks at whether a move is hopeless
_ACTIVITY_MOVES = 3  # a sweep
_DOUBT = 0.3  # in temperatures: a sequence that has been searched is better than its estimates make it
_BLIND_SCANS = 2  # in a hundred ignore the estimates, which can't see what a move does for the cleanings


class Window(NamedTuple):
    """The part of a sequence that is searched."""

    low: int
    high: int
    horizon: int  # what follows it is priced by its slope alone
    lookahead: int  # and so is what follows a move by this many positions
    worst_beyond: int  # how late the latest job beyond the horizon is, less the time there


@kernel
def restart(data: MachineData, guide: Guide, walk: Walk, prices: Floats) -> None:
    """Start a walk from the sequence in `walk.visits`."""
    count = len(data.jobs)
    retime(data, walk, 0, count)
    survey(data, guide, walk, prices, 0, count, load_costs(walk.trail, count).lateness)
    write_score(data, load_machine(walk.trail, count), load_costs(walk.trail, count), walk.score)
    _keep_as_best(walk)


@helper
def _keep_as_best(walk: Walk) -> None:
    for index in range(len(walk.score)):
        walk.best_score[index] = walk.score[index]
    for position in range(len(walk.visits)):
        walk.best_visits[position] = walk.visits[position]


@kernel
def sweep(
    data: MachineData, guide: Guide, walk: Walk, prices: Floats, window: Window, temperature: float, times: int
) -> int:
    """Try moves at each position in turn, so many times over. Returns the work done.

    In a window that ends early, scores are those of the sequence up to the horizon, and no best is kept.
    """
    low, high, horizon, lookahead, _ = window
    has_decisions, effort = data.early_cleaning_pays or len(data.tool_setup) > 1, 0
    for _ in range(times):
        timed, worst = horizon, load_costs(walk.trail, horizon).lateness
        survey(data, guide, walk, prices, low, horizon, worst)
        effort += 30 * (horizon - low)
        at, turn = low, -_ACTIVITY_MOVES if data.has_activity else 0
        j, length, k, scan_end, doubt = 0, 0, 0, 0, 0.0
        while at < high:
            heat = temperature * walk.spots[at]["heat"]
            allowance, begin, end, reach = heat * exponential(walk.rng_state), 0, 0, lookahead
            while k < scan_end and begin == end:
                m = block_end(walk, k, length, high)
                if estimate(data, walk.spots, prices, at, j, k, m) + doubt < allowance:
                    begin, end = exchange(data, walk, at, j, k, m, low, high)
                k, effort = k + 1, effort + 25
            if begin == end:
                turn, effort = turn + 1, effort + 60
                if turn <= 0:  # while the whole sequence is timed, as such a move needs
                    begin, end = move_activity(walk, low + below(walk.rng_state, high - low), low, high)
                    reach = horizon
                elif turn > walk.spots[at]["scans"]:
                    at, turn = at + 1, 0
                elif at == high - 1 or (has_decisions and chance(walk.rng_state, 8)):
                    begin, end = redecide(data, walk, at, low, high)
                elif guide.may_reverse and chance(walk.rng_state, 15):
                    begin, end = reverse(data, walk, at, high)
                else:
                    j, length, k, scan_end = draw_scan(walk, at, high)
                    doubt = -1e300 if chance(walk.rng_state, _BLIND_SCANS) else _DOUBT * heat
                if begin == end:
                    continue

            stop = min(horizon, end + reach)
            retime(data, walk, timed, stop)
            reached, is_taken = _judge(data, walk, prices, window, begin, end, stop, allowance)
            effort, timed = effort + 80 + 15 * (reached - begin + max(0, stop - timed)), max(timed, stop)
            if is_taken:
                for position in range(begin, end):
                    walk.visits[position] = walk.trial[position]
                timed, scan_end = horizon if reach >= horizon else end, 0
                retime(data, walk, begin, timed)
                survey(data, guide, walk, prices, begin, end, worst)
                effort += 15 * (timed - begin + end - begin)
                if timed == horizon:
                    _note_score(data, walk, horizon)
        retime(data, walk, timed, horizon)
        _note_score(data, walk, horizon)
    return effort


@helper
def _note_score(data: MachineData, walk: Walk, horizon: int) -> None:
    write_score(data, load_machine(walk.trail, horizon), load_costs(walk.trail, horizon), walk.score)
    if horizon == len(data.jobs) and is_better(walk.score, walk.best_score):
        _keep_as_best(walk)


@helper
def _judge(
    data: MachineData, walk: Walk, prices: Floats, window: Window, begin: int, end: int, stop: int, allowance: float
) -> tuple[int, bool]:
    """How far a move was followed, up to `stop`, and whether it raises the energy by less than `allowance`.

    Past the change the two sequences run the same jobs, so the delay times the slope tells early of most
    bad moves. That guess leans towards the move: it may lose a good one, but never takes a bad one.
    """
    machine, costs = load_machine(walk.trail, begin), load_costs(walk.trail, begin)
    worst = load_costs(walk.trail, window.horizon).lateness
    for position in range(begin, stop):
        if position >= end and (position - end) % _CHECK_EVERY == 0:
            old, old_costs = load_machine(walk.trail, position), load_costs(walk.trail, position)
            if machine.family == old.family and machine.tool == old.tool and machine.lightened == old.lightened:
                rise = summed_price(prices, costs, old_costs) + prices[LATENESS] * max(0, costs.lateness - worst)
                is_level = machine.time == old.time and machine.dirt == old.dirt
                if is_level and (prices[LATENESS] == 0 or old_costs.lateness < worst):
                    return position, rise < allowance
                delay = worked(data, machine) - walk.trail[position, WORKED]
                if machine.dirt < old.dirt:
                    delay -= data.cleaning_time
                hope = walk.spots[position]["slope"] * delay * (0.5 if delay > 0 else 2.0)
                if old_costs.lateness == worst:
                    hope -= prices[LATENESS] * max(0, worst - costs.lateness)
                if rise + hope >= allowance:
                    return position, False
        visit = walk.trial[position] if position < end else walk.visits[position]
        machine, costs = advance(data, machine, costs, visit, position)
    return stop, _final_rise(data, walk, prices, window, stop, machine, costs) < allowance


@helper
def _final_rise(
    data: MachineData, walk: Walk, prices: Floats, window: Window, stop: int, machine: MachineState, costs: Costs
) -> float:
    old, old_costs, count = load_machine(walk.trail, stop), load_costs(walk.trail, stop), len(data.jobs)
    rise = summed_price(prices, costs, old_costs)
    worst = max(costs.lateness, machine.time + window.worst_beyond)
    rise += prices[LATENESS] * (worst - max(old_costs.lateness, old.time + window.worst_beyond))
    if stop == count:
        (makespan, final), (old_makespan, old_final) = tear_down(data, machine), tear_down(data, old)
        return float(rise + prices[MAKESPAN] * (makespan - old_makespan) + prices[SETUP] * (final - old_final))
    spot, new_time, old_time = walk.spots[stop], worked(data, machine), walk.trail[stop, WORKED]
    owed = cleaning_share(data, machine.dirt - old.dirt)
    rise += spot["slope"] * (new_time - old_time + owed) + (prices[SETUP] + prices[TADC] * stop * (count - stop)) * owed
    overrun = max(new_time, spot["latest"]) - max(old_time, spot["latest"])
    return float(rise + prices[OVERRUN_PRICE] * overrun)
