"""Decides which machines the tables describe, and on which of them each order may run."""

from collections.abc import Collection, Mapping, Sequence

from runorder.model.errors import quote, quoted, suggest
from runorder.model.limits import MOST_MACHINES, too_many_machines
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.picking import machines_named, named_in
from runorder.tables.cells.table import Column, fields_on
from runorder.tables.cells.vocabulary import CALENDAR_FIELDS, CHANGEOVER_FIELDS, CLEANING_FIELDS, JOB_FIELDS
from runorder.tables.cells.words import fold, is_blank, tidy
from runorder.tables.files.sheet import Cell, Sheet
from runorder.tables.log import Place, answer
from runorder.tables.machines.lookalikes import ask_about_machines
from runorder.tables.machines.machine_table import MachineRow, listed_machines, names_on, read_machines
from runorder.tables.machines.shared_rows import SEPARATORS, means_all, row_for_each
from runorder.tables.orders.order_list import Orders

_RULE_TABLES = {
    "changeovers": CHANGEOVER_FIELDS,
    "changeover_costs": CHANGEOVER_FIELDS,
    "calendar": CALENDAR_FIELDS,
    "cleanings": CLEANING_FIELDS,
}


def _names_in(column: Column | None) -> dict[str, str]:
    names: dict[str, str] = {}
    for cell in dict.fromkeys(column.cells if column else ()):
        if not is_blank(cell):
            names.setdefault(fold(tidy(cell)), tidy(cell))
    return names


