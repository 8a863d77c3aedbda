"""The change in energy of a move, from timing its trial visits and a few jobs after them.

The rest of each machine, and any successor on another machine, is charged its marginal cost of time.
"""

import math

from runorder.engine.costs import LATENESS, MAKESPAN, SETUP, SETUP_COST, summed_price
from runorder.engine.extended_step import advance_extended
from runorder.engine.extensions import extended_cost, is_skip_row, owed_cleaning
from runorder.engine.jit import helper
from runorder.engine.labels import TIME
from runorder.engine.machine_data import NO_LATENESS, MachineData, cleaning_share
from runorder.engine.plant_data import CANNOT, PlantData, machine_view
from runorder.engine.step import tear_down
from runorder.engine.timetable import (
    CLASS,
    READY,
    WORKED,
    charge_inversion,
    held_release,
    load_all,
    row_before,
    working_time_of,
)
from runorder.engine.visits import job_of
from runorder.solver.annealing.chain import END, REJECT, WORST_LATENESS, Chain, Energy, final_price


@helper
def added_work(plant: PlantData, chain: Chain, edits: int) -> float:
    """How much more processing time the move needs, or REJECT if it gives a machine a job that it can't take."""
    added = 0
    for number in range(edits if edits > 1 else 0):
        edit = chain.edits[number]
        runs = plant.runs[edit["machine"]]
        for index in range(edit["length"]):
            run = runs[job_of(chain.trial[number, index])]
            if run == CANNOT:
                return REJECT
            added += run
        for position in range(edit["begin"], edit["end"]):
            added -= runs[job_of(chain.table.visits[edit["machine"], position])]
    return float(added)


@helper
def estimate(plant: PlantData, energy: Energy, chain: Chain, edits: int, lookahead: int) -> tuple[float, int]:
    """Return the estimate, and the number of jobs that were timed for it."""
    change, timed, end_terms, lateness_terms = 0.0, 0, chain.terms[-1, END], chain.terms[-1, WORST_LATENESS]
    chain.trial_ends[-1, 0] += 1
    for number in range(edits):
        sums, end, lateness, count = _estimate_edit(plant, energy, chain, number, lookahead)
        change, timed, machine = change + sums, timed + count, chain.edits[number]["machine"]
        if energy.prices[MAKESPAN]:
            end_terms += math.exp((end - chain.peaks[END]) / energy.softness) - chain.terms[machine, END]
        if energy.prices[LATENESS]:
            term = math.exp((lateness - chain.peaks[WORST_LATENESS]) / energy.softness)
            lateness_terms += term - chain.terms[machine, WORST_LATENESS]
    for column, metric, terms in ((END, MAKESPAN, end_terms), (WORST_LATENESS, LATENESS, lateness_terms)):
        if energy.prices[metric]:
            change += (
                energy.prices[metric]
                * energy.softness
                * math.log(min(1e300, max(1e-15, terms / chain.terms[-1, column])))
            )
    return change, timed


