"""Assigns each sheet its role: by the option that named its file, by its own name, or else by its headers."""

from collections.abc import Sequence

from runorder.model.errors import quote, quoted, suggest
from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.words import fold, plain_words, says
from runorder.tables.files.sources import load_sheets
from runorder.tables.formulas import SHEET
from runorder.tables.infer.given import Given
from runorder.tables.infer.grids import find_grid
from runorder.tables.infer.layout import fields_on, header_row, headers_on
from runorder.tables.log import Answer, Log, Place, answer
from runorder.tables.mapping import CALENDAR_ROLES, FIELDS, SINGLE_ROLES, name_of
from runorder.tables.options import all_options
from runorder.tables.settings import Settings, is_name_list, is_table
from runorder.tables.vocabulary import (
    CALENDAR_FIELDS,
    CHANGEOVER_FIELDS,
    CLEANING_FIELDS,
    JOB_FIELDS,
    MACHINE_FIELDS,
    OPERATION_FIELDS,
    RESOURCE_FIELDS,
    ROUTE_FIELDS,
    SHEET_ROLES,
    fields_in,
)

_MACHINE_SHEETS = {"machines", "lines", "production lines", "machine list", "line list", "work centers", "work centres"}
ROUTING_SHEETS = "routing routings route routes arbeitsplan arbeitsplane roteiro roteiros rutas gamme gammes"
_RESOURCE_SHEETS = "moulds molds tools tooling dies fixtures tanks equipment crew crews setters operators werkzeuge"
NOTE_SHEETS = "notes readme help guide"
_NO_MACHINES = "week wk kw cw woche semana month day sheet orders order jobs rush old new open"
_STATE = {"free", "state", "speed"}
_LENGTHS = {"duration", "operations", "rate", "per_piece"}


def _is_filled(sheet: Sheet) -> bool:
    return any(cell != "" for row in sheet.rows for cell in row)


def _has_steps(sheet: Sheet) -> bool:
    """Whether its headers are a routing's. A table of operations has no machines, products or orders."""
    job, route = fields_on(sheet, JOB_FIELDS), fields_in(sheet.rows[header_row(sheet, JOB_FIELDS) - 1], ROUTE_FIELDS)
    is_placed = "machine" in job or "group" in route
    return "step" in route and (is_placed or bool(job & {"product", "quantity"} and job & _LENGTHS))


def role_by_name(sheet: Sheet) -> str | None:
    title = sheet.title
    if says(title, NOTE_SHEETS):
        return None
    if says(title, "cost costs") and says(title, "changeover changeovers setup setups"):
        return "changeover_costs"
    if says(title, "cleaning cleanings") and fields_on(sheet, CLEANING_FIELDS) & {"limit", "counts", "resets_setup"}:
        return "cleanings"
    if says(title, f"{ROUTING_SHEETS} operations steps vorgange") and (not sheet.rows or _has_steps(sheet)):
        return "routing" if sheet.rows or says(title, ROUTING_SHEETS) else "operations"
    if not any(says(title, names) for names in SHEET_ROLES.values()) and (
        says(title, "resources ressourcen recursos ressources risorse")
        or (says(title, _RESOURCE_SHEETS) and fields_on(sheet, RESOURCE_FIELDS) & {"kind", "count"})
    ):
        return "resources"
    return next((role for role, names in SHEET_ROLES.items() if says(title, names)), None)


