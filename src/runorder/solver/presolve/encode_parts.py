"""The parts of the encoding: the goal, the jobs, the changeovers, the downtime and the visits."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from itertools import chain, compress

import numpy as np

from runorder.engine import machine_data as layout
from runorder.engine.costs import SETUP
from runorder.engine.jit import Ints, Records
from runorder.engine.machine_data import NEVER, NO_TOOL
from runorder.engine.visits import ACTIVITY, CLEAN, CYCLE_SHIFT, FIRST_SHIFT, JOB_MASK, LAST_SHIFT, MOST_TOOLS, cycle_of
from runorder.model.errors import InputError
from runorder.model.metrics import METRIC
from runorder.model.numbers import MICRO
from runorder.model.rules import Job
from runorder.solver.presolve.arrays import ProblemArrays
from runorder.solver.presolve.families import ExactInts, Table
from runorder.solver.presolve.grid import Grid
from runorder.solver.presolve.precedence import Precedence
from runorder.timing.timeline import Entry


@dataclass(frozen=True)
class Rounder:
    """Rounds numbers to a grid in the direction that relaxes the problem or, if `strict`, restricts it."""

    step: int
    strict: bool

    def cost(self, values: ExactInts) -> Ints:
        """Round numbers for which larger is worse, such as durations."""
        if self.step >= 2**62:
            values = values.astype(object)
        return np.asarray(-(-values // self.step) if self.strict else values // self.step, np.int64)

    def limit(self, values: ExactInts) -> Ints:
        """Round numbers for which larger is better, such as deadlines."""
        return -self.cost(-values)

    def one(self, value: int) -> int:
        """Round a single number as `cost` does."""
        return int(self.cost(np.array([value], object))[0])


def encode_goal(grid: Grid, has_setups: bool) -> tuple[Ints, list[frozenset[str]]]:
    """The coefficients of each level, and the names of its metrics whose coefficient is not 0."""
    coefficients = np.array([scale.coefficients for scale in grid.scales], np.int64)
    if not has_setups:
        coefficients[:, SETUP] = 0
    return coefficients, [frozenset(compress(METRIC, level)) for level in coefficients]


def timed_levels(metrics: Sequence[Set[str]]) -> int:
    """A bit for each level on which a later partial schedule may do worse than an earlier one, which can be held."""
    timed = {name for name, metric in METRIC.items() if metric.grows_with_delay or metric.term == "earliness"}
    return sum(bool(level & timed) << rank for rank, level in enumerate(metrics))


def encode_jobs(
    arrays: ProblemArrays,
    precedence: Precedence,
    grid: Grid,
    strict: bool,
    has_due: ExactInts,
    metrics: Sequence[Set[str]],
) -> tuple[Records, Ints, Ints]:
    """The `jobs`, `job_tools` and `related` of a `MachineData`. The caller fills in `dirt` and `unbroken`."""
    if len(arrays.tools) > MOST_TOOLS:
        raise InputError(f"the most is {MOST_TOOLS - 1:,} operations in use. Split the problem.")
    jobs, time = np.zeros(len(has_due), layout.JOB), Rounder(grid.time, strict)
    jobs["release"], jobs["family"] = time.cost(arrays.release), arrays.families.of_jobs
    jobs["priority"], jobs["due"], jobs["deadline"] = arrays.ranks, NEVER, NEVER
    jobs["due"][has_due] = time.limit(arrays.due[has_due])
    jobs["deadline"][arrays.has_deadline] = time.limit(arrays.deadline[arrays.has_deadline])
    if any(METRIC[name].is_weighted for level in metrics for name in level):
        weights = Rounder(grid.weight, strict=False)
        jobs["weight"] = weights.cost(arrays.weight * MICRO)
        jobs["light_weight"] = weights.cost(arrays.weight * arrays.factor)
    # A path over a link without a wait doesn't imply the direct link.
    preds = precedence.after if (arrays.behind >= 0).any() else precedence.direct_after()
    return jobs, _fill_tools(jobs, arrays, time), _fill_precedences(jobs, preds)


def encode_tables(tables: Sequence[Table], rounder: Rounder) -> tuple[Records, Ints]:
    """The families and the matrices of some tables of changeovers."""
    families = np.zeros((len(tables), len(tables[0].into)), layout.FAMILY)
    for field in ("into", "initial", "final"):
        families[field] = [rounder.cost(getattr(table, field)) for table in tables]
    return families, np.array([rounder.cost(table.matrix) for table in tables])


def _fill_tools(jobs: Records, arrays: ProblemArrays, time: Rounder) -> Ints:
    counts = np.array([len(tools) for tools in arrays.job_tools])
    job_tools = np.fromiter(chain.from_iterable(arrays.job_tools), np.int64)
    owner = np.repeat(np.arange(len(jobs)), counts)
    jobs["tools_to"] = np.cumsum(counts)
    jobs["tools_from"] = jobs["tools_to"] - counts
    np.add.at(jobs["tool_setups"], owner, time.cost(arrays.tool_setup)[job_tools])
    jobs["run"] = time.cost(arrays.duration) + jobs["tool_setups"]
    np.add.at(jobs["run"], owner, time.cost(arrays.tool_duration)[job_tools])
    return job_tools


def _fill_precedences(jobs: Records, preds: Sequence[Sequence[int]]) -> Ints:
    succs: list[list[int]] = [[] for _ in preds]
    for job, earlier in enumerate(preds):
        for other in earlier:
            succs[other].append(job)
    lists = list(chain.from_iterable(zip(preds, succs, strict=True)))
    bounds = np.cumsum([0, *map(len, lists)])
    jobs["preds_from"], jobs["succs_from"], jobs["succs_to"] = bounds[:-1:2], bounds[1::2], bounds[2::2]
    return np.fromiter(chain.from_iterable(lists), np.int64)


def encode_downtime(closings: ExactInts, openings: ExactInts, time: Rounder, start: int, drop_all: bool) -> Records:
    periods: list[list[int]] = []
    for closes, opens in zip(time.limit(closings).tolist(), time.cost(openings).tolist(), strict=True):
        if periods and closes <= periods[-1][1]:
            periods[-1][1] = opens
        elif max(closes, start) < opens and not drop_all:
            periods.append([closes, opens])
    downtime = np.zeros(len(periods) + 1, layout.PERIOD)
    downtime["closes"], downtime["opens"] = np.array([*periods, [NEVER, NEVER]]).T
    lengths = downtime["opens"] - downtime["closes"]
    downtime["worked"] = downtime["closes"] - (np.cumsum(lengths) - lengths)
    return downtime


def decode_visits(jobs: Sequence[Job], tools: Sequence[str], visits: Ints) -> list[Entry]:
    """Convert visits to the referee's entries. Every cleaning must be flagged."""
    entries = []
    for visit in visits.tolist():
        if visit & ACTIVITY:
            entries.append(Entry("weight_activity"))
        if visit & CLEAN:
            entries.append(Entry("cleaning", cycle=cycle_of(visit)))
        job = jobs[visit & JOB_MASK]
        operations = job.operations or ()
        if len(operations) > 1:
            first, last = (tools[visit >> shift & MOST_TOOLS] for shift in (FIRST_SHIFT, LAST_SHIFT))
            operations = (first, *(name for name in operations if name not in (first, last)), last)
        entries.append(Entry("job", job, operations))
    return entries


def encode_entries(jobs: Sequence[Job], tools: Sequence[str], entries: Iterable[Entry]) -> Ints:
    """The inverse of `decode_visits`."""
    job_number = {job.id: number for number, job in enumerate(jobs)}
    tool_number = {name: number for number, name in enumerate(tools)}
    stop_bits = {"cleaning": CLEAN, "weight_activity": ACTIVITY}
    visits, stops = [], 0
    for kind, job, operations, cycle, _, _ in entries:
        if job:
            first, last = (tool_number[operations[end]] if operations else NO_TOOL for end in (0, -1))
            visits.append(job_number[job.id] | first << FIRST_SHIFT | last << LAST_SHIFT | stops)
        stops = 0 if job else stops | stop_bits[kind] | cycle << CYCLE_SHIFT
    return np.array(visits, np.int64)
