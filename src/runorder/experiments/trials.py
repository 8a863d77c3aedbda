"""One run of one method on one generated instance, and the CSV file that keeps the results."""

import csv
import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from runorder.engine.jit import COMPILER
from runorder.formats.disk import append, check_destination, naming, write_whole
from runorder.generators.catalogue import GENERATORS
from runorder.generators.papers import Settings
from runorder.model.errors import InputError
from runorder.model.plan import Plan
from runorder.model.problem import Problem
from runorder.solver.solve import solve

_COLUMNS = ("bed", "settings", "method", "options", "time_limit", "status", "value", "bound", "seconds", "details")


def timed_solve(problem: Problem, **arguments: Any) -> tuple[Plan, float]:
    """Solve, and return the plan and the seconds that it took, without the time for compiling."""
    started = COMPILER.now()
    plan = solve(problem, **arguments)
    return plan, COMPILER.now() - started


def _spelt(mapping: Mapping[str, Any]) -> str:
    """Format settings as the `name=value` words that `generate` and `--option` take."""
    words = {key: "-".join(map(str, value)) if isinstance(value, tuple) else value for key, value in mapping.items()}
    return " ".join(f"{key}={value}".lower() for key, value in words.items())


@dataclass(frozen=True)
class Trial:
    generator: str
    settings: Settings
    label: str  # what the tables call this run
    method: str
    time_limit: float
    options: Mapping[str, str | bool] = field(default_factory=dict)

    @property
    def key(self) -> tuple[str, ...]:
        """The values that identify the trial, which are the first columns of its CSV row."""
        return self.generator, _spelt(self.settings), self.method, _spelt(self.options), f"{self.time_limit:g}"


class Result(NamedTuple):
    status: str
    value: float | None
    bound: float | None
    seconds: float
    details: Mapping[str, float]

    @property
    def is_proven(self) -> bool:
        return self.status == "optimal"


def run_trial(trial: Trial) -> Result:
    """Run a trial on one core, as the papers did."""
    problem = GENERATORS[trial.generator](**trial.settings)
    try:
        plan, seconds = timed_solve(
            problem, method=trial.method, options=trial.options, time_limit=trial.time_limit, workers=1
        )
    except InputError:  # the model would be too large
        return Result("refused", None, None, 0, {})
    assert not isinstance(plan.objective, list)
    assert not isinstance(plan.bound, list)
    return Result(plan.status, plan.objective, plan.bound, round(seconds, 4), dict(plan.details))


class ResultStore:
    """The results by trial. If a file is given, its results are loaded and each new one is appended to it."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.results: dict[tuple[str, ...], Result] = {}
        if path:
            check_destination(path, (".csv",))
            # A run that was killed may have left half a row.
            text = path.read_text("utf-8", "replace").rpartition("\n")[0] if path.exists() else ""
            with naming(path):
                if not text and path.exists() and path.stat().st_size:
                    raise _foreign(1)
                self.results = dict(_read_rows(text))
            write_whole(path, f"{text or ','.join(_COLUMNS)}\n".encode())

    def add(self, trial: Trial, result: Result) -> None:
        self.results[trial.key] = result
        if self._path:
            line = io.StringIO()
            csv.writer(line, lineterminator="\n").writerow([*trial.key, *result[:-1], _spelt(result.details)])
            append(self._path, line.getvalue())


def _foreign(line: int) -> InputError:
    return InputError(f"line {line}: reproduce did not write this. Choose another name with -o.")


def _read_rows(text: str) -> Iterator[tuple[tuple[str, ...], Result]]:
    for line, row in enumerate(csv.reader(io.StringIO(text)), 1):
        if len(row) != len(_COLUMNS) or (line == 1 and tuple(row) != _COLUMNS):
            raise _foreign(line)
        *key, status, value, bound, seconds, details = row
        if line > 1:
            try:
                numbers = [float(text) if text else None for text in (value, bound)]
                figures = {name: float(text) for name, text in (word.split("=") for word in details.split())}
                yield tuple(key), Result(status, numbers[0], numbers[1], float(seconds), figures)
            except ValueError:
                raise _foreign(line) from None
