"""Solves in which some jobs keep their order, against a search of every sequence that shares no code with them."""

import random
from itertools import permutations

import runorder
from runorder.planning.stability import with_fixed_order

MACHINES = ("M", "N")


def random_jobs(rng, count):
    jobs = []
    for number in range(count):
        job = {"id": f"J{number}", "duration": rng.randint(1, 6), "family": rng.choice("xy"), "due": rng.randint(2, 20)}
        job |= {"wait": rng.choice([0, 3, 9]), "after": [one["id"] for one in jobs if rng.random() < 0.2]}
        jobs.append(job | ({"deadline": rng.randint(8, 30)} if rng.random() < 0.2 else {}))
    return jobs


def ends_of(jobs, orders, setup):
    """None if the orders contradict `after`."""
    ends, states = {}, [[list(order), 0, None] for order in orders]
    while state := next((one for one in states if one[0] and ends.keys() >= set(jobs[one[0][0]]["after"])), None):
        job = jobs[state[0].pop(0)]
        free = state[1] + setup * (state[2] not in (None, job["family"]))
        ends[job["id"]] = max([free, *(ends[one] + jobs[one]["wait"] for one in job["after"])]) + job["duration"]
        state[1:] = ends[job["id"]], job["family"]
    return ends if len(ends) == len(jobs) else None


def values(jobs, fixed, setup, objective):
    kept = {name for order in fixed.values() for name in order}
    for whole in permutations([*jobs, None]):
        orders = whole[: whole.index(None)], whole[whole.index(None) + 1 :]
        if [[name for name in order if name in kept] for order in orders] != list(fixed.values()):
            continue
        ends = ends_of(jobs, orders, setup)
        if ends and all(end <= jobs[name].get("deadline", end) for name, end in ends.items()):
            late = sum(max(0, end - jobs[name]["due"]) for name, end in ends.items())
            yield max(ends.values()) if objective == "makespan" else late


def test_a_fixed_order_with_waits_equals_exhaustive_search(seeds):
    statuses = set()
    for seed in seeds(60):
        rng = random.Random(seed)
        jobs, setup = {job["id"]: job for job in random_jobs(rng, 6)}, rng.choice([0, 2])
        objective, kept = rng.choice(["makespan", "total_tardiness"]), sorted(rng.sample(list(jobs), 4))
        first = set(rng.sample(kept, rng.randint(1, 4)))
        fixed = {"M": [name for name in kept if name in first], "N": [name for name in kept if name not in first]}
        problem = runorder.Problem.from_dict(
            {
                "jobs": list(jobs.values()),
                "machines": {name: {} for name in MACHINES},
                "changeovers": {"matrix": {"x": {"y": setup}, "y": {"x": setup}}},
                "objective": objective,
            }
        )
        plan = runorder.solve(with_fixed_order(problem, fixed), time_limit=None, work_limit=2, workers=1)
        best = min(values(jobs, fixed, setup, objective), default=None)
        assert (plan.status, plan.objective) == ("infeasible" if best is None else "optimal", best), seed
        statuses.add(plan.status)
    assert statuses == {"optimal", "infeasible"}
