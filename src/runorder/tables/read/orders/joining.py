"""Joins a table of products or steps to the order list."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import TypeAlias

from runorder.model.errors import quote, suggest
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import fold, is_blank, tidy
from runorder.tables.log import MOST_IN_A_COLUMN
from runorder.tables.mapping import BY_MACHINE, RUN_TIMES
from runorder.tables.parsers import Cells

Rows: TypeAlias = tuple[int, ...]  # indices
ON_MACHINE = (*BY_MACHINE, *RUN_TIMES)  # what may differ between the rows of a product or a step


@dataclass
class MachineColumns:
    """One machine's columns by field, with a cell for each order. A step's come first, and a product's last."""

    of_steps: dict[str, Column] = field(default_factory=dict)
    of_orders: dict[str, Column] = field(default_factory=dict)
    of_products: dict[str, Column] = field(default_factory=dict)
    is_listed: Sequence[bool] | None = None  # by order: whether the tables pair its product with the machine


class Keys:
    """Finds a table's rows by the name in one of its columns."""

    def __init__(self, column: Column, cells: Cells) -> None:
        def unpadded(cell: Cell) -> str:
            """A spreadsheet may drop leading zeros in one file, and keep them in the other."""
            return name.lstrip("0") or "0" if (name := cells.key(cell)).isdigit() else name

        is_safe = len(set(map(unpadded, column.values))) == len(set(map(cells.key, column.values)))
        self._key, rows = cache(unpadded if is_safe else cells.key), dict[str, list[int]]()
        for index, cell in enumerate(column.cells):
            rows.setdefault(self._key(cell), []).append(index)
        self._rows = {key: tuple(own) for key, own in rows.items() if key}

    def rows_of(self, cell: Cell) -> Rows:
        return self._rows.get(self._key(cell), ())


def beside(table: Table, groups: Iterable[Rows], orders: Table) -> Table:
    """The table with a row for each order: the first of its group."""
    found = [rows[0] if rows else None for rows in groups]
    return replace(table, columns=[column.taking(found) for column in table.columns], rows=orders.rows)


class Alternatives:
    """By order, a group of rows that say the same for different machines. `keys` names a group in messages."""

    def __init__(
        self, table: Table, keys: Column, groups: Sequence[Rows], owners: Sequence[Collection[str] | None], cells: Cells
    ) -> None:
        self._table, self._keys, self._groups, self._owners, self._log = table, keys, groups, owners, cells.log
        self._columns = {one.field or "": one for one in reversed(table.all(*ON_MACHINE))}
        self._taken: dict[tuple[int | None, ...], MachineColumns] = {}  # a work centre's machines share their columns
        self._distinct = list(dict.fromkeys(groups))

    def _differences(self, columns: Collection[Column], rows: Sequence[int], what: str, may_lack: bool) -> None:
        for column, other in product(columns, rows[1:]):
            first, cell = column.cells[rows[0]], column.cells[other]
            if first != cell and fold(tidy(first)) != fold(tidy(cell)) and not (may_lack and is_blank(cell)):
                name, place = quote(tidy(self._keys.cells[other])), column.place.at(column.rows[other])
                text = f"{name} has another value{what} in row {column.rows[rows[0]]}."
                if column.field in ("equipment", "needs", "demand"):
                    text += " What a job needs can't depend on its machine. Make the rows agree, or plan without it."
                    self._log.ask(place, text, (), [column.means_nothing("plan without it")])
                elif self._table.has("step") and not what:
                    text += f" The rows of one step are its alternatives, and can't differ in the {column.field}."
                    self._log.fault(place, f"{text} Make them agree, or give each step a number of its own.")
                else:
                    self._log.fault(place, f"{text} Keep one row for it.")

    def check(self, relevant: Collection[int], apart: Collection[str | None], may_lack: bool = False) -> None:
        """A group's `relevant` rows must agree, but in the fields `apart`. With `may_lack`, blanks do too."""
        same = [
            one for one in self._table.columns if one.field not in apart and not (one.field or "").endswith("_unit")
        ]
        for first, *others in (rows for rows in self._distinct if rows[1:]):
            self._differences(same, [first, *(row for row in others if row in relevant)], "", may_lack)

    def on(self, machine: str) -> MachineColumns:
        """Its columns, as `of_products`. A row that names the machine outranks one that names none."""
        key, owners, firsts = fold(machine), self._owners, dict[Rows, int | None]()
        for rows in self._distinct:
            own = [n for n in rows if key in (owners[n] or ())] or [n for n in rows if owners[n] is None]
            firsts[rows] = own[0] if own else None
            if own[1:]:
                self._differences(self._columns.values(), own, f" for {quote(machine)}", False)
        if (kind := tuple(firsts.values())) not in self._taken:
            found = [firsts[rows] for rows in self._groups]
            columns = {name: one.taking(found) for name, one in self._columns.items()}
            self._taken[kind] = MachineColumns(of_products=columns, is_listed=[n is not None for n in found])
        return MachineColumns(of_products=dict(self._taken[kind].of_products), is_listed=self._taken[kind].is_listed)


class Products:
    def __init__(self, table: Table, cells: Cells) -> None:
        (self.keys,), self.table, self._log = table.all("product")[:1], table, cells.log
        self._rows_of = Keys(self.keys, cells).rows_of

    def groups(self, orders: Table) -> list[Rows]:
        """By order: its product's rows."""
        keys = orders.get("product")
        return list(map(self._rows_of, keys.cells)) if keys else [()] * len(orders.rows)

    def beside(self, orders: Table) -> Table:
        return beside(self.table, self.groups(orders), orders)

    def check_orders(self, keys: Column) -> None:
        log, missing = self._log, (n for n, cell in enumerate(keys.cells) if not self._rows_of(cell))
        for count, index in enumerate(missing):
            name = tidy(keys.cells[index])
            hint = f" {suggest(name, map(tidy, self.keys.values))}" if name and count < MOST_IN_A_COLUMN else ""
            log.fault(
                keys.place.at(keys.rows[index]), f"{quote(name)} is not in {self.keys.place}. Add it there.{hint}"
            )
        log.note(self.keys.place, f"Products: {quote(self.keys.header)} is joined to the orders' {quote(keys.header)}.")
