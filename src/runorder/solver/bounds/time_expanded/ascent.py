"""Maximises the smooth dual at one temperature after another, by the limited-memory BFGS method."""

from collections.abc import Generator, Sequence

import numpy as np

from runorder.engine.jit import Floats
from runorder.solver.bounds.time_expanded.constraints import Cut
from runorder.solver.bounds.time_expanded.dual import Dual

_MEMORY = 40
_SUFFICIENT_GAIN = 0.05  # of the gain that the gradient promises
_MOST_TRIALS = 4  # in a line search
_LONGEST_STEP, _CORE_RADIUS = 4, 10  # by which any multiplier may move, in temperatures
_STEPS_PER_CORE, _MOST_CORES = 20, 12
_FIRST_GUESS = 0.7  # of the inverse curvature
_MOST_LACK, _BOOST = 0.6, 4  # a job that lacks more of its flow is far from its multiplier, and takes longer steps
_FLATNESS = 28  # about how much less the dual curves where the price of time changes


class Ascent:
    def __init__(self, dual: Dual, point: Floats, flat: Floats) -> None:
        """The rows of `flat` are directions of unit length in which the dual hardly curves, without the cuts."""
        self._dual, self.point, self._flat, self._jobs = dual, point, flat, len(dual.constraints.outside)
        # The last steps, in temperatures, and by how much each lowered the gradient.
        self._steps, self._changes = np.zeros((2, 0, len(point)))
        self._value, self._gradient = 0.0, np.zeros(len(point))

    def run(self, temperature: float, tolerance: float) -> Generator[int, None, None]:
        """Ascend until less than `tolerance` is left to gain. A core may lack arcs that better multipliers draw on."""
        centre, value, gradient = self.point, -np.inf, self._gradient
        for core in range(_MOST_CORES):
            self._value, self._gradient = yield from self._dual.choose_core(self.point, temperature, keeps=core > 0)
            if self._value < value:
                self.point, self._value, self._gradient = centre, value, gradient
            centre, value, gradient = self.point, self._value, self._gradient
            for _ in range(_STEPS_PER_CORE):
                if not (yield from self._step(temperature, tolerance)):
                    return
                if np.abs(self.point - centre).max() > _CORE_RADIUS * temperature:
                    break

    def _step(self, temperature: float, tolerance: float) -> Generator[int, None, bool]:
        """Search along one direction, unless it promises too little."""
        direction = temperature * self._direction()
        if (promised := float(direction @ self._gradient)) < tolerance and self._gradient[
            : self._jobs
        ].max() < _MOST_LACK:
            return False
        length = min(1.0, _LONGEST_STEP * temperature / float(np.abs(direction).max()))
        for _ in range(_MOST_TRIALS):
            value, gradient = yield from self._dual.smooth(self.point + length * direction, temperature)
            self._remember(length * direction / temperature, self._gradient - gradient)
            slope = float(direction @ gradient)
            if slope >= 0 or value > self._value + _SUFFICIENT_GAIN * length * promised:
                self.point, self._value, self._gradient = self.point + length * direction, value, gradient
                break
            length *= min(0.7, max(0.1, promised / (promised - slope)))
        return True

    def _remember(self, step: Floats, change: Floats) -> None:
        if step @ change > 1e-9:
            self._steps = np.vstack([self._steps[1 - _MEMORY :], step])
            self._changes = np.vstack([self._changes[1 - _MEMORY :], change])

    def _direction(self) -> Floats:
        """The two-loop recursion. The curvature along one multiplier is the variance of a path's count, so about 1."""
        direction, weights = self._gradient.copy(), []
        pairs = [(step, change, step @ change) for step, change in zip(self._steps, self._changes, strict=True)]
        pairs = [pair for pair in pairs if pair[2] > 1e-9]
        for step, change, curvature in reversed(pairs):
            weights.append(step @ direction / curvature)
            direction -= weights[-1] * change
        direction *= _FIRST_GUESS
        direction[: self._jobs] *= 1 + _BOOST * np.maximum(0, self._gradient[: self._jobs]) ** 4
        part = direction[: self._flat.shape[1]]
        part += _FLATNESS * (self._flat @ part) @ self._flat
        for (step, change, curvature), weight in zip(pairs, reversed(weights), strict=True):
            direction += (weight - change @ direction / curvature) * step
        return direction

    def renew_cuts(self, new: Sequence[Cut]) -> None:
        """Drop the cuts without a positive multiplier, and add new ones."""
        constraints = self._dual.constraints
        first = len(self.point) - len(constraints.limits)
        is_kept = (self.point > 0) | (np.arange(len(self.point)) < first)
        constraints.renew_cuts(is_kept[first:], new)
        self.point = np.pad(self.point[is_kept], (0, len(new)))
        self._steps, self._changes = (
            np.pad(rows[:, is_kept], ((0, 0), (0, len(new)))) for rows in (self._steps, self._changes)
        )
