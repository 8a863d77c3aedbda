"""Shor's r-algorithm, a subgradient method with space dilation.

Space is dilated along the difference of successive subgradients, which damps the zigzag of the plain subgradient
method. Floats are safe here, since they only choose the multipliers; bounds are computed in integers.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, helper, kernel

_SHRINK = 0.6  # each dilation scales the transformation by 1 - _SHRINK along its axis
# The line search lengthens its step from the third move on, and shortens it if one move was enough.
_STEP_GROWTH, _STEP_DECAY = 1.2, 0.95
_MOST_MOVES = 50  # in one line search
_IDENTITY_WEIGHT = 0.2  # how much of the identity is mixed into a transformation that is carried over


class Shor(NamedTuple):
    """One ascent. Its user writes the subgradient at the trial point before each step."""

    trial: Floats
    subgradient: Floats
    old: Floats  # the subgradient at which the line search began
    direction: Floats
    scratch: Floats
    transform: Floats
    line: Floats  # the moves of this line search, and their length


def new_shor(start: Floats, transform: Floats | None = None) -> Shor:
    """The transformation of an earlier ascent is normalised, and moved towards the identity."""
    count, identity = len(start), np.eye(len(start))
    own = (
        identity
        if transform is None
        else transform / np.sqrt((transform**2).sum() / count) + _IDENTITY_WEIGHT * identity
    )
    subgradient, old, direction, scratch = np.zeros((4, count))
    return Shor(start.astype(float), subgradient, old, direction, scratch, own, np.zeros(2))


@helper
def _next_direction(transform: Floats, old: Floats, new: Floats, direction: Floats, scratch: Floats) -> None:
    """Update `transform` along the difference of the subgradients `new` and `old`, and write the next direction."""
    size = len(direction)
    # Stage 0 dilates, and stage 1 maps the new subgradient through the updated transformation.
    for stage in range(2):
        for column in range(size):
            scratch[column] = 0.0
        for row in range(size):
            weight = new[row] - old[row] if stage == 0 else new[row]
            if weight != 0:
                for column in range(size):
                    scratch[column] += weight * transform[row, column]
        norm = 1e-200
        for column in range(size):
            norm += scratch[column] * scratch[column]
        for row in range(size):
            along = 0.0
            for column in range(size):
                along += transform[row, column] * scratch[column]
            direction[row] = along / np.sqrt(norm)
            if stage == 0:
                for column in range(size):
                    transform[row, column] -= _SHRINK * along / norm * scratch[column]


@helper
def _slope(shor: Shor) -> float:
    slope = 0.0
    for job in range(len(shor.trial)):
        slope += shor.direction[job] * shor.subgradient[job]
    return slope


@helper
def move_trial(shor: Shor, gain: float) -> None:
    """Go to the next trial point. The first step would raise a linear function by `gain`."""
    moves, step = shor.line[0], shor.line[1]
    if moves == 0 or moves >= _MOST_MOVES or _slope(shor) <= 0:
        old = shor.old if moves else shor.subgradient
        _next_direction(shor.transform, old, shor.subgradient, shor.direction, shor.scratch)
        step = step * (_STEP_DECAY if moves == 1 else 1.0) if moves else gain / max(1e-9, _slope(shor))
        moves = 0
        for job in range(len(shor.trial)):
            shor.old[job] = shor.subgradient[job]
    shor.line[0], shor.line[1] = moves + 1, step * (_STEP_GROWTH if moves > 2 else 1.0)
    for job in range(len(shor.trial)):
        shor.trial[job] += shor.line[1] * shor.direction[job]


@kernel
def next_trial(shor: Shor, gain: float) -> None:
    """`move_trial`, for callers in Python."""
    move_trial(shor, gain)
