"""Changeover tables: a grid, or from/to/time rows."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from runorder.model.errors import count, quote
from runorder.model.numbers import read_number, spell
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.picking import fixed_columns, unit_words
from runorder.tables.cells.table import Column, fields_in, header_row, table_at
from runorder.tables.cells.vocabulary import CHANGEOVER_FIELDS
from runorder.tables.cells.words import fold, heading, is_blank, plain_words, tidy
from runorder.tables.changeovers import grids
from runorder.tables.files.sheet import Sheet
from runorder.tables.log import Place

ANY, START, END = "(any)", "(start)", "(end)"
_SPECIAL = {
    spelling: label
    for label, words in {ANY: "any other others default", START: "start initial nothing idle", END: "end final"}.items()
    for word in words.split()
    for spelling in (word, f"({word})")
} | {"*": ANY}


@dataclass
class Times:
    """Changeovers between the values of a family or of an attribute, by the names' keys."""

    place: Place
    pairs: dict[str, dict[str, Exact]] = field(default_factory=dict)
    spellings: dict[str, str] = field(default_factory=dict)

    def with_special_labels(self, in_use: Collection[str]) -> "Times":
        """Replace the synonyms of `ANY`, `START` and `END` by those labels, unless a job uses the word as a name."""
        renamed = {key: _SPECIAL[fold(key)] for key in self.spellings if fold(key) in _SPECIAL and key not in in_use}
        if not renamed:
            return self
        pairs: dict[str, dict[str, Exact]] = {}
        for before, row in self.pairs.items():
            pairs.setdefault(renamed.get(before, before), {}).update({renamed.get(k, k): v for k, v in row.items()})
        return Times(self.place, pairs, {key: name for key, name in self.spellings.items() if key not in renamed})

    def between(self, before: str, after: str) -> Exact | None:
        """Return the time for a pair from the most specific entry that covers it, or None."""
        if after in self.pairs.get(before, ()):
            return self.pairs[before][after]
        if before == after:
            return 0
        rules = ((ANY, after), (before, ANY), (ANY, ANY))
        return next((self.pairs[a][b] for a, b in rules if b in self.pairs.get(a, ())), None)


