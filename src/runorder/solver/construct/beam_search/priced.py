"""Passes of a beam search that the time-expanded relaxation guides. It sees the whole week, which local moves don't.

The relaxation's paths from a label run the usual jobs, and not those that the label has left. So each job adds the
price of forcing the paths to agree with the label, which is -T log2 of the share of the flow that does. Some passes
mix the incumbent into that flow, and so search near it.
"""

import math
from collections.abc import Generator

import numpy as np

from runorder.engine.calendar import working_time
from runorder.engine.jit import Floats, Ints
from runorder.engine.schedules import pack
from runorder.engine.visits import JOB_MASK
from runorder.solver.bounds.time_expanded import scope as time_expanded
from runorder.solver.bounds.time_expanded.estimate_to_go import EstimateToGo, SharedEstimates
from runorder.solver.budget import SLICE
from runorder.solver.construct.beam_search.layers import DEPTH, ENTRY, OVERRUN_PRICE, SLOPE, Guide, best_path, new_beam
from runorder.solver.construct.beam_search.priced_extension import SetPrices, extend_priced
from runorder.solver.construct.beam_search.widths import fits
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.support import CORE, Support
from runorder.solver.state import Levels
from runorder.solver.view import MachineView

_REACH = 60
_LEAST_OPEN, _LEAST_DONE = 1e-6, 1e-3  # the shares of the flow below which a job's price stops rising
_WEIGHTS = 1.3, 3.5  # the range of the factor on those prices
_FIRST_WIDTH, _WIDENING = 200, 1.3
_INCUMBENT_RATE, _INCUMBENT_SHARE = 0.6, 0.5  # how often it is mixed into the flow, and how strongly
_INCUMBENT_BLUR = 2  # in mean jobs
_NEAR = 1.04  # a sequence up to this factor above the incumbent is suggested to the other methods
_SHARE, _SHARE_DECAY = 0.9, 0.8  # of the time, for each worker; it decays with each pass that ends far off
_POLL_TICKS, _POLL_SHARE = 20_000, 0.002


def _period_ends(to_go: EstimateToGo) -> Floats:
    return to_go.origin + np.arange(1, len(to_go.done) + 1) * to_go.period / to_go.steps_per_time


def _with_incumbent(state: MachineView, to_go: EstimateToGo, share: float) -> EstimateToGo:
    """Mix the incumbent into the flow. It also makes up for what a job's flow lacks."""
    best, blur = state.incumbent, _INCUMBENT_BLUR * (1 + state.data.jobs["run"].mean())
    ends, kept = working_time(state.data, best.ends[np.argsort(best.visits & JOB_MASK)]), (1 - share) * to_go.done
    done = np.clip(0.5 + (_period_ends(to_go)[:, None] - ends) / (2 * blur), 0, 1)
    return to_go._replace(done=np.ascontiguousarray(kept + (1 - kept[-1]) * done))


def _set_prices(state: MachineView, to_go: EstimateToGo, guide: Guide, weight: float) -> SetPrices:
    bounds, order, weight = state.tables.job_bounds, guide.entries["job"], weight * to_go.temperature
    overruns = np.maximum(0, _period_ends(to_go)[:, None] + bounds["min_time"] - bounds["deadline"])
    if_open = (
        to_go.overdue
        + OVERRUN_PRICE * guide.slope * overruns
        - weight * np.log2(np.maximum(1 - to_go.done, _LEAST_OPEN))
    )
    of_job = np.take(-weight * np.log2(np.maximum(to_go.done, _LEAST_DONE)) - if_open, order, axis=1)
    of_prefix = if_open.sum(axis=1, keepdims=True) + np.cumsum(of_job, axis=1) - of_job
    return SetPrices(of_prefix, of_job, np.zeros(len(order) + 1, np.int64))


def run_pass(
    state: MachineView, to_go: EstimateToGo, width: int, random: np.random.Generator
) -> Generator[int, None, Ints]:
    """The best sequence of one pass. It keeps every rule but perhaps the deadlines."""
    data, count = state.encoded.deterring, len(state.data.jobs)
    order = np.array(state.encoded.precedence.order((1 - to_go.done).sum(axis=0).tolist()), np.int64)
    entries, slope = np.zeros(count, ENTRY), float(np.abs(to_go.job_prices).mean() / max(1, data.jobs["run"].mean()))
    entries["job"], entries["key"] = order, random.integers(2**62, size=count)
    guide = Guide(entries, np.argsort(order), _REACH, slope + 1, 0.0)
    sets = _set_prices(state, to_go, guide, math.exp(random.uniform(*np.log(_WEIGHTS))))
    beam = new_beam(data, guide, np.full(count, width))
    beam.values[0, SLOPE] = 0
    yield 60 * to_go.done.size
    while beam.status[DEPTH] < count:
        yield extend_priced(data, guide, to_go, sets, beam, SLICE) + 50_000
    return best_path(beam)[0]


def _search(state: MachineView, context: MethodContext) -> Steps:
    """Each estimate is tried once when it comes. After that, the better of two random ones is used."""
    shared, random, context.share = state.whole.shared(SharedEstimates), context.random, _POLL_SHARE
    while not (shared.estimates or shared.is_final):
        yield _POLL_TICKS
    width, context.share, scores = _FIRST_WIDTH, _SHARE * state.whole.workers, list[Levels]()
    while shared.estimates and width >= _FIRST_WIDTH and not state.is_proven(1):
        if not fits(np.full(len(state.data.jobs), width), 1, state.memory):
            width = int(width / _WIDENING)
            continue
        is_new, used = len(scores) < len(shared.estimates), state.budget.used
        number = len(scores) if is_new else min(random.integers(len(scores), size=2).tolist(), key=scores.__getitem__)
        share = 0.0 if is_new or random.random() > _INCUMBENT_RATE else _INCUMBENT_SHARE
        visits = yield from run_pass(state, _with_incumbent(state, shared.estimates[number], share), width, random)
        score, best = state.offer(visits), state.incumbent.score
        scores[number : number + 1] = [score if is_new else min(score, scores[number])]
        if score[0] <= best[0] and score[1] <= _NEAR * best[1]:
            state.whole.suggestions.append(pack(state.whole.plant, [visits]))
            context.share = _SHARE * state.whole.workers
        else:
            context.share *= _SHARE_DECAY
        # The next pass should end before the budget does.
        width = int(width * min(_WIDENING, 0.7 * (1 - state.budget.used) / max(1e-9, state.budget.used - used)))


METHOD = Method[EncodedMachine, MachineView]("priced beam search", Support(CORE), time_expanded.suits, _search)
