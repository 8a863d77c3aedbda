"""`runorder solve`."""

from pathlib import Path
from typing import Annotated

import typer

import runorder
from runorder.cli import reading, searching
from runorder.cli.output import NO_PLAN, show, show_json, tell
from runorder.model.errors import printable

_ROWS_BESIDE_A_FILE = 60


def command(
    file: reading.ProblemFile,
    time_limit: searching.TimeLimit = 10,
    workers: searching.Workers = None,
    seed: searching.Seed = 0,
    objective: reading.Objective = None,
    method: searching.Method = "auto",
    option: searching.MethodOptions = None,
    export_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the method's integer program (.mps, .lp), and stop there.")
    ] = None,
    format: reading.Format = None,
    instance: reading.Instance = None,
    work_limit: Annotated[
        float | None,
        typer.Option(
            metavar="UNITS",
            min=0,
            help="Stop after this much counted work, roughly seconds of one core. With --workers 1, runs repeat.",
        ),
    ] = None,
    memory_limit: Annotated[float, typer.Option(metavar="MB", min=0, help="For the exact methods.")] = 2048,
    as_json: Annotated[bool, typer.Option("--json", help="Print the plan as JSON, and nothing else.")] = False,
    outputs: Annotated[
        list[Path] | None, typer.Option("-o", "--output", metavar="OUT", help="Save the plan (.json). May be repeated.")
    ] = None,
) -> None:
    """Find the best run order, with a proven bound. Ctrl-C keeps the best plan so far."""
    from runorder.cli.progress import ProgressDisplay

    problem = reading.load(file, format, instance, objective)
    reading.check_outputs(outputs or (), file)
    options = searching.method_options(option)
    if export_model:
        runorder.export_model(problem, export_model, method=method, options=options)
        tell(f"Saved {printable(str(export_model))}")
        return
    display = ProgressDisplay()
    with searching.stop_on_signals() as stop:
        plan = runorder.solve(
            problem,
            time_limit=time_limit,
            workers=workers,
            seed=seed,
            method=method,
            options=options,
            work_limit=work_limit,
            memory_limit=memory_limit,
            on_progress=display,
            stop=stop,
        )
        display.clear()
        if stop.is_set():
            tell("Stopped.")
        _deliver(problem, plan, outputs or [], as_json)
    searching.leave(NO_PLAN if plan.objective is None else 0, stop)


def _deliver(problem: "runorder.Problem", plan: "runorder.Plan", outputs: list[Path], as_json: bool) -> None:
    from runorder.formats import json_text
    from runorder.report import terminal

    saved = 0
    try:
        for output in outputs:
            runorder.write(plan, output)
            saved += 1
    finally:  # a plan that can't be saved is still shown
        if as_json:
            show_json(json_text.render(plan.to_dict()))
            tell(next(terminal.summary(problem, plan)))
        else:
            table = list(terminal.run_order(problem, plan.steps, _ROWS_BESIDE_A_FILE if saved else None))
            show([*terminal.summary(problem, plan), *(["", *table] if plan.steps else [])])
        for output in outputs[:saved]:
            tell(f"Saved {printable(str(output))}")
