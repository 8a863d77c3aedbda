"""Which rows of the order lists are planned, and the steps that each becomes."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from runorder.model.errors import count, quote, quoted
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.words import fold, is_blank, tidy
from runorder.tables.log import AppendedRow, Place
from runorder.tables.machine_names import MachineNames
from runorder.tables.parsers import Cells
from runorder.tables.read.columns import completed
from runorder.tables.read.orders.appending import with_more_orders
from runorder.tables.read.orders.filters import Filter, filters_of
from runorder.tables.read.orders.joining import Products
from runorder.tables.read.orders.routing import Routing, Step
from runorder.tables.read.orders.whole_routes import with_order_fields


class Selection:
    """The orders to plan, with their products and routing. `table` has a row for each of the `steps`."""

    def __init__(self, tables: Sequence[Table], names: MachineNames, cells: Cells) -> None:
        self._cells, self._settings, self._log, self._names = cells, cells.settings, cells.log, names
        self._filters = filters_of(cells.settings)
        self._lists = lists = [*with_role(tables, "orders"), *with_role(tables, "more_orders")]
        products = with_role(tables, "products")
        routing = next(iter(with_role(tables, "routing") or (one for one in products if one.has("step"))), None)
        self.products = next((Products(self._picked(one), cells) for one in products if one is not routing), None)
        self._is_routed = routing is not None or any(one.has("step") for one in lists)
        self.place, self.left_out = lists[0].sheet.place, set[str]()  # the ids of rows that are not planned
        self._continued: dict[tuple[Place, int], int] = {}  # by sheet and row: its place among its order's rows
        self._refusal: tuple[Place, str] | None = None
        self.whole_routes = list[Table]()  # the tables of steps, with those that are left out
        for other in lists[1:]:
            other.sheet.follows = lists[0].sheet
        self.table, *others = map(self._prepared, lists)
        for other in others:
            self.table = with_more_orders(self.table, other, self._log)
        self.routing: Routing | None = None
        self.steps = [Step()] * len(self.table.rows)
        if self._is_routed:
            self._expand(routing)
        if self._refusal and not self.table.rows:
            self._log.fault(*self._refusal)
            self._log.raise_faults()

    def _filtered_column(self, table: Table, where: Filter) -> Column | None:
        """The column of a product or routing table that a filter is for. An order list has the first claim."""
        is_claimed = any(one.named(where.header) for one in self._lists)
        return None if is_claimed else next(iter(table.named(where.header)), None)

    def _picked(self, products: Table) -> Table:
        """Of one product's rows, only those count that pass the filters, if any do."""
        for where in self._filters:
            if column := self._filtered_column(products, where):
                passes, keys = list(map(where.keeps, column.cells)), products.all("product")[0]
                able = {key for key, is_kept in zip(keys.cells, passes, strict=True) if is_kept}
                products = products.taking([n for n, key in enumerate(keys.cells) if passes[n] or key not in able])
        return completed(products, self._cells)

    def _prepared(self, table: Table) -> Table:
        table = with_order_fields(self._filled(table), self._cells)
        self.whole_routes += [table] * table.has("step")
        self.left_out |= {self._cells.key(cell) for column in table.all("id") for cell in column.values}
        if "machine" in self._settings and not self._is_routed:
            table = table.taking(self._on_machine(table, [Step()] * len(table.rows)))
        for where in self._filters:
            table = self._filtered(table, where)
        has_formula = any(column.index is None for column in table.columns)
        return completed(table, self._cells, [self.products.beside(table)] if self.products and has_formula else [])

    def _expand(self, table: Table | None) -> None:
        """Give each order a row for each of its steps. Without a routing `table`, the order list has them."""
        own = completed(table, self._cells) if table else self.table
        is_kept = [True] * len(own.rows)
        for where in self._filters if table else ():
            if column := self._filtered_column(own, where):
                is_kept = [was and where.keeps(cell) for was, cell in zip(is_kept, column.cells, strict=True)]
        self.routing = Routing(own, table is None, is_kept, self._names, self._cells)
        self.whole_routes += [self.routing.table] if table else []
        products = self.products.beside(self.table) if self.products else None
        self.table, steps = self.routing.expand(self.table, products)
        if "machine" in self._settings:
            kept = self._on_machine(self.table, steps)
            self.table, steps = self.table.taking(kept), [steps[n] for n in kept]
        self.steps = steps

    def _filled(self, table: Table) -> Table:
        """Give the rows that continue an order its fields."""
        continued, first, firsts = set(table.continued), 0, []
        for index, row in enumerate(table.rows if continued else ()):
            firsts.append(first := first if row in continued else index)
            self._continued[table.sheet.place, row] = index - first + 1
        inherited = [one for one in table.columns if one.index in table.inherited or (continued and one.field == "id")]
        if continued:
            text = f"{count(len(continued), 'row')} without an id continue the order above, and take its"
            self._log.note(table.sheet.place, f"{text} {quoted(dict.fromkeys(one.header for one in inherited))}.")

        def filled(column: Column) -> Column:
            pairs = zip(column.cells, firsts, strict=True)
            return replace(column, cells=[column.cells[n] if is_blank(cell) else cell for cell, n in pairs])

        return replace(table, columns=[filled(one) if one in inherited else one for one in table.columns])

    def _on_machine(self, table: Table, steps: Sequence[Step]) -> Sequence[int]:
        """The indices of the rows that are for the one machine to plan, if an option picks it."""
        wanted, machines, in_cell = self._settings.text("machine"), table.get("machine"), self._names.in_cell
        if wanted is None or not (machines and machines.values):
            return range(len(table.rows))
        if unassigned := sum(in_cell(cell) is None for cell in machines.cells):
            self._log.warnings.append(f"{machines.place}: left out {count(unassigned, 'order')} with no machine.")
        kept = self._kept(table, machines, lambda cell: fold(wanted) in (in_cell(cell) or ()), quote(wanted))
        for column in table.all("id"):
            ids = [step.job_id(tidy(cell)) for step, cell in zip(steps, column.cells, strict=True)]
            self._log.set_aside |= set(ids) - {ids[n] for n in kept}
        return kept

    def _filtered(self, table: Table, where: Filter) -> Table:
        """The orders that pass, by their own column or their product's. A list that lacks the column is spared."""
        found = table.named(where.header)
        if self.products and self._filtered_column(self.products.table, where):
            found = self.products.beside(table).named(where.header)
        return table.taking(self._kept(table, found[0], where.keeps, where.words)) if found else table

    def _kept(self, table: Table, column: Column, keeps: Callable[[Cell], bool], words: str) -> list[int]:
        self._cells.check(column)
        kept, why = [n for n, cell in enumerate(column.cells) if keeps(cell)], f"{quote(column.header)} is {words}"
        self._log.note(table.sheet.place, f"Kept {len(kept):,} of {len(column.cells):,} rows, where {why}.")
        if column.cells and not kept:
            text = f"there is no row where {why}. It has {quoted(dict.fromkeys(map(tidy, column.cells)))}."
            self._refusal = self._refusal or (column.place, text)
        return kept

    def number_in_order(self, row: int) -> int:
        """1, unless the row continues the order above it."""
        return self._continued.get((row.home if isinstance(row, AppendedRow) else self.place, row), 1)
