"""The annealing's kernel: random moves, accepted by the Metropolis criterion.

The energy is the sum of the metrics and the deadline overrun, weighted by `prices`. The acceptance threshold is drawn
before a move is evaluated, so most moves are rejected by a constant-time estimate or a partial evaluation. A sweep goes
through the positions from the front, so the jobs after an accepted move need to be retimed only when the sweep reaches
them.
"""

from typing import NamedTuple

from runorder.engine.costs import LATENESS, MAKESPAN, OVERRUN_PRICE, SETUP, TADC, Costs, summed_price
from runorder.engine.jit import Floats, helper, kernel, subroutine
from runorder.engine.labels import load_machine
from runorder.engine.machine_data import MachineData, cleaning_share
from runorder.engine.rng import below, chance, exponential
from runorder.engine.step import MachineState, advance, is_better, tear_down, write_score
from runorder.solver.heuristics.annealing.chain import WORKED, Chain, load_costs, retime, worked
from runorder.solver.heuristics.annealing.estimate import EstimateData, estimate, update_summaries
from runorder.solver.heuristics.annealing.moves import (
    block_end,
    change_decisions,
    draw_scan,
    exchange,
    move_activity,
    reverse,
)

_CHECK_EVERY = 4  # positions timed between two checks of whether a move can be rejected early
_ACTIVITY_MOVES = 3  # moves of the weight activity per sweep
_ESTIMATE_MARGIN = 0.3  # added to estimates, in temperatures, since they undervalue an already optimised sequence
_UNFILTERED_PERCENT = 2  # the percentage of scans that skip the estimate, which cannot see a move's effect on cleanings
_DECISION_PERCENT = 8  # the chance of changing a cleaning or an operation order instead of the job order
_REVERSAL_PERCENT = 15  # the chance of a reversal, where those are allowed
# When rejecting early, the estimated cost of a delay is scaled down and the gain from finishing earlier is scaled up.
_DELAY_FACTOR, _GAIN_FACTOR = 0.5, 2.0


class Window(NamedTuple):
    """The positions [low, high) in which moves are made, and how far their effects are timed exactly."""

    low: int
    high: int
    horizon: int  # the effect on the jobs from this position on is estimated from the slope alone
    lookahead: int  # the same holds for the jobs more than this many positions after a move
    lateness_beyond: int  # the maximum lateness beyond the horizon, minus the time at the horizon


@kernel
def restart(data: MachineData, estimate_data: EstimateData, chain: Chain, prices: Floats) -> None:
    """Start the chain from the sequence in `chain.visits`."""
    count = len(data.jobs)
    retime(data, chain, 0, count)
    update_summaries(data, estimate_data, chain, prices, 0, count, load_costs(chain.prefixes, count).lateness)
    write_score(data, load_machine(chain.prefixes, count), load_costs(chain.prefixes, count), chain.score)
    _keep_as_best(chain)


@helper
def _keep_as_best(chain: Chain) -> None:
    for index in range(len(chain.score)):
        chain.best_score[index] = chain.score[index]
    for position in range(len(chain.visits)):
        chain.best_visits[position] = chain.visits[position]


@kernel
def sweep(
    data: MachineData,
    estimate_data: EstimateData,
    chain: Chain,
    prices: Floats,
    window: Window,
    temperature: float,
    times: int,
) -> int:
    """Make `times` sweeps over the window, trying moves at each position in turn. Return the work done.

    If the horizon is before the end of the sequence, scores cover only the jobs up to it, and the best sequence is not
    recorded.
    """
    low, high, horizon, lookahead, _ = window
    has_decisions, effort = data.early_cleaning_pays or len(data.tool_setup) > 1, 0
    for _ in range(times):
        timed, worst = horizon, load_costs(chain.prefixes, horizon).lateness
        update_summaries(data, estimate_data, chain, prices, low, horizon, worst)
        effort += 30 * (horizon - low)
        at, turn = low, -_ACTIVITY_MOVES if data.has_activity else 0
        j, length, k, scan_end, margin = 0, 0, 0, 0, 0.0
        while at < high:
            local_temperature = temperature * chain.summaries[at]["temperature_factor"]
            threshold, begin, end, reach = local_temperature * exponential(chain.rng_state), 0, 0, lookahead
            while k < scan_end and begin == end:
                m = block_end(chain, k, length, high)
                if estimate(data, chain.summaries, prices, at, j, k, m) + margin < threshold:
                    begin, end = exchange(data, chain, at, j, k, m, low, high)
                k, effort = k + 1, effort + 25
            if begin == end:
                turn, effort = turn + 1, effort + 60
                if turn <= 0:  # these moves come first, because they need the whole sequence to be timed
                    begin, end = move_activity(chain, low + below(chain.rng_state, high - low), low, high)
                    reach = horizon
                elif turn > chain.summaries[at]["scans"]:
                    at, turn = at + 1, 0
                elif at == high - 1 or (has_decisions and chance(chain.rng_state, _DECISION_PERCENT)):
                    begin, end = change_decisions(data, chain, at, low, high)
                elif estimate_data.may_reverse and chance(chain.rng_state, _REVERSAL_PERCENT):
                    begin, end = reverse(data, chain, at, high)
                else:
                    j, length, k, scan_end = draw_scan(chain, at, high)
                    margin = (
                        -1e300 if chance(chain.rng_state, _UNFILTERED_PERCENT) else _ESTIMATE_MARGIN * local_temperature
                    )
                if begin == end:
                    continue

            stop = min(horizon, end + reach)
            retime(data, chain, timed, stop)
            reached, is_accepted = _evaluate_move(data, chain, prices, window, begin, end, stop, threshold)
            effort, timed = effort + 80 + 15 * (reached - begin + max(0, stop - timed)), max(timed, stop)
            if is_accepted:
                for position in range(begin, end):
                    chain.visits[position] = chain.trial[position]
                timed, scan_end = horizon if reach >= horizon else end, 0
                retime(data, chain, begin, timed)
                update_summaries(data, estimate_data, chain, prices, begin, end, worst)
                effort += 15 * (timed - begin + end - begin)
                if timed == horizon:
                    _record_score(data, chain, horizon)
        retime(data, chain, timed, horizon)
        _record_score(data, chain, horizon)
    return effort


