"""The rules that a generated week has only on request. Each changes a problem's data in place."""

import random
from typing import Any

from runorder.generators.hidden_plan import hidden_plan
from runorder.model.errors import InputError, quote, suggest
from runorder.model.problem import Problem

Data = dict[str, Any]
_FORBIDDEN_SHARE = 0.2


def _owners(data: Data) -> list[Data]:
    """The problem and its machines, each of which may have rules of its own."""
    return [data, *data.get("machines", {}).values()]


def _cycles(rng: random.Random, data: Data) -> None:
    """The cleaning becomes a short rinse, below a wash for each day of work and a strip-down every 60 jobs."""
    data["cleanings"] = [data.pop("cleaning")]
    for cycles in (owner["cleanings"] for owner in _owners(data) if owner.get("cleanings")):
        cycles[0].update(name="Rinse", duration=cycles[0]["duration"] // 2, resets_setup=False)
        wash = {"name": "Wash", "counts": "busy_time", "limit": 1440, "duration": 60}
        strip_down = {"name": "Strip-down", "counts": "jobs", "limit": 60, "duration": 150, "resets_setup": True}
        cycles += [wash | {"initial_dirt": rng.randint(0, 1000)}, strip_down | {"initial_dirt": rng.randint(0, 40)}]


def _costs(rng: random.Random, data: Data) -> None:
    """What a changeover wastes has little to do with how long it takes."""
    families = list(data["changeovers"]["matrix"])
    data["changeover_costs"] = {
        "matrix": {a: {b: 20 * rng.randint(1, 25) for b in families if b != a} for a in families},
        "initial": {family: 20 * rng.randint(1, 10) for family in families},
    }
    for owner in _owners(data):
        for cycle in [owner["cleaning"]] if "cleaning" in owner else owner.get("cleanings", ()):
            cycle["cost"] = 3 * cycle["duration"]


def _earliness(rng: random.Random, data: Data) -> None:
    """Most jobs cost a little to store, and some spoil."""
    for job in data["jobs"]:
        job["earliness_weight"] = rng.choice([0, 0.1, 0.1, 0.2, 0.5, 1])


def _skips(rng: random.Random, data: Data) -> None:
    """Three in ten jobs may be turned down, for what being two hours to a day late would cost."""
    for job in data["jobs"]:
        if rng.random() < 0.3:
            job["skip_cost"] = job["weight"] * 60 * rng.randint(2, 24)


def _forbidden(rng: random.Random, data: Data) -> None:
    """A fifth of the pairs, as far as the hidden plan does without them."""
    timelines = hidden_plan(Problem.from_dict(data)).timelines.values()
    used = {(held, job.family) for timeline in timelines for held, job in timeline.changeovers}
    pairs = [(a, b) for a, row in data["changeovers"]["matrix"].items() for b in row]
    unused = [pair for pair in pairs if pair not in used]
    forbidden = sorted(rng.sample(unused, min(len(unused), round(_FORBIDDEN_SHARE * len(pairs)))))
    for table in (owner["changeovers"] for owner in _owners(data) if "changeovers" in owner):
        table["forbidden"] = [pair for pair in forbidden if set(pair) <= table["matrix"].keys()]


# In the order in which they are added: cleanings have costs, and decide which pairs the hidden plan uses.
RULES = {"cycles": _cycles, "costs": _costs, "earliness": _earliness, "skips": _skips, "forbidden": _forbidden}


def named_rules(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",") if name.strip()]
    for name in names:
        if name not in RULES and name != "all":
            raise InputError(f"week: there is no rule {quote(name)}. {suggest(name, [*RULES, 'all'])}")
    return [name for name in RULES if name in names or "all" in names]


def add_rules(data: Data, names: list[str], seed: int) -> None:
    """Each rule draws its own random numbers, so the rest of the week is the same with it and without."""
    for name in names:
        RULES[name](random.Random(f"{name} {seed}"), data)
    if names:
        del data["objective"]  # the default adds the costs to the weighted tardiness
