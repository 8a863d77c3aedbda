"""Reading problems and plans, in whichever format a file has."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from runorder.formats import json_text, tardiness_sets, tour_sets
from runorder.formats.disk import PathLike, naming, read_bytes, read_text
from runorder.model.errors import InputError, quote, suggest
from runorder.model.plan import Plan
from runorder.model.problem import Problem

_READERS: dict[str, Callable[[str], Any]] = {
    "json": json_text.parse,
    "wtsds": tardiness_sets.read_wtsds,
    "tanaka-wt": tardiness_sets.read_tanaka,
    "geiger-wt": tardiness_sets.read_geiger,
    "atsp": tour_sets.read_atsp,
    "sop": tour_sets.read_sop,
    "tsptw": tour_sets.read_tsptw,
}
FORMATS = ("orlib-wt", *_READERS, "table")
_BY_EXTENSION = {".json": "json", ".instance": "wtsds", ".atsp": "atsp", ".sop": "sop", ".tw": "tsptw"}
PROBLEM_EXTENSIONS = tuple(_BY_EXTENSION)


def read_problem(path: Path, format: str | None, instance: int | None, content: bytes | None = None) -> Problem:
    """Read a problem file or a benchmark file. If `content` is given, it is used in place of the file's bytes."""
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format {quote(format)}. {suggest(format, FORMATS)}")
    with naming(path):
        text = read_text(path, content)
        format = format or _guess_format(path, text)
        if format == "orlib-wt":
            return Problem.from_dict(tardiness_sets.read_orlib(text, path.name, instance))
        if instance not in (None, 1):
            raise InputError(f"it holds one problem, so there is no instance {instance}. Drop --instance.")
        data = _READERS[format](text)
        if isinstance(data, dict) and "steps" in data and "jobs" not in data:
            raise InputError("this is a plan, not a problem. Give the problem file here.")
        return Problem.from_dict(json_text.with_families_alike(data))


def read_plan(path: PathLike) -> Plan:
    """Read a plan that `write` or `runorder solve` saved."""
    with naming(path):
        return Plan.from_dict(read_plan_data(Path(path)))


def holds_json(path: Path) -> bool:
    with naming(path):
        return path.suffix.lower() == ".json" or read_bytes(path).lstrip(b"\xef\xbb\xbf \t\r\n")[:1] in (b"{", b"[")


def read_plan_data(path: Path) -> Any:
    """The unchecked contents of a plan file."""
    data = json_text.parse(read_text(path))
    if isinstance(data, dict) and "jobs" in data and "steps" not in data:
        raise InputError("this is a problem, not a plan. Give the plan file here.")
    return data


def _guess_format(path: Path, text: str) -> str:
    if path.suffix.lower() in _BY_EXTENSION:
        return _BY_EXTENSION[path.suffix.lower()]
    if text.lstrip().startswith("{"):
        return "json"
    raise InputError(f"can't tell its format from its name. Give --format: {', '.join(FORMATS)}.")
