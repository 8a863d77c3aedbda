"""Successive sublimation dynamic programming (Tanaka, Fujikuma and Araki, 2009).

Three steps alternate: optimise the multipliers, eliminate by reduced-cost fixing the arcs that cannot beat the
incumbent, and augment the states with the jobs that shortest paths still repeat or skip. This ends when the
shortest path is a feasible sequence or no path is left. A beam search on the network supplies incumbents.
"""

import math
from collections.abc import Callable, Generator

import numpy as np
from numpy.typing import NDArray

from runorder.engine.bitsets import as_words
from runorder.engine.jit import Ints
from runorder.solver.budget import SLICE
from runorder.solver.exact.lagrangian.beam_search import search_orders
from runorder.solver.exact.lagrangian.dual import LagrangianDual
from runorder.solver.exact.lagrangian.folding import fold, is_folded
from runorder.solver.exact.lagrangian.relaxation import Relaxation, most_arcs
from runorder.solver.exact.lagrangian.state_expansion import Augmentation
from runorder.solver.method import Steps
from runorder.solver.networks.shortest_paths import INFINITE, Network
from runorder.solver.state import BaseState

# Multiplier optimisation.
_MULTIPLIER_RESOLUTION = 1024  # costs are scaled by up to this factor, so that integer multipliers are fine enough
_ROOT_PATIENCE = 200 * SLICE  # limits the work without progress in the first ascent
_BASE_PATIENCE = 20  # evaluations without progress, before any allowance for the number of jobs
_TRACKING_PATIENCE = 6  # the same, after more jobs are tracked
# The share of the gap that the first step aims at: at the root, after the first tightening, and after tracking.
_ROOT_STEP, _TIGHTENED_STEP, _TRACKING_STEP = 1.0, 0.3, 0.1
_PROGRESS_RATIO = 0.95  # the gap must shrink by this factor to count as progress
_PRUNING_RATIO = 0.7  # reduced-cost fixing runs again when the gap has shrunk by this factor
_LAG_SMOOTHING = 0.2  # the weight of the newest trial point in the average lag behind the best bound
_CONVERGED_LAG = 0.2  # as a share of the gap

# State-space augmentation.
_SMALL_NETWORK = 150_000  # a network of this many arcs is cheap to work on
_FIRST_TRACKED = 4  # the jobs tracked in the first augmentation for a target
_MOST_TRACKED = 62  # in one augmentation, since their bits must fit in a word
_MOST_GROWTH = 6  # the factor by which one augmentation may grow the network; beyond it, fewer jobs are tracked
_SLOW_GROWTH = 1.3  # below this factor, twice as many jobs are tracked next time
_MOST_LAST_JOB_GROWTH = 60  # the factor allowed for adding the last job to the states
_ROUND_GROWTH = 3.3  # the intended factor in the work from one target to the next

# Beam search.
_ROOT_BEAMS = 4  # the searches after the first ascent
_FIRST_BEAM_WIDTH, _BEAM_GROWTH, _WIDEST_BEAM = 30, 4, 50_000


