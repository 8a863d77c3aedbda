"""Simulated annealing in sweeps. The moves of one stretch of the list follow each other, so they share its marks."""

from typing import NamedTuple

from runorder.engine.jit import Ints, helper, kernel
from runorder.engine.plant_data import PlantData
from runorder.engine.references import by_reference
from runorder.engine.rng import below, chance, exponential
from runorder.engine.timetable import Timetable
from runorder.solver.search.job_lists.job_list import CHANGED, JobList, end_edit, note, sort_by_keys
from runorder.solver.search.job_lists.moves import Moves, make_move
from runorder.solver.search.job_lists.timing import REFUSED, TIMED, Causes, Marks, accept, renew_keys, time_list

RESTART, _RENEW = -2, -1  # values of the cursor: the list or the prices are new, or a sweep has ended
_DRAWS, _CRITICAL_CHANCE, _MOVES_A_JOB = 6, 80, 2
_OTHER_CHANCE = 15  # that a job which is not critical is moved; where few orders are late, most are not
_MOVE_COST = 4  # as so many timed jobs


@by_reference
class Run(NamedTuple):
    table: Timetable
    jobs: JobList
    marks: Marks
    causes: Causes
    moves: Moves
    cursor: Ints  # the number of moves that this sweep has made
    best_score: Ints
    best: Ints  # a schedule
    best_order: Ints


@helper
def _keep_if_best(run: Run) -> None:
    table, score, entry = run.table, run.marks.score, 0
    while entry < len(score) - 1 and score[entry] == run.best_score[entry]:
        entry += 1
    if score[entry] < run.best_score[entry]:
        index = len(table.timed)
        for entry in range(len(score)):
            run.best_score[entry] = score[entry]
        for machine in range(len(table.timed)):
            run.best[machine] = table.timed[machine]
            for visit in table.visits[machine, : table.timed[machine]]:
                run.best[index], index = visit, index + 1
        for hold in table.usage.delays if len(table.usage.delays) else table.holds:
            run.best[index], index = hold, index + 1
        for place in range(len(run.best_order)):
            run.best_order[place] = run.jobs.order[place]


@helper
def _some_job(run: Run) -> int:
    """One from the stretch that the sweep has reached, and mostly a critical one."""
    order, stride, rng = run.jobs.order, run.marks.stride, run.moves.rng
    begin, job = run.cursor[0] // _MOVES_A_JOB // stride * stride, 0
    for _ in range(_DRAWS if chance(rng, _CRITICAL_CHANCE) else 1):
        job = order[begin + below(rng, min(stride, len(order) - begin))]
        if run.causes.is_critical[job]:
            break
    return job


@kernel
def anneal(plant: PlantData, run: Run, temperature: float, effort: int) -> int:
    """Go on until about so many jobs have been timed, and return their number."""
    table, jobs, marks, cursor = run.table, run.jobs, run.marks, run.cursor
    marks.counts[TIMED] = 0
    while marks.counts[TIMED] < effort:
        allowed = REFUSED if cursor[0] == RESTART else temperature * exponential(run.moves.rng)
        if cursor[0] == RESTART:
            note(jobs, jobs.order[0])
        elif cursor[0] == _RENEW:
            renew_keys(plant, table, jobs)
            sort_by_keys(jobs)
        else:
            job = _some_job(run)
            if run.causes.is_critical[job] or chance(run.moves.rng, _OTHER_CHANCE):
                make_move(plant, jobs, run.causes, run.moves, job)
        energy = time_list(plant, table, jobs, marks, allowed) if jobs.edit[CHANGED] else REFUSED
        if energy < REFUSED:
            _keep_if_best(run)
        is_accepted = energy < REFUSED and energy - marks.energies[-1] <= allowed
        if is_accepted:
            accept(plant, table, jobs, marks, run.causes)
        marks.counts[TIMED] += _MOVE_COST if jobs.edit[CHANGED] else 1
        end_edit(jobs, is_accepted)
        cursor[0] = cursor[0] + 1 if cursor[0] + 1 < _MOVES_A_JOB * len(jobs.order) else RESTART
    return int(marks.counts[TIMED])
