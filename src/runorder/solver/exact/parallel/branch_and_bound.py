"""Lagrangian relaxation of "each job runs once". On identical machines, a branch and bound then closes the gap."""

import heapq
import threading
from collections.abc import Generator

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.schedules import pack
from runorder.solver.budget import SLICE
from runorder.solver.exact.lagrangian.relaxation import most_arcs
from runorder.solver.exact.parallel.ascent import AscentSettings
from runorder.solver.exact.parallel.branching import Brancher, start_windows
from runorder.solver.exact.parallel.networks import SUPPORT, NetworkBuilder
from runorder.solver.exact.parallel.node import Node
from runorder.solver.method import MethodContext, Steps
from runorder.solver.networks.r_algorithm import new_shor
from runorder.solver.networks.shortest_paths import INFINITE
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.scalarisation import MAX_OBJECTIVE, Scalarisation, scalarise
from runorder.solver.state import SearchState

_MOST_JOBS = 600
_RESOLUTION = 1024  # of the multipliers, in parts of a unit of cost
_BEAM_SHARE = 0.4  # of this method's work
_FIRST_BEAM, _WIDEST_BEAM, _TICKS_PER_STATE = 500, 16_000, 300
_EXACT_SHARE, _RELAXED_SHARE = 3.0, 0.2  # of the workers' time


class BranchAndBound:
    """A depth-first search whose stack all workers share. Bounds are scaled values of the scalarised objective."""

    def __init__(self, state: SearchState, scalarisation: Scalarisation) -> None:
        self._state, self._scalarisation, self._count = state, scalarisation, len(state.data.jobs)
        self._brancher: Brancher | None = None
        self._lock, self._scale, self._is_given_up = threading.Lock(), 1, False
        self._width, self._beam_ticks, self._ticks = _FIRST_BEAM, 0, 0
        self._stack: list[Node] = []
        self._active: dict[int, int] = {0: 0}  # by worker: the bound of its node; the first worker has the root

    @property
    def _limit(self) -> int:
        """The largest bound of a schedule that beats the incumbent."""
        return min(INFINITE // 4, (self._scalarisation.value(self._state.upper_bound) - 1) * self._scale)

    def _report(self, bound: int) -> None:
        """Every schedule that beats the incumbent is in some open node, and none of those has a lower bound."""
        self._state.raise_scalar_bound(self._scalarisation, -(-bound // self._scale))

    def solve_root(self, context: MethodContext) -> Generator[int, None, list[Node] | None]:
        """The root if it can be branched on, and otherwise None."""
        builder = NetworkBuilder(self._state, self._scalarisation)
        if (relaxation := builder.build(most_arcs(self._state.memory))) is None:
            return None
        network, context.share = relaxation.network, _EXACT_SHARE if relaxation.is_exact else _RELAXED_SHARE
        # No path has more jobs than there are nodes.
        largest = INFINITE // 8 // (relaxation.copies * (len(network.slot) + self._count))
        if (scale := min(_RESOLUTION, largest // max(1, int(network.arcs["cost"].max(initial=0))))) == 0:
            return None
        network.arcs["cost"] *= scale
        self._scale = scale
        root = Node(network, new_shor(builder.costs.first_multipliers() * scale), relaxation.copies, largest, 0)
        yield 100 * len(network.arcs)
        settings = AscentSettings(20 + 2 * self._count, ratio=0.02, first_step=1.0, smoothing=0.5 / self._count)
        for ticks in root.optimise(settings, self._limit):
            self._report(root.bound)
            yield ticks
        if relaxation.step is None:
            return None
        slack = (
            self._state.data.jobs["due"] - self._state.data.jobs["run"] - self._state.data.start
        ) // relaxation.step
        self._brancher = Brancher(np.where(builder.costs.per_time > 0, -1, slack))
        return [root]

    def run(self, context: MethodContext) -> Steps:
        for ticks in self._run(context):
            self._ticks += ticks
            yield ticks

    def _run(self, context: MethodContext) -> Steps:
        """Until the tree is searched, or it is given up for want of an exact relaxation or of memory."""
        children = (yield from self.solve_root(context)) if context.number == 0 else []
        while children is not None:
            with self._lock:
                if self._is_given_up:
                    return
                self._stack += children
                self._active.pop(context.number, None)
                bound = min([*self._active.values(), *(node.bound for node in self._stack)], default=INFINITE)
                if sum(len(node.network.arcs) for node in self._stack) > most_arcs(self._state.memory):
                    break
                if node := self._stack.pop() if self._stack else None:
                    self._active[context.number], context.share = node.bound, _EXACT_SHARE
            self._report(bound)
            if bound == INFINITE:
                return
            children = (yield from self._branch(node, context.random)) if node else []
            yield 0 if node else SLICE
        with self._lock:
            self._is_given_up = True

    def _branch(self, node: Node, random: np.random.Generator) -> Generator[int, None, list[Node]]:
        """The children that may beat the incumbent, with the most promising last."""
        first, last = start_windows(node, self._count)
        if node.bound > self._limit or (first > last).any():
            return []
        self._offer(np.argsort(np.clip(node.start_times()[0], first, last), kind="stable"))
        if self._beam_ticks < _BEAM_SHARE * self._ticks:
            yield from self._search_beam(node, random)
        if (first == last).all():  # list scheduling has then started no job later than the node does
            return []
        if node.bound > (limit := self._limit):
            return []
        assert self._brancher is not None
        children = yield from self._brancher.children(node, first, last, limit)
        return sorted((child for child in children if child.bound <= limit), key=lambda child: -child.bound)

    def _search_beam(self, node: Node, random: np.random.Generator) -> Steps:
        """Each search is wider than the last."""
        width, self._width = self._width, min(2 * self._width, _WIDEST_BEAM)
        self._beam_ticks += _TICKS_PER_STATE * width * self._count
        for order in (yield from node.search_orders(self._limit, width, random)):
            self._offer(order)

    def _offer(self, order: Ints) -> None:
        """List scheduling: each job goes to the machine that is free first."""
        runs, loads = self._state.data.jobs["run"].tolist(), [(0, k) for k in range(len(self._state.plant.machines))]
        sequences: list[list[int]] = [[] for _ in loads]
        for job in order.tolist():
            load, machine = loads[0]
            sequences[machine].append(job)
            heapq.heapreplace(loads, (load + runs[job], machine))
        self._state.offer(pack(self._state.plant, sequences))


def suits(encoded: EncodedPlant) -> bool:
    is_timed = bool(encoded.metrics[0] - {"total_setup", "setup_cost"})
    return (
        is_timed
        and 3 <= len(encoded.problem.jobs) <= _MOST_JOBS
        and scalarise(encoded, SUPPORT.metrics, MAX_OBJECTIVE) is not None
    )


def search(state: SearchState, context: MethodContext) -> Steps:
    return state.shared(BranchAndBound, state, scalarise(state.encoded, SUPPORT.metrics, MAX_OBJECTIVE)).run(context)
