"""The table of machines, or their list of names, and each one's state at the start."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from runorder.model.errors import count, quote, quoted
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.picking import ask_which
from runorder.tables.cells.table import Column, Table, header_row, table_at
from runorder.tables.cells.unit_columns import UnitColumns
from runorder.tables.cells.vocabulary import MACHINE_FIELDS, fields_of
from runorder.tables.cells.words import fold, is_blank, tidy
from runorder.tables.files.sheet import Sheet
from runorder.tables.log import Place, rows_named
from runorder.tables.options.settings import is_name_list

_OUT = {"no", "n", "false", "down", "inactive", "broken", "maintenance", "retired", "out of service"}
_OPTIONS = {
    "family": "machine_family",
    "tool": "machine_tool",
    "free": "machine_free",
    "setup_needs_job": "setup_needs_job",
}


@dataclass
class MachineRow:
    """One machine. `given` holds its filled cells by field, each as a column of one cell."""

    name: str | None = None  # None for the only machine, if nothing names it
    given: dict[str, Column] = field(default_factory=dict)

    def state(self, cells: Cells) -> dict[str, Any]:
        """Its fields in the problem file. An option counts for every machine whose own cell is blank."""
        own = {key: self.given.get(key) or cells.settings.column(option) for key, option in _OPTIONS.items()}
        return {
            "start": max(0, cells.one(cells.moments(own["free"])) or 0),
            "family": cells.one(cells.names(own["family"])),
            "tool": cells.one(cells.names(own["tool"])),
            "setup_needs_job": bool(cells.one(cells.flags(own["setup_needs_job"]))),
        }

    def has_own(self, rule: str, cells: Cells) -> bool:
        """Whether the rows for all machines don't count for this one, in the table of this rule."""
        return f"own_{rule}" in self.given and bool(cells.one(cells.flags(self.given[f"own_{rule}"])))


def names_on(sheet: Sheet) -> list[str]:
    """The machines that a sheet would list, without logging anything."""
    return [name for name in map(tidy, _columns(sheet)["machine"][0].cells) if name] if sheet.rows else []


def _columns(sheet: Sheet) -> dict[str, list[Column]]:
    table = table_at(sheet, header_row(sheet, MACHINE_FIELDS) or 0)
    found = {name: columns for name in fields_of(MACHINE_FIELDS) if (columns := table.meaning(name, MACHINE_FIELDS))}
    names = found.pop("name", None)
    found["machine"] = found.get("machine") or names or table.columns[:1]
    used = [columns[0] for columns in found.values()]
    return found | {"": [column for column in table.columns if column not in used]}


def _attach_units(sheet: Sheet, columns: dict[str, list[Column]], cells: Cells) -> set[Place]:
    """Join a column of units to the rates. A speed with such a unit is a rate."""
    name = "rate" if "rate" in columns else "speed"
    if name not in columns or cells.is_exact:
        return set()
    table = Table(sheet, sorted((one for own in columns.values() for one in own), key=lambda one: one.index), [])
    units = UnitColumns(table, {"rate": columns[name]}, None, cells.log).attach(())
    if units:
        columns["rate"] = columns.pop(name)
    for column in table.columns:
        if column.header.endswith("(per piece)"):
            cells.log.fault(sheet.place, 'a machine has a time for each piece. Give its rate, as in "pcs/h".')
    return units


def _rows_out_of_service(column: Column) -> list[int]:
    if column.is_ignored or fold(column.header).removeprefix("is ") not in ("status", "state", "active", "in service"):
        return []
    return [row for row, cell in zip(column.rows, column.cells, strict=True) if row and fold(tidy(cell)) in _OUT]


def read_machines(sheet: Sheet, cells: Cells) -> list[MachineRow]:
    columns, log = _columns(sheet), cells.log
    units = _attach_units(sheet, columns, cells)
    if ignored := [column for column in columns.pop("") if column.place not in units]:
        log.note(sheet.place, f"Ignored: {quoted([column.header for column in ignored], most=30)}.")
    for column in ignored:
        if rows := _rows_out_of_service(column):
            text = f"the machines in {rows_named(rows)} seem out of service, but ARE PLANNED."
            log.warnings.append(f"{column.place}: {text} Remove them, or say under Free from when they are back.")
    for key, found in columns.items():
        ask_which(found, key, log)
        log.use(sheet.place, f"{quote(found[0].header)} as {key.replace('_', ' ')}")
    names, machines = columns.pop("machine")[0], dict[str, MachineRow]()
    if header_row(sheet, MACHINE_FIELDS) is None or not names.cells:
        log.fault(sheet.place, "no machines were found here. Give a column Machine, with a row for each.")
    for index, (name, row) in enumerate(zip(cells.names(names), names.rows, strict=True)):
        given = {key: own for key, (one, *_) in columns.items() if not is_blank((own := one.taking([index])).cells[0])}
        if not name or fold(name) in machines:
            log.fault(
                names.place.at(row),
                f"{quote(name)} is listed twice. Keep one row." if name else "the machine has no name. Give it one.",
            )
        else:
            machines[fold(name)] = MachineRow(name, given)
    log.note(sheet.place, f"{count(len(machines), 'machine')}.")
    return list(machines.values())


def listed_machines(cells: Cells) -> list[MachineRow] | None:
    """The equal machines that the option names, if it does."""
    for place, value in cells.settings.all("machines")[:1]:
        if is_name_list("machines", value):
            names: Sequence[str] = [tidy(str(name)) for name in (value.split(",") if isinstance(value, str) else value)]
            if not all(names) or len(set(map(fold, names))) < len(names) or not names:
                cells.log.fault(place, "a name is blank or repeated. Write them as in L1,L2,L3.")
            return [MachineRow(name) for name in dict.fromkeys(names) if name]
    return None
