"""Builds the changeover times and costs for all machines, and for each machine that has its own."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from runorder.model.errors import quote, suggest
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.vocabulary import JOB_FIELDS, field_of
from runorder.tables.cells.words import fold
from runorder.tables.changeovers.families import FamilyBuilder, User
from runorder.tables.changeovers.times import ANY, END, START, ChangeoverReader, Times
from runorder.tables.files.sheet import TABLE_FILES, Sheet
from runorder.tables.machines.assignment import runs_on
from runorder.tables.machines.choice import MachineChoice
from runorder.tables.machines.machine_table import MachineRow
from runorder.tables.options.settings import one_cell
from runorder.tables.orders.jobs import Row
from runorder.tables.orders.order_list import Orders
from runorder.tables.roles import sheets_for

Built = dict[str | None, dict[str, Any]]  # a table by machine, and under None the one for all


class ChangeoverTables:
    def __init__(
        self,
        roles: Mapping[str, Sequence[Sheet]],
        orders: Orders,
        choice: MachineChoice,
        cells: Cells,
        families: Collection[str],
    ) -> None:
        self._families = families
        self._orders, self._choice, self._cells, self._log = orders, choice, cells, cells.log
        self.times = ChangeoverReader(cells, orders.units.get("changeovers"), choice.names, choice.known)
        self._costs, self._values = (
            ChangeoverReader(cells, None, choice.names, choice.known, is_cost=True),
            dict[str, list[str | None]](),
        )
        free = [header for header in self._log.headers if not field_of(header, JOB_FIELDS)]
        for reader, role, attributes in ((self.times, "changeovers", free), (self._costs, "changeover_costs", [])):
            for sheet in roles[role]:
                if (owner := choice.owner_of(sheet)) in (None, *choice.names):
                    reader.read(sheet, None, attributes, owner)
        for place, name, value in cells.settings.pairs("change_of"):
            if hasattr(value, "columns") or isinstance(value, Path) or str(value).lower().endswith(TABLE_FILES):
                for sheet in sheets_for("changeovers", value, cells.settings, self._log):
                    self.times.read(sheet, name)
            elif (time := cells.one(cells.lengths(one_cell(place, value)))) is not None:
                self.times.tables[None].setdefault(name, Times(place)).pairs.setdefault(ANY, {})[ANY] = time

    def read_attributes(self) -> list[list[str | None]]:
        """The orders' values of each attribute that has changeover times."""
        for name, times in (item for tables in self.times.tables.values() for item in tables.items()):
            if name is not None and (column := self._orders.attribute(name)):
                self._values[name] = self._cells.names(column)
            elif name is not None:
                self._log.fault(
                    times.place, f"the orders have no column {quote(name)}. {suggest(name, self._log.headers)}"
                )
                self._values[name] = [None] * len(self._orders.table.rows)
        return list(self._values.values())

    @property
    def has_attributes(self) -> bool:
        return bool(self._values)

    def _has_own(self, machine: MachineRow, reader: ChangeoverReader, rule: str) -> bool:
        return self._choice.is_plant and (
            fold(machine.name or "") in reader.tables or machine.has_own(rule, self._cells)
        )

    def _table(
        self, rows: Sequence[Row], tables: Mapping[str | None, Times], users: Sequence[User], count: int
    ) -> dict[str, Any]:
        builder = FamilyBuilder(rows, tables.get(None), self.times.spellings(), users, self._cells, count)
        # An attribute that has times only on other machines takes none here.
        rules = {name: tables.get(name) or Times(self._orders.place, {ANY: {ANY: 0}}) for name in self._values}
        return (
            builder.from_attributes(rules, list(self._values.values()), self._families)
            if rules
            else builder.from_table()
        )

    def build(self, rows: Sequence[Row], users: Sequence[User]) -> tuple[Built, Built]:
        """The times and the costs. This sets the family of each row and user. The users are the planned machines."""
        choice, times, sharing = self._choice, Built(), []
        named = [self._cells.key(row.job.get("family", row.job["id"])) for row in rows]
        has_setups = any("setups" in row.extra for row in rows)
        has_own = [has_setups or self._has_own(machine, self.times, "changeovers") for machine in choice.planned]
        count = sum(has_own) + (not all(has_own))
        for machine, user, is_own in zip(choice.planned, users, has_own, strict=True):
            if is_own:
                tables = self.times.tables_on(machine.name, machine.has_own("changeovers", self._cells))
                times[machine.name] = self._table(self._samples(rows, named, user.name), tables, [user], count)
            else:
                sharing.append(user)
        times[None] = self._table(
            rows, self.times.tables_on(None if choice.is_plant else choice.planned[0].name), sharing, count
        )
        return times, self._build_costs(rows, named, users, times)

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
        cells, reader, choice, costs, sharing = self._cells, self._costs, self._choice, Built(), []
        families = {cells.key(name): name for name in (row.job.get("family", row.job["id"]) for row in rows)}
        spellings = (
            reader.spellings()
            | self.times.spellings()
            | {cells.key(one.held): one.held for one in users if one.held}
            | families
        )
        origins = {cells.key(row.job.get("family", row.job["id"])): key for row, key in zip(rows, named, strict=True)}
        has_own = [self._has_own(machine, reader, "changeover_costs") for machine in choice.planned]
        count = sum(has_own) + (not all(has_own))

        def table(tables: Mapping[str | None, Times], own: Sequence[User]) -> dict[str, Any]:
            if None not in tables and "default_changeover_cost" not in cells.settings:
                return {}
            builder = FamilyBuilder(
                rows, _for_parts(tables.get(None), origins), spellings, own, cells, count, is_cost=True
            )
            builder.also_forbidden = [pair for user in own for pair in times.get(user.name, times[None])["forbidden"]]
            return builder.from_table()

        for machine, user, is_own in zip(choice.planned, users, has_own, strict=True):
            if is_own:
                costs[machine.name] = table(
                    reader.tables_on(machine.name, machine.has_own("changeover_costs", cells)), [user]
                )
            else:
                sharing.append(user)
        return costs | {None: table(reader.tables_on(None if choice.is_plant else choice.planned[0].name), sharing)}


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
