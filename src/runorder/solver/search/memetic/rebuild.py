"""Ruin and recreate, after Christiaens and Vanden Berghe (2020): the move that changes which line runs which batch.

An exchange of batches has to be right at once. Here, each insertion adapts to the ones before it. The draft's timing
ignores `after` and holds, and charges what follows a window its marginal cost. So the result is only a list of edits,
to be timed like any other move.
"""

from runorder.engine.indexing import at, cell
from runorder.engine.jit import helper, subroutine
from runorder.engine.machine_data import NEVER
from runorder.engine.rng import exponential
from runorder.engine.visits import job_of
from runorder.solver.search.memetic.chain import Chain, copy_slots, line_total, load_state, retime
from runorder.solver.search.memetic.estimate import REJECT
from runorder.solver.search.memetic.insertion import insert
from runorder.solver.search.memetic.instance import Instance, RareRules
from runorder.solver.search.memetic.moves import Neighbourhood, Trial
from runorder.solver.search.memetic.ruin import REMOVED, remove_strings, removed_count
from runorder.solver.search.memetic.step import Prices
from runorder.solver.search.memetic.trial import copy_visits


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
    windows, blocks, slope = remove_strings(rules, instance, near, chain, trial, job)
    if blocks == 0:
        return 0, 0
    for number in range(windows):
        _close_gaps(rules, instance, prices, chain, trial, number, bias)
    for index in range(blocks):
        block, noise = at(trial.blocks, index), ruin.disorder * prices.length * exponential(trial.rng_state)
        block["date"] = at(near.dates, job_of(at(trial.removed, block["begin"]))) + noise
    steps, left = retime(rules, instance, prices, draft), removed_count(trial, blocks)
    expected = -ruin.foresight * _change(trial, 0, windows, bias) / left  # of each job that is still to come
    price = bias + ruin.time_price + ruin.slope_price * slope
    for _ in range(blocks):
        block = at(trial.blocks, 0)
        for index in range(1, blocks):
            block = at(trial.blocks, index) if at(trial.blocks, index)["date"] < block["date"] else block
        block["date"], left = REJECT, left - block["end"] + block["begin"]
        steps += insert(rules, instance, prices, ruin, trial, windows, block, price)
        steps += retime(rules, instance, prices, draft)
        if _change(trial, 0, windows, bias) + expected * left > allowance:
            return 0, steps
    return _write_edits(chain, trial, windows, bias), steps


@helper
def _close_gaps(
    rules: RareRules | None, instance: Instance, prices: Prices, chain: Chain, trial: Trial, number: int, bias: float
) -> None:
    """Make a window ready to be timed. Until the edits are written, its `estimate` is the energy that it had."""
    edit, draft = at(trial.edits, number), trial.draft
    line, size = edit["line"], edit["begin"]
    row, own, rest = at(draft.rows, line), at(chain.rows, line), at(draft.aside, line)
    while size < edit["end"] and cell(draft.visits, line, size) != REMOVED:
        size += 1
    row["stale"] = size
    copy_slots(rules, chain, draft, line, max(0, edit["begin"] - 1), size + 1)
    for position in range(size, edit["end"]):
        visit = cell(draft.visits, line, position)
        draft.visits[line, size], size = visit, size + (visit != REMOVED)
    row["size"], row["aside_from"], row["aside"] = size, line, own["aside"] + own["size"] - edit["end"]
    rest["slope"], rest["latest"] = cell(chain.slots, line, edit["end"])["slope"], NEVER
    if own["aside"] and edit["end"] == own["size"]:
        rest["latest"] = at(chain.aside, own["aside_from"])["latest"]
    old = load_state(rules, chain, line, edit["end"])
    edit["estimate"] = line_total(instance, prices, draft, line, old, edit["end"])[0] + bias * old.busy


@helper
def _change(trial: Trial, begin: int, end: int, bias: float) -> float:
    """That of the energy in these windows."""
    change = 0.0
    for number in range(begin, end):
        edit = at(trial.edits, number)
        row = at(trial.draft.rows, edit["line"])
        change += row["total"] + bias * cell(trial.draft.slots, edit["line"], row["size"])["busy"] - edit["estimate"]
    return change


@helper
def _write_edits(chain: Chain, trial: Trial, windows: int, bias: float) -> int:
    """Cut each window down to the visits that have changed, and keep those that have any."""
    edits = 0
    for number in range(windows):
        window, change = at(trial.edits, number), _change(trial, number, number + 1, bias)
        line, begin, end = window["line"], window["begin"], window["end"]
        visits, last = trial.draft.visits[line], at(trial.draft.rows, line)["size"]
        while begin < min(last, end) and at(visits, begin) == cell(chain.visits, line, begin):
            begin += 1
        while begin < min(last, end) and at(visits, last - 1) == cell(chain.visits, line, end - 1):
            last, end = last - 1, end - 1
        if begin < max(last, end):
            edit = at(trial.edits, edits)
            edit["line"], edit["begin"], edit["end"], edit["estimate"] = line, begin, end, change
            edit["length"], edits = copy_visits(trial.draft, trial.visits[edits], 0, line, begin, last), edits + 1
    return edits
