"""Reads one field of all orders from its columns, and logs which columns were used."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from runorder.model.errors import quote
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.picking import unit_words
from runorder.tables.cells.table import Column
from runorder.tables.orders.order_list import Orders

T = TypeVar("T")

_LENGTHS = ("duration", "per_piece", "fixed_time", "setup")


class FieldReader:
    def __init__(self, orders: Orders, cells: Cells) -> None:
        self._orders, self._cells = orders, cells
        self._known: dict[tuple[str, Column], list[Any]] = {}  # a column may serve many machines

    def read(self, name: str, read: Callable[[Column], list[T | None]], columns: Sequence[Column]) -> list[T | None]:
        """Each order takes its value from the first of the columns that has one."""
        found = [self._values(name, read, column) for column in columns]
        values: list[T | None] = list(found.pop()) if found else [None] * len(self._orders.table.rows)
        for column in reversed(found):
            values = [later if value is None else value for value, later in zip(column, values, strict=True)]
        return values

    def _values(self, name: str, read: Callable[[Column], list[T | None]], column: Column) -> list[T | None]:
        if (name, column) not in self._known:
            values: list[T | None] = [None] * len(column.cells)
            self._known[name, column] = values
            for part, indices in column.parts():
                for index, found in zip(indices, read(part), strict=True):
                    values[index] = found
                unit = f", {unit_words(part, self._cells)}" if name in _LENGTHS else ""
                origin = quote(part.header) if part.sheet else str(part.place)
                self._cells.log.use(part.place if part.sheet else self._orders.place, f"{origin} as {name}{unit}")
        return self._known[name, column]
