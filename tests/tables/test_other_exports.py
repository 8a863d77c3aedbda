"""Exports with further columns, other words and other layouts than the usual ones."""

import pytest
import xlsxwriter

import runorder

START = "2027-03-01 06:00"  # a Monday
ORDER = "Order,Duration\nA,600\n"
FAMILIES = "Order,Family,Duration\nA,X,60\nB,Y,60\n"
PRODUCTS = "Order,Product,Qty\nA,X,100\nB,Y,100\n"


def first_answer(desk, orders, **options):
    with pytest.raises(runorder.InputError) as caught:
        desk.read(orders, **options)
    return desk.read(orders, **options | caught.value.questions[0]["answers"][0]["options"])


def hours_off(machine, until=72):
    """The whole hours after the start in which a machine stands still."""
    return [hour for hour in range(until) if any(a <= 60 * hour < b for a, b in machine.downtime)]


def outside(*periods):
    return [hour for hour in range(72) if not any(a <= hour < b for a, b in periods)]


@pytest.mark.parametrize(
    "calendar",
    [
        "From,To,Work order\n2027-03-02 08:00,2027-03-02 10:00,PM-1",
        "From,To,Production impact\n2027-03-02 08:00,2027-03-02 10:00,High",
        "From,To,Shift\n2027-03-02 08:00,2027-03-02 10:00,Early",
        "Date,From,Lost production (h)\n2027-03-02,08:00,2",
        "Start,Duration (h),Reason\n2027-03-02 08:00,2,Repair",
        "From,To,Active\n2027-03-02 08:00,2027-03-02 10:00,yes\n2027-03-03 08:00,2027-03-03 10:00,no",
    ],
)
def test_stops_with_words_of_work(desk, calendar):
    assert hours_off(desk.read(ORDER, start=START, calendar=f"{calendar}\n").machine) == [26, 27]


@pytest.mark.parametrize(
    "calendar",
    [
        "Date,Shift start,Shift stop,Maintenance note\n2027-03-01,06:00,14:00,\n2027-03-03,06:00,14:00,oil",
        "Day,Shift start,Shift end\n2027-03-01,06:00,14:00\n2027-03-03,06:00,14:00",
        "Date,Open,Close\n2027-03-01,06:00,14:00\n2027-03-02,closed,closed\n2027-03-03,06:00,14:00",
        "Date,Shift start,Shift end,Status\n2027-03-01,06:00,14:00,Open\n2027-03-01,14:00,22:00,Closed\n"
        "2027-03-03,06:00,14:00,Open",
        "Day,From,To,Active\nMon,06:00,14:00,yes\nTue,06:00,14:00,no\nWed,06:00,14:00,yes",
    ],
)
def test_shifts_with_words_of_stops(desk, calendar):
    assert hours_off(desk.read(ORDER, start=START, calendar=f"{calendar}\n").machine) == outside((0, 8), (48, 56))


def test_overtime_among_stops(desk):
    calendar = "Date,From,To,Reason\n2027-03-02,06:00,14:00,Overtime\n2027-03-01,06:00,08:00,Repair\n"
    problem = desk.read(ORDER, start=START, calendar=calendar, shift="Mon 06:00-14:00")
    assert hours_off(problem.machine) == outside((2, 8), (24, 32))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Qty,Run time,Time basis\nA,100,2,per piece\nB,50,30,per lot", [200, 30]),
        ("Qty,UoM,Rate (kg/h)\nA,2,TO,500\nB,100,KG,500", [240, 12]),
        ("Qty,Rate (1000 pcs/h)\nA,2000,5", [24]),
    ],
)
def test_units(desk, table, expected):
    assert desk.values("duration", f"Order,{table}\n") == expected


def test_a_rate_counts_its_products_unit(desk):
    products = "Product,Rate per hour,UoM\nX,500,kg\n"
    assert desk.values("duration", "Order,Product,Qty,UoM\nA,X,2,t\n", products=products) == [240]


def test_unknown_units_are_not_ignored(desk):
    assert '"timmar" is no unit' in desk.error("Order,Duration,Time unit\nA,2,timmar\n")
    assert "in pallets, but" in desk.error("Order,Qty,UoM,Rate (pcs/h)\nA,2,pallets,500\nB,100,pcs,500\n")


@pytest.mark.parametrize(
    ("orders", "options", "expected"),
    [
        ("Order,Qty,Run time,Per\nA,1000,2,100", {}, 20),
        ("Order,Qty,Run time,Per qty\nA,1000,2,100", {}, 20),
        ("Order,Qty,Cycle time (s),Cavities\nA,2000,30,4", {}, 250),
        ("Order,Product,Qty\nA,X,100", {"products": "Product,Duration,Batch size\nX,60,50\n"}, 120),
    ],
)
def test_a_time_for_so_many_pieces(desk, orders, options, expected):
    assert first_answer(desk, f"{orders}\n", **options).jobs[0].duration == expected


