"""The timing rules of the extensions, as a step around that of `plant_data.advance_on`."""

from typing import Any

from runorder.engine.calendar import work
from runorder.engine.costs import Costs
from runorder.engine.extensions import (
    COUNTS_BUSY_TIME,
    COUNTS_DIRT,
    COUNTS_JOBS,
    COUNTS_RUN_TIME,
    Counts,
    ExtendedState,
    Extensions,
    changeover_cost,
    is_forbidden,
)
from runorder.engine.jit import Records, helper
from runorder.engine.machine_data import NEVER, NO_TOOL, NOTHING, MachineData, changeover
from runorder.engine.plant_data import PlantData, advance_on
from runorder.engine.step import MachineState
from runorder.engine.visits import NO_CLEANING, cycle_of, first_tool, job_of, with_cycle

SKIPPED = -1  # the end of a job that is skipped


@helper
def advance_extended(
    extensions: Extensions | None,
    plant: PlantData,
    number: int,
    data: MachineData,
    before: tuple[MachineState, Costs, ExtendedState],
    visit: int,
    position: int,
    ready: int,
) -> tuple[MachineState, Costs, ExtendedState]:
    """Run a visit on the machine with this number, whose view is `data`. A hold is a part of `ready`.

    A forbidden changeover or an exceeded limit that no cleaning can avoid is charged as overrun.
    """
    if extensions is None:
        machine, costs = advance_on(
            data, before[0], before[1], visit, position, plant.runs[number, job_of(visit)], ready
        )
        return machine, costs, before[2]
    begun = begin_visit(extensions, plant, number, data, before, visit)
    if number == extensions.skip_row:
        return begun
    return finish_visit(extensions, plant, number, data, begun, visit, position, ready)


@helper
def begin_visit(
    extensions: Any,
    plant: PlantData,
    number: int,
    data: MachineData,
    before: tuple[MachineState, Costs, ExtendedState],
    visit: int,
) -> tuple[MachineState, Costs, ExtendedState]:
    """The cleaning, and all that doesn't depend on when the job runs. For a skipped job there is no more."""
    (machine, costs, extended), job = before, job_of(visit)
    counts, earliness, weighted, setup_cost, skip_cost, _ = extended
    if number == extensions.skip_row:
        skip_cost += extensions.jobs[job]["skip_cost"]
        skipped = ExtendedState(counts, earliness, weighted, setup_cost, skip_cost, job)
        return MachineState(SKIPPED, 0, NOTHING, NO_TOOL, 0, 0), costs, skipped

    cycle, counts, faults = _choose_cycle(extensions, plant, number, data, machine, counts, visit)
    (time, period, family, tool, _, lightened), cleaning = machine, 0
    if cycle != NO_CLEANING:
        rule = extensions.cycles[number, cycle]
        cleaning, setup_cost = rule["time"], setup_cost + rule["cost"]
        time, period = work(data, time, period, cleaning, False)
        if rule["resets_setup"]:
            family, tool = NOTHING, NO_TOOL
    setup_cost += changeover_cost(extensions, number, family, data.jobs[job]["family"])
    return (
        MachineState(time, period, family, tool, 0, lightened),
        Costs(costs.setup + cleaning, *costs[1:-1], costs.overrun + faults * plant.penalty),
        ExtendedState(counts, earliness, weighted, setup_cost, skip_cost, with_cycle(visit, cycle)),
    )


@helper
def finish_visit(
    extensions: Any,
    plant: PlantData,
    number: int,
    data: MachineData,
    begun: tuple[MachineState, Costs, ExtendedState],
    visit: int,
    position: int,
    ready: int,
) -> tuple[MachineState, Costs, ExtendedState]:
    """The weight activity, the setup and the job."""
    (machine, costs, extended), job = begun, job_of(visit)
    counts, earliness, weighted, setup_cost, skip_cost, as_run = extended
    machine, costs = advance_on(
        data, machine, costs, with_cycle(visit, NO_CLEANING), position, plant.runs[number, job], ready
    )
    early = max(0, data.jobs[job]["due"] - machine.time) if data.jobs[job]["due"] != NEVER else 0
    weighted += extensions.jobs[job]["earliness_weight"] * early
    return machine, costs, ExtendedState(counts, earliness + early, weighted, setup_cost, skip_cost, as_run)


@helper
def _choose_cycle(
    extensions: Extensions,
    plant: PlantData,
    number: int,
    data: MachineData,
    machine: MachineState,
    counts: Counts,
    visit: int,
) -> tuple[int, Counts, int]:
    """The lightest cleaning that is at least as deep as the visit's and breaks the fewest rules.

    Also returns the counts after the job, and how many rules it breaks.
    """
    job, cycles, table = data.jobs[job_of(visit)], extensions.cycles[number], plant.machines[number]["table"]
    count = extensions.machines[number]["cycles"]
    if count == 0:
        return NO_CLEANING, counts, int(is_forbidden(extensions, table, machine.family, job["family"]))
    tool_setup = data.tool_setup[first_tool(visit)]
    run = plant.runs[number, job_of(visit)] - tool_setup
    chosen, best_counts, fewest = NO_CLEANING, counts, NEVER
    for cycle in range(min(cycle_of(visit), count - 1), count):
        resets = cycle != NO_CLEANING and cycles[cycle]["resets_setup"] != 0
        family = NOTHING if resets else machine.family
        setup = changeover(data, family, job["family"])
        setup += 0 if machine.tool == first_tool(visit) and not resets else tool_setup
        after = (
            counts[0] * (cycle < 0) + _amount(cycles[0], job, run, setup),
            counts[1] * (cycle < 1) + _amount(cycles[1], job, run, setup),
            counts[2] * (cycle < 2) + _amount(cycles[2], job, run, setup),
            counts[3] * (cycle < 3) + _amount(cycles[3], job, run, setup),
        )
        faults = int(is_forbidden(extensions, table, family, job["family"]))
        for other in range(len(after)):
            faults += after[other] > cycles[other]["limit"]
        if faults < fewest:
            chosen, best_counts, fewest = cycle, after, faults
        if faults == 0:
            break
    return chosen, best_counts, fewest


@helper
def forced_cleaning(extensions: Extensions | None, number: int, counts: Counts, job: Records, run: int) -> int:
    """The time of the deepest cycle whose limit the job would exceed on this machine, leaving out its setup."""
    if extensions is None:
        return 0
    time = 0
    for index in range(extensions.machines[number]["cycles"]):
        cycle = extensions.cycles[number, index]
        time = cycle["time"] if counts[index] + _amount(cycle, job, run, 0) > cycle["limit"] else time
    return time


@helper
def _amount(cycle: Records, job: Records, run: int, setup: int) -> int:
    """What a job adds to a cycle's count."""
    counts = cycle["counts"]
    timed = run * (counts == COUNTS_RUN_TIME) + (run + setup) * (counts == COUNTS_BUSY_TIME)
    return int(job["dirt"] * (counts == COUNTS_DIRT) + (counts == COUNTS_JOBS) + timed)
