"""The shop as the annealing sees it: as it is, and smoothed."""

from typing import NamedTuple

import numpy as np

from runorder.engine.calendar import clock_time, working_time
from runorder.engine.machine_data import NEVER, MachineData, cleaning_share
from runorder.solver.heuristics.annealing.estimate import Guide
from runorder.solver.presolve.features import has_cleanings, has_decisions

_PACKING_LOSS = 1.1  # cleanings come this much oftener than the dirt alone demands
_BLUR = 2  # jobs


class Model(NamedTuple):
    data: MachineData
    guide: Guide


def model_of(data: MachineData) -> Model:
    jobs, tools = data.jobs, np.zeros(len(data.jobs), np.int64)
    operations = jobs["tools_to"] - jobs["tools_from"]
    np.bitwise_or.at(tools, np.repeat(np.arange(len(jobs)), operations), 1 << data.job_tools % 63)
    deadlines = np.where(jobs["deadline"] == NEVER, NEVER, working_time(data, jobs["deadline"]))
    begin, work = int(working_time(data, data.start)), max(1, int(jobs["run"].sum()))
    stretch = (int(clock_time(data, begin + work)) - data.start) / work
    savings = jobs["tool_setups"] / np.maximum(1, operations)
    is_free = not (has_decisions(data) or len(data.related))
    used = data.matrix[1:, 1:]
    may_reverse = bool(is_free and used.any() and (used == used.T).all())
    return Model(data, Guide(tools, savings, deadlines, stretch, max(1.0, _BLUR * work / len(jobs)), may_reverse))


def smoothed(data: MachineData) -> Model | None:
    """Each job takes its share of the cleanings, and may pause. Then a move no longer upsets all that follows it.

    None if that changes nothing, or with `tadc`, where little but the cleanings is left to decide.
    """
    jobs = data.jobs.copy()
    if data.has_tadc or not (has_cleanings(data) or jobs["unbroken"].any()):
        return None
    shares = np.minimum(data.cleaning_time, cleaning_share(data, _PACKING_LOSS * jobs["dirt"]))
    jobs["run"] += np.rint(shares).astype(np.int64)
    jobs["unbroken"] = 0
    return model_of(
        data._replace(jobs=jobs, dirt_limit=NEVER, early_cleaning_pays=False, resets_setup=False, cleaning_time=0)
    )
