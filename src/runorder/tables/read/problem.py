"""Builds the problem from the tables that a mapping describes."""

from collections.abc import Mapping, Sequence
from typing import Any

from runorder.formats.disk import naming
from runorder.model.limits import MOST_ASSIGNMENTS, MOST_JOBS, too_many, too_many_assignments
from runorder.model.machines import plant_of
from runorder.model.problem import Problem, Recalled, with_context
from runorder.model.rules import family_of
from runorder.tables.cells.table import Table, with_role
from runorder.tables.cells.words import fold
from runorder.tables.log import Place
from runorder.tables.machine_names import MachineNames
from runorder.tables.mapping import CALENDAR_ROLES
from runorder.tables.parsers import Cells
from runorder.tables.read import rules
from runorder.tables.read.account import work_through
from runorder.tables.read.assignment import Assignment
from runorder.tables.read.calendars.by_machine import add_downtime
from runorder.tables.read.changeovers.by_machine import ChangeoverTables
from runorder.tables.read.changeovers.families import User
from runorder.tables.read.cleanings import CleaningReader
from runorder.tables.read.earlier_work import add_earlier_work
from runorder.tables.read.load import tell_of_load
from runorder.tables.read.machines.plant import Plant
from runorder.tables.read.orders.carried import carry_columns
from runorder.tables.read.orders.chains import chain_steps
from runorder.tables.read.orders.durations import Durations
from runorder.tables.read.orders.jobs import JobReader, Row, merge_repeats, name_parts
from runorder.tables.read.orders.links import resolve_operations, resolve_predecessors
from runorder.tables.read.orders.lots import cut_into_lots
from runorder.tables.read.orders.order_list import Orders
from runorder.tables.read.orders.rounding import round_computed
from runorder.tables.read.orders.running_waits import keep_running_waits
from runorder.tables.read.orders.selection import Selection
from runorder.tables.read.resources import Resources


