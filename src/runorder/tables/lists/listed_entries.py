"""Reads the sheet on which a dispatch workbook keeps the planner's entries. Deleting a row forgets its entry."""

import json

from runorder.model.clock import Clock
from runorder.model.entries import Entries, joined
from runorder.model.errors import InputError
from runorder.model.past import entries_now
from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.words import shown


def read_entries(sheet: Sheet, clock: Clock | None) -> Entries:
    entries = Entries()
    for number, row in enumerate(sheet.rows[1:], 2):
        if not any(row):
            continue
        try:
            data = json.loads(shown(row[2]))
            own = Entries.from_dict(data["entries"])
            own = entries_now(own, data["clock"] and Clock.from_dict(data["clock"]), clock) or own
        except (ValueError, LookupError, TypeError, RecursionError):
            cure = "Delete the row, and give its entry to replan anew."
            raise InputError(f"{sheet.place.at(number)}: this is not as runorder wrote it. {cure}") from None
        entries = joined(entries, own.replace(frozen=[*entries.frozen, *own.frozen]))
    return entries
