"""Successive sublimation (Tanaka, Fujikuma and Araki, 2009).

Price the jobs on a network, drop the arcs that can't beat the best plan, and make the nodes remember the
jobs that paths still repeat or skip, until the shortest path is a plan or no path is left.
"""

import math
from collections.abc import Generator

import numpy as np

from runorder.engine.bitsets import as_words
from runorder.engine.jit import Ints
from runorder.solver.budget import SLICE
from runorder.solver.exact.lagrangian.beam_search import dive
from runorder.solver.exact.lagrangian.dual import Dual
from runorder.solver.exact.lagrangian.folding import fold
from runorder.solver.exact.lagrangian.relaxation import Relaxation, most_arcs
from runorder.solver.exact.lagrangian.shortest_paths import FAR, Network
from runorder.solver.exact.lagrangian.state_expansion import Memory
from runorder.solver.fixed_order.arrange import offer_order
from runorder.solver.method import Steps
from runorder.solver.presolve import structure
from runorder.solver.state import SearchState

_MULTIPLIER_RESOLUTION = 1024  # parts of a unit of cost
_MOST_TRACKED = 62  # in one round: the bits of a word
_SMALL = 150_000  # arcs
_ROOT_PATIENCE = 200 * SLICE
_MOST_GROWTH = 6  # of the network in one refinement; beyond it, fewer jobs are tracked at once
_ROUND_GROWTH = 3.3  # of the work, from one target to the next
_WIDEST_DIVE = 50_000


