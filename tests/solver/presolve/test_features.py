import runorder
from runorder.generators import papers
from runorder.solver.registry import methods_for
from tests.support.states import (
    plant_state,
)


def test_structure_is_found_however_the_file_spells_it():
    data = papers.activity(0).to_dict() | {
        "objective": [{"weighted_completion": 2.5, "tadc": 0}],
        "machine": {"start": 10, "family": "x", "downtime": [[0, 10], [10**7, 10**8]]},
        "changeovers": {"default": 0},
        "cleaning": {"limit": 100, "duration": 5},
    }
    for job in data["jobs"]:
        job.update(release=-5, due=3, priority=2, dirt=1, unbroken=True, deadline=10**9)
    assert "activity" in [method.name for method in methods_for(plant_state(data).encoded)]
    assert runorder.solve(runorder.Problem.from_dict(data), time_limit=60).status == "optimal"
