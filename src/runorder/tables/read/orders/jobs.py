"""The values of each job, from the columns that `Orders` found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from runorder.model.errors import listing, quote, quoted
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.table import Column
from runorder.tables.cells.words import is_blank, tidy
from runorder.tables.log import Log, Place, answer, rows_named
from runorder.tables.parsers import Cells
from runorder.tables.read.orders.fields import FieldReader
from runorder.tables.read.orders.order_list import Orders
from runorder.tables.read.orders.priorities import are_words, read_priorities

T = TypeVar("T")

_BLANK_MEANS = {"due": "never late", "weight": "weight 1", "family": "a family of their own", "setup": "no setup"}


@dataclass(eq=False)
class Row:
    """One order. `job` holds the fields of the file format, and `extra` holds values that those are derived from."""

    index: int
    place: Place
    job: dict[str, Any]
    extra: dict[str, Any]
    count: int = 1  # of its rows in the export
    lots: int = 1  # that its order was cut into


class JobReader:
    def __init__(self, orders: Orders, cells: Cells, operations: Sequence[str]) -> None:
        self._orders, self._cells, self._log, self._operations = orders, cells, cells.log, operations
        self._sources, self._fields = orders.sources, FieldReader(len(orders.table.rows))

    def _field(self, name: str, read: Callable[[Column], list[T | None]]) -> list[T | None]:
        values = self._fields.read(name, read, self._sources.get(name, ()))
        if name in _BLANK_MEANS and self._sources.get(name) and None in values and not self._log.faults:
            rows = [*{row: 0 for row, value in zip(self._orders.table.rows, values, strict=True) if value is None}]
            self._log.note(self._orders.place, f"No {name} in {rows_named(rows)}: {_BLANK_MEANS[name]}.")
        return values

    def rows(self) -> list[Row]:
        cells, table = self._cells, self._orders.table
        orders, steps = self._ids(), self._orders.steps
        ids = [name and step.job_id(name) for name, step in zip(orders, steps, strict=True)]
        wholes = self._field("order", cells.names)
        waits = zip(self._field("wait", cells.lengths), self._field("move", cells.lengths), strict=True)
        job: dict[str, Sequence[Any]] = {
            "id": ids,
            "family": self._field("family", cells.names),
            "operations": self._field("operations", partial(cells.name_lists, known=self._operations)),
            "release": self._field("release", cells.moments),
            **self._dates(),
            "weight": self._field("weight", cells.numbers),
            "earliness_weight": self._field("earliness_weight", cells.numbers),
            "skip_cost": self._field("skip_cost", cells.numbers),
            "priority": self._classes(),
            "after": self._field("after", partial(cells.name_lists, known=filter(None, {*orders, *ids}))),
            "wait": [wait + move if wait and move else wait or move for wait, move in waits],
            "order": [name if step.label else whole for name, whole, step in zip(orders, wholes, steps, strict=True)],
            "dirt": self._field("dirt", cells.numbers),
            "unbroken": self._field("unbroken", cells.flags),
        }
        extra: dict[str, Sequence[Any]] = {"setup": self._field("setup", cells.lengths)}
        extra["queue"] = self._field("queue", cells.lengths)
        self._add_priorities(job)
        job, extra = (
            {key: values for key, values in part.items() if values.count(None) < len(values)} for part in (job, extra)
        )
        return [
            Row(
                index,
                self._orders.place.at(number),
                {key: values[index] for key, values in job.items() if values[index] is not None},
                {key: values[index] for key, values in extra.items()} | ({"step": step.label} if step.label else {}),
            )
            for index, (number, step) in enumerate(zip(table.rows, steps, strict=True))
        ]

    def _dates(self) -> dict[str, Sequence[Exact | None]]:
        read = partial(self._cells.moments, is_due=True)
        dues, limits, hard = (self._field(name, read) for name in ("due", "deadline", "hard_deadline"))
        if "due" not in self._sources:  # a constant
            dues, limits = limits, dues
        return {"due": dues, "deadline": [own if one is None else one for one, own in zip(hard, limits, strict=True)]}

    def _classes(self) -> Sequence[Exact | None]:
        if are_words(columns := self._sources.get("priority_class", [])):
            return read_priorities(columns, self._cells, is_strict=True)
        return self._field("priority_class", self._cells.numbers)

    def _ids(self) -> list[str | None]:
        orders = self._orders
        if "id" not in self._sources:
            cure = "Give --column id=HEADER, or a re-plan can't tell them apart."
            self._log.warnings.append(f"{orders.place}: no column names the orders, so they go by their rows. {cure}")
            return [f"Row {number}" for number in orders.table.rows]
        column, ids = self._sources["id"][0], self._field("id", self._cells.names)
        for name, cell, row in zip(ids, column.cells, column.rows, strict=True):
            if name is None and is_blank(cell):
                self._log.fault(column.place.at(row), "the order has no id. Give it one, or remove the row.")
        return ids

    def _add_priorities(self, job: dict[str, Sequence[Any]]) -> None:
        how, columns = self._cells.settings.text("priority"), self._sources.get("priority")
        if not columns or how == "ignore":
            if how == "strict" and "priority_class" not in self._sources:
                self._log.fault(self._orders.place, "no column holds a priority. Give --column priority=HEADER.")
            return
        values = read_priorities(columns, self._cells, how == "strict")
        if how == "strict":
            job["priority"] = [
                value if own is None else own for own, value in zip(job["priority"], values, strict=True)
            ]
        else:
            if "weight" in self._sources:
                self._log.note(self._orders.place, "Those weights multiply the weight column.")
            job["weight"] = [
                value * (1 if own is None else own) for own, value in zip(job["weight"], values, strict=True)
            ]


def name_parts(rows: Sequence[Row], orders: Orders, log: Log) -> None:
    """Tell the rows that continue an order apart. Those on different machines are its steps, and run in their order."""
    before, linked, may_link = None, dict[str, None](), not orders.is_given("after")
    for row in (row for row in rows if "step" not in row.extra):
        order, number = row.job.get("id"), orders.selection.number_in_order(orders.table.rows[row.index])
        if before and number > 1 and before[0] == order:
            row.job["id"] = f"{order} ({number})"
            if may_link and row.job.get("machines") != before[1].job.get("machines"):
                row.job["after"] = [*row.job.get("after", ()), before[1].job["id"]]
                linked[str(order)] = None
        before = order, row
    if linked:
        cure = "If they may run in any order, give --column after=none."
        log.warnings.append(f"The rows of {listing([*linked])} are taken as steps, each after the one above. {cure}")


def merge_repeats(rows: Sequence[Row], orders: Orders, cells: Cells) -> list[Row]:
    """Rows with one id are one job if they agree in every column, but for those that the user has waived."""
    groups: dict[str, list[Row]] = {}
    for row in (row for row in rows if "id" in row.job):
        groups.setdefault(cells.key(row.job["id"]), []).append(row)
    if repeated := [own for own in groups.values() if own[1:]]:
        columns = [
            one for one in orders.table.columns if one.field not in ("id", None) or not (one.field or one.is_given)
        ]

        def spellings(column: Column, own: Sequence[Row]) -> int:
            return len({cells.key(column.cells[row.index]) for row in own})

        if differing := [one for one in columns if any(spellings(one, own) > 1 for own in repeated)]:
            own = next(own for own in repeated if any(spellings(one, own) > 1 for one in differing))
            keys = [one for one in differing if all(spellings(one, rest) == len(rest) for rest in repeated)]
            _ask_about_repeats(own, differing, keys, orders.sources["id"][0], cells.log)
        names = [f"{quote(own[0].job['id'])} ({len(own)} rows)" for own in repeated]
        cells.log.note(rows[0].place, f"Repeated rows are one job each: {listing(names, most=12)}.")
    for own in repeated:
        own[0].count = len(own)
    return [own[0] for own in groups.values()]


def _ask_about_repeats(
    rows: Sequence[Row], differing: Sequence[Column], keys: Sequence[Column], ids: Column, log: Log
) -> None:
    """Each of the `keys` tells an order's rows apart."""
    headers, order = list(dict.fromkeys(one.header for one in differing)), tidy(ids.cells[rows[0].index])
    keys = [one for one in keys if one.field in (None, "product", "machine") and "+" not in one.header] or keys
    answers = [
        answer(f"jobs of their own, by {one.header}", column=f"id={ids.header}+{one.header}") for one in keys[:3]
    ]
    if not any(column.field for column in differing):
        answers.append(answer("one job", ignore_column=[column.scope + column.header for column in differing]))
    text = f"order {quote(order)} is in row {rows[0].place.row} too, and its rows differ in {quoted(headers)}."
    if any(column.field == "machine" for column in differing):
        text += " If they are the steps of a route, number them in a column Step."
        answers += [one.means("step", f"its steps, by {one.header}") for one in keys[:3] if not one.field]
    log.ask(
        rows[1].place,
        f"{text} {'What are they?' if answers else 'Make the rows agree, or give each an id.'}",
        (),
        answers,
    )
