"""The machines that the tables name, and which of them a cell means."""

import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

from runorder.model.limits import MOST_MACHINES
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.words import fold, is_blank, shown, tidy
from runorder.tables.mapping import JOB_ROLES
from runorder.tables.parsers import Cells
from runorder.tables.settings import is_name_list

SEPARATORS = re.compile(r"[,;|/+&\n]|\s(?:or|and)\s")
_ALL = re.compile(r"\*|\(?(?:all|any|alle|todas|toutes|tbd|tba|unassigned|not assigned|\?+)(?: (?:line|machine)s?)?\)?")
Names = dict[str, str]  # by their keys


def with_copies(table: Table, cells: Cells) -> Table:
    """A row of the machine table that counts several becomes a work centre of as many, named as in "Lathe 1"."""
    if not ((names := table.get("machine")) and (column := table.get("count"))):
        return table
    copies = []
    for index, (number, row) in enumerate(zip(cells.numbers(column), column.rows, strict=True)):
        if number is not None and (number % 1 or not 1 <= number <= MOST_MACHINES):
            cells.log.fault(column.place.at(row), f"this is no number of machines. Give one from 1 to {MOST_MACHINES}.")
            number = None
        copies += [(index, n + 1) for n in range(int(number))] if number and number > 1 else [(index, 0)]
    table = table.taking([index for index, _ in copies])
    own = table.all("machine")[0]
    own.cells = [f"{tidy(names.cells[index])} {n}" if n else names.cells[index] for index, n in copies]
    table.columns.append(replace(own, field="group", cells=[names.cells[index] if n else "" for index, n in copies]))
    return table


class MachineNames:
    """`listed` holds those of the option or the machine table, if there is one. `groups` are the work centres.

    `resources` are no machines, although a calendar may name them in the same column.
    """

    def __init__(self, tables: Sequence[Table], cells: Cells) -> None:
        self._cells, self.groups = cells, dict[str, Names]()
        self.is_closed, self.listed = False, Names()  # a list of names is closed: no table adds to it
        for place, value in cells.settings.all("machines")[:1]:
            if is_name_list("machines", value):
                names = [tidy(str(name)) for name in (value.split(",") if isinstance(value, str) else value)]
                self.is_closed, self.listed = True, {fold(name): name for name in names if name}
                if not 0 < len(self.listed) == len(names):
                    cells.log.fault(place, "a name is blank or repeated. Write them as in L1,L2,L3.")
        for table in with_role(tables, "machines"):
            table = with_copies(table, cells)
            for index, name in (
                pair for own in table.all("machine")[:1] for pair in enumerate(map(cells.spelt, own.cells))
            ):
                self.listed |= {fold(name): name} if name else {}
                for group in (
                    one.cells[index] for one in table.all("group") if name and not is_blank(one.cells[index])
                ):
                    self.groups.setdefault(fold(cells.spelt(group)), {})[fold(name)] = name
        self.in_cell, self.resources, jobs = cache(self._in_cell), Names(), with_role(tables, *JOB_ROLES)
        for table in jobs if not self.groups else ():
            for own, groups in zip(table.all("machine"), table.all("group"), strict=False):
                for cell, group in dict.fromkeys(zip(own.cells, groups.cells, strict=True)):
                    if not is_blank(group) and (members := self._in_cell(cell)):
                        self.groups.setdefault(fold(cells.spelt(group)), {}).update(members)
        columns = [one for table in with_role(tables, "resources") for one in table.all("name")]
        columns += [one for table in jobs for one in table.columns if one.field == "equipment"]
        shared = [cells.spelt(cell) for column in columns for cell in column.values]
        shared += [name for _, name, _ in cells.settings.pairs("resource_kind")]
        machines = self.listed | self.in_tables(jobs) if shared else {}
        self.resources = {fold(name): name for name in shared if fold(name) not in machines}

    def _in_cell(self, cell: Cell) -> Names | None:
        """None for a cell that means any machine."""
        text = self._cells.spelt(cell)
        if (key := fold(text)) in self.listed:
            return {key: self.listed[key]}
        if is_blank(cell) or (_ALL.fullmatch(key) and not self._cells.is_exact):
            return None
        found = Names()
        for name in filter(None, map(self._cells.spelt, self._parts(cell, text))):
            own = {fold(name): self.listed.get(fold(name), name)}
            found |= own if fold(name) in self.listed else self.groups.get(fold(name), own)
        return found

    def _parts(self, cell: Cell, text: str) -> Iterable[str]:
        if isinstance(cell, tuple):
            return cell
        with suppress(ValueError, RecursionError):
            if text.startswith("[") and isinstance(listed := json.loads(text), list):
                return map(str, listed)
        if fold(text) in self.groups or fold(text) in self._cells.distinct:
            return [text]
        text = shown(cell) if "\n" in shown(cell) and text == tidy(cell) else text
        text = text[1:-1] if text[:1] + text[-1:] in ("[]", "{}", "()") else text
        return (tidy(part).strip("'\"") for part in SEPARATORS.split(text))

    def in_columns(self, columns: Iterable[Column]) -> Names:
        """The first spelling of a name stands for all."""
        found = Names()
        for cell in (cell for column in columns for cell in column.values):
            for key, name in (self.in_cell(cell) or {}).items():
                found.setdefault(key, name)
        return {key: name for key, name in found.items() if key not in self.resources}

    def in_tables(self, tables: Iterable[Table]) -> Names:
        return self.in_columns(column for table in tables for column in table.all("machine"))
