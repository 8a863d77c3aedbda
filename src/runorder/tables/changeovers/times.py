"""Changeover tables: a grid, or from/to/time rows."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product

from runorder.model.errors import count, quote
from runorder.model.numbers import read_number, spell
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.picking import ask_if_several, by_single_machines, fixed_columns, unit_words
from runorder.tables.cells.table import Column, Table, fields_in, fields_on, header_row, table_at
from runorder.tables.cells.unit_columns import units_of_rows
from runorder.tables.cells.vocabulary import CHANGEOVER_FIELDS, COST_FIELDS
from runorder.tables.cells.words import fold, heading, is_blank, plain_words, tidy
from runorder.tables.changeovers import grids
from runorder.tables.changeovers.pair_lists import find_pair_list, names_jobs
from runorder.tables.files.sheet import Cell, Sheet
from runorder.tables.log import Place, answer

ANY, START, END = "(any)", "(start)", "(end)"
_SPECIAL = {
    spelling: label
    for label, words in {ANY: "any other others default", START: "start initial nothing idle", END: "end final"}.items()
    for word in words.split()
    for spelling in (word, f"({word})")
} | {"*": ANY}
_CROSSES = ("x", "\u00d7", "\u2717")
_FORBIDDEN = (*_CROSSES, "not allowed", "forbidden", "never", "impossible", "not possible")


@dataclass
class Times:
    """Changeovers between the values of a family or of an attribute, by the names' keys."""

    place: Place
    pairs: dict[str, dict[str, Exact]] = field(default_factory=dict)
    spellings: dict[str, str] = field(default_factory=dict)
    forbidden: list[tuple[str, str]] = field(default_factory=list)

    def overridden(self, own: "Times") -> "Times":
        """With a machine's own entries in place of those for the same pairs."""
        pairs = {before: self.pairs.get(before, {}) | own.pairs.get(before, {}) for before in self.pairs | own.pairs}
        kept = [(before, after) for before, after in self.forbidden if after not in own.pairs.get(before, ())]
        return Times(own.place, pairs, self.spellings | own.spellings, [*kept, *own.forbidden])

    def forbidden_among(self, keys: Collection[str]) -> list[tuple[str, str]]:
        """The forbidden pairs. `ANY` stands for these keys, except where a pair has a time of its own."""
        found = []
        for before, after in dict.fromkeys(self.forbidden):
            pairs = product(keys if before == ANY else [before], keys if after == ANY else [after])
            found += [
                (a, b) for a, b in pairs if ANY not in (before, after) or (a != b and b not in self.pairs.get(a, ()))
            ]
        return found

    def with_special_labels(self, in_use: Collection[str]) -> "Times":
        """Replace the synonyms of `ANY`, `START` and `END` by those labels, unless a job uses the word as a name."""
        renamed = {key: _SPECIAL[fold(key)] for key in self.spellings if fold(key) in _SPECIAL and key not in in_use}
        if not renamed:
            return self
        pairs: dict[str, dict[str, Exact]] = {}
        for before, row in self.pairs.items():
            pairs.setdefault(renamed.get(before, before), {}).update({renamed.get(k, k): v for k, v in row.items()})
        forbidden = [(renamed.get(before, before), renamed.get(after, after)) for before, after in self.forbidden]
        return Times(
            self.place, pairs, {key: name for key, name in self.spellings.items() if key not in renamed}, forbidden
        )

    def between(self, before: str, after: str) -> Exact | None:
        """Return the time for a pair from the most specific entry that covers it, or None."""
        if after in self.pairs.get(before, ()):
            return self.pairs[before][after]
        if before == after:
            return 0
        rules = ((ANY, after), (before, ANY), (ANY, ANY))
        return next((self.pairs[a][b] for a, b in rules if b in self.pairs.get(a, ())), None)


