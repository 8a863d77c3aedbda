"""Inserts a block of removed jobs where it costs least in a rebuild's draft.

`price` is a surcharge on busy time. Without it, the gaps would make time look free to the first blocks.
"""

from runorder.engine.extensions import NO_HOLD
from runorder.engine.indexing import at, cell
from runorder.engine.jit import Records, helper
from runorder.engine.plant_data import CANNOT
from runorder.engine.visits import job_of
from runorder.solver.search.memetic.chain import delay_against, line_total, load_state
from runorder.solver.search.memetic.estimate import REJECT
from runorder.solver.search.memetic.instance import Instance, RareRules, to_clock
from runorder.solver.search.memetic.moves import Trial, movable
from runorder.solver.search.memetic.parameters import Ruin
from runorder.solver.search.memetic.step import Prices, changeover_time, step

_ESTIMATES_PER_STEP = 3  # take as long as timing one job


@helper
def insert(
    rules: RareRules | None,
    instance: Instance,
    prices: Prices,
    ruin: Ruin,
    trial: Trial,
    windows: int,
    block: Records,
    price: float,
) -> int:
    """The place with the best estimate is timed first, and then those that may still beat it. Return the jobs timed."""
    count, top = _estimate_places(instance, prices, ruin, trial, windows, block, price)
    best, least, steps = at(trial.insertions, top), REJECT, count // _ESTIMATES_PER_STEP
    for index in range(count):
        place = at(trial.insertions, top if index == 0 else 0 if index == top else index)
        if place["cost"] < least:
            cost, timed = _time_place(rules, instance, prices, ruin, trial, place, block, price, least)
            best, least, steps = place if cost < least else best, min(least, cost), steps + timed
    row, visits = at(trial.draft.rows, best["line"]), trial.draft.visits[best["line"]]
    length = block["end"] - block["begin"]
    for position in range(row["size"] - 1, best["position"] - 1, -1):
        visits[position + length] = at(visits, position)
    for index in range(length):
        visits[best["position"] + index] = at(trial.removed, block["begin"] + index)
    row["size"], row["stale"] = row["size"] + length, best["position"]
    return steps


@helper
def _estimate_places(
    instance: Instance, prices: Prices, ruin: Ruin, trial: Trial, windows: int, block: Records, price: float
) -> tuple[int, int]:
    """List the places with an optimistic cost. Return their number, and the index of the cheapest.

    It leaves out the places inside another family's batch, those long before the release, and those far too late.
    The block's own line is among the windows, and a window's last place is never left out, so there is always one.
    """
    draft, first, tables = (
        trial.draft,
        job_of(at(trial.removed, block["begin"])),
        (instance.matrices, instance.families),
    )
    job, count, top, least = at(instance.jobs, first), 0, 0, REJECT
    per_end = prices.completion + prices.weighted_completion * job["weight"]
    per_late = prices.tardiness + prices.weighted_tardiness * job["weight"]
    for number in range(windows):
        line, run = at(trial.edits, number)["line"], 0
        for index in range(block["begin"], block["end"]):
            own = cell(instance.tasks, line, job_of(at(trial.removed, index)))["run"]
            run = CANNOT if CANNOT in (own, run) else run + own
        task, table = cell(instance.tasks, line, first), at(instance.lines, line)["table"]
        (begin, last), size = movable(draft, line), at(draft.rows, line)["size"]
        for position in range(begin, last + 1 if run != CANNOT else 0):
            slot, after = cell(draft.slots, line, position), cell(draft.slots, line, min(size, position + 1))
            is_inside = max(begin, slot["batch_begin"]) < position and slot["family"] != job["family"]
            if position < last and (is_inside or after["time"] < task["release"] - prices.length):
                continue
            into = abs(changeover_time(*tables, table, slot["family"], job["family"]))
            detour = abs(changeover_time(*tables, table, job["family"], after["family"]))
            detour = (detour - abs(changeover_time(*tables, table, slot["family"], after["family"]))) * (
                position < size
            )
            delay = max(into, task["release"] - slot["time"])
            end = to_clock(instance, at(instance.lines, line), slot["time"] + delay + task["run"])
            tardiness = per_late * max(0, end - job["due"])
            cost = tardiness + per_end * end + price * run + (price + prices.setup) * (into + detour)
            cost += ruin.optimism * slot["slope"] * (delay + run + detour)
            place = at(trial.insertions, count)
            place["line"], place["position"], place["cost"] = line, position, cost
            top, least, count = count if cost < least else top, min(least, cost), count + 1
            if tardiness > least + ruin.patience * prices.length:
                break
    return count, top


@helper
def _time_place(
    rules: RareRules | None,
    instance: Instance,
    prices: Prices,
    ruin: Ruin,
    trial: Trial,
    place: Records,
    block: Records,
    price: float,
    limit: float,
) -> tuple[float, int]:
    """The cost of an insertion, and the jobs timed. It gives up once the cost seems to reach `limit`."""
    draft, line, steps = trial.draft, place["line"], block["end"] - block["begin"]
    row, state = at(draft.rows, line), load_state(rules, draft, line, place["position"])
    for index in range(block["begin"], block["end"]):
        state = step(rules, instance, prices, line, state, at(trial.removed, index), NO_HOLD, 0, 0)[0]
    for position in range(place["position"], row["size"]):
        state = step(rules, instance, prices, line, state, cell(draft.visits, line, position), NO_HOLD, 0, 0)[0]
        slot, steps = cell(draft.slots, line, position + 1), steps + 1
        delay = delay_against(instance, line, state, slot)
        cost = state.cost - slot["cost"] + price * (state.busy - slot["busy"]) + ruin.optimism * slot["slope"] * delay
        if cost >= limit or delay == 0:
            return cost, steps
    cost = line_total(instance, prices, draft, line, state, row["size"] + 1)[0] - row["total"]
    return cost + price * (state.busy - cell(draft.slots, line, row["size"])["busy"]), steps
