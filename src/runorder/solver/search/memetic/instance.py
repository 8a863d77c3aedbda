"""The problem as the search reads it: each machine in its own working time, with a table back to the clock."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from runorder.engine.calendar import clock_time, to_clock_time, to_working_time, working_time
from runorder.engine.extensions import (
    COUNTS_BUSY_TIME,
    COUNTS_DIRT,
    COUNTS_JOBS,
    COUNTS_RUN_TIME,
    CYCLE_RULE,
    JOB_EXTENSION,
    MOST_CYCLES,
    NO_HOLD,
)
from runorder.engine.indexing import at
from runorder.engine.jit import Ints, Records, helper
from runorder.engine.machine_data import NEVER, MachineData
from runorder.engine.plant_data import CANNOT, PlantData, machine_view
from runorder.engine.references import by_reference
from runorder.engine.visits import ACTIVITY, JOB_MASK

_BUCKETS_PER_PERIOD, _MOST_BUCKETS = 64, 4096
_MOST_STRETCH = 3.0


def record(integers: str, floats: str = "") -> np.dtype[Any]:
    fields = [(name, np.int64) for name in integers.split()], [(name, np.float64) for name in floats.split()]
    return np.dtype([*fields[0], *fields[1]], align=True)


# A job on one machine. `amount` is what it adds to the count of the lightest cleaning cycle, apart from its setup.
TASK = record("run release amount")
# The fields of a job that every step reads, so that they share a cache line.
JOB = record("family due deadline is_frozen", "weight")
# A machine. `limit`, `cleaning` and `cleaning_cost` are those of its lightest cycle, and `share` is that cleaning's
# time for each unit of the count. `stretch` is the mean clock time for a unit of working time.
LINE = record(
    "table cost_table start cycles limit cleaning cleaning_cost "
    "first_period last_period first_bucket last_bucket shift",
    "share stretch",
)
# A cycle's count grows by these multiples of a job's dirt, of the job itself, and of its run time and setup time.
CYCLE = record("limit start time cost resets_setup per_dirt per_job per_run per_setup")


@by_reference
class RareRules(NamedTuple):
    """The rules that most weeks don't have. The kernels are compiled without them for a problem that has none."""

    jobs: Records  # JOB_EXTENSION
    tools: Ints  # by job: its tools as a bitset; with many tools, several share a bit
    skip_line: int  # -1 if no job may be skipped
    has_cycles: bool  # several, or one that resets the setup or counts it
    has_holds: bool
    has_links: bool  # `after`
    links_lines: bool  # it may hold between two machines, or have a wait
    has_tools: bool
    has_unbroken: bool


@by_reference
class Instance(NamedTuple):
    data: MachineData  # the jobs and their tools
    machines: Records  # PLANT_MACHINE
    lines: Records
    jobs: Records
    tasks: Records  # by line and job
    cycles: Records  # by line and cycle
    matrices: Ints  # as in `PlantData`, but a forbidden changeover has the complement of its time
    families: Records
    cost_matrices: Ints
    cost_families: Records
    penalty: int
    rules: RareRules | None = None
    draft_rules: RareRules | None = None  # without `after` and holds, which tie a job to others
    downtime: Records = None
    buckets: Records = None  # for equal spans of each line's working time: the first period that may follow

    @property
    def variant(self) -> bool:
        return self.rules is None


@helper
def period_at(instance: Instance, line: Records, worked: int) -> int:
    """The first period of downtime that doesn't begin before this working time."""
    period = at(instance.buckets, min(line["first_bucket"] + (worked >> line["shift"]), line["last_bucket"]))
    while at(instance.downtime, period)["worked"] < worked:
        period += 1
    return int(period)


@helper
def to_clock(instance: Instance, line: Records, worked: int) -> int:
    return int(to_clock_time(at(instance.downtime, period_at(instance, line, worked)), worked))


@helper
def to_worked(instance: Instance, line: Records, time: int) -> int:
    low, high = line["first_period"], line["last_period"]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if at(instance.downtime, middle)["opens"] <= time else (low, middle)
    return int(to_working_time(at(instance.downtime, low), time))


def build_instance(plant: PlantData) -> Instance:
    """A plant with extensions must have its skip row, which becomes a line only if some job may be skipped."""
    data, extensions = plant.common, plant.extensions
    count = len(plant.machines) - bool(extensions and not extensions.has_skips)
    jobs, lines = np.zeros(len(data.jobs), JOB), np.zeros(count, LINE)
    for field in ("family", "due", "deadline", "weight"):
        jobs[field] = data.jobs[field]
    jobs["is_frozen"][plant.frozen & JOB_MASK] = 1
    machines, cycles, tasks = plant.machines[:count], _cycles(plant)[:count], np.zeros((count, len(jobs)), TASK)
    lines["table"], lines["cycles"] = machines["table"], (cycles["limit"] != NEVER).sum(axis=1)
    lightest, views = cycles[:, 0], [machine_view(plant, number) for number in range(count)]
    lines["limit"], lines["cleaning"], lines["cleaning_cost"] = lightest["limit"], lightest["time"], lightest["cost"]
    lines["share"] = lightest["time"] / np.maximum(1, lightest["limit"])
    for view, runs, line, own, cycle in zip(views, plant.runs, lines, tasks, lightest, strict=False):
        own["run"], own["release"] = runs, working_time(view, data.jobs["release"])
        own["amount"] = cycle["per_dirt"] * data.jobs["dirt"] + cycle["per_job"] + cycle["per_run"] * runs
        line["start"], work = working_time(view, view.start), 1 + int(data.jobs["run"].sum()) // count
        line["stretch"] = min(_MOST_STRETCH, (clock_time(view, line["start"] + work) - view.start) / work)
    matrices, costs = plant.matrices, (np.zeros((1, 1, 1), np.int64), np.zeros_like(plant.families[:1]))
    if extensions:
        lines["cost_table"] = extensions.machines["cost_table"][:count]
        matrices = np.where(extensions.forbidden, ~matrices, matrices) if extensions.forbidden.any() else matrices
        costs = extensions.cost_matrices, extensions.cost_families
    tables, rules = (matrices, plant.families, *costs), _rare_rules(plant, cycles)
    instance = Instance(data, machines, lines, jobs, tasks, cycles, *tables, plant.penalty)
    return with_calendars(with_rules(instance, rules), [view.downtime for view in views])


