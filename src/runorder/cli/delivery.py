"""Showing a plan, and saving it in each form asked for."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from runorder.cli.garbage import uncollected
from runorder.cli.output import show, show_json, tell
from runorder.model.errors import InputError, printable

if TYPE_CHECKING:
    from runorder.report.content import PlanReport

Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "-o",
        "--output",
        metavar="OUT",
        help="Save the plan (.json), a dispatch list (.xlsx, .csv), a report (.html) or a chart (.svg). Repeatable.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the plan as JSON, and nothing else.")]

_ROWS_BESIDE_A_FILE = 60


def title_for(file: Path) -> str:
    return f"Run order: {file.stem}"


def save(report: "PlanReport", output: Path) -> None:
    from runorder.api.writing import report_as
    from runorder.formats.disk import naming, write_whole

    with naming(output):
        content = report_as(report, output.suffix.lower())
    write_whole(output, content)


@uncollected()
def deliver(report: "PlanReport", outputs: Sequence[Path], as_json: bool) -> None:
    from runorder.api.writing import add_advice
    from runorder.formats import json_text
    from runorder.report import terminal

    saved, failures = [], []
    try:
        for output in outputs:
            try:
                save(report, output)
                saved.append(output)
            except InputError as error:
                failures.append(str(error))
    finally:  # a plan that can't be saved is still shown, and then in full
        if as_json:
            show_json(json_text.render(report.plan.to_dict()))
            tell(printable(report.verdict), *map(printable, report.changes))
        else:
            rows = _ROWS_BESIDE_A_FILE if saved and len(saved) == len(outputs) else None
            add_advice(report, terminal.MOST_ROWS)
            table = list(terminal.run_order(report.schedule, rows))
            show([*terminal.summary(report), *(["", *table] if table else []), *terminal.sections(report)])
        tell(*(f"Saved {printable(str(output))}" for output in saved))
    if failures:
        raise InputError("\n".join(failures))