@subroutine
def _record_score(data: MachineData, chain: Chain, horizon: int) -> None:
    write_score(data, load_machine(chain.prefixes, horizon), load_costs(chain.prefixes, horizon), chain.score)
    if horizon == len(data.jobs) and is_better(chain.score, chain.best_score):
        _keep_as_best(chain)


@helper
def _evaluate_move(
    data: MachineData, chain: Chain, prices: Floats, window: Window, begin: int, end: int, stop: int, threshold: float
) -> tuple[int, bool]:
    """Time a move up to `stop` at most. Return the position reached, and whether its delta is below `threshold`.

    After the changed range both sequences run the same jobs, so the delay times the slope estimates the remaining delta
    and rejects most bad moves early. The estimate is biased in the move's favour and is used only to reject: it may
    lose a good move, but never accepts a bad one.
    """
    machine, costs = load_machine(chain.prefixes, begin), load_costs(chain.prefixes, begin)
    worst = load_costs(chain.prefixes, window.horizon).lateness
    for position in range(begin, stop):
        if position >= end and (position - end) % _CHECK_EVERY == 0:
            old, old_costs = load_machine(chain.prefixes, position), load_costs(chain.prefixes, position)
            if machine.family == old.family and machine.tool == old.tool and machine.lightened == old.lightened:
                delta = summed_price(prices, costs, old_costs) + prices[LATENESS] * max(0, costs.lateness - worst)
                is_tied = machine.time == old.time and machine.dirt == old.dirt
                if is_tied and (prices[LATENESS] == 0 or old_costs.lateness < worst):
                    return position, delta < threshold
                delay = worked(data, machine) - chain.prefixes[position, WORKED]
                if machine.dirt < old.dirt:
                    delay -= data.cleaning_time
                tail_estimate = (
                    chain.summaries[position]["slope"] * delay * (_DELAY_FACTOR if delay > 0 else _GAIN_FACTOR)
                )
                if old_costs.lateness == worst:
                    tail_estimate -= prices[LATENESS] * max(0, worst - costs.lateness)
                if delta + tail_estimate >= threshold:
                    return position, False
        visit = chain.trial[position] if position < end else chain.visits[position]
        machine, costs = advance(data, machine, costs, visit, position)
    return stop, _final_delta(data, chain, prices, window, stop, machine, costs) < threshold


@helper
def _final_delta(
    data: MachineData, chain: Chain, prices: Floats, window: Window, stop: int, machine: MachineState, costs: Costs
) -> float:
    """The change in energy of a move that is timed up to `stop`. The effect on any later jobs is estimated."""
    old, old_costs, count = load_machine(chain.prefixes, stop), load_costs(chain.prefixes, stop), len(data.jobs)
    delta = summed_price(prices, costs, old_costs)
    worst = max(costs.lateness, machine.time + window.lateness_beyond)
    delta += prices[LATENESS] * (worst - max(old_costs.lateness, old.time + window.lateness_beyond))
    if stop == count:
        (makespan, final), (old_makespan, old_final) = tear_down(data, machine), tear_down(data, old)
        return float(delta + prices[MAKESPAN] * (makespan - old_makespan) + prices[SETUP] * (final - old_final))
    summary, new_time, old_time = chain.summaries[stop], worked(data, machine), chain.prefixes[stop, WORKED]
    cleaning_delta = cleaning_share(data, machine.dirt - old.dirt)
    delta += (
        summary["slope"] * (new_time - old_time + cleaning_delta)
        + (prices[SETUP] + prices[TADC] * stop * (count - stop)) * cleaning_delta
    )
    overrun = max(new_time, summary["latest_start"]) - max(old_time, summary["latest_start"])
    return float(delta + prices[OVERRUN_PRICE] * overrun)
