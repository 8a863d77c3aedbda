"""The sets of problems that can be run by name, and the fixed sample of each."""

import random
from collections.abc import Callable, Iterable
from functools import partial
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import runorder
from benchmarks import extension_sets, family_sets, line_weeks, plant_sets, public_sets, shop_sets
from benchmarks.public_sets import Instance
from runorder.generators.catalogue import GENERATORS
from tests.support.commands import ROOT
from tests.support.mixes import random_mix
from tests.support.plant_mixes import random_plant

_FIRST_SEED = 2000  # none from here on was used for tuning


class ProblemSet(NamedTuple):
    """`instances` takes the data folder. A sample is the first so many, so a larger one only adds to a smaller."""

    about: str
    instances: Callable[[Path], Iterable[Instance]]
    kind: str | None = None  # of the peers' models, if they have any


def _public(name: str, about: str, reader, kind: str | None = None) -> tuple[str, ProblemSet]:
    def shuffled(data: Path) -> list[Instance]:
        every = list(reader.instances(data, name))
        random.Random(name).shuffle(every)
        return every

    return name, ProblemSet(f"{about} (`{name}`)", shuffled, kind)


def _seeded(about: str, make: Callable[[int], runorder.Problem], kind: str | None = None) -> ProblemSet:
    return ProblemSet(about, lambda _: (Instance(f"seed {n}", partial(make, n)) for n in count(_FIRST_SEED)), kind)


def _example(name: str, about: str, kind: str | None = None, same_as: str | None = None) -> ProblemSet:
    """It takes the best known value of the stored week that it is the same as."""
    known = line_weeks.instance(same_as) if same_as else Instance(name, None)
    instance = Instance(name, partial(runorder.read, ROOT / "examples" / name), known.best, known.is_proven)
    return ProblemSet(f"`examples/{name}`, {about}", lambda _: [instance], kind)


_PAPERS = {
    "priorities": ("Priority classes", {60: {}, 300: {"families": 40}}),
    "activity": ("A weight-modifying activity", {jobs: {"factor": 0.7} for jobs in (100, 500, 5000)}),
    "operations": ("Jobs of several operations", {20: {}, 50: {}, 200: {}}),
    "lateness": ("Lateness with family setups", {50: {}, 100: {}, 200: {}}),
    "cleaning": ("Cleanings", {20: {}, 40: {}, 200: {}}),
    "week": ("A week on one machine with many rules", {30: {}, 100: {}, 300: {}}),
}
SETS = dict(
    [
        _public("wt40", "Weighted tardiness, 40 jobs", public_sets, "tardiness"),
        _public("wt50", "Weighted tardiness, 50 jobs", public_sets, "tardiness"),
        _public("wt100", "Weighted tardiness, 100 jobs", public_sets, "tardiness"),
        _public("tanaka_wt", "Weighted tardiness, 150 to 250 jobs", public_sets, "tardiness"),
        _public("geiger_wt1000", "Weighted tardiness, 1,000 jobs", public_sets, "tardiness"),
        _public("wt_sds", "Weighted tardiness with setups, 60 jobs", public_sets, "tardiness"),
        _public("atsp", "Total setup time", public_sets, "tour"),
        _public("sop", "Total setup time with precedences", public_sets, "tour"),
        *(
            _public(f"tsptw_{author}", "Total setup time with time windows", public_sets, "tour")
            for author in ("afg", "dumas", "gendreau")
        ),
        _public("family_tardiness", "Total tardiness with family setups", family_sets),
        _public("vallada_small", "Makespan on unequal machines, up to 12 jobs", plant_sets),
        _public("vallada_large", "Makespan on unequal machines, 50 to 250 jobs", plant_sets),
        _public("parallel_wt", "Weighted tardiness on equal machines, 40 to 100 jobs", plant_sets),
        _public("earliness", "Earliness and tardiness, 40 to 90 jobs", extension_sets),
        _public("common_due_date", "Earliness and tardiness around one due date", extension_sets),
        _public("order_acceptance", "Optional jobs", extension_sets),
        _public("pigment", "Changeover costs and earliness", extension_sets),
        _public("hybrid_flow_shop", "Hybrid flow shops, makespan", shop_sets),
        _public("fjsp", "Flexible job shops, makespan", shop_sets),
        _public("job_shop_operators", "Job shops with operators, makespan", shop_sets),
        _public("job_shop_tardiness", "Job shops, total tardiness", shop_sets),
    ]
) | {
    **{
        f"{name}-{jobs}": _seeded(f"{about}, {jobs:,} jobs", partial(GENERATORS[name], jobs=jobs, **more), name)
        for name, (about, sizes) in _PAPERS.items()
        for jobs, more in sizes.items()
    },
    **{
        f"plant-{jobs}x{lines}": _seeded(
            f"A week on {lines} lines with many rules, {jobs} jobs",
            partial(GENERATORS["week"], jobs=jobs, machines=lines),
            "plant",
        )
        for jobs, lines in ((100, 3), (500, 8))
    },
    **{
        f"shop-{orders}": _seeded(f"{orders} orders", partial(GENERATORS["shop"], orders=orders), "shop")
        for orders in (100, 200, 500)
    },
    "mixes-12": _seeded(
        "Random rules and objectives, 12 jobs",
        lambda seed: runorder.Problem.from_dict(random_mix(seed, 12, share=0.55)),
    ),
    "plant-mixes-10": _seeded(
        "Random rules and objectives, 10 jobs on 2 or 3 machines",
        lambda seed: runorder.Problem.from_dict(random_plant(seed, 10, 2 + seed % 2)),
    ),
    "week.xlsx": _example("week.xlsx", "on one machine"),
    "plant.xlsx": _example("plant.xlsx", "120 jobs on 3 lines", "plant", same_as="bottling-120x3"),
    "moulding.xlsx": _example("moulding.xlsx", "a shop"),
}


def problem_set(name: str) -> ProblemSet:
    """One of `SETS`, or a single week on several lines."""
    if name in SETS:
        return SETS[name]
    week = line_weeks.instance(name)
    return ProblemSet(f"`{name}`", lambda _: [week], "plant")


def sample(name: str, size: int, data: Path) -> list[Instance]:
    return list(islice(problem_set(name).instances(data), size))
