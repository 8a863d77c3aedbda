"""Plans for several machines that take no solve."""

from runorder.model.machines import plant_of
from runorder.model.plan import DraftStep
from runorder.model.rules import can_run
from runorder.planning.retiming import plan_of_steps


def plan_with(problem, orders):
    """The plan for these ids by machine. `None` stands for a cleaning."""
    steps = (
        DraftStep(kind="job" if job else "cleaning", machine=machine or None, job=job)
        for machine, order in orders.items()
        for job in order
    )
    return plan_of_steps(problem, steps)


def dealt_out(problem):
    """Each job in turn goes to the able machine with the fewest. The plan may break rules."""
    cleanings = {rules.name: next(iter(rules.cleanings), None) for rules in plant_of(problem)}
    orders, dirt = {name: [] for name in cleanings}, dict.fromkeys(cleanings, 0)
    for job in sorted(problem.jobs, key=lambda job: job.due or 0):
        name = min([name for name in orders if can_run(job, name)] or orders, key=lambda name: len(orders[name]))
        if cleanings[name] and dirt[name] + job.dirt > cleanings[name].limit:
            orders[name].append(None)
            dirt[name] = 0
        orders[name].append(job.id)
        dirt[name] += job.dirt
    return plan_with(problem, orders)
