"""Chooses the holds of a move's visits, by the timing algorithm of Garey, Tarjan and Wilfong (1988).

In working time, a job's cost is a convex function of the idle time before it in all. The least cost of the jobs so far,
as a function of that idle time, is then kept as a heap of its breakpoints. Only the first job of each block is held, so
the rest of a block follows when a later move shortens it.
"""

from runorder.engine.extensions import NO_HOLD
from runorder.engine.indexing import at, cell
from runorder.engine.jit import Records, helper
from runorder.engine.machine_data import NEVER
from runorder.engine.rng import chance, mostly_small
from runorder.engine.visits import job_of
from runorder.solver.search.memetic.chain import Chain, first_changeable, load_state, ready_time
from runorder.solver.search.memetic.instance import Instance, RareRules, period_at, to_clock, to_worked
from runorder.solver.search.memetic.moves import Trial
from runorder.solver.search.memetic.step import Prices, earliness_price, step
from runorder.solver.search.memetic.trial import copy_visits

_MARGIN_BEFORE, _MARGIN_AFTER = 24, 8  # the most jobs around an edit whose holds are chosen with it
_TIE = 1e-9


@helper
def choose_holds(
    rules: RareRules | None, instance: Instance, prices: Prices, chain: Chain, trial: Trial, number: int
) -> int:
    """Widen an edit by a random margin, mark its jobs with their holds, and return their number."""
    if rules is None:
        return 0
    if not rules.has_holds:
        return 0
    edit = trial.edits[number]
    if edit["line"] == rules.skip_line:
        for index in range(edit["length"]):
            trial.marks[job_of(trial.visits[number, index])]["hold"] = NO_HOLD
        return 0
    _widen(instance, chain, trial, number)
    _find_idle_times(rules, instance, prices, chain, trial, number)
    _write_holds(rules, instance, trial, number)
    return int(edit["length"])


@helper
def _widen(instance: Instance, chain: Chain, trial: Trial, number: int) -> None:
    """Towards the start it stops at the first job of a block, since the jobs before that have no reason to move."""
    edit, visits = trial.edits[number], trial.visits[number]
    line, begin, end, length = edit["line"], edit["begin"], edit["end"], edit["length"]
    first = max(first_changeable(instance, chain, line), begin - mostly_small(trial.rng_state, _MARGIN_BEFORE))
    for position in range(begin - 1, first, -1):
        if chain.places[job_of(chain.visits[line, position])]["hold"] != NO_HOLD:
            first = position
            break
    for index in range(length - 1, -1, -1):
        visits[index + begin - first] = visits[index]
    last = min(chain.rows[line]["size"], end + mostly_small(trial.rng_state, _MARGIN_AFTER))
    length += copy_visits(chain, visits, 0, line, first, begin)
    edit["begin"], edit["end"], edit["length"] = first, last, copy_visits(chain, visits, length, line, end, last)


