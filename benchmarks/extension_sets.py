"""Readers for the public sets with earliness, costs and optional jobs. The product has no format for them."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from itertools import islice
from pathlib import Path

import runorder
from benchmarks.public_sets import Instance, listed

_EARLY_AND_LATE = {"weighted_earliness": 1, "weighted_tardiness": 1}
_LISTED_DIGITS = Decimal("0.005")  # the revenues are listed with two decimals


def _rows(numbers: Iterator[int], count: int, width: int) -> list[list[int]]:
    return [list(islice(numbers, width)) for _ in range(count)]


def read_earliness(path: Path) -> runorder.Problem:
    numbers, fields = map(int, path.read_text().split()), ("duration", "release", "due", "earliness_weight", "weight")
    rows = _rows(numbers, next(numbers), len(fields))
    jobs = [{"id": f"J{number}", **dict(zip(fields, row, strict=True))} for number, row in enumerate(rows, 1)]
    return runorder.Problem.from_dict({"objective": _EARLY_AND_LATE, "jobs": jobs})


def read_common_due_date(path: Path, problem: int, tenths: int) -> runorder.Problem:
    """`problem` counts from 1, and every job is due at so many tenths of the total time."""
    numbers = map(int, path.read_text().split())
    rows = [_rows(numbers, next(numbers), 3) for _ in range(next(numbers))][problem - 1]
    due = sum(row[0] for row in rows) * tenths // 10
    jobs = [
        {"id": f"J{number}", "duration": duration, "due": due, "earliness_weight": early, "weight": late}
        for number, (duration, early, late) in enumerate(rows, 1)
    ]
    return runorder.Problem.from_dict({"objective": _EARLY_AND_LATE, "jobs": jobs})


def _acceptance_rows(path: Path) -> list[list[Decimal]]:
    """Without the columns of the two dummy orders."""
    return [list(map(Decimal, line.split(",")[1:-1])) for line in path.read_text().split()]


def read_order_acceptance(path: Path) -> runorder.Problem:
    """The objective is the revenue that is lost."""
    rows, fields = _acceptance_rows(path), ("release", "duration", "due", "deadline", "skip_cost", "weight")
    ids = [f"J{number + 1}" for number in range(len(rows[0]))]
    columns = zip(ids, *([float(round(value, 6)) for value in row] for row in rows[:6]), strict=True)
    initial, *matrix = (dict(zip(ids, map(int, row), strict=True)) for row in rows[6:-1])
    return runorder.Problem.from_dict(
        {
            "objective": {"skip_cost": 1, "weighted_tardiness": 1},
            "machine": {"setup_needs_job": True},
            "changeovers": {"initial": initial, "matrix": dict(zip(ids, matrix, strict=True))},
            "jobs": [dict(zip(("id", *fields), column, strict=True)) for column in columns],
        }
    )


def read_pigment(path: Path) -> runorder.Problem:
    numbers = map(int, path.read_text().split())
    periods, items = islice(numbers, 2)
    demand, stocking, costs = _rows(numbers, items, periods), next(numbers), _rows(numbers, items, items)
    order = {"duration": 1, "earliness_weight": stocking}
    jobs = [
        {"id": f"I{item}/{due}", "family": f"I{item}", "due": due, "deadline": due, **order}
        for item, flags in enumerate(demand)
        for due, flag in enumerate(flags, 1)
        if flag
    ]
    matrix = {f"I{a}": {f"I{b}": cost for b, cost in enumerate(row)} for a, row in enumerate(costs)}
    goal = {"weighted_earliness": 1, "setup_cost": 1}
    return runorder.Problem.from_dict({"objective": goal, "changeover_costs": {"matrix": matrix}, "jobs": jobs})


def instances(data: Path, name: str) -> Iterator[Instance]:
    """The instances of a set, in the order of its `best.csv`."""
    for row in listed(data / name):
        stem, best = row["instance"], Decimal(row["value"])
        path = data / name / f"{stem}.{'psp' if name == 'pigment' else 'txt'}"
        if name == "common_due_date":
            file, problem, tenths = stem.split("_")
            load = partial(read_common_due_date, path.with_stem(file), int(problem), int(tenths[1:]))
        elif name == "order_acceptance":
            load, best = partial(read_order_acceptance, path), sum(_acceptance_rows(path)[4]) - best + _LISTED_DIGITS
        else:
            load = partial(read_pigment if name == "pigment" else read_earliness, path)
        yield Instance(stem, load, float(best), row["proven"] == "yes" and name != "order_acceptance")
