"""Readers for the public sets with several machines. The product has no format for them."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import runorder
from benchmarks.public_sets import Instance, listed


def read_vallada(path: Path) -> runorder.Problem:
    """Unrelated machines, each with its own setups between jobs. The goal is the makespan."""
    tokens = iter(path.read_text().split())
    count, machines, _, _ = map(int, islice(tokens, 4))
    ids = [f"J{number + 1}" for number in range(count)]
    jobs = [{"id": name, "durations": {f"M{next(tokens)}": int(next(tokens)) for _ in range(machines)}} for name in ids]
    if next(tokens) != "SSD":
        raise ValueError(f"{path}: the setups don't follow the jobs")
    lines = {
        next(tokens): {"changeovers": {"matrix": {a: {b: int(next(tokens)) for b in ids} for a in ids}}}
        for _ in range(machines)
    }
    return runorder.Problem.from_dict({"objective": "makespan", "machines": lines, "jobs": jobs})


def read_parallel_wt(path: Path, machines: int) -> runorder.Problem:
    """A weighted tardiness instance of OR-Library on identical machines, with its due dates divided by their number."""
    count, *numbers = map(int, path.read_text().split())
    jobs = [
        {"id": f"J{number + 1}", "duration": duration, "due": due // machines, "weight": weight}
        for number, (duration, due, weight) in enumerate(numbers[3 * row : 3 * row + 3] for row in range(count))
    ]
    lines = {f"M{number}": {} for number in range(machines)}
    return runorder.Problem.from_dict({"objective": "weighted_tardiness", "machines": lines, "jobs": jobs})


def instances(data: Path, name: str) -> Iterator[Instance]:
    """The instances of a set, in the order of its `best.csv`."""
    for row in listed(data / name):
        if name == "parallel_wt":
            stem, _, machines = row["instance"].rpartition("_m")
            load = partial(read_parallel_wt, data / name / f"{stem}.dat", int(machines))
        else:
            load = partial(read_vallada, data / name / f"{row['instance']}.txt")
        yield Instance(row["instance"], load, int(row["value"]), row["proven"] == "yes")
