"""Time and memory of the whole command: on the largest inputs that it takes, and on those that it refuses."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import runorder
from benchmarks import commands, large_tables, oversize
from benchmarks.cells import Table, megabytes, seconds
from benchmarks.results import Results
from benchmarks.settings import Settings
from runorder.generators.shop import shop
from runorder.generators.week import week

_Maker = Callable[[Path, int], list[object]]  # writes an input of this size, and gives the arguments that name it


def _json(generator: Callable[..., runorder.Problem], **more: object) -> _Maker:
    def make(folder: Path, size: int) -> list[object]:
        runorder.write(generator(1000, size, **more), folder / "problem.json")
        return [folder / "problem.json"]

    return make


def _grid(folder: Path, size: int) -> list[object]:
    orders, grid = large_tables.orders_and_grid(folder, size, size // 20)
    return [orders, "--changeovers", grid]


_TAKEN: dict[str, tuple[_Maker, int]] = {
    "20,000 jobs on 20 lines": (_json(week, machines=20, rules="all"), 20_000),
    "5,000 jobs on 200 lines": (_json(week, machines=200, rules="all"), 5000),
    "100,000 jobs on 10 lines": (_json(week, machines=10, rules="all"), 100_000),
    "A shop with 5,000 orders of four steps": (_json(shop, stages=4), 5000),
    "50,000 jobs in CSV, with a changeover grid of 2,500 families": (_grid, 50_000),
}


def _figures(measured: commands.Measured, is_right: bool) -> dict:
    if not is_right:
        raise SystemExit(f"The command ended with status {measured.status}:\n{measured.messages[-1000:]}")
    return {"seconds": round(measured.seconds, 2), "megabytes": round(measured.megabytes)}


def _solve(make: _Maker, size: int, settings: Settings) -> dict:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        options = ("--time-limit", settings.seconds(10), "-o", folder / "plan.json")
        measured = commands.with_kernels_cached(
            partial(commands.run, "solve", *make(folder, settings.size(size)), *options)
        )
    return _figures(measured, measured.status == 0)


def _refusal(name: str) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        path, words = oversize.write(name, Path(folder))
        measured = commands.run("solve", path)
    return _figures(measured, measured.status == 2 and words in measured.messages)


def run(results: Results, settings: Settings) -> None:
    for about, (make, size) in _TAKEN.items():
        results.ensure({"taken": about}, partial(_solve, make, size, settings))
    for name in list(oversize.FILES)[: settings.repeats(len(oversize.FILES))]:
        results.ensure({"refused": name}, partial(_refusal, name))


def taken(results: Results) -> Table:
    yield "problem", "time", "peak memory"
    for record in (record for about in _TAKEN for record in results.matching(taken=about)):
        yield record["taken"], seconds(record["seconds"]), megabytes(record["megabytes"])


def refused(results: Results) -> Table:
    yield "refused files", "count", "median time", "longest time", "median memory", "most memory"
    records = [record for name in oversize.FILES for record in results.matching(refused=name)]
    kinds = {"JSON": (".json",), "CSV": (".csv",), "Workbooks": (".xlsx", ".ods"), "Public formats": (".atsp", ".tw")}
    for kind, endings in kinds.items():
        if own := [record for record in records if record["refused"].endswith(endings)]:
            times, sizes = ([record[key] for record in own] for key in ("seconds", "megabytes"))
            spans = map(seconds, (median(times), max(times)))
            yield kind, len(own), *spans, megabytes(median(sizes)), megabytes(max(sizes))
