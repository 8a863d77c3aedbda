"""The referee and the independent judge agree on waits, resources and delays, and the oracle misses no delay."""

import csv
import json
import math
import random
from collections import Counter
from itertools import product
from pathlib import Path

import pytest

import runorder
from tests.support.machine_oracle import as_machines
from tests.support.oracle import as_levels, number
from tests.support.plant_mixes import allowed
from tests.support.shop_mixes import SHOP_RULES, provable_mix, shop_mix
from tests.support.shop_oracle import PlantWithWaits, best, best_plan, draft_of, is_regular, judge, steps_of
from tests.support.shop_rules import Line, Resources

CASES = Path(__file__).parents[1] / "cases" / "shop"


def random_plan(data, rng):
    """It mostly keeps the older rules, so that the resources decide."""
    lines = {name: Line(data, name) for name in as_machines(data)["machines"]}
    frozen = {step["job"]: (line, step, stops) for line in lines.values() for step, stops in line.rules.frozen}
    jobs = sorted(
        data["jobs"], key=lambda job: ([*frozen, job["id"]].index(job["id"]), job.get("priority", 0), rng.random())
    )
    steps, odds = [], rng.choice([0, 0.4, 0.9])
    while jobs:
        waiting = {job["id"] for job in jobs}
        ready = [job for job in jobs if waiting.isdisjoint(job.get("after", [])) or rng.random() < 0.03]
        jobs.remove(job := (ready or jobs)[0])
        if "skip_cost" in job and rng.random() < 0.2:
            continue
        line, names = lines[rng.choice(allowed(job, list(lines)) or list(lines))], job.get("operations", [])
        stops = rng.choice(list(line.rules.stop_choices(line.start))) if rng.random() < 0.4 else []
        order = rng.sample(names, len(names))
        if job["id"] in frozen:
            line, step, stops = frozen[job["id"]]
            order = step.get("operations", names)
        delays = (rng.randint(0, 25) if rng.random() < odds else None for _ in range(2))
        steps += steps_of(line, job["id"], stops, order, *delays)
    return draft_of(data, steps)


def test_the_referee_agrees_with_the_judge(seeds):
    seen = Counter()
    for seed in seeds(150):
        data, rng = shop_mix(seed, 2 + seed % 5), random.Random(seed)
        problem = runorder.Problem.from_dict(data)
        for plan in (random_plan(data, rng) for _ in range(4)):
            verdict, judged = runorder.check(problem, plan), judge(data, plan)
            assert verdict.valid == judged.valid, (seed, verdict.violations, judged.broken)
            if judged.value is None:
                continue
            timed = (step for step in verdict.steps if step.kind in ("job", "setup"))
            assert {(step.kind, step.job): (step.start, step.end) for step in timed} == judged.times, seed
            assert {name: number(value) for name, value in verdict.metrics.items()} == judged.metrics, seed
            assert as_levels(verdict.objective) == judged.value, seed
            assert any(one.rule == "resources" for one in verdict.violations) == ("resources" in judged.broken), seed
            seen[tuple(judged.broken)] += 1
    assert min(seen[()], seen["resources",]) > 80


@pytest.mark.parametrize(
    "row", list(csv.DictReader((CASES / "expected.csv").read_text().splitlines())), ids=lambda row: row["case"]
)
def test_the_oracle_solves_the_known_cases(row):
    data = json.loads((CASES / f"{row['case']}.json").read_text())
    verdict = runorder.check(runorder.Problem.from_dict(data), best_plan(data))
    assert (best(data), verdict.valid, verdict.objective) == ([int(row["objective"])], True, int(row["objective"]))


def test_the_referee_accepts_the_oracles_plans(seeds):
    for seed in seeds(40):
        data = provable_mix(seed, 3)
        if is_regular(data) and (plan := best_plan(data)):
            verdict = runorder.check(runorder.Problem.from_dict(data), plan)
            assert (verdict.valid, as_levels(verdict.objective)) == (True, best(data)), seed


def test_the_two_searches_agree_on_waits(seeds):
    for seed in seeds(25):
        data = shop_mix(seed, 4, rules=["waits", "changeovers", "release", "due", "downtime", "priority"])
        if is_regular(data):
            assert best(data) == PlantWithWaits(data).optimum(), seed


