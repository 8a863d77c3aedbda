"""Seeded random problems in which forbidden pairs, costs, cycles, earliness and skips meet all other rules."""

import math
import random

from tests.support.machine_oracle import as_machines, cycles_of
from tests.support.mixes import METRICS, RULES, random_changeovers, random_objective
from tests.support.oracle import goal_levels
from tests.support.plant_mixes import random_plant

NEW_RULES = ["forbidden", "costs", "cycles", "earliness", "skips"]
NEW_METRICS = ["total_earliness", "weighted_earliness", "setup_cost", "skip_cost"]
_MOST_CHOICES = 40_000
_TIMES = {"duration", "durations", "release", "due", "deadline", "start", "changeovers", "operations", "downtime"}


def extended_mix(seed, count, machines, rules=None, objective=None, share=0.4):
    """A problem's dict. With `machines` 0 it has a `machine`, and otherwise that many `machines`.

    `rules` lists the rules that are on, of `random_plant` and of `NEW_RULES`. Without it, they are drawn. Where jobs
    may be held, all times are small multiples of one unit, so that exhaustive search can try every hold.
    """
    rng = random.Random(f"extended {seed}")
    if rules is None:
        rules = [rule for rule in [*RULES, *NEW_RULES] if rng.random() < share] + [rng.choice(NEW_RULES)]
        rules += ["frozen"] * (rng.random() < share / 2)
    needs = {"forbidden": "changeovers", "cycles": "cleaning", "earliness": "due"}
    old = [*rules, *(needs[rule] for rule in needs if rule in rules and rng.random() < 0.9)]
    data = random_plant(f"extended {seed}", count, max(1, machines), old)
    data["objective"] = objective or _objective(rng, rules)
    for rule, add in zip(NEW_RULES, (_forbid, _add_costs, _add_cycles, _add_earliness, _add_skips), strict=True):
        if rule in rules:
            add(rng, data)
    if not data["objective"]:
        del data["objective"]
    if _has_holds(data):
        data = _coarse(data, rng.choice([1, 2, 2, 3]), rng.choice([1, 1, 1, 5, 0.25]))
    return data if machines else _with_one_machine(data)


