"""The options that say how to search."""

from collections.abc import Sequence
from typing import Annotated

import typer

from runorder.model.errors import InputError, quote

MEMORY_LIMIT = 2048

TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", min=0, help="The search ends sooner once it has a proof.")]
Workers = Annotated[int | None, typer.Option(metavar="N", min=1, help="Threads.  [default: the cores at hand]")]
Seed = Annotated[int, typer.Option(metavar="N", help="Of the random choices.")]
Method = Annotated[str, typer.Option(metavar="NAME", help="auto, or a published one from `runorder methods`.")]
MethodOptions = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="NAME=VALUE", help="Of a published method, such as solver=scip. May be repeated."),
]
WorkLimit = Annotated[
    float | None,
    typer.Option(
        metavar="UNITS",
        min=0,
        help="Stop after this much counted work, roughly seconds of one core. With --workers 1, runs repeat.",
    ),
]
MemoryLimit = Annotated[float, typer.Option(metavar="MB", min=0, help="For the exact methods.")]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask scheduler at this address.")]


def method_options(assignments: Sequence[str] | None) -> dict[str, str]:
    for assignment in assignments or ():
        if "=" not in assignment:
            raise InputError(f"--option: {quote(assignment)} has no value. Write it as in solver=scip.")
    return dict(assignment.split("=", 1) for assignment in assignments or ())
