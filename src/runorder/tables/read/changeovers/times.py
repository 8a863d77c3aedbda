"""Changeover tables: a grid, or from/to/time rows."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product

from runorder.model.errors import count, quote
from runorder.model.numbers import read_number, spell
from runorder.tables.cells.numbers import Exact, is_number
from runorder.tables.cells.sheet import Cell, Measured
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import fold, is_blank
from runorder.tables.log import Place, answer
from runorder.tables.parsers import Cells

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

    def __init__(self, cells: Cells, is_cost: bool = False) -> None:
        self._cells, self._log, self._is_cost, self._noun = cells, cells.log, is_cost, "cost" if is_cost else "time"
        self.tables: dict[str | None, dict[str | None, Times]] = {None: {}}
        self._key = cells.key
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

    def read(self, table: Table, field: str = "time") -> None:
        """`field` holds the values. A grid is a table whose columns are each for one family."""
        machines = table.get("machine")
        owners = [str(key) or None for key in (machines.cells if machines else [""] * len(table.rows))]
        if across := [column for column in table.columns if column.of and column.field]:
            self._read_grid(table, across, owners)
        elif table.has(field, "allowed", "forbidden") and table.has("to", "attribute"):
            self._read_rows(table, table.get(field), owners)
        elif table.rows:
            cure = f"Give the columns From, To and {self._noun.title()}."
            self._log.fault(table.sheet.place, f"no changeovers were found here. {cure}")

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
        is_bare = all(not one.unit and not any(map(_has_unit, one.values)) for one in columns)
        is_unit_certain = self._cells.is_exact or self._cells.settings.text("unit") in ("hours", "days")
        if is_bare and not (is_unit_certain or self._is_cost) and 0 < max(filter(None, values), default=0) <= 1:
            answers = [answer(unit, unit_of=f"changeovers={unit}") for unit in ("hours", "days", "minutes")]
            if columns[0].of and set(values) <= {0, 1, None}:
                answers.append(answer("1 allows the change", grid_yes="allowed"))
                answers += [answer("1 takes the default", grid_yes="needed")] * (
                    "default_changeover" in self._cells.settings
                )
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

    def _read_rows(self, table: Table, column: Column | None, owners: Sequence[str | None]) -> None:
        cells, size, flags = self._cells, len(table.rows), table.get("allowed")
        values, allowed = (
            self._values(column) if column else [None] * size,
            cells.flags(flags) if flags else [None] * size,
        )
        if banned := table.get("forbidden"):
            allowed = [False if is_banned else own for is_banned, own in zip(cells.flags(banned), allowed, strict=True)]
        place = column.place if column else table.sheet.place
        self._check_scale([column] if column else [], values, place)
        befores, afters, attributes = (
            cells.names(own) if (own := table.get(name)) else [blank] * size
            for name, blank in (("from", ANY), ("to", ANY), ("attribute", table.attribute))
        )
        texts = column.cells if column else [0] * size
        rows = zip(befores, afters, attributes, values, texts, table.rows, owners, allowed, strict=True)
        for before, after, attribute, value, cell, row, self._owner, is_allowed in rows:
            if (
                before
                and after
                and (is_allowed is False or self._forbids(cell, self._key(before) == self._key(after) != ANY))
            ):
                if not self._is_cost:
                    self._add(attribute, before, after, None, place, row)
            elif is_blank(cell) and (before != after or not before):
                self._log.fault(place.at(row), f"there is no {self._noun}. Give one, or remove the row.")
            elif not (before and after) and not (attribute and before == after):
                cure = f"Write {ANY}, {START} or {END} for none."
                self._log.fault(table.sheet.place.at(row), f"it needs both From and To. {cure}")
            elif value is not None:
                self._add(attribute, before or ANY, after or ANY, value, place, row)
        self._log.note(table.sheet.place, f"Changeovers as {count(size, 'row')}.")

    def _entries(self, column: Column, labels: Sequence[str | None]) -> Iterator[tuple[int, Exact | None]]:
        """Its rows' indices with their values, where None forbids the pair."""
        cells, key = self._cells, self._key(column.of or "")
        if column.field == "time":
            for index, (label, cell, time) in enumerate(zip(labels, column.cells, self._values(column), strict=True)):
                if time is not None or (label and cell and self._forbids(cell, self._key(label) == key != ANY)):
                    yield index, time
            return
        default = cells.one(cells.lengths(cells.settings.column("default_changeover")))
        if column.field == "needed" and default is None:
            self._log.fault(Place(*column.place[:2]), "its changeovers need a time. Give --default-changeover.")
        for index, (label, flag) in enumerate(zip(labels, cells.flags(column), strict=True)):
            if flag is not None and self._key(label or "") != key and not (column.field == "allowed" and flag):
                yield index, (default or 0) * flag if column.field == "needed" else None

    def _read_grid(self, table: Table, across: Sequence[Column], owners: Sequence[str | None]) -> None:
        side = table.all("from", "to")[0]
        labels, found = self._cells.names(side), [[] for _ in table.rows]  # type: ignore[var-annotated]
        for column in across:
            header = self._cells.spelt(column.of or "")
            for index, value in self._entries(column, labels):
                found[index].append((header, value, column.place))
        timed = [column for column in across if column.field == "time"]
        self._check_scale(timed, [entry[1] for own in found for entry in own] if timed else [], table.sheet.place)
        for label, entries, row, self._owner in zip(labels, found, table.rows, owners, strict=True):
            if entries and not label:
                self._log.fault(side.place.at(row), "the row has times but no name. Name its family.")
            for header, value, place in entries if label else ():
                before, after = (label or "", header) if side.field == "from" else (header, label or "")
                self._add(table.attribute, before, after, value, place, row)
        times = self.tables.get(self._owner, {}).get(table.attribute, Times(side.place))
        uneven = ((a, b, t) for a, row in times.pairs.items() for b, t in row.items() if times.between(b, a) != t)
        text = "A changeover grid, " + ("from a row to a column" if side.field == "from" else "from a column to a row")
        for before, after, time in islice(uneven, 1):
            text += f": {times.spellings[before]} to {times.spellings[after]} takes {spell(read_number(time))}"
        self._log.note(table.sheet.place, f"{text}.")


def _has_unit(cell: Cell) -> bool:
    return isinstance(cell, Measured) or not (is_number(cell) or (isinstance(cell, str) and fold(cell) in _FORBIDDEN))
