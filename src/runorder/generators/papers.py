"""The five papers' instance generators. Each default is one of the paper's own settings, where it gives any."""

import random
from collections.abc import Iterator
from itertools import product
from typing import Any

from runorder.model.problem import Problem

Settings = dict[str, Any]

_VALUES = 3  # of an attribute


def _ids(count: int) -> list[str]:
    return [f"J{number + 1}" for number in range(count)]


def priorities(
    seed: int, jobs: int = 60, families: int = 12, levels: int = 5, triangle: bool = True, attributes: int = 0
) -> Problem:
    """Mixed priorities and a changeover matrix. The sizes follow the one case study of the report (NSC, 2009).

    With `attributes`, a changeover is a sum over those in which two families differ, as in that case study.
    """
    rng = random.Random(seed)
    names = [f"R{number + 1}" for number in range(families)]
    kinds = {name: [rng.randrange(_VALUES) for _ in range(attributes)] for name in names}
    charges = [max(15, 240 >> number) for number in range(attributes)]

    def changeover(a: str, b: str) -> int:
        if not attributes:
            return rng.randint(30, 390)
        return 30 + rng.randint(0, 20) + sum(k for k, x, y in zip(charges, kinds[a], kinds[b], strict=True) if x != y)

    times = {a: {b: 0 if a == b else changeover(a, b) for b in names} for a in names}
    for via, a, b in product(names, repeat=3) if triangle else ():
        times[a][b] = min(times[a][b], times[a][via] + times[via][b])
    orders = [
        {"id": name, "family": rng.choice(names), "duration": rng.randint(280, 840), "priority": rng.randint(0, levels)}
        for name in _ids(jobs)
    ]
    changeovers = {"initial": dict.fromkeys(names, 150), "matrix": times}
    return Problem.from_dict({"objective": "makespan", "changeovers": changeovers, "jobs": orders})


def activity(seed: int, jobs: int = 50, factor: float = 0.5, stop: int = 30) -> Problem:
    """The weight-modifying activity (Chen et al., 2022)."""
    rng = random.Random(seed)
    orders = [{"id": name, "duration": rng.randint(5, 25), "weight": rng.randint(1, 15)} for name in _ids(jobs)]
    rule = {"duration": stop, "factor": factor}
    return Problem.from_dict({"objective": "weighted_completion", "weight_activity": rule, "jobs": orders})


def operations(
    seed: int,
    jobs: int = 20,
    tools: int = 20,
    per_job: tuple[int, int] = (1, 4),
    durations: tuple[int, int] = (1, 10),
    setups: tuple[int, int] = (10, 50),
    objective: str = "total_completion",
) -> Problem:
    """Jobs of several operations (Çetinkaya et al., 2019). The operations per job are our choice."""
    rng = random.Random(seed)
    names = [f"O{number + 1}" for number in range(tools)]
    table = {name: {"setup": rng.randint(*setups), "duration": rng.randint(*durations)} for name in names}
    orders = [{"id": name, "operations": rng.sample(names, min(tools, rng.randint(*per_job)))} for name in _ids(jobs)]
    return Problem.from_dict({"objective": objective, "operations": table, "jobs": orders})


def lateness(
    seed: int, jobs: int = 50, setup: float = 0.5, allowance: float = 0.33, load: float = 0.9, slack: int = 4
) -> Problem:
    """Releases and family setups (Schutten et al., 1995), whose s, a, k and d are the last four settings."""
    rng = random.Random(seed)
    durations = [rng.randint(1, 100) for _ in range(jobs)]
    mean = sum(durations) / jobs
    names = [f"F{number + 1}" for number in range(rng.randint(2, max(2, jobs // 5)))]
    into = {name: rng.randint(1, max(1, int(setup * mean))) for name in names}
    between_arrivals = (mean + allowance * sum(into.values()) / len(into)) / load
    orders, arrival = [], 0.0
    for name, duration in zip(_ids(jobs), durations, strict=True):
        due = round(arrival) + duration + rng.randint(0, int(slack * mean))
        orders.append(
            {"id": name, "family": rng.choice(names), "duration": duration, "release": round(arrival), "due": due}
        )
        arrival += rng.expovariate(1 / between_arrivals)
    return Problem.from_dict({"objective": "max_lateness", "changeovers": {"into": into}, "jobs": orders})


def cleaning(
    seed: int, jobs: int = 20, limits: tuple[int, int] = (15, 40), stops: tuple[int, int] = (5, 50)
) -> Problem:
    """Dirt-triggered cleanings (Su and Wang, 2017). The ranges are a reconstruction."""
    rng = random.Random(seed)
    rule = {"limit": rng.randint(*limits), "duration": rng.randint(*stops)}
    orders = [{"id": name, "duration": rng.randint(1, 50), "dirt": rng.randint(1, 10)} for name in _ids(jobs)]
    return Problem.from_dict({"objective": "tadc", "cleaning": rule, "jobs": orders})


def _grid(repeats: int, **choices: Any) -> Iterator[Settings]:
    for values in product(*choices.values()):
        yield from [dict(zip(choices, values, strict=True))] * repeats


def experiment_settings(name: str, seed: int = 0) -> list[Settings]:
    """Return the settings and seed of every instance in a paper's experiment, or none for any other name."""
    designs = {
        "priorities": [
            *_grid(10, jobs=[15], families=[6], levels=[4]),
            *_grid(10, jobs=[60]),
            *_grid(10, jobs=[300], families=[40]),
        ],
        "activity": _grid(
            10,
            jobs=[5, 10, 15, 20, 30, 40, 50, 60, 70, 80, 90, 100, 200, 300, 400, 500],
            factor=[0.9, 0.7, 0.5, 0.3],
            stop=[40, 30, 20, 10],
        ),
        "operations": _grid(
            5,
            jobs=[5, 10, 15, 20],
            tools=[5, 10, 15, 20],
            per_job=[(1, 4), (3, 3)],
            durations=[(1, 10), (100, 200)],
            setups=[(25, 35), (10, 50), (55, 65), (40, 80)],
        ),
        "lateness": _grid(
            15,
            jobs=[30, 40, 50],
            setup=[0.25, 0.5, 0.75],
            allowance=[0.25, 0.33, 0.5],
            load=[0.8, 0.9],
            slack=[2, 4, 6],
        ),
        "cleaning": _grid(20, jobs=[10, 20, 30, 40]),
    }
    return [{"seed": seed * 10_000 + number, **settings} for number, settings in enumerate(designs.get(name, []))]
