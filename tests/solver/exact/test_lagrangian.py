import random
from itertools import islice

import numpy as np
import pytest

from runorder.generators import papers
from runorder.solver.exact.lagrangian import method as lagrangian
from runorder.solver.exact.lagrangian import position_indexed, sublimation, time_indexed
from runorder.solver.exact.lagrangian.dual import LagrangianDual
from runorder.solver.networks.shortest_paths import INFINITE
from tests.support.exact import (
    assert_all_proven,
    run_alone,
)
from tests.support.mixes import (
    METRICS,
    random_mix,
    random_objective,
    with_frozen_start,
)
from tests.support.oracle import optimum
from tests.support.states import (
    finish,
    offer_random,
    presolved,
    whole_levels,
)


def coarsen(monkeypatch):
    monkeypatch.setattr(time_indexed, "EXACT_ARCS", 20_000)
    monkeypatch.setattr(time_indexed, "_RELAXED_ARCS", 300)
    monkeypatch.setattr(time_indexed, "_LEAST_STEPS_PER_JOB", 1)
    monkeypatch.setattr(position_indexed, "_MOST_ARCS", 400)


@pytest.fixture(params=["plain", "targets", "coarse", "no dives"])
def network_settings(request, monkeypatch):
    """Small problems would never meet the code for large ones."""
    if request.param == "targets":
        monkeypatch.setattr(sublimation, "_SMALL_NETWORK", 30)
    if request.param == "coarse":
        coarsen(monkeypatch)
    if request.param in ("targets", "no dives"):
        monkeypatch.setattr(sublimation.Sublimation, "_run_beam_search", lambda *_: iter(()))
    return request.param


def test_networks_stay_true_on_any_mix(seeds, network_settings):
    goals = [metric for metric in METRICS if metric != "max_lateness"]
    outcomes = []
    for seed in seeds(90):
        name = f"{network_settings}{seed}"
        data = random_mix(
            name, 4 + seed % 2, objective=random_objective(random.Random(name), goals), share=seed % 6 / 8
        )
        outcomes.append(run_alone(lagrangian.METHOD, data, seed, work=0.3))
    assert outcomes.count(True) >= len(outcomes) // 5


def test_weighted_tardiness(seeds):
    goals = ["weighted_tardiness", "total_tardiness", "late_jobs", {"weighted_completion": 1, "weighted_tardiness": 3}]
    assert_all_proven(
        lagrangian.METHOD, [random_mix(seed, 8, ["due", "weight", "start"], goals[seed % 4]) for seed in seeds(60)]
    )


def test_weighted_tardiness_with_many_ties_and_no_help_from_dives(seeds, monkeypatch):
    monkeypatch.setattr(sublimation.Sublimation, "_run_beam_search", lambda *_: iter(()))
    problems = []
    for rng in map(random.Random, seeds(200)):
        fields = [(rng.randint(0, 4), rng.randint(0, 3), rng.randint(0, 16)) for _ in range(7)]
        jobs = [{"id": str(k), "duration": p, "weight": w, "due": d} for k, (p, w, d) in enumerate(fields)]
        problems.append({"objective": "weighted_tardiness", "machine": {"start": rng.randint(0, 2)}, "jobs": jobs})
    assert_all_proven(lagrangian.METHOD, problems)


def test_operations_with_total_completion(seeds):
    assert_all_proven(
        lagrangian.METHOD, [random_mix(seed, 6, ["operations", "start"], "total_completion") for seed in seeds(30)]
    )
    problems = [papers.operations(seed, jobs=7, tools=3, per_job=(1, 2)).to_dict() for seed in seeds(20)]
    assert_all_proven(lagrangian.METHOD, problems)


def test_cleanings_with_tadc(seeds):
    assert_all_proven(lagrangian.METHOD, [random_mix(seed, 5 + seed % 2, ["cleaning"], "tadc") for seed in seeds(40)])


def dual_values(relaxation, rng, scale=64):
    """The unpruned network's bounds for random multipliers, and then along an ascent. None where it has no path."""
    relaxation.network.arcs["cost"] *= scale
    guess = relaxation.multipliers * scale
    dual, size = LagrangianDual(relaxation.network, guess, 2**55), np.abs(guess).mean() + scale
    values = [dual.evaluate(guess + spread * size * rng.normal(size=len(guess))) for spread in (0, 0.01, 0.1, 1, 10)]
    for value in islice(dual.ascend(size), 80) if INFINITE not in values else ():
        values.append(value)
        if dual.is_permutation:
            break
    return [None if value == INFINITE else relaxation.constant - (-value // scale) for value in values]


@pytest.mark.parametrize("is_coarse", [False, True], ids=["fine", "coarse"])
@pytest.mark.parametrize("formulation", [time_indexed, position_indexed], ids=["time-indexed", "position-indexed"])
def test_the_unpruned_dual_never_passes_the_optimum(formulation, is_coarse, seeds, monkeypatch):
    if is_coarse:
        coarsen(monkeypatch)
    metrics, tight = sorted(formulation.SUPPORT.metrics), 0
    for seed in seeds(80):
        data = random_mix(seed, 4, objective=random_objective(random.Random(seed), metrics), share=seed % 5 / 7)
        data = with_frozen_start(data, seed) if seed % 4 == 0 else data
        rest, state = presolved(data)
        if state is None or len(state.data.jobs) < 3 or (best := optimum(data)) is None:
            continue
        offer_random(state, seed)
        if (relaxation := finish(formulation.build(state))) is None:
            continue
        values = dual_values(relaxation, np.random.default_rng(seed))
        assert None not in values, data
        bound = whole_levels(rest, state, relaxation.scalarisation.levels(max(values)))
        assert bound <= best[: len(bound)], data
        tight += bound == best[: len(bound)] and max(values) > max(0, values[0])
    assert tight >= len(seeds(80)) // 20
