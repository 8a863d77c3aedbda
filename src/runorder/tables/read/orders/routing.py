"""Finds each order's steps in a routing, and gives the order list a row for each."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from runorder.model.errors import count, listing, quote, quoted, suggest
from runorder.model.limits import MOST_ORDER_ROWS, too_many
from runorder.tables.cells.numbers import Exact, number_in
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import fold, is_blank, tidy
from runorder.tables.log import MOST_IN_A_COLUMN, AppendedRow
from runorder.tables.machine_names import MachineNames, Names
from runorder.tables.mapping import PACES, WAITS
from runorder.tables.parsers import Cells
from runorder.tables.read.orders.joining import Keys, Rows

KEYS = ("id", "route", "product")  # by which a routing's rows belong to an order, the closest first
_NUMBERED = re.compile(r"(\D*)(\d{1,18}(?:\.\d{1,9})?)")


class Step(NamedTuple):
    """An order without a route is one step with no `label`."""

    label: str = ""
    rows: Rows = ()  # of the routing: its alternatives
    is_timed: bool = False  # those rows say how long it runs
    is_wait: bool = False  # it has only a wait, and no machine
    is_borrowed: bool = False  # from another order
    scale: Exact = 1  # of a duration that is borrowed

    def job_id(self, order: str) -> str:
        return f"{order}/{self.label}" if self.label else order


@cache
def step_label(cell: Cell) -> str:
    """0010, 10 and 10.0 are one step, since a spreadsheet turns each into the others."""
    text = "" if is_blank(cell) else tidy(cell)
    return found[1] if (found := re.fullmatch(r"0*(\d+)(?:[.,]0{1,2})?", text)) else text


def in_order(labels: Sequence[str]) -> Sequence[str]:
    """By their numbers, or as they stand if they are words."""
    found = {label: match for label in labels if (match := _NUMBERED.fullmatch(label.replace(",", ".")))}
    is_numbered = len(found) == len(labels) and len({fold(match[1]) for match in found.values()}) == 1
    return sorted(labels, key=lambda label: float(found[label][2])) if is_numbered else labels


def _filled_down(table: Table) -> Table:
    """A row without any key continues the route above it."""
    keys, first, firsts = table.all(*KEYS), 0, []
    for index in range(len(table.rows)):
        firsts.append(first := first if all(is_blank(one.cells[index]) for one in keys) else index)
    filled = (replace(one, cells=[one.cells[n] for n in firsts]) if one in keys else one for one in table.columns)
    return replace(table, columns=list(filled))


class Routing:
    """`table` has a row for each step and machine. With `is_order_list`, it is the order list itself."""

    def __init__(
        self, table: Table, is_order_list: bool, is_kept: Sequence[bool], names: MachineNames, cells: Cells
    ) -> None:
        self.table, self.is_order_list = (table := table if is_order_list else _filled_down(table)), is_order_list
        self._names, self._cells, self._log, size = names, cells, cells.log, len(table.rows)
        self._keys = {field: column for field in KEYS[: 1 if is_order_list else None] if (column := table.get(field))}
        self._numbers = table.get("step")
        if self._numbers:
            cells.check(self._numbers)
        done = cells.flags(column) if (column := table.get("done")) else [None] * size
        self._is_open = [kept and not is_done for kept, is_done in zip(is_kept, done, strict=True)]
        times = [one.cells for one in table.columns if one.field in (*PACES, "fixed_time")]
        self._is_timed = [not all(map(is_blank, row)) for row in zip(*times, strict=True)] or [False] * size
        # A step's machine is more exact than its work centre.
        self._where = [*table.all("machine")[:1], *table.all("group")[:1]]
        rows = zip(*(one.cells for one in self._where), strict=True) if self._where else [("",)] * size
        self._machines = [next((cell for cell in row if not is_blank(cell)), "") for row in rows]
        self.owners = list(map(names.in_cell, self._machines))
        self._is_placed = any(self.owners)
        self._steps = cache(self._steps_in)

    def names(self) -> Column:
        """What a message calls each row."""
        column = self._numbers or self.table.columns[0]
        keys = next(iter(self._keys.values()), replace(column, cells=[""] * len(column.cells)))
        pairs = zip(keys.cells, column.cells, strict=True)
        return replace(column, cells=[f"{tidy(key)}/{step_label(cell)}".strip("/") for key, cell in pairs])

    def _steps_in(self, rows: Rows, is_whole: bool = False) -> list[Step]:
        """Without a column of steps, the rows are numbered in tens. With `is_whole`, those that are done count too."""
        groups, numbers = dict[str, list[int]](), self._numbers
        for place, row in enumerate(rows, 1):
            if is_whole or self._is_open[row]:
                groups.setdefault(step_label(numbers.cells[row]) if numbers else str(10 * place), []).append(row)
        if numbers and "" in groups and len(groups) > 1:
            cure = "Give it one; rows with the same number are alternatives."
            self._log.fault(numbers.place.at(numbers.rows[groups[""][0]]), f"the step has no number. {cure}")
        return [self._step(one, tuple(groups[one]), len(rows) > len(groups[one])) for one in in_order(list(groups))]

    def _step(self, label: str, rows: Rows, has_others: bool) -> Step:
        is_timed, row = any(self._is_timed[one] for one in rows), rows[0]
        if not (has_others and is_blank(self._machines[row]) and self._is_placed) or rows[1:]:
            return Step(label, rows, is_timed)

        def has(*fields: str) -> bool:
            cells = (one.cells[row] for one in self.table.columns if one.field in fields)
            return any(not is_blank(cell) and number_in(cell) != 0 for cell in cells)

        if has(*WAITS) and not has(*PACES, "fixed_time"):
            return Step(label, rows, True, is_wait=True)
        cure = "Name its machine, or if it takes none, give it only a wait."
        self._log.warnings.append(
            f"{self.table.sheet.place.at(self.table.rows[row])}: any machine may run this step. {cure}"
        )
        return Step(label, rows, is_timed)

    def _rows_by_order(self, orders: Table, products: Table | None) -> list[Rows]:
        """A routing without keys is for every order."""
        found: list[Rows] = [() if self._keys else tuple(range(len(self.table.rows)))] * len(orders.rows)
        for field, column in self._keys.items():
            if field != "id" and (ids := self._keys.get("id")):  # a row that names an order is for that one alone
                pairs = zip(column.cells, ids.cells, strict=True)
                column = replace(column, cells=[cell if is_blank(own) else "" for cell, own in pairs])
            keys = Keys(column, self._cells)
            for own in (one for table in (orders, products) if table for one in table.all(field)):
                found = [rows or keys.rows_of(cell) for rows, cell in zip(found, own.cells, strict=True)]
        return found

    def _routes(self, orders: Table, found: Sequence[Rows]) -> Iterator[tuple[int, list[Step]]]:
        """The index of each order, with its steps."""
        products, models = orders.get("product"), dict[str, int]()
        if products and "id" in self._keys and any(isinstance(row, AppendedRow) for row in orders.rows):
            for index in sorted(range(len(found)), key=lambda n: -len(self._steps(found[n], True))):
                if any(step.label for step in self._steps(found[index], True)):
                    models.setdefault(self._cells.key(products.cells[index]), index)
        for index, rows in enumerate(found):
            if self.is_order_list and rows and index != rows[0]:
                continue
            steps = self._steps(rows) if rows else [Step()]
            is_bare = len(steps) == 1 and not (steps[0].label or steps[0].is_timed)
            if is_bare and products and isinstance(orders.rows[index], AppendedRow):
                model = models.get(self._cells.key(products.cells[index]))
                steps = steps if model is None else self._borrowed(orders, index, model, found[model])
            yield index, steps

    def _borrowed(self, orders: Table, index: int, model: int, rows: Rows) -> list[Step]:
        """Where only orders have routes, a rush order takes that of the one with its product and the most steps."""
        amounts = [self._cells.numbers(one.taking([index, model])) for one in orders.all("quantity")]
        own, theirs = next((pair for pair in amounts if all(pair)), (1, 1))
        ids = orders.all("id")[0].cells
        text = f"{quote(tidy(ids[index]))} has no route, so it takes that of {quote(tidy(ids[model]))}"
        self._log.warnings.append(f"{text}, which has the same product. Run times follow the quantity.")
        scale = Fraction(own or 1) / (theirs or 1)
        return [step._replace(is_borrowed=True, scale=scale) for step in self._steps(rows, True)]

    def expand(self, orders: Table, products: Table | None) -> tuple[Table, list[Step]]:
        """The orders with a row for each open step, and those steps. `products` has a row for each order."""
        found, indices, steps, machines = self._rows_by_order(orders, products), list[int](), list[Step](), list[Cell]()
        pins, finished, machines_of = orders.get("machine"), list[int](), cache(self._machines_of)
        for index, own in self._routes(orders, found):
            is_listed = self.is_order_list and not any(step.is_borrowed for step in own)
            pin = "" if is_listed or not pins else pins.cells[index]
            indices += [step.rows[0] if is_listed and step.rows else index for step in own]
            steps += own
            machines += [machines_of(step.rows, pin) for step in own]
            finished += [index] * (not own)
            if pins and not is_listed and found[index] and (named := self._names.in_cell(pin)):
                self._check_pin(named, found[index], pins, index)
            if len(steps) > MOST_ORDER_ROWS:
                text = too_many(len(steps), "steps or more", MOST_ORDER_ROWS)
                self._log.fault(orders.sheet.place, f"{text} Export fewer orders.")
                self._log.raise_faults()
        self._tell(orders, finished)
        table = orders.taking(indices)
        if self._where:
            home, where = orders.sheet.place, self._where[0]
            rows = [
                where.rows[step.rows[0]]
                if step.rows
                else row
                if isinstance(row, AppendedRow)
                else AppendedRow(row, home)
                for step, row in zip(steps, table.rows, strict=True)
            ]
            table.columns = [one for one in table.columns if one.field != "machine"]
            table.columns.append(replace(where, field="machine", cells=machines, rows=rows, appended={}))
        return table, steps

    def _machines_of(self, rows: Rows, pin: Cell) -> Cell:
        """The order's own machine counts at the steps that can run there."""
        named, owners = self._names.in_cell(pin), [self.owners[row] for row in rows]
        if not all(owners) or not rows:
            return pin
        able = {key: name for own in owners for key, name in (own or {}).items()}
        if named and not named.keys().isdisjoint(able):
            return tuple(name for key, name in able.items() if key in named)
        return tuple(able.values()) if rows[1:] else self._machines[rows[0]]

    def _check_pin(self, named: Names, rows: Rows, pins: Column, index: int) -> None:
        if all((own := self.owners[row]) and named.keys().isdisjoint(own) for row in rows):
            text = f"no step of the order's route runs on {quoted(named.values())}. Add it there, or clear this cell."
            self._log.fault(pins.place.at(pins.rows[index]), text)

    def _tell(self, orders: Table, finished: Sequence[int]) -> None:
        place, keys = self.table.sheet.place, quoted([one.header for one in self._keys.values()])
        text = f"Routes: the rows with one {keys} are its steps" if keys else "Every order takes this route"
        how = "; those with the same number are alternatives" if self._numbers else ", in the order of the rows"
        self._log.note(place, f"{text}{how}.")
        if not (self._is_placed or any(one.of for one in self.table.columns) or self.is_order_list):
            cure = f'If a column does, give --column "{self.table.role}: machine=HEADER".'
            self._log.warnings.append(f"{place}: NO COLUMN says where a step runs, so any machine may run it. {cure}")
        if closed := self._is_open.count(False):
            self._log.note(place, f"Left out, as done or by a filter: {count(closed, 'row')}.")
        if names := [tidy(one.cells[index]) for one in orders.all("id") for index in finished]:
            if "id" in self._keys:
                self._log.note(place, f"No step is left of {listing(names)}.")
            else:
                self._log.warnings.append(
                    f"{place}: a filter leaves no step of {listing(names)}, so they are left out."
                )

    def refuse(self, orders: Table, steps: Sequence[Step], has_time: Callable[[int], bool]) -> None:
        """Log a fault for each order that has neither a route nor a time of its own."""
        field = next(iter(self._keys), "id")
        own = orders.get(field) or orders.get("product") or orders.columns[0]
        lacking = (index for index, step in enumerate(steps) if not (step.rows or has_time(index)))
        for number, index in enumerate(lacking):
            name, known = tidy(own.cells[index]), self._keys[field].values if field in self._keys else ()
            hint = f" {suggest(name, map(tidy, known))}" if name and number < MOST_IN_A_COLUMN else ""
            text = f"{quote(name)} has no steps in {self.table.sheet.place}. Add them there.{hint}"
            self._log.fault(own.place.at(own.rows[index]), text)
