import random

import runorder
from runorder.solver.exact.plant_dp.method import METHOD as SUBSET_DP
from runorder.solver.search.common_due_date import METHOD
from tests.support.plant_exact import bound_of, ignore_plans, offer_random, run_checked
from tests.support.plant_oracle import plant_optimum
from tests.support.states import plant_state


def common_due_date(seed, count, longest):
    rng = random.Random(seed)
    unit, start = rng.choice([1, 1, 2, 0.5]), rng.choice([0, 0, 3])
    lengths = [rng.randint(seed % 2, longest) for _ in range(count)]
    due = start + unit * rng.randint(0, sum(lengths) + 2)
    jobs = [
        {"id": f"J{n}", "duration": unit * length, "due": due}
        | {"weight": rng.randint(0, 9), "earliness_weight": rng.randint(0, 9)}
        for n, length in enumerate(lengths)
    ]
    goal = {rng.choice(["weighted_earliness", "total_earliness"]): rng.choice([1, 1, 3])}
    goal[rng.choice(["weighted_tardiness", "total_tardiness"])] = rng.choice([1, 1, 0.5])
    return {"jobs": jobs, "machine": {"start": start}, "objective": goal}


def test_the_bound_is_true_and_often_tight(seeds):
    tight = 0
    for seed in seeds(80):
        data = common_due_date(seed, 2 + seed % 8, 4 if seed % 8 < 3 else 12)
        run_checked(SUBSET_DP, exact := plant_state(data), None, checks_plan=False)
        best = plant_optimum(data) if len(data["jobs"]) < 5 else bound_of(exact)
        if METHOD.accepts((state := plant_state(data, 0.02)).encoded):
            offer_random(state, seed)
            ignore_plans(state)
            run_checked(METHOD, state, best, seed)
            tight += bound_of(state)[0] > best[0] * 0.6
    assert tight > len(seeds(80)) // 8


def test_a_large_problem_gets_a_narrow_gap():
    problem = runorder.Problem.from_dict(common_due_date(1, 500, 20))
    run_checked(METHOD, state := plant_state(problem, 1), None, checks_plan=False)
    assert state.lower_bound[0] > 0.98 * state.upper_bound[0]
