"""Reads what the machines share, and which jobs and machines need it."""

import json
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from typing import Any

from runorder.model.errors import count, listing, quote, suggest
from runorder.model.limits import MOST_NEEDS, MOST_RESOURCES, too_many_needs, too_many_resources
from runorder.tables.cells.resource_words import KINDS, resource_kind
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.words import fold, is_blank, shown, tidy, yes_or_no
from runorder.tables.log import Place, answer
from runorder.tables.mapping import JOB_ROLES
from runorder.tables.parsers import Cells
from runorder.tables.read.assignment import keep_on, runs_on
from runorder.tables.read.machines.plant import Plant
from runorder.tables.read.orders.jobs import Row
from runorder.tables.read.orders.order_list import Orders
from runorder.tables.read.orders.routing import step_label

_AMOUNTS = (
    re.compile(r"(?P<amount>\d{1,9}) ?[x\u00d7*]? (?P<name>.+)"),
    re.compile(r"(?P<name>.+?)(?: [x\u00d7*] ?| ?[:=] ?| ?\()(?P<amount>\d{1,9})\)?"),
)


@dataclass
class Shared:
    """One resource. `shifts` are the cells of its own rows that say when it works."""

    name: str
    place: Place
    kind: str | None = None
    count: int | None = None
    shifts: list[Column] = field(default_factory=list)


@dataclass
class _Use:
    """What a row of a table of resources says of who needs it."""

    resource: Shared
    place: Place
    amount: int | None
    machines: set[str] | None  # keys
    users: list[str]  # products, families and orders
    steps: set[str]
    beside: Collection[str] = ()  # the machines that the same cell lists


