"""Assigns each sheet its role: by the option that named its file, by its own name, or else by its headers."""

from collections.abc import Sequence

from runorder.model.errors import quote, quoted, suggest
from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.words import fold, plain_words, says
from runorder.tables.files.sources import load_sheets
from runorder.tables.infer.given import Given
from runorder.tables.infer.grids import find_grid
from runorder.tables.infer.layout import fields_on, header_row, headers_on
from runorder.tables.log import Answer, Log, Place, answer
from runorder.tables.mapping import CALENDAR_ROLES, SINGLE_ROLES, name_of
from runorder.tables.options import all_options
from runorder.tables.settings import Settings, is_name_list, is_table
from runorder.tables.vocabulary import (
    CALENDAR_FIELDS,
    CHANGEOVER_FIELDS,
    CLEANING_FIELDS,
    JOB_FIELDS,
    MACHINE_FIELDS,
    OPERATION_FIELDS,
    SHEET_ROLES,
)

_MACHINE_SHEETS = {"machines", "lines", "production lines", "machine list", "line list", "work centers", "work centres"}
NOTE_SHEETS = "notes readme help guide"
_STATE = {"free", "state", "speed"}
_LENGTHS = {"duration", "operations", "rate", "per_piece"}


def _role_by_name(sheet: Sheet) -> str | None:
    title = sheet.title
    if says(title, NOTE_SHEETS):
        return None
    if says(title, "cost costs") and says(title, "changeover changeovers setup setups"):
        return "changeover_costs"
    if says(title, "cleaning cleanings") and fields_on(sheet, CLEANING_FIELDS) & {"limit", "counts", "resets_setup"}:
        return "cleanings"
    return next((role for role, names in SHEET_ROLES.items() if says(title, names)), None)


def role_by_headers(sheet: Sheet) -> str | None:
    job, pairs = fields_on(sheet, JOB_FIELDS), fields_on(sheet, CHANGEOVER_FIELDS)
    headers = " ".join(map(str, sheet.rows[header_row(sheet, CHANGEOVER_FIELDS) - 1][:20]))
    if fields_on(sheet, OPERATION_FIELDS) >= {"operation", "setup", "duration"} and not job & {"product", "due"}:
        return "operations"
    if job & {"id", "due", "deadline"} and job & {*_LENGTHS, "quantity", "product"}:
        return "orders"
    is_machines = " ".join(plain_words(sheet.title)) in _MACHINE_SHEETS
    says_pairs = all(says(headers, words) for words in ("from previous", "to next", "changeover setup"))
    is_calendar = fields_on(sheet, CALENDAR_FIELDS) >= {"from", "to", "days"}
    if says_pairs or (pairs >= {"from", "to", "time"} and not is_calendar) or find_grid(sheet, least=2):
        return "changeovers"
    if is_calendar:
        return "calendar"
    if "product" in job and len(job) > 1 and not (is_machines and fields_on(sheet, MACHINE_FIELDS) & _STATE):
        return "products"
    return "machines" if is_machines else None


