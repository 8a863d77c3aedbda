"""What the tables are known to hold already, against which an unread column is judged."""

from collections.abc import Collection, Sequence
from typing import TypeAlias

from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.words import tidy
from runorder.tables.infer.durations import DurationDoubts
from runorder.tables.log import Answer
from runorder.tables.machine_names import MachineNames
from runorder.tables.mapping import MAIN_ROLES
from runorder.tables.parsers import Cells

Doubt: TypeAlias = tuple[str, list[Answer]] | None  # the question, and its answers but "nothing"
SAMPLE = 2000  # cells of a column that a slow test looks at


class Facts:
    def __init__(
        self,
        tables: Sequence[Table],
        names: MachineNames,
        machines: Collection[str],
        durations: DurationDoubts,
        cells: Cells,
    ) -> None:
        self.jobs = with_role(tables, *MAIN_ROLES)
        self.names, self.machines, self.cells = names, machines, cells
        self.orders, self.durations = self.jobs[0], durations
        self.has, self.settled = self.durations.has, {field for table in self.jobs for field in table.settled}
        self.has_table = bool(with_role(tables, "changeovers")) or "change_of" in cells.settings
        self.has_setups = "setup" in self.has or "default_changeover" in cells.settings or "forbid" in cells.settings
        self.has_setups |= any(one.has("setup") for one in with_role(tables, "machines"))
        self.names_families = "forbid" in cells.settings or any(t.has("family") for t in with_role(tables, "machines"))
        self.lists = [one for one in with_role(tables, "machines") if one.has("products", "capable")]
        self.by_quantity = self.durations.has_pace and "duration" not in self.has
        self.resources = [
            tidy(cell) for own in with_role(tables, "resources") for one in own.all("name") for cell in one.values
        ]
        self.needed: set[Column] = set()  # without any of these, some order could run nowhere

    def open_answers(self, column: Column, **labels: str) -> list[Answer]:
        """An answer for each of these fields that has no column yet."""
        return [column.means(field, label) for field, label in labels.items() if field not in self.has | self.settled]
