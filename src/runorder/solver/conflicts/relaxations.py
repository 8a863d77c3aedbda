"""Relaxations of a problem, in which every job can end at least as early as in the original.

If such a relaxation cannot meet its deadlines, neither can the original problem.
"""

from collections.abc import Callable, Sequence

from runorder.model.numbers import from_micros, micros
from runorder.model.problem import Problem
from runorder.model.rules import Changeovers, Job, Operation, changeover_time, family_of
from runorder.solver.presolve.support import CORE, Support

SUPPORT = Support(CORE)
_MOST_PAIRS = 200_000  # with more pairs of families than this, changeovers are relaxed to zero


def only_jobs(problem: Problem, numbers: Sequence[int]) -> Problem:
    """Return the relaxation that has only the given jobs, with makespan as its objective.

    Dropping jobs is not a relaxation by itself. A dropped job may have been a shortcut between two families, or
    have had its setup done before a kept job's release. The changeovers and `setup_needs_job` are relaxed to allow
    for both.
    """
    kept = [problem.jobs[number] for number in numbers]
    ids = {job.id for job in kept}
    dropped = [job for job in problem.jobs if job.id not in ids]
    last_release = max(micros(job.release) for job in kept)
    needs_job = problem.machine.setup_needs_job and all(micros(job.release) >= last_release for job in dropped)
    return problem.replace(
        objective="makespan",
        jobs=[job.replace(after=[name for name in job.after if name in ids]) if job.after else job for job in kept],
        changeovers=_with_shortcuts(problem, kept, dropped) if dropped else problem.changeovers,
        machine=problem.machine.replace(setup_needs_job=needs_job),
    )


def _with_shortcuts(problem: Problem, kept: Sequence[Job], dropped: Sequence[Job]) -> Changeovers:
    """Return the changeovers between the kept jobs, each capped by a lower bound on any detour through dropped jobs.

    A detour from family `a` to `b` includes a changeover from `a` to a dropped job, and it ends with the run of a
    dropped job and the changeover from that job to `b`.
    """
    changeovers = problem.changeovers
    shortest: dict[str, int] = {}
    for job in dropped:
        length = micros(job.duration or 0)
        shortest[family_of(job)] = min(length, shortest.get(family_of(job), length))
    afters = list(dict.fromkeys(map(family_of, kept)))
    befores = list(dict.fromkeys([None, problem.machine.family, *afters]))
    if len(afters) * (len(afters) + len(shortest)) > _MOST_PAIRS:
        return Changeovers()

    def time(before: str | None, after: str) -> int:
        return micros(changeover_time(changeovers, before, after))

    leaving = {a: min((time(a, via) for via in shortest if via != a), default=None) for a in befores}
    entering = {b: min((run + time(via, b) for via, run in shortest.items() if via != b), default=None) for b in afters}

    def relaxed(before: str | None, after: str) -> float:
        out, back, direct = leaving[before], entering[after], time(before, after)
        return from_micros(direct if out is None or back is None else min(direct, out + back))

    return Changeovers(
        matrix={before: {after: relaxed(before, after) for after in afters} for before in befores if before},
        initial={after: relaxed(None, after) for after in afters},
    )


def _each_job(**changes: object) -> Callable[[Problem], Problem]:
    """Return a function that makes the same changes to every job of a problem."""
    return lambda problem: problem.replace(jobs=[job.replace(**changes) for job in problem.jobs])


def _without_tool_setups(problem: Problem) -> Problem:
    used = {name for job in problem.jobs for name in job.operations or ()}
    operations = {
        name: Operation(setup=0, duration=operation.duration) if name in used else operation
        for name, operation in problem.operations.items()
    }
    return problem.replace(operations=operations)


def _without_cleaning(problem: Problem) -> Problem:
    """Relax the dirt limit. A cleaning that resets the setup can be a shortcut, so it must stay available."""
    if problem.cleaning is None or not problem.cleaning.resets_setup:
        return problem.replace(cleaning=None)
    return _each_job(dirt=0)(problem).replace(cleaning=problem.cleaning.replace(initial_dirt=0))


# For each rule, under the name that an explanation gives it, the function that removes it from a problem.
RULE_RELAXATIONS: dict[str, Callable[[Problem], Problem]] = {
    "cleanings": _without_cleaning,
    "setups that wait for their job": lambda problem: problem.replace(
        machine=problem.machine.replace(setup_needs_job=False)
    ),
    "unbroken jobs": _each_job(unbroken=False),
    "downtime": lambda problem: problem.replace(machine=problem.machine.replace(downtime=())),
    "operation setups": _without_tool_setups,
    "changeovers": lambda problem: problem.replace(changeovers=Changeovers()),
    "priorities": _each_job(priority=0),
    '"after"': _each_job(after=()),
    "releases": _each_job(release=0),
}
