"""Assigns each sheet its role: by the option that named its file, by its own name, or else by its headers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from runorder.model.errors import quote, quoted, suggest
from runorder.tables.calendars.kinds import TableWords
from runorder.tables.cells.table import fields_on, header_row, headers_on, widest_row
from runorder.tables.cells.vocabulary import (
    CALENDAR_FIELDS,
    CHANGEOVER_FIELDS,
    CLEANING_FIELDS,
    JOB_FIELDS,
    OPERATION_FIELDS,
    SHARED_FIELDS,
    SHEET_ROLES,
)
from runorder.tables.cells.words import fold, plain_words, tidy
from runorder.tables.changeovers.grids import find_grid
from runorder.tables.changeovers.pair_lists import says_pairs
from runorder.tables.files.sheet import Sheet
from runorder.tables.files.sources import load_sheets
from runorder.tables.log import Log, Place, answer
from runorder.tables.options.declarations import ROLES, all_options
from runorder.tables.options.settings import Settings, is_name_list

_SINGLE = ("orders", "products", "operations", "frozen", "machines", "cleanings")
_MACHINE_SHEETS = {"machines", "lines", "production lines", "machine list", "line list", "work centers", "work centres"}
_SAMPLED_ROWS = 30
_LENGTHS = {"duration", "operations", "rate", "per_piece"}


def _role_by_name(sheet: Sheet) -> str | None:
    if sheet.role:
        return "calendar" if sheet.role in ("shifts", "stops") else sheet.role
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
    if fields_on(sheet, CHANGEOVER_FIELDS) >= {"from", "to", "time"} or says_pairs(sheet) or find_grid(sheet, least=2):
        return "changeovers"
    if fields_on(sheet, CALENDAR_FIELDS) >= {"from", "to", "days"}:
        return "calendar"
    return "products" if "product" in job and len(job) > 1 else None


def role_of(sheet: Sheet) -> str | None:
    is_machines = " ".join(plain_words(sheet.title)) in _MACHINE_SHEETS
    return _role_by_name(sheet) or _role_by_headers(sheet) or ("machines" if is_machines else None)


def assign_roles(sheets: Sequence[Sheet], settings: Settings, log: Log) -> dict[str, list[Sheet]]:
    """Return the sheets by role, and under "" the unused ones.

    A table that an option names replaces the workbook's own, but calendars add up.
    """
    filled = [sheet for sheet in sheets if any(cell != "" for row in sheet.rows for cell in row)]
    for sheet in filled if len(filled) > 1 else ():
        if role_of(_prepared(sheet, settings)) == "settings":
            settings.add_sheet(sheet)
    filled = [_prepared(sheet, settings) for sheet in filled]  # a settings sheet may say more about them
    roles: dict[str, list[Sheet]] = defaultdict(list)
    for sheet in filled:
        roles[(role_of(sheet) or "") if len(filled) > 1 else "orders"].append(sheet)
    roles[""] += roles.pop("none", [])
    roles.pop("settings", None)
    _describe(filled, roles, log)
    orders = _orders(filled, roles, settings, log, Place(sheets[0].place.file if sheets else "the workbook"))
    roles = defaultdict(list, {role: [s for s in found if s is not orders] for role, found in roles.items()})
    # A sheet that merely looks like a product list may be a summary, so it must add something.
    has = fields_on(orders, JOB_FIELDS)
    adding = [sheet for sheet in roles["products"] if _role_by_name(sheet) or fields_on(sheet, JOB_FIELDS) - has]
    roles[""] += [*roles["orders"], *(sheet for sheet in roles["products"] if sheet not in adding)]
    roles |= {"orders": [orders], "products": adding}
    for role in (name for name, option in all_options().items() if option.is_table and name in settings):
        if role not in ("calendar", "more_orders"):
            roles[""] += roles.pop(role, [])
        for _, source in settings.all(role):
            roles[role] += [] if is_name_list(role, source) else sheets_for(role, source, settings, log)
    _check_given(filled, roles, settings, log)
    if not roles["products"]:
        roles["products"] = _with_named_columns(roles[""], orders, settings)
        roles[""] = [sheet for sheet in roles[""] if sheet not in roles["products"]]
    for role in _SINGLE:
        roles[role] = [sheet for sheet in roles[role] if sheet.role] or roles[role]
        if len(found := [sheet for sheet in roles[role] if _role_by_name(sheet)] or roles[role]) > 1:
            names = quoted([sheet.title for sheet in found])
            answers = (answer(one.title, role=[f"{o.title}=none" for o in found if o is not one]) for one in found)
            log.ask(Place(found[0].place.file), f"{names} could each be the {role}. Say which.", (), answers)
        roles[role] = found[:1]
    for sheet in roles[""]:
        log.note(sheet.place, "Not used.")
        _offer_as_calendar(sheet, log)
    _describe(filled, roles, log)
    log.raise_faults()
    return roles


def _offer_as_calendar(sheet: Sheet, log: Log) -> None:
    """A sheet such as "Maintenance" may be a mere record, so it is not read unasked."""
    fields = fields_on(sheet, CALENDAR_FIELDS)
    if not sheet.role and ("date" in fields or fields >= {"from", "to"}) and (kind := TableWords(sheet).kind):
        label, role = ("as working time", "shifts") if kind == "shift" else ("as stops", "stops")
        answers = [answer(f"to read it {label}", role=f"{sheet.title}={role}")]
        log.offer(sheet.place, "it looks like a calendar, but is NOT USED.", (), answers)


def _describe(sheets: Sequence[Sheet], roles: Mapping[str, Sequence[Sheet]], log: Log) -> None:
    """Log each sheet's role, and samples from the columns of those that describe jobs."""
    role_by_sheet = {sheet: role for role, found in roles.items() for sheet in found}
    log.sheets = []
    for sheet in sheets:
        role, columns = role_by_sheet.get(sheet, "settings" if role_of(sheet) == "settings" else ""), []
        if role in ("orders", "products"):
            top = header_row(sheet, JOB_FIELDS)
            top = widest_row(sheet) if top is None else top
            for header, *cells in zip(*sheet.rows[top : top + _SAMPLED_ROWS], strict=True):
                samples = list(dict.fromkeys(filter(None, map(tidy, cells))))[:3]
                columns += [{"header": tidy(header), "samples": samples}] * bool(tidy(header))
        own = {"file": sheet.place.file, "sheet": sheet.place.sheet, "title": sheet.title, "columns": columns}
        log.sheets.append(own | {"role": sheet.role or role or "none"})


