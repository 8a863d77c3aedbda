"""Passes of a beam search that grow wider, each along the reference order that suits what is still open.

It builds whole schedules where local moves fail: under tight deadlines and, on one machine, where precedences or shared
tools make each setup depend on many earlier choices. It leaves the optional jobs to the other methods.
"""

import zlib
from collections.abc import Generator

import numpy as np

from runorder.engine.calendar import clock_time, working_time
from runorder.engine.costs import job_rates
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import CANNOT
from runorder.engine.schedules import pack
from runorder.engine.visits import JOB_MASK
from runorder.solver.budget import SLICE
from runorder.solver.construct.beam_search.extension import LINE_COLUMNS, SCRATCH_COLUMNS, Lines, extend_layers
from runorder.solver.construct.beam_search.layers import DEPTH, ENTRY, Guide, best_path, new_beam
from runorder.solver.construct.beam_search.widths import first_widths, fits, widened
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.encode import SUPPORT, EncodedPlant
from runorder.solver.presolve.features import has_changeovers, has_releases, has_tools
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.structure import typical_setup
from runorder.solver.presolve.support import COMPLETION_METRICS, SETUP_METRICS
from runorder.solver.state import SearchState

_FEWEST_JOBS, _FEWEST_ON_ONE_MACHINE = 15, 60  # the subset DPs serve smaller problems
_MOST_FAILURES = 3  # passes in a row that don't beat a valid incumbent
_MARGINS = (10, 60)  # see `_by_deadline`
_FURTHER_ROUNDS = 3  # the widths that are still tried once there is a valid plan
_SPAN = 2  # in reaches: the layers before a missed deadline that widen the most
_WORKER_SHARE, _SHARE_DECAY = 6.0, 0.75
_DEADLINE_REACH, _REACH_PER_MACHINE, _CHAIN_REACH, _COMPLETION_REACH = 27, 3, 150, 100
_DEADLINE_DISORDER, _CHAIN_DISORDER = 0.15, 0.007  # `Guide.disorder_price`, as a fraction of a typical setup


def _guide(state: SearchState, order: Ints, random: np.random.Generator, reach: int, disorder: float) -> Guide:
    """A guide that ranks labels by their lost time, along this order."""
    order, least = order[~state.encoded.is_optional[order]], state.least
    entries, jobs, can_run = np.zeros(len(order), ENTRY), state.data.jobs[order], state.plant.runs[:, order] != CANNOT
    within, entering = (np.where(can_run, times[:, jobs["family"]], NEVER).min(axis=0) for times in least[1:3])
    within = np.where(within == NEVER, 0, within)
    entries["job"], entries["family"], entries["deadline"] = order, jobs["family"], NEVER
    entries["length"] = jobs["run"] - least.tool_saving[order] + within
    entries["entry"] = np.where(entering == NEVER, 0, entering - within)
    entries["home"] = np.where(can_run.sum(axis=0) == 1, can_run.argmax(axis=0), -1)
    entries["key"], index_of = random.integers(2**62, size=len(order)), np.zeros(len(state.data.jobs), np.int64)
    index_of[order] = np.arange(len(order))
    return Guide(entries, index_of, reach, 1.0, disorder * max(1.0, typical_setup(state.data)))


