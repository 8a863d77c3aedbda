"""How long a user waits: whole commands, reading a workbook, and a drag on the board."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from statistics import median
from typing import NamedTuple
from unittest.mock import patch

from benchmarks import commands, large_tables
from benchmarks.cells import Table, markdown, seconds
from benchmarks.results import Results
from benchmarks.settings import Settings
from runorder.generators.week import week
from tests.support.commands import COMMAND, ROOT

_READ = """import sys, time
from runorder import read
started = time.monotonic()
read(sys.argv[1])
print(time.monotonic() - started)"""
_DRAGS = 30


def _output(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout


def _timed(*arguments: object) -> list[float]:
    started = time.monotonic()
    _output(*COMMAND, *arguments)
    return [time.monotonic() - started]


class _Desk:
    """One checkout, and a folder for its files. Each wait gives the seconds of one run, or of each drag in it."""

    def __init__(self, checkout: Path, folder: Path, settings: Settings) -> None:
        self._examples, self._folder, self._settings = checkout / "examples", folder, settings
        self._limit, self._plan = ("--time-limit", settings.seconds(10)), folder / "plan.json"
        paths = [str(checkout.resolve() / "src"), *filter(None, [os.environ.get("PYTHONPATH")])]
        self.environment = {"PYTHONPATH": os.pathsep.join(paths)}
        folder.mkdir()

    def _week(self, jobs: int, lines: int) -> Path:
        """Without a version, so that an earlier release reads it too."""
        data = week(1000, self._settings.size(jobs), lines).replace(clock={"start": "2027-01-11 06:00"}).to_dict()
        del data["version"]
        (path := self._folder / f"week-{jobs}x{lines}.json").write_text(json.dumps(data), encoding="utf-8")
        return path

    @cached_property
    def _large_week(self) -> Path:
        """A first solve leaves a plan to check."""
        _timed("solve", path := self._week(20_000, 1), "--time-limit", self._settings.seconds(1), "-o", self._plan)
        return path

    @cached_property
    def _workbook(self) -> Path:
        return large_tables.workbook(self._folder / "orders.xlsx", self._settings.size(20_000))

    def first_solve(self) -> list[float]:
        with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, RUNORDER_CACHE_DIR=cache):
            return _timed("solve", self._examples / "plant.xlsx", *self._limit)

    def warm_solve(self) -> list[float]:
        return _timed("solve", self._examples / "ic-assembly.json")

    def large_solve(self, *outputs: str) -> list[float]:
        return _timed("solve", self._large_week, *self._limit, *(f"--output={self._folder / one}" for one in outputs))

    def check(self) -> list[float]:
        return _timed("check", self._large_week, self._plan)

    def read(self) -> list[float]:
        return [float(_output(sys.executable, "-c", _READ, self._workbook))]

    def drags(self, lines: int, while_solving: bool = False) -> list[float]:
        from benchmarks.board import drags  # it needs Playwright

        return drags(self._week(500, lines), self._settings.repeats(_DRAGS), while_solving)


class _Wait(NamedTuple):
    about: str
    measure: Callable[[_Desk], list[float]]
    runs: int = 1


_WAITS = {
    "first solve": _Wait("The first solve of `examples/plant.xlsx`, with an empty kernel cache", _Desk.first_solve),
    "warm solve": _Wait("A later solve of `examples/ic-assembly.json`", _Desk.warm_solve, 9),
    "to JSON": _Wait("Solving 20,000 jobs, to JSON", lambda desk: desk.large_solve("plan.json")),
    "to reports": _Wait(
        "Solving 20,000 jobs, to a workbook and a report", lambda desk: desk.large_solve("plan.xlsx", "plan.html")
    ),
    "check": _Wait("`check` of a plan for 20,000 jobs", _Desk.check, 3),
    "read": _Wait("Reading a workbook of 20,000 orders", _Desk.read, 3),
    "drag": _Wait("A drag on the board, with 500 jobs on one line", partial(_Desk.drags, lines=1)),
    "drag on lines": _Wait("A drag on the board, with 500 jobs on five lines", partial(_Desk.drags, lines=5)),
    "drag while solving": _Wait("The same while a solve runs", partial(_Desk.drags, lines=5, while_solving=True)),
}


def _in_turns(wait: _Wait, desks: list[_Desk], settings: Settings) -> list[list[float]]:
    """The times of each desk. They take turns, so that a slow minute of the computer falls on all."""
    times: list[list[float]] = [[] for _ in desks]
    for _ in range(settings.repeats(wait.runs)):
        for own, desk in zip(times, desks, strict=True):
            with patch.dict(os.environ, desk.environment):
                own += (round(one, 3) for one in commands.with_kernels_cached(partial(wait.measure, desk)))
    return times


def _comparison(times: dict[str, list[list[float]]]) -> Table:
    yield "what", "figure", "this checkout", "the other", "ratio"
    for name, both in times.items():
        for label, figure in (("median", median), ("longest", max))[: len(both[0])]:
            ours, theirs = map(figure, both)
            yield name, label, f"{ours:.3f} s", f"{theirs:.3f} s", f"{ours / theirs:.2f}"


def run(results: Results, settings: Settings) -> None:
    """Beside another checkout, even the saved waits run again. Its times are printed, and never saved."""
    with tempfile.TemporaryDirectory() as folder:
        checkouts = enumerate(filter(None, (ROOT, settings.against)))
        desks, times = [_Desk(one, Path(folder, str(number)), settings) for number, one in checkouts], {}
        for name, wait in _WAITS.items():
            if not (is_saved := bool(results.matching(wait=name))) or settings.against:
                times[name] = _in_turns(wait, desks, settings)
            if not is_saved:
                results.add({"wait": name, "times": times[name][0]})
    if settings.against:
        print(markdown(_comparison(times)))


def table(results: Results) -> Table:
    yield "what", "times measured", "median", "longest"
    for name, wait in _WAITS.items():
        for times in (record["times"] for record in results.matching(wait=name)):
            yield wait.about, len(times), seconds(median(times)), seconds(max(times))
