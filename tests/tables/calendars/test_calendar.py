import random

import pytest

import runorder
from runorder.timing.calendar import Calendar
from tests.support.tables import START

ORDER = "Order,Duration\nA,60\n"


def closed(problem, count):
    """In hours since the start."""
    calendar = Calendar(problem.machine.downtime)
    return [(a / 6e7, b / 6e7) for a, b in zip(calendar.closes, calendar.opens, strict=True)][:count]


def test_shifts_breaks_holidays_and_stops_as_a_table_or_as_options(desk):
    table = """
        Kind,Days,From,To
        shift,Mon-Fri,06:00,14:00
        shift,Mon - Fri,14:00,22:00
        break,,12:00,12:30
        holiday,,2027-01-14,
        stop,,2027-01-15 08:00,09:00
    """
    expected = [(6, 6.5), (16, 48), (50, 51), (54, 54.5), (64, 120)]
    assert closed(desk.read(ORDER, start=START, calendar=table), 5) == expected
    options = {"shift": "weekdays 6-22", "pause": "12:00-12:30", "holiday": "2027-01-14"}
    assert (
        closed(desk.read(ORDER, start=START, downtime="2027-01-15 08:00..2027-01-15 09:00", **options), 5) == expected
    )
    assert "77.5 hours a week" in desk.account


def test_a_night_shift_is_an_hour_shorter_when_the_clocks_go_forward(desk):
    problem = desk.read(ORDER, start="2027-03-27 12:00", time_zone="Europe/Berlin", shift="22:00-06:00")
    assert closed(problem, 3) == [(0, 10), (17, 33), (41, 57)]


def test_the_calendar_outlasts_any_order(desk):
    rng = random.Random(1)
    rows = "".join(f"J{n},{rng.choice('ABC')},{rng.randint(100, 470)},{rng.choice(['yes', 'no'])}\n" for n in range(60))
    options = {"shift": ["Mon 06:00-14:00", "Tue-Fri 06:00-08:00"], "default_changeover": 90}
    problem = desk.read(f"Order,Family,Duration,Unbroken\n{rows}", start=START, **options)
    for _ in range(5):
        order = rng.sample([job.id for job in problem.jobs], 60)
        assert runorder.check(problem, order).metrics["makespan"] < problem.machine.downtime[-1][0]


def test_a_calendar_that_cannot_work(desk):
    assert "never runs" in desk.error(ORDER, start=START, shift="06:00-07:00", pause="05:00-08:00")
    assert "Give --start" in desk.error(ORDER, shift="06:00-14:00")
    assert "are not weekdays" in desk.error(ORDER, start=START, shift="Payday 06:00-14:00")
    table = "Kind,Days,From,To\nshift,Payday,06:00,14:00\n"
    assert 'row 2, column "Days": "Payday"' in desk.error(ORDER, start=START, calendar=table)
    assert "no stretch of work" in desk.error(ORDER, start=START, shift="06:00-06:30", constant="unbroken=yes")


def test_options_apply_to_a_problem_file_too(desk):
    problem = runorder.Problem(jobs=[{"id": "A", "duration": 600, "due": 46400}])
    runorder.write(problem, desk.folder / "p.json")
    changed = desk.read(desk.folder / "p.json", start=START, shift="06:00-14:00")
    assert (changed.jobs, closed(changed, 1)) == (problem.jobs, [(8, 24)])


def test_a_range_of_days_beside_a_single_one(desk):
    expected = closed(desk.read(ORDER, start=START, shift="Mon, Tue, Wed, Fri 6-14"), 9)
    assert closed(desk.read(ORDER, start=START, shift="Mon-Wed Fri 6-14"), 9) == expected


def test_a_holiday_padded_with_midnight_is_whole_days_and_a_stop_is_not(desk):
    for kind, end in (("holiday", 66), ("stop", 42)):
        table = f"Kind,From,To\n{kind},2027-01-14 00:00:00,2027-01-15 00:00:00\n"
        assert closed(desk.read(ORDER, start=START, calendar=table), 1) == [(18, end)]


def test_hours_that_could_be_open_or_closed_are_refused(desk):
    assert "no time or all day" in desk.error(ORDER, start=START, shift="Sat 00:00-00:00")
    assert "working hours or stops" in desk.error(ORDER, start=START, calendar="Date,From,To\n2027-01-14,6:00,14:00\n")


@pytest.mark.parametrize(
    ("day", "pause", "hours"),
    [
        ("2027-10-31", "02:30-03:00", (3.5, 4)),
        ("2027-10-31", "2027-10-31 02:45-03:15", (3.75, 4.25)),
        ("2027-10-31", "01:45-02:15", (1.75, 2.25)),
        ("2027-10-31", "02:15-02:45", (2.25, 2.75)),
        ("2027-10-31", "01:00-04:00", (1, 5)),  # the clock shows both of its ends only once
        ("2027-03-28", "02:30-03:00", (1.5, 2)),
    ],
)
def test_a_break_with_an_end_in_the_hour_of_the_clock_change_keeps_its_length(desk, day, pause, hours):
    assert closed(desk.read(ORDER, start=f"{day} 00:00", time_zone="Europe/Berlin", pause=pause), 1) == [hours]
