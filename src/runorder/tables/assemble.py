"""Assembles a problem from sheets and reading options."""

import gc
from collections.abc import Collection, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from runorder.formats.disk import naming
from runorder.model.limits import MOST_ASSIGNMENTS, MOST_JOBS, too_many, too_many_assignments
from runorder.model.machines import plant_of
from runorder.model.problem import Problem, with_context
from runorder.model.rules import family_of
from runorder.tables.calendars.by_machine import add_downtime
from runorder.tables.calendars.load import tell_of_load
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.words import fold
from runorder.tables.changeovers.by_machine import ChangeoverTables
from runorder.tables.changeovers.families import User
from runorder.tables.files.sheet import Sheet
from runorder.tables.files.sources import load_sheets
from runorder.tables.log import Log, Place
from runorder.tables.machines.assignment import Assignment
from runorder.tables.machines.choice import MachineChoice
from runorder.tables.options.profile import read_profile
from runorder.tables.options.settings import Settings
from runorder.tables.orders import rules
from runorder.tables.orders.carried import carry_columns
from runorder.tables.orders.cleanings import CleaningReader
from runorder.tables.orders.durations import Durations
from runorder.tables.orders.jobs import JobReader, Row, merge_repeats, resolve_names
from runorder.tables.orders.lots import cut_into_lots
from runorder.tables.orders.order_list import Orders
from runorder.tables.orders.parts import name_parts
from runorder.tables.orders.questions import offer_other_readings
from runorder.tables.plausibility import question_result
from runorder.tables.roles import assign_roles


