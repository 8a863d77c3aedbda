"""Finds the columns that hold the units of other columns, and joins each unit to its number."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from runorder.model.errors import quote
from runorder.tables.cells.columns import is_number
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.units import amount_in, measure_in, read_unit
from runorder.tables.cells.words import UNIT_WORDS, fold, heading, is_blank, is_broken, plain_words, tidy
from runorder.tables.files.sheet import Cell, Measured, Unit
from runorder.tables.log import Log, Place, answer

TIME_FIELDS = ("duration", "per_piece", "fixed_time", "setup", "rate")
_UNIT_WORDS = {"unit", "units", "uom", "um", "measure", "basis", "per", "einheit", "zeiteinheit", "me", "eenheid"}
_UNIT_WORDS |= {"unidade", "unidad", "unite", "unita"}
_TIME_WORDS = {"time", "zeit", "zeiteinheit", "tempo", "tiempo", "temps"}
_GENERAL = {"of", "for", "the", "de", "base", "code", *_TIME_WORDS}


def units_of_rows(column: Column) -> list[str]:
    """The units of time in a column that holds nothing else."""
    words = [fold(tidy(cell)) for cell in column.cells[:50] if not is_blank(cell)]
    return list(dict.fromkeys(map(UNIT_WORDS.__getitem__, words))) if UNIT_WORDS.keys() >= set(words) else []


class UnitColumns:
    """`fields` holds the columns that may get a unit. `chosen` is the header that an option gives a field."""

    def __init__(
        self, table: Table, fields: Mapping[str, Sequence[Column]], chosen: Mapping[str, str] | None, log: Log
    ) -> None:
        self._table, self._chosen, self._log = table, chosen, log
        self._fields = {column: field for field, columns in fields.items() for column in columns}

    def attach(self, settled: Collection[str]) -> set[Place]:
        """Return the unit columns that were used. An option has given the `settled` fields their units."""
        if not self._fields:
            return set()
        found = {column: self._owners(column) for column in self._table.columns if column not in self._fields}
        units = {owner: column for column, owners in found.items() for owner in owners[:0:-1]}
        units |= {owners[0]: column for column, owners in found.items() if owners}  # the nearest outranks the others
        for column, field in self._fields.items():
            if named := self._chosen and field in self._chosen and self._table.named(self._chosen[field]):
                units[column] = named[0]
            if field in settled:
                units.pop(column, None)
            if column in units:
                self._join(column, field, units[column])
            elif field == "per_piece" and (amount := amount_in(column.header)) != 1:
                unit = Unit(per=amount, measure=measure_in(column.header))
                column.cells = [
                    cell if is_blank(cell) or is_broken(cell) else Measured(cell, unit) for cell in column.cells
                ]
        return {column.place for column in units.values()}

    def _owners(self, column: Column) -> list[Column]:
        """The columns whose units this one holds, the nearest first."""
        words, values = set(plain_words(column.header.lower())), column.values
        if column.is_ignored or not 0 < len(values) < 30 or all(map(is_number, values)):
            return []
        units = [read_unit(tidy(cell)) for cell in values]
        times = [cell for cell, unit in zip(values, units, strict=True) if unit and (unit.time or unit.per)]
        is_named = not words.isdisjoint(_UNIT_WORDS)
        if not is_named and (len(times) < len(values) or all(len(tidy(cell)) < 2 for cell in times)):
            return []
        stem = words - _UNIT_WORDS - _GENERAL if is_named else set()
        others = [one for one in self._table.columns if one is not column and not one.is_empty]
        before = [one for one in others if one.index < column.index][-1:]
        if stem:
            near = [one for one in (*before, *others) if stem <= set(plain_words(one.header)) and not _holds_text(one)]
            stem_field = [
                one for one, field in self._fields.items() if stem & {field, field.replace("quantity", "qty")}
            ]
            return [
                one
                for one in (near or stem_field)[:1]
                if one in self._fields and (bool(times) == (self._fields[one] != "quantity"))
            ]
        owner = before[0] if before and before[0] in self._fields else None
        is_of_time = not words.isdisjoint(_TIME_WORDS) and words.isdisjoint({"per", "basis"}) and _holds_text(column)
        if (not times and not is_of_time) or (owner and self._fields[owner] == "quantity" and len(times) < len(values)):
            return self._counted() if any(units) else []
        bare = [one for one, field in self._fields.items() if field != "quantity" and not one.unit and _is_bare(one)]
        if owner and self._fields[owner] != "quantity":
            is_plain = all(unit and not (unit.per or unit.is_rate) for unit in units)
            return [owner, *(one for one in bare if one is not owner and is_plain and self._fields[one] != "rate")]
        if not bare or (is_named and not (before and before[0] not in self._fields and _is_bare(before[0]))):
            return bare
        if self._chosen is None:  # a table of few columns has nothing else that the unit could belong to
            return bare
        if not any(self._fields[one] in self._chosen for one in bare):
            own = [f"{self._fields[one]}={column.header}" for one in bare]
            answers = [answer("yes", unit_of=own), answer("no", ignore_column=column.header)]
            self._log.ask(column.place, f"is this the unit of {quote(bare[0].header)}?", column.samples, answers)
        return []

    def _counted(self) -> list[Column]:
        """The columns that a unit such as kg is for: the quantity, or in a table without one, what a rate counts."""
        paces = [one for one, field in self._fields.items() if field == "rate" and not measure_in(one.header)]
        return [one for one, field in self._fields.items() if field == "quantity"] or paces

    def _join(self, column: Column, field: str, units: Column) -> None:
        """A time for a piece, or a rate, moves from a column of durations to a new one."""
        moved: dict[str, Column] = {}
        cells, named = list(column.cells), [unit for cell in units.values if (unit := read_unit(tidy(cell)))]
        is_counted = field == "quantity" or (
            field == "rate" and bool(named) and not any(unit.time or unit.per for unit in named)
        )
        for index, (cell, text, row) in enumerate(zip(column.cells, map(tidy, units.cells), column.rows, strict=True)):
            if is_blank(cell) or is_broken(cell):
                continue
            unit = _measure(text) if is_counted else self._unit(column, field, text, units.place.at(row), cell)
            if unit is None:
                continue
            target = "rate" if unit.is_rate else "per_piece" if unit.per else field
            cells[index] = Measured(cell, unit) if target == field else ""
            if target != field:
                if target not in moved:
                    moved[target] = self._new_column(column, target)
                moved[target].cells[index] = Measured(cell, unit)
        column.cells = cells
        self._log.note(column.place, f"{quote(units.header)} gives the unit of {quote(column.header)}.")

    def _unit(self, column: Column, field: str, text: str, place: Place, cell: Cell) -> Unit | None:
        unit = Unit("minutes") if fold(text) == "m" else read_unit(text)
        if is_blank(text):
            if is_number(cell) and not column.unit and tidy(cell).strip("0., "):
                self._log.fault(place, f"the unit of {quote(column.header)} is missing. Fill it in.")
        elif unit is None or (unit.measure and not (unit.time or unit.per)):
            self._log.fault(
                place, f'{quote(text)} is no unit for {quote(column.header)}. Write it as in h, min or "min/pc".'
            )
        elif column.unit and unit.time not in (None, column.unit):
            answers = [answer(f"all are {column.unit}", ignore_column=place.column or "")]
            text = f"it disagrees with the header {quote(column.header)}. Mend one of them."
            self._log.ask(place._replace(row=None), text, (), answers)
        elif field in ("setup", "fixed_time") and (unit.per or unit.is_rate):
            self._log.fault(place, f"{quote(column.header)} can't be per piece. Give it a unit of time.")
        elif field == "rate" and not unit.per:
            return unit._replace(is_rate=True)
        elif field == "per_piece" and not unit.is_rate:
            return unit._replace(per=unit.per or amount_in(column.header))
        else:
            return unit
        return None

    def _new_column(self, column: Column, field: str) -> Column:
        header = f"{heading(column.header).name.capitalize()} ({field.replace('_', ' ')})"
        self._table.sheet.meanings[fold(header)] = field
        self._table.columns.append(
            replace(column, place=column.place.at(column=header), cells=[""] * len(column.cells))
        )
        return self._table.columns[-1]


def _measure(text: str) -> Unit | None:
    """An unknown word, such as "pallets", is kept, since it is not what the other rows count."""
    return None if is_blank(text) else read_unit(text) or Unit(measure="t" if fold(text) == "to" else fold(text))


def _is_bare(column: Column) -> bool:
    return any(map(is_number, column.values[:50]))


def _holds_text(column: Column) -> bool:
    return not any(any(map(str.isdigit, tidy(cell))) for cell in column.values[:50])
