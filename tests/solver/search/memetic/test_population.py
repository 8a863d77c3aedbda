"""The population's replacement rule, the smoothed problem, and the search of long schedules in windows."""

import math
import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from benchmarks import line_weeks
from runorder.engine.machine_data import NEVER
from runorder.engine.schedules import pack
from runorder.solver.budget import Budget
from runorder.solver.construct.dispatching.method import offer_first_schedules
from runorder.solver.pool import Pool
from runorder.solver.registry import MEMETIC
from runorder.solver.search.memetic.annealer import Member
from runorder.solver.search.memetic.instance import build_instance
from runorder.solver.search.memetic.members import ENDS, LINES, MEMBER_ROWS
from runorder.solver.search.memetic.method import search
from runorder.solver.search.memetic.parameters import MoveMix, Parameters
from runorder.solver.search.memetic.population import Population
from runorder.solver.search.memetic.smoothing import smoothed
from runorder.solver.search.memetic.weights import Weights
from tests.support.extended_mixes import extended_mix
from tests.support.plant_exact import refereed_incumbent
from tests.support.states import plant_state, run_method


def member(value, lines):
    genes = np.zeros((MEMBER_ROWS, len(lines)), np.int64)
    genes[LINES], genes[ENDS] = list(map(int, lines)), np.arange(len(lines))
    return Member((0, value), genes, genes[0], np.ones(len(lines)))


@pytest.mark.parametrize(
    ("child", "progress", "values"),
    [
        (member(25, "0000000001"), 0, [10, 20, 30]),  # it is near a better one
        (member(5, "0000000001"), 0, [5, 20, 30]),
        (member(25, "0101010101"), 0, [10, 20, 25]),
        (member(25, "0000000001"), 0.95, [10, 20, 25]),
        (member(25, "0000000000"), 0.95, [10, 20, 30]),  # a copy is always too near
    ],
)
def test_a_child_competes_with_a_member_that_is_too_near_or_else_with_the_worst(child, progress, values):
    population = Population(Parameters(), Budget(math.inf, math.inf, threading.Event(), 0), 100, 10, 1.0)
    for founder in (member(10, "0000000000"), member(20, "1111100000"), member(30, "1111111111")):
        population.add(founder, True)
    population.spent = 100 * progress
    population.add(child, False)
    assert [one.score[1] for one in population.members] == values


def test_the_smoothed_problem_has_the_same_downtime_in_steps_and_each_jobs_share_of_a_cleaning():
    data = {
        "machine": {"downtime": [[100, 161], [110 + 61, 200]]},
        "cleaning": {"limit": 10, "duration": 40},
        "jobs": [{"id": f"J{number}", "duration": 77, "dirt": 5, "due": 0} for number in range(4)],
    }
    smooth = smoothed(build_instance(plant_state(data).plant), 50)
    periods = smooth.downtime[:-1]
    assert periods["worked"].tolist() == [100, 110, 110, 120, 120, 130, 130, 140, 140, 150, 150, 160]
    assert (periods["opens"] - periods["closes"]).sum() == 61 + 29 == periods["opens"][-1] - periods["worked"][-1]
    assert (smooth.tasks["run"].tolist(), smooth.lines["limit"].tolist()) == ([[77 + 21] * 4], [NEVER])


def test_two_workers_that_sweep_a_schedule_in_windows_improve_it_and_keep_the_rules(seeds):
    small = Parameters(longest_line=10, window_width=8, margin=2, sweep=10)
    method, improved = replace(MEMETIC, run=partial(search, parameters=small)), []
    for seed in seeds(24):
        if state := plant_state(extended_mix(seed, 60, seed % 4), 0.03):
            offer_first_schedules(state)
            first = state.incumbent.score
            Pool(state, lambda _: None, [method], 2, seed).run()
            found, score = refereed_incumbent(state), state.incumbent.score
            assert {one.rule for one in found.violations} <= {"deadline", "priority", "forbidden", "cleaning"}, seed
            assert score[0] or (not found.violations and found.values <= state.encoded.grid.values(score[1:])), seed
            improved.append(score < first)
    assert sum(improved) > 0.7 * len(improved) > len(seeds(24)) // 4


def test_a_few_huge_weights_leave_the_prices_fit_for_the_other_jobs():
    def price(heavy):
        jobs = [{"id": f"J{n}", "duration": 9, "due": n, "weight": heavy if n < 3 else 1} for n in range(90)]
        return (
            Weights(build_instance(plant_state({"jobs": jobs}).plant), 0).prices(1, 0, 1, (0, 0), 0).weighted_tardiness
        )

    assert price(1) > price(10**6) > 0.7 * price(1)


@pytest.mark.parametrize("name", ["bottling-120x3", "busy-120x3"])
def test_a_week_on_three_lines_ends_near_its_best_known_plan(name):
    week = line_weeks.instance(name)
    offer_first_schedules(state := plant_state(week.load(), 4))
    run_method(MEMETIC, state)
    assert week.best <= refereed_incumbent(state).values[0] <= 1.07 * week.best


def test_rebuilds_alone_bring_a_week_on_five_lines_near_its_best_known_plan():
    week, only = line_weeks.instance("busy-200x5-s21"), Parameters(MoveMix(rebuild=1e6))
    offer_first_schedules(state := plant_state(week.load(), 1))
    assert state.incumbent.score[1] > 2 * week.best
    run_method(replace(MEMETIC, run=partial(search, parameters=only)), state)
    assert refereed_incumbent(state).values[0] <= 1.35 * week.best


def test_a_job_at_the_end_of_a_long_schedule_gets_to_its_date_between_tight_deadlines():
    """Every sixth job has no deadline, and is left to the end at first. There is just room for it."""
    jobs = [{"id": f"J{number}", "duration": 10, "due": 10 * number + 10} for number in range(900)]
    for number, job in enumerate(jobs):
        if number % 6:
            job |= {"release": job["due"] - 10, "deadline": job["due"]}
    state = plant_state({"objective": "total_tardiness", "jobs": jobs}, 1.5)
    first = state.offer(
        pack(state.plant, [state.encoded.order(np.argsort(np.argsort(np.arange(900) % 6 == 0, kind="stable")))])
    )
    assert first[0] == 0 < first[1]
    run_method(MEMETIC, state)
    assert state.incumbent.score[:2] <= (0, first[1] // 10)
