"""Precomputation for the completion bound: each job's minimum machine time, and the sorted job orders."""

import numpy as np
from numpy.typing import NDArray

from runorder.engine.calendar import working_time
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, NOTHING, MachineData
from runorder.solver.least_costs.completion_bound import JOB_BOUND, BoundTables
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.support import CORE, Support

SUPPORT = Support(CORE)  # the problems for which the completion bound is valid


def ratio_order(times: Ints, weights: Ints) -> Ints:
    """Return the jobs in WSPT order (Smith's rule), with ratios compared exactly and zero weights last."""
    keys = [
        (time << 128) // weight if weight else 1 << 200
        for time, weight in zip(times.tolist(), weights.tolist(), strict=True)
    ]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)


def least_entries(data: MachineData) -> Ints:
    """Return the shortest changeover into each family from another family, or NEVER if there is no other."""
    entries: Ints = data.families["into"].copy()
    size, count = len(data.matrix), len(data.families)
    others = np.where(np.eye(size, dtype=bool), NEVER, data.matrix)[1:].min(axis=0, initial=NEVER)
    entries[:size] = others if size == count else np.minimum(others, entries[:size])
    return entries


def shared_tools(data: MachineData) -> NDArray[np.bool_]:
    """Return, by tool, whether a job may find it mounted, either by another job or from the start."""
    users = np.bincount(data.job_tools, minlength=len(data.tool_setup))
    users[data.start_tool] += 1
    return users > 1


def tool_savings(data: MachineData) -> tuple[Ints, Ints]:
    """Return, by job, the longest tool setup that another job could save it, and its longest tool setup."""
    jobs, setups = data.jobs, data.tool_setup[data.job_tools]
    owner = np.repeat(np.arange(len(jobs)), jobs["tools_to"] - jobs["tools_from"])
    is_shared = shared_tools(data)[data.job_tools]
    saved, longest = np.zeros((2, len(jobs)), np.int64)
    np.maximum.at(saved, owner, setups * is_shared)
    np.maximum.at(longest, owner, setups)
    return saved, longest


def fewest_cleanings(data: MachineData) -> int:
    """Return the number of cleanings that the total dirt forces on any sequence."""
    dirt = int(data.jobs["dirt"].sum()) + min(data.start_dirt, data.dirt_limit)
    return max(0, dirt - 1) // max(1, data.dirt_limit)


def _changeover_charges(data: MachineData) -> tuple[Ints, Ints, int]:
    """Split the unavoidable changeover time into charges that are valid for any sequence.

    Returns, by family, the charge for each of its jobs and the extra charge for entering it, and then the time
    charged for a cleaning.
    """
    members = np.bincount(data.jobs["family"], minlength=len(data.families))
    within = np.zeros(len(data.families), np.int64)
    within[: len(data.matrix)] = data.matrix.diagonal()
    can_follow_itself = members + (np.arange(len(members)) == data.start_family) > 1
    initial = data.families["initial"]

    def charges(through_cleaning: Ints | int, cleaning_time: int) -> tuple[Ints, Ints, int]:
        entering = np.minimum(least_entries(data), through_cleaning)
        entering = np.where(entering == NEVER, within, entering)
        per_job = np.where(can_follow_itself, np.minimum(entering, within), entering)
        return per_job * (members > 0), (entering - per_job) * (members > 0), cleaning_time

    def total(option: tuple[Ints, Ints, int]) -> int:
        return int(option[0] @ members + option[1].sum()) + option[2] * fewest_cleanings(data)

    if not data.resets_setup:
        return charges(NEVER, data.cleaning_time)
    # A cleaning can stand in for a changeover, so only one of the two may be charged for it.
    return max(charges(initial, data.cleaning_time), charges(initial + data.cleaning_time, 0), key=total)


def build_bound_tables(encoded: EncodedMachine) -> BoundTables:
    """Build the tables of the completion bound, with scratch space for one thread."""
    data, jobs = encoded.data, encoded.data.jobs
    per_job, entry, cleaning_time = _changeover_charges(data)
    saved, longest = tool_savings(data)
    job_bounds = np.zeros(len(jobs), JOB_BOUND)
    job_bounds["min_time"] = jobs["run"] - saved + per_job[jobs["family"]]
    job_bounds["min_setup"] = jobs["tool_setups"] - saved + per_job[jobs["family"]]
    job_bounds["min_processing"] = jobs["run"] - longest
    job_bounds["release"] = working_time(data, jobs["release"])
    for field in ("due", "deadline"):
        job_bounds[field] = np.where(jobs[field] == NEVER, NEVER, working_time(data, jobs[field]))
    if data.has_deadlines:
        job_bounds["deadline"] = encoded.precedence.pull_forward(
            job_bounds["deadline"].tolist(), job_bounds["min_processing"].tolist(), NEVER
        )

    by_ratio = ratio_order(job_bounds["min_time"], jobs["light_weight"])
    keys = (
        job_bounds["min_time"],
        np.argsort(by_ratio),
        jobs["due"],
        job_bounds["deadline"],
        -jobs["release"],
        jobs["dirt"],
    )
    saved_at_start = (per_job + entry - data.families["initial"])[jobs["family"]]
    return BoundTables(
        job_bounds=job_bounds,
        orders=np.argsort(keys, axis=1, kind="stable"),
        entry=entry,
        first_setup_saving=max(0, int(saved_at_start.max())) if data.start_family == NOTHING else 0,
        cleaning_time=cleaning_time,
        in_objective=data.goal.max(axis=0),
        remaining=np.ones(len(jobs), np.int64),
        earliest_ends=np.zeros(len(jobs), np.int64),
        entered=np.zeros(len(data.families) + 1, np.int64),
    )


def with_own_scratch(tables: BoundTables) -> BoundTables:
    """Return the same tables with separate scratch space, for use in another thread."""
    return tables._replace(
        remaining=tables.remaining.copy(), earliest_ends=tables.earliest_ends.copy(), entered=tables.entered.copy()
    )
