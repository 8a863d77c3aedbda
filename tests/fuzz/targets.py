"""What the fuzzers feed, and what they expect: a result or an `InputError`, and nothing else."""

import io
import zipfile
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import runorder
from runorder.api.reading import read_sources
from runorder.api.replanning import read_past
from runorder.api.writing import PLAN_FILES, PROBLEM_FILES, problem_as, report_as
from runorder.formats import json_text
from runorder.formats.disk import read_text
from runorder.formats.files import read_problem
from runorder.planning.handover import Handover
from runorder.planning.updates import Updates
from runorder.report import terminal
from runorder.report.content import PlanReport
from runorder.tables.assemble import read_sheets
from runorder.tables.cells.sheet import Sheet, Upload
from runorder.tables.cells.words import shown
from runorder.tables.files.workbook_pages import read_pages
from runorder.tables.lists.machine_lists import read_lists
from runorder.tables.log import Log, Place
from runorder.tables.write.template import template

RELEASED = Path(__file__).parent.parent / "released" / "1"
SECOND, THIRD = RELEASED.with_name("2"), RELEASED.with_name("3")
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


# By format version, a problem with its rules and a plan for it. The later plans have entries of every kind.
PROBLEMS = {1: RELEASED / "problem.json", 2: SECOND / "rules-on-lines-problem.json", 3: THIRD / "problem.json"}
PLANS = {1: RELEASED / "plan.json", 2: SECOND / "re-plan.json", 3: THIRD / "re-plan.json"}
# What a planner keeps for unequal lines. A workbook that runorder writes has none of these forms.
_LINES = {
    "Orders": "Order;Product;Qty;Line;Due;After;Skip cost\nA;P1;900;;2027-03-01 12:00;;\n"
    "B;P2;300;L1, L2;2027-03-02;A;50\nC;P3;200;L2;;;",
    "Lines": "Line;Speed;Efficiency;Set up for;Free from\nL1;1;90%;Red;\nL2;1.5;;Blue;2027-03-01 07:00",
    "Products": "Product;Family;L1 (units/h);L2 (units/h)\nP1;Red;500;800\nP2;Blue;400;600\nP3;Nut;;300",
    "Changeovers": "From \\ To (min);Red;Blue;Nut\nRed;X;10;15\nBlue;20;X;15\nNut;X;40;X",
    "Changeovers L1": "From \\ To (min);Red;Blue\nRed;0;5\nBlue;not allowed;0",
    "Changeover costs": "From;To;Cost;Line\n(any);(any);9;\nRed;Blue;30;L2",
    "Cleanings": "Name;Clean after;Time (min);Line\nRinse;2 jobs;10;\nWash;1000 units;30;\nCIP;8h with setups;45;L2",
    "Calendar": "Kind;Days;From;To;Line\nshift;Mon-Fri;06:00;14:00;\nshift;Mon-Fri;14:00;22:00;L1\n"
    "break;;10:00;10:30;All",
    "Settings": "Setting;Value\nstart;2027-03-01 06:00\nlot size;500 units\nforbid;Nut=Nut",
}
# Likewise for a shop: with a routing by product, and with the steps among the orders.
_ROUTING = {
    "Orders": "Order;Product;Qty;Due;After;Skip cost\nA;P1;900;2027-03-02 12:00;;\n"
    "B;P2;300;2027-03-03;A;50\nC;P1;200;;;",
    "Routing": "Product;Step;Work centre;Mould;Setup (min);Pieces per hour;Cooling time (h);Queue time (h);Needs\n"
    "P1;10;Presses;M-1;60;500;2;;\n;20;Printer;;15;1000;;1;2 x Packer\nP2;10;L1;M-2;45;600;;;\nP2;10;L2;M-2;30;400;;;\n"
    "P2;15;;;;;3;;\nP2;20;Printer;;10;900;1;;Crane",
    "Machines": "Machine;Work centre;Set up for;Needs\nL1;Presses;M-1;\nL2;Presses;;\nPrinter;;;Packer",
    "Resources": "Resource;Kind;Count;Needed by;Hours\nSetter;crew;1;Presses;Mon-Fri 06:00-14:00\nPacker;operator;3;;\n"
    "M-1;mould;2;;\nCrane;equipment;;;",
    "Calendar": "Kind;Days;From;To;Machine or resource\nshift;Mon-Fri;06:00;22:00;\n"
    "stop;;2027-03-01 08:00;2027-03-01 09:00;Packer",
    "Settings": "Setting;Value\nstart;2027-03-01 06:00\nlot size;500 units",
}
_STEPS = {
    "Orders": "Order;Step;Machine;Duration (min);Wait time (min);Tool;Complete;Actual finish;Due;Setter\n"
    "A;10;L1;50;600;M-1;yes;2027-03-01 05:00;;1\nA;20;L2;40;30;;;;;\nA;30;L1;20;;M-2;;;2027-03-02;1\n"
    "B;10;L1, L2;70;;M-1;;;;2\nB;20;L2;25;60;;;;2027-03-01 12:00;",
    "Resources": "Resource;Kind;Count\nSetter;crew;2",
    "Changeovers": "From;To;Time (min)\n(any);(any);15",
    "Settings": "Setting;Value\nstart;2027-03-01 06:00",
}


