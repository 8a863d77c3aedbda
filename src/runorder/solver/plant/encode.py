"""Encodes a problem with several machines as `PlantData`, and converts schedules both ways.

A schedule is one array: the number of jobs on each machine, and then the machines' visits, one machine after another.
"""

from collections.abc import Sequence, Set
from dataclasses import dataclass

import numpy as np

from runorder.engine.jit import Ints, Records
from runorder.engine.machine_data import NEVER, NO_LATENESS, NO_TOOL, NOTHING, MachineData
from runorder.engine.plant_data import CANNOT, PLANT_MACHINE, PlantData, machine_view
from runorder.model.features import Feature
from runorder.model.metrics import METRIC, Extent
from runorder.model.objective import levels
from runorder.model.problem import Problem, frozen_jobs, machines_of
from runorder.solver.plant.arrays import PlantArrays
from runorder.solver.plant.eligibility import Eligibility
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
from runorder.timing.plant import Sequences
from runorder.timing.timeline import frozen_entries

# Of the steps that every solve takes: this encoding, the timetable, the placement of stops, and dispatching.
SUPPORT = Support(CORE | {Feature.MACHINES})
# Dominance: unless one of the exceptions in `_encode_machines` applies, a machine need clean only when it must.
LATEST_CLEANING = Support(CORE | {Feature.MACHINES})
_INVERSION_JOBS = 10  # a job out of its priority class counts as a deadline that is missed by this many mean jobs


@dataclass(frozen=True)
class EncodedPlant:
    """A problem with several machines in the engine's representation, with what is needed to convert results back."""

    problem: Problem
    precedence: Precedence  # of `after` alone, since priority classes order only the jobs that share a machine
    plant: PlantData
    grid: Grid
    extent: Extent
    tools: Sequence[str]
    features: Set[Feature]
    metrics: Sequence[Set[str]]

    @property
    def views(self) -> list[MachineData]:
        return [machine_view(self.plant, number) for number in range(len(self.plant.machines))]

    def sequences(self, schedule: Ints) -> Sequences:
        """Convert a schedule to the referee's entries. Every cleaning must be flagged."""
        sequences = {}
        for (name, rules), visits in zip(
            machines_of(self.problem), unpack(schedule, len(self.plant.machines)), strict=True
        ):
            # A visit doesn't hold the order of a frozen job's middle operations.
            start = frozen_entries(rules)
            free = visits[sum(entry.job is not None for entry in start) :]
            sequences[name] = start + decode_visits(self.problem.jobs, self.tools, free)
        return sequences

    def schedule(self, sequences: Sequences) -> Ints:
        """The inverse of `sequences`, for sequences that begin with their frozen starts and hold each job once."""
        own = [sequences.get(name, ()) for name in self.problem.machines or ()]
        sizes = [sum(entry.job is not None for entry in entries) for entries in own]
        entries = (entry for entries in own for entry in entries)
        return np.append(sizes, encode_entries(self.problem.jobs, self.tools, entries, has_activity=True))


def pack(sequences: Sequence[Ints | Sequence[int]]) -> Ints:
    """A schedule, from each machine's visits."""
    return np.concatenate([np.asarray(part, np.int64) for part in ([len(one) for one in sequences], *sequences)])


def unpack(schedule: Ints, machines: int) -> list[Ints]:
    """Each machine's visits, as views of the schedule."""
    return np.split(schedule[machines:], np.cumsum(schedule[: machines - 1]))


