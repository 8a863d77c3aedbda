import csv
import threading
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import runorder
from runorder.generators.week import week
from runorder.planning.deadlines import add_closest

WEEK = Path(__file__).parent.parent.parent / "examples" / "week.xlsx"


def runs(plan):
    return [step for step in plan.steps if step.kind == "job"]


def test_a_week_a_day_later_with_a_rush_order_and_a_breakdown(desk, monkeypatch):
    def solve_by_work(problem, **options):
        return runorder.solve(problem, **options | {"time_limit": None, "work_limit": 0.2, "workers": 1})

    # A re-plan takes no work limit, so each of its solves gets one, and its own time limit is out of reach.
    monkeypatch.setattr("runorder.planning.time_limit.solve", solve_by_work)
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
    result = runorder.replan(tuesday, desk.folder / "monday.json", freeze=3, time_limit=3600)

    left = plan.order[len(finished) :]
    assert runorder.check(result.problem, result.plan)
    assert (list(result.finished), list(result.added), result.cancelled) == (finished, ["RUSH"], [])
    assert sorted(result.plan.order) == sorted([*left, "RUSH"])
    assert result.plan.order[:3] == left[:3]
    last = plan.residues[finished[-1]]
    assert (result.problem.machine.family, result.problem.cleaning.initial_dirt) == (last.family, last.dirt)
    assert not any(420 < time < 540 for step in result.plan.steps for time in (step.start, step.end))
    assert result.plan.objective < runorder.check(result.problem, [*left, "RUSH"]).objective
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


@pytest.mark.parametrize("extension", ["json", "xlsx", "csv"])
@pytest.mark.parametrize("export", ["stale", "fresh"])
def test_one_re_plan_after_another_keeps_the_finished_work(desk, extension, export):
    whole = week(5, 12).replace(clock={"start": "2027-01-11 06:00"})
    plan = runorder.solve(whole, work_limit=0.3, workers=1, time_limit=None)
    problem, path, steps = whole, desk.folder / f"plan.{extension}", runs(plan)
    runorder.write(plan, path)
    for count in range(1, 12, 2):
        done = [step.job for step in steps[:count]]
        if export == "fresh" or extension == "csv":
            left = (job for job in whole.jobs if job.id not in done)
            problem = whole.replace(jobs=[job.replace(after=[n for n in job.after if n not in done]) for job in left])
        for marked in (done[-2:], []):
            result = runorder.replan(problem, path, done=marked, freeze=12)
            assert (runs(result.plan), result.added) == (steps[count:], [])
            runorder.write(result.plan, path)


def dirty(**more):
    """Its plan is A, B, C, a cleaning, D, E, F."""
    jobs = [{"id": name, "duration": 10, "dirt": 1} for name in "ABCDEF"]
    problem = runorder.Problem(jobs=jobs, cleaning={"limit": 3, "duration": 5, **more})
    return problem, runorder.solve(problem.replace(frozen=[{"job": name} for name in "ABC"]), initial=list("ABCDEF"))


@pytest.mark.parametrize(("done", "dirt"), [("AB", 2), ("ABC", 3), ("ABCD", 1), ("AD", 2), ("ABD", 3), ("ABDE", 3)])
def test_dirt_counts_the_jobs_that_ran_and_no_cleaning_that_may_not_have(done, dirt):
    assert runorder.replan(*dirty(), done=list(done)).problem.cleaning.initial_dirt == dirt


def test_a_finished_cleaning_is_not_repeated(desk):
    problem, plan = dirty(resets_setup=True)
    runorder.write(plan, path := desk.folder / "list.csv")
    lines = path.read_text("utf-8-sig").splitlines()
    path.write_text("\n".join([lines[0], *(f"{line}x" for line in lines[1:5]), *lines[5:]]))
    for left in (runorder.replan(problem, plan, done_until=35).problem, runorder.replan(problem, path).problem):
        assert (left.cleaning.initial_dirt, left.machine.family, left.machine.start) == (0, None, 35)


