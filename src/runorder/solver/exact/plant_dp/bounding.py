"""A lower bound on every completion of a label: each job alone on its best open machine, and the machines' load."""

from runorder.engine.calendar import work
from runorder.engine.costs import LATENESS, MAKESPAN, SETUP_COST, SKIP_COST, add_job, summed_cost, zero_sums
from runorder.engine.extensions import Extensions, changeover_cost, earliness_price
from runorder.engine.jit import Ints, helper
from runorder.engine.machine_data import NEVER, NOTHING, UNDATED, MachineData, changeover
from runorder.engine.plant_data import PlantData, machine_view
from runorder.solver.exact.plant_dp.labels import (
    BARRED,
    CLOSED,
    COST,
    COUNT,
    DONE,
    FAMILY,
    PERIOD,
    SPAN,
    SPREAD,
    STATUS,
    TIME,
    TURN,
    WORST_LATENESS,
    Layout,
    key_slot,
    row_slot,
)

# Rows of the scratch array, by job.
END, LENGTH, SETUP_TIME, ADDED_SPREAD, CHANGEOVER_COST, SCRATCH_ROWS = range(6)


@helper
def can_beat(plant: PlantData, layout: Layout, key: Ints, row: Ints, upper: Ints, scratch: Ints) -> bool:
    """Whether a completion of the label may be valid and below `upper`.

    It also raises the label's makespan and maximum lateness to their bounds, which lets more labels be compared.
    """
    data, left = plant.common, ~key[DONE]
    for job in range(len(data.jobs)):
        for entry in range(SCRATCH_ROWS):
            scratch[entry, job] = NEVER
    free, usable = _bound_jobs(plant, layout, key, row, scratch)

    costs, load, span = zero_sums(row[WORST_LATENESS], 0), 0, row[SPAN]
    for number in layout.order:
        if (left & ~layout.optional) >> number & 1:
            job, end = data.jobs[number], scratch[END, number]
            if end == NEVER:
                return False
            for slot in range(job["preds_from"], job["succs_from"]):
                if left >> data.related[slot] & 1:
                    end = max(end, scratch[END, data.related[slot]] + job["run"] - layout.tool_saving[number])
            scratch[END, number], load, span = end, load + scratch[LENGTH, number], max(span, end)
            costs = add_job(
                costs, job, job["light_weight"], end, scratch[SETUP_TIME, number], scratch[ADDED_SPREAD, number]
            )
    if costs.overrun:
        return False
    if load:
        span = max(span, (free + load + usable - 1) // usable)
    row[SPAN], row[WORST_LATENESS] = span, costs.lateness
    for level in range(len(data.goal)):
        bound = row[COST + level] + summed_cost(data, level, costs) + data.goal[level, MAKESPAN] * span
        bound += data.goal[level, LATENESS] * (costs.lateness if costs.lateness > UNDATED else layout.least_lateness)
        bound += _extended_bound(plant.extensions, data, layout, left, scratch, level)
        if bound != upper[level]:
            return bool(bound < upper[level])
    return False


@helper
def _extended_bound(
    extensions: Extensions | None, data: MachineData, layout: Layout, left: int, scratch: Ints, level: int
) -> int:
    """What the extensions add to a level. An optional job adds the lesser of its skip cost and its own least cost."""
    if extensions is None:
        return 0
    goal, bound = data.goal[level], 0
    for number in range(len(data.jobs)):
        if left >> number & 1:
            job, end = data.jobs[number], scratch[END, number]
            skipped = goal[SKIP_COST] * extensions.jobs[number]["skip_cost"]
            is_optional = layout.optional >> number & 1
            if end == NEVER or end > job["deadline"]:
                bound += skipped
                continue
            own = goal[SETUP_COST] * scratch[CHANGEOVER_COST, number]
            own += earliness_price(extensions, goal, number, job["due"]) * max(0, job["due"] - job["deadline"])
            if is_optional:
                costs = add_job(zero_sums(0, 0), job, job["light_weight"], end, scratch[SETUP_TIME, number], 0)
                own = min(skipped, own + summed_cost(data, level, costs))
            bound += own
    return bound


@helper
def _bound_jobs(plant: PlantData, layout: Layout, key: Ints, row: Ints, scratch: Ints) -> tuple[int, int]:
    """Lower each job's entries in `scratch` to their least over the open machines.

    Returns the sum of the times at which the machines that can take a job are free, and their number. A machine that
    is free only after the makespan so far may stay idle, so it counts as free at that makespan.
    """
    free = usable = 0
    for machine in range(0 if layout.slots > 1 else key[TURN], len(plant.machines)):
        data, own, slot = machine_view(plant, machine), key_slot(layout, machine), row_slot(layout, machine)
        time, period, family, spread, count = data.start, 0, data.start_family, 0, 0
        allowed = layout.eligible[machine] & ~key[DONE]
        if layout.slots > 1 or machine == key[TURN]:
            time, period, family = row[slot + TIME], row[slot + PERIOD], key[own + FAMILY]
            spread, count = row[slot + SPREAD], key[own + COUNT]
            allowed &= 0 if key[own + STATUS] == CLOSED else ~row[slot + BARRED]
        if allowed == 0:
            continue
        free, usable = free + min(time, row[SPAN]), usable + 1
        for number in range(len(data.jobs)):
            if allowed >> number & 1:
                job, saving = data.jobs[number], layout.tool_saving[number]
                setup = min(layout.least_changeover[machine, number], changeover(data, family, job["family"]))
                if data.resets_setup:
                    setup = min(setup, data.cleaning_time + changeover(data, NOTHING, job["family"]))
                body = plant.runs[machine, number] - saving
                ready = job["release"] if layout.ready_column[number] < 0 else row[layout.ready_column[number]]
                end = work(data, max(time + setup, ready), period, body, False)[0]
                scratch[END, number] = min(scratch[END, number], end)
                scratch[LENGTH, number] = min(scratch[LENGTH, number], setup + body)
                scratch[SETUP_TIME, number] = min(scratch[SETUP_TIME, number], setup + job["tool_setups"] - saving)
                cost = min(
                    layout.least_cost[machine, number],
                    changeover_cost(plant.extensions, machine, family, job["family"]),
                )
                scratch[CHANGEOVER_COST, number] = min(scratch[CHANGEOVER_COST, number], cost)
                added = spread + count * (end - time) if data.has_tadc else 0
                scratch[ADDED_SPREAD, number] = min(scratch[ADDED_SPREAD, number], added)
    return free, usable