def small_extended(seed, **options):
    """What exhaustive search does in a moment: up to five jobs on one machine, or four on two or three."""
    machines = (0, 2, 1, 2, 0, 3)[seed % 6]
    counts = range(2 + seed // 6 % (4 if machines < 2 else 3), 1, -1)
    mixes = (extended_mix(seed, count, machines, **options) for count in counts)
    return next(data for data in mixes if len(data["jobs"]) == 2 or _choices(data) <= _MOST_CHOICES)


def _choices(data):
    """A rough count of a problem's plans."""
    machines = as_machines(data)["machines"].values()
    stops = (1 + max(len(cycles_of(data, one)) for one in machines)) * (1.5 if "weight_activity" in data else 1)
    holds = [3 if _has_holds(data) and "due" in job else 1 for job in data["jobs"]]
    orders = [math.factorial(len(job.get("operations", []))) for job in data["jobs"]]
    return math.factorial(len(orders)) * math.prod([*holds, *orders]) * stops ** len(orders) * len(machines)


def _has_holds(data):
    return any("earliness" in name for level in goal_levels(data) for name in level)


def _objective(rng, rules):
    """Mostly it names the metrics of the new rules that are on. None stands for the default."""
    if rng.random() < 0.1:
        return None
    goal = random_objective(rng, METRICS + NEW_METRICS)
    levels = [{one: 1} if isinstance(one, str) else one for one in (goal if isinstance(goal, list) else [goal])]
    own = {"earliness": rng.choice(NEW_METRICS[:2]), "costs": "setup_cost", "skips": "skip_cost"}
    names = [name for rule, name in own.items() if rule in rules and rng.random() < 0.85]
    for name in names:
        if rng.random() < 0.7:
            rng.choice(levels)[name] = rng.choice([0.5, 1, 1, 2, 5])
        else:
            levels.insert(rng.randint(0, len(levels)), {name: 1})
    return levels if names else goal


def _families(data):
    held = (machine.get("family", "spare") for machine in data["machines"].values())
    return list(dict.fromkeys([*(job.get("family", job["id"]) for job in data["jobs"]), *held, "spare"]))


def _amount(rng, most):
    return rng.choice([0, rng.randint(1, 4 * most) / 4, *[rng.randint(1, most)] * 4])


def _forbid(rng, data):
    families, odds = _families(data), rng.choice([0.1, 0.25, 0.5])
    data.setdefault("changeovers", {})
    for table in (one["changeovers"] for one in [data, *data["machines"].values()] if "changeovers" in one):
        table["forbidden"] = [[a, b] for a in families for b in families if rng.random() < odds / (1 + 2 * (a == b))]
        for a, b in table["forbidden"]:
            if rng.random() < 0.5:  # such a pair needs no time
                table.get("matrix", {}).get(a, {}).pop(b, None)


def _add_costs(rng, data):
    for owner in [data, *(machine for machine in data["machines"].values() if rng.random() < 0.25)]:
        table = random_changeovers(rng, _families(data), lambda most: _amount(rng, most))
        owner["changeover_costs"] = table if rng.random() < 0.9 else {}


def _cycles(rng):
    cycles, count = [], rng.choice([1, 1, 2, 2, 3, 4])
    for depth in range(count):
        counts = rng.choice(["dirt", "jobs", "run_time", "busy_time"])
        least, most = {"dirt": (3, 9), "jobs": (1, 3), "run_time": (8, 22), "busy_time": (12, 35)}[counts]
        limit = rng.randint(least, most + depth) + rng.choice([0, 0, 0, 0.5])
        cycle = {"limit": limit, "duration": _amount(rng, 4 + 2 * depth), "counts": counts}
        fields = {"resets_setup": True, "cost": _amount(rng, 9), "initial_dirt": rng.randint(0, most + 1)}
        cycle |= {key: value for key, value in fields.items() if rng.random() < 0.4}
        cycles.append(cycle | ({"name": f"C{depth}"} if count > 1 or rng.random() < 0.5 else {}))
    return cycles


def _add_cycles(rng, data):
    data.pop("cleaning", None)
    cycles = _cycles(rng)
    data |= {"cleaning": cycles[0]} if len(cycles) == 1 and rng.random() < 0.5 else {"cleanings": cycles}
    for machine in data["machines"].values():
        if machine.get("cleanings"):
            machine["cleanings"] = _cycles(rng)
        for step in (step for step in machine.get("frozen", []) if step.get("kind") == "cleaning"):
            if name := rng.choice(cycles_of(data, machine)).get("name"):
                step["cycle"] = name


def _add_earliness(rng, data):
    later = rng.choice([0, 0, 6, 12])  # few jobs are early otherwise
    for job in data["jobs"]:
        if rng.random() < 0.8:
            job["earliness_weight"] = rng.choice([0, 0.5, 1, 2, 3, 7])
        if "due" in job:
            job["due"] = round(job["due"] + later, 2)


def _add_skips(rng, data):
    odds, most = rng.choice([0.4, 0.7, 1]), rng.choice([5, 20, 60])
    for job in (job for job in data["jobs"] if rng.random() < odds):
        job["skip_cost"] = _amount(rng, most)
        if "durations" in job and rng.random() < 0.05:
            job["durations"] = {}


def _coarse(value, divisor, unit, is_time=False):
    """Each time, divided and rounded up, becomes that many units."""
    if isinstance(value, dict):
        times = _TIMES | ({"limit", "initial_dirt"} if "time" in str(value.get("counts")) else set())
        found = {key: _coarse(item, divisor, unit, is_time or key in times) for key, item in value.items()}
        if "downtime" in found:
            found["downtime"] = [period for period in found["downtime"] if period[0] < period[1]]
        return found
    if isinstance(value, list):
        return [_coarse(item, divisor, unit, is_time) for item in value]
    if not is_time or isinstance(value, str):
        return value
    return math.ceil(value / divisor) * unit


def _with_one_machine(data):
    (machine,) = data.pop("machines").values()
    if "cleanings" in machine:
        data.pop("cleaning", None)
    data |= {
        key: machine.pop(key) for key in ("changeovers", "changeover_costs", "cleanings", "frozen") if key in machine
    }
    for job in data["jobs"]:
        job.pop("machines", None)
        if "durations" in job:
            job["duration"] = job.pop("durations").get("M0", 0)
    return data | {"machine": machine}
