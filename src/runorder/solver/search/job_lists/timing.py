"""Times a list from the last mark before an edit, and finds out what keeps its costly jobs waiting."""

from typing import NamedTuple

import numpy as np

from runorder.engine.costs import COMPLETION, LATENESS, MAKESPAN, W_COMPLETION, read_costs
from runorder.engine.extended_step import SKIPPED
from runorder.engine.extensions import NO_HOLD, is_skip_row, wait_between
from runorder.engine.jit import Floats, Ints, helper, subroutine
from runorder.engine.labels import LIGHTENED, TIME
from runorder.engine.labels import MACHINE as COSTS
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import PlantData
from runorder.engine.references import by_reference
from runorder.engine.sharing import NO_JOB, copy_steps
from runorder.engine.timetable import CLASS, READY, Timetable, row_before, time_next, write_score
from runorder.engine.visits import ACTIVITY, job_of
from runorder.solver.search.job_lists.job_list import FIRST, HOLD, LAST, MACHINE, TINY, VISIT, JobList

REFUSED = 1e300  # the energy of a list that is not valid, or not worth timing to its end
_LEAST_STRIDE, _MOST_MARKS, _MOST_STEPS = 12, 48, 2_000_000
KNOWN, TIMED = range(2)  # entries of `Marks.counts`: the last mark that holds for the timetable, and the jobs timed


@by_reference
class Marks(NamedTuple):
    """The timetable's state at every `stride` places of the list."""

    stride: int
    timed: Ints
    sizes: Ints
    steps: Ints
    energies: Floats  # of the accepted list so far; the last is of all of it
    new_energies: Floats  # of the edited one
    counts: Ints
    prices: Floats  # of a score's entries, of the sum of all ends, and of the setup time
    score: Ints


@by_reference
class Causes(NamedTuple):
    """By job, in the accepted list."""

    ends: Ints
    blockers: Ints  # the job that it waited for last
    is_critical: Ints  # it is costly, or keeps such a job waiting


