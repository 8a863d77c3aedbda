"""The benchmarks behind docs/benchmarks.md. Run `python -m benchmarks.run --help` from the checkout."""

import argparse
import csv
import statistics
import sys
from collections.abc import Callable, Iterable
from dataclasses import asdict, fields
from functools import partial
from itertools import product
from pathlib import Path

import runorder
from benchmarks import deadlines, extension_sets, line_weeks, plant_sets, public_sets, shop_sets, week_sets
from benchmarks.measure import Result, Row, measure
from benchmarks.public_sets import Instance
from runorder.batch.executors import workers_for
from runorder.batch.tasks import as_they_finish
from runorder.generators import papers
from runorder.generators.catalogue import GENERATORS
from tests.support.mixes import random_mix
from tests.support.plant_mixes import random_plant

EXAMPLE = Path(__file__).parents[1] / "examples" / "week.xlsx"


def public(name: str) -> Callable[[Path], Iterable[Instance]]:
    return lambda data: public_sets.instances(data, name)


def plants(name: str, *prefixes: str) -> Callable[[Path], Iterable[Instance]]:
    return lambda data: plant_sets.instances(data, name, prefixes or ("",))


def extended(name: str, *prefixes: str) -> Callable[[Path], Iterable[Instance]]:
    return lambda data: extension_sets.instances(data, name, prefixes or ("",))


def shops(name: str) -> Callable[[Path], Iterable[Instance]]:
    return lambda data: shop_sets.instances(data, name)


def made(generator: str, settings: Iterable[papers.Settings]) -> Callable[[Path], Iterable[Instance]]:
    chosen = list(settings)
    return lambda _: (Instance(f"{generator} {one}", partial(GENERATORS[generator], **one)) for one in chosen)


def sample(generator: str, count: int, **settings: object) -> Callable[[Path], Iterable[Instance]]:
    """Seeds from 1000 on: none of them was used for tuning."""
    return made(generator, ({"seed": 1000 + number, **settings} for number in range(count)))


def loaded_lateness(jobs: int) -> Callable[[Path], Iterable[Instance]]:
    """One instance for each of the paper's 27 settings at load 0.9."""
    settings = [
        one for one in papers.experiment_settings("lateness", seed=1) if one["jobs"] == 50 and one["load"] == 0.9
    ]
    return made("lateness", (one | {"jobs": jobs} for one in settings[::15]))


def tight_deadlines(machines: int) -> Callable[[Path], Iterable[Instance]]:
    """Each kind at 200, 500 and 2,000 jobs."""
    settings = enumerate(product(deadlines.KINDS, (200, 500, 2000)), 1000)
    chosen = [
        Instance(f"{kind}, {jobs} jobs", partial(deadlines.tight_deadlines, jobs, kind, seed, machines=machines))
        for seed, (kind, jobs) in settings
    ]
    return lambda _: chosen


def weeks(*kinds: str, count: int) -> Callable[[Path], Iterable[Instance]]:
    return lambda _: [line_weeks.instance(f"{kind}-s{1000 + seed}") for kind in kinds for seed in range(count)]


def mixes(_: Path) -> Iterable[Instance]:
    for seed in range(1000, 1300):
        yield Instance(f"mix {seed}", partial(runorder.Problem.from_dict, random_mix(seed, 12, share=0.55)))


