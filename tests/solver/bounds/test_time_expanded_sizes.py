"""The time-expanded network stays within its arrays and its memory, however long the plan is."""

import math
import tracemalloc
from itertools import islice

import numpy as np
import pytest

from runorder.engine.machine_data import NEVER
from runorder.solver.bounds.relaxed_machine import RelaxedMachine
from runorder.solver.bounds.time_expanded import relaxation as relaxation_module
from runorder.solver.bounds.time_expanded.relaxation import build
from runorder.solver.exact.time_expanded import method as time_expanded
from runorder.solver.method import MethodContext
from runorder.solver.registry import TIME_EXPANDED
from tests.support.plant_exact import offer_random as offer_random_schedule
from tests.support.states import finish, plant_state, started


def batches(count, duration=10, changeover=10, release=0):
    jobs = [{"id": f"J{n}", "duration": duration + n % 7, "family": f"F{n % 10}", "due": n} for n in range(count)]
    jobs[0]["release"] = release
    return {"objective": "total_tardiness", "changeovers": {"default": changeover}, "jobs": jobs}


def built_vertices(data, work):
    state = started(data, work)
    machine, count = RelaxedMachine(state.data, state.data.jobs["run"]), len(data["jobs"])
    relaxation = finish(build(state, [machine], 30 * count, np.full(count, 500.0), np.full(count, NEVER)))
    return len(relaxation.vertices) if relaxation else 0


def test_a_short_budget_gets_a_smaller_network_or_none():
    sizes = [built_vertices(with_tools(batches(60)), work) for work in (0.001, 0.7, 100)]
    assert 0 == sizes[0] < sizes[1] < sizes[2]


@pytest.mark.parametrize("machines", [0, 2])
def test_a_weaker_network_stands_in_for_one_that_is_too_large(monkeypatch, machines):
    monkeypatch.setattr(relaxation_module, "_MOST_ARCS", 0)
    data = batches(16)
    for job in data["jobs"]:
        job.update(due=3 * job["due"] + 20, release=2 * job["due"], dirt=1)
    data["cleaning"] = {"limit": 5, "duration": 7}
    if machines:
        state, method = plant_state(data | {"machines": {"A": {}, "B": {}}}), TIME_EXPANDED
        offer_random_schedule(state, 0)
    else:
        state, method = started(data, math.inf).whole, TIME_EXPANDED
    assert method.accepts(state.encoded)
    for _ in islice(method.run(state, MethodContext(0, np.random.default_rng(0))), 200):
        pass
    assert 0 < state.lower_bound[0] <= state.upper_bound[0]


def test_no_vertex_lies_beyond_the_horizon_if_a_release_does():
    """The incumbent may skip such a job, or run it on another machine. The passes don't check their indices."""
    state = started(batches(20, release=2000), work=1)
    machine = RelaxedMachine(state.data, state.data.jobs["run"])
    relaxation = finish(build(state, [machine], 500, np.full(20, 500.0), np.full(20, NEVER)))
    assert relaxation.vertices["last"].max() == relaxation.windows[0].horizon


def with_tools(data):
    data["operations"] = {f"O{n}": {"setup": 5 + n, "duration": 10} for n in range(3)}
    for number, job in enumerate(data["jobs"]):
        del job["duration"]
        job.update(operations=[f"O{number % 3}", f"O{(number + 1) % 3}"], family=f"F{number % 50}")
    return data


@pytest.mark.parametrize(
    "data",
    [batches(20, release=10**7), batches(20, changeover=10**6), batches(1000, duration=280), with_tools(batches(1800))],
    ids=["a far release", "long changeovers", "many jobs", "many jobs that share tools"],
)
def test_a_long_plan_takes_little_memory(data):
    state = started(data, work=math.inf)  # a short budget would keep the network small by itself
    tracemalloc.start()
    try:
        for _ in zip(range(5), time_expanded.run(state.whole), strict=False):
            pass
        assert tracemalloc.get_traced_memory()[1] < 300 * 2**20
    finally:
        tracemalloc.stop()
