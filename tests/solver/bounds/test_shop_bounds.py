"""The bounds of shops, each on its own, against exhaustive search."""

import random

import runorder
from runorder.solver import registry
from runorder.solver.bounds.root_bound import bound_at_root
from runorder.solver.bounds.stages.method import stages
from runorder.solver.construct.dispatching.method import offer_first_schedules
from tests.support.oracle import as_levels
from tests.support.shop_mixes import provable_mix
from tests.support.shop_oracle import best
from tests.support.states import plant_state, run_method

_GOALS = ("weighted_tardiness", "late_jobs", "makespan", {"total_tardiness": 2, "total_setup": 1})


def _routed(seed):
    """A mix in which each job has one machine, so that there are several stages, and only last steps are dated."""
    rng, data = random.Random(seed), provable_mix(seed, 5, machines=3, objective=_GOALS[seed % 4], share=0.15)
    earlier = {key for job in data["jobs"] for key in job.get("after", ())}
    for job in data["jobs"]:
        if "durations" in job:
            job["durations"] = dict([rng.choice(list(job["durations"].items()))] if job["durations"] else [])
        else:
            job["machines"] = [rng.choice(job.get("machines") or list(data["machines"]))]
        if job["id"] in earlier and "earliness_weight" not in job:
            job.pop("due", None)
    return data


def test_the_root_bound_is_true(seeds):
    tight = 0
    for seed in seeds(100):
        data = provable_mix(seed, 4) if seed % 2 else _routed(seed // 2)
        if (state := plant_state(data)) and (optimum := best(data)) is not None:
            bound_at_root(state)
            bound = state.encoded.grid.values(state.lower_bound)
            assert (state.is_infeasible, bound <= optimum) == (False, True), seed
            tight += 0 < bound[0] == optimum[0]
    assert tight > len(seeds(100)) // 20


def test_no_stage_costs_more_than_the_whole_shop(seeds):
    tight = 0
    for seed in seeds(50):
        state = plant_state(data := _routed(seed))
        if state and registry.STAGE_BOUND.accepts(state.encoded) and (optimum := best(data)) is not None:
            for stage in stages(state):
                plan = runorder.solve(stage.problem, workers=1)
                assert (plan.status, as_levels(plan.objective)[0] <= optimum[0]) == ("optimal", True), seed
                tight += 0 < plan.objective == optimum[0]
    assert tight > 0


def test_the_bound_that_the_stages_pass_on_is_true(seeds):
    raised = 0
    for seed in seeds(50):
        state = plant_state(data := _routed(seed), 0.2)
        if state and registry.STAGE_BOUND.accepts(state.encoded) and (optimum := best(data)) is not None:
            offer_first_schedules(state)
            run_method(registry.STAGE_BOUND, state, seed)
            bound = state.encoded.grid.values(state.lower_bound)
            assert (state.is_infeasible, bound <= optimum) == (False, True), seed
            raised += bound[0] > 0
    assert raised > len(seeds(50)) // 10


def test_only_one_family_for_each_machine_is_spared_its_changeover():
    jobs = [{"id": str(number), "family": str(number % 20), "duration": 10} for number in range(40)]
    data = {"machines": {name: {} for name in "ABCDEFGH"}, "changeovers": {"default": 45}, "objective": "total_setup"}
    bound_at_root(state := plant_state(data | {"jobs": jobs}))
    assert state.encoded.grid.values(state.lower_bound) == [12 * 45]


def test_the_busiest_resource_bounds_the_makespan():
    jobs = [{"id": f"J{number}", "duration": 10, "needs": {"fitter": 1}} for number in range(30)]
    data = {"machines": {name: {} for name in "ABCD"}, "resources": {"fitter": {"kind": "operator", "count": 2}}}
    bound_at_root(state := plant_state(data | {"jobs": jobs}))
    assert state.encoded.grid.values(state.lower_bound) == [150]


def test_the_busiest_stage_bounds_the_makespan_with_the_waits_around_it():
    times = {"Press": 3, "Oven": 20, "Packer": 4}
    jobs = [
        {"id": f"{order}/{place}", "durations": {name: time}, "wait": 5, "after": [f"{order}/{place - 1}"][:place]}
        for order in range(10)
        for place, (name, time) in enumerate(times.items())
    ]
    bound_at_root(state := plant_state({"machines": {name: {} for name in times}, "jobs": jobs}))
    assert state.encoded.grid.values(state.lower_bound) == [3 + 5 + 200 + 5 + 4]
