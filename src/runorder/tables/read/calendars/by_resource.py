"""Lays out the calendar of each crew and operator, and the stops of equipment. Only the rows that name it count."""

from collections.abc import Mapping, Sequence
from typing import Any

from runorder.model.errors import quote, suggest
from runorder.tables.cells.table import Table
from runorder.tables.cells.words import fold, is_blank, shown
from runorder.tables.parsers import Cells
from runorder.tables.read.calendars.calendar import CalendarEntries, CalendarReader, excess_periods
from runorder.tables.read.calendars.calendar_table import CalendarTable, plain_tables
from runorder.tables.read.calendars.shifts import WeeklyDowntime, Work, weekly_downtime
from runorder.tables.read.columns import completed
from runorder.tables.read.machines.plant import Plant
from runorder.tables.read.resources import Shared

_OPTIONS = ("shift", "pause", "holiday", "downtime")


def _has_hours(calendar: CalendarEntries) -> bool:
    return bool(calendar.shifts or calendar.breaks or calendar.dated_shifts)


class ResourceCalendars:
    def __init__(self, resources: Sequence[Shared], tables: Sequence[Table], plant: Plant, cells: Cells) -> None:
        self._plant, self._cells, self._log = plant, cells, cells.log
        self._resources, self._weekly = {cells.key(one.name): one for one in resources}, dict[str, WeeklyDowntime]()
        self.known = {*plant.known, *(fold(one.name) for one in resources)}
        by_table = [(table, self._rows(table)) for table in tables]
        flags = " ".join(fold(shown(one)) for name in _OPTIONS for _, one in cells.settings.all(name))
        timed = {
            key: one
            for key, one in self._resources.items()
            if one.shifts or f"{fold(one.name)}: " in flags or any(key in rows for _, rows in by_table)
        }
        self._calendars = {
            key: self._read(one, [table.taking(rows[key]) for table, rows in by_table if key in rows], len(timed))
            for key, one in timed.items()
        }

    def _rows(self, table: Table) -> dict[str, list[int]]:
        """The indices of each resource's rows. It may be named in place of a machine, or by the sheet."""
        found, key, machines = dict[str, list[int]](), self._cells.key, table.get("machine")
        for column in table.all("resource"):
            for index, name in enumerate(self._cells.names(column)):
                if name and key(name) in self._resources:
                    found.setdefault(key(name), []).append(index)
                elif name and not is_blank(name):
                    hint = suggest(name, [one.name for one in self._resources.values()])
                    text = f"no table of resources has {quote(name)}. Add it there. {hint}"
                    self._log.fault(column.place.at(column.rows[index]), text)
        for index, cell in enumerate(machines.cells if machines else [""] * len(table.rows)):
            for own, name in (self._plant.in_cell(cell) or self._plant.in_cell(table.machine or "") or {}).items():
                if own not in self._plant.known and key(name) in self._resources:
                    found.setdefault(key(name), []).append(index)
        return found

    def _read(self, one: Shared, tables: Sequence[Table], calendars: int) -> CalendarEntries:
        reader = CalendarReader(self._cells, one.name, self.known, is_resource=True)
        for plain in (own for table in tables for own in plain_tables(completed(table, self._cells), self._cells)):
            CalendarTable(plain, reader, self._cells).read()
        for column in one.shifts:
            reader.add_shifts_in(column)
        reader.read_options()
        periods = len(reader.calendar.stops) + len(reader.calendar.dated_shifts)
        if excess := excess_periods(periods, "stops and dated shifts", calendars, "resources"):
            place = tables[0].sheet.place if tables else one.place
            self._log.fault(place, f"{excess} Leave out those that lie beyond the plan.")
            self._log.raise_faults()
        if one.kind == "equipment" and _has_hours(reader.calendar):
            place = tables[0].sheet.place.at(tables[0].rows[0]) if tables else one.place
            cure = "Remove them, and enter a repair as a stop."
            self._log.fault(place, f"{quote(one.name)} is equipment, which has no working hours. {cure}")
        return reader.calendar

    def lay_out(self, data: Mapping[str, dict[str, Any]], work: Work) -> float:
        """Set their `downtime` or `unavailable`, and return the time until which they may hold work up."""
        work = work._replace(resources=len(self._calendars))
        for key, calendar in self._calendars.items():
            one, weekly = self._resources[key], self._weekly.get(key)
            is_short = weekly is None or 0 < weekly.horizon < max(work.until, work.start + work.span)
            if is_short and _has_hours(calendar):
                own = work._replace(most=work.setups, least=0) if one.kind == "crew" else work
                weekly = weekly_downtime(calendar, own._replace(unbroken=()), self._cells, one.name)
            self._weekly[key] = weekly or WeeklyDowntime()
            if one.kind == "equipment":
                data[one.name]["unavailable"] = [{"start": a, "end": b} for a, b in calendar.stops if a < b]
            else:
                data[one.name]["downtime"] = [*calendar.stops, *self._weekly[key].periods]
        return max((one.horizon for one in self._weekly.values()), default=0)

    def entered(self, kind: str) -> list[dict[str, Any]]:
        """Their "stops" or extra "shifts" that were given for this plan. A resource's only shifts are no extra ones."""
        return [
            {"start": start, "end": end, "machine": self._resources[key].name}
            for key, one in self._calendars.items()
            for start, end in (one.entered_stops if kind == "stops" else one.entered_shifts if one.shifts else ())
            if end > 0
        ]

    def horizons(self) -> dict[str, float]:
        """Until when the calendar of each one with shifts is laid out."""
        return {self._resources[key].name: one.horizon for key, one in self._weekly.items() if one.horizon}
