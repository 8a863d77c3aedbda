"""Works out what a calendar's columns mean, and whether its rows are working time or stops."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from itertools import pairwise

from runorder.model.errors import quote
from runorder.tables.cells import dates
from runorder.tables.cells.calendar_words import KINDS, hour_of_day, kind_named, repetition, weekdays
from runorder.tables.cells.numbers import number_in
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import fold, is_blank, plain_words, says, tidy
from runorder.tables.infer.contents import content, is_flag
from runorder.tables.infer.fields import suggest_fields
from runorder.tables.infer.jobs import skip_rows_without_fields
from runorder.tables.infer.roles import Roles
from runorder.tables.log import answer
from runorder.tables.mapping import FIELDS
from runorder.tables.parsers import Cells

_HEADER_KINDS = {word: kind for word, kind in KINDS.items() if word != "stop"}  # "Stop" faces "Start"
_HEADER_KINDS |= dict.fromkeys(("reason", "cause", "lost", "stopped", "stoppage", "weekend", "grund", "motivo"), "stop")
_HEADER_KINDS |= dict.fromkeys(("available", "capacity", "opens", "schichtbeginn", "arbeitstag"), "shift")
_BEGINS = "start begin from open opens inicio debut beginn van schichtbeginn"
_ENDS = "end to stop close closes until fim fin ende tot schichtende"
_FILLERS = {"is", "day", "flag", "y", "n", "per", "public", "bank", "plant", "line", "machine"}
_OF_WORK = "shift shifts schicht turno capacity working available"
_FEWEST_DAYS, _LONG, _SHORT = 3, timedelta(hours=6), timedelta(hours=1)


def _kind_in(texts: Iterable[str], words: Mapping[str, str] = _HEADER_KINDS) -> str | None:
    """The kind that some texts speak of. "Shift" is the weakest word, since a stop may name the shift that it is in."""
    spaced = f" {' '.join(word for text in texts for word in plain_words(text))} "
    found = (
        (kind == "shift", spaced.index(f" {word} "), kind) for word, kind in words.items() if f" {word} " in spaced
    )
    return min(found, default=(None,))[-1]


def _fits(column: Column, field: str) -> bool:
    """Whether a column's contents allow the field that its header suggests."""
    holds = content(column)
    if field == "every":
        return all(map(repetition, column.values))
    barred = {"days": ("dates",), "date": ("flags", "text"), "week": ("dates",)}.get(field, ())
    return not column.values or (holds not in barred and not (field == "date" and is_flag(column)))


def _lists_beside(table: Table) -> list[Column]:
    """The columns of a list of dates that only shares its rows with the hours."""
    columns = [one for one in table.columns if one.index is not None and one.values]
    hours = [one for one in columns if content(one) in ("times", "spans") or one.field in ("from", "to", "span")]
    days = [one for one in columns if content(one) == "days"]
    hours += [one for one in columns if content(one) in ("numbers", "lengths") and (days or weekdays(one.header))]
    is_weekly = bool(days) or any(weekdays(one.header) for one in hours)
    indices, found = {one.index for one in table.columns}, []

    def are_joined(one: Column, other: Column) -> bool:
        return indices.issuperset(range(*sorted((one.index or 0, other.index or 0))))

    for column in (one for one in columns if hours and content(one) == "dates" and one.field in (None, "holidays")):
        is_holidays = column.field or (_kind_in([column.header]) == "holiday" and table.role in ("calendar", "shifts"))
        spans_days = any(
            not is_blank(day) and dates.is_date(cell) and len(weekdays(day) or ()) > 1
            for one in days
            for day, cell in zip(one.cells, column.cells, strict=True)
        )
        if (is_weekly or is_holidays) and not any(are_joined(column, one) for one in hours):
            found += [one for one in columns if are_joined(one, column)]
        elif spans_days or column.field or (is_holidays and "holidays" in plain_words(column.header) and is_weekly):
            found.append(column)
    return found


