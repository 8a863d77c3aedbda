"""Encodes a `Problem` as the engine's `MachineData`, and decodes sequences and objective values."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, compress

import numpy as np

from runorder.engine import machine_data as layout
from runorder.engine.costs import SETUP
from runorder.engine.jit import Ints, Records
from runorder.engine.machine_data import NEVER, NO_LATENESS, NO_TOOL, MachineData
from runorder.engine.visits import ACTIVITY, CLEAN, FIRST_SHIFT, JOB_MASK, LAST_SHIFT, MOST_TOOLS
from runorder.model.errors import InputError
from runorder.model.features import Feature
from runorder.model.metrics import METRIC
from runorder.model.numbers import MICRO
from runorder.model.objective import levels
from runorder.model.problem import Problem
from runorder.solver.presolve.arrays import ExactInts, ProblemArrays
from runorder.solver.presolve.features import binding_features
from runorder.solver.presolve.grid import Grid, choose_grid, counted_dues
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.support import CORE, Support
from runorder.timing.timeline import Entry

# The grid and the trivial bound also assume that no metric but the maximum lateness can be negative.
SUPPORT = Support(CORE)
# Dominance: unless one of the exceptions in `encode` applies, some optimal plan cleans only when the next job needs it.
LATEST_CLEANING = Support(CORE)


@dataclass(frozen=True)
class EncodedProblem:
    """A problem in the engine's representation, with what is needed to convert results back."""

    problem: Problem
    precedence: Precedence
    data: MachineData
    grid: Grid
    tools: Sequence[str]
    features: Set[Feature]  # the features that may constrain the problem
    metrics: Sequence[Set[str]]  # by level: the metrics with a nonzero coefficient

    def values(self, levels: Sequence[int]) -> list[Fraction]:
        """Convert the engine's level values to the user's units. On a rounded grid they are lower bounds."""
        return [value * scale.unit + scale.offset for value, scale in zip(levels, self.grid.scales, strict=True)]

    def sequence(self, visits: Ints) -> list[Entry]:
        """Convert visits to the referee's entries. Every cleaning must be flagged, as `drop_redundant_stops` does."""
        entries = []
        for visit in visits.tolist():
            if visit & ACTIVITY:
                entries.append(Entry("weight_activity"))
            if visit & CLEAN:
                entries.append(Entry("cleaning"))
            job = self.problem.jobs[visit & JOB_MASK]
            operations = job.operations or ()
            if len(operations) > 1:
                first, last = (self.tools[visit >> shift & MOST_TOOLS] for shift in (FIRST_SHIFT, LAST_SHIFT))
                operations = (first, *(name for name in operations if name not in (first, last)), last)
            entries.append(Entry("job", job, operations))
        return entries

    def visits(self, sequence: Sequence[Entry]) -> Ints:
        """The inverse of `sequence`, for a sequence that has each job exactly once."""
        jobs = {job.id: number for number, job in enumerate(self.problem.jobs)}
        tools = {name: number for number, name in enumerate(self.tools)}
        stop_bits = {"cleaning": CLEAN, "weight_activity": ACTIVITY * self.data.has_activity}
        visits, stops = [], 0
        for kind, job, operations in sequence:
            if job:
                first, last = (tools[operations[end]] if operations else NO_TOOL for end in (0, -1))
                visits.append(jobs[job.id] | first << FIRST_SHIFT | last << LAST_SHIFT | stops)
            stops = 0 if job else stops | stop_bits[kind]
        return np.array(visits, np.int64)


@dataclass(frozen=True)
class _Rounder:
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


