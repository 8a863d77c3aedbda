"""What the fuzzers feed, and what they expect: a result or an `InputError`, and nothing else."""

import io
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import runorder
from runorder.api.reading import read_sources
from runorder.api.writing import PLAN_FILES, PROBLEM_FILES, problem_as, report_as
from runorder.formats import json_text
from runorder.formats.disk import read_text
from runorder.formats.files import read_problem
from runorder.report import terminal
from runorder.report.content import PlanReport
from runorder.tables.assemble import read_sheets
from runorder.tables.cells.words import shown
from runorder.tables.files.sheet import Sheet, Upload
from runorder.tables.files.workbook_pages import read_pages
from runorder.tables.log import Log, Place
from runorder.tables.orders.run_lists import read_run_list
from runorder.tables.writing.template import template

RELEASED = Path(__file__).parent.parent / "released" / "1"
NEXT_FILE = b"\n@@ "
_TSPLIB = "TYPE: {}\nDIMENSION: 3\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n{}\nEOF"
BENCHMARKS = {
    "orlib-wt": "3 4\n1 2\n5 6",
    "tanaka-wt": "2\n3 5 1\n4 6 2",
    "geiger-wt": "2\n3 4\n1 2\n5 6",
    "wtsds": "Process Times:\n3\n4\nWeights:\n1\n2\nDuedates:\n5\n6\nSetup Times:\n-1 0 1\n-1 1 2\n0 1 3\n1 0 4\n"
    "End Problem Specification",
    "atsp": _TSPLIB.format("ATSP", "9 1 2\n3 9 4\n5 6 9"),
    "sop": _TSPLIB.format("SOP", "3\n0 1 9\n-1 0 4\n-1 -1 0"),
    "tsptw": "3\n0 1 2.5\n3 0 4\n5 6 0\n0 99\n0 50\n10 60\n# a comment",
}


@cache
def full_problem():
    return runorder.read(RELEASED / "problem.json")


def template_sheets():
    return {page.title: page.rows for page in read_pages(template())}


def use(problem):
    """Whatever was read can be planned, checked and written in every form."""
    problem.notices  # noqa: B018
    plan = runorder.solve(problem, time_limit=0, workers=1)
    assert plan.objective is None or runorder.check(problem, plan)
    report = PlanReport(problem, plan)
    assert [*terminal.summary(report), *terminal.run_order(report.schedule)]
    for extension in PLAN_FILES:
        with suppress(runorder.InputError):
            report_as(report, extension)
    for extension in PROBLEM_FILES:
        with suppress(runorder.InputError):
            problem_as(problem, extension)


def sheets(tables, options=()):
    copies = [Sheet(Place("book.xlsx", title), [list(row) for row in rows]) for title, rows in tables.items()]
    return read_sheets(copies, dict(options), Log())


def _problem_file(content):
    return read_problem(Path("problem.json"), "json", None, content)


def _plan_file(content):
    data = json_text.parse(read_text(Path("plan.json"), content))
    runorder.check(full_problem(), data)
    runorder.Plan.from_dict(data)


def _benchmark(format):
    return lambda content: read_problem(Path("wt2.txt"), format, None, content)


def _text_tables(content):
    parts = (part.partition(b"\n") for part in content.split(NEXT_FILE))
    return read_sources([Upload(f"{name.decode(errors='replace')}.csv", text) for name, _, text in parts], {}, Log())


def _run_list(content):
    read_run_list(Upload("list.csv", content), full_problem())


def _worksheet(content):
    """The XML of a workbook's first sheet."""
    packed = io.BytesIO()
    with zipfile.ZipFile(RELEASED / "problem.xlsx") as book, zipfile.ZipFile(packed, "w") as changed:
        for name in book.namelist():
            changed.writestr(name, content if name.endswith("worksheets/sheet1.xml") else book.read(name))
    return sheets({page.title: page.rows for page in read_pages(packed.getvalue())})


def _template_as_text():
    def text(rows):
        return "\n".join(";".join(shown(cell) for cell in row[: 2 if rows[0][0] == "Setting" else 99]) for row in rows)

    return NEXT_FILE.join(f"{title}\n{text(rows)}".encode() for title, rows in template_sheets().items())


def _first_sheet():
    with zipfile.ZipFile(RELEASED / "problem.xlsx") as book:
        return book.read("xl/worksheets/sheet1.xml")


# Each reader, and a good input to start from.
READERS = {
    "problem": (_problem_file, (RELEASED / "problem.json").read_bytes),
    "plan": (_plan_file, (RELEASED / "plan.json").read_bytes),
    "tables": (_text_tables, _template_as_text),
    "run-list": (_run_list, (RELEASED / "plan.csv").read_bytes),
    "worksheet": (_worksheet, _first_sheet),
    **{format: (_benchmark(format), text.encode) for format, text in BENCHMARKS.items()},
}