def name_columns(table: Table, cells: Cells) -> None:
    """Give fields by the usual names, and then by what the columns hold."""
    beside = _lists_beside(table)
    for column in (one for one in beside if content(one) == "dates" and _kind_in([one.header]) == "holiday"):
        column.field = "holidays" if "holidays" not in table.settled else None
    suggest_fields(table, FIELDS["calendar"], cells.log, lambda one, field: one not in beside and _fits(one, field))

    def take(field: str, columns: Iterable[Column]) -> None:
        found = [column for column in columns if column in table.unread() and column not in beside]
        if len(found) == 1 and not table.get(field) and field not in table.settled:
            table.assign(found[0], field)

    def holding(*contents: str) -> list[Column]:
        return [column for column in table.unread() if content(column) in contents]

    days = [one for one in table.unread() if len(weekdays(one.header) or ()) in range(1, 7) and content(one) != "times"]
    for column in days if days[1:] and not table.has("days", "date") else ():
        field = (
            "works" if all(map(is_flag, days)) else "span" if any(content(one) == "spans" for one in days) else "hours"
        )
        table.assign(column, field, column.header).unit = "hours"
    for column in (one for one in table.unread() if is_flag(one) and not one.unit):
        name = " ".join(word for word in plain_words(column.header) if word not in _FILLERS)
        if not name.endswith("s") and (kind := _HEADER_KINDS.get(name, "break")) != "break":
            take("works" if kind == "shift" else "closed", [column])
    take("days", holding("days") if not table.has("date") else ())
    take("every", (one for one in holding("text", "lengths", "days") if not one.unit and _is_repetition(one)))
    timed = holding("times", "dates")
    aside = (
        [one for one in timed if _kind_in([one.header]) in ("break", "stop")]
        if len(timed) > 2 or table.has("to")
        else []
    )
    for prefix, own in (("", [one for one in timed if one not in aside]), ("break_", aside)):
        take(f"{prefix}from", (one for one in own if says(one.header, _BEGINS)))
        take(f"{prefix}to", (one for one in own if says(one.header, _ENDS)))
    if not table.has("from", "to") and len(pair := holding("times")) == 2:
        take("from", pair[:1])
        take("to", pair[1:])
    if all(content(column) != "dates" for column in table.all("from")):
        take("date", (one for one in holding("dates") if could_be_date(one, table, cells)))
    for column in table.all("date") if not table.has("from", "span") else ():
        if not column.is_given and any(re.search(r" (?!00:00)\d+:\d", tidy(cell)) for cell in column.values):
            column.field = "from"  # it has the time of day too
    take("break", (one for one in holding("spans") if _kind_in([one.header]) == "break"))
    if not table.has("from"):
        take("span", holding("spans"))
    if not table.has("to", "span"):
        take("hours", (one for one in holding("lengths") if one.unit and _kind_in([one.header]) != "break"))
    elif (hours := table.get("hours")) and not hours.is_given and _disagrees(hours, table):
        hours.field = None
    if (week := table.get("week")) and not week.is_given and not table.has("days"):
        week.field = None


def could_be_date(column: Column, table: Table, cells: Cells) -> bool:
    """Beside weekdays, a date such as "Valid until" is not the row's own."""
    days = table.get("days")
    pairs = {(day, cell) for day, cell in zip(days.cells, column.cells, strict=True) if day and cell} if days else ()
    orders, year = dates.orders_allowed(column.cells), (cells.wall.moment(0) if cells.wall else datetime.now()).year
    agreeing = sum(
        any(one.weekday() in (weekdays(day) or ()) for one in dates.readings(cell, orders, year)) for day, cell in pairs
    )
    return not pairs or (2 * agreeing > len(pairs) and all(len(weekdays(day) or ()) == 1 for day, _ in pairs))


def _is_repetition(column: Column) -> bool:
    return all(map(repetition, column.values)) and any(
        says(key, "every weekly monthly fortnightly") for key in column.keys
    )


