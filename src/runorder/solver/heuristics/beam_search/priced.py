"""Passes of a beam search that the time-expanded relaxation guides. It sees the whole week, which local moves don't."""

import os
from collections.abc import Generator

import numpy as np

from runorder.engine.jit import Ints
from runorder.solver.bounds.time_expanded.estimate_to_go import EstimateToGo, SharedEstimate
from runorder.solver.budget import SLICE
from runorder.solver.heuristics.beam_search.layers import DEPTH, ENTRY, OVERRUN_PRICE, SLOPE, Guide, best_path, new_beam
from runorder.solver.heuristics.beam_search.priced_extension import SetPrices, extend_priced
from runorder.solver.method import MethodContext, Steps
from runorder.solver.state import SearchState

_REACH = int(os.environ.get("REACH", 60))
_FIRST_WIDTH, _WIDENING = 50, 3
_MOST_FAILURES, _NEAR = 3, 1.02  # passes in a row that end further than this above the incumbent
_SHARE_PER_WORKER = 1.0


def run_pass(
    state: SearchState, to_go: EstimateToGo, width: int, weight: float, random: np.random.Generator
) -> Generator[int, None, Ints]:
    """The best sequence of one pass. `weight` multiplies the price of having done unusual jobs."""
    data, count = state.data, len(state.data.jobs)
    order = np.array(state.encoded.precedence.order(to_go.middles.tolist()), np.int64)
    entries, slope = np.zeros(count, ENTRY), float(np.abs(to_go.job_prices).mean() / max(1, data.jobs["run"].mean()))
    entries["job"], entries["key"] = order, random.integers(2**62, size=count)
    guide = Guide(entries, np.argsort(order), _REACH, slope, 0.0)

    bounds, times = (
        state.tables.job_bounds,
        to_go.origin + np.arange(1, len(to_go.if_open) + 1) * to_go.period / to_go.steps_per_time,
    )
    overruns = np.maximum(0, times[:, None] + bounds["min_time"] - bounds["deadline"])
    if_open = (weight * to_go.if_open + OVERRUN_PRICE * slope * overruns)[:, order]
    of_job = np.ascontiguousarray(weight * to_go.if_done[:, order] - if_open)
    of_prefix = if_open.sum(axis=1, keepdims=True) + np.cumsum(of_job, axis=1) - of_job
    sets, beam = (
        SetPrices(np.ascontiguousarray(of_prefix), of_job, np.zeros(count + 1, np.int64)),
        new_beam(data, guide, np.full(count, width)),
    )
    beam.values[0, SLOPE] = 0
    while beam.status[DEPTH] < count:
        yield extend_priced(data, guide, to_go, sets, beam, SLICE) + 50_000
    return best_path(beam)[0]


def _search(state: SearchState, context: MethodContext) -> Steps:
    shared, context.share = state.shared(SharedEstimate), _SHARE_PER_WORKER * state.workers
    while not shared.is_final:
        yield 0
