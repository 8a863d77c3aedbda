"""Largest lateness with releases and changeovers, solved exactly.

The question "can every job be at most this late?" goes to a program over sets of jobs, run as a beam.
Any subset of the jobs is a relaxation. So where narrow beams fail, the shortest busy period that they
fail on is tried alone with a wide one, and a beam that fails without a cut is a proof.
"""

from collections.abc import Callable, Generator

import numpy as np

from runorder.engine.costs import LATENESS
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, changeover_table
from runorder.model.features import Feature
from runorder.solver.bounds.bound_tables import least_entries
from runorder.solver.budget import SLICE
from runorder.solver.exact.lateness import lmax_feasibility
from runorder.solver.exact.lateness.lmax_feasibility import (
    FAILED,
    FOUND,
    UNDECIDED,
    Puzzle,
    found_order,
    new_sweep,
    sweep_orders,
)
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve import structure
from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.presolve.support import (
    BASIC,
    CHANGEOVERS,
    Support,
)
from runorder.solver.state import SearchState

SUPPORT = Support(BASIC | CHANGEOVERS | {Feature.RELEASES}, {"max_lateness"}, first_level_only=True)
_MOST_JOBS = 2000
_NARROW, _WIDE, _WIDEST = 50, 4000, 2_000_000  # beams: the first that look and that prove, and the last
_CALL_TICKS = 50_000


def _suits(encoded: EncodedProblem) -> bool:
    return bool(encoded.metrics[0]) and len(encoded.data.jobs) <= _MOST_JOBS and structure.obeys_triangle(encoded.data)


class _Prover:
    """Jobs are numbered by due date here. Those without one can all run last."""

    def __init__(self, state: SearchState) -> None:
        data = state.data
        self._state, self._coefficient = state, int(data.goal[0, LATENESS])
        by_due = np.lexsort((data.jobs["release"], data.jobs["due"]))
        self._numbers, self._rest = np.split(by_due, [int((data.jobs["due"] != NEVER).sum())])
        self._jobs, families = data.jobs[self._numbers], np.arange(len(data.families))
        self._changeovers = changeover_table(data, families, families)
        self._entries = least_entries(data)

    def _low(self) -> int:
        return -(-self._state.lower_bound[0] // self._coefficient)

    def _high(self) -> int:
        return self._state.incumbent.score[1] // self._coefficient

    def _is_open(self, allowed: int) -> bool:
        return self._low() <= allowed < self._high()

    def _puzzle(self, members: Ints, allowed: int) -> Puzzle:
        given, jobs = self._jobs[members], np.zeros(len(members) + 1, lmax_feasibility.ORDER)
        for field in ("run", "release", "family"):
            jobs[field][:-1] = given[field]
        jobs["limit"][:-1], jobs["family"][-1] = given["due"] + allowed, self._state.data.start_family
        jobs["next_release"][-2::-1] = np.minimum.accumulate(given["release"][::-1])
        jobs["last_release"][-2::-1] = np.maximum.accumulate(given["release"][::-1])
        return Puzzle(jobs, self._changeovers, self._entries, int(self._changeovers.max()))

    def _sweep(self, members: Ints, allowed: int, width: int) -> Generator[int, None, int]:
        """Report what one beam shows. Returns how many jobs it placed."""
        state, puzzle = self._state, self._puzzle(members, allowed)
        width = max(1, min(width, state.memory // (lmax_feasibility.BYTES_PER_START + 8 * len(members))))
        sweep, outcome = new_sweep(puzzle, state.data.start, width), UNDECIDED
        while outcome == UNDECIDED and self._is_open(allowed):
            outcome, ticks = sweep_orders(puzzle, sweep, SLICE)
            yield ticks + _CALL_TICKS
        if outcome == FOUND and len(members) == len(self._jobs):
            state.offer(np.append(self._numbers[found_order(sweep)], self._rest))
        if outcome == FAILED and not sweep.status[lmax_feasibility.IS_CUT]:
            state.raise_bound([self._coefficient * (allowed + 1)])
        return int(sweep.status[lmax_feasibility.DEPTH]) - (outcome != FOUND)

    def _window(self, due: int, size: int) -> Ints:
        """Of the `due` most urgent jobs, the `size` that are released last."""
        return np.sort(np.argsort(-self._jobs["release"][:due], kind="stable")[:size])

    def _fewest(
        self, window: Callable[[int], Ints], least: int, most: int, allowed: int, width: int
    ) -> Generator[int, None, int]:
        """The smallest of some nested windows that a beam fails on, sought from the small end."""
        stride = 4
        while least < most and self._is_open(allowed):
            middle = min(least + stride, (least + most) // 2)
            members = window(middle)
            if (yield from self._sweep(members, allowed, width)) == len(members):
                least, stride = middle + 1, 2 * stride
            else:
                most = middle
        return most

    def _decide(self, allowed: int, narrow: int, wide: int) -> Generator[int, None, bool]:
        """Try to move one of the two bounds to `allowed`."""
        count = len(self._jobs)
        placed = yield from self._sweep(np.arange(count), allowed, narrow)
        first = max(0, min(placed, count - 1) - 4)
        due = yield from self._fewest(np.arange, first + 1, count, allowed, narrow)
        size = yield from self._fewest(lambda size: self._window(due, size), 1, due, allowed, narrow)
        margin = 0
        while self._is_open(allowed):
            members = self._window(due + margin, size + 2 * margin)
            if (yield from self._sweep(members, allowed, wide)) < len(members):
                break
            margin = 2 * margin + 2
        return not self._is_open(allowed)

    def prove(self) -> Steps:
        """Close in from both sides, with wider beams whenever neither moves."""
        narrow, wide = _NARROW, _WIDE
        while self._low() < self._high() and narrow < _WIDEST:
            low, high = self._low(), self._high()
            for allowed, width in (
                ((low + high - 1) // 2, wide // 8),
                (high - 1, wide),
                (low + (high - low) // 5, wide // 8),
            ):
                if (yield from self._decide(allowed, narrow, width)):
                    break
            else:
                narrow, wide = 3 * narrow, min(_WIDEST, 8 * wide)


def _prove(state: SearchState, context: MethodContext) -> Steps:
    context.share = 4.0
    yield from _Prover(state).prove()


METHOD = Method("lateness", SUPPORT, _suits, _prove, is_specialist=True)
