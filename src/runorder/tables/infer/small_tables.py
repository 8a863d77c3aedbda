"""Asks about the unread columns of the tables that are kept by hand. Any data there is meant to count."""

from collections.abc import Collection, Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from runorder.tables.cells.calendar_words import hour_of_day, repetition
from runorder.tables.cells.numbers import number_in
from runorder.tables.cells.resource_words import resource_kind
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.words import fold, is_in_service, says, tidy
from runorder.tables.infer.calendars import could_be_date
from runorder.tables.infer.changeovers import COST_WORDS
from runorder.tables.infer.contents import content, has_hour_ranges, is_flag
from runorder.tables.infer.fields import usual_field
from runorder.tables.infer.machines import names_machines
from runorder.tables.log import Answer, answer
from runorder.tables.machine_names import SEPARATORS, MachineNames
from runorder.tables.mapping import CALENDAR_ROLES, JOB_ROLES
from runorder.tables.parsers import Cells

_REQUIRED = {
    "changeovers": {"time"},
    "changeover_costs": {"time"},
    "cleanings": {"limit", "time"},
    "operations": {"setup", "duration"},
    "frozen": {"job"},
}
_AMOUNTS = ("numbers", "lengths", "times")
_VALIDITY = "valid effective from since until to start end"
_COUNTS = "count number no qty quantity machines capacity capacities units parallel anzahl"
_MOST_WEEKS, _MOST_ALIKE = 4, 50


class Known(NamedTuple):
    """The keys of the names in the other tables."""

    machines: Collection[str]
    products: Collection[str]  # and families
    others: Collection[str]  # orders, and the headers of the orders' columns


