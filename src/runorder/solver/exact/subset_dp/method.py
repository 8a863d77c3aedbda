"""The general exact method: a dynamic program over sets of jobs, run as an ever wider beam.

A pass that never has to cut a layer is a proof. One that does still finds plans, and bounds the
optimum by the best bound among the labels that it cut.
"""

from collections.abc import Generator

import numpy as np

from runorder.engine.bitsets import WORD, as_words
from runorder.engine.jit import Ints
from runorder.engine.labels import PARENT, TIME, VISIT, root_label
from runorder.engine.visits import JOB_MASK, most_ways
from runorder.solver.bounds import bound_tables
from runorder.solver.bounds.bound_tables import with_own_scratch
from runorder.solver.budget import SLICE
from runorder.solver.exact.subset_dp.layers import DROPPED, Children, JobSets, Layer, extend, rate, refile
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.identical_jobs import identical_pairs
from runorder.solver.presolve.support import (
    CORE,
    Support,
)
from runorder.solver.state import Levels, SearchState

# It rests on the completion bound, on `labels.dominates`, and on `visits.list_ways` missing no optimal way.
SUPPORT = Support(CORE)
_MOST_JOBS = 600
_CALL_TICKS = 40_000  # the Python around one kernel call


class OutOfMemoryError(Exception):
    """A layer would pass the memory limit."""


def _job_sets(state: SearchState) -> JobSets:
    data, count = state.data, len(state.data.jobs)
    before, users = list(state.encoded.precedence.ancestors), [0] * len(data.tool_setup)
    for earlier, later in identical_pairs(state.encoded):
        before[later] |= 1 << earlier
    for number, job in enumerate(data.jobs):
        for tool in data.job_tools[job["tools_from"] : job["tools_to"]].tolist():
            users[tool] |= 1 << number
    keys = np.random.default_rng(0).integers(0, 2**63 - 1, count, np.int64)
    return JobSets(as_words(before, count), as_words(users, count), keys)


def _new_children(rows: int, columns: int, ways: Ints) -> Children:
    table = np.full(1 << (2 * rows - 1).bit_length(), -1, np.int64)
    return Children(
        np.empty((rows, columns), np.int64), np.empty(rows, np.int64), np.empty(rows, np.int64), table, ways
    )


