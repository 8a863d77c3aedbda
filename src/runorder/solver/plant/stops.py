"""The stops and operation orders of a schedule whose assignment and order of jobs are fixed."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.labels import DIRT, FAMILY, LIGHTENED, TIME, TOOL
from runorder.engine.machine_data import MachineData
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.visits import ACTIVITY, CLEAN, JOB_MASK
from runorder.solver.fixed_order.arrange import place_along, width_for
from runorder.solver.fixed_order.redundant_stops import drop_redundant_stops
from runorder.solver.plant.encode import EncodedPlant, unpack
from runorder.solver.plant.timetable import READY, load_schedule, new_timetable
from runorder.timing.dirt import forced_cleanings
from runorder.timing.refereed import RefereedPlant, referee_plant, without_needless_stops

_STATE = [TIME, FAMILY, TOOL, DIRT, LIGHTENED]
_MOST_RETIMED_JOBS = 20_000_000  # in all, while looking for stops to drop


def _machines_alone(plant: PlantData, schedule: Ints) -> Iterator[tuple[MachineData, Ints]]:
    """Each machine's jobs after its frozen start as a problem of their own, and their visits in the schedule.

    There the jobs are numbered by position, and the times at which they are ready now are their releases.
    """
    table, data = new_timetable(plant), plant.common
    has_times = load_schedule(plant, table, schedule, np.empty(len(data.goal) + 1, np.int64))
    for number, visits in enumerate(unpack(schedule, len(plant.machines))):
        frozen = int(plant.machines[number]["frozen_count"])
        if len(order := visits[frozen:] & JOB_MASK):
            jobs, own = data.jobs[order], machine_view(plant, number)
            jobs["run"] = plant.runs[number, order]
            if has_times:
                jobs["release"] = table.rows[order, READY]
            if frozen and has_times:
                start, family, tool, dirt, lightened = table.rows[visits[frozen - 1] & JOB_MASK, _STATE].tolist()
                downtime = own.downtime[own.downtime["opens"] > start]
                own = own._replace(
                    start=start, start_family=family, start_tool=tool, start_dirt=dirt, downtime=downtime
                )
                if lightened:
                    jobs["weight"], own = jobs["light_weight"], own._replace(has_activity=False)
            yield own._replace(jobs=jobs), visits[frozen:]


def with_best_stops(plant: PlantData, schedule: Ints, effort: int) -> Ints:
    """Choose each machine's stops and operation orders as if it were alone. The result need not be better."""
    placed, width = schedule.copy(), width_for(len(plant.common.jobs), effort)
    for data, visits in _machines_alone(plant, placed):
        local = place_along(data, range(len(visits)), width)
        drop_redundant_stops(data, local)
        visits[:] = local & ~JOB_MASK | visits & JOB_MASK
    return placed


def _with_cleanings_flagged(plant: PlantData, schedule: Ints) -> Ints:
    """The same schedule, with a flag on each cleaning that the dirt limit forces."""
    flagged = schedule.copy()
    for machine, visits in zip(plant.machines, unpack(flagged, len(plant.machines)), strict=True):
        dirts, limit = plant.common.jobs["dirt"][visits & JOB_MASK].tolist(), int(machine["dirt_limit"])
        cuts = [0, *np.flatnonzero(visits & CLEAN).tolist(), len(visits)]
        for index, (begin, end) in enumerate(pairwise(cuts)):
            forced = forced_cleanings(dirts[begin:end], limit, 0 if index else int(machine["start_dirt"]))
            visits[[begin + position for position in forced]] |= CLEAN
    return flagged


def _optional_stops(plant: PlantData, schedule: Ints) -> list[tuple[int, int]]:
    """The index and the flag of each stop that is neither frozen nor forced by the dirt."""
    stops, first = [], len(plant.machines)
    for machine, visits in zip(plant.machines, unpack(schedule, len(plant.machines)), strict=True):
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
    """Flag every cleaning, and drop each stop without which the schedule's score is no worse."""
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


def with_needed_stops(encoded: EncodedPlant, found: RefereedPlant) -> RefereedPlant:
    """Valid sequences without the stops that can be dropped. On a rounded grid, only the referee can tell which."""
    if not encoded.grid.is_exact:
        return without_needless_stops(encoded.problem, found)
    schedule = encoded.schedule(found.sequences)
    kept = without_redundant_stops(encoded.plant, schedule)
    return found if np.array_equal(kept, schedule) else referee_plant(encoded.problem, encoded.sequences(kept))
