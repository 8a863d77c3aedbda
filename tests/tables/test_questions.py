"""Nothing that is left unread changes the meaning of what was read, and each answer leads to its result."""

import datetime
import pickle

import pytest

import runorder

START = "2027-03-01 06:00"  # a Monday
DAY = 1440


def question(desk, orders, **options):
    with pytest.raises(runorder.InputError) as caught:
        desk.read(orders, **options)
    (asked,) = pickle.loads(pickle.dumps(caught.value)).questions
    assert all(one["flags"] in str(caught.value) for one in asked["answers"])
    return asked


def answered(desk, orders, **options):
    """The problem that each answer leads to."""
    return [desk.read(orders, **options | one["options"]) for one in question(desk, orders, **options)["answers"]]


def durations(problem):
    return [job.duration for job in problem.jobs]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Run time,Unit\nA,2,h\nB,30,MIN", [120, 30]),
        ("Time unit,Run time\nA,hours,2\nB,days,1", [120, DAY]),
        ("Duration,Einh.\nA,2,Std\nB,3,Std", [120, 180]),
        ("Qty,Run time,UoM\nA,10,2,min/pc\nB,10,2,h\nC,10,20,pcs/h\nD,500,3,min per 100", [20, 120, 30, 15]),
        ("Qty,UoM,Run time\nA,10,m,2\nB,10,kg,3", [2, 3]),
        ("Duration,Size\nA,2,S\nB,3,M", [2, 3]),
        ("Duration,Lead time,Lead time unit\nA,2,3,days\nB,3,4,days", [2, 3]),
        ("Setup,Unit,Duration,Unit\nA,5,min,2,h\nB,5,min,3,h", [120, 180]),
        ("Qty,Processing time (s/pc)\nA,30,4", [2]),
        ("Qty,Hours per 1000\nA,500,4", [120]),
        ("Qty,Run time\n,pcs,min/pc\nA,30,4", [120]),
        ("Qty,Base quantity,Cycle time\nA,30,10,4", [12]),
        ("Qty,Fixed time,Cycle time\nA,30,15,2\nB,10,,2", [75, 20]),
        ("Qty (t),kg per hour\nA,2,500", [240]),
        ("Qty,UoM,kg per hour\nA,2,t,500\nB,250,kg,500", [240, 30]),
    ],
)
def test_units(desk, table, expected):
    assert desk.values("duration", f"Order,{table}\n") == expected


def test_units_in_other_tables(desk):
    pairs = "From,To,Time,Unit\nX,Y,2,h\nY,X,5,min\n"
    products = "Product,Rate,Rate unit\nX,2,pcs/min\nY,60,pcs/h\n"
    problem = desk.read("Order,Product,Qty\nA,X,10\nB,Y,10\n", changeovers=pairs, products=products)
    assert (durations(problem), problem.changeovers.matrix) == ([5, 10], {"X": {"Y": 120}, "Y": {"X": 5}})


def test_a_unit_that_is_missing_or_contradicts(desk):
    assert 'row 3, column "Unit": the unit of "Duration" is missing' in desk.error("Order,Duration,Unit\nA,2,h\nB,3,\n")
    assert "disagrees with the header" in desk.error("Order,Duration (min),Unit\nA,2,h\n")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Duration,Lead time,Unit\nA,2,3,h", [[120], [2]]),
        ("Amount,Weight (kg),Units per hour\nA,900,100,100", [[60], [540]]),
        ("Qty,Net kg,kg per hour\nA,10,100,100", [[60], [6]]),
        ("Qty,Base qty,Duration\nA,30,10,4", [[12], [4]]),
        ("Qty,Units per hour,Planned OEE\nA,30,60,50%", [[60], [30]]),
        ("Qty,Cycle time,Fixed part\nA,30,2,5", [[65], [60], [60]]),
        ("Run time,Duration\nA,1,2", [[1], [2]]),
        ("Qty,Fixed time,Run time\nA,30,5,2", [[65], [2]]),
    ],
)
def test_two_sources(desk, table, expected):
    assert list(map(durations, answered(desk, f"Order,{table}\n"))) == expected


def test_every_lot_takes_the_fixed_time(desk):
    orders = "Order,Qty,Fixed time,Cycle time\nA,100,20,1\n"
    assert desk.values("duration", orders, lot_size="50 units") == [70, 70]
    assert desk.values("duration", orders, lot_size="45 min") == [45] * 4


