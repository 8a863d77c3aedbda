"""A plan as plain text: a summary, then the run order."""

from collections.abc import Iterator, Mapping, Sequence

from runorder.model.errors import printable
from runorder.model.numbers import as_decimal, from_micros, micros, spell
from runorder.model.objective import Level, Objective
from runorder.model.plan import Plan, Progress, Step, Value
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.report.columns import aligned

_WORDS = {
    "makespan": "makespan",
    "total_setup": "total setup",
    "total_completion": "total completion time",
    "weighted_completion": "weighted completion time",
    "max_lateness": "largest lateness",
    "total_tardiness": "total tardiness",
    "weighted_tardiness": "weighted tardiness",
    "late_jobs": "late jobs",
    "tadc": "spread of completion times (TADC)",
}
_STOPS = {"cleaning": "(cleaning)", "weight_activity": "(weight activity)", "teardown": "(tear-down)"}
_HEADER = ("#", "Job", "Family", "Setup at", "Start", "End", "Due", "Late by", "Deadline", "Operations")
_LEFT_ALIGNED = ("Job", "Family", "Operations")


def figure(number: float) -> str:
    """A number with thousands marks."""
    return f"{as_decimal(number):,f}"


def figures(value: Value | None) -> str:
    """An objective's value on one line."""
    if value is None:
        return "-"
    return " / ".join(map(figure, value)) if isinstance(value, list) else figure(value)


def percent(gap: float) -> str:
    """A gap that is not 0 never shows as 0."""
    return "<0.01%" if 0 < gap < 0.0001 else f"{gap:.2%}"


def progress_line(progress: Progress) -> str:
    """Best, bound and gap."""
    best = "no valid plan yet" if progress.objective is None else f"best {figures(progress.objective)}"
    gap = "" if progress.gap is None else f"   gap {percent(progress.gap)}"
    return f"{progress.elapsed:5.1f} s   {best}   bound {figures(progress.bound)}{gap}"


def _level_name(level: Level) -> str:
    if isinstance(level, str):
        return _WORDS[level]
    return " + ".join(_WORDS[name] if k == 1 else f"{spell(k)} x {_WORDS[name]}" for name, k in level.items())


def goal_lines(goal: Objective, objective: Value, bound: Value | None = None) -> Iterator[str]:
    """Each level's value, and what is proven about it."""
    names = [goal] if isinstance(goal, str | Mapping) else goal
    values = objective if isinstance(objective, list) else [objective]
    floors: Sequence[float] = [] if bound is None else bound if isinstance(bound, list) else [bound]
    is_settled = True  # a bound on a level holds only once those before it are at their best
    for rank, (level, value) in enumerate(zip(names, values, strict=True)):
        line = f"  {'Minimised' if rank == 0 else 'then':<9} {_level_name(level)}: {figure(value)}"
        if is_settled and floors and floors != values:
            is_settled = floors[rank] == value
            line += " (proven best)" if is_settled else f" (no plan is below {figure(floors[rank])})"
        yield line


def summary(problem: Problem, plan: Plan) -> Iterator[str]:
    """How good the plan is, or why there is none."""
    if plan.objective is None:
        yield f"{'Infeasible' if plan.status == 'infeasible' else 'No plan found'}. {plan.reason}"
        return
    if plan.status == "optimal":
        yield "Optimal plan: no order is better."
    elif plan.gap is None:
        yield f"Valid plan. {plan.reason or 'This method gives no bound.'}"
    else:
        yield f"Valid plan, not proven best: the gap to the bound is {percent(plan.gap)}."
    yield from goal_lines(plan.goal or problem.goal, plan.objective, plan.bound)
    metrics, cleanings = plan.metrics, sum(step.kind == "cleaning" for step in plan.steps)
    facts = [
        _count(len(problem.jobs), "job"),
        f"done at {figure(metrics['makespan'])}",
        f"total setup {figure(metrics['total_setup'])}",
        *([_count(cleanings, "cleaning")] if problem.cleaning else []),
        *([f"{figure(metrics['late_jobs'])} late"] if any(job.due is not None for job in problem.jobs) else []),
    ]
    yield f"  {', '.join(facts)}"
    if plan.details:
        yield f"  {', '.join(f'{name} {figure(value)}' for name, value in plan.details.items())}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def run_order(problem: Problem, steps: Sequence[Step], most: int | None = None) -> Iterator[str]:
    """A table with a line for each job and stop, or for the first `most`. Empty columns are left out."""
    jobs, rows = {job.id: job for job in problem.jobs}, list[tuple[str, ...]]()
    number, setup_at = 0, ""
    for step in steps:
        if len(rows) == most:
            break
        if step.kind == "setup":
            setup_at = spell(step.start)
        elif step.kind == "job" and step.job:
            number += 1
            rows.append(_job_row(number, jobs[step.job], step, setup_at))
            setup_at = ""
        else:
            rows.append(("", _STOPS[step.kind], "", "", spell(step.start), spell(step.end), "", "", "", ""))
    yield from aligned(_HEADER, rows, _LEFT_ALIGNED)
    if number < len(jobs):
        yield f"... and {_count(len(jobs) - number, 'more job')}"


def _job_row(number: int, job: Job, step: Step, setup_at: str) -> tuple[str, ...]:
    late = 0 if job.due is None else micros(step.end) - micros(job.due)
    return (
        str(number),
        printable(job.id),
        printable(job.family or ""),
        setup_at,
        spell(step.start),
        spell(step.end),
        "" if job.due is None else spell(job.due),
        spell(from_micros(late)) if late > 0 else "",
        "" if job.deadline is None else spell(job.deadline),
        printable(", ".join(step.operations or ())),
    )
