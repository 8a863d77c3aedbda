"""Releases 1 and 2 counted jobs and run time as dirt, for one cycle on one machine. This converts what they saved."""

from runorder.model.entries import Entries
from runorder.model.machines import plant_of, with_machines
from runorder.model.past import Past
from runorder.model.plan import states_of, with_states
from runorder.model.problem import Problem, context_of


def recounted(past: Past, problem: Problem) -> Past:
    """The earlier plan without the dirt that no cycle counts now."""
    counts = {cycle.counts for rules in plant_of(problem) for cycle in rules.cleanings}
    if counts not in ({"jobs"}, {"run_time"}) or not (entries := past.entries):
        return past
    states = dict(states_of(past.outset))
    for step in past.steps if counts == {"run_time"} else ():
        # The finished part of a half-done job was counted only at its end.
        job, state = entries.started.get(step.job or ""), states.get(step.machine)
        if job and job.dirt and state and state.dirt is not None:
            states[step.machine] = state.replace(dirt=round(state.dirt + job.whole - job.left, 6))
    entries = entries.replace(
        orders=[job.replace(dirt=0) for job in entries.orders],
        started={name: job.replace(dirt=0) for name, job in entries.started.items()},
    )
    return past._replace(outset=past.outset and with_states(past.outset, states), entries=entries)


def with_true_counts(problem: Problem, counts: str) -> Problem:
    """A saved board's problem, whose dirt stood for these `counts`."""
    (rules,), started = plant_of(problem), (context_of(problem).entries or Entries()).started
    done = sum(job.whole - job.left for job in started.values()) if counts == "run_time" else 0
    cycles = [
        cycle.replace(counts=counts, initial_dirt=round(cycle.initial_dirt + done, 6)) for cycle in rules.cleanings
    ]
    return with_machines(problem, {"": {"cleanings": cycles}}, jobs=[job.replace(dirt=0) for job in problem.jobs])
