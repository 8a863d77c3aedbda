"""Files past the limits, or absurd, each with words of the refusal that it must get."""

import io
import json
import zipfile

import xlsxwriter

_JOB = {"id": "A", "duration": 1}
_HEADER = "Order,Duration\n"


def _json(**fields):
    return json.dumps({"jobs": [_JOB]} | fields)


def _jobs(count, fields=lambda number: {}):
    return [{"id": f"J{number}", "duration": 1} | fields(number) for number in range(count)]


def _rows(count, row):
    return "".join(f"{row(number)}\n" for number in range(count))


def _workbook(sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for title, cells in sheets.items():
            page = book.add_worksheet(title)
            for corner, row in cells.items():
                page.write_row(corner, row)
    return content.getvalue()


_ORDERS = {"A1": ["Order", "Duration"], "A2": ["A", 5]}


def _repacked(cells, pieces):
    """A workbook whose sheet's XML is `pieces` of the true one."""
    content = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(_workbook({"Orders": cells}))) as book,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as changed,
    ):
        for name in book.namelist():
            with changed.open(name, "w", force_zip64=True) as member:
                member.writelines(pieces(book.read(name)) if name.endswith("sheet1.xml") else [book.read(name)])
    return content.getvalue()


def _ods(rows, columns):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table"))
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" office:value-type="float" office:value="1"/>'
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'
    body = f'<office:spreadsheet><table:table table:name="Orders">{row}</table:table></office:spreadsheet>'
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return content.getvalue()


def _calendar(*rules):
    calendar = {f"A{n}": row for n, row in enumerate([["Kind", "From", "To"], *rules], 1)}
    orders = _ORDERS | {"A3": ["B", 5_000_000]}
    return _workbook({"Orders": orders, "Calendar": calendar, "Settings": {"A1": ["start", "2027-01-13"]}})


def _chain(count):
    matrix = {f"J{number}": {f"J{number + 1}": 1} for number in range(count)}
    return _json(jobs=_jobs(count), changeovers={"matrix": matrix, "default": 5})


def _minutes():
    return (["break", f"{m // 60}:{m % 60:02}", f"{m // 60}:{m % 60:02}:30"] for m in range(0, 1440, 2))


def _machines(count, fields=lambda number: {}):
    return {f"M{number}": fields(number) for number in range(count)}


def _own_grids(machines, families):
    matrix = {"J0": {f"J{number}": 1 for number in range(families)}}
    own = _machines(
        machines, lambda number: {"changeovers": {"default": number} | ({} if number else {"matrix": matrix})}
    )
    return _json(jobs=_jobs(families), machines=own)


def _plant(machines, orders=1, hours=1, lot_size="", **sheets):
    """A workbook. Its second order comes after the first."""
    rows = ([f"J{number}", hours, "J0" * (number == 1)] for number in range(orders))
    sheets |= {
        "Orders": [["Order", "Hours", "After"], *rows],
        "Machines": [["Machine", "Speed"], *([f"M{number}", 1 + number / 1000] for number in range(machines))],
        "Settings": [["start", "2027-01-13"], ["role", "Machines=machines"], ["lot size", lot_size]],
    }
    return _workbook({title: {f"A{n}": row for n, row in enumerate(rows, 1)} for title, rows in sheets.items()})


def _own_rows(machines, families):
    shared = ([f"J{number}", "(any)", 7] for number in range(families))
    return [["From", "To", "Time", "Machine"], *shared, *(["J0", "J1", 9, f"M{number}"] for number in range(machines))]


def _own_corners(machines, families):
    """A grid of families that no order has, and one entry for each machine."""
    names = [f"F{number}" for number in range(families)]
    grid = [["From \\ To", *names], *([name, *[5] * families] for name in names)]
    return {"Changeovers": grid, "More changeovers": _own_rows(machines, 0)}


_CYCLE = {"limit": 1, "duration": 1}
_CALENDAR = ["Kind", "From", "To"]

