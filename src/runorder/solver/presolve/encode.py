"""Between a `Problem` and the engine's `MachineData`."""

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
from runorder.solver.presolve.features import binding_features
from runorder.solver.presolve.figures import Figures, Wide
from runorder.solver.presolve.grid import Grid, choose_grid, counted_dues
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.support import CORE, Support
from runorder.timing.timeline import Entry

SUPPORT = Support(CORE)
# Dominance: unless one of the exceptions in `encode` applies, some optimal plan cleans only when the next job needs it.
LATEST_CLEANING = Support(CORE)


@dataclass(frozen=True)
class EncodedProblem:
    """A problem in the engine's terms, and the way back."""

    problem: Problem
    precedence: Precedence
    data: MachineData
    grid: Grid
    tools: Sequence[str]
    features: Set[Feature]  # those that may bind
    metrics: Sequence[Set[str]]  # by level: those that count

    def values(self, levels: Sequence[int]) -> list[Fraction]:
        """The engine's levels in the user's units; on a rounded grid, no more than the true ones."""
        return [value * scale.unit + scale.offset for value, scale in zip(levels, self.grid.scales, strict=True)]

    def sequence(self, visits: Ints) -> list[Entry]:
        """Settled visits, as the referee takes them."""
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
        """The inverse of `sequence`, for one that holds each job once."""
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
class _Ruler:
    """Rounds to a grid so that the problem gets easier, or, if `strict`, harder."""

    step: int
    strict: bool

    def cost(self, values: Wide) -> Ints:
        """Numbers of which more is worse."""
        if self.step >= 2**62:
            values = values.astype(object)
        return np.asarray(-(-values // self.step) if self.strict else values // self.step, np.int64)

    def limit(self, values: Wide) -> Ints:
        """Numbers of which more is better."""
        return -self.cost(-values)

    def one(self, value: int) -> int:
        return int(self.cost(np.array([value], object))[0])


def encode(
    problem: Problem, precedence: Precedence, strict: bool = False, lateness: int | None = None
) -> EncodedProblem:
    """The problem on its grid. It has jobs, and no cycle of precedences.

    Where the grid rounds, the result is a relaxation: it allows every valid plan, at no more than its cost.
    With `strict`, its valid plans are valid for the problem instead.
    `lateness` is the largest of the jobs that ran before, in millionths; some job of the problem then has a due date.
    """
    SUPPORT.require(problem, "The encoding")
    figures, goal = Figures(problem, lateness), levels(problem.goal)
    if len(figures.tools) > MOST_TOOLS:
        raise InputError(f"the most is {MOST_TOOLS - 1:,} operations in use. Split the problem.")
    grid = choose_grid(figures, goal)
    time, dirt = _Ruler(grid.time, strict), _Ruler(grid.dirt, strict)
    coefficients = np.array([scale.coefficients for scale in grid.scales], np.int64)
    if not figures.has_setups:
        coefficients[:, SETUP] = 0
    metrics = [frozenset(compress(METRIC, level)) for level in coefficients]
    used = [METRIC[name] for name in frozenset().union(*metrics)]
    start, is_regular = time.one(figures.start), all(metric.is_regular for metric in used)
    # Rounding can widen the gaps that releases and downtime leave, but dropping both only narrows them.
    drops_waits = not (is_regular or grid.keeps_rules or strict)

    jobs = np.zeros(len(problem.jobs), layout.JOB)
    tool_setup, job_tools = time.cost(figures.tool_setup), _fill_tools(jobs, figures, time)
    related = _fill_precedences(jobs, precedence)
    jobs["release"] = start if drops_waits else time.cost(figures.release)
    jobs["due"] = jobs["deadline"] = NEVER
    has_due = counted_dues(figures, goal)
    jobs["due"][has_due] = time.limit(figures.due[has_due])
    jobs["deadline"][figures.has_deadline] = time.limit(figures.deadline[figures.has_deadline])
    jobs["family"] = figures.families.of_jobs
    downtime = _downtime(figures, time, start, drops_waits)
    jobs["unbroken"] = figures.unbroken & (len(downtime) > 1)
    has_releases = bool((jobs["release"] > start).any())
    padding_pays = not is_regular and (has_releases or len(downtime) > 1)
    if any(metric.is_weighted for metric in used):
        weights = _Ruler(grid.weight, strict=False)
        jobs["weight"] = weights.cost(figures.weight * MICRO)
        jobs["light_weight"] = weights.cost(figures.weight * figures.factor)
    activity_time, cleaning_time = time.one(figures.activity_time), time.one(figures.cleaning_time)
    lightens = bool((jobs["light_weight"] < jobs["weight"]).any())

    families = np.zeros(len(figures.families.into), layout.FAMILY)
    for field in ("into", "initial", "final"):
        families[field] = time.cost(getattr(figures.families, field))
    limit = -dirt.one(-figures.dirt_limit)
    jobs["dirt"] = np.minimum(dirt.cost(figures.dirt), limit)
    start_dirt = limit + 1 if figures.start_dirt > figures.dirt_limit else dirt.one(figures.start_dirt)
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
        matrix=np.ascontiguousarray(time.cost(figures.families.matrix)),
        downtime=downtime,
        tool_setup=tool_setup,
        job_tools=job_tools,
        related=related,
        goal=coefficients,
        timed_levels=sum(any(METRIC[name].grows_with_delay for name in level) << k for k, level in enumerate(metrics)),
        start=start,
        start_family=figures.families.at_start,
        start_tool=figures.tools.index(problem.machine.tool) if problem.machine.tool in figures.tools else NO_TOOL,
        start_dirt=start_dirt,
        start_lateness=NO_LATENESS if figures.start_lateness is None else time.one(figures.start_lateness),
        dirt_limit=limit,
        cleaning_time=cleaning_time,
        activity_time=activity_time,
        has_activity=lightens or (padding_pays and activity_time > 0),
        resets_setup=resets_setup,
        setup_needs_job=problem.machine.setup_needs_job and has_releases,
        has_priorities=any(precedence.ranks),
        has_deadlines=bool(figures.has_deadline.any()),
        has_tadc=METRIC["tadc"] in used,
        padding_pays=padding_pays,
        early_cleaning_pays=early_cleaning_pays,
    )
    return EncodedProblem(problem, precedence, data, grid, figures.tools, binding_features(problem, data), metrics)


def _fill_tools(jobs: Records, figures: Figures, time: _Ruler) -> Ints:
    counts = np.array([len(tools) for tools in figures.job_tools])
    job_tools = np.fromiter(chain.from_iterable(figures.job_tools), np.int64)
    owner = np.repeat(np.arange(len(jobs)), counts)
    jobs["tools_to"] = np.cumsum(counts)
    jobs["tools_from"] = jobs["tools_to"] - counts
    np.add.at(jobs["tool_setups"], owner, time.cost(figures.tool_setup)[job_tools])
    jobs["run"] = time.cost(figures.duration) + jobs["tool_setups"]
    np.add.at(jobs["run"], owner, time.cost(figures.tool_duration)[job_tools])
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


def _downtime(figures: Figures, time: _Ruler, start: int, drop_all: bool) -> Records:
    periods: list[list[int]] = []
    for closes, opens in zip(time.limit(figures.closes).tolist(), time.cost(figures.opens).tolist(), strict=True):
        if periods and closes <= periods[-1][1]:
            periods[-1][1] = opens
        elif max(closes, start) < opens and not drop_all:
            periods.append([closes, opens])
    downtime = np.zeros(len(periods) + 1, layout.PERIOD)
    downtime["closes"], downtime["opens"] = np.array([*periods, [NEVER, NEVER]]).T
    lengths = downtime["opens"] - downtime["closes"]
    downtime["worked"] = downtime["closes"] - (np.cumsum(lengths) - lengths)
    return downtime
