import runorder
from runorder.generators import papers


def test_a_published_method_reports_a_contradiction_as_infeasible():
    problem = papers.cleaning(0, jobs=4)
    problem = problem.replace(jobs=[job.replace(dirt=problem.cleaning.limit + 1) for job in problem.jobs])
    plan = runorder.solve(problem, method=runorder.methods(problem)[1].name)
    assert (plan.status, "more than the cleaning limit" in plan.reason) == ("infeasible", True)
