"""The dispatch list as a workbook that is ready to print."""

import io
import re
import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from runorder.formats.dispatch_words import (
    DATA_COLUMN,
    ENTRIES_SHEET,
    LEFT_OUT_SHEET,
    ROUNDING_COLUMN,
    SKIPPED_STEP,
    UNUSED_SHEET,
)
from runorder.formats.xlsx import new_workbook, write_cell
from runorder.model.errors import printable
from runorder.model.problem import context_of
from runorder.report.content import PlanReport
from runorder.report.dispatch import ALWAYS_LISTED, DispatchList, Value, as_text, by_machine, outset_rows
from runorder.report.entries import as_data, remembered
from runorder.report.schedule import ScheduleRow

_DAY, _DATE = "ddd dd mmm", "ddd dd mmm hh:mm"
_WIDEST, _TOP = 38, 3
_SUMMARY_WIDTH, _MOST_LINES = 21, 27  # of a column of the summary; of a row, which can't be higher than 409 points
_MOST_PRINTED = 5000  # rows of a summary; a longer one is not laid out for print, which takes time
_ROW_STYLES: dict[str, dict[str, Any]] = {
    "job": {},
    "late": {"bg_color": "#FDE9DD", "bold": True},
    "setup": {"font_color": "#595959", "italic": True, "font_size": 9},
    "stop": {"bg_color": "#E3EEF7", "italic": True},
    "skipped": {"bg_color": "#EDEDED", "italic": True, "text_wrap": True},
    "header": {"bold": True, "bg_color": "#1F3A56", "font_color": "#FFFFFF", "text_wrap": True},
}


class _Styles:
    def __init__(self, book: Any) -> None:
        self._book, self._made = book, dict[str, Any]()

    def __call__(self, **properties: Any) -> Any:
        key = repr(sorted(properties.items()))
        if key not in self._made:
            self._made[key] = self._book.add_format({"valign": "vcenter", **properties})
        return self._made[key]


def dispatch_workbook(report: PlanReport) -> bytes:
    """Return a workbook with the dispatch list, the summary, and the jobs that the next re-plan must leave out.

    With several machines, it has the summary and then a list for each machine, and one of the skipped jobs.
    """
    content = io.BytesIO()
    with new_workbook(content) as book:
        styles = _Styles(book)
        if report.schedule.has_machines:
            _write_summary(book.add_worksheet("Summary"), report, styles)
            _add_machine_lists(book, report, styles)
        else:
            _write_whole_list(book.add_worksheet("Dispatch list"), report, styles)
            _write_summary(book.add_worksheet("Summary"), report, styles)
        _add_remembered(book, {"": report}, styles)
    return content.getvalue()


def _add_remembered(book: Any, reports: Mapping[str, PlanReport], styles: _Styles) -> None:
    """The next re-plan reads the hidden third column."""
    gone, entered = [], []
    for machine, report in reports.items():
        for one in remembered(report.plan, report.schedule.words):
            data = as_data(one, report.plan, machine)
            gone += [[name, why, data] for why, name in one.gone.items()]
            entered += [[one.key, f"{machine}: " * bool(machine) + one.text, data]] * (not one.gone)
    about = "What the next re-plan remembers; delete a row to forget it"
    for title, header, rows in ((LEFT_OUT_SHEET, ["Job", "Why"], gone), (ENTRIES_SHEET, ["Entry", about], entered)):
        if rows:
            _write_table(
                page := book.add_worksheet(title), 0, [*header, DATA_COLUMN], rows, ["job"] * len(rows), styles
            )
            page.set_column(1, 1, 80)
            page.set_column(2, 2, None, None, {"hidden": True})
            _set_up_printing(page, 0)


def machines_workbook(summary: Sequence[Sequence[Value]], reports: Mapping[str, PlanReport]) -> bytes:
    """A summary table, and a dispatch list for each machine."""
    content = io.BytesIO()
    with new_workbook(content) as book:
        styles = _Styles(book)
        page = book.add_worksheet("Summary")
        _write_table(page, 0, summary[0], summary[1:], ["job"] * len(summary[1:]), styles)
        _set_up_printing(page, 0)
        for name, report in zip(_sheet_names(reports, [UNUSED_SHEET]), reports.values(), strict=True):
            _write_whole_list(book.add_worksheet(name), report, styles)
        _add_remembered(book, reports, styles)
        if unused := {pair: None for one in reports.values() for pair in context_of(one.problem).unused}:
            page, rows = book.add_worksheet(UNUSED_SHEET), list(unused)
            _write_table(page, 0, ["Table", "Columns that the plans do not use"], rows, ["job"] * len(rows), styles)
    return content.getvalue()


