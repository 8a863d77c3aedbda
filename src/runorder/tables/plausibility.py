"""Takes an absurd problem as evidence of a misreading, and asks if another reading would make sense of it."""

from collections.abc import Sequence
from statistics import median

from runorder.model.clock import SECONDS
from runorder.model.errors import count, listing, quote
from runorder.model.machines import plant_of
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.tables.calendars.kinds import TableWords
from runorder.tables.calendars.load import Load
from runorder.tables.cells.columns import Cells, is_number
from runorder.tables.cells.picking import as_field
from runorder.tables.cells.table import Column
from runorder.tables.files.sheet import Measured, Sheet
from runorder.tables.log import Answer, answer
from runorder.tables.orders.order_list import Orders
from runorder.tables.orders.questions import numeric

_IDLE, _HOPELESS = 0.05, 5  # loads
_SENSIBLE = (0.1, 3)
_SHORT = 48  # minutes: as hours, two days
_FEW_JOBS, _MANY_JOBS = 4, 12


def _length(job: Job) -> float:
    return job.duration or min((job.durations or {}).values(), default=0)


def _is_bare(column: Column) -> bool:
    return not column.unit and all(is_number(cell) and not isinstance(cell, Measured) for cell in column.values[:50])


def question_result(problem: Problem, load: Load, orders: Orders, calendars: Sequence[Sheet], cells: Cells) -> None:
    if not cells.is_exact:
        _question_zeros(problem, orders, cells)
    if load.room is None or not load.work:
        return
    if load.room == 0:
        _question_no_hours(problem, calendars, cells)
    elif load.work > _HOPELESS * load.room:
        _question_overload(problem, load.work / load.room, orders, cells)
    elif load.work < _IDLE * load.room and cells.wall and not cells.is_exact:
        _question_idleness(problem, load.work / load.room, orders, cells)


def _question_zeros(problem: Problem, orders: Orders, cells: Cells) -> None:
    zeros = [job.id for job in problem.jobs if not job.operations and not _length(job)]
    column = next((orders.sources[name][0] for name in ("duration", "quantity") if name in orders.sources), None)
    if zeros and column:
        others = [one for one in numeric(orders.unread()) if one.unit] if "duration" in orders.sources else []
        text = f"{count(len(zeros), 'job')} would take NO TIME: {listing(zeros)}."
        text += f" The likely cause is a 0 in {quote(column.header)}."
        if others and 2 * len(zeros) >= len(problem.jobs) and not orders.is_chosen("duration"):
            cells.log.ask(
                orders.place, f"{text} Which column is the duration?", (), as_field("duration", [*others, column])
            )
        else:
            cells.log.warnings.append(f"{orders.place}: {text}")


def _question_no_hours(problem: Problem, calendars: Sequence[Sheet], cells: Cells) -> None:
    last = max(job.due for job in problem.jobs if job.due is not None)
    if last <= min(machine.start for machine in plant_of(problem)):
        cells.log.warnings.append(
            "Every order is due before the plan begins. Check --start, and the order of day and month."
        )
        return
    text = "there are NO WORKING HOURS before the last due date."
    if unsure := [sheet for sheet in calendars if TableWords(sheet).say_nothing]:
        answers = [
            answer("working time", role=f"{unsure[0].title}=shifts"),
            answer("stops", role=f"{unsure[0].title}=stops"),
        ]
        cells.log.ask(unsure[0].place, f"if these are stops, {text} What are they?", (), answers)
    else:
        cells.log.warnings.append(f"{text.capitalize()} Check the shifts, the stops and --start.")


def _unit_answers(orders: Orders, cells: Cells, *units: str) -> list[Answer]:
    """Empty unless the durations are bare numbers whose unit nobody has given."""
    bare = [
        name
        for name in ("duration", "per_piece", "fixed_time", "setup")
        if any(one.sheet and _is_bare(one) and not one.is_empty for one in orders.sources.get(name, ()))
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
    if column and quantity and column.sheet and not orders.is_chosen("duration") and numeric([quantity]):
        pieces = median(float(one or 0) for one in cells.numbers(quantity))
        if pieces > 1 and _SENSIBLE[0] <= pieces * load <= _HOPELESS:
            answers.append(answer("the time for each piece", column=f"per_piece={column.header}"))
            causes.append("times for one piece")
    if not answers:
        return
    text = f"the durations make a load of only {load:.1%}, so they may be {' or '.join(causes)}."
    is_odd = len(lengths) >= _MANY_JOBS or (len(lengths) >= _FEW_JOBS and any(length % 5 for length in lengths))
    is_odd |= "times for one piece" in causes and bool(column and column.sheet is not orders.table.sheet)
    if is_odd and median(lengths) <= _SHORT and "duration" not in orders.units:
        kept = answer("right as they are", unit_of=f"duration={(column and column.unit) or cells.unit}")
        kept = kept if column else _unit_answers(orders, cells, cells.unit)[0]
        cells.log.ask(orders.place, f"{text} What are they?", column.samples if column else (), [*answers, kept])
    elif "duration" not in orders.units:
        cells.log.offer(orders.place, f"{text} If so, say what they are.", (), answers)
