"""Reads a board's uploaded files, and attaches to each error the row that it is in."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from typing import Any, NamedTuple

from runorder.api.reading import is_table, read_sources
from runorder.model.errors import InputError
from runorder.model.problem import Problem, Recalled, with_context
from runorder.tables.cells.sheet import Sheet, Upload
from runorder.tables.cells.words import fold, shown
from runorder.tables.files.sources import load_sheets
from runorder.tables.infer.layout import headers_on
from runorder.tables.log import Fault, Log, TableError

_MOST_FAULTS, _MOST_CELLS, _MOST_PRODUCTS = 200, 24, 2000
_MOST_COLUMNS = 100
_ALIKE = 0.7  # of the orders' headers


class ReadResult(NamedTuple):
    """`problem` is None if the files don't make one. `report` says how they were read."""

    problem: Problem | None
    report: dict[str, Any]


def read_uploads(
    uploads: Sequence[Upload], options: Mapping[str, Any], machines: Sequence[str] | None = None
) -> ReadResult:
    """Once there is a plan, the files are a later export, which may lack its `machines` and finished predecessors."""
    log, problem, error, faults = Log(), None, None, []
    try:
        if uploads:
            problem = read_sources(
                uploads, options, log, recalled=None if machines is None else Recalled(tuple(machines))
            )
            # The options are part of the data here, so nothing that they give is an entry.
            problem = with_context(problem, entries=None, is_as_read=False)
    except TableError as raised:
        error, faults = str(raised), _beside_their_rows(raised.faults[:_MOST_FAULTS], uploads, options)
    except InputError as raised:
        error, faults = str(raised), [{"place": "", "text": line} for line in str(raised).split("\n")]
    offered = {offer.on_one_line(): offer.as_question() for offer in log.offers}
    columns = [
        one for role in ("orders", "products") for own in log.mapping if own["role"] == role for one in own["columns"]
    ]
    report = {
        "lines": log.lines(),
        "warnings": [*log.warnings, *(problem.notices if problem else ())],
        "offers": offered,
        "mapping": {one["field"]: one["header"] for one in reversed(columns) if one["field"] and "of" not in one},
        "sheets": [
            {**sheet, "skipped": None, "continued": None, "columns": sheet["columns"][:_MOST_COLUMNS]}
            for sheet in log.mapping
        ],
        "hours": _hours(log),
        "start": log.start,
        "recalled": list(machines or ()),
        "products": log.products[:_MOST_PRODUCTS],
    }
    return ReadResult(problem, report | {"error": error, "faults": faults})


def _hours(log: Log) -> list[dict[str, Any]]:
    """The weekly shifts and breaks. One that all machines have names none."""

    def clock(time: timedelta) -> str:
        return "{:02}:{:02}".format(*divmod(time.seconds // 60, 60))

    found: dict[tuple[str, tuple[int, ...], str, str], list[str | None]] = {}
    for machine, parts in log.hours.items():
        for kind, rules in zip(("shift", "pause"), parts, strict=True):
            for key in dict.fromkeys(
                (kind, tuple(sorted(one.days)), clock(one.begins), clock(one.ends)) for one in rules
            ):
                found.setdefault(key, []).append(machine)
    return [
        {"kind": kind, "days": days, "from": begins, "to": ends, "machine": machine}
        for (kind, days, begins, ends), machines in found.items()
        for machine in (machines if len(machines) < len(log.hours) else [None])
    ]


def lookalike(upload: Upload, report: Mapping[str, Any], encoding: str | None) -> str | None:
    """The file with the orders, if this one has another name and much the same headers."""
    orders = next((sheet for sheet in report.get("sheets", ()) if sheet["role"] == "orders"), None)
    read = {fold(column["header"]) for column in (orders["columns"] if orders else ()) if column.get("field")}
    # A file that is alone on the board is tried as the orders, whatever it holds.
    if orders and len(read) > 1 and orders["file"] != upload.name and is_table(upload):
        headers = {fold(column["header"]) for column in orders["columns"]}
        with suppress(InputError):
            for found in map(headers_on, load_sheets(upload, "", encoding, Log())):
                if len(headers & found) >= _ALIKE * len(headers) and len(read & found) > 1:
                    return str(orders["file"])
    return None


def _beside_their_rows(
    faults: Sequence[Fault], uploads: Sequence[Upload], options: Mapping[str, Any]
) -> list[dict[str, Any]]:
    sheets: dict[tuple[str, str | None], Sheet] = {}
    for upload in (one for one in uploads if any(place.file == one.name and place.row for place, *_ in faults)):
        sheets |= {sheet.place[:2]: sheet for sheet in load_sheets(upload, "", options.get("encoding"), Log())}
    listed = []
    for fault in faults:
        place, entry = fault.place, fault.as_question()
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
