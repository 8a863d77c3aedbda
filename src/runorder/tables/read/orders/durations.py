"""How long each order runs on one machine: as given, or as its quantity times the time of a piece."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import compress
from typing import TypeAlias

from runorder.model.clock import SECONDS
from runorder.model.errors import listing
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.sheet import Measured
from runorder.tables.cells.table import Column
from runorder.tables.cells.words import is_blank, is_broken, tidy
from runorder.tables.log import answer
from runorder.tables.mapping import PACES
from runorder.tables.parsers import Cells
from runorder.tables.read.machines.machine_table import MachineRow
from runorder.tables.read.orders.fields import FieldReader
from runorder.tables.read.orders.jobs import Row
from runorder.tables.read.orders.joining import MachineColumns
from runorder.tables.read.orders.measures import conversions, measures
from runorder.tables.read.orders.order_list import Orders

_EXAMPLES = 50  # the account works one of the first orders through
Sources: TypeAlias = Mapping[str, Sequence[Column]]


class Durations:
    """`rows` must still be all the orders, in their order."""

    def __init__(self, orders: Orders, rows: Sequence[Row], machines: Sequence[MachineRow], cells: Cells) -> None:
        self._orders, self._rows, self._cells, self._log = orders, rows, cells, cells.log
        self.fields, sources = FieldReader(len(rows)), [self.sources_on(machine) for machine in machines]
        self._columns = [
            one for own in sources for name in ("duration", "quantity", *PACES[1:]) for one in own.get(name, ())
        ]
        has = {name for own in sources for name, columns in own.items() if columns}
        self._has_pace = bool(has & {"rate", "per_piece"}) or any(map(self._rate_column, machines))
        self._disagreeing: set[int] = set()  # the orders whose rate and time a piece do
        self.quantities: Sequence[Exact | None] = [None] * len(rows)
        self._shares_left: Sequence[Exact] = [1] * len(rows)
        if self._has_pace or "delivered" in has or any(name in cells.settings for name in ("clean_after", "lot_size")):
            self.read_quantities()
        if "batch_size" in has and "lot_size" in cells.settings:
            self._log.fault(
                cells.settings.place("lot_size"), "equal lots would not be whole batches. Give only one of them."
            )

    def read_quantities(self) -> None:
        """Read what is still to be made."""
        sources, numbers = self._orders.sources, self._cells.numbers
        self.quantities = self.fields.read("quantity", numbers, sources.get("quantity", ()))
        if "delivered" in sources:
            pairs = list(
                zip(self.quantities, self.fields.read("delivered", numbers, sources["delivered"]), strict=True)
            )
            self.quantities = [None if whole is None else max(0, whole - (done or 0)) for whole, done in pairs]
            self._shares_left = [
                Fraction(max(0, whole - done), whole) if whole and done else 1 for whole, done in pairs
            ]
            for row, (whole, done) in zip(self._rows, pairs, strict=True):
                if done and whole is None:
                    self._log.fault(row.place, "the order is partly delivered, but has no quantity. Give it one.")
        if "quantity" in sources:
            counted = measures(sources["quantity"], len(self._rows))
            for row, quantity, measure in zip(self._rows, self.quantities, counted, strict=True):
                row.extra["quantity"], row.extra["measure"] = quantity, measure

    def without_delivered(self, rows: Sequence[Row]) -> list[Row]:
        if done := [row.job.get("id", "") for row in rows if self._shares_left[row.index] == 0]:
            self._log.note(self._orders.place, f"Left out, as delivered in full ({len(done):,}): {listing(done)}.")
        return [row for row in rows if self._shares_left[row.index] != 0]

    def sources_on(self, machine: MachineRow) -> Sources:
        """Each field's columns. Within the order list or the product table, the machine's own comes first."""
        sources, own = dict(self._orders.sources), self._orders.by_machine.get(machine.name or "", MachineColumns())
        for name in {**own.of_steps, **own.of_orders, **own.of_products}:
            general = sources.get(name, [])
            orders = [one for one in general if one in self._orders.table.columns]
            columns = (
                own.of_steps.get(name),
                own.of_orders.get(name),
                *orders,
                own.of_products.get(name),
                *(one for one in general if one not in orders),
            )
            sources[name] = [column for column in columns if column]
        return sources

    def _rate_column(self, machine: MachineRow) -> Column | None:
        return machine.given.get("rate") if "quantity" in self._orders.sources else None

    def _rates(self, column: Column) -> list[Exact | None]:
        """Read a column of rates, and return the time for one piece."""
        rates = self._cells.numbers(column)
        if own := {cell.unit.time for cell in column.values if isinstance(cell, Measured)} - {None}:
            self._cells.knows_unit = True
            units = [cell.unit.time if isinstance(cell, Measured) else column.unit for cell in column.cells]
            sizes = {unit: Fraction(SECONDS[unit], SECONDS[self._cells.unit]) for unit in {*own, column.unit} if unit}
            return [sizes[unit] / rate if rate and unit else None for rate, unit in zip(rates, units, strict=True)]
        if (unit := column.unit) is None:
            if any(rates) and not any(fault.place == column.place for fault in self._log.faults):
                answers = (column.is_in(one, f"per {one[:-1]}") for one in ("hours", "minutes", "seconds", "days"))
                self._log.ask(column.place, "it doesn't say per what.", map(tidy, column.cells), answers)
            return [None if rate is None else 1 for rate in rates]
        self._cells.knows_unit = True
        size = Fraction(SECONDS[unit], SECONDS[self._cells.unit])
        each = {rate: size / rate for rate in set(rates) if rate}
        return [each[rate] if rate else None for rate in rates]

    def _speed(self, machine: MachineRow) -> Exact:
        """What the machine's own speed and efficiency divide a duration by."""
        cells, given = self._cells, machine.given
        speed = cells.one(cells.speeds(given["speed"])) if "speed" in given else 1
        share = cells.one(cells.shares(given["efficiency"])) if "efficiency" in given else 1
        return (speed or 1) * (share or 1)

    def _paces(self, machine: MachineRow, sources: Sources) -> list[Exact | None]:
        """By order: the time for one of what its quantity counts."""
        cells, rate = self._cells, self._rate_column(machine)
        by_rates = self.fields.read("rate", self._rates, sources.get("rate", ()))
        by_times = self.fields.read("per_piece", cells.lengths, sources.get("per_piece", ()))
        if base := next((name for name in ("base_quantity", "batch_size") if name in sources), None):
            bases = self._in_quantity(base, sources)
            by_times = [time and Fraction(time) / (base or 1) for time, base in zip(by_times, bases, strict=True)]
        own = [cells.one(self._rates(rate))] * len(by_rates) if rate else []
        for paces, columns in (
            (by_rates, sources.get("rate")),
            (by_times, sources.get("per_piece")),
            (own, rate and [rate]),
        ):
            if factors := conversions(columns or (), self._orders, cells):
                paces[:] = [pace and pace * factor for pace, factor in zip(paces, factors, strict=True)]
        if not own and "per_piece" not in sources:
            return by_rates
        for index, (by_rate, by_time) in enumerate(zip(by_rates, by_times, strict=True)):
            if by_rate is None:
                by_rates[index] = own[index] if own and by_time is None else by_time
            elif by_time is not None and 100 * max(by_rate, by_time) > 101 * min(by_rate, by_time):
                self._disagreeing.add(index)
        return by_rates

    def _in_quantity(self, name: str, sources: Sources) -> list[Exact | None]:
        sizes = self.fields.read(name, self._cells.numbers, sources[name])
        factors = conversions(sources[name], self._orders, self._cells)
        return [size and Fraction(size) / one for size, one in zip(sizes, factors, strict=True)] if factors else sizes

    def _counts(self, sources: Sources) -> Sequence[Exact | None]:
        """By order: how many times it takes the time of a piece."""
        counts = self.quantities
        if "batch_size" in sources:
            pairs = zip(counts, self._in_quantity("batch_size", sources), strict=True)
            counts = [math.ceil(Fraction(count) / size) * size if count and size else count for count, size in pairs]
        if "time_is_fixed" in sources:
            are_fixed = self.fields.read("time_is_fixed", self._cells.flags, sources["time_is_fixed"])
            counts = [1 if is_fixed else count for count, is_fixed in zip(counts, are_fixed, strict=True)]
        return counts

    def on(self, machine: MachineRow, can_run: Sequence[bool]) -> dict[Row, Exact | None]:
        """For each order that it can run: the duration, or None if it has operations or nothing gives one."""
        cells, sources, speed, self._disagreeing = self._cells, self.sources_on(machine), self._speed(machine), set()
        readers = {"duration": cells.lengths, "fixed_time": cells.lengths, "efficiency": cells.shares}
        columns = [self.fields.read(name, read, sources.get(name, ())) for name, read in readers.items()]
        if speed != 1 and any(row.job.get("operations") for row in self._rows):
            self._log.note(self._orders.place, "Operations take the same time on every machine, whatever its speed.")
        lengths, paces = dict[Row, Exact | None](), self._paces(machine, sources)
        steps, paced = self._orders.steps, [*sources.get("rate", ()), *sources.get("per_piece", ())]
        for row, quantity, pace, length, fixed, share in compress(
            zip(self._rows, self._counts(sources), paces, *columns, strict=True), can_run
        ):
            typed = length
            if row.job.get("operations"):
                if length is not None:
                    cure = "Keep one, or give --column operations=none."
                    self._log.fault(row.place, f"the order has both a duration and operations. {cure}")
            elif steps[row.index].is_wait:
                length = 0
            elif length is not None:
                length *= self._shares_left[row.index] * steps[row.index].scale
                if not length and quantity and pace:
                    self._ask_about_zero(sources)
            elif quantity is not None and pace is not None:
                length = _times(quantity, pace) + fixed if fixed else _times(quantity, pace)
                if row.index < _EXAMPLES:
                    row.extra.setdefault("paces", {})[machine.name] = quantity, pace, fixed, (share or 1) * speed
                if fixed:
                    row.extra.setdefault("fixed_times", {})[machine.name] = Fraction(fixed) / ((share or 1) * speed)
                if row.index in self._disagreeing:
                    answers = [answer("the rate", column="per_piece=none"), answer("the time", column="rate=none")]
                    self._log.ask(row.place, "its rate and its time a piece disagree. Which holds?", (), answers)
            elif not self._has_pace or (steps[row.index].is_timed and not _is_filled(paced, row.index)):
                length = fixed
            is_plain = length is None or (share is None and speed == 1)
            lengths[row] = length if is_plain else Fraction(length or 0) / ((share or 1) * speed)
            if lengths[row] != typed:
                row.extra["is_computed"] = True
        return lengths

    def _ask_about_zero(self, sources: Sources) -> None:
        column = sources["duration"][0]
        if not column.is_given and not any(fault.place == column.place for fault in self._log.faults):
            answers = [
                answer("its quantity and speed", column="duration=none"),
                column.means("duration", "this column, 0 included"),
            ]
            text = "some orders take no time by this column, but do by their quantity and speed. Which holds?"
            self._log.ask(column.place, text, column.samples, answers)

    def on_any(self, row: Row) -> Exact:
        """The duration that an order gives itself, or 0."""
        return (
            self.fields.read("duration", self._cells.lengths, self._orders.sources.get("duration", ()))[row.index] or 0
        )

    def refuse(self, rows: Sequence[Row]) -> None:
        """Log a fault for each of these orders without a duration, unless one of its cells has a fault already."""
        faulty = {fault.place for fault in self._log.faults}
        rows = [row for row in rows if not any(is_broken(column.cells[row.index]) for column in self._columns)]
        cure = "Give a duration, or a quantity and a rate above 0." if self._has_pace else "Give it one."
        for row in rows if not any(fault.answers for fault in self._log.faults) else ():
            columns = (*self._columns, *self._orders.sources.get("product", ()))
            if faulty.isdisjoint(column.place.at(column.rows[row.index]) for column in columns):
                blank = next((c for c in self._columns if is_blank(c.cells[row.index]) and c.rows[row.index]), None)
                place = blank.place.at(blank.rows[row.index]) if blank else row.place
                self._log.fault(place, f"the {'step' if 'step' in row.extra else 'order'} has no duration. {cure}")


def _is_filled(columns: Sequence[Column], index: int) -> bool:
    return any(not is_blank(column.cells[index]) for column in columns)


def _times(quantity: Exact, pace: Exact) -> Exact:
    """The product. It is a plain integer where it can be, since fractions are slow."""
    (above, below), (times, per) = quantity.as_integer_ratio(), pace.as_integer_ratio()
    above, below = above * times, below * per
    return Fraction(above, below) if above % below else above // below
