"""A re-plan keeps to what is finished, running and mounted at its start."""

import random
from collections import defaultdict

import pytest

import runorder
from runorder import Job
from runorder.planning.moves import ends_of
from runorder.planning.plain_plans import by_due_date
from runorder.planning.stability import with_fixed_order
from runorder.timing.refereed import plan_of
from tests.support.commands import run

QUICK = {"time_limit": None, "workers": 1}
HAND = {"hand": 1}


def job(name, duration, machines, **more):
    order = {"order": name.partition("/")[0]} if "/" in name else {}
    return Job(id=name, duration=duration, machines=list(machines), **order, **more)


def shop(*jobs, start=0, **more):
    return runorder.Problem(jobs=jobs, machines={name: {"start": start} for name in "xyzw"}, **more)


def plain_plan(problem):
    return plan_of(problem, by_due_date(problem), None)


def test_no_job_is_half_done_behind_an_open_predecessor():
    first, second = job("A/10", 100, "x", wait=20), job("A/20", 100, "y", after=["A/10"])
    export = shop(first, second.replace(duration=90), start=130)
    later = runorder.replan(export, plain_plan(shop(first, second)), **QUICK)
    assert ends_of(later.plan.steps) == {"A/10": 230, "A/20": 340}


@pytest.mark.parametrize("kind", ["operator", "equipment"])
@pytest.mark.parametrize(("done", "ends"), [("ab", [150, 150]), ("a", [51, 101])])
def test_finished_work_has_its_share_of_a_pool(kind, done, ends):
    finished = [job(name, 100, machine, needs=HAND, deadline=100) for name, machine in zip(done, "xy", strict=False)]
    left = [job(name, 50, machine, needs=HAND, release=1) for name, machine in ("cz", "dw")]
    problem = shop(*finished, *left, resources={"hand": {"kind": kind, "count": 2}}, objective="total_completion")
    plan = runorder.replan(problem, plain_plan(problem), done=list(done), **QUICK).plan
    later = runorder.replan(problem, plan, **QUICK)
    for one in (plan, later.plan):
        assert (sorted(ends_of(one.steps).values()), one.status) == (ends, "optimal")
    hasty = {"steps": [{"kind": "job", "job": one.id, "machine": one.machines[0]} for one in left]}
    assert {one.rule for one in runorder.check(later.problem, hasty).violations} == {"resources"}


def test_a_pool_that_shrinks_under_a_running_job_is_a_clash():
    resources = {"hand": {"kind": "operator", "count": 2, "unavailable": [{"start": 5, "end": 8, "amount": 1}]}}
    problem = shop(job("a", 10, "x", needs={"hand": 2}), resources=resources)
    (fault,) = runorder.check(problem, {"steps": [{"kind": "job", "job": "a", "machine": "x"}]}).violations
    assert fault.message == 'Job "a" needs "hand" at 5, when it is partly unavailable.'
    assert runorder.solve(problem, **QUICK).objective == 18


def test_a_stopped_mould_may_stay_mounted():
    resources = {"M": {"kind": "equipment", "unavailable": [{"start": 15, "end": 40}]}}
    problem = shop(*(job(name, 10, "x", needs={"M": 1}) for name in "ab"), resources=resources)
    plan = runorder.solve(problem, **QUICK)
    assert (plan.objective, plan.status, plain_plan(problem).objective) == (50, "optimal", 50)


@pytest.mark.parametrize("wait", [0, 1])
def test_a_fixed_order_lets_a_new_job_go_anywhere_in_its_class(wait):
    jobs = [job("a", 10, "x", priority=1, due=10, wait=wait), job("b", 10, "x", priority=1, due=30, wait=wait)]
    jobs += [job("c", 10, "x", priority=2, due=40), job("z", 1, "y", after=["a"])]
    problem = shop(*jobs, job("new", 10, "x", priority=1, due=20), objective="total_tardiness")
    plan = runorder.solve(with_fixed_order(problem, {"x": ["a", "b", "c"], "y": ["z"]}), **QUICK)
    assert (plan.orders["x"], plan.objective, plan.status) == (["a", "new", "b", "c"], 0, "optimal")
    assert ends_of(plan.steps)["z"] == 11 + wait


