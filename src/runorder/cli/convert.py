"""`runorder convert`."""

from pathlib import Path
from typing import Annotated

import typer

import runorder
from runorder.cli import reading
from runorder.cli.output import tell
from runorder.model.errors import printable


def command(
    file: reading.ProblemFile,
    outputs: Annotated[list[Path], typer.Option("-o", "--output", metavar="OUT", help="The file to write (.json).")],
    objective: reading.Objective = None,
    format: reading.Format = None,
    instance: reading.Instance = None,
) -> None:
    """Write any file that runorder reads as a problem file."""
    problem = reading.load(file, format, instance, objective)
    reading.check_outputs(outputs, file)
    for output in outputs:
        runorder.write(problem, output)
        tell(f"Saved {printable(str(output))} ({len(problem.jobs):,} jobs)")
