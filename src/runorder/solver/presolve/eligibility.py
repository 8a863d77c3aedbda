"""Which machines can take which jobs, and which jobs may be skipped."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from runorder.model.features import Feature
from runorder.model.machines import MachineRules, plant_of
from runorder.model.numbers import micros
from runorder.model.problem import Problem
from runorder.model.resources import needs_on
from runorder.model.rules import Cleaning, Job, allowed_machines, changeover_time, family_of
from runorder.solver.presolve.families import micros_array
from runorder.solver.presolve.precedence import Precedence
from runorder.timing.lengths import count_added, least_run_time

Eligibility: TypeAlias = NDArray[np.bool_]  # by machine and job
ByJob: TypeAlias = NDArray[np.bool_]


def eligibility(problem: Problem) -> Eligibility:
    """A job needs a machine that it names, and must fit the limits and counts there. A frozen job has only its own.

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
    largest, families = _largest_needs(problem), Counter(map(family_of, problem.jobs if problem.resources else ()))
    job_number = {job.id: number for number, job in enumerate(problem.jobs)}
    for number, rules in enumerate(machines):
        for cycle in rules.cleanings:
            able, limit = np.flatnonzero(eligible[number]), micros(cycle.limit)
            if cycle.counts == "dirt":
                eligible[number] &= np.asarray(dirt <= limit, bool)
            else:
                counts = least_counts(problem, rules, cycle, [problem.jobs[job] for job in able.tolist()])
                eligible[number, able] = [count <= limit for count in counts]
        for index in np.flatnonzero(eligible[number]).tolist() if _may_exceed(problem, rules, largest) else ():
            eligible[number, index] = not exceeded_resources(problem, rules, problem.jobs[index], families)
        frozen = [job_number[job] for job in rules.frozen_jobs]
        eligible[:number, frozen] = eligible[number + 1 :, frozen] = False
    if (is_optional := optional_jobs(problem)).any():
        precedence, can_run = Precedence(problem.jobs, by_priority=False), np.zeros(len(problem.jobs), bool)
        for place in precedence.order(range(len(problem.jobs))):
            can_run[place] = eligible[:, place].any() and all(can_run[precedence.after[place]])
        eligible[:, is_optional & ~can_run] = False
    return eligible


def _largest_needs(problem: Problem) -> dict[str, int]:
    """By resource: the most that any job needs."""
    largest = dict.fromkeys(problem.resources, 0)
    for job in problem.jobs if largest else ():
        largest |= {name: max(amount, largest[name]) for name, amount in job.needs.items()}
    return largest


def _may_exceed(problem: Problem, rules: MachineRules, largest: Mapping[str, int]) -> bool:
    return any(most + rules.needs.get(name, 0) > problem.resources[name].count for name, most in largest.items())


def exceeded_resources(problem: Problem, rules: MachineRules, job: Job, families: Counter[str]) -> list[str]:
    """Those of which the job surely holds more than there is, if it runs on this machine."""
    kinds = {
        name: problem.resources[name].kind
        for name, amount in needs_on(job, rules).items()
        if amount > problem.resources[name].count
    }
    has_run = bool(kinds) and least_run_time(problem, job, rules.name) > 0
    is_open = "crew" in kinds.values() or ("equipment" in kinds.values() and not has_run)
    has_setup = is_open and _least_changeover(rules, job, families) > 0
    is_held = {"crew": has_setup, "operator": has_run, "equipment": has_setup or has_run}
    return [name for name, kind in kinds.items() if is_held[kind]]


def _least_changeover(rules: MachineRules, job: Job, families: Counter[str]) -> int:
    """`families` counts the jobs of each."""
    own, can_reset = family_of(job), any(one.resets_setup for one in rules.cleanings)
    befores = [*[None, rules.family][not can_reset :], *(name for name in families if name != own or families[own] > 1)]
    return min(micros(changeover_time(rules.changeovers, before, own)) for before in befores)


def least_counts(problem: Problem, rules: MachineRules, cycle: Cleaning, jobs: Sequence[Job]) -> Iterator[int]:
    """The least that each job adds to a cycle's count, in millionths. It is exact where it decides about the limit.

    The machine must be able to run each of the jobs.
    """
    table = rules.changeovers
    families: Counter[str] = Counter()  # counted only if some job comes near the limit
    parts = (table.into, table.initial, *table.matrix.values()) if cycle.counts == "busy_time" else ()
    longest = micros(max([table.default or 0, *(max(part.values(), default=0) for part in parts)]))
    for job in jobs:
        count = count_added(
            cycle, job, least_run_time(problem, job, rules.name) if cycle.counts.endswith("time") else 0
        )
        if cycle.counts == "busy_time" and count + longest > micros(cycle.limit):
            families = families or Counter(map(family_of, problem.jobs))
            count += _least_changeover(rules, job, families)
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
