"""`runorder generate`."""

from pathlib import Path
from typing import Annotated

import typer

import runorder
from runorder.cli.output import FORCE, show_json, tell
from runorder.model.errors import InputError, count, printable


def command(
    generator: Annotated[
        str, typer.Argument(metavar="BED", help="priorities, activity, operations, lateness, cleaning, week or shop.")
    ],
    settings: Annotated[
        list[str] | None, typer.Argument(metavar="[SETTING=VALUE]...", help="Such as jobs=50 or setups=10-50.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="In one version of runorder, a seed gives one problem.")] = 0,
    whole: Annotated[bool, typer.Option("--all", help="Write the paper's whole bed into the folder OUT.")] = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="OUT", help="Without it, the problem is printed.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help=FORCE)] = False,
) -> None:
    """Make random problems from the five papers' test beds, a realistic week (rules=all), or a moulding shop."""
    from runorder.formats import json_text
    from runorder.generators.catalogue import generator_named, read_settings

    if whole:
        _write_experiment(generator, settings or [], seed, output, force)
        return
    problem = generator_named(generator)(seed, **read_settings(generator, settings or []))
    if output is None:
        show_json(json_text.render(problem.to_dict()))
    else:
        _save(problem, output, force)
        tell(f"Saved {printable(str(output))} ({count(len(problem.jobs), 'job')})")


def _save(problem: "runorder.Problem", path: Path, force: bool) -> None:
    from runorder.api.replacing import check_replaceable

    check_replaceable(path, "problem", force)
    runorder.write(problem, path, force=True)


def _write_experiment(generator: str, settings: list[str], seed: int, folder: Path | None, force: bool) -> None:
    from runorder.formats.disk import make_folder
    from runorder.generators.catalogue import generator_named
    from runorder.generators.papers import experiment_settings

    make, instances = generator_named(generator), experiment_settings(generator, seed)
    if settings or folder is None or not instances:
        raise InputError("--all takes one of the five papers' beds, no settings, and -o FOLDER.")
    make_folder(folder)
    for number, chosen in enumerate(instances, 1):
        _save(make(**chosen), folder / f"{generator}-{number:04}-n{chosen['jobs']}.json", force)
    tell(f"Saved {len(instances):,} problems in {printable(str(folder))}")
