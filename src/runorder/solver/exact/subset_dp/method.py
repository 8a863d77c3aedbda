"""The general exact method: a labelling dynamic program over subsets of jobs, run as a widening beam search.

A state is (jobs done, family, tool, activity done), and each state keeps its non-dominated labels. A label is
pruned when its cost plus the completion bound cannot beat the incumbent lexicographically.

A pass that never truncates a layer is a complete search, and so a proof. A pass that does truncate still finds
sequences, and no better sequence is below the least bound among the labels that it discarded.
"""

from collections.abc import Generator

import numpy as np

from runorder.engine.bitsets import WORD, as_words
from runorder.engine.jit import Ints
from runorder.engine.labels import PARENT, TIME, VISIT, root_label
from runorder.engine.visits import JOB_MASK, most_ways
from runorder.solver.budget import SLICE
from runorder.solver.exact.subset_dp.layers import DROPPED, Children, JobSets, Layer, bound_children, extend, rehash
from runorder.solver.least_costs import bound_tables
from runorder.solver.least_costs.bound_tables import with_own_scratch
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.dominance import identical_pairs
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.support import CORE, SETUP_METRICS, Support
from runorder.solver.state import Levels
from runorder.solver.view import MachineView

# Validity rests on the completion bound, on `labels.dominates`, and on `visits.list_ways` omitting no optimal visit.
SUPPORT = Support(CORE)
_MOST_JOBS = 600
_CALL_TICKS = 40_000  # the Python overhead of one kernel call
# The first beam width, and the factor by which it grows after each pass, depend on the number of jobs.
_FIRST_WIDTH, _FIRST_WIDTH_IF_LARGE, _LARGE_JOBS = 32, 4, 100
_WIDENING, _WIDENING_IF_TINY, _TINY_JOBS = 6, 32, 16
# A proof counts as within reach up to this many jobs, or while less than this share of the layers is truncated.
_PROVABLE_JOBS, _PROVABLE_TRUNCATION = 24, 0.5
# The claim on the workers' time: while a proof is within reach, else with deadlines or precedences, else without.
_FULL_SHARE, _CONSTRAINED_SHARE, _LOW_SHARE = 2.0, 0.5, 0.15
_CONSTRAINED_JOBS = 60
_TRIAL_TICKS = 30 * SLICE  # the full share lasts at least this long


class OutOfMemoryError(Exception):
    """A layer would pass the memory limit."""


def _job_sets(state: MachineView) -> JobSets:
    """Build the predecessor and tool sets. Identical jobs get a fixed order, to break their symmetry."""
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


