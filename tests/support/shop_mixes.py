"""Seeded random problems in which waits and resources meet all other rules. Their times are small whole numbers."""

import random
from itertools import pairwise

from tests.support.extended_mixes import NEW_RULES, _coarse, extended_mix
from tests.support.mixes import RULES
from tests.support.oracle import goal_levels
from tests.support.shop_oracle import GAIN_FROM_ENDING_LATER, has_needs, is_regular

KINDS = ["crew", "operator", "equipment"]
PLAIN_KINDS = ("job shop", "equal stages", "unequal stages")
SHOP_RULES = ["waits", *KINDS]
_LIKELIER = {"changeovers": 0.7, "after": 0.45, "release": 0.45, "downtime": 0.45, "due": 0.7}  # resources need these
_STAND_INS = dict(zip(GAIN_FROM_ENDING_LATER, ("total_completion", "makespan", "weighted_tardiness"), strict=True))


def shop_mix(seed, jobs, machines=None, rules=None, objective=None, share=0.25, earlier_work=True):
    """A problem's dict. `machines` is 1 to 3, or 0 for the short form `machine`; without it, it is drawn.

    `rules` lists the rules that are on, of `extended_mix` and of `SHOP_RULES`. Without it, most older rules are on
    with probability `share`. With `earlier_work`, resources may be unavailable or mounted.
    """
    rng = random.Random(f"shop {seed}")
    machines = rng.choice([0, 1, 2, 2, 2, 2, 2, 3, 3, 3]) if machines is None else machines
    if rules is None:
        rules = [rule for rule in [*RULES, *NEW_RULES, "frozen"] if rng.random() < _LIKELIER.get(rule, share)]
        rules += [rule for rule in SHOP_RULES if rng.random() < 0.35] + [rng.choice(SHOP_RULES)]
    needed = {"waits": "after", "crew": "changeovers"}
    older = [*rules, *(needed[rule] for rule in needed if rule in rules)]
    data = _coarse(extended_mix(f"shop {seed}", jobs, machines, older, objective), rng.choice([1, 2, 2, 3]), 1)
    if "waits" in rules:
        _add_waits(rng, data)
    for kind in (kind for kind in KINDS if kind in rules):
        for number in range(rng.choice([1, 1, 1, 2])):
            _add_resource(rng, data, f"{kind} {number}", kind)
    for name, resource in data.get("resources", {}).items() if earlier_work else ():
        _add_earlier_work(rng, data, name, resource)
    return data


def provable_mix(seed, jobs, **options):
    """A `shop_mix` that `best` can solve: with resources, a metric that gains from ending later is replaced."""
    data = shop_mix(seed, jobs, **options)
    if has_needs(data) and not is_regular(data):
        levels = goal_levels(data)
        data["objective"] = [{_STAND_INS.get(name, name): float(k) for name, k in one.items()} for one in levels]
    return data


def plain_shop(seed, orders, steps, kind):
    """Chains of two steps or more, with no rules but releases, waits and perhaps a pool of operators."""
    rng, jobs, names = random.Random(seed), [], [f"M{number}" for number in range(2 * steps)]
    for order in range(orders):
        for step in range(steps):
            own, time = rng.sample(names[:3], 2) if kind == "job shop" else names[2 * step :][:2], rng.randint(1, 9)
            times = {name: time + rng.randint(0, 5) * (kind != "equal stages") for name in own}
            link = {"after": [jobs[-1]["id"]]} if step else {"release": rng.randint(0, 5)}
            jobs.append({"id": f"{order}/{step}", "durations": times, "wait": rng.choice([0, 0, 4]), **link})
    data = {"machines": {name: {"start": rng.choice([0, 0, 3])} for name in names}, "jobs": jobs}
    if kind == "job shop" and seed % 2:
        data["resources"] = {"hand": {"kind": "operator", "count": 2}}
        data["jobs"] = [job | {"needs": {"hand": 1}} for job in jobs]
    return data


def _add_waits(rng, data):
    """A route is only laid through jobs without links, so that it closes no cycle."""
    jobs = data["jobs"]
    linked = {key for job in jobs if job.get("after") for key in (job["id"], *job["after"])}
    route = sorted((job for job in jobs if job["id"] not in linked), key=lambda job: job.get("priority", 0))
    for before, job in pairwise(route):
        if rng.random() < 0.45:
            job["after"], job["order"] = [before["id"]], before.setdefault("order", f"order {before['id']}")
    for job in (job for job in jobs if rng.random() < 0.75):
        job["wait"] = rng.randint(0, 7)


def _machines(data):
    return list(data["machines"].values()) if "machines" in data else [data["machine"]]


def _add_earlier_work(rng, data, name, resource):
    """The periods may overlap and begin before 0, and an amount may be none or more than there is."""
    count = resource.get("count", 1)
    for _ in range(rng.choice([0, 0, 0, 1, 2, 3])):
        start, amount = rng.randint(-2, 3 * len(data["jobs"])), rng.choice([None, 1, 1, 1, rng.randint(0, count + 1)])
        away = {"start": start, "end": start + rng.randint(1, 8)} | ({} if amount is None else {"amount": amount})
        resource.setdefault("unavailable", []).append(away)
    for machine in _machines(data) if resource["kind"] == "equipment" else ():
        if rng.random() < 0.35:
            machine.setdefault("mounted", {})[name] = rng.randint(1, count)


def _add_resource(rng, data, name, kind):
    jobs, machines = data["jobs"], _machines(data)
    count = rng.choice([1, 1, 1, 2, 2, 3])
    resource = {"kind": kind} | ({"count": count} if count > 1 or rng.random() < 0.3 else {})
    data.setdefault("resources", {})[name] = resource
    if kind != "equipment" and rng.random() < 0.45:
        starts = [rng.randint(0, 3 * len(jobs)) for _ in range(rng.randint(1, 3))]
        resource["downtime"] = [[start, start + rng.randint(1, 6)] for start in starts]
    owners, odds = (machines, 0.9) if rng.random() < 0.25 else (jobs, rng.choice([0.5, 0.75, 1]))
    for owner in (owner for owner in owners if rng.random() < odds):
        amount = rng.randint(1, count) if rng.random() < 0.93 else rng.choice([0, count + 1])
        owner.setdefault("needs", {})[name] = amount
    if owners is jobs and rng.random() < 0.2:  # the two add up, perhaps to more than there is
        rng.choice(machines).setdefault("needs", {})[name] = 1
    for machine in machines if kind == "equipment" else ():
        families = [job.get("family", job["id"]) for job in jobs if name in job.get("needs", machine.get("needs", {}))]
        if families and rng.random() < 0.4:
            machine["family"] = rng.choice(families)
