import numpy as np

from runorder.engine.visits import JOB_MASK
from runorder.solver.fixed_order.placement import new_placement, place_stops
from tests.support.mixes import (
    RULES,
    random_mix,
)
from tests.support.oracle import optimum
from tests.support.states import (
    started,
)

WITHOUT_DEADLINES = [rule for rule in RULES if rule != "deadline"]


def test_stops_and_operations_are_placed_at_their_best_along_a_fixed_order(seeds):
    for seed in seeds(100):
        data = random_mix(seed, 6, [rule for rule in WITHOUT_DEADLINES if rule not in ("priority", "after")])
        for earlier, job in zip(data["jobs"], data["jobs"][1:], strict=False):
            job["after"] = [earlier["id"]]
        state = started(data, 1)
        visits, prices = state.best.visits.copy(), np.ones(len(state.data.goal) + 1)
        place_stops(state.data, new_placement(state.data, 3000), visits, prices, np.ones(7))
        assert (visits & JOB_MASK).tolist() == list(range(6))
        assert state.encoded.values(state.evaluate(visits).score[1:]) == optimum(data), data
