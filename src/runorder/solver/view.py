"""The search state as the methods for one machine see it: a solution is one sequence, and its ends are by position."""

import threading
from collections.abc import Sequence
from functools import cached_property

from runorder.engine.jit import Ints
from runorder.engine.schedules import pack, unpack
from runorder.engine.visits import JOB_MASK
from runorder.solver.least_costs.bound_tables import build_bound_tables
from runorder.solver.least_costs.completion_bound import BoundTables
from runorder.solver.state import BaseState, Levels, SearchState, Solution, solution_of


class MachineView(BaseState):
    """Its plans and its bounds go to the search's state.

    With forbidden pairs it shows a relaxation, whose bounds all hold. Its incumbent may then use such a pair, so that
    a method that prunes by it claims no more than the relaxation's optimum.
    """

    def __init__(self, state: SearchState) -> None:
        assert state.encoded.machine is not None
        self.whole, self.encoded = state, state.encoded.machine
        self.data, self.budget, self.decided = self.encoded.data, state.budget, state.decided
        self._best: Solution | None = None
        self._seen: Solution | None = None
        self._lock = threading.Lock()

    @cached_property
    def tables(self) -> BoundTables:
        """The tables for completion bounds. Any thread may read them, but a kernel needs a copy `with_own_scratch`."""
        return build_bound_tables(self.encoded)

    @property
    def best(self) -> Solution | None:
        if (found := self.whole.best) is not self._seen and found:
            (visits,) = unpack(self.whole.plant, found.visits)
            self._keep(self.evaluate(self.encoded.in_order(visits) if found.score[0] else visits))
            self._seen = found
        return self._best

    @property
    def lower_bound(self) -> Levels:
        bound = self.whole.lower_bound
        return min(bound, self.upper_bound or bound)

    @property
    def is_infeasible(self) -> bool:
        return self.whole.is_infeasible

    @property
    def memory(self) -> int:
        return self.whole.memory

    def evaluate(self, visits: Ints) -> Solution:
        """The visits must keep the precedences."""
        found = solution_of(self.encoded.plant, pack(self.encoded.plant, [visits]))
        (visits,) = unpack(self.encoded.plant, found.visits)
        return Solution(found.score, visits, found.ends[visits & JOB_MASK])

    def _keep(self, found: Solution) -> None:
        with self._lock:
            if self._best is None or found.score < self._best.score:
                self._best = found

    def offer(self, visits: Ints) -> Levels:
        found, whole = self.evaluate(visits), self.whole
        self._keep(found)
        if whole.best is None or found.score < whole.best.score:
            whole.offer(pack(whole.plant, [found.visits]))
        return found.score

    def raise_bound(self, levels: Sequence[int]) -> None:
        self.whole.raise_bound(levels)

    def mark_infeasible(self) -> None:
        self.whole.mark_infeasible()


def view_of(state: SearchState) -> MachineView | None:
    """The state's one view, if its problem has one."""
    return state.shared(MachineView, state) if state.encoded.machine else None
