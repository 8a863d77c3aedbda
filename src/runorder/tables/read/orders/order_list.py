"""The order list: which rows are planned, and where each field of a job comes from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from runorder.model.errors import count, quote, quoted
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.words import UNIT_WORDS, fold, is_blank, tidy
from runorder.tables.log import AppendedRow, Place
from runorder.tables.machine_names import MachineNames
from runorder.tables.mapping import BY_MACHINE, JOB_FIELDS
from runorder.tables.parsers import Cells
from runorder.tables.read.columns import completed
from runorder.tables.read.machines.machine_table import MachineRow
from runorder.tables.read.orders.appending import with_more_orders
from runorder.tables.read.orders.joining import MachineColumns, Products


class Orders:
    """The orders to plan, with their products.

    `sources` holds each field's columns in order of precedence: the order's own, its product's, then a constant.
    """

    def __init__(self, tables: Sequence[Table], names: MachineNames, cells: Cells) -> None:
        self._cells, self._settings, self._log, self._names = cells, cells.settings, cells.log, names
        self._lists = lists = [*with_role(tables, "orders"), *with_role(tables, "more_orders")]
        self._products = next((Products(self._picked(one), cells) for one in with_role(tables, "products")), None)
        self.place, self.left_out = lists[0].sheet.place, set[str]()  # the ids of rows that are not planned
        self._continued: dict[tuple[Place, int], int] = {}  # by sheet and row: its place among its order's rows
        self._refusal: tuple[Place, str] | None = None
        for other in lists[1:]:
            other.sheet.follows = lists[0].sheet
        self.table, *others = map(self._prepared, lists)
        for other in others:
            self.table = with_more_orders(self.table, other, self._log)
        if self._refusal and not self.table.rows:
            self._log.fault(*self._refusal)
            self._log.raise_faults()
        self.tables, self.sources, self.by_machine = (
            [self.table],
            dict[str, list[Column]](),
            dict[str, MachineColumns](),
        )

    def _picked(self, products: Table) -> Table:
        """Of one product's rows, only those count that pass the filters, if any do."""
        for (header, drops), values in _wanted_values(self._cells).items():
            if (found := products.named(header)) and not any(one.named(header) for one in self._lists):
                passes, keys = (
                    list(map(_test(set(map(fold, values)), drops), found[0].cells)),
                    products.all("product")[0],
                )
                able = {key for key, is_kept in zip(keys.cells, passes, strict=True) if is_kept}
                products = products.taking([n for n, key in enumerate(keys.cells) if passes[n] or key not in able])
        return completed(products, self._cells)

    def _prepared(self, table: Table) -> Table:
        table = self._filled(table)
        self.left_out |= {self._cells.key(cell) for column in table.all("id") for cell in column.values}
        for column, keeps, why in self._conditions(table):
            table = self._kept(table, column(table), keeps, why)
        has_formula = any(column.index is None for column in table.columns)
        return completed(table, self._cells, [self._products.beside(table)] if self._products and has_formula else [])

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

    def _conditions(self, table: Table) -> Iterator[tuple[Callable[[Table], Column], Callable[[Cell], bool], str]]:
        """Several values for one column mean any of them. A list that lacks the column is spared."""
        wanted, machines, products = self._settings.text("machine"), table.get("machine"), self._products
        if wanted is not None and machines and machines.values:
            if unassigned := sum(self._names.in_cell(cell) is None for cell in machines.cells):
                self._log.warnings.append(f"{machines.place}: left out {count(unassigned, 'order')} with no machine.")
            named = [fold(wanted) in (self._names.in_cell(cell) or ()) for cell in machines.cells]
            ids = [
                (tidy(cell), is_own) for one in table.all("id") for cell, is_own in zip(one.cells, named, strict=True)
            ]
            self._log.set_aside |= {name for name, _ in ids} - {name for name, is_own in ids if is_own}
            yield (
                lambda own: own.all("machine")[0],
                lambda cell: fold(wanted) in (self._names.in_cell(cell) or ()),
                quote(wanted),
            )
        for (header, drops), values in _wanted_values(self._cells).items():
            keys, words = set(map(fold, values)), f"any of {quoted(values)}" if values[1:] else quote(values[0])
            if table.named(header):
                yield _named(header), _test(keys, drops), "not " * drops + words
            elif products and products.table.named(header) and not any(one.named(header) for one in self._lists):
                yield _named(header, products), _test(keys, drops), "not " * drops + words

    def _kept(self, table: Table, column: Column, keeps: Callable[[Cell], bool], words: str) -> Table:
        self._cells.check(column)
        kept, why = [n for n, cell in enumerate(column.cells) if keeps(cell)], f"{quote(column.header)} is {words}"
        self._log.note(table.sheet.place, f"Kept {len(kept):,} of {len(column.cells):,} rows, where {why}.")
        if column.cells and not kept:
            text = f"there is no row where {why}. It has {quoted(dict.fromkeys(map(tidy, column.cells)))}."
            self._refusal = self._refusal or (column.place, text)
        return table.taking(kept)

    def number_in_order(self, row: int) -> int:
        """1, unless the row continues the order above it."""
        return self._continued.get((row.home if isinstance(row, AppendedRow) else self.place, row), 1)

    def join(self, machines: Sequence[MachineRow]) -> None:
        """Find every field's columns, for these machines."""
        names = [machine.name for machine in machines if machine.name]
        self.by_machine = {name: MachineColumns() for name in names}
        if self._products:
            self._join(self._products, names)
        for name, own in self.by_machine.items():
            wide = (
                {c.field or "": c for c in table.columns if fold(c.of or "") == fold(name)} for table in self.tables
            )
            own.of_orders |= next(wide)
            own.of_products |= (products := next(wide, {}))
            is_wide = any(c.of and c.field not in ("efficiency", "setup") for t in self.tables[1:] for c in t.columns)
            own.is_listed = [False] * len(self.table.rows) if is_wide and not products else own.is_listed
        for table in self.tables:
            is_own = table is self.table
            for column in table.all(
                *(field for field in JOB_FIELDS if is_own or field not in ("id", "product", "machine"))
            ):
                self.sources.setdefault(column.field or "", []).append(column)
        self._add_constants()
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
        products.check_rows(keys, relevant, is_long)
        self._log.products = list(map(tidy, products.keys.values))
        joined = products.beside(self.table)
        if is_long:
            self.by_machine = {name: products.on(name, owners, keys) for name in planned}
            joined.columns = [column for column in joined.columns if column.of or column.field not in BY_MACHINE]
        self.tables.append(joined)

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


def _wanted_values(cells: Cells) -> dict[tuple[str, bool], list[str]]:
    found: dict[tuple[str, bool], list[str]] = {}
    for _, header, drops, value in cells.settings.filters():
        found.setdefault((fold(header), drops), []).append(value)
    return found


def _named(header: str, products: Products | None = None) -> Callable[[Table], Column]:
    return lambda table: (products.beside(table) if products else table).named(header)[0]


def _test(keys: set[str], drops: bool) -> Callable[[Cell], bool]:
    return lambda cell: (fold(tidy(cell)) in keys) != drops
