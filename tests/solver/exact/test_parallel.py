import random

import pytest

import runorder
from runorder.solver.exact.parallel import networks
from runorder.solver.exact.parallel.method import METHOD
from runorder.solver.exact.plant_dp.method import METHOD as SUBSET_DP
from tests.support.mixes import random_objective
from tests.support.plant_exact import bound_of, ignore_plans, offer_random, run_checked, small_plant
from tests.support.plant_oracle import plant_optimum
from tests.support.states import plant_state

SUMS = ["total_completion", "weighted_completion", "total_tardiness", "weighted_tardiness", "late_jobs"]


def identical_machines(seed, count):
    rng = random.Random(seed)
    machines, unit, start = rng.randint(2, 3), rng.choice([1, 1, 3, 0.5]), rng.choice([0, 0, 7])
    jobs = [
        {
            "id": f"J{number}",
            "duration": unit * rng.randint(1, 12),
            "due": start + rng.randint(-2, round(5 * count * unit / machines)),
            "weight": rng.randint(0, 9),
        }
        for number in range(count)
    ]
    objective = "weighted_tardiness" if seed % 2 else random_objective(rng, SUMS)
    return {"machines": {f"M{k}": {"start": start} for k in range(machines)}, "jobs": jobs, "objective": objective}


def started(data, seed, work=2):
    """A state with a poor incumbent, or None if the method declines."""
    state = plant_state(data, work)
    if state is None or not METHOD.accepts(state.encoded):
        return None
    offer_random(state, seed)
    return state


def optimum(data):
    """Beyond the reach of exhaustive search, the dynamic program stands in; its own tests compare the two."""
    if len(data["jobs"]) <= 5:
        return plant_optimum(data)
    run_checked(SUBSET_DP, state := plant_state(data), [float("inf")], checks_plan=False)
    assert state.decided.is_set()
    return bound_of(state)


def test_on_identical_machines_it_proves_the_optimum(seeds):
    proven = 0
    for seed in seeds(60):
        data = identical_machines(seed, 3 + seed % 10)
        if state := started(data, seed):
            run_checked(METHOD, state, optimum(data), seed)
            assert state.is_proven(1), data
            proven += 1
    assert proven > len(seeds(60)) * 3 // 4


def test_the_tree_keeps_an_optimal_schedule_while_its_plans_are_ignored(seeds):
    """Each leaf's list schedule is offered, so the best of the offers must be optimal."""
    for seed in seeds(20):
        data = identical_machines(seed, 4 + seed % 2) | {"objective": "weighted_tardiness"}
        if state := started(data, seed):
            scores = [state.incumbent.score]
            state.offer = lambda visits, state=state, scores=scores: scores.append(state.evaluate(visits).score)
            run_checked(METHOD, state, None, seed, checks_plan=False)
            assert state.encoded.grid.values(min(scores)[1:]) == plant_optimum(data), data


@pytest.mark.parametrize("most_arcs", [60, 1_500_000])  # the first rounds times to longer steps
def test_the_relaxation_of_any_mix_stays_below_the_optimum(seeds, most_arcs, monkeypatch):
    monkeypatch.setattr(networks, "_MOST_ARCS", most_arcs)
    monkeypatch.setattr(networks, "_LEAST_STEPS_PER_JOB", 0)
    raised = 0
    for seed in seeds(150):
        objective = random_objective(random.Random(seed), [*SUMS, "total_setup"])
        data = small_plant(seed, objective=objective)
        if is_relaxed(data) and (state := started(data, seed)):
            ignore_plans(state)
            run_checked(METHOD, state, plant_optimum(data), seed)
            raised += state.lower_bound[0] > 0
    assert raised > len(seeds(150)) // 5


def is_relaxed(data):
    """Without any rule, the tree is searched to its end, and that claim is about the plans that were ignored."""
    keys = {key for job in data["jobs"] for key in job} | {key for one in data["machines"].values() for key in one}
    return bool(keys & {"release", "durations", "downtime", "after"})


def test_two_workers_share_the_tree():
    problem = runorder.Problem.from_dict(identical_machines(1, 30))
    one, two = (runorder.solve(problem, workers=workers, time_limit=60) for workers in (1, 2))
    assert (two.status, two.objective) == (one.status, one.objective) == ("optimal", one.bound)
