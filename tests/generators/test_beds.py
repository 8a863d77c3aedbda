import pytest

from runorder.generators.catalogue import GENERATORS
from runorder.generators.papers import whole_bed


@pytest.mark.parametrize(("name", "size"), [("activity", 2560), ("operations", 1280), ("lateness", 2430)])
def test_a_whole_bed_has_its_published_size_and_no_seed_twice(name, size):
    assert len({settings["seed"] for settings in whole_bed(name)}) == size


@pytest.mark.parametrize("bed", GENERATORS.values(), ids=GENERATORS)
def test_a_seed_decides_the_problem(bed):
    assert bed(1, jobs=20) == bed(1, jobs=20) != bed(2, jobs=20)
    assert len(bed(1, jobs=1).jobs) == 1
