"""The default solver: independent parts are solved apart, and the rest in one search."""

from collections.abc import Callable, Sequence
from functools import partial

from runorder.model.errors import quote
from runorder.model.plan import Plan, Progress, exact_levels
from runorder.model.problem import Problem
from runorder.solver import decomposition
from runorder.solver.budget import Budget
from runorder.solver.conflicts.contradictions import contradiction
from runorder.solver.decomposition import Part, PartsSearch, independent_parts, separable_levels
from runorder.solver.driver import Search
from runorder.solver.fixed_order.redundant import with_needed_stops
from runorder.solver.initial import Initial, initial_schedule, is_valid_as_given, require_initial
from runorder.solver.outcomes import Reporter
from runorder.solver.presolve.eligibility import eligibility
from runorder.solver.presolve.encode import encode
from runorder.solver.presolve.frozen import Rest
from runorder.timing.refereed import Refereed, plan_of, referee, sequences_of
from runorder.timing.timeline import Entry

_APART_SHARE = 0.5  # of the budget, if a search of the whole problem has to follow
_FEW_PARTS = 8  # with more, timing the whole plant for each part's progress would take too long


def solve_in_parts(
    problem: Problem,
    initial: Initial | None,
    budget: Budget,
    workers: int,
    seed: int,
    on_progress: Callable[[Progress], object] | None,
) -> Plan:
    if initial is not None:
        require_initial(problem, initial)
    eligible, reporter = eligibility(problem), Reporter(problem.goal, budget, on_progress)
    if reason := contradiction(problem, eligible):
        return reporter.infeasible(reason, initial is not None and is_valid_as_given(problem, initial))
    given = initial_schedule(problem, eligible, initial) if initial is not None and problem.jobs else None
    may_split = len(eligible) > 1 and problem.jobs and decomposition.SUPPORT.covers_as_written(problem)
    parts = independent_parts(problem, eligible) if may_split else []
    is_one_machine = len(parts) == 1 and len(parts[0].machines) == 1
    if not (is_one_machine or (len(parts) > 1 and separable_levels(problem))):
        return Search(problem, eligible, given, budget, workers, seed, on_progress).run()

    if given:
        for part in parts:
            part.sequences = {name: given.sequences.get(name, ()) for name in part.machines}
    apart = _CombinedParts(problem, PartsSearch(problem, parts, workers, seed))
    own = budget if apart.search.is_whole else budget.part(_APART_SHARE)
    if failed := apart.search.run(own, on_progress and partial(apart.report, reporter)):
        where = f"On {quote(failed.machines[0])}: " if len(failed.machines) == 1 else ""
        return reporter.infeasible(f"{where}{failed.plan and failed.plan.reason}", bool(given and not given.violations))
    found, bound = apart.found(), apart.search.bound()
    if given and not given.violations and (found is None or given.values <= found.values):
        found = given
    if not apart.search.is_whole:
        budget.spent += own.spent
        return Search(problem, eligible, found or given, budget, workers, seed, on_progress, bound or ()).run()
    if found is None:
        return reporter.unknown(bound, all(part.is_finished for part in parts))
    # A stop or a hold may be of use to a part, and yet of none to a maximum that another part sets.
    has_maximum = len(parts) > 1 and any(separable_levels(problem))
    entries = (entry for sequence in found.sequences.values() for entry in sequence)
    has_stops = any(entry.job is None or entry.not_before is not None for entry in entries)
    if has_stops and (has_maximum or found is given):
        found = with_needed_stops(encode(problem, eligible), found, Rest(problem))
    return reporter.finished(plan_of(problem, found, bound))


class _CombinedParts:
    """Turns the parts' results into those of the whole problem."""

    def __init__(self, problem: Problem, search: PartsSearch) -> None:
        self._problem, self.search = problem, search
        self._refereed: Refereed | None = None
        self._refereed_with: Part | None = None  # the part that was being solved then

    def found(self, running: Part | None = None, plan: Plan | None = None) -> Refereed | None:
        """The parts' best sequences together, if each has valid ones. `plan` is that of the part being solved."""
        sequences: dict[str, Sequence[Entry]] = {}
        for part in self.search.parts:
            if part is running and plan:
                sequences |= sequences_of(part.problem, plan.steps)
            elif part.plan and part.plan.objective is not None and part.sequences:
                sequences |= part.sequences
            else:
                return None
        return referee(self._problem, sequences)

    def report(self, reporter: Reporter, running: Part, progress: Progress) -> None:
        search = self.search
        objectives, bounds = [], []
        for part in search.parts:
            now = progress if part is running else Progress(0, None, None)
            known = [one.objective for one in (now, part.plan) if one and one.objective is not None]
            objectives.append(min(map(exact_levels, known), default=[]))
            bounds.append(max(list(part.bound), [] if now.bound is None else exact_levels(now.bound)))
        values = search.combined(objectives) if search.is_whole and all(objectives) else None
        bound = search.combined(bounds) if search.is_whole and all(bounds) else None

        if not search.is_whole and all(objectives):  # the later levels can't be combined, so the referee times them
            if self._refereed is None or (self._refereed_with is not running and len(search.parts) <= _FEW_PARTS):
                self._refereed, self._refereed_with = self.found(running, progress.plan()), running
            values = self._refereed.values if self._refereed else None

        def plan() -> Plan | None:
            found = self.found(running, progress.plan())
            return plan_of(self._problem, found, bound) if found else None

        reporter.progress(values, bound, plan)
