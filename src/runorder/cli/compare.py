"""`runorder compare`."""

import runorder
from runorder.cli import searching, signals
from runorder.cli.output import NO_PLAN, show, tell
from runorder.cli.reading import ProblemFile, Reading, with_reading
from runorder.model.errors import InputError, quote, suggest

_HEADER = ("Method", "Status", "Value", "Bound", "Gap", "Seconds")


@with_reading
def command(
    file: ProblemFile,
    reading: Reading,
    time_limit: searching.TimeLimit = 10,
    workers: searching.Workers = None,
    seed: searching.Seed = 0,
    option: searching.MethodOptions = None,
) -> None:
    """Run every method that can take the problem, each with the time limit, and show value, bound and time."""
    from runorder.experiments.trials import timed_solve
    from runorder.report.columns import aligned
    from runorder.report.wording import figures, gap_figure

    problem = reading.load(file)
    methods, given = runorder.methods(problem), searching.method_options(option)
    known = dict.fromkeys(key for method in runorder.methods() for key in method.options)
    for key in given.keys() - known:
        raise InputError(f"--option: no method has the option {quote(key)}. {suggest(key, known)}")
    rows, notes, has_plan = [], [], False
    with signals.stop_on_signals() as stop:
        for method in methods:
            tell(f"Running {method.name}")
            options = {key: value for key, value in given.items() if key in method.options}
            try:
                plan, seconds = timed_solve(
                    problem,
                    method=method.name,
                    options=options,
                    time_limit=time_limit,
                    workers=workers,
                    seed=seed,
                    stop=stop,
                )
            except InputError as error:
                rows.append((method.name, "refused", "-", "-", "-", "-"))
                notes.append(str(error).removeprefix("method: "))
                continue
            gap = "-" if plan.gap is None else gap_figure(plan)
            rows.append((method.name, plan.status, figures(plan.objective), figures(plan.bound), gap, f"{seconds:.3f}"))
            notes += [f"{method.name}: {plan.reason}"] if plan.reason else []
            has_plan |= plan.objective is not None
            if stop.is_set():
                break
    if len(methods) == 1:
        notes.append("No published method can take this problem; `solve --method NAME` says why.")
    show([*aligned(_HEADER, rows, _HEADER[:2]), *([""] if notes else []), *notes])
    signals.leave(0 if has_plan else NO_PLAN, stop)
