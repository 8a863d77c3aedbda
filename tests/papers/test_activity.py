import pytest

import runorder
from runorder.generators.papers import activity
from tests.support.mixes import random_mix
from tests.support.published import SOLVERS, assert_exact, assert_true_claims, case, solved


@pytest.mark.parametrize(
    ("name", "method", "value"),
    [
        ("activity-5", "activity-h1", 996),
        ("activity-5", "activity-h1-swap", 980.5),
        ("activity-5", "activity-ha", 980.5),
        ("activity-5", "activity-model1", 980.5),
        ("activity-5", "activity-model2", 980.5),
        ("activity-5", "activity-dp", 980.5),
        ("activity-10", "activity-h1", 3893.7),
        ("activity-10", "activity-h1-swap", 3893.7),
        ("activity-10", "activity-ha", 3883.3),
        ("activity-10", "activity-model2", 3883.3),
        ("activity-10", "activity-dp", 3883.3),
    ],
)
def test_the_worked_examples(name, method, value):
    plan = solved(case(name), method)
    assert (plan.objective, plan.status) == (value, "feasible" if "-h" in method else "optimal")


def test_property_1_is_false():
    problem = case("activity-10")
    assert all(problem.weight_activity.duration > job.duration / job.weight for job in problem.jobs)
    assert runorder.solve(problem.replace(weight_activity=None)).objective == 3947
    plan = solved(problem, "activity-dp")
    assert plan.objective == 3883.3
    assert "weight_activity" in [step.kind for step in plan.steps]


@pytest.mark.parametrize("method", ["activity-model1", "activity-model2"])
def test_m_grows_past_the_papers_32767(method):
    jobs = [{"id": f"J{n}", "duration": 20_001 + 7_000 * n, "weight": 9 - 2 * n} for n in range(4)]
    data = {"objective": "weighted_completion", "weight_activity": {"duration": 50_000, "factor": 0.5}, "jobs": jobs}
    assert_exact(data, method)


def mixes(seeds):
    for seed in seeds:
        yield random_mix(seed, 1 + seed % 5, rules=["weight", "activity"], objective="weighted_completion")
        yield activity(seed, jobs=5, factor=[0.9, 0.7, 0.5][seed % 3], stop=10).to_dict()


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_models_agree_with_exhaustive_search(seeds, solver):
    for number, data in enumerate(mixes(seeds(12))):
        assert_exact(data, "activity-model2", solver=solver)
        assert_exact(data, "activity-model1", solver=solver, presort=number % 4 < 2)


def test_the_dynamic_program_is_exact_and_each_heuristic_improves_on_the_last(seeds):
    for data in mixes(seeds(40)):
        assert_exact(data, "activity-dp")
        values = [assert_true_claims(data, f"activity-{name}").objective for name in ("ha", "h1-swap", "h1")]
        assert values == sorted(values)


def test_the_dynamic_program_agrees_with_the_default_at_size():
    problem = activity(3, jobs=80, factor=0.9)
    assert solved(problem, "activity-dp").objective == runorder.solve(problem).objective


def test_an_unfinished_dynamic_program_claims_no_bound():
    plan = runorder.solve(activity(0), method="activity-dp", time_limit=0)
    assert (plan.status, plan.bound) == ("feasible", None)
