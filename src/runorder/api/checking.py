"""The public functions `check` and `why_late`."""

from collections.abc import Mapping, Sequence
from typing import Any

from runorder.model.errors import InputError
from runorder.model.plan import Plan
from runorder.model.problem import Problem, require_ids, require_problem
from runorder.report import lateness
from runorder.report.schedule import Schedule
from runorder.timing.check import Verdict
from runorder.timing.check import check as referee_check


def check(problem: Problem, plan: Plan | Mapping[str, Any] | Sequence[str]) -> Verdict:
    """Time the plan's sequence by the rules, and list all that is wrong with it.

    A plan given as a dict may leave out setups, times and figures; those that it gives must be right. For a plain
    list of ids, the stops and the order of operations are placed at their best.
    A bound is only compared with the plan's own value: `check` does not repeat a proof.
    """
    require_problem(problem)
    if isinstance(plan, Plan | Mapping):
        return referee_check(problem, plan)
    if not isinstance(plan, list | tuple):
        raise InputError("plan: this is not a plan. Give a Plan, a dict or a list of ids; read_plan loads a file.")
    return _check_order(problem, plan)


def _check_order(problem: Problem, order: Sequence[str]) -> Verdict:
    from runorder.solver.fixed_order.arrange import arrange

    require_ids("plan", order)
    jobs = {job.id: job for job in problem.jobs}
    firsts = [jobs.pop(name, None) for name in order]
    sequence = arrange(problem, [job for job in firsts if job])
    steps = [{"kind": kind, "job": job and job.id, "operations": names or None} for kind, job, names in sequence]
    # Unknown and repeated ids come last, for the referee to name.
    steps += [{"kind": "job", "job": name} for name, job in zip(order, firsts, strict=True) if job is None]
    return referee_check(problem, {"steps": steps})


def why_late(problem: Problem, plan: Plan | Mapping[str, Any] | Sequence[str]) -> dict[str, str]:
    """Return a sentence for each late job that says why it is late. The plan is timed as by `check`."""
    verdict = check(problem, plan)
    for violation in verdict.violations:
        if violation.rule == "jobs":
            raise InputError(f"plan: {violation.message} Give a plan of this problem.")
    return lateness.why_late(Schedule(problem, verdict.steps, verdict.metrics))
