"""Re-plans and promises for orders with routes, moulds and a setter."""

import json

import pytest

import runorder
from runorder import Job
from runorder.generators.shop import shop
from runorder.model.numbers import MICRO
from runorder.model.plan import orders_of
from runorder.planning.moves import ends_of
from runorder.planning.plain_delays import with_plain_delays
from runorder.planning.plain_plans import by_due_date
from runorder.planning.retiming import continued, hurried, with_jobs_last
from runorder.planning.stability import with_fixed_order
from runorder.report.content import PlanReport
from runorder.timing.refereed import plan_of, referee
from runorder.timing.timeline import Entry
from tests.support.board import Board
from tests.support.commands import ROOT

QUICK = {"time_limit": None, "workers": 1}


def route(order, presses=("P1", "P2"), **last):
    moulding = {"family": "M", "duration": 100, "machines": presses, "needs": {"M": 1}, "wait": 500}
    printing = {"family": "Ink", "duration": 10, "machines": ["Printer"], "after": [f"{order}/10"]}
    return [Job(id=f"{order}/10", order=order, **moulding), Job(id=f"{order}/20", order=order, **printing, **last)]


def plant(*jobs):
    press = {"needs": {"Setter": 1}, "changeovers": {"into": {"M": 30}}}
    return runorder.Problem(
        resources={"M": {"kind": "equipment"}, "Setter": {"kind": "crew"}},
        machines={"P1": press, "P2": press, "Printer": {}},
        jobs=jobs,
    )


@pytest.fixture
def two_presses():
    """A is moulded on P1 from 30 to 130, and B on P2 from 160 to 260."""
    problem = plant(*route("A", ["P1"], due=640), *route("B", ["P2"], due=770))
    return problem, plan_of(problem, by_due_date(problem), None)


def test_a_mould_that_has_moved_on_must_be_mounted_again(two_presses):
    problem, plan = two_presses
    rush = route("R", ["P1"], due=0)
    later = runorder.replan(problem, plan, done_until=200, add=rush, **QUICK)
    assert [(s.kind, s.start, s.end) for s in later.plan.steps if s.job == "R/10"] == [
        ("setup", 260, 290),
        ("job", 290, 390),
    ]
    assert "P1 is free at 200, set up for M, but without M, which went to another machine." in later.changes


def test_a_half_mounted_mould_is_not_lent_out(two_presses, tmp_path):
    problem, plan = two_presses
    later = runorder.replan(problem, plan, done_until=10, dues={"A": None, "B": 0}, **QUICK)
    assert (ends_of(later.plan.steps)["A/10"], later.plan.status) == (130, "optimal")
    runorder.write(later.problem, tmp_path / "left.xlsx")
    assert runorder.read(tmp_path / "left.xlsx") == later.problem


def test_finished_work_keeps_its_mould_and_its_wait_though_the_start_stays(two_presses):
    problem, plan = two_presses
    export = plant(problem.jobs[1].replace(after=[]), *problem.jobs[2:])
    for _ in range(2):
        plan = runorder.replan(export, plan, **QUICK).plan
        assert ends_of(plan.steps) == {"A/20": 640, "B/10": 260, "B/20": 770}


def test_an_order_stands_for_its_steps(two_presses):
    problem, plan = two_presses
    later = runorder.replan(problem, plan, done_until=130, cancelled=["A"], dues={"B": 5}, freeze=["B"], **QUICK)
    assert (later.finished, later.cancelled) == (["A/10"], ["A/20"])
    assert (later.plan.entries.dues, later.plan.entries.frozen) == ({"B/20": 5}, ("B/10", "B/20"))
    assert not runorder.replan(problem, later.plan, forget=["due B"], **QUICK).plan.entries.dues
    assert runorder.replan(problem, plan, done=["A/20"], **QUICK).finished == ["A/10", "A/20"]


def test_a_route_stays_whole_when_a_step_is_cancelled():
    packing = Job(id="A/30", order="A", duration=5, machines=["Printer"], after=["A/20"])
    problem = plant(*route("A"), packing)
    plan = plan_of(problem, by_due_date(problem), None)
    cooling = runorder.replan(problem, plan, done_until=200, **QUICK).plan
    for earlier in (plan, cooling):
        assert ends_of(runorder.replan(problem, earlier, cancelled=["A/20"], **QUICK).plan.steps)["A/30"] == 635


@pytest.mark.parametrize("resource", ["Setter", "M"])
def test_a_resource_can_be_stopped(two_presses, resource):
    problem, plan = two_presses
    plan = runorder.replan(problem, plan, stops=[(130, 1000, resource)], freeze=9, **QUICK).plan
    assert max(ends_of(runorder.replan(problem, plan, **QUICK).plan.steps)[job] for job in ("A/10", "B/10")) == 1130


def test_a_promise_is_for_the_whole_route(two_presses):
    problem, plan = two_presses
    answer = runorder.promise(problem, plan, route("R", due=700), **QUICK)
    assert (answer.job, answer.earliest, answer.is_proven) == ("R", 870, True)
    assert "which makes 2 other orders late or later: " in answer.sentences[1]
    with pytest.raises(runorder.InputError, match='the same "order"'):
        runorder.promise(problem, plan, [*route("R"), *route("S")])


