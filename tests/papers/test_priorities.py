import random

import pytest

import runorder
from runorder.experiments.priorities import ic_assembly
from runorder.generators.papers import priorities
from runorder.papers.priorities.savings import clusters
from tests.support.published import SOLVERS, assert_exact, assert_true_claims, case, solved


def test_the_published_sequence_has_the_published_totals():
    order = ["J14", "J1", "J2", "J3", "J4", "J9", "J10", "J11", "J12", "J5", "J6", "J15", "J7", "J8", "J13"]
    verdict = runorder.check(ic_assembly(), {"steps": [{"kind": "job", "job": job} for job in order]})
    assert verdict
    assert (verdict.objective, verdict.metrics["total_setup"]) == (10455, 1080)
    assert runorder.solve(ic_assembly()).objective == runorder.solve(case("ic-assembly")).objective == 10455


def test_the_ip_finds_the_optimum_of_the_case():
    # The free jobs make its proof slow, so each is pinned to a class that its family has in the published plan.
    problem = case("ic-assembly")
    last = {job.family: job.priority for job in sorted(problem.jobs, key=lambda job: job.priority)}
    pinned = problem.replace(jobs=[job.replace(priority=job.priority or last[job.family]) for job in problem.jobs])
    plan = solved(pinned, "priority-ip", solver="cp-sat")
    assert (plan.status, plan.objective, plan.metrics["total_setup"]) == ("optimal", 10455, 1080)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_ip_agrees_with_exhaustive_search(seeds, solver):
    for seed in seeds(12):
        data = priorities(seed, jobs=1 + seed % 6, families=3, levels=2).to_dict()
        data |= {"objective": ["makespan", "total_setup"][seed % 2], "machine": {"family": "R1"} if seed % 3 else {}}
        assert_exact(data, "priority-ip", solver=solver)


def test_the_ip_claims_nothing_where_a_detour_is_a_shortcut():
    matrix = {"A": {"B": 1, "C": 50}, "B": {"A": 20, "C": 1}, "C": {"A": 20, "B": 20}}
    data = {"changeovers": {"matrix": matrix}, "jobs": [{"id": name, "duration": 1} for name in "ABC"]}
    plan = solved(data, "priority-ip")
    assert runorder.solve(runorder.Problem.from_dict(data)).objective == 5
    assert (plan.status, plan.bound) == ("feasible", None)
    assert plan.objective > 5
    assert "proves nothing" in plan.reason


def test_no_claim_is_false_with_zeros_decimals_and_any_matrix(seeds):
    for seed in seeds(60):
        rng = random.Random(seed)
        times = [0, 0, 0.5, 3, 20]
        data = {
            "changeovers": {"matrix": {a: {b: rng.choice(times) for b in "ABC"} for a in "ABC"}},
            "jobs": [
                {
                    "id": f"J{n}",
                    "family": rng.choice("ABC"),
                    "duration": rng.choice(times),
                    "priority": rng.randint(0, 2),
                }
                for n in range(5)
            ],
        }
        assert_true_claims(data, "priority-ip", solver="cp-sat")
        assert_true_claims(data, "priority-savings")


def test_a_free_job_joins_the_last_cluster_of_its_family_or_else_the_last_of_all():
    rows = [("a1", "A", 1), ("a2", "A", 2), ("b3", "B", 3), ("a0", "A", 0), ("c0", "C", 0)]
    jobs = [runorder.Job(id=name, family=family, priority=level, duration=1) for name, family, level in rows]
    found = [[job.id for group in cluster.values() for job in group] for cluster in clusters(jobs)]
    assert found == [["a1"], ["a2", "a0"], ["b3", "c0"]]


def test_the_heuristic_appends_the_group_with_the_least_setup():
    data = {
        "changeovers": {"initial": {"A": 9, "B": 1, "C": 9}, "default": 7, "matrix": {"B": {"C": 2}}},
        "jobs": [{"id": f"{family}{n}", "family": family, "duration": 1} for n in (1, 2) for family in "ABC"],
    }
    assert solved(data, "priority-savings").order == ["B1", "B2", "C1", "C2", "A1", "A2"]
