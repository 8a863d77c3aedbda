"""Builds the visits of a move that has passed its estimate, times them, and puts them into the chain."""

from runorder.engine.extensions import NO_HOLD
from runorder.engine.indexing import at, cell
from runorder.engine.jit import Ints, Records, helper
from runorder.engine.machine_data import NO_TOOL
from runorder.engine.plant_data import CANNOT
from runorder.engine.rng import below, chance
from runorder.engine.visits import (
    ACTIVITY,
    CLEAN,
    CYCLE,
    NO_CLEANING,
    ending_on,
    first_tool,
    job_of,
    last_tool,
    share_tool,
    starting_on,
    with_cycle,
)
from runorder.solver.search.memetic.chain import (
    Chain,
    delay_against,
    is_skip_line,
    line_total,
    load_state,
    note_places,
    ready_time,
    slope_for,
    wait_on_link,
)
from runorder.solver.search.memetic.estimate import REJECT, Acceptance
from runorder.solver.search.memetic.instance import Instance, RareRules
from runorder.solver.search.memetic.moves import Move, Trial, movable
from runorder.solver.search.memetic.step import Prices, State, step

_CLEANING = CLEAN | CYCLE
_CLEANS_AT_JUNCTION, _CLEANINGS_STAY, _FREE_TOOLS = 10, 50, 15  # percent


@helper
def copy_visits(chain: Chain, visits: Ints, to: int, line: int, begin: int, end: int) -> int:
    for position in range(begin, end):
        visits[to + position - begin] = cell(chain.visits, line, position)
    return to + end - begin


@helper
def build(
    rules: RareRules | None, instance: Instance, chain: Chain, trial: Trial, number: int, recipe: Records
) -> bool:
    """Write an edit's visits. Return False if its line can't take one of them."""
    edit, visits = at(trial.edits, number), trial.visits[number]
    line, begin, end = edit["line"], edit["begin"], edit["end"]
    if rules is not None and recipe["kind"] < Move.CLEANING and line != rules.skip_line:
        first, last = movable(chain, line)  # the neighbours may get other tools and stops
        begin, end = max(first, begin - rules.has_tools), min(last, end + 1)
    length = copy_visits(chain, visits, 0, line, begin, edit["begin"])
    for index in range(edit["pieces"]):
        piece = cell(trial.pieces, number, index)
        piece["index"], length = length, copy_visits(chain, visits, length, piece["line"], piece["begin"], piece["end"])
        for place in range(piece["index"], length if piece["line"] != line else 0):
            visits[place] &= ~_CLEANING
            if cell(instance.tasks, line, job_of(visits[place]))["run"] == CANNOT:
                return False
    behind = length
    edit["length"] = copy_visits(chain, visits, length, line, edit["end"], end)
    edit["begin"], edit["end"] = begin, end
    if recipe["kind"] == Move.CLEANING:
        _change_cleaning(instance, trial, line, visits, length)
    _mend(rules, instance, chain, trial, number, recipe, behind)
    return True


@helper
def _change_cleaning(instance: Instance, trial: Trial, line: int, visits: Ints, length: int) -> None:
    """Add or remove a cleaning before the first or the last visit, and leave none before the others."""
    index = (length - 1) * below(trial.rng_state, 2)
    changed = _other_cleaning(instance, trial, line, visits[index])
    for other in range(length):
        visits[other] &= ~_CLEANING
    visits[index] = changed


@helper
def _other_cleaning(instance: Instance, trial: Trial, line: int, visit: int) -> int:
    cycles = at(instance.lines, line)["cycles"]
    if cycles == 1:
        return visit ^ CLEAN
    return with_cycle(visit, NO_CLEANING + below(trial.rng_state, cycles + 1))


