import csv
import re
import zipfile
from xml.etree import ElementTree

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

import runorder
from runorder.generators.week import week
from runorder.report import terminal
from runorder.report.content import PlanReport
from runorder.report.lateness import Lateness
from runorder.report.time_axis import shared_downtime
from runorder.tables.lists.machine_lists import read_lists
from runorder.timing.calendar import Calendar
from tests.support.plant_mixes import random_plant
from tests.support.plant_plans import dealt_out, plan_with

PROBLEM = runorder.Problem(
    machines={
        "L1": {"family": "Red", "downtime": [[30, 50]]},
        "L2": {"start": 20, "cleanings": [], "changeovers": {"default": 5}},
        "L3": {},
    },
    changeovers={"default": 10},
    cleaning={"limit": 3, "duration": 20},
    jobs=[
        {"id": "A", "family": "Red", "durations": {"L1": 40, "L2": 99}, "dirt": 2},
        {"id": "B", "family": "Blue", "duration": 10, "dirt": 2, "due": 90},
        {"id": "C", "family": "Red", "duration": 20, "dirt": 2, "after": ["A"], "notes": {"Machine": "mine"}},
    ],
)
PLAN = plan_with(PROBLEM, {"L1": ["A", None, "B"], "L2": ["C"]})


@pytest.fixture
def saved(tmp_path):
    def save(extension, plan=PLAN, **arguments):
        runorder.write(plan, tmp_path / f"plan.{extension}", **arguments)
        return tmp_path / f"plan.{extension}"

    return save


def test_the_summary_has_each_machines_load():
    lines = list(terminal.summary(PlanReport(PROBLEM, PLAN)))
    assert lines[0].startswith(
        "1 of 3 jobs on 3 machines is late, by 10 in all. Setups take 30, with 1 cleaning. All is"
    )
    assert [re.split(r"\s{2,}", line.strip()) for line in lines[-4:]] == [
        ["Machine", "Jobs", "Late jobs", "Busy", "Setups and cleanings", "Cleanings", "Done", "Utilisation"],
        ["L1", "2", "1", "80", "30", "1", "100", "100%"],
        ["L2", "1", "0", "20", "0", "0", "80", "25%"],
        ["L3", "0", "0", "0", "0", "0", "-", "0%"],
    ]


def test_the_machines_share_a_shortened_run_order():
    problem = runorder.Problem(
        machines={f"L{n}": {} for n in range(25)}, jobs=[{"id": f"J{n}", "duration": 1} for n in range(100)]
    )
    lines = list(terminal.run_order(PlanReport(problem, dealt_out(problem)).schedule, 60))
    assert (lines[0], lines.count("... and 1 more job"), lines[-1]) == (
        "Run order on L0",
        20,
        "... and 5 more machines",
    )


def test_the_csv_counts_jobs_time_and_dirt_on_each_machine(saved):
    rows = csv.DictReader(saved("csv").read_text("utf-8-sig").splitlines())
    keys = ("Machine", "#", "Job", "Start", "Time", "Dirt after", "Remark", "Machine (yours)")
    assert [tuple(map(row.get, keys)) for row in rows] == [
        ("L1", "1", "A", "0", "40", "2", "", ""),
        ("L1", "", "", "60", "20", "", "", ""),
        ("L1", "", "B", "80", "10", "", "Red to Blue", ""),
        ("L1", "2", "B", "90", "10", "2", "", ""),
        ("L2", "1", "C", "60", "20", "", "", "mine"),
    ]


def test_the_workbook_and_the_report_have_a_list_for_each_machine(saved):
    book = CalamineWorkbook.from_path(saved("xlsx"))
    assert book.sheet_names == ["Summary", "L1", "L2", "L3"]
    assert ["L2", "1", "0", "20", "0", "0", "80", "25%"] in book.get_sheet_by_name(
        "Summary", load_merged_cells=False
    ).to_python()
    assert [row[:4] for row in book.get_sheet_by_name("L2", load_merged_cells=False).to_python()[4:]] == [
        ["L2", 1, "Job", "C"]
    ]
    page = saved("html").read_text("utf-8")
    assert re.findall("Dispatch list: (..)", page) == ["L1", "L2", "L3"]
    assert ("It runs no job." in page, "What it gains" in page) == (True, False)


