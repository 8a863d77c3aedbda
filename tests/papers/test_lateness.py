import random
from collections import Counter
from itertools import combinations

import numpy as np

import runorder
from runorder.generators.papers import lateness
from runorder.papers.lateness.algorithms import search_below
from runorder.papers.lateness.horn import preemptive_bound
from runorder.papers.lateness.instance import Instance, Task
from runorder.papers.lateness.setup_jobs import Derivation
from tests.support.published import assert_exact, assert_true_claims, endless_run


def spread_out(seed, count):
    """Short windows and long setups, so that every theorem has its turn."""
    rng = random.Random(seed)
    into = {family: rng.choice([0, 1, 2, 4, 7]) for family in "ABC"[: rng.randint(1, 3)]}
    jobs = []
    for number in range(count):
        release, length = rng.randint(-2, rng.choice([4, 7, 10]) * count), rng.randint(1, 6)
        job = {"family": rng.choice(list(into)), "release": release, "due": release + length + rng.randint(-1, 9)}
        jobs.append({"id": f"J{number}", "duration": length, **job})
    return {"objective": "max_lateness", "changeovers": {"into": into}, "jobs": jobs}


def interleaved(seed, count):
    """Families that take turns with little room, so that their batches get in each other's way."""
    rng = random.Random(seed)
    jobs, now = [], 6
    for number in range(count):
        length, family = rng.randint(1, 2), "ABC"[number % rng.choice([2, 2, 3])]
        jobs.append({"id": f"J{number}", "family": family, "duration": length, "release": now, "due": now + length})
        now += rng.randint(0, 9)
    return {"objective": "max_lateness", "changeovers": {"into": {f: rng.randint(3, 6) for f in "ABC"}}, "jobs": jobs}


def exhaustive(instance):
    """The optimum, from every undominated (end, lateness) of each set of jobs and last family."""
    layer = {(0, -1): {(0, -(10**9))}}
    for _ in instance.tasks:
        following = {}
        for (done, last), labels in layer.items():
            for job, ((release, length, due), family) in enumerate(zip(instance.tasks, instance.families, strict=True)):
                for now, worst in labels if not done >> job & 1 else ():
                    end = max(now + instance.setups[family] * (family != last), release) + length
                    following.setdefault((done | 1 << job, family), set()).add((end, max(worst, end - due)))
        layer = {
            key: {a for a in labels if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in labels)}
            for key, labels in following.items()
        }
    return min(worst for labels in layer.values() for _, worst in labels)


def test_the_branch_and_bound_agrees_with_exhaustive_search(seeds):
    for seed in seeds(60):
        data = spread_out(seed, 1 + seed % 6)
        assert_exact(data, "lateness-bnb")
        assert_true_claims(data, "lateness-anneal-tabu")


def test_no_setup_job_bound_or_dominance_rule_loses_an_optimum(seeds):
    """The upper bound is just above the optimum, where the rules cut the most, or further off."""
    theorems = Counter()
    for seed in seeds(900):
        instance = Instance(runorder.Problem.from_dict((spread_out if seed % 3 else interleaved)(seed, 5 + seed % 4)))
        best = exhaustive(instance)
        for upper in (best + 1, best + 2 + seed % 9):
            derivation = Derivation(instance, upper)
            derivation.derive(lambda: False)
            theorems.update(setup.theorem for setup in derivation.setup_jobs)
            assert preemptive_bound(instance.tasks) <= derivation.lower <= best, seed
            outcome = search_below(instance, np.arange(len(instance.tasks)), upper, endless_run())
            assert outcome.bound == best * instance.unit, seed
    assert all(theorems[number] >= 10 for number in range(1, 6)), theorems


def test_the_search_finds_the_default_methods_optimum_from_just_above_it(seeds):
    for seed in seeds(80):
        problem = lateness(seed, jobs=20, setup=0.75, load=0.8, slack=2)
        plan, instance = runorder.solve(problem, time_limit=None), Instance(problem)
        upper = plan.objective // instance.unit + 1 + seed % 2 * 10
        assert search_below(instance, np.arange(20), upper, endless_run()).bound == plan.objective, seed


def test_horns_bound_is_the_largest_of_carliers_over_all_sets(seeds):
    for seed in seeds(200):
        rng = random.Random(seed)
        tasks = [Task(rng.randint(0, 20), rng.randint(1, 6), rng.randint(0, 30)) for _ in range(6)]
        sets = (zip(*chosen, strict=True) for size in range(1, 7) for chosen in combinations(tasks, size))
        assert preemptive_bound(tasks) == max(min(r) + sum(p) - max(d) for r, p, d in sets)


def test_a_job_that_cannot_end_after_a_closed_period_precedes_it():
    """Section 3.2 prints t2 - p and t2 + p. Job "early" may end at 12, so t2 + p alone puts it before [5, 11]."""
    rows = [("early", "A", 0, 12), ("late", "A", 12, 20), ("other", "B", 0, 50)]
    jobs = [{"id": name, "family": family, "duration": 2, "release": r, "due": d} for name, family, r, d in rows]
    data = {"objective": "max_lateness", "changeovers": {"into": {"A": 1, "B": 1}}, "jobs": jobs}
    derivation = Derivation(Instance(runorder.Problem.from_dict(data)), 1)
    assert derivation._split_by(0, 5, 11, []) == Task(release=11, length=1, due=18)
    assert derivation._split_by(0, 5, 10, []) is None


def test_a_search_that_is_cut_short_keeps_a_true_bound():
    problem = lateness(1)
    plan = runorder.solve(problem, method="lateness-bnb", time_limit=0)
    assert plan.status == "feasible"
    assert plan.details["lb1"] <= plan.bound <= runorder.solve(problem).objective
