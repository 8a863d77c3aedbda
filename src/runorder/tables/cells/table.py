"""Finding the table on a sheet: its header, its columns, and the rows that hold data."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Self

from runorder.tables.cells.vocabulary import NOTE, Vocabulary, field_of, fields_of
from runorder.tables.cells.words import fold, heading, is_blank, plain_words, tidy
from runorder.tables.files.sheet import Cell, Sheet
from runorder.tables.log import AppendedRow, Log, Place, rows_named

HEADER_WITHIN = 60
_BARE_TOTAL = re.compile(
    r"(grand |sub ?|overall )?(totals?|sum|summe|gesamt(summe|ergebnis)?|totale|totaal|ergebnis|result)"
)
_TOTAL = re.compile(rf"{_BARE_TOTAL.pattern}\b(?![-/.#]\w).{{0,40}}|.{{1,40}} (sub)?total")  # SUM-0042 is an id
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{2,4}")
_OTHER_UNITS = {"pcs", "pc", "ea", "units", "kg", "date", "text", "eur", "usd", "unit", "hh mm", "stk"}


@dataclass(eq=False)
class Column:
    """A column's cells, with the row that each came from. `sheet` is used to infer number and date formats."""

    place: Place
    cells: list[Cell]
    rows: Sequence[int | None]
    sheet: Sheet | None = None
    unit: str | None = None
    index: int = 0  # on its sheet
    appended: Mapping[Place, "Column"] = field(default_factory=dict)  # by sheet, the columns whose cells were added

    @property
    def header(self) -> str:
        return self.place.column or ""

    @property
    def is_empty(self) -> bool:
        return all(map(is_blank, self.cells))

    @property
    def values(self) -> list[Cell]:
        """Its distinct cells, without the blanks."""
        return [cell for cell in dict.fromkeys(self.cells) if not is_blank(cell)]

    @property
    def samples(self) -> Iterator[str]:
        return map(tidy, self.values[:10])

    @property
    def is_ignored(self) -> bool:
        """Whether the user has said that it means nothing to the plan."""
        return self.header.startswith(NOTE) or bool(self.sheet and self.sheet.meanings.get(fold(self.header)) == "")

    def taking(self, indices: Sequence[int | None]) -> Self:
        """Return a column of the cells at these indices. An index of None gives a blank."""
        return replace(
            self,
            cells=["" if index is None else self.cells[index] for index in indices],
            rows=[None if index is None else self.rows[index] for index in indices],
        )

    def origin(self, index: int) -> "Column | None":
        """The column that a cell was written in; None if its sheet has no such column."""
        row = self.rows[index]
        if not isinstance(row, AppendedRow):
            return self if self.sheet is None or not self.sheet.follows else None
        return self if self.sheet and row.home == self.sheet.place else self.appended.get(row.home)

    def parts(self) -> list[tuple["Column", Sequence[int]]]:
        """Split the column by source sheet, with indices, since each sheet has its own unit and formats."""
        if not self.appended:
            return [(self, range(len(self.cells)))]
        groups: dict[Column, list[int]] = {}
        for index in range(len(self.cells)):
            groups.setdefault(self.origin(index) or self, []).append(index)
        return [
            (replace(self.taking(indices), place=origin.place, sheet=origin.sheet, unit=origin.unit), indices)
            for origin, indices in groups.items()
        ]


@dataclass(eq=False)
class Table:
    sheet: Sheet
    columns: list[Column]
    rows: list[int]
    skipped: dict[str, list[int]] = field(default_factory=dict)  # rows, by what they were
    overfull: list[int] = field(default_factory=list)  # rows of a text file with more cells than the header
    is_joined: bool = False  # its rows follow those of another table

    def named(self, header: str) -> list[Column]:
        exact = [column for column in self.columns if fold(column.header) == fold(header)]
        return exact or [column for column in self.columns if heading(column.header).name == heading(header).name != ""]

    def meaning(self, name: str, vocabulary: Vocabulary) -> list[Column]:
        """The columns that best fit a field. An empty one gives way to any other."""
        ranked = [
            ((column.is_empty, found[1]), column)
            for column in self.columns
            if (found := meaning_of(column.header, vocabulary, self.sheet.meanings)) and found[0] == name
        ]
        best = min((rank for rank, _ in ranked), default=None)
        return [column for rank, column in ranked if rank == best]

    def taking(self, indices: Sequence[int]) -> Self:
        return replace(self, columns=[c.taking(indices) for c in self.columns], rows=[self.rows[i] for i in indices])

    def tell_of_rows(self, log: Log) -> None:
        if self.skipped:
            hint = " If that is an order, give --names exact to keep every row." * ("a total" in self.skipped)
            parts = (f"{rows_named(rows)} ({what})" for what, rows in self.skipped.items())
            log.note(self.sheet.place, f"Skipped {'; '.join(parts)}.{hint}")
        for row in self.overfull:
            cure = f'Put text and numbers that hold a "{self.sheet.separator}" in double quotes.'
            log.fault(self.sheet.place.at(row), f"it has more cells than the header. {cure}")


def meaning_of(header: str, vocabulary: Vocabulary, given: Mapping[str, str]) -> tuple[str, int] | None:
    """A header's field and rank. One that is `given` outranks the usual names, and "" is none."""
    if given and (name := given.get(fold(tidy(header)))) is not None:
        return (name, -1) if name in fields_of(vocabulary) else None
    return field_of(header, vocabulary)