@pytest.mark.parametrize("unbroken", [False, True])
def test_a_running_job_keeps_its_operator(unbroken, tmp_path):
    problem = shop(job("a", 100, "x", needs=HAND, due=900, unbroken=unbroken), resources={"hand": {"kind": "operator"}})
    rush = [job("rush", 30, "y", needs=HAND, due=80)]
    later = runorder.replan(problem, plain_plan(problem), done_until=50, add=rush, **QUICK)
    assert ends_of(later.plan.steps) == {"a": 100, "rush": 130}
    runorder.write(later.plan, tmp_path / "plan.csv")
    assert "Deadline" not in (tmp_path / "plan.csv").read_text(encoding="utf-8")
    for export in (problem, later.problem):  # only a stop still puts it off
        stopped = runorder.replan(export, later.plan, stops=[(50, 60, "hand")], **QUICK)
        assert ends_of(stopped.plan.steps) == {"a": 110, "rush": 140}


def running_job(**more):
    """A job that is half done at 50, while a rush order wants its operator."""
    problem = shop(job("a", 100, "x", needs=HAND, due=900, **more), resources={"hand": {"kind": "operator"}})
    return problem, plain_plan(problem)


@pytest.mark.parametrize("saved", [None, "left.json", "left.xlsx"])
@pytest.mark.parametrize("deadline", [None, 300])
def test_a_running_job_has_only_its_own_deadline_after_the_re_plan(saved, deadline, tmp_path):
    later = runorder.replan(*running_job(deadline=deadline), done_until=50, add=[job("r", 9, "y", needs=HAND)], **QUICK)
    left = later.problem
    if saved:
        runorder.write(left, tmp_path / saved)
        left = runorder.read(tmp_path / saved)
    runorder.write(later.plan, tmp_path / "plan.csv")
    assert ("Deadline" in (tmp_path / "plan.csv").read_text(encoding="utf-8")) == bool(deadline)
    for until, status in ((200, "optimal"), (280, "infeasible" if deadline else "optimal")):
        for cancelled in ([], ["r"]):
            plan = runorder.replan(left, later.plan, stops=[(50, until, "x")], cancelled=cancelled, **QUICK).plan
            assert (plan.status, ends_of(plan.steps).get("a", 330)) == (status, until + 50)


@pytest.mark.parametrize("stopped", ["x", "hand"])
def test_a_job_that_is_interrupted_anyway_gives_way_to_a_deadline(stopped):
    rush = [job("rush", 30, "y", needs=HAND, release=200, deadline=230)]
    later = runorder.replan(*running_job(), done_until=50, add=rush, stops=[(50, 200, stopped)], **QUICK)
    assert ends_of(later.plan.steps) == {"rush": 230, "a": 280}


def test_a_job_that_runs_on_comes_before_one_that_is_interrupted():
    problem, plan = running_job()
    more = {"add": [job("b", 200, "y", needs=HAND, due=250)], "stops": [(50, 400, "x")]}
    plan = runorder.replan(problem, plan, done_until=50, **more, **QUICK).plan
    assert ends_of(plan.steps) == {"b": 250, "a": 450}
    later = runorder.replan(
        problem, plan, done_until=100, add=[job("r", 9, "z", needs=HAND, due=0, weight=99)], **QUICK
    )
    assert ends_of(later.plan.steps) == {"b": 250, "r": 259, "a": 450}


def test_a_deadline_that_a_running_job_rules_out_is_the_one_that_is_missed():
    rush = [job("rush", 10, "y", needs=HAND, deadline=60)]
    later = runorder.replan(*running_job(), done_until=50, add=rush, **QUICK)
    assert later.plan.reason.endswith('As for "a", a half-done job goes on at once, which counts as its deadline.')
    assert runorder.closest_schedule(later.problem, workers=1).missed == {"rush": 50}


