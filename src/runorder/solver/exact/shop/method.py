"""Proves the levels of the goal one after another, in runs of growing length that each try to beat the incumbent."""

from functools import partial

from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.solver.exact.cp_sat import minimise
from runorder.solver.exact.shop.model import ShopModel
from runorder.solver.method import MethodContext, Steps
from runorder.solver.state import SearchState

_FIRST_EFFORT, _GROWTH = 0.02, 3
_HOPEFUL_JOBS = 16  # with more, the search gets most of the time
_MOST_CLAMPS = 6_000  # pairs of a job and a period of downtime
_TICKS_PER_CONSTRAINT, _SLOWNESS = 15_000, 10  # for building; and the real time of a unit of CP-SAT's own


def _offer(state: SearchState, shop: ShopModel, values: Ints) -> None:
    for schedule in shop.schedules(values):
        state.offer(schedule)


def search(state: SearchState, context: MethodContext) -> Steps:
    plant, start, effort = state.plant, state.data.start, _FIRST_EFFORT
    context.share = 12.0 if len(state.data.jobs) <= _HOPEFUL_JOBS else 0.25
    until = start + 1 + (0 if state.best is None else 5 * max(0, int(state.best.ends.max()) - start) // 4)
    if len(state.data.jobs) > _HOPEFUL_JOBS:
        yield 20_000 * len(state.data.jobs) ** 2  # a good incumbent shortens the proof
    while not state.decided.is_set():
        if len(state.data.jobs) * len(set(plant.downtime["closes"][plant.downtime["closes"] < until])) > _MOST_CLAMPS:
            return
        shop, upper = ShopModel(state.encoded, until), state.upper_bound
        rank = next((rank for rank in range(len(state.data.goal)) if not state.is_proven(rank + 1)), 0) if upper else 0
        proven = state.lower_bound[:rank]
        for earlier, value in enumerate(proven):
            shop.model.add(shop.level(earlier) <= value)
        value, upper = shop.level(rank), state.upper_bound
        shop.model.add(value >= state.lower_bound[rank])
        yield _TICKS_PER_CONSTRAINT * len(shop.model.proto.constraints)

        def report(bound: int, proven: tuple[int, ...] = proven) -> None:
            state.raise_bound([*proven, bound])

        limit = upper[rank] - 1 if upper else NEVER
        # With its presolve and a linear relaxation, OR-Tools 9.15 calls a model of two jobs infeasible that is not.
        result = minimise(shop.model, value, limit, state, effort, partial(_offer, state, shop), report, 0, False)
        if not result.is_final:
            effort *= _GROWTH
        elif result.solution is None and upper is None:
            state.mark_infeasible()
        else:
            report(result.bound)
            if result.solution is not None:
                _offer(state, shop, result.solution)
            if not state.is_proven(rank + 1):  # the solution ends beyond the downtime that the model has
                if not shop.calendars.is_cut:
                    return
                until = start + 2 * (until - start)
        yield _SLOWNESS * result.ticks
