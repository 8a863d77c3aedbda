"""The public functions `check` and `why_late`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from runorder.model.arguments import require_ids, require_problem
from runorder.model.clock import wall_clock
from runorder.model.errors import InputError, quote
from runorder.model.machines import machine_names, rules_on
from runorder.model.past import Past
from runorder.model.plan import Draft, DraftStep, Plan, exact_levels
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.report.lateness import Lateness
from runorder.report.schedule import Schedule
from runorder.timing.check import Checked, Verdict, check_draft
from runorder.timing.refereed import Refereed


def check(problem: Problem, plan: Plan | Mapping[str, Any] | Sequence[str]) -> Verdict:
    """Time the plan's sequence by the rules, and list all that is wrong with it.

    A plan given as a dict may leave out setups, times and figures; those that it gives must be right. For a plain
    list of ids, or with several machines a dict of such lists by machine, the stops, the holds and the order of
    operations are placed at their best, and a job with a skip cost that is left out is skipped.
    A bound is only compared with the plan's own value: `check` does not repeat a proof.
    """
    return check_any(problem, plan).verdict


def check_any(problem: Problem, plan: Draft | Mapping[str, Any] | Sequence[str]) -> Checked:
    require_problem(problem)
    if isinstance(plan, Mapping) and holds_orders(problem, plan):
        require_orders("plan", plan)
        return check_orders(problem, plan)
    if isinstance(plan, Draft | Mapping):
        return check_draft(problem, plan if isinstance(plan, Draft) else Draft.from_dict(plan))
    if not isinstance(plan, list | tuple):
        raise InputError("plan: this is not a plan. Give a Plan, a dict or a list of ids; read_plan loads a file.")
    if first := machine_names(problem)[0]:
        example = f'{{{quote(first)}: ["A", "B"]}}'
        raise InputError(f"plan: a plain list doesn't say which machine runs a job. Give a list for each: {example}.")
    require_ids("plan", plan)
    return check_orders(problem, {"": plan})


def holds_orders(problem: Problem, data: Mapping[str, Any]) -> bool:
    """Whether a dict is a list of ids for each machine, and not a plan. A machine may be named like a plan's field."""
    fields = {key: value for key, value in data.items() if key in Draft.model_fields}
    if problem.machines is None or not all(isinstance(value, list | tuple) for value in fields.values()):
        return False
    if any(isinstance(step, Mapping | DraftStep) for step in fields.get("steps", ())):
        return False
    return any(key in problem.machines or key not in fields for key in data)


def require_orders(name: str, orders: Mapping[str, Any]) -> None:
    for machine, order in orders.items():
        if not (machine and isinstance(machine, str)):
            raise InputError(f"{name}: {quote(machine)} is not a machine's name. Give each name as text.")
        require_ids(f"{name}: {quote(machine)}", order if isinstance(order, list | tuple) else [None])


def check_orders(problem: Problem, orders: Mapping[str, Sequence[str]], near: Refereed | None = None) -> Checked:
    """Place the stops and holds at their best. Unknown and repeated ids come last, for the referee to name."""
    from runorder.solver.given_order.arrange import arrange

    left, known, others = {job.id: job for job in problem.jobs}, {}, dict(orders)
    for machine in filter(machine_names(problem).__contains__, orders):
        known[machine], others[machine] = _take(left, orders[machine])
    sequences, steps = arrange(problem, known, near=near), list[dict[str, Any]]()
    for name in dict.fromkeys([*sequences, *orders]):
        steps += (step for entry in sequences.get(name, ()) for step in entry.stated(rules_on(problem, name)))
        steps += ({"kind": "job", "machine": name or None, "job": job} for job in others.get(name, ()))
    return _check_steps(problem, steps)


def check_listed(problem: Problem, past: Past) -> Checked:
    """Time a list with its own stops, holds, delays and operation orders too, and keep that if it is valid and better.

    The stops that `check` places in a long order need not be as good as those of the plan that the order came from.
    With resources, the order alone doesn't fix the times: a list keeps its turns, and an unedited one its times.
    """
    from runorder.solver.presolve.support import extensions_in

    own = None
    with suppress(InputError):  # they are only a suggestion
        if problem.resources or extensions_in(problem):
            own = _check_steps(problem, [one for step in past.steps for one in step.stated()])
    if own and own.verdict and problem.resources and _is_as_listed(problem, own.verdict, past):
        return own
    placed = check_orders(problem, past.orders, own.timed if own and problem.resources else None)
    return own if own and _is_better(own.verdict, placed.verdict) else placed


def _is_better(one: Verdict, other: Verdict) -> bool:
    return one.valid and (not other or exact_levels(one.objective or 0) < exact_levels(other.objective or 0))


def _is_as_listed(problem: Problem, verdict: Verdict, past: Past) -> bool:
    starts = {step.job: step.start for step in verdict.steps if step.kind == "job"}
    second = 1 / wall.seconds if (wall := wall_clock(problem.clock)) else 0  # to which a list rounds its dates
    jobs = (step for step in past.steps if step.job)
    return all(step.start is not None and abs(step.start - starts[step.job]) <= second for step in jobs)


def _check_steps(problem: Problem, steps: Sequence[Mapping[str, Any]]) -> Checked:
    """An order skips the jobs with a skip cost that it leaves out."""
    running = {step["job"] for step in steps}
    skipped = [job.id for job in problem.jobs if job.skip_cost is not None and job.id not in running]
    return check_draft(problem, Draft.from_dict({"steps": steps, "skipped": skipped}))


def _take(jobs: dict[str, Job], order: Sequence[str]) -> tuple[list[Job], list[str]]:
    """Remove the order's jobs from `jobs`. Return them, and the ids that are unknown or repeated."""
    firsts = [jobs.pop(name, None) for name in order]
    return [job for job in firsts if job], [name for name, job in zip(order, firsts, strict=True) if job is None]


def why_late(problem: Problem, plan: Plan | Mapping[str, Any] | Sequence[str]) -> dict[str, str]:
    """Return a sentence for each late job that says why it is late. The plan is timed as by `check`."""
    verdict = check(problem, plan)
    for violation in verdict.violations:
        if violation.rule == "jobs":
            raise InputError(f"plan: {violation.message} Give a plan of this problem.")
    from runorder.planning.advice import advice_for

    schedule = Schedule(problem, verdict.steps, verdict.metrics)
    return Lateness(schedule).reasons(advice_for(schedule))