@pytest.mark.parametrize(
    "column", ["Planned machine\nA,5,K1\nB,6,K2", "Where\nA,5,Line 1\nB,6,Line 2", "Work ctr\nA,5,10\nB,6,20"]
)
def test_a_column_that_looks_like_machines(desk, column):
    yes, no = answered(desk, f"Order,Duration,{column}\n")
    assert (len(yes.machines), no.machines) == (2, None)


@pytest.mark.parametrize(
    "column", ["Order line\nA,5,1\nB,6,2", "Product line\nA,5,Home\nB,6,Pro", "Planned machine\nA,5,K\nB,6,K"]
)
def test_a_column_that_does_not(desk, column):
    assert desk.read(f"Order,Duration,{column}\n").machines is None


def test_machines_in_other_tables(desk):
    orders = "Order,Product,Duration,Line\nA,X,5,K1\nB,Y,6,K2\n"
    yes, no = answered(desk, orders, start=START, calendar="Kind,From,To,Unit\nstop,2027-03-01 07:00,08:00,K2\n")
    assert [[len(one.downtime) for one in problem.machines.values()] for problem in (yes, no)] == [[0, 1], [1, 1]]


def test_rows_that_disagree(desk):
    products = "Product,Takt\nX,1\nX,2\n"
    assert "has another value in row 2" in desk.error(
        "Order,Product,Qty\nA,X,5\n", products=products, column="per_piece=Takt"
    )
    book = desk.workbook(
        {"Orders": [["Order", "Duration"], ["A", 1]], "Settings": [["unit", "hours"], ["unit", "days"]]}
    )
    assert 'row 1 gives "unit" another value' in desk.error(book)


def first_gap(problem):
    return min(problem.machine.downtime)


ORDER = "Order,Duration\nA,600\n"


@pytest.mark.parametrize(
    ("calendar", "gap"),
    [
        ("Date,Shift,From,To\n2027-03-01,Early,06:00,14:00\n2027-03-02,Early,06:00,14:00", (480, DAY)),
        ("Day of work,Opens,Closes\n2027-03-01,06:00,14:00\n2027-03-02,06:00,14:00", (480, DAY)),
        ("Date,From,To,Reason\n2027-03-01,08:00,09:00,Audit", (120, 180)),
        ("Date,Downtime start,Downtime end\n2027-03-01,08:00,09:00", (120, 180)),
        ("Kind,Date,From,Hours\nstop,2027-03-01,08:00,1.5", (120, 210)),
        ("Date,Available hours\n2027-03-01,8\n2027-03-02,0\n2027-03-03,8", (480, 2 * DAY)),
        ("Date,Working day\n2027-03-01,yes\n2027-03-02,no", (1080, 1080 + DAY)),
        ("Date,Is holiday\n2027-03-01,0\n2027-03-02,1", (1080, 1080 + DAY)),
        ("From,To\n2027-03-01 08:00,2027-03-01 09:00", (120, 180)),
        ("Date,Name\n2027-03-02,Founders' day", (1080, 1080 + DAY)),
    ],
)
def test_a_calendar_that_says_what_it_is(desk, calendar, gap):
    problem = desk.read(ORDER, start=START, calendar=f"{calendar}\n")
    assert (first_gap(problem)[0], max(b for a, b in problem.machine.downtime if a < gap[1])) == gap


@pytest.mark.parametrize(
    "calendar",
    [
        "Date,From,To\n2027-03-01,07:00,15:00\n2027-03-02,07:00,15:00\n",
        "From,To\n" + "".join(f"2027-03-0{n} 07:00,2027-03-0{n} 15:00\n" for n in (1, 2, 3)),
    ],
)
def test_a_calendar_that_does_not(desk, calendar):
    assert list(map(first_gap, answered(desk, ORDER, start=START, calendar=calendar))) == [(0, 60), (60, 540)]


def test_work_beyond_the_dated_shifts(desk):
    problem = desk.read(ORDER, start=START, shift="2027-03-01..2027-03-02 06:00-10:00")
    assert runorder.solve(problem).metrics["makespan"] == 7 * DAY + 120
    assert "Warning: --shift: the work doesn't fit into these dates" in desk.account


