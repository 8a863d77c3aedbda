"""The public benchmark sets, read in place from a data folder (see docs/benchmarks.md)."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import runorder


@dataclass(frozen=True)
class Instance:
    """A problem, and the best value that is published for it, if any."""

    name: str
    load: Callable[[], runorder.Problem]
    best: float | None = None
    is_proven: bool = False


# A set's folder, its format, and for OR-Library the file that holds all its instances.
SETS = {
    "wt40": ("orlib_wt", "orlib-wt", "wt40.txt"),
    "wt50": ("orlib_wt", "orlib-wt", "wt50.txt"),
    "wt100": ("orlib_wt", "orlib-wt", "wt100_odd.txt"),
    "tanaka_wt": ("tanaka_wt", "tanaka-wt", None),
    "geiger_wt1000": ("geiger_wt1000", "geiger-wt", None),
    "wt_sds": ("wt_sds", "wtsds", None),
    "atsp": ("atsp", "atsp", None),
    "sop": ("sop", "sop", None),
    "tsptw_afg": ("tsptw_afg", "tsptw", None),
    "tsptw_dumas": ("tsptw_dumas", "tsptw", None),
    "tsptw_gendreau": ("tsptw_gendreau", "tsptw", None),
}


def listed(folder: Path, prefixes: tuple[str, ...] = ("",)) -> list[dict[str, str]]:
    """The rows of a set's `best.csv` whose instances start with one of the prefixes."""
    with (folder / "best.csv").open(newline="") as table:
        return [row for row in csv.DictReader(table) if row["instance"].startswith(prefixes)]


def instances(data: Path, name: str) -> Iterator[Instance]:
    """The instances of a set, in the order of its `best.csv`."""
    folder_name, format, bundle = SETS[name]
    folder = data / folder_name
    files = {path.name.rpartition(".")[0]: path for path in folder.iterdir()}
    for number, row in enumerate(listed(folder, (f"{name}_" if bundle else "",)), 1):
        path = folder / bundle if bundle else files[row["instance"]]
        load = partial(runorder.read, path, format=format, instance=number if bundle else None)
        yield Instance(row["instance"], load, int(row["value"]), row["proven"] == "yes")
