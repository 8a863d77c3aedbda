"""Converts a problem to sheets that read back as the same problem."""

import json
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from runorder.formats import json_text
from runorder.model.clock import SHORT_UNITS, day_ending_at, wall_clock
from runorder.model.errors import InputError
from runorder.model.limits import MOST_GRID_FAMILIES
from runorder.model.machines import cycles_of, plant_of
from runorder.model.numbers import MICRO, micros, spell
from runorder.model.problem import Problem
from runorder.model.rules import Changeovers, Job, Machine
from runorder.tables.assemble import read_sheets
from runorder.tables.cells.sheet import Cell, Sheet
from runorder.tables.cells.table import NOTE
from runorder.tables.cells.words import is_blank, tidy
from runorder.tables.log import Log, Place
from runorder.tables.read.changeovers.times import ANY, END, START

T = TypeVar("T", Problem, Machine)


def _number(value: float | None) -> Cell:
    """Return a number as a cell, or as text if it has more than the 15 digits that a spreadsheet keeps."""
    if value is None:
        return ""
    return spell(value) if len(spell(value).replace(".", "").lstrip("-0")) > 15 else value


def _names(names: Sequence[str] | None) -> Cell:
    if not names or all(tidy(name) == name and not set(name) & set(",;|[") and not is_blank(name) for name in names):
        return ", ".join(names or ())
    return json.dumps(names, ensure_ascii=False)


def _yes(flag: bool) -> Cell:
    return "yes" if flag else ""


def _duration_on(machine: str, job: Job) -> Cell:
    return _number((job.durations or {}).get(machine))


def _without_blank_columns(rows: Sequence[Sequence[Cell]], optional: Collection[Cell]) -> list[list[Cell]]:
    kept = [
        index
        for index, header in enumerate(rows[0])
        if header not in optional or any(row[index] != "" for row in rows[1:])
    ]
    return [[row[index] for index in kept] for row in rows]


def _objective(objective: Any) -> str:
    if isinstance(objective, list) and len(objective) > 1 and all(isinstance(name, str) for name in objective):
        return ", ".join(objective)
    return objective if isinstance(objective, str) else json_text.render(objective)


