"""The columns that differ by machine: rates, times and whether it can make the product at all.

A product table gives them in a row for each product and machine. It, or the order list, may instead have a column
for each machine.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product

from runorder.model.errors import quote
from runorder.tables.cells.columns import Cells, is_yes_or_no
from runorder.tables.cells.picking import named_in
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.vocabulary import JOB_FIELDS, field_of
from runorder.tables.cells.words import fold, heading, is_blank, plain_words, tidy
from runorder.tables.log import Answer, answer

PACES = ("duration", "rate", "per_piece")
BY_MACHINE = (*PACES, "efficiency", "setup", "capable")
RATE_UNITS = {"uph": "hours", "pph": "hours"}
_FILLERS = {"on", "at", "for", "of", "line", "machine"}


@dataclass
class MachineColumns:
    """One machine's columns by field, with a cell for each order. The order list's outrank the product table's."""

    of_orders: dict[str, Column] = field(default_factory=dict)
    of_products: dict[str, Column] = field(default_factory=dict)
    is_listed: Sequence[bool] | None = None  # by order: whether the product table pairs its product with the machine

    def taking(self, indices: Sequence[int]) -> "MachineColumns":
        own, products = (
            {key: one.taking(indices) for key, one in part.items()} for part in (self.of_orders, self.of_products)
        )
        return MachineColumns(own, products, self.is_listed and [self.is_listed[index] for index in indices])


def wide_columns(table: Table, names: Collection[str], cells: Cells) -> dict[str, dict[str, Column]]:
    """By machine and field: the columns whose headers name a machine and, beside that, at most a field and a unit."""
    found: dict[str, dict[str, Column]] = {}
    for column in table.columns if names else ():
        if column.is_ignored or (field_of(column.header, JOB_FIELDS) and not heading(column.header).is_rate):
            continue
        if (name := named_in(column.header, names)) is None:
            continue
        rest = f" {' '.join(plain_words(column.header))} ".replace(f" {' '.join(plain_words(name))} ", " ", 1)
        rest = " ".join(word for word in rest.split() if word not in _FILLERS)
        meaning = field_of(rest, JOB_FIELDS)
        field_name = meaning[0] if meaning else None if rest else _bare_meaning(column, table, cells)
        if field_name == "duration" and not heading(rest).name:
            field_name = _bare_meaning(column, table, cells, default="duration")
        if field_name in BY_MACHINE:
            own = replace(column, unit=heading(rest).unit or heading(table.sheet.title).unit)
            cells.log.by_machine[column.header] = field_name or "", name
            if found.setdefault(name, {}).setdefault(field_name or "", own) is not own:
                cells.log.fault(column.place, f"{quote(name)} has two such columns. Rename or remove one.")
    return found


def as_machines(columns: Sequence[Column]) -> list[Answer]:
    """An answer that takes the columns for one machine each, if their headers read as "L1 rate" and "L2 rate" do."""
    found = [
        re.search(r"(?:line|machine|press) (?:\d+|[a-z])\b|[^\W\d]+-?\d+\b", one.header, re.IGNORECASE)
        for one in columns
    ]
    names = [name[0] for name in found if name]
    if len(set(map(fold, names))) < max(2, len(names)):
        return []
    return [answer("there is a column for each machine", machines=",".join(names))]


def _bare_meaning(column: Column, table: Table, cells: Cells, default: str | None = None) -> str | None:
    """What a column holds whose header is only a machine's name, or that and a unit."""
    filled = [cell for cell in set(column.cells) if not is_blank(cell)]
    if not default and all(
        isinstance(cell, bool) or (is_yes_or_no(cell) and not tidy(cell).isdigit()) for cell in filled
    ):
        return "capable"
    if said := cells.settings.text("by_machine"):
        return said.replace("-", "_")
    titled = field_of(" ".join(word.removesuffix("s") for word in plain_words(table.sheet.title)), JOB_FIELDS)
    if default or (titled and titled[0] in ("rate", "per_piece")):
        return default or (titled and titled[0])
    if not any(fault.answers and fault.place[:2] == column.place[:2] for fault in cells.log.faults):
        answers = [
            answer("the time of a whole order", by_machine="duration"),
            answer("pieces per hour", by_machine="rate", unit_of="rate=hours"),
            answer("the time of one piece", by_machine="per-piece"),
        ]
        cells.log.ask(column.place, "what do the columns of the machines hold?", map(tidy, column.cells), answers)
    return None


def long_columns(
    machines: Column, columns: Mapping[str, Column], rows: Sequence[Sequence[int]], name: str, cells: Cells
) -> MachineColumns:
    """A machine's columns from a product table with a machine column. `rows` holds each order's product's rows.

    A row that names the machine outranks one that names none.
    """
    keys = {cell: fold(tidy(cell)) for cell in machines.values}
    owners, key = [keys.get(cell, "") for cell in machines.cells], fold(name)

    @cache
    def row_among(numbers: tuple[int, ...]) -> int | None:
        own = [n for n in numbers if owners[n] == key] or [n for n in numbers if not owners[n]]
        for column, number in product(columns.values(), own[1:]):
            if fold(tidy(column.cells[own[0]])) != fold(tidy(column.cells[number])):
                text = f"this product has another value for {quote(name)} in row {column.rows[own[0]]}. Keep one row."
                cells.log.fault(column.place.at(column.rows[number]), text)
        return own[0] if own else None

    found = [row_among(tuple(numbers)) for numbers in rows]
    return MachineColumns({}, {key: one.taking(found) for key, one in columns.items()}, [n is not None for n in found])