def fields_on(sheet: Sheet, vocabulary: Vocabulary) -> set[str]:
    top = header_row(sheet, vocabulary)
    return set() if top is None else fields_in(sheet.rows[top], vocabulary, sheet.meanings)


def headers_on(sheet: Sheet) -> set[str]:
    """Every text that is high enough on the sheet to be a header, folded."""
    return {fold(tidy(cell)) for row in sheet.rows[:HEADER_WITHIN] for cell in row if isinstance(cell, str)}


def widest_row(sheet: Sheet) -> int:
    """The likely header of a table whose headers are all unknown."""
    return max(range(len(sheet.rows[:20])), key=lambda n: (sum(cell != "" for cell in sheet.rows[n]), -n))


def fields_in(row: Sequence[Cell], vocabulary: Vocabulary, given: Mapping[str, str] | None = None) -> set[str]:
    texts = (cell for cell in row if isinstance(cell, str) and 0 < len(cell) < 80)
    return {found[0] for text in texts if (found := meaning_of(text, vocabulary, given or {}))}


def header_row(sheet: Sheet, vocabulary: Vocabulary, also: Collection[str] = ()) -> int | None:
    """Return the index of the row that names the most fields. `also` holds further headers to count, case-folded."""

    def merit(index: int) -> tuple[int, int]:
        row = sheet.rows[index]
        named = len(fields_in(row, vocabulary, sheet.meanings)) + sum(
            fold(tidy(cell)) in also for cell in row if also and cell
        )
        return named, -index

    best = max(range(min(len(sheet.rows), HEADER_WITHIN)), key=merit, default=None)
    return best if best is not None and merit(best)[0] else None


def table_at(sheet: Sheet, top: int, key: int | None = None) -> Table:
    """The table under a header. `key` is a column that every row of data fills."""
    headers = [tidy(cell) for cell in sheet.rows[top]]
    units: list[str | None] = [heading(header).unit for header in headers]
    table = Table(sheet, [], [])
    filled = {
        n: [c for c in row if c != "" and (sheet.is_exact or not isinstance(c, str) or c.strip())]
        for n, row in enumerate(sheet.rows, 1)
    }
    last_full = max((number for number, cells in filled.items() if len(cells) > 1), default=0)
    width = max((index for index, header in enumerate(headers) if header or index == key), default=0) + 1
    for number, row in enumerate(sheet.rows, 1):
        cells, what = filled[number], None
        if not cells or number == top + 1:
            continue
        if number <= top:
            what = "above the header"
        elif sheet.is_exact:
            what = None
        elif row == sheet.rows[top]:
            what = "the header again"
        elif number == top + 2 and _is_units_row(cells):
            what, units = "units", [heading(tidy(cell)).unit or unit for cell, unit in zip(row, units, strict=True)]
            # "min/pc" changes what the column is, so it becomes a part of the header.
            headers = [
                f"{header} ({tidy(cell).strip('()[]')})" if header and "per" in plain_words(tidy(cell)) else header
                for cell, header in zip(row, headers, strict=True)
            ]
        elif all(isinstance(cell, str) and not cell.strip("-=_+ ") for cell in cells):
            what = "a line"
        elif _is_total(row, cells, key, sum(map(bool, headers))):
            what = "a total"
        elif len(cells) == 1 < width and number > last_full and " " in tidy(cells[0]) and not filled[number - 1]:
            what, filled[number] = "a footnote", []
        if what:
            table.skipped.setdefault(what, []).append(number)
            continue
        table.rows.append(number)
        if sheet.separator and any(tidy(cell) for cell in row[width:]):
            table.overfull.append(number)
    for index, header in enumerate(headers):
        cells = [sheet.rows[number - 1][index] for number in table.rows]
        if header or index == key or any(cell != "" for cell in cells):
            place = sheet.place.at(column=header or f"#{index + 1}")
            table.columns.append(Column(place, cells, table.rows, sheet, units[index], index))
    return table


def _is_units_row(cells: Sequence[Cell]) -> bool:
    if not all(isinstance(cell, str) and not re.search(r"\d", cell) for cell in cells):
        return False
    texts = list(map(tidy, cells))
    units = [text for text in texts if heading(text).unit or " ".join(plain_words(text)) in _OTHER_UNITS]
    return bool(units) and all(len(text) <= 3 or text in units or text[0] in "([" for text in texts)


def looks_like_date(cell: Cell) -> bool:
    return isinstance(cell, date) or (isinstance(cell, str) and bool(_DATE.match(cell.strip())))


def _is_total(row: Sequence[Cell], cells: Sequence[Cell], key: int | None, width: int) -> bool:
    """Whether a row is a total: it has a word such as "Total" in place of an id.

    An order for a customer named Total still has an id, and an order with such an id fills its whole row.
    """

    def says_total(cell: Cell) -> bool:
        if not (isinstance(cell, str) and _TOTAL.fullmatch(label := fold(cell).rstrip(":"))):
            return False
        # With a date of its own, "Total Care 500ml" is an order.
        others = (other for other in cells if other is not cell)
        return bool(_BARE_TOTAL.fullmatch(label)) or not any(map(looks_like_date, others))

    if key is not None and row[key] == "":
        return any(map(says_total, cells))
    if not says_total(cells[0] if key is None else row[key]):
        return False
    return (
        len(cells) < width or sum(isinstance(cell, str) and bool(re.search(r"[^\W\d]{3}", cell)) for cell in cells) == 1
    )
