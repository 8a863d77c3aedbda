"""The time-expanded network stays within its arrays and its memory, however long the plan is."""

import tracemalloc

import numpy as np
import pytest

from runorder.engine.machine_data import NEVER
from runorder.solver.bounds.time_expanded import method as one_machine
from runorder.solver.bounds.time_expanded.machine import RelaxedMachine
from runorder.solver.bounds.time_expanded.relaxation import build
from tests.support.states import finish, started


def batches(count, duration=10, changeover=10, release=0):
    jobs = [{"id": f"J{n}", "duration": duration + n % 7, "family": f"F{n % 10}", "due": n} for n in range(count)]
    jobs[0]["release"] = release
    return {"objective": "total_tardiness", "changeovers": {"default": changeover}, "jobs": jobs}


def test_no_vertex_lies_beyond_the_horizon_if_a_release_does():
    """The incumbent may skip such a job, or run it on another machine. The passes don't check their indices."""
    state = started(batches(20, release=2000), work=1)
    machine = RelaxedMachine(state.data, state.data.jobs["run"])
    relaxation = finish(build(state, [machine], 500, np.full(20, 500.0), np.full(20, NEVER)))
    assert relaxation.vertices["last"].max() == relaxation.windows[0].horizon


@pytest.mark.parametrize(
    "data",
    [batches(20, release=10**7), batches(20, changeover=10**6), batches(1000, duration=280)],
    ids=["a far release", "long changeovers", "many jobs"],
)
def test_a_long_plan_takes_little_memory(data):
    state = started(data, work=1)
    tracemalloc.start()
    try:
        for _ in zip(range(5), one_machine.run(state), strict=False):
            pass
        assert tracemalloc.get_traced_memory()[1] < 300 * 2**20
    finally:
        tracemalloc.stop()
