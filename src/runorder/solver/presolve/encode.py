"""Encodes a `Problem` as the engine's `MachineData`, and decodes sequences and objective values."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, NO_LATENESS, NO_TOOL, MachineData
from runorder.model.features import Feature
from runorder.model.metrics import METRIC
from runorder.model.objective import levels
from runorder.model.problem import Problem
from runorder.solver.presolve.arrays import ProblemArrays
from runorder.solver.presolve.encode_parts import (
    Rounder,
    decode_visits,
    encode_downtime,
    encode_entries,
    encode_families,
    encode_goal,
    encode_jobs,
    timed_levels,
)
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
        return self.grid.values(levels)

    def sequence(self, visits: Ints) -> list[Entry]:
        """Convert visits to the referee's entries. Every cleaning must be flagged, as `drop_redundant_stops` does."""
        return decode_visits(self.problem.jobs, self.tools, visits)

    def visits(self, sequence: Sequence[Entry]) -> Ints:
        """The inverse of `sequence`, for a sequence that has each job exactly once."""
        return encode_entries(self.problem.jobs, self.tools, sequence, self.data.has_activity)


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
    grid = choose_grid(arrays, goal)
    time, dirt = Rounder(grid.time, strict), Rounder(grid.dirt, strict)
    coefficients, metrics = encode_goal(grid, arrays.has_setups)
    used = [METRIC[name] for name in frozenset().union(*metrics)]
    start, is_regular = time.one(arrays.start), all(metric.is_regular for metric in used)
    # Rounding can widen the gaps that releases and downtime leave, but dropping both only narrows them.
    drops_waits = not (is_regular or grid.keeps_rules or strict)

    jobs, job_tools, related = encode_jobs(arrays, precedence, grid, strict, counted_dues(arrays, goal), metrics)
    if drops_waits:
        jobs["release"] = start
    downtime = encode_downtime(arrays.closes, arrays.opens, time, start, drops_waits)
    jobs["unbroken"] = arrays.unbroken & (len(downtime) > 1)
    has_releases = bool((jobs["release"] > start).any())
    padding_pays = not is_regular and (has_releases or len(downtime) > 1)
    activity_time, cleaning_time = time.one(arrays.activity_time), time.one(arrays.cleaning_time)
    lightens = bool((jobs["light_weight"] < jobs["weight"]).any())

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
        families=encode_families(arrays.families.into, arrays.families.initial, arrays.families.final, time),
        matrix=np.ascontiguousarray(time.cost(arrays.families.matrix)),
        downtime=downtime,
        tool_setup=time.cost(arrays.tool_setup),
        job_tools=job_tools,
        related=related,
        goal=coefficients,
        timed_levels=timed_levels(metrics),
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
