"""A re-plan knows what each machine is in the middle of, from every form in which a plan is saved."""

import json
from datetime import datetime

import pytest

import runorder
from runorder import Job
from tests.support.commands import CASES, run

START = "2027-01-13 06:00"
FORMS = ["json", "xlsx", "csv"]
CASE = CASES / "replanning"


def read(case, orders="orders", **options):
    return runorder.read(CASE / case / f"{orders}.csv", **{"start": START} | options)


def saved(plan, folder, form):
    runorder.write(plan, path := folder / f"plan.{form}")
    return path


def ends(plan):
    return {step.job: step.end for step in plan.steps if step.kind == "job"}


def replanned(*arguments):
    done = run("replan", *arguments, "--json")
    assert done.returncode == 0, done.stderr
    return runorder.Plan.from_dict(json.loads(done.stdout))


@pytest.mark.parametrize("form", FORMS)
def test_a_setup_goes_on_and_another_family_needs_the_longer_changeover(tmp_path, form):
    problem = read("setup-under-way", default_changeover="4h")
    earlier = saved(runorder.solve(problem), tmp_path, form)
    plan = runorder.replan(problem, earlier, done_until=350).plan
    assert ends(plan) == {"B": 480}
    for until in (None, 355, 360):
        assert ends(runorder.replan(problem, saved(plan, tmp_path, form), done_until=until).plan) == {"B": 480}
    later = read("setup-under-way", "orders2", default_changeover="4h")
    result = runorder.replan(later, saved(plan, tmp_path, form))
    assert ends(result.plan) == {"B": 480, "C": 780}
    assert runorder.check(result.problem, ["C", "B"]).steps[1].end == 350 + 240 + 60


def test_a_machine_between_two_families_keeps_the_bans_and_costs_of_both():
    jobs = [Job(id=name, family=name.lower(), duration=10) for name in "ABCD"]
    changeovers = {"default": 20, "matrix": {"b": {"c": 50}}, "forbidden": [["a", "d"]]}
    problem = runorder.Problem(jobs=jobs, changeovers=changeovers, changeover_costs={"default": 7})
    earlier = runorder.solve(problem.replace(frozen=[{"job": "A"}, {"job": "B"}]))
    left = runorder.replan(problem, earlier, done_until=25).problem
    first = {job: runorder.check(left, [job, *sorted({*"BCD"} - {job})]) for job in "BCD"}
    assert [first[job].steps[0].end for job in "BC"] == [30, 75]
    assert [first[job].metrics["setup_cost"] for job in "BC"] == [14, 21]
    assert [bool(first[job]) for job in "BCD"] == [True, True, False]


@pytest.mark.parametrize("form", FORMS)
def test_a_cleaning_goes_on(tmp_path, form):
    options = {"clean_after": "1 job", "cleaning_time": "4h"}
    problem = read("cleaning-under-way", **options)
    plan = runorder.replan(problem, saved(runorder.solve(problem), tmp_path, form), done_until=350).plan
    assert ends(plan) == {"B": 480}
    next_day = read("cleaning-under-way", start="2027-01-14 06:00", **options)
    assert ends(runorder.replan(next_day, saved(plan, tmp_path, form)).plan) == {"B": 130}
    assert ends(
        runorder.replan(next_day, saved(plan, tmp_path, form), done_until=datetime(2027, 1, 13, 11, 54)).plan
    ) == {"B": 126}


def test_every_form_and_a_batch_remember_the_entries(tmp_path):
    folder, start = CASE / "entries-in-every-form", ["--start", START]
    given = [
        folder / "orders.csv",
        *start,
        "--more-orders",
        folder / "rush.csv",
        "--downtime",
        "2027-01-13 15:00..20:00",
    ]
    run("solve", *given, *(word for form in FORMS for word in ("-o", tmp_path / f"plan.{form}")))
    run("batch", *given, "-o", tmp_path / "all")
    for earlier in (*(tmp_path / f"plan.{form}" for form in FORMS), tmp_path / "all" / "orders.json"):
        plan = replanned(folder / "orders.csv", earlier, *start, "--done-until", "2027-01-13 08:00")
        assert (ends(plan)["B"], "RUSH" in plan.order, len(plan.entries.stops)) == (540, True, 1)


def test_a_batchs_workbook_remembers_each_machines_entries(tmp_path):
    folder, start = CASE / "line-without-orders", {"start": "2027-01-14 06:00"}
    more = {"more_orders": folder / "rush.csv", "downtime": "L2: 2027-01-15 06:00..08:00"}
    runorder.solve_many(folder / "orders.csv", tmp_path, workers=1, **start, **more)
    plans = {
        name: runorder.replan(read("line-without-orders", machine=name, **start), tmp_path / "orders.xlsx").plan
        for name in ("L1", "L2", None)
    }
    assert [ends(plan).get("R1") for plan in plans.values()] == [None, 1680, 1680]
    assert (plans["L1"].entries, plans[None].entries.stops[0].machine) == (None, "L2")


def test_a_job_that_left_before_its_turn_is_cancelled():
    earlier = runorder.solve(read("left-before-its-turn", default_changeover=30))
    later = read("left-before-its-turn", "orders2", default_changeover=30)
    result = runorder.replan(later, earlier, done_until=60)
    assert (result.finished, result.cancelled, ends(result.plan)) == (["A"], ["B"], {"C": 180})
    assert runorder.replan(later, earlier, done_until=100).finished == ["A", "B"]


