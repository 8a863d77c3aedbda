import random

from runorder import Problem
from runorder.solver.conflicts import relaxations
from runorder.solver.conflicts.relaxations import only_jobs
from tests.support.mixes import (
    tight_mix,
)
from tests.support.oracle import least_worst_lateness
from tests.support.reasons import as_written


def test_dropping_jobs_or_rules_never_makes_a_job_later(seeds):
    for seed in seeds(150):
        problem, rng = Problem.from_dict(tight_mix(seed, 4)), random.Random(seed)
        if (whole := least_worst_lateness(problem)) is not None:
            assert (
                least_worst_lateness(as_written(only_jobs(problem, sorted(rng.sample(range(4), 1 + seed % 3)))))
                <= whole
            )
            assert (
                least_worst_lateness(as_written(rng.choice(list(relaxations.RULE_RELAXATIONS.values()))(problem)))
                <= whole
            )


def test_with_too_many_pairs_of_families_the_changeovers_are_dropped(monkeypatch):
    jobs = [{"id": name, "duration": 1, "due": 0} for name in "abc"]
    problem = Problem(jobs=jobs, changeovers={"default": 5})
    assert least_worst_lateness(as_written(only_jobs(problem, [0, 1]))) == [7]
    monkeypatch.setattr(relaxations, "_MOST_PAIRS", 0)
    assert least_worst_lateness(as_written(only_jobs(problem, [0, 1]))) == [2]
