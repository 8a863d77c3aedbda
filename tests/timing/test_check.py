import json

import pytest

import runorder
from runorder import Problem

PROBLEM = Problem.from_dict(
    {
        "objective": ["weighted_tardiness", "total_setup"],
        "machine": {"start": 0, "family": "A", "downtime": [[480, 540]]},
        "changeovers": {"matrix": {"A": {"B": 30}, "B": {"A": 90}}},
        "cleaning": {"limit": 10, "duration": 45},
        "jobs": [
            {"id": "J1", "family": "A", "duration": 120, "due": 300, "weight": 2, "dirt": 6},
            {"id": "J2", "family": "B", "duration": 80, "release": 60, "due": 400, "dirt": 5},
        ],
    }
)
STEPS = [
    {"kind": "job", "job": "J1", "start": 0, "end": 120},
    {"kind": "cleaning", "start": 120, "end": 165},
    {"kind": "setup", "job": "J2", "start": 165, "end": 195},
    {"kind": "job", "job": "J2", "start": 195, "end": 275},
]
PLAN = {"status": "optimal", "objective": [0, 75], "bound": [0, 75], "metrics": {"makespan": 275}, "steps": STEPS}


def sequence(*names):
    stops = ("cleaning", "weight_activity")
    return {"steps": [{"kind": name} if name in stops else {"kind": "job", "job": name} for name in names]}


def times(data, *names):
    verdict = runorder.check(Problem.from_dict(data), sequence(*names))
    return [(step.kind, step.start, step.end) for step in verdict.steps]


def test_the_solver_and_the_referee_agree_with_a_plan_worked_by_hand():
    assert runorder.check(PROBLEM, PLAN).valid
    solved = json.loads(json.dumps(runorder.solve(PROBLEM).to_dict()))
    assert (solved["steps"], solved["objective"], solved["version"]) == (STEPS, [0, 75], 3)


def test_a_bare_sequence_is_timed():
    verdict = runorder.check(PROBLEM, sequence("J2", "cleaning", "J1"))
    assert verdict
    assert (verdict.objective, verdict.metrics["makespan"]) == ([190, 165], 395)


def test_every_broken_rule_is_listed():
    problem = Problem.from_dict(
        {
            "cleaning": {"limit": 1, "duration": 1},
            "jobs": [
                {"id": "a", "duration": 5, "priority": 2, "after": ["b"], "dirt": 1},
                {"id": "b", "duration": 5, "priority": 1, "deadline": 7, "dirt": 1},
                {"id": "c", "duration": 5},
            ],
        }
    )
    verdict = runorder.check(problem, sequence("a", "b", "z", "weight_activity", "cleaning"))
    assert not verdict
    assert {(violation.rule, violation.job) for violation in verdict.violations} == {
        ("jobs", "z"),
        ("jobs", "c"),
        ("after", "a"),
        ("priority", "b"),
        ("deadline", "b"),
        ("cleaning", "b"),
        ("weight_activity", None),
        ("stops", None),
    }
    assert 'Job "b" ends at 10, 3 after its deadline of 7.' in map(str, verdict.violations)


@pytest.mark.parametrize(
    ("names", "rule"),
    [
        (["cleaning", "cleaning", "a", "b"], "stops"),
        (["cleaning", "weight_activity", "a", "b"], "stops"),
        (["weight_activity", "a", "weight_activity", "b"], "weight_activity"),
        (["a", "b", "a"], "jobs"),
    ],
)
def test_stops_and_jobs_come_in_their_order_and_number(names, rule):
    jobs = [{"id": name, "duration": 1} for name in "ab"]
    rules = {"cleaning": {"limit": 1, "duration": 1}, "weight_activity": {"duration": 1, "factor": 0.5}}
    verdict = runorder.check(Problem.from_dict({"jobs": jobs, **rules}), sequence(*names))
    assert [violation.rule for violation in verdict.violations] == [rule]


@pytest.mark.parametrize(
    ("claim", "rule"),
    [
        ({"objective": [0, 70]}, "objective"),
        ({"bound": [0, 80]}, "bound"),
        ({"bound": [0, 70]}, "status"),
        ({"metrics": {"makespan": 274}}, "metrics"),
        ({"steps": [*STEPS[:3], STEPS[3] | {"end": 270}]}, "times"),
        ({"steps": [*STEPS, {"kind": "teardown", "start": 275, "end": 280}]}, "times"),
        ({"status": "unknown", "steps": []}, "status"),
    ],
)
def test_false_claims_are_caught(claim, rule):
    assert [violation.rule for violation in runorder.check(PROBLEM, PLAN | claim).violations] == [rule]


def test_operations_must_be_the_jobs_own():
    operations = {name: {"setup": 2, "duration": 1} for name in "xy"}
    problem = Problem.from_dict({"operations": operations, "jobs": [{"id": "a", "operations": ["x", "y"]}]})
    verdict = runorder.check(problem, {"steps": [{"kind": "job", "job": "a", "operations": ["x"]}]})
    assert [violation.rule for violation in verdict.violations] == ["operations"]


def test_work_may_end_as_downtime_starts_and_overlaps_merge():
    data = {
        "machine": {"downtime": [[8, 12], [5, 9], [12, 13]]},
        "jobs": [{"id": "a", "duration": 5}, {"id": "zero", "duration": 0}, {"id": "b", "duration": 2}],
    }
    assert times(data, "a", "zero", "b") == [("job", 0, 5), ("job", 5, 5), ("job", 13, 15)]


def test_a_reset_forgets_the_family_and_the_tool_and_the_tear_down_pauses():
    data = {
        "machine": {"downtime": [[20, 30]]},
        "changeovers": {"initial": {"F": 3}, "final": {"F": 4}},
        "operations": {"x": {"setup": 2, "duration": 1}},
        "cleaning": {"limit": 1, "duration": 5, "resets_setup": True},
        "jobs": [{"id": name, "family": "F", "operations": ["x"]} for name in "abc"],
    }
    assert times(data, "a", "b", "cleaning", "c") == [
        ("setup", 0, 5),
        ("job", 5, 6),
        ("job", 6, 7),
        ("cleaning", 7, 12),
        ("setup", 12, 17),
        ("job", 17, 18),
        ("teardown", 18, 32),
    ]


@pytest.mark.parametrize(
    "change",
    [
        {"steps": [*STEPS[:2], STEPS[3], STEPS[2]]},
        {"steps": [*STEPS, {"kind": "setup", "job": "nobody"}]},
        {"steps": [{"kind": "teardown"}, *STEPS]},
        {"status": "feasible", "bound": [0]},
        {"metrics": {"makespn": 275}},
    ],
)
def test_a_malformed_plan_is_not_valid(change):
    assert len(runorder.check(PROBLEM, PLAN | change).violations) == 1


def test_a_broken_rule_is_told_in_the_problems_dates_and_unit():
    machines = {"L1": {"cleanings": [{"limit": 60, "duration": 5, "counts": "run_time"}]}}
    jobs = [{"id": "a", "duration": 90, "deadline": 70}]
    problem = runorder.Problem(jobs=jobs, machines=machines, clock={"start": "2027-01-13 06:00"})
    late, dirty = map(
        str, runorder.check(problem, {"steps": [{"kind": "job", "job": "a", "machine": "L1"}]}).violations
    )
    assert "ends at 2027-01-13 07:30, 20 min after its deadline of 2027-01-13 07:10" in late
    assert "to 90 min, over the cleaning limit of 60 min" in dirty
