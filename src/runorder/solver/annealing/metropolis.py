"""The annealing's inner loop. A move is estimated, then estimated more closely, and then made and timed exactly."""

import math

from runorder.engine.costs import TADC
from runorder.engine.extensions import Extensions
from runorder.engine.jit import helper, kernel, subroutine
from runorder.engine.plant_data import PlantData
from runorder.engine.rng import below, chance, exponential
from runorder.engine.step import is_better
from runorder.engine.timetable import load_costs, note_places, retime, row_before, save_schedule, write_score
from runorder.engine.visits import job_of
from runorder.solver.annealing.chain import REJECT, Chain, Energy, summarise, total_up
from runorder.solver.annealing.estimate import added_work, estimate
from runorder.solver.annealing.moves import draw_move
from runorder.solver.annealing.timing import choose_trial_holds

_SHORT_LOOKAHEAD, _LONG_LOOKAHEAD = 1, 40  # jobs that are timed after a move
_TOURNAMENT = 3
_SKIPPED_JOB, _FAULTY_JOB = 8, 30  # percent
_SLOPE_HEAT = 0.4  # how much the marginal cost of time adds to the temperature
_MOVE_TICKS, _JOB_TICKS = 220, 28
_SAVE_EVERY_BEST = 2000  # up to this many jobs; with more, a best schedule is saved only at the end of a call


@kernel
def anneal(plant: PlantData, energy: Energy, chain: Chain, temperature: float, budget: int) -> int:
    """Try moves until the budget is spent, and return the work done.

    Where time costs more, the temperature is higher, so that all parts of the schedule freeze together.
    """
    table, rng, count = chain.table, chain.rng_state, len(chain.summaries)
    for machine in range(len(table.sizes)):
        table.retimed[machine] = 1
    current, effort = total_up(plant, energy, chain), _JOB_TICKS * summarise(plant, energy, chain)
    while effort < budget:
        job, effort = _draw_job(plant, chain), effort + _MOVE_TICKS
        heat = (
            1.0
            + _SLOPE_HEAT * abs(chain.summaries[job]["slope"])
            + energy.prices[TADC] * table.sizes[table.machine_of[job]] ** 2 / 6
        )
        allowance = temperature * heat * exponential(rng)
        edits = draw_move(plant, energy, chain, job, allowance)
        work = added_work(plant, chain, edits)
        if edits == 0 or work == REJECT:
            continue
        allowance -= energy.work_price * work
        effort += 2 * _JOB_TICKS * choose_trial_holds(plant.extensions, plant, energy, chain, edits)
        change = 0.0
        for lookahead in (_SHORT_LOOKAHEAD, _LONG_LOOKAHEAD):
            change, timed = estimate(plant, energy, chain, edits, lookahead)
            effort += _JOB_TICKS * timed
            if change >= allowance:
                break
        if change >= allowance:
            continue

        _swap_in(chain, edits)
        timed = retime(plant, table, False)
        effort += 2 * _JOB_TICKS * (timed if timed >= 0 else count) + 10 * len(table.sizes)
        # In a cycle, a job's row may still be that of its old machine, with a period that this one's calendar lacks.
        trial = total_up(plant, energy, chain) if timed >= 0 else math.inf
        if trial - current < allowance:
            current = trial
            _note_score(plant, chain, count <= _SAVE_EVERY_BEST)
        else:
            _swap_in(chain, edits)
            effort += 2 * _JOB_TICKS * retime(plant, table, timed < 0)
            total_up(plant, energy, chain)
        effort += _JOB_TICKS // 2 * summarise(plant, energy, chain)
    _note_score(plant, chain, True)
    return effort


@helper
def _draw_job(plant: PlantData, chain: Chain) -> int:
    """Of a few random jobs, the one whose time costs most."""
    job = _neglected_job(plant.extensions, chain)
    if job >= 0:
        return job
    job = below(chain.rng_state, len(chain.summaries))
    for _ in range(_TOURNAMENT - 1):
        other = below(chain.rng_state, len(chain.summaries))
        job = other if chain.summaries[other]["slope"] > chain.summaries[job]["slope"] else job
    return job


@helper
def _neglected_job(extensions: Extensions | None, chain: Chain) -> int:
    """Now and then a job that is skipped or breaks a rule, since the cost of time doesn't point to those; or -1."""
    if extensions is None:
        return -1
    table, rng = chain.table, chain.rng_state
    if table.sizes[-1] and chance(rng, _SKIPPED_JOB):
        return job_of(table.visits[-1, below(rng, table.sizes[-1])])
    if chain.score[0] == 0 or not chance(rng, _FAULTY_JOB):
        return -1
    machine = table.machine_of[below(rng, len(table.place))]
    low, high = 0, table.sizes[machine] - 1
    overrun = load_costs(table, row_before(table, machine, high + 1)).overrun * below(rng, 256) / 256
    while low < high:
        middle = (low + high) >> 1
        if load_costs(table, job_of(table.visits[machine, middle])).overrun > overrun:
            high = middle
        else:
            low = middle + 1
    return job_of(table.visits[machine, max(0, low - below(rng, 2))])


@subroutine
def _note_score(plant: PlantData, chain: Chain, may_save: bool) -> None:
    write_score(plant, chain.table, chain.score)
    if may_save and is_better(chain.score, chain.best_score):
        save_schedule(chain.table, chain.best)
        for entry in range(len(chain.score)):
            chain.best_score[entry] = chain.score[entry]


@helper
def _swap_in(chain: Chain, edits: int) -> None:
    """Exchange the trial visits with those that they replace, so that a second call undoes the first."""
    table = chain.table
    for number in range(edits):
        edit, trial = chain.edits[number], chain.trial[number]
        machine, begin, old, new = edit["machine"], edit["begin"], edit["end"] - edit["begin"], edit["length"]
        visits, size = table.visits[machine], table.sizes[machine]
        for index in range(new if len(table.holds) else 0):
            job = job_of(trial[index])
            table.holds[job], chain.trial_holds[job] = chain.trial_holds[job], table.holds[job]
        for index in range(min(old, new)):
            visits[begin + index], trial[index] = trial[index], visits[begin + index]
        for index in range(new, old):
            trial[index] = visits[begin + index]
        if new < old:
            for position in range(begin + old, size):
                visits[position + new - old] = visits[position]
        elif new > old:
            for position in range(size - 1, begin + old - 1, -1):
                visits[position + new - old] = visits[position]
        for index in range(old, new):
            visits[begin + index] = trial[index]
        table.sizes[machine], edit["end"], edit["length"] = size + new - old, begin + new, old
        note_places(table, machine, begin)
