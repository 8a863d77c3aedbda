"""The report: one HTML file that needs nothing else, and its short form for a notebook."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from functools import cache
from html import escape

import jinja2

from runorder.formats.dispatch_words import ROUNDING_COLUMN
from runorder.model.numbers import spell
from runorder.report import gantt
from runorder.report.content import PlanReport
from runorder.report.dispatch import Value, by_machine, has_numbers, outset_rows
from runorder.report.schedule import Schedule, WholeOrder
from runorder.report.wording import WEEKDAYS

_MOST_NARROW_COLUMNS = 15
_LONGEST_UNWRAPPED = 24  # letters
_MOST_PICKABLE = 2000  # orders, each of which needs a rule in the style sheet


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(loader=jinja2.PackageLoader("runorder.report"), autoescape=True, trim_blocks=True)


def _cell(value: Value, is_wide: bool) -> str:
    """A cell of a dispatch list, as HTML. In a wide list, the time goes under its day."""
    if isinstance(value, str):
        return (
            f'<td class="long">{escape(value)}</td>' if len(value) > _LONGEST_UNWRAPPED else f"<td>{escape(value)}</td>"
        )
    if isinstance(value, date):
        gap = "\n" if is_wide else " "
        time = f"{gap}{value.timetz().isoformat('minutes')}" if isinstance(value, datetime) else ""
        return f'<td class="when">{WEEKDAYS[value.weekday()]} {value.month:02}-{value.day:02}{time}</td>'
    return "<td></td>" if value is None else f'<td class="number">{spell(round(value, 2))}</td>'


def _rows_html(columns: Sequence[Sequence[Value]], is_wide: bool) -> Iterator[str]:
    """The cells of each row. A template would take seconds over a large list, in which most values recur."""
    cells = [map({value: _cell(value, is_wide) for value in set(column)}.__getitem__, column) for column in columns]
    return map("".join, zip(*cells, strict=True))


def _pickable_orders(schedule: Schedule) -> dict[str, tuple[int, WholeOrder]]:
    """By id, each with its number in the page. The page has no script, so an order is picked by a link's target."""
    orders = [order for order in schedule.orders if len(order.rows) > 1] if schedule.has_orders else []
    orders = sorted(orders, key=lambda order: not order.late)[:_MOST_PICKABLE]
    return {order.id: (number, order) for number, order in enumerate(orders)}


def _bands(schedule: Schedule, orders: Mapping[str, tuple[int, WholeOrder]]) -> Iterator[tuple[list[str], str]]:
    """Each with the orders that begin in it, to which a link then scrolls."""
    names, seen = {job.id: order.id for _, order in orders.values() for job in order.jobs}, dict[str, None]()

    def pickable(job: str, drawn: str) -> str:
        if job not in names:
            return drawn
        seen[names[job]], number = None, orders[names[job]][0]
        return f'<a class="o{number}" href="#o{number}">{drawn}</a>'

    known = 0
    for band in gantt.bands(schedule, pickable):
        yield list(seen)[known:], band.svg("Gantt chart", with_styles=False)
        known = len(seen)


def report_html(report: PlanReport) -> str:
    schedule, orders = report.schedule, _pickable_orders(report.schedule)
    header, rows = report.dispatch
    rows = rows[len(outset_rows(schedule, report.plan.outset)) : len(rows) - len(report.skips)]
    # The heading of a machine's list names it, and the list has only the columns that it uses.
    shown = set(header[schedule.has_machines : -1]) - {ROUNDING_COLUMN}
    lists = {
        machine: {
            name: column
            for name, column in zip(header, zip(*own, strict=True), strict=False)
            if name in shown and column.count(None) < len(column)
        }
        for machine, own in (by_machine(schedule, rows) if rows else ())
    }
    widest = max(map(len, lists.values()), default=0)
    is_wide = bool(report.cost_facts()) or len(schedule.cycles) > 1 or widest >= _MOST_NARROW_COLUMNS
    tables = []
    for machine, columns in lists.items():
        titles = [(name, "number" * has_numbers(column)) for name, column in columns.items()]
        cells = _rows_html(list(columns.values()), is_wide)
        tables.append((machine, titles, list(zip(machine.rows, cells, strict=True))))
    return (
        _templates()
        .get_template("report.html")
        .render(
            report=report,
            is_wide=is_wide,
            orders=orders,
            legend=gantt.legend(schedule).svg("Legend"),
            bands=list(_bands(schedule, orders)),
            lists=tables,
        )
    )


def notebook_html(report: PlanReport) -> str:
    chart = gantt.gantt_svg(report.schedule, report.title, report.alarm) if report.schedule.steps else ""
    return _templates().get_template("notebook.html").render(report=report, chart=chart)
