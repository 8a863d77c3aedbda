"""Reading forbidden pairs, costs, cleaning cycles, earliness weights and skip costs."""

import json
import re

import pytest

from runorder import InputError, Problem
from runorder.model.objective import levels
from tests.support.extended_mixes import extended_mix
from tests.support.oracle import goal_levels

A, B = {"id": "a", "duration": 1}, {"id": "b", "duration": 1}
CYCLE = {"limit": 1, "duration": 1}
TWO = [CYCLE | {"name": "rinse"}, CYCLE | {"name": "wash"}]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"changeovers": {"forbidden": ["a", "b"]}}, "changeovers.forbidden[0]: this is not a [from, to] pair"),
        ({"changeovers": {"forbidden": [["a", "b", "c"]]}}, "this is not a [from, to] pair"),
        ({"changeovers": {"forbidden": [["a", ""]]}}, "changeovers.forbidden[0][1]: "),
        ({"changeover_costs": {"forbidden": [["a", "b"]]}}, "changeover_costs.forbidden: costs forbid nothing"),
        ({"changeover_costs": {"default": -1}}, "changeover_costs.default: -1 is negative"),
        ({"changeover_costs": {"matrix": {"a": {"b": 1}}}}, 'changeover_costs: there is no cost from "b" to "a"'),
        ({"machine": {"changeover_costs": {}}}, 'Give "changeover_costs" at the top level'),
        ({"cleaning": CYCLE, "cleanings": [CYCLE]}, 'cleanings: the problem has "cleaning" too'),
        ({"cleanings": [TWO[0], CYCLE]}, 'cleanings[1]: there are several cycles, so each needs a "name"'),
        ({"cleanings": [TWO[0], TWO[0]]}, 'cleanings[1].name: "rinse" names two cycles'),
        ({"cleanings": [CYCLE | {"name": name} for name in "abcde"]}, "5 cleaning cycles"),
        ({"cleanings": [CYCLE | {"counts": "runtime"}]}, '"run_time"'),
        ({"cleanings": [CYCLE | {"cost": -1}]}, "cleanings[0].cost: -1 is negative"),
        ({"cleanings": TWO, "frozen": [{"kind": "cleaning"}, {"job": "a"}]}, 'frozen[0]: a cleaning has no "cycle"'),
        ({"cleanings": TWO, "frozen": [{"kind": "cleaning", "cycle": "wsah"}, {"job": "a"}]}, 'Did you mean "wash"?'),
        ({"cleanings": TWO, "frozen": [{"job": "a", "cycle": "wash"}]}, 'only a cleaning has a "cycle"'),
        ({"jobs": [A | {"earliness_weight": -1}]}, 'jobs[0].earliness_weight (job "a"): -1 is negative'),
        ({"jobs": [A | {"skip_cost": "much"}]}, 'jobs[0].skip_cost (job "a"): "much" is'),
        ({"jobs": [A | {"skipcost": 1}]}, 'Did you mean "skip_cost"?'),
    ],
)
def test_bad_input_is_named(data, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Problem.from_dict({"jobs": [A, B]} | data)


def test_a_forbidden_pair_needs_no_time_and_no_cost():
    one_way = {"matrix": {"a": {"b": 1}}}
    forbidden = {"forbidden": [["b", "a"], ["b", "a"], ["unused", "a"]]}
    assert Problem(jobs=[A, B], changeovers=one_way | forbidden, changeover_costs=one_way).version == 3


def test_random_mixes_survive_a_round_trip_and_have_the_default_objective_of_the_rules(seeds):
    for seed in seeds(150):
        data = extended_mix(seed, 4, seed % 3)
        data.pop("objective", None)
        problem = Problem.from_dict(data)
        assert Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem, seed
        assert levels(problem.goal) == goal_levels(data), seed
