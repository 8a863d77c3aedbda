"""`runorder reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from runorder.cli.output import show, tell
from runorder.cli.searching import Cluster
from runorder.model.errors import printable


def command(
    paper: Annotated[
        str, typer.Argument(metavar="PAPER", help="priorities, activity, operations, lateness or cleaning.")
    ],
    full: Annotated[bool, typer.Option("--full", help="The whole bed, not a sample that takes a minute.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the test bed.")] = 0,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", min=0, help="For each run.  [default: 1; with --full, 10]")
    ] = None,
    every: Annotated[
        int, typer.Option(metavar="K", min=1, help="Give only every K-th instance to the integer programs.")
    ] = 1,
    solver: Annotated[str, typer.Option(metavar="NAME", help="highs, scip or cp-sat.")] = "highs",
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Runs at once, a core each.  [default: the cores at hand]")
    ] = None,
    cluster: Cluster = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="CSV", help="A row a run; a rerun resumes it.  [default with --full: PAPER.csv]"
        ),
    ] = None,
) -> None:
    """Draw a paper's test bed again, and print its tables: published, their method here, and our default."""
    from runorder.batch.executors import workers_for
    from runorder.cli.progress import Counter
    from runorder.experiments.reproduce import Request, reproduce

    output = output or (Path(f"{paper}.csv") if full else None)
    limit = time_limit if time_limit is not None else 10 if full else 1
    with Counter("runs") as counter:
        lines = reproduce(
            Request(paper, full, seed, limit, every, solver), output, workers_for(cluster, workers), counter.show
        )
    show(lines)
    if output:
        tell(f"Saved {printable(str(output))}")
