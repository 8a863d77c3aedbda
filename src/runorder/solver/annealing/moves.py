"""Random moves. Each writes its edits and their trial visits into the chain, and returns the number of edits.

The main move is a cross exchange: two blocks of jobs, on one machine or two, trade places. If one block is empty it is
a relocation, and if both reach the end of their machines it is a tail exchange. The second block runs at about the same
time as the first, or next to a job of the same family.
"""

from runorder.engine.costs import LATENESS, TADC
from runorder.engine.extensions import Extensions, cycle_count
from runorder.engine.jit import helper
from runorder.engine.labels import LIGHTENED, TIME
from runorder.engine.machine_data import NO_TOOL
from runorder.engine.plant_data import PlantData
from runorder.engine.rng import below, chance, mostly_small
from runorder.engine.timetable import row_before
from runorder.engine.visits import ACTIVITY, CLEAN, ending_on, job_of, share_tool, starting_on
from runorder.solver.annealing.allowed_moves import draw_allowed_move
from runorder.solver.annealing.chain import Chain, Energy
from runorder.solver.annealing.edits import (
    copy_visits,
    family_at,
    first_ending_after,
    other_cleaning,
    swap_blocks,
    write_edit,
)
from runorder.solver.annealing.screening import screen
from runorder.solver.annealing.skip_moves import draw_skip_move

_LONGEST_BLOCK = 8
_FAMILY_REACH = 24  # positions, within which a job of the same family is sought
_DECISION, _ACTIVITY_MOVE = 15, 1  # chances in a thousand; the others are in percent
_SAME_MACHINE, _SWAP, _TAILS = 15, 40, 4
_BATCH, _RANDOM_BLOCK = 25, 20
_NEXT_TO_FAMILY, _FASTER_MACHINE = 50, 30
_SKIP, _ONLY_HOLDS = 20, 1
_NONE_DRAWN = -1
_UNSCREENED = 1  # screening can't see what a move does for the stops, or for other machines


@helper
def draw_move(plant: PlantData, energy: Energy, chain: Chain, job: int, allowance: float) -> int:
    """A move that involves the job. It returns 0 for one that is void, or seems to cost more than `allowance`."""
    data, table, rng = plant.common, chain.table, chain.rng_state
    one, i, kind = table.machine_of[job], table.place[job], below(rng, 1000)
    edits = _draw_extended_move(plant.extensions, plant, energy, chain, job)
    if edits != _NONE_DRAWN:
        return edits
    if i < plant.machines[one]["frozen_count"]:
        return 0
    if kind < _ACTIVITY_MOVE and data.has_activity:
        return _move_activity(plant, chain, one, i)
    if kind >= 1000 - _DECISION and (data.early_cleaning_pays or len(data.tool_setup) > 1):
        return _change_decision(plant, chain, one, i)

    first, count = chain.first_choice[job], chain.first_choice[job + 1] - chain.first_choice[job]
    rank = below(rng, count)
    other = (
        one
        if chance(rng, _SAME_MACHINE)
        else chain.choices[first + (min(rank, below(rng, count)) if chance(rng, _FASTER_MACHINE) else rank)]
    )
    i, j = _draw_block(plant, chain, one, i)
    k = m = _draw_target(plant, chain, job, other)
    if other != one and chance(rng, _TAILS):
        j, m = table.sizes[one], table.sizes[other]
    elif k < table.sizes[other] and chance(rng, _SWAP):
        k, m = _draw_block(plant, chain, other, k)
    if other == one and (k < i or (k == i and m == k)):
        i, j, k, m = k, m, i, j
    if other == one and (j > k or (j == k and (i == j or k == m))):
        return 0
    # The marginal cost of time says nothing about these two metrics.
    is_screened = not (energy.prices[TADC] or energy.prices[LATENESS] or chance(rng, _UNSCREENED))
    if is_screened and screen(plant, energy, chain, one, i, j, other, k, m) >= allowance:
        return 0
    return swap_blocks(plant, chain, one, i, j, other, k, m)


@helper
def _draw_extended_move(extensions: Extensions | None, plant: PlantData, energy: Energy, chain: Chain, job: int) -> int:
    if extensions is None:
        return _NONE_DRAWN
    table, rng = chain.table, chain.rng_state
    machine, position = table.machine_of[job], table.place[job]
    if machine == extensions.skip_row or (extensions.has_skips and chance(rng, _SKIP)):
        return draw_skip_move(plant, chain, job)
    if extensions.has_holds and chance(rng, _ONLY_HOLDS):
        reach = mostly_small(rng, table.sizes[machine])
        begin, end = max(0, position - reach), min(table.sizes[machine], position + reach)
        write_edit(chain, 0, machine, begin, end, copy_visits(chain, 0, 0, machine, begin, end))
        return 1
    if position >= plant.machines[machine]["frozen_count"] and chance(rng, energy.guided_percent):
        return draw_allowed_move(plant, chain, job)
    return _NONE_DRAWN


