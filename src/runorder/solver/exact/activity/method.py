"""An exact method for total weighted completion time with the weight activity.

The jobs on each side of the activity run in WSPT order (Smith's rule), so only the partition is open. The jobs
after the activity are delayed by the total processing time q before it. Let F(q, g) be the least cost of a
partition with work q before the activity, when that delay is fixed at a guess g. Then

    optimum = min over q of F(q, q).

One pseudo-polynomial dynamic program gives F(q, g) for one g and every q. F is a minimum of linear functions of g,
and so is concave in g. The chord between two guesses is therefore a lower bound on F(q, q) for every q between
them. The next guess is the q with the lowest chord, and a few guesses usually close the gap.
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
from runorder.solver.budget import SLICE
from runorder.solver.exact.activity.partition import UNREACHED, OrderedJobs, run_stages
from runorder.solver.least_costs.bound_tables import ratio_order
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.support import BASIC, Support
from runorder.solver.view import MachineView

SUPPORT = Support(BASIC | {Feature.WEIGHT_ACTIVITY}, {"weighted_completion"}, first_level_only=True)
_MOST_STEPS = 20_000_000  # the most states in one stage of the dynamic program
_TIME_SHARE = 20.0  # the method's claim on the workers' time
_NO_ROWS = np.zeros((0, 1), np.int64)


def _time_step(data: MachineData) -> int:
    """Return the greatest common divisor of the processing times."""
    return int(np.gcd.reduce(data.jobs["run"])) or 1


def _suits(encoded: EncodedMachine) -> bool:
    data, jobs = encoded.data, encoded.data.jobs
    if not (data.has_activity and encoded.metrics[0]):
        return False
    # Rounding may break the proportion between the weights before and after the activity, and so their common order.
    same_order = np.array_equal(
        ratio_order(jobs["run"], jobs["weight"]), ratio_order(jobs["run"], jobs["light_weight"])
    )
    return same_order and int(jobs["run"].sum()) // _time_step(data) <= _MOST_STEPS


class _PartitionDP:
    """The dynamic program for F(q, g). To save memory it keeps one checkpoint row for each block of jobs."""

    def __init__(self, data: MachineData) -> None:
        self._data, self._order = data, ratio_order(data.jobs["run"], data.jobs["weight"])
        jobs, step = data.jobs[self._order], _time_step(data)
        self._ordered = OrderedJobs(
            jobs["run"] // step, jobs["weight"].copy(), jobs["light_weight"].copy(), step, data.start
        )
        self._done = np.append(0, np.cumsum(self._ordered.steps)).tolist()
        self.total: int = self._done[-1]
        self._block = max(1, math.isqrt(len(jobs)))  # the number of jobs between two checkpoints
        widest = min(self.total, self._block * int(self._ordered.steps.max()))
        self.bytes_needed = 8 * (self.total * (len(jobs) // self._block // 2 + 24) + widest * self._block)

    def solve(self, guess: int) -> Generator[int, None, tuple[Ints, Ints | None]]:
        """Return F(q, guess) for every q, and the best sequence with q equal to the guess, if there is one."""
        ordered, count = self._ordered, len(self._order)
        resume_time = self._data.start + self._data.activity_time + guess * ordered.step
        costs, checkpoints = np.full(self.total + 1, UNREACHED), []
        costs[0] = 0
        for block in range(0, count, self._block):
            checkpoints.append(costs[: self._done[block] + 1].copy())
            stop = min(count, block + self._block)
            for begin in range(block, stop, each := max(1, SLICE // (self._done[stop] + 1))):
                end = min(stop, begin + each)
                run_stages(ordered, begin, end, self._done[begin], resume_time, 0, costs, _NO_ROWS)
                yield 10_000 + (end - begin) * self._done[end]
        return costs, self._trace(checkpoints, guess, resume_time, int(costs[guess])) if costs[
            guess
        ] < UNREACHED else None

    def _trace(self, checkpoints: list[Ints], work: int, resume_time: int, cost: int) -> Ints:
        """Recover the sequence by running each block again, on only the states that can lead to the chosen one."""
        ordered, is_before = self._ordered, np.zeros(len(self._order), bool)
        for begin in reversed(range(0, len(self._order), self._block)):
            end = min(len(self._order), begin + self._block)
            low = max(0, work - self._done[end] + self._done[begin])
            window, known = np.full(work - low + 1, UNREACHED), checkpoints.pop()[low : work + 1]
            window[: len(known)] = known
            rows = np.empty((end - begin, len(window)), np.int64)
            run_stages(ordered, begin, end, self._done[begin], resume_time, low, window, rows)
            for job in reversed(range(begin, end)):
                if_after = int(ordered.light_weight[job]) * (resume_time + (self._done[job + 1] - work) * ordered.step)
                is_before[job] = rows[job - begin, work - low] + if_after != cost
                work -= int(ordered.steps[job]) if is_before[job] else 0
                cost = int(rows[job - begin, work - low])
        after = self._order[~is_before]
        after[:1] |= ACTIVITY
        return np.concatenate([self._order[is_before], after])


def _chord_bounds(low: int, high: int, at_low: Ints, at_high: Ints) -> Ints:
    """Return a lower bound on F(q, q) for each q from `low` to `high`: the chord between the two, rounded down."""
    left, right, offset = at_low[low : high + 1], at_high[low : high + 1], np.arange(high - low + 1)
    slope, rest = np.divmod(np.where(left < UNREACHED, right - left, 0), high - low)
    return np.asarray(left + slope * offset + rest * offset // (high - low))


def _prove(state: MachineView, context: MethodContext) -> Steps:
    """Add the guess with the lowest chord bound until the incumbent is optimal or memory runs out."""
    dp, coefficient = _PartitionDP(state.data), int(state.data.goal[0, W_COMPLETION])
    if dp.bytes_needed > state.memory:
        return
    context.share = _TIME_SHARE
    guesses, costs = list[int](), dict[int, Ints]()
    pending = {0, dp.total}
    while pending and 8 * dp.total * len(guesses) + dp.bytes_needed <= state.memory:
        for guess in sorted(pending):
            costs[guess], visits = yield from dp.solve(guess)
            insort(guesses, guess)
            if visits is not None:
                state.offer(visits)
        chords = [(low, _chord_bounds(low, high, costs[low], costs[high])) for low, high in pairwise(guesses)]
        least, guess = min(
            ((int(chord.min()), low + int(chord.argmin())) for low, chord in chords), default=(int(costs[0][0]), 0)
        )
        state.raise_bound([coefficient * least])
        pending = set() if state.is_proven(1) else {guess} - set(guesses)
        yield 20 * dp.total


METHOD = Method("activity", SUPPORT, _suits, _prove, is_specialist=True, starts_first=True)
