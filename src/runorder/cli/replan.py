"""`runorder replan`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import runorder
from runorder.cli import delivery, handing_over, searching, signals
from runorder.cli.output import NO_PLAN, tell
from runorder.cli.reading import ProblemFile, Reading, with_reading
from runorder.model.errors import printable


@with_reading
def command(
    file: ProblemFile,
    earlier: handing_over.Earlier,
    reading: Reading,
    outputs: delivery.Outputs = None,
    as_json: delivery.AsJson = False,
    done: handing_over.Done = None,
    done_until: handing_over.DoneUntil = None,
    cancelled: handing_over.Cancelled = None,
    freeze: handing_over.Freeze = None,
    due: handing_over.Due = None,
    forget: handing_over.Forget = None,
    move_cost: Annotated[
        str | None,
        typer.Option(
            metavar="AMOUNT", help="Move a job only if that gains this much: 2h. By default moves only break ties."
        ),
    ] = None,
    save_problem: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the problem that is left (.json, .xlsx), for check.")
    ] = None,
    time_limit: searching.TimeLimit = 10,
    workers: searching.Workers = None,
    seed: searching.Seed = 0,
) -> None:
    """Plan a fresh export from an earlier plan: drop what is finished, keep what is frozen, and say what moved."""
    from runorder.api.writing import PLAN_FILES, PROBLEM_FILES
    from runorder.cli.progress import ProgressDisplay
    from runorder.planning.deadlines import add_closest
    from runorder.planning.replan import replan_of
    from runorder.planning.stability import solve_with_stability
    from runorder.report.content import PlanReport
    from runorder.tables.typed import Typed

    reading.check_outputs(outputs or (), PLAN_FILES, file, earlier)
    reading.check_outputs([save_problem] if save_problem else (), PROBLEM_FILES, file, earlier)
    handover = handing_over.hand_over(
        file, earlier, reading, handing_over.UpdateOptions(done, done_until, cancelled, freeze, due, forget)
    )
    problem = handover.problem
    cost = Typed(problem.clock).length("--move-cost", move_cost) or 0
    if save_problem:
        runorder.write(problem, save_problem, force=True)
        tell(f"Saved {printable(str(save_problem))}")
    with signals.stop_on_signals() as stop:
        with ProgressDisplay() as display:
            limits: dict[str, Any] = {"time_limit": time_limit, "workers": workers, "seed": seed, "stop": stop}
            plan = solve_with_stability(
                problem, handover.orders(), handover.initial(), cost, on_progress=display, **limits
            )
        plan = add_closest(problem, plan, time_limit - display.elapsed, workers, stop)
        result = replan_of(handover, plan)
        report = PlanReport(
            problem, result.plan, delivery.title_for(file), changes=result.changes, before=result.before
        )
        delivery.deliver(report, outputs or [], as_json)
    signals.leave(NO_PLAN if plan.objective is None else 0, stop)
