"""The table that says which method runs when, and the opening that precedes the methods."""

from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile
from typing import TypeAlias

from runorder.model.features import Feature
from runorder.solver.bounds.time_expanded import scope as time_expanded
from runorder.solver.conflicts import busy_period
from runorder.solver.conflicts.proofs import bound_at_root
from runorder.solver.construct.beam_search import method as beam_search
from runorder.solver.construct.beam_search import priced
from runorder.solver.construct.dispatching import method as dispatching
from runorder.solver.exact.activity import method as activity
from runorder.solver.exact.circuits import method as circuits
from runorder.solver.exact.lagrangian import extended
from runorder.solver.exact.lagrangian import method as lagrangian
from runorder.solver.exact.lateness import method as lateness
from runorder.solver.exact.parallel import method as parallel
from runorder.solver.exact.plant_dp import method as plant_dp
from runorder.solver.exact.shop.scope import METHOD as SHOP_MODEL
from runorder.solver.exact.subset_dp import method as subset_dp
from runorder.solver.method import Method, MethodContext, Steps, on_first_turn
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.routes import (
    PLAIN_SHOP,
    has_plain_routes,
    is_shop,
    suits_list_search,
    suits_memetic_search,
)
from runorder.solver.presolve.support import (
    CORE,
    PRECEDENCES,
    SETUP_METRICS,
    SHOP,
    TARDINESS_METRICS,
    TOOLS,
    WITH_WAITS,
    Support,
)
from runorder.solver.search import common_due_date
from runorder.solver.search.late_jobs import method as late_jobs
from runorder.solver.search.load_balancing import method as load_balancing
from runorder.solver.search.local_search import method as local_search
from runorder.solver.search.tie_breaking import method as tie_breaking
from runorder.solver.state import SearchState
from runorder.solver.view import MachineView

PlantMethod: TypeAlias = Method[EncodedPlant, SearchState]
_VIEWED = Support(CORE | {Feature.FORBIDDEN})  # the method's own `Support` is then tested on the view
_FEWEST_CORE_JOBS, _WHOLE_CORE_JOBS, _MOST_CORE_FAMILIES = 13, 260, 250
_STAGED = Support(
    SHOP.features - {Feature.WEIGHT_ACTIVITY},
    SETUP_METRICS | TARDINESS_METRICS | {"late_jobs", "setup_cost", "skip_cost"},
    first_level_only=True,
)
_MOST_STAGED_JOBS = 3000
_NOT_IN_A_CORE = PRECEDENCES | TOOLS | {Feature.RESETS_SETUP, Feature.WEIGHT_ACTIVITY, Feature.COSTS, Feature.UNBROKEN}


def on_view(method: Method[EncodedMachine, MachineView]) -> PlantMethod:
    """A method for one machine. It ends once the view is solved, which with forbidden pairs the problem may not be."""

    def run(state: SearchState, context: MethodContext) -> Steps:
        view = state.shared(MachineView, state)
        return takewhile(lambda _: view.upper_bound != view.lower_bound, method.run(view, context))

    def suits(encoded: EncodedPlant) -> bool:
        return encoded.machine is not None and method.accepts(encoded.machine)

    return Method(method.name, _VIEWED, suits, run, method.each_worker, method.is_specialist, method.starts_first)


def _unless(method: PlantMethod, *conditions: Callable[[EncodedPlant], bool]) -> PlantMethod:
    return replace(method, suits=lambda encoded: not any(one(encoded) for one in conditions) and method.suits(encoded))


def _is_one_machine(encoded: EncodedPlant) -> bool:
    return encoded.exact_machine is not None


def _has_local_search(encoded: EncodedPlant) -> bool:
    return encoded.exact_machine is not None and local_search.METHOD.accepts(encoded.exact_machine)


def _is_load_balancing(encoded: EncodedPlant) -> bool:
    return _LOAD_BALANCING.accepts(encoded) and not any(encoded.metrics[1:])


def _has_stronger_bound(encoded: EncodedPlant) -> bool:
    """The time-expanded bound is stronger unless earliness counts, and falls back on the weaker one itself."""
    return TIME_EXPANDED.accepts(encoded) and not time_expanded.drops_earliness(encoded)


def _has_late_core(encoded: EncodedPlant) -> bool:
    """Without cleanings, the Lagrangian methods do better on one machine, and on several without changeovers."""
    has_setups = encoded.machine is None and Feature.FAMILY_SETUPS in encoded.features
    has_dues = encoded.metrics[0] & (TARDINESS_METRICS | {"late_jobs"})
    is_large = (
        len(encoded.problem.jobs) >= _FEWEST_CORE_JOBS
        and max(len(one.families) for one in encoded.views) <= _MOST_CORE_FAMILIES
    )
    return bool(has_dues and is_large and (has_setups or Feature.CLEANINGS in encoded.features))


