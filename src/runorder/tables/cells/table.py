"""The table on a sheet: its columns with their meanings, and the rows that hold data."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from runorder.tables.cells.sheet import Cell, Sheet
from runorder.tables.cells.words import fold, heading, is_blank, tidy
from runorder.tables.log import Answer, AppendedRow, Place, answer

NOTE = "Note: "  # before a header, it keeps the column from being read as a field


@dataclass(eq=False)
class Column:
    """A column's cells, with the row that each came from. One that has two meanings stands in its table twice."""

    place: Place
    cells: list[Cell]
    rows: Sequence[int | None]
    sheet: Sheet | None = None  # it shows how numbers and dates are written
    unit: str | None = None  # of time
    index: int | None = None  # on its sheet; None if it is made from other columns
    field: str | None = None
    of: str | None = None  # the machine, product, family or weekday that it is for
    measure: str = ""  # what it counts, as in "kg"
    amount: int = 1  # of that: the 100 in "min per 100 kg", or the 1000 in "Qty (1000 pcs)"
    is_given: bool = False  # the user has said what it means, or that it means nothing
    is_unit_given: bool = False
    scope: str = ""  # what tells it from another table's column with this header, as in "machines: "
    unit_scope: str = ""  # the same for its field, unless that is a job's
    appended: Mapping[Place, "Column"] = dataclasses.field(default_factory=dict)  # by sheet: those that were added

    @property
    def header(self) -> str:
        return self.place.column or ""

    @cached_property
    def values(self) -> list[Cell]:
        """Its distinct cells, without the blanks."""
        return [cell for cell in dict.fromkeys(self.cells) if not is_blank(cell)]

    @cached_property
    def keys(self) -> set[str]:
        return {fold(tidy(cell)) for cell in self.values}

    @property
    def samples(self) -> Iterator[str]:
        return map(tidy, self.values[:10])

    def means(self, field: str, label: str = "", unit: str | None = None) -> Answer:
        """The answer that gives it this field."""
        label, units = label or f"{self.header} ({next(self.samples, 'empty')})", f"{self.unit_scope}{field}={unit}"
        return answer(label, column=f"{self.scope}{field}={self.header}", unit_of=[units] * bool(unit))

    def is_in(self, unit: str, label: str = "") -> Answer:
        return answer(label or unit, unit_of=f"{self.unit_scope}{self.field}={unit}")

    def means_nothing(self, label: str = "nothing that matters to the plan") -> Answer:
        return answer(label, ignore_column=self.scope + self.header)

    def taking(self, indices: Sequence[int | None]) -> Self:
        """Return a column of the cells at these indices. An index of None gives a blank."""
        return replace(
            self,
            cells=["" if index is None else self.cells[index] for index in indices],
            rows=[None if index is None else self.rows[index] for index in indices],
        )

    def parts(self) -> list[tuple["Column", Sequence[int]]]:
        """Split the column by source sheet, with indices, since each sheet has its own unit and formats."""
        if not self.appended:
            return [(self, range(len(self.cells)))]
        groups: dict[Column, list[int]] = {}
        for index, row in enumerate(self.rows):
            origin = self.appended.get(row.home, self) if isinstance(row, AppendedRow) else self
            groups.setdefault(origin, []).append(index)
        taken = ((origin, self.taking(indices), indices) for origin, indices in groups.items())
        return [(replace(origin, cells=own.cells, rows=own.rows), indices) for origin, own, indices in taken]


@dataclass(eq=False)
class Table:
    sheet: Sheet
    columns: list[Column]
    rows: list[int]
    header_row: int = 1
    skipped: dict[str, list[int]] = dataclasses.field(default_factory=dict)  # rows, by what they were
    role: str = "none"
    machine: str | None = None  # the one that the whole sheet is for
    attribute: str | None = None  # the header of the column whose changeovers it holds
    is_entered: bool = False  # an option adds its orders, so a re-plan remembers them
    continued: list[int] = dataclasses.field(default_factory=list)  # rows that continue the order above them
    inherited: list[int] = dataclasses.field(default_factory=list)  # columns whose blanks there are that order's
    settled: set[str] = dataclasses.field(default_factory=set)  # fields that the user has placed, here or elsewhere

    def named(self, header: str) -> list[Column]:
        exact = [column for column in self.columns if fold(column.header) == fold(header)]
        return exact or [column for column in self.columns if heading(column.header).name == heading(header).name != ""]

    def all(self, *fields: str) -> list[Column]:
        """The columns of these fields, but for those that are for one machine, product or day."""
        return [column for column in self.columns if column.field in fields and column.of is None]

    def get(self, field: str) -> Column | None:
        return next(iter(self.all(field)), None)

    def has(self, *fields: str) -> bool:
        return any(column.field in fields for column in self.columns)

    @property
    def has_steps(self) -> bool:
        """Whether its rows are steps. A routing's are, even without a column that numbers them."""
        return self.role == "routing" or self.has("step")

    def unread(self) -> list[Column]:
        """The filled columns that have no meaning, although the user hasn't said so."""
        return [one for one in self.columns if not (one.field or one.is_given) and one.values]

    def assign(self, column: Column, field: str, of: str | None = None) -> Column:
        if column.field not in (None, field):
            self.columns.insert(self.columns.index(column) + 1, column := replace(column, is_given=False))
        column.field, column.of = field, of
        return column

    def taking(self, indices: Sequence[int]) -> Self:
        return replace(self, columns=[c.taking(indices) for c in self.columns], rows=[self.rows[i] for i in indices])


def table_under(sheet: Sheet, header_row: int, skipped: Mapping[str, Sequence[int]]) -> Table:
    """The table without meanings. It has every row below the header that is neither empty nor skipped."""
    left_out = {row for rows in skipped.values() for row in rows}
    numbers = [
        number
        for number, row in enumerate(sheet.rows[header_row:], header_row + 1)
        if number not in left_out and row.count("") < len(row)
    ]
    table = Table(sheet, [], numbers, header_row, {what: list(rows) for what, rows in skipped.items()})
    rows = [sheet.rows[number - 1] for number in numbers]
    for index, header in enumerate(map(tidy, sheet.rows[header_row - 1] if sheet.rows else ())):
        cells = [row[index] for row in rows]
        if header or cells.count("") < len(cells):
            place = sheet.place.at(column=header or f"#{index + 1}")
            table.columns.append(Column(place, cells, numbers, sheet, index=index))
    return table


def with_role(tables: Sequence[Table], *roles: str) -> list[Table]:
    return [table for table in tables if table.role in roles]


def one_cell(place: Place, value: Cell | None) -> Column:
    return Column(place, ["" if value is None or is_blank(value) else value], [None])
