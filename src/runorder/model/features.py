"""The features that a problem can have.

Whatever proves something (an exact method, a bound, a reduction, a dominance rule, a published method) declares
the features that it supports, and is not used on a problem with any other. So a feature that is added here is
refused everywhere until it is added to those declarations, one by one.
"""

from collections.abc import Callable
from enum import Enum

from runorder.model.links import links_with_waits
from runorder.model.machines import MachineRules, has_only_dirt_limits, plant_of
from runorder.model.metrics import METRIC, Term
from runorder.model.objective import named_metrics
from runorder.model.problem import Problem
from runorder.model.resources import scarce_resources
from runorder.model.rules import Cleaning, family_of


def _on_a_machine(test: Callable[[Problem, MachineRules], object]) -> Callable[[Problem], bool]:
    return lambda problem: any(test(problem, rules) for rules in plant_of(problem))


def _of_a_cycle(test: Callable[[Cleaning], object]) -> Callable[[Problem], bool]:
    return _on_a_machine(lambda _, m: any(map(test, m.cleanings)))


class Feature(Enum):
    """Each has the words that a message uses, the fields of the model that it covers, and the test for it."""

    MACHINES = (
        "several machines",
        "Problem.machines Job.durations Job.machines Machine.changeovers Machine.cleanings Machine.frozen",
        lambda p: p.machines is not None,
    )
    RELEASES = "releases", "Job.release", _on_a_machine(lambda p, m: _has_releases(p, m))
    DEADLINES = "deadlines", "Job.deadline", lambda p: any(job.deadline is not None for job in p.jobs)
    PRIORITIES = "priority classes", "Job.priority", lambda p: len({job.priority for job in p.jobs} - {0}) > 1
    AFTER = 'precedences ("after")', "Job.after", lambda p: any(job.after for job in p.jobs)
    START_TIME = "a machine start other than 0", "Machine.start", _on_a_machine(lambda _, m: m.start)
    START_FAMILY = (
        "a machine that is already set up",
        "Machine.family",
        _on_a_machine(lambda p, m: m.family and _has_setups(p, m)),
    )
    START_TOOL = "a tool that is in place at the start", "Machine.tool", _on_a_machine(lambda _, m: m.tool)
    FROZEN = "a frozen start", "Problem.frozen", _on_a_machine(lambda _, m: m.frozen)
    DOWNTIME = "downtime", "Machine.downtime", _on_a_machine(lambda _, m: m.downtime)
    UNBROKEN = (
        "unbroken jobs",
        "Job.unbroken",
        lambda p: Feature.DOWNTIME.is_in(p) and any(job.unbroken for job in p.jobs),
    )
    SETUP_NEEDS_JOB = (
        '"setup_needs_job"',
        "Machine.setup_needs_job",
        _on_a_machine(lambda p, m: m.setup_needs_job and _has_releases(p, m) and _has_setups(p, m)),
    )
    FAMILY_SETUPS = (
        "changeovers",
        "Changeovers.into Changeovers.default Changeovers.initial",
        _on_a_machine(lambda p, m: any((setups_into(p, m) or {}).values())),
    )
    SEQUENCE_DEPENDENT_SETUPS = (
        "changeovers that depend on the family before",
        "Changeovers.matrix",
        _on_a_machine(lambda p, m: setups_into(p, m) is None),
    )
    TEARDOWN = (
        "a tear-down",
        "Changeovers.final",
        _on_a_machine(lambda p, m: any(m.changeovers.final.get(family_of(job)) for job in p.jobs)),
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
    CLEANINGS = "cleanings", "Job.dirt Cleaning.limit Cleaning.duration", _on_a_machine(lambda _, m: m.cleanings)
    INITIAL_DIRT = "dirt at the start", "Cleaning.initial_dirt", _of_a_cycle(lambda cycle: cycle.initial_dirt)
    RESETS_SETUP = (
        "cleanings that reset the setup",
        "Cleaning.resets_setup",
        _of_a_cycle(lambda one: one.resets_setup),
    )
    WEIGHT_ACTIVITY = (
        "the weight activity",
        "WeightActivity.duration WeightActivity.factor",
        lambda p: p.weight_activity,
    )
    FORBIDDEN = "forbidden changeovers", "Changeovers.forbidden", _on_a_machine(lambda _, m: m.changeovers.forbidden)
    CYCLES = "cleaning cycles", "Problem.cleanings Cleaning.counts", lambda p: not has_only_dirt_limits(p)
    WAITS = "waits", "Job.wait", lambda p: _has_waits(p)
    RESOURCES = (
        "shared resources",
        "Problem.resources Job.needs Machine.needs Machine.mounted "
        "Resource.kind Resource.count Resource.downtime Resource.unavailable",
        scarce_resources,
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
        return bool(self._test(problem))


def _minds(problem: Problem, term: Term) -> bool:
    return any(metric.term == term and name in named_metrics(problem.goal) for name, metric in METRIC.items())


def _has_waits(problem: Problem) -> bool:
    waiting = {job.id for job in problem.jobs if job.wait}
    return bool(waiting) and any(not waiting.isdisjoint(links_with_waits(job)) for job in problem.jobs)


def _has_releases(problem: Problem, rules: MachineRules) -> bool:
    return any(job.release > rules.start for job in problem.jobs)


def _has_setups(problem: Problem, rules: MachineRules) -> bool:
    setups = setups_into(problem, rules)
    return setups is None or any(setups.values())


def setups_into(problem: Problem, rules: MachineRules) -> dict[str, float] | None:
    """Each family's one setup time, or None if a setup depends on what ran before."""
    changeovers = rules.changeovers
    families = dict.fromkeys(family_of(job) for job in problem.jobs)
    held = [rules.family] if rules.family else []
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
