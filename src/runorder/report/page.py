"""The report: one HTML file that needs nothing else, and its short form for a notebook."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from functools import cache

import jinja2

from runorder.formats.dispatch_words import ROUNDING_COLUMN
from runorder.report import gantt
from runorder.report.content import PlanReport
from runorder.report.dispatch import Value, as_text, by_machine, dispatch_list
from runorder.report.schedule import Schedule, WholeOrder
from runorder.report.wording import WEEKDAYS

_MOST_NARROW_COLUMNS = 15
_MOST_PICKABLE = 2000  # orders, each of which needs a rule in the style sheet


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(loader=jinja2.PackageLoader("runorder.report"), autoescape=True, trim_blocks=True)


def _cell(value: Value, is_wide: bool) -> tuple[str, str]:
    """Return a table cell's text and CSS class. In a wide list, the time goes under its day."""
    if isinstance(value, datetime):
        gap = "\n" if is_wide else " "
        return f"{WEEKDAYS[value.weekday()]} {value:%m-%d}{gap}{value.timetz().isoformat('minutes')}", "when"
    if isinstance(value, date):
        return f"{WEEKDAYS[value.weekday()]} {value:%m-%d}", "when"
    return (
        (as_text(round(value, 2)), "number")
        if isinstance(value, int | float)
        else (as_text(value), "long" * (len(as_text(value)) > 24))
    )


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
    header, rows = dispatch_list(schedule)
    # The heading of a machine's list names it, and the list has only the columns that it uses.
    columns = [index for index in range(schedule.has_machines, len(header) - 1) if header[index] != ROUNDING_COLUMN]
    lists = [
        (machine, own, [index for index in columns if any(row[index] is not None for row in own)])
        for machine, own in (by_machine(schedule, rows) if rows else ())
    ]
    widest = max((len(used) for _, _, used in lists), default=0)
    is_wide = bool(report.cost_facts()) or len(schedule.cycles) > 1 or widest >= _MOST_NARROW_COLUMNS
    tables = []
    for machine, own, used in lists:
        cells = [[_cell(row[index], is_wide) for index in used] for row in own]
        titles = [(header[at], "number" * any(row[n][1] == "number" for row in cells)) for n, at in enumerate(used)]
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
