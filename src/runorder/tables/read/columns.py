"""Completes a table's columns: each number gets the unit of its row, and each formula its results."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from runorder.model.clock import SECONDS
from runorder.model.errors import quote
from runorder.tables.cells.numbers import is_number, spelt_seconds
from runorder.tables.cells.sheet import Cell, Measured, Unit
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.units import read_time_unit, read_unit
from runorder.tables.cells.words import fold, is_blank, is_broken, tidy
from runorder.tables.formulas import NUMERIC, Formula
from runorder.tables.log import Log, Place
from runorder.tables.mapping import WAITS
from runorder.tables.parsers import Cells


def completed(table: Table, cells: Cells, others: Sequence[Table] = ()) -> Table:
    """A formula may also name the columns of the `others`, which have the same rows."""
    columns = []
    for column in table.columns:
        if column.index is None and column.field in NUMERIC:
            column = _worked_out(column, [table, *others], cells)
        if units := table.get(f"{'time' if table.role == 'changeovers' else column.field}_unit"):
            is_timed = table.role != "changeovers" or column.field == "time"
            column = _with_units(column, units, cells.log) if is_timed else column
        columns += _by_unit(column) if column.field in ("duration", "rate", "per_piece") else [column]
    return replace(table, columns=columns)


def _operands(column: Column, cells: Cells) -> Sequence[Any]:
    """Numbers in the column's own unit, or else its words."""
    if any(is_number(cell) or is_broken(cell) for cell in column.values) and all(map(_is_plain, column.values)):
        return cells.numbers(column)
    if column.values and tidy(column.values[0])[:1].isdigit():
        scale = Fraction(SECONDS[cells.unit], SECONDS[column.unit or cells.unit])
        return [length and length * scale for length in cells.lengths(column)]
    return [fold(tidy(cell)) for cell in column.cells]


def _is_plain(cell: Cell) -> bool:
    return is_number(cell) or spelt_seconds(cell, lambda: ".") is None


def _worked_out(column: Column, tables: Sequence[Table], cells: Cells) -> Column:
    formula, results = Formula(column.header, tables), list[Cell]()
    value: Callable[..., Fraction] = formula.function()
    for row, *operands in zip(column.rows, *(_operands(one, cells) for one in formula.columns), strict=True):
        try:
            results.append("" if None in operands else value(*operands))
        except ValueError as error:
            cells.log.fault(column.place.at(row), str(error))
            results.append("")
    return replace(column, cells=results)


def _with_units(column: Column, units: Column, log: Log) -> Column:
    named = [unit for cell in units.values if (unit := read_unit(tidy(cell)))]
    is_counted = column.field == "quantity"
    is_counted |= column.field == "rate" and bool(named) and not any(unit.time or unit.per for unit in named)
    cells = list(column.cells)
    for index, (cell, text, row) in enumerate(zip(column.cells, map(tidy, units.cells), column.rows, strict=True)):
        if is_blank(cell) or is_broken(cell) or (is_blank(text) and is_counted):
            continue
        # An unknown word, such as "pallets", is kept, since it is not what the other rows count.
        counted = read_unit(text) or Unit(measure="t" if fold(text) == "to" else fold(text))
        if unit := counted if is_counted else _time_unit(column, cell, text, units, units.place.at(row), log):
            cells[index] = Measured(cell, unit)
    return replace(column, cells=cells)


def _time_unit(column: Column, cell: Cell, text: str, units: Column, place: Place, log: Log) -> Unit | None:
    unit, header = read_time_unit(text), quote(column.header)
    if is_blank(text):
        if is_number(cell) and not column.unit and tidy(cell).strip("0., "):
            log.fault(place, f"the unit of {header} is missing. Fill it in.")
    elif unit is None or (unit.measure and not (unit.time or unit.per)):
        log.fault(place, f'{quote(text)} is no unit for {header}. Write it as in h, min or "min/pc".')
    elif column.unit and unit.time not in (None, column.unit):
        text = f"it disagrees with the header {header}. Mend one of them."
        log.ask(units.place, text, (), [units.means_nothing(f"all are {column.unit}")])
    elif column.field in ("setup", "fixed_time", "time", *WAITS) and (unit.per or unit.is_rate):
        log.fault(place, f"{header} can't be per piece. Give it a unit of time.")
    else:
        return unit._replace(is_rate=True) if column.field == "rate" and not unit.per else unit
    return None


def _by_unit(column: Column) -> list[Column]:
    """A cell whose own unit makes it a rate, or the time of a piece, moves to a column of that field."""

    def field(cell: Cell) -> str | None:
        unit = cell.unit if isinstance(cell, Measured) else Unit()
        return "rate" if unit.is_rate else "per_piece" if unit.per else column.field

    if (fields := dict.fromkeys([column.field, *map(field, column.values)])).keys() == {column.field}:
        return [column]
    return [
        replace(column, field=own, cells=[cell if field(cell) == own else "" for cell in column.cells])
        for own in fields
    ]
