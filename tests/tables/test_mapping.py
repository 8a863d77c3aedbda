"""The mapping as data, formulas, and what small tables say beside the usual columns."""

import contextlib
import datetime
import io
import json

import pytest

import runorder
from runorder.cli.reading import Reading
from tests.support.tables import outcomes

START = "2027-03-01 06:00"  # a Monday
ORDER = "Order,Duration\nA,600\n"
BY_PIECE = "Order,Product,Qty\nA,Oat,600\nB,Rye,300\n"


def hours_worked(machine, until):
    return [hour for hour in range(until) if not any(a <= 60 * hour < b for a, b in machine.downtime)]


def test_the_mapping_is_plain_data_that_can_be_edited_and_read_by(desk):
    orders = desk.file("orders.csv", "WO,Hours,Kit\nA,2,2027-03-04\n")
    mapping, (question,) = runorder.infer(orders, start=START)
    mapping = json.loads(json.dumps(mapping))
    assert ([one["field"] for one in mapping[0]["columns"]], question["samples"]) == (
        ["id", "duration", None],
        ["2027-03-04"],
    )
    assert "release=Kit" in desk.error(orders, start=START, mapping=mapping)
    mapping[0]["columns"][2]["field"] = "none"
    assert desk.values("release", orders, start=START, mapping=mapping) == [0]
    mapping[0]["columns"][2]["field"], mapping[0]["columns"][1]["unit"] = "release", "minutes"
    (job,) = desk.read(orders, start=START, mapping=mapping).jobs
    assert (job.release, job.duration) == (66 * 60, 2)
    assert "mapping[0].columns" in desk.error(orders, mapping=[{"columns": 5}])


def test_two_workbooks_with_one_sheet_name_have_their_own_roles(desk):
    first = desk.workbook({"Sheet1": [["Order", "Duration"], ["A", 600]]}, "orders.xlsx")
    rows = [["Date", "From", "To"], ["2027-03-01", "07:00", "09:00"]]
    options = {"start": START, "calendar": desk.workbook({"Sheet1": rows}, "hours.xlsx")}
    assert [min(one.machine.downtime) for one in outcomes(first, options)] == [(0, 60), (60, 180)]


def test_a_flag_may_name_its_table(desk):
    tables = {"products": "Product,Tempo\nOat,6\nRye,\n", "machines": "Line,Tempo\nL1,300\n"}
    columns = ["products: per_piece=Tempo", "machines: rate=Tempo"]
    assert desk.values("duration", BY_PIECE, column=columns, unit_of="machines: rate=h", **tables) == [3600, 60]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("ceil(Qty / Load) * Cycle time", [60, 90]),
        ("[cycle time] + Qty * 0.1", [80, 75]),
        ('Qty if Product == "oat" else max(Load, 1)', [600, 150]),
    ],
)
def test_a_formula_over_orders_and_products(desk, formula, expected):
    products = "Product,Load,Cycle time\nOat,250,20\nRye,150,45\n"
    assert desk.values("duration", BY_PIECE, products=products, column=f"duration={formula}") == expected


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("Qty / Lode", 'there is no column "Lode"'),
        ("Qty / (Qty - 600)", "row 2"),
        ("Qty ** Qty", "gives no number"),
        ("Qty * (", "is no formula"),
        ("Qty * Qty.real", "there is no column"),
    ],
)
def test_a_formula_with_a_flaw(desk, formula, message):
    assert message in desk.error(BY_PIECE, column=f"duration={formula}")


def test_whole_batches(desk):
    options = {"products": desk.file("p.csv", "Product,Cycle time (min),Batch size\nOat,20,250\nRye,45,150\n")}
    found = outcomes(desk.file("o.csv", BY_PIECE), options)
    assert [one.jobs[0].duration for one in found] == [60, 48, 12000]


def test_a_machines_products_hours_and_state(desk):
    machines = "Line,Units per hour,Products,Hours per day,Status\nL1,100,Oat,8,OK\nL2,300,,16,OK\nL3,900,,24,Down\n"
    problem = desk.read(BY_PIECE, machines=machines, start=START)
    assert [job.durations or job.machines for job in problem.jobs] == [{"L1": 360, "L2": 120}, ("L2",)]
    assert [len(hours_worked(one, 48)) for one in problem.machines.values()] == [16, 32]
    assert "A: 600 pieces at 300 an hour on L2 take 2 h" in desk.account


