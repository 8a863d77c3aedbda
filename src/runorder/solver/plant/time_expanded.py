"""The time-expanded bound on several machines, or with the extensions. Earliness counts as 0 in it."""

from collections.abc import Generator

import numpy as np

from runorder.engine.costs import SKIP_COST
from runorder.engine.machine_data import NEVER, MachineData
from runorder.engine.plant_data import CANNOT, machine_view
from runorder.engine.visits import JOB_MASK
from runorder.solver.bounds.time_expanded.bound import JOB_METRICS, is_open, raise_bound, suits
from runorder.solver.bounds.time_expanded.estimates import IncumbentTimes
from runorder.solver.bounds.time_expanded.machine import MachineExtensions, RelaxedMachine
from runorder.solver.exact.lagrangian.relaxation import MAX_OBJECTIVE
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.plant.encode import EncodedPlant
from runorder.solver.plant.lagrangian import branch_and_bound, networks, one_machine
from runorder.solver.plant.least_times import cost_view
from runorder.solver.plant.schedules import unpack
from runorder.solver.plant.state import PlantState
from runorder.solver.presolve.features import has_changeovers
from runorder.solver.presolve.scalarisation import scalarise_within
from runorder.solver.presolve.support import EXTENSION_METRICS, PLANT, Support

SUPPORT = Support(PLANT.features, JOB_METRICS | EXTENSION_METRICS | {"total_setup"}, first_level_only=True)
_SHARE = 0.3  # of the time, for each worker


def _machine(encoded: EncodedPlant, number: int, data: MachineData) -> RelaxedMachine:
    plant, own = encoded.plant, None
    if extensions := plant.extensions:
        cycles = extensions.cycles[number, : extensions.machines[number]["cycles"]]
        forbidden = extensions.forbidden[plant.machines[number]["table"]]
        own = MachineExtensions(cost_view(extensions, number, data), forbidden, cycles)
    return RelaxedMachine(data, plant.runs[number], own)


def drops_earliness(encoded: EncodedPlant) -> bool:
    return bool(encoded.metrics[0] & {"total_earliness", "weighted_earliness"})


def run(state: PlantState) -> Generator[int, None, bool]:
    encoded, best, skips = state.encoded, state.incumbent, np.full(len(state.data.jobs), NEVER)
    if extensions := state.plant.extensions:
        skips = np.where(encoded.is_optional, state.data.goal[0, SKIP_COST] * extensions.jobs["skip_cost"], NEVER)
    orders = [visits & JOB_MASK for visits in unpack(state.plant, best.visits)]
    used = [number for number, runs in enumerate(state.plant.runs) if (runs != CANNOT).any()]
    machines = [_machine(encoded, number, machine_view(state.plant, number)) for number in used]
    times = [IncumbentTimes(orders[number], best.ends[orders[number]]) for number in used]
    return raise_bound(state, machines, times, skips)


def _bound(state: PlantState, context: MethodContext) -> Steps:
    context.share = _SHARE * state.workers
    encoded, falls_back = state.encoded, (yield from is_open(state)) and (yield from run(state))
    is_running = drops_earliness(encoded)  # the Lagrangian method then runs beside this one
    if falls_back and not is_running and networks.SUPPORT.covers(encoded) and branch_and_bound.suits(encoded):
        yield from branch_and_bound.search(state, context)


def _suits(encoded: EncodedPlant) -> bool:
    plant = encoded.plant
    if not any(map(has_changeovers, encoded.views)) or one_machine.METHOD.accepts(encoded):
        return False
    fits = scalarise_within(encoded.extent, plant.common.goal[:1], [True], MAX_OBJECTIVE) is not None
    return fits and suits(plant.common, plant.runs, encoded.metrics[0])


METHOD = Method[EncodedPlant, PlantState](
    "time-expanded bound",
    SUPPORT,
    _suits,
    _bound,
    is_specialist=True,
)
