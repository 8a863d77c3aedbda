from tests.support.reasons import named, reason_for


def test_a_job_dirtier_than_the_limit():
    reason = reason_for(cleaning={"limit": 5, "duration": 1}, jobs=[{"id": "a", "duration": 1, "dirt": 5.5}])
    assert reason == 'Job "a" leaves 5.5 dirt on its own, more than the cleaning limit of 5.'


def test_a_cycle_names_only_its_jobs():
    after = {"a": ["c"], "b": ["a"], "c": ["b"], "d": ["c"], "e": []}
    jobs = [{"id": name, "duration": 1, "after": earlier} for name, earlier in after.items()]
    assert named(reason_for(jobs=jobs)) == {"a", "b", "c"}


def test_a_job_after_itself():
    assert "names itself" in reason_for(jobs=[{"id": "a", "duration": 1, "after": ["a"]}])


def test_a_cycle_through_priorities_skips_the_classes_between():
    jobs = [{"id": name, "duration": 1, "priority": rank} for rank, name in enumerate("abcd", 1)]
    jobs[0]["after"] = ["d"]
    assert named(reason_for(jobs=jobs)) == {"a", "d"}