def _is_for_late_core(encoded: EncodedPlant) -> bool:
    """It then takes the whole week if need be, and drops no rule that the time-expanded bound keeps."""
    features, is_small = encoded.features, len(encoded.problem.jobs) <= _WHOLE_CORE_JOBS
    has_plain_cleanings = Feature.CLEANINGS in features and features.isdisjoint(_NOT_IN_A_CORE)
    return encoded.machine is None and is_small and has_plain_cleanings and LATE_CORE.accepts(encoded)


def _is_plain_shop(encoded: EncodedPlant) -> bool:
    return is_shop(encoded) and bool(encoded.metrics[0]) and has_plain_routes(encoded)


def _needs_only_windows(encoded: EncodedPlant) -> bool:
    return WINDOW_SEARCH.accepts(encoded) and not any(encoded.metrics[1:])


def _has_stage_bound(encoded: EncodedPlant) -> bool:
    """Its dates must be exact as the floats of a problem."""
    is_exact = encoded.grid.is_exact and encoded.extent.end * encoded.grid.time < 2**49
    is_small = len(encoded.problem.jobs) <= _MOST_STAGED_JOBS
    return (
        is_shop(encoded) and is_exact and is_small and bool(encoded.metrics[0]) and not WINDOW_SEARCH.accepts(encoded)
    )


def _bound_stages(state: SearchState, context: MethodContext) -> Steps:
    return on_first_turn("bounds.stages", initialise, _methods_for_stage)(state, context)


def _methods_for_stage(encoded: EncodedPlant) -> list[PlantMethod]:
    """The memetic search would take long to compile, and its better plans don't raise the bounds."""
    return [method for method in methods_for(encoded) if method.name != MEMETIC.name]


TIME_EXPANDED = PlantMethod(
    "time-expanded bound",
    time_expanded.SUPPORT,
    time_expanded.suits,
    on_first_turn("exact.time_expanded"),
    is_specialist=True,
)
LATE_CORE = PlantMethod(
    "late core", time_expanded.SUPPORT, _has_late_core, on_first_turn("bounds.late_core"), is_specialist=True
)
MEMETIC = PlantMethod(
    "memetic search", WITH_WAITS, suits_memetic_search, on_first_turn("search.memetic"), each_worker=True
)
LIST_SEARCH = PlantMethod("list search", SHOP, suits_list_search, on_first_turn("search.job_lists"), each_worker=True)
WINDOW_SEARCH = PlantMethod(
    "window search", PLAIN_SHOP, _is_plain_shop, on_first_turn("search.route_windows"), each_worker=True
)
STAGE_BOUND = PlantMethod("stage bound", _STAGED, _has_stage_bound, _bound_stages)
_PLANT_DP = _unless(plant_dp.METHOD, _is_one_machine)
_LOAD_BALANCING = _unless(load_balancing.METHOD, _is_one_machine)
_SUBLIMATION = extended.METHOD.accepts

# A method runs if its `Support` covers the problem, it suits the problem, and no condition here rules it out.
METHODS = (
    _PLANT_DP,
    _unless(on_view(subset_dp.METHOD), _PLANT_DP.accepts),
    on_view(activity.METHOD),
    on_view(lateness.METHOD),
    common_due_date.METHOD,
    extended.METHOD,
    _unless(on_view(lagrangian.METHOD), _SUBLIMATION),
    _unless(parallel.METHOD, _is_one_machine, _SUBLIMATION, _has_stronger_bound),
    _unless(TIME_EXPANDED, _SUBLIMATION, _is_for_late_core),
    _unless(LATE_CORE, _SUBLIMATION),
    _unless(on_view(priced.METHOD), _SUBLIMATION),
    on_view(circuits.METHOD),
    dispatching.METHOD,
    beam_search.METHOD,
    on_view(late_jobs.METHOD),
    on_view(tie_breaking.METHOD),
    on_view(busy_period.METHOD),
    on_view(local_search.METHOD),
    _LOAD_BALANCING,
    WINDOW_SEARCH,
    _unless(LIST_SEARCH, _needs_only_windows),
    SHOP_MODEL,
    STAGE_BOUND,
    _unless(MEMETIC, _has_local_search, _is_load_balancing),
)


def methods_for(encoded: EncodedPlant) -> list[PlantMethod]:
    """The methods that accept the problem."""
    return [method for method in METHODS if method.accepts(encoded)]


def initialise(state: SearchState) -> None:
    """Compute the root lower bound and the first incumbent."""
    dispatching.METHOD.support.require(state.encoded.problem, "Dispatching")
    dispatching.offer_first_schedules(state)
    bound_at_root(state)