def test_an_open_predecessor_is_never_dropped(tmp_path):
    orders = CASE / "open-predecessor" / "orders.csv"
    assert ends(runorder.solve(read("open-predecessor", due_before="3d")))["FILL"] == 600
    assert [ends(one.plan)["FILL"] for one in runorder.solve_many(orders, workers=1, start=START)] == [600]
    with pytest.raises(runorder.InputError, match='waits for "MIX", which is for another machine'):
        read("open-predecessor", machine="L2")
    earlier = saved(runorder.solve(read("open-predecessor")), tmp_path, "json")
    typo = run("replan", orders.with_name("typo.csv"), earlier, "--start", START)
    assert (typo.returncode, '"FILL2" waits for "MXI2"' in typo.stderr) == (2, True)


@pytest.mark.parametrize("form", FORMS)
def test_a_finished_predecessor_stays_known_and_a_rush_order_can_be_one(desk, form):
    header, start = "Order,Hours,After\n", ["--start", START]
    rush = desk.file("rush.csv", "Order,Hours\nR,1\n")
    first = desk.read(f"{header}MIX,1,\nFILL,1,MIX\n", start=START, more_orders=rush)
    plan = runorder.solve(first.replace(frozen=[{"job": "MIX"}]))
    later = desk.file("later.csv", f'{header}FILL,1,"MIX, R"\n')
    for _ in range(2):
        plan = replanned(later, saved(plan, desk.folder, "json"), *start, "-o", desk.folder / f"next.{form}")
        assert replanned(later, desk.folder / f"next.{form}", *start).order == plan.order == ["R", "FILL"]


@pytest.mark.parametrize("form", FORMS)
def test_the_repeated_hour_keeps_its_offset(tmp_path, form):
    problem = read("repeated-hour", start="2027-10-30 22:00", time_zone="Europe/Berlin", default_changeover=20)
    plan = runorder.replan(
        problem, saved(runorder.solve(problem), tmp_path, form), done_until=datetime(2027, 10, 31, 5)
    ).plan
    assert plan.entries.started["D"].left == 470


@pytest.mark.parametrize("form", FORMS)
def test_a_line_without_orders_still_exists(tmp_path, form):
    folder, shift = CASE / "line-without-orders", "Mon-Fri 06:00-14:00"
    first = read("line-without-orders", start="2027-01-14 06:00", shift=shift, more_orders=folder / "rush.csv")
    earlier = saved(runorder.solve(first), tmp_path, form)
    friday = read("line-without-orders", "orders2", start="2027-01-15 06:00", shift=shift)
    plan = runorder.replan(friday, earlier, done_until=datetime(2027, 1, 14, 14)).plan
    assert plan.orders == {"L1": ["A3"], "L2": ["R1"]}
    given = [folder / "orders2.csv", earlier, "--start", "2027-01-15 06:00", "--shift", shift]
    assert ends(replanned(*given, "--downtime", "L2: 2027-01-15 06:00..07:00"))["R1"] == 180
    idle = runorder.replan(friday, plan, cancelled=["R1"]).plan
    assert list(runorder.replan(friday, saved(idle, tmp_path, form)).problem.machines) == ["L1", "L2"]


@pytest.mark.parametrize("form", [None, "json", "xlsx"])
def test_an_extra_shift_never_cancels_maintenance(tmp_path, form):
    case, saturday = "saturday-with-maintenance", (datetime(2027, 1, 16, 6), datetime(2027, 1, 16, 14))
    problem = read(case, start="2027-01-15 06:00", calendar=CASE / case / "calendar.csv")
    if form:
        runorder.write(problem, path := tmp_path / f"problem.{form}")
        problem = runorder.read(path)
        assert ends(runorder.solve(runorder.read(path, shift="2027-01-16 06:00-14:00"))) == {"A": 1920}
    assert ends(runorder.replan(problem, ["A"], extra_shifts=[saturday]).plan) == {"A": 1920}
    with pytest.raises(runorder.InputError, match="lies within a stop"):
        runorder.replan(problem, ["A"], extra_shifts=[(saturday[0], datetime(2027, 1, 16, 9))])


def test_maintenance_that_comes_later_outranks_a_remembered_shift_and_a_holiday_does_not():
    case, given = "saturday-with-maintenance", {"start": "2027-01-15 06:00", "shift": "Mon-Fri 06:00-14:00"}
    saturday = datetime(2027, 1, 16, 6), datetime(2027, 1, 16, 14)
    plan = runorder.replan(read(case, holiday="2027-01-16", **given), ["A"], extra_shifts=[saturday]).plan
    assert ends(plan) == {"A": 1560}
    assert ends(runorder.replan(read(case, calendar=CASE / case / "calendar.csv", **given), plan).plan) == {"A": 1920}


def test_a_plant_goes_on_from_a_batchs_workbook(desk):
    orders = "Order,Hours,Line\nA,1,L1\nB,1,L1\nC,1,L2\n"
    options = {"start": START, "clean_after": "1 job", "cleaning_time": 60}
    stop = "L2: 2027-01-13 08:00..20:00"
    runorder.solve_many(desk.file("plant.csv", orders), desk.folder / "all", workers=1, downtime=stop, **options)
    later = desk.read(orders.removesuffix("C,1,L2\n"), **options)
    plan = runorder.replan(later, desk.folder / "all" / "plant.xlsx", done_until=90).plan
    assert (list(ends(plan).values()), plan.entries.stops[0].machine) == ([180], "L2")


def test_a_job_that_is_cancelled_while_it_runs_leaves_its_family():
    problem = read("left-before-its-turn", default_changeover=30)
    earlier = runorder.solve(problem)
    assert earlier.order == ["A", "B", "C"]
    assert ends(runorder.replan(problem, earlier, done_until=120, cancelled=["B"]).plan) == {"C": 270}
