"""Decide the order of jobs on one machine or several, and prove how good the plan is.

The names in `__all__` are the library. Everything in the subpackages is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from runorder.api.checking import check, why_late
    from runorder.api.exporting import export_model
    from runorder.api.promising import promise
    from runorder.api.reading import read
    from runorder.api.replanning import replan
    from runorder.api.writing import write
    from runorder.batch.many import solve_many
    from runorder.batch.rounds import solve_in_rounds
    from runorder.batch.work import Outcome
    from runorder.formats.files import read_plan
    from runorder.model.clock import Clock
    from runorder.model.entries import Entries, Period, Started
    from runorder.model.errors import InputError
    from runorder.model.plan import Closest, MachineOutset, Outset, Plan, Progress, Residue, Step
    from runorder.model.problem import Problem
    from runorder.model.rules import Changeovers, Cleaning, FrozenStep, Job, Machine, Operation, WeightActivity
    from runorder.planning.deadlines import closest_schedule
    from runorder.planning.promise import Promise
    from runorder.planning.replan import Move, Replan
    from runorder.planning.trade_off import trade_off
    from runorder.solver.published import MethodInfo, methods
    from runorder.solver.solve import solve
    from runorder.timing.check import Verdict
    from runorder.timing.violations import Violation

__version__ = "0.2.0"

__all__ = [
    "Changeovers",
    "Cleaning",
    "Clock",
    "Closest",
    "Entries",
    "FrozenStep",
    "InputError",
    "Job",
    "Machine",
    "MachineOutset",
    "MethodInfo",
    "Move",
    "Operation",
    "Outcome",
    "Outset",
    "Period",
    "Plan",
    "Problem",
    "Progress",
    "Promise",
    "Replan",
    "Residue",
    "Started",
    "Step",
    "Verdict",
    "Violation",
    "WeightActivity",
    "check",
    "closest_schedule",
    "export_model",
    "methods",
    "promise",
    "read",
    "read_plan",
    "replan",
    "solve",
    "solve_in_rounds",
    "solve_many",
    "trade_off",
    "why_late",
    "write",
]

# Imported on first use, so that `runorder --help` pays for neither pydantic nor Numba.
_HOMES = {
    "planning.deadlines": ("closest_schedule",),
    "planning.replan": ("Move", "Replan"),
    "planning.trade_off": ("trade_off",),
    "api.checking": ("check", "why_late"),
    "api.exporting": ("export_model",),
    "api.reading": ("read",),
    "api.replanning": ("replan",),
    "api.writing": ("write",),
    "batch.many": ("solve_many",),
    "batch.rounds": ("solve_in_rounds",),
    "batch.work": ("Outcome",),
    "formats.files": ("read_plan",),
    "model.clock": ("Clock",),
    "api.promising": ("promise",),
    "planning.promise": ("Promise",),
    "model.entries": ("Entries", "Period", "Started"),
    "model.errors": ("InputError",),
    "model.plan": ("Closest", "MachineOutset", "Outset", "Plan", "Progress", "Residue", "Step"),
    "model.problem": ("Problem",),
    "model.rules": ("Changeovers", "Cleaning", "FrozenStep", "Job", "Machine", "Operation", "WeightActivity"),
    "solver.published": ("MethodInfo", "methods"),
    "solver.solve": ("solve",),
    "timing.check": ("Verdict",),
    "timing.violations": ("Violation",),
}

if not TYPE_CHECKING:  # hidden from type checkers, so that they still catch a misspelt name

    def _load(home: str) -> object:
        try:
            return import_module(f"runorder.{home}")
        except (ImportError, OSError) as error:
            from runorder.model.windows_runtime import runtime_advice

            if advice := runtime_advice(error):
                error.add_note(advice)
            raise

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(_load(home), name)
        raise AttributeError(f"module 'runorder' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
