"""Workbooks as planners lay them out: lists side by side, a sheet for each line, hidden sheets, two rows of headers."""

from datetime import datetime

import pytest
import xlsxwriter

import runorder
from tests.support.tables import outcomes

START = "2027-01-11 06:00"  # a Monday
ORDERS = [["Order", "Product", "Hours"], ["A", "red", 20], ["B", "blue", 3]]
ORDER = "Order,Hours\nA,20\n"
GRID = [["From \\ To", "red", "blue"], ["red", 0, 30], ["blue", 45, 0]]


def days_worked(problem):
    """Of the first two weeks, by 10:00."""
    return [11 + n for n in range(12) if not any(a <= 1440 * n + 240 < b for a, b in problem.machine.downtime)]


@pytest.mark.parametrize(
    "calendar",
    [
        "Days,From,To,,Holidays\nMon-Fri,06:00,14:00,,2027-01-12\n,,,,2027-01-20\n",
        "Days,From,To,Holidays\nMon-Wed,06:00,14:00,2027-01-12\nThu-Fri,06:00,12:00,2027-01-20\n",
        "Holidays,,Days,Hours\n2027-01-12,,Mon-Fri,8\n2027-01-20,,,\n",
        "Days,From,To,,Date,Holiday name\nMon-Fri,06:00,14:00,,2027-01-12,Fair\n,,,,2027-01-20,Holiday\n",
        "Day,From,To,,Zorb\nMon,6,14,,2027-01-12\nTue,6,14,,2027-01-20\nWed,6,14,,\nThu,6,14,,\nFri,6,14,,\n",
    ],
)
def test_holidays_beside_the_shifts(desk, calendar):
    options = {"start": START, "calendar": desk.file("calendar.csv", calendar)}
    found = outcomes(desk.file("orders.csv", ORDER), options)
    assert days_worked(found[0]) == [11, 13, 14, 15, 18, 19, 21, 22]


def test_dates_and_times_in_one_column_are_no_list_beside_the_shifts(desk):
    stops = "".join(f"stop,,2027-01-{day} 08:00,1{day % 2}:30\n" for day in (12, 13, 14))
    problem = desk.read(ORDER, start=START, calendar=f"Kind,Days,From,To\nshift,Mon-Fri,06:00,14:00\n{stops}")
    assert days_worked(problem)[:3] == [11, 15, 18]


def sheets_named(desk, *titles):
    return desk.workbook({title: [["Order", "Hours"], [f"J{n}", 1]] for n, title in enumerate(titles)})


def test_a_sheet_for_each_line(desk):
    found = outcomes(sheets_named(desk, "Line 1", "Line 2"), {})
    assert [(job.id, job.machines) for job in found[0].jobs] == [("J0", ("Line 1",)), ("J1", ("Line 2",))]
    assert [len(one.jobs) for one in found] == [2, 2, 2, 1, 2, 1]  # after a single sheet, the other is asked about


def test_a_sheet_for_each_week(desk):
    book = sheets_named(desk, "Week 2", "Week 3", "Week 4")
    assert runorder.infer(book).questions[0]["answers"][0]["label"] == "all of them"
    assert "nor do the other sheets of orders: --sheet" in desk.error(book, role="Week 3=orders")
    profile = desk.file("p.toml", 'role = ["Week 1=orders", "Week 2=more_orders", "Week 3=more_orders"]')
    assert sorted(desk.values("id", book, profile=profile)) == ["J0", "J1", "J2"]


def test_the_other_sheets_of_an_options_workbook_are_asked_about(desk):
    sheets = {"Shifts": [["Days", "From", "To"], ["Mon-Fri", "06:00", "14:00"]], "Orders": ORDERS}
    book = desk.workbook(sheets | {"Sheet2": [["Date", "Reason"], ["2027-01-12", "audit"]], "Changeovers": GRID})
    orders = desk.workbook({"Sheet1": ORDERS}, "orders.xlsx")
    problem = outcomes(orders, {"start": START, "calendar": book})[0]
    assert (days_worked(problem)[:2], bool(problem.changeovers)) == ([11, 13], True)
    assert desk.read(orders, start=START, calendar=book, changeovers=book, role="Sheet2=stops") == problem


def test_a_hidden_sheet_with_a_roles_name_is_asked_about(desk):
    sheets = {
        "Orders": ORDERS,
        "Changeovers": GRID,
        "Holidays": [["Date"], ["2027-01-12"]],
        "Lookup": [["Date"], ["2027-01-13"]],
    }
    book = desk.workbook(sheets, hidden=[*sheets][1:])
    used, *_, unused = outcomes(book, {"start": START})
    assert (days_worked(used)[:2], bool(used.changeovers), unused.machine.downtime) == ([11, 13], True, ())
    problem = desk.read(book, start=START, role=["Lookup=stops", "Holidays=none", "Changeovers=none"])
    assert days_worked(problem)[:3] == [11, 12, 14]
    assert 'sheet "Holidays"\n  The sheet is hidden.\n  Not used.' in desk.account


