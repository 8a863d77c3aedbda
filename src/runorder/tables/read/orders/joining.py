"""Joins the product table to the order list."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product

from runorder.model.errors import quote, suggest
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import fold, tidy
from runorder.tables.log import MOST_IN_A_COLUMN
from runorder.tables.mapping import BY_MACHINE
from runorder.tables.parsers import Cells


@dataclass
class MachineColumns:
    """One machine's columns by field, with a cell for each order. The order list's outrank the product table's."""

    of_orders: dict[str, Column] = field(default_factory=dict)
    of_products: dict[str, Column] = field(default_factory=dict)
    is_listed: Sequence[bool] | None = None  # by order: whether the tables pair its product with the machine


class Products:
    def __init__(self, table: Table, cells: Cells) -> None:
        (self.keys,), self.table, self._cells = table.all("product")[:1], table, cells

        def unpadded(cell: Cell) -> str:
            """A spreadsheet may drop leading zeros in one file, and keep them in the other."""
            return name.lstrip("0") or "0" if (name := cells.key(cell)).isdigit() else name

        is_safe = len(set(map(unpadded, self.keys.values))) == len(set(map(cells.key, self.keys.values)))
        self._key = cache(unpadded if is_safe else cells.key)
        self._rows: dict[str, list[int]] = {}
        for index, cell in enumerate(self.keys.cells):
            self._rows.setdefault(self._key(cell), []).append(index)
        self._rows.pop("", None)

    def rows_of(self, cell: Cell) -> Sequence[int]:
        return self._rows.get(self._key(cell), ())

    def beside(self, orders: Table) -> Table:
        """The table with a row for each order: its product's first."""
        keys = orders.get("product")
        found = [next(iter(self.rows_of(cell)), None) for cell in (keys.cells if keys else [""] * len(orders.rows))]
        return replace(self.table, columns=[column.taking(found) for column in self.table.columns], rows=orders.rows)

    def check_orders(self, keys: Column) -> None:
        log, missing = self._cells.log, (n for n, cell in enumerate(keys.cells) if not self.rows_of(cell))
        for count, index in enumerate(missing):
            name = tidy(keys.cells[index])
            hint = f" {suggest(name, map(tidy, self.keys.values))}" if name and count < MOST_IN_A_COLUMN else ""
            log.fault(
                keys.place.at(keys.rows[index]), f"{quote(name)} is not in {self.keys.place}. Add it there.{hint}"
            )
        log.note(self.keys.place, f"Products: {quote(self.keys.header)} is joined to the orders' {quote(keys.header)}.")

    def _differences(self, columns: Collection[Column], rows: Sequence[int], what: str) -> None:
        for column, other in product(columns, rows[1:]):
            if fold(tidy(column.cells[rows[0]])) != fold(tidy(column.cells[other])):
                text = f"{quote(tidy(self.keys.cells[other]))} has another value{what} in row {column.rows[rows[0]]}."
                self._cells.log.fault(column.place.at(column.rows[other]), f"{text} Keep one row for it.")

    def check_rows(self, keys: Column, relevant: Collection[int], is_long: bool) -> None:
        """A product's `relevant` rows must agree, but in what differs by machine."""
        apart = (None, "product", "machine", *(BY_MACHINE if is_long else ()))
        same = [one for one in self.table.columns if one.field not in apart and not (one.field or "").endswith("_unit")]
        for cell in keys.values:
            first, *others = self.rows_of(cell) or [0]
            self._differences(same, [first, *(row for row in others if row in relevant)], "")

    def on(self, machine: str, owners: Sequence[Collection[str] | None], keys: Column) -> MachineColumns:
        """From a table with a machine column. A row that names the machine outranks one that names none."""
        key, columns = fold(machine), {one.field or "": one for one in reversed(self.table.all(*BY_MACHINE))}
        where = f" for {quote(machine)}"

        @cache
        def row_of(cell: Cell) -> int | None:
            rows = self.rows_of(cell)
            own = [n for n in rows if key in (owners[n] or ())] or [n for n in rows if owners[n] is None]
            self._differences(columns.values(), own, where)
            return own[0] if own else None

        found = list(map(row_of, keys.cells))
        return MachineColumns(
            {}, {name: one.taking(found) for name, one in columns.items()}, [n is not None for n in found]
        )
