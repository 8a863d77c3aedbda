"""What a reason suggests does put the job on time."""

import re
from collections import Counter
from datetime import datetime

import pytest

import runorder
from runorder.generators.week import week
from runorder.timing.calendar import without

START = datetime(2027, 1, 11, 6)


def is_on_time(problem, plan, job):
    verdict = runorder.check(problem, plan)
    due = next(one.due for one in problem.jobs if one.id == job)
    return next(step.end for step in verdict.steps if step.kind == "job" and step.job == job) <= due


def test_each_suggestion_works(seeds):
    found = Counter()
    for seed in seeds(4):
        problem = week(seed, 40, 2).replace(clock={"start": str(START)}, weight_activity=None)
        plan = runorder.solve(problem, time_limit=0)
        steps = [
            {"kind": s.kind, "machine": s.machine, "job": s.job, "operations": s.operations}
            for s in plan.steps
            if s.kind != "setup"
        ]
        for job, reason in runorder.why_late(problem, plan).items():
            home = next(name for name, order in plan.orders.items() if job in order)
            if hours := re.search(
                r"Working (?:(\d+) h )?(?:(\d+) min )?longer on \S+ from \w+ (\S+ \S+) would", reason
            ):
                begins = (datetime.fromisoformat(hours[3]) - START).total_seconds() / 60
                extra = begins, begins + 60 * int(hours[1] or 0) + int(hours[2] or 0)
                machine = problem.machines[home].replace(downtime=without(problem.machines[home].downtime, [extra]))
                assert is_on_time(
                    problem.replace(machines={**problem.machines, home: machine}), {"steps": steps}, job
                ), reason
                found["hours"] += 1
            if move := re.search(r"Running it (?:on (\S+) )?(?:before (\S+)|last) would", reason):
                orders = {name: [one for one in plan.orders.get(name, ()) if one != job] for name in problem.machines}
                order = orders[move[1] or home]
                order.insert(order.index(move[2]) if move[2] else len(order), job)
                alone = [one if one.id == job else one.replace(due=None, deadline=None) for one in problem.jobs]
                assert is_on_time(problem.replace(jobs=alone, objective="total_tardiness"), orders, job), reason
                found["line" if move[1] else "order"] += 1
    assert found.keys() == {"hours", "line", "order"}


def test_a_breakdown_is_named_and_drawn_unlike_a_night(desk):
    orders = "Order,Hours,Due\nA,3,2027-01-11 10:00\nB,8,2027-01-11 14:00\n"
    problem = desk.read(
        orders, start=START, shift="Mon-Fri 06:00-14:00", calendar="From,To\n2027-01-11 07:00,2027-01-11 09:00\n"
    )
    reasons = runorder.why_late(problem, ["A", "B"])
    assert reasons["A"].startswith(
        "The breakdown or stop from Mon 2027-01-11 07:00 to Mon 2027-01-11 09:00 makes it late."
    )
    assert "breakdown" not in reasons["B"]
    runorder.write(runorder.solve(problem), desk.folder / "chart.svg")
    assert (desk.folder / "chart.svg").read_text("utf-8").count('class="stop"') == 2  # with the legend's


def test_a_count_has_the_planners_name(desk):
    problem = desk.read("Order,Qty,Duration\nA,300,45\nB,300,45\n", clean_after="500 cans", cleaning_time=5)
    runorder.write(runorder.solve(problem), desk.folder / "report.html")
    text = re.sub("<style>.*?</style>|<[^>]*>", " ", (desk.folder / "report.html").read_text("utf-8"), flags=re.DOTALL)
    assert ("Cans since cleaning" in text, "dirt" in text.lower()) == (True, False)


@pytest.mark.parametrize(
    ("forbidden", "after", "suggests"),
    [([], [], True), ([["B", "A"]], [], False), ([["A", "C"]], [], False), ([], ["A"], False)],
)
def test_no_suggestion_breaks_a_rule(forbidden, after, suggests):
    jobs = [{"id": "A", "duration": 5}, {"id": "B", "duration": 5, "due": 10, "after": after}]
    changeovers = {"matrix": {"A": {"B": 20}}, "default": 0, "forbidden": forbidden}
    problem = runorder.Problem.from_dict({"jobs": [*jobs, {"id": "C", "duration": 5}], "changeovers": changeovers})
    assert ("Running it before A" in runorder.why_late(problem, ["A", "B", "C"])["B"]) == suggests


def test_a_stop_that_adds_to_a_wait_is_named(desk):
    orders = "Order,Hours,Due\nA,3,2027-01-11 14:00\nB,2,2027-01-11 10:30\n"
    problem = desk.read(orders, start=START, shift="Mon-Fri 06:00-14:00", downtime="2027-01-11 07:00..08:00")
    assert "to Mon 2027-01-11 08:00 adds to that." in runorder.why_late(problem, ["A", "B"])["B"]
