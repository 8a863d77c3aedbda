from runorder import Cleaning, Job
from runorder.model.numbers import MICRO
from runorder.timing.dirt import count_levels, forced_cleanings


def test_only_jobs_add_dirt_and_a_cleaning_resets_it():
    job = Job(id="A", duration=1, dirt=2)
    steps = [("setup", job), ("job", job), ("weight_activity", None), ("cleaning", None), ("job", job)]
    cycle = Cleaning(limit=9, duration=1, initial_dirt=1)
    levels = count_levels([(*step, 0, 0) for step in steps], 0, cycle)
    assert levels == [level * MICRO for level in (1, 3, 3, 0, 2)]


def test_a_cleaning_is_forced_only_above_the_limit():
    assert forced_cleanings([4, 6, 1, 9, 1], 10) == {2, 4}
