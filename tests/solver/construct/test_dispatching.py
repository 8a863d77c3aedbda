from pathlib import Path

import numpy as np
import pytest

import runorder
from runorder.solver.construct.dispatching.method import Rules, _vary, offer_first_schedules
from tests.support.extended_mixes import extended_mix
from tests.support.planted import product_wheel
from tests.support.shop_mixes import shop_mix
from tests.support.states import finish, plant_state, refereed

WHEELS = [
    {},
    {"lines": 3},
    {"shortcuts": 6},
    {"lines": 4, "shortcuts": 10, "is_eligible": True},
    {"jobs": 40, "shortcuts": 5},
]


def test_the_first_plan_of_a_product_wheel_is_valid():
    problem = runorder.read(Path(__file__).parents[2] / "cases" / "hard" / "product-wheel.json")
    assert runorder.check(problem, runorder.solve(problem, time_limit=0))


@pytest.mark.parametrize("options", WHEELS, ids=str)
def test_no_job_is_stranded_on_a_wheel(options, seeds):
    for seed in seeds(3):
        offer_first_schedules(state := plant_state(product_wheel(seed, **{"jobs": 150} | options)))
        assert not refereed(state, state.incumbent.visits).violations, seed


def test_a_wheel_goes_on_from_its_frozen_job():
    problem = product_wheel(0, jobs=150, lines=2)
    machines = {name: {"frozen": [{"job": job.id}]} for name, job in zip(problem.machines, problem.jobs, strict=False)}
    assert runorder.solve(problem.replace(machines=machines), time_limit=0).status == "feasible"


def test_any_setting_breaks_only_rules_that_its_score_counts(seeds):
    valid = 0
    for seed in seeds(60):
        if state := plant_state((shop_mix if seed % 3 == 0 else extended_mix)(seed, 8 + seed % 30, seed % 4)):
            rules, walks = Rules(state), seed * (state.plant.extensions is not None)
            setting = _vary(rules.classic._replace(walk_seed=walks), 20, True, np.random.default_rng(seed))
            schedule = finish(rules.build(setting))
            broken = {violation.rule for violation in refereed(state, schedule).violations}
            assert broken <= {"deadline", "priority", "forbidden", "cleaning", "resources"}, seed
            assert state.evaluate(schedule).score[0] or not broken, seed
            valid += not broken
    assert valid > len(seeds(60)) // 4
