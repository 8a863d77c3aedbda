"""The steps from sheets to their mapping. Each builds on the fields that those before it found."""

from typing import Any

from runorder.model.errors import quote, suggest
from runorder.model.limits import MOST_JOBS, MOST_ORDER_ROWS, too_many
from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.table import Table, with_role
from runorder.tables.cells.words import fold, named_in, says
from runorder.tables.infer import jobs, machines, resources, routes
from runorder.tables.infer.calendars import infer_calendar
from runorder.tables.infer.changeovers import infer_changeovers
from runorder.tables.infer.contents import content
from runorder.tables.infer.continuation import find_continued_rows
from runorder.tables.infer.durations import DurationDoubts
from runorder.tables.infer.evidence.asking import ask_about_columns
from runorder.tables.infer.evidence.facts import Facts
from runorder.tables.infer.fields import candidates, suggest_fields, usual_field
from runorder.tables.infer.layout import header_row, is_data, key_column, lay_out, tell_of_rows
from runorder.tables.infer.names import NearNames, changeover_names, names_in
from runorder.tables.infer.roles import Roles
from runorder.tables.infer.small_tables import Known, SmallTables
from runorder.tables.infer.unit_columns import UnitColumns, ask_about_formulas, read_headers
from runorder.tables.infer.unused_sheets import ask_about_unused
from runorder.tables.log import Place
from runorder.tables.machine_names import MachineNames, Names
from runorder.tables.mapping import (
    CALENDAR_ROLES,
    CHANGEOVER_ROLES,
    FIELDS,
    JOB_ROLES,
    MAIN_ROLES,
    USED,
    mapping_of,
    set_scopes,
)
from runorder.tables.parsers import Cells
from runorder.tables.vocabulary import VOCABULARIES

_NAMES = {"cleanings": "name", "operations": "operation"}  # the field of a first column of text