class Resources:
    def __init__(self, tables: Sequence[Table], plant: Plant, cells: Cells) -> None:
        self._tables, self._plant, self._cells, self._log = tables, plant, cells, cells.log
        self.found, self._uses = dict[str, Shared](), list[_Use]()
        self._kinds = {cells.key(name): (place, kind) for place, name, kind in cells.settings.pairs("resource_kind")}
        for table in with_role(tables, "resources"):
            self._read_table(table)
        for place, name, _ in cells.settings.pairs("resource_kind"):
            self._found(cells.key(name), Shared(name, place))
        self._is_listed = set(self.found)

    def _found(self, key: str, new: Shared) -> Shared:
        """The limits are checked as they are passed, since the work grows with resources times jobs."""
        one = self.found.setdefault(key, new)
        if len(self.found) > MOST_RESOURCES:
            self._log.fault(new.place, too_many_resources(len(self.found), "resources or more"))
            self._log.raise_faults()
        return one

    def _joined(self, held: Mapping[str, int], more: Mapping[str, int], who: str, place: Place) -> dict[str, int]:
        """The needs of a job or a machine, with some more."""
        if len(needs := {**held, **more}) > MOST_NEEDS:
            self._log.fault(place, too_many_needs(len(needs), f"resources or more that {quote(who)} needs"))
            self._log.raise_faults()
        return needs

    def _add_to_job(self, row: Row, more: Mapping[str, int], place: Place) -> None:
        row.job["needs"] = self._joined(row.job.get("needs", {}), more, row.job["id"], place)

    def _whole_numbers(self, column: Column) -> list[int | None]:
        numbers = self._cells.numbers(column)
        for number, cell, row in zip(numbers, column.cells, column.rows, strict=True):
            if number and number % 1:
                cure = "Count in a smaller unit, such as half a person."
                self._log.fault(column.place.at(row), f"{quote(shown(cell))} is not a whole number. {cure}")
        return [None if number is None else int(number) for number in numbers]

    def _read_table(self, table: Table) -> None:
        cells, blank = self._cells, Column(table.sheet.place, [""] * len(table.rows), table.rows)
        if not (names := table.get("name")):
            self._log.fault(table.sheet.place, "no resources were found here. Give the columns Name, Kind and Count.")
            return
        counts, amounts = (self._whole_numbers(table.get(name) or blank) for name in ("count", "amount"))
        users, steps = (cells.name_lists(table.get(name) or blank, ()) for name in ("users", "step"))
        kinds, machines = table.get("kind") or blank, table.get("machine") or blank
        for index, name in enumerate(cells.names(names)):
            place = table.sheet.place.at(table.rows[index])
            if not name:
                self._log.fault(place, "the resource has no name. Give it one.")
                continue
            one = self._found(cells.key(name), Shared(name, place))
            word = "" if is_blank(kinds.cells[index]) else cells.spelt(kinds.cells[index])
            clues = (word, name) if word else (name, names.header, table.sheet.title)
            kind = next(filter(None, map(resource_kind, clues)), None) if word or not one.kind else None
            for key, value in (("kind", kind), ("count", counts[index])):
                if getattr(one, key) is None:
                    setattr(one, key, value)
                elif value not in (None, getattr(one, key)):
                    self._log.fault(place, f"{quote(name)} has another {key} in row {one.place.row}. Keep one.")
            one.shifts += [own.taking([index]) for own in table.all("shift") if not is_blank(own.cells[index])]
            self._add_use(one, place, amounts[index], machines.cells[index], users[index] or [], steps[index] or [])
        self._log.note(table.sheet.place, f"{count(len(names.values), 'resource')}.")

    def _add_use(
        self, one: Shared, place: Place, amount: int | None, cell: Cell, users: Sequence[str], steps: Sequence[str]
    ) -> None:
        """Each of the users needs it, and there may be machines and work centres among them."""
        machines, listed, others = set(self._plant.in_cell(cell) or ()), set[str](), []
        is_for_all, labels = not (is_blank(cell) or machines), set(map(step_label, steps))
        for name in users:
            if (named := self._plant.in_cell(name)) is None:
                is_for_all = True
            elif named.keys() <= self._plant.known.keys():
                listed |= named.keys()
            else:
                others.append(name)
        if listed or (not others and (machines or steps or is_for_all or amount is not None)):
            self._uses.append(_Use(one, place, amount, (listed if others else listed | machines) or None, [], labels))
        if others:
            self._uses.append(_Use(one, place, amount, machines or None, others, labels, listed))

    def _key(self, name: str) -> str:
        """That of the resource which a name means, in the singular or the plural."""
        key = self._cells.key(name)
        return next((one for one in (key, f"{key}s", key.removesuffix("s")) if one in self.found), key)

    def _named(self, name: str, place: Place, kind: str | None = None) -> Shared:
        """One that no table of resources lists is one of a kind."""
        return self._found(self._cells.key(name) if kind else self._key(name), Shared(name, place, kind))

    def _amounts_in(self, cell: Cell, column: Column, row: int | None) -> Iterator[tuple[str, int]]:
        """Names between commas, each with an amount as in "2 x operator", or a JSON object."""
        with suppress(ValueError, RecursionError):
            if isinstance(cell, str) and cell.startswith("{") and isinstance(given := json.loads(cell), dict):
                own = Column(column.place, list(map(str, given.values())), [row] * len(given))
                yield from zip(given, (amount or 0 for amount in self._whole_numbers(own)), strict=True)
                return
        known = [shown(cell)] * (self._cells.key(tidy(cell)) in self.found)
        for part in self._cells.name_lists(Column(column.place, [cell], [row]), known)[0] or ():
            is_name = column.field == "equipment" or self._cells.key(part) in self.found
            found = None if is_name else next(filter(None, (form.fullmatch(part) for form in _AMOUNTS)), None)
            yield (found["name"], int(found["amount"])) if found else (part, 1)

    def _needs_in(self, cell: Cell, column: Column, row: int | None) -> dict[str, int]:
        place, kind = column.place.at(row), "equipment" if column.field == "equipment" else None
        if column.field == "demand":
            flag, own = yes_or_no(cell), Column(column.place, [cell], [row], column.sheet)
            amount = self._whole_numbers(own)[0] if flag is None else int(flag)
            return {self._named(column.of or column.header, place).name: amount} if amount else {}
        needs: dict[str, int] = {}
        for part, amount in self._amounts_in(cell, column, row):
            name = self._named(part, place, kind).name
            needs[name] = needs.get(name, 0) + amount
        return needs

    def _needs_by_row(self, columns: Sequence[Column], size: int) -> list[Mapping[str, int]]:
        """From the first of the columns that has a value."""
        found: list[Mapping[str, int]] = [{}] * size
        for column in reversed(columns):
            rows = dict(zip(reversed(column.cells), reversed(column.rows), strict=True))
            own = {cell: self._needs_in(cell, column, rows[cell]) for cell in column.values}
            found = [own.get(cell, later) for cell, later in zip(column.cells, found, strict=True)]
        return found

    def add_needs(self, rows: Sequence[Row], orders: Orders) -> list[dict[str, int]]:
        """Give the rows their needs, and return those of the planned machines."""
        demands: dict[str, list[Column]] = {}
        for column in (one for table in orders.tables for one in table.columns if one.field == "demand"):
            demands.setdefault(self._cells.key(column.of or column.header), []).append(column)
        for columns in filter(None, (orders.sources.get("equipment"), orders.sources.get("needs"), *demands.values())):
            found = self._needs_by_row(columns, len(orders.steps))
            for row in (row for row in rows if found[row.index]):
                self._add_to_job(row, found[row.index], row.place)
        needs = [dict[str, int]() for _ in self._plant.planned]
        for own, machine in zip(needs, self._plant.planned, strict=True):
            for column in filter(None, (machine.given.get("needs"), *machine.demands)):
                more, place = self._needs_by_row([column], 1)[0], column.place.at(column.rows[0])
                own |= self._joined(own, more, machine.name or "the machine", place)
        self._add_spare_equipment()
        self._settle_kinds()
        self._apply_uses(rows, orders, needs)
        self._tell(rows, needs)
        return needs

    def _add_spare_equipment(self) -> None:
        """What no order needs today, a rush order may."""
        tables = with_role(self._tables, *JOB_ROLES)
        for column in (one for table in tables for one in table.columns if one.field == "equipment"):
            if len(self.found) + len(column.values) <= MOST_RESOURCES:
                self._needs_by_row([column], len(column.cells))

    def _settle_kinds(self) -> None:
        for key, one in self.found.items():
            if key in self._kinds:
                place, word = self._kinds[key]
                if (kind := resource_kind(tidy(word))) is None:
                    self._log.fault(place, f"there is no kind {quote(word)}. {suggest(tidy(word), KINDS)}")
                one.kind = kind or "equipment"
            elif one.kind is None:
                answers = (answer(words, resource_kind=f"{one.name}={kind}") for kind, words in KINDS.items())
                text = f"what kind of resource is {quote(one.name)}?"
                if key not in self._is_listed:
                    hint = suggest(one.name, [self.found[own].name for own in self._is_listed])
                    text = f"no table of resources has {quote(one.name)}. {hint} Add it there, or say what it is."
                self._log.ask(one.place, text, (), answers)

    def _apply_uses(self, rows: Sequence[Row], orders: Orders, needs: Sequence[dict[str, int]]) -> None:
        holders: dict[str, list[Row]] = {}
        for row in rows:
            for name in row.job.get("needs", ()):
                holders.setdefault(name, []).append(row)
        named = cache(lambda: self._rows_by_name(rows, orders))
        tools = self._tools()
        fits: dict[Row, dict[str, set[str]]] = {}
        for use in [*self._uses, *self._implied_uses()]:
            name, amount = use.resource.name, 1 if use.amount is None else use.amount
            is_tool = use.resource.kind == "equipment"
            if use.users or use.steps:
                pairs = zip(self._plant.names, needs, strict=False)
                served = {machine for machine, held in pairs if name in held and fold(machine) in use.beside}
                for row in (own := self._users(use, rows, named())):
                    if not (served and self._is_served(row, served, use)):
                        self._add_to_job(row, {name: amount}, use.place)
            elif is_tool and use.machines and (name in holders or fold(name) in tools):
                own = holders.get(name, [])
            else:
                own = []
                for machine, held in zip(self._plant.planned, needs, strict=True):
                    if not use.machines or fold(machine.name or "") in use.machines:
                        held |= self._joined(held, {name: amount}, machine.name or "the machine", use.place)
            for row in own if is_tool and use.machines and self._plant.is_plant else ():
                fits.setdefault(row, {}).setdefault(name, set()).update(use.machines or ())
        for row, name, machines in ((row, *one) for row, own in fits.items() for one in own.items()):
            self._keep_where_it_fits(row, name, machines)

    def _is_served(self, row: Row, served: set[str], use: _Use) -> bool:
        """Whether the job's machines need the resource already. Its own need would add to theirs."""
        own = {name for name in self._plant.names if runs_on(row, name)}
        if own & served and own - served:
            twice, once = listing(sorted(own & served)), listing(sorted(own - served))
            text = f"{quote(row.job['id'])} would need {quote(use.resource.name)} twice on {twice}, but once on {once}."
            self._log.fault(use.place, f"{text} List only machines, or only products and orders.")
        return own <= served

    def _tools(self) -> set[str]:
        """The equipment that orders name. Beside it, a sheet of moulds may have some that no product needs today."""
        columns = [one for table in self._tables for one in table.columns if one.field == "equipment"]
        tables = (one for one in with_role(self._tables, "resources") if not one.has("kind"))
        columns += [one for table in tables for one in table.all("name")] if columns else []
        return {key for column in columns for key in column.keys}

    def _implied_uses(self) -> Iterable[_Use]:
        """People for whom no table says otherwise serve every machine."""
        columns = [one for table in self._tables for one in table.columns]
        names = [use.resource.name for use in self._uses] + [c.of or c.header for c in columns if c.field == "demand"]
        for column in (one for one in columns if one.field == "needs"):  # with the rows that aren't planned today
            rows = dict(zip(reversed(column.cells), reversed(column.rows), strict=True))
            names += [name for cell in column.values for name, _ in self._amounts_in(cell, column, rows[cell])]
        said = set(map(self._key, names))
        for key, one in self.found.items():
            is_said = key in said
            if one.kind != "equipment" and not is_said and one.place.file not in self._cells.settings.converted:
                self._log.note(one.place, f"Nothing says who needs {quote(one.name)}, so every machine does.")
                yield _Use(one, one.place, 1, None, [], set())

    def _rows_by_name(self, rows: Sequence[Row], orders: Orders) -> dict[str, list[Row]]:
        columns, found = [*orders.sources.get("product", ()), *orders.sources.get("family", ())], dict[str, list[Row]]()
        for row in rows:
            names = (row.job["id"], row.job.get("order", ""), *(one.cells[row.index] for one in columns))
            for key in set(map(self._cells.key, names)):
                found.setdefault(key, []).append(row)
        return found

    def _users(self, use: _Use, rows: Sequence[Row], named: Mapping[str, Sequence[Row]]) -> list[Row]:
        """The jobs that fit all that the row says."""
        key, machines = self._cells.key, [name for name in self._plant.names if fold(name) in (use.machines or ())]
        known = {*map(key, self._log.products), *map(key, self._log.set_aside)}
        for name in (name for name in use.users if key(name) not in named and key(name) not in known):
            self._doubt(name, use.place)
        return [
            row
            for row in ([one for name in use.users for one in named.get(key(name), ())] if use.users else rows)
            if (not use.steps or row.extra.get("step") in use.steps)
            and (not use.machines or any(runs_on(row, name) for name in machines))
        ]

    def _doubt(self, name: str, place: Place) -> None:
        """An unknown user may be an order that is gone, unless it looks like a machine or a listed product."""
        known = {fold(one): one for one in (*self._log.products, *self._plant.centres, *self._plant.known.values())}
        text = f"no machine, product or order is called {quote(name)}."
        if fold(name) in self._cells.distinct:
            return
        if near := get_close_matches(fold(name), known, cutoff=0.75):
            answers = [answer(known[one], same_as=f"{name}={known[one]}") for one in near]
            self._log.ask(place, f"{text} Which is meant?", (), [*answers, answer("none of them", distinct=name)])
        else:
            self._log.warnings.append(f"{place}: {text} Check the spelling.")

    def _keep_where_it_fits(self, row: Row, tool: str, machines: Collection[str]) -> None:
        fits = [name for name in self._plant.names if fold(name) in machines and runs_on(row, name)]
        if not fits:
            cure = "Add a machine to its row, or give the order another."
            self._log.fault(row.place, f"{quote(tool)} fits no machine that can run {quote(row.job['id'])}. {cure}")
        else:
            keep_on(row, fits)

    def _tell(self, rows: Sequence[Row], needs: Sequence[Mapping[str, int]]) -> None:
        log, planned = self._log, self._plant.names
        if unlisted := [one.name for key, one in self.found.items() if key not in self._is_listed]:
            which = f"{'of each of ' * (len(unlisted) > 1)}{listing(unlisted)}"
            log.note(None, f"There is one {which}. For other counts, give a table of resources.")
        is_needed = any(needs) or any("needs" in row.job for row in rows)
        for one in (one for one in self.found.values() if one.kind in ("crew", "operator")):
            machines = [name for name, own in zip(planned, needs, strict=False) if one.name in own]
            jobs = sum(one.name in row.job.get("needs", ()) for row in rows)
            who = [f"on {listing(machines)}"] * bool(machines) + [f"by {count(jobs, 'job')}"] * bool(jobs)
            if jobs or any(one.name in own for own in needs):
                log.note(None, f"{quote(one.name)} is {KINDS[one.kind or '']}{', ' * bool(who)}{' and '.join(who)}.")
            elif is_needed and one.place.file not in self._cells.settings.converted:
                log.warnings.append(
                    f"{one.place}: no job or machine needs {quote(one.name)}. Check Needed by and Needs."
                )
        for table in with_role(self._tables, "resources") if rows and not is_needed else ():
            if table.sheet.place.file not in self._cells.settings.converted:
                cure = "Give it a column Needed by, or give the orders a column Needs."
                log.warnings.append(f"{table.sheet.place}: nothing needs these resources. {cure}")

    def data(self) -> dict[str, dict[str, Any]]:
        """As in a problem file, without the downtime."""
        return {
            one.name: {"kind": one.kind, "count": 1 if one.count is None else one.count} for one in self.found.values()
        }