class Reading:
    """Errors are collected and raised together, except where one prevents further reading."""

    def __init__(self, tables: Sequence[Table], cells: Cells, recalled: Recalled | None = None) -> None:
        self._is_later, (earlier_machines, families) = recalled is not None, recalled or Recalled()
        self.tables, self.cells, self._log, names = tables, cells, cells.log, MachineNames(tables, cells)
        self.orders = orders = Orders(Selection(tables, names, cells), names, cells)
        self.plant = plant = Plant(tables, names, orders.table.get("machine"), earlier_machines, cells)
        if "machine" in cells.settings and not plant.known:
            cure = "Give --column machine=HEADER, or drop --machine."
            self._log.fault(orders.place, f"no column says which machine an order is for. {cure}")
        orders.join(plant.planned)
        self.changeovers = ChangeoverTables(tables, orders, plant, cells, families)
        operations = {
            k: v for own in with_role(tables, "operations") for k, v in rules.read_operations(own, cells).items()
        }
        self.rows = rows = self._rows(list(operations))
        resources = Resources(tables, plant, cells)
        needs = resources.add_needs(rows, orders)
        data = {"resources": resources.data(), "objective": rules.read_objective(cells), "operations": operations}
        data["weight_activity"] = rules.read_activity(cells)
        machines, quantity = self._machines(data)
        for machine, own in zip(machines, needs, strict=True):
            machine["needs"] = own
        calendars, shared = with_role(tables, *CALENDAR_ROLES), list(resources.found.values())
        stops, entries, closed = add_downtime(machines, shared, calendars, rows, data, plant, cells)
        data |= (
            {"machines": dict(zip(plant.names, machines, strict=True))} if plant.is_plant else {"machine": machines[0]}
        )
        add_earlier_work(data, cells)
        self._check_rows()
        carry_columns(orders, rows, plant.is_plant)
        self._log.raise_faults()
        round_computed(rows)
        with naming(orders.place.file):
            problem = Problem.from_dict({**data, "clock": cells.clock, "jobs": [row.job for row in rows]})
        self.load = tell_of_load(problem, stops, self._log)
        entries = entries.replace(**self._entered_orders(problem))
        jobs = zip(rows, problem.jobs, strict=True)
        unsure = [(job, float(row.extra["own_release"])) for row, job in jobs if "own_release" in row.extra]
        entries = entries.replace(releases={job.id: job.release for job, own in unsure if job.release > own})
        problem = with_context(problem, own_releases={job.id: own for job, own in unsure})
        left_out = {"machine": self._log.machine, "set_aside": frozenset(self._log.set_aside)}
        absent = {row.job["id"]: row.extra["absent"] for row in rows if "absent" in row.extra}
        self.problem = with_context(
            problem, entries=entries or None, quantity=quantity, absent=absent, closed=closed, **left_out
        )

    def _entered_orders(self, problem: Problem) -> dict[str, Any]:
        """The orders that an option adds, as fields of `Entries`."""
        added = {table.sheet.place for table in with_role(self.tables, "more_orders") if table.is_entered}
        entered = [
            (row, job) for row, job in zip(self.rows, problem.jobs, strict=True) if Place(*row.place[:2]) in added
        ]
        for row, job in entered:
            self._log.added.setdefault(row.place.file, []).append(job.id)
        tables = [own.changeovers.into for own in plant_of(problem)] if entered else []
        families = [family_of(job) for row, job in entered if "setup" in row.extra or "setups" in row.extra]
        setups = {family: into[family] for into in tables for family in families if family in into}
        return {"orders": [job for _, job in entered], "setups": setups}

    def _rows(self, operations: Sequence[str]) -> list[Row]:
        """The jobs to plan."""
        orders, plant, cells = self.orders, self.plant, self.cells
        rows = JobReader(orders, cells, operations).rows()
        if (pairs := len(rows) * len(plant.planned)) > MOST_ASSIGNMENTS:
            self._log.fault(orders.place, too_many_assignments(pairs))
            self._log.raise_faults()
        durations = Durations(orders, rows, plant.planned, cells)
        if with_role(self.tables, "cleanings"):
            durations.read_quantities()
        rows = durations.without_delivered(Assignment(orders, rows, plant, durations, cells).assign())
        name_parts(rows, orders, self._log)
        rows = merge_repeats(rows, orders, cells)
        keep_running_waits(rows, orders.selection.whole_routes, cells)
        rows = chain_steps(rows, orders.steps, cells)
        resolve_predecessors(rows, orders, cells, self._is_later)
        rows = rules.limit_horizon(rows, cells)
        if len(rows) > MOST_JOBS:
            self._log.fault(orders.place, f"{too_many(len(rows), 'jobs', MOST_JOBS)} Give --due-before or --where.")
            self._log.raise_faults()
        resolve_operations(rows, operations, orders, cells)
        work_through(orders, rows, cells, self._log)
        return cut_into_lots(rows, len(plant.planned), cells)

    def _machines(self, data: dict[str, Any]) -> tuple[list[dict[str, Any]], str | None]:
        """Each planned machine's fields but its downtime, and the quantity that dirt stands for.

        The rules for all machines go into `data`.
        """
        cells, plant, rows = self.cells, self.plant, self.rows
        machines = [machine.state(cells) for machine in plant.planned]
        users = [
            User(one.name if plant.is_plant else None, state["family"] and self.orders.family_of(state["family"]))
            for one, state in zip(plant.planned, machines, strict=True)
        ]
        times, costs = self.changeovers.build(rows, users)
        cleanings = CleaningReader(self.orders, rows, data["operations"], plant, cells)
        cleanings.read(next(iter(with_role(self.tables, "cleanings")), None))
        frozen: Mapping[str | None, Any] = {}
        for table in (plant.rows_for(table, plant.names) for table in with_role(self.tables, "frozen")):
            frozen = rules.read_frozen(
                table, [row.job["id"] for row in rows], [*data["operations"]], plant.names, cells
            )
        data |= {"changeovers": times[None], "changeover_costs": costs[None], **cleanings.for_all()}
        for row, user, machine in zip(plant.planned, users, machines, strict=True):
            machine["family"] = user.held
            (machine if plant.is_plant else data)["frozen"] = frozen.get(None) or frozen.get(fold(row.name or ""), [])
            if plant.is_plant:
                machine |= {
                    "changeovers": times.get(row.name),
                    "changeover_costs": costs.get(row.name),
                    "cleanings": cleanings.for_machine(row),
                }
        return machines, cleanings.quantity()

    def _check_rows(self) -> None:
        for row in self.rows:
            if row.job.get("deadline", 0) < 0:
                cure = "Move it, or give --column deadline=none."
                self._log.fault(row.place, f"its hard deadline is before the start of the plan. {cure}")
            if len(set(names := row.job.get("operations", ()))) < len(names):
                self._log.fault(row.place, "it lists an operation twice. List each once.")
        if not self.rows:
            self._log.warnings.append(f"{Place(*self.orders.place[:2])}: there are NO ORDERS to plan.")
