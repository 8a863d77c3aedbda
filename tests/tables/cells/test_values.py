"""Numbers, lengths and dates."""

import pytest

from tests.support.tables import START


def column(header, cells, rest="Duration"):
    return f"Order;{header};{rest}\n" + "".join(f"J{n};{cell};5\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("header", "cells", "minutes"),
    [
        (
            "Duration",
            ["1:30", "90 min", "1,5 h", "1h30", "1 h 30 m", "01:30:00", "PT1H30M", "9e1", "\uff15400 s"],
            [90] * 9,
        ),
        ("Run time [hrs]", ["0.3333333", "0.6666666", "1.167", "0.33", "0.125"], [20, 40, 70, 19.8, 7.5]),
        ("duration_sec", ["90"], [1.5]),
        ("Hours", ["2"], [120]),
        ("Duration", ["1.200", "2,5"], [1200, 2.5]),
        ("Duration", ["1.200", "2.5"], [1.2, 2.5]),
        ("Duration", ["1 200", "1'200.5", "1,200.5", "1.200,5", "1,20,000"], [1200, *[1200.5] * 3, 120000]),
    ],
)
def test_lengths(desk, header, cells, minutes):
    assert desk.values("duration", column(header, cells, "Note")) == minutes


def test_the_plans_unit_and_a_columns_unit(desk):
    text = column("Duration", ["2", "30 min"], "Note")
    assert desk.values("duration", text, unit="hours") == [2, 0.5]
    assert desk.values("duration", text, unit_of={"duration": "h"}) == [120, 30]


def test_a_number_that_could_have_decimals_or_thousands(desk):
    text = column("Duration", ["1,200"], "Note")
    assert 'row 2, column "Duration": "1,200" could have decimals or thousands. How are numbers written?' in desk.error(
        text
    )
    assert desk.values("duration", text, decimal="comma") == [1.2]


@pytest.mark.parametrize(
    "cell",
    [
        "2027-01-14T15:30:00",
        "2027/01/14 15:30",
        "14.01.27 15:30",
        "14/01/2027 15h30",
        "1/14/2027 3:30 PM",
        "Thu, 14 Jan 2027 15:30",
        "January 14th, 2027 3:30pm",
        "14-Jan-27 15:30",
        "14. Januar 2027 15:30 Uhr",
        "2027年1月14日 15:30",
        "46401.645833",
    ],
)
def test_date_spellings(desk, cell):
    assert desk.values("due", column("Due", [cell]), start=START) == [2010]


def test_a_date_without_a_time(desk):
    text = "Order,Duration,Release,Due\nA,5,2027-01-14,20270114\n"
    job = desk.read(text, start=START).jobs[0]
    assert (job.release, job.due) == (1080, 2520)
    assert desk.values("due", text, start=START, due_time="16:00") == [2040]
    assert desk.values("due", column("Due", ["2027-01-14 00:00:00"]), start=START) == [2520]
    assert desk.values("due", column("Due", ["2027-01-14 00:00", "2027-01-13 07:00"]), start=START) == [1080, 60]


def test_a_date_and_its_time_in_two_columns(desk):
    assert desk.values("due", "Order,Duration,Due time,Due date\nA,5,07:00,2027-01-13\n", start=START) == [60]


def test_day_or_month_first(desk):
    text = column("Due", ["03/04/2027 06:00"])
    message = desk.error(text, start="2027-03-01 06:00")
    assert 'row 2, column "Due": "03/04/2027 06:00" could be more than one date' in message
    assert desk.values("due", text, start="2027-03-01 06:00", date_order="mdy") == [3 * 1440]
    clue = "Order,Duration,Due,Entered\nA,5,03/04/2027 06:00,02/25/2027\n"
    assert desk.values("due", clue, start="2027-03-01 06:00") == [3 * 1440]
    assert "in another order" in desk.error(column("Due", ["13/01/2027", "01/14/2027"]), start=START)


@pytest.mark.parametrize("cell", ["2027-01-14", "46401"])
def test_dates_need_a_start(desk, cell):
    assert "the plan has no start. Give --start" in desk.error(column("Due", [cell]))


def test_time_zones(desk):
    text = column("Due", ["2027-03-28 12:00", "2027-03-28T10:00:00Z"])
    assert desk.values("due", text, start="2027-03-27 12:00", time_zone="Europe/Berlin") == [23 * 60] * 2
    assert "Give --time-zone" in desk.error(text, start="2027-03-27 12:00", time_zone="none")


def test_all_errors_are_listed_at_once(desk):
    text = "Order,Duration,Due,Weight\nA,soon,31/02/2027,1\nB,-5,2027-01-14,heavy\nC,,2027-01-14,nan\n"
    lines = desk.error(text, start=START, changeovers="From,To,Time\nA,B,soon\n", default_changeover=1).splitlines()
    assert sorted(line.split(": ")[1] for line in lines) == [
        'row 2, column "Due"',
        'row 2, column "Duration"',
        'row 2, column "Time"',
        'row 3, column "Duration"',
        'row 3, column "Weight"',
        'row 4, column "Duration"',
        'row 4, column "Weight"',
    ]
