"""The random edits of a list. Most take a job or its batch to another time or machine, and its route follows."""

from typing import NamedTuple

import numpy as np

from runorder.engine.extensions import NO_HOLD, Extensions, cycle_count, is_skip_row
from runorder.engine.jit import Ints, helper, subroutine
from runorder.engine.plant_data import CANNOT, PlantData
from runorder.engine.references import by_reference
from runorder.engine.rng import below, chance, exponential, mostly_small
from runorder.engine.sharing import NO_JOB
from runorder.engine.visits import ACTIVITY, CLEAN, STOPS, cycle_of, ending_on, plain_visit, starting_on, with_cycle
from runorder.solver.presolve.routes import machine_choices
from runorder.solver.search.job_lists.job_list import (
    HOLD,
    MACHINE,
    TINY,
    VISIT,
    JobList,
    follow_routes,
    note,
    set_key,
)
from runorder.solver.search.job_lists.timing import Causes

PASS, SHIFT, REASSIGN, SWAP, JOIN, DECIDE, HOLD_BACK, SKIP = range(8)
_LONGEST_BATCH, _FARTHEST, _MOST_SEEN = 12, 12, 400  # in jobs of one machine, twice; and in places of the list


@by_reference
class Moves(NamedTuple):
    kinds: Ints  # each as often as it is to be drawn
    machines: Ints  # those that can run each job, one job after another
    machines_from: Ints
    batch_chance: int
    batch: Ints  # scratch
    rng: Ints


def new_moves(plant: PlantData, shares: dict[int, int], batch_chance: int, rng: Ints) -> Moves:
    kinds = np.repeat(list(shares), list(shares.values()))
    return Moves(kinds, *machine_choices(plant), batch_chance, np.zeros(_LONGEST_BATCH, np.int64), rng)


@subroutine
def _neighbour(jobs: JobList, machine: int, place: int, way: int, steps: int) -> int:
    """The job so many steps up or down the list on this machine, or the last one that there is."""
    found = NO_JOB
    for other in range(place + way, max(-1, min(len(jobs.order), place + way * steps * _MOST_SEEN)), way):
        if jobs.choices[jobs.order[other], MACHINE] == machine:
            found, steps = jobs.order[other], steps - 1
            if steps == 0:
                break
    return found


@subroutine
def _some_machine(plant: PlantData, moves: Moves, job: int) -> int:
    """Any that can run the job, and more often a quick one; -1 if there is none."""
    first, count = moves.machines_from[job], moves.machines_from[job + 1] - moves.machines_from[job]
    if count == 0:
        return -1
    one, other = moves.machines[first + below(moves.rng, count)], moves.machines[first + below(moves.rng, count)]
    return int(one if plant.runs[one, job] <= plant.runs[other, job] else other)


@helper
def _assign(jobs: JobList, job: int, machine: int) -> None:
    if jobs.choices[job, MACHINE] != machine:
        note(jobs, job)
        jobs.choices[job, MACHINE] = machine
        jobs.choices[job, VISIT] &= ~STOPS


@subroutine
def _relocate(plant: PlantData, jobs: JobList, moves: Moves, job: int, machine: int, key: float) -> None:
    """Take a job, and sometimes those of its family beside it, to this machine and key."""
    data, batch, own, size = plant.common, moves.batch, jobs.choices[job, MACHINE], 1
    batch[0] = job
    for way in (-1, 1) if chance(moves.rng, moves.batch_chance) else (0, 0):
        other = _neighbour(jobs, own, jobs.at[job], way, 1) if way and chance(moves.rng, 85) else NO_JOB
        while other != NO_JOB and size < len(batch) and not jobs.is_changed[other]:
            if data.jobs[other]["family"] != data.jobs[job]["family"] or plant.runs[machine, other] == CANNOT:
                break
            for slot in range(size, 0 if way < 0 else size, -1):
                batch[slot] = batch[slot - 1]
            batch[0 if way < 0 else size], size = other, size + 1
            other = _neighbour(jobs, own, jobs.at[other], way, 1)
    style, shift, ahead = below(moves.rng, 4), key - jobs.keys[batch[0]], 0.0
    for index in range(size):
        _assign(jobs, batch[index], machine)
        set_key(jobs, batch[index], key + index * TINY / _LONGEST_BATCH)
        if shift < 0:
            jobs.choices[batch[index], HOLD] = NO_HOLD
    for member in batch[:size]:
        # The route follows the time at which the member will really start.
        packed, jobs.keys[member] = jobs.keys[member], jobs.keys[member] + ahead * (style > 0)
        follow_routes(plant, jobs, member, 1.0 * (style > 0), shift * (style > 1))
        jobs.keys[member], ahead = packed, ahead + plant.runs[machine, member] / jobs.length


@helper
def _of_family(plant: PlantData, jobs: JobList, moves: Moves, job: int) -> int:
    """A job of the same family that is near in the list, on a machine that can run this one."""
    data, way, steps, found = plant.common, 2 * below(moves.rng, 2) - 1, mostly_small(moves.rng, 7), NO_JOB
    place = jobs.at[job]
    for other in range(place + way, max(-1, min(len(jobs.order), place + way * _MOST_SEEN)), way):
        there = jobs.order[other]
        machine = jobs.choices[there, MACHINE]
        is_alike = data.jobs[there]["family"] == data.jobs[job]["family"] and plant.runs[machine, job] != CANNOT
        if is_alike and not is_skip_row(plant.extensions, machine):
            found, steps = there, steps - 1
            if steps == 0:
                break
    return found