def test_lots_and_cleanings_count_in_their_own_measure(desk):
    orders = "Order,Qty (t),kg/h\nA,2,1000\n"
    assert desk.values("duration", orders, lot_size="500 kg") == [30] * 4
    assert desk.values("dirt", orders, clean_after="5000 kg", cleaning_time="1h") == [2000]
    assert "it counts pcs, but some orders count t" in desk.error(orders, lot_size="500 pcs")


@pytest.mark.parametrize("header", ["Maschinennr", "ARBPL", "Fertigungslinie", "Packing line", "Cell", "Stroj"])
def test_machines_by_other_names(desk, header):
    assert list(first_answer(desk, f"Order,Duration,{header}\nA,60,1\nB,30,2\n").machines) == ["1", "2"]


@pytest.mark.parametrize("header", ["Machine operator", "Oven program", "Shipping line", "Line description"])
def test_no_machines(desk, header):
    assert not desk.read(f"Order,Duration,{header}\nA,60,Ann\nB,30,Bob\n").machines


def test_rows_for_several_machines_or_all(desk):
    products = 'Product,Line,Rate (pcs/h)\nX,"L1, L2",100\nY,L3,50\n'
    calendar = "Line,From,To\nAll,2027-03-01 07:00,2027-03-01 08:00\nL1/L2,2027-03-01 09:00,2027-03-01 10:00\n"
    problem = desk.read(PRODUCTS, start=START, products=products, calendar=calendar)
    assert {name: hours_off(one) for name, one in problem.machines.items()} == {"L1": [1, 3], "L2": [1, 3], "L3": [1]}
    assert [list(job.machines) for job in problem.jobs] == [["L1", "L2"], ["L3"]]
    assert list(desk.read("Order,Duration,Machine\nA,5,M1\nB,5,M2\nC,5,Any\n").machines) == ["M1", "M2"]


def test_a_column_for_each_machine_that_nothing_else_names(desk):
    products = "Product,Line 1 rate (pcs/h),Line 2 rate (pcs/h)\nX,100,50\nY,,200\n"
    assert first_answer(desk, PRODUCTS, products=products).jobs[0].durations == {"Line 1": 60, "Line 2": 120}


def test_the_unit_of_a_machines_speed(desk):
    problem = desk.read(PRODUCTS, machines="Machine,Speed,Unit\nL1,100,pcs/h\nL2,2,pcs/min\n")
    assert problem.jobs[0].durations == {"L1": 60, "L2": 50}


def test_grids_with_a_unit_or_a_machine_column(desk):
    assert desk.read(FAMILIES, changeovers="From,X,Y,Unit\nX,0,2,h\nY,3,0,h\n").changeovers.matrix["X"]["Y"] == 120
    problem = desk.read(FAMILIES, changeovers="Line,From,X,Y\nL1,X,0,2\nL1,Y,3,0\nL2,X,0,4\nL2,Y,5,0\n")
    assert [one.changeovers.matrix["X"]["Y"] for one in problem.machines.values()] == [2, 4]


@pytest.mark.parametrize("rest", [",,100", ",,100\nC,Bo,10\nD,Bo,20\n,,30"])
def test_a_total_without_a_label_is_no_job(desk, rest):
    assert "has no id" in desk.error(f"Order,Customer,Duration\nA,Acme,60\nB,Acme,40\n{rest}\n")


def test_a_continuation_row_without_a_date_takes_its_orders(desk):
    orders = "Order,Customer,Due,Duration\nA,Acme,2027-03-01 16:00,60\n,,2027-03-01 18:00,35\n,,,30\n"
    assert desk.values("due", orders, start=START) == [600, 720, 600]


@pytest.mark.parametrize(
    "table",
    [
        "Qty,Duration,Price,Per\nA,5,60,12,100\nB,3,30,45,1000",
        "Duration,Time basis\nA,60,Estimate\nB,30,Standard",
        "Duration,Description\nA,60,Mixer 1\nB,30,Mixer 2",
    ],
)
def test_columns_that_change_nothing(desk, table):
    assert desk.values("duration", f"Order,{table}\n") == [60, 30]


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for title, text in sheets.items():
            sheet = book.add_worksheet(title)
            for number, line in enumerate(text.splitlines()):
                sheet.write_row(number, 0, line.split(","))
    return path


@pytest.mark.parametrize(
    "sheets", [{"Machines": "Machine,Capacity\n1,500\n2,300"}, {"Lines": "Order,Line,Text\nA,1,Bolt\nB,1,Nut"}]
)
def test_sheets_that_change_nothing(tmp_path, sheets):
    problem = runorder.read(workbook(tmp_path / "book.xlsx", Orders="Order,Duration,Line\nA,60,1\nB,30,1", **sheets))
    assert [job.duration for job in problem.jobs] == [60, 30]


def test_an_unused_calendar_is_a_question(tmp_path):
    stops = "From,To,Task\n2027-03-02 08:00,2027-03-02 10:00,Oil"
    book = workbook(tmp_path / "book.xlsx", Orders=ORDER, Maintenance=stops)
    with pytest.raises(runorder.InputError, match="--role Maintenance=stops"):
        runorder.read(book, start=START)
    assert hours_off(runorder.read(book, start=START, role="Maintenance=stops").machine) == [26, 27]