class Inference:
    """It logs questions and faults, and may raise them. `mapping` gives what was found up to then."""

    def __init__(self, roles: Roles, cells: Cells) -> None:
        self._roles, self._given, self._cells, self._log = roles, roles.given, cells, cells.log
        self._tables: list[Table] = []  # the orders come first, and the products second
        self._resources = Names()

    def _having(self, *roles: str) -> list[Table]:
        return with_role(self._tables, *roles)

    def mapping(self) -> list[dict[str, Any]]:
        tables = {table.sheet: table for table in self._tables if table.role != "none"}
        return [
            mapping_of(
                tables.get(sheet) or Table(sheet, [], [], role=role), sheet in self._roles.said, bool(self._log.faults)
            )
            for sheet, role in self._roles.found.items()
        ]

    def run(self) -> None:
        self._roles.settle()
        self._lay_out()
        self._find_keys()
        self._log.raise_faults()
        names, known = self._find_fields()
        for table in self._tables:
            tell_of_rows(table, self._log)
        if not self._cells.is_exact:
            self._ask(names, known)
        self._log.raise_faults()

    def _lay_out(self) -> None:
        order, given = [*MAIN_ROLES, *FIELDS], self._given
        for sheet in sorted(self._roles.having(*FIELDS), key=lambda one: order.index(self._roles.found[one])):
            self._tables.append(self._table(sheet, self._roles.found[sheet]))
        self._log.raise_faults()
        orders, given.job_tables = self._tables[0], self._having(*MAIN_ROLES)
        headers = [column.header for column in orders.columns]
        if headers[:3] == ["#", "Step", "Job"] or headers[:4] == ["Machine", "#", "Step", "Job"]:
            text = "this is a dispatch list. Give the orders here; replan and check take it second."
            self._log.fault(orders.sheet.place, text)
        for table in self._tables:
            given.apply(table)
        set_scopes(self._tables)

    def _table(self, sheet: Sheet, role: str) -> Table:
        if (
            role in JOB_ROLES
            and len(sheet.rows) > MOST_ORDER_ROWS
            and (rows := sum(map(any, sheet.rows))) > MOST_ORDER_ROWS
        ):
            cure = f"Export fewer: a plan has at most {MOST_JOBS:,} jobs."
            self._log.fault(sheet.place, f"{too_many(rows, 'rows', MOST_ORDER_ROWS)} {cure}")
            self._log.raise_faults()
        entry, vocabulary = self._given.entry(sheet), VOCABULARIES[role]
        top = min(entry.header_row or header_row(sheet, vocabulary, self._given.headers()), len(sheet.rows))
        table = lay_out(sheet, top, self._cells.is_exact, key_column(sheet, top, vocabulary))
        table.role, table.machine, table.is_entered = role, entry.machine, sheet in self._roles.entered
        table.attribute = self._roles.attributes.get(sheet, entry.attribute)
        is_named = self._given.headers() or any(usual_field(column, table) for column in table.columns)
        if role not in CHANGEOVER_ROLES and is_data(sheet.rows[top - 1]) and not is_named and role != "products":
            self._log.fault(sheet.place, "it has no headers. Put a row with the columns' names above the data.")
        return table

    def _named_by_options(self) -> list[tuple[Place, str]]:
        """The headers of the filters and of the attributes."""
        settings = self._cells.settings
        return [one[:2] for one in settings.filters()] + [one[:2] for one in settings.pairs("change_of")]

    def _find_keys(self) -> None:
        """The columns that tie the tables together: products and machines."""
        cells, orders = self._cells, self._tables[0]
        for products in self._having("products"):
            jobs.infer_product_keys(orders, products, cells)
        headers = [column.header for table in self._having(*JOB_ROLES) for column in table.columns]
        for place, header in self._named_by_options():
            if not any(table.named(header) for table in self._having(*JOB_ROLES)):
                self._log.fault(place, f"there is no column {quote(header)}. {suggest(header, headers)}")
        free = [
            column.header
            for table in self._given.job_tables
            for column in table.columns
            if not usual_field(column, table)
        ]
        self._resources = resources.name_resources(self._tables, self._roles, cells)
        self._tables = self._having(*FIELDS)
        for table in self._tables:
            resources.name_needs(table, self._resources, cells)
            if table.role in JOB_ROLES and table.columns:
                routes.name_steps(table, self._tables, cells)
        for number, table in enumerate(self._tables):
            if table.role in CHANGEOVER_ROLES:
                self._tables[number] = infer_changeovers(
                    table, free * (table.role == "changeovers"), self._given, cells
                )
            elif table.role != "machines" and "machine" in FIELDS[table.role]:
                suggest_fields(table, ["machine"], self._log)
        self._given.check_columns(self._tables)
        for table in self._having("machines"):
            machines.name_machine_columns(table, self._tables, cells)
            machines.check_machine_table(table, self._tables, self._roles, cells)
            self._roles.found[table.sheet] = table.role
        self._tables = self._having(*FIELDS)
        set_scopes(self._tables)

    def _find_fields(self) -> tuple[MachineNames, Known]:
        cells, main, names = self._cells, self._given.job_tables, MachineNames(self._tables, self._cells)
        known = names.listed | {
            key: name for key, name in names.in_tables(self._tables).items() if key not in names.listed
        }
        for table in self._having(*JOB_ROLES):
            machines.assign_wide_columns(table, known.values(), cells)
            if table.role == "more_orders":
                jobs.adopt_meanings(table, main[0])
            if table.role == "routing":
                routes.infer_routing_keys(table, main, cells)
            jobs.infer_fields(table, main, cells)
            if table.role == "orders" or (table.role == "more_orders" and main[0].has("id")):
                jobs.infer_id(table, cells)
        routing = routes.routing_of(self._tables)
        titles = [*known.values(), *self._resources.values(), *(names.groups if routing else ())]
        for table in (
            self._having(*CHANGEOVER_ROLES, *CALENDAR_ROLES) if len(titles) > 1 else ()
        ):  # else it says nothing
            table.machine = table.machine or named_in(table.sheet.title, titles)
        for table in self._having(*JOB_ROLES):
            routes.infer_step_fields(table, self._tables, cells)
        if routing:
            routes.infer_stage_families(self._tables, routing, cells)
        pairs = [table for table in self._having("changeovers") if not table.attribute]
        families = {key for table in pairs for key in map(cells.key, changeover_names(table, cells).values())}
        are_jobs = any(
            says(one.header, "job jobs order wo auftrag") for table in pairs for one in table.all("from", "to")
        )
        jobs.infer_family([one for one in main if one.role != "routing"], families, are_jobs, cells)
        for table in self._having("more_orders"):
            jobs.adopt_meanings(table, main[0])
            jobs.adopt_family(table, main[0], cells)
        products = names_in((one for table in main for one in table.all("product", "family")), cells)
        for table in self._tables:
            self._find_own_fields(table, products)
        named = [header for _, header in self._named_by_options()]
        for table in self._having("changeovers"):
            named += [*filter(None, [table.attribute]), *names_in(table.all("attribute"), cells).values()]
        for column in (
            one for table in self._having(*JOB_ROLES) for header in named for one in table.named(header)[:1]
        ):
            column.field = column.field or USED
        for table in self._having(*JOB_ROLES) if len(known) > 1 or self._resources else ():
            resources.name_equipment(table)
        if any(table.has("equipment") for table in self._tables):  # a calendar's mould is then known as no machine
            names = MachineNames(self._tables, cells)
            known = {key: name for key, name in known.items() if key not in names.resources}
        if routing:
            routes.place_at_steps(self._tables, routing, names, cells)
        self._given.apply_units(self._tables)
        for table in self._tables:
            read_headers(table)
            if not cells.is_exact:
                UnitColumns(table, cells).assign()
            if not cells.is_exact and table.role in ("orders", "more_orders"):
                jobs.skip_rows_without_fields(table)
                find_continued_rows(table)
        others = {key for one in main[0].all("id") for key in one.keys} | {
            fold(c.header) for t in main for c in t.columns
        }
        return names, Known(known, {*products, *map(fold, families)}, others)

    def _find_own_fields(self, table: Table, products: dict[str, str]) -> None:
        cells, main = self._cells, self._given.job_tables
        if table.role in JOB_ROLES:
            jobs.settle_fields(table, main, cells)
        elif table.role in CALENDAR_ROLES:
            infer_calendar(table, self._roles, cells)
        elif table.role not in (*CHANGEOVER_ROLES, "resources"):
            if table.role == "machines":
                headers = fold(" ".join(column.header for column in table.columns))
                machines.assign_wide_columns(table, [name for key, name in products.items() if key in headers], cells)
                machines.infer_machine_fields(table, main)
            suggest_fields(table, FIELDS[table.role], self._log)
            first, field = table.columns[:1], _NAMES.get(table.role)
            if field and not table.has(field) and first and first[0] in table.unread() and content(first[0]) == "text":
                table.assign(first[0], field)

    def _ask(self, names: MachineNames, known: Known) -> None:
        cells, main = self._cells, self._given.job_tables
        NearNames(self._tables, names, cells).ask()
        if not self._log.faults:
            machines.ask_about_machine_names(self._tables, names, cells)
        for column in (one for table in main for one in table.all("release", "due") if not cells.wall):
            cells.moments(column.taking(range(min(1, len(column.cells)))))  # so that a missing start is asked for now
        small, durations = SmallTables(self._tables, names, known, cells), DurationDoubts(self._tables, cells)
        for table in self._tables:
            machines.ask_about_states(table, cells)
            ask_about_formulas(table, main[1:], cells)
            if table.role not in JOB_ROLES:
                small.ask(table)
        ask_about_unused(self._tables, self._roles, known, self._log)
        if not durations.are_known:
            if not any(fault.answers for fault in self._log.faults):
                unused = [one for one in self._roles.having("none") if one not in self._roles.said and not main[1:]]
                label = "the sheet {} has the products' times"
                durations.ask_for_a_source(
                    [self._roles.answer(one, "products", label.format(one.title)) for one in unused]
                )
            return
        routes.ask_about_routing(self._tables, self._roles, cells)
        durations.ask()
        asked = {fault.place for fault in self._log.faults}
        facts = Facts(self._tables, names, known.machines, durations, cells)
        for table in self._having(*JOB_ROLES):
            own = (one for one in table.unread() if table in main or not main[0].named(one.header))
            columns = [one for one in own if one.place not in asked and not candidates(table, "family").count(one)]
            ask_about_columns(table, columns, facts)
