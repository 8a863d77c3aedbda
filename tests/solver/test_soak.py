"""Problems too large for exhaustive search, on which the methods check each other. `--scale` makes it long."""

import random
from typing import NamedTuple

import pytest

import runorder
from runorder.generators.catalogue import GENERATORS
from runorder.generators.shop import shop
from runorder.generators.week import week
from runorder.solver.registry import initialise, methods_for
from tests.support.disguises import DISGUISES
from tests.support.extended_mixes import NEW_RULES, extended_mix
from tests.support.mixes import RULES, random_mix, random_objective
from tests.support.oracle import as_levels
from tests.support.plant_exact import bound_of
from tests.support.plant_mixes import random_plant
from tests.support.shop_mixes import PLAIN_KINDS, plain_shop, shop_mix
from tests.support.states import plant_state, run_method

WORK = 0.1


class Claim(NamedTuple):
    who: str
    value: list | None
    bound: list | None
    is_infeasible: bool


def soak_problem(seed):
    """Few rules wake the specialists, and the papers' beds their methods."""
    rng = random.Random(f"soak {seed}")
    count = rng.randint(8, rng.choice([14, 30, 60]))
    if seed % 4 == 0:
        problem = rng.choice([bed for name, bed in GENERATORS.items() if name != "shop"])(seed, jobs=count)
        return problem.replace(objective=random_objective(rng) if seed % 8 else problem.goal).to_dict()
    if seed % 4 == 1:
        return random_mix(f"soak {seed}", count, share=rng.random())
    return random_mix(f"soak {seed}", count, ["due", *rng.sample(RULES, rng.randint(0, 3))])


def soak_plant(seed):
    """In turn: a week on lines, lines with the rules of version 1, and those of version 2 on one machine or several."""
    rng, name = random.Random(f"plant soak {seed}"), f"soak {seed}"
    count, machines = rng.randint(7, rng.choice([10, 20, 50])), rng.randint(2, 5)
    few = ["due", *rng.sample(RULES, rng.randint(0, 2))]
    if seed % 4 == 0:
        problem = week(seed, count, machines, ",".join(rng.sample(NEW_RULES, rng.randint(0, 3))))
        return problem.replace(objective=problem.goal).to_dict()
    if seed % 4 == 1:
        return random_plant(name, count, machines, rng.choice([few, None]))
    rules = rng.choice([[*few, *rng.sample(NEW_RULES, rng.randint(1, 2))], None])
    return extended_mix(name, count, machines * (seed % 2), rules)


def soak_shop(seed):
    """In turn: a generated shop, a plain one, and a mix with few or with many rules."""
    rng = random.Random(f"shop soak {seed}")
    if seed % 4 == 0:
        problem = shop(seed, rng.randint(3, 15), stages := rng.randint(1, 4), rng.randint(0, 2) * (stages > 1), load=2)
        return problem.replace(objective=problem.goal).to_dict()
    if seed % 4 == 1:
        data = plain_shop(seed, rng.randint(3, 12), rng.randint(2, 4), rng.choice(PLAIN_KINDS))
        last = [job | {"due": rng.randint(0, 50)} if rng.random() < 0.3 else job for job in data["jobs"]]
        return data | {"jobs": last, "objective": rng.choice(["makespan", "total_tardiness", "late_jobs"])}
    return shop_mix(f"soak {seed}", rng.randint(7, rng.choice([10, 30])), share=rng.choice([0.05, 0.25]))


def solved(who, problem, factor=1, **options):
    plan = runorder.solve(problem, **options)
    assert plan.objective is None or runorder.check(problem, plan)
    value, bound = (None if v is None else [x / factor for x in as_levels(v)] for v in (plan.objective, plan.bound))
    return Claim(who, value, bound, plan.status == "infeasible")


def whole_solves(data, seed):
    problem, rng = runorder.Problem.from_dict(data), random.Random(seed)
    limits = {"work_limit": 3 * WORK, "time_limit": None, "seed": seed, "workers": 1 + seed % 3 // 2}
    yield solved("auto", problem, **limits)
    for disguise in DISGUISES:
        other, factor = disguise(data, rng)
        yield solved(disguise.__name__, runorder.Problem.from_dict(other), factor, **limits)


def claims(seed):
    yield from whole_solves(data := soak_problem(seed), seed)
    problem = runorder.Problem.from_dict(data)
    for method in runorder.methods(problem)[1:]:
        if "solver" not in method.options or len(problem.jobs) <= 10:
            yield solved(method.name, problem, method=method.name, time_limit=2 * WORK, workers=1)
    yield from each_method(data, seed)


def each_method(data, seed):
    for method in methods_for(first.encoded) if (first := plant_state(data)) else ():
        initialise(state := plant_state(data, WORK))
        if not state.decided.is_set():
            run_method(method, state, seed)
        value = state.upper_bound and state.encoded.grid.values(state.upper_bound)
        yield Claim(method.name, value, bound_of(state), state.is_infeasible)


def plant_claims(seed):
    yield from whole_solves(data := soak_plant(seed), seed)
    yield from each_method(data, seed)


def shop_claims(seed):
    problem = runorder.Problem.from_dict(data := soak_shop(seed))
    for workers in (1, 2):
        yield solved("auto", problem, work_limit=10 * WORK, time_limit=None, seed=seed, workers=workers)
    yield from each_method(data, seed)


def assert_agree(found, seed):
    """No bound passes another's plan. So two proofs, in whatever disguise, name one optimum."""
    if best := min((claim for claim in found if claim.value), key=lambda claim: claim.value, default=None):
        for claim in found:
            assert not claim.is_infeasible, (seed, claim, best)
            assert (claim.bound or []) <= best.value, (seed, claim, best)


@pytest.mark.parametrize(
    ("claims_on", "count"),
    [(claims, 24), (plant_claims, 8), (shop_claims, 4)],
    ids=["one machine", "version 2", "version 3"],
)
def test_no_method_or_disguise_contradicts_another(seeds, claims_on, count):
    proven_twice = 0
    for seed in seeds(count):
        found = list(claims_on(seed))
        assert_agree(found, seed)
        proven_twice += sum(claim.value is not None and claim.value == claim.bound for claim in found) > 1
    assert proven_twice > len(seeds(count)) // 3
