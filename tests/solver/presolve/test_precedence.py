import random

from runorder import Problem
from runorder.solver.presolve.precedence import Precedence


def test_dropping_implied_precedences_keeps_what_runs_before_what(seeds):
    def closure(after):
        before = []
        for earlier in after:
            before.append(set(earlier).union(*(before[job] for job in earlier)))
        return before

    for rng in map(random.Random, seeds(10)):
        after = [[other for other in range(job) if rng.random() < 0.6] for job in range(25)]
        jobs = [{"id": str(job), "duration": 1, "after": list(map(str, earlier))} for job, earlier in enumerate(after)]
        direct = Precedence(Problem(jobs=jobs).jobs).direct_after()
        assert sum(map(len, direct)) < sum(map(len, after))
        assert closure(direct) == closure(after)
