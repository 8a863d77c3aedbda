"""Reads a board's uploaded files, and attaches to each error the row that it is in."""

from collections.abc import Mapping, Sequence
from typing import Any

from runorder.api.reading import read_sources
from runorder.model.errors import InputError, quote, suggest
from runorder.model.problem import Problem, require_first_rules
from runorder.tables.cells.words import shown
from runorder.tables.files.sheet import TABLE_FILES, Sheet, Upload
from runorder.tables.files.sources import load_sheets
from runorder.tables.log import Fault, Log, TableError
from runorder.tables.options.declarations import all_options

# A request must not make the server open a path of its choosing.
OPTIONS = {name: option for name, option in all_options().items() if not option.is_table and name != "profile"}
_MOST_FAULTS, _MOST_CELLS = 200, 24


def check_options(options: Mapping[str, str | bool | list[str]]) -> None:
    for name, value in options.items():
        if name not in OPTIONS:
            raise InputError(f"there is no option {quote(name)} here. {suggest(name, OPTIONS)}")
        texts = value if isinstance(value, list) else [value]
        if name == "change_of" and any(str(text).strip().lower().endswith(TABLE_FILES) for text in texts):
            raise InputError('change_of: upload the table instead, under a name such as "changeovers colour.csv".')


def read_uploads(uploads: Sequence[Upload], options: Mapping[str, Any]) -> tuple[Problem | None, dict[str, Any]]:
    """Return the problem, or None if the files don't make one, and a report of how they were read."""
    log, problem, error, faults = Log(), None, None, []
    try:
        problem = _read_one_machine(uploads, options, log) if uploads else None
    except TableError as raised:
        error, faults = str(raised), _beside_their_rows(raised.faults[:_MOST_FAULTS], uploads, options)
    except InputError as raised:
        error, faults = str(raised), [{"place": "", "text": line} for line in str(raised).split("\n")]
    warnings = [*log.warnings, *(problem.notices if problem else ())]
    account = {"lines": log.lines(), "warnings": warnings, "headers": list(dict.fromkeys(log.headers))}
    return problem, account | {"mapping": log.mapping, "error": error, "faults": faults}


def _read_one_machine(uploads: Sequence[Upload], options: Mapping[str, Any], log: Log) -> Problem:
    problem = read_sources(uploads, options, log)
    require_first_rules(problem, "The board")
    return problem


def _beside_their_rows(
    faults: Sequence[Fault], uploads: Sequence[Upload], options: Mapping[str, Any]
) -> list[dict[str, Any]]:
    sheets: dict[tuple[str, str | None], Sheet] = {}
    for upload in (one for one in uploads if any(place.file == one.name and place.row for place, *_ in faults)):
        sheets |= {sheet.place[:2]: sheet for sheet in load_sheets(upload, "", options.get("encoding"), Log())}
    listed = []
    for place, text, *_ in faults:
        entry: dict[str, Any] = {"place": str(place), "text": text}
        if (sheet := sheets.get(place[:2])) and place.row and place.row <= len(sheet.rows):
            above = ([" ".join(shown(cell).split()) for cell in row] for row in sheet.rows[: min(place.row, 60)])
            header = next((row for row in above if place.column in row), [])
            entry |= {
                "cells": list(map(shown, sheet.rows[place.row - 1]))[:_MOST_CELLS],
                "header": header[:_MOST_CELLS],
                "column": header.index(place.column) if place.column and header else None,
            }
        listed.append(entry)
    return listed