class Roles:
    """`found` has every sheet's role. `said` holds those whose role, or lack of one, the user has decided.

    A table that an option names replaces the workbook's own, but calendars and more orders add up.
    """

    def __init__(self, sheets: Sequence[Sheet], settings: Settings, log: Log) -> None:
        self._settings, self._log, self.entered = settings, log, set[Sheet]()
        filled = [sheet for sheet in sheets if any(cell != "" for row in sheet.rows for cell in row)]
        self.given, self.said, self.attributes = Given(settings, log), set[Sheet](), dict[Sheet, str]()
        for sheet in filled if len(filled) > 1 else ():
            if (self.given.role(sheet) or _role_by_name(sheet)) == "settings":
                settings.add_sheet(sheet)
        self.given = Given(settings, log)  # a settings sheet may have said more
        self.found = {sheet: self._role(sheet) if len(filled) > 1 else "orders" for sheet in filled}
        self._file = Place(sheets[0].place.file if sheets else "the workbook")

    def _role(self, sheet: Sheet) -> str:
        if role := self.given.role(sheet):
            self.said.add(sheet)
        return role or _role_by_name(sheet) or role_by_headers(sheet) or "none"

    def having(self, *roles: str) -> list[Sheet]:
        return [sheet for sheet, role in self.found.items() if role in roles]

    def answer(self, sheet: Sheet, role: str, label: str = "") -> Answer:
        name = name_of(sheet, list(self.found))
        return answer(label or name, role=f"{name}={role}")

    def settle(self) -> None:
        """Pick the orders, add the tables of the options, and leave one sheet in each role that takes only one."""
        orders = self._orders()
        has = fields_on(orders, JOB_FIELDS)
        # A sheet that merely looks like a product list may be a summary, so it must add something.
        for sheet in self.having("products"):
            if not (sheet in self.said or _role_by_name(sheet) or fields_on(sheet, JOB_FIELDS) - has):
                self._drop([sheet])
        self.found |= {**dict.fromkeys(self.having("orders"), "none"), orders: "orders"}
        for role in (name for name, option in all_options().items() if option.is_table and name in self._settings):
            self._drop([] if role in ("calendar", "more_orders") else self.having(role))
            for _, source in self._settings.all(role):
                self._add([] if is_name_list(role, source) else self._load(source, role), role)
        for _, name, value in self._settings.pairs("change_of"):
            if is_table(value):
                self.attributes |= dict.fromkeys(self._add(self._load(value, "changeovers"), "changeovers"), name)
        self.given.check_roles(list(self.found))
        if not self.having("products") and (missing := self.given.job_headers() - headers_on(orders)):
            unused = (sheet for sheet in self.having("none") if sheet not in self.said)
            self.found |= {sheet: "products" for sheet in unused if missing & headers_on(sheet)}
        for role in SINGLE_ROLES:
            found = self.having(role)
            best = [one for one in found if one in self.said] or list(filter(_role_by_name, found)) or found
            if best[1:]:
                names = {one: name_of(one, list(self.found)) for one in best}
                answers = (answer(names[one], role=[f"{names[o]}=none" for o in best if o is not one]) for one in best)
                self._log.ask(self._file, f"{quoted(names.values())} could each be the {role}. Say which.", (), answers)
            self.found |= {sheet: "none" for sheet in found if sheet is not best[0]}

    def _drop(self, sheets: Sequence[Sheet]) -> None:
        self.found |= dict.fromkeys(sheets, "none")
        self.said.update(sheets)

    def _load(self, source: object, role: str) -> list[Sheet]:
        return [one for one in load_sheets(source, role, self._settings.text("encoding"), self._log) if one.rows]

    def _add(self, sheets: Sequence[Sheet], role: str) -> list[Sheet]:
        """Give this role to those of an option's sheets that fit it."""
        kin, fitting = CALENDAR_ROLES if role == "calendar" else (role, role.removeprefix("more_")), []
        for sheet in sheets:
            own = self._role(sheet) if sheets[1:] else self.given.role(sheet) or role
            is_used = own in kin or (own != "none" and not sheets[1:])
            self.found[sheet] = (own if own in CALENDAR_ROLES and own in kin else role) if is_used else "none"
            fitting += [sheet] * is_used
        self.said.update(sheets)
        self.entered.update(fitting if role == "more_orders" else ())
        if sheets[1:] and not fitting:
            text = f"which sheet of this workbook holds the {role.replace('_', ' ')}?"
            self._log.ask(self._settings.place(role), text, (), (self.answer(sheet, role) for sheet in sheets))
        return fitting

    def _orders(self) -> Sheet:
        sheets, log = list(self.found), self._log
        if (name := self._settings.text("sheet")) is not None:
            found = [sheet for sheet in sheets if fold(name) in (fold(sheet.title), fold(name_of(sheet, sheets)))]
            if not found:
                log.fault(self._file, f"it has no sheet {quote(name)}. {suggest(name, [s.title for s in sheets])}")
        else:
            sheets = [sheet for sheet in sheets if sheet not in self.said or self.found[sheet] == "orders"]
            found = [sheet for sheet in sheets if sheet in self.said]
            found = found or [one for one in self.having("orders") if _role_by_name(one) and fields_on(one, JOB_FIELDS)]
            found = found or self.having("orders") or [one for one in sheets if fields_on(one, JOB_FIELDS) & _LENGTHS]
        names = [name_of(sheet, list(self.found)) for sheet in found or sheets]
        answers = [answer(one, sheet=one) for one in names]
        if len(found) > 1:
            log.ask(self._file, f"{quoted(names)} could each hold the orders. Say which.", (), answers)
        elif not found and name is None:
            cure = "Say which it is." if sheets else "Check that it was saved."
            log.ask(self._file, f"no sheet looks like a list of orders. {cure}", (), answers)
        log.raise_faults()
        if name is not None or found[0] in self.said:
            self.said.update(self.having("orders"))
        return found[0]
