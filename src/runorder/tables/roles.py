"""Assigns each sheet its role: by the option that named its file, by its own name, or else by its headers."""

from collections import defaultdict
from collections.abc import Sequence

from runorder.model.errors import quote, quoted, suggest
from runorder.tables.cells.table import fields_in, header_row
from runorder.tables.cells.vocabulary import (
    CALENDAR_FIELDS,
    CHANGEOVER_FIELDS,
    CLEANING_FIELDS,
    JOB_FIELDS,
    OPERATION_FIELDS,
    SHEET_ROLES,
    Vocabulary,
)
from runorder.tables.cells.words import fold, plain_words
from runorder.tables.changeovers.grids import find_grid
from runorder.tables.files.sheet import Sheet
from runorder.tables.files.sources import load_sheets
from runorder.tables.log import Log, Place
from runorder.tables.options.declarations import all_options
from runorder.tables.options.settings import Settings, is_name_list

_SINGLE = ("orders", "products", "operations", "frozen", "machines", "cleanings")
_MACHINE_SHEETS = {"machines", "lines", "production lines", "machine list", "line list", "work centers", "work centres"}
_LENGTHS = {"duration", "operations", "rate", "per_piece"}


def fields_on(sheet: Sheet, vocabulary: Vocabulary) -> set[str]:
    top = header_row(sheet, vocabulary)
    return set() if top is None else fields_in(sheet.rows[top], vocabulary)


def _role_by_name(sheet: Sheet) -> str | None:
    words = plain_words(sheet.title)
    if {"notes", "readme", "help", "guide"}.intersection(words):
        return None
    if {"cost", "costs"}.intersection(words) and {"changeover", "changeovers", "setup", "setups"}.intersection(words):
        return "changeover_costs"
    if {"cleaning", "cleanings"}.intersection(words) and fields_on(sheet, CLEANING_FIELDS) >= {"limit", "time"}:
        return "cleanings"
    return next((role for role, names in SHEET_ROLES.items() if set(names.split()).intersection(words)), None)


def _role_by_headers(sheet: Sheet) -> str | None:
    job = fields_on(sheet, JOB_FIELDS)
    if fields_on(sheet, OPERATION_FIELDS) >= {"operation", "setup", "duration"} and not job & {"product", "due"}:
        return "operations"
    if job & {"id", "due", "deadline"} and job & {*_LENGTHS, "quantity", "product"}:
        return "orders"
    if fields_on(sheet, CHANGEOVER_FIELDS) >= {"from", "to", "time"} or find_grid(sheet, least=2):
        return "changeovers"
    if fields_on(sheet, CALENDAR_FIELDS) >= {"from", "to", "days"}:
        return "calendar"
    return "products" if "product" in job and len(job) > 1 else None


def role_of(sheet: Sheet) -> str | None:
    is_machines = " ".join(plain_words(sheet.title)) in _MACHINE_SHEETS
    return _role_by_name(sheet) or _role_by_headers(sheet) or ("machines" if is_machines else None)


def assign_roles(sheets: Sequence[Sheet], settings: Settings, log: Log) -> dict[str, list[Sheet]]:
    """Return the sheets by role. A table that an option names replaces the workbook's own, but calendars add up."""
    filled = [sheet for sheet in sheets if any(cell != "" for row in sheet.rows for cell in row)]
    roles: dict[str, list[Sheet]] = defaultdict(list)
    for sheet in filled:
        roles[(role_of(sheet) or "") if len(filled) > 1 else "orders"].append(sheet)
    for sheet in roles.pop("settings", []):
        settings.add_sheet(sheet)
    orders = _orders(filled, roles, settings, log, Place(sheets[0].place.file if sheets else "the workbook"))
    roles = defaultdict(list, {role: [s for s in found if s is not orders] for role, found in roles.items()})
    # A sheet that merely looks like a product list may be a summary, so it must add something.
    has = fields_on(orders, JOB_FIELDS)
    adding = [sheet for sheet in roles["products"] if _role_by_name(sheet) or fields_on(sheet, JOB_FIELDS) - has]
    roles[""] += [*roles["orders"], *(sheet for sheet in roles["products"] if sheet not in adding)]
    roles |= {"orders": [orders], "products": adding}
    for role in (name for name, option in all_options().items() if option.is_table and name in settings):
        if role != "calendar":
            roles[""] += roles.pop(role, [])
        for _, source in settings.all(role):
            roles[role] += [] if is_name_list(role, source) else sheets_for(role, source, settings, log)
    for role in _SINGLE:
        if len(found := [sheet for sheet in roles[role] if _role_by_name(sheet)] or roles[role]) > 1:
            names = quoted([sheet.title for sheet in found])
            log.fault(Place(found[0].place.file), f"{names} could each be the {role}. Keep one, or give --{role}.")
        roles[role] = found[:1]
    for sheet in roles.pop(""):
        log.note(sheet.place, "Not used.")
    log.raise_faults()
    return roles


def sheets_for(role: str, source: object, settings: Settings, log: Log) -> list[Sheet]:
    """The sheets of a table that an option names."""
    sheets = [sheet for sheet in load_sheets(source, role, settings.text("encoding"), log) if sheet.rows]
    fitting = (
        sheets if len(sheets) == 1 else [sheet for sheet in sheets if role_of(sheet) == role.removeprefix("more_")]
    )
    if not fitting:
        log.fault(settings.place(role), f"no sheet of this workbook holds the {role}. Name one {quote(role.title())}.")
    return fitting


def _orders(sheets: Sequence[Sheet], roles: dict[str, list[Sheet]], settings: Settings, log: Log, file: Place) -> Sheet:
    if (name := settings.text("sheet")) is not None:
        found = [sheet for sheet in sheets if fold(sheet.title) == fold(name)]
        if not found:
            log.fault(file, f"it has no sheet {quote(name)}. {suggest(name, [sheet.title for sheet in sheets])}")
    else:
        found = [sheet for sheet in roles["orders"] if _role_by_name(sheet) and fields_on(sheet, JOB_FIELDS)]
        found = found or roles["orders"] or [sheet for sheet in sheets if fields_on(sheet, JOB_FIELDS) & _LENGTHS]
        names = quoted([sheet.title for sheet in found or sheets])
        if len(found) > 1:
            log.fault(file, f"{names} could each hold the orders. Pick one with --sheet.")
        elif not found:
            cure = f"Pick one of {names} with --sheet." if sheets else "Check that it was saved."
            log.fault(file, f"no sheet looks like a list of orders. {cure}")
    log.raise_faults()
    return found[0]
