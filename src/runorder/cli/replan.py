"""`runorder replan`."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import runorder
from runorder.cli import delivery, searching, signals
from runorder.cli.output import NO_PLAN, tell
from runorder.cli.reading import ProblemFile, Reading, with_reading
from runorder.model.errors import InputError, printable

if TYPE_CHECKING:
    from runorder.planning.handover import Handover


@with_reading
def command(
    file: ProblemFile,
    earlier: Annotated[Path, typer.Argument(metavar="EARLIER", help="A plan, a dispatch list or a list of ids.")],
    reading: Reading,
    outputs: delivery.Outputs = None,
    as_json: delivery.AsJson = False,
    done: Annotated[list[str] | None, typer.Option(metavar="ID[,ID...]", help="Jobs that are finished.")] = None,
    done_until: Annotated[
        str | None, typer.Option(metavar="DATETIME", help="The earlier plan was followed until then.")
    ] = None,
    cancelled: Annotated[
        list[str] | None, typer.Option(metavar="ID[,ID...]", help="Jobs that are dropped without having run.")
    ] = None,
    freeze: Annotated[
        str | None, typer.Option(metavar="N|TIME", help="Keep the first N jobs, or those that start within a time: 4h.")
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
    from runorder.planning.replan import replan_of
    from runorder.report.content import PlanReport

    reading.check_outputs(outputs or (), PLAN_FILES, file, earlier)
    reading.check_outputs([save_problem] if save_problem else (), PROBLEM_FILES, file, earlier)
    handover = _hand_over(file, earlier, reading, done or [], done_until, cancelled or [], freeze)
    problem = handover.problem
    if save_problem:
        runorder.write(problem, save_problem)
        tell(f"Saved {printable(str(save_problem))}")
    with signals.stop_on_signals() as stop:
        with ProgressDisplay() as display:
            limits: dict[str, Any] = {"time_limit": time_limit, "workers": workers, "seed": seed, "stop": stop}
            plan = runorder.solve(problem, initial=handover.initial(), on_progress=display, **limits)
        plan = delivery.with_closest(problem, plan, time_limit - display.elapsed, workers, stop)
        result = replan_of(handover, plan)
        report = PlanReport(problem, result.plan, delivery.title_for(file), changes=result.changes)
        delivery.deliver(report, outputs or [], as_json)
    signals.leave(NO_PLAN if plan.objective is None else 0, stop)


def _hand_over(
    file: Path,
    earlier: Path,
    reading: Reading,
    done: list[str],
    done_until: str | None,
    cancelled: list[str],
    freeze: str | None,
) -> "Handover":
    from runorder.api.reading import is_table
    from runorder.api.replanning import read_past
    from runorder.model.problem import require_first_rules
    from runorder.planning.handover import Handover, state_given
    from runorder.tables.cells.typed import Typed

    def handed_over(**more: Any) -> Handover:
        # A finished predecessor has left the export.
        problem = reading.load(file, **more | ({"absent_is_done": True} if is_table(file, reading.format) else {}))
        require_first_rules(problem, "replan")
        assert reading.log
        handover = Handover(problem, read_past(earlier, problem, reading.log.machine), state_given(reading.options))
        ids = {*(job.id for job in problem.jobs), *(step.job for step in handover.planned)}
        finished, dropped = (
            [name.strip() for text in texts for name in ([text] if text in ids else text.split(","))]
            for texts in (done, cancelled)
        )
        until = Typed(problem.clock).moment("--done-until", done_until)
        handover.find_finished(finished, until, dropped, reading.log.set_aside)
        return handover

    handover = handed_over()
    if handover.unknown_family and is_table(file, reading.format):
        # Changeovers by attribute are worked out only for the families that are named when the tables are read.
        with suppress(InputError):
            handover = handed_over(quietly=True, machine_family=handover.unknown_family)
    is_count = freeze is None or freeze.strip().isdecimal()
    time = None if is_count else Typed(handover.problem.clock).length("--freeze", freeze)
    handover.freeze(int(freeze or 0) if is_count else 0, time)
    return handover
