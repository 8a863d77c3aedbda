"""A reader for the public set with family setups. The product has no format for it."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import runorder
from benchmarks.public_sets import Instance


def read_family_tardiness(path: Path) -> runorder.Problem:
    fields = dict(line.split(": ") for line in path.read_text().splitlines() if line.strip())
    *columns, setups = (json.loads(fields[key]) for key in ("Processing times", "Due dates", "Families", "Setup times"))
    jobs = [
        {"id": f"J{number}", "duration": duration, "due": due, "family": f"F{family}"}
        for number, (duration, due, family) in enumerate(zip(*columns, strict=True), 1)
    ]
    matrix = {f"F{a}": {f"F{b}": time for b, time in enumerate(row)} for a, row in enumerate(setups)}
    return runorder.Problem.from_dict({"objective": "total_tardiness", "changeovers": {"matrix": matrix}, "jobs": jobs})


def instances(data: Path, name: str) -> Iterator[Instance]:
    """They have no published values."""
    for kind in sorted((data / name).iterdir()):
        for path in sorted(kind.glob("J*/*")):
            yield Instance(f"{kind.name} {path.parent.name} {path.name}", partial(read_family_tardiness, path))
