"""Solving and exporting the papers' integer programs, through OR-Tools' MathOpt."""

import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from datetime import timedelta
from fractions import Fraction
from typing import TypeAlias

from ortools.math_opt.python import mathopt
from ortools.util.python.solve_interrupter import SolveInterrupter

from runorder.model.errors import InputError
from runorder.model.problem import Problem
from runorder.papers.method import MethodResult, Options, Run
from runorder.papers.model_files import lp_lines, mps_lines
from runorder.timing.timeline import Entry

Values: TypeAlias = Mapping[mathopt.Variable, float]

_SOLVERS = {"highs": mathopt.SolverType.HIGHS, "scip": mathopt.SolverType.GSCIP, "cp-sat": mathopt.SolverType.CP_SAT}
SOLVER_OPTION = {"solver": tuple(_SOLVERS)}
MOST_ROWS = 500_000
# The solvers work in floating point with tolerances near 1e-6, so above this they can't tell a unit apart.
_LARGEST_TRUSTED = 10**7
# HiGHS can reject its own optimum of a big-M model in its last check: often at its default of 1e-6, rarely at these.
_HIGHS_TOLERANCES = (1e-7, 1e-8, 1e-9)
_WATCH_SECONDS = 0.05
_ENDINGS = mathopt.TerminationReason


@dataclass(frozen=True)
class Formulation:
    """A MILP with integer data and optimum. The problem's objective is `offset` + `unit` times the model's."""

    model: mathopt.Model
    decode: Callable[[Values], Sequence[Entry]]
    unit: Fraction
    offset: Fraction = Fraction()
    flaw: str | None = None  # why its optimum need not be the problem's
    details: Mapping[str, Fraction | int] = field(default_factory=dict)


def new_model(name: str, rows: int) -> mathopt.Model:
    """Return an empty model, or raise `InputError` if it would have too many constraints or arcs to build."""
    if rows > MOST_ROWS:
        raise InputError(f"would need a model of about {rows:,} rows; the most is {MOST_ROWS:,}. Give it fewer jobs.")
    return mathopt.Model(name=name)


@dataclass(frozen=True)
class Program:
    """A method that formulates the problem and hands it to a solver."""

    formulate: Callable[[Problem, Options], Formulation]

    def __call__(self, problem: Problem, run: Run) -> MethodResult:
        formulation = self.formulate(problem, run.options)
        model = formulation.model
        details = {"variables": model.get_num_variables(), "constraints": model.get_num_linear_constraints()}
        if not model.get_num_variables():  # the reductions left nothing to decide
            return MethodResult(formulation.decode({}), formulation.offset, {**details, **formulation.details})
        result = _solve(model, run)
        if isinstance(result, str):
            return MethodResult(None, remark=result)
        details["nodes"] = result.solve_stats.node_count
        sequence = formulation.decode(result.variable_values()) if result.has_primal_feasible_solution() else None
        flaw = formulation.flaw or _numerical_flaw(model, result)
        dual = result.termination.objective_bounds.dual_bound
        bound = None
        if not flaw and math.isfinite(dual):
            bound = formulation.offset + formulation.unit * math.ceil(dual - 0.01 - 1e-8 * abs(dual))
        return MethodResult(sequence, bound, {**details, **formulation.details}, flaw)

    def export(self, problem: Problem, options: Options, as_lp: bool) -> tuple[str | None, str]:
        """Return the formulation's `flaw`, and the model as MPS or LP text with a comment on its objective's scale."""
        formulation = self.formulate(problem, options)
        if not formulation.model.get_num_variables():
            raise InputError("leaves nothing to decide in this problem, so there is no model to export.")
        mark, lines = ("\\", lp_lines) if as_lp else ("*", mps_lines)
        verb = "should be" if formulation.flaw else "is"
        head = f"{mark} The problem's objective {verb} {formulation.offset} + {formulation.unit} times this one."
        caveat = [f"{mark} {formulation.flaw}"] if formulation.flaw else []
        return formulation.flaw, "\n".join([head, *caveat, *lines(formulation.model.export_model()), ""])


def _solve(model: mathopt.Model, run: Run) -> mathopt.SolveResult | str:
    """Return the solver's result, or why there is none. It runs in a thread, so that this one can interrupt it."""
    solver = _SOLVERS[str(run.options["solver"])]
    parameters = mathopt.SolveParameters(
        relative_gap_tolerance=0,
        absolute_gap_tolerance=0.5,
        random_seed=run.seed % 2**31,
        threads=run.workers if solver == mathopt.SolverType.CP_SAT else None,
    )
    parameters.gscip.bool_params["misc/catchctrlc"] = False
    if solver == mathopt.SolverType.CP_SAT:
        parameters.cp_sat.catch_sigint_signal = False
        # Both can prove a wrong optimum with large numbers, as solver/exact/cp_sat.py says.
        parameters.cp_sat.presolve_inclusion_work_limit = 0
        parameters.cp_sat.auto_detect_greater_than_at_least_one_of = False
        parameters.cp_sat.mip_max_bound = 1e15  # it would silently cut every variable off at 1e7
    # HiGHS ignores an interrupter, and SCIP fails on one. They are left to run out their time.
    interrupter = SolveInterrupter() if solver == mathopt.SolverType.CP_SAT else None

    def call() -> mathopt.SolveResult | str:
        for tolerance in _HIGHS_TOLERANCES[: None if solver == mathopt.SolverType.HIGHS else 1]:
            left = run.limits.seconds - run.limits.elapsed
            parameters.time_limit = timedelta(seconds=max(left, 0.01)) if left < 1e9 else None
            parameters.highs.double_options["mip_feasibility_tolerance"] = tolerance
            try:
                return mathopt.solve(model, solver, params=parameters, interrupter=interrupter)
            except (RuntimeError, ValueError, AttributeError) as error:  # OR-Tools 9.15 may raise any of these
                failure = error.__context__ or error
        return f"The solver failed on this model ({failure}). The option solver= picks another."

    # The answer is awaited, and not the thread, since Ctrl-C in `Thread.join` can mark a live thread as dead.
    answer: Future[mathopt.SolveResult | str] = Future()

    def work() -> None:
        try:
            answer.set_result(call())
        except BaseException as error:  # raised again in the calling thread
            answer.set_exception(error)

    threading.Thread(target=work, name="runorder-milp", daemon=True).start()
    while not answer.done():
        try:
            wait([answer], _WATCH_SECONDS)
        except KeyboardInterrupt:
            run.limits.stop.set()
        if run.limits.stop.is_set() and not answer.done():
            if interrupter is None:
                return "The solver was abandoned. Of the three, only cp-sat keeps its plan on a stop."
            interrupter.interrupt()
    return answer.result()


def _magnitudes(model: mathopt.Model) -> Iterator[float]:
    proto = model.export_model()
    rows = proto.linear_constraints
    for numbers in (proto.linear_constraint_matrix.coefficients, rows.lower_bounds, rows.upper_bounds):
        yield from (abs(number) for number in numbers if math.isfinite(number))
    yield from map(abs, proto.objective.linear_coefficients.values)


def _numerical_flaw(model: mathopt.Model, result: mathopt.SolveResult) -> str | None:
    if max(_magnitudes(model), default=0) > _LARGEST_TRUSTED:
        return "The model's numbers pass 1e7, where the solver's tolerances void a proof, so there is no bound."
    if result.termination.reason not in (_ENDINGS.OPTIMAL, _ENDINGS.FEASIBLE, _ENDINGS.NO_SOLUTION_FOUND):
        return f"The solver ended with {result.termination.reason.name}, which this model rules out."
    return None
