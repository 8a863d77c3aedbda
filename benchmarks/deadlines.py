"""Problems in which most jobs have a tight deadline: each lies just after the job's end in a hidden order."""

import random
from typing import Any

from runorder import Problem
from runorder.generators.hidden_plan import hidden_plan

KINDS = ("releases", "setups", "setups and releases", "all rules")
_FAMILIES = [f"F{number}" for number in range(10)]
_DAY, _OPEN = 1440, 960


def tight_deadlines(jobs: int, kind: str, seed: int, slack: int = 120, machines: int = 0) -> Problem:
    """A problem that has a valid plan. A deadline is at most `slack` after its job's hidden end."""
    draw = random.Random(seed)
    data = _without_dates(jobs, kind, draw)
    if machines:
        data["machines"] = dict.fromkeys((f"L{number}" for number in range(machines)), data.pop("machine"))
    for job, end in zip(data["jobs"], hidden_plan(Problem.from_dict(data)).ends, strict=True):
        job["due"] = end + draw.randint(-600, 600)
        if kind != "setups":
            # A job that paused overnight started that much earlier.
            paused = kind == "all rules" and (end - 1) % _DAY < job["duration"]
            job["release"] = max(0, end - job["duration"] - paused * (_DAY - _OPEN) - draw.randint(0, 1200))
        if kind != "all rules" or draw.random() < 0.75:
            job["deadline"] = end + draw.randint(0, slack)
    draw.shuffle(data["jobs"])
    return Problem.from_dict(data)


def _without_dates(count: int, kind: str, draw: random.Random) -> dict[str, Any]:
    """The rules, and the jobs in their hidden order, which runs a few of one family at a time."""
    jobs: list[dict[str, Any]] = []
    for number in range(count):
        family = jobs[-1]["family"] if jobs and draw.random() < 0.75 else draw.choice(_FAMILIES)
        jobs.append({"id": f"J{number}", "family": family, "duration": draw.randint(10, 120)})
        jobs[-1]["weight"] = draw.randint(1, 5)
    data: dict[str, Any] = {"jobs": jobs, "machine": {}}
    if kind != "releases":
        matrix = {one: {other: draw.randint(10, 60) for other in _FAMILIES if other != one} for one in _FAMILIES}
        data["changeovers"] = {"matrix": matrix}
    if kind == "all rules":
        data["machine"]["downtime"] = [[day * _DAY + _OPEN, (day + 1) * _DAY] for day in range(count // 6)]
        data["cleaning"] = {"limit": 30, "duration": 45}
        for number, job in enumerate(jobs):
            job["dirt"], job["unbroken"] = draw.randint(1, 8), draw.random() < 0.3
            if number and draw.random() < 0.15:
                job["after"] = [f"J{draw.randrange(max(0, number - 20), number)}"]
    return data