def test_a_later_absence_holds_up_no_job_that_ends_before_it():
    resources = {"hand": {"kind": "operator", "count": 2, "unavailable": [{"start": 500, "end": 600, "amount": 1}]}}
    assert plain_plan(shop(job("a", 10, "x", needs={"hand": 2}), resources=resources)).objective == 10


def test_a_running_job_is_not_held():
    problem = shop(job("a", 100, "x", due=100, earliness_weight=1))
    later = runorder.replan(problem, plain_plan(problem), done_until=50, dues={"a": 500}, **QUICK)
    assert ends_of(later.plan.steps) == {"a": 100}


def test_a_step_that_has_left_the_export_after_its_turn_finishes_the_earlier_ones():
    steps = [job("A/10", 100, "x"), job("A/20", 50, "y", after=["A/10"]), job("A/30", 50, "z", after=["A/20"])]
    plan = plain_plan(shop(*steps))
    assert runorder.replan(shop(steps[0], start=210), plan, **QUICK).finished == ["A/10", "A/20", "A/30"]
    unmoved = runorder.replan(shop(*steps[:2]), plan, **QUICK)
    assert (unmoved.finished, unmoved.cancelled) == ([], ["A/30"])


def test_the_wait_after_a_done_step_runs_from_the_last_time_that_is_safe(tmp_path):
    def export(done, start):
        rows = ["Order,Step,Machine,Minutes,Wait (h),Complete", f"A,10,P,60,10,{done}", "A,20,Q,60,,no"]
        (path := tmp_path / "orders.csv").write_text("\n".join(rows))
        return runorder.read(path, start=f"2027-01-13 {start}")

    for plan, ends in ((plain_plan(export("no", "00:00")), 720), (plain_plan(export("yes", "00:00")), 660)):
        for hour in (2, 5, 9):
            plan = runorder.replan(export("yes", f"0{hour}:00"), plan, **QUICK).plan
            assert ends_of(plan.steps) == {"A/20": ends - 60 * hour}
    assert ends_of(runorder.replan(export("yes", "05:00"), ["A/20"], **QUICK).plan.steps) == {"A/20": 660}


@pytest.mark.parametrize(("skip_cost", "runs", "objective"), [(5, [], 105), (6, [], 106), (200, ["A/10", "A/20"], 150)])
def test_a_skipped_order_runs_none_of_its_steps_even_to_save_a_changeover(skip_cost, runs, objective):
    jobs = [job("a", 1, "x"), job("b", 1, "x", after=["a"]), job("A/10", 1, "x", skip_cost=0)]
    jobs += [job("A/20", 1, "y", after=["A/10"], skip_cost=skip_cost, due=-147)]
    changeovers = {"default": 0, "matrix": {"a": {"b": 100}}}
    goal = dict.fromkeys(["total_setup", "total_tardiness", "skip_cost"], 1)
    plan = runorder.solve(shop(*jobs, changeovers=changeovers, objective=goal), **QUICK)
    assert ([name for name in ("A/10", "A/20") if name in plan.order], plan.objective) == (runs, objective)
    assert plan.status == ("optimal" if runs else "feasible")


def test_the_load_of_a_re_plan_is_that_of_the_open_jobs(tmp_path):
    (orders := tmp_path / "orders.csv").write_text("Order,Minutes,Due\nA,60,60\nB,60,180\n")
    runorder.write(plain_plan(runorder.read(orders)), plan := tmp_path / "plan.json")
    told = run("replan", orders, plan, "--done-until", "60").stderr
    assert "1 job, with 1.0 hours of work before changeovers; 2.0 hours are available" in told
    assert told.count("a load of") == 1


