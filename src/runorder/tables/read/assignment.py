"""Gives each order the machines that can run it, and its duration on each."""

from collections.abc import Sequence

from runorder.model.errors import count, listing, quote, quoted
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.words import fold, is_blank
from runorder.tables.mapping import PACES
from runorder.tables.parsers import Cells
from runorder.tables.read.machines.machine_table import MachineRow
from runorder.tables.read.machines.plant import Plant
from runorder.tables.read.orders.durations import Durations
from runorder.tables.read.orders.jobs import Row
from runorder.tables.read.orders.joining import MachineColumns
from runorder.tables.read.orders.order_list import Orders


class Assignment:
    def __init__(self, orders: Orders, rows: Sequence[Row], plant: Plant, durations: Durations, cells: Cells) -> None:
        self._orders, self._rows, self._plant, self._durations, self._cells = orders, rows, plant, durations, cells
        column = next(iter(orders.sources.get("machine", ())), None)
        self._named = list(map(plant.in_cell, column.cells if column else [""] * len(rows)))
        own = [
            one for columns in orders.by_machine.values() for name, one in columns.of_orders.items() if name in PACES
        ]
        self._has_own_times = [any(not is_blank(one.cells[index]) for one in own) for index in range(len(rows))]
        self._lacks_step_time = [not step.is_timed for step in orders.steps]

    def _can_make(self, machine: MachineRow) -> list[bool]:
        """By order: whether the tables pair it with the machine."""
        own = self._orders.by_machine.get(machine.name or "", MachineColumns())
        able = list(own.is_listed or [True] * len(self._rows))
        if "capable" in own.of_steps:
            flags = self._durations.fields.read("capable", self._cells.flags, [own.of_steps["capable"]])
            able = [was and flag is not False for was, flag in zip(able, flags, strict=True)]
        for columns, is_of_orders in ((own.of_products, False), (own.of_orders, True)):
            if "capable" in columns:
                flags = self._durations.fields.read("capable", self._cells.flags, [columns["capable"]])
                able = [was and bool(flag) for was, flag in zip(able, flags, strict=True)]
            paces = [column.cells for name, column in columns.items() if name in PACES]
            if is_of_orders or (paces and self._plant.is_plant):
                applies = self._has_own_times if is_of_orders else self._lacks_step_time
                blanks = {cell for cells in paces for cell in set(cells) if is_blank(cell)}
                lacks = map(blanks.issuperset, zip(*paces, strict=True)) if paces else [True] * len(able)
                able = [was and not (must and lack) for was, must, lack in zip(able, applies, lacks, strict=True)]
        return able

    def assign(self) -> list[Row]:
        """Return the rows to plan. With one machine picked, an order that isn't tied to it may be for another."""
        lengths: list[dict[str, Exact | None]] = [{} for _ in self._rows]
        lacks_time = set[int]()
        for machine in self._plant.planned:
            name, key = machine.name or "", fold(machine.name or "")
            pairs = zip(self._named, self._can_make(machine), strict=True)
            can_run = [able and (named is None or key in named or not name) for named, able in pairs]
            for row, length in self._durations.on(machine, can_run).items():
                if length is None and not row.job.get("operations"):
                    lacks_time.add(row.index)
                else:
                    lengths[row.index][name] = length
            self._add_setups(machine)
        self._durations.refuse([row for row in self._rows if not lengths[row.index] and row.index in lacks_time])
        others = [row for row in self._rows if not lengths[row.index] and row.index not in lacks_time]
        left_out = set(self._left_out(others))
        for row, own in zip(self._rows, lengths, strict=True):
            self._set(row, own)
        return [row for row in self._rows if row not in left_out]

    def _add_setups(self, machine: MachineRow) -> None:
        own = self._orders.by_machine.get(machine.name or "", MachineColumns())
        if "setup" in {**own.of_steps, **own.of_orders, **own.of_products, **machine.given}:
            columns = [*self._durations.sources_on(machine).get("setup", ())]
            columns += [machine.given["setup"].taking([0] * len(self._rows))] if "setup" in machine.given else []
            setups = self._durations.fields.read("setup", self._cells.lengths, columns)
            for row, setup in zip(self._rows, setups, strict=True):
                if self._plant.is_plant:
                    row.extra.setdefault("setups", {})[machine.name] = setup
                else:
                    row.extra["setup"] = setup

    def _left_out(self, rows: Sequence[Row]) -> list[Row]:
        """Of these orders, which no planned machine can run, those that are no fault."""
        log, is_picked = self._cells.log, "machine" in self._cells.settings
        left_out = [row for row in rows if is_picked and self._named[row.index] is None]
        for row in rows if not log.faults else ():
            if (named := self._named[row.index]) and not (self._plant.is_plant and "skip_cost" in row.job):
                names = quoted(named.values())
                log.fault(
                    row.place,
                    f"the order is for {names}, where its product can't run. Give it a rate or a time there.",
                )
            elif named is None and not is_picked:
                log.fault(
                    row.place,
                    "no machine can run the order. Give its product a rate or a time on one, or list it there.",
                )
        if left_out:
            ids, name = [row.job.get("id", "") for row in left_out], quote(self._plant.planned[0].name)
            log.set_aside.update(ids)
            log.warnings.append(f"Left out {count(len(ids), 'order')} that {name} can't run: {listing(ids)}.")
        return left_out

    def _set(self, row: Row, lengths: dict[str, Exact | None]) -> None:
        """One time for all its machines is a `duration`, unless the order list has a column for each."""
        first, named = next(iter(lengths.values()), None), self._named[row.index]
        if (
            self._plant.is_plant
            and first is not None
            and (self._has_own_times[row.index] or any(one != first for one in lengths.values()))
        ):
            row.job["durations"] = lengths
            return
        if first is not None:
            row.job["duration"] = first
        elif not row.job.get("operations"):  # it can run nowhere
            row.job["duration"] = self._durations.on_any(row)
        if self._plant.is_plant and (named is not None or len(lengths) < len(self._plant.planned)):
            order = [self._plant.known.get(key) for key in named] if named is not None else lengths
            row.job["machines"] = [name for name in order if name in lengths]


def runs_on(row: Row, machine: str | None) -> bool:
    names = row.job["durations"] if "durations" in row.job else row.job.get("machines")
    return names is None or machine in names


def keep_on(row: Row, machines: Sequence[str]) -> None:
    """Let the job run on only these of its machines."""
    if "durations" in row.job:
        row.job["durations"] = {name: row.job["durations"][name] for name in machines}
    else:
        row.job["machines"] = list(machines)


def longest_duration(row: Row) -> Exact:
    return max(row.job["durations"].values(), default=0) if "durations" in row.job else row.job.get("duration", 0)
