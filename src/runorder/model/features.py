"""The features that a problem can have.

Whatever proves something (an exact method, a bound, a reduction, a dominance rule, a published method) declares
the features that it supports, and is not used on a problem with any other. So a feature that is added here is
refused everywhere until it is added to those declarations, one by one.
"""

from collections.abc import Callable
from enum import Enum

from runorder.model.machines import cycles_of, each_machine
from runorder.model.metrics import METRIC, Term
from runorder.model.objective import named_metrics
from runorder.model.problem import Problem
from runorder.model.rules import family_of


class Feature(Enum):
    """Each has the words that a message uses, the fields of the model that it covers, and the test for it."""

    MACHINES = (
        "several machines",
        "Problem.machines Job.durations Job.machines Machine.changeovers Machine.cleanings Machine.frozen",
        lambda p: p.machines is not None,
    )
    RELEASES = "releases", "Job.release", lambda p: _has_releases(p)
    DEADLINES = "deadlines", "Job.deadline", lambda p: any(job.deadline is not None for job in p.jobs)
    PRIORITIES = "priority classes", "Job.priority", lambda p: len({job.priority for job in p.jobs} - {0}) > 1
    AFTER = 'precedences ("after")', "Job.after", lambda p: any(job.after for job in p.jobs)
    START_TIME = "a machine start other than 0", "Machine.start", lambda p: p.machine.start
    START_FAMILY = "a machine that is already set up", "Machine.family", lambda p: p.machine.family and _has_setups(p)
    START_TOOL = "a tool that is in place at the start", "Machine.tool", lambda p: p.machine.tool
    FROZEN = "a frozen start", "Problem.frozen", lambda p: p.frozen
    DOWNTIME = "downtime", "Machine.downtime", lambda p: p.machine.downtime
    UNBROKEN = "unbroken jobs", "Job.unbroken", lambda p: p.machine.downtime and any(job.unbroken for job in p.jobs)
    SETUP_NEEDS_JOB = (
        '"setup_needs_job"',
        "Machine.setup_needs_job",
        lambda p: p.machine.setup_needs_job and _has_releases(p) and _has_setups(p),
    )
    FAMILY_SETUPS = (
        "changeovers",
        "Changeovers.into Changeovers.default Changeovers.initial",
        lambda p: any((setups_into(p) or {}).values()),
    )
    SEQUENCE_DEPENDENT_SETUPS = (
        "changeovers that depend on the family before",
        "Changeovers.matrix",
        lambda p: setups_into(p) is None,
    )
    TEARDOWN = (
        "a tear-down",
        "Changeovers.final",
        lambda p: any(p.changeovers.final.get(family_of(job)) for job in p.jobs),
    )
    OPERATIONS = (
        "operations",
        "Job.operations Operation.setup Operation.duration",
        lambda p: any(job.operations for job in p.jobs),
    )
    DURATIONS = "jobs without operations", "Job.duration", lambda p: any(not job.operations for job in p.jobs)
    ZERO_DURATIONS = (
        "jobs that take no time",
        "Job.duration",
        lambda p: any(job.duration == 0 or 0 in (job.durations or {}).values() for job in p.jobs),
    )
    UNDATED_JOBS = "jobs without a due date", "Job.due", lambda p: any(job.due is None for job in p.jobs)
    CLEANINGS = "cleanings", "Job.dirt Cleaning.limit Cleaning.duration", cycles_of
    INITIAL_DIRT = "dirt at the start", "Cleaning.initial_dirt", lambda p: any(one.initial_dirt for one in cycles_of(p))
    RESETS_SETUP = (
        "cleanings that reset the setup",
        "Cleaning.resets_setup",
        lambda p: any(one.resets_setup for one in cycles_of(p)),
    )
    WEIGHT_ACTIVITY = (
        "the weight activity",
        "WeightActivity.duration WeightActivity.factor",
        lambda p: p.weight_activity,
    )
    FORBIDDEN = "forbidden changeovers", "Changeovers.forbidden", lambda p: p.changeovers.forbidden
    CYCLES = (
        "cleaning cycles",
        "Problem.cleanings Cleaning.counts",
        lambda p: len(cycles_of(p)) > 1 or any(one.counts != "dirt" for one in cycles_of(p)),
    )
    # The fields of these three count only if the objective names their metric.
    COSTS = (
        "costs",
        "Problem.changeover_costs Machine.changeover_costs Cleaning.cost",
        lambda p: _minds(p, "setup_cost"),
    )
    HOLDS = "earliness", "Job.earliness_weight", lambda p: _minds(p, "earliness")
    SKIPS = "optional jobs", "Job.skip_cost", lambda p: _minds(p, "skip_cost")

    def __init__(self, words: str, fields: str, test: Callable[[Problem], object]) -> None:
        self.words, self.fields, self._test = words, fields.split(), test

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        return getattr, (type(self), self.name)  # by name, since the tests can't be pickled

    def is_in(self, problem: Problem) -> bool:
        """Whether the problem has this feature as it is written. Presolve may yet find that it can't bind."""
        if self is Feature.MACHINES or self.name in _OF_JOBS:
            return bool(self._test(problem))
        return any(self._test(rules) for _, rules in each_machine(problem))


# These depend on the jobs and the objective alone, so one test serves all machines.
_OF_JOBS = frozenset(
    {
        "DEADLINES",
        "PRIORITIES",
        "AFTER",
        "OPERATIONS",
        "DURATIONS",
        "ZERO_DURATIONS",
        "UNDATED_JOBS",
        "COSTS",
        "HOLDS",
        "SKIPS",
    }
)


def _minds(problem: Problem, term: Term) -> bool:
    return any(metric.term == term and name in named_metrics(problem.goal) for name, metric in METRIC.items())


def _has_releases(problem: Problem) -> bool:
    return any(job.release > problem.machine.start for job in problem.jobs)


def _has_setups(problem: Problem) -> bool:
    setups = setups_into(problem)
    return setups is None or any(setups.values())


def setups_into(problem: Problem) -> dict[str, float] | None:
    """Each family's one setup time, or None if a setup depends on what ran before."""
    changeovers = problem.changeovers
    families = dict.fromkeys(family_of(job) for job in problem.jobs)
    held = [problem.machine.family] if problem.machine.family else []
    rows = {name: changeovers.matrix[name] for name in (*families, *held) if name in changeovers.matrix}
    if any(row.get(name) for name, row in rows.items() if name in families):
        return None
    setups = {name: changeovers.initial.get(name, changeovers.into.get(name, 0)) for name in families}
    others = len({*families, *held}) - 1
    for name, setup in setups.items():
        times = [row[name] for before, row in rows.items() if before != name and name in row]
        if len(times) < others:
            times.append(changeovers.into.get(name, changeovers.default or 0))
        if any(time != setup for time in times):
            return None
    return setups