def role_by_headers(sheet: Sheet) -> str | None:
    job, pairs = fields_on(sheet, JOB_FIELDS), fields_on(sheet, CHANGEOVER_FIELDS)
    headers = " ".join(map(str, sheet.rows[header_row(sheet, CHANGEOVER_FIELDS) - 1][:20]))
    if _has_steps(sheet) and not job & {"due", "deadline"} and not ("id" in job and "quantity" in job):
        return "routing"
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
        self.given, self.said, self.attributes = Given(sheets, settings, log), set[Sheet](), dict[Sheet, str]()
        self.hidden: dict[Sheet, str | None] = {}  # those that are not loaded, with the role that each is named for
        filled = [sheet for sheet in sheets if _is_filled(sheet)]
        others = self._unhidden(sheets)
        for sheet in [*(filled if len(filled) > 1 else ()), *others]:
            if (self.given.role(sheet) or role_by_name(sheet)) == "settings":
                settings.add_sheet(sheet)
                self.given = Given(sheets, settings, log)  # it may have said more
        is_only = len(filled) == 1 and not any(self._role(one) == "orders" for one in others)
        self.found = {sheet: "orders" if is_only else self._role(sheet) for sheet in filled}
        self.found |= {sheet: self._role(sheet) for sheet in others}
        self._file = Place(sheets[0].place.file if sheets else "the workbook")

    def _unhidden(self, sheets: Sequence[Sheet]) -> list[Sheet]:
        """Load those hidden sheets of their workbooks that an option names."""
        wanted, known = list[Sheet](), {one.place for one in self.hidden}
        for place, load in {place: load for sheet in sheets for place, load in sheet.hidden.items()}.items():
            sheet = Sheet(place, [], is_alone=False)
            role = self.given.role(sheet, is_hidden=True)
            if role not in (None, "none") or fold(sheet.title) == fold(self._settings.text("sheet") or ""):
                wanted += filter(_is_filled, [load()])
            elif place not in known:
                words = " ".join(plain_words(sheet.title))
                named = "machines" if words in _MACHINE_SHEETS else "cleanings" if says(words, "cleanings") else None
                self.hidden[sheet] = None if role else role_by_name(sheet) or named
        return wanted

    def _role(self, sheet: Sheet) -> str:
        if role := self.given.role(sheet):
            self.said.add(sheet)
        return role or role_by_name(sheet) or role_by_headers(sheet) or "none"

    def having(self, *roles: str) -> list[Sheet]:
        return [sheet for sheet, role in self.found.items() if role in roles]

    def answer(self, sheet: Sheet, role: str, label: str = "") -> Answer:
        name = name_of(sheet, [*self.found, *self.hidden])
        return answer(label or name, role=f"{name}={role}")

    def settle(self) -> None:
        """Pick the orders, add the tables of the options, and leave one sheet in each role that takes only one."""
        orders = self._orders()
        has = fields_on(orders, JOB_FIELDS)
        # A sheet that merely looks like a product list may be a summary, so it must add something.
        for sheet in self.having("products"):
            if not (sheet in self.said or role_by_name(sheet) or fields_on(sheet, JOB_FIELDS) - has):
                self._drop([sheet])
        self.found |= {**dict.fromkeys(self.having("orders"), "none"), orders: "orders"}
        for role in (name for name, option in all_options().items() if option.is_table and name in self._settings):
            self._drop([] if role in ("calendar", "more_orders") else self.having(role))
            for _, source in self._settings.all(role):
                self._add([] if is_name_list(role, source) else self._load(source, role), role)
        for _, name, value in self._settings.pairs("change_of"):
            if is_table(value):
                self.attributes |= dict.fromkeys(self._add(self._load(value, "changeovers"), "changeovers"), name)
        self._drop_copies()
        self._ask_about_hidden()
        self.given.check_roles(list(self.found))
        if not self.having("products", "routing") and (missing := self.given.job_headers() - headers_on(orders)):
            unused = (sheet for sheet in self.having("none") if sheet not in self.said)
            self.found |= {sheet: "products" for sheet in unused if missing & headers_on(sheet)}
        for role in SINGLE_ROLES:
            found = self.having(role)
            best = [one for one in found if one in self.said] or list(filter(role_by_name, found)) or found
            if best[1:]:
                names = {one: name_of(one, list(self.found)) for one in best}
                answers = (answer(names[one], role=[f"{names[o]}=none" for o in best if o is not one]) for one in best)
                self._log.ask(self._file, f"{quoted(names.values())} could each be the {role}. Say which.", (), answers)
            self.found |= {sheet: "none" for sheet in found if sheet is not best[0]}
        self.given.bind(self.found)

    def _drop_copies(self) -> None:
        """Two options may name one workbook. A sheet then stays only once for each use."""
        uses = set[tuple[Place, str, str | None]]()
        for sheet, role in sorted(self.found.items(), key=lambda item: item[1] == "none"):
            use = (sheet.place, role, self.attributes.get(sheet))
            if sheet.place.sheet and (use in uses or (role == "none" and any(one[0] == sheet.place for one in uses))):
                del self.found[sheet]
            uses.add(use)

    def _ask_about_hidden(self) -> None:
        for sheet, named in self.hidden.items():
            role, self.found[sheet] = "more_orders" if named == "orders" else named, "none"
            self._log.note(sheet.place, "The sheet is hidden.")
            # A table that is in plain sight, or that an option names, stands in its place.
            if role and not (
                self.having(role) and (role in SINGLE_ROLES or (role in self._settings and role != "calendar"))
            ):
                answers = [
                    self.answer(sheet, role, f"yes, as the {role.replace('_', ' ')}"),
                    self.answer(sheet, "none", "no"),
                ]
                self._log.ask(sheet.place, "it is hidden. Is it to be used?", (), answers)

    def _drop(self, sheets: Sequence[Sheet]) -> None:
        self.found |= dict.fromkeys(sheets, "none")
        self.said.update(sheets)

    def _load(self, source: object, role: str) -> list[Sheet]:
        sheets = load_sheets(source, role, self._settings.text("encoding"), self._log)
        return [*(one for one in sheets if one.rows), *self._unhidden(sheets)]

    def _add(self, sheets: Sequence[Sheet], role: str) -> list[Sheet]:
        """Give this role to those of an option's sheets that fit it."""
        kin, fitting = CALENDAR_ROLES if role == "calendar" else (role, role.removeprefix("more_")), []
        for sheet in sheets:
            own = self._role(sheet) if sheets[1:] else self.given.role(sheet) or role
            is_used = own in kin or (own != "none" and not sheets[1:])
            self.found[sheet] = (own if own in CALENDAR_ROLES and own in kin else role) if is_used else "none"
            fitting += [sheet] * is_used
            if is_used or not sheets[1:] or own in ("orders", "settings"):
                self.said.add(sheet)
            elif sheet in self.said and own in FIELDS:
                self.found[sheet] = own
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
            found = found or [one for one in self.having("orders") if role_by_name(one) and fields_on(one, JOB_FIELDS)]
            found = found or self.having("orders") or self.having("more_orders")[:1]
            found = found or [one for one in sheets if fields_on(one, JOB_FIELDS) & _LENGTHS]
        answers = [self.answer(one, "orders") for one in found or sheets]
        if len(found) > 1:
            names = [name_of(sheet, list(self.found)) for sheet in found]
            answers = answers if not self.said.issuperset(found) else [answer(one, sheet=one) for one in names]
            text = f"{quoted(names)} could each hold the orders. Say which."
            log.ask(self._file, text, (), [*self._all_of(found, names), *answers])
        elif not found and name is None:
            cure = "Say which it is." if sheets else "Check that it was saved."
            answers += [self.answer(one, "orders") for one, role in self.hidden.items() if role == "orders"]
            log.ask(self._file, f"no sheet looks like a list of orders. {cure}", (), answers)
        log.raise_faults()
        if name is not None:
            self.said.update(self.having("orders"))
        return found[0]

    def _all_of(self, sheets: Sequence[Sheet], names: Sequence[str]) -> list[Answer]:
        """The answers that plan the orders of all these sheets."""
        if not self.said.isdisjoint(sheets):  # their roles are taken
            return []
        roles = [f"{names[0]}=orders", *(f"{name}=more_orders" for name in names[1:])]
        answers = [answer("all of them", role=roles)]
        if not any(says(one.title, _NO_MACHINES) or "machine" in fields_on(one, JOB_FIELDS) for one in sheets):
            label = "all of them, each on the machine that its sheet is named for"
            is_likely = all(says(one.title, "line machine press") for one in sheets)
            answers.insert(not is_likely, answer(label, role=roles, column=f"orders: machine={SHEET}"))
        return answers