def _sheet_names(machines: Iterable[str], others: Iterable[str] = ()) -> Iterator[str]:
    """A name for each machine that Excel allows, and that no other sheet has."""
    taken = {"summary", "history", LEFT_OUT_SHEET.lower(), ENTRIES_SHEET.lower(), *map(str.lower, others)}
    for machine in machines:
        stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f\ud800-\udfff\ufffe\uffff]", "_", machine)[:26]
        while len(stem.encode("utf-16-le")) > 2 * 26:  # Excel counts an emoji as two
            stem = stem[:-1]
        name = next(n for n in (stem, *(f"{stem} {k}" for k in range(2, len(taken) + 3))) if n.lower() not in taken)
        taken.add(name.lower())
        yield name


def _add_machine_lists(book: Any, report: PlanReport, styles: _Styles) -> None:
    header, rows = report.dispatch
    outsets = {
        machine: row for (machine, _), row in zip(outset_rows(report.schedule, report.plan.outset), rows, strict=False)
    }
    rows = rows[len(outsets) :]
    names = _sheet_names((machine.name for machine in report.schedule.machines), [SKIPPED_STEP] * bool(report.skips))
    for name, (machine, own) in zip(names, by_machine(report.schedule, rows), strict=True):
        page, title = book.add_worksheet(name), f"{report.title}, {printable(machine.name)[:200]}"
        facts = report.machine_facts(machine) if report.loads else {}
        first = [outsets[machine]] if machine in outsets else []
        _write_list(
            page,
            report,
            title,
            facts,
            DispatchList(header, [*first, *own]),
            ["setup"] * len(first) + _kinds(machine.rows),
            styles,
        )
    if skipped := rows[len(report.schedule.rows) :]:
        page, facts = book.add_worksheet(SKIPPED_STEP), report.skip_facts()
        table, kinds = DispatchList(header, skipped), ["skipped"] * len(skipped)
        _write_list(page, report, f"{report.title}, skipped {report.schedule.noun}s", facts, table, kinds, styles)


def _write_whole_list(page: Any, report: PlanReport, styles: _Styles) -> None:
    table = report.dispatch
    facts = report.facts() if table.rows and not report.alarm else {}
    kinds = [*_kinds(report.schedule.rows), *["skipped"] * len(report.skips)]
    outset = ["setup"] * (len(table.rows) - len(kinds))
    _write_list(page, report, report.title, facts, table, outset + kinds, styles)


def _kinds(rows: Sequence[ScheduleRow]) -> list[str]:
    return [
        "late" if row.late or row.overrun else row.step.kind if row.step.kind in _ROW_STYLES else "stop" for row in rows
    ]


def _write_list(
    page: Any,
    report: PlanReport,
    title: str,
    facts: Mapping[str, str],
    table: DispatchList,
    kinds: Sequence[str],
    styles: _Styles,
) -> None:
    write_cell(page, 0, 0, title, styles(bold=True, font_size=14))
    if report.alarm or not facts:
        write_cell(page, 1, 0, report.alarm or report.verdict, styles(bold=True, font_color="#B00020"))
    else:
        line = "   |   ".join(f"{name}: {value}" for name, value in facts.items())
        write_cell(page, 1, 0, line, styles(font_color="#595959"))
    _write_table(page, _TOP, table.header, table.rows, kinds, styles)
    _set_up_printing(page, _TOP)
    if report.alarm:
        page.set_header("&C&BNOT A VALID PLAN")


