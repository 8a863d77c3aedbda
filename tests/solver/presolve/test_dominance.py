from dataclasses import replace

import pytest

from runorder.engine.machine_data import JOB
from runorder.solver.presolve.dominance import identical_pairs
from tests.support.states import new_state

# These point into other arrays, so the tests change what they point to.
RANGES = ("tools_from", "tools_to", "preds_from", "succs_from", "succs_to")


def encoded(*changes):
    """Three jobs, which are identical but for the changes."""
    jobs = [{"id": name, "operations": ["x", "y"]} for name in "abc"]
    for job, change in zip(jobs, changes, strict=False):
        job.update(change)
    return new_state({"jobs": jobs, "operations": {name: {"setup": 1, "duration": 2} for name in "xyz"}}).encoded


def test_identical_jobs_form_a_chain_in_whatever_order_they_list_their_operations():
    assert list(identical_pairs(encoded({"operations": ["y", "x"]}))) == [(0, 1), (1, 2)]


@pytest.mark.parametrize("field", [field for field in JOB.names if field not in RANGES])
def test_jobs_that_differ_in_one_field_are_not_identical(field):
    same = encoded()
    jobs = same.data.jobs.copy()
    jobs[field][1] += 1
    assert list(
        identical_pairs(replace(same, plant=same.plant._replace(common=same.plant.common._replace(jobs=jobs))))
    ) == [(0, 2)]


def test_jobs_on_other_tools_are_not_identical():
    assert list(identical_pairs(encoded({}, {"operations": ["x", "z"]}))) == [(0, 2)]


def test_a_job_with_a_predecessor_or_a_successor_is_identical_to_no_other():
    assert list(identical_pairs(encoded({"after": ["b"]}))) == []
