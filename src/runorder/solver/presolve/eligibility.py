"""Which machines can take which jobs, and which jobs may be skipped."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from runorder.model.features import Feature
from runorder.model.machines import MachineRules, plant_of
from runorder.model.numbers import micros
from runorder.model.problem import Problem
from runorder.model.rules import Cleaning, Job, allowed_machines, changeover_time, family_of
from runorder.solver.presolve.families import micros_array
from runorder.solver.presolve.precedence import Precedence
from runorder.timing.lengths import count_added, least_run_time

Eligibility: TypeAlias = NDArray[np.bool_]  # by machine and job
ByJob: TypeAlias = NDArray[np.bool_]


def eligibility(problem: Problem) -> Eligibility:
    """A job needs a machine that it names and whose cleaning limits it fits. A frozen job has only its own.

    An optional job also has none if it is on a cycle of `after`, or comes after a job that can't run.
    """
    machines = plant_of(problem)
    machine_number = {one.name: number for number, one in enumerate(machines)}
    eligible = np.ones((len(machine_number), len(problem.jobs)), bool)
    for column, job in zip(eligible.T, problem.jobs, strict=True):
        if (names := allowed_machines(job)) is not None:
            column[:] = False
            column[[machine_number[name] for name in names if name in machine_number]] = True
    dirt = micros_array([job.dirt for job in problem.jobs])
    job_number = {job.id: number for number, job in enumerate(problem.jobs)}
    for number, rules in enumerate(machines):
        for cycle in rules.cleanings:
            able, limit = np.flatnonzero(eligible[number]), micros(cycle.limit)
            if cycle.counts == "dirt":
                eligible[number] &= np.asarray(dirt <= limit, bool)
            else:
                counts = least_counts(problem, rules, cycle, [problem.jobs[job] for job in able.tolist()])
                eligible[number, able] = [count <= limit for count in counts]
        frozen = [job_number[job] for job in rules.frozen_jobs]
        eligible[:number, frozen] = eligible[number + 1 :, frozen] = False
    if (is_optional := optional_jobs(problem)).any():
        precedence, can_run = Precedence(problem.jobs, by_priority=False), np.zeros(len(problem.jobs), bool)
        for place in precedence.order(range(len(problem.jobs))):
            can_run[place] = eligible[:, place].any() and all(can_run[precedence.after[place]])
        eligible[:, is_optional & ~can_run] = False
    return eligible


def least_counts(problem: Problem, rules: MachineRules, cycle: Cleaning, jobs: Sequence[Job]) -> Iterator[int]:
    """The least that each job adds to a cycle's count, in millionths. It is exact where it decides about the limit.

    The machine must be able to run each of the jobs.
    """
    table, held = rules.changeovers, [None, rules.family]
    families: Counter[str] = Counter()  # counted only if some job comes near the limit
    parts = (table.into, table.initial, *table.matrix.values()) if cycle.counts == "busy_time" else ()
    longest = micros(max([table.default or 0, *(max(part.values(), default=0) for part in parts)]))
    for job in jobs:
        count = count_added(
            cycle, job, least_run_time(problem, job, rules.name) if cycle.counts.endswith("time") else 0
        )
        if cycle.counts == "busy_time" and count + longest > micros(cycle.limit):
            families = families or Counter(map(family_of, problem.jobs))
            own, can_reset = family_of(job), any(one.resets_setup for one in rules.cleanings)
            befores = [*held[not can_reset :], *(name for name in families if name != own or families[own] > 1)]
            count += min(micros(changeover_time(table, before, own)) for before in befores)
        yield count


def optional_jobs(problem: Problem) -> ByJob:
    """The jobs that the solver may skip: they, and all that come after them, have a skip cost and are not frozen."""
    if not Feature.SKIPS.is_in(problem):
        return np.zeros(len(problem.jobs), bool)
    frozen = {job for one in plant_of(problem) for job in one.frozen_jobs}
    return ~with_predecessors(
        problem, np.array([job.skip_cost is None or job.id in frozen for job in problem.jobs], bool)
    )


def with_predecessors(problem: Problem, chosen: ByJob) -> ByJob:
    """These jobs, and all that they come after, directly or not."""
    number, reached = {job.id: index for index, job in enumerate(problem.jobs)}, chosen.copy()
    waiting = np.flatnonzero(chosen).tolist()
    while waiting:
        new = [number[name] for name in problem.jobs[waiting.pop()].after if not reached[number[name]]]
        reached[new] = True
        waiting += new
    return reached


def runnable_precedence(problem: Problem, eligible: Eligibility) -> Precedence:
    """The graph of `after` alone. A job that no machine can take is skipped, so it waits for nothing."""
    pairs = zip(problem.jobs, (eligible.sum(axis=0) > 0).tolist(), strict=True)
    jobs = [job if can_run or not job.after else job.model_copy(update={"after": ()}) for job, can_run in pairs]
    return Precedence(jobs, by_priority=False)
