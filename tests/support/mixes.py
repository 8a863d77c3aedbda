"""Seeded random problems in which any rule meets any other, with zeros, ties and decimals."""

import random

METRICS = [
    "makespan",
    "total_setup",
    "total_completion",
    "weighted_completion",
    "max_lateness",
    "total_tardiness",
    "weighted_tardiness",
    "late_jobs",
    "tadc",
]
RULES = [
    "changeovers",
    "release",
    "due",
    "deadline",
    "weight",
    "priority",
    "after",
    "downtime",
    "start",
    "operations",
    "cleaning",
    "activity",
]
SETUP_GOALS = ["makespan", "total_setup", ["makespan", "total_setup"], {"makespan": 1, "total_setup": 2}]


def random_objective(rng, metrics=METRICS):
    def level():
        if rng.random() < 0.7:
            return rng.choice(metrics)
        names = rng.sample(metrics, min(len(metrics), rng.randint(2, 3)))
        return {name: rng.choice([0, 0.5, 1, 2, 5]) for name in names}

    return level() if rng.random() < 0.6 else [level() for _ in range(rng.randint(1, 3))]


def random_changeovers(rng, families, time):
    table = {}
    if rng.random() < 0.7:
        full = rng.random() < 0.6
        table["matrix"] = {
            a: {b: time(15) for b in families if rng.random() < (0.2 if a == b else 1 if full else 0.5)}
            for a in families
        }
        if not full:
            table["default"] = time(10)
    elif rng.random() < 0.3:
        table["default"] = time(10)
    if not table or rng.random() < 0.2:
        table["into"] = {family: time(10) for family in families}
    for key in ("initial", "final"):
        if rng.random() < 0.35:
            table[key] = {family: time(12) for family in families if rng.random() < 0.8}
    return table


