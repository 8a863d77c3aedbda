"""Ruin and recreate, after Christiaens and Vanden Berghe (2020): the move that changes which line runs which batch.

It removes short strings of jobs from several lines at about one time, and inserts them again where each costs least.
An exchange of batches has to be right at once; here, each insertion adapts to the ones before it.

The work is done in a draft, a chain that has a window of each of those lines. Its timing ignores `after` and holds,
and charges what follows a window its marginal cost. The result is a list of edits, to be timed like any other move.
"""

from runorder.engine.extensions import NO_HOLD
from runorder.engine.jit import helper, subroutine
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import CANNOT
from runorder.engine.rng import below, chance
from runorder.engine.visits import ACTIVITY, STOPS, job_of
from runorder.solver.search.memetic.chain import (
    Chain,
    copy_slots,
    delay_against,
    first_ending_after,
    line_total,
    load_state,
    retime,
)
from runorder.solver.search.memetic.estimate import REJECT
from runorder.solver.search.memetic.instance import Instance, RareRules, at, cell, to_clock
from runorder.solver.search.memetic.moves import FRACTION_BITS, Neighbourhood, Trial, drawn_line, movable, relative_of
from runorder.solver.search.memetic.step import Prices, changeover_time, step

_REMOVED = -1  # as a visit
_FRACTIONS = 1 << FRACTION_BITS


@subroutine
def rebuild(
    rules: RareRules | None,
    instance: Instance,
    prices: Prices,
    near: Neighbourhood,
    chain: Chain,
    trial: Trial,
    job: int,
    bias: float,
    allowance: float,
) -> tuple[int, int]:
    """Rebuild the lines around a job. Return the number of edits, whose visits are written, and the jobs timed.

    `rules` are the instance's `draft_rules`. It gives up, with no edits, once the change seems to pass `allowance`.
    """
    ruin, draft = near.ruin, trial.draft
    windows, blocks = _ruin(rules, instance, near, chain, trial, job, ruin.disorder * prices.length)
    if blocks == 0:
        return 0, 0
    slopes = 0.0
    for number in range(windows):
        slopes += _close_gaps(rules, instance, prices, chain, trial, number, bias)
    steps = retime(rules, instance, prices, draft)
    gain, left = -_change(trial, windows, bias), at(trial.blocks, blocks - 1)["end"]
    hope = ruin.foresight * gain / left
    # The gaps make time look free to the first jobs, though the last ones need it.
    price = bias + ruin.time_price + ruin.slope_price * slopes / windows
    for _ in range(blocks):
        block = at(trial.blocks, 0)
        for index in range(1, blocks):
            block = at(trial.blocks, index) if at(trial.blocks, index)["date"] < block["date"] else block
        block["date"], left = REJECT, left - block["end"] + block["begin"]
        steps += _insert(rules, instance, prices, near, trial, windows, block["begin"], block["end"], price)
        steps += retime(rules, instance, prices, draft)
        if _change(trial, windows, bias) + hope * left > allowance:
            return 0, steps
    return _write_edits(chain, trial, windows, bias), steps


@helper
def _ruin(
    rules: RareRules | None,
    instance: Instance,
    near: Neighbourhood,
    chain: Chain,
    trial: Trial,
    job: int,
    disorder: float,
) -> tuple[int, int]:
    """Open windows and mark strings in them as removed. Return the number of windows, and of blocks to insert."""
    ruin, rng, draft = near.ruin, trial.rng_state, trial.draft
    line, position = at(chain.places, job)["line"], at(chain.places, job)["position"]
    first, last = movable(chain, line)
    if not first <= position < last or (rules is not None and line == rules.skip_line):
        return 0, 0
    time, windows, blocks, removed = cell(chain.slots, line, position)["end"], 0, 0, 0
    strings = ruin.fewest_strings + below(rng, 1 + ruin.most_strings - ruin.fewest_strings)
    joining = ruin.joining * chance(rng, ruin.with_blocks)
    for string in range(strings + ruin.spare_lines):
        middle = position
        if string:
            source = job_of(at(trial.removed, below(rng, removed))) if removed else job
            is_related = chance(rng, ruin.related)
            if is_related:
                source = relative_of(instance, near, source, 0, below(rng, 2 * ruin.reach) - ruin.reach)
                if source < 0 or (rules is not None and at(chain.places, source)["line"] == rules.skip_line):
                    continue
            line = at(chain.places, source)["line"] if is_related else drawn_line(near, source, below(rng, _FRACTIONS))
            middle = first_ending_after(chain, line, time)
            position = middle + below(rng, ruin.reach) - below(rng, ruin.reach)
            position = at(chain.places, source)["position"] if is_related else position
        number = 0
        while number < windows and at(trial.edits, number)["line"] != line:
            number += 1
        if number == len(trial.edits):
            continue
        if number == windows:
            _open_window(near, chain, trial, number, line, middle)
            windows += 1
        row = at(draft.rows, line)
        length = (1 + below(rng, ruin.longest_string)) * (string < strings)
        first, family = position - below(rng, length), -1
        for index in range(max(row["first"], first), min(first + length, row["size"] - row["kept"])):
            visit, before, family = cell(draft.visits, line, index), family, -1
            if visit == _REMOVED or _is_tied(rules, instance, visit):
                continue
            family = at(instance.jobs, job_of(visit))["family"]
            if family != before or not chance(rng, joining):
                block, blocks = at(trial.blocks, blocks), blocks + 1
                block["begin"] = removed
                block["date"] = at(near.dates, job_of(visit)) + below(rng, _FRACTIONS) * disorder / _FRACTIONS
            trial.removed[removed], draft.visits[line, index], removed = visit & ~STOPS, _REMOVED, removed + 1
            at(trial.blocks, blocks - 1)["end"] = removed
    return windows, blocks


