"""Passes of a beam search that grow wider, each along the reference order that suits what is still open.

It builds whole sequences where local moves fail: under tight deadlines, and where precedences or shared tools make each
setup depend on many earlier choices.
"""

from collections.abc import Generator

import numpy as np

from runorder.engine.costs import job_rates
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.visits import JOB_MASK
from runorder.solver.bounds.bound_tables import least_entries
from runorder.solver.budget import SLICE
from runorder.solver.construct.beam_search.extension import extend_layers
from runorder.solver.construct.beam_search.layers import (
    DEPTH,
    ENTRY,
    Guide,
    best_path,
    new_beam,
)
from runorder.solver.construct.beam_search.widths import first_widths, fits, widened
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.features import has_changeovers, has_releases, has_tools
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.structure import typical_setup
from runorder.solver.presolve.support import COMPLETION_METRICS, CORE, SETUP_METRICS, Support
from runorder.solver.view import MachineView

_FEWEST_JOBS = 60  # the subset DP serves smaller problems
_MOST_FAILURES = 3  # passes in a row that don't beat a valid incumbent
_MARGINS = (10, 60)  # see `_by_deadline`
_FURTHER_ROUNDS = 3  # the widths that are still tried once there is a valid plan
_SPAN = 60  # the layers before a missed deadline that widen the most
_WORKER_SHARE, _SHARE_DECAY = 6.0, 0.75
_DEADLINE_REACH, _CHAIN_REACH, _COMPLETION_REACH = 30, 150, 100
_DEADLINE_DISORDER, _CHAIN_DISORDER = 0.15, 0.007  # `Guide.disorder_price`, as a fraction of a typical setup


def _guide(state: MachineView, keys: np.ndarray, random: np.random.Generator, reach: int, disorder: float) -> Guide:
    """A guide that ranks labels by their lost time, along the order of `keys` as far as the precedences allow."""
    data, bounds = state.data, state.tables.job_bounds
    order = np.array(state.encoded.precedence.order(keys.tolist()), np.int64)
    entries, entering = np.zeros(len(order), ENTRY), least_entries(data)
    entries["job"], entries["family"] = order, data.jobs["family"][order]
    entries["length"], entries["deadline"] = bounds["min_time"][order], bounds["deadline"][order]
    # A job's least time may include a changeover already.
    included = (bounds["min_time"] - data.jobs["run"])[order].clip(0)
    entries["entry"] = (np.where(entering == NEVER, 0, entering)[entries["family"]] - included).clip(0)
    entries["key"] = random.integers(2**62, size=len(order))
    return Guide(entries, np.argsort(order), reach, 1.0, disorder * max(1.0, typical_setup(data)))


def _by_deadline(state: MachineView, random: np.random.Generator, margin: int | None = None) -> Guide:
    """Earliest deadline first. A job without one runs last, or gets one `margin` job lengths after its due date."""
    jobs, bounds = state.data.jobs, state.tables.job_bounds
    deadlines = bounds["deadline"]
    if margin is not None:
        target = np.maximum(bounds["due"], bounds["release"] + jobs["run"]) + margin * int(
            bounds["min_time"].mean() + 1
        )
        own = np.where(jobs["deadline"] == NEVER, np.minimum(deadlines, target), deadlines)
        deadlines = np.array(
            state.encoded.precedence.pull_forward(own.tolist(), bounds["min_processing"].tolist(), NEVER)
        )
    keys = np.argsort(np.lexsort((jobs["release"], jobs["due"], deadlines)))
    guide = _guide(state, keys, random, _DEADLINE_REACH, _DEADLINE_DISORDER)
    guide.entries["deadline"] = deadlines[guide.entries["job"]]
    return guide


def _by_chain_length(state: MachineView, random: np.random.Generator) -> Guide:
    """The job with the longest chain of successors first, so that no chain is left to run alone at the end."""
    count = len(state.data.jobs)
    keys = state.encoded.precedence.pull_forward([0] * count, [1] * count, NEVER)
    return _guide(state, np.array(keys), random, _CHAIN_REACH, _CHAIN_DISORDER)