def random_shop(rng):
    """A family stands for its mould, so a mould that goes to another machine always takes a setup there."""
    jobs = []
    for order in "ABCDE":
        family = rng.choice("fgh")
        for step in range(1, rng.randint(2, 4)):
            needs = HAND | {"mould": 1} if family == "f" and step == 1 else HAND if rng.random() < 0.7 else {}
            own = {"family": family if step == 1 else "plain", "needs": needs, "wait": rng.choice([0, 0, 15])}
            own |= {"after": [f"{order}/{step - 1}"] * (step > 1), "due": rng.randrange(20, 120)}
            jobs.append(job(f"{order}/{step}", rng.randint(4, 25), rng.sample("xy" if step == 1 else "zw", 1), **own))
    counts = {"hand": ("operator", rng.randint(1, 3)), "setter": ("crew", 1), "mould": ("equipment", rng.randint(1, 2))}
    return runorder.Problem(
        jobs=jobs,
        machines={name: {"needs": {"setter": 1}} for name in "xyzw"},
        resources={name: {"kind": kind, "count": count} for name, (kind, count) in counts.items()},
        changeovers={"into": {"f": 8, "g": 5, "h": 3, "plain": 2}},
    )


def random_news(rng, problem, plan):
    """The next export and the planner's updates, with the time until which the plan was followed."""
    ends = ends_of(plan.steps)
    now, way = rng.randrange(1, int(max(ends.values()))), rng.choice(["start", "done_until", "done"])
    over = [name for name, end in ends.items() if end <= now]
    gone = {name for name in over if rng.random() < 0.5}
    jobs = [one.replace(after=[name for name in one.after if name not in gone]) for one in problem.jobs]
    jobs = [one.replace(due=rng.randrange(150)) for one in jobs if one.id not in gone]
    jobs = [one if one.id in over else one.replace(duration=one.duration + rng.choice([-3, 0, 0, 4])) for one in jobs]
    machines = {name: one.replace(start=now * (way == "start")) for name, one in problem.machines.items()}
    news = {"start": {}, "done_until": {"done_until": now}, "done": {"done": over}}[way]
    news |= {"freeze": rng.choice([0, 0, 1, 3]), "add": [job("rush", 9, "xyzw", family="plain", needs=HAND, due=0)]}
    return problem.replace(jobs=jobs, machines=machines), news, now


def test_the_finished_work_and_the_new_plan_keep_every_route_wait_and_count(seeds):
    for seed in seeds(60):
        rng = random.Random(seed)
        plan = plain_plan(problem := random_shop(rng))
        export, news, now = random_news(rng, problem, plan)
        later = runorder.replan(export, plan, **news, time_limit=0.02, workers=1)
        jobs = {one.id: one for one in (*problem.jobs, *news["add"])}
        assert sorted([*later.finished, *later.plan.order, *later.cancelled]) == sorted(jobs), seed

        pieces = [(one, one.start, one.end) for one in later.plan.steps]
        pieces += [(one, one.start, one.end) for one in plan.steps if one.job in later.finished]
        if "done_until" in news:
            begun = [one for one in plan.steps if one.start < now and one.job not in later.finished]
            pieces += [(one, one.start, min(now, one.end)) for one in begun]
            running = {one.job for one in begun if one.kind == "job"}
            assert all(one.start == now for one in later.plan.steps if one.job in running), seed
        runs, holds = defaultdict(list), defaultdict(list)
        for step, start, end in pieces:
            needs = jobs[step.job].needs
            runs[step.job] += [start, end] * (step.kind == "job")
            for name in (step.machine, *(needs if step.kind == "job" else {"setter", *needs} - {"hand"})):
                holds[name].append((start, end))
        for name, earlier in [(one.id, earlier) for one in jobs.values() for earlier in one.after]:
            if runs[name] and runs[earlier]:
                assert min(runs[name]) >= max(runs[earlier]) + jobs[earlier].wait, (seed, name)
        for name, own in holds.items():
            count = problem.resources[name].count if name in problem.resources else 1
            assert max(sum(a <= start < b for a, b in own) for start, _ in own) <= count, (seed, name)