@helper
def _is_tied(rules: RareRules | None, instance: Instance, visit: int) -> bool:
    """Whether the job has a tie that the draft doesn't see: `after`, or the weight activity."""
    if rules is None:
        return False
    job = at(instance.data.jobs, job_of(visit))
    return bool(visit & ACTIVITY != 0 or job["preds_from"] < job["succs_to"])


@helper
def _open_window(near: Neighbourhood, chain: Chain, trial: Trial, number: int, line: int, middle: int) -> None:
    """Copy a line's visits around a position to the draft. The last few are timed, but stay as they are."""
    ruin, edit, row, (first, last) = (
        near.ruin,
        at(trial.edits, number),
        at(trial.draft.rows, line),
        movable(chain, line),
    )
    middle = min(last, max(first, middle))
    begin, last = max(first, middle - ruin.before), min(last, middle + ruin.after)
    end = min(at(chain.rows, line)["size"], last + ruin.margin)
    edit["line"], edit["begin"], edit["end"], edit["change"] = (
        line,
        begin,
        end,
        cell(chain.slots, line, middle)["slope"],
    )
    row["first"], row["size"], row["kept"] = begin, end, end - last
    for position in range(begin, end):
        trial.draft.visits[line, position] = cell(chain.visits, line, position)


@helper
def _close_gaps(
    rules: RareRules | None, instance: Instance, prices: Prices, chain: Chain, trial: Trial, number: int, bias: float
) -> float:
    """Make a window ready to be timed, and note its old energy. Return the marginal cost of time in its middle."""
    edit, draft = at(trial.edits, number), trial.draft
    line, size = edit["line"], edit["begin"]
    row, own, rest = at(draft.rows, line), at(chain.rows, line), at(draft.aside, line)
    while size < edit["end"] and cell(draft.visits, line, size) != _REMOVED:
        size += 1
    row["stale"] = size
    copy_slots(rules, chain, draft, line, max(0, edit["begin"] - 1), size + 1)
    for position in range(size, edit["end"]):
        visit = cell(draft.visits, line, position)
        draft.visits[line, size], size = visit, size + (visit != _REMOVED)
    row["size"], row["aside_from"], row["aside"] = size, line, 1
    rest["slope"], rest["latest"] = cell(chain.slots, line, edit["end"])["slope"], NEVER
    if edit["end"] == own["size"]:
        row["aside"], rest["latest"] = own["aside"], at(chain.aside, own["aside_from"] * (own["aside"] > 0))["latest"]
    old = load_state(rules, chain, line, edit["end"])
    edit["estimate"] = line_total(instance, prices, draft, line, old, edit["end"])[0] + bias * old.busy
    return float(edit["change"])


@helper
def _change_of(trial: Trial, number: int, bias: float) -> float:
    edit = at(trial.edits, number)
    row = at(trial.draft.rows, edit["line"])
    return float(row["total"] + bias * cell(trial.draft.slots, edit["line"], row["size"])["busy"] - edit["estimate"])


@helper
def _change(trial: Trial, windows: int, bias: float) -> float:
    change = 0.0
    for number in range(windows):
        change += _change_of(trial, number, bias)
    return change


