"""Encodes a problem with several machines, or with extensions, as `PlantData`, and converts schedules both ways."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runorder.engine.costs import EARLINESS, W_EARLINESS
from runorder.engine.extensions import NO_HOLD
from runorder.engine.jit import Ints, Records
from runorder.engine.machine_data import NEVER, NO_LATENESS, NO_TOOL, NOTHING, MachineData
from runorder.engine.plant_data import CANNOT, PLANT_MACHINE, PlantData, machine_view
from runorder.engine.visits import JOB_MASK
from runorder.model.features import Feature
from runorder.model.machines import frozen_jobs, machines_of
from runorder.model.metrics import Extent
from runorder.model.numbers import micros
from runorder.model.objective import levels
from runorder.model.problem import Problem
from runorder.solver.plant.arrays import PlantArrays
from runorder.solver.plant.eligibility import ByJob, Eligibility, runnable_precedence
from runorder.solver.plant.encode_extensions import ExtensionArrays, hold_unit
from runorder.solver.plant.schedules import holds_of, pack, unpack
from runorder.solver.presolve.arrays import exact_integers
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
from runorder.solver.presolve.grid import Charges, Grid, choose_grid, counted_dues
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.support import CORE, PLANT, Support
from runorder.timing.plant import Sequences
from runorder.timing.timeline import Entry, frozen_entries

# Of the steps that every solve takes: this encoding, the timetable, the placement of stops, and dispatching.
SUPPORT = PLANT
# Dominance: unless one of the exceptions in `_encode_machines` applies, a machine need clean only when it must.
LATEST_CLEANING = Support(CORE | {Feature.MACHINES})
_PENALTY_JOBS = 10  # another broken rule counts as a deadline that is missed by this many mean jobs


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
    is_optional: ByJob

    @cached_property
    def with_skip_row(self) -> PlantData:
        """The plant as a timetable sees it. With the extensions, one more machine takes the skipped jobs.

        Its processing times are never timed. They only make a skip neutral to the annealing's price of work.
        """
        plant = self.plant
        if plant.extensions is None:
            return plant
        row = np.zeros(1, PLANT_MACHINE)
        row["downtime_from"], row["downtime_to"], row["dirt_limit"] = (
            len(plant.downtime) - 1,
            len(plant.downtime),
            NEVER,
        )
        runs = np.vstack([plant.runs, np.where(self.is_optional, plant.common.jobs["run"], CANNOT)])
        return plant._replace(machines=np.append(plant.machines, row), runs=runs)

    @property
    def views(self) -> list[MachineData]:
        return [machine_view(self.plant, number) for number in range(len(self.plant.machines))]

    def sequences(self, schedule: Ints) -> Sequences:
        """Convert a schedule to the referee's entries. Every cleaning must be flagged."""
        sequences, holds = {}, holds_of(self.plant, schedule)
        held = {
            self.problem.jobs[job].id: int(holds[job]) * self.grid.time
            for job in np.flatnonzero(holds != NO_HOLD).tolist()
        }
        for (name, rules), visits in zip(machines_of(self.problem), unpack(self.plant, schedule), strict=True):
            # A visit doesn't hold the order of a frozen job's middle operations.
            start = frozen_entries(rules)
            free = visits[sum(entry.job is not None for entry in start) :]
            entries = start + decode_visits(self.problem.jobs, self.tools, free)
            sequences[name] = [self._with_hold(entry, held) for entry in entries] if held else entries
        return sequences

    @staticmethod
    def _with_hold(entry: Entry, held: Mapping[str, int]) -> Entry:
        """On a rounded grid, the due date that limits a hold may have been rounded up."""
        if entry.job is None or entry.job.id not in held:
            return entry
        return entry._replace(not_before=min(held[entry.job.id], micros(entry.job.due or 0)))

    def schedule(self, sequences: Sequences) -> Ints:
        """The inverse of `sequences`, for sequences that begin with their frozen starts and hold no job twice."""
        own = [sequences.get(name, ()) for name in self.problem.machines or ()]
        entries = [entry for entries in own for entry in entries]
        visits, holds = encode_entries(self.problem.jobs, self.tools, entries, has_activity=True), None
        if (extensions := self.plant.extensions) is not None:
            holds, runs = np.full(len(self.problem.jobs), NO_HOLD), (entry for entry in entries if entry.job)
            for job, entry in zip((visits & JOB_MASK).tolist(), runs, strict=True):
                if entry.not_before is not None:
                    latest = int(extensions.jobs["latest_hold"][job])
                    holds[job] = max(NO_HOLD, min(latest, entry.not_before // self.grid.time))
        sizes = [sum(entry.job is not None for entry in entries) for entries in own]
        return pack(self.plant, np.split(visits, np.cumsum(sizes[:-1], dtype=np.int64)), holds)


def encode_plant(
    problem: Problem, eligible: Eligibility, strict: bool = False, unit: int | None = None
) -> EncodedPlant:
    """Encode a problem on its grid. It must have jobs, and no contradiction.

    If the grid rounds, the result is a relaxation or, with `strict`, a restriction, as with one machine. `unit` is that
    of the holds, if the problem is a part of a larger one.
    """
    SUPPORT.require(problem, "The encoding")
    arrays, goal = PlantArrays(problem, eligible), levels(problem.goal)
    pooled, extended = arrays.pooled, ExtensionArrays(problem, arrays) if arrays.is_extended else None
    has_holds = extended is not None and extended.has_holds
    units = [exact_integers([unit or hold_unit(problem)])] if has_holds else []
    charges = extended.charges() if extended else Charges()
    grid = choose_grid(pooled, goal, [*arrays.other_times, *units], arrays.other_dirts, charges)
    time = Rounder(grid.time, strict)
    coefficients, metrics = encode_goal(grid, arrays.has_setups)
    if has_holds and not (grid.keeps_rules or strict):  # rounding can add to the earliness, so the bound leaves it out
        coefficients[:, [EARLINESS, W_EARLINESS]], has_holds = 0, False
        metrics = [level - {"total_earliness", "weighted_earliness"} for level in metrics]
    is_regular = not any("tadc" in level for level in metrics)  # a hold makes up for ending too early otherwise
    # Rounding can widen the gaps that waiting leaves, but dropping every cause of waiting only narrows them.
    drops_waits = not (is_regular or grid.keeps_rules or strict)
    precedence = runnable_precedence(problem, eligible & (not drops_waits))

    jobs, job_tools, related = encode_jobs(pooled, precedence, grid, strict, counted_dues(pooled, goal), metrics)
    runs = np.where(eligible, jobs["run"] + time.cost(arrays.durations), CANNOT)
    jobs["run"] = np.where(eligible.any(axis=0), np.where(eligible, runs, NEVER).min(axis=0), jobs["tool_setups"])
    jobs["family"], jobs["priority"], start = arrays.families, arrays.ranks, time.one(pooled.start)
    if drops_waits:
        jobs["release"] = start
    starts = time.cost(arrays.starts).tolist()
    downtime = [
        encode_downtime(*periods, time, own, drops_waits) for periods, own in zip(arrays.downtime, starts, strict=True)
    ]
    has_downtime = any(len(periods) > 1 for periods in downtime)
    jobs["unbroken"] = pooled.unbroken & has_downtime
    can_wait = bool((jobs["release"] > start).any()) or len(related) > 0 or has_holds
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
    extensions = extended.encode(grid, time, has_holds) if extended else None
    if extensions:
        cycles = extensions.cycles[:-1]
        machines["resets_setup"] = cycles["resets_setup"].any(axis=1)
        quickest = np.where(cycles["resets_setup"], cycles["time"], NEVER).min(axis=1)
        machines["cleaning_time"] = quickest * machines["resets_setup"]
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
        early_cleaning_pays=bool(machines["early_cleaning_pays"].any()) or bool(extensions and arrays.cycles),
    )
    frozen = encode_entries(problem.jobs, pooled.tools, arrays.frozen, has_activity=True)
    penalty = 1 + min(_PENALTY_JOBS * int(jobs["run"].mean()), time.one(pooled.horizon))
    plant = PlantData(common, machines, runs, families, matrices, np.concatenate(downtime), frozen, penalty, extensions)
    # Strict rounding can lengthen each of a job's pieces of work by a unit.
    end = time.one(pooled.horizon) + (len(job_tools) + len(jobs) + len(machines)) * 4 * (not grid.keeps_rules)
    early_weight, cost = charges.earliness_weights.total // grid.earliness_weight, charges.costs.total // grid.cost
    tardiness = end + max(0, -int(jobs["due"].min()))
    extent = Extent(len(jobs), int(jobs["weight"].sum()), end, end, tardiness, end + 1, early_weight, cost, cost)
    features = binding_features(problem, *(machine_view(plant, number) for number in range(len(machines))))
    features |= {Feature.FROZEN} if len(frozen) else set()
    features |= {Feature.CLEANINGS} if extensions and arrays.cycles else set()
    is_optional = extended.is_optional if extended else np.zeros(len(jobs), bool)
    return EncodedPlant(problem, precedence, plant, grid, extent, pooled.tools, features, metrics, is_optional)


def _encode_machines(arrays: PlantArrays, time: Rounder, dirt: Rounder, most_dirt: Ints) -> Records:
    """Each machine's record, without its downtime. `most_dirt` is that of all the jobs that a machine can take."""
    machines, tools = np.zeros(len(arrays.rules), PLANT_MACHINE), arrays.pooled.tools
    machines["start"], machines["start_family"] = time.cost(arrays.starts), arrays.start_families
    machines["start_tool"] = [
        tools.index(one.machine.tool) if one.machine.tool in tools else NO_TOOL for one in arrays.rules
    ]
    machines["setup_needs_job"] = [one.machine.setup_needs_job for one in arrays.rules]
    machines["resets_setup"] = arrays.has_cleaning & [
        bool(one.cleaning and one.cleaning.resets_setup) for one in arrays.rules
    ]
    machines["cleaning_time"], machines["table"] = time.cost(arrays.cleaning_times), arrays.table_of
    limits = dirt.limit(arrays.dirt_limits)
    start_dirt = np.where(
        arrays.start_dirts > arrays.dirt_limits,
        limits + 1,
        dirt.cost(np.minimum(arrays.start_dirts, arrays.dirt_limits)),
    )
    must_clean = arrays.has_cleaning & (start_dirt + most_dirt > limits)
    machines["dirt_limit"], machines["start_dirt"] = np.where(must_clean, limits, NEVER), start_dirt * must_clean
    machines["frozen_count"] = [len(frozen_jobs(one)) for one in arrays.rules]
    machines["frozen_from"] = np.cumsum(machines["frozen_count"]) - machines["frozen_count"]
    return machines
