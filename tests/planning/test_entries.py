"""What a planner enters is remembered, and a half-done job stays where it is."""

from datetime import datetime

import pytest

import runorder
from tests.support.commands import CASES

SHIFT = "Mon-Fri 06:00-14:00"
DAY = 1440
FORMS = ["json", "xlsx"]


@pytest.fixture
def read(desk):
    def reading(start, case="half-done-job-forgets-setup", orders=None, **options):
        folder = CASES / "replanning" / case
        given = {"changeovers": folder / "changeovers.csv", "shift": SHIFT, "start": f"2027-03-{start}"} | options
        return desk.read(orders or folder / "orders.csv", **given)

    return reading


def saved(plan, desk, form):
    runorder.write(plan, path := desk.folder / f"plan.{form}")
    return path


def ends(plan):
    return {step.job: step.end for step in plan.steps if step.kind == "job"}


RUSH = "Order,Family,Hours,Due\nR1,White,1,2027-03-02 07:00\n"


@pytest.mark.parametrize("form", [*FORMS, "csv"])
def test_a_half_done_job_keeps_its_setup_and_what_is_left(desk, read, form):
    earlier = saved(runorder.solve(read("01 06:00")), desk, form)
    result = runorder.replan(read("02 06:00", more_orders=RUSH), earlier, done_until=datetime(2027, 3, 1, 14))
    assert ends(result.plan) == {"J2": 90, "R1": 270}
    assert "Half done (1): J2 (1 h 30 min left)." in result.changes


@pytest.mark.parametrize(("hours", "left"), [(3, 150), (2, 120), (4, 210)])
def test_the_export_is_trusted_if_it_has_shortened_the_job(read, hours, left):
    """By the plan, J2 has run for half an hour at 13:00."""
    export = f"Order,Family,Hours,Due\nJ2,Black,{hours},2027-03-02 09:00\n"
    result = runorder.replan(
        read("02 06:00", orders=export), runorder.solve(read("01 06:00")), done_until=datetime(2027, 3, 1, 13)
    )
    assert ends(result.plan) == {"J2": left}


@pytest.mark.parametrize("form", FORMS)
def test_a_long_job_is_half_done_on_several_days(desk, read, form):
    export = "Order,Family,Hours\nJ1,Black,20\nJ2,White,1\n"
    plan = runorder.solve(read("01 06:00", orders=export).replace(frozen=[{"job": "J1"}]))
    for day, left in ((2, 12), (3, 4)):
        problem = read(f"0{day} 06:00", orders=export)
        plan = runorder.replan(problem, saved(plan, desk, form), done_until=datetime(2027, 3, day - 1, 14)).plan
        assert plan.entries.started["J1"].left == 60 * left
        assert runorder.replan(problem, saved(plan, desk, form)).plan.steps == plan.steps


def test_a_finished_setup_is_not_repeated(read):
    result = runorder.replan(read("01 12:30"), runorder.solve(read("01 06:00")), done_until=0)
    assert [(step.kind, step.start) for step in result.plan.steps] == [("job", 0)]


@pytest.mark.parametrize("form", FORMS)
def test_a_rush_order_and_a_stop_are_remembered(desk, read, form):
    first = runorder.solve(read("01 06:00", more_orders=RUSH, downtime="2027-03-02 06:00..12:00"))
    earlier, noon = saved(first, desk, form), read("01 12:00")
    result = runorder.replan(noon, earlier, done_until=0)
    assert (list(result.finished), ends(result.plan)) == (["J1"], {"R1": 60, "J2": 2 * DAY - 330})
    assert runorder.check(result.problem, result.plan)

    forgotten = runorder.replan(noon, earlier, done_until=0, forget=["order R1", "stop 1"])
    assert (list(forgotten.finished), ends(forgotten.plan), forgotten.plan.entries) == (["J1"], {"J2": DAY - 270}, None)
    with pytest.raises(runorder.InputError, match=r'no entry "stop 2"\. Did you mean "stop 1"'):
        runorder.replan(noon, earlier, forget=["stop 2"])


def test_an_order_in_the_export_replaces_the_remembered_one(read):
    first = runorder.solve(read("01 06:00", more_orders=RUSH))
    export = "Order,Family,Hours\nJ1,White,6\nJ2,Black,3\nR1,White,2\n"
    result = runorder.replan(read("01 06:00", orders=export), first)
    assert ([job.duration for job in result.problem.jobs], result.plan.entries) == ([360, 180, 120], None)


def test_a_saturday_a_due_date_and_the_frozen_start_travel_in_the_plan(read):
    friday = read("05 06:00")
    saturday = datetime(2027, 3, 6, 6), datetime(2027, 3, 6, 14)
    dues = {"J1": None, "J2": datetime(2027, 3, 6, 12)}
    second = runorder.replan(
        friday, runorder.solve(friday.replace(frozen=[{"job": "J1"}])), extra_shifts=[saturday], dues=dues, freeze=1
    )
    assert (second.before["makespan"], second.plan.metrics["makespan"]) == (3 * DAY + 90, DAY + 90)
    third = runorder.replan(read("05 06:00", unit="hours"), second.plan).problem
    assert ([job.due for job in third.jobs], [step.job for step in third.frozen]) == ([None, 30], ["J1"])
    assert third.machine.downtime[:2] == ((8, 24), (32, 72))
    assert not runorder.replan(friday, second.plan, forget=["frozen"]).problem.frozen


