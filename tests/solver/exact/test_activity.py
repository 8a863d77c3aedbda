from runorder.solver.exact.activity import method as activity
from tests.support.exact import (
    assert_all_proven,
)
from tests.support.mixes import (
    random_mix,
)


def test_the_weight_activity(seeds):
    problems = [random_mix(seed, 7, ["activity", "weight", "start"], "weighted_completion") for seed in seeds(50)]
    assert_all_proven(activity.METHOD, problems)
