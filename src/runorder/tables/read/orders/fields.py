"""Reads one field of all orders from its columns."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from runorder.tables.cells.table import Column

T = TypeVar("T")


class FieldReader:
    def __init__(self, orders: int) -> None:
        self._orders = orders
        self._known: dict[tuple[str, Column], list[Any]] = {}  # a column may serve many machines

    def read(self, name: str, read: Callable[[Column], list[T | None]], columns: Sequence[Column]) -> list[T | None]:
        """Each order takes its value from the first of the columns that has one."""
        found = [self._values(name, read, column) for column in columns]
        values: list[T | None] = list(found.pop()) if found else [None] * self._orders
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
        return self._known[name, column]
