"""The methods for one machine, on a problem that is written as a plant or has forbidden pairs."""

import random
from itertools import pairwise, permutations

import runorder
from runorder import Problem
from runorder.generators import papers
from runorder.generators.week import week
from runorder.model.rules import family_of
from runorder.solver.exact.circuits import method as circuits
from runorder.solver.exact.lagrangian import method as lagrangian
from runorder.solver.exact.lateness import method as lateness
from runorder.solver.exact.subset_dp import method as subset_dp
from runorder.solver.registry import methods_for, on_view
from runorder.solver.search.local_search import method as local_search
from tests.support.extended_mixes import extended_mix
from tests.support.mixes import RULES, SETUP_GOALS
from tests.support.plant_exact import offer_random, run_checked
from tests.support.plant_oracle import plant_optimum
from tests.support.states import plant_state

RELAXING = [on_view(module.METHOD) for module in (subset_dp, lagrangian, lateness, circuits, local_search)]


def names(problem):
    return {method.name for method in methods_for(plant_state(problem).encoded)}


def test_one_named_machine_gets_the_same_methods_and_plan():
    problem = papers.activity(0, jobs=40)
    jobs = [job.replace(duration=None, durations={"L": job.duration}) for job in problem.jobs]
    named = problem.replace(machines={"L": {}}, jobs=jobs)
    assert "activity" in names(problem) == names(named)
    plans = [runorder.solve(one, workers=1, time_limit=60) for one in (problem, named)]
    assert (plans[0].status, plans[0].order) == (plans[1].status, plans[1].order)


def test_a_forbidden_pair_keeps_the_bound_and_the_priced_beam():
    problem = week(1, 60)
    plan = runorder.solve(problem, workers=1, time_limit=0)
    family = {job.id: family_of(job) for job in problem.jobs}
    used = set(pairwise(family[name] for name in plan.order))
    pair = next(pair for pair in permutations(sorted(set(family.values())), 2) if pair not in used)
    data = problem.to_dict()
    del data["version"], data["changeovers"]["matrix"][pair[0]][pair[1]]
    data["changeovers"]["forbidden"] = [list(pair)]
    assert {"time-expanded bound", "priced beam search"} <= names(problem) <= names(Problem.from_dict(data))


def test_with_forbidden_pairs_no_method_claims_more_than_exhaustive_search(seeds):
    """The view then shows a relaxation, whose best plan is often not valid."""
    run, raised = set(), 0
    for seed in seeds(100):
        rng = random.Random(seed)
        goal = rng.choice([*SETUP_GOALS, "max_lateness", "weighted_tardiness", "total_completion", None])
        data = extended_mix(seed, 5, 0, ["forbidden", "changeovers", "due", *rng.sample(RULES, seed % 3)], goal)
        if (first := plant_state(data)) and first.encoded.machine and not first.encoded.machine.is_exact:
            best = plant_optimum(data)
            for method in (one for one in RELAXING if one.accepts(first.encoded)):
                offer_random(state := plant_state(data, 0.03), seed)
                run_checked(method, state, best, seed, checks_plan=best is not None)
                run, raised = run | {method.name}, raised + state.is_proven(1)
    assert (len(run) > 3, raised > len(seeds(100)) // 3) == (True, True)