def _root(state: MachineView) -> Layer:
    words = -(-len(state.data.jobs) // WORD)
    return Layer(np.array([root_label(state.data)], np.int64), np.zeros((1, words), np.int64), 0)


def bound_at_root(state: MachineView) -> None:
    """Report the completion bound of the empty sequence."""
    if not bound_tables.SUPPORT.covers(state.encoded):
        return
    root, bounds = _root(state), np.empty((len(state.data.goal), 1), np.int64)
    alone = _new_children(1, root.labels.shape[1], np.zeros(1, np.int64))
    alone.labels[0], alone.links[0] = root.labels[0], -1
    alone.labels[0, PARENT] = 0
    bound_children(state.data, with_own_scratch(state.tables), root._replace(position=-1), alone, bounds, 0, 1)
    if bounds[0, 0] == DROPPED:
        state.mark_infeasible()
    else:
        state.whole.raise_level_bounds(bounds[:, 0].tolist())


def _lexicographic_min(bounds: Ints) -> Levels:
    """Return the lexicographically smallest column."""
    for level in range(len(bounds)):
        bounds = bounds[:, bounds[level] == bounds[level].min()]
    return tuple(bounds[:, 0].tolist())


def _promising(bounds: Ints, upper_bound: Levels | None) -> Ints:
    """Return the indices of the columns that were not dropped and are lexicographically below `upper_bound`."""
    if upper_bound is None:
        return np.flatnonzero(bounds[0] != DROPPED)
    below = np.zeros(bounds.shape[1], bool)
    for level in reversed(range(len(bounds))):
        below = (bounds[level] < upper_bound[level]) | (below & (bounds[level] == upper_bound[level]))
    return np.flatnonzero(below)


def _ranking(bounds: Ints, times: Ints) -> np.ndarray:
    """Return one number for each label that approximates the lexicographic order, with ties broken by time."""
    rank, scale = np.zeros(len(times)), 1.0
    for values in (*bounds, times):
        values = values - values.min()
        scale /= float(values.max()) + 1
        rank += scale * values
    return rank


class Beam:
    """Beam-search passes of the dynamic program over one problem."""

    def __init__(self, state: MachineView, memory: int) -> None:
        self._state, self._data, self._memory = state, state.data, memory
        self._tables, self._job_sets = with_own_scratch(state.tables), _job_sets(state)
        self._ways = np.empty(most_ways(state.data), np.int64)
        self._history: list[Ints] = []  # each layer's parents and visits
        self.truncated_share = 1.0  # the share of the last pass's layers that were truncated

    def run(self, width: int) -> Steps:
        """Run one pass that keeps about `width` labels in each layer, and report its sequence and bounds."""
        state, count = self._state, len(self._data.jobs)
        layer, discarded_bound, truncations = _root(state), None, 0
        self._history.clear()
        made = 0
        for position in range(count):
            children, made = yield from self._extend(layer, made)
            bounds = yield from self._bound_children(layer, children, made)
            alive = _promising(bounds, state.upper_bound)
            if len(alive) == 0:
                break
            bounds = bounds[:, alive]
            least = _lexicographic_min(bounds)
            if position == count - 1:
                state.offer(self._trace(children.labels[alive[np.lexsort(bounds[::-1])[0]]]))
                break
            state.raise_bound(min(least, discarded_bound or least))
            if len(alive) > width + width // 2:
                order = np.argpartition(_ranking(bounds, children.labels[alive, TIME]), width)
                discarded = _lexicographic_min(bounds[:, order[width:]])
                alive, discarded_bound = alive[np.sort(order[:width])], min(discarded, discarded_bound or discarded)
                truncations = truncations + 1
            layer = self._next_layer(layer, children.labels[alive])
            yield 3 * _CALL_TICKS + 30 * made
        self.truncated_share = truncations / count
        if discarded_bound is None:
            state.mark_complete()
        else:
            state.raise_bound_below_incumbent(discarded_bound)

    def _extend(self, layer: Layer, expected: int) -> Generator[int, None, tuple[Children, int]]:
        """Generate all the children of a layer, growing the arrays as needed. Returns them and their number."""
        margin = len(self._data.jobs) * len(self._ways)
        children = self._allocate(layer, expected + margin, margin)
        begin = made = 0
        while begin < len(layer.labels):
            if made + margin > len(children.labels):
                larger = self._allocate(layer, 2 * len(children.labels), made + 2 * margin, len(children.labels))
                for new, old in zip(larger[:3], children[:3], strict=True):
                    new[:made] = old[:made]
                rehash(larger, children.table)
                children = larger
            begin, made, effort = extend(self._data, self._job_sets, layer, children, begin, made, SLICE)
            yield effort + _CALL_TICKS
        return children, made

    def _allocate(self, layer: Layer, wanted: int, needed: int, in_use: int = 0) -> Children:
        """Allocate `wanted` rows, or as many as the memory limit allows, but at least `needed`."""
        # A child's row, key, link, hash slots and bounds, and the copies made while the beam is selected.
        row_bytes = 8 * (layer.labels.shape[1] + 8 + 3 * len(self._data.goal))
        held = sum(array.nbytes for array in self._history) + 2 * (layer.labels.nbytes + layer.sets.nbytes)
        rows = min(max(wanted, needed), (self._memory - held) // row_bytes - in_use)
        if rows < needed:
            raise OutOfMemoryError
        return _new_children(rows, layer.labels.shape[1], self._ways)

    def _bound_children(self, layer: Layer, children: Children, made: int) -> Generator[int, None, Ints]:
        bounds = np.empty((len(self._data.goal), made), np.int64)
        for begin in range(0, made, step := SLICE // (20 + 12 * len(self._data.jobs))):
            end = min(made, begin + step)
            yield _CALL_TICKS + bound_children(self._data, self._tables, layer, children, bounds, begin, end)
        return bounds

    def _next_layer(self, layer: Layer, labels: Ints) -> Layer:
        self._history.append(labels[:, [PARENT, VISIT]])
        sets, jobs = layer.sets[labels[:, PARENT]], labels[:, VISIT] & JOB_MASK
        sets[np.arange(len(jobs)), jobs // WORD] |= 1 << (jobs % WORD)
        return Layer(labels, sets, layer.position + 1)

    def _trace(self, label: Ints) -> Ints:
        """Recover the sequence of a complete label by following its parents."""
        parent, visits = label[PARENT], [label[VISIT]]
        for layer in reversed(self._history):
            parent, visit = layer[parent]
            visits.append(visit)
        return np.array(visits[::-1], np.int64)


def prove(state: MachineView, context: MethodContext) -> Steps:
    """Widen the beam after each pass, until the problem is decided or a layer no longer fits in memory."""
    beam, count = Beam(state, state.whole.general_memory), len(state.data.jobs)
    is_constrained = state.data.has_deadlines or not state.encoded.precedence.is_empty
    # On a long sequence, constraints narrow the states enough only if no job's cost depends on its end.
    is_constrained &= count <= _CONSTRAINED_JOBS or state.encoded.metrics[0] <= SETUP_METRICS
    width, spent = _FIRST_WIDTH if count <= _LARGE_JOBS else _FIRST_WIDTH_IF_LARGE, 0
    try:
        while not state.decided.is_set():
            for ticks in beam.run(width):
                spent += ticks
                yield ticks
            width *= _WIDENING_IF_TINY if count <= _TINY_JOBS else _WIDENING
            # Far from a proof, the time is better spent on local search.
            is_hopeful = (
                count <= _PROVABLE_JOBS or beam.truncated_share < _PROVABLE_TRUNCATION or state.upper_bound is None
            )
            context.share = (
                _FULL_SHARE
                if is_hopeful or spent < _TRIAL_TICKS
                else _CONSTRAINED_SHARE
                if is_constrained
                else _LOW_SHARE
            )
    except (OutOfMemoryError, MemoryError):
        return


METHOD = Method[EncodedMachine, MachineView](
    "subset DP", SUPPORT, lambda encoded: len(encoded.data.jobs) <= _MOST_JOBS, prove, starts_first=True
)
