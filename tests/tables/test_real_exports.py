"""Small files in the shapes of real exports, each with its right result."""

from functools import reduce
from pathlib import Path

import pytest

import runorder
from tests.support.tables import with_answer

CASES = Path(__file__).parents[1] / "cases" / "reading"
DAY = 1440


@pytest.fixture
def case(desk):
    def read(folder, orders="orders.csv", start="2027-03-01 06:00", **options):
        files = {key: CASES / folder / value for key, value in options.items() if str(value).endswith(".csv")}
        return desk.read(CASES / folder / orders, start=start, **options | files)

    return read


def refusal(case, *arguments, **options):
    with pytest.raises(runorder.InputError) as caught:
        case(*arguments, **options)
    return caught.value


def durations(problem):
    return [job.duration for job in problem.jobs]


def test_a_column_of_units(case, desk):
    assert "--column family=Mould" in str(refusal(case, "unit-column-ignored"))
    problem = case("unit-column-ignored", ignore_column="Mould")
    assert (sum(durations(problem)), set(problem.changeovers.into.values())) == (70.75 * 60, {30})


def test_a_wash_time_beside_a_speed(case):
    (question,) = refusal(case, "wash-duration-as-run-time", "plan.csv").questions
    by_speed, by_column = (one["options"] for one in question["answers"])
    assert durations(case("wash-duration-as-run-time", "plan.csv", **by_speed)) == [180, 600, 1200]
    assert durations(case("wash-duration-as-run-time", "plan.csv", **by_column))[1:] == [0, 0]


def test_rates_by_line(case):
    options = {"products": "rates.csv", "column": "rate=calc_rate_kgph", "unit_of": "rate=hours"}
    apple, pear = case("per-line-rates-first-row-wins", **options).jobs
    assert (apple.duration, apple.machines, dict(pear.durations)) == (240, ("L2",), {"L1": 360, "L2": 180})
    assert sum(durations(case("per-line-rates-first-row-wins", machine="L2", **options))) == 7 * 60


def test_changeovers_between_jobs(case):
    problem = case("job-keyed-changeovers", "jobs.csv", changeovers="setups.csv")
    assert runorder.solve(problem.replace(objective="total_setup")).objective == 10


def test_work_centres_and_two_dates(case, desk):
    (question,) = refusal(case, "work-centre-not-seen").questions
    assert list(case("work-centre-not-seen", **question["answers"][0]["options"]).machines) == [
        "SERRA",
        "PRENSA",
        "EMBAL",
    ]


def test_working_days(case):
    problem = case("working-days-read-as-holidays", calendar="line_calendar.csv", default_changeover=30)
    assert problem.machine.downtime[:3] == ((0, 60), (780, DAY + 60), (DAY + 780, 2 * DAY + 60))
    assert runorder.solve(problem).metrics["late_jobs"] == 0


def test_one_saturday(case):
    shifts = ["Mon-Fri 06:00-14:00", "2027-03-06 06:00-14:00"]
    problem = case("one-off-saturday", start="2027-03-05 06:00", shift=shifts)
    assert runorder.solve(problem).metrics["makespan"] == DAY + 240
    assert (7 * DAY + 480, 10 * DAY) in problem.machine.downtime


def makespan(problem):
    return runorder.solve(problem.replace(objective="makespan")).objective


def test_cleaning_cycles(case):
    hours = {"unit": "hours", "default_changeover": 1}
    assert (
        makespan(case("second-cleaning-rule-dropped", clean_after=["12h", "48h"], cleaning_time=[1, 4], **hours)) == 25
    )
    rule = {"clean_after": "120h with setups", "cleaning_time": 24, "default_changeover": 8}
    assert makespan(case("clean-window-counts-changeovers", "lots.csv", **hours | rule)) == 148
    rule = hours | {"clean_after": "24h", "cleaning_time": "1h"}
    assert "30 hours" in (text := str(refusal(case, "run-longer-than-cleaning-cycle", **rule)))
    assert "--lot-size" in text
    assert makespan(case("run-longer-than-cleaning-cycle", lot_size="24h", **rule)) == 38


def test_pair_lists(case):
    assert case("pair-list-read-as-grid", changeovers="changeovers.csv").changeovers.matrix["Rye"]["Oat"] == 90
    matrix = case("foreign-pair-list", changeovers="wissel.csv").changeovers.matrix
    assert (matrix["White"]["Red"], matrix["Red"]["White"], sum(map(len, matrix.values()))) == (15, 70, 6)


def test_a_forbidden_changeover(case):
    plan = runorder.solve(case("forbidden-changeover", changeovers="grid.csv").replace(objective="total_setup"))
    assert (plan.objective, plan.order[2:]) == (50, ["A2", "A4"])


@pytest.mark.parametrize("role", [None, "tempos=products"])
def test_times_on_another_sheet(case, role):
    problem = case(
        "times-on-another-sheet", "book.xlsx", column=["per_piece=Tempo por Peça", "setup=Tempo Setup"], role=role
    )
    assert durations(problem) == [200, 200, 40]


def test_continuation_rows(case):
    columns = {"machine": "Work Orders/Work Center", "duration": "Work Orders/Expected Duration"}
    jobs = case("continuation-rows", column=columns, machine="Mill").jobs
    assert [(job.id[-2:], job.family, job.duration, job.due) for job in jobs] == [
        ("11", "Bracket", 240, DAY + 600),
        ("12", "Flange", 180, 2 * DAY + 600),
        ("13", "Shaft", 300, 600),
    ]
    second = case("continuation-rows", column=columns).jobs[1]
    assert (second.id, second.machines, second.after) == ("WH/MO/00011 (2)", ("Mill",), ("WH/MO/00011",))


def test_partly_delivered(case, desk):
    answers = [
        one["answers"][-1 if "start" in one["place"] else 0] for one in refusal(case, "partly-delivered").questions
    ]
    assert answers[0]["flags"] == '--column "delivered=Delivered quantity (GMEIN)"'
    assert durations(case("partly-delivered", **reduce(with_answer, answers, {}))) == [120, 200, 240]
    assert '"Basic finish date" as due' in desk.account


def test_priorities(case):
    assert [job.priority for job in case("priority-class-words").jobs] == [3, 1, 2]
    (question,) = refusal(case, "fraction-priorities").questions
    assert [job.weight for job in case("fraction-priorities", **question["answers"][0]["options"]).jobs] == [1, 2, 3]


@pytest.mark.parametrize("name", ["no-values", "prefixed", "zeros"])
def test_formulas_without_results(case, name):
    text = str(refusal(case, "uncalculated-formulas", f"{name}.xlsx"))
    assert 'row 2, column "Due"' in text
    assert all("Open the file in a spreadsheet program" in line for line in text.splitlines())


def test_merged_and_error_cells_in_ods(case):
    assert 'row 3, column "Release": "#N/A" is an error' in str(refusal(case, "merged-in-ods", "orders.ods"))
    assert [job.deadline for job in case("merged-in-ods", "orders.ods", column="release=none").jobs] == [50, 50, 70]


def test_text_files(case):
    assert [job.notes["Comment"] for job in case("quoted-newline").jobs] == [
        "Sizes: S,M,L",
        "Call first value $1,250,000",
    ]
    assert case("code-page").jobs[0].family == "Červená"


def test_two_lines(case):
    problem = case("two-lines", **{name: f"{name}.csv" for name in ("changeovers", "machines", "products")})
    assert runorder.solve(problem).objective == [150, 110]
