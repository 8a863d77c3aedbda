import _thread
import math
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import runorder
from runorder import InputError, Job, Problem
from runorder.generators.week import week
from runorder.solver import driver
from tests.support.mixes import random_mix


@pytest.fixture(scope="module")
def hard():
    return week(1, 120)


def test_one_worker_a_seed_and_a_work_limit_repeat(hard):
    first, again, other = (
        runorder.solve(hard, workers=1, seed=seed, work_limit=0.3, time_limit=None) for seed in (5, 5, 6)
    )
    assert first.to_dict() == again.to_dict()
    assert first.order != other.order


def test_no_time_still_gives_a_first_plan_and_a_bound(hard):
    plan = runorder.solve(hard.replace(jobs=[job.replace(deadline=None) for job in hard.jobs]), time_limit=0)
    assert plan.status == "feasible"
    assert plan.bound < plan.objective


def test_progress_only_improves_and_a_callback_can_stop_the_search(hard):
    stop, reports = threading.Event(), []

    def watch(progress):
        assert threading.current_thread() is threading.main_thread()
        if progress.objective is not None:
            reports.append(progress)
        if len(reports) >= 3:
            stop.set()

    plan = runorder.solve(hard, time_limit=None, on_progress=watch, stop=stop)
    objectives, bounds = [one.objective for one in reports], [one.bound for one in reports]
    assert objectives == sorted(objectives, reverse=True)
    assert bounds == sorted(bounds)
    assert (objectives[-1], bounds[-1]) == (plan.objective, plan.bound)
    assert runorder.check(hard, plan)


def test_ctrl_c_returns_the_best_plan_and_sets_the_stop_signal(hard):
    stop = threading.Event()

    def interrupt(progress):
        if progress.objective is not None and not stop.is_set():
            _thread.interrupt_main()

    plan = runorder.solve(hard, time_limit=None, on_progress=interrupt, stop=stop)
    assert stop.is_set()
    assert runorder.check(hard, plan)


def test_a_failing_callback_ends_the_workers(hard):
    def fail(progress):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        runorder.solve(hard, time_limit=None, on_progress=fail)
    for thread in threading.enumerate():
        if thread.name.startswith("runorder"):
            thread.join(120)
            assert not thread.is_alive()


def test_threads_may_solve_at_once(hard):
    problems = [hard, *(Problem.from_dict(random_mix(seed, 9)) for seed in range(7))]

    def solve(problem):
        return runorder.solve(problem, workers=1, work_limit=0.1, time_limit=None).to_dict()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, problems)) == [solve(problem) for problem in problems]


def test_the_library_prints_nothing(hard, capfd):
    runorder.solve(Problem(jobs=[Job(id="a", duration=1 / 3)]))
    runorder.solve(hard, work_limit=0.05)
    assert capfd.readouterr() == ("", "")


def test_no_memory_for_exact_methods_leaves_a_plan_and_a_true_bound():
    problem = week(2, 12)
    starved, proven = runorder.solve(problem, memory_limit=0, work_limit=0.1), runorder.solve(problem, time_limit=60)
    assert (starved.status, proven.status) == ("feasible", "optimal")
    assert starved.bound <= proven.objective <= starved.objective


def test_thousands_of_jobs_get_a_valid_plan_that_search_improves():
    problem = week(3, 1500)
    first, searched = (runorder.solve(problem, work_limit=work, time_limit=None) for work in (0.05, 1.5))
    assert runorder.check(problem, searched)
    assert searched.bound <= searched.objective < first.objective


def test_each_job_its_own_family_needs_no_table_of_all_pairs():
    jobs = [{"id": str(number), "duration": 1} for number in range(3000)]
    changeovers = {"default": 7, "matrix": {"5": {"6": 0}}, "into": {"9": 2}}
    plan = runorder.solve(Problem.from_dict({"jobs": jobs, "changeovers": changeovers}), work_limit=0.05)
    assert plan.bound <= 3000 + 7 * 2997 + 2 <= plan.objective <= 3000 + 7 * 2999


def test_seconds_cost_the_same_as_minutes():
    def plan(unit):
        jobs = [Job(id=str(k), duration=unit * (1 + k * 7 % 11), due=unit * (k * 13 % 90)) for k in range(35)]
        return runorder.solve(Problem(jobs=jobs), workers=1, work_limit=0.05)

    assert plan(60).order == plan(1).order == plan(0.25).order


def test_the_referee_stops_a_wrong_plan(monkeypatch):
    def spoil(plant, schedule):
        return schedule[[0, 2, 1]]

    monkeypatch.setattr(driver, "without_redundant_stops", spoil)
    with pytest.raises(RuntimeError, match="must run after"):
        runorder.solve(Problem(jobs=[Job(id="a", duration=1), Job(id="b", duration=1, after=["a"])]))


def test_no_jobs_end_at_the_start():
    plan = runorder.solve(Problem.from_dict({"machine": {"start": 7}, "jobs": []}))
    assert (plan.status, plan.objective, plan.metrics["tadc"], plan.steps) == ("optimal", 7, 0, ())


def test_problems_and_plans_can_be_pickled():
    problem = Problem.from_dict(random_mix(3, 4))
    plan = runorder.solve(problem)
    assert pickle.loads(pickle.dumps((problem, plan))) == (problem, plan)


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"time_limit": "10"},
        {"work_limit": -1},
        {"memory_limit": -1},
        {"workers": 0},
        {"workers": 1.5},
        {"seed": "x"},
        {"method": "atuo"},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))}: "):
        runorder.solve(Problem(jobs=[]), **options)


@pytest.mark.parametrize(
    "call",
    [
        lambda problem: runorder.solve(problem, stop=lambda: False),
        lambda problem: runorder.methods("problem.json"),
        lambda problem: runorder.write("problem.json", problem),
        lambda problem: runorder.read(problem),
        lambda problem: runorder.check(problem, "plan.json"),
        lambda problem: runorder.why_late(problem, []),
        lambda problem: runorder.export_model({}, "model.lp", method="priority-ip"),
        lambda problem: runorder.replan(problem, ["A"], done_until="2027-01-13"),
        lambda problem: runorder.replan(problem, ["A"], add=problem.jobs[0]),
        lambda problem: runorder.solve_many({"a": problem}),
        lambda problem: runorder.solve_many([problem], time_limt=1),
    ],
)
def test_a_wrong_argument_is_an_input_error(call):
    with pytest.raises(runorder.InputError):
        call(runorder.Problem(jobs=[{"id": "A", "duration": 1}]))
