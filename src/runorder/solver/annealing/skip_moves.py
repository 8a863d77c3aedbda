"""Moves that drop an optional job, add a skipped one, or do both at nearby places of one machine."""

from runorder.engine.jit import helper
from runorder.engine.labels import TIME
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import CANNOT, PlantData
from runorder.engine.rng import below, chance, mostly_small
from runorder.engine.visits import job_of, plain_visit
from runorder.solver.annealing.chain import Chain
from runorder.solver.annealing.edits import (
    copy_visits,
    finish_edit,
    first_ending_after,
    with_neighbours,
    write_edit,
)

_NO_JOB = -1
_ONLY_DROP, _ONLY_ADD, _SAME_PLACE = 12, 25, 35  # percent
_CANDIDATES = 3  # skipped jobs, of which the one whose dates fit best is added
_REACH = 32  # positions between the two places


@helper
def draw_skip_move(plant: PlantData, chain: Chain, job: int) -> int:
    """A move that adds the job if it is skipped, and otherwise drops it or adds one near it. Return the edits."""
    table, rng, skip_row = chain.table, chain.rng_state, len(plant.machines) - 1
    machine, at, added = table.machine_of[job], table.place[job], _NO_JOB
    if machine == skip_row:
        first, count = chain.first_choice[job], chain.first_choice[job + 1] - chain.first_choice[job]
        if count == 0:
            return 0
        machine, added = chain.choices[first + below(rng, count)], job
        at = _place_for(plant, chain, machine, job)
    elif table.sizes[skip_row] and not chance(rng, _ONLY_DROP):
        added = _candidate(plant, chain, table.rows[job, TIME])
    drops, frozen, size = (
        added == _NO_JOB or not chance(rng, _ONLY_ADD),
        plant.machines[machine]["frozen_count"],
        table.sizes[machine],
    )
    gone = at
    if drops and added != _NO_JOB and not chance(rng, _SAME_PLACE):
        gone += mostly_small(rng, min(_REACH, size + 1)) * (1 if chance(rng, 50) else -1)
    if min(at, gone) < frozen or (drops and gone >= size):
        return 0
    dropped = job_of(table.visits[machine, gone]) if drops else _NO_JOB
    if not (_may_drop(plant, chain, dropped) and _may_add(plant, chain, added, machine, dropped)):
        return 0

    begin, end = with_neighbours(plant, table, machine, min(at, gone), max(at, gone + drops))
    length = entered = left = 0
    for position in range(begin, end + 1):
        if position == at and added != _NO_JOB:
            chain.trial[0, length], entered, length = plain_visit(plant.common, added), length, length + 1
        if position == gone and drops:
            left = length
        elif position < end:
            length = copy_visits(chain, 0, length, machine, position, position + 1)
    finish_edit(plant, chain, 0, machine, begin, end, length, (entered, entered + 1, left, left))
    slot = table.sizes[skip_row] if added == _NO_JOB else table.place[added]
    chain.trial[1, 0] = dropped
    write_edit(chain, 1, skip_row, slot, slot + (added != _NO_JOB), int(drops))
    return 2


@helper
def _place_for(plant: PlantData, chain: Chain, machine: int, number: int) -> int:
    """A position that most often lets the job end a little before its date."""
    job, rng, table = plant.common.jobs[number], chain.rng_state, chain.table
    first, size, date = plant.machines[machine]["frozen_count"], table.sizes[machine], min(job["due"], job["deadline"])
    if date == NEVER:
        return int(first + below(rng, size - first + 1))
    offset = (mostly_small(rng, size - first + 1) - 1) * (1 if chance(rng, 25) else -1)
    return int(min(size, max(first, first_ending_after(plant, table, machine, date) + offset)))


@helper
def _candidate(plant: PlantData, chain: Chain, time: int) -> int:
    """Of a few skipped jobs, the first that could end at about this time, or else the one that is nearest to it."""
    table, skip_row, chosen, nearest = chain.table, len(plant.machines) - 1, _NO_JOB, NEVER
    for _ in range(_CANDIDATES):
        number = job_of(table.visits[skip_row, below(chain.rng_state, table.sizes[skip_row])])
        job = plant.common.jobs[number]
        distance = max(0, job["release"] + job["run"] - time, time - min(job["due"], job["deadline"]))
        if distance < nearest:
            chosen, nearest = number, distance
    return chosen


@helper
def _may_drop(plant: PlantData, chain: Chain, number: int) -> bool:
    if number == _NO_JOB:
        return True
    job, skip_row = plant.common.jobs[number], len(plant.machines) - 1
    is_allowed = plant.runs[skip_row, number] != CANNOT
    for slot in range(job["succs_from"], job["succs_to"]):
        is_allowed &= chain.table.machine_of[plant.common.related[slot]] == skip_row
    return bool(is_allowed)


@helper
def _may_add(plant: PlantData, chain: Chain, number: int, machine: int, dropped: int) -> bool:
    if number == _NO_JOB:
        return True
    job, is_allowed = plant.common.jobs[number], plant.runs[machine, number] != CANNOT
    for slot in range(job["preds_from"], job["succs_from"]):
        earlier = plant.common.related[slot]
        is_allowed &= earlier != dropped and chain.table.machine_of[earlier] != len(plant.machines) - 1
    return bool(is_allowed)
