"""A plan in a notebook, and as a data frame."""

from datetime import date, datetime, time, timedelta
from importlib import import_module
from typing import Any

from runorder.model.errors import InputError, quote
from runorder.model.objective import named_metrics
from runorder.model.plan import Plan
from runorder.model.problem import Problem
from runorder.model.rules import Job, Machine
from runorder.report.content import PlanReport
from runorder.report.dispatch import as_text, dispatch_list
from runorder.report.page import notebook_html
from runorder.report.skips import Skip


def _report(plan: Plan) -> PlanReport:
    """Build the plan's report. A plan that was read from a file knows only its machines, jobs and families."""
    if plan.problem:
        return PlanReport(plan.problem, plan)
    families = {name: residue.family for name, residue in plan.residues.items()}
    steps = (plan.closest or plan).steps
    ids = dict.fromkeys(step.job for step in steps if step.job)
    jobs = [Job(id=name, duration=0, family=families.get(name)) for name in ids]
    machines = {step.machine: Machine() for step in steps if step.machine}
    report = PlanReport(Problem(clock=plan.clock, machines=machines or None, jobs=jobs), plan)
    # Only a goal with earliness has holds, so under any other a `not_before` is a delay.
    report.schedule.has_holds = plan.goal is None or any("earliness" in name for name in named_metrics(plan.goal))
    report.skips = [Skip(Job(id=name, duration=0)) for name in plan.skipped]
    return report


def html_of(plan: Plan) -> str:
    return notebook_html(_report(plan))


def _local(moment: date) -> datetime:
    if isinstance(moment, datetime):
        return moment.replace(tzinfo=None)
    return datetime.combine(moment, time()) + timedelta(1)


def frame_of(plan: Plan, library: str) -> Any:
    if library not in ("pandas", "polars"):
        raise InputError(f'library: {quote(library)} won\'t do. Give "pandas" or "polars".')
    try:
        module = import_module(library)
    except ImportError:
        raise InputError(f"library: {library} is not installed. Run: pip install {library}") from None
    report = _report(plan)
    header, rows = dispatch_list(report.schedule, skips=report.skips)
    columns: dict[str, list[Any]] = {name: [row[index] for row in rows] for index, name in enumerate(header[:-1])}
    for name, values in columns.items():  # a column has one type
        if any(isinstance(value, str) for value in values):
            columns[name] = [None if value is None else as_text(value) for value in values]
        elif any(isinstance(value, float) for value in values):
            columns[name] = [None if value is None else float(value) for value in values]
        else:
            columns[name] = [_local(value) if isinstance(value, date) else value for value in values]
    frame = module.DataFrame(columns)
    return frame.astype({"#": "Int64"}) if library == "pandas" else frame
