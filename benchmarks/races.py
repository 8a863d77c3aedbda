"""Solvers side by side on a sample of a set, and the checks that their claims agree."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

from benchmarks import catalogue, ours
from benchmarks.peers import runs
from benchmarks.public_sets import Instance
from benchmarks.results import Results
from benchmarks.settings import Settings

US = "runorder"
_WORKERS = 2
_POINTS_A_DECADE = 5  # of time, in a saved trace
_PEERS_ROUNDING = 1e-6  # their bounds are floats


class Entrant(NamedTuple):
    solver: str
    limit: float

    def __str__(self) -> str:
        return f"{self.solver}, {self.limit:g} s"


class Row(NamedTuple):
    name: str  # in the catalogue
    size: int  # of the sample
    entrants: tuple[Entrant, ...]

    @property
    def about(self) -> str:
        return catalogue.problem_set(self.name).about


class Race:
    """The saved runs on one instance."""

    def __init__(self, records: list[dict]) -> None:
        self.instance, self.known = records[0]["instance"], records[0].get("known", math.inf)
        self.is_known_optimal = records[0].get("known_is_optimal", False)
        self.runs = {Entrant(one["solver"], one["limit"]): one for one in records if "seconds" in one}
        self.best = min([self.known, *map(self.value, self.runs)])

    def value(self, entrant: Entrant) -> float:
        value = self.runs[entrant]["value"]
        return math.inf if value is None else value

    def excess(self, entrant: Entrant, over: float | None = None) -> float:
        """As a share of the best value that anyone has, unless another is given. A value of 0 counts as 1."""
        value, best = self.value(entrant), self.best if over is None else over
        return math.inf if value == math.inf else (value - best) / max(1, abs(best))

    def gap(self, entrant: Entrant) -> float:
        """As a plan states it, but always on the objective's first level."""
        run = self.runs[entrant]
        value, bound = run["value"], run["bound"]
        if run["proven"] or (value is not None and value == bound):
            return 0
        return math.inf if value is None or bound is None else min(1, (value - bound) / max(abs(value), abs(bound)))

    def contradictions(self) -> Iterator[str]:
        """A plan below a proven value, or a proof or a bound above any plan, is a wrong model or a bug of ours."""
        if self.is_known_optimal and self.best < self.known:
            yield f"{self.best} was found, but {self.known} is listed as optimal"
        for entrant, run in self.runs.items():
            slack = 0 if entrant.solver == US else _PEERS_ROUNDING * abs(self.best)
            if run["proven"] and self.value(entrant) > self.best:
                claim = "that there is no plan" if run["value"] is None else run["value"]
                yield f"{entrant} proves {claim}, but {self.best} is known"
            elif run["bound"] is not None and run["bound"] > self.best + slack:
                yield f"{entrant} has the bound {run['bound']}, but {self.best} is known"
            elif entrant.solver == US and run["bound"] is None and self.known < math.inf:
                yield f"{entrant} has no bound, but {self.known} is known"


def _races(results: Results, name: str) -> list[Race]:
    instances = dict.fromkeys(one["instance"] for one in results.matching(set=name))
    return [Race(results.matching(set=name, instance=instance)) for instance in instances]


def finished(results: Results, row: Row) -> list[Race]:
    """Those of the row's instances on which every entrant has had its turn."""
    return [
        race
        for race in _races(results, row.name)[: row.size]
        if all(results.matching(set=row.name, instance=race.instance, **one._asdict()) for one in row.entrants)
    ]


def contradictions(results: Results) -> list[str]:
    names = dict.fromkeys(one["set"] for one in results.records if "set" in one)
    every = ((name, race) for name in names for race in _races(results, name))
    return [f"{name}, {race.instance}: {text}." for name, race in every for text in race.contradictions()]


def _thinned(trace: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """The last point of each stretch of time, so that it never shows a plan earlier than it was found."""
    points = {math.floor(_POINTS_A_DECADE * math.log10(max(0.01, at))): (round(at, 3), value) for at, value in trace}
    return list(points.values())


def _measure(row: Row, instance: Instance, seed: int, entrant: Entrant, settings: Settings) -> dict:
    kind, task = catalogue.problem_set(row.name).kind, (settings.seconds(entrant.limit), _WORKERS, seed)
    if entrant.solver == US:
        run = ours.measure(instance.load(), *task)
    else:
        run = runs.measure_alone(entrant.solver, kind, instance.load, *task)
    record = {} if instance.best is None else {"known": instance.best, "known_is_optimal": instance.is_proven}
    if run is None:  # the peer's model can't state this instance
        return record
    trace = run.pop("trace")
    record |= {"value": trace[-1][1] if trace else None, **run, "seconds": round(run["seconds"], 3)}
    return record | ({"trace": _thinned(trace)} if kind == "plant" and len(row.entrants) > 1 else {})


def lacking(rows: Iterable[Row], settings: Settings) -> Iterator[str]:
    """What would stop a run halfway."""
    for row in rows:
        yield from filter(None, (runs.missing(one.solver) for one in row.entrants if one.solver != US))
        try:
            catalogue.sample(row.name, 1, settings.data)
        except FileNotFoundError as error:
            yield f"There is no {error.filename}. Give the folder of the public sets as --data."


def run(rows: Iterable[Row], results: Results, settings: Settings) -> None:
    """Each instance has its place in the sample as the solvers' seed."""
    for row in rows:
        instances = catalogue.sample(row.name, settings.repeats(row.size), settings.data)
        for (seed, instance), entrant in product(enumerate(instances), row.entrants):
            key = {"set": row.name, "instance": instance.name, **entrant._asdict()}
            results.ensure(key, partial(_measure, row, instance, seed, entrant, settings))


def beside_peers(name: str, size: int, limit: float, *more_limits: float) -> Row:
    """runorder and each peer that has a model, with one limit. runorder may have further runs."""
    peers = runs.MODELS.get(catalogue.problem_set(name).kind, ())
    own = (Entrant(US, one) for one in sorted((limit, *more_limits)))
    return Row(name, size, (*own, *(Entrant(peer, limit) for peer in peers)))


def alone(name: str, size: int, limit: float) -> Row:
    return Row(name, size, (Entrant(US, limit),))
