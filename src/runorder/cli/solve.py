"""`runorder solve`."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import runorder
from runorder.cli import reading
from runorder.cli.output import NO_PLAN, show, show_json, tell
from runorder.model.errors import printable

_ROWS_BESIDE_A_FILE = 60


def command(
    file: reading.ProblemFile,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, help="The search ends sooner once it has a proof.")
    ] = 10,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Threads.  [default: the cores at hand]")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the random choices.")] = 0,
    objective: reading.Objective = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="auto picks and combines the methods.")] = "auto",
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
    display = ProgressDisplay()
    with _stop_on_signals() as stop:
        plan = runorder.solve(
            problem,
            time_limit=time_limit,
            workers=workers,
            seed=seed,
            method=method,
            work_limit=work_limit,
            memory_limit=memory_limit,
            on_progress=display,
            stop=stop,
        )
        display.clear()
        if stop.is_set():
            tell(f"Stopped after {display.elapsed:.1f} s.")
        _deliver(problem, plan, outputs or [], as_json)
    status = NO_PLAN if plan.objective is None else 0
    if stop.is_set() and threading.active_count() > 1:
        os._exit(status)  # a worker is still inside the compiler, which can't be interrupted
    raise typer.Exit(status)


@contextmanager
def _stop_on_signals() -> Iterator[threading.Event]:
    stop = threading.Event()
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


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
