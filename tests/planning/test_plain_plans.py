"""The plans that are shown while the kernels are compiled."""

import pytest

import runorder
from runorder.engine.jit import COMPILER
from runorder.generators.week import week
from runorder.planning.plain_plans import by_due_date, timed_at_once, with_forced_cleanings
from runorder.planning.retiming import with_jobs_first, with_jobs_last
from runorder.timing.refereed import plan_of
from tests.support.commands import ROOT


@pytest.mark.parametrize("name", ["week.xlsx", "plant.xlsx", "three-lines.json", "paint-line.json", "ic-assembly.json"])
def test_each_example_gets_a_valid_plan(name):
    problem = runorder.read(ROOT / "examples" / name, on_note=lambda _: None)
    assert runorder.check(problem, plan_of(problem, by_due_date(problem), None))


@pytest.mark.parametrize("machines", [1, 3])
def test_forced_cleanings_keep_every_cycle_within_its_limit(machines, seeds):
    for seed in seeds(5):
        problem = week(seed, 80, machines, "cycles")
        found = with_forced_cleanings(problem, with_jobs_last(problem, {}, problem.jobs))
        assert not [one for one in found.violations if one.rule in ("cleaning", "stops")]


def test_an_order_that_misses_a_deadline_is_no_plan():
    assert by_due_date(runorder.Problem(jobs=[{"id": name, "duration": 2, "deadline": 3} for name in "AB"])) is None


def test_an_order_is_timed_without_waiting_for_the_compiler(monkeypatch):
    jobs = [{"id": name, "duration": 1, "dirt": 2} for name in "ABC"]
    problem = runorder.Problem(jobs=jobs, cleaning={"limit": 4, "duration": 5})
    monkeypatch.setattr("runorder.planning.plain_plans.timed_orders", lambda *_: COMPILER.note_miss())
    found = timed_at_once(problem, {"": list("ABC")})
    assert [entry.kind for entry in found.sequences[""]] == ["job", "job", "cleaning", "job"]


def test_rush_orders_keep_their_order_and_spread_over_the_machines():
    jobs = [{"id": name, "duration": 1} for name in ("A", "B", "R1", "R2", "R3")]
    problem = runorder.Problem(jobs=jobs, machines={"L1": {"frozen": [{"job": "A"}]}, "L2": {}})
    orders = with_jobs_first(problem, {"L1": ["A"], "L2": ["B"]}, problem.jobs[2:])
    assert orders == {"L1": ["A", "R2"], "L2": ["R1", "R3", "B"]}
