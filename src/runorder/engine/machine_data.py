"""The problem data that kernels use: integers in a few arrays."""

from typing import Any, NamedTuple

import numpy as np

from runorder.engine.jit import Ints, Records, formula, helper
from runorder.engine.references import by_reference

NEVER = 2**61  # the due date or deadline of a job that has none
NO_LATENESS = -(2**62)  # the maximum lateness before any job has run
UNDATED = -NEVER // 2  # a maximum lateness below this means that no job with a due date has run
NOTHING = 0  # the family of a machine that is not set up for any family
NO_TOOL = 0

JOB = np.dtype(
    [
        ("run", np.int64),  # the processing time, including the durations and setups of all operations
        ("release", np.int64),
        ("due", np.int64),
        ("deadline", np.int64),
        ("weight", np.int64),
        ("light_weight", np.int64),  # the weight once the weight activity is done
        ("dirt", np.int64),
        ("tool_setups", np.int64),  # the part of `run` that is setups
        ("family", np.int64),
        ("priority", np.int64),  # the rank of its priority class, from 1; 0 if it has none
        ("unbroken", np.int64),
        ("tools_from", np.int64),  # a range of `MachineData.job_tools`, longest setup first
        ("tools_to", np.int64),
        ("preds_from", np.int64),  # the predecessors and the successors are ranges of `MachineData.related`
        ("succs_from", np.int64),  # also the end of the predecessors
        ("succs_to", np.int64),
    ],
    align=True,
)
FAMILY = np.dtype([("into", np.int64), ("initial", np.int64), ("final", np.int64)], align=True)
# A period of downtime, from `closes` to `opens`. `worked` is the working time from 0 until `closes`. Periods are in
# chronological order, and the last one is a sentinel that is never reached.
PERIOD = np.dtype([("closes", np.int64), ("opens", np.int64), ("worked", np.int64)], align=True)


@by_reference
class MachineData(NamedTuple):
    """All the data needed to time a sequence and evaluate its objective."""

    jobs: Records
    families: Records
    matrix: Ints  # changeovers among the first families; the others follow `families`
    downtime: Records  # only periods that end after `start`
    tool_setup: Ints
    job_tools: Ints
    related: Ints
    goal: Ints  # coefficients: one row per lexicographic level, most important first; one column per metric
    timed_levels: int  # bit k is set if a delay can raise level k
    start: int
    start_family: int
    start_tool: int
    start_dirt: int
    start_lateness: int  # the maximum lateness of the frozen jobs, or NO_LATENESS
    dirt_limit: int  # NEVER without cleanings
    cleaning_time: int
    activity_time: int
    has_activity: bool  # there is a weight activity, and it can improve the objective
    resets_setup: bool
    setup_needs_job: bool
    has_priorities: bool
    has_deadlines: bool
    has_tadc: bool
    padding_pays: bool  # finishing a job later can improve the objective (tadc with releases or downtime)
    early_cleaning_pays: bool  # if false, it is optimal to clean only when the next job requires it


@helper
def look_up(matrix: Ints, families: Records, before: int, after: int) -> int:
    """The entry for two families in a table of changeover times or costs."""
    if before < len(matrix) and after < len(matrix):
        return int(matrix[before, after])
    if before == after:
        return 0
    family = families[after]
    return int(family["initial"] if before == NOTHING else family["into"])


@helper
def changeover(data: MachineData, before: int, after: int) -> int:
    """The changeover between two families."""
    return look_up(data.matrix, data.families, before, after)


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
    """The cleaning time prorated to this amount of dirt. It is a float, so use it only for estimates."""
    return data.cleaning_time * (dirt / max(1, data.dirt_limit))


def least_cleaning_shares(data: MachineData) -> list[int]:
    """Each job's `cleaning_share`, rounded down in exact arithmetic so that bounds can use it."""
    return [data.cleaning_time * dirt // max(1, data.dirt_limit) for dirt in data.jobs["dirt"].tolist()]