def with_rules(instance: Instance, rules: RareRules | None) -> Instance:
    loose = rules and rules._replace(has_holds=False, has_links=False, links_lines=False)
    return instance._replace(rules=rules, draft_rules=loose)


def with_calendars(instance: Instance, calendars: Sequence[Records]) -> Instance:
    """The instance with these periods of downtime for its lines."""
    lines, buckets, first_period, first_bucket = instance.lines.copy(), [], 0, 0
    for line, periods in zip(lines, calendars, strict=True):
        worked = periods["worked"][:-1]
        last = int(worked.max(initial=0)) + 1
        shift = (last // max(1 + 2 * len(worked), min(_MOST_BUCKETS, _BUCKETS_PER_PERIOD * len(worked)))).bit_length()
        buckets.append(first_period + np.searchsorted(worked, np.arange((last >> shift) + 2) << shift))
        line["first_period"], line["first_bucket"], line["shift"] = first_period, first_bucket, shift
        first_period, first_bucket = first_period + len(periods), first_bucket + len(buckets[-1])
        line["last_period"], line["last_bucket"] = first_period - 1, first_bucket - 1
    return instance._replace(lines=lines, downtime=np.concatenate(calendars), buckets=np.concatenate(buckets))


def _cycles(plant: PlantData) -> Records:
    """Each machine's cycles. Those that it doesn't have get the limit NEVER."""
    if plant.extensions:
        given = plant.extensions.cycles
    else:
        given, machines = np.zeros((len(plant.machines), MOST_CYCLES), CYCLE_RULE), plant.machines
        given["counts"], given["limit"], lightest = COUNTS_DIRT, NEVER, given[:, 0]
        limit = np.where(machines["early_cleaning_pays"], NEVER // 2, NEVER)
        lightest["limit"], lightest["start"] = np.minimum(limit, machines["dirt_limit"]), machines["start_dirt"]
        lightest["time"], lightest["resets_setup"] = machines["cleaning_time"], machines["resets_setup"]
    cycles, counts = np.zeros(given.shape, CYCLE), np.where(given["limit"] == NEVER, -1, given["counts"])
    for field in ("limit", "start", "time", "cost", "resets_setup"):
        cycles[field] = given[field]
    cycles["per_dirt"], cycles["per_job"] = counts == COUNTS_DIRT, counts == COUNTS_JOBS
    cycles["per_setup"] = counts == COUNTS_BUSY_TIME
    cycles["per_run"] = cycles["per_setup"] | (counts == COUNTS_RUN_TIME)
    return cycles


def _rare_rules(plant: PlantData, cycles: Records) -> RareRules | None:
    data, extensions = plant.common, plant.extensions
    jobs, tools = np.zeros(len(data.jobs), JOB_EXTENSION), np.zeros(len(data.jobs), np.int64)
    jobs["latest_hold"] = NO_HOLD
    owners = np.repeat(np.arange(len(jobs)), data.jobs["tools_to"] - data.jobs["tools_from"])
    np.bitwise_or.at(tools, owners, 1 << data.job_tools % 63)
    has_tools, has_links = len(data.tool_setup) > 1, len(data.related) > 0
    is_plain = (cycles["limit"][:, 1:] == NEVER).all() and not (cycles["resets_setup"] | cycles["per_setup"]).any()
    real = plant.runs[: extensions.skip_row] if extensions else plant.runs
    rules = RareRules(
        jobs=extensions.jobs if extensions else jobs,
        tools=tools,
        skip_line=extensions.skip_row if extensions and extensions.has_skips else -1,
        has_cycles=not is_plain or bool(has_tools and cycles["per_run"].any()),
        has_holds=bool(extensions and extensions.has_holds),
        has_links=has_links,
        links_lines=has_links
        and bool((real != CANNOT).any(axis=1).sum() > 1 or (extensions and extensions.jobs["wait"].any())),
        has_tools=has_tools,
        has_unbroken=bool(data.jobs["unbroken"].any()),
    )
    has_activity = data.has_activity or (plant.frozen & ACTIVITY).any()
    others = has_activity, data.has_priorities, data.has_tadc, plant.machines["setup_needs_job"].any()
    return rules if rules.skip_line >= 0 or any(rules[3:]) or any(others) else None
