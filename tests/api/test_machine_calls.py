from concurrent.futures import ThreadPoolExecutor

import pytest

import runorder
from tests.support.commands import ROOT

SAVED = ROOT / "tests" / "released" / "2"
PROBLEM, PLAN = runorder.read(SAVED / "problem.json"), runorder.read_plan(SAVED / "plan.json")
ONE = runorder.Problem(jobs=[{"id": "00201", "duration": 1}])


def test_lists_of_ids_get_their_stops():
    verdict = runorder.check(PROBLEM, {"L1": ["00201", "00202"], "L2": ("00203", "00204"), "L3": []})
    assert (verdict.valid, verdict.objective, list(verdict.steps)) == (True, PLAN.objective, list(PLAN.steps))
    assert list(runorder.why_late(PROBLEM, PLAN.orders)) == ["00202"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"L2": ["00203"]}, '"00204" is missing'),
        ({"L3": ["00203"]}, '"00203"'),
        ({"L3": ["X"]}, '"X" is not in the problem'),
        ({"L2": ["00203"], "L3": ["00204"]}, 'can\'t run on "L3"'),
        ({"L2": ["00204"], "L33": ["00203"]}, 'no machine "L33". Did you mean "L3"?'),
        ({"L1": ["00202", "00201"]}, "frozen"),
    ],
)
def test_lists_that_break_a_rule(changes, words):
    assert words in " ".join(map(str, runorder.check(PROBLEM, {**PLAN.orders, **changes}).violations))


def test_lists_that_wait_for_each_other():
    jobs = [
        {"id": name, "duration": 1, "after": after}
        for name, after in (("A", ["D"]), ("B", []), ("C", ["B"]), ("D", []))
    ]
    verdict = runorder.check(
        runorder.Problem(machines={"1": {}, "2": {}}, jobs=jobs), {"1": ["A", "B"], "2": ["C", "D"]}
    )
    assert [violation.rule for violation in verdict.violations] == ["after"]


def test_machines_may_be_named_like_the_fields_of_a_plan():
    problem = runorder.Problem(machines={"steps": {}, "status": {"start": 5}}, jobs=ONE.jobs)
    step = {"kind": "job", "job": "00201", "machine": "status"}
    plans = [
        {"steps": ["00201"]},
        {"steps": [], "status": ["00201"]},
        {"steps": [step]},
        {"steps": [step], "status": "feasible"},
    ]
    verdicts = [runorder.check(problem, plan) for plan in plans]
    assert [(verdict.valid, verdict.objective) for verdict in verdicts] == [(True, 1), *[(True, 6)] * 3]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda _: runorder.check(PROBLEM, PLAN.order), "which machine"),
        (lambda _: runorder.check(PROBLEM, {"L1": "00201"}), '"L1": this is not a list of ids'),
        (lambda _: runorder.check(PROBLEM, {"L1": [201]}), "not a list of ids"),
        (lambda _: runorder.check(PROBLEM, {1: ["00201"]}), "not a machine's name"),
    ],
)
def test_plain_refusals(tmp_path, call, words):
    with pytest.raises(runorder.InputError, match=words):
        call(tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_published_methods_say_that_they_cannot(tmp_path):
    assert [method.name for method in runorder.methods(PROBLEM)] == ["auto"]
    for method in runorder.methods()[1:]:
        with pytest.raises(runorder.InputError, match=r"can't take .*machines"):
            runorder.solve(PROBLEM, method=method.name)
        with pytest.raises(runorder.InputError, match=r"can't take .*machines"):
            runorder.export_model(PROBLEM, tmp_path / "m.lp", method=method.name)


def test_batches_and_rounds(tmp_path):
    with ThreadPoolExecutor(2) as executor:
        outcomes = runorder.solve_many([PROBLEM, SAVED / "problem.json"], tmp_path, executor=executor, time_limit=5)
        plans = [*(one.plan for one in outcomes), runorder.solve_in_rounds(PROBLEM, executor, searches=2, time_limit=5)]
    assert [(plan.status, plan.objective, plan.orders) for plan in plans] == [
        ("optimal", PLAN.objective, PLAN.orders)
    ] * 3


def test_the_trade_off():
    jobs = [
        {"id": f"{family}{n}", "family": family, "duration": 10, "due": 15, "machines": machines}
        for family, n, machines in (("a", 1, None), ("a", 2, None), ("b", 1, ["L3"]))
    ]
    machines = {"L1": {"family": "a"}, "L2": {"family": "b"}, "L3": {"family": "b"}}
    problem = runorder.Problem(machines=machines, changeovers={"default": 4}, jobs=jobs)
    points = [(plan.metrics["weighted_tardiness"], plan.metrics["total_setup"]) for plan in runorder.trade_off(problem)]
    assert points == [(0, 4), (5, 0)]