def _write_table(
    page: Any, top: int, header: Sequence[Value], rows: Sequence[Sequence[Value]], kinds: Sequence[str], styles: _Styles
) -> None:
    header_lines, used_kinds = 2, set(kinds)
    for index, name in enumerate(header):
        values = [row[index] for row in rows]
        distinct = set(values) - {None}
        shape, width = _shape_and_width(distinct)
        width = min(_WIDEST, max(1, width, *map(len, as_text(name).split())))
        header_lines = max(header_lines, len(textwrap.wrap(as_text(name), width + 1)))
        # All machines' lists have the same columns, so that rows can be moved. Empty ones would shrink the print.
        is_unused = bool(rows) and name not in ALWAYS_LISTED and not distinct
        page.set_column(index, index, width + 3, None, {"hidden": (is_unused and top > 0) or name == ROUNDING_COLUMN})
        write_cell(page, top, index, name, styles(**_ROW_STYLES["header"], **shape))
        lined = {"bottom": 1, "border_color": "#D0D5DA", **({"border": 1} if name == "Done" else {})}
        by_kind = {kind: styles(**_ROW_STYLES[kind], **shape, **lined) for kind in used_kinds}
        for_days = {kind: styles(**_ROW_STYLES[kind], **shape | {"num_format": _DAY}, **lined) for kind in used_kinds}
        for number, (value, kind) in enumerate(zip(values, kinds, strict=True), top + 1):
            write_cell(page, number, index, value, (for_days if type(value) is date else by_kind)[kind])
    for number, (row, kind) in enumerate(zip(rows, kinds, strict=True), top + 1):
        if kind == "skipped":  # not every spreadsheet makes room for a wrapped reason by itself
            lines = max(len(textwrap.wrap(as_text(value), _WIDEST - 2)) for value in row)
            page.set_row(number, 15 * min(max(1, lines), 12))
    page.set_row(top, 2 + 15 * min(header_lines, 8))
    page.freeze_panes(top + 1, 0)


def _shape_and_width(values: Collection[Value]) -> tuple[dict[str, Any], int]:
    """The format of a column with these values, and the letters that they need."""
    if any(isinstance(value, date) for value in values):
        return {"align": "left", "indent": 1, "num_format": _DATE}, len(_DATE)
    width = max(map(len, map(as_text, values)), default=0)
    if not (numbers := [value for value in values if isinstance(value, int | float)]):
        return {"align": "left", "indent": 1}, width
    decimals = ".0#" if any(number != int(number) for number in numbers) else ""
    shape = {"align": "right", "indent": 1, "num_format": f"0{decimals}"}
    return shape, min(width, 10 + 20 * (len(numbers) < len(values)))


def _set_up_printing(page: Any, header_row: int) -> None:
    page.set_landscape()
    page.set_paper(9)  # A4
    page.fit_to_pages(1, 0)
    page.set_margins(0.4, 0.4, 0.6, 0.6)
    page.repeat_rows(header_row)
    page.hide_gridlines(2)
    page.set_footer("&L&F, &A&RPage &P of &N")


def _one_spaced(text: str) -> str:
    return " ".join(text.split())


def _write_summary(page: Any, report: PlanReport, styles: _Styles) -> None:
    bold, title = styles(bold=True, bottom=1), styles(bold=True, font_size=12)
    rows: list[tuple[Sequence[str], Any]] = [
        ([report.title], title),
        *([([report.alarm], None)] if report.alarm else []),
    ]
    rows += [(pair, None) for pair in (report.facts().items() if report.schedule.metrics else ())]
    rows += [([], None), *(([text], None) for text in (report.verdict, *map(_one_spaced, report.goal())))]
    for section in filter(None, [report.load_section(), *report.sections()]):
        rows += [([], None), ([section.title], title), *([(section.header, bold)] if section.header else [])]
        rows += [*((row, None) for row in section.rows), *(([remark], None) for remark in section.remarks)]
    last = max(7, *(len(row) - 1 for row, _ in rows))
    for number, (row, style) in enumerate(rows):
        # A text that ran past the last column would shrink the whole sheet in print.
        room = _SUMMARY_WIDTH * (last + 2 - len(row))
        if is_long := bool(row) and len(row[-1]) > room and len(row) <= last and len(rows) <= _MOST_PRINTED:
            page.merge_range(number, len(row) - 1, number, last, "")
            page.set_row(number, 15 * min(_MOST_LINES, 1 + len(row[-1]) // room))
        for index, cell in enumerate(row):
            write_cell(page, number, index, cell, styles(text_wrap=True, valign="top") if is_long else style)
    page.set_column(0, 0, 26)
    page.set_column(1, last, _SUMMARY_WIDTH)
    _set_up_printing(page, 0)
