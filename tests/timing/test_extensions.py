"""The referee on forbidden pairs, costs, cleaning cycles, holds and skips."""

import random
from collections import Counter

import pytest

import runorder
from runorder import Problem
from tests.support.extended_mixes import extended_mix
from tests.support.oracle import as_levels, goal_levels, number
from tests.support.plant_oracle import Timing
from tests.support.random_plans import as_draft, random_plan


def test_the_referee_agrees_with_the_oracle_on_random_plans(seeds):
    seen = Counter()
    for seed in seeds(800):
        data = extended_mix(seed, 1 + seed % 7, seed % 4, share=0.5)
        problem, (sequences, holds) = Problem.from_dict(data), random_plan(data, random.Random(seed))
        draft, timing = as_draft(data, sequences, holds), Timing(data, sequences, holds)
        verdict = runorder.check(problem, draft)
        rules = {violation.rule for violation in verdict.violations}
        seen.update(rules or ["valid"])
        if timing.has_cycle:
            assert "after" in rules, seed
            continue
        metrics = timing.metrics()
        values = [sum(k * metrics[name] for name, k in level.items()) for level in goal_levels(data)]
        assert rules == timing.broken, seed
        assert {step.job: number(step.end) for step in verdict.steps if step.kind == "job"} == timing.ends, seed
        assert {name: number(value) for name, value in verdict.metrics.items()}.items() <= metrics.items(), seed
        assert problem.version == 1 or len(verdict.metrics) == 13, seed
        assert as_levels(verdict.objective) == values, seed
        assert runorder.check(problem, draft | {"steps": [step.to_dict() for step in verdict.steps]}) == verdict, seed
    assert seen["valid"] > len(seeds(800)) // 5
    assert min(seen[rule] for rule in ("after", "frozen", "deadline", "cleaning", "forbidden")) > 15


@pytest.mark.parametrize(
    ("run", "skipped", "message"),
    [
        ("a", [], 'Job "b" is missing from the plan, and is not listed in "skipped".'),
        ("ab", ["b"], 'Job "b" is listed as skipped, but runs.'),
        ("a", ["b", "b"], 'Job "b" is listed as skipped 2 times.'),
        ("b", ["a"], 'Job "a" is listed as skipped, but has no "skip_cost".'),
        ("ab", ["c"], 'Job "c" is listed as skipped, but is not in the problem.'),
    ],
)
def test_a_false_list_of_skipped_jobs(run, skipped, message):
    problem = Problem(jobs=[{"id": "a", "duration": 1}, {"id": "b", "duration": 1, "skip_cost": 2}])
    verdict = runorder.check(problem, {"steps": [{"kind": "job", "job": name} for name in run], "skipped": skipped})
    assert message in map(str, verdict.violations)


@pytest.mark.parametrize(("cycle", "message"), [(None, 'has no "cycle"'), ("wsah", 'Did you mean "wash"?')])
def test_a_cleaning_names_one_of_the_cycles(cycle, message):
    cycles = [{"name": name, "limit": 5, "duration": 1} for name in ("rinse", "wash")]
    steps = [{"kind": "cleaning", "cycle": cycle}, {"kind": "job", "job": "a"}]
    verdict = runorder.check(Problem(jobs=[{"id": "a", "duration": 1}], cleanings=cycles), {"steps": steps})
    assert message in str(*verdict.violations)
