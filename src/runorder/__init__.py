"""Decide the order of jobs on one machine or several, and prove how good the plan is.

The names in `__all__` are the library. Everything in the subpackages is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from runorder.model.views import VIEWS as _VIEWS
from runorder.version import VERSION as _VERSION

if TYPE_CHECKING:
    from runorder.api.checking import check as check
    from runorder.api.checking import why_late as why_late
    from runorder.api.exporting import export_model as export_model
    from runorder.api.promising import promise as promise
    from runorder.api.reading import infer as infer
    from runorder.api.reading import read as read
    from runorder.api.replanning import replan as replan
    from runorder.api.writing import write as write
    from runorder.batch.many import solve_many as solve_many
    from runorder.batch.rounds import solve_in_rounds as solve_in_rounds
    from runorder.batch.work import Outcome as Outcome
    from runorder.formats.files import read_plan as read_plan
    from runorder.model.clock import Clock as Clock
    from runorder.model.entries import Entries as Entries
    from runorder.model.entries import Period as Period
    from runorder.model.entries import Started as Started
    from runorder.model.errors import InputError as InputError
    from runorder.model.plan import Closest as Closest
    from runorder.model.plan import MachineOutset as MachineOutset
    from runorder.model.plan import Outset as Outset
    from runorder.model.plan import Plan as Plan
    from runorder.model.plan import Progress as Progress
    from runorder.model.plan import Residue as Residue
    from runorder.model.plan import Step as Step
    from runorder.model.problem import Problem as Problem
    from runorder.model.rules import Changeovers as Changeovers
    from runorder.model.rules import Cleaning as Cleaning
    from runorder.model.rules import FrozenStep as FrozenStep
    from runorder.model.rules import Job as Job
    from runorder.model.rules import Machine as Machine
    from runorder.model.rules import Operation as Operation
    from runorder.model.rules import Resource as Resource
    from runorder.model.rules import WeightActivity as WeightActivity
    from runorder.planning.deadlines import closest_schedule as closest_schedule
    from runorder.planning.promise import Promise as Promise
    from runorder.planning.replan import Move as Move
    from runorder.planning.replan import Replan as Replan
    from runorder.planning.trade_off import trade_off as trade_off
    from runorder.solver.published import MethodInfo as MethodInfo
    from runorder.solver.published import methods as methods
    from runorder.solver.solve import solve as solve
    from runorder.timing.check import Verdict as Verdict
    from runorder.timing.violations import Violation as Violation

__version__ = _VERSION

# Imported on first use, so that `runorder --help` pays for neither pydantic nor Numba.
_HOMES = {
    "planning.deadlines": ("closest_schedule",),
    "planning.replan": ("Move", "Replan"),
    "planning.trade_off": ("trade_off",),
    "api.checking": ("check", "why_late"),
    "api.exporting": ("export_model",),
    "api.reading": ("infer", "read"),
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
    "model.rules": (
        "Changeovers",
        "Cleaning",
        "FrozenStep",
        "Job",
        "Machine",
        "Operation",
        "Resource",
        "WeightActivity",
    ),
    "solver.published": ("MethodInfo", "methods"),
    "solver.solve": ("solve",),
    "timing.check": ("Verdict",),
    "timing.violations": ("Violation",),
}

if not TYPE_CHECKING:  # hidden from type checkers, so that they still catch a misspelt name
    __all__ = sorted(name for names in _HOMES.values() for name in names)

    def _load(home: str) -> object:
        try:
            return import_module(f"runorder.{home}")
        except (ImportError, OSError) as error:
            from runorder.model.windows_runtime import runtime_advice

            if advice := runtime_advice(error):
                error.add_note(advice)
            raise

    _VIEWS.html_of = lambda plan: _load("api.notebook").html_of(plan)
    _VIEWS.frame_of = lambda plan, library: _load("api.notebook").frame_of(plan, library)

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(_load(home), name)
        raise AttributeError(f"module 'runorder' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