def totals(data, plan, released, left):
    """The sum of the ends to come in every valid plan, if it is at most `left`. It tries each delay, and no stops."""
    jobs = [job for job in data["jobs"] if job["id"] not in released]
    if not jobs:
        yield 0
    for job, (line, runs) in product(jobs, plan.items()):
        if not allowed(job, [line.name]) or not released.keys() >= set(job.get("after", [])):
            continue
        state = runs[-1][0].run.state._replace(time=runs[-1][1].end) if runs else line.start
        piece, ready = line.piece(state, job, [], []), max([0, *map(released.get, job.get("after", []))])
        latest = max((times.end for own in plan.values() for _, times in own), default=0)
        delays = product(range(left + 1), range(left + 1 if piece.setup else 1))
        for times in {piece.timed(state.time, max(ready, delay), setup_delay) for delay, setup_delay in delays}:
            longer = plan | {line: [*runs, (piece, times)]}
            # The jobs are added in the order of their ends.
            if latest <= times.end <= left / len(jobs) and not Resources(data).clash(longer):
                ended = released | {job["id"]: times.end + job.get("wait", 0)}
                yield from (times.end + rest for rest in totals(data, longer, ended, left - times.end))


def test_the_oracle_equals_a_trial_of_every_delay(seeds):
    for seed in seeds(15):
        rules = ["changeovers", "release", "downtime", *random.Random(seed).sample(SHOP_RULES, 2)]
        data = shop_mix(seed, 3, machines=2 + seed % 2, rules=rules, objective="total_completion")
        plan, (least,) = {Line(data, name): [] for name in data["machines"]}, best(data) or [math.inf]
        assert min(totals(data, plan, {}, min(least, 25)), default=None) == (least if least <= 25 else None), seed


def faults(kind, jobs, steps, machine=None, **resource):
    """The referee's sentences. Each step is its machine, its job, and the delays of the setup and of the job."""
    data = {
        "machines": {"P1": machine or {}, "P2": {}},
        "resources": {"R": {"kind": kind, **resource}},
        "changeovers": {"initial": {"F": 5}},
        "jobs": [{"id": key, "family": "F", "duration": 10, "needs": {"R": 1}} | own for key, own in jobs.items()],
    }
    plan = {"steps": [one for name, key, *delays in steps for one in steps_of(Line(data, name), key, [], [], *delays)]}
    verdict = runorder.check(runorder.Problem.from_dict(data), plan)
    assert verdict.valid == judge(data, plan).valid
    return [violation.message for violation in verdict.violations]


@pytest.mark.parametrize(("kind", "clash", "free"), [("crew", 4, 5), ("operator", 14, 10), ("equipment", 14, 15)])
def test_a_hold_does_not_include_its_end(kind, clash, free):
    def with_setup_at(time):
        return faults(kind, {"A": {}, "B": {}}, [("P1", "A", None, None), ("P2", "B", time, None)])

    assert with_setup_at(free) == []
    assert with_setup_at(free - 1) == [f'Job "B" needs "R" at {clash}, when it is held for "A" on "P1".']


def test_the_lesser_amount_stays_mounted_between_two_jobs():
    def with_need_of(amount):
        jobs = {"A": {"needs": {"R": 3}}, "B": {"release": 50}, "C": {"needs": {"R": amount}}}
        return faults(
            "equipment", jobs, [("P1", "A", None, None), ("P1", "B", None, None), ("P2", "C", 16, None)], count=3
        )

    assert with_need_of(2) == []
    assert with_need_of(3) == ['Job "C" needs "R" at 16, when it is held for "B" on "P1".']


def test_a_first_job_of_the_starting_family_holds_its_equipment_from_the_start():
    jobs, steps = {"A": {"release": 50}, "B": {}}, [("P1", "A", None, None), ("P2", "B", 1, None)]
    assert faults("equipment", jobs, steps, {"family": "G"}) == []
    assert faults("equipment", jobs, steps, {"family": "F"}) == [
        'Job "B" needs "R" at 1, when it is held for "A" on "P1".'
    ]


def test_a_crew_may_be_away_only_while_the_setup_pauses():
    jobs, steps, machine = {"A": {}}, [("P1", "A", None, None)], {"downtime": [[2, 20]]}
    assert faults("crew", jobs, steps, machine, downtime=[[2, 20]]) == []
    assert faults("crew", jobs, steps, machine, downtime=[[2, 21]]) == ['Job "A" needs "R" at 20, during its downtime.']


def test_what_takes_no_time_holds_nothing():
    steps = [("P1", "A", None, None)]
    assert faults("operator", {"A": {"duration": 0, "needs": {"R": 2}}}, steps) == []
    assert faults("operator", {"A": {"needs": {"R": 2}}}, steps) == ['Job "A" needs 2 of "R", whose count is 1.']
