"""Weeks on several lines, by name: those in `stored_weeks`, and generated ones such as `busy-200x5-s1`.

A generator's `load` is the share of the shifts that the jobs fill, without changeovers and cleanings.
The generators stand apart from the product's, so that a name means the same week to every release.
"""

import csv
import random
import re
from functools import partial
from pathlib import Path
from statistics import fmean

import runorder
from benchmarks.public_sets import Instance

FOLDER = Path(__file__).with_name("stored_weeks")
_DAY, _SHIFTS, _WORKDAYS = 1440, 960, 5
_RUN_LIMIT = 720  # between two cleanings of a shipping week, so no job is longer
_PACES = (0.8, 1, 1.25)


def busy(seed: int, jobs: int, lines: int) -> runorder.Problem:
    """An overloaded plant: jobs arrive all the time, some are due almost at once, and changeovers follow no pattern."""
    rng = random.Random(f"busy {seed}")
    families = [f"F{number}" for number in range(max(2, round(jobs**0.5)))]
    orders = _orders(rng, jobs, families, lines, 15, 90)
    load = max(0.67, 1.07 - 0.05 * lines)  # gives about the tardiness of the stored weeks, of 3, 5 and 8 lines
    span = round(_work(orders) / lines / load * _DAY / _SHIFTS)
    leeway = min(span // 2, 6 * _DAY)
    for order in orders:
        about = rng.randint(0, span)
        release = max(0, about - rng.randint(leeway // 8, leeway))
        due = max(release + 240, about + rng.randint(-leeway // 2, leeway // 4))
        order.update(release=release, due=due, weight=rng.choice([1, 1, 1, 2, 3, 5]), dirt=rng.randint(1, 8))
    matrix = {a: {b: 5 * rng.randint(2, 14) for b in families if b != a} for a in families}
    return _week(orders, [families[0]] * lines, 3 * span // _DAY + 3, matrix, {"limit": 40, "duration": 40})


def shipping(seed: int, jobs: int, lines: int) -> runorder.Problem:
    """Five days that nearly fit, with three lorries a day. A change to a lighter family takes longer than one back."""
    rng = random.Random(f"shipping {seed}")
    families = [f"F{number}" for number in range(2 * lines + 1)]
    orders = _orders(rng, jobs, families, lines, 30, 160)
    load = 1 - 0.5 / max(3, lines)  # more lines give a job more choice, so more fits
    scale = load * lines * _WORKDAYS * _SHIFTS / _work(orders)
    for order in orders:
        (lorry,) = rng.choices((480, 720, 960), weights=(6, 2, 3))
        durations = {
            name: min(_RUN_LIMIT, max(1, round(scale * length))) for name, length in order["durations"].items()
        }
        order.update(
            durations=durations, due=_DAY * rng.randrange(_WORKDAYS) + lorry, weight=rng.choice([1, 1, 1, 2, 3])
        )

    def changeover(a: int, b: int) -> int:
        shades = -(-3 * abs(a - b) // lines)  # at most 6, whatever the number of families
        return 25 + 5 * shades if b < a else 10 if shades <= 2 else 15

    matrix = {a: {b: changeover(i, j) for j, b in enumerate(families) if b != a} for i, a in enumerate(families)}
    cleaning = {"limit": _RUN_LIMIT, "duration": 45, "counts": "run_time"}
    return _week(orders, rng.choices(families, k=lines), 4 * _WORKDAYS, matrix, cleaning)


def _orders(rng: random.Random, jobs: int, families: list[str], lines: int, least: int, most: int) -> list[dict]:
    """A family runs on three lines in five. One of them is dealt in turn, so that no line is left without work."""
    paces, able = [rng.choice(_PACES) for _ in range(lines)], {}
    for number, family in enumerate(rng.sample(families, len(families))):
        others = [line for line in range(lines) if line != number % lines]
        able[family] = sorted([number % lines, *rng.sample(others, round(0.6 * lines) - 1)])
    orders = []
    for number in range(1, jobs + 1):
        family, length = rng.choice(families), rng.randint(least, most)
        durations = {f"L{line + 1}": round(length * paces[line]) for line in able[family]}
        orders.append({"id": f"J{number}", "family": family, "durations": durations})
    return orders


def _work(orders: list[dict]) -> float:
    """Each job counts with the mean of its durations."""
    return sum(fmean(order["durations"].values()) for order in orders)


def _week(orders: list[dict], set_up_for: list[str], days: int, matrix: dict, cleaning: dict) -> runorder.Problem:
    nights = [[day * _DAY + _SHIFTS, (day + 1) * _DAY] for day in range(days)]
    machines = {f"L{number}": {"family": family, "downtime": nights} for number, family in enumerate(set_up_for, 1)}
    rules = {"objective": "weighted_tardiness", "changeovers": {"matrix": matrix}, "cleaning": cleaning}
    return runorder.Problem.from_dict(rules | {"machines": machines, "jobs": orders})


_GENERATORS = {"busy": busy, "shipping": shipping}


def stored() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.json"))


def _best_known() -> dict[str, dict]:
    with (FOLDER / "best.csv").open(newline="") as table:
        return {row["instance"]: row for row in csv.DictReader(table)}


def best_order(name: str) -> dict[str, list[str]]:
    order: dict[str, list[str]] = {}
    with (FOLDER / f"{name}.order.csv").open(newline="") as table:
        for row in csv.DictReader(table):
            order.setdefault(row["Machine"], []).append(row["Job"])
    return order


def instance(name: str) -> Instance:
    """With its value in `best.csv`, which may list generated weeks too."""
    if name in stored():
        load = partial(runorder.read, FOLDER / f"{name}.json")
    elif match := re.fullmatch(rf"({'|'.join(_GENERATORS)})-([1-9]\d*)x([1-9]\d*)-s(\d+)", name):
        kind, jobs, lines, seed = match.groups()
        load = partial(_GENERATORS[kind], int(seed), int(jobs), int(lines))
    else:
        made = " or ".join(f"{kind}-JOBSxLINES-sSEED" for kind in _GENERATORS)
        raise ValueError(f"There is no week {name!r}. Give {made}, or one of {', '.join(stored())}.")
    row = _best_known().get(name)
    return Instance(name, load, float(row["value"]), row["proven"] == "yes") if row else Instance(name, load)
