"""The commands on a problem with holds, skips, cleaning cycles and costs."""

import csv
import json

import pytest

import runorder
from runorder.generators.week import week
from tests.support.commands import ROOT, run

PROBLEM = ROOT / "examples" / "dairy.json"


def test_solve_saves_every_form_and_check_reads_them(tmp_path):
    paths = [tmp_path / f"plan.{extension}" for extension in ("json", "csv", "xlsx", "html", "svg")]
    result = run("solve", PROBLEM, "--explain", *(word for path in paths for word in ("-o", path)))
    assert result.returncode == 0
    for words in ("Held until", "(cleaning: Hot wash)", "can't meet its deadline", "800 more skip cost"):
        assert words in result.stdout
    for path in paths[:3]:
        checked = run("check", PROBLEM, path)
        assert (checked.returncode, "jobs: 1,440" in checked.stdout, "D-09" in checked.stdout) == (0, True, True)


@pytest.mark.parametrize(
    ("edits", "status", "words"),
    [
        ({"D-08": {"Step": "Skipped"}}, 0, "skipped jobs: 3; skip cost: 1,700"),
        ({"D-05": {"Step": "Job", "#": "2.5"}}, 0, "skipped jobs: 1; skip cost: 500"),
        ({"D-01": {"Step": "Skipped"}}, 1, 'Job "D-01" is missing from the plan.'),
        ({"D-05": {"#": "2.5"}}, 2, 'To run it, change its Step to "Job"'),
    ],
)
def test_a_planner_skips_a_job_or_brings_one_back(tmp_path, edits, status, words):
    runorder.write(runorder.solve(runorder.read(PROBLEM), workers=1), path := tmp_path / "plan.csv")
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(row | edits.get(row["Job"], {}) for row in rows)
    result = run("check", PROBLEM, path)
    assert (result.returncode, words in result.stdout + result.stderr) == (status, True)


@pytest.mark.parametrize(("machines", "extension"), [(1, "csv"), (2, "xlsx")])
def test_a_long_list_checks_no_worse_than_its_plan(tmp_path, machines, extension):
    problem = week(0, 200, machines, "all")
    plan = runorder.solve(problem, work_limit=1, time_limit=None, workers=1)
    runorder.write(problem, tmp_path / "week.json")
    runorder.write(plan, path := tmp_path / f"plan.{extension}")
    assert run("check", tmp_path / "week.json", path, "-o", tmp_path / "checked.json").returncode == 0
    assert runorder.read_plan(tmp_path / "checked.json").objective <= plan.objective


def test_a_worse_hold_is_placed_afresh_and_an_unreadable_one_is_named(tmp_path):
    runorder.write(runorder.solve(runorder.read(PROBLEM), workers=1), path := tmp_path / "plan.csv")
    text = path.read_text("utf-8")
    path.write_text(text.replace("Lemon,2027-01-12 14:30", "Lemon,2027-01-12 18:00"), "utf-8")
    result = run("check", PROBLEM, path)
    assert (result.returncode, "skipped jobs: 1,440" in result.stdout) == (0, True)
    path.write_text(text.replace("Hazelnut,2027-01-11 15:40", "Hazelnut,soon"), "utf-8")
    result = run("check", PROBLEM, path)
    assert (result.returncode, "Held until" in result.stderr, '"soon"' in result.stderr) == (2, True, True)


def test_a_batch_reports_costs_and_skips_again_on_a_rerun(tmp_path):
    nothing = tmp_path / "nothing.json"
    nothing.write_text(json.dumps({"jobs": [{"id": "A", "duration": 9, "deadline": 5, "skip_cost": 4}]}))
    for _ in range(2):
        result = run("batch", PROBLEM, nothing, "-o", tmp_path / "out", "--workers", 1)
        assert (result.returncode, "Skipped jobs" in result.stdout) == (0, True)
        rows = csv.DictReader((tmp_path / "out" / "summary.csv").read_text("utf-8-sig").splitlines())
        figures = [(row["setup_cost"], row["skip_cost"], row["skipped_jobs"]) for row in rows]
        assert figures == [("570", "800", "2"), ("0", "4", "1")]
    assert "2 were done before" in result.stdout


@pytest.mark.parametrize("objective", ["total_earliness", "setup_cost"])
def test_the_trade_off_takes_a_problem_whose_only_new_rule_is_its_objective(tmp_path, objective):
    jobs = [{"id": "A", "duration": 2, "due": 5}, {"id": "B", "duration": 2, "due": 19}]
    (path := tmp_path / "problem.json").write_text(json.dumps({"jobs": jobs, "objective": objective}))
    result = run("trade-off", path, "--workers", 1, "-o", tmp_path / "plan.html")
    assert (result.returncode, "Option 1" in result.stdout) == (0, True)
