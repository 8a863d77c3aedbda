"""Reads the cleaning cycles, from options or from a table with a row for each."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast, get_args

from runorder.model.clock import SECONDS
from runorder.model.errors import count, quote, suggest
from runorder.model.limits import MOST_CYCLES, too_many
from runorder.tables.cells.numbers import Exact, is_number
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.units import size_in
from runorder.tables.cells.words import fold, heading, is_blank, plain_words, tidy
from runorder.tables.log import Place, answer
from runorder.tables.options import flag
from runorder.tables.parsers import Cells
from runorder.tables.read.assignment import runs_on
from runorder.tables.read.machines.machine_table import MachineRow
from runorder.tables.read.machines.plant import Plant
from runorder.tables.read.orders.amounts import BASIS_WORDS, Basis, quantity_in, read_amount
from runorder.tables.read.orders.jobs import Row
from runorder.tables.read.orders.order_list import Orders
from runorder.tables.read.rules import both_or_neither

_OPTIONS = {
    "limit": "clean_after",
    "time": "cleaning_time",
    "name": "cleaning_name",
    "cost": "cleaning_cost",
    "start": "machine_dirt",
}


@dataclass
class _Cycle:
    fields: dict[str, Any]  # of the problem file, but for `counts`
    basis: Basis
    limit: Column
    machine: str | None  # its key
    measure: str  # of a limit on the quantity


class CleaningReader:
    def __init__(
        self, orders: Orders, rows: Sequence[Row], operations: Mapping[str, Any], plant: Plant, cells: Cells
    ) -> None:
        self._rows, self._operations, self._plant, self._cells, self._log = rows, operations, plant, cells, cells.log
        self._orders = orders
        self._cycles: list[_Cycle] = []
        self._is_short = True

    def read(self, table: Table | None) -> None:
        """Options that make whole cycles replace the sheet. Others change its cycle, if it has only one."""
        settings = self._cells.settings
        if table and not ("clean_after" in settings and "cleaning_time" in settings):
            self._read_table(self._plant.rows_for(table, self._plant.names))
        elif both_or_neither(self._cells, "clean_after", "cleaning_time"):
            self._read_options()
            if table:
                self._log.warnings.append(
                    f"{table.sheet.place} is not used, since {self._cycles[0].limit.place} replaces it."
                )
        self._set_dirt()
        for cycle in self._cycles:
            where = f" on {self._plant.known[cycle.machine]}" if cycle.machine in self._plant.known else ""
            name = f"Cleanings ({cycle.fields['name']})" if cycle.fields["name"] else "Cleanings"
            self._log.note(
                None, f"{name}{where} keep the {BASIS_WORDS[cycle.basis]} between them to {tidy(cycle.limit.cells[0])}."
            )
        self._check_lengths()

    def _basis(self, column: Column) -> Basis | None:
        word, bases = "_".join(plain_words(tidy(column.cells[0]))), get_args(Basis)
        if word not in bases:
            hint = suggest(word, [name.replace("_", " ") for name in bases])
            self._log.fault(column.place.at(column.rows[0]), f"a cleaning can't count {quote(word)}. {hint}")
        return next((basis for basis in bases if basis == word), None)

    def _cycle(self, given: Mapping[str, Column], machine: str | None = None) -> _Cycle:
        cells, blank = self._cells, replace(given["limit"], cells=[""])
        limit, basis, measure = read_amount(
            given["limit"], cells, self._basis(given["counts"]) if "counts" in given else None
        )
        fields = {
            "limit": limit,
            "duration": cells.one(cells.lengths(given["time"])) or 0,
            "initial_dirt": self._count(given.get("start", blank), given["limit"], basis),
            "resets_setup": bool(cells.one(cells.flags(given.get("resets_setup", blank)))),
            "name": cells.one(cells.names(given.get("name", blank))),
            "cost": cells.one(cells.numbers(given.get("cost", blank))) or 0,
        }
        return _Cycle(fields, basis, given["limit"], machine, measure)

    def _count(self, start: Column, limit: Column, basis: Basis) -> Exact:
        """The count at the start. A bare 35 beside a limit of 40h could be hours, or the plan's minutes."""
        cells, text = self._cells, tidy(start.cells[0])
        count, most = (read_amount(column, cells, basis).value or 0 for column in (start, limit))
        unit = limit.unit or heading(re.sub(r"[\d.,]+", " ", tidy(limit.cells[0]))).unit
        is_bare = basis.endswith("time") and is_number(start.cells[0]) and not (start.unit or "unit" in cells.settings)
        if is_bare and unit and unit != cells.unit and 0 < count * SECONDS[unit] <= most * SECONDS[cells.unit]:
            answers = (
                start.is_in(one) if start.sheet and start.field else answer(one, machine_dirt=f"{text} {one}")
                for one in (unit, cells.unit)
            )
            self._log.ask(
                start.place, f"its numbers have no unit, and the limit is in {unit}. What are they?", (), answers
            )
        return count

    def _ask_for(self, field: str, place: Place, text: str) -> None:
        found = (one for one in self._orders.unread() if all(map(is_number, one.values[:20])))
        none = [answer("none", column="dirt=none")] * (field == "dirt")
        self._log.ask(place, f"{text} Or is it one of these?", (), [*(column.means(field) for column in found), *none])

    def _read_options(self) -> None:
        """Repeated options make several cycles, of which the quickest is the lightest."""
        settings = self._cells.settings
        given = {key: settings.listed(option) for key, option in _OPTIONS.items() if option in settings}
        cycles = len(given["limit"])
        for values in given.values():
            if len(values) != cycles:
                text = f"it has {count(len(values), 'value')}, and {flag('clean_after')} has {cycles}."
                self._log.fault(values[0].place, f"{text} Give one of each for every cycle.")
                self._log.raise_faults()
        shared = {"resets_setup": settings.column("cleaning_resets_setup")}
        self._cycles = [self._cycle(shared | {key: own[n] for key, own in given.items()}) for n in range(cycles)]
        self._cycles.sort(key=lambda cycle: cycle.fields["duration"])
        self._name(self._cycles)

    def _read_table(self, table: Table) -> None:
        sheet, columns = table.sheet, {column.field or "": column for column in table.columns}
        if not {"limit", "time"} <= columns.keys():
            self._log.fault(sheet.place, "no cleanings were found here. Give the columns Name, Clean after and Time.")
            return
        if not (is_single := len(columns["limit"].rows) == 1):
            both_or_neither(self._cells, "clean_after", "cleaning_time")
        for index, row in enumerate(columns["limit"].rows):
            given = {key: one.taking([index]) for key, one in columns.items() if not is_blank(one.cells[index])}
            if {"limit", "time"} <= given.keys():
                given = self._overridden(given) if is_single else given
                self._cycles.append(
                    self._cycle(given, fold(tidy(given["machine"].cells[0])) if "machine" in given else None)
                )
            else:
                self._log.fault(sheet.place.at(row), "a cleaning needs its limit and its time. Fill them in.")
        self._is_short = "cleanings" not in plain_words(sheet.title)
        for machine in dict.fromkeys(cycle.machine for cycle in self._cycles):
            self._name(own := [cycle for cycle in self._cycles if cycle.machine == machine])
            if (times := [cycle.fields["duration"] for cycle in own]) != sorted(times):
                self._log.warnings.append(
                    f"{sheet.place}: a cleaning also counts as those above it, so list the lightest first."
                )

    def _overridden(self, given: dict[str, Column]) -> dict[str, Column]:
        """A sheet's only cycle, with the parts that options give."""
        cells, changes = self._cells, dict[str, Column]()
        for key, option in (_OPTIONS | {"resets_setup": "cleaning_resets_setup"}).items():
            if values := cells.settings.listed(option):
                changes[key] = values[0]
            if len(values) > 1:
                text = f"it has {count(len(values), 'value')}, and {given['limit'].place.file} has one cycle."
                self._log.fault(values[0].place, f"{text} Give one.")
        if "limit" in changes:
            old, new = self._cycle(given).basis, read_amount(changes["limit"], cells).basis
            new = old if new == "dirt" else new  # a bare number counts what the cycle did
            changes["counts"] = replace(changes["limit"], cells=[new])
            if new != old and "start" in given and "start" not in changes:
                text = f"the cycle's count at the start is of the {BASIS_WORDS[old]}. Give {flag('machine_dirt')} too."
                self._log.fault(changes["limit"].place, text)
        return given | changes

    def _name(self, cycles: Sequence[_Cycle]) -> None:
        if len(cycles) > MOST_CYCLES:
            self._log.fault(
                cycles[-1].limit.place,
                f"{too_many(len(cycles), 'cleaning cycles', MOST_CYCLES)} Keep those that bind most often.",
            )
        for cycle in cycles if len(cycles) > 1 else ():
            cycle.fields["name"] = cycle.fields["name"] or f"after {tidy(cycle.limit.cells[0])}"

    def _running_time(self, row: Row, machine: str | None) -> Exact:
        steps = (self._operations[name]["duration"] for name in row.job.get("operations", ()))
        return cast("Exact", row.job.get("durations", {}).get(machine, row.job.get("duration", 0)) + sum(steps))

    def _set_dirt(self) -> None:
        rows, log, has_dirt = self._rows, self._log, any("dirt" in row.job for row in self._rows)
        for cycle in (cycle for cycle in self._cycles if cycle.basis == "dirt"):
            if rows and not has_dirt and not self._cells.is_exact:
                text = 'no order has dirt. To count jobs, write it as in "8 jobs".'
                is_open = cycle.limit.place.file not in self._cells.settings.converted and not self._orders.is_given(
                    "dirt"
                )
                if is_open and any(is_number(column.values[0]) for column in self._orders.unread()):
                    self._ask_for("dirt", cycle.limit.place, text)
                else:
                    log.warnings.append(f"{cycle.limit.place}: {text}")
        if (place := next((cycle.limit.place for cycle in self._cycles if cycle.basis == "quantity"), None)) is None:
            return
        if has_dirt:
            log.fault(place, "the orders have a dirt column too. Give a bare number, or give --column dirt=none.")
        if rows and not any(row.extra.get("quantity") is not None for row in rows):
            self._ask_for("quantity", place, "the orders have no quantity to count. Give --column quantity=HEADER.")
        measure, *others = dict.fromkeys([one.measure for one in self._cycles if one.measure] or [""])
        if any(size_in(measure, other) != 1 for other in others):
            log.fault(place, f"the cleanings count both {measure} and {others[0]}. Write all in one of them.")
        for row in rows if not log.faults else ():
            row.job["dirt"] = quantity_in(measure, row, place, log)
            if row.job["dirt"] is None:
                log.fault(row.place, "the order has no quantity to count towards a cleaning. Give it one.")

    def quantity(self) -> str | None:
        """The planner's word for the quantity that a cycle counts as dirt, if one does."""
        for cycle in (cycle for cycle in self._cycles if cycle.basis == "quantity"):
            word = re.search(r"[^\W\d]+$", tidy(cycle.limit.cells[0]))
            return word[0] if word else "quantity"
        return None

    def _on(self, machine: MachineRow) -> list[_Cycle]:
        """A machine's own cycles replace those for all."""
        own = [
            cycle for cycle in self._cycles if cycle.machine is not None and cycle.machine == fold(machine.name or "")
        ]
        return (
            own
            if own or machine.has_own("cleanings", self._cells)
            else [one for one in self._cycles if not one.machine]
        )

    def _check_lengths(self) -> None:
        """Refuse an order that is more than a cycle's limit in time or pieces, on every machine that can run it."""
        limits = {
            machine.name: [
                one
                for one in self._on(machine)
                if one.basis not in ("dirt", "jobs") and one.fields["limit"] is not None
            ]
            for machine in self._plant.planned
        }
        for row in self._rows if any(limits.values()) and not self._log.faults and not self._cells.is_exact else ():
            excesses = [self._excess(row, name, cycles) for name, cycles in limits.items() if runs_on(row, name)]
            if excesses and all(excesses) and "skip_cost" not in row.job:
                self._log.fault(row.place, excesses[0] or "")

    def _excess(self, row: Row, machine: str | None, cycles: Sequence[_Cycle]) -> str | None:
        for cycle in cycles:
            amount = row.job["dirt"] if cycle.basis == "quantity" else self._running_time(row, machine)
            if amount > (limit := cycle.fields["limit"]):
                scale, unit, short = (
                    (1.0, "pieces", " units")
                    if cycle.basis == "quantity"
                    else (SECONDS[self._cells.unit] / 3600, "hours", "h")
                )
                own, most = (f"{float(value * scale):,.10g}" for value in (amount, limit))
                sizes = f"is {own} {unit}, but the machine must be cleaned after {most} {unit}"
                size = quote(f"{limit * scale:.10g}{short}")
                return f"order {quote(row.job['id'])} {sizes}. To cut it into lots, give --lot-size {size}."
        return None

    def _fields(self, cycle: _Cycle) -> dict[str, Any]:
        return cycle.fields | {"counts": "dirt" if cycle.basis == "quantity" else cycle.basis}

    def _with_start(self, machine: MachineRow) -> list[dict[str, Any]]:
        cycles = self._on(machine)
        if (dirt := machine.given.get("dirt")) and len(cycles) > 1:
            self._log.fault(
                dirt.place.at(dirt.rows[0]), 'there are several cycles. Give each a "Count at start" in their table.'
            )
        elif dirt and cycles:
            start = self._count(dirt, cycles[0].limit, cycles[0].basis)
            cycles = [replace(cycles[0], fields=cycles[0].fields | {"initial_dirt": start})]
        return list(map(self._fields, cycles))

    def for_all(self) -> dict[str, Any]:
        """The problem's own field. One cycle is a `cleaning`, unless its table has a title in the plural."""
        cycles = self._with_start(MachineRow() if self._plant.is_plant else self._plant.planned[0])
        return {"cleaning": cycles[0]} if len(cycles) == 1 and self._is_short else {"cleanings": cycles}

    def for_machine(self, machine: MachineRow) -> list[dict[str, Any]] | None:
        """None if the cycles for all machines are its own."""
        is_own = any(cycle.machine for cycle in self._on(machine)) or machine.has_own("cleanings", self._cells)
        return self._with_start(machine) if is_own or ("dirt" in machine.given and self._cycles) else None
