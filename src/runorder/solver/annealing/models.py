"""The shop as the annealing sees it: as it is, and smoothed."""

from typing import NamedTuple

import numpy as np

from runorder.engine.estimate import Guide
from runorder.engine.shop import NEVER, Shop, clock_time, working_time
from runorder.solver import structure

_PACKING_LOSS = 1.1  # cleanings come this much oftener than the dirt alone demands
_BLUR = 2  # jobs


class Model(NamedTuple):
    shop: Shop
    guide: Guide


def model_of(shop: Shop) -> Model:
    jobs, tools = shop.jobs, np.zeros(len(shop.jobs), np.int64)
    operations = jobs["tools_to"] - jobs["tools_from"]
    np.bitwise_or.at(tools, np.repeat(np.arange(len(jobs)), operations), 1 << shop.job_tools % 63)
    deadlines = np.where(jobs["deadline"] == NEVER, NEVER, working_time(shop, jobs["deadline"]))
    begin, work = int(working_time(shop, np.array([shop.start]))[0]), max(1, int(jobs["run"].sum()))
    stretch = (int(clock_time(shop, np.array([begin + work]))[0]) - shop.start) / work
    savings = jobs["tool_setups"] / np.maximum(1, operations)
    is_free = not (structure.has_decisions(shop) or len(shop.related))
    used = shop.matrix[1:, 1:]
    may_reverse = bool(is_free and used.any() and (used == used.T).all())
    return Model(shop, Guide(tools, savings, deadlines, stretch, max(1.0, _BLUR * work / len(jobs)), may_reverse))


def smoothed(shop: Shop) -> Model | None:
    """Each job takes its share of the cleanings, and may pause. Then a move no longer upsets all that follows it.

    None if that changes nothing, or with `tadc`, where little but the cleanings is left to decide.
    """
    jobs = shop.jobs.copy()
    if shop.has_tadc or not (structure.has_cleanings(shop) or jobs["unbroken"].any()):
        return None
    share = np.minimum(1, _PACKING_LOSS * jobs["dirt"] / max(1, shop.dirt_limit))
    jobs["run"] += np.rint(share * shop.cleaning_time).astype(np.int64)
    jobs["unbroken"] = 0
    return model_of(
        shop._replace(jobs=jobs, dirt_limit=NEVER, early_cleaning_pays=False, resets_setup=False, cleaning_time=0)
    )