class SmallTables:
    def __init__(self, tables: Sequence[Table], names: MachineNames, known: Known, cells: Cells) -> None:
        self._tables, self._names, self._known, self._cells = tables, names, known, cells

    def ask(self, table: Table) -> None:
        unread = [column for column in table.unread() if not _is_row_number(column)]
        for column in (one for one in unread if not (usual_field(one, table) and table.named(one.header)[1:])):
            offers = [one for one in self._offers(column, table) if not table.get(one[0]) or one[0] == "break"]
            offers = [one for one in offers if one[0] not in table.settled]
            is_data = content(column) != "text" or self._known_share(column, self._known.products) > 0.5
            if offers or (is_data and not self._repeats_another(column, table)):
                is_only = sum(content(other) == content(column) for other in unread) == 1
                is_needed = (
                    is_only
                    and not says(column.header, COST_WORDS)
                    and any(field in _required(table) for field, _ in offers)
                )
                offers = [one for one in offers if not is_needed or one[0] in _required(table)]
                answers = [*(one for _, one in offers), *[column.means_nothing()] * (not is_needed)]
                cure = "" if offers else " No rule is known for it, so say it in another way if it matters."
                self._cells.log.ask(column.place, f"what does this column hold?{cure}", column.samples, answers)

    def _repeats_another(self, column: Column, table: Table) -> bool:
        """As the weekday beside a date does."""
        return content(column) == "days" and any(content(one) == "dates" for one in table.all("date", "from"))

    @staticmethod
    def _known_share(column: Column, known: Collection[str]) -> float:
        keys = {fold(part) for cell in column.values[:100] for part in (tidy(cell), *SEPARATORS.split(tidy(cell)))}
        parts = {key for key in keys if key in known or not SEPARATORS.search(key)}
        return sum(key in known for key in parts) / max(1, len(parts))

    def _offers(self, column: Column, table: Table) -> Iterator[tuple[str, Answer]]:
        """The fields that its contents allow, and that would have an effect."""
        if table.role != "machines" and names_machines(column, self._names, self._known.machines):
            yield "machine", column.means("machine", "machines")
        if table.role in CALENDAR_ROLES:
            yield from self._in_calendar(column, table)
            return
        for field, label, *unit in (
            self._in_machines(column) if table.role == "machines" else self._in_rules(column, table)
        ):
            yield field, column.means(field, label, *unit)

    def _in_machines(self, column: Column) -> Iterator[tuple[str, ...]]:
        holds, jobs, settings = content(column), with_role(self._tables, *JOB_ROLES), self._cells.settings
        numbers = [number for number in map(number_in, column.values) if number is not None] or [0]
        is_positive, most = holds == "numbers" and min(numbers) > 0, max(numbers)
        if is_flag(column) or (holds == "text" and any(is_in_service(cell) is False for cell in column.values)):
            yield "state", "whether the machine is in service"
        if has_hour_ranges(column):
            yield "shift", "when it works"
        if is_flag(column):
            yield "out_of_service", "whether it is out of service"
        if is_flag(column) and holds == "flags":
            yield "setup_needs_job", "whether a setup waits for its order's release"
        if says(column.header, _COUNTS) and is_positive and most <= _MOST_ALIKE and not any(n % 1 for n in numbers):
            yield "count", "how many such machines there are"
        if is_positive and any(one.has("quantity") for one in jobs) and not any(one.has("duration") for one in jobs):
            yield "rate", "what it makes in an hour", "hours"
            if not any(one.has("rate", "per_piece") for one in self._tables):  # nothing else would give durations
                return
        if is_positive and (most <= 1.5 or 30 <= min(numbers) <= most <= 150):
            yield "efficiency", "its efficiency, by which durations are divided"
        if is_positive and most < 10:
            yield "speed", "its speed against the others"
        if holds in _AMOUNTS[:2] and self._cells.wall and column.unit in (None, "hours", "days") and 1 < most <= 24:
            yield "hours", "its working hours a day", "hours"
        if holds in (*_AMOUNTS[:2], "amounts") and ("clean_after" in settings or with_role(self._tables, "cleanings")):
            yield "dirt", "what it has run since its last cleaning"
        if (
            holds in _AMOUNTS
            and not with_role(self._tables, "changeovers")
            and (holds != "numbers" or 5 <= most <= 480)
        ):
            yield "setup", "the time of each changeover on it"
        if (holds in ("dates", "times") and self._cells.wall) or holds == "lengths":
            yield "free", "when it is free"
        if self._known_share(column, self._known.products) > 0 and holds in ("text", "numbers", "flags", "days"):
            if not any(SEPARATORS.search(key) and key not in self._known.products for key in column.keys):
                yield "family", "what it is set up for at the start"
            ordered = {key for one in jobs[0].all("product", "family")[:1] for key in one.keys}
            if any(map(SEPARATORS.search, column.keys)) or ordered <= column.keys:
                yield "products", "the only products that it can make"

    def _in_rules(self, column: Column, table: Table) -> Iterator[tuple[str, ...]]:
        holds, role = content(column), table.role
        is_amount, is_number = holds in _AMOUNTS, holds == "numbers"
        if role in ("changeovers", "cleanings") and is_amount:
            yield "time", "the time that it takes"
        if role in ("changeovers", "cleanings", "changeover_costs") and is_number:
            yield "time" if role == "changeover_costs" else "cost", "what it costs"
        if role == "changeovers" and is_flag(column):
            yield from (("allowed", "whether the change is allowed"), ("forbidden", "whether it is forbidden"))
        if role == "changeovers" and holds == "text" and column.keys <= set(self._known.others):
            yield "attribute", "the column of the orders that changes"
        if role == "cleanings" and (is_amount or holds == "amounts"):
            yield from (("limit", "after how much it is due"), ("start", "how much has run at the start"))
        if role == "cleanings" and is_flag(column):
            yield "resets_setup", "whether it undoes the setup"
        if role == "cleanings" and column.keys <= {"dirt", "jobs", "quantity", "run time", "busy time"}:
            yield "counts", "what it counts"
        if role == "operations" and is_amount:
            yield from (("setup", "the time of the tool change"), ("duration", "the running time"))
        if role == "resources" and is_number:
            yield from (("count", "how many there are"), ("amount", "how many a job or a machine needs"))
        if role == "resources" and holds == "text" and any(map(resource_kind, column.keys)) and len(column.keys) <= 3:
            yield "kind", "whether it is a crew, an operator or equipment"
        if role == "resources" and self._known_share(column, {*self._known.products, *self._known.others}) > 0:
            yield "users", "the products or orders that need it"
        if role == "resources" and has_hour_ranges(column):
            yield "shift", "when it works"
        if role == "frozen" and column.keys <= set(self._known.others):
            yield "job", "the orders"

    def _in_calendar(self, column: Column, table: Table) -> Iterator[tuple[str, Answer]]:
        holds, has_hours = content(column), table.has("from", "span")
        are_hours = all(hour_of_day(cell) is not None for cell in column.values)
        is_work = table.role in ("shifts", "calendar")
        offers = {
            "from": ("when it begins", not has_hours and (are_hours or holds in ("times", "dates"))),
            "to": ("when it ends", not table.has("span") and (are_hours or holds in ("times", "dates"))),
            "date": (
                "the date",
                holds == "dates"
                and could_be_date(column, table, self._cells)
                and not any(content(one) == "dates" for one in table.all("from")),
            ),
            "holidays": (
                "holidays, in a list of their own",
                holds == "dates"
                and is_work
                and not says(column.header, _VALIDITY)
                and (table.has("days") or any(one.of for one in table.columns)),
            ),
            "last": ("the last date on which it repeats", holds == "dates" and table.has("every")),
            "span": ("its hours", holds == "spans" and not has_hours),
            "break": ("a break", holds == "spans" and has_hours and is_work),
            "days": ("the weekdays", holds == "days" and not self._repeats_another(column, table)),
            "every": ("how often it repeats", all(map(repetition, column.values)) and holds != "days"),
            "week": ("which of the alternating weeks it is for", table.has("days") and _are_weeks(column)),
            "active": ("whether the row counts", is_flag(column)),
            "works": ("whether it is a working day", is_flag(column) and not table.has("closed")),
            "closed": ("whether it is a day off", is_flag(column) and not table.has("works")),
        }
        yield from ((field, column.means(field, label)) for field, (label, fits) in offers.items() if fits)
        most = max(filter(None, map(number_in, column.values)), default=0)
        if holds in _AMOUNTS[:2] and not table.has("to", "span") and (column.unit or most <= 24):
            yield "hours", column.means("hours", "its length in hours", column.unit or "hours")
        is_short = holds == "lengths" and (column.unit != "hours" or most <= 2)
        if has_hours and is_work and not table.has("break") and (is_short or (holds == "numbers" and 5 <= most <= 120)):
            label = "the length of a break in the middle of the shift"
            yield "break", column.means("break", label, column.unit or "minutes")
        times = [one for one in table.columns if content(one) == "times" and one.field not in ("from", "to")]
        if column in times and len(times) == 2 and is_work and _lie_within(times, table):
            pair = [
                f"{one.scope}{field}={one.header}" for one, field in zip(times, ("break_from", "break_to"), strict=True)
            ]
            yield (
                column.field or ("break_from", "break_to")[times.index(column)],
                answer("one end of a break", column=pair),
            )


