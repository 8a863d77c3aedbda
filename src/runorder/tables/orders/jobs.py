"""The values of each job, from the columns that `Orders` found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from runorder.model.errors import listing, quote, suggest
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.table import Column
from runorder.tables.cells.words import is_blank
from runorder.tables.log import Place, rows_named
from runorder.tables.orders.fields import FieldReader
from runorder.tables.orders.order_list import Orders
from runorder.tables.orders.priorities import are_words, read_priorities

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
        self._sources, self._fields = dict(orders.sources), FieldReader(orders, cells)
        if "due" not in self._sources and "deadline" in self._sources:
            self._sources["due"] = self._sources.pop("deadline")
            header = self._log.mapping["due"] = self._log.mapping.pop("deadline", "deadline")
            self._log.note(orders.place, f'{quote(header)} is the soft due date; a "Hard deadline" column is binding.')

    def _field(self, name: str, read: Callable[[Column], list[T | None]]) -> list[T | None]:
        values = self._fields.read(name, read, self._sources.get(name, ()))
        if name in _BLANK_MEANS and self._sources.get(name) and not self._log.faults:
            blanks = (index for index, value in enumerate(values) if value is None)
            has_other = name == "due" and "deadline" in self._sources
            rows = [
                self._orders.table.rows[index]
                for index in blanks
                if not has_other or any(column.origin(index) for column in self._sources[name])
            ]
            if rows:
                self._log.note(self._orders.place, f"No {name} in {rows_named(rows)}: {_BLANK_MEANS[name]}.")
        return values

    def rows(self) -> list[Row]:
        cells, table = self._cells, self._orders.table
        ids = self._ids()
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
            "after": self._field("after", partial(cells.name_lists, known=filter(None, ids))),
            "dirt": self._field("dirt", cells.numbers),
            "unbroken": self._field("unbroken", cells.flags),
        }
        extra: dict[str, Sequence[Any]] = {"setup": self._field("setup", cells.lengths)}
        self._add_priorities(job)
        job, extra = (
            {key: values for key, values in part.items() if values.count(None) < len(values)} for part in (job, extra)
        )
        return [
            Row(
                index,
                self._orders.place.at(number),
                {key: values[index] for key, values in job.items() if values[index] is not None},
                {key: values[index] for key, values in extra.items()},
            )
            for index, number in enumerate(table.rows)
        ]

    def _dates(self) -> dict[str, Sequence[Exact | None]]:
        """Read the due dates and deadlines. On a sheet without a due date column, "Deadline" is the soft due date."""
        read = partial(self._cells.moments, is_due=True)
        dues, limits, hard = (self._field(name, read) for name in ("due", "deadline", "hard_deadline"))
        for index, limit in enumerate(limits):
            if limit is not None and not any(column.origin(index) for column in self._sources["due"]):
                dues[index], limits[index] = limit, None
                self._log.note(
                    self._orders.place.at(self._orders.table.rows[index]), "Its deadlines are soft due dates."
                )
        return {
            "due": dues,
            "deadline": [own if given is None else given for given, own in zip(hard, limits, strict=True)],
        }

    def _classes(self) -> Sequence[Exact | None]:
        if are_words(columns := self._sources.get("priority_class", [])):
            self._log.use(columns[0].place, f"{quote(columns[0].header)} as priority_class")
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


def merge_repeats(rows: Sequence[Row], attributes: Sequence[Sequence[object]], cells: Cells) -> list[Row]:
    """Merge rows that have the same id into one job. They must agree in every column that is used."""
    first: dict[str, Row] = {}
    for row in (row for row in rows if "id" in row.job):
        kept = first.setdefault(cells.key(row.job["id"]), row)
        if kept is row:
            continue
        kept.count += 1
        values = [
            {**one.job, **one.extra, "id": "", "family": cells.key(one.job.get("family", ""))}
            | {"attributes": [column[one.index] for column in attributes]}
            for one in (kept, row)
        ]
        if other := [key for key in values[0] | values[1] if values[0].get(key) != values[1].get(key)]:
            text = f"order {quote(row.job['id'])} is in row {kept.place.row} too, with another {listing(other)}."
            cure = 'Make the rows agree, or join columns, as in --column id="Order+Line".'
            steps = " If they are its steps on several machines, plan one with --machine." * ("machines" in other)
            cells.log.fault(row.place, f"{text} {cure}{steps}")
    if repeated := [f"{quote(row.job['id'])} ({row.count} rows)" for row in first.values() if row.count > 1]:
        cells.log.note(rows[0].place, f"Repeated rows are one job each: {listing(repeated, most=12)}.")
    return list(first.values())


def resolve_names(rows: Sequence[Row], field: str, known: Sequence[str], orders: Orders, cells: Cells) -> None:
    """Replace the names in a list field by their known spellings, and drop predecessors that are left out."""
    spellings = {cells.key(name): name for name in known}
    unpadded = {name.lstrip("0"): spelt for name, spelt in spellings.items() if name.isdigit()}
    dropped, absent_is_done = [], cells.one(cells.flags(cells.settings.column("absent_is_done")))
    for row in (row for row in rows if field in row.job):
        names = []
        for name in row.job[field]:
            if found := spellings.get(cells.key(name)) or unpadded.get(name):
                names.append(found)
            elif field == "after" and (absent_is_done or cells.key(name) in orders.left_out):
                dropped.append(f"{quote(row.job['id'])} after {quote(name)}")
            else:
                what = "order" if field == "after" else "operation"
                hint = suggest(name, known) if len(cells.log.faults) < 100 else ""
                cure = hint if known else "Give their times with --operations, or give --column operations=none."
                cure += " If it is finished, give --absent-is-done." * (field == "after")
                place = row.place.at(column=orders.sources[field][0].header if field in orders.sources else None)
                cells.log.fault(place, f"there is no {what} {quote(name)}. {cure}")
        row.job[field] = names
    if dropped:
        cells.log.warnings.append(
            f"These wait for orders that are absent or left out, and so don't wait: {listing(dropped)}."
        )
