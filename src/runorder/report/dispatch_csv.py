"""The dispatch list as CSV."""

import csv
import io
import re
from collections.abc import Sequence

from runorder.formats.dispatch_words import DATA_COLUMN, REMEMBERED_STEP
from runorder.report.content import PlanReport
from runorder.report.dispatch import Value, as_text, dispatch_list
from runorder.report.entries import as_data, remembered
from runorder.report.wording import Wording


def dispatch_csv(report: PlanReport) -> bytes:
    # Programs read this form, so its headers follow the problem alone, however that was read.
    header, rows = dispatch_list(report.schedule, report.plan.outset, report.skips, Wording(report.problem.clock))
    if kept := list(remembered(report.plan, report.schedule.words)):
        header = [*header, *(["Remark"] if "Remark" not in header else []), DATA_COLUMN]
        rows = [[*row, *[None] * (len(header) - len(row))] for row in rows]
        for one in kept:
            cells = {"Step": REMEMBERED_STEP, "Remark": one.text, DATA_COLUMN: as_data(one, report.plan)}
            rows.append([cells.get(name) for name in header])
    return csv_of([*([[report.alarm]] if report.alarm else []), header, *rows])


# Where a formula could begin: a spreadsheet that splits at semicolons or tabs doesn't see the quotes around a field.
_FORMULA = re.compile(r'(?<![^;\t\r\n])(?=[^\S\t\r\n]*+[\0"]*+[^\S\t\r\n]*+[-=+@])')


def csv_of(rows: Sequence[Sequence[Value]]) -> bytes:
    """Return CSV for Excel: UTF-8 with a byte order mark, and with text escaped that it would take for a formula."""

    def guarded(value: Value) -> str:
        return _FORMULA.sub("'", as_text(value)) if isinstance(value, str) else as_text(value)

    text = io.StringIO()
    csv.writer(text).writerows(map(guarded, row) for row in rows)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")
