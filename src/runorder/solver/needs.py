"""The least machine time that each job needs: the tables behind the engine's outlook."""

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Ints
from runorder.engine.outlook import NEED, Outlook
from runorder.engine.shop import NEVER, NOTHING, Shop, working_time
from runorder.solver.encode import Case


def ratio_order(times: Ints, weights: Ints) -> Ints:
    """Jobs by time per weight, compared exactly; those without weight come last."""
    keys = [
        (time << 128) // weight if weight else 1 << 200
        for time, weight in zip(times.tolist(), weights.tolist(), strict=True)
    ]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)


def least_entries(shop: Shop) -> Ints:
    """By family, the shortest changeover into it from another family; NEVER if there is no other."""
    entries: Ints = shop.families["into"].copy()
    size, count = len(shop.matrix), len(shop.families)
    others = np.where(np.eye(size, dtype=bool), NEVER, shop.matrix)[1:].min(axis=0, initial=NEVER)
    entries[:size] = others if size == count else np.minimum(others, entries[:size])
    return entries


def shared_tools(shop: Shop) -> NDArray[np.bool_]:
    """By tool: whether a job may find it in place, left by another job or there from the start."""
    users = np.bincount(shop.job_tools, minlength=len(shop.tool_setup))
    users[shop.start_tool] += 1
    return users > 1


def tool_savings(shop: Shop) -> tuple[Ints, Ints]:
    """By job: the longest setup that another job could spare it, and its longest setup."""
    jobs, setups = shop.jobs, shop.tool_setup[shop.job_tools]
    owner = np.repeat(np.arange(len(jobs)), jobs["tools_to"] - jobs["tools_from"])
    is_shared = shared_tools(shop)[shop.job_tools]
    spared, longest = np.zeros((2, len(jobs)), np.int64)
    np.maximum.at(spared, owner, setups * is_shared)
    np.maximum.at(longest, owner, setups)
    return spared, longest


def fewest_cleanings(shop: Shop) -> int:
    """What the total dirt forces."""
    dirt = int(shop.jobs["dirt"].sum()) + min(shop.start_dirt, shop.dirt_limit)
    return max(0, dirt - 1) // max(1, shop.dirt_limit)


def _changeover_charges(shop: Shop) -> tuple[Ints, Ints, int]:
    """By family, what each of its jobs pays and what entering it adds; and what a cleaning is charged."""
    members = np.bincount(shop.jobs["family"], minlength=len(shop.families))
    within = np.zeros(len(shop.families), np.int64)
    within[: len(shop.matrix)] = shop.matrix.diagonal()
    can_follow_itself = members + (np.arange(len(members)) == shop.start_family) > 1
    initial = shop.families["initial"]

    def charges(through_cleaning: Ints | int, cleaning_time: int) -> tuple[Ints, Ints, int]:
        entering = np.minimum(least_entries(shop), through_cleaning)
        entering = np.where(entering == NEVER, within, entering)
        each = np.where(can_follow_itself, np.minimum(entering, within), entering)
        return each * (members > 0), (entering - each) * (members > 0), cleaning_time

    def total(option: tuple[Ints, Ints, int]) -> int:
        return int(option[0] @ members + option[1].sum()) + option[2] * fewest_cleanings(shop)

    if not shop.resets_setup:
        return charges(NEVER, shop.cleaning_time)
    # A cleaning can stand in for a changeover, so only one of the two may be charged for it.
    return max(charges(initial, shop.cleaning_time), charges(initial + shop.cleaning_time, 0), key=total)


def build_outlook(case: Case) -> Outlook:
    """The tables, with scratch space for one thread."""
    shop, jobs = case.shop, case.shop.jobs
    each, entry, cleaning_time = _changeover_charges(shop)
    spared, longest = tool_savings(shop)
    needs = np.zeros(len(jobs), NEED)
    needs["least"] = jobs["run"] - spared + each[jobs["family"]]
    needs["setup"] = jobs["tool_setups"] - spared + each[jobs["family"]]
    needs["body"] = jobs["run"] - longest
    needs["release"] = working_time(shop, jobs["release"])
    for field in ("due", "deadline"):
        needs[field] = np.where(jobs[field] == NEVER, NEVER, working_time(shop, jobs[field]))
    if shop.has_deadlines:
        needs["deadline"] = case.precedence.pull_forward(needs["deadline"].tolist(), needs["body"].tolist(), NEVER)

    by_ratio = ratio_order(needs["least"], jobs["light_weight"])
    keys = (needs["least"], np.argsort(by_ratio), jobs["due"], needs["deadline"], -jobs["release"], jobs["dirt"])
    saved_at_start = (each + entry - shop.families["initial"])[jobs["family"]]
    return Outlook(
        needs=needs,
        orders=np.argsort(keys, axis=1, kind="stable"),
        entry=entry,
        head_start=max(0, int(saved_at_start.max())) if shop.start_family == NOTHING else 0,
        cleaning_time=cleaning_time,
        wanted=shop.goal.max(axis=0),
        left=np.ones(len(jobs), np.int64),
        ends=np.zeros(len(jobs), np.int64),
        entered=np.zeros(len(shop.families) + 1, np.int64),
    )


def with_own_scratch(outlook: Outlook) -> Outlook:
    """The same tables, for another thread."""
    return outlook._replace(left=outlook.left.copy(), ends=outlook.ends.copy(), entered=outlook.entered.copy())
