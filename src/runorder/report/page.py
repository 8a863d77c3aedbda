"""The report: one HTML file that needs nothing else, and its short form for a notebook."""

from datetime import date, datetime
from functools import cache

import jinja2

from runorder.report import gantt
from runorder.report.content import PlanReport
from runorder.report.dispatch import Value, as_text, by_machine, dispatch_list
from runorder.report.wording import WEEKDAYS

_MOST_NARROW_COLUMNS = 15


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


def report_html(report: PlanReport) -> str:
    schedule = report.schedule
    header, rows = dispatch_list(schedule)
    is_wide = bool(report.cost_facts()) or len(schedule.cycles) > 1 or len(header) > _MOST_NARROW_COLUMNS
    cells = [[_cell(value, is_wide) for value in row[:-1]] for row in rows]
    return (
        _templates()
        .get_template("report.html")
        .render(
            report=report,
            is_wide=is_wide,
            legend=gantt.legend(schedule).svg("Legend"),
            bands=[band.svg("Gantt chart", with_styles=False) for band in gantt.bands(schedule)],
            header=[
                (name, "number" * any(row[n][1] == "number" for row in cells)) for n, name in enumerate(header[:-1])
            ],
            lists=by_machine(schedule, list(zip(schedule.rows, cells, strict=True))) if rows else [],
        )
    )


def notebook_html(report: PlanReport) -> str:
    chart = gantt.gantt_svg(report.schedule, report.title, report.alarm) if report.schedule.steps else ""
    return _templates().get_template("notebook.html").render(report=report, chart=chart)
