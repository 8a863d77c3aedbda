"""The problem instances that the annealing searches: the real one, and a smoothed approximation."""

from typing import NamedTuple

import numpy as np

from runorder.engine.calendar import clock_time, working_time
from runorder.engine.machine_data import NEVER, MachineData, cleaning_share
from runorder.solver.heuristics.annealing import parameters
from runorder.solver.heuristics.annealing.estimate import EstimateData
from runorder.solver.presolve.features import has_cleanings, has_decisions


class Instance(NamedTuple):
    """The problem data that the annealing's kernels take as their first two arguments."""

    data: MachineData
    estimate_data: EstimateData


def build_instance(data: MachineData) -> Instance:
    jobs, tools = data.jobs, np.zeros(len(data.jobs), np.int64)
    operations = jobs["tools_to"] - jobs["tools_from"]
    np.bitwise_or.at(tools, np.repeat(np.arange(len(jobs)), operations), 1 << data.job_tools % 63)
    deadlines = np.where(jobs["deadline"] == NEVER, NEVER, working_time(data, jobs["deadline"]))
    begin, work = int(working_time(data, data.start)), max(1, int(jobs["run"].sum()))
    clock_ratio = (int(clock_time(data, begin + work)) - data.start) / work
    savings = jobs["tool_setups"] / np.maximum(1, operations)
    is_free = not (has_decisions(data) or len(data.related))
    used = data.matrix[1:, 1:]
    may_reverse = bool(is_free and used.any() and (used == used.T).all())
    return Instance(
        data,
        EstimateData(
            tools,
            savings,
            deadlines,
            clock_ratio,
            max(1.0, parameters.DUE_DATE_SMOOTHING * work / len(jobs)),
            may_reverse,
        ),
    )


def smoothed(data: MachineData) -> Instance | None:
    """An approximation in which cleaning time is prorated over the jobs, and every job may pause for downtime.

    Its cost landscape is smoother, because a move no longer disturbs all the cleanings and unbroken jobs after it.
    Returns None if smoothing changes nothing, or with `tadc`, where little but the cleanings is left to decide.
    """
    jobs = data.jobs.copy()
    if data.has_tadc or not (has_cleanings(data) or jobs["unbroken"].any()):
        return None
    shares = np.minimum(data.cleaning_time, cleaning_share(data, parameters.PACKING_LOSS * jobs["dirt"]))
    jobs["run"] += np.rint(shares).astype(np.int64)
    jobs["unbroken"] = 0
    return build_instance(
        data._replace(jobs=jobs, dirt_limit=NEVER, early_cleaning_pays=False, resets_setup=False, cleaning_time=0)
    )
