"""One search, on any number of machines: presolve the problem, run the methods concurrently, and build the plan."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from runorder.model.plan import Plan, Progress
from runorder.model.problem import Problem
from runorder.solver.budget import Budget
from runorder.solver.conflicts.explanation import explain
from runorder.solver.conflicts.proofs import bound_at_root
from runorder.solver.fixed_order.redundant import with_needed_stops, without_redundant_stops
from runorder.solver.given_order.delays import with_exact_delays
from runorder.solver.outcomes import Reporter, budget_for_reason
from runorder.solver.pool import Pool
from runorder.solver.precompiling import compiling_ahead, rehearsal_budget, rehearse, rehearse_timing
from runorder.solver.presolve.eligibility import Eligibility
from runorder.solver.presolve.encode import encode
from runorder.solver.presolve.frozen import Rest
from runorder.solver.presolve.merging import Batches, find_batches
from runorder.solver.registry import initialise, methods_for
from runorder.solver.search.tie_breaking.method import polish
from runorder.solver.state import SearchState
from runorder.solver.view import view_of
from runorder.timing.refereed import Refereed, plan_of, referee, without_needless_stops

_HINT_RULES = ("deadline", "priority", "forbidden", "cleaning")  # a search can start from a schedule that breaks these
_RELAXED_SHARE = 0.5  # of the budget, if a search on the strict grid may have to follow


class Search:
    """The problem has no contradiction. Plans and bounds are for all of it, whatever presolve removes.

    `known_bound` is a lexicographic bound that is proven already. A part of a larger problem is given its `hold_unit`.
    """

    def __init__(
        self,
        problem: Problem,
        eligible: Eligibility,
        initial: Refereed | None,
        budget: Budget,
        workers: int,
        seed: int,
        on_progress: Callable[[Progress], object] | None,
        known_bound: Sequence[Fraction] = (),
        hold_unit: int | None = None,
    ) -> None:
        self._problem, self._budget, self._workers, self._seed = problem, budget, workers, seed
        self._rest = rest = Rest(problem)
        own = eligible if rest.problem is problem else None
        self._encode = partial(encode, rest.problem, own, unit=hold_unit, lateness=rest.lateness)
        self._initial = initial if initial and all(one.rule in _HINT_RULES for one in initial.violations) else None
        self._starts: list[Refereed] = []
        self._batches: Batches | None = None
        self._reporter, self._known_bound = Reporter(problem.goal, budget, on_progress), list(known_bound)

    def run(self) -> Plan:
        """If times or dirt had to be rounded, the relaxed grid gives the bound and any proof of infeasibility.

        Its plans may break a rule in exact numbers. The strict grid then gives a valid plan, and proves nothing.
        """
        if not self._rest.problem.jobs:
            only = referee(self._problem, self._rest.whole({}))
            return plan_of(self._problem, only, only.values)
        encoded, budget = self._encode(), self._budget
        if self._initial and not self._initial.violations:
            self._starts = [with_needed_stops(encoded, self._initial, self._rest)]
        self._batches, keeps_rules = find_batches(encoded), encoded.grid.keeps_rules
        searched = self._batches.encoded if self._batches else encoded
        state = SearchState(searched, budget if keeps_rules else budget.part(_RELAXED_SHARE))
        self._run(state, state)
        if state.is_infeasible:
            after = " This is after the frozen jobs, which stay as they are." * self._rest.is_reduced
            return self._reporter.infeasible(explain(state, budget_for_reason(budget)) + after, bool(self._starts))
        found = self._plans(state)
        if not keeps_rules and not (found and budget.is_over):
            budget.spent += state.budget.spent
            strict = SearchState(self._encode(strict=True), budget.part(1.0))
            self._run(strict, state)
            found += self._plans(strict)
        if (plan := self._best_of(found, state)) is None:
            return self._reporter.unknown(self._values(state, state.reported_bound), state.decided.is_set())
        return self._reporter.finished(plan)

    def _run(self, state: SearchState, bounding: SearchState) -> None:
        """Search a state. `bounding` is the one whose bounds may be reported."""
        pool = Pool(state, self._open, methods_for(state.encoded), self._workers, self._seed)
        with compiling_ahead(_rehearse, state.encoded.problem, self._workers) as compile_ahead:
            pool.run(compile_ahead, lambda: self._report(state, bounding))
        # A stopped solve must not wait for a kernel to compile.
        if not self._budget.stop.is_set() and (view := view_of(state)):
            polish(view)

    def _open(self, state: SearchState) -> None:
        initialise(state)
        if self._known_bound and (grid := state.encoded.grid).is_exact and not self._rest.is_reduced:
            pairs = zip(self._known_bound, grid.scales, strict=False)
            state.raise_bound([(value - scale.offset) // scale.unit for value, scale in pairs])
        if self._initial and not self._batches:
            state.offer(state.encoded.schedule(self._rest.part(self._initial.sequences)))

    def _plans(self, state: SearchState) -> list[Refereed]:
        """The incumbent as a list of one, or an empty list if there is none that is valid for the original problem."""
        best, encoded, grid = state.best, state.encoded, state.encoded.grid
        if best is None or (best.score[0] and grid.keeps_rules):
            return []
        schedule = without_redundant_stops(encoded.with_skip_row, best.visits)
        sequences = self._batches.sequences(schedule) if self._batches else encoded.sequences(schedule)
        found = referee(self._problem, self._rest.whole(sequences))
        if found.violations and not grid.keeps_rules and encoded.plant.sharing:
            found = referee(self._problem, with_exact_delays(self._problem, sequences))
        if found.violations and not grid.keeps_rules:
            return []
        return [found if grid.is_exact else without_needless_stops(self._problem, found)]

    def _best_of(self, found: Sequence[Refereed], bounding: SearchState) -> Plan | None:
        """The best plan. The initial one wins ties, so that no job moves without a gain."""
        best = min([*self._starts, *found], key=lambda one: one.values, default=None)
        if best is None:
            return None
        bound, core = bounding.reported_bound, bounding.core
        plan = plan_of(self._problem, best, self._values(bounding, bound))
        if core is None or core[0] != bound[0] or self._batches:
            return plan
        jobs = bounding.encoded.problem.jobs
        ids = {jobs[number].id for number in core[1].tolist()} if len(core[1]) < len(jobs) else set()
        return plan.model_copy(update={"core": tuple(job.id for job in self._problem.jobs if job.id in ids)})

    def _values(self, state: SearchState, levels: Sequence[int]) -> list[Fraction]:
        return self._rest.whole_values(state.encoded.grid.values(levels))

    def _report(self, state: SearchState, bounding: SearchState) -> None:
        if self._reporter.is_heard:
            values = None if (upper := state.upper_bound) is None else self._values(state, upper)
            bound = self._values(bounding, bounding.reported_bound) if bounding.best else None
            self._reporter.progress(values, bound, lambda: self._best_of(self._plans(state), bounding))


def _rehearse(problem: Problem, place: float) -> None:
    state = SearchState(encode(problem), rehearsal_budget())
    methods = methods_for(state.encoded)
    if place == 0:  # the solve itself is busy compiling the dispatcher, and needs these kernels next
        bound_at_root(state)
        rehearse(state, [method for method in methods if method.starts_first], 0)
        rehearse_timing(state)
    initialise(state)
    rehearse(state, [method for method in methods if not method.starts_first], place)