def _required(table: Table) -> set[str]:
    if table.role not in CALENDAR_ROLES:
        return _REQUIRED.get(table.role, set())
    has_time = [any(content(one) in ("times", "numbers") for one in table.all(field)) for field in ("from", "to")]
    return {"from" * has_time[1], "to" * (has_time[0] and not table.has("hours"))}


def _lie_within(times: Sequence[Column], table: Table) -> bool:
    """Whether the first of two columns of times begins within each row's shift."""
    day, columns = timedelta(1), [*table.all("from")[:1], times[0], *table.all("to")[:1]]
    rows = ([hour_of_day(cell) for cell in row] for row in zip(*(one.cells for one in columns), strict=True))
    spans = ([(time - row[0]) % day for time in row[1:] if time is not None] for row in rows if row[0] is not None)
    return len(columns) == 3 and all(own[0] < (own[1] or day) for own in spans if len(own) == 2)


def _is_row_number(column: Column) -> bool:
    is_count = [tidy(cell) for cell in column.cells] == [str(n + 1) for n in range(len(column.cells))]
    return is_count and says(column.header, "no nr id row number")


def _are_weeks(column: Column) -> bool:
    """Shifts and crews are lettered too."""
    names = {key.removeprefix("week ") for key in column.keys}
    is_turn = any(names == set(turns[: len(names)]) for turns in (("odd", "even"), "abcd", "1234"))
    return 1 < len(names) <= _MOST_WEEKS and is_turn and not says(column.header, "shift crew team schicht turno")