def new_marks(plant: PlantData, table: Timetable) -> Marks:
    usage, entries = table.usage, len(plant.common.goal) + 1
    most = max(1, min(_MOST_MARKS, _MOST_STEPS // (1 + len(usage.steps))))
    stride = max(_LEAST_STRIDE, -(-len(table.place) // most))
    count = -(-len(table.place) // stride)
    timed, sizes, steps = (np.zeros((count, *one.shape), np.int64) for one in (table.timed, usage.sizes, usage.steps))
    score = np.zeros(entries, np.int64)
    energies, counts, prices = np.zeros(count + 1), np.zeros(2, np.int64), np.zeros(entries + 2)
    return Marks(stride, timed, sizes, steps, energies, energies.copy(), counts, prices, score)


@helper
def _energy(plant: PlantData, table: Timetable, marks: Marks) -> float:
    write_score(plant, table, marks.score)
    energy = 0.0
    for entry in range(len(marks.score)):
        energy += marks.prices[entry] * marks.score[entry]
    for machine in range(len(table.timed)):
        costs = read_costs(table.rows, row_before(table, machine, table.timed[machine]), COSTS)
        energy += marks.prices[-2] * costs.completion + marks.prices[-1] * costs.setup
    return energy


@helper
def _time_job(plant: PlantData, table: Timetable, jobs: JobList, place: int) -> bool:
    """Return False if the list breaks a frozen start, a route, or classes that it has to keep."""
    job = jobs.order[place]
    machine, visit, own = jobs.choices[job, MACHINE], jobs.choices[job, VISIT], plant.common.jobs[job]
    position, rules = table.timed[machine], plant.machines[machine]
    for slot in range(own["preds_from"], 0 if is_skip_row(plant.extensions, machine) else own["succs_from"]):
        earlier = plant.common.related[slot]
        if jobs.at[earlier] > place or table.rows[earlier, TIME] == SKIPPED:
            return False
    if position < rules["frozen_count"]:
        visit = plant.frozen[rules["frozen_from"] + position]
        if job_of(visit) != job:
            return False
    elif visit & ACTIVITY and table.rows[row_before(table, machine, position), LIGHTENED]:
        visit &= ~ACTIVITY
    if len(table.holds):
        table.holds[job] = jobs.choices[job, HOLD]
    table.place[job] = position
    time_next(plant, table, machine, visit)
    is_outranked = 0 < own["priority"] < table.rows[job, CLASS] and not is_skip_row(plant.extensions, machine)
    return not (jobs.keeps_classes and is_outranked)


@subroutine
def time_list(plant: PlantData, table: Timetable, jobs: JobList, marks: Marks, allowed: float) -> float:
    """The edited list's energy.

    Behind the edit it gives up if nothing has changed, or if more than `allowed` is lost and that doesn't shrink.
    """
    usage, count, stride = table.usage, len(jobs.order), marks.stride
    kept = min(jobs.edit[FIRST], count - 1) // stride
    begin, loss = min(marks.counts[KNOWN], kept), REFUSED
    for machine in range(len(table.timed)):
        table.timed[machine] = marks.timed[begin, machine]
    copy_steps(plant.sharing, marks.sizes[begin], marks.steps[begin], usage.sizes, usage.steps)
    marks.counts[KNOWN] = kept
    for mark in range(begin, len(marks.timed)):
        if begin < mark <= kept:
            for machine in range(len(table.timed)):
                marks.timed[mark, machine] = table.timed[machine]
            copy_steps(plant.sharing, usage.sizes, usage.steps, marks.sizes[mark], marks.steps[mark])
        for place in range(mark * stride, min(count, (mark + 1) * stride)):
            marks.counts[TIMED] += 1
            if not _time_job(plant, table, jobs, place):
                return REFUSED
        if mark >= kept:
            energy = marks.new_energies[mark + 1] = _energy(plant, table, marks)
            if jobs.edit[LAST] < (mark + 1) * stride < count:
                before, loss = loss, energy - marks.energies[mark + 1]
                if loss >= before and (loss > allowed or loss == before == 0) and allowed < REFUSED:
                    return REFUSED
    return float(marks.new_energies[-1])


@helper
def _cause(plant: PlantData, table: Timetable, jobs: JobList, job: int) -> tuple[int, int]:
    """The job that this one waited for last, and about when its setup or it began."""
    data, rows, usage, machine = plant.common, table.rows, table.usage, jobs.choices[job, MACHINE]
    before = row_before(table, machine, table.place[job])
    free, ready, blocker = rows[before, TIME], rows[job, READY], before if table.place[job] else NO_JOB
    setup = read_costs(rows, job, COSTS).setup - read_costs(rows, before, COSTS).setup
    if ready > free + setup * (not plant.machines[machine]["setup_needs_job"]):
        blocker = NO_JOB
        for earlier in data.related[data.jobs[job]["preds_from"] : data.jobs[job]["succs_from"]]:
            blocker = (
                earlier if rows[earlier, TIME] + wait_between(plant.extensions, earlier, job) == ready else blocker
            )
    delay = max(usage.delays[job], usage.delays[len(jobs.order) + job]) if len(usage.delays) else NO_HOLD
    if delay != NO_HOLD and usage.blockers[job] != NO_JOB:
        blocker = usage.blockers[job]
    return blocker, max(free, ready, delay)


@subroutine
def accept(plant: PlantData, table: Timetable, jobs: JobList, marks: Marks, causes: Causes) -> None:
    """Make the list that was just timed to its end the one that edits are compared with."""
    data, goal, last, latest = plant.common, plant.common.goal, 0, -NEVER
    for mark in range(marks.counts[KNOWN] + 1, len(marks.energies)):
        marks.energies[mark] = marks.new_energies[mark]
    for job in jobs.order[marks.counts[KNOWN] * marks.stride :]:
        causes.ends[job], causes.blockers[job] = table.rows[job, TIME], _cause(plant, table, jobs, job)[0]
    for job in range(len(jobs.order)):
        last, latest = max(last, causes.ends[job]), max(latest, causes.ends[job] - data.jobs[job]["due"])
        causes.is_critical[job] = 0
    if goal[0, COMPLETION] or goal[0, W_COMPLETION]:
        return
    for job in jobs.order[::-1]:
        end, own = causes.ends[job], data.jobs[job]
        lateness = end - own["due"]
        is_costly = end == last if goal[0, MAKESPAN] else lateness == latest if goal[0, LATENESS] else lateness > 0
        causes.is_critical[job] |= end > own["deadline"] if marks.score[0] else is_costly
        if causes.is_critical[job] and causes.blockers[job] != NO_JOB:
            causes.is_critical[causes.blockers[job]] = 1


@helper
def renew_keys(plant: PlantData, table: Timetable, jobs: JobList) -> None:
    """Give each job that runs the key of its present start. The list must be timed to its end."""
    data, keys = plant.common, jobs.keys
    for job in jobs.order:
        machine = jobs.choices[job, MACHINE]
        if is_skip_row(plant.extensions, machine):
            key = min(data.jobs[job]["due"], data.jobs[job]["deadline"], NEVER - 1) - data.jobs[job]["run"]
            keys[job] = keys[job] if key > NEVER // 2 else key / jobs.length
        else:
            keys[job] = _cause(plant, table, jobs, job)[1] / jobs.length
            if table.place[job]:
                keys[job] = max(keys[job], keys[row_before(table, machine, table.place[job])] + TINY)
        for earlier in data.related[data.jobs[job]["preds_from"] : data.jobs[job]["succs_from"]]:
            keys[job] = max(keys[job], keys[earlier] + TINY)
