"""Showing a plan, and saving it in each form asked for."""

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import runorder
from runorder.cli.output import show, show_json, tell
from runorder.model.errors import printable

if TYPE_CHECKING:
    from runorder.report.story import Story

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
_LEAST_FOR_CLOSEST = 1.0  # seconds


def title_for(file: Path) -> str:
    return f"Run order: {file.stem}"


def with_closest(
    problem: "runorder.Problem", plan: "runorder.Plan", seconds: float, workers: int | None, stop: threading.Event
) -> "runorder.Plan":
    """Where deadlines leave no plan, add the schedule that misses them least."""
    from runorder.advice.deadlines import add_closest

    return plan if stop.is_set() else add_closest(problem, plan, max(_LEAST_FOR_CLOSEST, seconds), workers, stop)


def save(story: "Story", output: Path) -> None:
    from runorder.api.writing import story_as
    from runorder.formats.files import naming, write_whole

    with naming(output):
        content = story_as(story, output.suffix.lower())
    write_whole(output, content)


def deliver(story: "Story", outputs: Sequence[Path], as_json: bool) -> None:
    from runorder.formats import json_text
    from runorder.report import terminal

    saved = 0
    try:
        for output in outputs:
            save(story, output)
            saved += 1
    finally:  # a plan that can't be saved is still shown
        if as_json:
            show_json(json_text.render(story.plan.to_dict()))
            tell(printable(story.verdict), *map(printable, story.changes))
        else:
            table = list(terminal.run_order(story.schedule, _ROWS_BESIDE_A_FILE if saved else None))
            sections = (line for section in story.sections() for line in terminal.section_lines(section))
            show([*terminal.summary(story), *(["", *table] if table else []), *sections])
        tell(*(f"Saved {printable(str(output))}" for output in outputs[:saved]))
