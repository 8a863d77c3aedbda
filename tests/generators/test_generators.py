import pytest

from runorder.generators.catalogue import GENERATORS
from runorder.generators.papers import experiment_settings
from runorder.generators.shop import shop
from runorder.model.resources import scarce_resources
from runorder.model.rules import order_of


@pytest.mark.parametrize(("name", "size"), [("activity", 2560), ("operations", 1280), ("lateness", 2430)])
def test_an_experiment_has_its_published_size_and_no_seed_twice(name, size):
    assert len({settings["seed"] for settings in experiment_settings(name)}) == size


@pytest.mark.parametrize("generator", GENERATORS.values(), ids=GENERATORS)
def test_a_seed_decides_the_problem(generator):
    assert generator(1, 20) == generator(1, 20) != generator(2, 20)
    assert len({order_of(job) for job in generator(1, 1).jobs}) == 1


def test_a_shop_has_routes_and_resources_that_can_run_short():
    problem = shop(0, orders=40, stages=4, operators=2)
    route = [job for job in problem.jobs if job.order == "O7"]
    assert [(job.id, list(job.after), job.due is not None) for job in route] == [
        ("O7/10", [], False),
        ("O7/20", ["O7/10"], False),
        ("O7/30", ["O7/20"], False),
        ("O7/40", ["O7/30"], True),
    ]
    assert route[0].wait > 0
    assert {"Setter", "Operator", *route[0].needs} <= set(scarce_resources(problem))
