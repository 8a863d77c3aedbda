"""An exact method for maximum lateness with release dates and changeovers.

It searches over trial values of Lmax. Each gives a feasibility problem with deadlines `due + Lmax`, which a dynamic
program over sets of jobs solves as a beam search. A feasible sequence lowers the upper bound, and a beam that fails
without truncating a layer raises the lower bound.

By the triangle inequality, leaving out a job delays no other, so any subset of the jobs is a relaxation. Narrow
beams find the shortest busy period that seems infeasible, and a wide beam then tries to prove it so on its own.
"""

from collections.abc import Callable, Generator

import numpy as np

from runorder.engine.costs import LATENESS
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, changeover_table
from runorder.model.features import Feature
from runorder.solver.budget import SLICE
from runorder.solver.exact.lateness import lmax_feasibility
from runorder.solver.exact.lateness.lmax_feasibility import (
    FAILED,
    FOUND,
    UNDECIDED,
    FeasibilityProblem,
    advance_beam,
    found_order,
    new_beam,
)
from runorder.solver.least_costs.bound_tables import least_entries
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve import structure
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.support import BASIC, CHANGEOVERS, Support
from runorder.solver.view import MachineView

SUPPORT = Support(BASIC | CHANGEOVERS | {Feature.RELEASES}, {"max_lateness"}, first_level_only=True)
_MOST_JOBS = 2000
_NARROW = 50  # the initial width of the beams that locate an infeasible subset
_WIDE = 4000  # the initial width of the beams that prove it infeasible
_WIDEST = 2_000_000
_NARROW_GROWTH, _WIDE_GROWTH = 3, 8  # the factors by which they widen after a round without progress
_TIME_SHARE = 4.0  # the method's claim on the workers' time
_CALL_TICKS = 50_000  # the Python overhead of one kernel call


def _suits(encoded: EncodedMachine) -> bool:
    return bool(encoded.metrics[0]) and len(encoded.data.jobs) <= _MOST_JOBS and structure.obeys_triangle(encoded.data)


class _LmaxSearch:
    """The search over Lmax. Jobs are numbered in EDD order, and those without a due date all run last."""

    def __init__(self, state: MachineView) -> None:
        data = state.data
        self._state, self._coefficient = state, int(data.goal[0, LATENESS])
        by_due = np.lexsort((data.jobs["release"], data.jobs["due"]))
        self._numbers, self._rest = np.split(by_due, [int((data.jobs["due"] != NEVER).sum())])
        self._jobs, families = data.jobs[self._numbers], np.arange(len(data.families))
        self._changeovers = changeover_table(data, families, families)
        self._entries = least_entries(data)

    def _lower_bound(self) -> int:
        return -(-self._state.lower_bound[0] // self._coefficient)

    def _upper_bound(self) -> int:
        return self._state.incumbent.score[1] // self._coefficient

    def _is_open(self, lmax: int) -> bool:
        """Return whether deciding this trial value would still improve one of the two bounds."""
        return self._lower_bound() <= lmax < self._upper_bound()

    def _feasibility_problem(self, members: Ints, lmax: int) -> FeasibilityProblem:
        """Build the feasibility problem for a subset of the jobs and a trial value."""
        given, jobs = self._jobs[members], np.zeros(len(members) + 1, lmax_feasibility.JOB)
        for field in ("run", "release", "family"):
            jobs[field][:-1] = given[field]
        jobs["deadline"][:-1], jobs["family"][-1] = given["due"] + lmax, self._state.data.start_family
        jobs["next_release"][-2::-1] = np.minimum.accumulate(given["release"][::-1])
        jobs["last_release"][-2::-1] = np.maximum.accumulate(given["release"][::-1])
        return FeasibilityProblem(jobs, self._changeovers, self._entries, int(self._changeovers.max()))

    def _run_beam(self, members: Ints, lmax: int, width: int) -> Generator[int, None, int]:
        """Run one beam search, report any sequence or bound that it proves, and return how many jobs it placed."""
        state, problem = self._state, self._feasibility_problem(members, lmax)
        width = max(1, min(width, state.memory // (lmax_feasibility.BYTES_PER_LABEL + 8 * len(members))))
        beam, outcome = new_beam(problem, state.data.start, width), UNDECIDED
        while outcome == UNDECIDED and self._is_open(lmax):
            outcome, ticks = advance_beam(problem, beam, SLICE)
            yield ticks + _CALL_TICKS
        if outcome == FOUND and len(members) == len(self._jobs):
            state.offer(np.append(self._numbers[found_order(beam)], self._rest))
        if outcome == FAILED and not beam.status[lmax_feasibility.IS_TRUNCATED]:
            state.raise_bound([self._coefficient * (lmax + 1)])
        return int(beam.status[lmax_feasibility.DEPTH]) - (outcome != FOUND)

    def _window(self, due: int, size: int) -> Ints:
        """Return, of the first `due` jobs in EDD order, the `size` that are released last."""
        return np.sort(np.argsort(-self._jobs["release"][:due], kind="stable")[:size])

    def _smallest_failing(
        self, window: Callable[[int], Ints], least: int, most: int, lmax: int, width: int
    ) -> Generator[int, None, int]:
        """Find the smallest of some nested subsets on which a beam fails, by galloping search from the small end."""
        stride = 4
        while least < most and self._is_open(lmax):
            middle = min(least + stride, (least + most) // 2)
            members = window(middle)
            if (yield from self._run_beam(members, lmax, width)) == len(members):
                least, stride = middle + 1, 2 * stride
            else:
                most = middle
        return most

    def _decide(self, lmax: int, narrow: int, wide: int) -> Generator[int, None, bool]:
        """Try to decide one trial value, and return whether one of the two bounds has moved past it."""
        count = len(self._jobs)
        placed = yield from self._run_beam(np.arange(count), lmax, narrow)
        first = max(0, min(placed, count - 1) - 4)
        due = yield from self._smallest_failing(np.arange, first + 1, count, lmax, narrow)
        size = yield from self._smallest_failing(lambda size: self._window(due, size), 1, due, lmax, narrow)
        margin = 0
        while self._is_open(lmax):
            members = self._window(due + margin, size + 2 * margin)
            if (yield from self._run_beam(members, lmax, wide)) < len(members):
                break
            margin = 2 * margin + 2
        return not self._is_open(lmax)

    def prove(self) -> Steps:
        """Try values between the two bounds, and widen the beams whenever none of them is decided."""
        narrow, wide = _NARROW, _WIDE
        while self._lower_bound() < self._upper_bound() and narrow < _WIDEST:
            low, high = self._lower_bound(), self._upper_bound()
            for lmax, width in (
                ((low + high - 1) // 2, wide // 8),
                (high - 1, wide),
                (low + (high - low) // 5, wide // 8),
            ):
                if (yield from self._decide(lmax, narrow, width)):
                    break
            else:
                narrow, wide = _NARROW_GROWTH * narrow, min(_WIDEST, _WIDE_GROWTH * wide)


def _prove(state: MachineView, context: MethodContext) -> Steps:
    context.share = _TIME_SHARE
    yield from _LmaxSearch(state).prove()


METHOD = Method("lateness", SUPPORT, _suits, _prove, is_specialist=True)
