import csv
import re
import zipfile
from datetime import date, datetime
from xml.etree import ElementTree

import pytest
from python_calamine import CalamineWorkbook

import runorder
from runorder.generators.week import week
from tests.support.commands import run
from tests.support.mixes import random_mix

HOSTILE = '=HYPERLINK("x")<script>&\x1b'
PROBLEM = runorder.Problem(
    clock={"start": "2027-01-13 06:00"},
    machine={"downtime": [[90, 120]]},
    changeovers={"default": 15},
    cleaning={"limit": 3, "duration": 20},
    jobs=[
        {"id": "007", "family": "Red", "duration": 60, "due": 60, "dirt": 2, "notes": {"Qty": 5, "Start": "mine"}},
        {"id": HOSTILE, "family": HOSTILE, "duration": 30, "due": 100, "dirt": 2, "notes": {HOSTILE: HOSTILE}},
    ],
)


@pytest.fixture
def saved(tmp_path):
    def save(extension, plan=None, **arguments):
        runorder.write(plan or runorder.solve(PROBLEM), tmp_path / f"plan.{extension}", **arguments)
        return tmp_path / f"plan.{extension}"

    return save


def test_the_csv_has_a_row_a_step_in_real_dates_and_no_formula(saved):
    rows = list(csv.DictReader(saved("csv").read_text("utf-8-sig").splitlines()))
    assert [(row["Step"], row["Start"][-5:], row["End"], row["Time (min)"]) for row in rows] == [
        ("Job", "06:00", "2027-01-13 07:00", "60"),
        ("Cleaning", "07:00", "2027-01-13 07:20", "20"),
        ("Setup", "07:20", "2027-01-13 08:05", "15"),
        ("Job", "08:05", "2027-01-13 08:35", "30"),
    ]
    assert (rows[0]["Qty"], rows[0]["Start (yours)"], rows[3]["Late by (min)"]) == ("5", "mine", "55")
    assert not any(cell.startswith("=") for row in rows for cell in (*row, *row.values()))


def test_the_workbook_has_dates_text_and_a_print_layout(saved):
    path = saved("xlsx")
    header, first, *_ = CalamineWorkbook.from_path(path).get_sheet_by_index(0, load_merged_cells=False).to_python()[3:]
    assert [dict(zip(header, first, strict=True))[key] for key in ("Job", "End")] == ["007", datetime(2027, 1, 13, 7)]
    with zipfile.ZipFile(path) as archive:
        sheets = "".join(archive.read(name).decode() for name in archive.namelist() if "worksheets/" in name)
        assert "Print_Titles" in archive.read("xl/workbook.xml").decode()
    assert 'orientation="landscape"' in sheets
    assert not re.search("<f[ >]|<hyperlink", sheets)


def test_the_report_stands_alone_and_keeps_text_as_text(saved):
    page = saved("html").read_text("utf-8")
    assert not re.search(r"<script|src=|href=|@import", page)
    for words in ("Why jobs are late", "Earliest due date first", "own order", 'class="dirt"', 'class="down"'):
        assert words in page


def test_the_chart_draws_each_job_whatever_the_problem(saved, seeds):
    problems = [PROBLEM, week(0, 300), runorder.Problem(jobs=[])]
    for seed in seeds(40):
        clock = {"start": "2027-03-28 01:00", "time_zone": "Europe/Berlin"} if seed % 2 else None
        problems.append(runorder.Problem.from_dict(random_mix(seed, 1 + seed % 6) | {"clock": clock}))
    for problem in problems:
        plan = runorder.solve(problem, work_limit=0.2)
        drawn = {part.get("data-number") for part in ElementTree.parse(saved("svg", plan)).iter()} - {None}
        assert len(drawn) == len(plan.order)
        assert saved("html", plan).stat().st_size > 0 < saved("xlsx", plan).stat().st_size


def test_a_plan_from_a_file_needs_its_problem_and_is_checked_against_it(saved):
    plan = runorder.read_plan(saved("json"))
    assert plan == runorder.solve(PROBLEM)
    with pytest.raises(runorder.InputError, match="problem="):
        saved("html", plan)
    assert "NOT A VALID PLAN" not in saved("html", plan, problem=PROBLEM).read_text("utf-8")
    assert "NOT A VALID PLAN" in saved("html", plan, problem=PROBLEM.replace(machine={})).read_text("utf-8")
    assert "<svg" in plan._repr_html_()


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_plan_as_a_data_frame_and_in_a_notebook(library):
    plan = runorder.solve(PROBLEM)
    frame = plan.to_frame(library)
    assert (list(frame["Step"]), frame["End"][0]) == (["Job", "Cleaning", "Setup", "Job"], datetime(2027, 1, 13, 7))
    assert "<svg" in plan._repr_html_()
    assert "<script" not in plan._repr_html_()


def test_a_job_due_at_midnight_shows_the_day_that_it_ends(saved):
    problem = PROBLEM.replace(jobs=[{"id": "A", "duration": 2000, "due": 18 * 60}])
    plan = runorder.solve(problem)
    assert next(csv.DictReader(saved("csv", plan).read_text("utf-8-sig").splitlines()))["Due"] == "2027-01-13"
    assert (
        date(2027, 1, 13)
        in CalamineWorkbook.from_path(saved("xlsx", plan)).get_sheet_by_index(0, load_merged_cells=False).to_python()[4]
    )
    assert "due Wed 2027-01-13 24:00" in saved("html", plan).read_text("utf-8")
    assert plan.to_frame("polars")["Due"].to_list() == [datetime(2027, 1, 14)]


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_of_a_list_is_a_formula_wherever_a_spreadsheet_splits_it(separator, tmp_path):
    notes = {"Tab": "x\t=1", "Line": "x\n@SUM(1)", "Nul": "\0=1", "Quote": 'x;"=1'}
    problem = runorder.Problem(jobs=[{"id": name, "duration": 1, "notes": notes} for name in ("x;=1+1", "y; -2")])
    runorder.write(problem, tmp_path / "problem.json")
    runorder.write(plan := runorder.solve(problem), path := tmp_path / "list.csv")
    with path.open(encoding="utf-8-sig") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert [cell for cell in cells if cell.lstrip('\0 "').startswith(("=", "+", "-", "@"))] == []
    assert (run("check", tmp_path / "problem.json", path).returncode, len(plan.order)) == (0, 2)


def test_the_list_says_which_job_is_half_done(tmp_path):
    problem = runorder.Problem.from_dict({"jobs": [{"id": "A", "duration": 10}, {"id": "B", "duration": 30}]})
    result = runorder.replan(problem, runorder.solve(problem.replace(objective="total_completion")), done_until=4)
    runorder.write(result.plan, path := tmp_path / "list.csv")
    rows = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())
    assert [row["Job"] for row in rows if row["Remark"].startswith("Half done")] == ["A"]