@helper
def _find_idle_times(
    rules: RareRules, instance: Instance, prices: Prices, chain: Chain, trial: Trial, number: int
) -> None:
    """Write each trial job's start without idle time, and the idle time that is best if no later job minds."""
    edit, timing, idle, size = trial.edits[number], trial.timing, 0, 0
    line, last = edit["line"], edit["length"] - 1
    own, row, state = at(instance.lines, line), at(chain.rows, line), load_state(rules, chain, line, edit["begin"])
    count = row["size"] + row["aside"] + edit["length"] - edit["end"] + edit["begin"]
    # `tadc` may ask for longer holds than the due dates allow, so some moves do without it.
    tadc = prices.tadc if prices.tadc and chance(trial.rng_state, 50) else 0.0
    for index in range(last + 1):
        visit = trial.visits[number, index]
        job, ready = at(instance.jobs, job_of(visit)), ready_time(rules, instance, chain, line, job_of(visit), NO_HOLD)
        state, run = step(rules, instance, prices, line, state, visit, ready, 0, 0)
        place, idle = timing[index], idle + run.idle
        place["start"], place["body"], place["least_idle"], end = (
            run.start - idle,
            state.time - run.start,
            idle,
            state.time - idle,
        )
        if index == last and edit["end"] < row["size"]:  # it stands for the jobs that follow it
            kinks, after = cell(chain.rare_slots, line, edit["end"] - 1), cell(chain.slots, line, edit["end"])
            middle = cell(chain.slots, line, edit["end"] - 1)["rate"] + after["slope"]
            slope = max(0.0, middle + kinks["kink_above"])
            size = _push(timing, size, after["time"] - end, slope - middle + kinks["kink_below"])
        else:
            slope = prices.completion + prices.weighted_completion * run.weight
            slope += tadc * (2 * (edit["begin"] + index) + 1 - count)
            slope += cell(chain.slots, line, row["size"])["slope"] * (index == last)
            if job["due"] != NEVER:
                per_late = prices.tardiness + prices.weighted_tardiness * run.weight
                per_early = earliness_price(rules, instance, prices, job_of(visit))
                size, slope = (
                    _push(timing, size, to_worked(instance, own, job["due"]) - end, per_early + per_late),
                    slope + per_late,
                )
            if job["deadline"] != NEVER:
                size = _push(timing, size, to_worked(instance, own, job["deadline"]) - end, prices.overrun)
                slope += prices.overrun
            if slope < 0:  # only with `tadc`, for which the first jobs can't be too late
                latest = to_worked(instance, own, at(rules.jobs, job_of(visit))["latest_hold"])
                size, slope = _push(timing, size, max(latest - place["start"], 0), -slope), 0.0
        while size and timing[0]["weight"] <= slope + _TIE:
            slope -= timing[0]["weight"]
            size = _pop(timing, size)
        place["idle"] = place["least_idle"]
        if size:
            timing[0]["weight"] -= slope
            place["idle"] = max(place["idle"], timing[0]["breakpoint"])


@helper
def _write_holds(rules: RareRules, instance: Instance, trial: Trial, number: int) -> None:
    idle, timing, line = NEVER, trial.timing, at(instance.lines, trial.edits[number]["line"])
    for index in range(trial.edits[number]["length"] - 1, -1, -1):
        job, place = job_of(trial.visits[number, index]), timing[index]
        idle = min(idle, place["idle"])
        if instance.data.jobs[job]["unbroken"] and idle > place["least_idle"]:  # it has to end before the downtime
            closes = at(instance.downtime, period_at(instance, line, place["start"] + idle + 1))["worked"]
            idle = max(place["least_idle"], min(idle, closes - place["start"] - place["body"]))
        is_first = idle > max(place["least_idle"], timing[index - 1]["idle"] if index else 0)
        hold = min(to_clock(instance, line, place["start"] + idle), rules.jobs[job]["latest_hold"])
        trial.marks[job]["hold"] = hold if is_first else NO_HOLD


@helper
def _push(heap: Records, size: int, point: int, weight: float) -> int:
    """Add a breakpoint to the heap, whose top is the latest one. Return the new size."""
    at = size
    while at and heap[(at - 1) >> 1]["breakpoint"] < point:
        parent = heap[(at - 1) >> 1]
        heap[at]["breakpoint"], heap[at]["weight"] = parent["breakpoint"], parent["weight"]
        at = (at - 1) >> 1
    heap[at]["breakpoint"], heap[at]["weight"] = point, weight
    return size + 1


@helper
def _pop(heap: Records, size: int) -> int:
    size -= 1
    point, weight, at = heap[size]["breakpoint"], heap[size]["weight"], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and heap[child + 1]["breakpoint"] > heap[child]["breakpoint"]
        if heap[child]["breakpoint"] <= point:
            break
        heap[at]["breakpoint"], heap[at]["weight"] = heap[child]["breakpoint"], heap[child]["weight"]
        at = child
    heap[at]["breakpoint"], heap[at]["weight"] = point, weight
    return size
