"""The benchmarks behind docs/benchmarks.md. Run `python -m benchmarks --help` from the checkout."""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

from benchmarks import catalogue, line_weeks, page, race_tables, races
from benchmarks.cells import markdown
from benchmarks.results import FOLDER, Results
from benchmarks.sections import SECTIONS
from benchmarks.settings import Settings
from tests.support.commands import ROOT


def _refuse(faults: Iterable[str]) -> None:
    if text := "\n".join(dict.fromkeys(faults)):
        sys.exit(text)


def _run(options: argparse.Namespace) -> None:
    settings, names = Settings(options.data, options.against, options.quick), options.sections or SECTIONS
    _refuse(f"There is no section {name!r}. Give {', '.join(SECTIONS)}." for name in names if name not in SECTIONS)
    if options.quick and options.results.resolve() == FOLDER.resolve():
        sys.exit("The figures of --quick mean nothing. Give --results a folder of their own.")
    if options.against and not (options.against / "src" / "runorder").is_dir():
        sys.exit(f"{options.against} is not a checkout of runorder.")
    _refuse(races.lacking([row for name in names for row in SECTIONS[name].rows], settings))
    faults = []
    for name in names:
        results, started = Results(options.results, name), time.monotonic()
        SECTIONS[name].run(results, settings)
        faults += races.contradictions(results)
        tables = (markdown(table(results)) for table in SECTIONS[name].tables.values())
        print(f"{name} took {(time.monotonic() - started) / 60:.1f} minutes.\n", *tables, sep="\n", flush=True)
    _refuse(faults)


def _set(options: argparse.Namespace) -> None:
    try:
        catalogue.problem_set(options.name)
    except ValueError as error:
        sys.exit(f"{error} The sets are {', '.join(catalogue.SETS)}.")
    settings = Settings(options.data)
    row = (races.beside_peers if options.peers else races.alone)(options.name, options.count, options.seconds)
    _refuse(races.lacking([row], settings))
    with tempfile.TemporaryDirectory() as folder:
        races.run([row], results := Results(Path(folder), "set"), settings)
    print(markdown(race_tables.instances(row, results)))
    _refuse(races.contradictions(results))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks")
    commands = parser.add_subparsers(required=True)
    run = commands.add_parser("run", help="run what is not saved yet; delete a section's file to run it anew")
    run.set_defaults(command=_run)
    run.add_argument("sections", nargs="*", metavar="SECTION", help=f"by default all: {', '.join(SECTIONS)}")
    run.add_argument("--against", type=Path, metavar="CHECKOUT", help="also time its waits, and print the ratios")
    run.add_argument("--quick", action="store_true", help="tiny limits and sizes, only to see that everything runs")
    write = commands.add_parser("page", help="write the saved results into the manual")
    write.set_defaults(command=lambda options: page.write(options.results, ROOT))
    one = commands.add_parser("set", help="run one set and print each result, without saving it")
    one.set_defaults(command=_set)
    weeks = f"a week such as busy-200x5-s1, {', '.join(line_weeks.stored())}"
    one.add_argument("name", metavar="NAME", help=f"{', '.join(catalogue.SETS)}; or {weeks}")
    one.add_argument("--count", type=int, default=5, help="the most instances to run (default: 5)")
    one.add_argument("--seconds", type=float, default=10, help="the time limit (default: 10)")
    one.add_argument("--peers", action="store_true", help="also run each peer that has a model")
    for command in (run, one):
        command.add_argument("--data", type=Path, default=Path("data"), metavar="FOLDER", help="of the public sets")
    for command in (run, write):
        command.add_argument("--results", type=Path, default=FOLDER, metavar="FOLDER", help="of the saved results")
    options = parser.parse_args(arguments)
    options.command(options)


if __name__ == "__main__":
    main()
