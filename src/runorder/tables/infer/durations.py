"""Asks how long a job runs, where no column says so, or where the columns could say it in two ways."""

from collections.abc import Iterator, Sequence
from statistics import median

from runorder.model.clock import SECONDS
from runorder.model.errors import quote, quoted
from runorder.tables.cells.numbers import number_in
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.units import MEASURES, measure_in, read_time_unit
from runorder.tables.cells.words import fold, heading, says, tidy
from runorder.tables.infer.contents import content, is_flag, is_ordinary, numbers_in
from runorder.tables.infer.fields import usual_field
from runorder.tables.infer.machines import as_machines
from runorder.tables.log import Answer
from runorder.tables.mapping import MAIN_ROLES, PACES
from runorder.tables.parsers import Cells
from runorder.tables.vocabulary import DELIVERED_WORDS, MONEY_WORDS, TIME_WORDS

_COUNT_WORDS = "qty quantity count units boxes cases bottles cans volume demand menge anzahl stuckzahl"
_MOST_HOURS, _MOST_MINUTES = 200, 20_000  # of a usual job


def says_what_for(text: str) -> bool:
    """Whether a unit also names the amount that a time is for."""
    unit = read_time_unit(text)
    return says(text, "per") or bool(unit and (unit.per or unit.is_rate))


