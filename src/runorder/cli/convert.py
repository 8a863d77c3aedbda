"""`runorder convert`."""

from pathlib import Path
from typing import Annotated

import typer

import runorder
from runorder.cli.output import tell
from runorder.cli.reading import ProblemFile, Reading, with_reading
from runorder.model.errors import count, printable


@with_reading
def command(
    file: ProblemFile,
    outputs: Annotated[list[Path], typer.Option("-o", "--output", metavar="OUT", help="To write: .json or .xlsx.")],
    reading: Reading,
) -> None:
    """Write whatever runorder reads as one problem file or one workbook."""
    from runorder.api.writing import PROBLEM_FILES

    reading.check_outputs(outputs, PROBLEM_FILES, file)
    problem = reading.load(file)
    for output in outputs:
        runorder.write(problem, output, force=True)
        tell(f"Saved {printable(str(output))} ({count(len(problem.jobs), 'job')})")
