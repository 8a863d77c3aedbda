"""Cooling runs of ruin and recreate that double in length, for a first level of late jobs."""

import numpy as np

from runorder.engine.calendar import working_time
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, MachineData, changeover_table
from runorder.engine.rng import new_rng_state
from runorder.model.features import Feature
from runorder.solver.budget import SLICE
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.structure import typical_setup
from runorder.solver.presolve.support import BASIC, CHANGEOVERS, Support
from runorder.solver.search.late_jobs.ruin_and_recreate import (
    BEST,
    JOB,
    Selection,
    insert_all,
    new_selection,
    ruin_and_recreate,
)
from runorder.solver.view import MachineView

SUPPORT = Support(
    BASIC | CHANGEOVERS | {Feature.RELEASES, Feature.SETUP_NEEDS_JOB, Feature.DOWNTIME},
    {"late_jobs"},
    first_level_only=True,
)
_FEWEST_JOBS, _MOST_JOBS = 60, 10_000
_HOT, _COLD = 0.15, 0.01  # temperatures, as fractions of the mean length of a job with a setup
_REWARD = 2.5  # for a job that is on time, in the same unit
_FIRST_COOLING_TICKS = 2000.0  # the work of the first run, per squared number of jobs
_COOLING_BUDGET_SHARE = 0.8  # the most that one run may use of the remaining budget
_WORKER_SHARE = 3.0
_INSERTIONS_PER_CALL = 100


def _new_search(data: MachineData, dated: Ints, reward: float, random: np.random.Generator) -> Selection:
    jobs, given = np.zeros(len(dated) + 1, JOB), data.jobs[dated]
    jobs["run"][:-1], jobs["due"][:-1] = given["run"], working_time(data, given["due"])
    jobs["release"] = working_time(data, np.append(given["release"], data.start))
    jobs["family"] = np.append(given["family"], data.start_family)
    return new_selection(jobs, round(reward), new_rng_state(random))


def _with_late_jobs(data: MachineData, on_time: Ints) -> Ints:
    """Append the other jobs a family at a time, the nearest first, which suits a later level of setups."""
    late = np.setdiff1d(np.arange(len(data.jobs)), on_time)
    families, index = np.unique(data.jobs["family"][late], return_inverse=True)
    held = data.jobs["family"][on_time[-1:]] if len(on_time) else np.array([data.start_family])
    turn = np.full(len(families), -1)
    for number in range(len(families)):
        nearest = np.where(turn < 0, changeover_table(data, held, families)[0], NEVER).argmin()
        turn[nearest], held = number, families[nearest, None]
    return np.append(on_time, late[np.lexsort((data.jobs["due"][late], turn[index]))])


def _search(state: MachineView, context: MethodContext) -> Steps:
    data, context.share = state.encoded.deterring, _WORKER_SHARE
    dated = np.argsort(data.jobs["due"], kind="stable")[: int((data.jobs["due"] != NEVER).sum())]
    unit = max(1.0, float(data.jobs["run"].mean()) + typical_setup(data))
    search = _new_search(data, dated, _REWARD * unit, context.random)
    # Without setups and releases, inserting the shortest jobs first is optimal.
    by_length = np.argsort(data.jobs["run"][dated], kind="stable")
    for begin in range(0, len(dated), _INSERTIONS_PER_CALL):
        yield insert_all(data, search, by_length[begin : begin + _INSERTIONS_PER_CALL])
    ticks, offered = _FIRST_COOLING_TICKS * len(data.jobs) ** 2, 0
    while True:
        progress, spent = state.budget.cooling(_COOLING_BUDGET_SHARE, ticks), 0
        while (done := progress(spent)) < 1 or not spent:
            if search.sizes[BEST] > offered:
                offered = int(search.sizes[BEST])
                state.offer(_with_late_jobs(data, dated[search.orders[BEST, 1:offered]]))
            if state.is_proven(1):
                return
            effort = ruin_and_recreate(data, search, unit * _HOT * (_COLD / _HOT) ** done, SLICE)
            spent += effort
            yield effort
        # The other methods now get more of the time, for the later levels and the bound.
        ticks, context.share = 2 * ticks, max(0.5, context.share / 2)


def _suits(encoded: EncodedMachine) -> bool:
    return bool(encoded.metrics[0]) and _FEWEST_JOBS <= len(encoded.data.jobs) <= _MOST_JOBS


METHOD = Method[EncodedMachine, MachineView]("late jobs", SUPPORT, _suits, _search)
