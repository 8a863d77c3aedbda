"""`runorder solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import runorder
from runorder.cli import delivery, searching, signals
from runorder.cli.output import NO_PLAN, tell
from runorder.cli.reading import ProblemFile, Reading, with_reading
from runorder.model.errors import InputError, printable


@with_reading
def command(
    file: ProblemFile,
    reading: Reading,
    outputs: delivery.Outputs = None,
    as_json: delivery.AsJson = False,
    time_limit: searching.TimeLimit = 10,
    explain: Annotated[
        bool,
        typer.Option("--explain", help="Add the gain, the priorities' cost and the trade-off, in as much time again."),
    ] = False,
    workers: searching.Workers = None,
    seed: searching.Seed = 0,
    cluster: searching.Cluster = None,
    method: searching.Method = "auto",
    option: searching.MethodOptions = None,
    export_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the method's integer program (.mps, .lp), and stop there.")
    ] = None,
    work_limit: searching.WorkLimit = None,
    memory_limit: searching.MemoryLimit = searching.MEMORY_LIMIT,
) -> None:
    """Find the best run order, with a proven bound. Ctrl-C keeps the best plan so far."""
    from runorder.api.writing import MODEL_FILES, PLAN_FILES
    from runorder.cli.progress import ProgressDisplay
    from runorder.planning.outsets import outset_of, state_given
    from runorder.report.content import PlanReport

    if export_model and (outputs or as_json):
        raise InputError("--export-model makes no plan. Drop -o and --json, or solve in a second command.")
    if cluster and (method != "auto" or option or work_limit is not None or memory_limit != searching.MEMORY_LIMIT):
        raise InputError("--cluster runs the default method against the clock. Drop --method and the other limits.")
    reading.check_outputs(outputs or (), PLAN_FILES, file)
    reading.check_outputs([export_model] if export_model else (), MODEL_FILES, file)
    problem, options = reading.load(file), searching.method_options(option)
    if export_model:
        if flaw := runorder.export_model(problem, export_model, method=method, options=options, force=True):
            tell(f"Warning: {flaw}")
        tell(f"Saved {printable(str(export_model))}")
        return
    with signals.stop_on_signals() as stop:
        with ProgressDisplay() as display:
            shared: dict[str, Any] = {"time_limit": time_limit, "seed": seed, "on_progress": display, "stop": stop}
            if cluster is None:
                limits: dict[str, Any] = {"workers": workers, "work_limit": work_limit, "memory_limit": memory_limit}
                plan = runorder.solve(problem, method=method, options=options, **limits, **shared)
            else:
                plan = _on_cluster(problem, cluster, workers, shared)
        if stop.is_set():
            tell(f"Stopped after {display.elapsed:.1f} s.")
        from runorder.planning.deadlines import add_closest  # not sooner, since bad input needs no compiler

        plan = add_closest(problem, plan, time_limit - display.elapsed, workers, stop)
        if state_given(reading.options):  # the input files don't hold this state, so the plan must
            plan = plan.replace(outset=outset_of(problem))
        report = PlanReport(problem, plan, delivery.title_for(file))
        if explain and (plan.steps or plan.skipped) and not stop.is_set():
            from runorder.api.explaining import add_explanations

            tell("Looking for what the priorities cost, and for the trade-off.")
            add_explanations(report, time_limit, workers, seed, stop)
        delivery.deliver(report, outputs or [], as_json)
    signals.leave(NO_PLAN if plan.objective is None else 0, stop)


def _on_cluster(
    problem: "runorder.Problem", address: str, searches: int | None, shared: dict[str, Any]
) -> "runorder.Plan":
    from runorder.batch.cluster import Cluster

    with Cluster(address) as cluster:
        plan = runorder.solve_in_rounds(problem, cluster, searches=searches or cluster.size, **shared)
    if cluster.loss:
        tell(f"Warning: {cluster.loss} This is the best plan so far.")
    return plan
