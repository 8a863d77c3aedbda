"""How long each order runs on one machine: as given, or as its quantity times the time of a piece."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from runorder.model.clock import SECONDS
from runorder.model.errors import quoted
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.table import Column
from runorder.tables.cells.words import heading, is_blank, tidy
from runorder.tables.log import answer
from runorder.tables.machines.machine_table import MachineRow
from runorder.tables.machines.paces import PACES, RATE_UNITS, MachineColumns
from runorder.tables.orders.fields import FieldReader
from runorder.tables.orders.jobs import Row
from runorder.tables.orders.order_list import Orders

Sources = Mapping[str, Sequence[Column]]


class Durations:
    """`rows` must still be all the orders, in their order."""

    def __init__(self, orders: Orders, rows: Sequence[Row], machines: Sequence[MachineRow], cells: Cells) -> None:
        self._orders, self._rows, self._cells, self._log = orders, rows, cells, cells.log
        self.fields, sources = FieldReader(orders, cells), [self.sources_on(machine) for machine in machines]
        self._columns = [
            one for own in sources for name in ("duration", "quantity", *PACES[1:]) for one in own.get(name, ())
        ]
        has = {name for own in sources for name, columns in own.items() if columns}
        self._has_own = bool(has & {*PACES, "operations"})
        self._has_pace = bool(has & {"rate", "per_piece"}) or any(map(self._rate_column, machines))
        counts_pieces = any(name in cells.settings for name in ("clean_after", "lot_size"))
        self.quantities: Sequence[Exact | None] = [None] * len(rows)
        if self._has_pace or counts_pieces:
            self.read_quantities()
        self.are_known = bool(has & {"duration", "operations"} or (self._has_pace and "quantity" in has))
        if not self.are_known:
            cure = "Give --column duration=HEADER, or a quantity with a rate or a per_piece time."
            headers = quoted(self._log.headers, most=20)
            self._log.fault(orders.place, f"no column says how long a job runs, among {headers}. {cure}")
        elif self._has_pace:
            where = " where no duration is given" if "duration" in has else ""
            self._log.note(orders.place, f"A job takes its quantity times the time a piece{where}.")

    def read_quantities(self) -> None:
        self.quantities = self.fields.read("quantity", self._cells.numbers, self._orders.sources.get("quantity", ()))
        for row, quantity in (
            zip(self._rows, self.quantities, strict=True) if "quantity" in self._orders.sources else ()
        ):
            row.extra["quantity"] = quantity

    def sources_on(self, machine: MachineRow) -> Sources:
        """Each field's columns. Within the order list or the product table, the machine's own comes first."""
        sources, own = dict(self._orders.sources), self._orders.by_machine.get(machine.name or "", MachineColumns())
        for name in {**own.of_orders, **own.of_products}:
            general = sources.get(name, [])
            orders = [
                one
                for one in general
                if one.sheet and (not self._orders.products or one.sheet is not self._orders.products.sheet)
            ]
            columns = (
                own.of_orders.get(name),
                *orders,
                own.of_products.get(name),
                *(one for one in general if one not in orders),
            )
            sources[name] = [column for column in columns if column]
        return sources

    def _rate_column(self, machine: MachineRow) -> Column | None:
        """A bare speed is a rate if nothing else says how long a job runs, and else it is relative."""
        return machine.given.get("rate") or (None if self._has_own else machine.given.get("speed"))

    def _rates(self, column: Column) -> list[Exact | None]:
        """Read a column of rates, and return the time for one piece."""
        rates = self._cells.numbers(column)
        if (
            unit := column.unit or self._orders.units.get("rate") or RATE_UNITS.get(heading(column.header).name)
        ) is None:
            if any(rates) and not any(fault.place == column.place for fault in self._log.faults):
                answers = (
                    answer(f"per {one[:-1]}", unit_of=f"rate={one}") for one in ("hours", "minutes", "seconds", "days")
                )
                self._log.ask(column.place, "it doesn't say per what.", map(tidy, column.cells), answers)
            return [None if rate is None else 1 for rate in rates]
        self._cells.knows_unit = True
        self._log.note(self._orders.place, f"The rate is per {unit[:-1]}.")
        size = Fraction(SECONDS[unit], SECONDS[self._cells.unit])
        each = {rate: size / rate for rate in set(rates) if rate}
        return [each[rate] if rate else None for rate in rates]

    def _speed(self, machine: MachineRow) -> Exact:
        """What the machine's own speed and efficiency divide a duration by."""
        cells, given = self._cells, machine.given
        speed = cells.one(cells.speeds(given["speed"])) if "speed" in given and self._has_own else 1
        share = cells.one(cells.shares(given["efficiency"])) if "efficiency" in given else 1
        return (speed or 1) * (share or 1)

    def on(self, machine: MachineRow) -> list[Exact | None]:
        """By order: its duration, or None if it has operations or nothing gives one."""
        cells, sources, rate, speed = (
            self._cells,
            self.sources_on(machine),
            self._rate_column(machine),
            self._speed(machine),
        )
        readers = {
            "duration": cells.lengths,
            "rate": self._rates,
            "per_piece": cells.lengths,
            "efficiency": cells.shares,
        }
        columns = [self.fields.read(name, read, sources.get(name, ())) for name, read in readers.items()]
        if speed != 1 and any(row.job.get("operations") for row in self._rows):
            self._log.note(self._orders.place, "Operations take the same time on every machine, whatever its speed.")
        own_pace, lengths = cells.one(self._rates(rate)) if rate else None, list[Exact | None]()
        for row, quantity, length, by_rate, per_piece, share in zip(self._rows, self.quantities, *columns, strict=True):
            if row.job.get("operations"):
                if length is not None:
                    self._log.fault(
                        row.place,
                        "the order has both a duration and operations. Keep one, or give --column operations=none.",
                    )
            elif length is None and quantity is not None:
                pace = by_rate if by_rate is not None else per_piece if per_piece is not None else own_pace
                length = None if pace is None else _times(quantity, pace)
                if (
                    by_rate is not None
                    and per_piece is not None
                    and 100 * max(by_rate, per_piece) > 101 * min(by_rate, per_piece)
                ):
                    self._log.fault(row.place, "its rate and its time a piece disagree. Give --column rate=none.")
            lengths.append(
                length
                if length is None or (share is None and speed == 1)
                else Fraction(length) / ((share or 1) * speed)
            )
        return lengths

    def on_any(self, row: Row) -> Exact:
        """The duration that an order gives itself, or 0."""
        return (
            self.fields.read("duration", self._cells.lengths, self._orders.sources.get("duration", ()))[row.index] or 0
        )

    def refuse(self, rows: Sequence[Row]) -> None:
        """Log a fault for each of these orders without a duration, unless one of its cells has a fault already."""
        faulty = {fault.place for fault in self._log.faults}
        cure = "Give a duration, or a quantity and a rate above 0." if self._has_pace else "Give it one."
        for row in rows if self.are_known and not any(fault.answers for fault in self._log.faults) else ():
            columns = (*self._columns, *self._orders.sources.get("product", ()))
            if faulty.isdisjoint(column.place.at(column.rows[row.index]) for column in columns):
                blank = next((c for c in self._columns if is_blank(c.cells[row.index]) and c.rows[row.index]), None)
                place = blank.place.at(blank.rows[row.index]) if blank else row.place
                self._log.fault(place, f"the order has no duration. {cure}")


def _times(quantity: Exact, pace: Exact) -> Exact:
    """The product. It is a plain integer where it can be, since fractions are slow."""
    whole, rest = divmod(quantity.numerator * pace.numerator, quantity.denominator * pace.denominator)
    return quantity * pace if rest else whole
