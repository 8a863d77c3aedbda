import csv
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import runorder
from runorder.beds.week import week

WEEK = Path(__file__).parent.parent.parent / "examples" / "week.xlsx"


def runs(plan):
    return [step for step in plan.steps if step.kind == "job"]


def test_a_week_a_day_later_with_a_rush_order_and_a_breakdown(desk):
    monday = desk.read(WEEK)
    plan = runorder.solve(monday, work_limit=1, workers=1, time_limit=None)
    runorder.write(plan, desk.folder / "monday.json")
    finished = [step.job for step in runs(plan) if step.end <= 960]
    tuesday = desk.read(
        WEEK,
        start="2027-01-12 06:00",
        where=[f"Order!={job}" for job in finished],
        more_orders="Order,Product,Qty,Needed on,Priority\nRUSH,BLA-100,150,2027-01-12 17:00,Rush\n",
        downtime="2027-01-12 13:00..2027-01-12 15:00",
    )
    result = runorder.replan(tuesday, desk.folder / "monday.json", freeze=3, time_limit=1)

    left = plan.order[len(finished) :]
    assert runorder.check(result.problem, result.plan)
    assert (list(result.finished), list(result.added), result.cancelled) == (finished, ["RUSH"], [])
    assert sorted(result.plan.order) == sorted([*left, "RUSH"])
    assert result.plan.order[:3] == left[:3]
    last = plan.residues[finished[-1]]
    assert (result.problem.machine.family, result.problem.cleaning.initial_dirt) == (last.family, last.dirt)
    assert not any(420 < time < 540 for step in result.plan.steps for time in (step.start, step.end))
    assert "RUSH" not in runorder.why_late(result.problem, result.plan)
    assert result.plan.objective <= runorder.check(result.problem, [*left, "RUSH"]).objective
    stayed = [job for job in left if job not in {move.job for move in result.moves}]
    assert [job for job in result.plan.order if job in stayed] == stayed
    assert all(any(f"Moved {move.job}:" in note for note in result.changes) for move in result.moves)


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_when_nothing_changed_the_rest_of_the_plan_stands(desk, extension):
    """Family, tool, dirt and the clock all carry over, or the times would differ."""
    problem = week(5, 30).replace(clock={"start": "2027-01-11 06:00"}, weight_activity=None)
    plan = runorder.solve(problem, work_limit=0.3, workers=1, time_limit=None)
    runorder.write(plan, path := desk.folder / f"plan.{extension}")
    for count in range(1, 30, 3):
        result = runorder.replan(problem, path, done=plan.order[:count], freeze=30)
        assert runs(result.plan) == runs(plan)[count:]
        assert not result.moves


def test_times_say_what_is_done_and_what_is_frozen():
    jobs = [runorder.Job(id=name, duration=60, due=100) for name in "ABCDE"]
    problem = runorder.Problem(jobs=jobs, clock={"start": "2027-01-11 06:00"})
    plan = runorder.solve(problem, initial=list("ABCDE"))
    rush = runorder.Job(id="R", duration=5, due=0, weight=9)
    result = runorder.replan(
        problem, plan, done_until=datetime(2027, 1, 11, 7), freeze_time=timedelta(hours=1.5), add=[rush]
    )
    assert (list(result.finished), result.plan.order[:3], result.plan.steps[0].start) == (["A"], ["B", "C", "R"], 60)


def test_an_order_that_left_before_its_turn_was_cancelled():
    problem = runorder.Problem(jobs=[{"id": name, "duration": 60} for name in "ABCD"], changeovers={"default": 5})
    plan = runorder.solve(problem, initial=list("ABCD"))
    result = runorder.replan(problem.replace(jobs=problem.jobs[1:3]), plan)
    assert (list(result.finished), result.cancelled, result.problem.machine.family) == (["A"], ["D"], "A")


@pytest.mark.parametrize("edit", ["move", "renumber"])
def test_an_edited_dispatch_list(desk, edit):
    problem = runorder.Problem(jobs=[{"id": name, "duration": 60} for name in ("007", "=B", "C", "D")])
    runorder.write(runorder.solve(problem, initial=["007", "=B", "C", "D"]), path := desk.folder / "list.csv")
    header, *rows = csv.reader(path.read_text("utf-8-sig").splitlines())
    rows[0][2], rows[0][-1] = "7", "x"  # Excel has dropped the zeros
    if edit == "move":
        rows.insert(1, rows.pop())
    else:
        rows[3][0] = "1.5"
    path.write_text("\n".join(map(",".join, [header, *rows])))
    result = runorder.replan(problem, path, freeze=2)
    assert (list(result.finished), result.plan.order) == (["007"], ["D", "=B", "C"])


def test_the_problems_own_frozen_jobs_hold_until_they_are_done():
    jobs = [{"id": name, "duration": length} for name, length in zip("ABC", (1, 5, 9), strict=True)]
    problem = runorder.Problem(jobs=jobs, frozen=[{"job": "C"}, {"job": "B"}], objective="total_completion")
    assert runorder.replan(problem, ["A", "B", "C"]).plan.order == ["C", "B", "A"]
    assert runorder.replan(problem, ["C", "B", "A"], done=["C"]).plan.order == ["B", "A"]
    with pytest.raises(runorder.InputError, match="has no times"):
        runorder.replan(problem, ["C", "B", "A"], done_until=9)