def test_the_chart_has_one_axis_and_each_machines_own_downtime_and_dirt(saved):
    parts = list(ElementTree.parse(saved("svg")).getroot()[-1].iter())

    scale = (
        float(re.search(r"L([\d.]+)", next(part for part in parts if part.get("class") == "limit").get("d"))[1]) / 100
    )

    def spans(style):
        paths = (part.get("d") for part in parts if part.get("class", "").split()[:1] == [style])
        boxes = (re.findall(r"M([\d.]+) [\d.]+h([\d.]+)", path) for path in paths)
        return [[(round(float(x) / scale), round((float(x) + float(w)) / scale)) for x, w in own] for own in boxes]

    assert spans("job") == [[(0, 30), (50, 60)], [(90, 100)], [(60, 80)]]
    assert spans("down") == [[(30, 50)], [(0, 20)]]
    assert len(spans("limit")) == 2
    assert [part.text for part in parts if part.get("class") == "lane"] == ["L1", "L2", "L3"]


def test_only_downtime_that_all_machines_have_is_shortened():
    shared = shared_downtime([Calendar([[0, 4], [6, 9]]), Calendar([[2, 6], [7, 8]])])
    assert (shared.closes, shared.opens) == ([2 * 10**6, 7 * 10**6], [4 * 10**6, 8 * 10**6])


def test_machine_names_stay_text(saved):
    names = ['=HYPERLINK("x")<script>&\x1b', "Summary", "a/b", "a?b", "'", "x" * 40, "X" * 41, "\U0001f3ed" * 30, "007"]
    jobs = [{"id": f"J{n}", "duration": 9, "due": 1, "after": ["J0"] * bool(n)} for n in range(len(names))]
    plan = dealt_out(problem := runorder.Problem(machines={name: {} for name in names}, jobs=jobs))
    for text in (saved("html", plan).read_text("utf-8"), saved("svg", plan).read_text("utf-8"), plan._repr_html_()):
        assert "<script" not in text
    assert ElementTree.parse(saved("svg", plan))
    assert not re.search('(?m)^"?=', saved("csv", plan).read_text("utf-8-sig"))
    with zipfile.ZipFile(saved("xlsx", plan)) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    titles = CalamineWorkbook.from_path(saved("xlsx", plan)).sheet_names
    assert titles[2:6] == ["Summary 2", "a_b", "a_b 2", "_"]
    assert max(len(title.encode("utf-16-le")) for title in titles) <= 2 * 31
    report = PlanReport(problem, plan)
    sections = (line for section in report.sections() for line in terminal.section_lines(section))
    assert "".join([*terminal.summary(report), *terminal.run_order(report.schedule), *sections]).isprintable()
    for extension in ("csv", "xlsx"):
        assert read_lists(saved(extension, plan), problem, pytest.fail, needs_machines=True).orders == plan.orders


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_plan_from_a_file_keeps_its_machines_in_a_frame_and_a_notebook(saved, library):
    for plan in (PLAN, runorder.read_plan(saved("json"))):
        assert list(plan.to_frame(library)["Machine"]) == ["L1"] * 4 + ["L2"]
        assert all(words in plan._repr_html_() for words in ("Load of each machine", ">L2</text>"))


def test_a_plan_from_a_file_is_shown_without_the_figures_that_it_lacks(tmp_path):
    data = PLAN.to_dict() | {"metrics": {"late_jobs": 0}}
    html = runorder.Plan.from_dict(data)._repr_html_()
    assert ">L2</text>" in html
    assert "Load of each machine" not in html

    closest = {"missed": {"A": 1}, "proven": False, "metrics": data["metrics"], "steps": data["steps"]}
    for changes in ({"steps": []}, {"closest": closest}):
        runorder.write(runorder.Plan.from_dict(data | changes), tmp_path / "plan.html", problem=PROBLEM)
        assert "NOT A VALID PLAN" in (tmp_path / "plan.html").read_text("utf-8")


@pytest.mark.parametrize("machines", [0, 3])
def test_the_terminal_shows_the_first_reasons_of_the_whole_report(machines):
    jobs = [{"id": f"J{number}", "duration": 1 + number % 7, "due": number % 5} for number in range(60)]
    problem = runorder.Problem(machines={f"L{number}": {} for number in range(machines)} or None, jobs=jobs)
    report = PlanReport(problem, runorder.solve(problem, time_limit=0))
    lines = list(terminal.sections(report))
    assert lines == [line for section in report.sections() for line in terminal.section_lines(section)]
    assert "more; a report" in lines[-1]


