"""The least machine time that each job needs: the tables behind the engine's outlook."""

import numpy as np
from numpy.typing import NDArray

from runorder.engine.calendar import working_time
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, NOTHING, MachineData
from runorder.solver.bounds.completion_bound import JOB_BOUND, BoundTables
from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.presolve.support import (
    CORE,
    Support,
)

SUPPORT = Support(CORE)  # of the completion bound


def ratio_order(times: Ints, weights: Ints) -> Ints:
    """Jobs by time per weight, compared exactly; those without weight come last."""
    keys = [
        (time << 128) // weight if weight else 1 << 200
        for time, weight in zip(times.tolist(), weights.tolist(), strict=True)
    ]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)


def least_entries(data: MachineData) -> Ints:
    """By family, the shortest changeover into it from another family; NEVER if there is no other."""
    entries: Ints = data.families["into"].copy()
    size, count = len(data.matrix), len(data.families)
    others = np.where(np.eye(size, dtype=bool), NEVER, data.matrix)[1:].min(axis=0, initial=NEVER)
    entries[:size] = others if size == count else np.minimum(others, entries[:size])
    return entries


def shared_tools(data: MachineData) -> NDArray[np.bool_]:
    """By tool: whether a job may find it in place, left by another job or there from the start."""
    users = np.bincount(data.job_tools, minlength=len(data.tool_setup))
    users[data.start_tool] += 1
    return users > 1


def tool_savings(data: MachineData) -> tuple[Ints, Ints]:
    """By job: the longest setup that another job could spare it, and its longest setup."""
    jobs, setups = data.jobs, data.tool_setup[data.job_tools]
    owner = np.repeat(np.arange(len(jobs)), jobs["tools_to"] - jobs["tools_from"])
    is_shared = shared_tools(data)[data.job_tools]
    spared, longest = np.zeros((2, len(jobs)), np.int64)
    np.maximum.at(spared, owner, setups * is_shared)
    np.maximum.at(longest, owner, setups)
    return spared, longest


def fewest_cleanings(data: MachineData) -> int:
    """What the total dirt forces."""
    dirt = int(data.jobs["dirt"].sum()) + min(data.start_dirt, data.dirt_limit)
    return max(0, dirt - 1) // max(1, data.dirt_limit)


def _changeover_charges(data: MachineData) -> tuple[Ints, Ints, int]:
    """By family, what each of its jobs pays and what entering it adds; and what a cleaning is charged."""
    members = np.bincount(data.jobs["family"], minlength=len(data.families))
    within = np.zeros(len(data.families), np.int64)
    within[: len(data.matrix)] = data.matrix.diagonal()
    can_follow_itself = members + (np.arange(len(members)) == data.start_family) > 1
    initial = data.families["initial"]

    def charges(through_cleaning: Ints | int, cleaning_time: int) -> tuple[Ints, Ints, int]:
        entering = np.minimum(least_entries(data), through_cleaning)
        entering = np.where(entering == NEVER, within, entering)
        each = np.where(can_follow_itself, np.minimum(entering, within), entering)
        return each * (members > 0), (entering - each) * (members > 0), cleaning_time

    def total(option: tuple[Ints, Ints, int]) -> int:
        return int(option[0] @ members + option[1].sum()) + option[2] * fewest_cleanings(data)

    if not data.resets_setup:
        return charges(NEVER, data.cleaning_time)
    # A cleaning can stand in for a changeover, so only one of the two may be charged for it.
    return max(charges(initial, data.cleaning_time), charges(initial + data.cleaning_time, 0), key=total)


def build_bound_tables(encoded: EncodedProblem) -> BoundTables:
    """The tables, with scratch space for one thread."""
    data, jobs = encoded.data, encoded.data.jobs
    each, entry, cleaning_time = _changeover_charges(data)
    spared, longest = tool_savings(data)
    job_bounds = np.zeros(len(jobs), JOB_BOUND)
    job_bounds["least"] = jobs["run"] - spared + each[jobs["family"]]
    job_bounds["setup"] = jobs["tool_setups"] - spared + each[jobs["family"]]
    job_bounds["body"] = jobs["run"] - longest
    job_bounds["release"] = working_time(data, jobs["release"])
    for field in ("due", "deadline"):
        job_bounds[field] = np.where(jobs[field] == NEVER, NEVER, working_time(data, jobs[field]))
    if data.has_deadlines:
        job_bounds["deadline"] = encoded.precedence.pull_forward(
            job_bounds["deadline"].tolist(), job_bounds["body"].tolist(), NEVER
        )

    by_ratio = ratio_order(job_bounds["least"], jobs["light_weight"])
    keys = (
        job_bounds["least"],
        np.argsort(by_ratio),
        jobs["due"],
        job_bounds["deadline"],
        -jobs["release"],
        jobs["dirt"],
    )
    saved_at_start = (each + entry - data.families["initial"])[jobs["family"]]
    return BoundTables(
        job_bounds=job_bounds,
        orders=np.argsort(keys, axis=1, kind="stable"),
        entry=entry,
        head_start=max(0, int(saved_at_start.max())) if data.start_family == NOTHING else 0,
        cleaning_time=cleaning_time,
        wanted=data.goal.max(axis=0),
        left=np.ones(len(jobs), np.int64),
        ends=np.zeros(len(jobs), np.int64),
        entered=np.zeros(len(data.families) + 1, np.int64),
    )


def with_own_scratch(tables: BoundTables) -> BoundTables:
    """The same tables, for another thread."""
    return tables._replace(left=tables.left.copy(), ends=tables.ends.copy(), entered=tables.entered.copy())