def _root(state: SearchState) -> Layer:
    words = -(-len(state.data.jobs) // WORD)
    return Layer(np.array([root_label(state.data)], np.int64), np.zeros((1, words), np.int64), 0)


def bound_at_root(state: SearchState) -> None:
    """Report the completion bound of the empty sequence."""
    if not bound_tables.SUPPORT.covers(state.encoded):
        return
    root, bounds = _root(state), np.empty((len(state.data.goal), 1), np.int64)
    alone = _new_children(1, root.labels.shape[1], np.zeros(1, np.int64))
    alone.labels[0], alone.links[0] = root.labels[0], -1
    alone.labels[0, PARENT] = 0
    rate(state.data, with_own_scratch(state.tables), root._replace(position=-1), alone, bounds, 0, 1)
    if bounds[0, 0] == DROPPED:
        state.mark_infeasible()
    else:
        state.raise_level_bounds(bounds[:, 0].tolist())


def _least(bounds: Ints) -> Levels:
    """The first column in lexicographic order."""
    for level in range(len(bounds)):
        bounds = bounds[:, bounds[level] == bounds[level].min()]
    return tuple(bounds[:, 0].tolist())


def _promising(bounds: Ints, upper_bound: Levels | None) -> Ints:
    """The columns that are below `upper_bound`."""
    if upper_bound is None:
        return np.flatnonzero(bounds[0] != DROPPED)
    below = np.zeros(bounds.shape[1], bool)
    for level in reversed(range(len(bounds))):
        below = (bounds[level] < upper_bound[level]) | (below & (bounds[level] == upper_bound[level]))
    return np.flatnonzero(below)


def _ranking(bounds: Ints, times: Ints) -> np.ndarray:
    """About the lexicographic order, with ties going to the earlier label, in one number."""
    rank, scale = np.zeros(len(times)), 1.0
    for values in (*bounds, times):
        values = values - values.min()
        scale /= float(values.max()) + 1
        rank += scale * values
    return rank


class Beam:
    """Passes of the program over one race."""

    def __init__(self, state: SearchState, memory: int) -> None:
        self._state, self._data, self._memory = state, state.data, memory
        self._tables, self._job_sets = with_own_scratch(state.tables), _job_sets(state)
        self._ways = np.empty(most_ways(state.data), np.int64)
        self._history: list[Ints] = []  # each layer's parents and visits
        self.cut_share = 1.0  # of the last pass's layers

    def run(self, width: int) -> Steps:
        """One pass, keeping about `width` labels a layer."""
        state, count = self._state, len(self._data.jobs)
        layer, least_cut, cuts = _root(state), None, 0
        self._history.clear()
        made = 0
        for position in range(count):
            children, made = yield from self._extend(layer, made)
            bounds = yield from self._rate(layer, children, made)
            alive = _promising(bounds, state.upper_bound)
            if len(alive) == 0:
                break
            bounds = bounds[:, alive]
            least = _least(bounds)
            if position == count - 1:
                state.offer(self._trace(children.labels[alive[np.lexsort(bounds[::-1])[0]]]))
                break
            state.raise_bound(min(least, least_cut or least))
            if len(alive) > width + width // 2:
                order = np.argpartition(_ranking(bounds, children.labels[alive, TIME]), width)
                cut = _least(bounds[:, order[width:]])
                alive, least_cut, cuts = alive[np.sort(order[:width])], min(cut, least_cut or cut), cuts + 1
            layer = self._next_layer(layer, children.labels[alive])
            yield 3 * _CALL_TICKS + 30 * made
        self.cut_share = cuts / count
        if least_cut is None:
            state.mark_complete()
        else:
            state.raise_bound_below_incumbent(least_cut)

    def _extend(self, layer: Layer, expected: int) -> Generator[int, None, tuple[Children, int]]:
        margin = len(self._data.jobs) * len(self._ways)
        children = self._room(layer, expected + margin, margin)
        begin = made = 0
        while begin < len(layer.labels):
            if made + margin > len(children.labels):
                larger = self._room(layer, 2 * len(children.labels), made + 2 * margin, len(children.labels))
                for new, old in zip(larger[:3], children[:3], strict=True):
                    new[:made] = old[:made]
                refile(larger, children.table)
                children = larger
            begin, made, effort = extend(self._data, self._job_sets, layer, children, begin, made, SLICE)
            yield effort + _CALL_TICKS
        return children, made

    def _room(self, layer: Layer, wanted: int, needed: int, in_use: int = 0) -> Children:
        # A child's row, its key, link, table slots and bounds, and the copies that choosing makes.
        row_bytes = 8 * (layer.labels.shape[1] + 8 + 3 * len(self._data.goal))
        held = sum(array.nbytes for array in self._history) + 2 * (layer.labels.nbytes + layer.sets.nbytes)
        rows = min(max(wanted, needed), (self._memory - held) // row_bytes - in_use)
        if rows < needed:
            raise OutOfMemoryError
        return _new_children(rows, layer.labels.shape[1], self._ways)

    def _rate(self, layer: Layer, children: Children, made: int) -> Generator[int, None, Ints]:
        bounds = np.empty((len(self._data.goal), made), np.int64)
        for begin in range(0, made, step := SLICE // (20 + 12 * len(self._data.jobs))):
            end = min(made, begin + step)
            yield _CALL_TICKS + rate(self._data, self._tables, layer, children, bounds, begin, end)
        return bounds

    def _next_layer(self, layer: Layer, labels: Ints) -> Layer:
        self._history.append(labels[:, [PARENT, VISIT]])
        sets, jobs = layer.sets[labels[:, PARENT]], labels[:, VISIT] & JOB_MASK
        sets[np.arange(len(jobs)), jobs // WORD] |= 1 << (jobs % WORD)
        return Layer(labels, sets, layer.position + 1)

    def _trace(self, label: Ints) -> Ints:
        parent, visits = label[PARENT], [label[VISIT]]
        for layer in reversed(self._history):
            parent, visit = layer[parent]
            visits.append(visit)
        return np.array(visits[::-1], np.int64)


def prove(state: SearchState, context: MethodContext) -> Steps:
    """Widen the beam until it is a proof, or no longer fits the memory."""
    beam, count = Beam(state, state.general_memory), len(state.data.jobs)
    is_tight = state.data.has_deadlines or not state.encoded.precedence.is_empty
    width, spent = 32 if count <= 100 else 4, 0
    try:
        while not state.decided.is_set():
            for ticks in beam.run(width):
                spent += ticks
                yield ticks
            width *= 32 if count <= 16 else 6
            # Far from a proof, the time is better spent on local search.
            is_hopeful = count <= 24 or beam.cut_share < 0.5 or state.upper_bound is None
            context.share = 2.0 if is_hopeful or spent < 30 * SLICE else 0.5 if is_tight else 0.15
    except (OutOfMemoryError, MemoryError):
        return


METHOD = Method("subset DP", SUPPORT, lambda encoded: len(encoded.data.jobs) <= _MOST_JOBS, prove, starts_first=True)
