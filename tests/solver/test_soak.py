"""Problems too large for exhaustive search, on which the methods check each other. `--scale` makes it long."""

import random
from typing import NamedTuple

import runorder
from runorder.generators.catalogue import GENERATORS
from runorder.solver.registry import initialise, methods_for
from tests.support.disguises import DISGUISES
from tests.support.mixes import RULES, random_mix, random_objective
from tests.support.oracle import as_levels
from tests.support.states import new_state, run_method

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
        problem = rng.choice(list(GENERATORS.values()))(seed, jobs=count)
        return problem.replace(objective=random_objective(rng) if seed % 8 else problem.goal).to_dict()
    if seed % 4 == 1:
        return random_mix(f"soak {seed}", count, share=rng.random())
    return random_mix(f"soak {seed}", count, ["due", *rng.sample(RULES, rng.randint(0, 3))])


def solved(who, problem, factor=1, **options):
    plan = runorder.solve(problem, **options)
    assert plan.objective is None or runorder.check(problem, plan)
    value, bound = (None if v is None else [x / factor for x in as_levels(v)] for v in (plan.objective, plan.bound))
    return Claim(who, value, bound, plan.status == "infeasible")


def claims(seed):
    data, rng = soak_problem(seed), random.Random(seed)
    problem = runorder.Problem.from_dict(data)
    limits = {"work_limit": 3 * WORK, "time_limit": None, "seed": seed, "workers": 1 + seed % 3 // 2}
    yield solved("auto", problem, **limits)
    for disguise in DISGUISES:
        other, factor = disguise(data, rng)
        yield solved(disguise.__name__, runorder.Problem.from_dict(other), factor, **limits)
    for method in runorder.methods(problem)[1:]:
        if "solver" not in method.options or len(problem.jobs) <= 10:
            yield solved(method.name, problem, method=method.name, time_limit=2 * WORK, workers=1)
    for method in methods_for(state.encoded) if (state := new_state(problem)) else ():
        state = new_state(problem, WORK)
        initialise(state)
        if not state.decided.is_set():
            run_method(method, state, seed)
        value = state.upper_bound and state.encoded.values(state.upper_bound)
        yield Claim(method.name, value, state.encoded.values(state.lower_bound), state.is_infeasible)


def assert_agree(found, seed):
    """No bound passes another's plan. So two proofs, in whatever disguise, name one optimum."""
    if best := min((claim for claim in found if claim.value), key=lambda claim: claim.value, default=None):
        for claim in found:
            assert not claim.is_infeasible, (seed, claim, best)
            assert (claim.bound or []) <= best.value, (seed, claim, best)


def test_no_method_or_disguise_contradicts_another(seeds):
    proven_twice = 0
    for seed in seeds(24):
        found = list(claims(seed))
        assert_agree(found, seed)
        proven_twice += sum(claim.value is not None and claim.value == claim.bound for claim in found) > 1
    assert proven_twice > len(seeds(24)) // 3
