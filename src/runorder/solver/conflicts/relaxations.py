"""Relaxations of a problem, in which every job can end at least as early as in the original.

If such a relaxation cannot meet its deadlines, neither can the original problem.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from runorder.model.links import linked_within
from runorder.model.machines import MachineRules, plant_of
from runorder.model.numbers import from_micros, micros
from runorder.model.problem import Problem
from runorder.model.rules import Changeovers, Cleaning, Job, Operation, changeover_time, duration_on, family_of
from runorder.solver.presolve.subproblems import changed, keeping, on_each_machine, with_plant
from runorder.solver.presolve.support import CORE, Support

SUPPORT = Support(CORE)  # of `only_jobs`
_MOST_PAIRS = 200_000  # with more pairs of families than this, changeovers are relaxed to zero


def only_jobs(problem: Problem, numbers: Sequence[int]) -> Problem:
    """Return the relaxation of one machine that has only the given jobs, with makespan as its objective.

    Dropping jobs is not a relaxation by itself. A dropped job may have been a shortcut between two families, or
    have had its setup done before a kept job's release. The changeovers and `setup_needs_job` are relaxed to allow
    for both.
    """
    (machine,), kept = plant_of(problem), [problem.jobs[number] for number in numbers]
    ids = {job.id for job in kept}
    dropped = [job for job in problem.jobs if job.id not in ids]
    last_release = max(micros(job.release) for job in kept)
    needs_job = machine.setup_needs_job and all(micros(job.release) >= last_release for job in dropped)
    changeovers = _with_shortcuts(machine, kept, dropped) if dropped else machine.changeovers
    jobs = (linked_within(job, ids) for job in kept)
    machine = machine._replace(setup_needs_job=needs_job, changeovers=changeovers)
    return with_plant(problem, [machine], jobs, objective="makespan")


def _with_shortcuts(machine: MachineRules, kept: Sequence[Job], dropped: Sequence[Job]) -> Changeovers:
    """Return the changeovers between the kept jobs, each capped by a lower bound on any detour through dropped jobs.

    A detour from family `a` to `b` includes a changeover from `a` to a dropped job, and it ends with the run of a
    dropped job and the changeover from that job to `b`.
    """
    changeovers = machine.changeovers
    shortest: dict[str, int] = {}
    for job in dropped:
        length = micros(duration_on(job, machine.name))
        shortest[family_of(job)] = min(length, shortest.get(family_of(job), length))
    afters = list(dict.fromkeys(map(family_of, kept)))
    befores = list(dict.fromkeys([None, machine.family, *afters]))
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


def forbidden_pairs(problem: Problem) -> list[tuple[str, ...]]:
    return list(dict.fromkeys(tuple(pair) for one in plant_of(problem) for pair in one.changeovers.forbidden))


def forbidding(problem: Problem, kept: Sequence[int]) -> Problem:
    """The problem in which only these of the `forbidden_pairs` stay forbidden. The others take no time."""
    pairs = forbidden_pairs(problem)
    lifted = set(pairs) - {pairs[number] for number in kept}

    def relaxed(table: Changeovers) -> Changeovers:
        matrix = {before: dict(row) for before, row in table.matrix.items()}
        for before, after in lifted.intersection(map(tuple, table.forbidden)):
            matrix.setdefault(before, {})[after] = 0
        forbidden = tuple(pair for pair in table.forbidden if tuple(pair) not in lifted)
        return table.model_copy(update={"matrix": matrix, "forbidden": forbidden})

    return _with_tables(problem, relaxed)


def sharing(problem: Problem, kept: Sequence[int]) -> Problem:
    """The problem in which only these of its resources are needed."""
    names = {name for number, name in enumerate(problem.resources) if number in kept}

    def needs(own: Mapping[str, int]) -> Mapping[str, int]:
        return {name: amount for name, amount in own.items() if name in names}

    machines = (one._replace(needs=needs(one.needs)) for one in plant_of(problem))
    return with_plant(problem, machines, (changed(job, needs=needs(job.needs)) for job in problem.jobs))


def _with_tables(problem: Problem, change: Callable[[Changeovers], Changeovers]) -> Problem:
    return with_plant(
        problem, (one._replace(changeovers=change(one.changeovers)) for one in plant_of(problem)), problem.jobs
    )


def _without_changeovers(problem: Problem) -> Problem:
    def free(table: Changeovers) -> Changeovers:
        has_times = table.default or any(
            any(row.values()) for row in (table.into, table.initial, *table.matrix.values())
        )
        return Changeovers(forbidden=table.forbidden) if has_times else table

    return _with_tables(problem, free)


def _without_tool_setups(problem: Problem) -> Problem:
    used = {name for job in problem.jobs for name in job.operations or ()}
    operations = {
        name: Operation(setup=0, duration=operation.duration) if name in used else operation
        for name, operation in problem.operations.items()
    }
    return problem.model_copy(update={"operations": operations})


def _without_cleaning(problem: Problem) -> Problem:
    """Lift the limits. A cleaning that resets the setup can be a shortcut, so it must stay available."""

    def unlimited(cycles: Sequence[Cleaning]) -> tuple[Cleaning, ...]:
        lifted = {"counts": "dirt", "initial_dirt": 0}
        return tuple(cycle.model_copy(update=lifted) for cycle in cycles if cycle.resets_setup)

    machines = plant_of(problem)
    jobs = keeping(problem, "dirt", 0).jobs if any(one.cleanings for one in machines) else problem.jobs
    return with_plant(problem, (one._replace(cleanings=unlimited(one.cleanings)) for one in machines), jobs)


# For each rule, under the name that an explanation gives it, the function that removes it from a problem.
RULE_RELAXATIONS: dict[str, Callable[[Problem], Problem]] = {
    "cleanings": _without_cleaning,
    "setups that wait for their job": partial(on_each_machine, setup_needs_job=False),
    "unbroken jobs": partial(keeping, field="unbroken", default=False),
    "downtime": partial(on_each_machine, downtime=()),
    "operation setups": _without_tool_setups,
    "changeovers": _without_changeovers,
    "priorities": partial(keeping, field="priority", default=0),
    "waits": partial(keeping, field="wait", default=0),
    '"after"': partial(keeping, field="after", default=()),
    "releases": partial(keeping, field="release", default=0),
}