class DurationDoubts:
    def __init__(self, tables: Sequence[Table], cells: Cells) -> None:
        self._jobs, self._cells, self._log = with_role(tables, *MAIN_ROLES), cells, cells.log
        self._orders, self._unread = self._jobs[0], [one for table in self._jobs for one in table.unread()]
        constants = {fold(key) for _, key, _ in cells.settings.pairs("constant")}
        self._columns = {one.field: one for table in reversed(self._jobs) for one in reversed(table.columns)}
        self.has = {*self._columns, *constants}
        self.has_pace = bool(self.has & {"rate", "per_piece"}) or any(
            t.has(*PACES[1:]) for t in with_role(tables, "machines")
        )
        self.are_known = bool(self.has & {"duration", "operations"} or (self.has_pace and "quantity" in self.has))
        self.are_known |= ("fixed_time" in self.has and not self.has_pace) or any(
            t.has("duration") for t in with_role(tables, "machines")
        )

    def counts(self, column: Column) -> bool:
        is_named = says(column.header, _COUNT_WORDS) or usual_field(column, self._orders) == "quantity"
        return not column.unit and bool(is_named or measure_in(column.header))

    def quantities(self) -> list[Column]:
        """The unread columns of the order list that could count what is ordered."""
        own = [one for one in self._orders.unread() if numbers_in(one)]
        return [
            one
            for one in own
            if not says(one.header, f"{MONEY_WORDS} {DELIVERED_WORDS} per".replace("net gross total ", ""))
        ]

    def ask_for_a_source(self, more: Sequence[Answer]) -> None:
        headers = quoted({one.header: 0 for table in self._jobs for one in table.columns}, most=20)
        if self.has_pace:
            found = self.quantities()
            text, answers = (
                "no column has the quantity",
                [one.means("quantity") for one in sorted(found, key=is_ordinary)],
            )
        else:
            products = [one for one in self._unread if one not in self._orders.columns and numbers_in(one)]
            text, answers = "no column says how long a job runs", [*as_machines(products), *self._sources(), *more]
        cure = "Give --column duration=HEADER, or a quantity with a rate or a per_piece time."
        self._log.ask(self._orders.sheet.place, f"{text}, among {headers}. {cure}", (), answers)

    def _sources(self) -> Iterator[Answer]:
        timed = [one for one in self._unread if content(one) in ("numbers", "lengths", "times")]
        timed = [one for one in timed if not says(one.header, MONEY_WORDS.replace("total ", "")) or one.unit]
        lengths = [one for one in timed if not (self.counts(one) or says(one.header, DELIVERED_WORDS))]
        evident = [one for one in lengths if content(one) != "numbers" or says(one.header, TIME_WORDS)]
        counted = [] if "quantity" in self.has else sorted(self.quantities(), key=lambda one: not self.counts(one))
        for column in evident or [one for one in lengths if not is_ordinary(one)] or lengths:
            usual, sample = median(numbers_in(column) or [0]), f"{column.header} ({next(column.samples)})"
            is_bare = content(column) == "numbers" and "unit" not in self._cells.settings
            if usual <= _MOST_MINUTES:
                yield column.means("duration", f"{sample}: the run time{', in minutes' * is_bare}")
            if is_bare and usual <= _MOST_HOURS:
                yield column.means("duration", f"{sample}: the run time, in hours", "hours")
            own = [
                one for one in counted if one is not column and (self.counts(one) or column not in self._orders.columns)
            ]
            for quantity in [None] if "quantity" in self.has else own[:2]:
                paces = [column.means("per_piece", f"{sample}: the time for each piece")] * (usual <= _MOST_HOURS)
                paces += [column.means("rate", f"{sample}: pieces per hour", "hours")] * (
                    min(numbers_in(column) or [0]) > 0
                )
                for label, options in paces:
                    extra = quantity.means("quantity").options if quantity else ()
                    yield Answer(label + (f" of {quantity.header}" if quantity else ""), (*options, *extra))

    def ask(self) -> None:
        """About the columns that are read."""
        for field in ("fixed_time", "setup"):
            if (
                (column := self._doubtful(field))
                and column.index is not None
                and not (column.unit or self._cells.knows_unit)
            ):
                self._ask_about_flag(column)
        duration, quantity = self._doubtful("duration"), self._columns.get("quantity")
        is_asked = duration and any(fault.place == duration.place for fault in self._log.faults)
        if duration and quantity and not (self.has_pace or is_asked):
            self._ask_about_duration(duration, quantity)
        if quantity and not quantity.is_given and self.has_pace and "duration" not in self.has:
            self._ask_about_quantity(quantity)

    def _doubtful(self, field: str) -> Column | None:
        return column if (column := self._columns.get(field)) and not column.is_given else None

    def _ask_about_flag(self, column: Column) -> None:
        if is_flag(column) and column.keys != {"0"} and (len(column.keys) > 1 or column.field == "fixed_time"):
            answers = [*map(column.is_in, ("minutes", "hours") if numbers_in(column) else ()), column.means_nothing()]
            if column.field == "fixed_time" and self.has & {"per_piece"}:
                answers.insert(0, column.means("time_is_fixed", "whether the time a piece is the whole order's"))
            self._log.ask(column.place, "it has only 0 and 1, or yes and no. What are they?", column.samples, answers)

    def _ask_about_duration(self, duration: Column, quantity: Column) -> None:
        each = duration.means("per_piece", "for each piece")
        if base := self._columns.get("base_quantity"):  # an order's time may have been multiplied already
            if list(map(tidy, base.cells)) != list(map(tidy, quantity.cells)):
                answers = [each._replace(label="for the base quantity"), base.means_nothing("for the whole order")]
                self._log.ask(duration.place, f"is this time for {quote(base.header)}?", duration.samples, answers)
        elif fixed := self._columns.get("fixed_time"):
            answers = [
                each._replace(label="for each piece, beside the fixed time"),
                fixed.means_nothing("the whole time"),
            ]
            self._log.ask(
                duration.place, f"{quote(fixed.header)} stands beside it. What is it?", duration.samples, answers
            )
        elif (duration.unit and not duration.is_unit_given) or "duration_unit" in self.has:
            pieces = median(numbers_in(quantity) or [0])
            length = median([number_in(cell) or 0 for cell in duration.values[:1000]] or [0])
            seconds = length * SECONDS[duration.unit or "minutes"]
            units = self._columns.get("duration_unit")
            says_whole = units and any(map(says_what_for, units.keys))
            if 0 < seconds <= 15 * 60 and seconds < 2 * pieces and not says_whole:
                answers = [each, duration.means("duration", "for the whole order")]
                text = f"that is very short for {pieces:,.15g} pieces. What is this time for?"
                self._log.ask(duration.place, text, duration.samples, answers)

    def _ask_about_quantity(self, quantity: Column) -> None:
        """An amount may be money, and a speed may count kilograms, as another column does."""
        others, pace = [one for one in self.quantities() if self.counts(one)], self._columns.get("rate")
        text = "this could be money."
        if heading(quantity.header).name != "amount":
            measure = (pace or self._columns.get("per_piece") or quantity).measure
            dimension = MEASURES[measure].dimension if measure in MEASURES else "pieces"
            is_open = dimension != "pieces" and not (quantity.measure or "quantity_unit" in self.has)
            others = [
                one for one in others if is_open and MEASURES[measure_in(one.header) or "units"].dimension == dimension
            ]
            text = f"the speed counts {measure}, and so does another column."
        if others:
            answers = [one.means("quantity") for one in (*others, quantity)]
            self._log.ask(quantity.place, f"{text} Which column is the quantity?", quantity.samples, answers)
