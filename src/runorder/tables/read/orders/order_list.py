"""The order list: where each field of a job comes from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from runorder.model.errors import quoted
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import UNIT_WORDS, fold, is_blank, tidy
from runorder.tables.log import AppendedRow
from runorder.tables.machine_names import MachineNames
from runorder.tables.mapping import BY_MACHINE, BY_STAGE, JOB_FIELDS, OF_ORDERS, PACES, RUN_TIMES, USED
from runorder.tables.parsers import Cells
from runorder.tables.read.machines.machine_table import MachineRow
from runorder.tables.read.orders.joining import ON_MACHINE, Alternatives, MachineColumns, Products, beside
from runorder.tables.read.orders.routing import KEYS, Routing, step_label
from runorder.tables.read.orders.selection import Selection


class Orders:
    """The selected orders, joined to their products and steps.

    `sources` holds each field's columns in order of precedence: the step's, the order's, its product's, a constant.
    """

    def __init__(self, selection: Selection, names: MachineNames, cells: Cells) -> None:
        self._cells, self._settings, self._log, self._names = cells, cells.settings, cells.log, names
        self.selection, self._products, self._routing = selection, selection.products, selection.routing
        self.table, self.steps, self.place = selection.table, selection.steps, selection.place
        self.tables = [self.table]
        self.sources: dict[str, list[Column]] = {}
        self.by_machine: dict[str, MachineColumns] = {}

    def join(self, machines: Sequence[MachineRow]) -> None:
        """Find every field's columns, for these machines."""
        names = [machine.name for machine in machines if machine.name]
        self.by_machine = {name: MachineColumns() for name in names}
        if self._products:
            self._join(self._products, names)
        staged = list[Column]()
        for table in self.tables:
            before, table.columns = table.columns, [self._at_its_steps(one, table) for one in table.columns]
            staged += [one for one in table.columns if one not in before]
        for name, own in self.by_machine.items():
            wide = (_wide_columns(table, name) for table in self.tables)
            own.of_orders |= next(wide)
            own.of_products |= (products := next(wide, {}))
            is_wide = any(c.of and c.field in (*PACES, "capable") for t in self.tables[1:] for c in t.columns)
            own.is_listed = self._are_routed() if is_wide and not products else own.is_listed
        if self._routing:
            self._join_steps(self._routing, names)
        for table in self.tables:
            is_own = table is self.table
            for column in table.all(
                *(field for field in JOB_FIELDS if is_own or field not in ("id", "product", "machine"))
            ):
                self.sources.setdefault(column.field or "", []).append(column)
        of_steps = self.tables[-1].columns if self._routing else ()
        for columns in (own for field, own in self.sources.items() if field not in OF_ORDERS):
            columns.sort(key=lambda one: (one not in of_steps, one not in staged))
        self._add_constants()
        if self._routing and "family" in self.sources:  # where no family is for a step, its product stands in
            self.sources["family"] += self.sources.get("product", [])
        for machine in machines:
            self._add_products_of(machine)

    def _join(self, products: Products, planned: Sequence[str]) -> None:
        keys, machines = self.table.all("product")[0], products.table.get("machine")
        owners = [self._names.in_cell(cell) for cell in machines.cells] if machines and planned else []
        is_long, own = any(owners), set(map(fold, planned))
        relevant = (
            {n for n, named in enumerate(owners) if not named or not own.isdisjoint(named)}
            if is_long
            else range(len(products.keys.cells))
        )
        products.check_orders(keys)
        rows = Alternatives(products.table, products.keys, products.groups(self.table), owners, self._cells)
        rows.check(relevant, (None, "product", "machine", *(ON_MACHINE if is_long else ())))
        self._log.products = list(map(tidy, products.keys.values))
        joined = products.beside(self.table)
        if is_long:
            self.by_machine = {name: rows.on(name) for name in planned}
            listed = {key for named in owners for key in named or ()}
            for name in (one for one in planned if self._routing and all(owners) and fold(one) not in listed):
                self.by_machine[name] = MachineColumns(is_listed=self._are_routed())
            joined.columns = [column for column in joined.columns if column.of or column.field not in ON_MACHINE]
        self.tables.append(joined)

    def _are_routed(self) -> list[bool]:
        """A machine that the product table doesn't know can still run the steps that a routing gives it."""
        return [bool(step.rows) for step in self.steps]

    def _at_its_steps(self, column: Column, table: Table) -> Column:
        """A column that is for one step, work centre or machine is blank at the others. So is one that repeats it."""
        twins = (one for one in table.columns if one.place == column.place)
        of = column.of or next((one.of for one in twins if one.field == "equipment"), None)
        if not of or column.field not in BY_STAGE or (column.field == "setup" and of in self.by_machine):
            return column
        named, machines = self._names.in_cell(of) or {}, self.table.get("machine")
        owners = map(self._names.in_cell, machines.cells if machines else [""] * len(self.steps))
        fits = [
            not step.label or step.label == step_label(of) or not named.keys().isdisjoint(own or ())
            for step, own in zip(self.steps, owners, strict=True)
        ]
        return replace(_only(column, fits), of=None)

    def _join_steps(self, routing: Routing, planned: Sequence[str]) -> None:
        table, groups = routing.table, [step.rows for step in self.steps]
        is_long = any(routing.owners) and bool(planned)
        rows = Alternatives(table, routing.names(), groups, routing.owners, self._cells)
        apart = (
            None,
            USED,
            "id",
            "step",
            "step_name",
            "finished",
            "machine",
            "group",
            *(ON_MACHINE if is_long else ()),
        )
        rows.check(range(len(table.rows)), apart, may_lack=True)
        self._log.products = self._log.products or [tidy(cell) for one in table.all("product") for cell in one.values]
        self._give_way_to_steps(routing)
        joined, is_own = beside(table, groups, self.table), [not step.is_borrowed for step in self.steps]
        known = (*KEYS, "machine", *(ON_MACHINE if is_long else ()))
        known += (None, USED, "quantity", "delivered", *OF_ORDERS) if routing.is_order_list else ()
        joined.columns = [
            _only(one, is_own) if one.field in ("quantity", "delivered") else one
            for one in joined.columns
            if one.of or one.field not in known
        ]
        for name, own in self.by_machine.items():
            own.of_steps = (rows.on(name).of_products if is_long else {}) | _wide_columns(joined, name)
        self.tables.append(joined)

    def _give_way_to_steps(self, routing: Routing) -> None:
        """The order's and the product's times are for the steps that have none. A duration can be for only one."""
        lacks, rows = [not step.is_timed for step in self.steps], self.table.rows
        orders = [(row.home if isinstance(row, AppendedRow) else None, row) for row in rows]
        lacking = Counter(order for order, lack in zip(orders, lacks, strict=True) if lack)
        is_only = [lack and lacking[order] == 1 for order, lack in zip(orders, lacks, strict=True)]

        def left(column: Column) -> Column:
            is_whole = column.field == "duration" and not column.of
            return _only(column, is_only if is_whole else lacks) if column.field in RUN_TIMES else column

        times = [one for table in self.tables for one in table.columns if one.field in (*PACES, "operations")]
        if not any(own.of_products for own in self.by_machine.values()):
            routing.refuse(self.table, self.steps, lambda n: any(not is_blank(one.cells[n]) for one in times))
        if not routing.is_order_list and times and not all(lacks):
            headers = quoted(dict.fromkeys(one.header for one in times))
            self._log.note(times[0].place, f"{headers}: not used for a step that has a time in the routing.")
        for table in self.tables:
            table.columns = list(map(left, table.columns))
        for columns in (one for own in self.by_machine.values() for one in (own.of_orders, own.of_products)):
            columns |= {name: left(column) for name, column in columns.items()}

    def _add_constants(self) -> None:
        constants, size = self._settings.by_field("constant", JOB_FIELDS), len(self.table.rows)
        if "efficiency" in self._settings:
            constants.setdefault("efficiency", self._settings.all("efficiency")[0])
        units = {
            key: fold(str(unit)).removeprefix("per ") for _, key, unit in reversed([*self._settings.pairs("unit_of")])
        }
        for field, (place, value) in constants.items():
            column = Column(
                place, [value] * size, [None] * size, unit=UNIT_WORDS.get(units.get(field, "")), field=field
            )
            self.sources.setdefault(field, []).append(column)

    def _add_products_of(self, machine: MachineRow) -> None:
        """What the machine table says of the products, each by its own name or by its family's."""
        listed, own, key = (machine.given.get("products"), self.by_machine.get(machine.name or ""), self._cells.key)
        if own is None or not (listed or machine.by_product):
            return
        columns = [*self.sources.get("product", ()), *self.sources.get("family", ())]
        names = [[*map(key, row)] for row in zip(*(column.cells for column in columns), strict=True)]
        if not columns:
            self._log.fault(
                self.place, "the machine table names products, but the orders have none. Give --column product=HEADER."
            )
            self._log.raise_faults()
        if listed:
            known = (tidy(cell) for column in columns for cell in column.values)
            keys = set(map(key, self._cells.one(self._cells.name_lists(listed, known)) or ()))
            able = own.is_listed or [True] * len(names)
            own.is_listed = [
                was and (not keys.isdisjoint(row) or keys == {"all"}) for was, row in zip(able, names, strict=True)
            ]
        for field in dict.fromkeys(column.field or "" for column in machine.by_product):
            cells = {key(column.of or ""): column for column in machine.by_product if column.field == field}
            first, found = next(iter(cells.values())), (next(filter(None, map(cells.get, row)), None) for row in names)
            own.of_products[field] = replace(
                first, cells=[one.cells[0] if one else "" for one in found], rows=[*first.rows] * len(names)
            )

    def family_of(self, name: str) -> str:
        """The family of a product that is none itself."""
        for table in (self.table, *([self._products.table] if self._products else [])):
            products, families, key = table.get("product"), table.get("family"), self._cells.key
            if products and families and key(name) not in map(key, families.values):
                pairs = zip(products.cells, families.cells, strict=True)
                name = next((self._cells.spelt(b) for a, b in pairs if key(a) == key(name) and not is_blank(b)), name)
        return name

    def attribute(self, name: str) -> Column | None:
        """A column of the orders or their products."""
        return next((found[0] for table in self.tables if (found := table.named(name))), None)

    def unread(self) -> list[Column]:
        return [column for table in self.tables for column in table.unread()]

    def is_given(self, field: str) -> bool:
        """Whether the user has said where the field is, or that it is nowhere."""
        is_named = any(fold(key.rpartition(": ")[2]) == field for _, key, _ in self._settings.pairs("column"))
        return is_named or any(column.is_given for column in self.sources.get(field, ()))


def _only(column: Column, kept: Sequence[bool]) -> Column:
    return replace(column, cells=[cell if is_kept else "" for cell, is_kept in zip(column.cells, kept, strict=True)])


def _wide_columns(table: Table, machine: str) -> dict[str, Column]:
    return {one.field: one for one in table.columns if one.field in BY_MACHINE and fold(one.of or "") == fold(machine)}
