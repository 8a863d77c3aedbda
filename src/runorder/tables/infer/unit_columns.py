"""Works out the units of a table's fields: from their headers, and from the columns that hold units."""

import re
from collections.abc import Sequence

from runorder.model.errors import quote
from runorder.tables.cells.numbers import is_number
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.units import amount_in, measure_in, read_unit
from runorder.tables.cells.words import plain_words, tidy
from runorder.tables.formulas import Formula
from runorder.tables.log import answer
from runorder.tables.mapping import FIELDS, JOB_ROLES, LENGTHS
from runorder.tables.parsers import Cells

_UNIT_WORDS = {"unit", "units", "uom", "um", "measure", "meas", "basis", "per", "einheit", "zeiteinheit", "me"}
_UNIT_WORDS |= {"eenheid", "unidade", "unidad", "unite", "unita"}
_TIME_WORDS = {"time", "zeit", "zeiteinheit", "tempo", "tiempo", "temps"}
_GENERAL = {"of", "for", "the", "de", "base", "code", *_TIME_WORDS}


def read_headers(table: Table) -> None:
    """What the headers of amounts say that they count."""
    for column in table.columns:
        if column.field in ("quantity", "rate", "per_piece", "batch_size") and column.index is not None:
            if (column.measure, column.amount) == ("", 1):
                column.measure, column.amount = measure_in(column.header), amount_in(column.header)
            if column.field == "rate" and re.search(r"\b(?!graph)[a-z]{1,3}ph\b", " ".join(plain_words(column.header))):
                column.unit = column.unit or "hours"  # as in uph or kgph


def ask_about_formulas(table: Table, others: Sequence[Table], cells: Cells) -> None:
    """A formula may have converted its columns' unit, or not."""
    for column in (one for one in table.all(*LENGTHS) if one.index is None and not one.unit):
        units = {one.unit for one in Formula(column.header, [table, *others]).columns if one.unit}
        if units - {cells.unit}:
            answers = map(column.is_in, dict.fromkeys([*sorted(units), "minutes", "hours"]))
            cells.log.ask(column.place, "in which unit is this formula's result?", (), answers)


class UnitColumns:
    def __init__(self, table: Table, cells: Cells) -> None:
        self._table, self._log = table, cells.log
        fields = [name.removesuffix("_unit") for name in FIELDS[table.role] if name.endswith("_unit")]
        self._fields = {one: one.field or "" for one in table.all(*fields, "speed") if one.index is not None}

    def assign(self) -> None:
        table = self._table
        found = {column: self._owners(column) for column in table.unread()} if self._fields else {}
        units = {owner: column for column, owners in found.items() for owner in owners[:0:-1]}
        units |= {owners[0]: column for column, owners in found.items() if owners}  # the nearest outranks the others
        for owner, column in units.items():
            if owner.field == "speed" and not table.has("rate"):
                owner.field = "rate"
            if owner.field != "speed" and not owner.is_unit_given and not table.has(f"{owner.field}_unit"):
                table.assign(column, f"{owner.field}_unit")

    def _owners(self, column: Column) -> list[Column]:
        """The columns whose units this one holds, the nearest first."""
        words, values, fields = set(plain_words(column.header.lower())), column.values, self._fields
        if len(values) >= 30 or all(map(is_number, values)):
            return []
        units = [read_unit(tidy(cell)) for cell in values]
        times = [cell for cell, unit in zip(values, units, strict=True) if unit and (unit.time or unit.per)]
        others = [one for one in self._table.columns if one.index not in (None, column.index) and one.values]
        before = [one for one in others if (one.index or 0) < (column.index or 0)][-1:]
        owner = before[0] if before and before[0] in fields else None
        if (is_named := not words.isdisjoint(_UNIT_WORDS)) and (stem := words - _UNIT_WORDS - _GENERAL):
            near = [one for one in (*before, *others) if stem <= set(plain_words(one.header)) and not _holds_text(one)]
            near = near or [one for one, field in fields.items() if stem & {field, field.replace("quantity", "qty")}]
            return [one for one in near[:1] if one in fields and bool(times) == (fields[one] != "quantity")]
        if not is_named and (len(times) < len(values) or all(len(tidy(cell)) < 2 for cell in times)):
            is_measure = all(units) and not times and any(len(tidy(cell)) > 1 or tidy(cell) == "t" for cell in values)
            return [owner] if is_measure and owner and fields[owner] == "quantity" else []
        is_of_time = not words.isdisjoint(_TIME_WORDS) and words.isdisjoint({"per", "basis"}) and _holds_text(column)
        if (not times and not is_of_time) or (owner and fields[owner] == "quantity" and len(times) < len(values)):
            # A unit such as kg is the quantity's, or in a table without one, what a rate counts.
            rates = [one for one, field in fields.items() if field == "rate" and not measure_in(one.header)]
            return ([one for one, field in fields.items() if field == "quantity"] or rates) if any(units) else []
        bare = [one for one, field in fields.items() if field != "quantity" and not one.unit and _is_bare(one)]
        if any(one.header == column.header and _holds_times(one) for one in others):  # each time has its own "Unit"
            bare = []
        if owner and fields[owner] != "quantity":
            is_plain = all(unit and not (unit.per or unit.is_rate) for unit in units)
            return [owner, *(one for one in bare if one is not owner and is_plain and fields[one] != "rate")]
        is_clear = is_named and not (before and before[0] not in fields and _is_bare(before[0]))
        if not bare or is_clear or self._table.role not in JOB_ROLES:  # a small table has no other owner for it
            return bare
        if not any(self._table.has(f"{one.field}_unit") for one in bare):
            yes = answer("yes", unit_of=[f"{one.field}={column.header}" for one in bare])
            text = f"is this the unit of {quote(bare[0].header)}?"
            self._log.ask(column.place, text, column.samples, [yes, column.means_nothing("no")])
        return []


def _is_bare(column: Column) -> bool:
    return any(map(is_number, column.values[:50]))


def _holds_times(column: Column) -> bool:
    return all((unit := read_unit(tidy(cell))) and unit.time for cell in column.values[:30])


def _holds_text(column: Column) -> bool:
    return not any(any(map(str.isdigit, tidy(cell))) for cell in column.values[:50])
