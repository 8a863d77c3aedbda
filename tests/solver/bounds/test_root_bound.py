import pytest

from runorder.solver.bounds.root_bound import RootBound
from tests.support.mixes import METRICS
from tests.support.plant_exact import small_plant
from tests.support.plant_oracle import plant_optimum
from tests.support.states import plant_state


@pytest.mark.parametrize("metric", METRICS)
def test_each_bound_is_at_most_the_optimum_and_often_meets_it(metric, seeds):
    tight = 0
    for seed in seeds(45):
        data = small_plant(10**6 * METRICS.index(metric) + seed, objective=metric, share=0.2 + seed % 4 / 7)
        if (state := plant_state(data)) and (best := plant_optimum(data)):
            bound = RootBound(state)
            assert not bound.overloaded_jobs(), data
            assert state.encoded.grid.values(bound.levels()) <= best, data
            tight += state.encoded.grid.values(bound.levels()) == best
    assert tight > len(seeds(45)) // 9


def test_overloaded_jobs_cannot_meet_their_deadlines_even_without_the_other_deadlines(seeds):
    found = 0
    for seed in seeds(150):
        data = small_plant(seed, rules=["deadline", "release", "changeovers", "downtime", "start", "after"])
        if (state := plant_state(data)) and (overloaded := RootBound(state).overloaded_jobs()):
            for number, job in enumerate(data["jobs"]):
                if number not in overloaded:
                    job.pop("deadline", None)
            assert plant_optimum(data) is None, data
            found += 1
    assert found > len(seeds(150)) // 15


def test_the_machines_are_pooled():
    jobs = [{"id": name, "duration": 4, "deadline": 9} for name in "abcde"]
    assert RootBound(plant_state({"machines": {"A": {}, "B": {}}, "jobs": jobs})).overloaded_jobs() == [0, 1, 2, 3, 4]
    assert RootBound(plant_state({"machines": {"A": {}, "B": {}}, "jobs": jobs[:4]})).levels() == [8]
