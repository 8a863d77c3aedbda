import numpy as np

from runorder.generators import papers
from runorder.solver.exact.lateness import method as lateness
from tests.support.exact import (
    assert_all_proven,
)
from tests.support.mixes import (
    closed_under_shortcuts,
    random_mix,
)
from tests.support.oracle import optimum
from tests.support.states import finish, new_state, offer_random


def test_lateness(seeds):
    problems = [papers.lateness(seed, jobs=7, setup=0.75, load=1.5, slack=2).to_dict() for seed in seeds(30)]
    for seed in seeds(60):
        data = closed_under_shortcuts(random_mix(seed, 6, ["due", "release", "start"], "max_lateness"), seed)
        problems.append(data | {"machine": data["machine"] | {"setup_needs_job": False}})
    assert_all_proven(lateness.METHOD, problems)


def test_a_beam_refutes_the_value_below_the_optimum_and_not_the_optimum(seeds):
    refuted = 0
    for seed in seeds(40):
        data = closed_under_shortcuts(random_mix(seed, 5, ["due", "release", "start"], "max_lateness"), seed)
        data["machine"]["setup_needs_job"] = False
        state, (best,) = new_state(data), optimum(data)
        offer_random(state, seed)
        if not lateness.METHOD.accepts(state.encoded) or state.whole.encoded.grid.values(state.upper_bound) == [best]:
            continue
        (scale,), search = state.whole.encoded.grid.scales, lateness._LmaxSearch(state)
        least = int((best - scale.offset) / scale.unit) // search._coefficient
        jobs = np.arange(sum("due" in job for job in data["jobs"]))
        finish(search._run_beam(jobs, least, width=1))  # a beam that is cut proves nothing
        finish(search._run_beam(jobs, least - 1, width=1000))
        assert state.whole.encoded.grid.values(state.lower_bound) == [best], data
        finish(search._run_beam(jobs, least, width=1000))
        assert state.whole.encoded.grid.values(state.upper_bound) == [best], data
        refuted += 1
    assert refuted > len(seeds(40)) // 2
