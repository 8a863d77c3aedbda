"""What a calendar table's words say: which column holds what, and whether a row is working time or a stop."""

import re
from collections.abc import Iterable, Mapping, Sequence

from runorder.tables.cells import dates
from runorder.tables.cells.columns import is_number, is_yes_or_no
from runorder.tables.cells.table import Column, header_row, looks_like_date, meaning_of, table_at, widest_row
from runorder.tables.cells.vocabulary import CALENDAR_FIELDS
from runorder.tables.cells.words import fold, plain_words, tidy
from runorder.tables.files.sheet import Cell, Sheet

_KINDS = {
    word: kind
    for kind, words in {
        "shift": "shift, shifts, work, open, working, workday, workdays, opening, operating, production, overtime, "
        "extra shift, working day, working time, schicht, schichten, turno, turnos, arbeitszeit",
        "break": "break, breaks, pause, lunch",
        "stop": "stop, stops, downtime, maintenance, breakdown, closed, shutdown, outage, off, non working, "
        "unavailable, wartung, stillstand",
        "holiday": "holiday, holidays, feiertag, feiertage",
    }.items()
    for word in words.split(", ")
}
_HEADER_KINDS = {word: kind for word, kind in _KINDS.items() if word != "stop"}  # "Stop" faces "Start"
_HEADER_KINDS |= dict.fromkeys(("reason", "cause", "lost", "stopped", "stoppage", "weekend", "grund", "motivo"), "stop")
_HEADER_KINDS |= dict.fromkeys(("available", "capacity", "opens", "schichtbeginn", "arbeitstag"), "shift")
_BEGINS = "start begin from open opens inicio debut beginn van schichtbeginn"
_ENDS = "end to stop close closes until fim fin ende tot schichtende"
_EXTRA_WORK = ("overtime", "extra shift")
_FILLERS = {"is", "day", "flag", "y", "n", "per", "public", "bank", "plant", "line", "machine"}


def is_time(cell: Cell) -> bool:
    return dates.time_of_day(cell) is not None


def kind_named(cell: Cell) -> str | None:
    return _KINDS.get(" ".join(plain_words(tidy(cell))))


def says_closed(cell: Cell) -> bool:
    return kind_named(cell) in ("stop", "holiday")


def _kind_in(texts: Iterable[str], words: Mapping[str, str] = _HEADER_KINDS) -> str | None:
    """The kind that some texts speak of. "Shift" is the weakest word, since a stop may name the shift that it is in."""
    spaced = f" {' '.join(word for text in texts for word in plain_words(text))} "
    found = sorted(
        (kind == "shift", spaced.index(f" {word} "), kind) for word, kind in words.items() if f" {word} " in spaced
    )
    return found[0][2] if found else None


def flag_means_work(column: Column) -> bool:
    return _kind_in([column.header]) in ("shift", None)


def _is_day_flag(column: Column) -> bool:
    """ "Working day" and "Holiday" are such flags. "Shifts" counts, and "Work order raised" is no matter."""
    name = " ".join(word for word in plain_words(column.header) if word not in _FILLERS)
    is_flag = not (column.unit or name.endswith("s")) and all(map(is_yes_or_no, column.values))
    return is_flag and name in _HEADER_KINDS and _HEADER_KINDS[name] != "break"


def _fields(sheet: Sheet) -> dict[Column, str]:
    """The filled columns, each with its field or ""."""
    top = header_row(sheet, CALENDAR_FIELDS)
    columns = table_at(sheet, widest_row(sheet) if top is None else top).columns
    return {
        one: (meaning_of(one.header, CALENDAR_FIELDS, sheet.meanings) or ("",))[0]
        for one in columns
        if one.values and not one.is_ignored
    }


def _holds_times(column: Column) -> bool:
    cells = [cell for cell in column.values[:20] if not says_closed(cell)]
    return bool(cells) and all(is_time(cell) or looks_like_date(cell) for cell in cells)


