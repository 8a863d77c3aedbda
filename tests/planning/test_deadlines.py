import runorder
from tests.support.mixes import random_mix
from tests.support.oracle import number, optimum


def test_the_closest_schedule_misses_the_deadlines_least(seeds):
    tried = 0
    for seed in seeds(60):
        data = random_mix(seed, 5, rules=["changeovers", "due", "release", "cleaning"])
        data["jobs"] = [job | {"deadline": 5 + 4 * place} for place, job in enumerate(data["jobs"])]
        if optimum(data) is None:
            closest = runorder.closest_schedule(runorder.Problem.from_dict(data), workers=1)
            soft = [
                {key: value for key, value in job.items() if key != "deadline"} | {"due": job["deadline"]}
                for job in data["jobs"]
            ]
            assert [sum(map(number, closest.missed.values()))] == optimum(
                data | {"jobs": soft, "objective": "total_tardiness"}
            )
            assert closest.proven
            tried += 1
    assert tried > 20
