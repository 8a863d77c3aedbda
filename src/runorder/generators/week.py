"""A generator of realistic order books that use every rule. Times are in minutes."""

import math
import random
from typing import Any

from runorder.generators.hidden_plan import hidden_plan
from runorder.generators.week_rules import add_rules, named_rules
from runorder.model.errors import InputError
from runorder.model.limits import MOST_ASSIGNMENTS, too_many
from runorder.model.problem import Problem

_DAY, _SHIFTS = 1440, 960
_TOOLS = 12
_DIRT_LIMIT = 40
_MEAN_JOB = 75  # with its share of setups and cleanings
_MEAN_JOB_ON_LINES = 68  # a line that has fewer families to run changes over less


def week(seed: int, jobs: int = 200, machines: int = 1, rules: str = "") -> Problem:
    """Two shifts a day, families with a changeover table, tools, cleanings, and dates that are hard to keep.

    Several machines are lines that differ in speed, in the families that they run, in their shifts and in their rules.
    `rules` adds any of forbidden, costs, cycles, earliness and skips, with commas between them, or all.
    Deadlines, priorities, `after` and forbidden pairs follow one hidden plan, so a valid plan always exists.
    """
    if jobs * machines > MOST_ASSIGNMENTS:
        text = too_many(jobs * machines, "pairs of a job and a machine", MOST_ASSIGNMENTS)
        raise InputError(f"week: {text} Ask for fewer jobs or machines.")
    rng, added = random.Random(seed), named_rules(rules)
    families = [f"F{number + 1}" for number in range(min(60, max(3, round(math.sqrt(jobs)))))]
    data = _one_machine(rng, seed, jobs, families) if machines == 1 else _plant(rng, seed, jobs, families, machines)
    add_rules(data, added, seed)
    orders = data["jobs"]
    for order, end in zip(orders, hidden_plan(Problem.from_dict(data)).ends, strict=True):
        if rng.random() < 0.1:
            order["deadline"] = end + rng.randint(0, _DAY)
    rng.shuffle(orders)
    names = {order["id"]: f"J{number}" for number, order in enumerate(orders, 1)}
    for order in orders:
        order.update(id=names[order["id"]], after=[names[other] for other in order.get("after", ())])
    return Problem.from_dict(data)


def _one_machine(rng: random.Random, seed: int, jobs: int, families: list[str]) -> dict[str, Any]:
    """The problem without deadlines, with its jobs in their hidden order."""
    span = jobs * _MEAN_JOB * _DAY // _SHIFTS
    orders = _orders(rng, jobs, span, families, linked=0.1)
    machine = {"family": families[0], "setup_needs_job": seed % 3 == 0, "downtime": _nights(span)}
    return _common_rules(rng, seed, families) | {"machine": machine, "jobs": orders}


def _plant(rng: random.Random, seed: int, jobs: int, families: list[str], machines: int) -> dict[str, Any]:
    """As `_one_machine`, on several lines. Every third line, from the second, works through the night."""
    names = [f"L{number + 1}" for number in range(machines)]
    pace = {name: rng.uniform(0.7, 1.3) for name in names}
    sleeps = {name: number % 3 != 1 for number, name in enumerate(names)}
    # About half of a line's time goes on what its pace doesn't change: operations, setups and cleanings.
    capacity = {name: (_SHIFTS / _DAY if sleeps[name] else 1) * 2 / (1 + pace[name]) for name in names}
    span = round(jobs * _MEAN_JOB_ON_LINES / sum(capacity.values()))
    able = _abilities(rng, families, capacity)
    orders = _orders(rng, jobs, span, families, linked=0.05)
    paces = {family: {name: pace[name] * rng.uniform(0.9, 1.1) for name in able[family]} for family in families}
    for order in orders:
        if length := order.pop("duration", None):
            order["durations"] = {name: round(length * own) for name, own in paces[order["family"]].items()}
        else:
            order["machines"] = able[order["family"]]
    lines = {
        name: _line(rng, number, [family for family in families if name in able[family]], span, sleeps[name])
        | {"setup_needs_job": (seed + number) % 3 == 0}
        for number, name in enumerate(names)
    }
    return _common_rules(rng, seed, families) | {"machines": lines, "jobs": orders}


