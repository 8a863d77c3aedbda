"""A problem as the kernels see it: whole numbers in a few arrays."""

from typing import Any, NamedTuple

import numpy as np

from runorder.engine.jit import Ints, Records, formula, helper

NEVER = 2**61  # the due date or deadline of a job that has none
NO_LATENESS = -(2**62)  # the largest lateness before any job has run
NOTHING = 0  # the family of a machine that is set up for nothing
NO_TOOL = 0

JOB = np.dtype(
    [
        ("run", np.int64),  # its duration; with operations, all their durations and setups
        ("release", np.int64),
        ("due", np.int64),
        ("deadline", np.int64),
        ("weight", np.int64),
        ("light_weight", np.int64),  # after the weight activity
        ("dirt", np.int64),
        ("tool_setups", np.int64),  # the part of `run` that is setups
        ("family", np.int64),
        ("priority", np.int64),  # 0, or the class's rank from 1
        ("unbroken", np.int64),
        ("tools_from", np.int64),  # a range of `MachineData.job_tools`, longest setup first
        ("tools_to", np.int64),
        ("preds_from", np.int64),  # ranges of `MachineData.related`
        ("succs_from", np.int64),  # where the predecessors end, too
        ("succs_to", np.int64),
    ],
    align=True,
)
FAMILY = np.dtype([("into", np.int64), ("initial", np.int64), ("final", np.int64)], align=True)
# Downtime in order. `worked` is the working time from 0 until it closes. The last period never comes.
PERIOD = np.dtype([("closes", np.int64), ("opens", np.int64), ("worked", np.int64)], align=True)


class MachineData(NamedTuple):
    """Everything that timing and scoring a sequence needs."""

    jobs: Records
    families: Records
    matrix: Ints  # changeovers among the first families; the others follow `families`
    downtime: Records  # only periods that end after `start`
    tool_setup: Ints
    job_tools: Ints
    related: Ints
    goal: Ints  # a row a level, most important first; a column a metric
    timed_levels: int  # bit k is set if a delay can raise level k
    start: int
    start_family: int
    start_tool: int
    start_dirt: int
    start_lateness: int  # the largest of the frozen jobs, or NO_LATENESS
    dirt_limit: int  # NEVER without cleanings
    cleaning_time: int
    activity_time: int
    has_activity: bool  # and it can pay
    resets_setup: bool
    setup_needs_job: bool
    has_priorities: bool
    has_deadlines: bool
    has_tadc: bool
    padding_pays: bool  # tadc with releases or downtime: ending later can be better
    early_cleaning_pays: bool  # otherwise cleaning only when the next job needs it is best


@helper
def changeover(data: MachineData, before: int, after: int) -> int:
    """The changeover between two families."""
    if before < len(data.matrix) and after < len(data.matrix):
        return int(data.matrix[before, after])
    if before == after:
        return 0
    family = data.families[after]
    return int(family["initial"] if before == NOTHING else family["into"])


@helper
def uses_tool(data: MachineData, job: int, tool: int) -> bool:
    """Whether one of the job's operations runs on the tool."""
    found = False
    for slot in range(data.jobs[job]["tools_from"], data.jobs[job]["tools_to"]):
        found |= data.job_tools[slot] == tool
    return found


def changeover_table(data: MachineData, befores: Ints, afters: Ints) -> Ints:
    """`changeover` for every pair of the given families."""
    families = data.families[afters]
    table: Ints = np.where((befores == NOTHING)[:, None], families["initial"], families["into"])
    table[befores[:, None] == afters] = 0
    rows, columns = np.flatnonzero(befores < len(data.matrix)), np.flatnonzero(afters < len(data.matrix))
    table[np.ix_(rows, columns)] = data.matrix[np.ix_(befores[rows], afters[columns])]
    return table


@helper
def needs_cleaning(data: MachineData, dirt: int, job: int) -> bool:
    """Whether the job would take the dirt past its limit."""
    return bool(dirt + data.jobs[job]["dirt"] > data.dirt_limit)


@formula
def cleaning_share(data: MachineData, dirt: Any) -> Any:
    """The part of a cleaning's time that this much dirt uses up. It is a float, for estimates only."""
    return data.cleaning_time * (dirt / max(1, data.dirt_limit))


def least_cleaning_shares(data: MachineData) -> list[int]:
    """Each job's `cleaning_share`, rounded down in exact arithmetic, for bounds."""
    return [data.cleaning_time * dirt // max(1, data.dirt_limit) for dirt in data.jobs["dirt"].tolist()]