class Tables:
    """The loaded sheets, each with its role assigned, and the order list among them."""

    def __init__(
        self, sources: Sequence[object], options: Mapping[str, Any], log: Log, families: Collection[str] = ()
    ) -> None:
        """`families` are made of attributes, and get changeovers even if no order has them."""
        self._options, self._families = options, families
        self._log, self._settings = log, Settings(log)
        self._settings.add(options)
        if profile := options.get("profile"):
            self._settings.add(read_profile(Path(profile)), str(profile))
        log.raise_faults()
        encoding = self._settings.text("encoding")
        sheets = [sheet for source in sources for sheet in load_sheets(source, "orders", encoding, log)]
        self._sheets = sheets
        self._roles = assign_roles(sheets, self._settings, log)
        self._cells = Cells(self._settings, log)
        for sheet in sheets:
            sheet.is_exact = self._cells.is_exact
        self.orders = Orders(self._roles, self._cells)

    def machines(self) -> list[str]:
        """Return the machines whose orders can be planned apart, or none if the options pick one."""
        choice = MachineChoice(self.orders, self._roles, self._cells)
        return list(choice.of_orders.values()) if "machine" not in self._settings and choice.can_be_split() else []

    def problem(self) -> Problem:
        """Build the problem. Errors are collected and raised together, except where one prevents further reading."""
        orders, cells, log, roles = self.orders, self._cells, self._log, self._roles
        if log.headers[:3] == ["#", "Step", "Job"] or log.headers[:4] == ["Machine", "#", "Step", "Job"]:
            log.fault(orders.place, "this is a dispatch list. Give the orders here; replan and check take it second.")
            log.raise_faults()
        choice = MachineChoice(orders, roles, cells)
        orders.keep_rows(cache(choice.keys_in), bool(choice.known))
        choice.choose()
        changeovers = ChangeoverTables(roles, orders, choice, cells, self._families)
        orders.select(changeovers.times.spellings(), changeovers.times.names_jobs, choice.names, choice.known.values())
        operations = {k: v for sheet in roles["operations"] for k, v in rules.read_operations(sheet, cells).items()}
        rows = self._rows(choice, changeovers.read_attributes(), list(operations))
        data = {
            "objective": rules.read_objective(cells),
            "operations": operations,
            "weight_activity": rules.read_activity(cells),
        }
        machines, quantity = self._machines(rows, data, choice, changeovers)
        stops, entries = add_downtime(machines, roles["calendar"], rows, data, choice, cells)
        data |= (
            {"machines": dict(zip(choice.names, machines, strict=True))}
            if choice.is_plant
            else {"machine": machines[0]}
        )
        self._check_rows(rows)
        orders.check_products()
        if not cells.is_exact:
            offer_other_readings(orders, rows, cells)
        carry_columns(orders, rows, cells, choice.is_plant)
        log.raise_faults()
        with naming(orders.place.file):
            problem = Problem.from_dict({**data, "clock": cells.clock, "jobs": [row.job for row in rows]})
        load = tell_of_load(problem, stops, log)
        question_result(problem, load, orders, roles["calendar"], cells)
        log.raise_faults()
        log.warnings[:] = dict.fromkeys(log.warnings)  # each machine reads the shared tables again
        log.offers[:] = dict.fromkeys(log.offers)
        again = partial(_with_families, self._sheets, self._options) if changeovers.has_attributes else None
        entries = entries.replace(**self._entered_orders(problem, rows))
        left_out = {"machine": log.machine, "set_aside": frozenset(log.set_aside)}
        return with_context(problem, entries=entries or None, quantity=quantity, with_families=again, **left_out)

    def _entered_orders(self, problem: Problem, rows: Sequence[Row]) -> dict[str, Any]:
        """The orders that an option adds, as fields of `Entries`."""
        added = {sheet.place for sheet in self._roles["more_orders"] if not sheet.role}
        entered = [(row, job) for row, job in zip(rows, problem.jobs, strict=True) if Place(*row.place[:2]) in added]
        for row, job in entered:
            self._log.added.setdefault(row.place.file, []).append(job.id)
        tables = [own.changeovers.into for own in plant_of(problem)] if entered else []
        families = [family_of(job) for row, job in entered if "setup" in row.extra or "setups" in row.extra]
        setups = {family: into[family] for into in tables for family in families if family in into}
        return {"orders": [job for _, job in entered], "setups": setups}

    def _rows(
        self, choice: MachineChoice, attributes: Sequence[Sequence[object]], operations: Sequence[str]
    ) -> list[Row]:
        """The jobs to plan."""
        orders, cells = self.orders, self._cells
        rows = JobReader(orders, cells, operations).rows()
        if (pairs := len(rows) * len(choice.planned)) > MOST_ASSIGNMENTS:
            self._log.fault(orders.place, too_many_assignments(pairs))
            self._log.raise_faults()
        durations = Durations(orders, rows, choice.planned, cells)
        if self._roles["cleanings"]:
            durations.read_quantities()
        rows = durations.without_delivered(Assignment(orders, rows, choice, durations, cells).assign())
        numbers = [orders.number_in_order(orders.table.rows[row.index]) for row in rows]
        name_parts(rows, numbers, not orders.is_chosen("after"), self._log)
        rows = rules.limit_horizon(merge_repeats(rows, attributes, cells), cells)
        if len(rows) > MOST_JOBS:
            self._log.fault(orders.place, f"{too_many(len(rows), 'jobs', MOST_JOBS)} Give --due-before or --where.")
            self._log.raise_faults()
        resolve_names(rows, "after", [row.job["id"] for row in rows], orders, cells)
        resolve_names(rows, "operations", operations, orders, cells)
        return cut_into_lots(rows, len(choice.planned), cells)

    def _machines(
        self, rows: Sequence[Row], data: dict[str, Any], choice: MachineChoice, changeovers: ChangeoverTables
    ) -> tuple[list[dict[str, Any]], str | None]:
        """Each planned machine's fields but its downtime, and the quantity that dirt stands for.

        The rules for all machines go into `data`.
        """
        cells, machines = self._cells, [machine.state(self._cells) for machine in choice.planned]
        users = [
            User(one.name if choice.is_plant else None, state["family"])
            for one, state in zip(choice.planned, machines, strict=True)
        ]
        times, costs = changeovers.build(rows, users)
        cleanings = CleaningReader(rows, data["operations"], choice, cells)
        cleanings.read(next(iter(self._roles["cleanings"]), None))
        frozen: Mapping[str | None, Any] = {}
        for sheet in self._roles["frozen"]:
            frozen = rules.read_frozen(
                sheet, [row.job["id"] for row in rows], [*data["operations"]], choice.names, cells
            )
        data |= {"changeovers": times[None], "changeover_costs": costs[None], **cleanings.for_all()}
        for row, user, machine in zip(choice.planned, users, machines, strict=True):
            machine["family"] = user.held
            (machine if choice.is_plant else data)["frozen"] = frozen.get(None) or frozen.get(fold(row.name or ""), [])
            if choice.is_plant:
                machine |= {
                    "changeovers": times.get(row.name),
                    "changeover_costs": costs.get(row.name),
                    "cleanings": cleanings.for_machine(row),
                }
        return machines, cleanings.quantity()

    def _check_rows(self, rows: Sequence[Row]) -> None:
        for row in rows:
            if row.job.get("deadline", 0) < 0:
                cure = "Move it, or give --column deadline=none."
                self._log.fault(row.place, f"its hard deadline is before the start of the plan. {cure}")
            if len(set(names := row.job.get("operations", ()))) < len(names):
                self._log.fault(row.place, "it lists an operation twice. List each once.")
        if not rows:
            self._log.warnings.append(f"{Place(*self.orders.place[:2])}: there are NO ORDERS to plan.")


def _with_families(sheets: Sequence[Sheet], options: Mapping[str, Any], families: Collection[str]) -> Problem:
    return Tables(sheets, options, Log(), families).problem()


def read_sheets(sources: Sequence[object], options: Mapping[str, Any], log: Log) -> Problem:
    # Millions of cells are made and none is garbage, so looking for it would only cost a sixth of the time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return Tables(sources, options, log).problem()
    finally:
        if was_collecting:
            gc.enable()
