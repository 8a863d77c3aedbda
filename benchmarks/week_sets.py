"""Weeks with fewer rules, and the public set with family setups, for measuring the bound."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import runorder
from benchmarks.public_sets import Instance
from runorder.generators.week import week

_KEPT = ("id", "family", "release", "due", "weight", "dirt")


def plain_week(seed: int, jobs: int, cleanings: bool) -> runorder.Problem:
    """Only families, releases, due dates and shifts. A job takes as long as all its operations with their setups."""
    data = week(seed, jobs).to_dict()
    lengths = {name: one["setup"] + one["duration"] for name, one in data["operations"].items()}
    orders = [
        {key: job[key] for key in _KEPT if key in job}
        | {"duration": job.get("duration") or sum(lengths[name] for name in job["operations"])}
        for job in data["jobs"]
    ]
    kept = {key: data[key] for key in ("objective", "changeovers", *["cleaning"] * cleanings)}
    return runorder.Problem.from_dict(kept | {"jobs": orders, "machine": data["machine"] | {"setup_needs_job": False}})


def plain_weeks(jobs: int, cleanings: bool, _: Path) -> Iterator[Instance]:
    """In every other one, a cleaning resets the setup."""
    return (Instance(f"seed {seed}", partial(plain_week, seed, jobs, cleanings)) for seed in range(1000, 1006))


def read_family_tardiness(path: Path) -> runorder.Problem:
    fields = dict(line.split(": ") for line in path.read_text().splitlines() if line.strip())
    *columns, setups = (json.loads(fields[key]) for key in ("Processing times", "Due dates", "Families", "Setup times"))
    jobs = [
        {"id": f"J{number}", "duration": duration, "due": due, "family": f"F{family}"}
        for number, (duration, due, family) in enumerate(zip(*columns, strict=True), 1)
    ]
    matrix = {f"F{a}": {f"F{b}": time for b, time in enumerate(row)} for a, row in enumerate(setups)}
    return runorder.Problem.from_dict({"objective": "total_tardiness", "changeovers": {"matrix": matrix}, "jobs": jobs})


def family_tardiness(data: Path) -> Iterator[Instance]:
    """Those of 100 jobs."""
    for kind in sorted((data / "family_tardiness").iterdir()):
        for path in sorted(kind.glob("J100_*/*")):
            yield Instance(f"{kind.name} {path.parent.name} {path.name}", partial(read_family_tardiness, path))
