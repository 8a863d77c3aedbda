"""The default solver: presolve the problem, run the methods concurrently, and build the plan."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from runorder.engine.visits import JOB_MASK
from runorder.model.plan import Plan, Progress
from runorder.model.problem import Problem
from runorder.solver.budget import Budget
from runorder.solver.conflicts.contradictions import contradiction
from runorder.solver.conflicts.explanation import explain_deadlines
from runorder.solver.conflicts.proofs import overloaded_jobs
from runorder.solver.fixed_order.arrange import arrange, offer_order
from runorder.solver.fixed_order.finish import referee_visits
from runorder.solver.heuristics.dispatching.method import first_sequence
from runorder.solver.heuristics.tie_breaking.method import polish
from runorder.solver.outcomes import Reporter, budget_for_reason
from runorder.solver.pool import Pool
from runorder.solver.precompiling import compiling_ahead, rehearsal_budget, rehearse
from runorder.solver.presolve.encode import EncodedProblem, encode
from runorder.solver.presolve.frozen import Rest
from runorder.solver.presolve.merging import Batches, find_batches
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.registry import initialise, methods_for
from runorder.solver.rounding import search_rounded
from runorder.solver.state import SearchState
from runorder.timing.refereed import Refereed, plan_of, referee, without_needless_stops
from runorder.timing.timeline import Entry


class Search:
    """One solve. The methods schedule only the jobs that are not frozen; plans and bounds cover the whole problem."""

    def __init__(
        self,
        problem: Problem,
        initial: Sequence[Entry] | None,
        budget: Budget,
        workers: int,
        seed: int,
        on_progress: Callable[[Progress], object] | None,
    ) -> None:
        self._problem, self._budget, self._workers, self._seed = problem, budget, workers, seed
        self._rest = Rest(problem)
        self._initial = None if initial is None else referee(self._rest.problem, self._rest.part(initial))
        self._starts: list[Refereed] = []
        self._reporter = Reporter(problem.goal, budget, on_progress)
        self._batches: tuple[EncodedProblem, Batches] | None = None

    def run(self) -> Plan:
        problem = self._rest.problem
        precedence = Precedence(problem.jobs)
        if reason := self._rest.contradiction() or contradiction(problem, precedence):
            return self._infeasible(reason)
        if not problem.jobs:
            only = referee(self._problem, self._rest.whole([]))
            return plan_of(self._problem, only, only.values)

        encoded = encode(problem, precedence, lateness=self._rest.lateness)
        self._starts = self._valid_starts(encoded)
        if batches := find_batches(encoded):
            self._batches, encoded = (encoded, batches), batches.encoded

        def strict(budget: Budget) -> SearchState:
            return SearchState(encode(problem, precedence, strict=True, lateness=self._rest.lateness), budget)

        relaxed = partial(SearchState, encoded)
        state, found = search_rounded(self._budget, encoded.grid.keeps_rules, relaxed, strict, self._run, self._plans)
        if state.is_infeasible:
            reason = explain_deadlines(state, budget_for_reason(self._budget))
            after = " This is after the frozen jobs, which stay as they are." if self._problem.frozen else ""
            return self._infeasible(reason + after)
        plan = self._best_of(found, state)
        if plan is None:
            return self._reporter.unknown(self._bound(state), state.decided.is_set())
        return self._reporter.finished(plan)

    def _infeasible(self, reason: str) -> Plan:
        return self._reporter.infeasible(reason, bool(self._initial and not self._whole(self._initial).violations))

    def _whole(self, one: Refereed) -> Refereed:
        return referee(self._problem, self._rest.whole(one.sequence)) if self._problem.frozen else one

    def _valid_starts(self, encoded: EncodedProblem) -> list[Refereed]:
        """The valid plans that come from the caller's initial sequence.

        They are the sequence itself and, on a rounded grid where the search may misjudge it, the same order with its
        stops placed again.
        """
        starts = [self._whole(self._initial)] if self._initial else []
        if starts and not encoded.grid.is_exact:
            order = [entry.job for entry in starts[0].sequence if entry.job]
            starts.append(referee(self._problem, arrange(self._problem, order)))
        return [without_needless_stops(self._problem, one) for one in starts if not one.violations]

    def _best_of(self, found: Sequence[Refereed], bounding: SearchState) -> Plan | None:
        """The best plan. The initial sequence wins ties, so that no job moves without a gain."""
        plans = list(map(self._whole, found))
        if not bounding.encoded.grid.is_exact:  # rounded numbers can make a stop look useful
            plans = [without_needless_stops(self._problem, one) for one in plans]
        best = min([*self._starts, *plans], key=lambda one: one.values, default=None)
        return plan_of(self._problem, best, self._bound(bounding)) if best else None

    def _bound(self, state: SearchState) -> list[Fraction]:
        return self._rest.whole_values(state.encoded.values(state.reported_bound))

    def _run(self, state: SearchState, bounding: SearchState) -> None:
        pool = Pool(state, self._open, methods_for(state.encoded), self._workers, self._seed)
        with compiling_ahead(_rehearse, state.encoded.problem, self._workers) as compile_ahead:
            pool.run(compile_ahead, lambda: self._report(state, bounding))
        if not self._budget.stop.is_set():  # a stopped solve must not wait for a kernel to compile
            polish(state)

    def _open(self, state: SearchState) -> None:
        initialise(state)
        if self._initial and not self._batches:
            visits = state.encoded.visits(self._initial.sequence)
            if not self._initial.violations:
                state.offer(visits)
            offer_order(state, (visits & JOB_MASK).tolist())
        if state.upper_bound is None and not state.is_infeasible and overloaded_jobs(state):
            state.mark_infeasible()

    def _plans(self, state: SearchState) -> list[Refereed]:
        """The incumbent as a list of one, or an empty list if there is none that is valid for the original problem."""
        best, grid = state.best, state.encoded.grid
        if best is None or (best.score[0] and grid.keeps_rules):
            return []
        encoded, batches = self._batches or (state.encoded, None)
        found = referee_visits(encoded, batches.visits(best.visits) if batches else best.visits)
        return [found] if grid.keeps_rules or not found.violations else []

    def _report(self, state: SearchState, bounding: SearchState) -> None:
        if self._reporter.is_heard:
            upper = state.upper_bound
            values = None if upper is None else self._rest.whole_values(state.encoded.values(upper))
            bound = self._bound(bounding) if bounding.best else None
            self._reporter.progress(values, bound, lambda: self._best_of(self._plans(state), bounding))


def _rehearse(problem: Problem, place: float) -> None:
    state = SearchState(encode(problem, Precedence(problem.jobs)), rehearsal_budget())
    offer_order(state, (first_sequence(state) & JOB_MASK).tolist())
    rehearse(state, methods_for(state.encoded), place)
