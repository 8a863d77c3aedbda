import pytest

from runorder.generators.catalogue import GENERATORS
from runorder.generators.papers import experiment_settings


@pytest.mark.parametrize(("name", "size"), [("activity", 2560), ("operations", 1280), ("lateness", 2430)])
def test_an_experiment_has_its_published_size_and_no_seed_twice(name, size):
    assert len({settings["seed"] for settings in experiment_settings(name)}) == size


@pytest.mark.parametrize("generator", GENERATORS.values(), ids=GENERATORS)
def test_a_seed_decides_the_problem(generator):
    assert generator(1, jobs=20) == generator(1, jobs=20) != generator(2, jobs=20)
    assert len(generator(1, jobs=1).jobs) == 1
