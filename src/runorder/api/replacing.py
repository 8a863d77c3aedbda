"""Decides whether an output may replace a file: only one of its own kind that runorder wrote, and nobody has marked."""

import re
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal, TypeAlias

from runorder.formats import json_text
from runorder.formats.disk import read_text
from runorder.formats.dispatch_words import ENTRIES_SHEET, LEFT_OUT_SHEET, UNUSED_SHEET
from runorder.model.errors import InputError, printable
from runorder.tables.cells.sheet import Sheet

Kind: TypeAlias = Literal["plan", "problem", "summary", "other"]

_FOREIGN, _MARKED = "it exists, and is not such a result of runorder's", "it has marks in its Done column"
_LIST = {"#", "Step", "Job", "Start", "End", "Done"}
_TOP_ROWS = 4  # that a list's header lies in
_SIGNS = {
    ".html": r"""<!doctype html>.{0,400}content="default-src 'none'; style-src 'unsafe-inline'">\n<title>.*""",
    ".svg": r"""(<\?xml[^>]*>\s*)?<svg xmlns="http://www.w3.org/2000/svg" class="gantt" .*""",
    ".mps": r"NAME [^\n]*\nROWS\n N COST\n.*",
    ".lp": r"Minimize\n COST: .*",
    ".toml": r"# How runorder reads these tables.*",
}


def _sheets(path: Path) -> Sequence[Sheet]:
    from runorder.tables.files.sources import load_sheets
    from runorder.tables.log import Log

    return [sheet for sheet in load_sheets(path, "", None, Log()) if sheet.rows]


def _plan_tables(path: Path) -> str | None:
    has_list = False
    for sheet in _sheets(path):
        top = next((number for number, row in enumerate(sheet.rows[:_TOP_ROWS]) if _LIST.issubset(row)), None)
        if top is not None:
            has_list, done = True, sheet.rows[top].index("Done")
            if any(cell != "" for row in sheet.rows[top + 1 :] for cell in row[done : done + 1]):
                return _MARKED
        elif sheet.title not in ("Summary", ENTRIES_SHEET, LEFT_OUT_SHEET, UNUSED_SHEET):
            return _FOREIGN
        else:
            has_list |= sheet.rows[0][:3] == ["name", "source", "status"]  # of a batch in which no machine got a plan
    return None if has_list else _FOREIGN


def _is_problem_workbook(path: Path) -> bool:
    """One that was saved again since may hold the user's own orders."""
    with zipfile.ZipFile(path) as book:
        dates = re.findall(rb"<dcterms:\w+ [^>]*>([^<]*)<", book.read("docProps/core.xml"))
        is_as_written = (
            len(dates) == 2 and dates[0] == dates[1] and b"<dc:creator></dc:creator>" in book.read("docProps/core.xml")
        )
    settings = (row[0] for sheet in _sheets(path) if sheet.title == "Settings" for row in sheet.rows if row)
    return is_as_written and "version" in (str(cell).lower() for cell in settings)


def _is_json(path: Path, keys: set[str], is_as_written: bool) -> bool:
    data = json_text.parse(text := read_text(path))
    return isinstance(data, dict) and keys <= data.keys() and not (is_as_written and json_text.render(data) != text)


def holds_problem(path: Path) -> bool:
    with suppress(InputError):
        return path.suffix.lower() == ".json" and _is_json(path, {"jobs"}, False)
    return False


def why_kept(path: Path, kind: Kind) -> str | None:
    """None if the file may be replaced, or isn't there."""
    suffix = path.suffix.lower()
    tests: dict[tuple[Kind, str], Callable[[], bool]] = {
        ("plan", ".json"): lambda: _is_json(path, {"version", "status", "steps"}, False),
        ("problem", ".json"): lambda: _is_json(path, {"version", "jobs"}, True),
        ("problem", ".xlsx"): lambda: _is_problem_workbook(path),
        ("summary", ".csv"): lambda: read_text(path).startswith("name,source,status,"),
    }
    with suppress(InputError, OSError, KeyError, zipfile.BadZipFile):
        if not (path.is_file() and path.stat().st_size):
            return None
        if suffix in _SIGNS:
            return None if re.fullmatch(_SIGNS[suffix], read_text(path), re.DOTALL) else _FOREIGN
        if (kind, suffix) in tests:
            return None if tests[kind, suffix]() else _FOREIGN
        return _plan_tables(path) if kind == "plan" else _FOREIGN
    return _FOREIGN


def check_replaceable(path: Path, kind: Kind, force: bool, switch: str = "--force") -> None:
    if not force and (why := why_kept(path, kind)):
        raise InputError(f"{printable(str(path))}: {why}. Choose another name, or give {switch} to replace it.")
