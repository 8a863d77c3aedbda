"""`runorder check`."""

from pathlib import Path
from typing import Annotated

import typer

import runorder
from runorder.cli import reading
from runorder.cli.output import NO_PLAN, show


def command(
    problem_file: Annotated[Path, typer.Argument(metavar="PROBLEM", help="A problem file or a benchmark file.")],
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file. Its times may be left out.")],
    objective: reading.Objective = None,
    format: reading.Format = None,
    instance: reading.Instance = None,
) -> None:
    """Time a plan's sequence by the rules, and list every rule that it breaks."""
    from runorder.formats.files import naming, read_plan_data
    from runorder.model.plan import Draft
    from runorder.report.terminal import goal_lines

    problem = reading.load(problem_file, format, instance, objective)
    with naming(plan_file):
        data = read_plan_data(plan_file)
        goal = Draft.from_dict(data).goal or problem.goal
        if objective and goal != problem.goal:  # the plan's own figures are about something else
            goal = problem.goal
            data = data | {"goal": goal, "objective": None, "bound": None}
        verdict = runorder.check(problem, data)
    lines = ["The plan is valid." if verdict else "The plan is not valid:"]
    lines += (f"  - {violation}" for violation in verdict.violations)
    if verdict.objective is not None:
        lines += goal_lines(goal, verdict.objective)
    show(lines)
    raise typer.Exit(0 if verdict else NO_PLAN)
