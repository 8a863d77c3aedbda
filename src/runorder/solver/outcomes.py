"""What a search tells its caller while it runs, and when it ends without a plan."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from runorder.engine.jit import COMPILER
from runorder.model.errors import InternalError
from runorder.model.numbers import from_fraction
from runorder.model.objective import Objective, shaped
from runorder.model.plan import Plan, Progress, Value
from runorder.solver.budget import Budget

_HEARTBEAT = 0.5  # seconds between two reports of progress when nothing improves
_EXPLAIN_SECONDS = 0.5  # the minimum time for explaining infeasibility, even past the time limit
_EXPLAIN_WORK = 3.0


class Reporter:
    """Speaks for one search of a problem with this goal."""

    def __init__(self, goal: Objective, budget: Budget, on_progress: Callable[[Progress], object] | None) -> None:
        self._goal, self._budget, self._on_progress = goal, budget, on_progress
        self._last: Progress | None = None

    @property
    def is_heard(self) -> bool:
        return self._on_progress is not None

    def progress(
        self, values: Sequence[Fraction] | None, bound: Sequence[Fraction] | None, plan: Callable[[], Plan | None]
    ) -> None:
        """Report the search's position, if it has changed or the last report is old."""
        now = Progress(self._budget.elapsed, self._shown(values), self._shown(bound), COMPILER.compiling, plan)
        last = self._last
        has_changed = last is None or (now.objective, now.bound, now.compiling) != (
            last.objective,
            last.bound,
            last.compiling,
        )
        if self._on_progress and (has_changed or (last and now.elapsed >= last.elapsed + _HEARTBEAT)):
            self._last = now
            self._on_progress(now)

    def finished(self, plan: Plan) -> Plan:
        if self._on_progress:
            self._on_progress(Progress(self._budget.elapsed, plan.objective, plan.bound, False, lambda: plan))
        return plan

    def infeasible(self, reason: str, has_valid_initial: bool) -> Plan:
        if has_valid_initial:
            raise InternalError(f"The initial plan is valid, yet it proved this: {reason}")
        return Plan(status="infeasible", reason=reason, goal=self._goal)

    def unknown(self, bound: Sequence[Fraction] | None, is_decided: bool) -> Plan:
        """`is_decided` says that the search on the relaxed grid came to its end."""
        if self._budget.stop.is_set():
            reason = "The search was stopped before it had a plan that keeps every rule."
        elif is_decided:
            reason = "The deadlines are too tight to tell on the coarser grid that numbers this large need."
        else:
            reason = "The search ran out before it found an order that keeps every rule; allow it more time."
        return Plan(status="unknown", reason=reason, goal=self._goal, bound=self._shown(bound))

    def _shown(self, values: Sequence[Fraction] | None) -> Value | None:
        return None if values is None else shaped(self._goal, [from_fraction(value) for value in values])


def budget_for_reason(budget: Budget) -> Budget:
    """The limits for explaining why a problem is infeasible."""
    return Budget(max(_EXPLAIN_SECONDS, budget.seconds - budget.elapsed), _EXPLAIN_WORK, budget.stop, budget.memory)