def encode(
    problem: Problem, precedence: Precedence, strict: bool = False, lateness: int | None = None
) -> EncodedProblem:
    """Encode a problem on its grid. It must have at least one job and no precedence cycle.

    If the grid rounds, the result is a relaxation: it allows every valid plan, at no more than its true cost. With
    `strict` it is a restriction instead: each of its valid plans is valid for the original problem.

    `lateness` is the maximum lateness of the frozen jobs, in millionths. If it is given, some job must have a due date.
    """
    SUPPORT.require(problem, "The encoding")
    arrays, goal = ProblemArrays(problem, lateness), levels(problem.goal)
    if len(arrays.tools) > MOST_TOOLS:
        raise InputError(f"the most is {MOST_TOOLS - 1:,} operations in use. Split the problem.")
    grid = choose_grid(arrays, goal)
    time, dirt = _Rounder(grid.time, strict), _Rounder(grid.dirt, strict)
    coefficients = np.array([scale.coefficients for scale in grid.scales], np.int64)
    if not arrays.has_setups:
        coefficients[:, SETUP] = 0
    metrics = [frozenset(compress(METRIC, level)) for level in coefficients]
    used = [METRIC[name] for name in frozenset().union(*metrics)]
    start, is_regular = time.one(arrays.start), all(metric.is_regular for metric in used)
    # Rounding can widen the gaps that releases and downtime leave, but dropping both only narrows them.
    drops_waits = not (is_regular or grid.keeps_rules or strict)

    jobs = np.zeros(len(problem.jobs), layout.JOB)
    tool_setup, job_tools = time.cost(arrays.tool_setup), _fill_tools(jobs, arrays, time)
    related = _fill_precedences(jobs, precedence)
    jobs["release"] = start if drops_waits else time.cost(arrays.release)
    jobs["due"] = jobs["deadline"] = NEVER
    has_due = counted_dues(arrays, goal)
    jobs["due"][has_due] = time.limit(arrays.due[has_due])
    jobs["deadline"][arrays.has_deadline] = time.limit(arrays.deadline[arrays.has_deadline])
    jobs["family"] = arrays.families.of_jobs
    downtime = _downtime(arrays, time, start, drops_waits)
    jobs["unbroken"] = arrays.unbroken & (len(downtime) > 1)
    has_releases = bool((jobs["release"] > start).any())
    padding_pays = not is_regular and (has_releases or len(downtime) > 1)
    if any(metric.is_weighted for metric in used):
        weights = _Rounder(grid.weight, strict=False)
        jobs["weight"] = weights.cost(arrays.weight * MICRO)
        jobs["light_weight"] = weights.cost(arrays.weight * arrays.factor)
    activity_time, cleaning_time = time.one(arrays.activity_time), time.one(arrays.cleaning_time)
    lightens = bool((jobs["light_weight"] < jobs["weight"]).any())

    families = np.zeros(len(arrays.families.into), layout.FAMILY)
    for field in ("into", "initial", "final"):
        families[field] = time.cost(getattr(arrays.families, field))
    limit = -dirt.one(-arrays.dirt_limit)
    jobs["dirt"] = np.minimum(dirt.cost(arrays.dirt), limit)
    start_dirt = limit + 1 if arrays.start_dirt > arrays.dirt_limit else dirt.one(arrays.start_dirt)
    resets_setup = bool(problem.cleaning and problem.cleaning.resets_setup)
    must_clean = start_dirt + int(jobs["dirt"].sum()) > limit
    has_waits = has_releases or bool(jobs["unbroken"].any())
    early_cleaning_pays = (
        resets_setup
        or (padding_pays and cleaning_time > 0)
        or (must_clean and (has_waits or not is_regular))
        or (problem.cleaning is not None and not LATEST_CLEANING.covers_as_written(problem))
    )
    if not must_clean:
        jobs["dirt"], start_dirt, limit = 0, 0, NEVER

    data = MachineData(
        jobs=jobs,
        families=families,
        matrix=np.ascontiguousarray(time.cost(arrays.families.matrix)),
        downtime=downtime,
        tool_setup=tool_setup,
        job_tools=job_tools,
        related=related,
        goal=coefficients,
        timed_levels=sum(any(METRIC[name].grows_with_delay for name in level) << k for k, level in enumerate(metrics)),
        start=start,
        start_family=arrays.families.at_start,
        start_tool=arrays.tools.index(problem.machine.tool) if problem.machine.tool in arrays.tools else NO_TOOL,
        start_dirt=start_dirt,
        start_lateness=NO_LATENESS if arrays.start_lateness is None else time.one(arrays.start_lateness),
        dirt_limit=limit,
        cleaning_time=cleaning_time,
        activity_time=activity_time,
        has_activity=lightens or (padding_pays and activity_time > 0),
        resets_setup=resets_setup,
        setup_needs_job=problem.machine.setup_needs_job and has_releases,
        has_priorities=any(precedence.ranks),
        has_deadlines=bool(arrays.has_deadline.any()),
        has_tadc=METRIC["tadc"] in used,
        padding_pays=padding_pays,
        early_cleaning_pays=early_cleaning_pays,
    )
    return EncodedProblem(problem, precedence, data, grid, arrays.tools, binding_features(problem, data), metrics)


def _fill_tools(jobs: Records, arrays: ProblemArrays, time: _Rounder) -> Ints:
    counts = np.array([len(tools) for tools in arrays.job_tools])
    job_tools = np.fromiter(chain.from_iterable(arrays.job_tools), np.int64)
    owner = np.repeat(np.arange(len(jobs)), counts)
    jobs["tools_to"] = np.cumsum(counts)
    jobs["tools_from"] = jobs["tools_to"] - counts
    np.add.at(jobs["tool_setups"], owner, time.cost(arrays.tool_setup)[job_tools])
    jobs["run"] = time.cost(arrays.duration) + jobs["tool_setups"]
    np.add.at(jobs["run"], owner, time.cost(arrays.tool_duration)[job_tools])
    return job_tools


def _fill_precedences(jobs: Records, precedence: Precedence) -> Ints:
    preds = precedence.direct_after()
    succs: list[list[int]] = [[] for _ in preds]
    for job, earlier in enumerate(preds):
        for other in earlier:
            succs[other].append(job)
    lists = list(chain.from_iterable(zip(preds, succs, strict=True)))
    bounds = np.cumsum([0, *map(len, lists)])
    jobs["preds_from"], jobs["succs_from"], jobs["succs_to"] = bounds[:-1:2], bounds[1::2], bounds[2::2]
    jobs["priority"] = precedence.ranks
    return np.fromiter(chain.from_iterable(lists), np.int64)


def _downtime(arrays: ProblemArrays, time: _Rounder, start: int, drop_all: bool) -> Records:
    periods: list[list[int]] = []
    for closes, opens in zip(time.limit(arrays.closes).tolist(), time.cost(arrays.opens).tolist(), strict=True):
        if periods and closes <= periods[-1][1]:
            periods[-1][1] = opens
        elif max(closes, start) < opens and not drop_all:
            periods.append([closes, opens])
    downtime = np.zeros(len(periods) + 1, layout.PERIOD)
    downtime["closes"], downtime["opens"] = np.array([*periods, [NEVER, NEVER]]).T
    lengths = downtime["opens"] - downtime["closes"]
    downtime["worked"] = downtime["closes"] - (np.cumsum(lengths) - lengths)
    return downtime
