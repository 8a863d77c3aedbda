"""The late core alone, against exhaustive search. The incumbent stays poor, so it hides no overshoot."""

import random

import numpy as np
import pytest

import runorder
from benchmarks.line_weeks import best_order
from runorder.report.content import PlanReport
from runorder.solver.bounds.late_core import method, model, partition
from runorder.solver.bounds.late_core.method import CoreSearch
from runorder.solver.bounds.late_core.paths import Pricing, follow_paths
from runorder.solver.bounds.relaxed_machine import relaxed_machines
from runorder.solver.exact.subset_dp.method import METHOD as SUBSET_DP
from tests.solver.bounds.test_time_expanded import random_sum, solved_plants
from tests.support.commands import ROOT
from tests.support.extended_mixes import small_extended
from tests.support.mixes import RULES, random_mix
from tests.support.plant_exact import bound_of, offer_random, small_plant
from tests.support.states import finish, new_state, plant_state, run_method


@pytest.fixture(params=["plain", "coarse steps", "short horizon"])
def settings(request, monkeypatch):
    """Small problems would never meet the code for large ones."""
    monkeypatch.setattr(method, "_MOST_ROUNDS", 12)
    monkeypatch.setattr(method, "_LEAST_HELD", 0)
    monkeypatch.setattr(method, "_MOST_STEPS", 20 if request.param == "coarse steps" else 1000)
    if request.param == "short horizon":
        monkeypatch.setattr(method, "_SPARE_TIME", 0.5)
        monkeypatch.setattr(method, "_SPARE_JOBS", 0)
    return request.param


def bound_cores(state, seed):
    """A part of the jobs, and then all."""
    offer_random(state, seed)
    cores = CoreSearch(state)
    for size in {1 + seed % len(cores.order), len(cores.order)} if len(cores.order) else ():
        finish(cores.bound_core(size))


@pytest.mark.parametrize("kind", [small_plant, small_extended])
def test_on_a_plant_it_stays_below_the_optimum(kind, seeds, settings):
    raised = 0
    for seed, data, state, best in solved_plants(kind, seeds(20), settings):
        bound_cores(state, seed)
        assert bound_of(state) <= best, data
        raised += state.lower_bound[0] > 0
    assert raised > len(seeds(20)) // 5


def test_on_one_machine_it_stays_below_the_optimum_under_any_rules(seeds, settings):
    """The subset DP stands in for exhaustive search at these sizes; its own tests compare the two."""
    for seed in seeds(30):
        rng = random.Random(f"{settings}{seed}")
        rules = ["changeovers", "due", "cleaning", *(rule for rule in RULES if rng.random() < seed % 4 / 4)]
        data = random_mix(f"{settings}{seed}", 4 + seed % 5, rules, random_sum(seed))
        if exact := new_state(data):
            run_method(SUBSET_DP, exact)
            bound_cores(state := plant_state(data), seed)
            assert exact.is_infeasible or state.lower_bound <= exact.lower_bound, data


def small_week(seed, jobs, lines, families="AB"):
    """Few families, so that many neighbours could be swapped. No changeover has a shortcut."""
    rng, names = random.Random(seed), [f"L{number}" for number in range(lines)]
    orders = [
        {"id": f"J{number}", "family": rng.choice(families), "dirt": rng.randint(1, 9), "weight": rng.randint(1, 4)}
        | {"durations": {name: rng.randint(3, 20) for name in names}, "due": rng.choice([20, 45, 50, 70])}
        | {"release": rng.randint(0, 50) * (seed % 2) * rng.randint(0, 1)}
        for number in range(jobs)
    ]
    cleaning = {"counts": "run_time", "limit": rng.choice([25, 70])} if seed % 3 == 0 else {"limit": rng.randint(9, 20)}
    return {
        "objective": "weighted_tardiness",
        "machines": {name: {"family": "A", "downtime": [[48, 60]]} for name in names},
        "changeovers": {"matrix": {"A": {"B": rng.randint(0, 9)}, "B": {"A": rng.randint(0, 9)}}},
        "cleaning": cleaning | {"duration": rng.randint(1, 12), "initial_dirt": rng.randint(0, 9)},
        "jobs": orders,
    }