def test_a_dated_shift_opens_a_saved_problem(desk, tmp_path):
    runorder.write(desk.read(ORDER, start=START, shift="Mon 06:00-14:00"), tmp_path / "saved.json")
    problem = desk.read(tmp_path / "saved.json", shift="2027-03-02 06:00-08:00")
    assert problem.machine.downtime[:2] == ((480, DAY), (DAY + 120, 7 * DAY))


def test_a_pair_list_by_its_shape(desk):
    orders, pairs = "Order,Family,Duration\nA,X,5\nB,Y,5\n", "Eins,Zwei,Wert\nX,X,0\nX,Y,10\nY,X,20\n"
    assert [one.changeovers.matrix["X"]["Y"] for one in answered(desk, orders, changeovers=pairs)] == [10, 20]
    assert "has no headers" in desk.error(orders, changeovers="X,Y,10\nY,X,20\nX,Z,5\nZ,X,5\n")


def test_a_grid_that_fits_jobs_and_families(desk):
    orders, grid = "Job,Recipe,Duration\n1,2,5\n2,1,5\n3,1,5\n", ",1,2,3\n1,0,7,8\n2,9,0,4\n3,5,6,0\n"
    families = [[job.family for job in one.jobs] for one in answered(desk, orders, changeovers=grid)]
    assert families == [["1", "2", "3"], ["2", "1", "1"]]


def test_any_sheet_in_any_role(desk):
    sheets = {name: [["Order", "Duration"], [name, 5]] for name in ("Old", "New", "Rush")}
    book = desk.workbook(sheets | {"Holidays": [["Date"], ["2027-03-02"]]})
    problem = desk.read(book, role={"Old": "none", "New": "orders", "Rush": "more orders", "Holidays": "none"})
    assert ([job.id for job in problem.jobs], problem.machine.downtime) == (["New", "Rush"], ())
    assert 'there is no sheet "Nwe". Did you mean "New"?' in desk.error(book, role="Nwe=products", sheet="New")


def test_a_row_that_merely_lacks_its_id(desk):
    assert "the order has no id" in desk.error("Order,Product,Duration\nA,X,5\n,Y,6\n")


def week(lengths, quantity=""):
    return f"Order,Duration,Due{quantity and ',Qty'}\n" + "".join(
        f"J{n},{length},2027-03-05{quantity and f',{quantity}'}\n" for n, length in enumerate(lengths)
    )


def test_an_absurd_load(desk):
    hours, minutes = answered(desk, week([8, 12.5, 20, 31]), start=START)
    assert (durations(hours)[0], durations(minutes)[0]) == (480, 8)
    assert [durations(one)[0] for one in answered(desk, week([1, 2, 1, 2], "800"), start=START)] == [800, 1]
    assert [durations(one)[0] for one in answered(desk, week([36000] * 4), start=START)] == [600, 36000]
    assert durations(desk.read(week([30, 45, 60]), start=START)) == [30, 45, 60]
    assert "so they may be hours" in desk.account


def test_jobs_of_no_length_and_no_hours(desk):
    desk.read("Order,Duration\nA,0\nB,5\n")
    assert "1 job would take NO TIME: A" in desk.account
    calendar = "From,To\n2027-03-01,2027-03-05\n"
    shifts, stops = answered(desk, week([600]), start=START, calendar=calendar)
    assert (shifts.machine.downtime, first_gap(stops)) == ((), (0, 5 * DAY - 360))


def test_a_date_of_zero_is_a_blank(desk):
    rows = [["Order", "Duration", "Due"], ["A", 5, (0, "dd/mm/yyyy")], ["B", 5, datetime.datetime(2027, 3, 1, 7)]]
    assert desk.values("due", desk.workbook({"Orders": rows}), start=START) == [None, 60]
    assert desk.values("due", "Order,Duration,Due\nA,5,00/01/1900\nB,5,00.00.0000\n", start=START) == [None, None]


def test_unicode_text_needs_no_format(desk):
    assert desk.values("id", desk.file("orders.txt", "Order\tDuration\nÄ\t5\n", "utf-16")) == ["Ä"]
    assert "Give --format" in desk.error(desk.file("wt40.txt", "26 24 79\n46 32 35\n"))
