"""Converts a problem to sheets that read back as the same problem."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from runorder.formats import json_text
from runorder.model.clock import SHORT_UNITS, day_ending_at, wall_clock
from runorder.model.errors import InputError
from runorder.model.limits import MOST_GRID_FAMILIES
from runorder.model.numbers import MICRO, micros, spell
from runorder.model.problem import Problem, require_first_rules
from runorder.model.rules import Job
from runorder.tables.assemble import read_sheets
from runorder.tables.cells.vocabulary import NOTE
from runorder.tables.cells.words import is_blank, tidy
from runorder.tables.changeovers.times import ANY, END, START
from runorder.tables.files.sheet import Cell, Sheet
from runorder.tables.log import Log, Place


def _number(value: float | None) -> Cell:
    """Return a number as a cell, or as text if it has more than the 15 digits that a spreadsheet keeps."""
    if value is None:
        return ""
    return spell(value) if len(spell(value).replace(".", "").lstrip("-0")) > 15 else value


def _names(names: Sequence[str] | None) -> Cell:
    if not names or all(tidy(name) == name and not set(name) & set(",;|[") and not is_blank(name) for name in names):
        return ", ".join(names or ())
    return json.dumps(names, ensure_ascii=False)


def _objective(objective: Any) -> str:
    if isinstance(objective, list) and len(objective) > 1 and all(isinstance(name, str) for name in objective):
        return ", ".join(objective)
    return objective if isinstance(objective, str) else json_text.render(objective)


class _Writer:
    def __init__(self, problem: Problem, file: str, is_exact: bool) -> None:
        self._problem, self._file, self._is_exact = problem, file, is_exact
        self._wall = wall_clock(problem.clock) if not is_exact else None
        self._unit = f" ({SHORT_UNITS[problem.clock.unit]})" if problem.clock and not is_exact else ""

    def sheets(self) -> list[Sheet]:
        problem = self._problem
        operations = [[name, _number(o.setup), _number(o.duration)] for name, o in problem.operations.items()]
        stops = [["stop", "", self._moment(a), self._moment(b, is_end=True)] for a, b in problem.machine.downtime]
        frozen = [[step.kind, step.job or "", _names(step.operations)] for step in problem.frozen]
        tables: dict[str, list[list[Cell]]] = {
            "Changeovers": self._changeovers(),
            "Operations": [["Operation", f"Setup{self._unit}", f"Duration{self._unit}"], *operations],
            "Calendar": [["Kind", "Days", "From", "To"], *stops],
            "Frozen": [["Kind", "Job", "Operations"], *frozen],
        }
        tables = {
            "Jobs": self._jobs(),
            **{name: rows for name, rows in tables.items() if len(rows) > 1},
            "Settings": [["Setting", "Value"], *([name, value] for name, value in self._settings() if value != "")],
        }
        return [Sheet(Place(self._file, name), rows) for name, rows in tables.items()]

    def _with_unit(self, time: float | None) -> Cell:
        """Return a time with its unit, for a cell whose header names none."""
        return f"{spell(time)} {self._unit.strip(' ()')}" if self._unit and time is not None else _number(time)

    def _moment(self, time: float | None, is_end: bool = False) -> Cell:
        if time is None or self._wall is None:
            return self._with_unit(time)
        moment = self._wall.moment(time)
        if moment.fold or not 1900 < moment.year < 9999 or round(self._wall.time(moment) * MICRO) != micros(time):
            return self._with_unit(time)
        if is_end and (day := day_ending_at(moment)):
            return f"{day} 24:00"
        return moment

    def _jobs(self) -> list[list[Cell]]:
        jobs = self._problem.jobs
        columns: dict[str, Callable[[Job], Cell]] = {
            "Job": lambda job: job.id,
            "Family": lambda job: job.family or "",
            f"Duration{self._unit}": lambda job: _number(job.duration),
            "Operations": lambda job: _names(job.operations),
            "Release": lambda job: self._moment(job.release or None),
            "Due": lambda job: self._moment(job.due, is_end=True),
            "Hard deadline": lambda job: self._moment(job.deadline, is_end=True),
            "Weight": lambda job: _number(job.weight) if any_weight else "",
            "Priority class": lambda job: _number(job.priority or None),
            "After": lambda job: _names(job.after),
            "Dirt": lambda job: _number(job.dirt or None),
            "Unbroken": lambda job: "yes" if job.unbroken else "",
        }
        any_weight = any(job.weight != 1 for job in jobs)
        table = {header: [cell(job) for job in jobs] for header, cell in columns.items()}
        for name in dict.fromkeys(name for job in jobs for name in job.notes):
            table[NOTE + name] = [job.notes.get(name, "") for job in jobs]
        always = list(columns)[0:3:2]
        kept = {header: cells for header, cells in table.items() if header in always or any(c != "" for c in cells)}
        return [list(kept), *map(list, zip(*kept.values(), strict=True))]

    def _changeovers(self) -> list[list[Cell]]:
        table = self._problem.changeovers
        rows = {**table.matrix, ANY: table.into, START: table.initial}
        rows = {
            name: {**rows.get(name, {}), **({END: table.final[name]} if name in table.final else {})}
            for name in [*rows, *table.final]
        }
        rows = {name: row for name, row in rows.items() if row}
        across = sorted(
            dict.fromkeys([*table.matrix, *(after for row in rows.values() for after in row)]), key=END.__eq__
        )
        is_dense = 3 * sum(map(len, table.matrix.values())) >= len(across) ** 2
        if len(table.matrix) > 2 and len(across) <= MOST_GRID_FAMILIES and is_dense and not self._is_exact:
            body = ([before, *(_number(row.get(after)) for after in across)] for before, row in rows.items())
            return [[f"From \\ To{self._unit}", *across], *body]
        pairs = ([before, after, _number(time)] for before, row in rows.items() for after, time in row.items())
        return [["From", "To", f"Time{self._unit}"], *pairs]

    def _settings(self) -> Iterator[tuple[str, Cell]]:
        problem, machine = self._problem, self._problem.machine
        data = problem.to_dict()
        yield from (("version", data["version"]), ("objective", _objective(data.get("objective", ""))))
        if clock := problem.clock:
            yield from (("start", clock.start or ""), ("unit", clock.unit), ("time zone", clock.time_zone or ""))
        yield "names", "exact" if self._is_exact else ""
        yield "default changeover", self._with_unit(problem.changeovers.default)
        yield "machine free", self._moment(machine.start or None)
        yield from (("machine family", machine.family or ""), ("machine tool", machine.tool or ""))
        yield "setup needs job", "yes" if machine.setup_needs_job else ""
        if cleaning := problem.cleaning:
            yield from (("clean after", _number(cleaning.limit)), ("cleaning time", self._with_unit(cleaning.duration)))
            yield "machine dirt", _number(cleaning.initial_dirt or None)
            yield "cleaning resets setup", "yes" if cleaning.resets_setup else ""
        if activity := problem.weight_activity:
            yield from (("activity time", self._with_unit(activity.duration)), ("activity factor", activity.factor))


def sheets_of(problem: Problem, file: str) -> list[Sheet]:
    """Return sheets that read back exactly: with dates and loosely matched names if possible, or else with neither."""
    if problem.machines is not None:
        raise InputError('a table holds a problem with one machine, and this one has "machines". Use .json.')
    require_first_rules(problem, "a table", "Use .json.")
    matrix = {before: row for before, row in problem.changeovers.matrix.items() if row}
    problem = problem.replace(changeovers=problem.changeovers.replace(matrix=matrix))
    for is_exact in (False, True):
        sheets = _Writer(problem, file, is_exact).sheets()
        try:
            if read_sheets(sheets, {}, Log()) == problem:
                return sheets
        except InputError:
            continue
    raise InputError("a table can't hold this problem exactly: some name would be read as something else. Use .json.")