def test_a_unit_in_a_merged_header_is_for_the_columns_under_it(desk):
    with xlsxwriter.Workbook(desk.folder / "book.xlsx") as book:
        page = book.add_worksheet()
        page.merge_range(0, 1, 0, 2, "Time (h)")
        page.write_row(1, 0, ["Order", "Run time", "Release", "Setup", "Product"])
        page.write_row(2, 0, ["A", 2, 1, 30, "red"])
        page.write_row(3, 0, ["B", 2, 1, 30, "blue"])
    problem = desk.read(desk.folder / "book.xlsx")
    assert problem == desk.read("Order,Run time (h),Release (h),Setup,Product\nA,2,1,30,red\nB,2,1,30,blue\n")


@pytest.mark.parametrize(
    ("above", "duration"),
    [(",Time (h),,Sales", 120), ("All times in hours,,,", 120), ("Plan for the day,,,", 2), ("Shift:,Day shift,,", 2)],
)
def test_a_unit_above_the_header_of_a_text_file(desk, above, duration):
    assert desk.values("duration", f"{above}\nOrder,Setup,Run time,Price\nA,0,2,5\n") == [duration]


def test_midnight_in_a_cell_that_shows_hours_is_midnight(desk):
    def due(form):
        book = desk.workbook({"Orders": [["Order", "Hours", "Due"], ["A", 1, (datetime(2027, 1, 12), form)]]})
        return desk.values("due", book, start=START)

    assert (due("yyyy-mm-dd hh:mm"), due("yyyy-mm-dd")) == ([1080], [2520])


def test_a_stop_with_its_time_and_its_length(desk):
    rows = [["What", "When", "How long (h)"], ["Boiler", datetime(2027, 1, 11, 8), 4]]
    found = outcomes(desk.workbook({"Orders": ORDERS, "Sheet2": rows}), {"start": START})
    assert found[0].machine.downtime == ((120, 360),)


@pytest.mark.parametrize(
    "rows",
    [
        [["Exported by", "Jo"], ["Date", "2027-01-11"]],
        [["Report", "Open orders"], ["From", "2027-01-11"], ["To", "2027-01-31"], ["Time", "08:30"]],
        [["Exported on", "User"], ["2027-01-11", "Jo"]],
    ],
)
def test_a_sheet_about_the_export_gets_no_question(desk, rows):
    assert desk.read(desk.workbook({"Export": ORDERS, "Info": rows}), start=START).machine.downtime == ()


def test_the_account_names_no_column_that_is_not_there(desk):
    desk.read(ORDER, start=START, calendar="Date,Reason\n2027-01-12,audit\n")
    assert '""' not in desk.account


@pytest.mark.parametrize(
    ("rows", "weights"),
    [
        ("\nA,1,800 kg\nB,1,20 kg", [[1, 1]]),
        (",Unit\nA,1,8,kg\nB,1,2,kg", [[1, 1]]),
        ("\nA,1,812.5\nB,1,1290.4", [[1, 1]]),
        (",Qty\nA,1,50,100\nB,1,20,40\nC,1,15,30", [[1, 1, 1]]),
        ("\nA,1,800\nB,1,1200", [[1, 1], [800, 1200]]),
        ("\nA,1,3\nB,1,50", [[3, 50]]),
    ],
)
def test_a_bare_weight_may_be_kilograms(desk, rows, weights):
    found = outcomes(desk.file("orders.csv", f"Order,Hours,Weight{rows}\n"), {})
    assert [[job.weight for job in one.jobs] for one in found] == weights


def test_a_converted_workbook_keeps_its_large_weights(desk):
    problem = desk.read("Order,Hours,Penalty,Due\nA,1,812.5,2027-01-12\n", start=START)
    runorder.write(problem, desk.folder / "p.xlsx")
    assert desk.read(desk.folder / "p.xlsx") == problem
    assert "as due" in desk.account


def test_a_needed_column_cannot_be_waived_alone(desk):
    machines = desk.file("machines.csv", 'Line,Products\nL1,"Oat, Rye"\nL2,Rye\n')
    found = outcomes(desk.file("orders.csv", "Order,Hours,Line,Zorb\nA,1,,Oat\nB,1,L2,Rye\n"), {"machines": machines})
    assert [one.jobs[0].machines for one in found] == [("L1",), None]