# Quick to make and to refuse, so the tests run these too.
SMALL = {
    "jobs.json": (lambda: _json(jobs=[{}] * 100_001), "100,001 jobs; the most is 100,000"),
    "objects.json": (lambda: '{"jobs": [' + "{}," * 1_100_000, "over 1,000,000 objects"),
    "nested.json": (lambda: "[" * 900_000, "nested far deeper"),
    "families.json": (lambda: _chain(2501), "2,501 families"),
    "periods.json": (lambda: _json(machine={"downtime": [[1, 2]] * 200_001}), "200,001 periods"),
    "levels.json": (lambda: _json(objective=["tadc"] * 21), "21 levels"),
    "operations.json": (lambda: _json(jobs=[{"id": "A", "operations": [*map(str, range(201))]}]), "201 operations"),
    "name.json": (lambda: _json(jobs=[_JOB | {"id": "A" * 32_001}]), "over 32,000 characters"),
    "notes.json": (lambda: _json(jobs=_jobs(5000, lambda n: {"notes": {str(n): 1}})), "5,000 names of notes"),
    "number.json": (lambda: _json(jobs=[_JOB | {"due": 10**18 + 1}]), "Numbers go up to 1e18"),
    "digits.json": (lambda: '{"jobs": ' + "9" * 100_000 + "}", "thousands of digits"),
    "faults.json": (lambda: _json(jobs=_jobs(50_000, lambda n: {"dur": 1})), "There are more faults"),
    "keys.json": (lambda: _json(**{f"k{n}": 1 for n in range(200_000)}), "There are more faults"),
    "lines.csv": (lambda: _HEADER + "\n" * 7_000_000, "over 6,500,000 lines"),
    "columns.csv": (lambda: _HEADER + "," * 20_000, "over 16,384 columns"),
    "ragged.csv": (lambda: _HEADER + "A,1\n" * 2000 + "," * 16_000, "over 20,000,000 cells"),
    "rows.csv": (lambda: _HEADER + "A,1\n" * 500_000, "over 500,000 rows"),
    "cell.csv": (lambda: f"{_HEADER}{'A' * 200_000},1", "a cell has over 131,072 characters"),
    "size.atsp": (lambda: "DIMENSION: 999999999\nEDGE_WEIGHT_SECTION\n1", "999,999,999 families"),
    "blanks.atsp": (lambda: " \n" * 1_000_000 + "EDGE_WEIGHT_SECTION", "no DIMENSION"),
    "stray-cell.xlsx": (lambda: _workbook({"Orders": _ORDERS | {"XFD1048576": [1]}}), "column XFD"),
    "never-opens.xlsx": (lambda: _calendar(["break", "00:00", "24:00"]), "the machine never runs"),
    "barely-opens.xlsx": (lambda: _calendar(["shift", "06:00", "06:01"]), "over 50 years"),
    "many-breaks.xlsx": (lambda: _calendar(*_minutes()), "shifts and breaks until"),
    "hidden-stray-cell.xlsx": (
        lambda: _repacked(_ORDERS | {"A3": [1]}, lambda xml: [xml.replace(b'<c r="A3"', b'<c r="ZZ200000"')]),
        "it reaches row 200,000",
    ),
    "repeats.ods": (lambda: _ods(1_000_000, 99), "it reaches row 1,000,000"),
    "machines.json": (lambda: _json(machines=_machines(501)), "501 machines"),
    "assignments.json": (lambda: _json(jobs=_jobs(20_001), machines=_machines(500)), "10,000,500 pairs"),
    "own-grids.json": (lambda: _own_grids(500, 400), "80,000,000 cells"),
    "cycles.json": (lambda: _json(machines={"M": {"cleanings": [_CYCLE] * 5}}), "5 cleaning cycles"),
    "forbidden.json": (
        lambda: _json(jobs=_jobs(2501), changeovers={"forbidden": [[f"J{n}"] * 2 for n in range(2501)]}),
        "2,501 families",
    ),
    "machines.csv": (lambda: "Order,Duration,Machine\n" + _rows(5000, lambda n: f"J{n},1,M{n}"), "5,000 machines"),
    "machines.xlsx": (lambda: _plant(2000, 100), "2,000 machines"),
    "lots.xlsx": (lambda: _plant(1, hours=200_000, lot_size="1h"), "200,000 lots"),
    "lots-on-machines.xlsx": (lambda: _plant(500, hours=90_000, lot_size="1h"), "45,000,000 pairs of a lot"),
    "linked-lots.xlsx": (lambda: _plant(1, 2, 40_000, "1h"), "one that it must follow"),
    "cycles.xlsx": (
        lambda: _plant(2, Cleanings=[["Name", "Clean after", "Time"], *([f"C{n}", "9 jobs", 5] for n in range(5))]),
        "5 cleaning cycles",
    ),
    "shared-breaks.xlsx": (
        lambda: _plant(20, hours=60_000, Calendar=[_CALENDAR, *(["break", f"{h}:00", f"{h}:10"] for h in range(24))]),
        "for each of 20 machines; the most is 50,000",
    ),
    "shared-stops.xlsx": (
        lambda: _plant(500, Calendar=[_CALENDAR, *(["stop", 2 * n, 2 * n + 1] for n in range(2001))]),
        "2,001 stops",
    ),
    "own-rows.xlsx": (lambda: _plant(500, 400, Changeovers=_own_rows(500, 400)), "80,000,000 cells"),
    "all-forbidden.xlsx": (
        lambda: _plant(1, 2501, Changeovers=[["From", "To", "Time"], ["(any)", "(any)", "X"]]),
        "2,501 families",
    ),
}
LARGE = {
    "bytes.json": (lambda: b" " * 200_000_001, "over 200 MB"),
    "million-jobs.json": (lambda: _json(jobs=_jobs(990_000)), "990,000 jobs"),
    "unknown-ids.json": (lambda: _json(jobs=_jobs(100_000, lambda n: {"after": [f"K{n}"]})), "no job has the id"),
    "uncovered.json": (lambda: _json(jobs=_jobs(100_000), changeovers={"into": {"X": 1}}), "there is no time"),
    "bad-grid.json": (
        lambda: _json(changeovers={"matrix": dict.fromkeys(range(2000), dict.fromkeys(range(2000), "x"))}),
        "is not a number",
    ),
    "jobs.csv": (lambda: _HEADER + _rows(499_000, lambda n: f"J{n},1"), "499,000 jobs"),
    "million-rows.csv": (lambda: _HEADER + _rows(6_000_000, lambda n: f"J{n},1"), "over 500,000 rows"),
    "bad-cells.csv": (lambda: _HEADER + _rows(400_000, lambda n: f"J{n},x{n}"), "There are more faults"),
    "numbers.tw": (lambda: "2 " * 90_000_000, "over 20,000,000 numbers"),
    "bomb.xlsx": (lambda: _repacked(_ORDERS, lambda xml: [xml, *[b" " * 10**7] * 300]), "unpacks to over 1 GB"),
    "assignments.xlsx": (lambda: _plant(500, 100_000), "50,000,000 pairs of a job"),
    "copied-grid.xlsx": (lambda: _plant(500, 2, **_own_corners(500, 400)), "cells in the machines' changeover tables"),
    "unknown-machines.json": (
        lambda: _json(jobs=_jobs(20_000, lambda n: {"machines": [f"K{n}"]}), machines=_machines(500)),
        "There are more faults",
    ),
}
