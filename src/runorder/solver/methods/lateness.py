"""Largest lateness with releases and changeovers, solved exactly.

The question "can every job be at most this late?" goes to a depth-first search. Any subset of the jobs is
a relaxation, so where the search gets stuck, the busy period around that job is tried on its own.
"""

from collections.abc import Generator

import numpy as np

from runorder.engine import punctual
from runorder.engine.jit import Ints
from runorder.engine.layers import WORD
from runorder.engine.punctual import FOUND, IMPOSSIBLE, UNDECIDED, Puzzle, Search, search_order
from runorder.engine.shop import LATENESS, NEVER, changeover_table
from runorder.solver import structure
from runorder.solver.budget import SLICE
from runorder.solver.encode import Case
from runorder.solver.methods.subsets import as_words
from runorder.solver.needs import least_entries
from runorder.solver.race import Method, Race, Seat, Steps

import os; DEBUG = os.environ.get("DEBUG")
_MOST_JOBS = 2000
_FIRST_ROWS, _MOST_ROWS = 1 << 14, 1 << 22  # of dead ends
_FIRST_WINDOW = 8  # jobs
_CALL_TICKS = 100_000


def _accepts(case: Case) -> bool:
    shop = case.shop
    is_plain = not (structure.has_decisions(shop) or structure.has_downtime(shop) or shop.has_deadlines)
    is_plain &= case.precedence.is_empty and not (shop.setup_needs_job and structure.has_changeovers(shop))
    is_lateness = bool(shop.goal[0].any()) and structure.only(shop, 0, [LATENESS])
    return is_plain and is_lateness and len(shop.jobs) <= _MOST_JOBS and structure.obeys_triangle(shop)


def _ring(members: Ints, size: int) -> Ints:
    ring, cycle = np.zeros((2, size + 1), np.int64), np.append(members, size)
    ring[0, cycle], ring[1, cycle] = np.roll(cycle, -1), np.roll(cycle, 1)
    return ring


class _Prover:
    def __init__(self, race: Race) -> None:
        shop = race.shop
        self._race, self._coefficient = race, int(shop.goal[0, LATENESS])
        by_due = np.lexsort((shop.jobs["release"], shop.jobs["due"]))
        # Jobs without a due date can all run last.
        self._numbers, self._rest = np.split(by_due, [int((shop.jobs["due"] != NEVER).sum())])
        jobs = np.zeros(len(self._numbers), punctual.ORDER)
        for field in ("run", "release", "due", "family"):
            jobs[field] = shop.jobs[field][self._numbers]
        jobs["key"] = np.random.default_rng(0).integers(1, 2**63 - 1, len(jobs))
        families = np.arange(len(shop.families))
        changeovers = changeover_table(shop, families, families)
        entries = np.minimum(least_entries(shop), changeovers[shop.start_family] + NEVER * (families == shop.start_family))
        self._columns = punctual.DEAD_END + -(-len(jobs) // WORD)
        dead_ends = np.zeros((_FIRST_ROWS, self._columns), np.int64)
        longest = int(changeovers.max())
        changeovers[:, np.setdiff1d(families, jobs["family"])] = NEVER  # there is no way back to the start
        self._puzzle = Puzzle(jobs, changeovers, entries, longest, dead_ends)

    def _search(self, members: Ints, allowed: int, effort: int) -> Generator[int, None, tuple[int, Search]]:
        jobs, shop = self._puzzle.jobs, self._race.shop
        frames = np.zeros(len(members) + 1, punctual.FRAME)
        frames[0] = shop.start, shop.start_family, np.bitwise_xor.reduce(jobs["key"][members]), len(jobs)
        search = Search(
            allowed,
            len(members),
            frames,
            as_words([sum(1 << job for job in members.tolist())], len(jobs))[0],
            _ring(members, len(jobs)),
            _ring(members[np.argsort(jobs["release"][members], kind="stable")], len(jobs)),
            np.zeros(len(shop.families) + 1, np.int64),
            np.zeros(3, np.int64),
        )
        outcome = UNDECIDED
        while outcome == UNDECIDED and effort > 0 and self._low() <= allowed < self._high():
            outcome, ticks = search_order(self._puzzle, search, min(SLICE, effort))
            effort -= ticks
            yield ticks + _CALL_TICKS
        if DEBUG: print(f"{self._race.budget.elapsed:.2f}", len(members), members[0], members[-1], allowed, (self._low(), self._high()), outcome, search.status)
        if outcome == IMPOSSIBLE:
            self._race.raise_bound([self._coefficient * (allowed + 1)])
        return outcome, search

    def _low(self) -> int:
        return -(-self._race.bound[0] // self._coefficient)

    def _high(self) -> int:
        return self._race.leader.score[1] // self._coefficient

    def _decide(self, allowed: int, effort: int) -> Generator[int, None, bool]:
        """Try to move one of the two bounds to `allowed`."""
        jobs = self._puzzle.jobs
        outcome, search = yield from self._search(np.arange(len(jobs)), allowed, effort)
        if outcome == FOUND:
            self._race.offer(np.append(self._numbers[search.frames["job"][:-1]], self._rest))
        stuck_on = int(search.status[punctual.STUCK_ON])
        for beyond in (0, 4, 12):
            latest_first = np.argsort(-jobs["release"][: stuck_on + beyond + 1], kind="stable")
            size, outcome = _FIRST_WINDOW + beyond, FOUND
            while outcome == FOUND and size < 1.5 * len(latest_first) and self._low() <= allowed < self._high():
                outcome, _ = yield from self._search(np.sort(latest_first[:size]), allowed, effort)
                size += size // 2
        return not self._low() <= allowed < self._high()

    def prove(self) -> Steps:
        """Close in from both sides, with more effort whenever neither moves."""
        effort = SLICE // 4
        while self._low() < self._high():
            low, high = self._low(), self._high()
            # A dead end holds for every tighter limit, so the loosest question goes first and gets the most.
            for allowed, share in ((high - 1, 1), ((low + high - 1) // 2, 6)):
                if (yield from self._decide(allowed, effort // share)):
                    break
            else:
                effort *= 2
                rows = min(_MOST_ROWS, self._race.budget.memory // (16 * self._columns)) // 64 * 64
                if rows > len(self._puzzle.dead_ends):
                    self._puzzle = self._puzzle._replace(dead_ends=np.zeros((rows, self._columns), np.int64))


def _prove(race: Race, seat: Seat) -> Steps:
    seat.share = 4.0
    yield from _Prover(race).prove()


METHOD = Method("lateness", _accepts, _prove)
