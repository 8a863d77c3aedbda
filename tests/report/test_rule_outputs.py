"""Holds, skips, cleaning cycles and costs in every form of a plan."""

import csv
from xml.etree import ElementTree

import pytest
from python_calamine import CalamineWorkbook

import runorder
from runorder.api.writing import report_as
from runorder.generators.week import week
from runorder.model.plan import DraftStep
from runorder.planning.retiming import plan_of_steps
from runorder.report import terminal
from runorder.report.content import PlanReport
from runorder.report.lateness import Lateness
from runorder.tables.lists.machine_lists import read_lists

PROBLEM = runorder.Problem(
    machine={"family": "Red"},
    changeovers={"matrix": {"Red": {"Blue": 10}, "Blue": {"Red": 0}}},
    changeover_costs={"default": 7, "initial": {"Red": 2}, "final": {"Red": 1}},
    cleanings=[
        {"name": "Rinse", "counts": "jobs", "limit": 2, "duration": 5, "cost": 3},
        {"name": "Wash", "counts": "busy_time", "limit": 60, "duration": 20, "cost": 30, "resets_setup": True},
    ],
    jobs=[
        {"id": "A", "family": "Blue", "duration": 20, "due": 60, "earliness_weight": 2},
        {"id": "B", "family": "Red", "duration": 10, "due": 55},
        {"id": "C", "family": "Red", "duration": 10},
        {"id": "D", "family": "Red", "duration": 40},
        {"id": "E", "family": "Red", "duration": 5, "skip_cost": 9, "notes": {"Customer": "Ames"}},
    ],
)


def by_hand(problem, *steps):
    return plan_of_steps(
        problem, [DraftStep(**{"kind": "job" if "job" in step else "cleaning"} | step) for step in steps]
    )


PLAN = by_hand(
    PROBLEM,
    {"job": "A", "not_before": 35},
    {"job": "B"},
    {"cycle": "Rinse"},
    {"job": "C"},
    {"cycle": "Wash"},
    {"job": "D"},
)


def text_of(plan, extension):
    return report_as(PlanReport(plan.problem, plan), extension).decode("utf-8-sig")


def columns_of(plan):
    return {name: list(cells) for name, *cells in zip(*csv.reader(text_of(plan, ".csv").splitlines()), strict=True)}


def listed(path, problem):
    orders = read_lists(path, problem, lambda _: None).orders
    return orders if problem.machines else orders.get("", [])


def test_the_list_has_holds_cycles_counts_costs_and_skips():
    columns = columns_of(PLAN)
    assert columns["Step"] == ["Setup", "Job", "Job", "Cleaning", "Job", "Cleaning", "Job", "Skipped"]
    assert columns["Cycle"] == ["", "", "", "Rinse", "", "Wash", "", ""]
    assert (columns["Held until"][1], columns["Early by"][1]) == ("35", "5")
    assert columns["Jobs since Rinse"] == ["", "1", "2", "", "1", "", "1", ""]
    assert columns["Busy time since Wash"] == ["", "30", "40", "", "50", "", "40", ""]
    assert columns["Setup cost"] == ["7", "", "7", "3", "", "30", "3", ""]
    assert [columns[name][-1] for name in ("Job", "Skip cost", "Remark", "Customer")] == [
        "E",
        "9",
        "It is optional, and skipping it costs 9.",
        "Ames",
    ]


def test_the_terminal_has_them_too():
    report = PlanReport(PROBLEM, PLAN)
    assert list(terminal.summary(report))[:2] == [
        "1 of 4 jobs is late, by 10 in all. Setups take 35, with 2 cleanings (Rinse: 1, Wash: 1). All is done at 140.",
        "  held jobs: 1; earliness in all: 5; earliness cost: 10; setup cost: 50; skipped jobs: 1; skip cost: 9",
    ]
    lines = [" ".join(line.split()) for line in terminal.run_order(report.schedule)]
    assert (lines[1], lines[5]) == ("1 A Blue 35 0 35 55 60 5 7", "(cleaning: Wash) 80 100 30")


def test_the_chart_tells_the_cleanings_apart_and_marks_the_hold():
    chart = ElementTree.fromstring(text_of(PLAN, ".svg"))
    tips = {path[0].text.partition(";")[0]: path.get("class") for path in chart.findall(".//{*}path") if len(path)}
    assert tips["Cleaning Rinse"] != tips["Cleaning Wash"]
    texts = {text.text for text in chart.findall(".//{*}text")}
    assert texts >= {"limit 2 jobs", "limit 60 busy", "Skipped E: It is optional, and skipping it costs 9."}
    assert len(chart.findall(".//{*}path[@class='held']")) == 2  # one is the legend's


def test_a_hold_is_named_as_a_cause_of_lateness():
    assert runorder.why_late(PROBLEM, PLAN)["B"].count("Ahead of it, A is held until 35.")
    late = by_hand(PROBLEM, {"job": "A", "not_before": 50})
    assert (
        Lateness(PlanReport(PROBLEM, late).schedule)
        .reasons({})["A"]
        .startswith("It is held until 50, and it takes 20.")
    )


LINES = {"machines": {"L1": {}, "L2": {"start": 50}}}
WASH = {"cleanings": [{"name": "Wash", "counts": "run_time", "limit": 15, "duration": 1}]}
FREE = "It is optional, and skipping it costs 1. No plan that runs it is better."


