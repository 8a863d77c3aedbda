"""Reports of plans with routes, waits and shared resources."""

import csv
import io
import random
import re
from collections import Counter

import pytest

import runorder
from runorder.api.checking_files import check_file
from runorder.model.numbers import micros
from runorder.model.resources import needs_on
from runorder.planning.retiming import plan_of_steps
from runorder.report import gantt, terminal
from runorder.report.content import PlanReport
from runorder.report.dispatch_csv import dispatch_csv
from runorder.report.lateness import Lateness
from runorder.report.page import report_html
from runorder.timing.resources import absent_uses
from tests.support.shop_mixes import shop_mix
from tests.timing.test_resources import random_plan

MOULD = '=T<7>&"'


def route(order, press, due, wait=100, **more):
    first = {"id": f"{order}/10", "family": MOULD, "durations": {press: 60}, "needs": {MOULD: 1}, "wait": wait}
    last = {"id": f"{order}/20", "family": "Blue", "durations": {"Printer": 20}, "after": [first["id"]], "due": due}
    return [first | {"order": order} | dict.fromkeys(more, 0), last | {"order": order} | more]


SHOP = {
    "resources": {MOULD: {"kind": "equipment"}, "Setter": {"kind": "crew", "downtime": [[60, 120]]}},
    "machines": {"P1": {"needs": {"Setter": 1}}, "P2": {"needs": {"Setter": 1}}, "Printer": {}},
    "changeovers": {"into": {MOULD: 10, "Blue": 0}},
    "jobs": [*route("A", "P1", 150), *route("B", "P2", 200), *route("C", "P1", 100, wait=500, skip_cost=7)],
}
STEPS = [
    {"kind": "job", "machine": "P1", "job": "A/10"},
    {"kind": "setup", "machine": "P2", "job": "B/10", "not_before": 120},
    {"kind": "job", "machine": "P2", "job": "B/10"},
    {"kind": "job", "machine": "Printer", "job": "A/20"},
    {"kind": "job", "machine": "Printer", "job": "B/20", "not_before": 300},
]


def report_of(data, steps=STEPS):
    problem = runorder.Problem.from_dict(data)
    return PlanReport(problem, plan_of_steps(problem, runorder.check(problem, {"steps": steps}).steps))


def test_a_proof_speaks_of_sequences_where_orders_are_counted():
    report = report_of(SHOP)
    proven = report.plan.replace(status="optimal", bound=report.plan.objective)
    assert PlanReport(report.problem, proven).verdict == "Optimal plan: no sequence is better."


def test_orders_are_counted_and_a_reason_follows_the_route_back():
    report = report_of(SHOP)
    assert Lateness(report.schedule).reasons({}) == {
        "A/20": "Even without any queue or setup, its route on these machines takes until 180. Most time is lost at "
        "A/10 on P1, which is ready 0 but starts 10. A/10 waits for 10 of setups and stops. A/20 must follow A/10 on "
        "P1, which ends 70 and then has a wait of 100, until 170.",
        "B/20": "Most time is lost at B/10 on P2, which is ready 0 but starts 130. B/10 waits for 10 of setups and "
        f"stops. Its setup waits from 0 for Setter, which is off duty or taken by A/10 on P1 until 120, and for {MOULD}"
        ", which is taken by A/10 on P1 until 70. B/20 must follow B/10 on P2, which ends 190 and then has a wait of "
        "100, until 290.",
    }
    text = "\n".join([*terminal.summary(report), *terminal.run_order(report.schedule), *terminal.sections(report)])
    assert text.startswith("2 of 2 orders on 3 machines are late, by 160 in all.")
    assert "skipped orders: 1; skip cost: 7" in text
    assert "held" not in text.lower()
    reason = "It is optional, and skipping it costs 7. Even alone, it would be late by 480 or more."
    assert report.skip_section().rows == [["C", "7", reason]]
    assert report.resource_section().rows[0] == ("Setter", "1", "20", "8%", "1", "120")