class MachineChoice:
    """`planned` holds the machines to plan. Unless `is_plant`, it is one, and the problem has a plain `machine`."""

    def __init__(self, orders: Orders, roles: Mapping[str, Sequence[Sheet]], cells: Cells) -> None:
        self._cells, self._log, self._orders = cells, cells.log, orders
        self._owners: dict[Sheet, str | None] = {}
        self._roles, column = roles, orders.machine_column(orders.table)
        self._of_products = _names_in(orders.machine_column(orders.products))
        self._in_rules = self._named_in_rules(())
        self.listed = listed_machines(cells)
        if (
            self.listed is None
            and (sheet := next(iter(roles["machines"]), None))
            and self._is_machine_table(sheet, column)
        ):
            self.listed = read_machines(sheet, cells)
        listed = {fold(one.name or ""): one.name or "" for one in self.listed or ()}
        if column and not cells.is_exact:
            for_all = {cell for cell in column.values if means_all(cell, listed)}
            column.cells = ["" if cell in for_all else cell for cell in column.cells]
        if orders.products and (machines := orders.machine_column(orders.products)):
            alone = [key for key in _names_in(column) if not SEPARATORS.search(key)]
            orders.products = row_for_each(orders.products, machines, listed or alone)
            self._of_products = _names_in(orders.machine_column(orders.products))
        self.known = _names_in(column) | self._of_products | listed if self.listed is None else listed
        self._in_rules = self._named_in_rules(self.known) if any(self._in_rules.values()) else self._in_rules
        for names in self._in_rules.values() if self.listed is None else ():
            self.known = names | self.known
        self.of_orders = self._named_by(column)
        for table in orders.tables if orders.may_name_machines() else ():
            if not orders.machine_column(table):
                ask_about_machines(orders.without_field(table), self.known, self._log)
        self._log.raise_faults()

    def _named_in_rules(self, known: Collection[str]) -> dict[Sheet, dict[str, str]]:
        return {
            sheet: machines_named(sheet, vocabulary, known)
            for role, vocabulary in _RULE_TABLES.items()
            for sheet in self._roles[role]
        }

    def _is_machine_table(self, sheet: Sheet, column: Column | None) -> bool:
        """A sheet of that name may be a mere list of a plant's assets, so something else must point to it."""
        names, orders = names_on(sheet), self._orders
        elsewhere = [self._of_products, *self._in_rules.values()]
        titles = [*self._log.headers, *(one.title for one in self._in_rules)]
        if "machines" in self._cells.settings or sheet.role:
            return True
        lists_orders = len(set(map(fold, names))) < len(names) and "id" in fields_on(sheet, JOB_FIELDS)
        if lists_orders or not names:
            self._log.note(sheet.place, "Not used.")
            return False
        if column or not orders.has_lengths():
            return True
        if any(fold(name) in known for name in names for known in elsewhere) or any(
            named_in(one, names) for one in titles
        ):
            return True
        answers = [answer("to plan on them", role=f"{sheet.title}=machines")]
        self._log.offer(sheet.place, "it is NOT USED, since no other table names its machines.", (), answers)
        return False

    def _named_by(self, column: Column | None) -> dict[str, str]:
        cells = (cell for cell in dict.fromkeys(column.cells if column else ()) if not is_blank(cell))
        return {key: self.known.get(key, tidy(cell)) for cell in cells for key in self.keys_in(cell)}

    def keys_in(self, cell: Cell) -> list[str]:
        """The keys of the machines that an order's cell names. It is split only if each part names a known one."""
        if isinstance(cell, tuple) or tidy(cell).startswith('["') or cell == "[]":
            return list(
                map(fold, self._cells.one(self._cells.name_lists(Column(self._orders.place, [cell], [None]), ())) or ())
            )
        whole, parts = fold(tidy(cell)), [fold(part) for part in SEPARATORS.split(str(cell))]
        is_one = whole in self._of_products or (self.listed is not None and whole in self.known)
        return list(dict.fromkeys(parts)) if not is_one and all(part in self.known for part in parts) else [whole]

    def can_be_split(self) -> bool:
        """Whether the orders of each machine can be planned apart, as `batch` does."""
        column = self._orders.machine_column(self._orders.table)
        cells = [cell for cell in set(column.cells if column else ()) if not is_blank(cell)]
        has_blanks = column is not None and any(map(is_blank, column.cells))
        return all(len(self.keys_in(cell)) == 1 for cell in cells) and not (self.listed and has_blanks)

    def choose(self) -> None:
        """Set `planned` and `is_plant`, once the orders to plan are known."""
        wanted, column = self._cells.settings.text("machine"), self._orders.machine_column(self._orders.table)
        named = self._named_by(column)
        if wanted is not None:
            names = [self.known.get(fold(wanted), wanted)]
        elif self.listed is not None:
            names = list(self.known.values())
        elif len(self.of_orders) == 1:
            names = list(self.of_orders.values())
        else:
            has_blanks = column is None or any(map(is_blank, column.cells))
            names = list(((self._of_products if has_blanks else {}) | (named or self.of_orders)).values())
        if len(names) > MOST_MACHINES:
            self._log.fault(self._source(column), too_many_machines(len(names)))
            self._log.raise_faults()
        rows = {one.name: one for one in self.listed or ()}
        self.planned = [rows.get(name) or MachineRow(name) for name in names] or [MachineRow()]
        self.is_plant = wanted is None and (self.listed is not None or len(names) > 1)
        if not self.is_plant and (wanted is not None or self.of_orders):
            self._log.machine = wanted or names[0]
        if column and self.is_plant:
            self._log.use(column.place, f"{quote(column.header)} as machine")
        self._check_names(column, wanted)

    def _source(self, column: Column | None) -> Place:
        """Where the machines are named."""
        if self.listed is None:
            return column.place if column else self._orders.place
        return next((sheet.place for sheet in self._roles["machines"]), self._cells.settings.place("machines"))

    @property
    def names(self) -> list[str]:
        """Those of the planned machines. There are none if nothing names the only one."""
        return [machine.name for machine in self.planned if machine.name]

    def _check_names(self, column: Column | None, wanted: str | None) -> None:
        log, names = self._log, list(self.known.values())
        if wanted is not None and fold(wanted) not in self.known and names and not log.faults:
            log.fault(
                self._cells.settings.place("machine"), f"there is no machine {quote(wanted)}. {suggest(wanted, names)}"
            )
        if self.listed is not None and column:
            unknown = {
                cell for cell in set(column.cells) if not is_blank(cell) and set(self.keys_in(cell)) - set(self.known)
            }
            for cell, row in zip(column.cells, column.rows, strict=True):
                if cell in unknown:
                    hint = suggest(tidy(cell), names) if len(log.faults) < 100 else ""
                    log.fault(
                        column.place.at(row), f"{quote(tidy(cell))} is not among the machines. Add it to them. {hint}"
                    )
        real = self.known if self.listed is not None else self.of_orders | self._of_products
        products = {self._orders.products.sheet: self._of_products} if self._orders.products else {}
        for sheet, named in (self._in_rules | products).items():
            if self.is_plant and (others := [name for key, name in named.items() if key not in real]):
                log.warnings.append(
                    f"{sheet.place}: the rows for {quoted(others)} are not used, as no such machine is planned."
                )
        log.raise_faults()

    def sheets_for(self, machine: MachineRow, sheets: Sequence[Sheet]) -> list[Sheet]:
        """Without the sheets whose titles name another machine."""
        return [sheet for sheet in sheets if self.owner_of(sheet) in (None, machine.name)]

    def owner_of(self, sheet: Sheet) -> str | None:
        """The machine that a sheet's title names. With only one machine known, a title says nothing."""
        if sheet not in self._owners:
            self._owners[sheet] = named_in(sheet.title, self.known.values()) if len(self.known) > 1 else None
        return self._owners[sheet]
