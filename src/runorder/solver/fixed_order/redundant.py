"""Drops the stops and the holds without which a schedule is no worse."""

import numpy as np

from runorder.engine.extensions import LAST_VISIT, NO_HOLD
from runorder.engine.jit import Ints
from runorder.engine.labels import DIRT, TIME
from runorder.engine.plant_data import PlantData
from runorder.engine.schedules import holds_of, row_count, unpack
from runorder.engine.timetable import Timetable, load_schedule, new_timetable
from runorder.engine.visits import ACTIVITY, CLEAN, CYCLE, JOB_MASK
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.frozen import Rest
from runorder.timing.refereed import Refereed, referee, without_needless_stops

_MOST_RETIMED_JOBS = 5_000_000  # in all, while looking for stops to drop
_SHARING_COST = 10  # timing a job takes about so many times as long with shared resources


def _as_run(plant: PlantData, table: Timetable, schedule: Ints) -> Ints:
    """The schedule that the timetable holds, with a flag on each forced cleaning, and with its true delays."""
    flagged, dirts = schedule.copy(), plant.common.jobs["dirt"]
    for machine, visits in zip(plant.machines, unpack(plant, flagged), strict=False):
        order = visits & JOB_MASK
        if plant.extensions is None:
            before = np.append(machine["start_dirt"], table.rows[order, DIRT])[:-1]
            visits[before + dirts[order] > machine["dirt_limit"]] |= CLEAN
        else:
            visits[:] = table.extended[order, LAST_VISIT]
    if plant.sharing:
        holds_of(plant, flagged)[:] = table.usage.delays
    return flagged


def as_timed(plant: PlantData, schedule: Ints) -> Ints:
    load_schedule(plant, table := new_timetable(plant), schedule, np.empty(len(plant.common.goal) + 1, np.int64))
    return _as_run(plant, table, schedule)


def _optional_stops(plant: PlantData, schedule: Ints) -> list[tuple[int, int]]:
    """The index and the flag of each stop that is neither frozen nor plainly forced by the dirt."""
    stops, first = [], row_count(plant)
    for machine, visits in zip(plant.machines, unpack(plant, schedule), strict=False):
        cleanings = np.flatnonzero(visits & CLEAN)
        dirt = np.cumsum(np.append(machine["start_dirt"], plant.common.jobs["dirt"][visits & JOB_MASK]))
        marks = np.append(0, dirt[np.append(cleanings, len(visits))])
        is_optional = marks[2:] - marks[:-2] <= machine["dirt_limit"]
        for flag, places in ((ACTIVITY, np.flatnonzero(visits & ACTIVITY)), (CLEAN | CYCLE, cleanings[is_optional])):
            stops += [(first + place, flag) for place in places.tolist() if place >= machine["frozen_count"]]
        first += len(visits)
    return stops


def _with_punctual_holds(plant: PlantData, table: Timetable, schedule: Ints, score: Ints) -> Ints:
    """Shorten each hold that makes its job late, where that costs nothing. The timetable and the score follow."""
    if plant.sharing:  # a delay can't be shortened without the timetable restoring it
        return schedule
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


def _has_less(plant: PlantData, run: Ints, trial: Ints, schedule: Ints) -> bool:
    """Whether a trial, as it was run, needs no stop that it doesn't have, and no delay longer than the schedule's."""
    visits = len(run) - len(holds_of(plant, run))
    is_within = np.array_equal(run[:visits], trial[:visits]) and (run[visits:] <= schedule[visits:]).all()
    return bool(is_within) and not np.array_equal(run, schedule)


def without_redundant_stops(plant: PlantData, schedule: Ints) -> Ints:
    """Flag every cleaning, and drop each stop and hold without which the schedule's score is no worse.

    A plant with extensions must have its skip row.
    """
    table, score = new_timetable(plant), np.empty(len(plant.common.goal) + 1, np.int64)
    load_schedule(plant, table, schedule, score)
    given, schedule = schedule, _with_punctual_holds(plant, table, _as_run(plant, table, schedule), score)
    best, tries, has_dropped = score.tolist(), _MOST_RETIMED_JOBS // len(schedule), True
    tries //= _SHARING_COST if plant.sharing else 1
    while has_dropped:  # dropping one can take away the reason for another
        held = row_count(plant) + len(plant.common.jobs) + np.flatnonzero(holds_of(plant, schedule) != NO_HOLD)
        # The stops that a search chose are likelier to go than those that the rules forced.
        stops = sorted(_optional_stops(plant, schedule), key=lambda stop: not given[stop[0]] & stop[1])
        has_dropped = False
        for index, flag in [*((index, 0) for index in held.tolist()), *stops][:tries]:
            trial, tries = schedule.copy(), tries - 1
            trial[index] = trial[index] & ~flag if flag else NO_HOLD
            load_schedule(plant, table, trial, score)
            run = _as_run(plant, table, trial) if score.tolist() <= best else schedule
            if _has_less(plant, run, trial, schedule):
                schedule, best, has_dropped = run, score.tolist(), True
    return schedule


def with_needed_stops(encoded: EncodedPlant, found: Refereed, rest: Rest) -> Refereed:
    """Valid sequences without the stops and holds that can go. On a rounded grid, only the referee can tell which."""
    if not encoded.grid.is_exact:
        return without_needless_stops(rest.whole_problem, found)
    schedule = encoded.schedule(rest.part(found.sequences))
    if np.array_equal(kept := without_redundant_stops(encoded.with_skip_row, schedule), schedule):
        return found
    # Delays beyond the grid's horizon are cut, which may not suit the plan.
    shorter = referee(rest.whole_problem, rest.whole(encoded.sequences(kept)))
    return found if shorter.violations or shorter.values > found.values else shorter