def test_a_grid_of_machines_and_products(desk):
    problem = desk.read(BY_PIECE, machines="Line,Units per hour,Oat,Rye\nL1,100,yes,no\nL2,100,no,yes\n")
    assert [job.machines for job in problem.jobs] == [("L1",), ("L2",)]


@pytest.mark.parametrize(
    ("calendar", "hours"),
    [
        ("Day,From,To,Break from,Break to\nMon,22:00,03:00,01:00,02:00", [16, 17, 18, 20]),
        ("Day,Hours of work\nMon,06:00-08:00; 09:00-10:00", [0, 1, 3]),
        ("Line,Mon,Tue,Wed\nL1,2,0,1", [0, 1, 48]),
        ("Days,From,To\nTue,600,800", [24, 25]),
        ("Week,Days,From,To\nodd,Mon,06:00,07:00\neven,Mon,08:00,09:00", [0, 170, 336]),
    ],
)
def test_working_hours_in_other_forms(desk, calendar, hours):
    problem = desk.read(ORDER, start=START, calendar=f"{calendar}\n")
    assert hours_worked(problem.machine, hours[-1] + 20) == hours


def test_a_stop_that_repeats(desk):
    table = "Kind,From,To,Repeat,Repeat until\nstop,2027-03-02 08:00,10:00,every 2 weeks,2027-03-20\n"
    assert desk.read(ORDER, start=START, calendar=table).machine.downtime == ((1560, 1680), (21720, 21840))
    problem = desk.read(ORDER, start=START, downtime="2027-03-02 08:00..10:00 every 2 weeks")
    assert problem.machine.downtime[:3] == ((1560, 1680), (21720, 21840), (41880, 42000))


def test_an_ordinary_export_gets_no_question_and_its_report_lists_what_is_unused(desk):
    orders = "Order,Customer,Qty,Hours,Due,Price,Weight (kg),Created\n"
    orders += "".join(f"{n},C{n % 3},{90 + n},{n},2027-03-04,{n}9.5,{n % 4 + 1},2027-02-1{n}\n" for n in range(1, 9))
    problem = desk.read(orders, start=START)
    runorder.write(runorder.solve(problem, time_limit=1), desk.folder / "plan.html", problem=problem)
    assert "Weight (kg)" in (desk.folder / "plan.html").read_text("utf-8").partition("What the plan does not use")[2]


def test_dates_are_in_the_computers_zone_unless_another_or_none_is_given(desk, monkeypatch):
    monkeypatch.setenv("TZ", "Europe/Berlin")
    orders, start = "Order,Duration,Due\nA,5,2027-03-28 12:00\n", "2027-03-27 12:00"
    assert desk.values("due", orders, start=start) == [23 * 60]
    runorder.write(problem := desk.read(orders, start=start, time_zone="none"), desk.folder / "p.xlsx")
    assert (problem.jobs[0].due, desk.read(desk.folder / "p.xlsx")) == (24 * 60, problem)


def test_a_cell_that_shows_no_hours_is_a_whole_day(desk):
    def stop(form):
        rows = [["Kind", "From", "To"], ["stop", datetime.datetime(2027, 3, 1, 20), (datetime.date(2027, 3, 2), form)]]
        book = desk.workbook({"Orders": [["Order", "Hours"], ["A", 1]], "Downtime": rows})
        return desk.read(book, start=START).machine.downtime

    assert (stop("dd/mm/yy hh:mm"), stop("dd/mm/yy")) == (((840, 1080),), ((840, 2520),))


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_is_asked_and_the_profile_serves_the_next_export(desk, monkeypatch):
    orders, screen = desk.file("orders.csv", "WO,Hours,Kit,Due\nA,2,2027-03-04,2027-03-05\n"), Terminal()
    monkeypatch.setattr("sys.stdin", Terminal(f"soon\n{START}\n9\n1\ny\n"))
    with contextlib.redirect_stderr(screen):
        assert Reading().load(orders).jobs[0].release == 66 * 60
    assert "1. the earliest start" in screen.getvalue()
    later = desk.file("later.csv", "Due,WO,Kit,Hours\n2027-03-05,B,2027-03-02,1\n")
    assert desk.values("release", later, start=START, profile=desk.folder / "orders.toml") == [18 * 60]


