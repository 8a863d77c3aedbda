"""`runorder batch`."""

import collections
import glob
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

import runorder
from runorder.cli import searching
from runorder.cli.output import BAD_INPUT, NO_PLAN, show, show_json, tell
from runorder.cli.reading import Reading, with_reading
from runorder.model.errors import count, printable

_MOST_ROWS = 60
_INTERRUPTED = 130


@with_reading
def command(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE_OR_FOLDER...",
            help="An export is split by machine if each order has just one, and the machines "
            "neither wait for each other nor share scarce resources.",
        ),
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FOLDER", help="For a plan each, and summary.csv.")],
    reading: Reading,
    time_limit: searching.TimeLimit = 10,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="The cores to use in all.  [default: those at hand]")
    ] = None,
    cluster: searching.Cluster = None,
    seed: searching.Seed = 0,
    method: searching.Method = "auto",
    option: searching.MethodOptions = None,
    work_limit: searching.WorkLimit = None,
    memory_limit: searching.MemoryLimit = searching.MEMORY_LIMIT,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON, and nothing else.")] = False,
) -> None:
    """Solve many problems at once, each with the time limit. A rerun skips what is done."""
    from runorder.batch.executors import workers_for
    from runorder.cli.progress import Counter

    def arrived(outcome: "runorder.Outcome", done: int, total: int) -> None:
        if outcome.status == "error":
            counter.clear()
            tell(*(f"Error: {printable(line)}" for line in outcome.reason.split("\n")))
        counter.show(done, total)

    reading.check_outputs((), ())
    try:
        with workers_for(cluster, workers) if cluster else nullcontext() as pool, Counter("problems") as counter:
            outcomes = runorder.solve_many(
                _expanded(sources),
                output,
                executor=pool.executor if pool else None,
                workers=pool.size if pool else workers,
                time_limit=time_limit,
                seed=seed,
                objective=reading.goal,
                method=method,
                options=searching.method_options(option),
                work_limit=work_limit,
                memory_limit=memory_limit,
                format=reading.format,
                instance=reading.instance,
                force=reading.force,
                on_outcome=arrived,
                on_note=tell,
                **reading.options,
            )
    except KeyboardInterrupt:
        tell("Stopped. What was done is saved, and the same command does the rest.")
        raise typer.Exit(_INTERRUPTED) from None
    reading.keep_profile()
    _show_summary(outcomes, output, as_json)
    statuses = {outcome.status for outcome in outcomes}
    raise typer.Exit(BAD_INPUT if "error" in statuses else NO_PLAN if statuses & {"infeasible", "unknown"} else 0)


def _expanded(sources: list[Path]) -> list[Path]:
    """Expand the patterns. Excel keeps a `~$` file beside an open workbook, which any shell's pattern matches too."""
    paths = [match for source in sources for match in _matches(source)]
    return [path for path in paths if not path.name.startswith("~$")] or paths


def _matches(source: Path) -> list[Path]:
    """Windows' shells leave a pattern such as `lines/*.json` to the program. Only `*` and `?` are special there."""
    # Unlike Path.glob, this takes an absolute pattern and passes over hidden files.
    found = [] if source.exists() else glob.glob(str(source).replace("[", "[[]"))  # noqa: PTH207
    return sorted(map(Path, found)) or [source]


def _show_summary(outcomes: "list[runorder.Outcome]", folder: Path, as_json: bool) -> None:
    from runorder.batch.folder import summary_data
    from runorder.formats import json_text
    from runorder.report.columns import aligned
    from runorder.report.wording import figures

    counts = ", ".join(
        f"{many:,} {status}" for status, many in collections.Counter(one.status for one in outcomes).most_common()
    )
    skipped = sum(outcome.skipped and outcome.status != "error" for outcome in outcomes)
    total = f"{count(len(outcomes), 'problem')}: {counts}" + f"; {skipped:,} were done before" * bool(skipped)
    if as_json:
        show_json(json_text.render(summary_data(outcomes)))
    else:
        header = ["Name", "Status", "Value", "Bound", "Skipped jobs", "Seconds"]
        table = [
            (
                printable(one.name),
                one.status,
                figures(one.objective),
                figures(one.bound),
                f"{one.skipped_jobs:,}" * bool(one.skipped_jobs),
                f"{one.seconds:.2f}",
            )
            for one in outcomes[: _MOST_ROWS * (len(outcomes) <= _MOST_ROWS)]
        ]
        show([*aligned(header, table, ("Name", "Status")), f"{total}."])
    tell(f"Saved {printable(str(folder / 'summary.csv'))}")
