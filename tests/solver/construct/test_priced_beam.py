import random

import numpy as np

from runorder.solver.bounds.time_expanded.estimate_to_go import estimate_to_go
from runorder.solver.construct.beam_search.priced import run_pass
from runorder.solver.exact.subset_dp.method import METHOD as SUBSET_DP
from runorder.solver.exact.time_expanded import method as time_expanded
from tests.support.mixes import RULES, random_mix
from tests.support.states import assert_the_referee_agrees, finish, new_state, offer_random, run_method


def first_estimate(state):
    found = []

    def guide(*arguments):
        found.append((yield from estimate_to_go(*arguments)))

    next((None for _ in time_expanded.run(state.whole, guide) if found), None)
    return found[0] if found else None


def test_a_narrow_beam_keeps_the_rules_and_mostly_finds_the_optimum(seeds):
    optimal = []
    for seed in seeds(30):
        rng = random.Random(seed)
        rules = ["changeovers", "due", *(rule for rule in RULES if rule != "activity" and rng.random() < 0.4)]
        data = random_mix(seed, 9, rules, "weighted_tardiness")
        if (exact := new_state(data)) is None:
            continue
        run_method(SUBSET_DP, exact)
        offer_random(state := new_state(data), seed)
        if not exact.is_infeasible and (to_go := first_estimate(state)):
            _, score = assert_the_referee_agrees(state, finish(run_pass(state, to_go, 30, np.random.default_rng(seed))))
            optimal.append(score == exact.incumbent.score)
    assert sum(optimal) > 0.7 * len(optimal) > len(seeds(30)) / 3
