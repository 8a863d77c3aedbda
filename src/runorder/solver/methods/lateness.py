"""Largest lateness with releases and changeovers, solved exactly.

The question "can every job be at most this late?" goes to a program over sets of jobs, run as a beam.
Any subset of the jobs is a relaxation. So where narrow beams fail, the shortest busy period that they
fail on is tried alone with a wide one, and a beam that fails without a cut is a proof.
"""

from collections.abc import Callable, Generator

import numpy as np

from runorder.engine import punctual
from runorder.engine.jit import Ints
from runorder.engine.punctual import FAILED, FOUND, UNDECIDED, Puzzle, found_order, new_sweep, sweep_orders
from runorder.engine.shop import LATENESS, NEVER, changeover_table
from runorder.solver import structure
from runorder.solver.budget import SLICE
from runorder.solver.encode import Case
from runorder.solver.needs import least_entries
from runorder.solver.race import Method, Race, Seat, Steps

_MOST_JOBS = 2000
_NARROW, _WIDE, _WIDEST = 50, 4000, 2_000_000  # beams: the first that look and that prove, and the last
_CALL_TICKS = 50_000


def _accepts(case: Case) -> bool:
    shop = case.shop
    is_plain = not (structure.has_decisions(shop) or structure.has_downtime(shop) or shop.has_deadlines)
    is_plain &= case.precedence.is_empty and not (shop.setup_needs_job and structure.has_changeovers(shop))
    is_lateness = bool(shop.goal[0].any()) and structure.only(shop, 0, [LATENESS])
    return is_plain and is_lateness and len(shop.jobs) <= _MOST_JOBS and structure.obeys_triangle(shop)


class _Prover:
    """Jobs are numbered by due date here. Those without one can all run last."""

    def __init__(self, race: Race) -> None:
        shop = race.shop
        self._race, self._coefficient = race, int(shop.goal[0, LATENESS])
        by_due = np.lexsort((shop.jobs["release"], shop.jobs["due"]))
        self._numbers, self._rest = np.split(by_due, [int((shop.jobs["due"] != NEVER).sum())])
        self._jobs, families = shop.jobs[self._numbers], np.arange(len(shop.families))
        self._changeovers = changeover_table(shop, families, families)
        self._entries = least_entries(shop)

    def _low(self) -> int:
        return -(-self._race.bound[0] // self._coefficient)

    def _high(self) -> int:
        return self._race.leader.score[1] // self._coefficient

    def _is_open(self, allowed: int) -> bool:
        return self._low() <= allowed < self._high()

    def _puzzle(self, members: Ints, allowed: int) -> Puzzle:
        given, jobs = self._jobs[members], np.zeros(len(members) + 1, punctual.ORDER)
        for field in ("run", "release", "family"):
            jobs[field][:-1] = given[field]
        jobs["limit"][:-1], jobs["family"][-1] = given["due"] + allowed, self._race.shop.start_family
        jobs["next_release"][-2::-1] = np.minimum.accumulate(given["release"][::-1])
        jobs["last_release"][-2::-1] = np.maximum.accumulate(given["release"][::-1])
        return Puzzle(jobs, self._changeovers, self._entries, int(self._changeovers.max()))

    def _sweep(self, members: Ints, allowed: int, width: int) -> Generator[int, None, int]:
        """Report what one beam shows. Returns how many jobs it placed."""
        race, puzzle = self._race, self._puzzle(members, allowed)
        width = max(1, min(width, race.memory // (punctual.BYTES_PER_START + 8 * len(members))))
        sweep, outcome = new_sweep(puzzle, race.shop.start, width), UNDECIDED
        while outcome == UNDECIDED and self._is_open(allowed):
            outcome, ticks = sweep_orders(puzzle, sweep, SLICE)
            yield ticks + _CALL_TICKS
        if outcome == FOUND and len(members) == len(self._jobs):
            race.offer(np.append(self._numbers[found_order(sweep)], self._rest))
        if outcome == FAILED and not sweep.status[punctual.IS_CUT]:
            race.raise_bound([self._coefficient * (allowed + 1)])
        return int(sweep.status[punctual.DEPTH]) - (outcome != FOUND)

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


def _prove(race: Race, seat: Seat) -> Steps:
    seat.share = 4.0
    yield from _Prover(race).prove()


METHOD = Method("lateness", _accepts, _prove, is_specialist=True)