@helper
def _decide(plant: PlantData, jobs: JobList, moves: Moves, job: int) -> None:
    """Change the stops before a job, or the order of its operations."""
    data, machine, visit, rng = plant.common, jobs.choices[job, MACHINE], jobs.choices[job, VISIT], moves.rng
    first, tools = data.jobs[job]["tools_from"], data.jobs[job]["tools_to"] - data.jobs[job]["tools_from"]
    cycles = cycle_count(plant.extensions, machine)
    if tools > 1 and chance(rng, 70):
        tool = data.job_tools[first + below(rng, tools)]
        visit = starting_on(visit, tool) if chance(rng, 50) else ending_on(visit, tool)
    elif data.has_activity and chance(rng, 40):
        visit ^= ACTIVITY
    elif cycles:
        visit = with_cycle(visit, (cycle_of(visit) + 2 + below(rng, cycles)) % (cycles + 1) - 1)
    elif plant.machines[machine]["early_cleaning_pays"]:
        visit ^= CLEAN
    if visit != jobs.choices[job, VISIT]:
        note(jobs, job)
        jobs.choices[job, VISIT] = visit


@helper
def _hold_back(
    extensions: Extensions | None, plant: PlantData, jobs: JobList, causes: Causes, moves: Moves, job: int
) -> None:
    """Hold a job so that it ends on its due date or somewhat earlier, or let it go."""
    if extensions is None:
        return
    latest = extensions.jobs[job]["latest_hold"]
    if latest != NO_HOLD:
        old, hold = jobs.choices[job, HOLD], latest - plant.runs[jobs.choices[job, MACHINE], job]
        if old != NO_HOLD and chance(moves.rng, 70):
            hold = old + latest - causes.ends[job]
            if hold == old or chance(moves.rng, 50):
                hold = old + (2 * below(moves.rng, 2) - 1) * (1 + int(jobs.length * exponential(moves.rng) ** 2 / 4))
        elif chance(moves.rng, 50):
            hold = NO_HOLD if old != NO_HOLD else hold - int(jobs.length * exponential(moves.rng))
        note(jobs, job)
        jobs.choices[job, HOLD] = max(NO_HOLD, min(latest, hold))
        if hold / jobs.length > jobs.keys[job] and chance(moves.rng, 50):
            set_key(jobs, job, hold / jobs.length)
            follow_routes(plant, jobs, job, 1.0, 0.0)


@helper
def _skip(plant: PlantData, jobs: JobList, moves: Moves, job: int) -> None:
    """Skip a job or run it, with the steps that must go along, and mostly with its whole route."""
    data, row, waiting = plant.common, len(plant.machines) - 1, jobs.waiting
    skips, is_whole, waiting[0], count = jobs.choices[job, MACHINE] != row, chance(moves.rng, 85), job, 1
    while count:
        count -= 1
        step = waiting[count]
        own, machine = data.jobs[step], row if skips else _some_machine(plant, moves, step)
        if (jobs.choices[step, MACHINE] != row) == skips and machine >= 0 and plant.runs[machine, step] != CANNOT:
            _assign(jobs, step, machine)
            jobs.choices[step, VISIT] = plain_visit(data, step)  # a skipped job may have come without its tools
            begin = own["succs_from"] if skips and not is_whole else own["preds_from"]
            end = own["succs_to"] if skips or is_whole else own["succs_from"]
            for other in data.related[begin : min(end, begin + len(waiting) - count)]:
                waiting[count], count = other, count + 1
    if not skips and jobs.is_changed[job]:
        set_key(jobs, job, jobs.keys[job] - exponential(moves.rng) * below(moves.rng, 4))
        follow_routes(plant, jobs, job, 1.0, 0.0)


@helper
def make_move(plant: PlantData, jobs: JobList, causes: Causes, moves: Moves, job: int) -> None:
    """It may change nothing."""
    rng, keys, machine = moves.rng, jobs.keys, jobs.choices[job, MACHINE]
    kind, way, other = moves.kinds[below(rng, len(moves.kinds))], 2 * below(rng, 2) - 1, NO_JOB
    if kind == SKIP or is_skip_row(plant.extensions, machine):
        _skip(plant, jobs, moves, job)
    elif kind == DECIDE:
        _decide(plant, jobs, moves, job)
    elif kind == HOLD_BACK:
        _hold_back(plant.extensions, plant, jobs, causes, moves, job)
    elif kind == PASS:
        other = causes.blockers[job]
        while other != NO_JOB and causes.blockers[other] != NO_JOB and chance(rng, 35):
            other = causes.blockers[other]
        if other != NO_JOB and way > 0:
            job, other, machine = other, job, jobs.choices[other, MACHINE]
    elif kind == SHIFT:
        other = _neighbour(jobs, machine, jobs.at[job], way, mostly_small(rng, _FARTHEST))
    elif kind == JOIN:
        other = _of_family(plant, jobs, moves, job)
        machine, way = jobs.choices[other, MACHINE], 2 * below(rng, 2) - 1
    else:
        machine = _some_machine(plant, moves, job)
        other = _neighbour(jobs, machine, jobs.at[job], way, mostly_small(rng, _FARTHEST // 2))
        if kind == REASSIGN and (other == NO_JOB or chance(rng, 50)) and machine != jobs.choices[job, MACHINE]:
            other = job
    if other != NO_JOB:
        own, key, there = jobs.choices[job, MACHINE], keys[job], keys[other]
        _relocate(plant, jobs, moves, job, machine, there + way * TINY / 2)
        if kind == SWAP and plant.runs[own, other] != CANNOT and not jobs.is_changed[other]:
            _relocate(plant, jobs, moves, other, own, key)
