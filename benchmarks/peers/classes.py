"""The classes of problem that the solvers are compared on."""

import random
from functools import partial

from benchmarks import public_sets
from benchmarks.public_sets import Instance
from runorder.generators.catalogue import GENERATORS
from runorder.generators.week_rules import RULES

_FIRST_SEED = 2000  # none from here on was used for tuning
_MADE = {
    "priorities": [{"jobs": 15, "families": 6, "levels": 4}, {"jobs": 60}, {"jobs": 300, "families": 40}],
    "activity": [{"jobs": jobs, "factor": 0.7} for jobs in (40, 100, 500)],
    "operations": [{"jobs": jobs} for jobs in (20, 50, 200)],
    "lateness": [{"jobs": jobs} for jobs in (50, 100, 200)],
    "cleaning": [{"jobs": jobs} for jobs in (20, 40, 200)],
    "week": [{"jobs": jobs} for jobs in (50, 200, 1000)],
}
_PUBLIC = {
    **dict.fromkeys(("wt40", "wt50", "wt100", "tanaka_wt", "geiger_wt1000", "wt_sds"), "tardiness"),
    **dict.fromkeys(("atsp", "sop", "tsptw_afg", "tsptw_dumas", "tsptw_gendreau"), "tour"),
}
_PLANTS = {f"plant-{jobs}x{lines}": (jobs, lines) for jobs, lines in ((100, 3), (500, 8), (2000, 20))}
_FIRST_PLANT_SEED = 1000
_RULES = {f"rules-{name}": name for name in (*RULES, "all")}  # added to a week of 200 jobs on one line
KINDS = (
    {f"{generator}-{settings['jobs']}": generator for generator, sizes in _MADE.items() for settings in sizes}
    | _PUBLIC
    | dict.fromkeys([*_PLANTS, *_RULES], "plant")
)
GROUPS = {"rules": list(_RULES)}


def instances(name, count, data):
    """Of a public set, a fixed random sample; a larger count only adds to it."""
    if name in _PUBLIC:
        every = list(public_sets.instances(data, name))
        random.Random(name).shuffle(every)
        return every[:count]
    if name in _PLANTS:
        seeds = range(_FIRST_PLANT_SEED, _FIRST_PLANT_SEED + count)
        return [Instance(f"seed {seed}", partial(GENERATORS["week"], seed, *_PLANTS[name])) for seed in seeds]
    seeds = range(_FIRST_SEED, _FIRST_SEED + count)
    if name in _RULES:
        return [Instance(f"seed {seed}", partial(GENERATORS["week"], seed, rules=_RULES[name])) for seed in seeds]
    settings = next(one for one in _MADE[KINDS[name]] if name.endswith(f"-{one['jobs']}"))
    return [Instance(f"seed {seed}", partial(GENERATORS[KINDS[name]], seed, **settings)) for seed in seeds]
