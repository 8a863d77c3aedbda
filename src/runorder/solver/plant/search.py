"""One search on several machines: presolve the problem, run the methods concurrently, and build the plan."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from runorder.model.plan import Plan, Progress
from runorder.model.problem import Problem
from runorder.solver.budget import Budget
from runorder.solver.method import Method
from runorder.solver.outcomes import Reporter, budget_for_reason
from runorder.solver.plant import common_due_date, time_expanded
from runorder.solver.plant.annealing import method as annealing
from runorder.solver.plant.beam_search import method as beam_search
from runorder.solver.plant.conflicts.explanation import explain
from runorder.solver.plant.dispatching import method as dispatching
from runorder.solver.plant.eligibility import Eligibility, eligibility
from runorder.solver.plant.encode import EncodedPlant, encode_plant
from runorder.solver.plant.fixed_order.redundant import with_needed_stops, without_redundant_stops
from runorder.solver.plant.lagrangian import method as lagrangian
from runorder.solver.plant.lagrangian import one_machine
from runorder.solver.plant.load_balancing import method as load_balancing
from runorder.solver.plant.root_bound import bound_at_root
from runorder.solver.plant.state import PlantState
from runorder.solver.plant.subset_dp import method as subset_dp
from runorder.solver.pool import Pool
from runorder.solver.precompiling import compiling_ahead, rehearsal_budget, rehearse
from runorder.solver.rounding import search_rounded
from runorder.timing.refereed import RefereedPlant, plan_of, referee_plant, without_needless_stops

METHODS = (
    subset_dp.METHOD,
    lagrangian.METHOD,
    common_due_date.METHOD,
    one_machine.METHOD,
    time_expanded.METHOD,
    dispatching.METHOD,
    beam_search.METHOD,
    load_balancing.METHOD,
    annealing.METHOD,
)
_HINT_RULES = (
    "deadline",
    "priority",
    "forbidden",
    "cleaning",
)  # the search can start from a schedule that breaks these


class PlantSearch:
    """The problem has jobs, and no contradiction.

    `known_bound` is a lexicographic bound that is proven already. A part of a larger problem is given its `hold_unit`.
    """

    def __init__(
        self,
        problem: Problem,
        eligible: Eligibility,
        initial: RefereedPlant | None,
        budget: Budget,
        workers: int,
        seed: int,
        on_progress: Callable[[Progress], object] | None,
        known_bound: Sequence[Fraction] = (),
        hold_unit: int | None = None,
    ) -> None:
        self._problem, self._eligible, self._budget = problem, eligible, budget
        self._workers, self._seed, self._hold_unit = workers, seed, hold_unit
        self._initial = initial if initial and all(one.rule in _HINT_RULES for one in initial.violations) else None
        self._starts: list[RefereedPlant] = []
        self._reporter, self._known_bound = Reporter(problem.goal, budget, on_progress), list(known_bound)

    def run(self) -> Plan:
        encoded = encode_plant(self._problem, self._eligible, unit=self._hold_unit)
        if self._initial and not self._initial.violations:
            self._starts = [with_needed_stops(encoded, self._initial)]

        def strict(budget: Budget) -> PlantState:
            return PlantState(encode_plant(self._problem, self._eligible, strict=True, unit=self._hold_unit), budget)

        relaxed = partial(PlantState, encoded)
        state, found = search_rounded(self._budget, encoded.grid.keeps_rules, relaxed, strict, self._run, self._plans)
        if state.is_infeasible:
            return self._reporter.infeasible(explain(state, budget_for_reason(self._budget)), bool(self._starts))
        if (plan := self._best_of(found, state)) is None:
            return self._reporter.unknown(self._bound(state), state.decided.is_set())
        return self._reporter.finished(plan)

    def _run(self, state: PlantState, bounding: PlantState) -> None:
        pool = Pool(state, self._open, _methods_for(state), self._workers, self._seed)
        with compiling_ahead(_rehearse, self._problem, self._workers) as compile_ahead:
            pool.run(compile_ahead, lambda: self._report(state, bounding))

    def _open(self, state: PlantState) -> None:
        bound_at_root(state)
        if self._known_bound and (grid := state.encoded.grid).is_exact:
            pairs = zip(self._known_bound, grid.scales, strict=False)
            state.raise_bound([(value - scale.offset) // scale.unit for value, scale in pairs])
        dispatching.offer_first_schedules(state)
        if self._initial:
            state.offer(state.encoded.schedule(self._initial.sequences))

    def _plans(self, state: PlantState) -> list[RefereedPlant]:
        """The incumbent as a list of one, or an empty list if there is none that is valid for the original problem."""
        best, grid = state.best, state.encoded.grid
        if best is None or (best.score[0] and grid.keeps_rules):
            return []
        schedule = without_redundant_stops(state.encoded.with_skip_row, best.visits)
        found = referee_plant(self._problem, state.encoded.sequences(schedule))
        if found.violations and not grid.keeps_rules:
            return []
        return [found if grid.is_exact else without_needless_stops(self._problem, found)]

    def _best_of(self, found: Sequence[RefereedPlant], bounding: PlantState) -> Plan | None:
        """The best plan. The initial one wins ties, so that no job moves without a gain."""
        best = min([*self._starts, *found], key=lambda one: one.values, default=None)
        return plan_of(self._problem, best, self._bound(bounding)) if best else None

    def _bound(self, state: PlantState) -> list[Fraction]:
        return state.encoded.grid.values(state.reported_bound)

    def _report(self, state: PlantState, bounding: PlantState) -> None:
        if self._reporter.is_heard:
            upper = state.upper_bound
            values = None if upper is None else state.encoded.grid.values(upper)
            bound = self._bound(bounding) if bounding.best else None
            self._reporter.progress(values, bound, lambda: self._best_of(self._plans(state), bounding))


def _methods_for(state: PlantState) -> list[Method[EncodedPlant, PlantState]]:
    return [method for method in METHODS if method.accepts(state.encoded)]


def _rehearse(problem: Problem, place: float) -> None:
    state = PlantState(encode_plant(problem, eligibility(problem)), rehearsal_budget())
    dispatching.offer_first_schedules(state)
    rehearse(state, _methods_for(state), place)
