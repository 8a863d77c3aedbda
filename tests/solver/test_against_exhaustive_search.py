"""`pytest --scale 20` runs these on thousands of problems."""

import random

import pytest

from tests.support.exact import (
    assert_solved_exactly,
)
from tests.support.mixes import (
    METRICS,
    RULES,
    random_mix,
    with_frozen_start,
)


def test_random_mixes(seeds):
    for seed in seeds(300):
        assert_solved_exactly(random_mix(seed, 1 + seed % 5), seed)


@pytest.mark.parametrize("metric", METRICS)
def test_every_rule_at_once(metric, seeds):
    for seed in seeds(6):
        assert_solved_exactly(random_mix(f"{metric}{seed}", 4, rules=RULES, objective=metric), seed)


def test_few_rules_on_more_jobs(seeds):
    for seed in seeds(40):
        assert_solved_exactly(random_mix(seed, 7, rules=random.Random(seed).sample(RULES[:9], 3)), seed)


def test_random_mixes_with_a_frozen_start(seeds):
    optimal = broken = 0
    for seed in seeds(300):
        plan = assert_solved_exactly(with_frozen_start(random_mix(seed, 2 + seed % 4, share=0.6), seed, 0.3), seed)
        optimal += plan.status == "optimal"
        broken += "The frozen start breaks a rule" in (plan.reason or "")
    assert optimal > len(seeds(300)) // 2
    assert broken > len(seeds(300)) // 15
