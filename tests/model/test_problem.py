import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from runorder import Changeovers, InputError, Job, Problem
from tests.support.mixes import RULES, random_mix

A = {"id": "a", "duration": 1}
B = {"id": "b", "duration": 1}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({}, '"jobs" is missing'),
        ([], "a list is not an object"),
        ({"jobs": [A], "objectve": "makespan"}, 'unknown key "objectve". Did you mean "objective"?'),
        ({"jobs": [A | {"dedline": 1}]}, 'jobs[0] (job "a"): unknown key "dedline". Did you mean "deadline"?'),
        ({"jobs": [A | {"product": "x"}]}, 'Did you mean "family"?'),
        ({"jobs": [A], "operations": {"x": {"setup": 1, "duration": 1, "stup": 1}}}, 'Did you mean "setup"?'),
        ({"jobs": [A, B | {"duration": -2}]}, 'jobs[1].duration (job "b"): -2 is negative'),
        ({"jobs": [A | {"duration": "5"}]}, '"5" is not a number'),
        ({"jobs": [A | {"duration": True}]}, "true is not a number"),
        ({"jobs": [A | {"due": math.nan}]}, "nan is not a finite number"),
        ({"jobs": [A | {"due": 10**19}]}, "is too large"),
        ({"jobs": [A | {"id": 7}]}, "jobs[0].id: 7 is not text"),
        ({"jobs": [A | {"unbroken": 1}]}, "neither true nor false"),
        ({"jobs": [A, A]}, 'jobs[1].id (job "a"): "a" is also the id of jobs[0]'),
        ({"jobs": [{"id": "a"}]}, 'neither "duration" nor "operations"'),
        ({"jobs": [A | {"operations": ["x"]}]}, 'both "duration" and "operations"'),
        ({"jobs": [{"id": "a", "operations": ["x", "x"]}]}, '"x" is listed more than once'),
        ({"jobs": [{"id": "a", "operations": ["x"]}]}, '"x" is not among the top-level "operations"'),
        ({"jobs": [A, B | {"after": ["A"]}]}, 'no job has the id "A". Did you mean "a"?'),
        ({"jobs": [A, B | {"after": "a"}]}, '"a" is not a list'),
        ({"jobs": [A], "machine": {"downtime": [[5, 5]]}}, "machine.downtime[0]: [5, 5] does not end after"),
        ({"jobs": [A], "machine": {"downtime": [5, 6]}}, "not a [from, to] pair"),
        ({"jobs": [A], "weight_activity": {"duration": 1, "factor": 0}}, "weight_activity.factor: 0 is out of"),
        ({"jobs": [A], "objective": []}, "objective: the list is empty"),
        ({"jobs": [A], "objective": ["tadc", {"makespan": -1}]}, "objective[1].makespan: -1 is negative"),
        ({"jobs": [A], "objective": "tardiness"}, 'Did you mean "total_tardiness"?'),
        ({"jobs": [A], "version": 4}, "Upgrade runorder"),
        ({"jobs": [A, B], "changeovers": {"matrix": {"a": {"b": 1}}}}, 'no time from "b" to "a"'),
        ({"jobs": [A, B], "changeovers": {"into": {"a": 1}}}, 'no time from "a" to "b"'),
        ({"jobs": [A], "machine": {"family": "m"}, "changeovers": {"into": {"m": 1}}}, 'from "m" to "a"'),
        ({"jobs": [A | {"\x1b[2J": 1}]}, 'unknown key "\\u001b[2J"'),
    ],
)
def test_bad_input_names_the_place_the_value_and_the_cure(data, message):
    with pytest.raises(InputError) as error:
        Problem.from_dict(data)
    assert message in str(error.value)


def test_all_faults_are_listed_at_once():
    with pytest.raises(InputError) as error:
        Problem.from_dict({"jobs": [A | {"weight": -1}, B | {"dirt": "x"}]})
    assert len(str(error.value).splitlines()) == 2


def test_constructors_check_too():
    with pytest.raises(InputError, match=r'Job.weight \(job "a"\): -1 is negative'):
        Job(id="a", duration=1, weight=-1)


def test_a_problem_shares_nothing_that_can_change():
    matrix, jobs = {"a": {"b": 1}}, [Job(id="a", duration=1)]
    problem = Problem(jobs=jobs, changeovers=Changeovers(matrix=matrix))
    matrix["a"]["b"] = 2
    jobs.clear()
    assert (problem.changeovers.matrix["a"]["b"], len(problem.jobs)) == (1, 1)
    with pytest.raises(TypeError):
        problem.changeovers.matrix["a"]["b"] = 3


def test_the_default_objective_follows_the_due_dates():
    assert Problem.from_dict({"jobs": [A]}).goal == "makespan"
    assert Problem.from_dict({"jobs": [A | {"due": 0}]}).goal == ("weighted_tardiness", "total_setup")


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=5,
)


@given(st.integers(0, 50), st.data(), JSON)
def test_any_value_in_any_place_is_taken_or_an_input_error(seed, draws, value):
    data = node = random_mix(seed, 3, RULES)
    while True:
        key = draws.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key] and draws.draw(st.integers(0, 3))):
            break
        node = node[key]
    node[key] = value
    try:
        problem = Problem.from_dict(data)
    except InputError:
        return
    assert Problem.from_dict(problem.to_dict()) == problem


def test_only_equipment_can_be_mounted():
    shop = {"machines": {"M": {"mounted": {"Ann": 1}}, "N": {}}, "resources": {"Ann": {"kind": "operator"}}}
    with pytest.raises(InputError, match='"Ann" is not equipment'):
        Problem.from_dict(shop | {"jobs": [{"id": "A", "duration": 1}]})
