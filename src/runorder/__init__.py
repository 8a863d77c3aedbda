"""Decide the order of jobs on one bottleneck machine, and prove how good the plan is.

The names in `__all__` are the library. Everything in the subpackages is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from runorder.api.models import export_model
    from runorder.formats.files import read, read_plan, write
    from runorder.model.errors import InputError
    from runorder.model.plan import Plan, Progress, Step
    from runorder.model.problem import Problem
    from runorder.model.rules import Changeovers, Cleaning, Job, Machine, Operation, WeightActivity
    from runorder.solver.published import MethodInfo, methods
    from runorder.solver.solve import solve
    from runorder.timing.check import Verdict, Violation, check

__version__ = "0.1.0"

__all__ = [
    "Changeovers",
    "Cleaning",
    "InputError",
    "Job",
    "Machine",
    "MethodInfo",
    "Operation",
    "Plan",
    "Problem",
    "Progress",
    "Step",
    "Verdict",
    "Violation",
    "WeightActivity",
    "check",
    "export_model",
    "methods",
    "read",
    "read_plan",
    "solve",
    "write",
]

# Imported on first use, so that `runorder --help` pays for neither pydantic nor Numba.
_HOMES = {
    "api.models": ("export_model",),
    "formats.files": ("read", "read_plan", "write"),
    "model.errors": ("InputError",),
    "model.plan": ("Plan", "Progress", "Step"),
    "model.problem": ("Problem",),
    "model.rules": ("Changeovers", "Cleaning", "Job", "Machine", "Operation", "WeightActivity"),
    "solver.published": ("MethodInfo", "methods"),
    "solver.solve": ("solve",),
    "timing.check": ("Verdict", "Violation", "check"),
}

if not TYPE_CHECKING:  # hidden from type checkers, so that they still catch a misspelt name

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"runorder.{home}"), name)
        raise AttributeError(f"module 'runorder' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
