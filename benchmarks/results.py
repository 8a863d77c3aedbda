"""A section's results, saved as they come, a line each, so that a run can resume."""

import json
import os
import platform
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import psutil

FOLDER = Path(__file__).with_name("results")
_LIBRARIES = ("runorder", "Numba", "ortools", "Timefold", "PyJobShop", "DIDPPy", "PyVRP")


def _processor() -> str:
    with suppress(OSError, KeyError):
        facts = dict(re.findall(r"(?m)^(.+?)\s*: (.*)$", Path("/proc/cpuinfo").read_text()))
        return f"{facts['model name']}, family {facts['cpu family']}"
    return platform.processor() or platform.machine()


@cache
def _setup() -> dict:
    versions = {"Python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions["OR-Tools" if name == "ortools" else name] = metadata.version(name)
    memory = round(psutil.virtual_memory().total / 2**30)
    computer = {"processor": _processor(), "cores": os.cpu_count(), "gigabytes": memory, "system": platform.system()}
    return computer | {"versions": versions}


class Results:
    """A line with a `setup` gives the computer and the libraries of the lines after it."""

    def __init__(self, folder: Path, section: str) -> None:
        self._path = folder / f"{section}.jsonl"
        text = self._path.read_text(encoding="utf-8") if self._path.exists() else ""
        lines = [json.loads(line) for line in text.splitlines()]
        self.setups = [line["setup"] for line in lines if "setup" in line]
        self.records = [line for line in lines if "setup" not in line]

    def matching(self, **key: object) -> list[dict]:
        return [record for record in self.records if key.items() <= record.items()]

    def add(self, record: dict) -> None:
        lines = [record] if self.setups[-1:] == [_setup()] else [{"setup": _setup()}, record]
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("a", encoding="utf-8", newline="\n") as file:
            file.writelines(f"{json.dumps(line, separators=(',', ':'))}\n" for line in lines)
        self.setups += [line["setup"] for line in lines[:-1]]
        self.records.append(record)
        print(*(value for key, value in record.items() if key != "trace"), sep=", ", file=sys.stderr, flush=True)

    def ensure(self, key: dict, measure: Callable[[], dict]) -> None:
        if not self.matching(**key):
            self.add(key | measure())
