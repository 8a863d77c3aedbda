import runorder
from runorder.solver.presolve.merging import find_batches
from tests.support.mixes import (
    SETUP_GOALS,
    closed_under_shortcuts,
    random_mix,
)
from tests.support.oracle import as_levels, optimum
from tests.support.states import (
    plant_state,
)


def test_merging_batches_keeps_the_optimum(seeds):
    merged = 0
    for seed in seeds(80):
        data = random_mix(seed, 6, ["changeovers", "priority", "start"], SETUP_GOALS[seed % 4])
        data = closed_under_shortcuts(data, seed) if seed % 3 else data
        merged += find_batches(plant_state(data).encoded) is not None
        plan = runorder.solve(runorder.Problem.from_dict(data), time_limit=60)
        assert (plan.status, as_levels(plan.objective)) == ("optimal", optimum(data)), data
    assert merged > len(seeds(80)) // 2
