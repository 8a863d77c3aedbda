import hashlib
import json

import pytest

from runorder import InputError, check
from runorder.generators import week as module
from runorder.generators.catalogue import read_settings
from runorder.generators.hidden_plan import hidden_plan
from runorder.generators.week import week
from runorder.generators.week_rules import RULES
from runorder.model.features import Feature
from runorder.model.machines import plant_of
from runorder.model.rules import allowed_machines
from tests.support.plant_oracle import Timing


def test_a_week_on_one_machine_is_the_one_that_the_benchmarks_were_measured_on():
    text = json.dumps([week(seed, 60, machines=1).to_dict() | {"version": 1} for seed in range(6)], sort_keys=True)
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "69b18ab7fe1f3bd4"


def test_a_seed_decides_the_plant():
    assert week(1, 40, 3) == week(1, 40, 3) != week(2, 40, 3)


def test_lines_differ_and_are_linked():
    problem = week(1000, 500, 8)
    lines, able = problem.machines.values(), {job.family: set(allowed_machines(job)) for job in problem.jobs}
    assert all(0 < sum(name in own for own in able.values()) < len(able) for name in problem.machines)
    assert sum(len(own) > 1 for own in able.values()) > len(able) / 2
    assert any(len(set(job.durations.values())) > 1 for job in problem.jobs if job.durations)
    assert len({len(line.downtime) for line in lines}) == 2
    assert {line.changeovers is None for line in lines} == {True, False}
    assert {None if line.cleanings is None else len(line.cleanings) for line in lines} == {None, 0, 1}
    families = {job.id: job.family for job in problem.jobs}
    links = [(job.family, families[other]) for job in problem.jobs for other in job.after]
    assert 10 < len(links) < 50
    assert any(not able[a] & able[b] for a, b in links)


def _with_hidden_plan(monkeypatch, *settings):
    """The week, and by machine its hidden plan's entries, each with its job's final id."""
    seen, add_rules = [], module.add_rules
    monkeypatch.setattr(module, "add_rules", lambda data, *rest: (add_rules(data, *rest), seen.extend(data["jobs"])))
    monkeypatch.setattr(module, "hidden_plan", lambda problem: seen.append(hidden_plan(problem)) or seen[-1])
    problem = week(*settings)
    return problem, {
        name: [(entry, entry.job and seen[int(entry.job.id)]["id"]) for entry, *_ in one.timed if entry.kind != "setup"]
        for name, one in seen[-1].timelines.items()
    }


@pytest.mark.parametrize(("jobs", "machines"), [(1, 2), (3, 500), (30, 2), (100, 3), (300, 8), (200, 40)])
@pytest.mark.parametrize("seed", range(3))
def test_the_hidden_plan_is_valid(monkeypatch, seed, jobs, machines):
    problem, hidden = _with_hidden_plan(monkeypatch, seed, jobs, machines)
    sequences = {
        name: [
            (job, ["cleaning"] * (place > 0 and own[place - 1][1] is None), list(entry.operations))
            for place, (entry, job) in enumerate(own)
            if job
        ]
        for name, own in hidden.items()
    }
    timing = Timing(problem.to_dict(), sequences)
    assert (timing.broken, timing.has_cycle) == (set(), False)


@pytest.mark.parametrize(("jobs", "machines"), [(1, 1), (200, 1), (200, 8)])
@pytest.mark.parametrize("rules", [*RULES, "all"])
@pytest.mark.parametrize("seed", range(2))
def test_the_hidden_plan_keeps_the_added_rules(monkeypatch, seed, jobs, machines, rules):
    problem, hidden = _with_hidden_plan(monkeypatch, seed, jobs, machines, rules)
    cycles = {one.name: one.cleanings for one in plant_of(problem)}
    steps = [
        {
            "kind": entry.kind,
            "machine": name or None,
            "job": job,
            "cycle": None if job else cycles[name][entry.cycle].name,
        }
        for name, own in hidden.items()
        for entry, job in own
    ]
    assert check(problem, {"steps": steps}).violations == ()


def test_each_rule_is_added_alone_to_the_same_orders():
    features = {"forbidden": "FORBIDDEN", "costs": "COSTS", "cycles": "CYCLES", "earliness": "HOLDS", "skips": "SKIPS"}
    orders = [(job.id, job.family, job.due) for job in week(5).jobs]
    for rules, wanted in [*((name, [name]) for name in RULES), ("all", RULES), ("skips, costs", ["costs", "skips"])]:
        problem = week(5, rules=rules)
        assert {name for name, feature in features.items() if Feature[feature].is_in(problem)} == set(wanted)
        assert [(job.id, job.family, job.due) for job in problem.jobs] == orders
    with pytest.raises(InputError, match=r'no rule "skip".*"skips"'):
        week(5, rules="skip")


def test_too_large_a_plant_is_refused_at_once():
    assert read_settings("week", ["machines=500"]) == {"machines": 500}
    for text in ("machines=501", "machines=0"):
        with pytest.raises(InputError, match="at most 500"):
            read_settings("week", [text])
    with pytest.raises(InputError, match="fewer jobs or machines"):
        week(0, 100_000, 500)
