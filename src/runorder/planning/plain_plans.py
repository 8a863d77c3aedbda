"""Plans that need no compiled code, to show while the kernels are compiled. They are quick, but not good."""

from collections.abc import Sequence
from itertools import pairwise

from runorder.engine.jit import COMPILER, NotCompiledError
from runorder.model.machines import MachineRules, plant_of
from runorder.model.numbers import micros
from runorder.model.problem import Problem
from runorder.model.rules import Cleaning, Job, changeover_time, family_of, forbidden_pairs
from runorder.planning.moves import Orders, frozen_orders
from runorder.planning.plain_delays import with_plain_delays
from runorder.planning.retiming import timed_orders, with_jobs_last
from runorder.solver.presolve.precedence import Precedence
from runorder.timing.lengths import count_added, run_time
from runorder.timing.refereed import Refereed, referee
from runorder.timing.timeline import Entry, Timeline, frozen_entries

_NEVER = 2**80


def timed_at_once(problem: Problem, orders: Orders, near: Refereed | None = None) -> Refereed:
    """As `timed_orders`. If its kernels are not compiled yet, it gets only the cleanings and delays that are forced."""
    try:
        with COMPILER.cached_only():
            return timed_orders(problem, orders, near)
    except NotCompiledError:
        return with_forced_cleanings(problem, orders)


def by_due_date(problem: Problem) -> Refereed | None:
    """The jobs in the order of their dates, as far as priorities and `after` allow, if that makes a valid plan."""
    jobs, frozen = problem.jobs, frozen_orders(problem)
    if (precedence := Precedence(jobs)).cycle():  # priorities bind only the jobs that share a machine
        precedence = Precedence(jobs, by_priority=False)
    deadlines, dues = (
        precedence.pull_forward([_NEVER if date is None else micros(date) for date in dates], [0] * len(jobs), _NEVER)
        for dates in ([job.deadline for job in jobs], [job.due for job in jobs])
    )
    placed, dates = {job for order in frozen.values() for job in order}, list(zip(deadlines, dues, strict=True))
    for keys in ([min(pair) for pair in dates], dates):
        order = (jobs[number] for number in precedence.order(keys) if jobs[number].id not in placed)
        orders = with_jobs_last(problem, frozen, order)
        orders = {one.name: _without_forbidden_pairs(problem, one, orders[one.name]) for one in plant_of(problem)}
        if not (found := with_forced_cleanings(problem, orders)).violations:
            return found
    return None


def _without_forbidden_pairs(problem: Problem, rules: MachineRules, order: list[str]) -> list[str]:
    """Insert each job in turn at the last place where neither of its changeovers is forbidden, if there is one."""
    if not (forbidden := forbidden_pairs(rules.changeovers)):
        return order
    family, frozen = {job.id: family_of(job) for job in problem.jobs}, len(rules.frozen_jobs)
    placed, held = order[:frozen], [rules.family, *(family[job] for job in order[:frozen])]
    for job in order[frozen:]:
        places = (
            place
            for place in range(len(placed), frozen - 1, -1)
            if forbidden.isdisjoint(pairwise([held[place], family[job], *held[place + 1 : place + 2]]))
        )
        placed.insert(place := next(places, len(placed)), job)
        held.insert(place + 1, family[job])
    return placed


def with_forced_cleanings(problem: Problem, orders: Orders) -> Refereed:
    """Time the orders, clean whenever the next job would pass a limit, and wait wherever a resource is taken."""
    jobs = {job.id: job for job in problem.jobs}
    sequences = {
        rules.name: _sequence(problem, rules, [jobs[one] for one in orders.get(rules.name, ())])
        for rules in plant_of(problem)
    }
    return referee(problem, with_plain_delays(problem, sequences))


def _sequence(problem: Problem, rules: MachineRules, order: Sequence[Job]) -> list[Entry]:
    sequence = frozen_entries(problem, rules.name) if rules.keeps_frozen_start(order) else []
    start = Timeline(problem, sequence, rules.name)
    cycles, done = rules.cleanings, [entry.job for entry in sequence if entry.job]
    counts = [[micros(cycle.initial_dirt), *levels][-1] for cycle, levels in zip(cycles, start.counts(), strict=True)]
    held = family_of(done[-1]) if done else rules.family
    for job in order[len(done) :]:
        added = [_most_added(problem, rules, cycle, held, job) for cycle in cycles]
        passed = [number for number, cycle in enumerate(cycles) if counts[number] + added[number] > micros(cycle.limit)]
        if passed:  # a cleaning also does the work of the cycles before its own
            sequence.append(Entry("cleaning", cycle=passed[-1]))
            counts[: passed[-1] + 1] = [0] * (passed[-1] + 1)
        sequence.append(Entry("job", job, job.operations or ()))
        counts, held = [count + more for count, more in zip(counts, added, strict=True)], family_of(job)
    return sequence


def _most_added(problem: Problem, rules: MachineRules, cycle: Cleaning, held: str | None, job: Job) -> int:
    """The most that a job can add to a cycle's count, in millionths."""
    setup = max(changeover_time(rules.changeovers, before, family_of(job)) for before in (held, None))
    setup += problem.operations[job.operations[0]].setup if job.operations else 0
    time = run_time(problem, job, rules.name) + (setup if cycle.counts == "busy_time" else 0)
    return count_added(cycle, job, micros(time))
