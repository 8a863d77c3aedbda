"""The weight activity with weighted completion time, solved exactly.

Both sides of the activity run in Smith's order, so only the split is open. Jobs after it are delayed by
the work q before it. With that delay fixed at a guess, one dynamic program gives the least cost for every
q, and it is the true cost where q is the guess. For each q that cost is concave in the guess, so two
guesses bound every q between them, and a few guesses settle all.
"""

import math
from bisect import insort
from collections.abc import Generator
from itertools import pairwise

import numpy as np

from runorder.engine.costs import W_COMPLETION
from runorder.engine.jit import Ints
from runorder.engine.machine_data import MachineData
from runorder.engine.visits import ACTIVITY
from runorder.model.features import Feature
from runorder.solver.bounds.bound_tables import ratio_order
from runorder.solver.budget import SLICE
from runorder.solver.exact.activity.partition import UNREACHED, Split, assign
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.presolve.support import (
    BASIC,
    Support,
)
from runorder.solver.state import SearchState

SUPPORT = Support(BASIC | {Feature.WEIGHT_ACTIVITY}, {"weighted_completion"}, first_level_only=True)
_MOST_STEPS = 20_000_000
_NO_ROWS = np.zeros((0, 1), np.int64)


def _step(data: MachineData) -> int:
    return int(np.gcd.reduce(data.jobs["run"])) or 1


def _suits(encoded: EncodedProblem) -> bool:
    data, jobs = encoded.data, encoded.data.jobs
    if not (data.has_activity and encoded.metrics[0]):
        return False
    # Rounded weights may have lost their proportion, and with it their common order.
    same_order = np.array_equal(
        ratio_order(jobs["run"], jobs["weight"]), ratio_order(jobs["run"], jobs["light_weight"])
    )
    return same_order and int(jobs["run"].sum()) // _step(data) <= _MOST_STEPS


class _Program:
    def __init__(self, data: MachineData) -> None:
        self._data, self._order = data, ratio_order(data.jobs["run"], data.jobs["weight"])
        jobs, step = data.jobs[self._order], _step(data)
        self._split = Split(jobs["run"] // step, jobs["weight"].copy(), jobs["light_weight"].copy(), step, data.start)
        self._done = np.append(0, np.cumsum(self._split.steps)).tolist()
        self.total: int = self._done[-1]
        self._block = max(1, math.isqrt(len(jobs)))  # jobs between two saved rows
        widest = min(self.total, self._block * int(self._split.steps.max()))
        self.bytes_needed = 8 * (self.total * (len(jobs) // self._block // 2 + 24) + widest * self._block)

    def solve(self, guess: int) -> Generator[int, None, tuple[Ints, Ints | None]]:
        """The least cost of every q for a guess, and the best sequence whose q is that guess, if there is one."""
        split, count = self._split, len(self._order)
        resumes = self._data.start + self._data.activity_time + guess * split.step
        costs, saved = np.full(self.total + 1, UNREACHED), []
        costs[0] = 0
        for block in range(0, count, self._block):
            saved.append(costs[: self._done[block] + 1].copy())
            stop = min(count, block + self._block)
            for begin in range(block, stop, each := max(1, SLICE // (self._done[stop] + 1))):
                end = min(stop, begin + each)
                assign(split, begin, end, self._done[begin], resumes, 0, costs, _NO_ROWS)
                yield 10_000 + (end - begin) * self._done[end]
        return costs, self._trace(saved, guess, resumes, int(costs[guess])) if costs[guess] < UNREACHED else None

    def _trace(self, saved: list[Ints], work: int, resumes: int, cost: int) -> Ints:
        """Each block is run again, on only the amounts of work that can lead to the chosen one."""
        split, is_before = self._split, np.zeros(len(self._order), bool)
        for begin in reversed(range(0, len(self._order), self._block)):
            end = min(len(self._order), begin + self._block)
            low = max(0, work - self._done[end] + self._done[begin])
            window, known = np.full(work - low + 1, UNREACHED), saved.pop()[low : work + 1]
            window[: len(known)] = known
            rows = np.empty((end - begin, len(window)), np.int64)
            assign(split, begin, end, self._done[begin], resumes, low, window, rows)
            for job in reversed(range(begin, end)):
                if_after = int(split.light_weight[job]) * (resumes + (self._done[job + 1] - work) * split.step)
                is_before[job] = rows[job - begin, work - low] + if_after != cost
                work -= int(split.steps[job]) if is_before[job] else 0
                cost = int(rows[job - begin, work - low])
        after = self._order[~is_before]
        after[:1] |= ACTIVITY
        return np.concatenate([self._order[is_before], after])


def _between(low: int, high: int, at_low: Ints, at_high: Ints) -> Ints:
    """For each q from `low` to `high`, the chord of its cost at guess q, rounded down."""
    left, right, offset = at_low[low : high + 1], at_high[low : high + 1], np.arange(high - low + 1)
    slope, rest = np.divmod(np.where(left < UNREACHED, right - left, 0), high - low)
    return np.asarray(left + slope * offset + rest * offset // (high - low))


def _prove(state: SearchState, context: MethodContext) -> Steps:
    program, coefficient = _Program(state.data), int(state.data.goal[0, W_COMPLETION])
    if program.bytes_needed > state.memory:
        return
    context.share = 20.0
    guesses, costs = list[int](), dict[int, Ints]()
    wanted = {0, program.total}
    while wanted and 8 * program.total * len(guesses) + program.bytes_needed <= state.memory:
        for guess in sorted(wanted):
            costs[guess], visits = yield from program.solve(guess)
            insort(guesses, guess)
            if visits is not None:
                state.offer(visits)
        chords = [(low, _between(low, high, costs[low], costs[high])) for low, high in pairwise(guesses)]
        least, guess = min(
            ((int(chord.min()), low + int(chord.argmin())) for low, chord in chords), default=(int(costs[0][0]), 0)
        )
        state.raise_bound([coefficient * least])
        wanted = set() if state.is_proven(1) else {guess} - set(guesses)
        yield 20 * program.total


METHOD = Method("activity", SUPPORT, _suits, _prove, is_specialist=True, starts_first=True)