def plant_mixes(_: Path) -> Iterable[Instance]:
    """The machines alternate in threes, so that `--every` takes both sizes."""
    for seed in range(1000, 1200):
        data = random_plant(seed, 10, 2 + seed // 3 % 2)
        yield Instance(f"plant mix {seed}", partial(runorder.Problem.from_dict, data))


ROWS = {
    "mixes-12": Row(mixes, 1),
    "wt_sds-search": Row(public("wt_sds"), 10, is_search=True),
    "wt40-search": Row(public("wt40"), 1, is_search=True),
    "wt50-search": Row(public("wt50"), 1, is_search=True),
    "wt100-search": Row(public("wt100"), 2, is_search=True),
    "tanaka_wt-search": Row(public("tanaka_wt"), 10, is_search=True),
    "geiger_wt1000-search": Row(public("geiger_wt1000"), 10, is_search=True),
    **{
        f"{name}-search": Row(public(name), 10, is_search=True)
        for name in ("sop", "tsptw_afg", "tsptw_dumas", "tsptw_gendreau")
    },
    "wt40": Row(public("wt40"), 2),
    "wt50": Row(public("wt50"), 2),
    "wt100": Row(public("wt100"), 10),
    "priorities-60": Row(sample("priorities", 20), 1),
    "priorities-300": Row(sample("priorities", 20, jobs=300, families=40), 10),
    "priorities-300-attributes": Row(sample("priorities", 20, jobs=300, families=40, attributes=3), 10),
    "activity-bed": Row(made("activity", papers.experiment_settings("activity")), 1),
    "activity-5000": Row(sample("activity", 5, jobs=5000), 10),
    "operations-bed": Row(made("operations", papers.experiment_settings("operations")), 2),
    "operations-50": Row(sample("operations", 20, jobs=50), 10),
    "operations-200": Row(sample("operations", 5, jobs=200), 10),
    "operations-makespan": Row(sample("operations", 10, jobs=200, tools=150, per_job=(1, 3), objective="makespan"), 10),
    "lateness-bed": Row(made("lateness", papers.experiment_settings("lateness")), 10),
    "lateness-100": Row(loaded_lateness(100), 10),
    "lateness-200": Row(loaded_lateness(200), 10),
    "cleaning-20": Row(sample("cleaning", 40, jobs=20), 2),
    "cleaning-40": Row(sample("cleaning", 20, jobs=40), 10),
    "cleaning-200": Row(sample("cleaning", 5, jobs=200), 10),
    "atsp": Row(public("atsp"), 30),
    "sop": Row(public("sop"), 10),
    "tsptw_afg": Row(public("tsptw_afg"), 10),
    **{f"week-{jobs}": Row(sample("week", 6, jobs=jobs), 10) for jobs in (30, 100, 300)},
    **{
        f"week-{name}-{jobs}": Row(partial(week_sets.plain_weeks, jobs, name == "cleanings"), 10)
        for name in ("plain", "cleanings")
        for jobs in (100, 200)
    },
    "week-example": Row(lambda _: [Instance("week.xlsx", partial(runorder.read, EXAMPLE))] * 5, 10),
    "week-500x8": Row(sample("week", 5, jobs=500, machines=8), 10),
    **{name: Row(weeks(name, count=6), 10) for name in ("shipping-120x3", "busy-120x3")},
    **{
        f"{kind}-200-500": Row(weeks(*(f"{kind}-{size}" for size in ("200x5", "300x6", "500x8")), count=2), 10)
        for kind in ("shipping", "busy")
    },
    "family_tardiness-100": Row(week_sets.family_tardiness, 10),
    "wt_sds": Row(public("wt_sds"), 10),
    "wt_sds-41-120": Row(lambda data: list(public("wt_sds")(data))[20:], 10),
    "tanaka_wt-150-200": Row(lambda data: [one for one in public("tanaka_wt")(data) if one.name < "wt250"], 20),
    "deadlines": Row(tight_deadlines(0), 10),
    "deadlines-3-lines": Row(tight_deadlines(3), 10),
    "plant-mixes-10": Row(plant_mixes, 1),
    **{name: Row(plants(name), 10) for name in ("vallada_small", "vallada_large", "parallel_wt")},
    "parallel_wt-40-50": Row(plants("parallel_wt", "wt040", "wt050"), 10),
    "parallel_wt-100": Row(plants("parallel_wt", "wt100"), 10),
    "earliness-search": Row(extended("earliness"), 1, is_search=True),
    "earliness": Row(extended("earliness"), 10),
    "common_due_date-search": Row(extended("common_due_date"), 10, is_search=True),
    "order_acceptance-search": Row(extended("order_acceptance"), 10, is_search=True),
    "order_acceptance-10-25": Row(extended("order_acceptance", "Dataslack_10orders", "Dataslack_25orders"), 10),
    "pigment-small": Row(extended("pigment", "pigment"), 10),
    "pigment-100-200": Row(extended("pigment", "PSP"), 10),
    **{name: Row(shops(name), 10) for name in shop_sets.READERS},
}


def summary(name: str, row: Row, results: list[Result]) -> str:
    """A line of a Markdown table."""
    known = [result.value is not None and result.value <= result.best for result in results if result.best is not None]
    gaps, times = [result.gap for result in results if result.gap is not None], [result.seconds for result in results]
    above = [(r.value - r.best) / max(1, r.best) for r in results if r.best is not None and r.value is not None]
    missing = sum(result.value is None and not result.is_proven for result in results)
    cells = (
        name,
        f"{row.seconds:g} s",
        f"{len(results)}, {missing} without a plan" if missing else len(results),
        "" if row.is_search else sum(result.is_proven for result in results),
        sum(known) if known else "",
        f"{statistics.mean(above):.3%}" if above else "",
        f"{statistics.mean(gaps):.2%}" if gaps and not row.is_search else "",
        f"{statistics.mean(times):.2f} s",
        f"{max(times):.2f} s",
    )
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description="Prints a Markdown table, with a line for each row.")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"by default all: {', '.join(ROWS)}")
    parser.add_argument("--data", type=Path, default=Path("data"), help="the folder of public benchmark sets")
    parser.add_argument("--every", type=int, default=1, metavar="K", help="take only every K-th instance")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler, whose workers have this checkout")
    parser.add_argument("--csv", type=Path, help="append each instance's result to this file")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"unknown rows: {', '.join(sorted(unknown))}")

    print(
        "| row | limit | instances | proven | at best known | mean above it | mean gap to bound | mean time | longest |"
    )
    print("| --- | --- | --- | --- | --- | --- | --- | --- | --- |")
    for name in options.rows or ROWS:
        try:
            instances = list(ROWS[name].instances(options.data))[:: options.every]
        except FileNotFoundError as error:
            print(f"{name}: skipped, since there is no {error.filename}", file=sys.stderr)
            continue
        run = partial(measure, name, ROWS[name], workers=options.workers)
        with workers_for(
            options.cluster, None if options.cluster else 1
        ) as pool:  # here, one at a time on all its cores
            results = [result for _, result in as_they_finish(run, instances, pool.executor, pool.size)]
        for failure in (result for result in results if isinstance(result, Exception)):
            raise failure
        print(summary(name, ROWS[name], results), flush=True)
        if options.csv:
            with options.csv.open("a", newline="") as file:
                writer = csv.DictWriter(file, [field.name for field in fields(Result)])
                if file.tell() == 0:
                    writer.writeheader()
                writer.writerows(map(asdict, results))


if __name__ == "__main__":
    main()
