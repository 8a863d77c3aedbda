"""`runorder serve`."""

from pathlib import Path
from typing import Annotated

import typer

from runorder.cli.output import tell


def command(
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free one.")] = 8000,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Any but loopback needs a token.")] = "127.0.0.1",
    token: Annotated[
        str | None,
        typer.Option(
            metavar="SECRET", envvar="RUNORDER_TOKEN", help="Every request must carry it.  [default: a new one]"
        ),
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option(
            "--folder",
            metavar="FOLDER",
            envvar="RUNORDER_BOARDS",
            help="Where the work is kept.  [default: your data folder]",
        ),
    ] = None,
    max_upload: Annotated[float, typer.Option(metavar="MB", min=0.001, max=200, help="Of one request.")] = 25,
    max_time_limit: Annotated[float, typer.Option(metavar="SECONDS", min=0, help="Of one solve.")] = 600,
    max_solves: Annotated[int, typer.Option(metavar="N", min=1, help="At the same time.")] = 4,
) -> None:
    """Start the planning board and its HTTP API."""
    from runorder.board.app import Limits
    from runorder.board.server import serve

    serve(host, port, token, folder, Limits(int(max_upload * 10**6), max_time_limit, max_solves), tell)