def _given_roles(settings: Settings) -> Iterator[tuple[Place, str, str]]:
    for place, name, role in settings.pairs("role"):
        yield place, name, "_".join(plain_words(str(role))) or "none"


def _is_called(sheet: Sheet, name: str) -> bool:
    file = sheet.place.file.replace("\\", "/").rpartition("/")[2]
    return fold(name) in map(fold, (sheet.title, file, f"{file}: {sheet.title}"))


def _prepared(sheet: Sheet, settings: Settings) -> Sheet:
    """Give a sheet the role and the columns that options name."""
    sheet.role = next(
        (role for _, name, role in _given_roles(settings) if _is_called(sheet, name) and role in ROLES), None
    )
    named = ((fold(field), fold(str(header))) for _, field, header in settings.pairs("column"))
    sheet.meanings |= {header: field for field, header in named if field in SHARED_FIELDS}
    sheet.meanings |= {fold(tidy(header)): "" for _, header in settings.all("ignore_column")}
    return sheet


def _check_given(sheets: Sequence[Sheet], roles: dict[str, list[Sheet]], settings: Settings, log: Log) -> None:
    known = [*sheets, *(sheet for found in roles.values() for sheet in found)]
    for place, name, role in _given_roles(settings):
        if role not in ROLES:
            log.fault(place, f"there is no role {quote(role)}. {suggest(role, ROLES)}")
        elif role != "none" and not any(_is_called(sheet, name) for sheet in known):
            log.fault(place, f"there is no sheet {quote(name)}. {suggest(name, [sheet.title for sheet in known])}")


def _with_named_columns(unused: Sequence[Sheet], orders: Sheet, settings: Settings) -> list[Sheet]:
    """The unused sheets that have a column which an option names and the orders lack. They describe the products."""
    named = {fold(str(header)) for _, field, header in settings.pairs("column") if fold(field) not in SHARED_FIELDS}
    missing = named - headers_on(orders) - {"", "none", "-"}
    return [sheet for sheet in unused if not sheet.role and missing & headers_on(sheet)] if missing else []


def sheets_for(role: str, source: object, settings: Settings, log: Log) -> list[Sheet]:
    """The sheets of a table that an option names."""
    sheets = [_prepared(one, settings) for one in load_sheets(source, role, settings.text("encoding"), log) if one.rows]
    if [sheet.role for sheet in sheets] == ["none"]:
        log.note(sheets[0].place, "Not used.")
        return []
    fitting = (
        sheets if len(sheets) == 1 else [one for one in sheets if role_of(one) in (role, role.removeprefix("more_"))]
    )
    if not fitting:
        answers = (answer(sheet.title, role=f"{sheet.title}={role}") for sheet in sheets)
        log.ask(settings.place(role), f"which sheet of this workbook holds the {role.replace('_', ' ')}?", (), answers)
    return fitting


def _orders(sheets: Sequence[Sheet], roles: dict[str, list[Sheet]], settings: Settings, log: Log, file: Place) -> Sheet:
    if (name := settings.text("sheet")) is not None:
        found = [sheet for sheet in sheets if fold(sheet.title) == fold(name)]
        if not found:
            log.fault(file, f"it has no sheet {quote(name)}. {suggest(name, [sheet.title for sheet in sheets])}")
    else:
        sheets = [sheet for sheet in sheets if sheet.role in (None, "orders")]
        found = [sheet for sheet in sheets if sheet.role]
        found = found or [sheet for sheet in roles["orders"] if _role_by_name(sheet) and fields_on(sheet, JOB_FIELDS)]
        found = found or roles["orders"] or [sheet for sheet in sheets if fields_on(sheet, JOB_FIELDS) & _LENGTHS]
        names = quoted([sheet.title for sheet in found or sheets])
        answers = [answer(sheet.title, sheet=sheet.title) for sheet in found or sheets]
        if len(found) > 1:
            log.ask(file, f"{names} could each hold the orders. Say which.", (), answers)
        elif not found:
            cure = "Say which it is." if sheets else "Check that it was saved."
            log.ask(file, f"no sheet looks like a list of orders. {cure}", (), answers)
    log.raise_faults()
    return found[0]
