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


def _sheets(sheets):
    return _workbook({title: {f"A{n}": row for n, row in enumerate(rows, 1)} for title, rows in sheets.items()})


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
    return _sheets(sheets)


def _own_rows(machines, families):
    shared = ([f"J{number}", "(any)", 7] for number in range(families))
    return [["From", "To", "Time", "Machine"], *shared, *(["J0", "J1", 9, f"M{number}"] for number in range(machines))]


def _own_corners(machines, families):
    """A grid of families that no order has, and one entry for each machine."""
    names = [f"F{number}" for number in range(families)]
    grid = [["From \\ To", *names], *([name, *[5] * families] for name in names)]
    return {"Changeovers": grid, "More changeovers": _own_rows(machines, 0)}


def _resources(count, /, **fields):
    return {f"R{number}": {"kind": "crew", **fields} for number in range(count)}


def _needs(count):
    return dict.fromkeys(_resources(count), 1)


def _shop(orders=1, steps=2, machines=2, hours=1, cells=None, lot_size="", **sheets):
    """A workbook whose orders all take one route. `cells` has further columns of its first step."""
    cells, route = cells or {}, [["P", 10 * (n + 1), f"M{n % machines}", hours] for n in range(steps)]
    route[0] += cells.values()
    sheets |= {
        "Orders": [["Order", "Product"], *([f"J{number}", "P"] for number in range(orders))],
        "Routing": [["Product", "Step", "Machine", "Hours", *cells], *route],
        "Machines": [["Machine", "Work centre"], *([f"M{number}", "Hall"] for number in range(machines))],
        "Settings": [["start", "2027-01-13"], ["lot size", lot_size]],
    }
    return _sheets(sheets)


def _staff(count, kind="crew", amount=1, needed_by="", hours=""):
    rows = ([f"R{number}", kind, amount, needed_by, hours] for number in range(count))
    return [["Resource", "Kind", "Count", "Needed by", "Hours"], *rows]


def _crews(count, **more):
    """Each has shifts, and an order of its own."""
    headers, *rows = _staff(count, hours="Mon-Fri 06:00-14:00")
    return _shop(count, Resources=[headers, *([*row[:3], f"J{n}", row[4]] for n, row in enumerate(rows))], **more)


def _moulds(count):
    return "Order,Duration,Machine,Mould\n" + _rows(count, lambda n: f"J{n},1,M{n % 2},T{n}")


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
    "resources.json": (lambda: _json(resources=_resources(5001)), "5,001 resources; the most is 5,000"),
    "needs.json": (lambda: _json(jobs=[_JOB | {"needs": _needs(21)}], resources=_resources(21)), "21 resources"),
    "machine-needs.json": (
        lambda: _json(machines={"M": {"needs": _needs(21)}}, resources=_resources(21)),
        "21 resources",
    ),
    "count.json": (lambda: _json(resources=_resources(1, count=1_000_001)), "Counts go up to 1,000,000"),
    "amount.json": (
        lambda: _json(jobs=[_JOB | {"needs": {"R0": 1_000_001}}], resources=_resources(1)),
        "Counts go up to 1,000,000",
    ),
    "absences.json": (lambda: _json(resources=_resources(1, downtime=[[1, 2]] * 200_001)), "200,001 periods"),
    "wait.json": (lambda: _json(jobs=[_JOB | {"wait": 10**18 + 1}]), "Numbers go up to 1e18"),
    "order.json": (lambda: _json(jobs=[_JOB | {"order": "A" * 32_001}]), "over 32,000 characters"),
    "resources.xlsx": (lambda: _shop(Resources=_staff(5001, "mould")), "5,001 resources or more"),
    "moulds.csv": (lambda: _moulds(5001), "5,001 resources or more"),
    "needs.xlsx": (
        lambda: _shop(cells={"Needs": ", ".join(_needs(21))}, Resources=_staff(21)),
        "21 resources",
    ),
    "machine-needs.xlsx": (lambda: _shop(Resources=_staff(21, needed_by="M1")), "21 resources"),
    "count.xlsx": (lambda: _shop(Resources=_staff(1, amount=1_000_001)), "Counts go up to 1,000,000"),
    "amount.xlsx": (
        lambda: _shop(cells={"Needs": "1000001 x R0"}, Resources=_staff(1)),
        "Counts go up to 1,000,000",
    ),
    "wait.xlsx": (lambda: _shop(cells={"Wait time (h)": 10**17}), "1e18"),
    "long-wait.xlsx": (
        lambda: _shop(cells={"Wait time (h)": 10**6}, Resources=_staff(1, hours="Mon-Fri 06:00-14:00")),
        "over 50 years",
    ),
    "lots-of-steps.xlsx": (lambda: _shop(steps=200, hours=1000, lot_size="1h"), "200,000 lots"),
    "crew-shifts.xlsx": (
        lambda: _crews(200, cells={"Wait time (h)": 300_000}),
        "for each of 200 resources; the most is 5,000",
    ),
    "crew-stops.xlsx": (
        lambda: _crews(
            1000, Calendar=[[*_CALENDAR, "Machine"], *(["stop", 2 * n, 2 * n + 1, "R0"] for n in range(1001))]
        ),
        "for each of 1,000 resources; the most is 1,000",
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
    "unknown-resources.json": (
        lambda: _json(jobs=_jobs(100_000, lambda n: {"needs": {f"K{n}": 1}}), resources=_resources(5000)),
        "There are more faults",
    ),
    "steps.xlsx": (lambda: _shop(1001, 100), "100,100 jobs"),
    "million-steps.xlsx": (lambda: _shop(10_000, 1000), "steps or more; the most is 500,000"),
    "steps-on-machines.xlsx": (lambda: _shop(41, 500, 500), "10,250,000 pairs of a job"),
    "many-resources.xlsx": (lambda: _shop(Resources=_staff(100_000)), "5,001 resources or more"),
    "many-moulds.csv": (lambda: _moulds(100_000), "5,001 resources or more"),
    "needed-by-all.xlsx": (lambda: _shop(10_000, Resources=_staff(5000, needed_by="P")), "21 resources or more"),
    "crews-everywhere.xlsx": (lambda: _shop(10, 500, 500, Resources=_staff(5000)), "21 resources or more"),
    "unknown-needs.xlsx": (
        lambda: _shop(cells={"Needs": ",".join(f"K{n}" for n in range(4000))}, Resources=_staff(900, "mould")),
        "4,000 resources or more",
    ),
}
FILES = SMALL | LARGE


def write(name, folder):
    """The path of the file, and the words of its refusal."""
    make, words = FILES[name]
    (folder / name).write_bytes(content if isinstance(content := make(), bytes) else content.encode())
    return folder / name, words
