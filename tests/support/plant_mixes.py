"""Seeded random problems in which any rule and objective meets several machines."""

import random

from tests.support.mixes import random_changeovers, random_mix


def random_plant(seed, count, machines, rules=None, objective=None, share=0.45):
    """A problem's dict, with machines M0, M1, ...

    `rules` lists the rules of `random_mix` that are on, and may also name "frozen". Without it, they are drawn.
    """
    data, rng = random_mix(seed, count, rules, objective, share), random.Random(f"plant {seed}")
    steps, zeros = rng.choice([1, 1, 1, 4, 10]), rng.choice([0, 0.1, 0.3])

    def time(most):
        return 0 if rng.random() < zeros else rng.randint(1, most * steps) / steps

    def is_on(rule, odds=share):
        return rng.random() < odds if rules is None else rule in rules

    names, first, jobs = [f"M{number}" for number in range(machines)], data.pop("machine"), data["jobs"]
    kind = rng.choice(["identical", "identical", "restricted", "restricted", *["unrelated"] * 5, "apart"])
    data["machines"] = {
        name: dict(first) if kind == "identical" or name == "M0" else _machine(rng, data, time, is_on) for name in names
    }
    if kind != "identical":
        for machine in data["machines"].values():
            machine.update(_own_rules(rng, data, time, is_on))
        for job in jobs:
            _place(rng, job, names, kind, time)
    _tighten(rng, jobs, machines)
    if kind == "apart" and rng.random() < 0.7:
        homes = {job["id"]: allowed(job, names) for job in jobs}
        for job in (job for job in jobs if "after" in job):
            job["after"] = [other for other in job["after"] if homes[other] == homes[job["id"]]]
    if any("priority" in job for job in jobs) and rng.random() < 0.3:
        for job in jobs:  # these may go against "after", which only different machines can reconcile
            job["priority"] = rng.randint(0, 3)
    if is_on("frozen", share / 2):
        _freeze(rng, data)
    return data


def allowed(job, names):
    """Those of the machines that can run a job."""
    return [name for name in names if name in job.get("durations", job.get("machines", names))]


def cleaning_of(data, name):
    return next(iter(data["machines"][name].get("cleanings", [data.get("cleaning")])), None)


def _families(data):
    return [*dict.fromkeys(job.get("family", job["id"]) for job in data["jobs"]), "spare"]


def _machine(rng, data, time, is_on):
    machine, span = {}, 6 * len(data["jobs"]) + 1
    if is_on("start"):
        machine["start"] = time(15)
    if "changeovers" in data and rng.random() < 0.4:
        machine["family"] = rng.choice(_families(data))
    if "operations" in data and rng.random() < 0.3:
        machine["tool"] = rng.choice(list(data["operations"]))
    if is_on("downtime"):
        starts = [time(span) for _ in range(rng.randint(1, 3 + span // 60))]
        machine["downtime"] = [[start, round(start + 1 + time(10), 2)] for start in starts]
    if is_on("release") or is_on("after"):
        machine["setup_needs_job"] = rng.random() < 0.4
    return machine


def _own_rules(rng, data, time, is_on):
    own = {}
    if is_on("changeovers", 0.8 if "changeovers" in data else 0.2) and rng.random() < 0.4:
        families = [
            *dict.fromkeys([*_families(data), *(one.get("family", "spare") for one in data["machines"].values())])
        ]
        own["changeovers"] = random_changeovers(rng, families, time) if rng.random() < 0.85 else {}
    if "cleaning" in data and rng.random() < 0.45:
        limit = rng.randint(3, 12)
        cleaning = {"limit": limit, "duration": time(8), "resets_setup": rng.random() < 0.4}
        cleaning["initial_dirt"] = rng.choice([0, rng.randint(0, limit + 2)])
        own["cleanings"] = [cleaning] if rng.random() < 0.65 else []
    return own


def _place(rng, job, names, kind, time):
    """Say where a job may run, and for how long."""
    some = rng.sample(names, 1 if kind == "apart" else rng.randint(1, len(names)))
    where = some if kind == "apart" or rng.random() < 0.45 else names
    if "duration" in job and kind != "restricted" and rng.random() < 0.8:
        usual = job.pop("duration")
        job["durations"] = {name: usual if rng.random() < 0.3 else time(12) for name in where}
    elif where is some:
        job["machines"] = where


def _tighten(rng, jobs, machines):
    """The dates were drawn for one machine; several are done sooner."""
    dated = rng.choice([1, machines, machines])
    for job in jobs:
        for key, divisor in (("release", dated), ("due", dated), ("deadline", (1 + dated) / 2)):
            if key in job and divisor > 1:
                job[key] = round(job[key] / divisor)


def _freeze(rng, data, careless=0.15):
    """Freeze some first jobs, with their stops and orders of operations. They may wait for jobs that aren't frozen.

    With probability `careless` it pays no heed to abilities, to "after", to dirt, or to the rules on stops.
    """
    is_careless, machines, jobs = rng.random() < careless, data["machines"], data["jobs"]
    waiting, closed = {job["id"]: job for job in jobs}, set()
    dirt = {name: (cleaning_of(data, name) or {}).get("initial_dirt", 0) for name in machines}
    may_lighten = dict.fromkeys(machines, "weight_activity" in data)
    awaited = {other for job in jobs for other in job.get("after", [])}
    for _ in range(min(rng.randint(1, len(jobs)), rng.randint(1, len(jobs) + 2))):
        ready = [key for key, job in waiting.items() if not waiting.keys() & job.get("after", [])]
        job, stops = waiting.pop(rng.choice(list(waiting) if is_careless or not ready else ready)), []
        name = rng.choice(list(machines) if is_careless else allowed(job, list(machines)))
        if name in closed or (job["id"] in awaited and len(machines) > 1 and rng.random() < 0.4):
            closed.add(name)  # the job stays free, and has a place behind this machine's frozen start
            continue
        if may_lighten[name] and rng.random() < 0.3:
            stops, may_lighten[name] = ["weight_activity"], is_careless
        dirt[name] += job.get("dirt", 0)
        cleaning = cleaning_of(data, name)
        if cleaning and (rng.random() < 0.3 or (dirt[name] > cleaning["limit"] and not is_careless)):
            stops += ["cleaning"] * (rng.randint(1, 2) if is_careless else 1)
            dirt[name] = job.get("dirt", 0)
        if is_careless:
            rng.shuffle(stops)
        step = {"job": job["id"]}
        if "operations" in job and rng.random() < 0.7:
            step["operations"] = rng.sample(job["operations"], len(job["operations"]))
        machines[name].setdefault("frozen", []).extend([*({"kind": kind} for kind in stops), step])