@pytest.mark.parametrize(
    ("orders", "rush", "options", "setups"),
    [
        ("Order,Colour,Duration\nA,Red,5\n", "Order,Colour,Duration\nR,Blue,5\n", {"change_of": "Colour=30"}, 30),
        ("Order,Family,Setup,Duration\nA,X,7,5\n", "Order,Family,Setup,Duration\nR,Y,20,5\n", {}, 27),
    ],
)
def test_a_remembered_order_keeps_its_changeovers(desk, orders, rush, options, setups):
    first = runorder.solve(desk.read(orders, more_orders=rush, **options))
    assert runorder.replan(desk.read(orders, **options), first).plan.metrics["total_setup"] == setups


def test_the_calendar_grows_with_what_is_entered(read):
    problem = read("01 06:00")
    long = runorder.Job(id="R", family="White", duration=400 * 60)
    plan = runorder.replan(problem, runorder.solve(problem), add=[long], stops=[(DAY, 70 * DAY)]).plan
    assert plan.metrics["makespan"] > 130 * DAY
    assert plan.metrics["makespan"] % DAY <= 480


@pytest.mark.parametrize("form", [*FORMS, "csv"])
def test_on_several_machines_the_rest_of_the_plan_stands(desk, form):
    """Family, dirt, cycles and half-done jobs all carry over, or the ends would differ."""
    cycles = [{"name": "Rinse", "limit": 3, "duration": 10, "counts": "jobs"}]
    cycles.append({"name": "Wash", "limit": 400, "duration": 30, "counts": "run_time", "resets_setup": True})
    jobs = [
        {"id": f"J{n}", "family": "ABC"[n % 3], "durations": {"L1": 50 + n, "L2": 70 - n}, "due": 60 * n}
        for n in range(14)
    ]
    problem = runorder.Problem(
        jobs=jobs, machines={"L1": {}, "L2": {"downtime": [[200, 260]]}}, changeovers={"default": 15}, cleanings=cycles
    )
    plan = runorder.solve(problem, work_limit=0.1, workers=1, time_limit=None)
    path, tried = saved(plan, desk, form), 0
    for until in range(20, 460, 37):
        if not any(step.kind != "job" and step.start < until < step.end for step in plan.steps):
            result = runorder.replan(problem, path, done_until=until, freeze=99)
            assert ends(result.plan) == {job: end for job, end in ends(plan).items() if end > until}
            if form != "csv":
                again = runorder.replan(problem, saved(result.plan, desk, f"2.{form}"))
                assert (again.problem, again.moves) == (result.problem, [])
            tried += 1
    assert tried > 4


def test_a_plan_of_one_machine_goes_on_with_two():
    one = runorder.Problem(jobs=[{"id": name, "duration": 10} for name in "ABC"], changeovers={"default": 5})
    two = one.replace(machines={"L1": {}, "L2": {}})
    result = runorder.replan(two, runorder.solve(one, initial=list("ABC")), done=["A"], freeze={"L1": 1})
    assert (result.plan.orders, result.problem.machines["L1"].family) == ({"L1": ["B"], "L2": ["C"]}, "A")
    assert [(move.job, move.was_on, move.now_on) for move in result.moves] == [("C", "L1", "L2")]


@pytest.mark.parametrize("form", [*FORMS, "csv"])
def test_the_figures_before_keep_the_holds(desk, form):
    problem = runorder.Problem.from_dict({"jobs": [{"id": "A", "duration": 10, "due": 50, "earliness_weight": 1}]})
    assert runorder.replan(problem, saved(runorder.solve(problem), desk, form)).before["total_earliness"] == 0


def test_a_half_done_job_that_loses_its_place_is_named():
    problem = runorder.Problem.from_dict({"jobs": [{"id": "A", "duration": 10, "due": 10}, {"id": "B", "duration": 5}]})
    running = runorder.replan(problem, runorder.solve(problem), done_until=4).plan
    changes = runorder.replan(problem, running, done=["B"]).changes
    assert 'Half done in the earlier plan, but no longer on the machine, so planned in full: "A".' in changes


@pytest.mark.parametrize("form", FORMS)
def test_a_job_still_waits_for_a_finished_one_on_another_machine(desk, form):
    jobs = [{"id": "A", "durations": {"L1": 60}}, {"id": "B", "durations": {"L2": 10}, "after": ["A"]}]
    problem = runorder.Problem(jobs=jobs, machines={"L1": {}, "L2": {}})
    first = runorder.replan(problem, runorder.solve(problem), done=["A"]).plan
    second = runorder.replan(problem, path := saved(first, desk, form)).plan
    assert ends(first) == ends(second) == {"B": 70}
    assert runorder.check(second.problem, second)
    assert ends(runorder.replan(problem, path, forget=["wait B"]).plan) == {"B": 10}
    assert not runorder.replan(problem, runorder.solve(problem), done_until=60).plan.entries


@pytest.mark.parametrize(("counts", "limits", "expected"), [("run_time", (10, 600), 480), ("jobs", (3, 3), 2)])
def test_only_counts_of_time_follow_a_change_of_the_unit(counts, limits, expected):
    def problem(unit, per_hour, limit):
        jobs = [{"id": name, "duration": 4 * per_hour} for name in "ABC"]
        cleaning = {"counts": counts, "limit": limit, "duration": per_hour}
        return runorder.Problem(clock={"unit": unit}, jobs=jobs, cleaning=cleaning)

    earlier = runorder.solve(problem("hours", 1, limits[0]), initial=list("ABC"))
    done = [step.job for step in earlier.steps[:2]]
    assert (
        runorder.replan(problem("minutes", 60, limits[1]), earlier, done=done).problem.cleaning.initial_dirt == expected
    )


def test_the_library_takes_a_postponed_order_for_open(desk):
    orders = "Order,Family,Minutes,Due\nA,x,60,500\nB,y,30,100\n"
    result = runorder.replan(desk.read(orders, due_before=200), ["A", "B"])
    assert (result.finished, result.problem.machine.family) == ([], None)