class ChangeoverReader:
    """Reads changeover sheets into `tables`, by attribute. The times between families are under the key None."""

    def __init__(self, cells: Cells, unit: str | None, machine: str | None) -> None:
        self._cells, self._log, self._unit, self._machine = cells, cells.log, unit, machine
        self.tables: dict[str | None, Times] = {}
        self._key = cache(cells.key)

    def read(self, sheet: Sheet, attribute: str | None, attributes: Collection[str] = ()) -> None:
        """Read one sheet. Without an `attribute`, its title or its corner may name one of `attributes`."""
        top = header_row(sheet, CHANGEOVER_FIELDS)
        fields = set() if top is None else fields_in(sheet.rows[top], CHANGEOVER_FIELDS)
        if fields >= {"to", "time"} or fields >= {"attribute", "time"}:
            self._read_rows(sheet, attribute or _named_in([sheet.title], attributes))
        elif grid := grids.find_grid(sheet):
            self._read_grid(
                sheet, grid, attribute or _named_in([sheet.title, *grids.captions(sheet, grid)], attributes)
            )
        elif top is not None and "time" in fields and len(columns := table_at(sheet, top).columns) == 2:
            names, times = sorted(columns, key=lambda column: "time" in fields_in([column.header], CHANGEOVER_FIELDS))
            self._add_rows(sheet, {"to": names, "time": times}, attribute)
        else:
            cure = "Give a grid with the same names across and down, or the columns From, To and Time."
            self._log.fault(sheet.place, f"no changeovers were found here. {cure}")

    def _add(self, attribute: str | None, before: str, after: str, time: Exact, place: Place, row: int | None) -> None:
        """Record one time. A grid calls this millions of times, so it avoids temporary objects."""
        times = self.tables.get(attribute) or self.tables.setdefault(attribute, Times(Place(place.file, place.sheet)))
        first, second = self._key(before), self._key(after)
        times.spellings.setdefault(first, before)
        times.spellings.setdefault(second, after)
        known = (times.pairs.get(first) or times.pairs.setdefault(first, {})).setdefault(second, time)
        if known != time:
            both = " and ".join(spell(read_number(value)) for value in (known, time))
            other = f" The first is in {times.place}, and tables add up." * (place[:2] != times.place[:2])
            text = f"from {quote(before)} to {quote(after)} has two times, {both}.{other} Keep one."
            self._log.fault(place.at(row), text)

    def _check_scale(self, columns: Sequence[Column], values: Sequence[Exact | None], place: Place) -> None:
        """Refuse bare numbers that all lie between 0 and 1: they may be hours, fractions of a day, or not times."""
        is_bare = all(not column.unit and not any(map(_has_unit, set(column.cells))) for column in columns)
        is_unit_certain = self._cells.is_exact or self._cells.settings.text("unit") in ("hours", "days")
        if is_bare and not is_unit_certain and 0 < max(filter(None, values), default=0) <= 1:
            cure = "If they are times, give their unit, as in --unit-of changeovers=hours."
            self._log.fault(
                place, f"all its numbers are between 0 and 1, so they hardly are {self._cells.unit}. {cure}"
            )

    def _read_rows(self, sheet: Sheet, attribute: str | None) -> None:
        columns = fixed_columns(sheet, CHANGEOVER_FIELDS, self._machine, self._log)
        if "time" in columns:
            self._add_rows(sheet, columns, attribute)

    def _add_rows(self, sheet: Sheet, columns: dict[str, Column], attribute: str | None) -> None:
        column = replace(columns["time"], unit=self._unit or columns["time"].unit)
        values = self._cells.lengths(column)
        self._check_scale([column], values, column.place)
        befores, afters, owners = (
            self._cells.names(columns[name]) if name in columns else [blank] * len(values)
            for name, blank in (("from", ANY), ("to", ANY), ("attribute", attribute))
        )
        for before, after, owner, value, cell, row in zip(
            befores, afters, owners, values, column.cells, column.rows, strict=True
        ):
            if is_blank(cell) and (before != after or not before):
                self._log.fault(column.place.at(row), "there is no time. Give one, or remove the row.")
            elif not (before and after) and not (owner and before == after):
                self._log.fault(
                    sheet.place.at(row), f"it needs both From and To. Write {ANY}, {START} or {END} for none."
                )
            elif value is not None:
                self._add(owner, before or ANY, after or ANY, value, column.place, row)
        used = ", ".join(f"{name}: {quote(found.header)}" for name, found in columns.items())
        self._log.note(
            sheet.place, f"Changeovers as {count(len(values), 'row')}, {unit_words(column, self._cells)} ({used})."
        )

    def _read_grid(self, sheet: Sheet, grid: grids.GridPosition, attribute: str | None) -> None:
        table = table_at(sheet, grid.top, grid.side)
        table.tell_of_rows(self._log)
        side = next(column for column in table.columns if column.index == grid.side)
        labels = self._cells.names(side)
        units = (heading(text) for text in [*grids.captions(sheet, grid), sheet.title])
        unit = self._unit or next((found.unit for found in units if found.unit), None)
        said = self._cells.settings.text("grid") or grids.direction(sheet, grid)
        down = {self._cells.key(label): number for number, label in enumerate(labels) if label}
        columns, values, entries = [], [], []
        for column in (replace(column, unit=unit) for column in table.columns if column is not side):
            header = self._cells.names(
                replace(column, cells=[sheet.rows[grid.top][column.index]], rows=[grid.top + 1])
            )[0]
            key = self._cells.key(header or "")
            if not header or (key not in down and not any(tidy(cell)[:1].isdigit() for cell in column.cells)):
                self._log.note(sheet.place, f"Ignored the column {quote(column.header)}.")
                continue
            if key in down and column.cells[down[key]] in ("x", "X"):  # the diagonal is often crossed out
                column.cells[down[key]] = ""
            times = self._cells.lengths(column)
            columns.append(column)
            values += times
            entries.append((header, column.place, times))
        self._check_scale(columns, values, sheet.place)
        for number, (label, row) in enumerate(zip(labels, table.rows, strict=True)):
            for header, place, times in entries:
                if (time := times[number]) is not None and label:
                    before, after = (header, label) if said == "from-columns" else (label, header)
                    self._add(attribute, before, after, time, place, row)
            if not label and any(times[number] is not None for _, _, times in entries):
                self._log.fault(side.place.at(row), "the row has times but no name. Name its family.")
        self._tell_of_grid(sheet, said, attribute, replace(side, unit=unit))

    def _tell_of_grid(self, sheet: Sheet, said: str | None, attribute: str | None, side: Column) -> None:
        times = self.tables.get(attribute, Times(sheet.place))
        uneven = ((a, b, t) for a, row in times.pairs.items() for b, t in row.items() if times.between(b, a) != t)
        example = next(uneven, None)
        if said == "unclear" and example:
            cure = "Write From \\ To there, or give --grid from-rows or --grid from-columns."
            self._log.fault(side.place, f"the corner doesn't say which way the grid reads. {cure}")
        way = "from a column to a row" if said == "from-columns" else "from a row to a column"
        text = f"A changeover grid, {unit_words(side, self._cells)}, {way}"
        text += "" if said else " (the corner doesn't say; --grid from-columns turns it)"
        if example:
            before, after, time = example
            text += f": {times.spellings[before]} to {times.spellings[after]} takes {spell(read_number(time))}"
        self._log.note(sheet.place, f"{text}.")


def _has_unit(cell: object) -> bool:
    if isinstance(cell, str):
        return not is_blank(cell) and any(c.isalpha() or c == ":" for c in cell.lower().replace("e", ""))
    return not isinstance(cell, int | float)


def _named_in(texts: Sequence[str], attributes: Collection[str]) -> str | None:
    spaced = [f" {' '.join(plain_words(text))} " for text in texts]
    named = (name for name in attributes if heading(name).name and any(f" {heading(name).name} " in t for t in spaced))
    return next(named, None)
