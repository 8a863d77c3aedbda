import json

import pytest

import runorder
from runorder import InputError, Problem
from runorder.model.limits import MOST_ASSIGNMENTS, MOST_MACHINES
from runorder.model.plan import Draft
from tests.support.plant_mixes import random_plant

A = {"id": "a", "duration": 1}
B = {"id": "b", "duration": 1}
TIMED = {"id": "a", "durations": {"L1": 1}}
CLEANING = {"limit": 1, "duration": 1}
ONE_WAY = {"matrix": {"a": {"b": 1}}}


def plant(*jobs, first=None, second=None, **rest):
    return {"machines": {"L1": first or {}, "L2": second or {}}, "jobs": list(jobs), **rest}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"machines": {}, "jobs": [A]}, "machines: there are none"),
        ({"machines": ["L1"], "jobs": [A]}, "machines: a list is not an object"),
        (plant(A, machine={"start": 1}), 'machine: the problem has "machines" too'),
        (plant(A, frozen=[{"job": "a"}]), 'Give each of them its own "frozen"'),
        (plant(A, first={"strat": 1}), 'machines.L1: unknown key "strat". Did you mean "start"?'),
        (plant(A, second={"start": -1}), "machines.L2.start: -1 is negative"),
        (plant(A, second={"tool": "x"}), 'machines.L2.tool: "x" is not among the "operations"'),
        (plant(A, first={"cleanings": [CLEANING, CLEANING]}), "machines.L1.cleanings[0]: there are several"),
        ({"machine": {"cleanings": []}, "jobs": [A]}, 'Give "cleanings" at the top level'),
        ({"machine": {"changeovers": {}}, "jobs": [A]}, 'Give "changeovers" at the top level'),
        ({"machine": {"frozen": [{"job": "a"}]}, "jobs": [A]}, 'Give "frozen" at the top level'),
        ({"jobs": [TIMED]}, 'jobs[0].durations (job "a"): the problem has no "machines"'),
        ({"jobs": [A | {"machines": ["L1"]}]}, 'jobs[0].machines (job "a"): the problem has no "machines"'),
        (plant(TIMED | {"duration": 1}), 'both "durations" and "duration"'),
        (plant(TIMED | {"operations": ["x"]}), 'both "durations" and "operations"'),
        (plant(TIMED | {"machines": ["L1"]}), 'both "durations" and "machines"'),
        (plant(TIMED | {"durations": {"L1": -1}}), "-1 is negative"),
        (plant(TIMED | {"durations": {"l1": 1}}), '"l1" is not among the "machines". Did you mean "L1"?'),
        (plant(A | {"machines": ["L9"]}), '"L9" is not among the "machines"'),
        (plant(A | {"machines": "L1"}), '"L1" is not a list'),
        (plant(A, first={"frozen": [{"job": "a"}]}, second={"frozen": [{"job": "a"}]}), "is frozen twice"),
        (plant(A, first={"frozen": [{"job": "x"}]}), 'machines.L1.frozen[0]: "x" is not a job'),
        (plant(A, first={"frozen": [{"kind": "cleaning"}]}, cleaning=CLEANING), "it ends with a stop"),
        (
            plant(A, first={"cleanings": [], "frozen": [{"kind": "cleaning"}, {"job": "a"}]}, cleaning=CLEANING),
            'this stop needs a "cleaning" rule',
        ),
        (plant(A | {"machines": ["L2"]}, B, changeovers=ONE_WAY), 'no time from "b" to "a" on "L2"'),
        (plant(A, B, second={"changeovers": ONE_WAY}), 'machines.L2.changeovers: there is no time from "b" to "a"'),
        (plant(A, second={"family": "b"}, changeovers=ONE_WAY), 'no time from "b" to "a" on "L2"'),
    ],
)
def test_an_error_names_its_place_and_cause(data, message):
    with pytest.raises(InputError) as caught:
        Problem.from_dict(data)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    "data",
    [
        plant(TIMED, B | {"machines": ["L2"]}, changeovers=ONE_WAY),
        plant(TIMED, B, first={"changeovers": {}}, changeovers=ONE_WAY),
        plant(A | {"machines": []}),
        plant(TIMED | {"durations": {}}),
        plant(TIMED, second={"frozen": [{"job": "a"}]}),
    ],
)
def test_pairs_that_never_meet_and_jobs_that_cannot_run_are_no_input_errors(data):
    problem = Problem.from_dict(data)
    assert Problem.from_dict(problem.to_dict()) == problem


def test_the_limits_on_machines():
    lines = {f"L{number}": {} for number in range(MOST_MACHINES)}
    assert len(Problem.from_dict({"machines": lines, "jobs": [A]}).machines) == MOST_MACHINES >= 200
    with pytest.raises(InputError, match=f"the most is {MOST_MACHINES}"):
        Problem.from_dict({"machines": lines | {"more": {}}, "jobs": [A]})
    jobs = [A | {"id": str(number)} for number in range(MOST_ASSIGNMENTS // MOST_MACHINES + 1)]
    with pytest.raises(InputError, match="pairs of a job and a machine"):
        Problem.from_dict({"machines": lines, "jobs": jobs})


@pytest.mark.parametrize("stated", [{}, {"version": 1}, {"version": 2}])
def test_a_file_has_the_newest_version_whichever_it_states(stated):
    assert Problem.from_dict(stated | {"jobs": [A]}).to_dict()["version"] == 3
    step = {"kind": "job", "job": "a"}
    assert Draft.from_dict(stated | {"steps": [step]}).to_dict() == {"version": 3, "steps": [step]}


def test_empty_rules_of_a_machine_are_written_since_they_replace_the_common_ones():
    data = plant(A, first={"cleanings": [], "changeovers": {}}, cleaning=CLEANING, changeovers={"default": 1})
    assert Problem.from_dict(data).to_dict() == data | {"version": 3}


def test_random_plants_survive_json():
    for seed in range(200):
        problem = Problem.from_dict(random_plant(seed, 6, 1 + seed % 3, share=0.6))
        assert Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"jobs": [{"id": "A", "duratons": 1}]}, 'Did you mean "duration"?'),
        ({"jobs": [], "machines": {"L1": {"cleanings": {"limit": 1, "duration": 1}}}}, "is not a list"),
    ],
)
def test_advice_leads_to_a_file_that_is_read(data, words):
    with pytest.raises(runorder.InputError) as caught:
        runorder.Problem.from_dict(data)
    assert words in str(caught.value)
