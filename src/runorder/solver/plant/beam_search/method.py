"""Passes of the beam search that grow wider, until some method has found a valid plan."""

from collections.abc import Generator

import numpy as np

from runorder.engine.calendar import working_time
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import machine_view
from runorder.model.features import Feature
from runorder.solver.bounds.bound_tables import least_entries
from runorder.solver.budget import SLICE
from runorder.solver.heuristics.beam_search.layers import DEPTH, ENTRY, Guide, best_path, new_beam, widths
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.plant.beam_search.extension import LINE_COLUMNS, Lines, extend_layers
from runorder.solver.plant.encode import EncodedPlant
from runorder.solver.plant.schedules import pack
from runorder.solver.plant.state import PlantState
from runorder.solver.presolve.structure import typical_setup
from runorder.solver.presolve.support import CORE, Support

SUPPORT = Support((CORE - {Feature.FROZEN, Feature.PRIORITIES}) | {Feature.MACHINES})
_FEWEST_JOBS = 30
_REACH, _REACH_PER_MACHINE = 12, 4
_DISORDER = 0.01  # `Guide.disorder_price`, as a fraction of a typical setup
_TIME_STEP = 0.25  # `Lines.time_step`, as a fraction of the mean processing time
_WORKER_SHARE = 4.0


def by_deadline(state: PlantState, random: np.random.Generator) -> Guide:
    """Earliest deadline first, with the deadlines in clock time. The jobs that no deadline depends on come last."""
    jobs, precedence, machines = state.data.jobs, state.encoded.precedence, range(len(state.plant.machines))
    deadlines = np.array(precedence.pull_forward(jobs["deadline"].tolist(), jobs["run"].tolist(), NEVER))
    order = np.array(precedence.order(np.argsort(np.lexsort((jobs["release"], jobs["due"], deadlines))).tolist()))
    views = [machine_view(state.plant, line) for line in machines]
    entering, entries = np.min([least_entries(view) for view in views], axis=0), np.zeros(len(order), ENTRY)
    entries["job"], entries["family"], entries["length"] = order, jobs["family"][order], jobs["run"][order]
    entries["deadline"], entries["entry"] = deadlines[order], np.where(entering == NEVER, 0, entering)[entries["family"]]
    entries["key"] = random.integers(2**62, size=len(order))
    reach, disorder = _REACH + _REACH_PER_MACHINE * len(views), _DISORDER * max(1.0, typical_setup(views[0]))
    return Guide(entries, np.argsort(order), reach, 1.0, disorder)


def run_pass(state: PlantState, guide: Guide, width: int) -> Generator[int, None, Ints]:
    """The best schedule of one pass. It keeps every rule but perhaps the deadlines."""
    plant, machines, dates = state.plant, range(len(state.plant.machines)), guide.entries["deadline"]
    deadlines = [np.where(dates == NEVER, NEVER, working_time(machine_view(plant, line), dates)) for line in machines]
    beam, states = new_beam(state.data, guide, width), np.zeros((2, width, len(machines), LINE_COLUMNS), np.int64)
    lines = Lines(states, np.column_stack(deadlines), 1 + int(_TIME_STEP * state.data.jobs["run"].mean()))
    while beam.status[DEPTH] < len(dates):
        yield extend_layers(plant, guide, beam, lines, SLICE) + 50_000
    visits, chosen = best_path(beam)
    return pack(plant, [visits[chosen == line] for line in machines])


def _search(state: PlantState, context: MethodContext) -> Steps:
    if state.upper_bound is not None:
        return
    context.share, guide = _WORKER_SHARE, by_deadline(state, context.random)
    # A machine's state takes as much memory as the history of about five jobs.
    for width in widths(len(state.data.jobs) + 5 * len(state.plant.machines), state.budget.memory):
        for ticks in _offer_pass(state, guide, width):
            yield ticks
            if state.upper_bound is not None:
                return


def _offer_pass(state: PlantState, guide: Guide, width: int) -> Steps:
    state.offer((yield from run_pass(state, guide, width)))
    yield 500 * len(guide.entries)


def _suits(encoded: EncodedPlant) -> bool:
    plant = encoded.plant
    is_plain = plant.extensions is None and not len(plant.frozen)
    return is_plain and plant.common.has_deadlines and len(plant.common.jobs) >= _FEWEST_JOBS


METHOD = Method[EncodedPlant, PlantState]("beam search", SUPPORT, _suits, _search)
