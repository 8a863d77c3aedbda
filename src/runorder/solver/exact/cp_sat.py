"""One run of CP-SAT within a search. It computes in integers, so its proofs are exact."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from runorder.engine.jit import Ints
from runorder.solver.budget import TICKS_PER_UNIT
from runorder.solver.state import SearchState

_SOLVE_OVERHEAD = 0.01  # the units of work charged for a run, on top of its deterministic time
_FLOAT_HOLDS = 2**52


class SolveResult(NamedTuple):
    """The result of a run, which looked only for objective values up to a limit."""

    bound: int  # the limit plus 1 if no solution is within the limit
    solution: Ints | None  # the optimal one, by variable
    is_final: bool  # whether the run proved optimality or infeasibility
    ticks: int


class _Reporter(cp_model.CpSolverSolutionCallback):
    """Passes each solution that CP-SAT finds to a function."""

    def __init__(self, report: Callable[[Ints], object]) -> None:
        super().__init__()
        self._report = report

    def on_solution_callback(self) -> None:
        self._report(np.array(list(self.response_proto.solution), np.int64))


def minimise(
    model: cp_model.CpModel,
    value: cp_model.LinearExprT,
    limit: int,
    state: SearchState,
    effort: float,
    on_solution: Callable[[Ints], object],
    report_bound: Callable[[int], object],
    linearization: int,
    presolves: bool = True,
) -> SolveResult:
    """Minimise over values up to `limit`, on one thread, for about `effort` units of deterministic time.

    Solutions go to `on_solution` and bounds to `report_bound` as they are found. The limit stays in the model.
    """
    model.add(value <= limit)
    model.minimize(value)
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers, parameters.linearization_level = 1, linearization
    parameters.catch_sigint_signal, parameters.cp_model_presolve = False, presolves
    parameters.absolute_gap_limit = 0
    parameters.cp_model_probing_level, parameters.symmetry_level, parameters.max_presolve_iterations = 0, 0, 1
    # In OR-Tools 9.15 this part of presolve is reported to overflow 32 bits, and then prove a wrong optimum.
    parameters.presolve_inclusion_work_limit = 0
    # There, this one does the same to variables that pass 32 bits.
    parameters.auto_detect_greater_than_at_least_one_of = False
    parameters.max_deterministic_time = effort

    def on_bound(bound: float) -> None:
        if abs(bound) < _FLOAT_HOLDS:
            report_bound(min(limit + 1, math.floor(bound)))
        if state.budget.is_over:  # a stop during compilation returns at once, so nobody is left to interrupt
            solver.stop_search()

    solver.best_bound_callback = on_bound
    state.interrupts.append(solver.stop_search)
    try:
        status = solver.solve(model, _Reporter(on_solution))
    finally:
        state.interrupts.remove(solver.stop_search)
    response = solver.response_proto
    ticks = int((response.deterministic_time + _SOLVE_OVERHEAD) * TICKS_PER_UNIT)
    # UNKNOWN, FEASIBLE and MODEL_INVALID prove nothing.
    if status == cp_model.INFEASIBLE:
        return SolveResult(limit + 1, None, True, ticks)
    if status == cp_model.OPTIMAL:
        return SolveResult(solver.value(value), np.array(list(response.solution), np.int64), True, ticks)
    return SolveResult(0, None, False, ticks)
