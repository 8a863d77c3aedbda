"""The kernel of Shor's r-algorithm, a subgradient method with space dilation.

Space is dilated along the difference of successive subgradients, which damps the zigzag of the plain subgradient
method. Floats are safe here, since they only choose the multipliers; bounds are computed in integers.
"""

import numpy as np

from runorder.engine.jit import Floats, helper, kernel

_SHRINK = 0.6  # each dilation scales the transformation by 1 - _SHRINK along its axis


@helper
def next_direction(transform: Floats, old: Floats, new: Floats, direction: Floats, scratch: Floats) -> None:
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


@kernel
def dilate_space(transform: Floats, old: Floats, new: Floats, direction: Floats, scratch: Floats) -> None:
    """`next_direction`, for callers in Python."""
    next_direction(transform, old, new, direction, scratch)
