"""Chooses the holds of a move's trial visits, by the timing algorithm of Garey, Tarjan and Wilfong (1988).

In working time, a job's cost is a convex function of the idle time before it in all. The least cost of the jobs so far,
as a function of that idle time, is then kept as a heap of its breakpoints. Only the first job of each block is held, so
the rest of a block follows when a later move shortens it.
"""

from runorder.engine.calendar import clock_time_at, working_time_far
from runorder.engine.costs import MAKESPAN, OVERRUN_PRICE, job_rates
from runorder.engine.extended_step import advance_extended
from runorder.engine.extensions import NO_HOLD, Extensions, earliness_price
from runorder.engine.jit import Records, helper
from runorder.engine.machine_data import NEVER, MachineData, changeover
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.rng import mostly_small
from runorder.engine.timetable import WORKED, load_all, row_before, working_time_of
from runorder.engine.visits import ACTIVITY, first_tool, job_of
from runorder.solver.annealing.chain import END, Chain, Energy
from runorder.solver.annealing.edits import copy_visits
from runorder.solver.annealing.estimate import trial_ready_time

_MARGIN_BEFORE, _MARGIN_AFTER = 24, 8  # the most jobs around an edit whose holds are chosen with it
_TIE = 1e-9


@helper
def choose_trial_holds(
    extensions: Extensions | None, plant: PlantData, energy: Energy, chain: Chain, edits: int
) -> int:
    """Widen each edit by a random margin, write `trial_holds` for its jobs, and return their number."""
    if extensions is None:
        return 0
    count = 0
    for number in range(edits if extensions.has_holds else 0):
        edit = chain.edits[number]
        if edit["machine"] == extensions.skip_row:
            for index in range(edit["length"]):
                chain.trial_holds[job_of(chain.trial[number, index])] = NO_HOLD
        else:
            _widen(chain, number)
            _find_idle_times(plant, energy, chain, number)
            _write_holds(extensions, machine_view(plant, edit["machine"]), chain, number)
            count += edit["length"]
    return count


@helper
def _widen(chain: Chain, number: int) -> None:
    """Towards the start it stops at the first job of a block, since the jobs before that have no reason to move."""
    table, edit, trial = chain.table, chain.edits[number], chain.trial[number]
    machine, begin, end, length = edit["machine"], edit["begin"], edit["end"], edit["length"]
    first = max(0, begin - mostly_small(chain.rng_state, _MARGIN_BEFORE))
    for position in range(begin - 1, first, -1):
        if table.holds[job_of(table.visits[machine, position])] != NO_HOLD:
            first = position
            break
    for index in range(length - 1, -1, -1):
        trial[index + begin - first] = trial[index]
    last = min(table.sizes[machine], end + mostly_small(chain.rng_state, _MARGIN_AFTER))
    length += copy_visits(chain, number, 0, machine, first, begin)
    edit["begin"], edit["end"], edit["length"] = first, last, copy_visits(chain, number, length, machine, end, last)


@helper
def _find_idle_times(plant: PlantData, energy: Energy, chain: Chain, number: int) -> None:
    """Write each trial job's start without idle time, and the idle time that is best if no later job minds."""
    table, edit, timing, prices = chain.table, chain.edits[number], chain.timing, energy.prices
    machine, last = edit["machine"], edit["length"] - 1
    data, row = machine_view(plant, machine), row_before(table, machine, edit["begin"])
    before, end, size = load_all(plant, table, row), table.rows[row, WORKED], 0
    for index in range(last + 1):
        visit = chain.trial[number, index]
        own, job = job_of(visit), data.jobs[job_of(visit)]
        after = advance_extended(
            plant.extensions, plant, machine, data, before, visit, 0, trial_ready_time(data, chain, own)
        )
        body = plant.runs[machine, own] - data.tool_setup[first_tool(visit)]
        setup = after[1].setup - before[1].setup - job["tool_setups"] + data.tool_setup[first_tool(visit)]
        end += setup + body + (data.activity_time if visit & ACTIVITY else 0)
        if data.setup_needs_job:
            body += changeover(data, before[0].family, job["family"])
        place, before = timing[index], after
        place["start"], place["body"], place["least_idle"] = end - body, body, working_time_of(data, after[0]) - end

        if index == last and edit["end"] < table.sizes[machine]:  # it stands for the jobs that follow it
            extra = chain.extras[own]
            slope = max(0.0, extra["right_slope"])
            size = _push(timing, size, table.rows[own, WORKED] - end, slope - extra["left_slope"])
        else:
            slope, per_late = job_rates(prices, job["light_weight"] if after[0].lightened else job["weight"])
            if index == last and prices[MAKESPAN]:
                slope += prices[MAKESPAN] * chain.terms[machine, END] / chain.terms[-1, END]
            if job["due"] != NEVER:
                per_early = earliness_price(plant.extensions, prices, own, job["due"])
                size = _push(timing, size, working_time_far(data, job["due"], 0) - end, per_early + per_late)
                slope += per_late
            if job["deadline"] != NEVER:
                size = _push(timing, size, working_time_far(data, job["deadline"], 0) - end, prices[OVERRUN_PRICE])
                slope += prices[OVERRUN_PRICE]
        while size and timing[0]["weight"] <= slope + _TIE:
            slope -= timing[0]["weight"]
            size = _pop(timing, size)
        place["idle"] = place["least_idle"]
        if size:
            timing[0]["weight"] -= slope
            place["idle"] = max(place["idle"], timing[0]["breakpoint"])


@helper
def _write_holds(extensions: Extensions, data: MachineData, chain: Chain, number: int) -> None:
    idle, timing = NEVER, chain.timing
    for index in range(chain.edits[number]["length"] - 1, -1, -1):
        job, place = job_of(chain.trial[number, index]), timing[index]
        idle = min(idle, place["idle"])
        if data.jobs[job]["unbroken"] and idle > place["least_idle"]:
            idle = max(place["least_idle"], idle - _overhang(data, place["start"] + idle, place["body"]))
        is_first = idle > max(place["least_idle"], timing[index - 1]["idle"] if index else 0)
        hold = min(clock_time_at(data, place["start"] + idle, 0), extensions.jobs[job]["latest_hold"])
        chain.trial_holds[job] = hold if is_first else NO_HOLD


@helper
def _overhang(data: MachineData, start: int, length: int) -> int:
    """How much of some work would come after a downtime that interrupts it. Times are working times."""
    for period in range(len(data.downtime) - 1):
        if data.downtime[period]["worked"] > start:
            return int(max(0, start + length - data.downtime[period]["worked"]))
    return 0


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
