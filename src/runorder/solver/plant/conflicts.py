"""Why a problem with several machines has no plan."""

from collections.abc import Sequence

import numpy as np

from runorder.model.errors import listing, quote
from runorder.model.features import Feature
from runorder.model.numbers import spell
from runorder.model.problem import Problem, machines_of
from runorder.model.rules import Job, can_run
from runorder.solver.budget import SLICE, Budget
from runorder.solver.conflicts.contradictions import cycle_reason
from runorder.solver.conflicts.explanation import deletion_filter
from runorder.solver.method import MethodContext
from runorder.solver.plant.eligibility import Eligibility, eligibility
from runorder.solver.plant.encode import encode_plant
from runorder.solver.plant.ordering import frozen_numbers, placeable_order
from runorder.solver.plant.root_bound import RootBound, bound_at_root
from runorder.solver.plant.state import PlantState
from runorder.solver.plant.subset_dp import method as subset_dp
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.support import CORE, Support
from runorder.timing.refereed import referee_plant
from runorder.timing.timeline import frozen_entries

SUPPORT = Support(CORE | {Feature.MACHINES})
_PROOF_TICKS = 60 * SLICE  # for each trial of the deletion filter
_MOST_NAMED = 12


def contradiction(problem: Problem, eligible: Eligibility) -> str | None:
    """A sentence about rules that can't all hold whatever the times are, if it finds any."""
    SUPPORT.require(problem, "The search for contradictions")
    if len(homeless := np.flatnonzero(~eligible.any(axis=0))):
        others = [quote(problem.jobs[number].id) for number in homeless[1:]]
        more = f" No machine can run {listing(others)} either." if others else ""
        return _why_no_machine(problem, problem.jobs[homeless[0]]) + more
    precedence = Precedence(problem.jobs, by_priority=False)
    if reason := cycle_reason(problem, precedence) or _class_cycle(problem, eligible):
        return reason
    if not any(frozen := frozen_numbers(problem)):
        return None
    placed = set(placeable_order(precedence.order(range(len(problem.jobs))), precedence.after, frozen, eligible))
    if stuck := [quote(problem.jobs[job].id) for own in frozen for job in own if job not in placed][:1]:
        cause = 'by "after", it waits for a job that can run only behind a frozen job that is waiting too'
        return f"The frozen job {stuck[0]} can never start: {cause}. Freeze fewer jobs."
    # Without their predecessors, the frozen jobs end no later than in any plan.
    starts = referee_plant(problem, {name: frozen_entries(rules) for name, rules in machines_of(problem)})
    broken = [violation for violation in starts.violations if violation.rule != "jobs"]
    return f"The frozen start breaks a rule. {broken[0]} Freeze fewer jobs." if broken else None


def _class_cycle(problem: Problem, eligible: Eligibility) -> str | None:
    """The priority classes surely order those jobs that have the same single machine, and are not frozen."""
    if not any(job.after for job in problem.jobs):
        return None
    is_bound = (eligible.sum(axis=0) == 1) & [bool(job.priority) for job in problem.jobs]
    is_bound[[number for own in frozen_numbers(problem) for number in own]] = False
    for own in eligible & is_bound:
        if own.sum() > 1:
            classed = _keeping(problem, "priority", 0, np.flatnonzero(own).tolist())
            if reason := cycle_reason(classed, Precedence(classed.jobs)):
                return reason
    return None


def _why_no_machine(problem: Problem, job: Job) -> str:
    machines = dict(machines_of(problem))
    frozen_on = [name for name, rules in machines.items() if any(step.job == job.id for step in rules.frozen)]
    able = [name for name in frozen_on or machines if can_run(job, name)]
    if able:
        limit = max(cleaning.limit for name in able if (cleaning := machines[name].cleaning))
        where = f"on {quote(able[0])}" if len(able) == 1 else "that is the highest on the machines that can run it"
        dirt = f"Job {quote(job.id)} leaves {spell(job.dirt)} dirt on its own"
        return f"{dirt}, more than the cleaning limit of {spell(limit)} {where}."
    if frozen_on:
        return f"Job {quote(job.id)} is frozen on {quote(frozen_on[0])}, which can't run it."
    key = "machines" if job.durations is None else "durations"
    return f"No machine can run job {quote(job.id)}: its {quote(key)} is empty."


def _is_infeasible(problem: Problem, budget: Budget) -> bool:
    """Whether a short search proves that the problem has no plan."""
    encoded = encode_plant(problem.model_copy(update={"objective": {"makespan": 0}}), eligibility(problem))
    state, spent = PlantState(encoded, budget), 0
    bound_at_root(state)
    if not state.is_infeasible and subset_dp.METHOD.accepts(state.encoded):
        for ticks in subset_dp.prove(state, MethodContext(0, np.random.default_rng(0))):
            spent, budget.spent = spent + ticks, budget.spent + ticks
            if spent > _PROOF_TICKS or budget.is_over:
                break
    budget.spent += 50_000 * len(problem.jobs)
    return state.is_infeasible


def _keeping(problem: Problem, field: str, default: object, kept: Sequence[int]) -> Problem:
    """The problem in which only these jobs keep a field. Dropping a deadline or a priority class always relaxes it."""
    keeps = set(kept)
    jobs = (
        job if number in keeps or getattr(job, field) == default else job.model_copy(update={field: default})
        for number, job in enumerate(problem.jobs)
    )
    return problem.model_copy(update={"jobs": tuple(jobs)})


def explain(state: PlantState, budget: Budget) -> str:
    """The reason for a search that was proven infeasible: the deadlines and priority classes that conflict."""
    problem, needed = state.encoded.problem, dict[str, list[str]]()
    overloaded = RootBound(state).overloaded_jobs()
    if len(overloaded) > _MOST_NAMED or not subset_dp.METHOD.accepts(state.encoded):
        jobs = [problem.jobs[job] for job in overloaded] or [job for job in problem.jobs if job.deadline is not None]
        return f"{_deadline_sentence([quote(job.id) for job in jobs])}, whichever machines they run on."
    for field, default in (("priority", 0), ("deadline", None)):
        having = [number for number, job in enumerate(problem.jobs) if getattr(job, field) != default]

        def holds(
            kept: Sequence[int], problem: Problem = problem, field: str = field, default: object = default
        ) -> bool:
            return _is_infeasible(_keeping(problem, field, default, kept), budget)

        kept = [] if not having or holds([]) else deletion_filter(having, holds, budget)
        problem, needed[field] = _keeping(problem, field, default, kept), [quote(problem.jobs[job].id) for job in kept]
    classes = listing(needed["priority"], _MOST_NAMED)
    if not needed["deadline"]:
        return (
            f'No order fits: the priority classes of {classes} conflict with "after", whichever machines they run on.'
        )
    given = f", given the priority classes of {classes}" if classes else ""
    return f"{_deadline_sentence(needed['deadline'])}{given}, whichever machines the jobs run on."


def _deadline_sentence(names: Sequence[str]) -> str:
    if len(names) == 1:
        return f"Job {names[0]} cannot meet its deadline"
    return f"Jobs {listing(names, _MOST_NAMED)} cannot {'both' if len(names) == 2 else 'all'} meet their deadlines"
