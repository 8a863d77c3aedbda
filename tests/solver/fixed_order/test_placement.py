import numpy as np

from runorder.engine.schedules import pack, unpack
from runorder.engine.visits import JOB_MASK
from runorder.solver.fixed_order import placement
from runorder.solver.fixed_order.placement import THOROUGH, with_best_stops
from tests.support.mixes import (
    RULES,
    random_mix,
)
from tests.support.oracle import optimum
from tests.support.states import (
    plant_state,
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


def test_linked_holds_stop_drifting_after_a_few_passes(monkeypatch):
    """Each machine can move only as far as the other lets it, so every pass gains a little."""
    jobs = [
        {"id": f"J{n}", "duration": 1, "due": 5000 + n, "earliness_weight": 1, "machines": [f"L{n % 2}"]}
        | {"after": [f"J{n - 1}"] * (n > 0)}
        for n in range(300)
    ]
    encoded, passes = plant_state({"machines": {"L0": {}, "L1": {}}, "jobs": jobs}).encoded, []
    choose = placement.choose_holds
    monkeypatch.setattr(placement, "choose_holds", lambda *arguments: passes.append(choose(*arguments)))
    plant, visits = encoded.with_skip_row, encoded.order(np.arange(300))
    placement.with_best_holds(plant, pack(plant, [visits[0::2], visits[1::2]]), 0)
    assert 0 < len(passes) <= 60
