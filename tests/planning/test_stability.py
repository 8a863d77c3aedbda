"""Few moves, and promises, against exhaustive search."""

import random
from itertools import permutations

import pytest

import runorder
from runorder.model.past import past_of
from runorder.model.rules import WHOLE_ORDER
from runorder.planning.handover import Handover
from runorder.planning.moves import moved_jobs
from runorder.planning.promise import promises
from runorder.planning.time_limit import SharedTimeLimit
from runorder.planning.updates import Updates


def small(seed, size):
    rng = random.Random(seed)
    jobs = [
        {"id": f"J{n}", "family": rng.choice("AB"), "duration": rng.randint(1, 9), "due": rng.randint(5, 30)}
        for n in range(size)
    ]
    return runorder.Problem(jobs=jobs, changeovers={"default": 2}, objective="total_tardiness")


def ends(problem, order):
    now, family, found, jobs = 0, None, {}, {job.id: job for job in problem.jobs}
    for job in map(jobs.get, order):
        now += job.duration + 2 * (family not in (None, job.family))
        family, found[job.id] = job.family, now
    return found


def tardiness(problem, order):
    found = ends(problem, order)
    return sum(max(0, found[job.id] - job.due) for job in problem.jobs)


@pytest.mark.parametrize("cost", [0, 3.5])
def test_a_move_must_gain_its_cost_and_else_only_breaks_ties(seeds, cost):
    for seed in seeds(10):
        problem = small(seed, 5)
        earlier = [job.id for job in problem.jobs]
        moves = {order: len(moved_jobs(earlier, order)) for order in permutations(earlier)}
        best = min((tardiness(problem, order) + cost * count, count) for order, count in moves.items())
        result = runorder.replan(problem, earlier, move_cost=cost, workers=1)
        plan, least = result.plan, min(tardiness(problem, order) for order in moves)
        assert (plan.objective + cost * len(result.moves), len(result.moves)) == best, seed
        assert (plan.bound, plan.status == "optimal") == (least, plan.objective == least)
        assert runorder.check(result.problem, plan)


def test_a_promise_is_the_earliest_end_that_harms_no_order(seeds):
    costly = 0
    for seed in seeds(12):
        whole = small(seed, 6)
        *jobs, new = whole.jobs
        new, problem = new.replace(due=new.duration + seed % 3 * 6), whole.replace(jobs=jobs)
        plan, whole = runorder.solve(problem, workers=1), whole.replace(jobs=[*jobs, new])
        allowed = {job.id: max(job.due, ends(problem, plan.order)[job.id]) for job in jobs}
        orders = {order: ends(whole, order) for order in permutations([*allowed, new.id])}
        earliest = min(own[new.id] for own in orders.values() if all(own[job] <= end for job, end in allowed.items()))
        answer = runorder.promise(problem, plan, new, workers=1)
        assert (answer.earliest, answer.is_proven, ends(whole, answer.plan.order)[new.id]) == (earliest, True, earliest)
        assert runorder.check(whole, answer.plan)
        found = ends(whole, answer.wished.order)
        assert found[new.id] <= new.due
        assert answer.delays == {job: found[job] - end for job, end in allowed.items() if found[job] > end}
        if earliest > new.due:
            costly += 1
            harms = (
                sum(max(0, own[job] - end) for job, end in allowed.items())
                for own in orders.values()
                if own[new.id] <= new.due
            )
            assert sum(answer.delays.values()) == min(harms)
    assert costly


def test_a_wish_that_no_plan_meets():
    problem = small(0, 3)
    answer = runorder.promise(problem, runorder.solve(problem), runorder.Job(id="N", duration=9, due=5))
    assert (answer.wished, "can't be met" in answer.sentences[-1]) == (None, True)


def test_a_promised_plan_still_holds_early_jobs():
    problem = runorder.Problem.from_dict({"jobs": [{"id": "A", "duration": 10, "due": 50, "earliness_weight": 1}]})
    answer = runorder.promise(problem, runorder.solve(problem), runorder.Job(id="N", duration=5))
    assert [(step.job, step.end) for step in answer.plan.steps] == [("N", 5), ("A", 50)]


def test_a_promise_for_lots_is_the_earliest_end_of_the_last_one(seeds):
    for seed in seeds(12):
        *jobs, first, second = (whole := small(seed, 6)).jobs
        lots = [job.replace(due=None, notes={WHOLE_ORDER: "N"}) for job in (first, second)]
        problem, whole = whole.replace(jobs=jobs), whole.replace(jobs=[*jobs, *lots])
        plan = runorder.solve(problem, workers=1)
        allowed = {job.id: max(job.due, ends(problem, plan.order)[job.id]) for job in jobs}
        timings = (ends(whole, order) for order in permutations([job.id for job in whole.jobs]))
        harmless = (own for own in timings if all(own[job] <= end for job, end in allowed.items()))
        earliest = min(max(own[first.id], own[second.id]) for own in harmless)
        handover = Handover(problem, past_of(plan, problem), Updates(entries=runorder.Entries(orders=lots)))
        (answer,) = promises(handover, [first.id, second.id], SharedTimeLimit(10, 1, 0, None))
        assert (answer.job, answer.earliest, answer.is_proven) == ("N", earliest, True)
        assert runorder.check(whole, answer.plan)
