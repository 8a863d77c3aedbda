from runorder.engine.schedules import unpack
from runorder.engine.visits import JOB_MASK
from runorder.solver.fixed_order.placement import THOROUGH, with_best_stops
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
        plant = state.whole.plant
        (visits,) = unpack(plant, with_best_stops(plant, state.whole.best.visits, THOROUGH))
        assert (visits & JOB_MASK).tolist() == list(range(6))
        assert state.whole.encoded.grid.values(state.evaluate(visits).score[1:]) == optimum(data), data