def _lengths(table: Table) -> list[timedelta | None]:
    """By row: from its beginning to its end, where both are times of day."""
    ends = [[dates.time_of_day(cell) for cell in one.cells] for one in table.all("from")[:1] + table.all("to")[:1]]
    pairs = zip(*ends, strict=True) if len(ends) == 2 else [(None, None)] * len(table.rows)
    return [None if a is None or b is None else (b - a) % timedelta(1) or timedelta(1) for a, b in pairs]


def _disagrees(hours: Column, table: Table) -> bool:
    """Whether a number of hours is not what From and To say, as when a break is taken off."""
    pairs = zip(map(number_in, hours.cells), _lengths(table), strict=True)
    return any(own and length and own not in (length / _SHORT, 60 * length / _SHORT) for own, length in pairs)


def kind_of_table(table: Table) -> str | None:
    """What the title or the headers say that the rows are."""
    read = table.all("from", "to", "date", "hours", "span")
    own = _kind_in(re.sub(r"(?i)^stop(?=.+(start|from))", "downtime", one.header) for one in read)
    # A further column can tell of stops, as "Reason" does. But "Work order" or "Shift" may describe a stop too.
    texts = (one for one in table.columns if one.field in (None, "remark") and content(one) == "text")
    beside = _kind_in(one.header for one in texts if one not in _lists_beside(table))
    titled = _kind_in([re.sub("(?i)production|operating", "", table.sheet.title)], KINDS)  # those are any calendar's
    return titled or own or (beside if beside != "shift" else None)


def infer_calendar(table: Table, roles: Roles, cells: Cells) -> None:
    if cells.is_exact:
        suggest_fields(table, FIELDS["calendar"], cells.log)
        return
    name_columns(table, cells)
    if any(one.is_given and not one.field for one in _lists_beside(table)):  # its further rows are waived with it
        skip_rows_without_fields(table)
    if table.role == "calendar" and (kind := kind_of_table(table)):
        table.role = f"{kind}s"
    kinds = table.get("kind")
    if kinds and not kinds.is_given and table.role != "calendar" and not any(map(kind_named, kinds.values)):
        kinds.field = None  # as in "Type: electrical"
    for column in (one for one in table.unread() if content(one) == "text" and one not in _lists_beside(table)):
        named = [kind_named(cells.spelt(cell)) for cell in column.values]
        if all(named) and not table.has("kind") and not any(map(is_blank, column.cells)) and "shift" in named:
            table.assign(column, "kind")
        elif any(named):
            table.assign(column, "remark")
    _ask_about_words(table, cells)
    if table.role == "calendar":
        _ask_about_dated_rows(table, roles, cells)
    _ask_about_weeks(table, cells)
    _ask_about_days(table, cells)


def _ask_about_words(table: Table, cells: Cells) -> None:
    """A kind that is unknown, or a remark that may make its row an exception."""
    lengths = _lengths(table)
    has_long = any(length and length >= 3 * _SHORT for length in lengths)
    is_work = table.role == "shifts" or (
        table.role == "calendar" and table.has("days") and not table.has("kind", "date")
    )
    texts = [one for one in (*table.all("remark"), *table.unread()) if content(one) == "text"]
    texts = [one for one in texts if one not in _lists_beside(table)]
    is_named = [
        any(kind_named(cells.spelt(one.cells[n])) for one in (*texts, *table.all("kind"))) for n in range(len(lengths))
    ]
    for column in (*table.all("kind"), *texts):
        for cell, length, named in zip(column.cells, lengths, is_named, strict=True):
            word, kinds = tidy(cell), []
            if is_blank(cell) or kind_named(cells.spelt(cell)):
                continue
            if column.field == "kind":
                kinds = ["shift", "break", "stop", "holiday"][: 4 - bool(length)]
            elif is_work and not named and (other := _kind_in([word], KINDS)) not in (None, "shift"):
                kinds = ["shift", other or ""]
            elif is_work and not named and has_long and length and length <= _SHORT and column is texts[0]:
                kinds = ["shift", "break"]
            elif not is_work and says(word, "overtime extra additional") and says(word, "overtime shift work"):
                kinds = ["overtime", "stop"]
            if kinds:
                answers = (answer(kind, same_as=f"{word}={kind}") for kind in kinds)
                cells.log.ask(column.place, f"what is a row that says {quote(word)}?", (), answers)


