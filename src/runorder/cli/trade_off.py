"""`runorder trade-off`."""

from typing import Annotated

import typer

import runorder
from runorder.cli import delivery, searching, signals
from runorder.cli.output import NO_PLAN, show, tell
from runorder.cli.reading import ProblemFile, Reading, with_reading
from runorder.model.errors import InputError, printable


@with_reading
def command(
    file: ProblemFile,
    reading: Reading,
    outputs: delivery.Outputs = None,
    count: Annotated[int, typer.Option(metavar="N", min=2, max=50, help="The most plans.")] = 5,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", min=0, help="For all of them together.")] = 10,
    workers: searching.Workers = None,
    seed: searching.Seed = 0,
) -> None:
    """Offer plans from the least lateness to the least setup time. -o plan.xlsx saves plan-1.xlsx and on."""
    from runorder.api.writing import PLAN_FILES
    from runorder.report.content import PlanReport
    from runorder.report.terminal import section_lines

    if reading.objective:
        raise InputError("--objective: the trade-off weighs lateness against setups, whatever the objective. Drop it.")
    names = [[path.with_stem(f"{path.stem}-{number}") for path in outputs or ()] for number in range(1, count + 1)]
    reading.check_outputs([name for group in names for name in group], PLAN_FILES, file)
    problem = reading.load(file)
    with signals.stop_on_signals() as stop:
        plans = runorder.trade_off(problem, count=count, time_limit=time_limit, workers=workers, seed=seed, stop=stop)
        if not plans:
            show(["No valid plan was found; `runorder solve` says why."])
            signals.leave(NO_PLAN, stop)
        show([*section_lines([*PlanReport(problem, plans[0], trade_off=plans).sections()][-1])][1:])
        for number, (plan, paths) in enumerate(zip(plans, names, strict=False), 1):
            for path in paths:
                delivery.save(
                    PlanReport(problem, plan, f"{delivery.title_for(file)}, option {number}", trade_off=plans), path
                )
                tell(f"Saved {printable(str(path))}")
    signals.leave(0, stop)