@cache
def full_problem(version=1):
    return runorder.read(PROBLEMS[version])


def _sheets_in(content):
    return {page.title: page.rows for page in read_pages(content)}


def _split(tables):
    return {title: [row.split(";") for row in text.split("\n")] for title, text in tables.items()}


WORKBOOKS = {
    "tables": lambda: _sheets_in(template()),
    "saved-plant": lambda: _sheets_in((SECOND / "rules-on-lines-problem.xlsx").read_bytes()),
    "saved-shop": lambda: _sheets_in((THIRD / "problem.xlsx").read_bytes()),
    "lines": partial(_split, _LINES),
    "routing": partial(_split, _ROUTING),
    "steps": partial(_split, _STEPS),
}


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


def _plan_file(version, content):
    data = json_text.parse(read_text(Path("plan.json"), content))
    runorder.check(full_problem(version), data)
    _hand_over(version, read_past(runorder.Plan.from_dict(data), full_problem(version)))


def _hand_over(version, past):
    """All of a re-plan but its search."""
    Handover(full_problem(version), past, Updates(done_until=260 if version == 3 else 400)).initial()


def _benchmark(format):
    return lambda content: read_problem(Path("wt2.txt"), format, None, content)


def _text_tables(content):
    parts = (part.partition(b"\n") for part in content.split(NEXT_FILE))
    return read_sources([Upload(f"{name.decode(errors='replace')}.csv", text) for name, _, text in parts], {}, Log())


def _run_list(content):
    read_lists(Upload("list.csv", content), full_problem(), lambda _: None)


def _machine_lists(version, content):
    _hand_over(version, read_lists(Upload("list.csv", content), full_problem(version), lambda _: None))


def _worksheet(content):
    """The XML of a workbook's first sheet."""
    packed = io.BytesIO()
    with zipfile.ZipFile(RELEASED / "problem.xlsx") as book, zipfile.ZipFile(packed, "w") as changed:
        for name in book.namelist():
            changed.writestr(name, content if name.endswith("worksheets/sheet1.xml") else book.read(name))
    return sheets({page.title: page.rows for page in read_pages(packed.getvalue())})


def as_files(workbook):
    def text(rows):
        return "\n".join(";".join(shown(cell) for cell in row[: 2 if rows[0][0] == "Setting" else 99]) for row in rows)

    return {f"{title}.csv": text(rows).encode() for title, rows in workbook().items()}


def _as_text(workbook):
    return NEXT_FILE.join(f"{name.removesuffix('.csv')}\n".encode() + text for name, text in as_files(workbook).items())


def _first_sheet():
    with zipfile.ZipFile(RELEASED / "problem.xlsx") as book:
        return book.read("xl/worksheets/sheet1.xml")


# Each reader, and a good input to start from.
READERS = {
    "problem": (_problem_file, PROBLEMS[1].read_bytes),
    "plant": (_problem_file, PROBLEMS[2].read_bytes),
    "shop": (_problem_file, PROBLEMS[3].read_bytes),
    "plan": (partial(_plan_file, 1), PLANS[1].read_bytes),
    "re-plan": (partial(_plan_file, 2), PLANS[2].read_bytes),
    "shop-re-plan": (partial(_plan_file, 3), PLANS[3].read_bytes),
    **{name: (_text_tables, partial(_as_text, workbook)) for name, workbook in WORKBOOKS.items()},
    "machine-lists": (partial(_machine_lists, 2), (SECOND / "rules-on-lines-plan.csv").read_bytes),
    "shop-lists": (partial(_machine_lists, 3), (THIRD / "re-plan.csv").read_bytes),
    "run-list": (_run_list, (RELEASED / "plan.csv").read_bytes),
    "worksheet": (_worksheet, _first_sheet),
    **{format: (_benchmark(format), text.encode) for format, text in BENCHMARKS.items()},
}