class ChangeoverReader:
    """Reads sheets of changeover times or costs into `tables`: by the key of a machine, and then by attribute.

    None stands for all machines, and for the times between families.
    """

    def __init__(
        self, cells: Cells, unit: str | None, machines: Collection[str], known: Collection[str], is_cost: bool = False
    ) -> None:
        self._known = known  # the keys of all machines, planned or not
        self._cells, self._log, self._unit, self._machines, self._is_cost = cells, cells.log, unit, machines, is_cost
        self._vocabulary, self._noun = (COST_FIELDS, "cost") if is_cost else (CHANGEOVER_FIELDS, "time")
        self.tables: dict[str | None, dict[str | None, Times]] = {None: {}}
        self.names_jobs = False  # its headers say that the pairs are of orders
        self._key = cache(cells.key)
        self._owner: str | None = None  # the machine of the entries that are being read

    def tables_on(self, machine: str | None, is_alone: bool = False) -> dict[str | None, Times]:
        """A machine's tables by attribute. Unless `is_alone`, they include the entries for all machines."""
        shared, own = {} if is_alone else self.tables[None], self.tables.get(fold(machine), {}) if machine else {}
        return shared | {
            name: shared[name].overridden(times) if name in shared else times for name, times in own.items()
        }

    def spellings(self) -> dict[str, str]:
        """Of the families in all tables, by their keys. The first spelling stands for all."""
        tables = (own[None] for own in reversed(self.tables.values()) if None in own)
        return {key: name for times in tables for key, name in times.spellings.items()}

    def read(
        self, sheet: Sheet, attribute: str | None, attributes: Collection[str] = (), machine: str | None = None
    ) -> None:
        """Read one sheet, which may be one machine's. Without an `attribute`, its title or corner may name one."""
        self._owner, top = machine and fold(machine), header_row(sheet, self._vocabulary)
        fields = fields_on(sheet, self._vocabulary)
        is_list = fields >= {"from", "to", "time"} or fields >= {"attribute", "time"}
        if is_list or find_pair_list(sheet, self._vocabulary, self._is_cost, self._log) or fields >= {"to", "time"}:
            self._read_rows(sheet, attribute or _named_in([sheet.title], attributes))
        elif grid := grids.find_grid(sheet):
            self._read_grids(
                sheet, grid, attribute or _named_in([sheet.title, *grids.captions(sheet, grid)], attributes)
            )
        elif top is not None and "time" in fields and len(columns := table_at(sheet, top).columns) == 2:
            names, times = sorted(columns, key=lambda column: "time" in fields_in([column.header], self._vocabulary))
            self._add_rows(sheet, {"to": names, "time": times}, attribute)
        else:
            cure = f"Give a grid with the same names across and down, or the columns From, To and {self._noun.title()}."
            self._log.fault(sheet.place, f"no changeovers were found here. {cure}")

    def _add(
        self, attribute: str | None, before: str, after: str, time: Exact | None, place: Place, row: int | None
    ) -> None:
        """Record one time, or None for a forbidden pair. A grid calls this millions of times."""
        tables = self.tables.get(self._owner) or self.tables.setdefault(self._owner, {})
        times = tables.get(attribute) or tables.setdefault(attribute, Times(Place(place.file, place.sheet)))
        first, second = self._key(before), self._key(after)
        times.spellings.setdefault(first, before)
        times.spellings.setdefault(second, after)
        if time is None:
            times.forbidden.append((first, second))
            return
        known = (times.pairs.get(first) or times.pairs.setdefault(first, {})).setdefault(second, time)
        if known != time:
            both = " and ".join(spell(read_number(value)) for value in (known, time))
            other = f" The first is in {times.place}, and tables add up." * (place[:2] != times.place[:2])
            text = f"from {quote(before)} to {quote(after)} has two {self._noun}s, {both}.{other} Keep one."
            self._log.fault(place.at(row), text)

    def _check_scale(self, columns: Sequence[Column], values: Sequence[Exact | None], place: Place) -> None:
        """Refuse bare numbers that all lie between 0 and 1: they may be hours, fractions of a day, or not times."""
        is_bare = all(not column.unit and not any(map(_has_unit, set(column.cells))) for column in columns)
        is_unit_certain = self._cells.is_exact or self._cells.settings.text("unit") in ("hours", "days")
        if is_bare and not (is_unit_certain or self._is_cost) and 0 < max(filter(None, values), default=0) <= 1:
            answers = (answer(unit, unit_of=f"changeovers={unit}") for unit in ("hours", "days", "minutes"))
            text = f"all its numbers are between 0 and 1, so they hardly are {self._cells.unit}. What are they?"
            self._log.ask(place, text, (), answers)

    def _values(self, column: Column) -> list[Exact | None]:
        marked = {cell for cell in set(column.cells) if isinstance(cell, str) and fold(cell) in _FORBIDDEN}
        column = replace(column, cells=["" if cell in marked else cell for cell in column.cells]) if marked else column
        return self._cells.numbers(column) if self._is_cost else self._cells.lengths(column)

    def _forbids(self, cell: Cell, is_diagonal: bool) -> bool:
        """The diagonal is often crossed out, and so is a cost whose pair the times forbid."""
        if not isinstance(cell, str) or self._is_cost:
            return False
        return fold(cell) in _FORBIDDEN and not (is_diagonal and fold(cell) in _CROSSES)

    def _unit_words(self, column: Column) -> str:
        return "as costs" if self._is_cost else unit_words(column, self._cells)

    def _read_rows(self, sheet: Sheet, attribute: str | None) -> None:
        columns = fixed_columns(
            sheet,
            self._vocabulary,
            self._machines,
            self._log,
            () if self._unit or self._is_cost else ["time"],
            self._known,
        )
        if "time" in columns and columns.keys() & {"to", "attribute"}:
            self.names_jobs |= names_jobs([columns[side] for side in ("from", "to") if side in columns])
            self._add_rows(sheet, columns, attribute)

    def _add_rows(self, sheet: Sheet, columns: dict[str, Column], attribute: str | None) -> None:
        column = replace(columns["time"], unit=self._unit or columns["time"].unit)
        values, sheets_owner = self._values(column), self._owner
        allowed = self._cells.flags(columns["allowed"]) if "allowed" in columns else [None] * len(values)
        machines = (
            self._cells.names(columns["machine"]) if "machine" in columns and self._machines else [None] * len(values)
        )
        self._check_scale([column], values, column.place)
        befores, afters, owners = (
            self._cells.names(columns[name]) if name in columns else [blank] * len(values)
            for name, blank in (("from", ANY), ("to", ANY), ("attribute", attribute))
        )
        for before, after, owner, value, cell, row, machine, is_allowed in zip(
            befores, afters, owners, values, column.cells, column.rows, machines, allowed, strict=True
        ):
            self._owner = fold(machine) if machine and not is_blank(machine) else sheets_owner
            if (
                before
                and after
                and (is_allowed is False or self._forbids(cell, self._key(before) == self._key(after) != ANY))
            ):
                self._add(owner, before, after, None, column.place, row)
            elif is_blank(cell) and (before != after or not before):
                self._log.fault(column.place.at(row), f"there is no {self._noun}. Give one, or remove the row.")
            elif not (before and after) and not (owner and before == after):
                self._log.fault(
                    sheet.place.at(row), f"it needs both From and To. Write {ANY}, {START} or {END} for none."
                )
            elif value is not None:
                self._add(owner, before or ANY, after or ANY, value, column.place, row)
        used = ", ".join(f"{name}: {quote(found.header)}" for name, found in columns.items())
        self._log.note(sheet.place, f"Changeovers as {count(len(values), 'row')}, {self._unit_words(column)} ({used}).")

    def _read_grids(self, sheet: Sheet, grid: grids.GridPosition, attribute: str | None) -> None:
        """With a machine column, the sheet holds a grid for each machine."""
        table = table_at(sheet, grid.top, grid.side)
        table.tell_of_rows(self._log)
        table = by_single_machines(table, self._vocabulary, self._known)
        machines = [one for one in table.meaning("machine", self._vocabulary) if one.index < grid.side]
        if not machines or not (self._machines or ask_if_several(machines[0], self._log)):
            self._read_grid(table, grid, attribute)
            return
        owners, sheets_owner = ["" if is_blank(cell) else fold(tidy(cell)) for cell in machines[0].cells], self._owner
        table = replace(table, columns=[one for one in table.columns if one is not machines[0]])
        for owner in dict.fromkeys(owners):
            self._owner = owner or sheets_owner
            self._read_grid(table.taking([n for n, one in enumerate(owners) if one == owner]), grid, attribute)

    def _read_grid(self, table: Table, grid: grids.GridPosition, attribute: str | None) -> None:
        sheet, side = table.sheet, next(column for column in table.columns if column.index == grid.side)
        labels = self._cells.names(side)
        units = (heading(text) for text in [*grids.captions(sheet, grid), sheet.title])
        unit = self._unit or next((found.unit for found in units if found.unit), None)
        for column in (one for one in table.columns if one is not side and not self._unit and not self._is_cost):
            if own := units_of_rows(column):
                if len(own) > 1:
                    self._log.fault(column.place, "a grid has one unit. Write each time with its own, as in 2 h.")
                unit = own[0]
        said = self._cells.settings.text("grid") or grids.direction(sheet, grid)
        self.names_jobs |= names_jobs([side])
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
            times = self._values(column)
            for label, cell, row in zip(labels, column.cells, table.rows, strict=True):
                if label and cell and self._forbids(cell, self._key(label) == key != ANY):
                    self._add(
                        attribute,
                        *((header, label) if said == "from-columns" else (label, header)),
                        None,
                        column.place,
                        row,
                    )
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
        times = self.tables.get(self._owner, {}).get(attribute, Times(sheet.place))
        uneven = ((a, b, t) for a, row in times.pairs.items() for b, t in row.items() if times.between(b, a) != t)
        example = next(uneven, None)
        if said == "unclear" and example:
            answers = [answer("down the side", grid="from-rows"), answer("along the top", grid="from-columns")]
            self._log.ask(
                side.place, "the corner doesn't say which way the grid reads. Where is what ran before?", (), answers
            )
        way = "from a column to a row" if said == "from-columns" else "from a row to a column"
        text = f"A changeover grid, {self._unit_words(side)}, {way}"
        text += "" if said else " (the corner doesn't say; to turn it, give --grid from-columns)"
        if example:
            before, after, time = example
            text += f": {times.spellings[before]} to {times.spellings[after]} takes {spell(read_number(time))}"
        self._log.note(sheet.place, f"{text}.")


def _has_unit(cell: object) -> bool:
    if isinstance(cell, str):
        return (
            not is_blank(cell)
            and fold(cell) not in _FORBIDDEN
            and any(c.isalpha() or c == ":" for c in cell.lower().replace("e", ""))
        )
    return not isinstance(cell, int | float)


def _named_in(texts: Sequence[str], attributes: Collection[str]) -> str | None:
    spaced = [f" {' '.join(plain_words(text))} " for text in texts]
    named = (name for name in attributes if heading(name).name and any(f" {heading(name).name} " in t for t in spaced))
    return next(named, None)
