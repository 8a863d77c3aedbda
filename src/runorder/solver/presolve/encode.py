"""Encodes a problem as `PlantData`, and converts schedules both ways."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runorder.engine.costs import EARLINESS, W_EARLINESS
from runorder.engine.extensions import NO_HOLD
from runorder.engine.jit import Ints, Records
from runorder.engine.machine_data import NEVER, NO_LATENESS, NO_TOOL, NOTHING, MachineData
from runorder.engine.plant_data import CANNOT, PLANT_MACHINE, PlantData, machine_view
from runorder.engine.schedules import hold_count, holds_of, pack, unpack
from runorder.engine.visits import JOB_MASK
from runorder.model.features import Feature
from runorder.model.machines import machine_names
from runorder.model.metrics import Extent
from runorder.model.numbers import micros
from runorder.model.objective import levels
from runorder.model.problem import Problem
from runorder.solver.presolve.arrays import ProblemArrays
from runorder.solver.presolve.eligibility import ByJob, Eligibility, eligibility, runnable_precedence
from runorder.solver.presolve.encode_extensions import ExtensionArrays, hold_unit
from runorder.solver.presolve.encode_parts import (
    Rounder,
    decode_visits,
    encode_downtime,
    encode_entries,
    encode_goal,
    encode_jobs,
    encode_tables,
    timed_levels,
)
from runorder.solver.presolve.encode_sharing import encode_sharing
from runorder.solver.presolve.features import binding_features
from runorder.solver.presolve.grid import Charges, Grid, choose_grid, counted_dues
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.ordering import class_precedence, frozen_numbers, placeable_order
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.support import CORE, SHOP, Support
from runorder.timing.plant import Sequences
from runorder.timing.timeline import Entry, frozen_entries

# Of the steps that every solve takes: this encoding, the timetable, the placement of stops, and dispatching. The grid
# and the trivial bound also assume that no metric but the maximum lateness can be negative.
SUPPORT = SHOP
# Dominance: unless one of the exceptions in `_Encoder` applies, a machine need clean only when it must.
LATEST_CLEANING = Support(CORE | {Feature.MACHINES, Feature.FORBIDDEN})
_PENALTY_JOBS = 10  # another broken rule counts as a deadline that is missed by this many mean jobs


@dataclass(frozen=True)
class EncodedPlant:
    """A problem in the engine's representation, with what is needed to convert results back."""

    problem: Problem
    precedence: Precedence  # of `after` alone, since priority classes order only the jobs that share a machine
    plant: PlantData
    grid: Grid
    extent: Extent
    tools: Sequence[str]
    features: Set[Feature]
    metrics: Sequence[Set[str]]
    is_optional: ByJob
    machine: EncodedMachine | None  # for one machine with no frozen start, and no extension but forbidden pairs

    @property
    def exact_machine(self) -> EncodedMachine | None:
        """`machine`, unless it is a relaxation."""
        return self.machine if self.machine and self.machine.is_exact else None

    @cached_property
    def with_skip_row(self) -> PlantData:
        """The plant as a timetable sees it. With the extensions, one more machine takes the skipped jobs.

        Its processing times are never timed. They only make a skip neutral to the annealing's price of work.
        """
        plant = self.plant
        if plant.extensions is None:
            return plant
        row = np.zeros(1, PLANT_MACHINE)
        row["downtime_from"], row["downtime_to"] = len(plant.downtime) - 1, len(plant.downtime)
        row["dirt_limit"] = NEVER
        runs = np.vstack([plant.runs, np.where(self.is_optional, plant.common.jobs["run"], CANNOT)])
        return plant._replace(machines=np.append(plant.machines, row), runs=runs)

    @cached_property
    def ordering(self) -> Precedence:
        """`precedence`, and the priority classes across all machines if they allow it. No machine then breaks them."""
        if self.machine:
            return self.machine.precedence
        return class_precedence(self.problem, self.precedence) if self.plant.common.has_priorities else self.precedence

    def order(self, keys: np.ndarray, links: Precedence | None = None) -> Ints:
        """The jobs that can run, by their keys as far as `ordering` or these links and the frozen starts allow."""
        eligible, order = self.plant.runs != CANNOT, np.array((links or self.ordering).order(keys.tolist()), np.int64)
        order = np.compress(eligible.any(axis=0)[order], order)
        if len(self.plant.frozen):
            return np.array(
                placeable_order(order.tolist(), self.precedence.after, frozen_numbers(self.problem), eligible)
            )
        return order

    @cached_property
    def wait_between(self) -> Callable[[int, int], int]:
        """The wait on the link from an earlier job to a later one."""
        if (extensions := self.plant.extensions) is None:
            return lambda *_: 0
        waits, behind = extensions.jobs["wait"].tolist(), extensions.jobs["behind"].tolist()
        return lambda earlier, later: waits[earlier] * (behind[later] != earlier)

    @property
    def views(self) -> list[MachineData]:
        return [machine_view(self.plant, number) for number in range(len(self.plant.machines))]

    def sequences(self, schedule: Ints) -> Sequences:
        """Convert a schedule to the referee's entries. Every cleaning must be flagged."""
        sequences, holds = {}, holds_of(self.plant, schedule)
        held, setups = (
            {
                self.problem.jobs[job].id: int(own[job]) * self.grid.time
                for job in np.flatnonzero(own != NO_HOLD).tolist()
            }
            for own in np.split(holds, [len(self.problem.jobs)])
        )
        for name, visits in zip(machine_names(self.problem), unpack(self.plant, schedule), strict=True):
            # A visit doesn't hold the order of a frozen job's middle operations.
            start = frozen_entries(self.problem, name)
            free = visits[sum(entry.job is not None for entry in start) :]
            entries = start + decode_visits(self.problem.jobs, self.tools, free)
            sequences[name] = (
                [self._with_holds(entry, held, setups) for entry in entries] if held or setups else entries
            )
        return sequences

    def _with_holds(self, entry: Entry, held: Mapping[str, int], setups: Mapping[str, int]) -> Entry:
        """On a rounded grid, the due date that limits a hold may have been rounded up. It doesn't limit a delay."""
        if entry.job is None:
            return entry
        if (hold := held.get(entry.job.id)) is not None and self.plant.sharing is None:
            hold = min(hold, micros(entry.job.due or 0))
        return entry._replace(not_before=hold, setup_not_before=setups.get(entry.job.id))

    def schedule(self, sequences: Sequences) -> Ints:
        """The inverse of `sequences`, for sequences that begin with their frozen starts and hold no job twice."""
        own = [sequences.get(name, ()) for name in machine_names(self.problem)]
        entries = [entry for entries in own for entry in entries]
        visits, holds = encode_entries(self.problem.jobs, self.tools, entries), None
        if (extensions := self.plant.extensions) is not None:
            holds, runs = np.full(hold_count(self.plant), NO_HOLD), (entry for entry in entries if entry.job)
            count, sharing = len(self.problem.jobs), self.plant.sharing
            for job, entry in zip((visits & JOB_MASK).tolist(), runs, strict=True):
                for slot, time in zip(range(job, len(holds), count), entry[-2:], strict=False):
                    if time is not None:
                        latest = sharing.horizon if sharing else int(extensions.jobs["latest_hold"][job])
                        holds[slot] = max(NO_HOLD, min(latest, time // self.grid.time))
        sizes = [sum(entry.job is not None for entry in entries) for entries in own]
        return pack(self.plant, np.split(visits, np.cumsum(sizes[:-1], dtype=np.int64)), holds)


def encode(
    problem: Problem,
    eligible: Eligibility | None = None,
    strict: bool = False,
    unit: int | None = None,
    lateness: int | None = None,
) -> EncodedPlant:
    """Encode a problem on its grid. It must have jobs, and no contradiction.

    If the grid rounds, the result is a relaxation: it allows every valid plan, at no more than its true cost. With
    `strict` it is a restriction instead: each of its valid plans is valid for the original problem.

    `unit` is that of the holds, if the problem is a part of a larger one. `lateness` is the maximum lateness of frozen
    jobs that were removed, in millionths; if it is given, some job must have a due date.
    """
    SUPPORT.require(problem, "The encoding")
    eligible = eligibility(problem) if eligible is None else eligible
    arrays = ProblemArrays(problem, eligible, lateness)
    extended = ExtensionArrays(problem, arrays) if arrays.extensions else None
    unit = (unit or hold_unit(problem)) if Feature.HOLDS in arrays.extensions else 0
    charges = extended.charges() if extended else Charges()
    grid = choose_grid(arrays, levels(problem.goal), unit, charges)
    encoder = _Encoder(problem, eligible, arrays, grid, strict)
    plant, precedence, machine = encoder.plant(extended), encoder.precedence, None
    jobs, count = plant.common.jobs, len(plant.machines)
    # Strict rounding can lengthen each of a job's pieces of work by a unit.
    pieces = (len(plant.common.job_tools) + len(jobs) + count) * 4
    end = encoder.time.one(arrays.horizon) + pieces * (not grid.keeps_rules)
    early_weight, cost = charges.earliness_weights.total // grid.earliness_weight, charges.costs.total // grid.cost
    tardiness = end + max(0, -int(jobs["due"].min()))
    extent = Extent(len(jobs), int(jobs["weight"].sum()), end, end, tardiness, end + 1, early_weight, cost, cost)
    if arrays.resources:
        plant = plant._replace(sharing=encode_sharing(problem, eligible, arrays, encoder.time, plant.downtime, end))
    features = binding_features(problem, *(machine_view(plant, number) for number in range(count)))
    features |= {Feature.FROZEN} if len(plant.frozen) else set()
    features |= {Feature.CLEANINGS} if extended and arrays.cycles else set()
    if count == 1 and not len(plant.frozen) and arrays.extensions <= {Feature.FORBIDDEN}:
        plain, own, forbidden = plant, features, None
        if extended:
            plain, forbidden = encoder.plant(None), arrays.families.forbidden[0]
            plain.matrices[0, forbidden] = plain.matrices.max()
            own = binding_features(problem, machine_view(plain, 0)) - {Feature.FORBIDDEN}
        with_classes = Precedence(problem.jobs) if plant.common.has_priorities else precedence
        machine = EncodedMachine(problem, with_classes, plain, own, encoder.metrics, forbidden)
    is_optional = extended.is_optional if extended else np.zeros(len(jobs), bool)
    tools, metrics = arrays.tools, encoder.metrics
    return EncodedPlant(problem, precedence, plant, grid, extent, tools, features, metrics, is_optional, machine)


class _Encoder:
    """Rounds a problem's arrays to its grid."""

    def __init__(
        self, problem: Problem, eligible: Eligibility, arrays: ProblemArrays, grid: Grid, strict: bool
    ) -> None:
        self._problem, self._eligible, self._arrays, self._grid = problem, eligible, arrays, grid
        self.time, self._has_holds = Rounder(grid.time, strict), Feature.HOLDS in arrays.extensions
        self._goal, self.metrics = encode_goal(grid, any(times.any() for times in arrays.setups))
        is_relaxed, self._is_plant = not (grid.keeps_rules or strict), len(arrays.machines) > 1
        if self._has_holds and is_relaxed:  # rounding can add to the earliness, so the bound leaves it out
            self._goal[:, [EARLINESS, W_EARLINESS]], self._has_holds = 0, False
            self.metrics = [level - {"total_earliness", "weighted_earliness"} for level in self.metrics]
        self._has_tadc = any("tadc" in level for level in self.metrics)  # otherwise, ending early does no harm
        # Rounding can widen the gaps that waiting leaves, but dropping every cause of waiting only narrows them.
        self._drops_waits = self._has_tadc and is_relaxed
        self.precedence = runnable_precedence(
            problem, eligible & (not (self._drops_waits and (self._is_plant or arrays.wait.any())))
        )

    def plant(self, extended: ExtensionArrays | None) -> PlantData:
        problem, eligible, arrays, time = self._problem, self._eligible, self._arrays, self.time
        dues = counted_dues(arrays, levels(problem.goal))
        jobs, job_tools, related = encode_jobs(arrays, self.precedence, self._grid, time.strict, dues, self.metrics)
        runs = np.where(eligible, jobs["run"] + time.cost(arrays.durations), CANNOT)
        jobs["run"] = np.where(eligible.any(axis=0), np.where(eligible, runs, NEVER).min(axis=0), jobs["tool_setups"])
        start, activity_time = time.one(arrays.start), time.one(arrays.activity_time)
        if self._drops_waits:
            jobs["release"] = start
        machines = self._machines(jobs, arrays.has_cleaning & (extended is None), extended is not None)
        downtime = [
            encode_downtime(*periods, time, own, self._drops_waits)
            for periods, own in zip(arrays.downtime, machines["start"].tolist(), strict=True)
        ]
        machines["downtime_to"] = np.cumsum(list(map(len, downtime)))
        machines["downtime_from"][1:] = machines["downtime_to"][:-1]
        has_downtime = any(len(periods) > 1 for periods in downtime)
        jobs["unbroken"] = arrays.unbroken & has_downtime
        can_wait = bool((jobs["release"] > start).any()) or (self._is_plant and len(related) > 0) or self._has_holds
        can_wait |= bool(arrays.resources or arrays.wait.any())
        padding_pays = self._has_tadc and (can_wait or has_downtime)
        machines["setup_needs_job"] &= can_wait
        machines["early_cleaning_pays"] = (
            (machines["resets_setup"] > 0)
            | (padding_pays & (machines["cleaning_time"] > 0))
            | ((machines["dirt_limit"] != NEVER) & (can_wait or bool(jobs["unbroken"].any()) or self._has_tadc))
            | (arrays.has_cleaning & (extended is None and not LATEST_CLEANING.covers_as_written(problem)))
        )
        extensions = extended.encode(self._grid, time, self._has_holds) if extended else None
        if extensions:
            cycles = extensions.cycles[:-1]
            machines["resets_setup"] = cycles["resets_setup"].any(axis=1)
            quickest = np.where(cycles["resets_setup"], cycles["time"], NEVER).min(axis=1)
            machines["cleaning_time"] = quickest * machines["resets_setup"]
        families, matrices = encode_tables(arrays.families.times, time)
        common = MachineData(
            jobs=jobs,
            families=families[0],
            matrix=matrices[0],
            downtime=downtime[0],
            tool_setup=time.cost(arrays.tool_setup),
            job_tools=job_tools,
            related=related,
            goal=self._goal,
            timed_levels=timed_levels(self.metrics),
            start=start,
            start_family=NOTHING,
            start_tool=NO_TOOL,
            start_dirt=0,
            start_lateness=NO_LATENESS if arrays.start_lateness is None else time.one(arrays.start_lateness),
            dirt_limit=int(machines["dirt_limit"].min()),
            cleaning_time=int(machines["cleaning_time"].max()),
            activity_time=activity_time,
            has_activity=bool((jobs["light_weight"] < jobs["weight"]).any()) or (padding_pays and activity_time > 0),
            resets_setup=False,
            setup_needs_job=False,
            has_priorities=bool(jobs["priority"].any()),
            has_deadlines=bool(arrays.has_deadline.any()),
            has_tadc=self._has_tadc,
            padding_pays=padding_pays,
            early_cleaning_pays=bool(machines["early_cleaning_pays"].any()) or bool(extensions and arrays.cycles),
        )
        starts = [entry for one in arrays.machines for entry in frozen_entries(problem, one.name)]
        frozen = encode_entries(problem.jobs, arrays.tools, starts)
        penalty = 1 + min(_PENALTY_JOBS * int(jobs["run"].mean()), time.one(arrays.horizon))
        return PlantData(
            common, machines, runs, families, matrices, np.concatenate(downtime), frozen, penalty, extensions
        )

    def _machines(self, jobs: Records, has_cleaning: ByJob, counts_dirt: bool) -> Records:
        """Each machine's record, without its downtime. This also sets the jobs' dirt, if anything counts it."""
        arrays, dirt = self._arrays, Rounder(self._grid.dirt, self.time.strict)
        machines, tools = np.zeros(len(arrays.machines), PLANT_MACHINE), arrays.tools
        machines["start"], machines["start_family"] = self.time.cost(arrays.starts), arrays.families.at_start
        machines["start_tool"] = [tools.index(one.tool) if one.tool in tools else NO_TOOL for one in arrays.machines]
        machines["setup_needs_job"] = [one.setup_needs_job for one in arrays.machines]
        machines["resets_setup"], machines["table"] = arrays.resets_setup & has_cleaning, arrays.families.table_of
        machines["cleaning_time"] = self.time.cost(arrays.cleaning_times) * has_cleaning
        limits, within = dirt.limit(arrays.dirt_limits), np.minimum(arrays.start_dirts, arrays.dirt_limits)
        start_dirt = np.where(arrays.start_dirts > arrays.dirt_limits, limits + 1, dirt.cost(within))
        amounts = np.minimum(dirt.cost(arrays.dirt), NEVER if counts_dirt else limits.max())
        must_clean = has_cleaning & (start_dirt + self._eligible @ amounts > limits)
        jobs["dirt"] = amounts * (counts_dirt or must_clean.any())
        machines["dirt_limit"], machines["start_dirt"] = np.where(must_clean, limits, NEVER), start_dirt * must_clean
        machines["frozen_count"] = [len(one.frozen_jobs) for one in arrays.machines]
        machines["frozen_from"] = np.cumsum(machines["frozen_count"]) - machines["frozen_count"]
        return machines