def test_a_formula_or_a_joined_id_leaves_its_columns_their_meanings(desk):
    orders = "Order,Product,Duration,Machine\n1,A,5,L1\n1,B,5,L2\n"
    problem = desk.read(orders, column=["id=Order+Machine", 'weight=2 if Product == "A" else 1'])
    assert [(job.family, job.machines, job.weight) for job in problem.jobs] == [("A", ("L1",), 2), ("B", ("L2",), 1)]
    numbered = "Order,Duration,Machine\nA,5,1\nB,5,2\n"
    assert desk.values("machines", numbered, column="weight=2 if Machine == 1 else 1") == [("1",), ("2",)]


LINES = "Order,Product,Duration,Machine\n1,A,5,L1\n2,B,5,L2\n3,B,5,\n"


@pytest.mark.parametrize(
    ("orders", "options", "words"),
    [
        ("Order,Duration,Customer date\nA,5,2027-03-04\n", {}, "due=Customer date"),
        ("Order,Product,Duration\n1,A,60\n2,B,50\n3,A,20\nRazem,,130\n", {}, "Order!=Razem"),
        ("Order,Duration,System status\nA,5,REL\nB,5,REL TECO\n", {}, "System status!=REL TECO"),
        ("Order,Duration,Status\nA,5,Open\nB,5,Closed\n", {"where": "Status!=Cancelled"}, "Status!=Closed"),
        ("Order,Line,Duration\nA,10,5\nB,20,5\n", {}, "the lines of an order"),
        (LINES + "4,A,5,L1 lub L2\n", {}, "L1 lub L2=L1, L2"),
        (LINES, {"machines": "Machine,Shifts per day\nL1,2\nL2,3\n"}, "Shifts per day"),
        (LINES, {"machines": "Machine,Gesperrt\nL1,\nL2,x\n"}, "out_of_service=Gesperrt"),
        (LINES, {"changeovers": "From,To,Cost\nA,B,100\nB,A,500\n"}, "cost=Cost"),
        (LINES, {"changeovers": "From,To,Time,Nix\nA,B,1,no\nB,A,5,yes\n"}, "forbidden=Nix"),
        (ORDER, {"calendar": "Day,From,To,Valid until\nMon-Fri,06:00,14:00,2027-12-31\n"}, "No rule is known"),
        (ORDER, {"calendar": "Nap,From,To\nHétfő,06:00,14:00\nKedd,06:00,14:00\n"}, "if these are weekdays"),
        (ORDER, {"calendar": "Date,Name\n2027-03-06,Extra Saturday shift\n"}, "shift=overtime"),
        (ORDER, {"calendar": "Day,From,To\nMon,8:00,5:00\n"}, "afternoon or the next morning"),
        (ORDER, {"calendar": "Day,From,To,From,To\nMon,06:00,12:00,13:00,17:00\n"}, "Rename or remove one"),
        ('Order,Duration,Zorb\nA,5,P1\nB,5,"P1, P2"\n', {}, "machine=Zorb"),
        ("Order,Duration,Zorb\nA,5,3/14\nB,5,3/15\n", {}, "release=Zorb"),
        ("Order,Zorb,Planned days\nA,240,0.5\nB,480,1\n", {}, "duration=Zorb"),
        ("Order,Duration,Zorb\nA,5,Nut\nB,5,Oat\n", {"forbid": "Nut=Oat"}, "family=Zorb"),
        ("Order,Product,Zorb\nA,X,120\n", {"products": "Product,Cycle time,Batch size\nX,20,60\n"}, "quantity=Zorb"),
        (ORDER, {"shift": "Mon-Fri 8:00-5:00"}, "afternoon or the next morning"),
    ],
)
def test_what_could_change_the_plan_is_not_passed_over(desk, orders, options, words):
    assert words in desk.error(orders, start=START, **options)