def test_new_jobs_that_come_last_delay_no_other():
    whole = shop(3, orders=20, operators=1)
    earlier = whole.replace(jobs=whole.jobs[6:])
    timed = by_due_date(earlier)
    orders = with_jobs_last(whole, plan_of(earlier, timed, None).orders, new := whole.jobs[:6])
    longer = {
        name: [*own, *(Entry("job", job) for job in new if job.id in orders[name])]
        for name, own in timed.sequences.items()
    }
    found = referee(whole, with_plain_delays(whole, longer, timed))
    assert not found.violations
    assert ends_of(found.steps()).items() > ends_of(timed.steps()).items()


def test_a_new_job_goes_to_the_press_that_has_its_mould():
    problem = plant(*route("A", ["P2"]), *route("B", ["P2"]))
    steps, whole = by_due_date(problem).steps(), problem.replace(jobs=[*problem.jobs, *(rush := route("R"))])
    assert ends_of(continued(whole, steps, rush).steps())["R/10"] == 330
    assert orders_of(hurried(whole, steps, rush).steps())["P2"] == ["R/10", "A/10", "B/10"]


def test_a_promise_is_measured_against_the_plan_as_it_stands():
    """The plan holds A back for no reason, so there is room for R before it."""
    problem = plant(*route("A", ["P1"], due=0))
    held = {"P1": [Entry("job", problem.jobs[0], not_before=200 * MICRO)], "Printer": [Entry("job", problem.jobs[1])]}
    plan = plan_of(problem, referee(problem, held), None)
    assert runorder.promise(problem, plan, route("R"), **QUICK).earliest == 640


def test_finished_work_blocks_only_a_mould_that_another_press_could_take():
    for presses, blocked in ((["P1"], ["Setter"]), (["P2"], ["M", "Setter"])):
        problem = plant(*route("A", ["P1"]), *route("B", presses))
        later = runorder.replan(problem, plan_of(problem, by_due_date(problem), None), done=["A/10"], time_limit=0)
        assert [one.machine for one in later.plan.entries.taken] == blocked


def test_a_fixed_order_adds_no_waits():
    problem = plant(*route("A"), *route("B"))
    orders = {"P1": ["B/10", "A/10"], "Printer": ["B/20", "A/20"]}
    plan = runorder.solve(with_fixed_order(problem, orders), **QUICK)
    assert (plan.orders, plan.objective) == (orders, 740)


def test_a_shop_gets_a_plain_plan_and_an_unchanged_re_plan_keeps_it():
    problem = shop(0, orders=12, operators=1)
    plan = plan_of(problem, by_due_date(problem), None)
    later = runorder.replan(problem, plan, freeze=99, time_limit=0)
    assert not later.moves
    assert later.plan.objective <= plan.objective


def test_a_rush_order_on_the_board_gets_its_route(tmp_path):
    board = Board(tmp_path)
    board.put("moulding.xlsx", (ROOT / "examples" / "moulding.xlsx").read_bytes())
    view = board.edit("add_job", id="R", product="CUP-200P", quantity=3000, due="2027-01-12 12:00", weight=4)["plan"]
    jobs = [job for job in board.problem.jobs if job.order == "R"]
    assert [(job.id, job.due, job.weight) for job in jobs] == [("R/10", None, 0), ("R/20", 1800, 4)]
    assert not view["broken"]
    board.edit("forget", entry="order R")
    assert "R/10" not in board.order


def test_a_report_says_that_finished_work_has_a_mould(two_presses, tmp_path):
    problem, plan = two_presses
    later = runorder.replan(problem, plan, done=["A/10"], **QUICK)
    assert later.problem.resources.keys() == problem.resources.keys()
    runorder.write(later.problem, tmp_path / "left.xlsx")
    assert runorder.read(tmp_path / "left.xlsx") == later.problem
    report = PlanReport(later.problem, later.plan)
    assert list(report.schedule.usages) == ["Setter", "M"]
    assert not report.schedule.usages["M"].clashes
    delays = [one.described(report.schedule.words) for own in report.schedule.machines for one in own.delays.values()]
    assert delays == [
        "waits from 0 for M, which is not available until 130, and for Setter, which is off duty until 30"
    ]

    (board := Board(tmp_path / "board")).put("shop.json", json.dumps(problem.to_dict()).encode())
    assert board()["plan"]["entries"] == []  # the waits and needs that every plan notes are no entry
    assert not board.edit("finish", jobs=["A/10"])["plan"]["broken"]
    assert board.problem.resources["M"].unavailable


def test_a_plan_remembers_the_stops_and_extra_shifts_of_a_resource():
    stop, shift = "Setter: 2027-01-13 06:00..14:30", "Setter: 2027-01-16 06:00-14:00"
    problem = runorder.read(ROOT / "examples/moulding.xlsx", downtime=[stop], shift=[shift])
    entries, day = plan_of(problem, by_due_date(problem), None).entries, 24 * 60
    assert [(one.machine, one.start, one.end) for one in (*entries.stops, *entries.shifts)] == [
        ("Setter", 2 * day, 2 * day + 510),
        ("Setter", 5 * day, 5 * day + 480),
    ]


def test_a_fixed_order_holds_behind_a_job_whose_wait_nothing_follows():
    jobs = [Job(id="long", duration=9, wait=4), Job(id="short", duration=1)]
    problem = runorder.Problem(jobs=jobs, objective="total_completion")
    plan = runorder.solve(with_fixed_order(problem, {"": ["long", "short"]}))
    assert (plan.order, plan.objective) == (["long", "short"], 9 + 10)
