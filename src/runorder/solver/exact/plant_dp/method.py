"""The general exact method on several machines: a dynamic program over subsets of jobs, pruned by the incumbent."""

from collections.abc import Iterable

import numpy as np

from runorder.engine.extensions import MOST_CYCLES, NO_HOLD
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import CANNOT, PlantData
from runorder.engine.schedules import pack
from runorder.engine.visits import JOB_MASK, most_ways
from runorder.model.features import Feature
from runorder.solver.budget import SLICE
from runorder.solver.exact.plant_dp.bounding import SCRATCH_ROWS
from runorder.solver.exact.plant_dp.extension import FINISHED, FULL, NONE, PAUSED, Store, extend_labels
from runorder.solver.exact.plant_dp.labels import (
    COST,
    COUNTS,
    HOLD,
    KEY_SLOTS,
    KEY_WIDTH,
    NEXT_IN_QUEUE,
    ON_MACHINE,
    PARENT,
    VISIT,
    Layout,
)
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.dominance import earlier_jobs
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.support import WITH_WAITS
from runorder.solver.state import SearchState

# It rests on `labels.dominates`, on `bounding.can_beat`, and on `visits.list_ways` missing no optimal way.
SUPPORT = WITH_WAITS
MOST_JOBS, _MOST_FREE_JOBS = 62, 26  # the first fit in a word; the second are those that are not frozen
_FIRST_LABELS, _GROWTH = 1 << 13, 8  # a pass that runs out of room starts again with more, and with a better incumbent
_HOPEFUL_JOBS = 16  # with more, local search gets most of the time
_CALL_TICKS = 60_000
_MOST_HOLDS = 20_000  # that one job can have; each makes a label


def _word(jobs: Iterable[int]) -> int:
    return sum(1 << int(job) for job in set(jobs))


def _layout(state: SearchState) -> Layout:
    plant, data, jobs = state.plant, state.data, state.data.jobs
    slots = len(plant.machines) if len(data.related) else 1
    first_slot, slot_width = COST + len(data.goal), COUNTS + (MOST_CYCLES if plant.extensions else 0)
    first_ready, has_predecessors = first_slot + slots * slot_width, jobs["preds_from"] < jobs["succs_from"]
    owner = np.repeat(np.arange(len(jobs)), jobs["tools_to"] - jobs["tools_from"])
    ranks = jobs["priority"]
    return Layout(
        slots=slots,
        slot_width=slot_width,
        first_slot=first_slot,
        first_ready=first_ready,
        ready_column=np.where(has_predecessors, first_ready + np.cumsum(has_predecessors) - 1, -1),
        order=np.array(state.encoded.precedence.order(range(len(jobs))), np.int64),
        predecessors=np.array([_word(earlier) for earlier in earlier_jobs(state.encoded)], np.int64),
        outranks=np.array([_word(np.flatnonzero((ranks > 0) & (ranks < rank))) for rank in ranks], np.int64),
        eligible=np.array([_word(np.flatnonzero(runs != CANNOT)) for runs in plant.runs], np.int64),
        users=np.array([_word(owner[data.job_tools == tool]) for tool in range(len(data.tool_setup))], np.int64),
        least_changeover=np.ascontiguousarray(state.least.after_job[:, jobs["family"]]),
        least_cost=np.ascontiguousarray(state.least.cost_after_job[:, jobs["family"]]),
        tool_saving=state.least.tool_saving,
        optional=_word(np.flatnonzero(state.encoded.is_optional)),
        least_lateness=min(0, data.start - int(jobs["due"][jobs["due"] != NEVER].max(initial=data.start))),
        gaps_are_monotone=not {Feature.DOWNTIME, Feature.AFTER, Feature.HOLDS} & state.encoded.features,
    )


def _schedule_of(plant: PlantData, store: Store, label: int) -> Ints:
    sequences, holds = [list[int]() for _ in plant.machines], np.full(len(plant.common.jobs), NO_HOLD)
    while label != NONE:
        if store.rows[label, VISIT] != NONE:
            sequences[store.rows[label, ON_MACHINE]].insert(0, store.rows[label, VISIT])
            holds[store.rows[label, VISIT] & JOB_MASK] = store.rows[label, HOLD]
        label = store.rows[label, PARENT]
    return pack(plant, sequences, holds)


def prove(state: SearchState, context: MethodContext) -> Steps:
    """Run the program with ever more room, until it ends or no longer fits the memory."""
    layout, (machines, count), ways = _layout(state), state.plant.runs.shape, most_ways(state.data)
    widths = KEY_SLOTS + layout.slots * KEY_WIDTH, max(layout.first_ready, int(layout.ready_column.max()) + 1)
    most = state.general_memory // (8 * (sum(widths) + 4))
    room, outcome = _FIRST_LABELS + count * ways, FULL
    while outcome == FULL and most > count * ways + 3:
        room = min(room, most)
        store = Store(
            np.zeros((room, widths[0]), np.int64),
            np.zeros((room, widths[1]), np.int64),
            np.full(1 << (room * 3 // 2).bit_length(), NONE),
            np.full((count + 1) * (machines + 1), NONE),
            np.zeros(3, np.int64),
            np.zeros(ways, np.int64),
            np.zeros((SCRATCH_ROWS, count), np.int64),
        )
        outcome = PAUSED
        while outcome == PAUSED:
            upper = np.array(state.upper_bound or [NEVER] * len(state.data.goal), np.int64)
            outcome, ticks = extend_labels(state.plant, layout, store, upper, SLICE)
            yield ticks + _CALL_TICKS
        if outcome == FINISHED:
            label = store.queues[-1]
            while label != NONE:
                state.offer(_schedule_of(state.plant, store, label))
                label = store.rows[label, NEXT_IN_QUEUE]
            state.mark_complete()
        if room == most:
            return
        room *= _GROWTH
        context.share = 3.0 if count - len(state.plant.frozen) <= _HOPEFUL_JOBS or state.upper_bound is None else 0.3


def fits(encoded: EncodedPlant) -> bool:
    """Whether it can run at all."""
    extensions = encoded.plant.extensions
    holds = int(extensions.jobs["latest_hold"].max()) - encoded.plant.common.start if extensions else 0
    return len(encoded.problem.jobs) <= MOST_JOBS and holds <= _MOST_HOLDS


def _suits(encoded: EncodedPlant) -> bool:
    return fits(encoded) and len(encoded.problem.jobs) - len(encoded.plant.frozen) <= _MOST_FREE_JOBS


METHOD = Method[EncodedPlant, SearchState]("plant DP", SUPPORT, _suits, prove, starts_first=True)
