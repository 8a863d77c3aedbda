import csv
import json
import random
from collections import Counter
from itertools import permutations, product

import pytest

import runorder
from runorder import Problem
from tests.support.commands import CASES
from tests.support.machine_oracle import MachineRules
from tests.support.oracle import as_levels, goal_levels, number
from tests.support.plant_mixes import allowed, cleaning_of, random_plant
from tests.support.plant_oracle import Timing, plant_optimum

LINES = {"L1": {}, "L2": {}}


def job(name, duration=1, **fields):
    return {"id": name, "duration": duration, **fields}


def steps_of(**orders):
    stops = ("cleaning", "weight_activity")
    return [
        {"machine": machine} | ({"kind": name} if name in stops else {"kind": "job", "job": name})
        for machine, order in orders.items()
        for name in order
    ]


def checked(data, **orders):
    return runorder.check(Problem.from_dict({"machines": LINES} | data), {"steps": steps_of(**orders)})


def faults(verdict):
    return [(violation.rule, violation.job) for violation in verdict.violations]


def random_sequences(data, rng):
    """Mostly these keep the frozen start and "after", so that many are valid."""
    names, jobs = list(data["machines"]), {job["id"]: job for job in data["jobs"]}
    sequences, waiting, is_careful = {name: [] for name in names}, dict(jobs), rng.random() < 0.7

    def add(name, key, stops, order):
        may_lighten = "weight_activity" in data and not any("weight_activity" in own[1] for own in sequences[name])
        kinds = ["weight_activity"] * may_lighten + ["cleaning"] * bool(cleaning_of(data, name))
        sequences[name].append((key, [kind for kind in kinds if kind in stops], order))
        del waiting[key]

    for name in names if rng.random() < 0.8 else ():
        for step, stops in MachineRules(data, name).frozen:
            if name in allowed(own := jobs[step["job"]], names):
                add(name, own["id"], stops, step.get("operations") or own.get("operations", []))
    while waiting:
        ready = [one for one in waiting.values() if not waiting.keys() & one.get("after", [])]
        own = rng.choice(ready if ready and is_careful else list(waiting.values()))
        stops = [kind for kind in ("weight_activity", "cleaning") if rng.random() < 0.4]
        operations = own.get("operations", [])
        add(rng.choice(allowed(own, names)), own["id"], stops, rng.sample(operations, len(operations)))
    return sequences


def interleaved(sequences, rng):
    """The plan's steps, with the machines mixed at random."""
    steps = {name: [] for name in sequences}
    for name, sequence in sequences.items():
        for key, stops, order in sequence:
            steps[name] += [
                *({"kind": kind} for kind in stops),
                {"kind": "job", "job": key, "operations": order or None},
            ]
    turns = [name for name, own in steps.items() for _ in own]
    return [steps[name].pop(0) | {"machine": name} for name in rng.sample(turns, len(turns))]


def test_the_referee_agrees_with_the_oracle_on_random_plans():
    seen = Counter()
    for seed in range(1500):
        data, rng = random_plant(seed, 1 + seed % 8, 1 + seed % 3, share=0.55), random.Random(seed)
        problem, sequences = Problem.from_dict(data), random_sequences(data, rng)
        verdict, timing = runorder.check(problem, {"steps": interleaved(sequences, rng)}), Timing(data, sequences)
        rules = {violation.rule for violation in verdict.violations}
        seen.update(rules or ["valid"])
        if timing.has_cycle:
            assert "after" in rules, seed
            continue
        metrics = timing.metrics()
        values = [sum(k * metrics[name] for name, k in level.items()) for level in goal_levels(data)]
        assert rules == timing.broken, seed
        assert {step.job: number(step.end) for step in verdict.steps if step.kind == "job"} == timing.ends, seed
        assert {name: number(value) for name, value in verdict.metrics.items()} == metrics, seed
        assert as_levels(verdict.objective) == values, seed
        stated = {"steps": [step.to_dict() for step in verdict.steps], "metrics": verdict.metrics}
        assert runorder.check(problem, stated) == verdict, seed
    assert seen["valid"] > 300
    assert min(seen[rule] for rule in ("after", "frozen", "priority", "deadline", "cleaning")) > 20


@pytest.mark.parametrize("seed", range(40))
def test_exhaustive_search_finds_the_best_plan_that_the_referee_accepts(seed):
    rules = ["changeovers", "release", "due", "deadline", "weight", "priority", "after", "downtime", "start"]
    data = random_plant(seed, 4, 2, rules + ["frozen"] * (seed % 2))
    problem, values = Problem.from_dict(data), []
    for order, cut in product(permutations(one["id"] for one in data["jobs"]), range(5)):
        if verdict := runorder.check(problem, {"steps": steps_of(M0=order[:cut], M1=order[cut:])}):
            values.append(as_levels(verdict.objective))
    assert plant_optimum(data) == min(values, default=None)


def test_exhaustive_search_gives_the_values_of_the_cases():
    for row in csv.DictReader((CASES / "plant" / "expected.csv").read_text(encoding="utf-8").splitlines()):
        data = json.loads((CASES / "plant" / f"{row['case']}.json").read_text(encoding="utf-8"))
        assert plant_optimum(data) == (
            None if row["optimum"] == "infeasible" else as_levels(json.loads(row["optimum"]))
        ), row["case"]