class _Writer:
    def __init__(self, problem: Problem, file: str, is_exact: bool) -> None:
        self._problem, self._file, self._is_exact = problem, file, is_exact
        self._wall = wall_clock(problem.clock) if not is_exact else None
        self._unit = f" ({SHORT_UNITS[problem.clock.unit]})" if problem.clock and not is_exact else ""
        self._machines = problem.machines or {}

    def sheets(self) -> list[Sheet]:
        problem, machines = self._problem, plant_of(self._problem)
        operations = [[name, _number(o.setup), _number(o.duration)] for name, o in problem.operations.items()]
        stops = [
            [one.name, "stop", "", self._moment(a), self._moment(b, is_end=True)]
            for one in machines
            for a, b in one.downtime
        ]
        frozen = [
            [rules.name, one.kind, one.job or "", _names(one.operations), one.cycle or ""]
            for rules in machines
            for one in rules.frozen
        ]
        tables: dict[str, list[list[Cell]]] = {
            "Machines": self._machine_rows(),
            "Changeovers": self._changeovers("changeovers", f"Time{self._unit}", self._unit),
            "Changeover costs": self._changeovers("changeover_costs", "Cost", ""),
            "Cleaning" if problem.cleaning else "Cleanings": self._cleanings(),
            "Operations": [["Operation", f"Setup{self._unit}", f"Duration{self._unit}"], *operations],
            "Calendar": _without_blank_columns([["Machine", "Kind", "Days", "From", "To"], *stops], ["Machine"]),
            "Frozen": _without_blank_columns(
                [["Machine", "Kind", "Job", "Operations", "Cycle"], *frozen], ["Machine", "Cycle"]
            ),
        }
        tables = {
            "Jobs": self._jobs(),
            **{name: rows for name, rows in tables.items() if len(rows) > 1},
            "Settings": [["Setting", "Value"], *([name, value] for name, value in self._settings() if value != "")],
        }
        return [Sheet(Place(self._file, name), rows) for name, rows in tables.items()]

    def _machine_rows(self) -> list[list[Cell]]:
        headers: list[Cell] = [
            "Machine",
            "Free from",
            "Set up for",
            "Tool",
            "Setup needs job",
            "Own changeovers",
            "Own changeover costs",
            "Own cleanings",
        ]
        rows = [
            [
                name,
                self._moment(one.start or None),
                one.family or "",
                one.tool or "",
                _yes(one.setup_needs_job),
                *(_yes(own is not None) for own in (one.changeovers, one.changeover_costs, one.cleanings)),
            ]
            for name, one in self._machines.items()
        ]
        return _without_blank_columns([headers, *rows], headers[1:])

    def _cleanings(self) -> list[list[Cell]]:
        cycles = {"": cycles_of(self._problem)} | {name: one.cleanings or () for name, one in self._machines.items()}
        headers: list[Cell] = [
            "Machine",
            "Name",
            "Clean after",
            "Counts",
            f"Time{self._unit}",
            "Cost",
            "Resets setup",
            "Count at start",
        ]
        rows: list[list[Cell]] = []
        for name, cycle in ((name, cycle) for name, own in cycles.items() for cycle in own):
            limit, start = map(
                self._with_unit if cycle.counts.endswith("time") else _number, (cycle.limit, cycle.initial_dirt or None)
            )
            own = [
                cycle.counts.replace("_", " "),
                _number(cycle.duration),
                _number(cycle.cost or None),
                _yes(cycle.resets_setup),
            ]
            rows.append([name, cycle.name or "", limit, *own, start])
        return _without_blank_columns([headers, *rows], headers)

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
            "Machine": lambda job: "[]" if job.machines == () else _names(job.machines),
            **{f"Duration on {name}{self._unit}": partial(_duration_on, name) for name in self._machines},
            "Operations": lambda job: _names(job.operations),
            "Release": lambda job: self._moment(job.release or None),
            "Due": lambda job: self._moment(job.due, is_end=True),
            "Hard deadline": lambda job: self._moment(job.deadline, is_end=True),
            "Weight": lambda job: _number(job.weight) if any_weight else "",
            "Earliness weight": lambda job: _number(job.earliness_weight or None),
            "Skip cost": lambda job: _number(job.skip_cost),
            "Priority class": lambda job: _number(job.priority or None),
            "After": lambda job: _names(job.after),
            "Dirt": lambda job: _number(job.dirt or None),
            "Unbroken": lambda job: _yes(job.unbroken),
        }
        any_weight = any(job.weight != 1 for job in jobs)
        table = {header: [cell(job) for job in jobs] for header, cell in columns.items()}
        for name in dict.fromkeys(name for job in jobs for name in job.notes):
            table[NOTE + name] = [job.notes.get(name, "") for job in jobs]
        always = [*list(columns)[0:3:2], *(["Machine"] if self._machines else [])]
        kept = {header: cells for header, cells in table.items() if header in always or any(c != "" for c in cells)}
        return [list(kept), *map(list, zip(*kept.values(), strict=True))]

    def _changeovers(self, rule: str, header: str, unit: str) -> list[list[Cell]]:
        """A grid if there is one dense table, and otherwise a row for each pair."""
        tables: dict[str, Changeovers] = {"": getattr(self._problem, rule)}
        tables |= {name: own for name, one in self._machines.items() if (own := getattr(one, rule)) is not None}
        # The default time of a single machine stands among the settings.
        has_default = bool(self._machines) or rule != "changeovers"
        entries = {name: _entries(table, has_default) for name, table in tables.items()}
        table, rows = tables[""], entries[""]
        across = sorted(
            dict.fromkeys([*table.matrix, *(after for row in rows.values() for after in row)]), key=END.__eq__
        )
        is_dense = 3 * sum(map(len, table.matrix.values())) >= len(across) ** 2 and len(across) <= MOST_GRID_FAMILIES
        if len(table.matrix) > 2 and is_dense and len(tables) == 1 and not (self._is_exact or table.forbidden):
            body = ([before, *(_number(row.get(after)) for after in across)] for before, row in rows.items())
            return [[f"From \\ To{unit}", *across], *body]
        pairs: list[list[Cell]] = [["Machine", "From", "To", header, "Allowed"]]
        for name, own in entries.items():
            pairs += (
                [name, before, after, _number(time), ""] for before, row in own.items() for after, time in row.items()
            )
            pairs += ([name, before, after, "", "no"] for before, after in tables[name].forbidden)
        return _without_blank_columns(pairs, ["Machine", "Allowed"])

    def _settings(self) -> Iterator[tuple[str, Cell]]:
        problem, machine = self._problem, self._problem.machine
        data = problem.to_dict()
        yield from (("version", data["version"]), ("objective", _objective(data.get("objective", ""))))
        if clock := problem.clock:
            yield from (("start", clock.start or ""), ("unit", clock.unit), ("time zone", clock.time_zone or ""))
        yield "names", "exact" if self._is_exact else ""
        yield "default changeover", self._with_unit(None if problem.machines else problem.changeovers.default)
        yield "machine free", self._moment(machine.start or None)
        yield from (("machine family", machine.family or ""), ("machine tool", machine.tool or ""))
        yield "setup needs job", _yes(machine.setup_needs_job)
        if activity := problem.weight_activity:
            yield from (("activity time", self._with_unit(activity.duration)), ("activity factor", activity.factor))


def _entries(table: Changeovers, has_default: bool) -> dict[str, dict[str, float]]:
    """By the labels before and after."""
    default = {ANY: table.default} if has_default and table.default is not None else {}
    rows = {**table.matrix, ANY: {**table.into, **default}, START: table.initial}
    rows = {
        name: {**rows.get(name, {}), **({END: table.final[name]} if name in table.final else {})}
        for name in [*rows, *table.final]
    }
    return {name: dict(row) for name, row in rows.items() if row}


def without_empty_rows(owner: T) -> T:
    tables = {
        rule: table for rule in ("changeovers", "changeover_costs") if (table := getattr(owner, rule)) is not None
    }
    matrices = {rule: {before: row for before, row in table.matrix.items() if row} for rule, table in tables.items()}
    return owner.model_copy(update={rule: table.replace(matrix=matrices[rule]) for rule, table in tables.items()})


def sheets_of(problem: Problem, file: str) -> list[Sheet]:
    """Return sheets that read back exactly: with dates and loosely matched names if possible, or else with neither."""
    machines = problem.machines and {name: without_empty_rows(one) for name, one in problem.machines.items()}
    problem = without_empty_rows(problem).replace(machines=machines)
    for is_exact in (False, True):
        sheets = _Writer(problem, file, is_exact).sheets()
        try:
            if read_sheets(sheets, {}, Log()) == problem:
                return sheets
        except InputError:
            continue
    raise InputError("a table can't hold this problem exactly: some name would be read as something else. Use .json.")
