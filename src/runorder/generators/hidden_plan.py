"""The plan that a generated week's hard rules are fitted to, so that a valid plan always exists."""

import math
from typing import NamedTuple

from runorder.model.machines import machine_names
from runorder.model.numbers import MICRO
from runorder.model.problem import Problem
from runorder.model.rules import Cleaning, Job, allowed_machines, changeover_time, family_of, job_on
from runorder.timing.timeline import Entry, Timeline


class HiddenPlan(NamedTuple):
    timelines: dict[str, Timeline]  # by machine; the only machine's name is empty
    ends: list[int]  # by job


def hidden_plan(problem: Problem) -> HiddenPlan:
    """Each job in turn goes to the machine that is free first, after the lightest cleaning that it needs.

    A machine begins with its deepest cleaning, whatever its counts are.
    """
    timelines = {name: Timeline(problem, (), name) for name in machine_names(problem)}
    counts = {name: [math.inf] * len(timeline.rules.cleanings) for name, timeline in timelines.items()}
    free, ends = dict.fromkeys(timelines, 0), dict[str, int]()
    for order in problem.jobs:
        name = min(allowed_machines(order) or timelines, key=free.__getitem__)
        timeline, job = timelines[name], job_on(order, name)
        parts = [_most_counted(timeline, cycle, job) for cycle in timeline.rules.cleanings]
        full = [n for n, cycle in enumerate(timeline.rules.cleanings) if counts[name][n] + parts[n] > cycle.limit]
        deepest = max(full, default=-1)
        if full:
            timeline.append(Entry("cleaning", cycle=deepest))
        counts[name] = [part + (counts[name][n] if n > deepest else 0) for n, part in enumerate(parts)]
        ready = max((ends[earlier] for earlier in job.after), default=0)
        free[name] = ends[job.id] = timeline.append(Entry("job", job, job.operations or ()), ready)
    return HiddenPlan(timelines, [end // MICRO for end in ends.values()])


def _most_counted(timeline: Timeline, cycle: Cleaning, job: Job) -> float:
    """No more than this is added to a cycle's count if the job runs next."""
    if cycle.counts in ("dirt", "jobs"):
        return job.dirt if cycle.counts == "dirt" else 1
    rules = timeline.rules
    held = family_of(timeline.changeovers[-1][1]) if timeline.changeovers else rules.family
    setup = max(changeover_time(rules.changeovers, before, family_of(job)) for before in (held, None))
    operations = (timeline.problem.operations[name] for name in job.operations or ())
    return setup + (job.duration or 0) + sum(one.setup + one.duration for one in operations)
