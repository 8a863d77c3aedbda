"""Jobs keep their turns on the resources when an order changes a little."""

import runorder
from runorder.model.plan import DraftStep, orders_of
from runorder.planning.moves import ends_of
from runorder.planning.retiming import timed_orders
from runorder.solver.given_order.delays import _as_near
from runorder.timing.refereed import timed_steps


def setter_first_for_b(others=0):
    """B is set up before A, though it is released later, and then C. Only so is B on time."""
    jobs = [
        {"id": "A", "durations": {"P1": 10}},
        {"id": "B", "durations": {"P2": 10}, "release": 25, "due": 35},
        {"id": "C", "durations": {"P1": 10}},
        *({"id": f"X{number}", "durations": {"Bench": 1}} for number in range(others)),
    ]
    press = {"needs": {"Setter": 1}, "changeovers": {"into": {"A": 10, "B": 10, "C": 10}}}
    data = {"resources": {"Setter": {"kind": "crew"}}, "machines": {"P1": press, "P2": press, "Bench": {}}}
    problem = runorder.Problem.from_dict(data | {"jobs": jobs})
    steps = [DraftStep(kind="setup", job="A", machine="P1", not_before=10)]
    steps += [DraftStep(kind="job", job=job["id"], machine=next(iter(job["durations"]))) for job in jobs]
    return problem, timed_steps(problem, steps)


def test_the_turns_go_by_the_setups_and_a_moved_job_queues_at_its_new_place():
    problem, near = setter_first_for_b()
    a, b, c = problem.jobs
    for first_press, expected in (([a, c], "BAC"), ([c, a], "BCA")):
        assert "".join("ABC"[job] for job in _as_near(problem, {"P1": first_press, "P2": [b]}, near)) == expected


def test_a_large_shop_keeps_its_turns_when_other_jobs_are_swapped():
    problem, near = setter_first_for_b(200)
    problem = problem.replace(jobs=[job.replace(release=0, due=20) if job.id == "B" else job for job in problem.jobs])
    near = timed_steps(problem, near.steps())
    orders = orders_of(near.steps())
    orders["Bench"][-2:] = orders["Bench"][:-3:-1]
    assert ends_of(timed_orders(problem, orders, near).steps())["B"] == 20
