"""`runorder template`."""

from pathlib import Path
from typing import Annotated

import typer

from runorder.cli.output import FORCE, tell
from runorder.model.errors import InputError, printable


def command(
    output: Annotated[Path, typer.Option("-o", "--output", metavar="OUT", help="The workbook.")] = Path("orders.xlsx"),
    force: Annotated[bool, typer.Option("--force", help=FORCE)] = False,
) -> None:
    """Write a commented workbook with a small example, to fill in."""
    from runorder.formats.disk import check_destination, write_whole
    from runorder.tables.write.template import template

    check_destination(output, (".xlsx",))
    if output.exists() and not force:
        raise InputError(f"{printable(str(output))}: it exists, and may hold your orders. Give -o, or --force.")
    write_whole(output, template())
    tell(f"Saved {printable(str(output))}")
