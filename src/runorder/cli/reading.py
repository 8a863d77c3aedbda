"""The options that say how to read a problem, and the checks on where results go."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

import runorder
from runorder.cli.output import tell
from runorder.model.errors import InputError, printable

ProblemFile = Annotated[Path, typer.Argument(metavar="FILE", help="A problem file or a benchmark file.")]
Format = Annotated[
    str | None,
    typer.Option("--format", metavar="NAME", help="A benchmark format: orlib-wt, wtsds, atsp, sop or tsptw."),
]
Instance = Annotated[int | None, typer.Option(metavar="K", help="Which instance of an orlib-wt file, from 1.")]
Objective = Annotated[
    str | None,
    typer.Option(
        metavar="NAME[,NAME...]",
        help="What to minimise in place of the file's objective; several are ranked, most important first: "
        "makespan, total_setup, total_completion, weighted_completion, max_lateness, total_tardiness, "
        "weighted_tardiness, late_jobs, tadc.",
    ),
]


def load(path: Path, format: str | None, instance: int | None, objective: str | None) -> "runorder.Problem":
    """Read a problem as the options say, and pass on its notices."""
    from runorder.model.objective import METRICS, unknown_metric

    names = [] if objective is None else [name.strip() for name in objective.split(",")]
    for name in names:
        if name not in METRICS:
            raise InputError(f"--objective: {unknown_metric(name)}")
    problem = runorder.read(path, format=format, instance=instance)
    if names:
        problem = problem.replace(objective=names if len(names) > 1 else names[0])
    for notice in problem.notices:
        tell(f"Notice: {printable(str(path))}: {notice}")
    return problem


def check_outputs(outputs: Sequence[Path], source: Path | None = None) -> None:
    """Refuse now, rather than after the work, what can't or mustn't be written."""
    from runorder.formats.files import check_destination

    for output in outputs:
        check_destination(output)
        if source and output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{printable(str(output))}: this is the input file. Choose another name for -o.")
