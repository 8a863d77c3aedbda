"""The account of a reading: the mapping in words, and one order worked through."""

from collections.abc import Sequence
from fractions import Fraction

from runorder.model.clock import SECONDS
from runorder.model.errors import quote, quoted
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.table import NOTE, Column, Table
from runorder.tables.cells.words import heading, plain_words
from runorder.tables.log import Log
from runorder.tables.mapping import LENGTHS, USED
from runorder.tables.parsers import Cells
from runorder.tables.read.orders.jobs import Row
from runorder.tables.read.orders.order_list import Orders

_MOST_COLUMNS = 40


def _meaning(column: Column, table: Table, cells: Cells) -> str:
    field = "cost" if table.role == "changeover_costs" and column.field == "time" else column.field
    text = f"as {field}" if field != USED else "in a formula, a filter or a changeover"
    if field == "rate" and column.unit:
        return f"{text}, per {column.unit[:-1]}"
    if field in LENGTHS and not table.has(f"{field}_unit"):
        return f"{text}, in {column.unit}" if column.unit else f"{text}, in {cells.unit} where a cell has no unit"
    return text


def tell_of_mapping(sheets: Sequence[Sheet], tables: Sequence[Table], cells: Cells) -> None:
    log, by_sheet = cells.log, {table.sheet: table for table in tables}
    for sheet in sheets:
        if not (table := by_sheet.get(sheet)):
            log.note(sheet.place, "Not used.")
            log.unused[sheet.place] = []
            continue
        meanings: dict[str, list[str]] = {}
        for column in (one for one in table.columns if one.field):
            meanings.setdefault(_meaning(column, table, cells), []).append(column.header)
        used = "; ".join(f"{quoted(headers)} {meaning}" for meaning, headers in meanings.items())
        about = "".join(f", for {quote(name)}" for name in (table.machine, table.attribute) if name)
        lines = [f"It holds the {table.role.replace('_', ' ')}{about}. Used: {used or 'nothing'}."]
        if ignored := [one.header for one in table.columns if not one.field and not one.header.startswith(NOTE)]:
            log.unused[sheet.place] = ignored
            lines.append(f"Ignored: {quoted(ignored, most=_MOST_COLUMNS)}.")
        log.notes.setdefault(sheet.place, [])[:0] = lines


def _number(value: Exact | float) -> str:
    return f"{round(float(value), 2 if value >= 1 else 4):,.15g}"


def _span(length: Exact, cells: Cells) -> str:
    hours, seconds = divmod(round(length * SECONDS[cells.unit]), 3600)
    parts = [f"{hours:,} h"] * bool(hours) + [f"{seconds // 60} min"] * (seconds >= 60)
    rest = f"{_number(length * SECONDS[cells.unit] % 60)} s"
    return " ".join(parts + [rest] * (not parts or (not hours and seconds % 60 > 0)))


def _noun(orders: Orders, row: Row) -> str:
    """What is counted: by the quantity's measure, or as a header such as "Cans per hour" says."""
    if measure := row.extra.get("measure", ("", 1))[0]:
        return str(measure)
    rates = (one for table in orders.tables for one in table.columns if one.field == "rate")
    headers = (heading(one.header).name.split() for one in rates if heading(one.header).is_rate)
    return next((words[-1] for words in headers if words and plain_words(words[-1])[0].endswith("s")), "pieces")


def work_through(orders: Orders, rows: Sequence[Row], cells: Cells, log: Log) -> None:
    """A planner spots a wrong reading by one order."""
    if not rows or (row := rows[0]).job.get("operations") or log.faults:
        return
    lengths = row.job.get("durations") or {next(iter(row.job.get("machines") or [None])): row.job.get("duration", 0)}
    machine, length = min(lengths.items(), key=lambda item: item[1])
    paces = row.extra.get("paces", {})
    where = f" on {machine}" if machine else ""
    if not (found := paces.get(machine) or (next(iter(paces.values()), None) if machine is None else None)):
        text = f"it runs for {_span(length, cells)}{where}"
    else:
        (count, pace, fixed, speed), quantity = found, row.extra["quantity"] or 0
        amount = row.extra["measure"][1]
        per_hour = Fraction(3600, SECONDS[cells.unit]) / pace * amount if pace else 0
        is_rate = per_hour >= 1 and "per_piece" not in orders.sources
        text = f"{_number(quantity * amount)} {_noun(orders, row)}"
        text += f", counted as {_number(count * amount)}," * (count != quantity)
        text += f" at {_number(per_hour)} an hour" if is_rate else f" at {_span(pace / amount, cells)} each"
        text += f" and {_span(fixed, cells)} for the order" if fixed else ""
        text += f"{where}{f' ({float(speed):.0%} speed)' * (speed != 1)} take {_span(length, cells)}"
    if cells.wall and "due" in row.job:
        text += f", and it is due {cells.wall.moment(float(row.job['due'])):%a %Y-%m-%d %H:%M}"
    log.note(None, f"For example, {row.job.get('id')}: {text}.")
