"""`runorder check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import runorder
from runorder.cli import delivery
from runorder.cli.output import NO_PLAN, show, tell
from runorder.cli.reading import Reading, with_reading
from runorder.model.errors import printable

if TYPE_CHECKING:
    from runorder.model.objective import Objective


@with_reading
def command(
    problem_file: Annotated[Path, typer.Argument(metavar="PROBLEM", help="Whatever solve reads.")],
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, a dispatch list or a list of ids.")],
    reading: Reading,
    outputs: delivery.Outputs = None,
) -> None:
    """Time an order by the rules, and list every rule that it breaks. A list gets its best stops and holds."""
    from runorder.api.writing import PLAN_FILES
    from runorder.formats.files import holds_json
    from runorder.planning.retiming import plan_of_steps
    from runorder.report.content import PlanReport
    from runorder.report.terminal import facts_line, load_lines, section_lines
    from runorder.report.wording import goal_lines

    reading.check_outputs(outputs or (), PLAN_FILES, problem_file, plan_file)
    problem, outset = reading.load(problem_file), None
    if holds_json(plan_file):
        goal, verdict = _check_plan(problem, plan_file, reading.names_objective)
    else:
        problem, outset, verdict = _check_list(problem, plan_file, reading)
        goal = problem.goal
    lines = ["The plan is valid." if verdict else "The plan is not valid:"]
    lines += (f"  - {violation}" for violation in verdict.violations)
    if verdict.objective is not None:
        problem = problem.replace(objective=goal)
        plan = plan_of_steps(problem, verdict.steps).replace(outset=outset)
        report = PlanReport(problem, plan, delivery.title_for(problem_file), broken=list(map(str, verdict.violations)))
        lines += (f"  {line}" for line in goal_lines(goal, verdict.objective))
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


def _check_list(
    problem: "runorder.Problem", path: Path, reading: Reading
) -> tuple["runorder.Problem", "runorder.Outset | None", "runorder.Verdict"]:
    from runorder.model.past import Past
    from runorder.planning.handover import resumed
    from runorder.planning.outsets import state_given
    from runorder.tables.orders.machine_lists import read_machine_lists, read_machine_past
    from runorder.tables.orders.run_lists import read_run_list

    machine, outset = reading.log.machine if reading.log else None, None
    order: list[str] | dict[str, list[str]]
    if problem.machines is None:
        past = read_run_list(path, problem, machine)
        order = [step.job for step in past.steps if step.job]
    else:
        order = read_machine_lists(path, problem, tell)
        past = read_machine_past(path, problem, lambda _: None) or Past([])
    if past.outset or past.entries:
        handover = resumed(problem, past, state_given(reading.options), machine)
        problem, outset = handover.problem, handover.outset
        tell(*['The machine starts as the row "Earlier work" leaves it.'] * bool(past.outset))
        tell(*['The sheet "Entered" is laid over the orders.'] * bool(past.entries), *map(printable, handover.notes))
    return problem, outset, _check_order(problem, order, path)


def _check_order(
    problem: "runorder.Problem", order: list[str] | dict[str, list[str]], path: Path
) -> "runorder.Verdict":
    from runorder.api.checking import with_choices
    from runorder.solver.presolve.support import has_extensions
    from runorder.tables.orders.listed_choices import read_choices

    verdict = runorder.check(problem, order)
    return with_choices(problem, verdict, read_choices(path, problem)) if has_extensions(problem) else verdict


def _check_plan(problem: "runorder.Problem", path: Path, has_own_goal: bool) -> tuple["Objective", "runorder.Verdict"]:
    from runorder.api.checking import holds_orders
    from runorder.formats.disk import naming
    from runorder.formats.files import read_plan_data
    from runorder.model.plan import Draft

    with naming(path):
        data, goal = read_plan_data(path), problem.goal
        is_plan = not (isinstance(data, list) or (isinstance(data, dict) and holds_orders(problem, data)))
        if is_plan and (stated := Draft.from_dict(data).goal or goal) != goal:
            if has_own_goal:  # the plan's own figures are about something else
                data = data | {"goal": goal, "objective": None, "bound": None}
            else:
                goal = stated
        verdict = runorder.check(problem, data)
    if not verdict and is_plan and (data.get("outset") or data.get("entries")):
        tell(
            "This plan follows earlier work or entries. Check it against the problem that replan --save-problem saves."
        )
    return goal, verdict
