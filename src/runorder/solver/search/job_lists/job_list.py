"""A list of all jobs with their machines and decisions, and edits to it that can be undone.

A job's key is about its start, in mean jobs, and the list is sorted by the keys.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.extensions import NO_HOLD, wait_between
from runorder.engine.jit import Floats, Ints, helper, subroutine
from runorder.engine.plant_data import PlantData
from runorder.engine.references import by_reference

TINY = 1e-6  # between keys that need only be in order
MACHINE, VISIT, HOLD = range(3)  # the columns of a job's choices
CHANGED, FIRST, LAST = range(3)  # the entries of `JobList.edit`
_MOST_CHANGED = 300  # jobs; a move that drags more along is given up


@by_reference
class JobList(NamedTuple):
    order: Ints
    at: Ints  # by job: its place in the order
    keys: Floats  # by job
    choices: Ints  # likewise
    length: float  # of a mean job with its setup
    keeps_classes: bool  # it began with every priority class in order
    # The list before the edit, and the edit: how many jobs and which places it has changed, and those jobs.
    old_order: Ints
    old_keys: Floats
    old_choices: Ints
    edit: Ints
    changed: Ints
    is_changed: Ints
    waiting: Ints  # scratch: jobs whose neighbours on their routes may have to follow


def new_job_list(order: Ints, choices: Ints, length: float, keeps_classes: bool) -> JobList:
    at, count = np.argsort(order), len(order)
    keys, (changed, is_changed) = at.astype(float), np.zeros((2, count), np.int64)
    old, waiting = (order.copy(), keys.copy(), choices.copy()), np.zeros(2 * _MOST_CHANGED, np.int64)
    edit = np.array([0, count, -1]), changed, is_changed
    return JobList(order.copy(), at, keys, choices, length, keeps_classes, *old, *edit, waiting)


@helper
def note(jobs: JobList, job: int) -> None:
    """Make a job a part of the edit."""
    if not jobs.is_changed[job]:
        jobs.is_changed[job], jobs.changed[jobs.edit[CHANGED]] = 1, job
        jobs.edit[CHANGED] += 1
    jobs.edit[FIRST], jobs.edit[LAST] = min(jobs.edit[FIRST], jobs.at[job]), max(jobs.edit[LAST], jobs.at[job])


@subroutine
def set_key(jobs: JobList, job: int, key: float) -> None:
    order, place = jobs.order, jobs.at[job]
    note(jobs, job)
    while place > 0 and jobs.keys[order[place - 1]] > key:
        order[place], jobs.at[order[place - 1]], place = order[place - 1], place, place - 1
    while place + 1 < len(order) and jobs.keys[order[place + 1]] < key:
        order[place], jobs.at[order[place + 1]], place = order[place + 1], place, place + 1
    order[place], jobs.at[job], jobs.keys[job] = job, place, key
    note(jobs, job)


@subroutine
def end_edit(jobs: JobList, keeps: bool) -> None:
    order, keys, choices = (jobs.order, jobs.keys, jobs.choices)
    to_order, to_keys, to_choices = (jobs.old_order, jobs.old_keys, jobs.old_choices)
    if not keeps:
        order, keys, choices, to_order, to_keys, to_choices = to_order, to_keys, to_choices, order, keys, choices
    for place in range(jobs.edit[FIRST], jobs.edit[LAST] + 1):
        to_order[place], jobs.at[order[place]] = order[place], place
    for job in jobs.changed[: jobs.edit[CHANGED]]:
        to_keys[job], jobs.is_changed[job] = keys[job], 0
        for column in range(3):
            to_choices[job, column] = choices[job, column]
    jobs.edit[CHANGED], jobs.edit[FIRST], jobs.edit[LAST] = 0, len(order), -1


@helper
def lead_time(plant: PlantData, jobs: JobList, job: int, later: int) -> float:
    """About how much later than a job's key a successor can start."""
    wait = wait_between(plant.extensions, job, later)
    return float(TINY + (plant.runs[jobs.choices[job, MACHINE], job] + wait) / jobs.length)


@subroutine
def follow_routes(plant: PlantData, jobs: JobList, moved: int, spacing: float, shift: float) -> None:
    """Move the earlier and later steps of a job that has a new key, so that they stay in order.

    They keep `spacing` times their lead times apart, and move by `shift` at least where they can.
    """
    data, keys, waiting = plant.common, jobs.keys, jobs.waiting
    for is_forward in (False, True):
        waiting[0], count = moved, 1
        while count and jobs.edit[CHANGED] < _MOST_CHANGED:
            count -= 1
            job = waiting[count]
            own = data.jobs[job]
            begin, end = (own["succs_from"], own["succs_to"]) if is_forward else (own["preds_from"], own["succs_from"])
            for other in data.related[begin : min(end, begin + len(waiting) - count)]:
                key = keys[other] + shift * (not jobs.is_changed[other])
                if is_forward:
                    key = max(key, keys[job] + TINY + spacing * lead_time(plant, jobs, job, other))
                else:
                    key = min(key, keys[job] - TINY - spacing * lead_time(plant, jobs, other, job))
                if key != keys[other]:
                    set_key(jobs, other, key)
                    jobs.choices[other, HOLD] = NO_HOLD if key < jobs.old_keys[other] else jobs.choices[other, HOLD]
                    waiting[count], count = other, count + 1


@helper
def sort_by_keys(jobs: JobList) -> None:
    """Shell's sort, since the list is nearly in order already."""
    order, gap = jobs.order, len(jobs.order)
    while gap > 1:
        gap = max(1, gap * 3 // 10)
        for start in range(gap, len(order)):
            job, place = order[start], start
            while place >= gap and jobs.keys[order[place - gap]] > jobs.keys[job]:
                order[place], place = order[place - gap], place - gap
            order[place] = job
    for place in range(len(order)):
        jobs.at[order[place]] = place
        note(jobs, order[place])