def _abilities(rng: random.Random, families: list[str], capacity: dict[str, float]) -> dict[str, list[str]]:
    """The lines of each family, dealt so that every line gets some, and about its share of the work."""
    load, able = dict.fromkeys(capacity, 0.0), {}
    for number, family in enumerate(families):
        count = max(2, math.ceil(len(load) / len(families)), round(len(load) * rng.uniform(0.25, 0.55)))
        if number % 5 < 2 if len(load) == 2 else number % 5 == 0 and len(families) >= 2 * len(load):
            count = 1
        chosen = set(sorted(load, key=lambda name: (load[name] + 1e-9) * rng.uniform(0.7, 1.3))[:count])
        able[family] = [name for name in load if name in chosen]
        for name in able[family]:
            load[name] += 1 / count / capacity[name]
    return able


def _line(rng: random.Random, number: int, families: list[str], span: int, sleeps: bool) -> dict[str, Any]:
    maintenance = rng.randint(0, span)
    line: dict[str, Any] = {
        "start": rng.choice([0, 0, 30, 60]),
        "family": rng.choice(families),
        "downtime": [*(_nights(span) if sleeps else ()), [maintenance, maintenance + 30 * rng.randint(2, 8)]],
    }
    if number % 4 == 1:
        line["changeovers"] = _changeovers(rng, families)
    if number % 4 == 2:
        own = {"limit": 5 * rng.randint(5, 12), "duration": 5 * rng.randint(4, 10), "resets_setup": rng.random() < 0.5}
        line["cleanings"] = [] if number % 8 == 6 else [own]
    return line


def _nights(span: int) -> list[list[int]]:
    return [[day * _DAY + _SHIFTS, (day + 1) * _DAY] for day in range(2 * span // _DAY + 2)]


def _changeovers(rng: random.Random, families: list[str]) -> dict[str, Any]:
    return {
        "matrix": {a: {b: 5 * rng.randint(2, 14) for b in families if b != a} for a in families},
        "initial": {family: 5 * rng.randint(2, 8) for family in families},
        "final": {family: 5 * rng.randint(1, 4) for family in families},
    }


def _common_rules(rng: random.Random, seed: int, families: list[str]) -> dict[str, Any]:
    return {
        "objective": ["weighted_tardiness", "total_setup"],
        "changeovers": _changeovers(rng, families),
        "operations": {
            f"T{tool + 1}": {"setup": rng.randint(3, 15), "duration": rng.randint(5, 25)} for tool in range(_TOOLS)
        },
        "cleaning": {"limit": _DIRT_LIMIT, "duration": 40, "initial_dirt": 10, "resets_setup": seed % 2 == 0},
        "weight_activity": {"duration": 180, "factor": 0.9},
    }


def _orders(rng: random.Random, jobs: int, span: int, families: list[str], linked: float) -> list[dict[str, Any]]:
    """The jobs in their hidden order. A share of them, `linked`, must run after a recent one."""
    orders = [_order(rng, number, jobs, span, families) for number in range(jobs)]
    for number, order in enumerate(orders):
        if number and rng.random() < linked:
            order["after"] = [orders[rng.randrange(max(0, number - 30), number)]["id"]]
    return orders


def _order(rng: random.Random, number: int, jobs: int, span: int, families: list[str]) -> dict[str, Any]:
    """The job at one position of the hidden sequence."""
    about, leeway = span * number // jobs, min(span // 2, 6 * _DAY)
    release = max(0, about - rng.randint(leeway // 8, leeway))
    order: dict[str, Any] = {
        "id": str(number),
        "family": rng.choice(families),
        "release": release,
        "due": max(release + 240, about + rng.randint(-leeway // 2, leeway // 4)),
        "weight": rng.choice([1, 1, 1, 2, 3, 5]),
        "dirt": rng.randint(1, 8),
        "unbroken": rng.random() < 0.15,
    }
    if rng.random() < 0.3:
        order["operations"] = [f"T{tool + 1}" for tool in rng.sample(range(_TOOLS), rng.randint(1, 3))]
    else:
        order["duration"] = rng.randint(15, 95)
    if rng.random() < 0.2:
        order["priority"] = 1 + 3 * number // jobs
    return order
