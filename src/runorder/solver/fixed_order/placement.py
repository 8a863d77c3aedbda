"""Chooses the stops, operation orders and holds of a schedule, one machine after another."""

import math
from collections.abc import Sequence

import numpy as np

from runorder.engine.costs import job_rates
from runorder.engine.jit import Ints
from runorder.engine.labels import TIME
from runorder.engine.plant_data import PlantData
from runorder.engine.schedules import holds_of, machine_count, pack, unpack
from runorder.engine.timetable import load_schedule, new_timetable
from runorder.engine.visits import JOB_MASK, most_ways
from runorder.solver.fixed_order.holds import choose_holds
from runorder.solver.fixed_order.labels import new_layers
from runorder.solver.fixed_order.stops import place_stops
from runorder.solver.presolve.features import has_decisions
from runorder.solver.view import MachineView

THOROUGH, QUICK = 10**8, 10**5  # limits on the number of label comparisons
_OFFERED_WIDTH = 64
_LEAST_REACH = 8  # holds that are tried on each side of a job's present one
_LEAST_DRIFT = 3  # passes in which a corridor may move on; with links, thousands could each gain a little
_HOLD_ROUNDS = 3  # over all machines, if links join them


def with_best_stops(plant: PlantData, schedule: Ints, effort: int) -> Ints:
    """Choose each machine's stops and operation orders as if it were alone. The result need not be better.

    Each job is ready when it is now. Here and below, a plant with extensions must have its skip row.
    """
    placed, table, data = schedule.copy(), new_timetable(plant), plant.common
    width = min(1000, max(8, math.isqrt(effort // len(data.jobs))))
    if has_decisions(data) and load_schedule(plant, table, schedule, np.empty(len(data.goal) + 1, np.int64)):
        per_time, per_late = job_rates(data.goal[0].astype(float), data.jobs["weight"])
        rates = per_time + per_late * (table.rows[: len(data.jobs), TIME] > data.jobs["due"])
        for machine, visits in enumerate(unpack(plant, placed)):
            layers = new_layers(plant, machine, len(visits), width * (1 + data.has_activity) + 1)
            own, ways = rates[visits & JOB_MASK], np.empty(most_ways(data), np.int64)
            place_stops(plant, table, layers, visits, ways, 1 + own.sum() - np.cumsum(own))
    return placed


def offer_order(view: MachineView, order: Sequence[int]) -> None:
    """Repair an order's precedences, choose its stops and operation orders, and offer it as an incumbent."""
    plant, visits = view.encoded.plant, view.encoded.in_order(np.array(order, np.int64))
    if has_decisions(view.data):
        effort = min(THOROUGH // 5, _OFFERED_WIDTH**2 * len(order))
        (visits,) = unpack(plant, with_best_stops(plant, pack(plant, [visits]), effort))
    view.offer(visits)


def with_best_holds(plant: PlantData, schedule: Ints, effort: int) -> Ints:
    """Choose the holds, by trying about `effort` of them in a pass. The result is no worse.

    If they can't all be tried, each pass searches a corridor around the last one's result, in finer steps. It knows
    nothing of shared resources, and leaves the holds of a plant with those to the list search.
    """
    table, score = new_timetable(plant), np.empty(len(plant.common.goal) + 1, np.int64)
    if plant.sharing or not (
        plant.extensions and plant.extensions.has_holds and load_schedule(plant, table, schedule, score)
    ):
        return schedule
    span = max(1, int(plant.extensions.jobs["latest_hold"].max()) - plant.common.start)
    reach = min(span, max(_LEAST_REACH, effort // (2 * len(plant.common.jobs))))
    best, best_score = schedule, score.tolist()
    is_linked = len(plant.common.related) > 0 and (machine_count(plant) > 1 or plant.extensions.jobs["wait"].any())
    for _ in range(_HOLD_ROUNDS if is_linked else 1):
        step, drifts = -(-span // reach), _LEAST_DRIFT + effort // len(plant.common.jobs)
        while step:
            trial = best.copy()
            for machine, visits in enumerate(unpack(plant, trial)):
                holds = plant.extensions.jobs["latest_hold"][visits & JOB_MASK]
                choose_holds(plant, table, new_layers(plant, machine, len(visits), 4 * reach + 4), step, reach, holds)
                holds_of(plant, trial)[visits & JOB_MASK] = holds
                if is_linked or machine == machine_count(plant) - 1:
                    load_schedule(plant, table, trial, score)
            if has_gained := score.tolist() < best_score:
                best, best_score = trial, score.tolist()
            else:
                load_schedule(plant, table, best, score)
            # At the finest step, the corridor moves on for as long as that gains.
            drifts -= step == 1
            step = max(1, step // (reach // 2)) if step > 1 else int(has_gained and reach < span and drifts >= 0)
    return best