class Sublimation:
    """One run of the method on one relaxation.

    Bounds are values of the scalarised objective. A `target` is a trial upper bound: only plans below it are
    sought.
    """

    def __init__(
        self, state: BaseState, relaxation: Relaxation, before: NDArray[np.bool_], offer: Callable[[Ints], object]
    ) -> None:
        """`before` says which of the network's jobs precede which. `offer` takes a row of jobs and one of slots."""
        self._state, self._relaxation, self._count = state, relaxation, len(relaxation.members)
        self._arc_limit, self._ceiling = most_arcs(state.memory), relaxation.scalarisation.most
        self._before, self._offer = before, offer
        self._lower_bound = 0
        self._is_solved = False  # whether the relaxation is solved, so that it can prove nothing more
        self._width = _FIRST_BEAM_WIDTH  # of the next beam search
        self._spent = self._beam_ticks = 0  # the work in all, and that charged to the last beam search
        # No path has more jobs than there are slots, so this cap keeps every sum far below INFINITE.
        self._largest_multiplier = INFINITE // 8 // (len(np.unique(relaxation.network.slot)) + self._count + 2)
        self._scale = min(
            _MULTIPLIER_RESOLUTION,
            self._largest_multiplier // max(1, int(relaxation.network.arcs["cost"].max(initial=0))),
        )

    def run(self) -> Steps:
        """Run until optimality is proven, the relaxation is solved, or memory runs out."""
        for ticks in self._run() if self._scale else ():
            self._spent += ticks
            yield ticks

    def _run(self) -> Steps:
        relaxation = self._relaxation
        relaxation.network.arcs["cost"] *= self._scale
        dual = LagrangianDual(relaxation.network, relaxation.multipliers * self._scale, self._largest_multiplier)
        relaxation.network = Network(*(part[:0].copy() for part in relaxation.network))
        patience = max(self._count // 2, min(relaxation.patience * self._count, _ROOT_PATIENCE // dual.ticks))
        yield from self._optimise_multipliers(dual, self._ceiling, _BASE_PATIENCE + patience, step_factor=_ROOT_STEP)
        for _ in range(_ROOT_BEAMS):
            yield from self._run_beam_search(dual)
        yield from self._close_gap(dual)

    def _upper(self) -> int:
        return self._relaxation.scalarisation.value(self._state.upper_bound)

    def _limit(self, target: int) -> int:
        """Return the largest scaled cost of a path that is below both `target` and the incumbent."""
        return min(INFINITE // 4, (min(target, self._upper()) - 1 - self._relaxation.constant) * self._scale)

    def _is_over(self, target: int) -> bool:
        return self._is_solved or self._lower_bound >= min(target, self._upper())

    def _on_path(self, dual: LagrangianDual) -> NDArray[np.bool_]:
        """Return which jobs precede which along a path of this network."""
        folded = self._relaxation.folded_before
        return folded if folded is not None and is_folded(dual.network) else self._before

    def _out_of_order(self, order: Ints) -> list[int]:
        """Return the jobs of the pairs that violate a precedence in this order."""
        return list(dict.fromkeys(order[np.argwhere(np.tril(self._before[np.ix_(order, order)]))].ravel().tolist()))

    def _report(self, dual: LagrangianDual, target: int) -> None:
        """Report the dual's bound, and its last path if that is a feasible order.

        The pruned network represents only the plans below `target` and the incumbent, so its bound is capped at
        both.
        """
        bound = self._relaxation.constant - (-dual.value // self._scale)
        if dual.is_permutation and not self._out_of_order(dual.order()[0]):
            self._offer(dual.order())
            # With each job exactly once the multipliers cancel, so this is the cheapest feasible path.
            self._is_solved |= bound <= target
        if (bound := min(target, self._upper(), bound)) > self._lower_bound:
            self._lower_bound = bound
            self._raise_bound(bound)

    def _raise_bound(self, bound: int) -> None:
        self._state.raise_scalar_bound(self._relaxation.scalarisation, bound)

    def _optimise_multipliers(self, dual: LagrangianDual, target: int, patience: int, step_factor: float) -> Steps:
        """Improve the multipliers until the gap stalls, with reduced-cost fixing as it narrows.

        `patience` is the number of evaluations allowed without progress. The first step aims to close about
        `step_factor` of the gap.
        """
        dual.prune(self._limit(target))
        dual.evaluate(dual.multipliers)
        self._report(dual, target)
        pruned_at = progress_gap = self._limit(target) - dual.value
        gain = step_factor * min(pruned_at, float(np.abs(dual.multipliers).sum()) + self._scale)
        stalled, ticks, lag = 0, 5 * dual.ticks, float(pruned_at)
        for value in dual.ascend(gain) if not self._is_over(target) else ():
            self._report(dual, target)
            if self._is_over(target):
                break
            gap, ticks = self._limit(target) - dual.value, ticks + dual.ticks + 2 * self._count**2
            # While the trial bounds lag far behind the best one, the ascent has not yet converged.
            lag += _LAG_SMOOTHING * (min(dual.value - value, 2 * gap) - lag)
            progress_gap, stalled = (gap, 0) if gap < _PROGRESS_RATIO * progress_gap else (progress_gap, stalled + 1)
            is_stuck = (
                dual.is_permutation or (stalled > patience and lag < _CONVERGED_LAG * gap) or stalled > 4 * patience
            )
            if gap < _PRUNING_RATIO * pruned_at or is_stuck:
                pruned_at, ticks = gap, ticks + 4 * dual.ticks
                dual.prune(self._limit(target))
            if is_stuck:
                break
            if ticks > SLICE // 2:
                yield ticks
                ticks = 0
        yield ticks

    def _run_beam_search(self, dual: LagrangianDual) -> Steps:
        """Run a beam search if time and memory allow it, and widen the beam for the next one."""
        is_affordable = 4 * self._beam_ticks < self._spent and 80 * self._width * self._count < self._state.memory
        if self._is_over(self._ceiling) or not is_affordable:
            return
        spent, upper_bound = self._spent, self._upper()
        packed = np.packbits(self._on_path(dual).T, axis=1, bitorder="little")
        before = as_words([int.from_bytes(row.tobytes(), "little") for row in packed], self._count)
        for order in (yield from search_orders(dual, before, self._limit(self._ceiling), self._width)):
            self._offer(order)
        self._beam_ticks, self._width = 2 * (self._spent - spent), min(_WIDEST_BEAM, _BEAM_GROWTH * self._width)
        if self._upper() < upper_bound:
            dual.prune(self._limit(self._ceiling))
            self._report(dual, self._ceiling)

    def _close_gap(self, dual: LagrangianDual) -> Steps:
        """Raise the lower bound to the incumbent, by way of lower targets while the network is large.

        A lower target eliminates more arcs, and still either proves a bound or finds a better plan. The work grows
        exponentially with the target, so the stride is adjusted to multiply the work by about `_ROUND_GROWTH` a
        round.
        """
        tightened, stride, last_work = None, 0.0, 0
        while not self._is_over(self._ceiling):
            if tightened is None and (tightened := (yield from self._tighten(dual, self._ceiling))):
                dual = tightened
            yield from self._run_beam_search(dual)
            gap, size = self._upper() - self._lower_bound, len(dual.network.arcs) * (1 if tightened else 10)
            stride = stride or max(1.0, gap * min(1.0, 0.3 * (_SMALL_NETWORK / max(1, size)) ** 0.5))
            target, before = self._lower_bound + math.ceil(stride) if 1.5 * stride < gap else self._ceiling, self._spent
            trial = dual.copy()
            trial.prune(self._limit(target))
            if tightened is None:
                trial = (yield from self._tighten(trial, target)) or trial
            if not (yield from self._solve_below(trial, target)):
                return
            work = max(10 * SLICE, self._spent - before)
            growth = math.log(max(1.5, work / max(10 * SLICE, last_work)))
            stride, last_work = stride * min(1.5, max(0.3, math.log(_ROUND_GROWTH) / growth)), work

    def _tighten(self, dual: LagrangianDual, target: int) -> Generator[int, None, LagrangianDual | None]:
        """Apply the first tightening: fold the network if it folds, or else add the last job to its states.

        Returns the new dual with optimised multipliers, or None if it does not fit or is no longer needed.
        """
        if self._is_over(target):
            return None
        if self._relaxation.folds:
            folded = fold(dual.network, self._arc_limit // 4)
            better = dual.with_network(folded) if folded else None
        else:
            room = min(self._arc_limit // 3, _MOST_LAST_JOB_GROWTH * len(dual.network.arcs) + _SMALL_NETWORK)
            better = yield from dual.augmented(self._limit(target), self._augmentation(dual, [], last=True), room)
        if better:
            patience = _BASE_PATIENCE if self._relaxation.folds else _BASE_PATIENCE + self._count
            yield from self._optimise_multipliers(better, target, patience, step_factor=_TIGHTENED_STEP)
        return better

    def _augmentation(self, dual: LagrangianDual, tracked: list[int], last: bool) -> Augmentation:
        bits = np.zeros(self._count + 1, np.int64)
        bits[tracked] = 1 << np.arange(len(tracked))
        swaps = self._relaxation.swaps
        return Augmentation(bits, np.append(bits[:-1] @ self._on_path(dual), 0), last, swaps if last else swaps[:0])

    def _next_to_track(self, dual: LagrangianDual, done: set[int], most: int) -> list[int]:
        """Choose the jobs to track next: those that the shortest path repeats, skips or runs out of order.

        Jobs that recent paths got wrong come next, and jobs on few arcs are preferred.
        """
        dual.evaluate(dual.multipliers)
        if dual.is_permutation:
            return self._out_of_order(dual.order()[0])[: max(2, most)]
        arcs = np.bincount(dual.network.arcs["job"] + 1, minlength=self._count + 1)[1:]
        merit = self._relaxation.urgency * (dual.violation + (dual.counts != 1) + 1e-3) / np.sqrt(arcs + 1)
        return [job for job in np.argsort(-merit, kind="stable").tolist() if job not in done][:most]

    def _solve_below(self, dual: LagrangianDual, target: int) -> Generator[int, None, bool]:
        """Augment the states until the best plan below `target` is found, or there is proven to be none.

        Returns False if memory ran out first.
        """
        done, most = set[int](), _FIRST_TRACKED
        while not self._is_over(target):
            size, tracked = len(dual.network.arcs), self._next_to_track(dual, done, most)
            room = min(self._arc_limit, _MOST_GROWTH * size + _SMALL_NETWORK)
            augmented = yield from dual.augmented(
                self._limit(target), self._augmentation(dual, tracked, last=False), room
            )
            if augmented is None and most <= 2:
                return False
            if augmented is None:
                most //= 2
                continue
            dual = augmented
            done.update(tracked)
            yield from self._optimise_multipliers(dual, target, patience=_TRACKING_PATIENCE, step_factor=_TRACKING_STEP)
            if len(dual.network.arcs) < max(_SLOW_GROWTH * size, _SMALL_NETWORK / 4):
                most = min(_MOST_TRACKED, 2 * most)
        return True
