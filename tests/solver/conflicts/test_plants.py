import pytest

from tests.support.plant_exact import small_plant
from tests.support.plant_oracle import plant_optimum
from tests.support.reasons import named, reason_for

TWO = {"A": {}, "B": {}}


def test_a_job_that_no_machine_can_run():
    assert reason_for(machines=TWO, jobs=[{"id": "x", "durations": {}}]) == (
        'No machine can run job "x": its "durations" is empty.'
    )
    jobs = [{"id": "x", "duration": 1, "dirt": 9, "machines": ["B"]}]
    reason = reason_for(machines=TWO, jobs=jobs, cleaning={"limit": 5, "duration": 1})
    assert reason == 'Job "x" leaves 9 dirt on its own, more than the cleaning limit of 5 on "B".'


def test_a_job_that_is_frozen_where_it_cannot_run():
    reason = reason_for(machines={"A": {"frozen": [{"job": "x"}]}, "B": {}}, jobs=[{"id": "x", "durations": {"B": 1}}])
    assert reason == 'Job "x" is frozen on "A", which can\'t run it.'


def test_frozen_starts_that_wait_for_each_other():
    machines = {"A": {"frozen": [{"job": "a"}, {"job": "b"}]}, "B": {"frozen": [{"job": "c"}, {"job": "d"}]}}
    jobs = [
        {"id": name, "duration": 1, "after": list(after)}
        for name, after in zip("abcd", ["d", "", "b", ""], strict=True)
    ]
    assert 'The frozen job "a" can never start' in reason_for(machines=machines, jobs=jobs)


def test_only_the_deadlines_that_conflict_are_named():
    jobs = [{"id": name, "duration": 4, "deadline": 7 if name in "bcd" else 40} for name in "abcde"]
    assert named(reason_for(machines=TWO, jobs=jobs)) == set("bcd")


def test_a_machine_that_is_solved_apart_is_named():
    jobs = [{"id": "a", "durations": {"A": 1}}, {"id": "b", "durations": {"B": 5}, "deadline": 4}]
    assert reason_for(machines=TWO, jobs=jobs).startswith('On "B": ')


def test_the_named_deadlines_alone_leave_no_plan(seeds):
    explained = 0
    for seed in seeds(120):
        data = small_plant(seed, rules=["deadline", "release", "changeovers", "downtime", "after", "cleaning"])
        if plant_optimum(data) is None and "deadline" in (reason := reason_for(**data)):
            for job in data["jobs"]:
                if job["id"] not in named(reason):
                    job.pop("deadline", None)
            assert plant_optimum(data) is None, (reason, data)
            explained += 1
    assert explained > len(seeds(120)) // 15


FILLERS = [{"id": f"f{k}", "duration": 3 + k % 5, "due": 20 + k} for k in range(30)]


@pytest.mark.parametrize("objective", ["makespan", "weighted_tardiness"])
def test_two_deadlines_on_one_machine_among_many_jobs(objective):
    jobs = [{"id": name, "durations": {"A": 10}, "deadline": 15} for name in "xy"]
    assert named(reason_for(machines=TWO, jobs=FILLERS + jobs, objective=objective)) == set("xy")


def test_classes_against_after_on_one_machine_among_many_jobs():
    x, y = {"id": "x", "priority": 2}, {"id": "y", "priority": 1, "after": ["x"]}
    jobs = [job | {"durations": {"A": 1}} for job in (x, y)]
    assert '"y" (priority 1) must run before "x" (priority 2)' in reason_for(machines=TWO, jobs=FILLERS + jobs)