@helper
def _draw_block(plant: PlantData, chain: Chain, machine: int, position: int) -> tuple[int, int]:
    """One job, a few, or the batch of one family that holds this position."""
    table, kind, end = chain.table, below(chain.rng_state, 100), position + 1
    if kind < _BATCH and len(plant.common.families) > 2:
        family, first = family_at(plant, table, machine, position), plant.machines[machine]["frozen_count"]
        while end < table.sizes[machine] and family_at(plant, table, machine, end) == family:
            end += 1
        while kind & 1 and position > first and family_at(plant, table, machine, position - 1) == family:
            position -= 1
    elif kind >= 100 - _RANDOM_BLOCK:
        end = min(table.sizes[machine], end + mostly_small(chain.rng_state, _LONGEST_BLOCK - 1))
    return position, end


@helper
def _draw_target(plant: PlantData, chain: Chain, job: int, machine: int) -> int:
    """A position on the machine, most often near the time at which the job starts now."""
    table, rng = chain.table, chain.rng_state
    first, size = plant.machines[machine]["frozen_count"], table.sizes[machine]
    low = first_ending_after(
        plant, table, machine, table.rows[row_before(table, table.machine_of[job], table.place[job]), TIME]
    )
    direction = 1 if chance(rng, 50) else -1
    position = low + direction * (mostly_small(rng, size - first + 1) - 1)
    if machine == table.machine_of[job]:
        position += direction
    if len(plant.common.families) > 2 and chance(rng, _NEXT_TO_FAMILY):
        for near in range(position, position + direction * _FAMILY_REACH, direction):
            if not first <= near < size:
                break
            if family_at(plant, table, machine, near) == plant.common.jobs[job]["family"]:
                return near + below(rng, 2)
    return int(min(size, max(first, position)))


@helper
def _change_decision(plant: PlantData, chain: Chain, machine: int, at: int) -> int:
    """Keep the order, and add, remove or shift a cleaning, or change a job's first or last operation."""
    data, table, trial, rng = plant.common, chain.table, chain.trial[0], chain.rng_state
    job = data.jobs[job_of(table.visits[machine, at])]
    tools = job["tools_to"] - job["tools_from"]
    end = min(table.sizes[machine], at + 1 + below(rng, 4))
    write_edit(chain, 0, machine, at, end, copy_visits(chain, 0, 0, machine, at, end))
    if tools > 1 and chance(rng, 50):
        tool = data.job_tools[job["tools_from"] + below(rng, tools)]
        trial[0] = starting_on(trial[0], tool) if chance(rng, 50) else ending_on(trial[0], tool)
        if end > at + 1 and chance(rng, 50):
            share_tool(data, trial, 1, NO_TOOL, NO_TOOL)
        return 1
    trial[0] = other_cleaning(plant, chain, machine, trial[0])
    for index in range(1, end - at):
        trial[index] = trial[index] ^ CLEAN if index == end - at - 1 and chance(rng, 50) else trial[index] & ~CLEAN
    return int(plant.machines[machine]["early_cleaning_pays"] or cycle_count(plant.extensions, machine) > 0)


@helper
def _move_activity(plant: PlantData, chain: Chain, machine: int, at: int) -> int:
    """Add the weight activity at `at` if the machine has none, and otherwise shift or remove it."""
    table, rng, size = chain.table, chain.rng_state, chain.table.sizes[machine]
    now, high = 0, size
    while now < high:
        middle = (now + high) >> 1
        if table.rows[job_of(table.visits[machine, middle]), LIGHTENED]:
            high = middle
        else:
            now = middle + 1
    to = at if now == size else now + (mostly_small(rng, size + 1) - 1) * (1 if chance(rng, 50) else -1)
    begin, end = min(now, to), (to if now == size else max(now, to)) + 1
    if begin < plant.machines[machine]["frozen_count"] or to >= size:
        return 0
    write_edit(chain, 0, machine, begin, end, copy_visits(chain, 0, 0, machine, begin, end))
    chain.trial[0, to - begin] |= ACTIVITY
    if now < size:
        chain.trial[0, now - begin] &= ~ACTIVITY
    return 1