def random_mix(seed, count, rules=None, objective=None, share=0.45):
    """A problem's dict. Each rule is on with probability `share`, unless `rules` lists them."""
    rng = random.Random(seed)
    on = {rule for rule in RULES if rng.random() < share} if rules is None else set(rules)
    steps, zeros = rng.choice([1, 1, 1, 4, 10]), rng.choice([0, 0.1, 0.3])

    def time(most):
        return 0 if rng.random() < zeros else rng.randint(1, most * steps) / steps

    span = 10 * count
    jobs = [{"id": f"J{number}", "duration": time(10)} for number in range(count)]
    data = {"objective": objective or random_objective(rng), "machine": {}, "jobs": jobs}
    if "changeovers" in on:
        families = [f"F{number}" for number in range(rng.randint(1, max(4, count // 4)))]
        own = rng.random() < 0.2
        for job in [] if own else jobs:
            job["family"] = rng.choice(families)
        families = [job["id"] for job in jobs] if own else families
        data["changeovers"] = random_changeovers(rng, [*families, "spare"], time)
        if rng.random() < 0.4:
            data["machine"]["family"] = rng.choice([*families, "spare"])
    if "operations" in on:
        names = [f"O{number}" for number in range(rng.randint(2, max(4, count // 2)))]
        data["operations"] = {name: {"setup": time(6), "duration": time(4)} for name in names}
        for job in (job for job in jobs if rng.random() < 0.7):
            del job["duration"]
            job["operations"] = rng.sample(names, rng.randint(1, min(3, len(names))))
        if rng.random() < 0.3:
            data["machine"]["tool"] = rng.choice(names)
    if "cleaning" in on:
        limit = rng.randint(4, 12)
        data["cleaning"] = {"limit": limit, "duration": time(8), "resets_setup": rng.random() < 0.4}
        if rng.random() < 0.4:
            data["cleaning"]["initial_dirt"] = rng.randint(0, limit + 2)
    if "activity" in on:
        data["weight_activity"] = {"duration": time(12), "factor": rng.choice([0.1, 0.5, 0.75, 1])}
    if "downtime" in on:
        starts = [time(span) for _ in range(rng.randint(1, 3 + count // 10))]
        data["machine"]["downtime"] = [[start, round(start + 1 + time(10), 2)] for start in starts]
    if "start" in on:
        data["machine"]["start"] = time(15)
    if "release" in on:
        data["machine"]["setup_needs_job"] = rng.random() < 0.4
    ranking = rng.sample(range(count), count)
    for number, job in enumerate(jobs):
        earlier = [other["id"] for other, rank in zip(jobs, ranking, strict=True) if rank < ranking[number]]
        fields = {
            "release": ("release", 0.7, round(time(span // 2 + 5) - 3, 2)),
            "due": ("due", 0.85, round(time(span) - 3, 2)),
            "deadline": ("deadline", 0.35, round(time(span + span // 2) + span // 3, 2)),
            "weight": ("weight", 0.9, rng.choice([0, 0.5, 1, 2, 3, 7])),
            "priority": ("priority", 0.6, 1 + 3 * ranking[number] // count),
            "after": ("after", 0.3, rng.sample(earlier, min(len(earlier), rng.randint(1, 2)))),
            "dirt": ("cleaning", 0.85, time(4)),
            "unbroken": ("downtime", 0.3, True),
        }
        job.update({key: value for key, (rule, odds, value) in fields.items() if rule in on and rng.random() < odds})
    if (
        count > 2
        and rng.random() < 0.1
        and not (jobs[0].get("after") or ("family" not in jobs[0] and "changeovers" in on))
    ):
        jobs[1] = {**jobs[0], "id": jobs[1]["id"]}
    return data


def closed_under_shortcuts(data, seed):
    """The same problem with a full matrix that obeys the triangle inequality."""
    rng = random.Random(seed)
    for job in data["jobs"]:
        job["family"] = rng.choice("ABCD")
    times = {a: {b: 0 if a == b else rng.randint(0, 15) for b in "ABCDs"} for a in "ABCDs"}
    for via in "ABCDs":
        for row in times.values():
            row.update({b: min(time, row[via] + times[via][b]) for b, time in row.items()})
    data["changeovers"] = {"matrix": times, "initial": times["s"], "final": {a: times[a]["s"] for a in times}}
    data["machine"].pop("family", None)
    return data


def tight_mix(seed, count):
    data, rng = random_mix(seed, count, objective="makespan", share=0.6), random.Random(seed)
    for job in data["jobs"]:
        job["due"] = job["deadline"] = rng.randint(8, 12 * count)
    return data


def with_frozen_start(data, seed, careless=0.15):
    """The same problem with some first jobs frozen, with their stops and their orders of operations.

    With probability `careless` it pays no heed to "after", to dirt, or to the rules on stops.
    """
    rng = random.Random(f"frozen {seed}")
    is_careless, cleaning = rng.random() < careless, data.get("cleaning")
    waiting, frozen = {job["id"]: job for job in data["jobs"]}, []
    dirt, may_lighten = cleaning.get("initial_dirt", 0) if cleaning else 0, "weight_activity" in data
    for _ in range(min(rng.randint(1, len(waiting)), rng.randint(1, len(waiting)))):
        ready = [name for name, job in waiting.items() if not waiting.keys() & job.get("after", [])]
        job, stops = waiting.pop(rng.choice(list(waiting) if is_careless or not ready else ready)), []
        if may_lighten and rng.random() < 0.3:
            stops, may_lighten = ["weight_activity"], is_careless
        dirt += job.get("dirt", 0)
        if cleaning and (rng.random() < 0.3 or (dirt > cleaning["limit"] and not is_careless)):
            stops += ["cleaning"] * (rng.randint(1, 2) if is_careless else 1)
            dirt = job.get("dirt", 0)
        if is_careless:
            rng.shuffle(stops)
        frozen += [*({"kind": kind} for kind in stops), {"job": job["id"]}]
        if "operations" in job and rng.random() < 0.7:
            frozen[-1]["operations"] = rng.sample(job["operations"], len(job["operations"]))
    return data | {"frozen": frozen}