class Sublimation:
    """Bounds here are values of the blend. A `target` asks only for plans below it."""

    def __init__(self, state: SearchState, relaxation: Relaxation) -> None:
        self._state, self._relaxation, self._count = state, relaxation, len(relaxation.members)
        self._room, self._all = most_arcs(state.memory), relaxation.scalarisation.most
        leaders = [batch[0] for batch in relaxation.members]
        self._before = structure.runs_before(state.encoded)[np.ix_(leaders, leaders)]
        self._proven = 0
        self._is_solved = False  # the relaxation itself, so that nothing more can be learnt from it
        self._width = 30  # of the next dive
        self._spent = self._dive_ticks = 0  # in all, and on the last dive
        # No path has more jobs than there are slots, which keeps every sum far below FAR.
        self._largest = FAR // 8 // (len(np.unique(relaxation.network.slot)) + self._count + 2)
        self._scale = min(
            _MULTIPLIER_RESOLUTION, self._largest // max(1, int(relaxation.network.arcs["cost"].max(initial=0)))
        )

    def run(self) -> Steps:
        """Until it has a proof, has solved the relaxation, or has no memory left."""
        for ticks in self._run() if self._scale else ():
            self._spent += ticks
            yield ticks

    def _run(self) -> Steps:
        relaxation = self._relaxation
        relaxation.network.arcs["cost"] *= self._scale
        dual = Dual(relaxation.network, relaxation.multipliers * self._scale, self._largest)
        relaxation.network = Network(*(part[:0].copy() for part in relaxation.network))
        patience = max(self._count // 2, min(relaxation.patience * self._count, _ROOT_PATIENCE // dual.ticks))
        yield from self._price(dual, self._all, 20 + patience, boldness=1.0)
        for _ in range(4):
            yield from self._widening_dive(dual)
        yield from self._settle(dual)

    def _upper(self) -> int:
        upper_bound = self._state.upper_bound
        return self._all if upper_bound is None else self._relaxation.scalarisation.value(upper_bound)

    def _limit(self, target: int) -> int:
        """The largest bound, in the network's scale, of a path below both `target` and the best plan."""
        return min(FAR // 4, (min(target, self._upper()) - 1 - self._relaxation.constant) * self._scale)

    def _is_over(self, target: int) -> bool:
        return self._is_solved or self._proven >= min(target, self._upper())

    def _offer(self, order: Ints) -> None:
        jobs = [job for batch in order.tolist() for job in self._relaxation.members[batch]]
        offer_order(self._state, [*np.setdiff1d(np.arange(len(self._state.data.jobs)), jobs).tolist(), *jobs])

    def _out_of_order(self, order: Ints) -> list[int]:
        """The jobs of the pairs that break a precedence."""
        return list(dict.fromkeys(order[np.argwhere(np.tril(self._before[np.ix_(order, order)]))].ravel().tolist()))

    def _report(self, dual: Dual, target: int) -> None:
        """The network holds every plan below `target` and the best one, so its bound counts up to those."""
        bound = self._relaxation.constant - (-dual.value // self._scale)
        if dual.is_plan and not self._out_of_order(dual.order()):
            self._offer(dual.order())
            # With each job once the prices cancel, so this is the cheapest such path.
            self._is_solved |= bound <= target
        if (bound := min(target, self._upper(), bound)) > self._proven:
            self._proven = bound
            if bound < self._all:
                self._state.raise_bound(self._relaxation.scalarisation.levels(bound))
            elif self._state.upper_bound is None:
                self._state.mark_infeasible()

    def _price(self, dual: Dual, target: int, patience: int, boldness: float) -> Steps:
        """Improve the prices until they close little more of the gap, pruning as it narrows."""
        dual.prune(self._limit(target))
        dual.evaluate(dual.multipliers)
        self._report(dual, target)
        pruned_at = marked = self._limit(target) - dual.value
        gain = boldness * min(pruned_at, float(np.abs(dual.multipliers).sum()) + self._scale)
        idle, ticks, lag = 0, 5 * dual.ticks, float(pruned_at)
        for value in dual.climb(gain) if not self._is_over(target) else ():
            self._report(dual, target)
            if self._is_over(target):
                break
            gap, ticks = self._limit(target) - dual.value, ticks + dual.ticks + 2 * self._count**2
            # While trial prices lag far behind the best, the climb is still finding its way.
            lag += 0.2 * (min(dual.value - value, 2 * gap) - lag)
            marked, idle = (gap, 0) if gap < 0.95 * marked else (marked, idle + 1)
            is_stuck = dual.is_plan or (idle > patience and lag < 0.2 * gap) or idle > 4 * patience
            if gap < 0.7 * pruned_at or is_stuck:
                pruned_at, ticks = gap, ticks + 4 * dual.ticks
                dual.prune(self._limit(target))
            if is_stuck:
                break
            if ticks > SLICE // 2:
                yield ticks
                ticks = 0
        yield ticks

    def _widening_dive(self, dual: Dual) -> Steps:
        """Each dive is wider than the last."""
        is_affordable = 4 * self._dive_ticks < self._spent and 80 * self._width * self._count < self._state.memory
        if self._is_over(self._all) or not is_affordable:
            return
        spent, upper_bound, packed = self._spent, self._upper(), np.packbits(self._before.T, axis=1, bitorder="little")
        before = as_words([int.from_bytes(row.tobytes(), "little") for row in packed], self._count)
        for order in (yield from dive(dual, before, self._limit(self._all), self._width)):
            self._offer(order)
        self._dive_ticks, self._width = 2 * (self._spent - spent), min(_WIDEST_DIVE, 4 * self._width)
        if self._upper() < upper_bound:
            dual.prune(self._limit(self._all))
            self._report(dual, self._all)

    def _settle(self, dual: Dual) -> Steps:
        """Raise the bound to the best plan, by way of lower targets while the network is large.

        A lower target prunes harder, and still proves a bound or finds a better plan. The work grows
        exponentially with the target, so its stride is steered to multiply the work a few times a round.
        """
        remembering, stride, last_work = None, 0.0, 0
        while not self._is_over(self._all):
            if remembering is None and (remembering := (yield from self._remember_last(dual, self._all))):
                dual = remembering
            yield from self._widening_dive(dual)
            gap, size = self._upper() - self._proven, len(dual.network.arcs) * (1 if remembering else 10)
            stride = stride or max(1.0, gap * min(1.0, 0.3 * (_SMALL / max(1, size)) ** 0.5))
            target, before = self._proven + math.ceil(stride) if 1.5 * stride < gap else self._all, self._spent
            trial = dual.copy()
            trial.prune(self._limit(target))
            if remembering is None:
                trial = (yield from self._remember_last(trial, target)) or trial
            if not (yield from self._close(trial, target)):
                return
            work = max(10 * SLICE, self._spent - before)
            growth = math.log(max(1.5, work / max(10 * SLICE, last_work)))
            stride, last_work = stride * min(1.5, max(0.3, math.log(_ROUND_GROWTH) / growth)), work

    def _remember_last(self, dual: Dual, target: int) -> Generator[int, None, Dual | None]:
        if self._is_over(target):
            return None
        if self._relaxation.folds:
            folded = fold(dual.network, self._room // 4)
            better = dual.on(folded) if folded else None
        else:
            room = min(self._room // 3, 60 * len(dual.network.arcs) + _SMALL)
            better = yield from dual.refined(self._limit(target), self._memory([], last=True), room)
        if better:
            yield from self._price(better, target, 20 if self._relaxation.folds else 20 + self._count, boldness=0.3)
        return better

    def _memory(self, tracked: list[int], last: bool) -> Memory:
        bits = np.zeros(self._count + 1, np.int64)
        bits[tracked] = 1 << np.arange(len(tracked))
        swaps = self._relaxation.swaps
        return Memory(bits, np.append(bits[:-1] @ self._before, 0), last, swaps if last else swaps[:0])

    def _next_to_track(self, dual: Dual, done: set[int], most: int) -> list[int]:
        """Jobs that the best path gets wrong, then those that recent paths did; of equals, those on few arcs."""
        dual.evaluate(dual.multipliers)
        if dual.is_plan:
            return self._out_of_order(dual.order())[: max(2, most)]
        arcs = np.bincount(dual.network.arcs["job"] + 1, minlength=self._count + 1)[1:]
        merit = (dual.trouble + (dual.counts != 1) + 1e-3) / np.sqrt(arcs + 1)
        return [job for job in np.argsort(-merit, kind="stable").tolist() if job not in done][:most]

    def _close(self, dual: Dual, target: int) -> Generator[int, None, bool]:
        """Find the best plan below `target`, or show that there is none. False if memory ran out."""
        done, most = set[int](), 4
        while not self._is_over(target):
            size, tracked = len(dual.network.arcs), self._next_to_track(dual, done, most)
            room = min(self._room, _MOST_GROWTH * size + _SMALL)
            refined = yield from dual.refined(self._limit(target), self._memory(tracked, last=False), room)
            if refined is None and most <= 2:
                return False
            if refined is None:
                most //= 2
                continue
            dual = refined
            done.update(tracked)
            yield from self._price(dual, target, patience=6, boldness=0.1)
            if len(dual.network.arcs) < max(1.3 * size, _SMALL / 4):
                most = min(_MOST_TRACKED, 2 * most)
        return True
