"""Chooses the stops, operation orders and holds of a schedule, one machine after another."""

from collections.abc import Iterator

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.labels import DIRT, FAMILY, LIGHTENED, TIME, TOOL
from runorder.engine.machine_data import MachineData
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.visits import JOB_MASK, most_ways
from runorder.solver.fixed_order.arrange import place_along, width_for
from runorder.solver.fixed_order.redundant_stops import drop_redundant_stops
from runorder.solver.plant.fixed_order.cycles import place_cycles
from runorder.solver.plant.fixed_order.holds import choose_holds
from runorder.solver.plant.fixed_order.labels import new_labels
from runorder.solver.plant.schedules import machine_count, unpack
from runorder.solver.plant.timetable import READY, load_schedule, new_timetable
from runorder.solver.presolve.features import has_decisions

_STATE = [TIME, FAMILY, TOOL, DIRT, LIGHTENED]
_LEAST_REACH = 8  # holds that are tried on each side of a job's present one
_HOLD_ROUNDS = 3  # over all machines, if links join them


def _machines_alone(plant: PlantData, schedule: Ints) -> Iterator[tuple[MachineData, Ints]]:
    """Each machine's jobs after its frozen start as a problem of their own, and their visits in the schedule.

    There the jobs are numbered by position, and the times at which they are ready now are their releases.
    """
    table, data = new_timetable(plant), plant.common
    has_times = load_schedule(plant, table, schedule, np.empty(len(data.goal) + 1, np.int64))
    for number, visits in enumerate(unpack(plant, schedule)):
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
    """Choose each machine's stops and operation orders as if it were alone. The result need not be better.

    Here and below, a plant with extensions must have its skip row.
    """
    placed, width = schedule.copy(), width_for(len(plant.common.jobs), effort)
    if plant.extensions is None:
        for data, visits in _machines_alone(plant, placed):
            local = place_along(data, range(len(visits)), width)
            drop_redundant_stops(data, local)
            visits[:] = local & ~JOB_MASK | visits & JOB_MASK
        return placed
    table, score = new_timetable(plant), np.empty(len(plant.common.goal) + 1, np.int64)
    if has_decisions(plant.common) and load_schedule(plant, table, schedule, score):
        labels, ways = new_labels(plant, table, width + 1), np.empty(most_ways(plant.common), np.int64)
        for machine, visits in enumerate(unpack(plant, placed)):
            place_cycles(plant, table, machine, labels, ways, visits)
    return placed


def with_best_holds(plant: PlantData, schedule: Ints, effort: int) -> Ints:
    """Choose the holds, by trying about `effort` of them in a pass. The result is no worse.

    If they can't all be tried, each pass searches a corridor around the last one's result, in finer steps.
    """
    table, score = new_timetable(plant), np.empty(len(plant.common.goal) + 1, np.int64)
    if not (plant.extensions and plant.extensions.has_holds and load_schedule(plant, table, schedule, score)):
        return schedule
    span = max(1, int(plant.extensions.jobs["latest_hold"].max()) - plant.common.start)
    reach = min(span, max(_LEAST_REACH, effort // (2 * len(plant.common.jobs))))
    labels, best, best_score = new_labels(plant, table, 4 * reach + 4), schedule, score.tolist()
    is_linked = len(plant.common.related) > 0 and machine_count(plant) > 1
    for _ in range(_HOLD_ROUNDS if is_linked else 1):
        step = -(-span // reach)
        while step:
            trial = best.copy()
            choose_holds(plant, table, labels, step, reach, trial)
            load_schedule(plant, table, trial, score)
            if has_gained := score.tolist() < best_score:
                best, best_score = trial, score.tolist()
            else:
                load_schedule(plant, table, best, score)
            # At the finest step, the corridor moves on for as long as that gains.
            step = max(1, step // (reach // 2)) if step > 1 else int(has_gained and reach < span)
    return best
