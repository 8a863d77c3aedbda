import runorder
from runorder.planning.priorities import without_priorities


def test_what_priorities_cost():
    jobs = [{"id": "A", "duration": 10, "due": 10, "priority": 2}, {"id": "B", "duration": 45, "priority": 1}]
    problem = runorder.Problem(jobs=jobs)
    plan = runorder.solve(problem)
    free = without_priorities(problem, plan)
    assert plan.metrics["total_tardiness"] - free.metrics["total_tardiness"] == 45
