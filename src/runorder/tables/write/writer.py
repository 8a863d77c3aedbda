"""Converts a problem to sheets that read back as the same problem."""

import json
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import starmap
from typing import Any, TypeVar

from runorder.formats import json_text
from runorder.model.clock import SHORT_UNITS, day_ending_at, wall_clock
from runorder.model.errors import InputError
from runorder.model.limits import MOST_GRID_FAMILIES
from runorder.model.machines import cycles_of, plant_of
from runorder.model.numbers import MICRO, micros, spell
from runorder.model.problem import Problem
from runorder.model.rules import Changeovers, Machine
from runorder.tables.assemble import read_sheets
from runorder.tables.cells.sheet import Cell, Sheet
from runorder.tables.cells.table import NOTE
from runorder.tables.cells.words import is_blank, tidy
from runorder.tables.log import Log, Place
from runorder.tables.read.changeovers.times import ANY, END, START
from runorder.tables.read.earlier_work import earlier_work_of

T = TypeVar("T", Problem, Machine)
Record = Mapping[str, Cell]  # a row by its headers


def _number(value: float | None) -> Cell:
    """Return a number as a cell, or as text if it has more than the 15 digits that a spreadsheet keeps."""
    if value is None:
        return ""
    return spell(value) if len(spell(value).replace(".", "").lstrip("-0")) > 15 else value


def _names(names: Sequence[str] | None) -> Cell:
    if not names or all(tidy(name) == name and not set(name) & set(",;|[") and not is_blank(name) for name in names):
        return ", ".join(names or ())
    return json.dumps(names, ensure_ascii=False)


def _needs(needs: Mapping[str, int]) -> Cell:
    if all(re.fullmatch(r"\w[\w-]*", name) and not is_blank(name) for name in needs):
        return ", ".join(name if amount == 1 else f"{amount} x {name}" for name, amount in needs.items())
    return json.dumps(dict(needs), ensure_ascii=False)


def _yes(flag: bool) -> Cell:
    return "yes" if flag else ""


def _rows(records: Iterable[Record], always: Collection[str] = ()) -> list[list[Cell]]:
    """A header and a row for each record, without the columns that are blank."""
    listed = list(records)
    headers = [
        key for key in (listed[0] if listed else always) if key in always or any(one[key] != "" for one in listed)
    ]
    return [[*headers], *([one[key] for key in headers] for one in listed)]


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
        problem, machines, unit = self._problem, plant_of(self._problem), self._unit
        operations = [[name, _number(o.setup), _number(o.duration)] for name, o in problem.operations.items()]
        stops: Iterable[Record] = (
            {"Machine": machine, "Shared resource": resource, "Kind": "stop", "Days": ""}
            | {"From": self._moment(a), "To": self._moment(b, True)}
            for machine, resource, periods in (
                *((one.name, "", one.downtime) for one in machines),
                *(("", name, one.downtime) for name, one in problem.resources.items()),
            )
            for a, b in periods
        )
        resources: Iterable[Record] = (
            {"Resource": name, "Kind": one.kind, "Count": one.count, "Each needs": problem.machine.needs.get(name, "")}
            for name, one in problem.resources.items()
        )
        frozen: Iterable[Record] = (
            {"Machine": rules.name, "Kind": one.kind, "Job": one.job or "", "Operations": _names(one.operations)}
            | {"Cycle": one.cycle or ""}
            for rules in machines
            for one in rules.frozen
        )
        tables: dict[str, list[list[Cell]]] = {
            "Machines": _rows(starmap(self._machine, self._machines.items())),
            "Resources": _rows(resources),
            "Changeovers": self._changeovers("changeovers", f"Time{unit}", unit),
            "Changeover costs": self._changeovers("changeover_costs", "Cost", ""),
            "Cleaning" if problem.cleaning else "Cleanings": _rows(self._cleanings()),
            "Operations": [["Operation", f"Setup{unit}", f"Duration{unit}"], *operations],
            "Calendar": _rows(stops, ["Days"]),
            "Frozen": _rows(frozen, ["Job", "Operations"]),
        }
        tables = {
            "Jobs": _rows(self._jobs(), ["Job", f"Duration{unit}", *["Machine"] * bool(self._machines)]),
            **{name: rows for name, rows in tables.items() if len(rows) > 1},
            "Settings": [["Setting", "Value"], *([name, value] for name, value in self._settings() if value != "")],
        }
        return [Sheet(Place(self._file, name), rows) for name, rows in tables.items()]

    def _machine(self, name: str, one: Machine) -> Record:
        return {
            "Machine": name,
            "Free from": self._moment(one.start or None),
            "Set up for": one.family or "",
            "Tool": one.tool or "",
            "Setup needs job": _yes(one.setup_needs_job),
            "Needs": _needs(one.needs),
            "Own changeovers": _yes(one.changeovers is not None),
            "Own changeover costs": _yes(one.changeover_costs is not None),
            "Own cleanings": _yes(one.cleanings is not None),
        }

    def _cleanings(self) -> Iterator[Record]:
        cycles = {"": cycles_of(self._problem)} | {name: one.cleanings or () for name, one in self._machines.items()}
        for name, cycle in ((name, cycle) for name, own in cycles.items() for cycle in own):
            amount = self._with_unit if cycle.counts.endswith("time") else _number
            yield {
                "Machine": name,
                "Name": cycle.name or "",
                "Clean after": amount(cycle.limit),
                "Counts": cycle.counts.replace("_", " "),
                f"Time{self._unit}": _number(cycle.duration),
                "Cost": _number(cycle.cost or None),
                "Resets setup": _yes(cycle.resets_setup),
                "Count at start": amount(cycle.initial_dirt or None),
            }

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

    def _jobs(self) -> Iterator[Record]:
        jobs, unit = self._problem.jobs, self._unit
        any_weight, notes = any(job.weight != 1 for job in jobs), {name: None for job in jobs for name in job.notes}
        for job in jobs:
            yield {
                "Job": job.id,
                "Family": job.family or "",
                f"Duration{unit}": _number(job.duration),
                "Machine": "[]" if job.machines == () else _names(job.machines),
                **{f"Duration on {name}{unit}": _number((job.durations or {}).get(name)) for name in self._machines},
                "Operations": _names(job.operations),
                "Release": self._moment(job.release or None),
                "Due": self._moment(job.due, is_end=True),
                "Hard deadline": self._moment(job.deadline, is_end=True),
                "Weight": _number(job.weight) if any_weight else "",
                "Earliness weight": _number(job.earliness_weight or None),
                "Skip cost": _number(job.skip_cost),
                "Priority class": _number(job.priority or None),
                "After": _names(job.after),
                f"Wait{unit}": _number(job.wait or None),
                "Whole order": job.order or "",
                "Needs": _needs(job.needs),
                "Dirt": _number(job.dirt or None),
                "Unbroken": _yes(job.unbroken),
                **{NOTE + name: job.notes.get(name, "") for name in notes},
            }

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
        pairs: list[tuple[Cell, ...]] = []
        for name, own in entries.items():
            pairs += ((name, a, b, _number(time), "") for a, row in own.items() for b, time in row.items())
            pairs += ((name, a, b, "", "no") for a, b in tables[name].forbidden)
        headers = ("Machine", "From", "To", header, "Allowed")
        return _rows((dict(zip(headers, pair, strict=True)) for pair in pairs), headers[1:4])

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
        yield "earlier work", earlier_work_of(problem)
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