def _by_ratio(state: MachineView, random: np.random.Generator) -> Guide:
    """Smith's rule. A tool setup that two jobs share counts half for each, and a job can share its two longest."""
    data, jobs = state.data, state.data.jobs
    setups, has_operations = np.append(data.tool_setup[data.job_tools], 0), jobs["tools_to"] > jobs["tools_from"]
    shared = setups[jobs["tools_from"]] + setups[np.minimum(jobs["tools_from"] + 1, jobs["tools_to"] - 1)]
    lengths = jobs["run"] - has_operations * shared // 2
    rates = job_rates(data.goal[0], jobs["weight"])[0].astype(float)
    guide = _guide(state, lengths / np.maximum(rates, 1e-9), random, _COMPLETION_REACH, 0.0)
    order = guide.entries["job"]
    guide.entries["length"], guide.entries["rate"] = lengths[order], rates[order]
    return guide._replace(slope=float(rates.sum()), tool_credit=0.5)


def _has_chained_setups(encoded: EncodedMachine) -> bool:
    data = encoded.data
    return _is_plain(encoded, SETUP_METRICS) and has_changeovers(data) and len(data.related) > 0


def _has_timed_tools(encoded: EncodedMachine) -> bool:
    return _is_plain(encoded, COMPLETION_METRICS) and has_tools(encoded.data)


def _is_plain(encoded: EncodedMachine, metrics: frozenset[str]) -> bool:
    """Whether the first level has only these metrics, and there are no time windows."""
    data, first = encoded.data, encoded.metrics[0]
    return bool(first) and first <= metrics and not (data.has_deadlines or has_releases(data))


def run_pass(state: MachineView, guide: Guide, widths: Ints) -> Generator[int, None, Ints]:
    """The best sequence of one pass. It keeps every rule but perhaps the deadlines."""
    beam, count = new_beam(state.data, guide, widths), len(state.data.jobs)
    while beam.status[DEPTH] < count:
        yield extend_layers(state.encoded.deterring, guide, beam, SLICE) + 50_000
    return best_path(beam)[0]


def _meet_deadlines(state: MachineView, context: MethodContext) -> Steps:
    """Find a valid plan, and if possible one that doesn't put off the jobs that have only a due date."""
    if state.upper_bound is not None:
        return
    jobs = state.data.jobs
    has_soft_jobs = ((jobs["deadline"] == NEVER) & (jobs["due"] != NEVER)).any()
    guides = [_by_deadline(state, context.random, margin) for margin in (*(_MARGINS if has_soft_jobs else ()), None)]
    widths, further = [first_widths(len(jobs))] * len(guides), _FURTHER_ROUNDS
    while guides and further >= 0 and all(fits(one, 1, state.budget.memory) for one in widths):
        for number, guide in enumerate(guides):
            found = state.evaluate((yield from run_pass(state, guide, widths[number])))
            if not state.offer(found.visits)[0]:
                del guides[number:], widths[number:]
                break
            misses = np.flatnonzero(found.ends > jobs["deadline"][found.visits & JOB_MASK])
            widths[number] = widened(widths[number], misses, _SPAN)
        further -= state.upper_bound is not None


def _save_setups(state: MachineView, context: MethodContext) -> Steps:
    """Widen for as long as that pays. Its share of the time falls with each pass, and faster without a gain."""
    guide = (_by_ratio if _has_timed_tools(state.encoded) else _by_chain_length)(state, context.random)
    widths, failures = first_widths(len(state.data.jobs)), 0
    while failures < _MOST_FAILURES and fits(widths, 1, state.budget.memory):
        visits = yield from run_pass(state, guide, widths)
        best = state.incumbent.score
        failures = 0 if state.offer(visits) < best else failures + 1
        widths, context.share = widened(widths), context.share * _SHARE_DECAY ** (1 + 2 * failures)


def _search(state: MachineView, context: MethodContext) -> Steps:
    context.share = _WORKER_SHARE
    yield from (_meet_deadlines if state.data.has_deadlines else _save_setups)(state, context)


def _suits(encoded: EncodedMachine) -> bool:
    has_use = encoded.data.has_deadlines or _has_chained_setups(encoded) or _has_timed_tools(encoded)
    return has_use and len(encoded.data.jobs) >= _FEWEST_JOBS


METHOD = Method[EncodedMachine, MachineView]("beam search", Support(CORE), _suits, _search)