def _holds_amounts(column: Column) -> bool:
    return _holds_times(column) or all(map(is_number, column.values[:20]))


def name_columns(sheet: Sheet) -> None:
    """Give fields to the columns whose headers are not the usual ones, by what they hold."""
    fields = _fields(sheet)
    fields |= {one: "" for one, field in fields.items() if field == "days" and all(map(looks_like_date, one.values))}
    free = [one for one, field in fields.items() if not field and not looks_like_date(one.header)]
    found = {"works": list(filter(_is_day_flag, fields))}
    times = [one for one in free if _holds_times(one) and _kind_in([one.header]) != "break"]
    times = times or list(filter(_holds_times, free))
    for field, words in (("from", _BEGINS), ("to", _ENDS)):
        found[field] = [one for one in times if set(words.split()).intersection(plain_words(one.header))]
    found["to"] = [one for one in found["to"] if one not in found["from"]]
    rest = [one for one in times if one not in (*found["from"], *found["to"])]
    if len(hours := [one for one in rest if any(map(is_time, one.values[:5]))]) == 2:
        found["from"], found["to"] = found["from"] or hours[:1], found["to"] or hours[1:]
    if all(any(map(is_time, one.values[:5])) for one, field in fields.items() if field == "from"):
        found["date"] = [one for one in rest if one not in hours]
    found["hours"] = [one for one in free if one.unit in ("hours", "minutes") and all(map(is_number, one.values[:20]))]
    for field, own in found.items():
        if len(own) == 1 and field not in fields.values():
            sheet.meanings[fold(own[0].header)] = field


def _stated_kind(sheet: Sheet) -> str | None:
    if sheet.role in ("shifts", "stops"):
        return sheet.role.removesuffix("s")
    return _kind_in([re.sub("(?i)production|operating", "", sheet.title)], _KINDS)  # those are any calendar's


class TableWords:
    """`kind` is what the title or the headers say that the rows are, or ""."""

    def __init__(self, sheet: Sheet) -> None:
        self._fields = fields = _fields(sheet)
        read = ("from", "to", "date") if "to" in fields.values() else ("from", "date", "hours")
        self._unread = [
            one for one, field in fields.items() if field not in (*read, "kind", "days", "works", "active", "machine")
        ]
        # A further column can tell of stops, as "Reason" does. But "Work order" or "Shift" may describe a stop too.
        beside = _kind_in(one.header for one in self._unread if not _holds_amounts(one))
        own = _kind_in(
            re.sub(r"(?i)^stop(?=.+(start|from))", "downtime", one.header) for one in fields if fields[one] in read
        )
        self.kind = _stated_kind(sheet) or own or (beside if beside != "shift" else None) or ""
        self.hints_at_work = any(
            " ".join(plain_words(one.header)[:1])
            in ("shift", "shifts", "schicht", "turno", "capacity", "working", "available")
            for one in self._unread
        )
        self._texts = [dict(zip(one.rows, one.cells, strict=True)) for one in self._unread if not _holds_amounts(one)]

    @property
    def say_nothing(self) -> bool:
        return not self.kind and {"kind", "days", "works"}.isdisjoint(self._fields.values())

    def kind_of(self, row: int | None) -> str:
        """A row may be an exception to its table: "Closed" among shifts, or "Overtime" among stops."""
        cells = [column[row] for column in self._texts]
        if self.kind == "shift":
            return "day off" if any(map(says_closed, cells)) else "shift"
        return "shift" if any(fold(tidy(cell)) in _EXTRA_WORK for cell in cells) else self.kind

    def unread_hours(self) -> Sequence[Column]:
        """Columns such as "Break (min)" or "Shifts", which would change how long a day's work is."""
        return [
            one
            for one in self._unread
            if _holds_amounts(one)
            and (_kind_in([one.header]) not in ("shift", None) or "shifts" in plain_words(one.header))
        ]
