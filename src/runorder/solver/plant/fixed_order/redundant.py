"""Drops the stops and the holds without which a schedule is no worse."""

from itertools import pairwise

import numpy as np

from runorder.engine.extensions import LAST_VISIT, NO_HOLD
from runorder.engine.jit import Ints
from runorder.engine.labels import TIME
from runorder.engine.plant_data import PlantData
from runorder.engine.visits import ACTIVITY, CLEAN, CYCLE, JOB_MASK
from runorder.solver.plant.encode import EncodedPlant
from runorder.solver.plant.schedules import holds_of, row_count, unpack
from runorder.solver.plant.timetable import Timetable, load_schedule, new_timetable
from runorder.timing.dirt import forced_cleanings
from runorder.timing.refereed import RefereedPlant, referee_plant, without_needless_stops

_MOST_RETIMED_JOBS = 20_000_000  # in all, while looking for stops to drop


def _with_cleanings_flagged(plant: PlantData, schedule: Ints) -> Ints:
    """The same schedule, with a flag on each cleaning that the dirt limit forces."""
    flagged = schedule.copy()
    for machine, visits in zip(plant.machines, unpack(plant, flagged), strict=True):
        dirts, limit = plant.common.jobs["dirt"][visits & JOB_MASK].tolist(), int(machine["dirt_limit"])
        cuts = [0, *np.flatnonzero(visits & CLEAN).tolist(), len(visits)]
        for index, (begin, end) in enumerate(pairwise(cuts)):
            forced = forced_cleanings(dirts[begin:end], limit, 0 if index else int(machine["start_dirt"]))
            visits[[begin + position for position in forced]] |= CLEAN
    return flagged


def _optional_stops(plant: PlantData, schedule: Ints) -> list[tuple[int, int]]:
    """The index and the flag of each stop that is neither frozen nor forced by the dirt."""
    stops, first = [], len(plant.machines)
    for machine, visits in zip(plant.machines, unpack(plant, schedule), strict=True):
        cleanings = np.flatnonzero(visits & CLEAN)
        dirt = np.cumsum(np.append(machine["start_dirt"], plant.common.jobs["dirt"][visits & JOB_MASK]))
        marks = np.append(0, dirt[np.append(cleanings, len(visits))])
        is_optional = marks[2:] - marks[:-2] <= machine["dirt_limit"]
        for flag, positions in ((CLEAN, cleanings[is_optional]), (ACTIVITY, np.flatnonzero(visits & ACTIVITY))):
            stops += [
                (first + position, flag) for position in positions.tolist() if position >= machine["frozen_count"]
            ]
        first += len(visits)
    return stops


def without_redundant_stops(plant: PlantData, schedule: Ints) -> Ints:
    """Flag every cleaning, and drop each stop and hold without which the schedule's score is no worse.

    A plant with extensions must have its skip row.
    """
    if plant.extensions is not None:
        return _without_redundant_choices(plant, schedule)
    schedule, table = _with_cleanings_flagged(plant, schedule), new_timetable(plant)
    score = np.empty(len(plant.common.goal) + 1, np.int64)
    load_schedule(plant, table, schedule, score)
    best, tries, has_dropped = score.tolist(), _MOST_RETIMED_JOBS // len(schedule), True
    while has_dropped:  # dropping one stop can take away the reason for another
        has_dropped, previous = False, None
        for index, flag in _optional_stops(plant, schedule)[:tries]:
            tries -= 1
            if previous == flag == CLEAN:  # the cleaning before it has just gone, so this one may be forced now
                previous = None
                continue
            schedule[index] ^= flag
            load_schedule(plant, table, schedule, score)
            if score.tolist() <= best:
                best, has_dropped, previous = score.tolist(), True, flag
            else:
                schedule[index], previous = schedule[index] ^ flag, None
    return schedule


def _as_run(plant: PlantData, table: Timetable, schedule: Ints) -> Ints:
    """The schedule that the timetable holds, with the cleanings that the rules forced."""
    first, count = row_count(plant), len(plant.common.jobs)
    visits = table.extended[schedule[first : first + count] & JOB_MASK, LAST_VISIT]
    return np.concatenate([schedule[:first], visits, holds_of(plant, schedule)])


def _with_punctual_holds(plant: PlantData, table: Timetable, schedule: Ints, score: Ints) -> Ints:
    """Shorten each hold that makes its job late, where that costs nothing. The timetable and the score follow."""
    held, due = np.flatnonzero(holds_of(plant, schedule) != NO_HOLD), plant.common.jobs["due"]
    for job in held[np.argsort(table.rows[held, TIME])][: _MOST_RETIMED_JOBS // len(schedule)].tolist():
        if (lateness := table.rows[job, TIME] - due[job]) > 0:
            trial, best = schedule.copy(), score.tolist()
            holds_of(plant, trial)[job] = max(0, holds_of(plant, trial)[job] - lateness)
            load_schedule(plant, table, trial, score)
            if score.tolist() <= best:
                schedule = trial
            else:
                load_schedule(plant, table, schedule, score)
    return schedule


def _without_redundant_choices(plant: PlantData, schedule: Ints) -> Ints:
    """With the extensions, only timing a schedule tells which of its cleanings are forced."""
    table, score = new_timetable(plant), np.empty(len(plant.common.goal) + 1, np.int64)
    load_schedule(plant, table, schedule, score)
    is_chosen, schedule = (
        schedule & CLEAN > 0,
        _with_punctual_holds(plant, table, _as_run(plant, table, schedule), score),
    )
    best, tries, has_dropped = score.tolist(), _MOST_RETIMED_JOBS // len(schedule), True
    first, count = row_count(plant), len(plant.common.jobs)
    frozen = np.repeat(plant.machines["frozen_count"], schedule[:first])
    is_free = table.place[schedule[first : first + count] & JOB_MASK] >= frozen
    while has_dropped:  # dropping one can take away the reason for another
        visits, held = (
            schedule[first : first + count],
            first + count + np.flatnonzero(holds_of(plant, schedule) != NO_HOLD),
        )
        choices = [(index, 0) for index in held.tolist()]
        for flag in (ACTIVITY, CLEAN):
            stops = (first + np.flatnonzero((visits & flag > 0) & is_free)).tolist()
            choices += [(index, flag) for index in sorted(stops, key=lambda index: not is_chosen[index])]
        has_dropped = False
        for index, flag in choices[:tries]:
            trial, tries = schedule.copy(), tries - 1
            trial[index] = trial[index] & ~(flag | CYCLE * (flag == CLEAN)) if flag else NO_HOLD
            load_schedule(plant, table, trial, score)
            if score.tolist() <= best and np.array_equal(_as_run(plant, table, trial), trial):
                schedule, best, has_dropped = trial, score.tolist(), True
    return schedule


def with_needed_stops(encoded: EncodedPlant, found: RefereedPlant) -> RefereedPlant:
    """Valid sequences without the stops and holds that can go. On a rounded grid, only the referee can tell which."""
    if not encoded.grid.is_exact:
        return without_needless_stops(encoded.problem, found)
    schedule = encoded.schedule(found.sequences)
    kept = without_redundant_stops(encoded.with_skip_row, schedule)
    return found if np.array_equal(kept, schedule) else referee_plant(encoded.problem, encoded.sequences(kept))