@helper
def _mend(
    rules: RareRules | None, instance: Instance, chain: Chain, trial: Trial, number: int, recipe: Records, behind: int
) -> None:
    """Adapt the stops and the tools to the new order. `behind` is the index after the last piece."""
    if rules is None:
        return
    edit, visits, data, rng = at(trial.edits, number), trial.visits[number], instance.data, trial.rng_state
    line, begin, length, kind = edit["line"], edit["begin"], edit["length"], recipe["kind"]
    if kind == Move.ACTIVITY:
        visits[0] ^= ACTIVITY
        visits[length - 1] ^= ACTIVITY * (length > 1)
    elif kind == Move.TOOLS:
        _change_tools(instance, trial, visits, length)
    if kind >= Move.CLEANING or length == 0:
        return
    # The activity stays at its position, and a cleaning may be better left there too than moved with its job.
    staying = ACTIVITY * data.has_activity | _CLEANING * (data.early_cleaning_pays and chance(rng, _CLEANINGS_STAY))
    if staying:
        for index in range(length):
            visits[index] &= ~staying
        for position in range(begin, edit["end"]):
            stops = cell(chain.visits, line, position) & staying
            if stops:
                index = min(length - 1, position - begin)
                visits[index] = visits[index] & ~(_CLEANING * (stops & CLEAN != 0)) | stops
    if line == rules.skip_line:
        return
    previous = 0
    for piece in range(edit["pieces"] + 1):
        index = cell(trial.pieces, number, piece)["index"] if piece < edit["pieces"] else behind
        if rules.has_cycles and index < length and chance(rng, _CLEANS_AT_JUNCTION // 2):
            visits[index] = _other_cleaning(instance, trial, line, visits[index])
        if rules.has_tools and previous < index < length:
            held = last_tool(visits[index - 2]) if index > 1 else cell(chain.rare_slots, line, begin)["tool"]
            wanted = first_tool(visits[index + 1]) if index + 1 < length else NO_TOOL
            if index + 1 == length and edit["end"] < at(chain.rows, line)["size"]:
                wanted = first_tool(cell(chain.visits, line, edit["end"]))
            is_free = chance(rng, _FREE_TOOLS)
            share_tool(data, visits, index, NO_TOOL if is_free else held, NO_TOOL if is_free else wanted)
            previous = index


@helper
def _change_tools(instance: Instance, trial: Trial, visits: Ints, length: int) -> None:
    """Give one job another first or last operation, and let a neighbour share it."""
    data, rng, index = instance.data, trial.rng_state, (length - 1) // 2
    job = data.jobs[job_of(visits[index])]
    if job["tools_to"] - job["tools_from"] > 1:
        tool = data.job_tools[job["tools_from"] + below(rng, job["tools_to"] - job["tools_from"])]
        visits[index] = starting_on(visits[index], tool) if chance(rng, 50) else ending_on(visits[index], tool)
    index += below(rng, 2)
    if 0 < index < length:
        share_tool(data, visits, index, NO_TOOL, NO_TOOL)


@helper
def keeps_links(rules: RareRules | None, instance: Instance, chain: Chain, trial: Trial, edits: int) -> bool:
    """Whether no job comes before its predecessor on one line, or runs while that is skipped."""
    if rules is None:
        return True
    if not rules.has_links:
        return True
    trial.stamp[0] += 1
    for number in range(edits):
        for index in range(trial.edits[number]["length"]):
            mark = at(trial.marks, job_of(trial.visits[number, index]))
            mark["stamp"], mark["edit"], mark["index"] = trial.stamp[0], number, index
    for number in range(edits):
        edit = trial.edits[number]
        for index in range(edit["length"]):
            job = at(instance.data.jobs, job_of(trial.visits[number, index]))
            for slot in range(job["preds_from"], job["succs_to"]):
                other = at(instance.data.related, slot)
                mark, place = at(trial.marks, other), at(chain.places, other)
                line, is_earlier = place["line"], place["position"] < edit["begin"]
                if mark["stamp"] == trial.stamp[0]:
                    line, is_earlier = trial.edits[mark["edit"]]["line"], mark["index"] < index
                first, second = (line, edit["line"]) if slot < job["succs_from"] else (edit["line"], line)
                is_swapped = first == second and is_earlier != (slot < job["succs_from"])
                if second != rules.skip_line and (is_swapped or first == rules.skip_line):
                    return False
    return True


@helper
def evaluate(
    rules: RareRules | None,
    instance: Instance,
    prices: Prices,
    acceptance: Acceptance,
    chain: Chain,
    trial: Trial,
    number: int,
    bias: float,
    allowance: float,
) -> tuple[float, int]:
    """An edit's change in energy, and the number of jobs timed. It gives up once that seems to pass `allowance`.

    Timing ends where the line is in its old state again. The result is exact, apart from successors on other
    lines, which are charged their marginal cost.
    """
    edit = at(trial.edits, number)
    line, begin, length = edit["line"], edit["begin"], edit["length"]
    row, growth = at(chain.rows, line), length - edit["end"] + begin
    size, links = row["size"] + growth, 0.0
    recounts = prices.tadc != 0 and growth != 0  # each end then has another factor
    first = 0 if recounts else begin
    state = load_state(rules, chain, line, first)
    ceiling = allowance + row["total"] + bias * cell(chain.slots, line, row["size"])["busy"]
    for position in range(first, size):
        is_new, old = begin <= position < begin + length, position - growth * (position >= begin)
        if position > begin + length and not recounts:
            slot = cell(chain.slots, line, old)
            if _is_alike(rules, chain, line, old, state):
                change = state.cost - slot["cost"] + bias * (state.busy - slot["busy"]) + links
                if (
                    state.time == slot["time"]
                    and state.dirt == slot["dirt"]
                    and _has_same_counts(rules, chain, line, old, state)
                ):
                    return change, position - first
                delay = delay_against(instance, line, state, slot)
                rest = slope_for(rules, chain, line, old, delay) * delay
                if (
                    change + rest * (acceptance.late_gain_factor if delay < 0 else acceptance.late_delay_factor)
                    > allowance
                ):
                    return REJECT, position - first
        visit = cell(trial.visits, number, position - begin) if is_new else cell(chain.visits, line, old)
        job, hold = job_of(visit), NO_HOLD
        if rules is not None and rules.has_holds:
            hold = at(trial.marks, job)["hold"] if is_new else at(chain.places, job)["hold"]
        ready, spread = ready_time(rules, instance, chain, line, job, hold), 2 * position + 1 - size - row["aside"]
        state = step(rules, instance, prices, line, state, visit, ready, spread, 0)[0]
        links += _successors_change(rules, instance, chain, line, job, state.end)
        # A long edit ends at the first rule that it breaks. But with tadc, later jobs can lower the cost again.
        if not prices.tadc and state.cost + links > ceiling:
            return REJECT, position - first
    change = line_total(instance, prices, chain, line, state, size)[0] - row["total"]
    return change + bias * (state.busy - cell(chain.slots, line, row["size"])["busy"]) + links, size - first


@helper
def _is_alike(rules: RareRules | None, chain: Chain, line: int, position: int, state: State) -> bool:
    if rules is None:
        return True
    own = cell(chain.rare_slots, line, position)
    return bool(own["lightened"] == state.rare.lightened and max(own["rank"], state.rare.rank) <= own["earliest"])


@helper
def _has_same_counts(rules: RareRules | None, chain: Chain, line: int, position: int, state: State) -> bool:
    return True if rules is None else load_state(rules, chain, line, position).rare[3:] == state.rare[3:]


@helper
def _successors_change(
    rules: RareRules | None, instance: Instance, chain: Chain, line: int, job: int, end: int
) -> float:
    if rules is None:
        return 0.0
    own, change = at(instance.data.jobs, job), 0.0
    for slot in range(own["succs_from"], own["succs_to"] if rules.links_lines else 0):
        later = at(chain.places, at(instance.data.related, slot))
        other, position = later["line"], later["position"]
        if other != line and position < at(chain.rows, other)["size"] and not is_skip_line(rules, other):
            before, after = cell(chain.slots, other, position), cell(chain.slots, other, position + 1)
            free = before["end"] - wait_on_link(rules, job, at(instance.data.related, slot))
            delay = max(free, end) - max(free, at(chain.places, job)["end"])
            change += (before["rate"] + after["slope"]) * delay
    return change


@helper
def swap_in(rules: RareRules | None, prices: Prices, chain: Chain, trial: Trial, number: int) -> None:
    """Exchange an edit's visits with those that they replace, so that a second call undoes the first."""
    edit, spare = at(trial.edits, number), trial.visits[number]
    line, begin, old, new = edit["line"], edit["begin"], edit["end"] - edit["begin"], edit["length"]
    row, visits = at(chain.rows, line), chain.visits[line]
    if rules is not None and rules.has_holds:
        for index in range(new):
            place, mark = at(chain.places, job_of(spare[index])), at(trial.marks, job_of(spare[index]))
            place["hold"], mark["hold"] = mark["hold"], place["hold"]
    for index in range(min(old, new)):
        visits[begin + index], spare[index] = spare[index], visits[begin + index]
    for index in range(new, old):
        spare[index] = visits[begin + index]
    if new < old:
        for position in range(begin + old, row["size"]):
            visits[position + new - old] = at(visits, position)
    elif new > old:
        for position in range(row["size"] - 1, begin + old - 1, -1):
            visits[position + new - old] = at(visits, position)
    for index in range(old, new):
        visits[begin + index] = spare[index]
    row["size"], edit["end"], edit["length"] = row["size"] + new - old, begin + new, old
    note_places(chain, line, 0 if prices.tadc and new != old else begin)