def test_the_weight_activity_is_not_offered_again(desk):
    jobs = [{"id": name, "duration": 10, "weight": 4} for name in "ABC"]
    problem = runorder.Problem(
        jobs=jobs, weight_activity={"duration": 1, "factor": 0.5}, objective="weighted_completion"
    )
    plan = runorder.solve(problem, initial=list("ABC"))
    runorder.write(runorder.replan(problem, plan, done=["A"]).plan, path := desk.folder / "list.xlsx")
    left = runorder.replan(problem, path).problem
    assert (left.weight_activity, [job.weight for job in left.jobs]) == (None, [2, 2])


def test_a_cancelled_first_job_leaves_the_machine_as_it_was():
    problem, plan = dirty()
    for orders in (problem, problem.replace(jobs=problem.jobs[1:])):
        result = runorder.replan(orders, plan, cancelled=["A"])
        assert (result.finished, result.cancelled, result.problem.machine) == ([], ["A"], problem.machine)


def test_another_machines_plan_is_refused():
    with pytest.raises(runorder.InputError, match="this machine's plan"):
        runorder.replan(runorder.Problem(jobs=[{"id": "Z", "duration": 1}]), dirty()[1])


@pytest.mark.parametrize("extension", ["json", "csv"])
def test_lateness_from_a_changed_due_date_is_told(desk, extension):
    def problem(*dues):
        return runorder.Problem(jobs=[{"id": n, "duration": 10, "due": d} for n, d in zip("AB", dues, strict=True)])

    runorder.write(runorder.solve(problem(10, 15)), path := desk.folder / f"plan.{extension}")
    assert {"Late now (1): A.", "No longer late (1): B."} <= set(runorder.replan(problem(5, 20), path).changes)


def test_a_mistyped_step_is_refused_and_not_dropped(desk):
    problem = runorder.Problem(jobs=[{"id": name, "duration": 1} for name in "AB"])
    rows = "#,Step,Job\n1,Job,B\n,Tear-down,B\n,Setup,A\n2,Job,A\n"
    assert runorder.replan(problem, desk.file("list.csv", rows), freeze=2).plan.order == ["B", "A"]
    with pytest.raises(runorder.InputError, match=r'row 6: "Cleanign" is not a kind of step. Did you mean "Cleaning"'):
        runorder.replan(problem, desk.file("list.csv", f"{rows},Cleanign,\n"))


def test_new_numbers_hold_beside_a_new_row_and_clash_with_moved_rows(desk):
    problem = runorder.Problem(jobs=[{"id": name, "duration": 1} for name in "ABCD"])
    header, a, b, c = "#,Step,Job,Start\n", "1,Job,A,0\n", "2,Job,B,1\n", "0,Job,C,2\n"
    path = desk.file("list.csv", f"{header}{a}{b}{c},Job,D,\n")
    assert runorder.replan(problem, path, freeze=4).plan.order == list("CABD")
    with pytest.raises(runorder.InputError, match="rows were moved"):
        runorder.replan(problem, desk.file("list.csv", header + b + a + c))


def test_a_batchs_workbook_gives_each_machine_its_own_list(desk):
    orders = desk.file("orders.csv", "Order,Duration,Due,Machine\nA,5,9,L1\nB,5,20,L2\nC,5,9,L2\n")
    runorder.solve_many(orders, desk.folder / "plans", workers=1)
    result = runorder.replan(runorder.read(orders, machine="L2"), desk.folder / "plans" / "orders.xlsx", freeze=2)
    assert (result.plan.order, result.finished, result.added) == (["C", "B"], [], [])


def test_a_job_that_ran_out_of_turn_takes_only_its_own_time():
    assert runorder.replan(*dirty(), done=["A", "F"]).problem.machine.start == 20


@pytest.mark.parametrize("extension", ["json", "xlsx"])
def test_a_cancelled_job_stays_out(desk, extension):
    problem, plan = dirty()
    runorder.write(runorder.replan(problem, plan, cancelled=["E"]).plan, path := desk.folder / f"plan.{extension}")
    assert sorted(runorder.replan(problem, path, done=["A"]).plan.order) == list("BCDF")


def test_a_day_without_a_valid_plan_still_tells_the_dirt():
    problem = dirty()[0]
    late = problem.replace(jobs=[job.replace(deadline=5) if job.id == "A" else job for job in problem.jobs])
    plan = add_closest(late, runorder.solve(late), 5, 1, threading.Event())
    assert runorder.replan(late, plan, done=["A"]).problem.cleaning.initial_dirt == 1
