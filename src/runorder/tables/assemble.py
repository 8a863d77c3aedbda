"""Assembles a problem from sheets and reading options."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from runorder.formats.disk import naming
from runorder.model.errors import quote, suggest
from runorder.model.limits import MOST_JOBS, too_many
from runorder.model.problem import Problem
from runorder.tables.calendars.calendar import read_calendar
from runorder.tables.calendars.load import tell_of_load
from runorder.tables.calendars.shifts import weekly_downtime
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.vocabulary import JOB_FIELDS, field_of
from runorder.tables.changeovers.families import FamilyBuilder
from runorder.tables.changeovers.times import ANY, ChangeoverReader, Times
from runorder.tables.files.sheet import TABLE_FILES
from runorder.tables.files.sources import load_sheets
from runorder.tables.log import Log, Place
from runorder.tables.options.profile import read_profile
from runorder.tables.options.settings import Settings, one_cell
from runorder.tables.orders import rules
from runorder.tables.orders.carried import carry_columns
from runorder.tables.orders.jobs import JobReader, Row, merge_repeats, resolve_names
from runorder.tables.orders.order_list import Orders
from runorder.tables.roles import assign_roles, sheets_for


class Tables:
    """The loaded sheets, each with its role assigned, and the order list among them."""

    def __init__(self, sources: Sequence[object], options: Mapping[str, Any], log: Log) -> None:
        self._log, self._settings = log, Settings(log)
        self._settings.add(options)
        if profile := options.get("profile"):
            self._settings.add(read_profile(Path(profile)), str(profile))
        log.raise_faults()
        encoding = self._settings.text("encoding")
        sheets = [sheet for source in sources for sheet in load_sheets(source, "orders", encoding, log)]
        self._roles = assign_roles(sheets, self._settings, log)
        self._cells = Cells(self._settings, log)
        for sheet in sheets:
            sheet.is_exact = self._cells.is_exact
        products = next(iter(self._roles["products"]), None)
        self.orders = Orders(self._roles["orders"][0], self._roles["more_orders"], products, self._cells)

    def machines(self) -> list[str]:
        """Return the machines that the orders name, or none if the options pick one."""
        return [] if self.orders.machine else self.orders.machines()

    def problem(self) -> Problem:
        """Build the problem. Errors are collected and raised together, except where one prevents further reading."""
        orders, cells, log, roles = self.orders, self._cells, self._log, self._roles
        if log.headers[:3] == ["#", "Step", "Job"]:
            log.fault(orders.place, "this is a dispatch list. Give the orders here; replan and check take it second.")
            log.raise_faults()
        machine = orders.machine or next(iter(orders.machines()), None)
        times = self._changeover_tables(machine)
        orders.select(times[None].spellings if None in times else ())
        operations = {k: v for sheet in roles["operations"] for k, v in rules.read_operations(sheet, cells).items()}
        attributes = {name: table for name, table in times.items() if name is not None}
        values = [self._attribute(name, table) for name, table in attributes.items()]
        rows = JobReader(orders, cells, list(operations)).rows()
        rows = rules.limit_horizon(merge_repeats(rows, values, cells), cells)
        if len(rows) > MOST_JOBS:
            log.fault(orders.place, f"{too_many(len(rows), 'jobs', MOST_JOBS)} Give --due-before or --where.")
            log.raise_faults()
        ids = [row.job["id"] for row in rows]
        resolve_names(rows, "after", ids, orders, cells)
        resolve_names(rows, "operations", list(operations), orders, cells)
        families = FamilyBuilder(rows, times.get(None), log.mapping.get("family"), cells)
        data = {
            "objective": rules.read_objective(cells),
            "changeovers": families.from_attributes(attributes, values) if attributes else families.from_table(),
            "operations": operations,
            "cleaning": rules.read_cleaning(rows, operations, cells),
            "weight_activity": rules.read_activity(cells),
            "frozen": [step for one in roles["frozen"] for step in rules.read_frozen(one, ids, [*operations], cells)],
        }
        data["machine"] = self._machine(families.held)
        calendar = read_calendar(roles["calendar"], machine, cells)
        weekly = weekly_downtime(calendar, rows, data, cells) if calendar.shifts or calendar.breaks else []
        data["machine"]["downtime"] = [*calendar.stops, *weekly]
        self._check_rows(rows)
        carry_columns(orders, rows, cells)
        log.raise_faults()
        with naming(orders.place.file):
            problem = Problem.from_dict({**data, "clock": cells.clock, "jobs": [row.job for row in rows]})
        tell_of_load(problem, len(calendar.stops), log)
        return problem

    def _changeover_tables(self, machine: str | None) -> dict[str | None, Times]:
        reader = ChangeoverReader(self._cells, self.orders.units.get("changeovers"), machine)
        free = [header for header in self._log.headers if not field_of(header, JOB_FIELDS)]
        for sheet in self._roles["changeovers"]:
            reader.read(sheet, None, free)
        for place, name, value in self._settings.pairs("change_of"):
            if hasattr(value, "columns") or isinstance(value, Path) or str(value).lower().endswith(TABLE_FILES):
                for sheet in sheets_for("changeovers", value, self._settings, self._log):
                    reader.read(sheet, name)
            elif (time := self._cells.one(self._cells.lengths(one_cell(place, value)))) is not None:
                reader.tables.setdefault(name, Times(place)).pairs.setdefault(ANY, {})[ANY] = time
        return reader.tables

    def _attribute(self, name: str, times: Times) -> list[str | None]:
        if column := self.orders.attribute(name):
            return self._cells.names(column)
        self._log.fault(times.place, f"the orders have no column {quote(name)}. {suggest(name, self._log.headers)}")
        return [None] * len(self.orders.table.rows)

    def _machine(self, family: str | None) -> dict[str, Any]:
        cells, column = self._cells, self._settings.column
        return {
            "start": max(0, cells.one(cells.moments(column("machine_free"))) or 0),
            "family": family,
            "tool": cells.one(cells.names(column("machine_tool"))),
            "setup_needs_job": bool(cells.one(cells.flags(column("setup_needs_job")))),
        }

    def _check_rows(self, rows: Sequence[Row]) -> None:
        for row in rows:
            if row.job.get("deadline", 0) < 0:
                cure = "Move it, or give --column deadline=none."
                self._log.fault(row.place, f"its hard deadline is before the start of the plan. {cure}")
            if len(set(names := row.job.get("operations", ()))) < len(names):
                self._log.fault(row.place, "it lists an operation twice. List each once.")
        if not rows:
            self._log.warnings.append(f"{Place(*self.orders.place[:2])}: there are NO ORDERS to plan.")


def read_sheets(sources: Sequence[object], options: Mapping[str, Any], log: Log) -> Problem:
    return Tables(sources, options, log).problem()
