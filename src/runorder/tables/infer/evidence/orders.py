"""Whether a column says if and when an order is to run."""

import re

from runorder.model.errors import quote, quoted
from runorder.tables.cells import dates
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.urgency import URGENCY
from runorder.tables.cells.words import fold, is_blank, says, tidy
from runorder.tables.infer.contents import content, is_flag, is_ordinary, is_recorded, numbers_in
from runorder.tables.infer.evidence.facts import SAMPLE, Doubt, Facts
from runorder.tables.log import answer

_FINISHED = "closed cancelled canceled complete completed finished done deleted teco erledigt cnf"
_FEW_LEVELS, _MANY_ROWS = 5, 6


def as_date(column: Column, table: Table, facts: Facts) -> Doubt:
    wall, holds = facts.cells.wall, content(column)
    if table.role == "routing":  # they are the ERP's own schedule
        return None
    for own in table.all("due", "release") if holds == "times" and not is_ordinary(column) else ():
        if own.index == (column.index or 0) - 1 and ":" not in "".join(own.samples):
            joined = answer("yes", column=f"{own.scope}{own.field}={own.header}+{column.header}")
            return f"is this the time of day of {quote(own.header)}?", [joined]
    are_days = all(dates.with_year(cell, 2000) for cell in column.values[:20]) and not is_ordinary(column)
    are_days = are_days and not all(re.fullmatch(r"\d+/(2|3|4|8|16)", key) for key in column.keys)  # fractions
    if not (holds == "dates" or are_days) or is_recorded(column):
        return None
    answers = facts.open_answers(column, due="when an order is due", release="the earliest start")
    answers += (
        []
        if "deadline" in facts.has
        else facts.open_answers(column, hard_deadline="when it must be done at the latest")
    )
    orders = dates.orders_allowed(column.cells)
    start = wall.moment(0) if wall and answers else None
    if start and any(
        one > start for cell in column.values[:SAMPLE] for one in dates.readings(cell, orders, start.year)
    ):
        return "these dates lie after the start. What are they?", answers
    if "due" not in facts.has | facts.settled:
        facts.cells.log.offer(
            column.place, "NO DUE DATES were found. Are these they?", (), [column.means("due", "yes")]
        )
    return None


def as_status(column: Column, table: Table, facts: Facts) -> Doubt:
    said = [
        (drops, fold(value))
        for _, header, drops, value in facts.cells.settings.filters()
        if table.named(header) == [column]
    ]
    words = [
        tidy(cell)
        for cell in column.values[:50]
        if says(tidy(cell), _FINISHED) and not says(tidy(cell), "not partly partially")
    ]
    words = [word for word in words if all(drops and fold(word) != value for drops, value in said)]
    is_status = says(column.header, "status state") and not says(column.header, "material kit payment credit")
    if words and len(words) < len(column.values) and is_status and table.role != "products":
        leave = answer("no", where=[f"{column.header}!={word}" for word in words])
        return f"are the {'steps' if table.has_steps else 'orders'} that are {quoted(words)} to be planned?", [leave]
    return None


def as_predecessors(column: Column, table: Table, facts: Facts) -> Doubt:
    ids = table.get("id")
    if (
        not ids
        or table.role == "routing"
        or is_ordinary(column)
        or column.cells == ids.cells
        or not any(map(is_blank, set(column.cells)))
    ):
        return None
    named = {part.strip() for key in column.keys for part in re.split("[,;|]", key)}
    answers = facts.open_answers(column, after="those that it must follow") if named <= ids.keys else []
    is_small = all(name.isdigit() and len(name) < 2 for name in named) and len(ids.keys) > 9
    return ("this column names other orders. What are they?", answers) if answers and not is_small else None


def as_urgency(column: Column, table: Table, facts: Facts) -> Doubt:
    if not 1 < len(column.values) <= 2 * _FEW_LEVELS or "due" not in facts.has or table.role == "routing":
        return None
    keys, numbers = column.keys, numbers_in(column)
    are_words = keys <= URGENCY.keys() and any(len(key) > 3 and not is_flag(column) for key in keys)
    is_scale = keys <= set("abcde") or (bool(numbers) and set(numbers) <= set(range(1, 11)))
    is_scale &= len(keys) <= _FEW_LEVELS and len(column.cells) >= max(_MANY_ROWS, 2 * len(keys))
    is_named = says(column.header, "priority prio urgency urgent rush expedite")
    if is_named or are_words or (is_scale and not (is_ordinary(column) or facts.has & {"priority", "weight"})):
        answers = facts.open_answers(column, priority="a priority" + ", where 1 is the most urgent" * bool(numbers))
        answers += facts.open_answers(column, weight="how much an order's lateness counts") if numbers else []
        return ("do these say how urgent an order is?", answers) if answers else None
    return None
