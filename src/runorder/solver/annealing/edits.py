"""Writes a move into the chain, as edits with their trial visits."""

from runorder.engine.extensions import cycle_count
from runorder.engine.jit import helper, subroutine
from runorder.engine.labels import TIME
from runorder.engine.machine_data import NO_TOOL
from runorder.engine.plant_data import PlantData
from runorder.engine.rng import below, chance
from runorder.engine.timetable import Timetable
from runorder.engine.visits import ACTIVITY, CLEAN, NO_CLEANING, job_of, last_tool, share_tool, with_cycle
from runorder.solver.annealing.chain import Chain

_TOGGLE_CLEANING = 10  # percent


@helper
def with_neighbours(plant: PlantData, table: Timetable, machine: int, begin: int, end: int) -> tuple[int, int]:
    """The jobs next to a change may get other tools and stops, so they belong to the edit."""
    data = plant.common
    if len(data.tool_setup) > 1 and begin > plant.machines[machine]["frozen_count"]:
        begin -= 1
    has_decisions = len(data.tool_setup) > 1 or data.has_activity or data.early_cleaning_pays
    return begin, int(min(table.sizes[machine], end + has_decisions))


@helper
def copy_visits(chain: Chain, edit: int, to: int, machine: int, begin: int, end: int) -> int:
    for position in range(begin, end):
        chain.trial[edit, to + position - begin] = chain.table.visits[machine, position]
    return to + end - begin


@helper
def _replace_block(
    plant: PlantData, chain: Chain, edit: int, machine: int, i: int, j: int, source: int, k: int, m: int
) -> None:
    """Put the block [k, m) of `source` in place of the block [i, j) of `machine`."""
    begin, end = with_neighbours(plant, chain.table, machine, i, j)
    behind = copy_visits(chain, edit, copy_visits(chain, edit, 0, machine, begin, i), source, k, m)
    length = copy_visits(chain, edit, behind, machine, j, end)
    finish_edit(plant, chain, edit, machine, begin, end, length, (i - begin, behind, behind, behind))


@helper
def write_edit(chain: Chain, number: int, machine: int, begin: int, end: int, length: int) -> None:
    edit = chain.edits[number]
    edit["machine"], edit["begin"], edit["end"], edit["length"] = machine, begin, end, length


@subroutine
def finish_edit(
    plant: PlantData,
    chain: Chain,
    edit: int,
    machine: int,
    begin: int,
    end: int,
    length: int,
    junctions: tuple[int, int, int, int],
) -> None:
    """Record an edit, and adapt the stops and tools at its junctions. The weight activity stays where it was."""
    data, table, trial, rng = plant.common, chain.table, chain.trial[edit], chain.rng_state
    write_edit(chain, edit, machine, begin, end, length)
    if data.has_activity:
        for index in range(length):
            trial[index] &= ~ACTIVITY
        for position in range(begin, end if length else begin):
            if table.visits[machine, position] & ACTIVITY:
                trial[min(length - 1, position - begin)] |= ACTIVITY
    if data.early_cleaning_pays and chance(rng, _TOGGLE_CLEANING):
        index = junctions[below(rng, 4)]
        if index < length:
            trial[index] = other_cleaning(plant, chain, machine, trial[index])
    if len(data.tool_setup) > 1:
        previous = 0
        for index in junctions:
            if previous < index < length:
                share_tool(data, trial, index, last_tool(trial[index - 2]) if index > 1 else NO_TOOL, NO_TOOL)
                previous = index


@subroutine
def swap_blocks(plant: PlantData, chain: Chain, one: int, i: int, j: int, other: int, k: int, m: int) -> int:
    """Let the block [i, j) of `one` and the block [k, m) of `other` trade places, and return the number of edits.

    On one machine, the first block must come first.
    """
    if other != one:
        _replace_block(plant, chain, 0, one, i, j, other, k, m)
        _replace_block(plant, chain, 1, other, k, m, one, i, j)
        return 2
    begin, end = with_neighbours(plant, chain.table, one, i, m)
    second = copy_visits(chain, 0, copy_visits(chain, 0, 0, one, begin, i), one, k, m)
    third = copy_visits(chain, 0, second, one, j, k)
    fourth = copy_visits(chain, 0, third, one, i, j)
    finish_edit(
        plant, chain, 0, one, begin, end, copy_visits(chain, 0, fourth, one, m, end), (i - begin, second, third, fourth)
    )
    return 1


@helper
def other_cleaning(plant: PlantData, chain: Chain, machine: int, visit: int) -> int:
    """The visit with its cleaning added or removed or, among several cycles, with a random choice of it."""
    cycles = cycle_count(plant.extensions, machine)
    return with_cycle(visit, NO_CLEANING + below(chain.rng_state, cycles + 1)) if cycles > 1 else visit ^ CLEAN


@helper
def first_ending_after(plant: PlantData, table: Timetable, machine: int, time: int) -> int:
    """The first position behind the frozen start whose job ends after this time, or the machine's size."""
    low, high = plant.machines[machine]["frozen_count"], table.sizes[machine]
    while low < high:
        middle = (low + high) >> 1
        if table.rows[job_of(table.visits[machine, middle]), TIME] <= time:
            low = middle + 1
        else:
            high = middle
    return int(low)


@helper
def family_at(plant: PlantData, table: Timetable, machine: int, position: int) -> int:
    return int(plant.common.jobs[job_of(table.visits[machine, position])]["family"])
