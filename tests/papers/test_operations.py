import random

import pytest
from ortools.math_opt.python import mathopt

import runorder
from runorder.papers.operations import network
from runorder.papers.operations.instance import Instance, split_by_sharing, three_parts
from tests.support.oracle import optimum
from tests.support.published import SOLVERS, assert_exact, assert_true_claims, case, solved

AABB = {
    "objective": "makespan",
    "operations": {name: {"setup": 10, "duration": 1} for name in "ab"},
    "jobs": [{"id": f"J{number}", "operations": [name]} for number, name in enumerate("aabb")],
}


def ids(orders):
    return [order.job.id for order in orders]


@pytest.mark.parametrize(("name", "completion", "makespan"), [("operations-3", 74, 39), ("operations-7", 1187, 362)])
def test_the_worked_examples(name, completion, makespan):
    plans = [
        solved(case(name), "operations-milp"),
        solved(case(name).replace(objective="makespan"), "operations-network"),
    ]
    assert [(plan.status, plan.objective) for plan in plans] == [("optimal", completion), ("optimal", makespan)]


@pytest.mark.parametrize(
    ("name", "schedule", "value"),
    [
        ("operations-3", {2: [4, 2, 1], 1: [1, 3], 3: [3]}, 89),
        ("operations-7", {7: [10], 1: [1, 2], 4: [2, 1, 5], 3: [5, 4, 8], 5: [8, 7], 6: [3, 6], 2: [9, 11]}, 1187),
    ],
)
def test_the_papers_own_schedules(name, schedule, value):
    steps = [{"kind": "job", "job": f"J{job}", "operations": [f"O{k}" for k in ks]} for job, ks in schedule.items()]
    verdict = runorder.check(case(name), {"steps": steps})
    assert (verdict.valid, verdict.objective) == (True, value)


def test_example_2_splits_as_published_once_an_operation_of_two_jobs_counts_as_shared():
    orders = Instance(case("operations-7")).orders
    assert list(map(ids, split_by_sharing(orders))) == [["J2", "J6", "J7"], ["J1", "J3", "J4", "J5"]]
    assert list(map(ids, three_parts(orders))) == [["J7"], ["J1", "J3", "J4", "J5"], ["J6", "J2"]]


def test_the_linear_relaxation_of_the_network_is_not_integral():
    model = network.formulate(runorder.Problem.from_dict(AABB), {"reduce": True}).model
    for variable in model.variables():
        variable.integer = False
    assert mathopt.solve(model, mathopt.SolverType.GLOP).objective_value() == pytest.approx(14)
    assert solved(AABB, "operations-network").objective == 24


def test_the_printed_arc_would_charge_a_setup_that_is_saved(monkeypatch):
    monkeypatch.setattr(
        network, "arc_cost", lambda held, job, last: job.total - (held != last) * job.setups.get(held, 0)
    )
    model = network.formulate(runorder.Problem.from_dict(AABB), {"reduce": True}).model
    assert mathopt.solve(model, mathopt.SolverType.HIGHS).objective_value() == pytest.approx(44)


def test_the_middle_part_must_count_the_jobs_that_follow_it():
    middle = {
        "operations": {name: {"setup": s, "duration": p} for name, s, p in [("a", 5, 3), ("b", 6, 3), ("c", 9, 1)]},
        "jobs": [{"id": f"J{number}", "operations": list(names)} for number, names in enumerate(["ac", "a", "ab"], 1)],
    }
    completion, makespan = optimum(middle | {"objective": ["total_completion", "makespan"]})
    whole = {
        "objective": "total_completion",
        "operations": middle["operations"] | {"z": {"setup": 0, "duration": 30}},
        "jobs": [*middle["jobs"], {"id": "J4", "operations": ["z"]}],
    }
    plan = solved(whole, "operations-milp")
    assert (plan.details["removed"], plan.objective, completion + makespan + 30) == (1, 133, 134)


def random_problem(seed, objective):
    rng = random.Random(seed)
    names = [f"O{number}" for number in range(rng.randint(2, 9))]
    table = {name: {"setup": rng.choice([0, 1, 2.5, 9]), "duration": rng.choice([0, 1, 4, 20])} for name in names}
    jobs = [
        {"id": f"J{n}", "operations": rng.sample(names, min(len(names), rng.choice([1, 1, 2, 3])))}
        for n in range(1 + seed % 5)
    ]
    return {"objective": objective, "operations": table, "jobs": jobs}


@pytest.mark.parametrize(("solver", "count"), list(zip(SOLVERS, [15, 15, 100], strict=True)))
def test_the_programs_agree_with_exhaustive_search(seeds, solver, count):
    for seed in seeds(count):
        reduce = seed % 7 > 0
        assert_exact(random_problem(seed, "makespan"), "operations-network", solver=solver, reduce=reduce)
        bounds = {"lb": seed % 2 == 0, "ub": seed % 3 > 0}
        assert_exact(
            random_problem(seed, "total_completion"), "operations-milp", solver=solver, reduce=reduce, **bounds
        )


def test_lb_and_ub_hold(seeds):
    for seed in seeds(100):
        plan = assert_true_claims(random_problem(seed, "total_completion"), "operations-stt")
        assert plan.details["lb"] == plan.bound <= plan.objective <= plan.details["ub"]


def test_each_bound_is_one_constraint():
    def rows(**options):
        return solved(case("operations-3"), "operations-milp", **options).details["constraints"]

    assert rows() - 1 == rows(lb=False) == rows(ub=False) == rows(lb=False, ub=False) + 1
