"""A generator of realistic order books that use every rule. Times are in minutes."""

import math
import random
from typing import Any

from runorder.model.numbers import MICRO
from runorder.model.problem import Problem
from runorder.timing.dirt import forced_cleanings
from runorder.timing.timeline import Entry, Timeline

_DAY, _SHIFTS = 1440, 960
_TOOLS = 12
_DIRT_LIMIT = 40
_MEAN_JOB = 75  # with its share of setups and cleanings


def week(seed: int, jobs: int = 200) -> Problem:
    """Two shifts a day, families with a changeover table, tools, cleanings, and dates that are hard to keep.

    Deadlines, priorities and `after` follow one hidden sequence, so a valid plan always exists.
    """
    rng = random.Random(seed)
    families = [f"F{number + 1}" for number in range(min(60, max(3, round(math.sqrt(jobs)))))]
    span = jobs * _MEAN_JOB * _DAY // _SHIFTS
    orders = [_order(rng, number, jobs, span, families) for number in range(jobs)]
    for number, order in enumerate(orders):
        if number and rng.random() < 0.1:
            order["after"] = [orders[rng.randrange(max(0, number - 30), number)]["id"]]
    data = {
        "objective": ["weighted_tardiness", "total_setup"],
        "machine": {
            "family": families[0],
            "setup_needs_job": seed % 3 == 0,
            "downtime": [[day * _DAY + _SHIFTS, (day + 1) * _DAY] for day in range(2 * span // _DAY + 2)],
        },
        "changeovers": {
            "matrix": {a: {b: 5 * rng.randint(2, 14) for b in families if b != a} for a in families},
            "initial": {family: 5 * rng.randint(2, 8) for family in families},
            "final": {family: 5 * rng.randint(1, 4) for family in families},
        },
        "operations": {
            f"T{tool + 1}": {"setup": rng.randint(3, 15), "duration": rng.randint(5, 25)} for tool in range(_TOOLS)
        },
        "cleaning": {"limit": _DIRT_LIMIT, "duration": 40, "initial_dirt": 10, "resets_setup": seed % 2 == 0},
        "weight_activity": {"duration": 180, "factor": 0.9},
        "jobs": orders,
    }
    for order, end in zip(orders, _hidden_ends(Problem.from_dict(data)), strict=True):
        if rng.random() < 0.1:
            order["deadline"] = end + rng.randint(0, _DAY)
    rng.shuffle(orders)
    for number, order in enumerate(orders, 1):
        order["name"] = f"J{number}"
    names = {order["id"]: order.pop("name") for order in orders}
    for order in orders:
        order.update(id=names[order["id"]], after=[names[other] for other in order.get("after", ())])
    return Problem.from_dict(data)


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


def _hidden_ends(problem: Problem) -> list[int]:
    """Return the completion times of the hidden sequence, which starts with a cleaning whatever the initial dirt."""
    cleaned = forced_cleanings((int(job.dirt) for job in problem.jobs), _DIRT_LIMIT, initial=_DIRT_LIMIT)
    sequence = []
    for position, job in enumerate(problem.jobs):
        if position in cleaned:
            sequence.append(Entry("cleaning"))
        sequence.append(Entry("job", job, job.operations or ()))
    return [end // MICRO for entry, _, end in Timeline(problem, sequence).timed if entry.kind == "job"]
