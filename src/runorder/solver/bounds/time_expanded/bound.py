"""Raises the bound at one temperature after another, with new cuts at each."""

import itertools
import math
from collections.abc import Callable, Generator, Sequence
from fractions import Fraction

import numpy as np

from runorder.engine.jit import Floats, Ints
from runorder.solver.bounds.relaxed_machine import RelaxedMachine
from runorder.solver.bounds.time_expanded.ascent import Ascent
from runorder.solver.bounds.time_expanded.estimates import (
    IncumbentTimes,
    first_dirt_prices,
    first_multipliers,
    time_directions,
)
from runorder.solver.bounds.time_expanded.precedences import violated_precedences
from runorder.solver.bounds.time_expanded.relaxation import Relaxation, build
from runorder.solver.bounds.time_expanded.subtours import violated_subtours
from runorder.solver.budget import SLICE
from runorder.solver.method import Steps
from runorder.solver.state import BaseState

_FIRST_TEMPERATURE = 0.06  # in mean multipliers
_COOLING = 0.7
_LAST_TEMPERATURE = 0.02  # in bounds per job
_TOLERANCE = 0.035  # in temperatures per job
_FALLBACK_TICKS = 1000 * SLICE  # the subgradient method of the weaker networks gains nothing in less
_GUIDE_LEVEL = 3  # the number of coolings before the multipliers guide a beam search


def raise_bound(
    state: BaseState,
    machines: Sequence[RelaxedMachine],
    incumbent: Sequence[IncumbentTimes],
    skips: Ints,
    guide: Callable[[Relaxation, Floats, float], Steps] | None = None,
) -> Generator[int, None, bool]:
    """Bound the first level. Return whether the network was too large, and there is time to try a weaker one.

    `skips` holds the charge for skipping each job, or NEVER. `guide` is called with the multipliers and the
    temperature, after every other cooling.
    """
    multipliers = first_multipliers(machines, incumbent)
    makespan = max(int(timed.ends.max(initial=state.data.start)) for timed in incumbent)
    if (relaxation := (yield from build(state, machines, makespan, multipliers, skips))) is None:
        return state.budget.ticks_left >= _FALLBACK_TICKS
    dual, scale, constraints, count = relaxation.dual, relaxation.scale, relaxation.dual.constraints, len(multipliers)
    knots = np.concatenate(list(map(first_dirt_prices, machines, incumbent, constraints.knots)))
    point = np.append(np.minimum(scale * multipliers, constraints.outside), scale * knots)
    ascent = Ascent(dual, point, time_directions(machines, incumbent, constraints.knots))
    credit = sum(machine.credit for machine in machines)
    for level in itertools.count():
        temperature = _FIRST_TEMPERATURE * _COOLING**level * scale * (float(multipliers.mean()) + 1)
        yield from ascent.run(temperature, _TOLERANCE * temperature * count)
        value = yield from dual.exact(ascent.point)
        state.raise_bound([max(0, math.ceil(value / Fraction(scale) - credit))])
        if guide and level >= _GUIDE_LEVEL and (level - _GUIDE_LEVEL) % 2 == 0:
            yield from guide(relaxation, ascent.point, temperature)
        is_cold = temperature * count < _LAST_TEMPERATURE * max(value, state.incumbent.score[1] * scale / 4, scale)
        if state.is_proven(1) or (is_cold and level > _GUIDE_LEVEL):
            break
        ascent.renew_cuts(
            violated_precedences(constraints.slots, dual.used) + violated_subtours(constraints.slots, dual.used)
        )
        yield 50_000 * count
    return False
