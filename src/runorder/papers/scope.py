"""Which problems a paper covers."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from runorder.model.errors import listing, quote
from runorder.model.objective import levels
from runorder.model.problem import Problem
from runorder.model.rules import family_of

_WORDS = {
    "release": "releases",
    "deadline": "deadlines",
    "priority": "priority classes",
    "after": 'precedences ("after")',
    "start": "a machine start other than 0",
    "family": "a machine that is already set up",
    "tool": "a tool that is in place at the start",
    "frozen": "a frozen start",
    "downtime": "downtime",
    "setup_needs_job": '"setup_needs_job"',
    "into": "changeovers",
    "matrix": "changeovers that depend on the family before",
    "final": "a tear-down",
    "operations": "operations",
    "durations": "jobs without operations",
    "instant": "jobs that take no time",
    "undated": "jobs without a due date",
    "cleaning": "cleanings",
    "initial_dirt": "dirt at the start",
    "weight_activity": "the weight activity",
}
PLAIN_JOBS = ("durations", "instant", "undated")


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


def _rules_in_force(problem: Problem) -> Iterator[str]:
    jobs, machine, setups = problem.jobs, problem.machine, setups_into(problem)
    has_changeovers = setups is None or any(setups.values())
    has_releases = any(job.release > machine.start for job in jobs)
    in_force = {
        "release": has_releases,
        "deadline": any(job.deadline is not None for job in jobs),
        "priority": len({job.priority for job in jobs} - {0}) > 1,
        "after": any(job.after for job in jobs),
        "start": machine.start,
        "family": machine.family and has_changeovers,
        "tool": machine.tool,
        "frozen": problem.frozen,
        "downtime": machine.downtime,
        "setup_needs_job": machine.setup_needs_job and has_releases and has_changeovers,
        "into": has_changeovers and setups is not None,
        "matrix": setups is None,
        "final": any(problem.changeovers.final.get(family_of(job)) for job in jobs),
        "operations": any(job.operations for job in jobs),
        "durations": any(not job.operations for job in jobs),
        "instant": any(job.duration == 0 for job in jobs),
        "undated": any(job.due is None for job in jobs),
        "cleaning": problem.cleaning,
        "initial_dirt": problem.cleaning and problem.cleaning.initial_dirt,
        "weight_activity": problem.weight_activity,
    }
    return (rule for rule, holds in in_force.items() if holds)


@dataclass(frozen=True)
class Scope:
    """A paper's problem: the objectives and the rules that it has, and the rule that it is about."""

    source: str
    objectives: Sequence[str]
    rules: Collection[str]
    needs: str | None = None

    def objection(self, problem: Problem) -> str | None:
        """Why the problem is outside the paper, as the rest of a sentence that starts with a method's name."""
        in_force = list(_rules_in_force(problem))
        faults = []
        if foreign := [_WORDS[rule] for rule in in_force if rule not in self.rules]:
            faults.append(f"can't take {listing(foreign, most=len(_WORDS))}")
        if self.needs and self.needs not in in_force:
            faults.append(f"needs {_WORDS[self.needs]}")
        if levels(problem.goal) not in [[{name: 1}] for name in self.objectives]:
            faults.append(f"minimises only {' or '.join(map(quote, self.objectives))}")
        return "; it ".join(faults) or None


def objective_of(problem: Problem) -> str:
    """The one metric that a problem within a scope minimises."""
    return next(iter(levels(problem.goal)[0]))
