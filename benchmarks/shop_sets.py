"""Readers for the public sets whose orders pass several machines. The product has no format for them."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import runorder
from benchmarks.public_sets import Instance, listed


def _shop(routes: list[list[dict]], objective: str, **more: object) -> runorder.Problem:
    """A route has the fields of each step of an order. The steps become the jobs `O1/10`, `O1/20`, ..."""
    jobs = []
    for number, route in enumerate(routes, 1):
        for place, step in enumerate(route, 1):
            link = {"after": [jobs[-1]["id"]]} if place > 1 else {}
            jobs.append({"id": f"O{number}/{10 * place}", "order": f"O{number}", **link, **step})
    names = {name for job in jobs for name in job.get("durations") or job["machines"]}
    machines = {name: {} for name in sorted(names, key=lambda name: (len(name), name))}
    return runorder.Problem.from_dict({"objective": objective, "machines": machines, "jobs": jobs, **more})


def _numbers(text: str) -> Iterator[int]:
    return (int(word) for word in text.split() if word.isdigit())


def read_fjsp(path: Path) -> runorder.Problem:
    """Each step has its own choice of machines, and a time on each."""
    header, _, body = path.read_text().partition("\n")
    numbers = _numbers(body)

    def step() -> dict:
        return {"durations": {f"M{next(numbers)}": next(numbers) for _ in range(next(numbers))}}

    return _shop([[step() for _ in range(next(numbers))] for _ in range(next(_numbers(header)))], "makespan")


def read_hybrid_flow_shop(path: Path) -> runorder.Problem:
    """Every order passes the same stages, each of equal machines."""
    numbers = _numbers(path.read_text())
    orders, count = islice(numbers, 2)
    stages = [[f"S{stage + 1}M{one + 1}" for one in range(next(numbers))] for stage in range(count)]
    routes = [[{"duration": next(numbers), "machines": stage} for stage in stages] for _ in range(orders)]
    return _shop(routes, "makespan")


def read_job_shop_operators(path: Path, operators: int) -> runorder.Problem:
    """A job shop in which each step holds one of so many operators."""
    numbers = _numbers(path.read_text())
    orders, machines = islice(numbers, 2)

    def step() -> dict:
        return {"machines": [f"M{next(numbers)}"], "duration": next(numbers), "needs": {"operator": 1}}

    routes = [[step() for _ in range(machines)] for _ in range(orders)]
    return _shop(routes, "makespan", resources={"operator": {"kind": "operator", "count": operators}})


def read_job_shop_tardiness(path: Path) -> runorder.Problem:
    """A job shop with due dates. The times are listed by machine, and not in the order of the route."""
    numbers = _numbers(path.read_text())
    machines, orders = islice(numbers, 2)
    times, visits = ([list(islice(numbers, machines)) for _ in range(orders)] for _ in range(2))
    routes = [
        [{"machines": [f"M{machine}"], "duration": own[machine - 1]} for machine in visited]
        for own, visited in zip(times, visits, strict=True)
    ]
    for route, due in zip(routes, numbers, strict=True):
        route[-1]["due"] = due
    return _shop(routes, "total_tardiness")


READERS = {
    "fjsp": read_fjsp,
    "hybrid_flow_shop": read_hybrid_flow_shop,
    "job_shop_operators": read_job_shop_operators,
    "job_shop_tardiness": read_job_shop_tardiness,
}


def instances(data: Path, name: str) -> Iterator[Instance]:
    """The instances of a set, in the order of its `best.csv`."""
    for row in listed(data / name):
        stem, *operators = row["instance"].split("-")
        load = partial(READERS[name], data / name / f"{stem}.txt", *map(int, operators))
        yield Instance(row["instance"], load, int(row["value"]), row["proven"] == "yes")
