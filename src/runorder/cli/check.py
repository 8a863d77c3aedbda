"""`runorder check`."""

from pathlib import Path
from typing import Annotated

import typer

from runorder.cli import delivery
from runorder.cli.garbage import uncollected
from runorder.cli.output import NO_PLAN, show, tell
from runorder.cli.reading import Reading, with_reading
from runorder.model.errors import printable


@with_reading
@uncollected()
def command(
    problem_file: Annotated[Path, typer.Argument(metavar="PROBLEM", help="Whatever solve reads.")],
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, a dispatch list or a list of ids.")],
    reading: Reading,
    outputs: delivery.Outputs = None,
) -> None:
    """Time an order by the rules, and list every rule that it breaks. A list gets its best stops, holds and delays."""
    from runorder.api.checking_files import check_file
    from runorder.api.writing import PLAN_FILES
    from runorder.planning.outsets import state_given
    from runorder.report.content import PlanReport
    from runorder.report.terminal import facts_line, load_lines, section_lines
    from runorder.report.wording import goal_lines

    reading.check_outputs(outputs or (), PLAN_FILES, problem_file, plan_file)
    keep = state_given(reading.options)
    problem, plan, verdict = check_file(reading.load(problem_file), plan_file, keep, reading.names_objective, tell)
    lines = ["The plan is valid." if verdict else "The plan is not valid:"]
    lines += (f"  - {violation}" for violation in verdict.violations)
    if plan and verdict.objective is not None:
        report = PlanReport(problem, plan, delivery.title_for(problem_file), broken=list(map(str, verdict.violations)))
        lines += (f"  {line}" for line in goal_lines(problem.goal, verdict.objective))
        lines.append(f"  {facts_line(report.facts())}")
        lines += load_lines(report)
        if skips := report.skip_section():
            lines += section_lines(skips)
        for output in outputs or ():
            if output.suffix.lower() == ".json" and not verdict:
                tell(f"Not saved: {printable(str(output))}, since a plan file holds only a valid plan.")
                continue
            delivery.save(report, output)
            tell(f"Saved {printable(str(output))}")
    show(lines)
    raise typer.Exit(0 if verdict else NO_PLAN)
