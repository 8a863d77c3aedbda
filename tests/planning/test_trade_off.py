from itertools import pairwise, permutations

import runorder
from tests.support.mixes import random_mix


def test_the_trade_off_holds_only_undominated_plans(seeds):
    sizes = []
    for seed in seeds(12):
        problem = runorder.Problem.from_dict(random_mix(seed, 6, rules=["changeovers", "due", "weight"]))
        figures = (runorder.check(problem, order).metrics for order in permutations(job.id for job in problem.jobs))
        every = {(one["weighted_tardiness"], one["total_setup"]) for one in figures}
        points = [
            (plan.metrics["weighted_tardiness"], plan.metrics["total_setup"]) for plan in runorder.trade_off(problem)
        ]
        assert (points[0], points[-1]) == (min(every), min(every, key=lambda point: point[::-1]))
        assert not any(
            other != point and other[0] <= point[0] and other[1] <= point[1] for other in every for point in points
        )
        assert all(a[0] < b[0] for a, b in pairwise(points))
        sizes.append(len(points))
    assert 3 <= max(sizes) <= 5
