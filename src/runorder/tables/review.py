"""Looks at the problem that was read. An absurd one is evidence of a misreading, so another reading is offered."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from runorder.model.clock import SECONDS
from runorder.model.errors import count, listing, quote
from runorder.model.machines import plant_of
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.tables.cells.numbers import is_number
from runorder.tables.cells.sheet import Measured
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.words import is_blank, plain_words, says, tidy
from runorder.tables.infer.contents import numbers_in
from runorder.tables.log import Answer, answer
from runorder.tables.mapping import name_of
from runorder.tables.parsers import Cells
from runorder.tables.read.assignment import runs_on
from runorder.tables.read.orders.order_list import Orders
from runorder.tables.read.problem import Reading
from runorder.tables.vocabulary import EQUIPMENT_WORDS

_IDLE, _HOPELESS = 0.05, 5  # loads
_SENSIBLE = (0.1, 3)
_SHORT = 48  # minutes: as hours, two days
_FEW_JOBS, _MANY_JOBS = 4, 12


def _length(job: Job) -> float:
    return job.duration or min((job.durations or {}).values(), default=0)


def _is_bare(column: Column) -> bool:
    return not column.unit and all(is_number(cell) and not isinstance(cell, Measured) for cell in column.values[:50])


def review(reading: Reading) -> None:
    problem, load, orders, cells = reading.problem, reading.load, reading.orders, reading.cells
    if not cells.is_exact:
        _question_zeros(problem, orders, cells)
        _question_equipment(reading)
    if load.room is None or not load.work:
        return
    if load.room == 0:
        _question_no_hours(problem, reading.tables, cells)
    elif load.work > _HOPELESS * load.room:
        _question_overload(problem, load.work / load.room, orders, cells)
    elif load.work < _IDLE * load.room and cells.wall and not cells.is_exact:
        _question_idleness(problem, load.work / load.room, orders, cells)


def _question_equipment(reading: Reading) -> None:
    """A column that may name moulds, of which one could be in two presses at once."""
    orders, machines = reading.orders, reading.plant.names
    read = orders.sources.get("equipment", [])
    words = " ".join(word for one in read for word in plain_words(one.header) if says(word, EQUIPMENT_WORDS))
    columns = (
        one for table in orders.tables for one in table.columns if says(one.header, EQUIPMENT_WORDS) and not one.unit
    )
    for column in columns if len(machines) > 1 and not orders.is_given("equipment") else ():
        if (
            column.field not in (None, "family", "product")
            or (column.is_given and not column.field)
            or says(column.header, words)
        ):
            continue
        users = defaultdict(list)
        for row in (row for row in reading.rows if not is_blank(column.cells[row.index])):
            users[tidy(column.cells[row.index])].append(row)
        shared = (
            name
            for name, rows in users.items()
            if rows[1:] and sum(any(runs_on(row, one) for row in rows) for one in machines) > 1
        )
        if not says(column.header, "cost price life temp temperature cavities size") and (name := next(shared, None)):
            header = "+".join([*(one.header for one in read if one.sheet is column.sheet), column.header])
            answers = [
                answer("one, which the machines share", column=f"{column.scope}equipment={header}"),
                column.means_nothing("enough") if read else answer("each machine has its own", column="equipment=none"),
            ]
            text = f"{quote(name)} could be planned on two machines at once. How many of it are there?"
            reading.cells.log.ask(column.place, text, (), answers)
            return


def _question_zeros(problem: Problem, orders: Orders, cells: Cells) -> None:
    zeros = [job.id for job in problem.jobs if not job.operations and not _length(job)]
    column = next((orders.sources[name][0] for name in ("duration", "quantity") if name in orders.sources), None)
    if zeros and column:
        others = [one for one in orders.unread() if one.unit] if "duration" in orders.sources else []
        text = f"{count(len(zeros), 'job')} would take NO TIME: {listing(zeros)}."
        text += f" The likely cause is a 0 in {quote(column.header)}."
        if others and 2 * len(zeros) >= len(problem.jobs) and not orders.is_given("duration"):
            cells.log.ask(
                orders.place,
                f"{text} Which column is the duration?",
                (),
                [one.means("duration") for one in (*others, column)],
            )
        else:
            cells.log.warnings.append(f"{orders.place}: {text}")


def _question_no_hours(problem: Problem, tables: Sequence[Table], cells: Cells) -> None:
    last = max(job.due for job in problem.jobs if job.due is not None)
    if last <= min(machine.start for machine in plant_of(problem)):
        cells.log.warnings.append(
            "Every order is due before the plan begins. Check --start, and the order of day and month."
        )
        return
    text = "there are NO WORKING HOURS before the last due date."
    if unsure := [one.sheet for one in with_role(tables, "calendar") if not one.has("kind", "days", "works", "closed")]:
        name = name_of(unsure[0], [table.sheet for table in tables])
        answers = [answer("working time", role=f"{name}=shifts"), answer("stops", role=f"{name}=stops")]
        cells.log.ask(unsure[0].place, f"if these are stops, {text} What are they?", (), answers)
    else:
        cells.log.warnings.append(f"{text.capitalize()} Check the shifts, the stops and --start.")


def _unit_answers(orders: Orders, cells: Cells, *units: str) -> list[Answer]:
    """Empty unless the durations are bare numbers whose unit nobody has given."""
    bare = [
        name
        for name in ("duration", "per_piece", "fixed_time", "setup")
        if any(one.sheet and _is_bare(one) and one.values for one in orders.sources.get(name, ()))
    ]
    if "unit" in cells.settings or not {"duration", "per_piece"}.intersection(bare):
        return []
    return [answer(unit, unit_of=[f"{name}={unit}" for name in bare]) for unit in units]


def _is_sensible(load: float) -> bool:
    return _SENSIBLE[0] <= load <= _SENSIBLE[1]


def _question_overload(problem: Problem, load: float, orders: Orders, cells: Cells) -> None:
    answers = _unit_answers(orders, cells, "seconds", "minutes") if _is_sensible(load / 60) else []
    is_long = median(map(_length, problem.jobs)) * SECONDS[cells.unit] > SECONDS["days"] / 2
    if answers and is_long and cells.wall and len(problem.jobs) >= _FEW_JOBS and not cells.is_exact:
        text = f"as minutes, the durations make a load of {load:,.0%}. What is their unit?"
        cells.log.ask(orders.place, text, (), answers)
    else:
        cells.log.warnings.append(
            "The work is far more than the time until the last due date. Check the units and --start."
        )


def _question_idleness(problem: Problem, load: float, orders: Orders, cells: Cells) -> None:
    """A few orders that are due far ahead are no fault, so this asks only about numbers that are odd as minutes."""
    lengths, causes = [_length(job) * SECONDS[cells.unit] / 60 for job in problem.jobs], []
    answers = _unit_answers(orders, cells, "hours") if _is_sensible(60 * load) else []
    causes += ["hours"] * len(answers)
    column, quantity = (next(iter(orders.sources.get(name, ())), None) for name in ("duration", "quantity"))
    if column and quantity and column.sheet and not orders.is_given("duration") and numbers_in(quantity):
        pieces = median(float(one or 0) for one in cells.numbers(quantity))
        if pieces > 1 and _SENSIBLE[0] <= pieces * load <= _HOPELESS:
            answers.append(column.means("per_piece", "the time for each piece"))
            causes.append("times for one piece")
    if not answers:
        return
    text = f"the durations make a load of only {load:.1%}, so they may be {' or '.join(causes)}."
    is_odd = len(lengths) >= _MANY_JOBS or (len(lengths) >= _FEW_JOBS and any(length % 5 for length in lengths))
    is_odd |= "times for one piece" in causes and bool(column and column.sheet is not orders.table.sheet)
    is_settled = any(key == "duration" for _, key, _ in cells.settings.pairs("unit_of")) or bool(
        column and column.is_unit_given
    )
    if is_odd and median(lengths) <= _SHORT and not is_settled:
        kept = answer("right as they are", unit_of=f"duration={(column and column.unit) or cells.unit}")
        kept = kept if column else _unit_answers(orders, cells, cells.unit)[0]
        cells.log.ask(orders.place, f"{text} What are they?", column.samples if column else (), [*answers, kept])
    elif not is_settled:
        cells.log.offer(orders.place, f"{text} If so, say what they are.", (), answers)
