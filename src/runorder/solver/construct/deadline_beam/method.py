"""Passes of the beam search that grow wider, until some method has found a valid plan."""

from collections.abc import Generator

import numpy as np

from runorder.engine.calendar import working_time
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import machine_view
from runorder.engine.schedules import pack
from runorder.engine.visits import JOB_MASK
from runorder.model.features import Feature
from runorder.solver.bounds.bound_tables import least_entries
from runorder.solver.budget import SLICE
from runorder.solver.construct.beam_search.layers import DEPTH, ENTRY, Guide, best_path, new_beam
from runorder.solver.construct.beam_search.widths import first_widths, fits, widened
from runorder.solver.construct.deadline_beam.extension import LINE_COLUMNS, Lines, extend_layers
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.structure import typical_setup
from runorder.solver.presolve.support import CORE, Support
from runorder.solver.state import SearchState

SUPPORT = Support((CORE - {Feature.FROZEN, Feature.PRIORITIES}) | {Feature.MACHINES})
_FEWEST_JOBS = 30
_REACH, _REACH_PER_MACHINE = 12, 4
_DISORDER = 0.15  # `Guide.disorder_price`, as a fraction of the mean length of a job with a setup
_SPAN = 3  # in reaches: the layers before a missed deadline that widen the most
_WORKER_SHARE = 4.0


def by_deadline(state: SearchState, random: np.random.Generator) -> Guide:
    """Earliest deadline first, with the deadlines in clock time. The jobs that no deadline depends on come last."""
    jobs, precedence, machines = state.data.jobs, state.encoded.precedence, range(len(state.plant.machines))
    deadlines = np.array(precedence.pull_forward(jobs["deadline"].tolist(), jobs["run"].tolist(), NEVER))
    order = np.array(precedence.order(np.argsort(np.lexsort((jobs["release"], jobs["due"], deadlines))).tolist()))
    views = [machine_view(state.plant, line) for line in machines]
    entering, entries = np.min([least_entries(view) for view in views], axis=0), np.zeros(len(order), ENTRY)
    entries["job"], entries["family"], entries["length"] = order, jobs["family"][order], jobs["run"][order]
    entries["deadline"], entries["entry"] = (
        deadlines[order],
        np.where(entering == NEVER, 0, entering)[entries["family"]],
    )
    entries["key"] = random.integers(2**62, size=len(order))
    reach, disorder = (
        _REACH + _REACH_PER_MACHINE * len(views),
        _DISORDER * (jobs["run"].mean() + typical_setup(views[0])),
    )
    return Guide(entries, np.argsort(order), reach, 1.0, float(disorder))


def run_pass(state: SearchState, guide: Guide, widths: Ints) -> Generator[int, None, tuple[Ints, Ints]]:
    """The best schedule of one pass, which keeps every rule but perhaps the deadlines, and its job at each depth."""
    plant, machines, dates = state.plant, range(len(state.plant.machines)), guide.entries["deadline"]
    deadlines = [np.where(dates == NEVER, NEVER, working_time(machine_view(plant, line), dates)) for line in machines]
    beam, states = (
        new_beam(state.data, guide, widths),
        np.zeros((2, widths.max(), len(machines), LINE_COLUMNS), np.int64),
    )
    lines = Lines(states, np.column_stack(deadlines))
    while beam.status[DEPTH] < len(dates):
        yield extend_layers(plant, guide, beam, lines, SLICE) + 50_000
    visits, chosen = best_path(beam)
    return pack(plant, [visits[chosen == line] for line in machines]), visits & JOB_MASK


def _passes(state: SearchState, random: np.random.Generator) -> Steps:
    guide, widths = by_deadline(state, random), first_widths(len(state.data.jobs))
    while fits(widths, len(state.plant.machines), state.budget.memory):
        schedule, order = yield from run_pass(state, guide, widths)
        state.offer(schedule)
        misses = np.flatnonzero((state.evaluate(schedule).ends > state.data.jobs["deadline"])[order])
        widths = widened(widths, misses, _SPAN * guide.reach)
        yield 500 * len(order)


def _search(state: SearchState, context: MethodContext) -> Steps:
    context.share, steps = _WORKER_SHARE, _passes(state, context.random)
    while state.upper_bound is None and (ticks := next(steps, None)) is not None:
        yield ticks


def _suits(encoded: EncodedPlant) -> bool:
    plant = encoded.plant
    is_plain = plant.extensions is None and not len(plant.frozen)
    return is_plain and plant.common.has_deadlines and len(plant.common.jobs) >= _FEWEST_JOBS


METHOD = Method[EncodedPlant, SearchState]("deadline beam", SUPPORT, _suits, _search)