@helper
def _estimate_edit(
    plant: PlantData, energy: Energy, chain: Chain, number: int, lookahead: int
) -> tuple[float, float, float, int]:
    """The change in one machine's sums, its new end and maximum lateness, and the number of jobs timed."""
    table, rows, edit = chain.table, chain.table.rows, chain.edits[number]
    machine, begin, length = edit["machine"], edit["begin"], edit["length"]
    data, row, size = machine_view(plant, machine), row_before(table, machine, begin), table.sizes[machine]
    (state, costs, extended), latest_class = load_all(plant, table, row), rows[row, CLASS]
    prices, extensions, is_real = energy.prices, plant.extensions, not is_skip_row(plant.extensions, machine)
    links, count = 0.0, length + size - edit["end"]
    for index in range(count):
        position = edit["end"] + index - length  # of the same job in the current schedule, once past the trial visits
        visit = chain.trial[number, index] if index < length else table.visits[machine, position]
        job = job_of(visit)
        if index >= length and not data.has_tadc:
            row = row_before(table, machine, position)
            old, old_costs, old_extended = load_all(plant, table, row)
            is_alike = state.family == old.family and state.tool == old.tool and latest_class == rows[row, CLASS]
            has_converged = state.time == old.time and state.dirt == old.dirt and extended.counts == old_extended.counts
            if is_alike and state.lightened == old.lightened and (has_converged or index - length >= lookahead):
                summary = chain.summaries[job]
                owed, owed_cost = owed_cleaning(extensions, machine, extended.counts, old_extended.counts)
                owed += cleaning_share(data, state.dirt - old.dirt)
                delay = working_time_of(data, state) - rows[row, WORKED] + owed
                delay *= energy.optimism if delay < 0 else 1.0
                sums = summed_price(prices, costs, old_costs) + prices[SETUP] * owed + prices[SETUP_COST] * owed_cost
                sums += extended_cost(extensions, prices, extended) - extended_cost(extensions, prices, old_extended)
                if not is_real:
                    return sums, 0.0, float(NO_LATENESS), index
                shift = 0.0 if summary["waits"] else delay
                lateness = max(
                    float(costs.lateness), summary["lateness"] + (min(0.0, delay) if summary["waits"] else delay)
                )
                return (
                    sums + links + summary["entry_slope"] * delay,
                    chain.totals[machine, END] + shift,
                    lateness,
                    index,
                )
        has_links = is_real and data.jobs[job]["preds_from"] != data.jobs[job]["succs_to"]
        ready = held_release(extensions, data, chain.trial_holds if index < length else table.holds, job)
        ready = max(ready, trial_ready_time(data, chain, job)) if has_links else ready
        before = state, costs, extended
        state, costs, extended = advance_extended(extensions, plant, machine, data, before, visit, begin + index, ready)
        if is_real:
            costs, latest_class = charge_inversion(plant, costs, latest_class, job)
        if has_links:
            chain.trial_ends[job, 0], chain.trial_ends[job, 1] = chain.trial_ends[-1, 0], state.time
            links += _successors_change(data, chain, machine, begin, job, state.time)
    end = tear_down(data, state)[0] if begin + count else 0
    old, old_costs, old_extended = load_all(plant, table, row_before(table, machine, size))
    sums = summed_price(prices, costs, old_costs)
    sums += extended_cost(extensions, prices, extended) - extended_cost(extensions, prices, old_extended)
    sums += final_price(plant, prices, machine, state.family) * (begin + count > 0)
    sums -= final_price(plant, prices, machine, old.family) * (size > 0)
    return sums + links, float(end), float(costs.lateness), count


@helper
def trial_ready_time(data: MachineData, chain: Chain, job: int) -> int:
    ready = data.jobs[job]["release"]
    for slot in range(data.jobs[job]["preds_from"], data.jobs[job]["succs_from"]):
        earlier = data.related[slot]
        is_retimed = chain.trial_ends[earlier, 0] == chain.trial_ends[-1, 0]
        ready = max(ready, chain.trial_ends[earlier, 1] if is_retimed else chain.table.rows[earlier, TIME])
    return int(ready)


@helper
def _successors_change(data: MachineData, chain: Chain, machine: int, begin: int, job: int, end: int) -> float:
    """What a job's new end costs through the successors that are not timed with it."""
    table, change = chain.table, 0.0
    for slot in range(data.jobs[job]["succs_from"], data.jobs[job]["succs_to"]):
        later = data.related[slot]
        if table.machine_of[later] != machine:
            free, ready = (
                table.rows[row_before(table, table.machine_of[later], table.place[later]), TIME],
                table.rows[later, READY],
            )
            new_ready = end if ready == table.rows[job, TIME] else max(end, ready)
            change += chain.summaries[later]["slope"] * (max(free, new_ready) - max(free, ready))
        elif table.place[later] < begin:
            return REJECT
    return change
