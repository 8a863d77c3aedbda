"""Rules that can't all hold, whatever the times are."""

from collections import Counter
from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from runorder.model.errors import listing, quote
from runorder.model.machines import MachineRules, machine_names, plant_of
from runorder.model.numbers import from_micros, micros, spell
from runorder.model.problem import Problem
from runorder.model.resources import needs_on
from runorder.model.rules import Job, can_run, family_of
from runorder.solver.conflicts.dead_ends import dead_end
from runorder.solver.presolve.eligibility import (
    Eligibility,
    exceeded_resources,
    least_counts,
    optional_jobs,
    runnable_precedence,
)
from runorder.solver.presolve.ordering import frozen_numbers, placeable_order
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.subproblems import keeping
from runorder.solver.presolve.support import SHOP
from runorder.timing.refereed import referee
from runorder.timing.timeline import frozen_entries
from runorder.timing.wording import spell_count

SUPPORT = SHOP
_AMOUNTS = {
    "dirt": "leaves {} dirt",
    "jobs": "counts as {} job",
    "run_time": "has a run time of at least {}",
    "busy_time": "has a busy time of at least {}",
}


def contradiction(problem: Problem, eligible: Eligibility) -> str | None:
    """A sentence about rules that can't all hold whatever the times are, if it finds any."""
    SUPPORT.require(problem, "The search for contradictions")
    must_run = ~optional_jobs(problem)
    if len(homeless := np.flatnonzero(must_run & ~eligible.any(axis=0))):
        others = [quote(problem.jobs[number].id) for number in homeless[1:]]
        more = f" No machine can run {listing(others)} either." if others else ""
        more = f" The same holds for {listing(others)}." if others and "" in machine_names(problem) else more
        return _why_no_machine(problem, problem.jobs[homeless[0]]) + more
    precedence = runnable_precedence(problem, eligible)
    reason = _cycle_reason(problem, precedence) or _class_cycle(problem, eligible & must_run)
    return reason or _frozen_fault(problem, eligible, precedence) or dead_end(problem, eligible, must_run)


def _frozen_fault(problem: Problem, eligible: Eligibility, precedence: Precedence) -> str | None:
    if not any(frozen := frozen_numbers(problem)):
        return None
    placed = set(placeable_order(precedence.order(range(len(problem.jobs))), precedence.after, frozen, eligible))
    if stuck := [quote(problem.jobs[job].id) for own in frozen for job in own if job not in placed][:1]:
        cause = 'by "after", it waits for a job that can run only behind a frozen job that is waiting too'
        return f"The frozen job {stuck[0]} can never start: {cause}. Freeze fewer jobs."
    # Without their predecessors, the frozen jobs end no later than in any plan.
    firm = keeping(problem, "skip_cost", None)
    starts = referee(firm, {name: frozen_entries(firm, name) for name in machine_names(firm)})
    broken = [violation for violation in starts.violations if violation.rule not in ("jobs", "resources")]
    return f"The frozen start breaks a rule. {broken[0]} Freeze fewer jobs." if broken else None


def _class_cycle(problem: Problem, eligible: Eligibility) -> str | None:
    """The priority classes surely order those jobs that have the same single machine, and are not frozen."""
    if not any(job.after for job in problem.jobs):
        return None
    is_bound = (eligible.sum(axis=0) == 1) & [bool(job.priority) for job in problem.jobs]
    is_bound[[number for own in frozen_numbers(problem) for number in own]] = False
    for own in eligible & is_bound:
        if own.sum() > 1:
            classed = keeping(problem, "priority", 0, np.flatnonzero(own).tolist())
            classed = keeping(classed, "after", (), np.flatnonzero(eligible.any(axis=0)).tolist())
            if reason := _cycle_reason(classed, Precedence(classed.jobs)):
                return reason
    return None


def _why_no_machine(problem: Problem, job: Job) -> str:
    machines = {one.name: one for one in plant_of(problem)}
    frozen_on = [name for name, rules in machines.items() if job.id in rules.frozen_jobs]
    able = [name for name in frozen_on or machines if can_run(job, name)]
    families = Counter(map(family_of, problem.jobs))
    short = {name: exceeded_resources(problem, machines[name], job, families) for name in able}
    if fitting := [machines[name] for name in able if not short[name]]:
        others = " Its other machines need more of a resource than there is." * (len(fitting) < len(able))
        return _exceeded_limit(problem, job, fitting) + others
    if able:
        (name, *_), where = short[able[0]], f" on {quote(able[0])}" * bool(able[0])
        amount, count = needs_on(job, machines[able[0]])[name], problem.resources[name].count
        others = " It needs too much on its other machines as well." * (len(able) > 1)
        return f"Job {quote(job.id)} needs {amount} of {quote(name)}{where}, whose count is {count}.{others}"
    if frozen_on:
        return f"Job {quote(job.id)} is frozen on {quote(frozen_on[0])}, which can't run it."
    key = "machines" if job.durations is None else "durations"
    return f"No machine can run job {quote(job.id)}: its {quote(key)} is empty."


def _exceeded_limit(problem: Problem, job: Job, machines: Sequence[MachineRules]) -> str:
    """On each of the machines the job exceeds some limit on its own. This names the one that it exceeds least."""
    excesses = [
        (count / max(1, micros(cycle.limit)), rules.name, cycle, count)
        for rules in machines
        for cycle in rules.cleanings
        for count in least_counts(problem, rules, cycle, [job])
        if count > micros(cycle.limit)
    ]
    _, name, cycle, count = min(excesses, key=itemgetter(0))
    amount = _AMOUNTS[cycle.counts].format(spell_count(from_micros(count), cycle, problem.clock))
    most = spell_count(cycle.limit, cycle, problem.clock)
    limit = f"the limit of {most} of the cycle {quote(cycle.name)}" if cycle.name else f"the cleaning limit of {most}"
    where = f" on {quote(name)}" if name else ""
    if len(machines) > 1:
        is_plain = all(one.counts == "dirt" and not one.name for _, _, one, _ in excesses)
        where = " that is the highest on the machines that can run it" if is_plain else f"{where}, where it fits best"
    return f"Job {quote(job.id)} {amount} on its own, more than {limit}{where}."


def _cycle_reason(problem: Problem, precedence: Precedence) -> str | None:
    cycle = [problem.jobs[number] for number in precedence.cycle()]
    if len(cycle) == 1:
        return f'Job {quote(cycle[0].id)} names itself in "after", so no sequence fits.'
    if cycle:
        links = [_link(first, second) for first, second in zip(cycle, cycle[1:] + cycle[:1], strict=True)]
        return f"No sequence fits, since these rules form a cycle: {listing(links, most=12)}."
    return None


def _link(first: Job, second: Job) -> str:
    """Describe the rule that makes `first` precede `second`."""
    if first.id in second.after:
        return f'{quote(second.id)} must run after {quote(first.id)} (its "after" list)'
    return (
        f"{quote(first.id)} (priority {spell(first.priority)}) must run before "
        f"{quote(second.id)} (priority {spell(second.priority)})"
    )