def test_every_form_takes_any_mix_and_the_loads_add_up(saved, seeds):
    problems = [week(0, 150, 12), PROBLEM.replace(jobs=[])]
    problems += (runorder.Problem.from_dict(random_plant(seed, 1 + seed % 7, 1 + seed % 3)) for seed in seeds(30))
    for problem in problems:
        report = PlanReport(problem, plan := dealt_out(problem))
        assert sum(load.setups for load in report.loads.values()) == pytest.approx(plan.metrics["total_setup"])
        assert all(0 <= load.utilisation <= 1 for load in report.loads.values())
        assert list(Lateness(report.schedule).reasons({})) == list(plan.late)
        titles = (part[0].text for part in ElementTree.parse(saved("svg", plan)).iter() if part.get("data-number"))
        assert len(set(titles)) == len(problem.jobs)
        assert saved("html", plan).stat().st_size > 0 < saved("xlsx", plan).stat().st_size


@pytest.mark.parametrize("extension", ["csv", "xlsx", "html", "svg"])
def test_a_result_without_a_plan_is_saved(saved, extension):
    assert saved(extension, runorder.Plan(status="infeasible", reason="No."), problem=PROBLEM).stat().st_size


@pytest.mark.parametrize(
    ("late", "ahead", "machine", "reason"),
    [
        ({"after": ["P"]}, None, {}, "It must follow P on L2, which ends 45."),
        ({"after": ["P"]}, None, {"frozen": [{"job": "A"}]}, "It must follow P on L2, which ends 45."),
        ({}, None, {"start": 60}, "L1 is free only from 60, and it takes 10, so it can't end before 70."),
        ({"due": 9}, None, {}, "It would be late even if it ran first on L1: it takes 10, so it can't end before 10."),
        (
            {"after": ["P"], "due": 55},
            {"duration": 50},
            {},
            "It must follow P on L2, which ends 45. Then it waits for 50 of work on B.",
        ),
        (
            {},
            {"duration": 5, "after": ["P"]},
            {},
            "It waits for 5 of work on B. Ahead of it, B must follow P on L2, which ends 45.",
        ),
        (
            {"release": 45},
            None,
            {},
            "It is released too late: at 45, and on L1 it takes 10, so it can't end before 55.",
        ),
        ({}, {"duration": 41}, {}, "It waits for 41 of work on B."),
    ],
)
def test_why_a_job_is_late(late, ahead, machine, reason):
    first = [{"id": "B", **ahead}] if ahead else []
    own = [*first, {"id": "A", "duration": 10, "due": 50, **late}]
    problem = runorder.Problem(machines={"L1": machine, "L2": {}}, jobs=[*own, {"id": "P", "duration": 45}])
    plan = plan_with(problem, {"L1": [job["id"] for job in own], "L2": ["P"]})
    found = runorder.why_late(problem, plan)
    assert (list(found), found["A"].partition(" Running it")[0]) == (["A"], reason)


def test_downtime_is_not_blamed_on_the_release():
    job = {"id": "A", "duration": 10, "release": 20, "due": 50}
    problem = runorder.Problem(machines={"L1": {"downtime": [[10, 500]]}, "L2": {}}, jobs=[job])
    assert runorder.why_late(problem, {"L1": ["A"]})["A"].startswith("L1 stands still")


def test_names_that_differ_only_in_spaces_read_back(tmp_path):
    jobs = [{"id": name, "duration": 10} for name in "AB"]
    plan = runorder.solve(runorder.Problem(machines={"L 1": {}, "L  1": {}}, jobs=jobs))
    runorder.write(plan, tmp_path / "plan.csv")
    assert read_lists(tmp_path / "plan.csv", plan.problem, print, needs_machines=True).orders == plan.orders


def test_a_row_on_another_machines_sheet_is_named(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "moved.xlsx") as book:
        for name, rows in (("L1", [("L1", "A")]), ("L2", [("L2", "C"), ("L2", "D"), ("L1", "B")])):
            sheet = book.add_worksheet(name)
            for number, row in enumerate([("Machine", "Job"), *rows]):
                sheet.write_row(number, 0, row)
    told = []
    read_lists(tmp_path / "moved.xlsx", PROBLEM, told.append, needs_machines=True)
    assert told == ['Job "B" is among the jobs of "L2", but runs on "L1", as its Machine cell says.']
