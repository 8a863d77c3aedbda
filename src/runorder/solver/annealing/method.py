"""Annealing runs of growing length on several machines. Each worker starts each of its runs from the incumbent."""

import math

from runorder.solver.annealing.cooling import ChainRunner
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.support import PLANT
from runorder.solver.state import SearchState

SUPPORT = PLANT
_FIRST_TICKS = (30_000, 150_000, 600_000)  # for each job, in the short runs that give a good plan early
_FULL_TICKS = 300_000  # for each pair of jobs, in the first full run
_GROWTH = 1.3  # from one full run to the next
_TICKS_TO_MELT = 3e6  # for each job; a run with fewer could not repair what the usual temperature breaks
_SHORT_SEQUENCE = 60  # jobs; in a longer one, each move that is made costs more
_LATER_LEVEL_SHARE, _LATER_LEVEL_HEAT = 0.03, 0.01


def _search(state: SearchState, context: MethodContext) -> Steps:
    runner, (machines, count) = ChainRunner(state, context.random), state.plant.runs.shape
    ticks_to_melt = _TICKS_TO_MELT * count * max(1, count / machines / _SHORT_SEQUENCE)
    full = float(_FULL_TICKS * count**2)
    firsts, variation = [float(ticks * count) for ticks in _FIRST_TICKS], 1.0
    while True:
        is_first = bool(firsts) and firsts[0] < state.budget.ticks_left / 5
        ticks, entries = firsts.pop(0) if is_first else full, state.open_entries()
        heat = variation * min(1.0, max(0.02, min(ticks, state.budget.ticks_left) / ticks_to_melt) ** 0.7)
        yield from runner.run(state.incumbent.visits, ticks, heat, entries[0])
        if len(entries) > 1:
            entry = int(context.random.choice(entries[1:]))
            yield from runner.run(state.incumbent.visits, _LATER_LEVEL_SHARE * ticks, _LATER_LEVEL_HEAT, entry)
        if not is_first:  # most problems want about one temperature, but no rule fits all
            full, variation = full * _GROWTH, math.exp(context.random.uniform(-1.5, 1.2))


METHOD = Method[EncodedPlant, SearchState]("annealing", SUPPORT, lambda _: True, _search, each_worker=True)
