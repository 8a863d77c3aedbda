"""The table of machines, and each one's state at the start."""

from dataclasses import dataclass, field
from typing import Any

from runorder.model.errors import count, quote
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import fold, is_blank, is_in_service
from runorder.tables.machine_names import with_copies
from runorder.tables.parsers import Cells
from runorder.tables.read.columns import completed

_OPTIONS = {
    "family": "machine_family",
    "tool": "machine_tool",
    "free": "machine_free",
    "setup_needs_job": "setup_needs_job",
}


@dataclass
class MachineRow:
    """One machine. Its cells are columns of one cell each."""

    name: str | None = None  # None for the only machine, if nothing names it
    given: dict[str, Column] = field(default_factory=dict)  # the filled ones, by field
    by_product: list[Column] = field(default_factory=list)
    demands: list[Column] = field(default_factory=list)  # each on one resource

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

    def is_out(self, cells: Cells) -> bool:
        """Whether it is out of service, with no date on which it is back."""
        state, flag = self.given.get("state"), self.given.get("out_of_service")
        is_out = (state and is_in_service(cells.spelt(state.cells[0])) is False) or (flag and cells.flags(flag)[0])
        return bool(is_out) and "free" not in self.given


def read_machines(table: Table, cells: Cells) -> dict[str, MachineRow]:
    """By their keys."""
    table, log, machines = completed(with_copies(table, cells), cells), cells.log, dict[str, MachineRow]()
    if not (names := table.get("machine")) or not names.cells:
        log.fault(table.sheet.place, "no machines were found here. Give a column Machine, with a row for each.")
        return {}
    for index, (name, row) in enumerate(zip(cells.names(names), names.rows, strict=True)):
        own = [column.taking([index]) for column in table.columns if column.field]
        given = {one.field or "": one for one in own if not one.of and not is_blank(one.cells[0])}
        demands = [one for one in own if one.field == "demand"]
        if "per_piece" in given:
            log.fault(names.place.at(row), 'a machine has a time for each piece. Give its rate, as in "pcs/h".')
        if not name or fold(name) in machines:
            text = f"{quote(name)} is listed twice. Keep one row." if name else "the machine has no name. Give it one."
            log.fault(names.place.at(row), text)
        else:
            machines[fold(name)] = MachineRow(
                name, given, [one for one in own if one.of and one.field != "demand"], demands
            )
    log.note(table.sheet.place, f"{count(len(machines), 'machine')}.")
    return machines
