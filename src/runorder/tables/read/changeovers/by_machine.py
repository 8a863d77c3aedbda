"""Builds the changeover times and costs for all machines, and for each machine that has its own."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from runorder.model.errors import listing, quote, suggest
from runorder.tables.cells.table import Table, one_cell, with_role
from runorder.tables.cells.words import fold
from runorder.tables.mapping import CHANGEOVER_ROLES
from runorder.tables.parsers import Cells
from runorder.tables.read.assignment import runs_on
from runorder.tables.read.changeovers.families import FamilyBuilder, User
from runorder.tables.read.changeovers.steps import tell_steps_apart
from runorder.tables.read.changeovers.times import ANY, END, START, ChangeoverReader, Times
from runorder.tables.read.machines.machine_table import MachineRow
from runorder.tables.read.machines.plant import Plant
from runorder.tables.read.orders.jobs import Row
from runorder.tables.read.orders.order_list import Orders
from runorder.tables.settings import is_table

Built = dict[str | None, dict[str, Any]]  # a table by machine, and under None the one for all


class ChangeoverTables:
    def __init__(
        self, tables: Sequence[Table], orders: Orders, plant: Plant, cells: Cells, families: Collection[str]
    ) -> None:
        self._families, self._values = families, dict[str, list[str | None]]()
        self._orders, self._plant, self._cells, self._log = orders, plant, cells, cells.log
        self.times, self._costs = ChangeoverReader(cells), ChangeoverReader(cells, is_cost=True)
        for table in (plant.rows_for(table, plant.names) for table in with_role(tables, *CHANGEOVER_ROLES)):
            if not table.has("cost") or table.has("time", "allowed", "forbidden"):
                (self.times if table.role == "changeovers" else self._costs).read(table)
            if table.has("cost"):
                self._costs.read(table, "cost")
        for place, name, value in cells.settings.pairs("change_of"):
            if not is_table(value) and (time := cells.one(cells.lengths(one_cell(place, value)))) is not None:
                self.times.tables[None].setdefault(name, Times(place)).pairs.setdefault(ANY, {})[ANY] = time
        for name, times in ((key, one) for own in self.times.tables.values() for key, one in own.items() if key):
            if not (column := orders.attribute(name)):
                hint = suggest(name, [one.header for own in orders.tables for one in own.columns])
                self._log.fault(times.place, f"the orders have no column {quote(name)}. {hint}")
            self._values[name] = cells.names(column) if column else [None] * len(orders.table.rows)

    @property
    def has_attributes(self) -> bool:
        return bool(self._values)

    def _has_own(self, machine: MachineRow, reader: ChangeoverReader, rule: str) -> bool:
        return self._plant.is_plant and (
            fold(machine.name or "") in reader.tables or machine.has_own(rule, self._cells)
        )

    def _table(
        self, rows: Sequence[Row], tables: Mapping[str | None, Times], users: Sequence[User], count: int
    ) -> dict[str, Any]:
        builder = FamilyBuilder(rows, tables.get(None), self.times.spellings(), users, self._cells, count)
        builder.column = next((one.header for one in self._orders.sources.get("family", ())), None)
        # An attribute that has times only on other machines takes none here.
        rules = {name: tables.get(name) or Times(self._orders.place, {ANY: {ANY: 0}}) for name in self._values}
        return (
            builder.from_attributes(rules, list(self._values.values()), self._families)
            if rules
            else builder.from_table()
        )

    def build(self, rows: Sequence[Row], users: Sequence[User]) -> tuple[Built, Built]:
        """The times and the costs. This sets the family of each row and user. The users are the planned machines."""
        plant, times, sharing = self._plant, Built(), []
        if not self._values:
            tell_steps_apart(rows, plant.names, self.times.spellings(), self._cells)
        named = [self._cells.key(row.job.get("family", row.job["id"])) for row in rows]
        has_setups = any("setups" in row.extra for row in rows)
        has_own = [has_setups or self._has_own(machine, self.times, "changeovers") for machine in plant.planned]
        spared = self._other_stages(self.times, rows, named)
        has_own = [is_own or machine.name in spared for machine, is_own in zip(plant.planned, has_own, strict=True)]
        count = sum(has_own) + (not all(has_own))
        for machine, user, is_own in zip(plant.planned, users, has_own, strict=True):
            if is_own:
                is_alone = machine.name in spared or machine.has_own("changeovers", self._cells)
                tables = self.times.tables_on(machine.name, is_alone)
                times[machine.name] = self._table(self._samples(rows, named, user.name), tables, [user], count)
            else:
                sharing.append(user)
        if has_setups and any("step" in row.extra for row in rows):  # the machines' tables have them all
            rows = [replace(row, extra={k: v for k, v in row.extra.items() if k != "setup"}) for row in rows]
        times[None] = self._table(
            rows, self.times.tables_on(None if plant.is_plant else plant.planned[0].name), sharing, count
        )
        return times, self._build_costs(rows, named, users, times)

    def _other_stages(self, reader: ChangeoverReader, rows: Sequence[Row], named: Sequence[str]) -> list[str]:
        """With routes, a table for all machines is not for one that runs none of its families."""
        times = reader.tables[None].get(None)
        if not (times and self._plant.is_plant and any("step" in row.extra for row in rows)) or self._values:
            return []
        if ANY in times.with_special_labels(set(named)).pairs.get(ANY, ()):
            return []
        covered = [row for row, key in zip(rows, named, strict=True) if key in times.spellings]
        spared = [name for name in self._plant.names if not any(runs_on(row, name) for row in covered)]
        steps = Counter(row.job["order"] for row in covered if "step" in row.extra and row.extra.get("lot", 1) == 1)
        if max(steps.values(), default=0) > 1:
            cure = "If it is for one stage, give it a column Machine, or put the work centre in the sheet's name."
            self._log.warnings.append(f"{times.place}: it names no machine, so it counts at every step. {cure}")
        if covered and spared:
            self._log.note(times.place, f"It is not for {listing(spared)}, where none of its families runs.")
        return spared if covered else []

    def _samples(self, rows: Sequence[Row], named: Sequence[str], machine: str | None) -> list[Row]:
        """A copy of one row of each kind, with its setup on this machine."""
        samples, setups = dict[Any, Row](), dict[str, Any]()
        for row, key in zip(rows, named, strict=True):
            extra, is_here = row.extra, runs_on(row, machine)
            if "setups" in extra:
                if not is_here:
                    continue
                extra = {"setup": extra["setups"].get(machine, extra.get("setup"))}
                if setups.setdefault(key, extra["setup"]) != extra["setup"]:
                    self._log.fault(
                        row.place,
                        f"its family has several setup times on {quote(machine)}. Give it one.",
                    )
            kind = key, is_here, extra.get("setup"), *(values[row.index] for values in self._values.values())
            if kind not in samples:
                samples[kind] = replace(row, job=dict(row.job), extra=extra)
        return list(samples.values())

    def _build_costs(self, rows: Sequence[Row], named: Sequence[str], users: Sequence[User], times: Built) -> Built:
        cells, reader, plant, costs, sharing = self._cells, self._costs, self._plant, Built(), []
        families = {cells.key(name): name for name in (row.job.get("family", row.job["id"]) for row in rows)}
        spellings = (
            reader.spellings()
            | self.times.spellings()
            | {cells.key(one.held): one.held for one in users if one.held}
            | families
        )
        origins = {cells.key(row.job.get("family", row.job["id"])): key for row, key in zip(rows, named, strict=True)}
        spared = self._other_stages(reader, rows, named)
        has_own = [one.name in spared or self._has_own(one, reader, "changeover_costs") for one in plant.planned]
        count = sum(has_own) + (not all(has_own))

        def table(tables: Mapping[str | None, Times], own: Sequence[User]) -> dict[str, Any]:
            if None not in tables and "default_changeover_cost" not in cells.settings:
                return {}
            builder = FamilyBuilder(
                rows, _for_parts(tables.get(None), origins), spellings, own, cells, count, is_cost=True
            )
            builder.column = next((one.header for one in self._orders.sources.get("family", ())), None)
            builder.also_forbidden = [pair for user in own for pair in times.get(user.name, times[None])["forbidden"]]
            return builder.from_table()

        for machine, user, is_own in zip(plant.planned, users, has_own, strict=True):
            if is_own:
                is_alone = machine.name in spared or machine.has_own("changeover_costs", cells)
                costs[machine.name] = table(reader.tables_on(machine.name, is_alone), [user])
            else:
                sharing.append(user)
        return costs | {None: table(reader.tables_on(None if plant.is_plant else plant.planned[0].name), sharing)}


def _for_parts(costs: Times | None, origins: Mapping[str, str]) -> Times | None:
    """Setups and attributes split a family into parts. Each part gets the costs of the family that it came from."""
    parts = {
        key: origin
        for key, origin in origins.items()
        if costs and key not in costs.spellings and origin in costs.spellings
    }
    if costs is None or not parts:
        return costs
    labels = {key: key for key in (*costs.spellings, ANY, START, END)} | parts
    pairs = {
        before: {after: row.get(b, 0) for after, b in labels.items() if b in row or (a == b and a in parts.values())}
        for before, a in labels.items()
        if (row := costs.pairs.get(a, {})) or a in parts.values()
    }
    return Times(costs.place, pairs, costs.spellings | {key: key for key in parts})
