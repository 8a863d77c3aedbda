"""The public function `write`, which saves a problem or a plan in the format that the extension names."""

from pathlib import Path

from runorder.api.replacing import check_replaceable, holds_problem
from runorder.formats import json_text
from runorder.formats.disk import PathLike, check_destination, naming, write_whole
from runorder.model.arguments import require_problem
from runorder.model.errors import InputError
from runorder.model.plan import Closest, Plan
from runorder.model.problem import Problem, with_own_deadlines
from runorder.report.content import PlanReport
from runorder.timing.check import check

PROBLEM_FILES = (".json", ".xlsx")
PLAN_FILES = (".json", ".csv", ".xlsx", ".html", ".svg")
MODEL_FILES = (".mps", ".lp")


def write(item: Problem | Plan, /, path: PathLike, *, problem: Problem | None = None, force: bool = False) -> None:
    """Save a problem (.json, .xlsx) or a plan. The file is whole or untouched.

    A plan becomes .json, a dispatch list (.csv, .xlsx), a report (.html) or a chart (.svg). For all but the first,
    one that was read from a file needs its `problem`.

    Args:
        force: Replace any file. Otherwise that must be a problem's JSON file, or else one of the same kind that
            runorder wrote and that has no Done marks.
    """
    if not isinstance(item, Problem | Plan):
        raise InputError("write: this is neither a Problem nor a Plan. Give one of those first, and then the path.")
    path, extension = Path(path), Path(path).suffix.lower()
    check_destination(path, PROBLEM_FILES if isinstance(item, Problem) else PLAN_FILES)
    is_problem = isinstance(item, Problem)
    check_replaceable(
        path, "problem" if is_problem else "plan", force or (is_problem and holds_problem(path)), "force=True"
    )
    with naming(path):
        if isinstance(item, Problem):
            content = problem_as(item, extension)
        elif extension == ".json":
            content = _as_json(item)
        else:
            content = report_as(_report(item, problem), extension)
    write_whole(path, content)


def _as_json(item: Problem | Plan) -> bytes:
    return json_text.render(item.to_dict()).encode()


def _report(plan: Plan, problem: Problem | None) -> PlanReport:
    if problem is None:
        if plan.problem is None:
            raise InputError("this form needs the plan's problem. Give it as problem=...")
        return PlanReport(plan.problem, plan)
    require_problem(problem)
    plan = plan.replace(closest=_retimed(problem, plan.closest)) if plan.closest else plan
    if not (plan.steps or plan.skipped or plan.metrics):
        return PlanReport(problem, plan)
    verdict = check(problem, plan)  # what is shown is the referee's timing, whatever the file says
    shown = plan.replace(steps=verdict.steps, metrics=verdict.metrics)
    return PlanReport(problem, shown, broken=[violation.message for violation in verdict.violations])


def _retimed(problem: Problem, closest: Closest) -> Closest:
    verdict = check(problem, {"steps": closest.steps})
    return closest.replace(steps=verdict.steps, metrics=verdict.metrics)


def problem_as(problem: Problem, extension: str) -> bytes:
    problem = with_own_deadlines(problem)
    if extension == ".json":
        return _as_json(problem)
    from runorder.tables.write.writer import sheets_of
    from runorder.tables.write.xlsx_writer import require_same_text, workbook_of

    content = workbook_of(sheets := sheets_of(problem, "the workbook"))
    require_same_text(sheets, content)
    return content


def add_baselines(report: PlanReport) -> None:
    from runorder.planning.baselines import baselines

    if report.has_schedule and report.baselines is None and not report.broken:
        report.baselines = list(baselines(report.problem))


def add_advice(report: PlanReport, most: int | None = None) -> None:
    """For the `most` late jobs that are shown."""
    if report.schedule.metrics.get("late_jobs") and report.advice is None:
        from runorder.planning.advice import advice_for

        report.advice = advice_for(report.schedule, most)


def report_as(report: PlanReport, extension: str) -> bytes:
    """Return the plan in the format of this extension. Each format's libraries are imported only when needed."""
    if extension == ".json":
        return _as_json(report.plan)
    if extension == ".csv":
        from runorder.report.dispatch_csv import dispatch_csv

        return dispatch_csv(report)
    if extension == ".svg":
        from runorder.report.gantt import gantt_svg

        alarm = report.alarm or (None if report.schedule.metrics else report.verdict)
        return gantt_svg(report.schedule, report.title, alarm, report.cost_facts(), report.skipped_orders).encode()
    add_baselines(report)
    add_advice(report)
    if extension == ".xlsx":
        from runorder.report.workbook import dispatch_workbook

        return dispatch_workbook(report)
    from runorder.report.page import report_html

    return report_html(report).encode(errors="backslashreplace")