@pytest.mark.parametrize(
    ("rules", "job", "reason"),
    [
        (LINES, {"machines": []}, "No machine can run it."),
        (WASH, {}, "It can't run: it alone brings the run time to 20, over the limit of 15 for Wash."),
        (
            LINES | {"cleaning": {"limit": 3, "duration": 1}},
            {"dirt": 4},
            "It can't run on any machine. On L1, it alone brings the dirt to 4, over the cleaning limit of 3.",
        ),
        (
            {"machines": {"L1": WASH, "L2": {"start": 50}}},
            {"deadline": 60},
            "It can't meet its deadline of 60. Even alone, it can't end before 70.",
        ),
        (
            {"machine": {"downtime": [[10, 30]]}},
            {"deadline": 45, "unbroken": True},
            "It can't meet its deadline of 45. Even alone, it can't end before 50.",
        ),
        (LINES, {"deadline": 20}, FREE),
        ({}, {"due": 5}, f"{FREE} Even alone, it would be late by 15 or more."),
        ({}, {"after": ["B"]}, "It must follow B, which is skipped."),
    ],
)
def test_why_a_job_is_skipped(rules, job, reason):
    jobs = [{"id": "A", "duration": 20, "skip_cost": 1} | job, {"id": "B", "duration": 9, "skip_cost": 0}]
    problem = runorder.Problem(**rules, jobs=jobs, objective={"makespan": 1, "skip_cost": 1})
    assert PlanReport(problem, runorder.solve(problem, workers=1)).skips[0].reason == reason


@pytest.mark.parametrize("rules", [{}, LINES])
def test_a_plan_that_skips_every_job_is_a_plan(rules, tmp_path):
    problem = runorder.Problem(**rules, jobs=[{"id": "Z-9", "duration": 20, "deadline": 5, "skip_cost": 4}])
    plan = runorder.Plan.from_dict(runorder.solve(problem, workers=1).to_dict())
    for extension in ("csv", "xlsx", "html", "svg"):
        runorder.write(plan, path := tmp_path / f"plan.{extension}", problem=problem)
        if extension in ("csv", "xlsx"):
            assert runorder.check(problem, listed(path, problem)).objective == [4, 0]
        else:
            assert all(words in path.read_text("utf-8") for words in ("Z-9", "Skip cost"))
    assert plan.to_frame().to_dict("list")["Step"] == ["Skipped"]
    assert "Z-9" in plan._repr_html_()


def test_a_skip_that_is_not_proven_best_says_so():
    report = PlanReport(PROBLEM, PLAN.replace(bound=[0, 0]))
    assert report.skips[0].reason.endswith("The search found no better plan that runs it.")


def test_nothing_is_skipped_where_there_is_no_plan():
    jobs = [{"id": "A", "duration": 9, "deadline": 5}, {"id": "B", "duration": 1, "skip_cost": 4}]
    assert "Skip" not in text_of(runorder.solve(runorder.Problem(jobs=jobs), workers=1), ".html")


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_plan_without_its_problem_shows_what_it_knows(library):
    bare = runorder.Plan.from_dict(PLAN.to_dict())
    frame = bare.to_frame(library)
    assert (list(frame["Job"])[-1], list(frame["Cycle"])[3], list(frame["Held until"])[1]) == ("E", "Rinse", 35)
    assert "Skip cost" not in frame.columns
    assert list(PLAN.to_frame(library)["Skip cost"])[-1] == 9
    assert all(words in bare._repr_html_() for words in ("Skipped jobs", "Wash", "Held back"))


@pytest.mark.parametrize("machines", [1, 3])
def test_a_weeks_list_adds_up_and_reads_back(machines, tmp_path):
    problem = week(3, 40, machines, "all")
    hopeless = problem.jobs[0].replace(id="X", after=[], deadline=1, skip_cost=5)
    problem = problem.replace(jobs=[*problem.jobs, hopeless])
    plan = runorder.solve(problem, work_limit=0.1, time_limit=None, workers=1)
    columns = columns_of(plan)
    for header, metric in (("Setup cost", "setup_cost"), ("Skip cost", "skip_cost"), ("Early by", "total_earliness")):
        assert sum(float(cell or 0) for cell in columns[header]) == plan.metrics[metric] > 0
    for extension in ("csv", "xlsx"):
        runorder.write(plan, path := tmp_path / f"plan.{extension}")
        assert listed(path, problem) == (plan.orders or plan.order)


def test_names_stay_text(tmp_path):
    name = "=1+1<b>&"
    problem = runorder.Problem(
        machines={"skipped": {}},
        cleaning={"name": name, "counts": "jobs", "limit": 1, "duration": 1},
        jobs=[*({"id": one, "duration": 1} for one in "AB"), {"id": name, "duration": 9, "due": 0, "skip_cost": 1}],
    )
    plan = runorder.solve(problem, workers=1)
    assert f"'{name}" == columns_of(plan)["Cycle"][1] == columns_of(plan)["Job"][-1]
    assert "<b>" not in text_of(plan, ".html") + text_of(plan, ".svg") + plan._repr_html_()
    runorder.write(plan, tmp_path / "plan.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "plan.xlsx")
    assert book.sheet_names == ["Summary", "skipped 2", "Skipped"]
    assert name in book.get_sheet_by_name("Skipped", load_merged_cells=False).to_python()[-1]


def test_a_note_keeps_a_name_that_no_rule_in_use_needs():
    notes = dict.fromkeys(["Cycle", "Held until", "Early by", "Setup cost", "Skip cost"], "mine")
    problem = runorder.Problem(jobs=[{"id": "A", "duration": 1, "due": 9, "notes": notes}])
    assert list(columns_of(by_hand(problem, {"job": "A"})))[-6:] == [*notes, "Done"]