def _ask_about_dated_rows(table: Table, roles: Roles, cells: Cells) -> None:
    """If nothing tells, whole days are stops, and so are periods with full dates unless they look like shifts."""
    kinds, day, begins = (table.get(field) for field in ("kind", "date", "from"))
    firsts = begins.cells if begins else [""] * len(table.rows)
    rows = [
        index
        for index, cell in enumerate(firsts)
        if not (kinds and tidy(kinds.cells[index]))
        and (dates.is_date(cell) or (day and not is_blank(day.cells[index])))
    ]
    if not rows or table.has("works", "closed"):
        return
    is_hinted = any(says(" ".join(plain_words(one.header)[:1]), _OF_WORK) for one in table.columns if not one.field)
    timed = [index for index in rows if hour_of_day(firsts[index]) is not None]
    lengths, has_hours = _lengths(table), any(":" in tidy(firsts[index]) for index in rows)
    is_counted = table.has("span") or (table.has("hours") and not has_hours)
    if is_hinted and timed and all((lengths[index] or _SHORT) >= _LONG for index in timed):
        table.role = "shifts"
    elif timed or is_counted or (is_hinted and not has_hours) or _are_working_days(table.taking(rows), is_hinted):
        sample = " ".join(tidy(one.cells[rows[0]]) for one in table.all("date", "from", "to", "hours", "span"))
        answers = [roles.answer(table.sheet, "shifts", "working time"), roles.answer(table.sheet, "stops", "stops")]
        cells.log.ask(table.sheet.place, "these could be working hours or stops. What are they?", [sample], answers)


def _are_working_days(table: Table, is_hinted: bool) -> bool:
    def moment(cell: Cell, orders: frozenset[str]) -> datetime | None:
        return next(dates.readings(cell, orders, needs_time=True), None)

    columns = table.all("from")[:1] + table.all("to")[:1]
    orders, days = dates.orders_allowed(cell for column in columns for cell in column.cells), set()
    for first, last in zip(*(column.cells for column in columns), strict=True) if len(columns) == 2 else ():
        begins, time = moment(first, orders), dates.time_of_day(last)
        ends = begins.replace(hour=0, minute=0) + time if begins and time else moment(last, orders)
        if begins and ends and _LONG <= ends - begins < timedelta(1) and begins.hour < 12:
            days.add(begins.date())
    in_a_row = sum(later - day == timedelta(1) for day, later in pairwise(sorted(days)))
    is_run = (is_hinted or in_a_row + 1 >= _FEWEST_DAYS) and 3 * len(days) >= len(table.rows)
    return is_run and len(table.rows) >= _FEWEST_DAYS


def _ask_about_weeks(table: Table, cells: Cells) -> None:
    week, said = table.get("week"), {fold(name) for _, name, _ in cells.settings.pairs("week")}
    if week and cells.wall and len(week.keys) > 1 and not (week.keys & said or week.keys <= {"odd", "even"}):
        day = cells.wall.moment(0).date()
        answers = (answer(name, week=f"{name}={day}") for name in week.samples)
        cells.log.ask(week.place, f"the weeks take turns. Which of them has {day}?", (), answers)


def _ask_about_days(table: Table, cells: Cells) -> None:
    """The same hours twice make sense only on different days."""
    hours = list(zip(*(column.cells for column in table.all("from", "to", "span", "machine")), strict=True))
    if len(set(hours)) < len(hours) and any(_lengths(table)) and not table.has("days", "date"):
        for column in (one for one in table.unread() if content(one) == "text" and len(one.keys) == len(hours)):
            text = "if these are weekdays, write them as in Mon. Are they?"
            cells.log.ask(column.place, text, column.samples, [column.means_nothing("no, the hours are for every day")])