def test_lots_are_late_as_one_order():
    lots = [{"id": f"A/{n}", "order": "A", "duration": 10, "due": 5} for n in (1, 2)]
    report = report_of({"jobs": lots}, [{"kind": "job", "job": job["id"]} for job in lots])
    assert list(report.facts().items())[:2] == [("Late orders", "1"), ("Lateness in all", "15")]
    assert [row[:3] for row in next(report.sections()).rows] == [["A", "A/2", "15"]]


def test_the_chart_has_a_lane_for_each_scarce_resource_and_marks_a_clash():
    page = report_html(report_of(SHOP))
    assert re.findall(r'text-anchor="end">([^<]*)<', page) == [
        "P1",
        "P2",
        "Printer",
        "Setter",
        "=T&lt;7&gt;&amp;&quot;",
    ]
    assert page.count('href="#o1"') == 4  # two steps, the setter and the mould
    assert [words in page for words in ("Waits for a resource", "Held back", "More in use", MOULD)] == [1, 0, 0, 0]
    clash = report_of(SHOP, [step for step in STEPS if step["kind"] == "job"]).schedule
    assert clash.usages[MOULD].clashes == [(0, micros(70))]
    assert "More in use than there is" in gantt.legend(clash).body


@pytest.mark.parametrize("extension", [".csv", ".xlsx"])
def test_an_unedited_list_gives_the_same_plan(extension, tmp_path):
    report = report_of(
        SHOP | {"clock": {"start": "2027-03-01T06:00"}}, [*STEPS[:-1], STEPS[-1] | {"not_before": 300.1299}]
    )
    rows = list(csv.DictReader(io.StringIO(dispatch_csv(report).decode("utf-8-sig"))))
    columns = ("Order", "Route step", "Needs", "Not before", "Wait after (min)", "Goes to")
    assert [[row[name] for name in columns] for row in rows[2:4]] == [
        ["", "", f"'{MOULD}, Setter", "2027-03-01 08:00", "", ""],
        ["B", "10", f"'{MOULD}", "", "100", "Printer"],
    ]
    runorder.write(report.plan, path := tmp_path / f"list{extension}")
    verdict = check_file(report.problem, path, (), False, print).verdict
    assert (verdict.valid, verdict.steps) == (True, report.plan.steps)


def test_what_is_said_of_a_delay_is_true(seeds):
    seen = Counter()
    for seed in seeds(60):
        data = shop_mix(seed, 3 + seed % 4)
        report = report_of(data, random_plan(data, random.Random(seed))["steps"])
        schedule, is_valid = report.schedule, bool(runorder.check(report.problem, report.plan))
        assert report_html(report).count("</html>") == 1
        for machine in schedule.machines:
            ends = list(schedule.ends_with(machine, machine.calendar, 0, len(machine.rows)))
            assert not is_valid or ends == [step.end for step in machine.steps], seed
            for index, delay in machine.delays.items():
                job = machine.rows[index].job
                for name, until, users, *_ in delay.shortages:
                    usage = schedule.usages[name]
                    uses = [*usage.uses, *absent_uses(usage.resource)]
                    others = [use for use in uses if use.start < until <= use.end and use.job != job.id]
                    is_taken = (
                        sum(use.amount for use in others) + needs_on(job, machine.rules)[name] > usage.resource.count
                    )
                    assert is_taken or usage.calendar.first_closed(until - 1, until) is not None, seed
                    assert micros(delay.since) < until <= micros(delay.until), seed
                    assert all(use.start < until and use.end > micros(delay.since) for use in users), seed
                    seen[usage.resource.kind] += 1
    assert len(seen) == 3


def test_the_report_lists_an_order_of_one_step_beside_those_with_routes():
    jobs = [
        {"id": "A/10", "order": "A", "duration": 5},
        {"id": "A/20", "order": "A", "duration": 5, "after": ["A/10"]},
        {"id": "B", "duration": 5},
    ]
    problem = runorder.Problem.from_dict({"jobs": jobs, "machines": {"M": {}, "N": {}}})
    sections = PlanReport(problem, runorder.solve(problem, time_limit=0)).sections()
    (orders,) = (one for one in sections if one.title == "Orders and their routes")
    assert sorted(row[0] for row in orders.rows) == ["A", "B"]