@pytest.mark.parametrize(("needs_job", "setup", "run"), [(False, (0, 3), (10, 12)), (True, (10, 13), (13, 15))])
def test_a_predecessor_on_another_machine_acts_as_a_release(needs_job, setup, run):
    data = {
        "machines": {"L1": {"setup_needs_job": needs_job}, "L2": {}},
        "changeovers": {"initial": {"b": 3}},
        "jobs": [job("a", 10), job("b", 2, after=["a"])],
    }
    steps = checked(data, L1="b", L2="a").steps
    assert [(step.start, step.end) for step in steps if step.machine == "L1"] == [setup, run]


def test_a_cycle_between_machines_is_reported_once_and_every_job_is_still_timed():
    data = {"jobs": [job("a", after=["d"]), job("b"), job("c", after=["b"]), job("d")]}
    verdict = checked(data, L1="ab", L2="cd")
    assert [rule for rule, _ in faults(verdict)] == ["after"]
    assert sorted(step.job for step in verdict.steps) == list("abcd")
    assert checked(data, L1="ba", L2="cd").objective == 4


def test_an_idle_machine_counts_only_when_all_are_idle():
    data = {"machines": {"L1": {"start": 7}, "L2": {"start": 90, "family": "a"}}, "changeovers": {"final": {"a": 5}}}
    assert checked(data | {"jobs": []}).objective == 7
    verdict = checked(data | {"jobs": [job("a")]}, L1="a")
    assert (verdict.objective, verdict.metrics["total_setup"]) == (13, 5)


@pytest.mark.parametrize("own", [job("a", machines=["L1"]), {"id": "a", "durations": {"L1": 1}}])
def test_a_job_on_a_machine_that_cannot_run_it(own):
    assert checked({"jobs": [own]}, L1="a")
    assert [str(one) for one in checked({"jobs": [own]}, L2="a").violations] == ['Job "a" can\'t run on "L2".']


def test_an_unknown_or_missing_machine():
    data = {"jobs": [job("a")]}
    verdict = checked(data, l1="a")
    assert faults(verdict) == [("machines", None), ("jobs", "a")]
    assert 'There is no machine "l1". Did you mean "L1"?' in str(verdict.violations[0])
    bare = runorder.check(Problem.from_dict(data | {"machines": LINES}), {"steps": [{"kind": "job", "job": "a"}]})
    assert 'no "machine"' in str(bare.violations[0])
    assert faults(runorder.check(Problem.from_dict(data), {"steps": steps_of(L1="a")})) == [("machines", None)]


def test_each_job_runs_once_in_the_whole_plant():
    assert faults(checked({"jobs": [job("a"), job("b")]}, L1="a", L2="a")) == [("jobs", "a"), ("jobs", "b")]


def test_a_frozen_start_fixes_machine_order_and_stops_but_not_times():
    data = {
        "machines": {"L1": {"frozen": [{"kind": "cleaning"}, {"job": "a"}]}, "L2": {}},
        "cleaning": {"limit": 1, "duration": 1},
        "jobs": [job("a", after=["c"]), job("b"), job("c", 9)],
    }
    assert checked(data, L1=["cleaning", "a", "b"], L2="c").objective == 11
    for first, second in ((["a", "b"], "c"), (["cleaning", "b", "a"], "c"), ("b", "ca"), ("", "bca")):
        assert set(faults(checked(data, L1=first, L2=second))) == {("frozen", "a")}


def test_each_machine_has_its_own_stops():
    data = {
        "machines": {"L1": {}, "L2": {"cleanings": []}},
        "cleaning": {"limit": 1, "duration": 1},
        "weight_activity": {"duration": 1, "factor": 0.5},
        "objective": "weighted_completion",
        "jobs": [job("a", dirt=1), job("b", dirt=1)],
    }
    assert checked(data, L1=["weight_activity", "a"], L2=["weight_activity", "b"]).objective == 2
    assert checked(data, L1=["weight_activity", "a"], L2="b").objective == 2
    assert checked(data, L2="ab")
    assert faults(checked(data, L1="ab")) == [("cleaning", "b")]
    assert str(*checked(data, L2=["a", "cleaning", "b"]).violations).startswith('On "L2": ')
    assert faults(checked(data, L1=["cleaning"], L2="ab")) == [("stops", None)]


def test_every_false_time_and_figure_is_caught():
    for seed in range(150):
        data, rng = random_plant(seed, 5, 3), random.Random(seed)
        problem = Problem.from_dict(data)
        verdict = runorder.check(problem, {"steps": interleaved(random_sequences(data, rng), rng)})
        steps, name = [step.to_dict() for step in verdict.steps], rng.choice(list(verdict.metrics))
        rng.choice(steps)[rng.choice(["start", "end"])] += 1
        false = runorder.check(problem, {"steps": steps, "metrics": {name: verdict.metrics[name] + 1}})
        assert sorted(one.rule for one in false.violations if one not in verdict.violations) == ["metrics", "times"]