@helper
def _insert(
    rules: RareRules | None,
    instance: Instance,
    prices: Prices,
    near: Neighbourhood,
    trial: Trial,
    windows: int,
    begin: int,
    end: int,
    price: float,
) -> int:
    """Put the removed visits [begin, end) where they cost least, with `price` on busy time. Return the jobs timed.

    Every place gets an optimistic estimate first. Then the best one is timed, and those that may still beat it.
    """
    draft, first, count, top = trial.draft, job_of(at(trial.removed, begin)), 0, 0
    job, tables = at(instance.jobs, first), (instance.matrices, instance.families)
    per_end = prices.completion + prices.weighted_completion * job["weight"]
    per_late, least = prices.tardiness + prices.weighted_tardiness * job["weight"], REJECT
    for number in range(windows):
        line, run = at(trial.edits, number)["line"], 0
        for index in range(begin, end):
            own = cell(instance.tasks, line, job_of(at(trial.removed, index)))["run"]
            run = CANNOT if CANNOT in (own, run) else run + own
        row, task, table = at(draft.rows, line), cell(instance.tasks, line, first), at(instance.lines, line)["table"]
        last = row["size"] - row["kept"]
        for position in range(row["first"], last + 1 if run != CANNOT else 0):
            slot, after = cell(draft.slots, line, position), cell(draft.slots, line, min(row["size"], position + 1))
            is_inside = max(row["first"], slot["batch_begin"]) < position and slot["family"] != job["family"]
            if position < last and (is_inside or after["time"] < task["release"] - prices.length):
                continue
            into = abs(changeover_time(*tables, table, slot["family"], job["family"]))
            detour = abs(changeover_time(*tables, table, job["family"], after["family"]))
            detour -= abs(changeover_time(*tables, table, slot["family"], after["family"]))
            detour *= position < row["size"]
            delay = max(into, task["release"] - slot["time"])
            finish = to_clock(instance, at(instance.lines, line), slot["time"] + delay + task["run"])
            tardiness = per_late * max(0, finish - job["due"])
            cost = tardiness + per_end * finish + price * run + (price + prices.setup) * (into + detour)
            cost += near.ruin.optimism * slot["slope"] * (delay + run + detour)
            place = at(trial.insertions, count)
            place["line"], place["position"], place["cost"] = line, position, cost
            top, least, count = count if cost < least else top, min(least, cost), count + 1
            if tardiness > least + near.ruin.patience * prices.length:
                break
    steps = count // 3
    best, least = at(trial.insertions, top), REJECT
    for index in range(count):
        place = at(trial.insertions, top if index == 0 else 0 if index == top else index)
        if place["cost"] < least:
            line, position = place["line"], place["position"]
            cost, timed = _cost_at(
                rules, instance, prices, trial, line, position, begin, end, price, least, near.ruin.optimism
            )
            best, least, steps = place if cost < least else best, min(least, cost), steps + timed
    row, visits = at(draft.rows, best["line"]), draft.visits[best["line"]]
    for position in range(row["size"] - 1, best["position"] - 1, -1):
        visits[position + end - begin] = at(visits, position)
    for index in range(begin, end):
        visits[best["position"] + index - begin] = at(trial.removed, index)
    row["size"], row["stale"] = row["size"] + end - begin, best["position"]
    return steps


@helper
def _cost_at(
    rules: RareRules | None,
    instance: Instance,
    prices: Prices,
    trial: Trial,
    line: int,
    position: int,
    begin: int,
    end: int,
    price: float,
    limit: float,
    optimism: float,
) -> tuple[float, int]:
    """The cost of an insertion, and the jobs timed. Once it seems to reach `limit`, the rest is estimated."""
    draft = trial.draft
    size, state, following = at(draft.rows, line)["size"], load_state(rules, draft, line, position), position
    for index in range(begin, end):
        state = step(rules, instance, prices, line, state, at(trial.removed, index), NO_HOLD, 0, 0)[0]
    while following < size:
        state = step(rules, instance, prices, line, state, cell(draft.visits, line, following), NO_HOLD, 0, 0)[0]
        following += 1
        slot = cell(draft.slots, line, following)
        delay = delay_against(instance, line, state, slot)
        cost = state.cost - slot["cost"] + price * (state.busy - slot["busy"]) + optimism * slot["slope"] * delay
        if cost >= limit or delay == 0:
            return cost, end - begin + following - position
    cost = line_total(instance, prices, draft, line, state, 1)[0] - at(draft.rows, line)["total"]
    return cost + price * (state.busy - cell(draft.slots, line, size)["busy"]), end - begin + size - position


@helper
def _write_edits(chain: Chain, trial: Trial, windows: int, bias: float) -> int:
    """Cut each window down to the visits that have changed, and keep those that have any."""
    edits = 0
    for number in range(windows):
        window, change = at(trial.edits, number), _change_of(trial, number, bias)
        line, begin, end = window["line"], window["begin"], window["end"]
        visits, first, last = trial.draft.visits[line], begin, at(trial.draft.rows, line)["size"]
        while first < last and begin < end and at(visits, first) == cell(chain.visits, line, begin):
            first, begin = first + 1, begin + 1
        while first < last and begin < end and at(visits, last - 1) == cell(chain.visits, line, end - 1):
            last, end = last - 1, end - 1
        if first < last or begin < end:
            edit = at(trial.edits, edits)
            edit["line"], edit["begin"], edit["end"], edit["length"] = line, begin, end, last - first
            edit["estimate"] = change
            for index in range(first, last):
                trial.visits[edits, index - first] = at(visits, index)
            edits += 1
    return edits