def test_it_reaches_the_optimum_where_it_relaxes_nothing(seeds, monkeypatch):
    monkeypatch.setattr(method, "_LEAST_HELD", 0)
    monkeypatch.setattr(method, "_SPARE_TIME", 9)
    monkeypatch.setattr(partition, "SLICE", 50)
    for seed in seeds(24):
        data = small_week(seed, 8, 1 + seed % 5 % 3)
        best = runorder.solve(runorder.Problem.from_dict(data), time_limit=None, workers=1)
        bound_cores(state := plant_state(data), seed)
        assert bound_of(state) == [best.objective], data


def test_a_job_outside_the_core_counts_on_its_best_machine(seeds, monkeypatch):
    """The last line is slow or starts late, so it is the wrong one to take."""
    monkeypatch.setattr(method, "_LEAST_HELD", 0)
    for seed in seeds(16):
        data = small_week(seed, 7, 2 + seed % 2)
        last = [*data["machines"]][-1]
        data["machines"][last]["start"] = 70 * (seed % 3)
        for job in data["jobs"]:
            job["durations"][last] *= 1 if seed % 3 else 3
        if seed % 3 == 0:
            data["cleaning"]["limit"] = 70
        best = runorder.solve(runorder.Problem.from_dict(data), time_limit=None, workers=1)
        bound_cores(state := plant_state(data), seed)
        assert bound_of(state) == [best.objective], data


@pytest.mark.parametrize(
    ("level", "sentence"),
    [
        ("total_tardiness", " 2 jobs, due by 3, can't be less late than this in any order."),
        ("late_jobs", " 2 jobs, due by 3, can't all be on time in any order."),
        ({"total_tardiness": 1, "skip_cost": 1}, ""),
        ({"total_tardiness": 1, "total_completion": 1}, ""),
    ],
)
def test_the_summary_says_of_a_core_only_what_its_bound_shows(level, sentence):
    jobs = [{"id": name, "duration": 2, "due": due} for name, due in (("A", 3), ("B", 3), ("C", 90))]
    problem = runorder.Problem.from_dict({"objective": [level, "makespan"], "jobs": jobs})
    plan = runorder.solve(problem)
    plan = plan.model_copy(update={"status": "feasible", "bound": [plan.objective[0], 0], "core": ("A", "B")})
    assert PlanReport(problem, plan).verdict.partition(".")[2] == sentence


def cheapest(machine, multipliers, open_jobs, family, time, count):
    """Every order of every subset, with a cleaning or none before each job."""
    best = 0
    for number in open_jobs:
        job = machine.jobs[number]
        for cleans in (True, False) if count + job["count"] <= machine.limit else (True,):
            end = (
                max(time + machine.changeovers[family, job["family"]] + cleans * machine.cleaning, job["release"])
                + job["run"]
            )
            if end < machine.costs.shape[1] and (gain := machine.costs[number, end] - multipliers[job["row"]]) < 0:
                after = job["family"], end, job["count"] + count * (not cleans)
                best = min(best, gain + cheapest(machine, multipliers, open_jobs - {number}, *after))
    return best


def test_no_sequence_is_cheaper_than_the_priced_one(seeds):
    """With one family, hardly a job can come twice, so a sequence that is wrongly ruled out would show."""
    tight = 0
    for seed in seeds(60):
        (relaxed,) = relaxed_machines(plant_state(small_week(seed, 5, 1, "AB"[: 1 + (seed % 7 == 0)]))).values()
        machine, _ = model.core_machine(relaxed, np.arange(5), 200, 1, 1)
        multipliers, pricing = np.random.default_rng(seed).integers(0, 150, 5).astype(float), Pricing()
        finish(pricing.fill(machine, multipliers))
        least = follow_paths(machine, pricing.values, np.zeros(1), np.zeros((1, 5), np.int64), np.zeros(1))
        best = cheapest(machine, multipliers, set(range(5)), -1, 0, machine.start_count)
        assert least <= best, seed
        tight += least == best
    assert tight > len(seeds(60)) // 12


def test_the_example_plant_is_proven_by_its_first_day():
    problem = runorder.read(ROOT / "examples" / "plant.xlsx")
    plan = runorder.solve(problem, initial=best_order("bottling-120x3"), time_limit=None, work_limit=3, workers=1)
    assert (plan.objective[0], plan.bound[0], len(plan.core)) == (673, 673, 27)
    assert PlanReport(problem, plan).verdict == (
        "Valid plan, proven best in weighted tardiness. "
        "27 jobs, due by Mon 2027-01-11 22:00, can't be less late than this in any order."
    )
