"""The stored and generated weeks on several lines, and Timefold's model of them."""

import pytest

import runorder
from benchmarks import catalogue, line_weeks
from benchmarks.peers import line_data, timefold
from benchmarks.peers.runs import first_level, measure


@pytest.mark.parametrize("name", sorted(path.name.split(".")[0] for path in line_weeks.FOLDER.glob("*.order.csv")))
def test_a_best_known_value_is_that_of_its_order(name):
    week = line_weeks.instance(name)
    problem = week.load()
    verdict = runorder.check(problem, line_weeks.best_order(name))
    assert (verdict.valid, first_level(verdict.objective)) == (True, week.best)
    assert line_data.lacking(problem) == []


@pytest.mark.parametrize("kind", ["busy", "shipping"])
@pytest.mark.parametrize(("jobs", "lines"), [(8, 1), (30, 2), (200, 7)])
def test_a_name_gives_one_week_of_its_size(kind, jobs, lines):
    first, again, other = (line_weeks.instance(f"{kind}-{jobs}x{lines}-s{seed}").load() for seed in (1, 1, 2))
    assert first.to_dict() == again.to_dict() != other.to_dict()
    assert (len(first.jobs), len(first.to_dict()["machines"])) == (jobs, lines)


def small_week():
    """With every rule of Timefold's model, and few enough jobs to prove. The times of L1 are halves."""
    data = line_weeks.busy(3, 9, 3).to_dict()
    data["cleaning"] = {"limit": 130, "duration": 30, "counts": "run_time"}
    data["changeovers"]["forbidden"] = [["F1", "F2"]]
    data["machines"]["L2"]["start"] = 25
    for machine in data["machines"].values():
        machine["downtime"] = [[100, 160], [150, 170], [260, 300]]
    for job in data["jobs"]:
        job["due"] -= 150
        job["durations"] = {name: time + 0.5 * (name == "L1") for name, time in job["durations"].items()}
    return data


@pytest.mark.skipif(bool(timefold.missing()), reason=str(timefold.missing()))
def test_timefold_finds_the_optimum():
    problem = runorder.Problem.from_dict(small_week())
    plan = runorder.solve(problem, workers=1)
    run = measure("Timefold", "plant", lambda: problem, 0.5, 1, 0)
    assert plan.objective > 0
    assert (plan.status, run["trace"][-1][1]) == ("optimal", plan.objective)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: data["jobs"][0].update(deadline=900), "`deadline` in a job"),
        (lambda data: data["jobs"][0].update(weight=1.5), "weights"),
        (lambda data: data["jobs"][0].update(due=1000.000001), "times"),
        (lambda data: data["machines"]["L1"].update(setup_needs_job=True), "`setup_needs_job` in a machine"),
        (lambda data: data["cleaning"].update(resets_setup=True), "`resets_setup` in a cleaning"),
        (lambda data: data.update(objective="makespan"), "objective"),
    ],
)
def test_timefold_declines_what_its_model_lacks(change, words):
    change(data := small_week())
    problem = runorder.Problem.from_dict(data)
    (reason,) = line_data.lacking(problem)
    assert words in reason
    assert measure("Timefold", "plant", lambda: problem, 1, 1, 0) is None


def test_it_says_what_timefold_needs(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(timefold.metadata, "distributions", lambda name: ())
    message = timefold.missing()
    assert 'pip install ".[timefold]"' in message
    assert "Java 17" in message


def test_the_example_plant_is_the_stored_week_whose_best_value_it_takes():
    (example,) = catalogue.sample("plant.xlsx", 1, None)
    problem = example.load()
    assert first_level(runorder.check(problem, line_weeks.best_order("bottling-120x3")).objective) == example.best
    assert line_data.lacking(problem) == []