def encode_plant(problem: Problem, eligible: Eligibility, strict: bool = False) -> EncodedPlant:
    """Encode a problem on its grid. It must have jobs, a machine for each, and no cycle of `after`.

    If the grid rounds, the result is a relaxation or, with `strict`, a restriction, as with one machine.
    """
    SUPPORT.require(problem, "The encoding")
    arrays, goal = PlantArrays(problem, eligible), levels(problem.goal)
    pooled = arrays.pooled
    grid = choose_grid(pooled, goal, arrays.other_times, arrays.other_dirts)
    time = Rounder(grid.time, strict)
    coefficients, metrics = encode_goal(grid, arrays.has_setups)
    is_regular = all(METRIC[name].is_regular for level in metrics for name in level)
    # Rounding can widen the gaps that waiting leaves, but dropping every cause of waiting only narrows them.
    drops_waits = not (is_regular or grid.keeps_rules or strict)
    precedence = Precedence(
        [job.model_copy(update={"after": ()}) for job in problem.jobs] if drops_waits else problem.jobs,
        by_priority=False,
    )

    jobs, job_tools, related = encode_jobs(pooled, precedence, grid, strict, counted_dues(pooled, goal), metrics)
    runs = np.where(eligible, jobs["run"] + time.cost(arrays.durations), CANNOT)
    jobs["run"] = np.where(eligible, runs, NEVER).min(axis=0)
    jobs["family"], jobs["priority"], start = arrays.families, arrays.ranks, time.one(pooled.start)
    if drops_waits:
        jobs["release"] = start
    starts = time.cost(arrays.starts).tolist()
    downtime = [
        encode_downtime(*periods, time, own, drops_waits) for periods, own in zip(arrays.downtime, starts, strict=True)
    ]
    has_downtime = any(len(periods) > 1 for periods in downtime)
    jobs["unbroken"] = pooled.unbroken & has_downtime
    can_wait = bool((jobs["release"] > start).any()) or len(related) > 0
    padding_pays = not is_regular and (can_wait or has_downtime)
    activity_time = time.one(pooled.activity_time)

    dirt = Rounder(grid.dirt, strict)
    jobs["dirt"] = dirt.cost(pooled.dirt)
    machines = _encode_machines(arrays, time, dirt, eligible @ jobs["dirt"])
    must_clean = machines["dirt_limit"] != NEVER
    machines["setup_needs_job"] &= can_wait
    machines["early_cleaning_pays"] = (
        (machines["resets_setup"] > 0)
        | (padding_pays & (machines["cleaning_time"] > 0))
        | (must_clean & (can_wait or bool(jobs["unbroken"].any()) or not is_regular))
        | (arrays.has_cleaning & (not LATEST_CLEANING.covers_as_written(problem)))
    )
    machines["downtime_to"] = np.cumsum(list(map(len, downtime)))
    machines["downtime_from"][1:] = machines["downtime_to"][:-1]
    families = np.array([encode_families(into, initial, final, time) for _, into, initial, final in arrays.tables])
    matrices = np.array([time.cost(matrix) for matrix, *_ in arrays.tables])

    common = MachineData(
        jobs=jobs,
        families=families[0],
        matrix=matrices[0],
        downtime=downtime[0],
        tool_setup=time.cost(pooled.tool_setup),
        job_tools=job_tools,
        related=related,
        goal=coefficients,
        timed_levels=timed_levels(metrics),
        start=start,
        start_family=NOTHING,
        start_tool=NO_TOOL,
        start_dirt=0,
        start_lateness=NO_LATENESS,
        dirt_limit=int(machines["dirt_limit"].min()),
        cleaning_time=int(machines["cleaning_time"].max()),
        activity_time=activity_time,
        has_activity=bool((jobs["light_weight"] < jobs["weight"]).any()) or (padding_pays and activity_time > 0),
        resets_setup=False,
        setup_needs_job=False,
        has_priorities=bool(jobs["priority"].any()),
        has_deadlines=bool(pooled.has_deadline.any()),
        has_tadc=any("tadc" in level for level in metrics),
        padding_pays=padding_pays,
        early_cleaning_pays=bool(machines["early_cleaning_pays"].any()),
    )
    frozen = encode_entries(problem.jobs, pooled.tools, arrays.frozen, has_activity=True)
    inversion = 1 + min(_INVERSION_JOBS * int(jobs["run"].mean()), time.one(pooled.horizon))
    plant = PlantData(common, machines, runs, families, matrices, np.concatenate(downtime), frozen, inversion)
    # Strict rounding can lengthen each of a job's pieces of work by a unit.
    end = time.one(pooled.horizon) + (len(job_tools) + len(jobs) + len(machines)) * 4 * (not grid.keeps_rules)
    extent = Extent(len(jobs), int(jobs["weight"].sum()), end, end, end + max(0, -int(jobs["due"].min())))
    features = binding_features(problem, *(machine_view(plant, number) for number in range(len(machines))))
    features |= {Feature.FROZEN} if len(frozen) else set()
    return EncodedPlant(problem, precedence, plant, grid, extent, pooled.tools, features, metrics)


def _encode_machines(arrays: PlantArrays, time: Rounder, dirt: Rounder, most_dirt: Ints) -> Records:
    """Each machine's record, without its downtime. `most_dirt` is that of all the jobs that a machine can take."""
    machines, tools = np.zeros(len(arrays.rules), PLANT_MACHINE), arrays.pooled.tools
    machines["start"], machines["start_family"] = time.cost(arrays.starts), arrays.start_families
    machines["start_tool"] = [
        tools.index(one.machine.tool) if one.machine.tool in tools else NO_TOOL for one in arrays.rules
    ]
    machines["setup_needs_job"] = [one.machine.setup_needs_job for one in arrays.rules]
    machines["resets_setup"] = [bool(one.cleaning and one.cleaning.resets_setup) for one in arrays.rules]
    machines["cleaning_time"], machines["table"] = time.cost(arrays.cleaning_times), arrays.table_of
    limits = dirt.limit(arrays.dirt_limits)
    start_dirt = np.where(
        arrays.start_dirts > arrays.dirt_limits,
        limits + 1,
        dirt.cost(np.minimum(arrays.start_dirts, arrays.dirt_limits)),
    )
    must_clean = arrays.has_cleaning & (start_dirt + most_dirt > limits)
    machines["dirt_limit"], machines["start_dirt"] = np.where(must_clean, limits, NEVER), start_dirt * must_clean
    machines["frozen_count"] = [frozen_jobs(one) for one in arrays.rules]
    machines["frozen_from"] = np.cumsum(machines["frozen_count"]) - machines["frozen_count"]
    return machines
