"""The machines that are planned, and the rows of a table that are for them."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from runorder.model.errors import quote, quoted, suggest
from runorder.model.limits import MOST_MACHINES, too_many_machines
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.words import fold, is_blank, shown, tidy
from runorder.tables.machine_names import MachineNames
from runorder.tables.mapping import JOB_ROLES
from runorder.tables.parsers import Cells
from runorder.tables.read.columns import completed
from runorder.tables.read.machines.machine_table import MachineRow, read_machines


class Plant:
    """`planned` holds the machines to plan. Unless `is_plant`, it is one, and the problem has a plain `machine`.

    `known` has the name of every machine by its key, planned or not.
    """

    def __init__(
        self, tables: Sequence[Table], names: MachineNames, column: Column | None, earlier: Sequence[str], cells: Cells
    ) -> None:
        """`column` has the machines of the orders to plan. Where it alone names them, the `earlier` plan's join in."""
        self._cells, self._log, self.in_cell, settings = cells, cells.log, names.in_cell, cells.settings
        self.centres = list(names.groups)
        rows = {key: row for table in with_role(tables, "machines") for key, row in read_machines(table, cells).items()}
        real = names.in_columns(
            [*filter(None, [column]), *(c for t in with_role(tables, "products", "routing") for c in t.all("machine"))]
        )
        filtered = {fold(header) for _, header, _, _ in settings.filters()}
        is_by_orders = column is not None and not names.listed and fold(column.header) not in filtered
        self.is_open = is_by_orders and "machine" not in settings
        real = {fold(name): name for name in map(cells.spelt, earlier) if is_by_orders} | real
        ruled = names.in_tables(table for table in tables if table.role not in (*JOB_ROLES, "machines"))
        self.known = {**names.listed, **real, **ruled, **names.in_tables(tables), **real, **names.listed}
        # Beside a machine table, a name in a calendar may be any asset's.
        further = {key: name for key, name in ruled.items() if not names.listed or key in cells.distinct}
        keys = [*(names.listed if names.is_closed else names.listed | real | further)]
        out = {key for key, row in rows.items() if row.is_out(cells)}
        if out:
            self._log.note(None, f"Out of service, and not planned: {quoted([self.known[key] for key in out])}.")
        for place, name in [*settings.all("without_machine"), *settings.all("machine")[:1]]:
            if self.known and fold(tidy(name)) not in self.known and not self._log.faults:
                self._log.fault(place, f"there is no machine {quote(name)}. {suggest(tidy(name), self.known.values())}")
        out |= {fold(tidy(name)) for _, name in settings.all("without_machine")}
        wanted, source = settings.text("machine"), (with_role(tables, "machines") or tables)[0].sheet.place
        kept = [fold(wanted)] if wanted is not None else [key for key in keys if key not in out]
        if len(kept) > MOST_MACHINES or (keys and not kept):
            text = too_many_machines(len(kept)) if kept else "no machine is in service. Put one back."
            self._log.fault(
                settings.place("machines") if names.is_closed else column.place if column and not rows else source, text
            )
            self._log.raise_faults()
        self.planned = [rows.get(key) or MachineRow(self.known.get(key, wanted)) for key in kept] or [MachineRow()]
        self.is_plant = wanted is None and (bool(names.listed) or len(kept) > 1)
        if not self.is_plant and (wanted is not None or (column and column.values)):
            self._log.machine = wanted or self.planned[0].name
        if column and wanted is None:
            self._check_orders(column, set(kept), out)
        if self.is_plant and (others := [name for key, name in self.known.items() if key not in (*kept, *out)]):
            self._log.note(None, f"The rows for {quoted(others)} are not used, as no such machine is planned.")
        self._log.raise_faults()

    def _check_orders(self, column: Column, kept: Collection[str], out: Collection[str]) -> None:
        lost = {cell: own for cell in column.values if (own := self.in_cell(cell)) and own.keys().isdisjoint(kept)}
        for cell, row in zip(column.cells, column.rows, strict=True) if lost else ():
            if cell in lost and lost[cell].keys().isdisjoint(out):
                hint = suggest(tidy(cell), self.names) if len(self._log.faults) < 100 else ""
                text = f"is not among the machines. Add it to them. {hint}"
            else:
                text = "is out of service. Give the order another machine, or say under Free from when it is back."
            if cell in lost:
                self._log.fault(column.place.at(row), f"{quote(tidy(cell))} {text}")

    @property
    def names(self) -> list[str]:
        """Those of the planned machines. There are none if nothing names the only one."""
        return [machine.name for machine in self.planned if machine.name]

    def rows_for(self, table: Table, machines: Collection[str]) -> Table:
        """The completed rows for these machines. Each has the key of one in its machine cell, or is for all."""
        for shared in table.all("resource"):
            is_free = "".__eq__ if self._cells.is_exact else is_blank
            table = table.taking([index for index, cell in enumerate(shared.cells) if is_free(shown(cell))])
        keys, column = set(map(fold, machines)), table.get("machine")
        whole = self.in_cell(table.machine) if table.machine else None  # a sheet may be for a work centre
        if whole and keys.isdisjoint(whole):
            table = table.taking([])
        elif column or whole:
            if not column:
                column = Column(table.sheet.place, [""] * len(table.rows), table.rows, field="machine")
                table = replace(table, columns=[*table.columns, column])
            named = (self.in_cell(cell) or whole for cell in column.cells)
            pairs = [(n, key) for n, own in enumerate(named) for key in own or [""] if key in keys or not key]
            table = table.taking([index for index, _ in pairs])
            cells = [key for _, key in pairs]
            table.columns = [replace(one, cells=[*cells]) if one.field == "machine" else one for one in table.columns]
        return completed(table, self._cells)
