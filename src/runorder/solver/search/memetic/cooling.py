"""One cooling run on a worker's chain, and the prices under which it runs."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from runorder.engine.costs import LATENESS, MAKESPAN
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.solver.budget import SLICE
from runorder.solver.method import Steps
from runorder.solver.search.memetic.annealer import Annealer, Member
from runorder.solver.search.memetic.estimate import Acceptance
from runorder.solver.search.memetic.instance import Instance
from runorder.solver.search.memetic.members import ENDS, LINES
from runorder.solver.search.memetic.moves import Neighbourhood
from runorder.solver.search.memetic.parameters import Parameters
from runorder.solver.search.memetic.step import Prices
from runorder.solver.search.memetic.weights import Weights
from runorder.solver.state import SearchState

_CALL_TICKS, _JOB_TICKS = 30_000, 150  # of Python for a call; and for each job, to load, time and save a schedule
_CHECKS = 16  # of the penalties, in a run that has them checked


class Landscape(NamedTuple):
    """What the workers read and never change."""

    instance: Instance
    smooth: Instance
    near: Neighbourhood
    far: Neighbourhood  # for a descent
    parameters: Parameters


class Cooling(NamedTuple):
    """The temperature falls geometrically from `hot` to `cool`, and then in the quench to nearly 0."""

    hot: float
    cool: float
    ticks: float
    smooth: float = 0.0  # the share of the run that is on the smoothed problem
    is_descent: bool = False  # it has far moves, and prohibitive penalties


class Cooler:
    def __init__(self, state: SearchState, landscape: Landscape, weights: Weights, random: np.random.Generator) -> None:
        self._state, self._random, self._weights = state, random, weights
        self._instance, self._smooth, near, self._far, self._parameters = landscape
        self._acceptance = Acceptance(*(float(getattr(self._parameters, name)) for name in Acceptance._fields))
        self._entry, self._targets, self.is_eager = 0, (0, 0), True
        self.annealer = Annealer(state.encoded.with_skip_row, self._instance, near, self.prices(), random)
        self.overhead = 3 * _CALL_TICKS + _JOB_TICKS * len(self._instance.jobs)

    def prices(self, is_strict: bool = False, firmness: float = 1.0) -> Prices:
        own = self._parameters
        ratio, strictness = (own.strict_tie_weight, own.strictness) if is_strict else (own.tie_weight, 1.0)
        return self._weights.prices(
            self._entry, ratio, firmness * strictness, self._targets, own.eagerness * self.is_eager
        )

    def aim(self, entry: int, member: Member) -> None:
        """Minimise this entry of the score. A maximum gets a target a little below the member's, unless it is fixed."""
        data, lines, self._entry = self._instance.data, len(self._state.plant.machines), entry
        if not self._weights.has_maximum:
            return
        targets, runs = [], member.genes[LINES] < lines
        ends = member.genes[ENDS][runs]
        lateness = (ends - data.jobs["due"][runs]).max(initial=data.start_lateness)
        for metric, value in ((MAKESPAN, ends.max(initial=0)), (LATENESS, lateness)):
            level = int((data.goal[:, metric] > 0).argmax())
            factor, reach = int(data.goal[level, metric]), self._weights.job_length
            if factor and factor == data.goal[level].sum():
                value = (self._state.incumbent if level + 1 < entry else member).score[level + 1] // factor
                reach = max(reach / 2, value - self._state.lower_bound[level] // factor)
            targets.append(
                int(value) - (0 if level + 1 < entry else int(max(1.0, reach) ** math.sqrt(self._random.random())))
            )
        self._targets = targets[0] if lines > 1 else 0, max(-NEVER // 2, targets[1])

    def run(self, focus: Ints, cooling: Cooling, progress: Callable[[], float] | None = None) -> Steps:
        """With `progress`, it is a run on all jobs: it hurries to keep up with that, and adjusts the penalties."""
        own, unit, done = self._parameters, self._weights.temperature_units[self._entry], 0.0
        cool = min(cooling.cool, cooling.hot / 2)
        marks, logs = (
            [0, 1 - own.quench, 1],
            [math.log(unit * one) for one in (cooling.hot, cool, min(own.cold, cool / 4))],
        )
        step = min(max(SLICE, 20 * self.overhead) / max(1.0, cooling.ticks), 1 / _CHECKS if progress else 1.0)
        firmness, near = (own.firmness, self._far) if cooling.is_descent else (1.0, None)
        while done < 1:
            end = min(done + step, *(mark for mark in (cooling.smooth, *marks) if mark > done))
            hot, cold = np.exp(np.interp((done, end), marks, logs)).tolist()
            prices, smooth = (
                self.prices(done >= marks[1], firmness),
                self._smooth if done < cooling.smooth else None,
            )
            ticks = 1 + int(cooling.ticks * (end - done))
            effort = self.annealer.anneal(prices, self._acceptance, focus, hot, cold, ticks, smooth, near) + _CALL_TICKS
            if progress and not smooth and self._weights.has_constraints(self._entry):
                self.result()
                effort += self.overhead // 2
            yield effort
            done = max(end, min(progress(), 1 - step)) if progress else end

    def polish(self, focus: Ints, length: float) -> int:
        """A descent on a wide chain. Return the work done."""
        cold = self._weights.temperature_units[self._entry] * self._parameters.cold
        self.annealer.widen()
        ticks = int(length * len(focus) * self.annealer.move_ticks)
        return self.annealer.anneal(self.prices(True), self._acceptance, focus, 4 * cold, cold / 8, ticks)

    def offer(self) -> Member:
        member = self.annealer.save()
        if member.score < self._state.incumbent.score:
            self._state.offer(member.schedule)
        return member

    def result(self) -> Member:
        """Offer the chain's schedule, and adjust the penalties by it."""
        member = self.offer()
        self._weights.adjust(member.score, self._state.incumbent.score, self._entry)
        return member