def _by_deadline(
    state: SearchState, random: np.random.Generator, margin: int | None = None, links: Precedence | None = None
) -> Guide:
    """Earliest deadline first. A job without one runs last, or gets one `margin` job lengths after its due date."""
    encoded, data, jobs, machines = state.encoded, state.data, state.data.jobs, len(state.plant.machines)
    links, deadlines = links or encoded.ordering, np.where(encoded.is_optional, NEVER, jobs["deadline"])
    if margin is not None:
        dates = working_time(data, np.maximum(jobs["due"], jobs["release"] + jobs["run"]).clip(None, NEVER // 2))
        target = clock_time(data, dates + margin * int(jobs["run"].mean() + 1) // machines)
        deadlines = np.where((deadlines == NEVER) & (jobs["due"] != NEVER), target, deadlines)
    bodies = (jobs["run"] - jobs["tool_setups"]).tolist()
    ranked = np.array(links.pull_forward(deadlines.tolist(), bodies, NEVER))
    order = encoded.order(np.argsort(np.lexsort((jobs["release"], jobs["due"], ranked))), links)
    guide = _guide(state, order, random, _DEADLINE_REACH + _REACH_PER_MACHINE * machines, _DEADLINE_DISORDER)
    # On several machines, the classes need not hold across them.
    binding = ranked if machines == 1 else np.array(encoded.precedence.pull_forward(deadlines.tolist(), bodies, NEVER))
    guide.entries["deadline"] = binding[guide.entries["job"]]
    return guide


def _varied(guide: Guide, random: np.random.Generator) -> Guide:
    """On several machines no one setting meets all deadlines, so each pass draws its own."""
    return guide._replace(
        disorder_price=guide.disorder_price * random.uniform(1, 6), roaming=int(random.integers(1, 4))
    )


def _by_chain_length(state: SearchState, random: np.random.Generator) -> Guide:
    """The job with the longest chain of successors first, so that no chain is left to run alone at the end."""
    count, links = len(state.data.jobs), state.encoded.ordering
    keys = np.array(links.pull_forward([0] * count, [1] * count, NEVER))
    return _guide(state, state.encoded.order(keys), random, _CHAIN_REACH, _CHAIN_DISORDER)


def _by_ratio(state: SearchState, random: np.random.Generator) -> Guide:
    """Smith's rule. A tool setup that two jobs share counts half for each, and a job can share its two longest."""
    data, jobs = state.data, state.data.jobs
    setups, has_operations = np.append(data.tool_setup[data.job_tools], 0), jobs["tools_to"] > jobs["tools_from"]
    shared = setups[jobs["tools_from"]] + setups[np.minimum(jobs["tools_from"] + 1, jobs["tools_to"] - 1)]
    lengths = jobs["run"] - has_operations * shared // 2
    rates = job_rates(data.goal[0], jobs["weight"])[0].astype(float)
    order = state.encoded.order(lengths / np.maximum(rates, 1e-9))
    guide = _guide(state, order, random, _COMPLETION_REACH, 0.0)
    guide.entries["length"], guide.entries["rate"] = lengths[order], rates[order]
    return guide._replace(slope=float(rates.sum()), tool_credit=0.5)


def run_pass(state: SearchState, guide: Guide, widths: Ints) -> Generator[int, None, tuple[Ints, Ints]]:
    """The best schedule of one pass, and its job at each depth. It breaks no rule but those that the overrun counts."""
    plant, views, dates = state.plant, state.encoded.views, guide.entries["deadline"]
    kinds = [zlib.crc32(runs.tobytes() + data.downtime.tobytes()) for runs, data in zip(plant.runs, views, strict=True)]
    lines = Lines(
        np.zeros((2, widths.max(), len(views), LINE_COLUMNS), np.int64),
        np.column_stack([np.where(dates == NEVER, NEVER, working_time(data, dates)) for data in views]),
        kinds + plant.machines["table"],
        np.zeros((len(views), SCRATCH_COLUMNS), np.int64),
    )
    beam = new_beam(state.data, guide, widths)
    while beam.status[DEPTH] < len(dates):
        yield extend_layers(plant, guide, beam, lines, SLICE) + 50_000
    visits, chosen = best_path(beam)
    yield 500 * len(visits)
    return pack(plant, [visits[chosen == line] for line in range(len(views))]), visits & JOB_MASK


def _meet_deadlines(state: SearchState, context: MethodContext) -> Steps:
    """Find a valid plan, and if possible one that doesn't put off the jobs that have only a due date."""
    if state.upper_bound is not None:
        return
    jobs, machines, random = state.data.jobs, len(state.plant.machines), context.random
    has_soft_jobs = ((jobs["deadline"] == NEVER) & (jobs["due"] != NEVER)).any()
    # Classes bind only within a machine, so an order that keeps them across all is the last resort.
    links = state.encoded.precedence if machines > 1 else None
    guides = [_by_deadline(state, random, margin, links) for margin in (*(_MARGINS if has_soft_jobs else ()), None)]
    guides += [_by_deadline(state, random)] if links and state.data.has_priorities else []
    widths, further = [first_widths(len(guides[0].entries))] * len(guides), _FURTHER_ROUNDS
    while guides and further >= 0 and all(fits(one, machines, state.budget.memory) for one in widths):
        for number, guide in enumerate(guides):
            schedule, order = yield from run_pass(state, _varied(guide, random) if links else guide, widths[number])
            if not state.offer(schedule)[0]:
                del guides[number:], widths[number:]
                break
            misses = np.flatnonzero((state.evaluate(schedule).ends > jobs["deadline"])[order])
            widths[number] = widened(widths[number], misses if len(misses) else None, _SPAN * guide.reach)
        further -= (state.upper_bound is not None) * (1 if machines == 1 else _FURTHER_ROUNDS + 1)


def _save_setups(state: SearchState, context: MethodContext) -> Steps:
    """Widen for as long as that pays. Its share of the time falls with each pass, and faster without a gain."""
    guide = (_by_ratio if state.encoded.metrics[0] <= COMPLETION_METRICS else _by_chain_length)(state, context.random)
    widths, failures = first_widths(len(state.data.jobs)), 0
    while failures < _MOST_FAILURES and fits(widths, 1, state.budget.memory):
        schedule, _ = yield from run_pass(state, guide, widths)
        best = state.incumbent.score
        failures = 0 if state.offer(schedule) < best else failures + 1
        widths, context.share = widened(widths), context.share * _SHARE_DECAY ** (1 + 2 * failures)


def _search(state: SearchState, context: MethodContext) -> Steps:
    context.share = _WORKER_SHARE
    yield from (_meet_deadlines if state.data.has_deadlines else _save_setups)(state, context)


def _suits(encoded: EncodedPlant) -> bool:
    data, first = encoded.plant.common, encoded.metrics[0]
    if (~encoded.is_optional).sum() < (_FEWEST_ON_ONE_MACHINE if encoded.exact_machine else _FEWEST_JOBS):
        return False
    has_chained_setups = first <= SETUP_METRICS and has_changeovers(data) and len(data.related) > 0
    saves_setups = has_chained_setups or (first <= COMPLETION_METRICS and has_tools(data))
    return data.has_deadlines or bool(encoded.machine and first and saves_setups and not has_releases(data))


METHOD = Method[EncodedPlant, SearchState]("beam search", SUPPORT, _suits, _search)
